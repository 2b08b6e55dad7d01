//! Serves blocks of 64 in pieces of whatever size the host asks for.

use super::signals::{Output, Resting, Signals};
use crate::dsp::simd::{BLOCK, Block};
use std::ops::Range;

/// Each channel's latest block, of which the host has had `served` samples.
pub struct BlockBuffer {
    served: usize,
    main: Vec<Block>,
    /// Empty if there is no second output.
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

    /// If the other channels are halfway through a block, new ones are given theirs at once: `fill`
    /// gets the first of them, and their main and side blocks.
    pub fn resize(
        &mut self,
        channels: usize,
        fill: impl FnOnce(usize, &mut [Block], &mut [Block]),
    ) {
        let had = self.main.len();
        self.main.resize(channels, [0.0; BLOCK]);
        self.side.resize(if self.side.is_empty() { 0 } else { channels }, [0.0; BLOCK]);
        if channels > had && self.served < BLOCK {
            fill(had, &mut self.main[had..], self.side.get_mut(had..).unwrap_or_default());
        }
    }

    /// Makes the only channel's next block, if the last is used up and there is a part at rest.
    pub fn refill<'a>(
        &mut self,
        at_rest: impl FnOnce() -> Option<&'a mut (dyn Resting + 'static)>,
    ) -> &mut Self {
        if let (BLOCK, [block]) = (self.served, &mut self.main[..])
            && let Some(part) = at_rest()
        {
            part.render_one_at_rest(block);
            self.served = 0;
        }
        self
    }

    /// The next samples of the only channel, if its latest block still has that many.
    #[inline(always)]
    pub fn take(&mut self, count: usize) -> Option<&[f32]> {
        let [block] = &self.main[..] else { return None };
        let samples = block.get(self.served..self.served + count)?;
        self.served += count;
        Some(samples)
    }

    /// Whether the next sample starts a block, and there is no second output.
    pub fn may_be_bypassed(&self) -> bool {
        self.served == BLOCK && self.side.is_empty()
    }

    /// Writes a part of each channel. `refill` makes the next main and side blocks.
    #[inline(always)]
    pub fn serve(
        &mut self,
        signals: &mut dyn Signals,
        mut part: Range<usize>,
        mut refill: impl FnMut(&mut [Block], &mut [Block]),
    ) {
        if self.may_be_bypassed()
            && part.len() == BLOCK
            && let Some(blocks) =
                signals.whole_blocks().filter(|blocks| blocks.len() == self.main.len())
        {
            return refill(blocks, &mut []);
        }
        while !part.is_empty() {
            if self.served == BLOCK {
                self.served = 0;
                refill(&mut self.main, &mut self.side);
            }
            let rest = self.served..BLOCK.min(self.served + part.len());
            for (channel, block) in self.main.iter().enumerate() {
                signals.write(Output::Main, channel, part.start, &block[rest.clone()]);
            }
            for (channel, block) in self.side.iter().enumerate() {
                signals.write(Output::Side, channel, part.start, &block[rest.clone()]);
            }
            self.served = rest.end;
            part.start += rest.len();
        }
    }
}
