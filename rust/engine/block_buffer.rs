//! Serves blocks of 64 in pieces of whatever size the host asks for.

use super::mixer::Mixer;
use super::signals::{Output, Signals};
use crate::dsp::simd::{BLOCK, Block};
use std::ops::Range;

/// Each channel's latest block, of which the host has had `served` samples.
pub struct BlockBuffer {
    served: usize,
    main: Vec<Block>,
    side: Vec<Block>,
}

impl BlockBuffer {
    pub fn new(channels: usize, has_side: bool) -> Self {
        let blocks = |count: usize| vec![[0.0; BLOCK]; count];
        Self {
            served: BLOCK,
            main: blocks(channels),
            side: blocks(if has_side { channels } else { 0 }),
        }
    }

    /// Drops what is left of the latest block.
    pub fn restart(&mut self) {
        self.served = BLOCK;
    }

    /// New channels are given a block at once, since the others may be halfway through theirs.
    pub fn resize(&mut self, channels: usize, mixer: &mut Mixer) {
        let had = self.main.len();
        self.main.resize(channels, [0.0; BLOCK]);
        if !self.side.is_empty() {
            self.side.resize(channels, [0.0; BLOCK]);
        }
        for channel in (had..channels).filter(|_| self.served < BLOCK) {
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
        let [block] = &self.main[..] else { return None };
        let sample = *block.get(self.served)?;
        self.served += 1;
        Some(sample)
    }

    /// Whether the next sample starts a block, and no side output needs keeping.
    #[inline(always)]
    pub fn is_between_blocks(&self) -> bool {
        self.served == BLOCK && self.side.is_empty()
    }

    /// Fills a part of up to a block of each channel of the block.
    #[inline(always)]
    pub fn serve<S: Signals + ?Sized>(
        &mut self,
        mixer: &mut Mixer,
        signals: &mut S,
        mut part: Range<usize>,
    ) {
        if self.is_between_blocks() && part.len() == BLOCK {
            return self.render_into(mixer, signals, part.start);
        }
        while !part.is_empty() {
            if self.served == BLOCK {
                self.refill(mixer);
            }
            let rest = self.served..BLOCK.min(self.served + part.len());
            for (output, blocks) in [(Output::Main, &self.main), (Output::Side, &self.side)] {
                for (channel, block) in blocks.iter().enumerate() {
                    signals.write(output, channel, part.start, &block[rest.clone()]);
                }
            }
            (self.served, part.start) = (rest.end, part.start + rest.len());
        }
    }

    /// A whole block, straight into the host's memory.
    #[inline(always)]
    fn render_into<S: Signals + ?Sized>(
        &mut self,
        mixer: &mut Mixer,
        signals: &mut S,
        start: usize,
    ) {
        let plan = mixer.plan_block();
        for (channel, spare) in self.main.iter_mut().enumerate() {
            if let Some(block) = signals.block(channel, start) {
                mixer.render(plan, channel, block);
            } else {
                mixer.render(plan, channel, spare);
                signals.write(Output::Main, channel, start, spare);
            }
        }
    }

    #[inline(never)]
    fn refill(&mut self, mixer: &mut Mixer) {
        self.served = 0;
        let plan = mixer.plan_block();
        for (channel, block) in self.main.iter_mut().enumerate() {
            mixer.render(plan, channel, block);
        }
        for (channel, block) in self.side.iter_mut().enumerate() {
            mixer.side_output(channel, block);
        }
    }
}
