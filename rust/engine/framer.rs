//! Cuts frames into blocks of whatever size the host asks for.

use super::mixer::Mixer;
use super::signals::{Output, Signals};
use crate::dsp::simd::{FRAME, Frame};
use std::ops::Range;

/// Each channel's latest frame, of which the host has had `served` samples.
pub struct Framer {
    served: usize,
    main: Vec<Frame>,
    side: Vec<Frame>,
}

impl Framer {
    pub fn new(channels: usize, has_side: bool) -> Self {
        let frames = |count: usize| vec![[0.0; FRAME]; count];
        Self {
            served: FRAME,
            main: frames(channels),
            side: frames(if has_side { channels } else { 0 }),
        }
    }

    /// Drops what is left of the latest frame.
    pub fn restart(&mut self) {
        self.served = FRAME;
    }

    /// New channels are given a frame at once, since the others may be halfway through theirs.
    pub fn resize(&mut self, channels: usize, mixer: &mut Mixer) {
        let had = self.main.len();
        self.main.resize(channels, [0.0; FRAME]);
        if !self.side.is_empty() {
            self.side.resize(channels, [0.0; FRAME]);
        }
        for channel in (had..channels).filter(|_| self.served < FRAME) {
            mixer.render(mixer.joining_plan(), channel, &mut self.main[channel]);
            self.side
                .get_mut(channel)
                .into_iter()
                .for_each(|side| mixer.side_output(channel, side));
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
    pub fn is_between_frames(&self) -> bool {
        self.served == FRAME && self.side.is_empty()
    }

    /// Fills a part of up to a frame of each channel of the block.
    #[inline(always)]
    pub fn serve<S: Signals + ?Sized>(
        &mut self,
        mixer: &mut Mixer,
        signals: &mut S,
        mut part: Range<usize>,
    ) {
        if self.is_between_frames() && part.len() == FRAME {
            return self.render_into(mixer, signals, part.start);
        }
        while !part.is_empty() {
            if self.served == FRAME {
                self.refill(mixer);
            }
            let rest = self.served..FRAME.min(self.served + part.len());
            for (output, frames) in [(Output::Main, &self.main), (Output::Side, &self.side)] {
                for (channel, frame) in frames.iter().enumerate() {
                    signals.write(output, channel, part.start, &frame[rest.clone()]);
                }
            }
            (self.served, part.start) = (rest.end, part.start + rest.len());
        }
    }

    /// A whole frame, straight into the host's memory.
    #[inline(always)]
    fn render_into<S: Signals + ?Sized>(
        &mut self,
        mixer: &mut Mixer,
        signals: &mut S,
        start: usize,
    ) {
        let plan = mixer.plan_frame();
        for (channel, spare) in self.main.iter_mut().enumerate() {
            if let Some(frame) = signals.frame(channel, start) {
                mixer.render(plan, channel, frame);
            } else {
                mixer.render(plan, channel, spare);
                signals.write(Output::Main, channel, start, spare);
            }
        }
    }

    #[inline(never)]
    fn refill(&mut self, mixer: &mut Mixer) {
        self.served = 0;
        let plan = mixer.plan_frame();
        for (channel, frame) in self.main.iter_mut().enumerate() {
            mixer.render(plan, channel, frame);
        }
        for (channel, frame) in self.side.iter_mut().enumerate() {
            mixer.side_output(channel, frame);
        }
    }
}
