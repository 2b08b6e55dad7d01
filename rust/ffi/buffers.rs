//! A host's signal buffers, which may overlap: Pd gives an output the memory of an input.

use crate::dsp::simd::{BLOCK, Block};
use crate::engine::object::signals::{Input, Output, Signals};
use std::ops::Range;
use std::ptr::{null, null_mut};
use std::slice::{from_raw_parts, from_raw_parts_mut};

/// `f32` or `f64`.
pub trait Sample: Copy + From<f32> {
    fn singles<'a>(samples: &'a [Self], spare: &'a mut Block) -> &'a [f32];
    /// The buffer as 32-bit floats, if that is what it holds.
    fn as_singles(samples: &mut [Self]) -> Option<&mut [f32]>;
}

impl Sample for f32 {
    #[inline(always)]
    fn singles<'a>(samples: &'a [f32], _spare: &'a mut Block) -> &'a [f32] {
        samples
    }

    #[inline(always)]
    fn as_singles(samples: &mut [f32]) -> Option<&mut [f32]> {
        Some(samples)
    }
}

impl Sample for f64 {
    /// What is finite stays so.
    #[inline(always)]
    fn singles<'a>(samples: &'a [f64], spare: &'a mut Block) -> &'a [f32] {
        for (single, &sample) in spare.iter_mut().zip(samples) {
            *single = sample as f32;
            *single = if sample.is_finite() { single.clamp(f32::MIN, f32::MAX) } else { *single };
        }
        &spare[..samples.len().min(spare.len())]
    }

    #[inline(always)]
    fn as_singles(_samples: &mut [f64]) -> Option<&mut [f32]> {
        None
    }
}

/// One input. Its last sample stands for any that it lacks.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Source<T> {
    pub samples: *const T,
    pub length: usize,
    pub channels: usize,
}

impl<T> Source<T> {
    pub const NONE: Self = Self { samples: null(), length: 0, channels: 0 };

    /// An input, which is absent if `samples` is null.
    pub fn new(samples: *const T, length: usize, channels: usize) -> Self {
        if samples.is_null() { Self::NONE } else { Self { samples, length, channels } }
    }
}

/// Channels lie one after another in each buffer.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Pointers<T> {
    /// The main output. It and `side` are null if there is no such output.
    pub main: *mut T,
    pub length: usize,
    pub channels: usize,
    pub side: *mut T,
    pub control: Source<T>,
    pub audio: Source<T>,
}

impl<T> Pointers<T> {
    pub const NONE: Self = Self {
        main: null_mut(),
        length: 0,
        channels: 0,
        side: null_mut(),
        control: Source::NONE,
        audio: Source::NONE,
    };

    /// Whether any two buffers share memory, except for an input that starts where an output does.
    pub fn overlap(&self) -> bool {
        let bytes = |start: *const T, count: usize| {
            start.addr()..start.addr().saturating_add(count * size_of::<T>())
        };
        let output = |start: *mut T| {
            bytes(start, if start.is_null() { 0 } else { self.length * self.channels })
        };
        let meet = |a: &Range<usize>, b: &Range<usize>| a.start.max(b.start) < a.end.min(b.end);
        let outputs = [self.main, self.side].map(output);
        let inputs = [&self.control, &self.audio]
            .map(|input| bytes(input.samples, input.length * input.channels));
        let is_askew =
            |input| outputs.iter().any(|output| meet(input, output) && input.start != output.start);
        meet(&outputs[0], &outputs[1]) || inputs.iter().any(is_askew)
    }
}

/// Pointers that may be followed. Each reference into them borrows the whole, so no two alias.
pub struct Buffers<'a, T> {
    pointers: &'a Pointers<T>,
    /// The samples of each channel that an object is given.
    pub part: Range<usize>,
    /// Whether the object is shown the control input.
    pub has_control: bool,
}

impl<'a, T: Sample> Buffers<'a, T> {
    /// # Safety
    /// While this lives, each pointer that is not null is valid for its length times its channels,
    /// and nothing else uses that memory.
    #[inline(always)]
    pub unsafe fn new(pointers: &'a Pointers<T>) -> Self {
        Self { pointers, part: 0..pointers.length, has_control: true }
    }

    pub fn silence(&mut self) {
        [Output::Main, Output::Side]
            .into_iter()
            .for_each(|output| self.output(output).fill(0.0.into()));
    }

    #[inline(always)]
    pub fn output(&mut self, output: Output) -> &mut [T] {
        match if output == Output::Main { self.pointers.main } else { self.pointers.side } {
            start if start.is_null() => &mut [],
            // SAFETY: the promise made to `new`.
            start => unsafe {
                from_raw_parts_mut(start, self.pointers.length * self.pointers.channels)
            },
        }
    }

    #[inline(always)]
    pub fn first_control_sample(&self) -> Option<T> {
        // SAFETY: the promise made to `new`.
        unsafe { self.pointers.control.samples.as_ref() }.copied()
    }

    /// The main output, with a copy of any audio input in it.
    #[inline(always)]
    pub fn in_place(&mut self) -> &mut [T] {
        let Pointers { main, length, channels, audio, .. } = *self.pointers;
        if audio.channels > 0 && audio.samples != main {
            let count = (length * channels).min(audio.length * audio.channels);
            // SAFETY: the promise made to `new`.
            unsafe { main.copy_from(audio.samples, count) };
        }
        self.output(Output::Main)
    }

    #[inline(always)]
    fn source(&self, input: Input) -> &Source<T> {
        match input {
            Input::Audio => &self.pointers.audio,
            Input::Control if self.has_control => &self.pointers.control,
            Input::Control => &Source::NONE,
        }
    }
}

impl<T: Sample> Signals for Buffers<'_, T> {
    #[inline(always)]
    fn length(&self) -> usize {
        self.part.len()
    }

    #[inline(always)]
    fn channels(&self, input: Input) -> usize {
        self.source(input).channels
    }

    #[inline(always)]
    fn read<'a>(
        &'a self,
        input: Input,
        channel: usize,
        part: Range<usize>,
        spare: &'a mut Block,
    ) -> &'a [f32] {
        let &Source { samples, length, channels } = self.source(input);
        if channel >= channels || length == 0 {
            return &[];
        }
        // SAFETY: the promise made to `new`.
        let whole = unsafe { from_raw_parts(samples.add(channel * length), length) };
        let part = self.part.start + part.start..self.part.start + part.end;
        T::singles(whole.get(part).unwrap_or(&whole[length - 1..]), spare)
    }

    #[inline(always)]
    fn write(&mut self, output: Output, channel: usize, start: usize, samples: &[f32]) {
        let first = channel * self.pointers.length + self.part.start + start;
        let room = self.output(output).get_mut(first..first + samples.len()).unwrap_or_default();
        for (to, &from) in room.iter_mut().zip(samples) {
            *to = from.into();
        }
    }

    fn whole_blocks(&mut self) -> Option<&mut [Block]> {
        if self.pointers.length != BLOCK || self.part.len() != BLOCK {
            return None;
        }
        Some(T::as_singles(self.output(Output::Main))?.as_chunks_mut().0)
    }
}
