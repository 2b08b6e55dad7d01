//! Fades and crossfades that take the same time at every rate and block size.

use crate::dsp::simd::{
    BLOCK, Block, InstructionSet, LANES, POSITIONS, STEPS, Vectors, apply_gains, load, store,
    with_simd,
};
use crate::dsp::time::GLIDE_SECONDS;
use fearless_simd::{Simd, f32x8, prelude::*};
use std::ops::{Mul, Sub};

/// The nearest number of blocks, but at least one.
pub fn blocks_in(seconds: f64, rate: f64) -> u32 {
    (seconds * rate / BLOCK as f64).round().max(1.0) as u32
}

pub fn glide_blocks(rate: f64) -> u32 {
    blocks_in(GLIDE_SECONDS, rate)
}

/// Smoothstep: a curve from 0 to 1 that starts and ends gently.
#[inline(always)]
pub fn ease<T>(along: T) -> T
where
    T: Copy + From<f32> + Mul<Output = T> + Sub<Output = T>,
{
    along * along * (T::from(3.0) - T::from(2.0) * along)
}

/// Progress from 0 to 1, in a straight line over a number of blocks.
#[derive(Clone, Copy)]
pub struct Fade {
    along: f32,
    blocks_left: u32,
}

/// A value at the start of a block and at its end.
#[derive(Clone, Copy, PartialEq)]
pub struct Ramp {
    pub start: f32,
    pub end: f32,
}

impl Fade {
    pub const OVER: Self = Self { along: 1.0, blocks_left: 0 };

    pub fn new(blocks: u32) -> Self {
        Self { along: 0.0, blocks_left: blocks }
    }

    /// Ends in no more than this many blocks.
    pub fn shorten_to(&mut self, blocks: u32) {
        self.blocks_left = self.blocks_left.min(blocks);
    }

    #[inline(always)]
    pub fn is_over(&self) -> bool {
        self.blocks_left == 0
    }

    #[inline(always)]
    pub fn next_block(&mut self) -> Ramp {
        let start = self.along;
        self.along = match self.blocks_left {
            0 | 1 => 1.0,
            blocks => start + (1.0 - start) / blocks as f32,
        };
        self.blocks_left = self.blocks_left.saturating_sub(1);
        Ramp { start, end: self.along }
    }
}

impl Ramp {
    pub const fn flat(value: f32) -> Self {
        Self { start: value, end: value }
    }

    /// The same part of a fade that starts and ends gently.
    pub fn eased(self) -> Self {
        Self { start: ease(self.start), end: ease(self.end) }
    }

    /// The value at each sample.
    #[inline(always)]
    pub fn values(self) -> Block {
        let stride = (self.end - self.start) / BLOCK as f32;
        let mut values = POSITIONS;
        values.iter_mut().for_each(|value| *value = self.start + stride * *value);
        values
    }

    /// The value at each sample, if it moves exponentially. Ends that differ must be above zero.
    #[inline(always)]
    pub fn by_ratios(self) -> Block {
        let mut values = [self.start; BLOCK];
        if self.start != self.end {
            // The second half is the first times the root of the ratio, and so on within each half.
            let mut roots = [0.0; BLOCK.ilog2() as usize];
            let mut ratio = f64::from(self.end) / f64::from(self.start);
            for root in roots.iter_mut().rev() {
                ratio = ratio.sqrt();
                *root = ratio as f32;
            }
            for (doublings, root) in roots.into_iter().enumerate() {
                for at in 0..1 << doublings {
                    values[(1 << doublings) + at] = values[at] * root;
                }
            }
        }
        values
    }

    #[inline(always)]
    pub fn scale(self, block: &mut Block) {
        apply_gains(block, &self.values());
    }
}

/// A crossfade that keeps the power of two equally loud noises all the way.
///
/// A plain fade's power is 1 - dip·arch, where the arch is 1 halfway. A parabola in the arch undoes
/// that: exactly at the ends and the middle, and to 0.1 dB between, even for unrelated noises.
#[derive(Clone, Copy)]
pub struct Crossfade {
    slope: f32,
    curve: f32,
}

impl Crossfade {
    pub const UNRELATED: Self = Self { slope: 0.25, curve: std::f32::consts::SQRT_2 - 1.25 };

    #[inline(always)]
    pub fn for_correlation(correlation: f32) -> Self {
        let dip = 0.5 * (1.0 - correlation);
        Self { slope: 0.5 * dip, curve: 1.0 / (1.0 - dip).sqrt() - 1.0 - 0.5 * dip }
    }

    /// Crossfades as [`Self::mix`] does, but in memory, and with the progress eased at every sample.
    pub fn mix_blocks(self, along: Ramp, old: &Block, new: &mut Block) {
        let along = along.values().map(ease);
        with_simd!(InstructionSet::baseline(), simd => {
            let (along, old, mut mixed) = (load(simd, &along), load(simd, old), load(simd, new));
            for step in 0..STEPS {
                mixed[step] = self.mix_step(along[step], old[step], mixed[step]);
            }
            store(mixed, new)
        });
    }

    /// `old` where `along` is 0, and `new` where it is 1.
    #[inline(always)]
    pub fn mix<S: Simd>(self, along: Ramp, old: Vectors<S>, mut new: Vectors<S>) -> Vectors<S> {
        let simd = old[0].simd;
        let stride = (along.end - along.start) / BLOCK as f32;
        let mut along = f32x8::from_slice(simd, &[0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0])
            .mul_add(stride, along.start);
        for (new, old) in new.iter_mut().zip(&old) {
            *new = self.mix_step(along, *old, *new);
            along += stride * LANES as f32;
        }
        new
    }

    #[inline(always)]
    fn mix_step<S: Simd>(self, along: f32x8<S>, old: f32x8<S>, new: f32x8<S>) -> f32x8<S> {
        let quarter_arch = (-along).mul_add(along, along);
        let gain =
            quarter_arch.mul_add(16.0 * self.curve, 4.0 * self.slope).mul_add(quarter_arch, 1.0);
        (new - old).mul_add(along, old) * gain
    }
}
