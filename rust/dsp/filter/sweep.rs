//! Runs a cascade that is moving, with new coefficients at every sample.
//!
//! A block's coefficients are worked out once for all channels, and eight channels fill a vector.

use super::cascade::{Cascade, Coefficients, MAX_SECTIONS, Section};
use crate::dsp::curve::Curve;
use crate::dsp::simd::{BLOCK, Block, LANES};
use fearless_simd::{Simd, f32x8, prelude::*};
use std::ops::{Add, Mul, Sub};

/// A cascade's coefficients in one block.
pub struct Sweep {
    sections: [Section<Curve>; MAX_SECTIONS],
    count: usize,
    /// The square root of the depth. It scales the sections' input as well as their output, since
    /// their states start empty, and a sudden input would ring.
    fade: Curve,
}

impl Sweep {
    pub fn resting(cascade: &Cascade) -> Self {
        let flat = |value: f64| Curve::flat(value as f32);
        let section = |index: usize| {
            let Section { corner, damping, high, low } =
                cascade.sections().get(index).copied().unwrap_or_default();
            Section {
                corner: flat(corner),
                damping: flat(damping),
                high: flat(high),
                low: flat(low),
            }
        };
        Self {
            sections: std::array::from_fn(section),
            count: cascade.sections().len(),
            fade: flat(cascade.depth.sqrt()),
        }
    }

    /// Moves on by a block, towards a cascade of the same kind. Says whether anything moves in it.
    pub fn advance(&mut self, target: &Cascade) -> bool {
        let mut is_moving = false;
        let mut follow = |curve: &mut Curve, value: f64| {
            curve.advance();
            curve.set_target(value as f32);
            is_moving |= !curve.is_flat();
        };
        for (curves, section) in self.sections.iter_mut().zip(target.sections()) {
            follow(&mut curves.corner, section.corner);
            follow(&mut curves.damping, section.damping);
            follow(&mut curves.high, section.high);
        }
        follow(&mut self.fade, target.depth.sqrt());
        is_moving
    }

    /// Filters a block of each channel. A channel's states for this cascade start at `offset`.
    #[inline(always)]
    pub fn run<S: Simd, const STATES: usize>(
        &self,
        simd: S,
        states: &mut [[f32; STATES]],
        offset: usize,
        blocks: &mut [Block],
    ) {
        if self.count == MAX_SECTIONS {
            Tables::<MAX_SECTIONS>::new(self).run(simd, states, offset, blocks);
        } else {
            Tables::<2>::new(self).run(simd, states, offset, blocks);
        }
    }
}

/// The coefficients of `N` sections at each sample.
struct Tables<const N: usize> {
    sections: [Coefficients<Block>; N],
    fades: Block,
}

impl<const N: usize> Tables<N> {
    #[inline(always)]
    fn new(sweep: &Sweep) -> Self {
        const ZEROS: Block = [0.0; BLOCK];
        const EMPTY: Coefficients<Block> = Coefficients {
            once: ZEROS,
            twice: ZEROS,
            leak: ZEROS,
            damping: ZEROS,
            high: ZEROS,
            low: ZEROS,
        };
        let mut tables = Self { sections: [EMPTY; N], fades: sweep.fade.values() };
        for (table, curves) in tables.sections.iter_mut().zip(&sweep.sections) {
            let corners = curves.corner.values();
            table.damping = curves.damping.values();
            table.high = curves.high.values();
            table.low = curves.low.values();
            for (t, corner) in corners.into_iter().enumerate() {
                let section = Section {
                    corner,
                    damping: table.damping[t],
                    high: table.high[t],
                    low: table.low[t],
                };
                Coefficients {
                    once: table.once[t],
                    twice: table.twice[t],
                    leak: table.leak[t],
                    ..
                } = section.coefficients();
            }
        }
        tables
    }

    /// Filters sample `t`. All sections share one loop over the samples, so that their waits overlap.
    #[inline(always)]
    fn filter<T>(&self, t: usize, states: &mut [[T; 2]; N], input: T) -> T
    where
        T: Copy + Add<Output = T> + Sub<Output = T> + Mul<f32, Output = T>,
    {
        let fade = self.fades[t];
        let mut wet = input * fade;
        for (table, states) in self.sections.iter().zip(states) {
            let coefficients = Coefficients {
                once: table.once[t],
                twice: table.twice[t],
                leak: table.leak[t],
                damping: table.damping[t],
                high: table.high[t],
                low: table.low[t],
            };
            wet = coefficients.run(states, wet);
        }
        input * (1.0 - fade * fade) + wet * fade
    }

    #[inline(always)]
    fn run<S: Simd, const STATES: usize>(
        &self,
        simd: S,
        states: &mut [[f32; STATES]],
        offset: usize,
        blocks: &mut [Block],
    ) {
        for (states, blocks) in states.chunks_mut(LANES).zip(blocks.chunks_mut(LANES)) {
            if let [block] = blocks {
                self.run_one(&mut states[0][offset..][..2 * N], block);
            } else {
                self.run_several(simd, &mut states[..blocks.len()], offset, blocks);
            }
        }
    }

    #[inline(always)]
    fn run_one(&self, states: &mut [f32], block: &mut Block) {
        let mut held = [[0.0; 2]; N];
        held.as_flattened_mut().copy_from_slice(states);
        for (t, sample) in block.iter_mut().enumerate() {
            *sample = self.filter(t, &mut held, *sample);
        }
        states.copy_from_slice(held.as_flattened());
    }

    /// Filters up to eight channels, one in each lane.
    #[inline(always)]
    fn run_several<S: Simd, const STATES: usize>(
        &self,
        simd: S,
        states: &mut [[f32; STATES]],
        offset: usize,
        blocks: &mut [Block],
    ) {
        let mut held = [[f32x8::splat(simd, 0.0); 2]; N];
        let mut rows = [[0.0; LANES]; BLOCK];
        for (lane, (states, block)) in states.iter().zip(&*blocks).enumerate() {
            for (held, state) in held.as_flattened_mut().iter_mut().zip(&states[offset..]) {
                held[lane] = *state;
            }
            for (row, sample) in rows.iter_mut().zip(block) {
                row[lane] = *sample;
            }
        }
        let mut registers = held;
        for (t, row) in rows.iter_mut().enumerate() {
            *row = self.filter(t, &mut registers, f32x8::from_slice(simd, row)).into();
        }
        held = registers;
        for (lane, (states, block)) in states.iter_mut().zip(blocks).enumerate() {
            for (held, state) in held.as_flattened().iter().zip(&mut states[offset..]) {
                *state = held[lane];
            }
            for (row, sample) in rows.iter().zip(block) {
                *sample = row[lane];
            }
        }
    }
}
