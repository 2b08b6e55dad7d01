//! Runs a cascade that is moving, with new coefficients at every sample.
//!
//! A block's coefficients are worked out once for all channels, and eight channels fill a vector.

use super::cascade::{Cascade, Coefficients, MAX_SECTIONS, Sample, Section};
use crate::dsp::curve::Curve;
use crate::dsp::simd::{BLOCK, Block, LANES, STEPS, transpose, zeros};
use fearless_simd::{Simd, f32x4, f32x8, prelude::*};

/// A cascade's coefficients in one block.
pub struct Sweep {
    sections: [Section<Curve>; MAX_SECTIONS],
    count: usize,
    /// The square root of the mix. It scales the sections' input as well as their output, since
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
            fade: flat(cascade.mix.sqrt()),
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
        follow(&mut self.fade, target.mix.sqrt());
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
        const PAIR: [Block; 2] = [ZEROS; 2];
        const EMPTY: Coefficients<Block> =
            Coefficients { to_first: PAIR, to_second: PAIR, to_output: PAIR, low: ZEROS };
        let mut tables = Self { sections: [EMPTY; N], fades: sweep.fade.values() };
        for (table, curves) in tables.sections.iter_mut().zip(&sweep.sections) {
            let (corners, dampings) = (curves.corner.values(), curves.damping.values());
            let (highs, low) = (curves.high.values(), curves.low.target());
            for t in 0..BLOCK {
                let at = Section { corner: corners[t], damping: dampings[t], high: highs[t], low }
                    .coefficients();
                [table.to_first[0][t], table.to_first[1][t]] = at.to_first;
                [table.to_second[0][t], table.to_second[1][t]] = at.to_second;
                [table.to_output[0][t], table.to_output[1][t]] = at.to_output;
                table.low[t] = at.low;
            }
        }
        tables
    }

    /// Filters sample `t`. All sections share one loop over the samples, so that their waits overlap.
    #[inline(always)]
    fn filter<T: Sample<f32>>(&self, t: usize, states: &mut [[T; 2]; N], input: T) -> T {
        let faded = input * self.fades[t];
        let mut wet = faded;
        for (table, states) in self.sections.iter().zip(states) {
            let coefficients = Coefficients {
                to_first: [table.to_first[0][t], table.to_first[1][t]],
                to_second: [table.to_second[0][t], table.to_second[1][t]],
                to_output: [table.to_output[0][t], table.to_output[1][t]],
                low: table.low[t],
            };
            wet = coefficients.run(states, wet);
        }
        // The dry part comes first, so that at a mix of 1 it is exactly 0.
        (input - faded * self.fades[t]).plus(wet, self.fades[t])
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
                self.run_one(simd, &mut states[0][offset..][..2 * N], block);
            } else {
                self.run_several(simd, &mut states[..blocks.len()], offset, blocks);
            }
        }
    }

    /// Filters one channel, in the narrowest vector. As scalars, the compiler would pack and unpack them.
    #[inline(always)]
    fn run_one<S: Simd>(&self, simd: S, states: &mut [f32], block: &mut Block) {
        let mut held = [[f32x4::splat(simd, 0.0); 2]; N];
        for (held, state) in held.as_flattened_mut().iter_mut().zip(&*states) {
            *held = f32x4::splat(simd, *state);
        }
        for (t, sample) in block.iter_mut().enumerate() {
            *sample = self.filter(t, &mut held, f32x4::splat(simd, *sample))[0];
        }
        for (held, state) in held.as_flattened().iter().zip(states) {
            *state = held[0];
        }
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
        let mut columns = [[[0.0; LANES]; 2]; N];
        for (lane, states) in states.iter().enumerate() {
            for (column, state) in columns.as_flattened_mut().iter_mut().zip(&states[offset..]) {
                column[lane] = *state;
            }
        }
        let mut held = [[f32x8::splat(simd, 0.0); 2]; N];
        for (held, column) in held.as_flattened_mut().iter_mut().zip(columns.as_flattened()) {
            *held = f32x8::from_slice(simd, column);
        }
        for step in 0..STEPS {
            let samples = step * LANES..(step + 1) * LANES;
            let mut channels = zeros(simd);
            for (channel, block) in channels.iter_mut().zip(&*blocks) {
                *channel = f32x8::from_slice(simd, &block[samples.clone()]);
            }
            let mut instants = transpose(channels);
            for (t, instant) in samples.clone().zip(&mut instants) {
                *instant = self.filter(t, &mut held, *instant);
            }
            for (channel, block) in transpose(instants).iter().zip(&mut *blocks) {
                channel.store_slice(&mut block[samples.clone()]);
            }
        }
        for (held, column) in held.as_flattened().iter().zip(columns.as_flattened_mut()) {
            held.store_slice(column);
        }
        for (lane, states) in states.iter_mut().enumerate() {
            for (column, state) in columns.as_flattened().iter().zip(&mut states[offset..]) {
                *state = column[lane];
            }
        }
    }
}
