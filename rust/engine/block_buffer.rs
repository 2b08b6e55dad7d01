//! Serves blocks of 64 in pieces of whatever size the host asks for.

use super::signals::{Output, Signals};
use crate::dsp::simd::{BLOCK, Block};
use std::ops::Range;

/// Each channel's latest block, of which the host has had `served` samples.
pub struct BlockBuffer {
    served: usize,
    main: Box<[Block]>,
    /// Empty if there is no second output.
    side: Box<[Block]>,
}

impl BlockBuffer {
    pub fn new(channels: usize, has_side: bool) -> Self {
        let blocks = |count: usize| vec![[0.0; BLOCK]; count].into();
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
        for blocks in [&mut self.main, &mut self.side] {
            if !blocks.is_empty() && channels != had {
                let kept = blocks.iter().copied();
                *blocks = kept.chain(std::iter::repeat([0.0; BLOCK])).take(channels).collect();
            }
        }
        if channels > had && self.served < BLOCK {
            fill(had, &mut self.main[had..], self.side.get_mut(had..).unwrap_or_default());
        }
    }

    pub fn is_used_up(&self) -> bool {
        self.served == BLOCK
    }

    /// Whether [`Self::fill`] will do for buffers of this length.
    pub fn can_fill(&self, length: usize) -> bool {
        self.side.is_empty() && (self.main.len() == 1 || self.served == BLOCK && length == BLOCK)
    }

    /// The next samples of the only channel, or the next block of each. `render` makes the next blocks.
    #[inline(always)]
    pub fn fill(&mut self, samples: &mut [f32], mut render: impl FnMut(&mut [Block])) {
        if self.served == BLOCK && samples.len() == BLOCK * self.main.len() {
            return render(samples.as_chunks_mut().0);
        }
        self.fill_in_pieces(samples, &mut render);
    }

    #[inline(never)]
    fn fill_in_pieces(&mut self, mut samples: &mut [f32], render: &mut impl FnMut(&mut [Block])) {
        while !samples.is_empty() {
            if self.served == BLOCK {
                self.served = 0;
                render(&mut self.main);
            }
            let (piece, rest) = samples.split_at_mut(samples.len().min(BLOCK - self.served));
            piece.copy_from_slice(&self.main[0][self.served..][..piece.len()]);
            self.served += piece.len();
            samples = rest;
        }
    }

    /// Writes a part of each channel. `refill` makes the next main and side blocks.
    #[inline(always)]
    pub fn serve(
        &mut self,
        signals: &mut dyn Signals,
        mut part: Range<usize>,
        mut refill: impl FnMut(&mut [Block], &mut [Block]),
    ) {
        if self.served == BLOCK
            && self.side.is_empty()
            && part.len() == BLOCK
            && let Some(blocks) = signals.whole_blocks()
            && blocks.len() == self.main.len()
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
