//! A host's signal buffers, which may overlap: Pd gives an output the memory of an input.

use crate::dsp::simd::FRAME;
use crate::engine::Engine;
use crate::engine::framer::{Block, Sample};
use std::slice::from_raw_parts_mut;

/// Channels lie one after another in each buffer.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Buffers<T> {
    pub main: *mut T,
    pub length: usize,
    pub channels: usize,
    /// Null if not wanted.
    pub side: *mut T,
    /// The steering signal, or null. Its channels repeat if there are too few, and its last sample
    /// repeats if they are too short.
    pub control: *const T,
    pub control_length: usize,
    pub control_channels: usize,
}

impl<T: Sample> Buffers<T> {
    /// Renders into the buffers.
    ///
    /// # Safety
    /// Each pointer that is not null is valid for its length times its channels, and a control
    /// signal has some of both. `main` is not null, and does not overlap `side`.
    #[inline(always)]
    pub unsafe fn fill(&self, engine: &mut Engine) {
        // SAFETY: the caller's promise. No block is alive while the control signal is read.
        unsafe {
            match self.control.is_null() {
                true => engine.render(self.block(), 0..self.length),
                false => self.fill_steered(engine),
            }
        }
    }

    /// Each frame's worth of control is read before the output can overwrite it.
    #[inline(never)]
    unsafe fn fill_steered(&self, engine: &mut Engine) {
        let mut start = 0;
        while start < self.length {
            let end = self.length.min(start + FRAME);
            let last = end.min(self.control_length) - 1;
            let mut source = 0;
            for channel in 0..self.channels {
                // SAFETY: `source` and `last` are within the control signal.
                let value = unsafe { *self.control.add(source * self.control_length + last) };
                engine.steer(channel, value.into());
                source = if source + 1 < self.control_channels { source + 1 } else { 0 };
            }
            // SAFETY: as for `fill`.
            engine.render(unsafe { self.block() }, start..end);
            start = end;
        }
    }

    /// # Safety
    /// As for [`Self::fill`].
    pub unsafe fn silence(&self) {
        // SAFETY: the caller's promise.
        let block = unsafe { self.block() };
        block.main.fill(0.0.into());
        block.side.fill(0.0.into());
    }

    #[inline(always)]
    unsafe fn block<'a>(&self) -> Block<'a, T> {
        let samples = self.length * self.channels;
        // SAFETY: as for `fill`.
        unsafe {
            let side =
                if self.side.is_null() { &mut [] } else { from_raw_parts_mut(self.side, samples) };
            Block { main: from_raw_parts_mut(self.main, samples), side, length: self.length }
        }
    }
}
