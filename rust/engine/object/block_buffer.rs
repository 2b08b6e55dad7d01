//! Serves blocks of 64 in pieces of whatever size the host asks for.

use super::signals::{Output, Signals};
use crate::dsp::simd::{BLOCK, Block};
use std::ops::Range;

/// Each channel's latest block, of which the host has had `served` samples.
pub struct BlockBuffer {
    served: usize,
    main: Box<[Block]>,
    /// The blocks of the second output, or none if there is no such output.
    side: Box<[Block]>,
}

impl BlockBuffer {
    pub fn new(channels: usize, has_side: bool) -> Self {
        Self {
            served: BLOCK,
            main: resized(&[], channels),
            side: resized(&[], if has_side { channels } else { 0 }),
        }
    }

    /// Drops what is left of the latest block.
    pub fn restart(&mut self) {
        self.served = BLOCK;
    }

    /// Changes the number of channels. If the old ones are halfway through a block, new ones get
    /// theirs at once: `fill` is given the first new channel, and their main and side blocks.
    pub fn resize(
        &mut self,
        channels: usize,
        fill: impl FnOnce(usize, &mut [Block], &mut [Block]),
    ) {
        let had = self.main.len();
        if channels != had {
            self.main = resized(&self.main, channels);
            self.side = resized(&self.side, if self.side.is_empty() { 0 } else { channels });
        }
        if channels > had && self.served < BLOCK {
            fill(had, &mut self.main[had..], self.side.get_mut(had..).unwrap_or_default());
        }
    }

    pub fn is_used_up(&self) -> bool {
        self.served == BLOCK
    }

    /// Whether [`Self::fill`] can be used, which it cannot with a second output.
    pub fn can_fill(&self) -> bool {
        self.side.is_empty()
    }

    /// Writes the next samples of each channel, one channel after another. `render` makes the next
    /// blocks.
    #[inline(always)]
    pub fn fill(&mut self, samples: &mut [f32], mut render: impl FnMut(&mut [Block])) {
        if self.served == BLOCK {
            if samples.len() == BLOCK * self.main.len() {
                return render(samples.as_chunks_mut().0);
            }
            self.served = 0;
            render(&mut self.main);
        }
        if let [block] = &*self.main
            && let Some(piece) = block.get(self.served..self.served + samples.len())
        {
            self.served += samples.len();
            copy(piece, samples);
        } else {
            self.fill_in_pieces(samples, &mut render);
        }
    }

    #[inline(never)]
    fn fill_in_pieces(&mut self, samples: &mut [f32], render: &mut impl FnMut(&mut [Block])) {
        let length =
            if self.main.len() == 1 { samples.len() } else { samples.len() / self.main.len() };
        let mut done = 0;
        while done < length {
            if self.served == BLOCK {
                self.served = 0;
                render(&mut self.main);
            }
            let count = (length - done).min(BLOCK - self.served);
            for (channel, block) in self.main.iter().enumerate() {
                copy(
                    &block[self.served..][..count],
                    &mut samples[channel * length + done..][..count],
                );
            }
            self.served += count;
            done += count;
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

fn resized(blocks: &[Block], count: usize) -> Box<[Block]> {
    blocks.iter().copied().chain(std::iter::repeat([0.0; BLOCK])).take(count).collect()
}

/// A call to copy a few samples costs more than the noise does, so the usual lengths are written out.
#[inline(always)]
fn copy(from: &[f32], to: &mut [f32]) {
    match from.len() {
        1 => to[0] = from[0],
        16 => to[..16].copy_from_slice(&from[..16]),
        _ => to.copy_from_slice(from),
    }
}
