//! Cuts frames into blocks of whatever size the host asks for.

use super::mixer::Mixer;
use crate::dsp::simd::{FRAME, Frame};
use std::ops::Range;

/// `f32` or `f64`.
pub trait Sample: Copy + From<f32> + Into<f64> {
    /// The same memory as whole frames, if it is of their type.
    fn as_frames(samples: &mut [Self]) -> Option<&mut [Frame]>;
}

impl Sample for f32 {
    #[inline(always)]
    fn as_frames(samples: &mut [f32]) -> Option<&mut [Frame]> {
        Some(samples.as_chunks_mut().0)
    }
}

impl Sample for f64 {
    #[inline(always)]
    fn as_frames(_samples: &mut [f64]) -> Option<&mut [Frame]> {
        None
    }
}

/// A host's buffers. Channels lie one after another in each, `length` samples apart.
pub struct Block<'a, T> {
    pub main: &'a mut [T],
    /// Empty if the side output is not wanted.
    pub side: &'a mut [T],
    pub length: usize,
}

/// Each channel's latest frame, of which the host has had `served` samples.
pub struct Leftovers {
    served: usize,
    main: Vec<Frame>,
    side: Vec<Frame>,
}

impl Leftovers {
    pub fn new(channels: usize, has_side: bool) -> Self {
        let frames = |count: usize| vec![[0.0; FRAME]; count];
        Self {
            served: FRAME,
            main: frames(channels),
            side: frames(if has_side { channels } else { 0 }),
        }
    }

    /// New channels are given a frame at once, since the others may be halfway through theirs.
    pub fn resize(
        &mut self,
        channels: usize,
        mut first_frame: impl FnMut(usize, &mut Frame, &mut Frame),
    ) {
        let had = self.main.len();
        self.main.resize(channels, [0.0; FRAME]);
        if !self.side.is_empty() {
            self.side.resize(channels, [0.0; FRAME]);
        }
        for channel in (had..channels).filter(|_| self.served < FRAME) {
            first_frame(
                channel,
                &mut self.main[channel],
                self.side.get_mut(channel).unwrap_or(&mut [0.0; FRAME]),
            );
        }
    }

    /// The next sample of the only channel, if it has been made already.
    #[inline(always)]
    pub fn next_sample(&mut self) -> Option<f32> {
        let [frame] = &self.main[..] else { return None };
        let sample = *frame.get(self.served)?;
        self.served += 1;
        Some(sample)
    }

    /// Whether the next sample starts a frame, and no side output needs keeping.
    #[inline(always)]
    fn is_between_frames(&self) -> bool {
        self.served == FRAME && self.side.is_empty()
    }

    /// The usual case, with no copy and one call: a block that is one frame, at a steady level.
    #[inline(always)]
    pub fn try_serve_frame<T: Sample>(&self, mixer: &mut Mixer, main: &mut [T]) -> bool {
        let fits = self.is_between_frames() && main.len() == self.main.len() * FRAME;
        fits && T::as_frames(main).is_some_and(|frames| mixer.try_render_steady(frames))
    }

    /// Fills `part` of each channel of the block.
    #[inline(never)]
    pub fn serve<T: Sample>(
        &mut self,
        mixer: &mut Mixer,
        block: &mut Block<T>,
        mut part: Range<usize>,
    ) {
        while !part.is_empty() {
            part.start += match self.is_between_frames() && part.len() >= FRAME {
                true => self.render_into(mixer, block, part.start),
                false => self.copy_into(mixer, block, part.clone()),
            };
        }
    }

    /// A whole frame, straight into the host's memory.
    fn render_into<T: Sample>(
        &mut self,
        mixer: &mut Mixer,
        block: &mut Block<T>,
        start: usize,
    ) -> usize {
        let plan = mixer.plan_frame();
        for (channel, spare) in self.main.iter_mut().enumerate() {
            let samples = window(block.main, channel * block.length + start, FRAME);
            match T::as_frames(samples) {
                Some([frame]) => mixer.render(plan, channel, frame),
                _ => {
                    mixer.render(plan, channel, spare);
                    convert(spare, samples);
                }
            }
        }
        FRAME
    }

    fn copy_into<T: Sample>(
        &mut self,
        mixer: &mut Mixer,
        block: &mut Block<T>,
        part: Range<usize>,
    ) -> usize {
        if self.served == FRAME {
            self.served = 0;
            let plan = mixer.plan_frame();
            for (channel, frame) in self.main.iter_mut().enumerate() {
                mixer.render(plan, channel, frame);
            }
            for (channel, frame) in self.side.iter_mut().enumerate() {
                mixer.side_output(channel, frame);
            }
        }
        let count = part.len().min(FRAME - self.served);
        for (frames, buffer) in [(&self.main, &mut *block.main), (&self.side, &mut *block.side)] {
            for (channel, frame) in frames.iter().enumerate() {
                convert(
                    &frame[self.served..],
                    window(buffer, channel * block.length + part.start, count),
                );
            }
        }
        self.served += count;
        count
    }
}

/// Empty for a channel that the host has no room for.
#[inline(always)]
fn window<T>(buffer: &mut [T], start: usize, length: usize) -> &mut [T] {
    buffer.get_mut(start..start + length).unwrap_or_default()
}

#[inline(always)]
fn convert<T: Sample>(from: &[f32], to: &mut [T]) {
    for (to, &from) in to.iter_mut().zip(from) {
        *to = from.into();
    }
}
