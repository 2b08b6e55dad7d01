//! A host's signal buffers.
//!
//! An output may be the very memory of an input. So an object reads a part of the buffer, on all
//! channels that it needs, before it writes that part.

use crate::dsp::simd::{BLOCK, Block};
use std::ops::Range;

#[derive(Clone, Copy, PartialEq)]
pub enum Input {
    /// What a filter or a meter works on.
    Audio,
    /// What steers the first parameter.
    Control,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Output {
    Main,
    Side,
}

pub trait Signals {
    /// Samples for each channel.
    fn length(&self) -> usize;

    /// The number of channels of an input, or 0 if it is not there.
    fn channels(&self, input: Input) -> usize;

    /// Reads up to a block of an input. `spare` is for hosts whose samples need converting.
    fn read<'a>(
        &'a self,
        input: Input,
        channel: usize,
        part: Range<usize>,
        spare: &'a mut Block,
    ) -> &'a [f32];

    /// Writes samples. It does nothing for an output or a channel that the host has no room for.
    fn write(&mut self, output: Output, channel: usize, start: usize, samples: &[f32]);

    /// The main output to render straight into, if it is one block of 32-bit floats for each channel.
    fn whole_blocks(&mut self) -> Option<&mut [Block]> {
        None
    }
}

/// The host's buffer in parts of up to 64 samples.
#[inline(always)]
pub fn parts(length: usize) -> impl Iterator<Item = Range<usize>> {
    (0..length.div_ceil(BLOCK)).map(move |index| index * BLOCK..length.min((index + 1) * BLOCK))
}

/// The buffers of a Rust program. Channels lie one after another in each, `length` samples apart.
pub struct Slices<'a> {
    pub length: usize,
    /// The main output, which also holds a filter's input.
    pub main: &'a mut [f32],
    pub side: &'a mut [f32],
    pub control: &'a [f32],
}

impl<'a> Slices<'a> {
    /// An equal part of `main` for each channel. Samples left over by that are set to zero.
    pub fn new(main: &'a mut [f32], channels: usize) -> Self {
        let length = main.len() / channels;
        let (main, rest) = main.split_at_mut(length * channels);
        rest.fill(0.0);
        Self { length, main, side: &mut [], control: &[] }
    }

    fn input(&self, input: Input) -> &[f32] {
        if input == Input::Audio { self.main } else { self.control }
    }
}

impl Signals for Slices<'_> {
    fn length(&self) -> usize {
        self.length
    }

    fn channels(&self, input: Input) -> usize {
        self.input(input).len().checked_div(self.length).unwrap_or(0)
    }

    fn read<'a>(
        &'a self,
        input: Input,
        channel: usize,
        part: Range<usize>,
        _: &'a mut Block,
    ) -> &'a [f32] {
        let first = channel * self.length;
        self.input(input).get(first + part.start..first + part.end).unwrap_or_default()
    }

    fn write(&mut self, output: Output, channel: usize, start: usize, samples: &[f32]) {
        let buffer = if output == Output::Main { &mut *self.main } else { &mut *self.side };
        let first = channel * self.length + start;
        if let Some(room) = buffer.get_mut(first..first + samples.len()) {
            room.copy_from_slice(samples);
        }
    }
}
