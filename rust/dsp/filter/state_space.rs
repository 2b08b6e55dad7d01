//! Runs a chain of second-order sections that are at rest, eight samples per step.
//!
//! Four sections have eight states, which fill a vector. A step is then four matrix products. The
//! states move by *adding* a change, so poles close to 1 keep their place in single precision.

use super::bank::add_tails;
use super::cascade::Section;
use crate::dsp::flush_to_f32;
use crate::dsp::simd::steps::{
    Lanes, Steps, Taps, add_scaled, add_taps, batch_size, empty_sums, fence, for_each_sample,
    in_memory,
};
use crate::dsp::simd::{Block, LANES, STEPS, scale, store, zeros};
use fearless_simd::{Simd, f32x4, prelude::*};

const HALF: usize = LANES / 2;

#[derive(Default)]
#[repr(C, align(32))]
pub struct StateSpace {
    taps: Taps,
    /// `[t][state]`: what a step's sample t adds to the states.
    feed: [Lanes; LANES],
    /// `[state][t]`: what a state adds to sample t.
    tails: [Lanes; LANES],
    /// `[state][other]`: what a state adds to each state in a step.
    changes: [Lanes; LANES],
}

impl StateSpace {
    /// Builds the matrices of up to four sections. Each row is what one unit sample or state does in a
    /// step.
    pub fn new<'a>(sections: impl Iterator<Item = &'a Section> + Clone) -> Self {
        let step = |mut states: [f64; LANES], mut samples: [f64; LANES]| {
            for (section, states) in sections.clone().zip(states.as_chunks_mut().0) {
                let coefficients = section.coefficients();
                samples = samples.map(|sample| coefficients.run(states, sample));
            }
            (states, samples)
        };
        let mut matrices = Self::default();
        for row in 0..LANES {
            let mut unit = [0.0; LANES];
            unit[row] = 1.0;
            let (states, outputs) = step([0.0; LANES], unit);
            matrices.feed[row] = states.map(flush_to_f32);
            if row == 0 {
                matrices.taps = Taps::new(outputs.map(flush_to_f32));
            }
            let (mut states, outputs) = step(unit, [0.0; LANES]);
            states[row] -= 1.0;
            matrices.changes[row] = states.map(flush_to_f32);
            matrices.tails[row] = outputs.map(flush_to_f32);
        }
        matrices
    }

    /// Filters a block, and scales the result. There are two states for each section, so four or eight.
    #[inline(always)]
    pub fn run<S: Simd>(&self, simd: S, states: &mut [f32], gain: f32, block: &mut Block) {
        if let Ok(states) = states.try_into() {
            self.run_states::<S, HALF>(simd, states, gain, block);
        } else if let Ok(states) = states.try_into() {
            self.run_states::<S, LANES>(simd, states, gain, block);
        }
    }

    #[inline(always)]
    fn run_states<S: Simd, const STATES: usize>(
        &self,
        simd: S,
        states: &mut [f32; STATES],
        gain: f32,
        block: &mut Block,
    ) {
        let (size, mut output, mut starts) = (batch_size::<S>(2), zeros(simd), Steps::default());
        let input: &[Lanes] = in_memory(block.as_chunks().0);
        in_memory((self, &starts));
        let mut early = f32x4::from_slice(simd, &states[..HALF]);
        let mut late = f32x4::from_slice(simd, &states[STATES - HALF..]);
        for batch in 0..STEPS / size {
            let (steps, mut fed, mut heard) =
                (&input[batch * size..][..size], empty_sums(simd), empty_sums(simd));
            for_each_sample!(t => {
                fence();
                add_scaled(&mut fed, steps, &self.feed[t], t);
                add_taps(&mut heard, steps, &self.taps, t);
            });
            for step in 0..size {
                output[batch * size + step] = heard[step];
                starts.0[batch * size + step] = early.combine(late).into();
                let (fed_early, fed_late) = fed[step].split();
                // The early sections feed the late ones, and never the other way round.
                if STATES > HALF {
                    let zero = f32x4::splat(simd, -0.0);
                    late = self.changed(
                        HALF,
                        HALF,
                        late,
                        [self.changed(0, HALF, early, [fed_late, zero]), late],
                    );
                }
                early = self.changed(0, 0, early, [fed_early, early]);
            }
        }
        late.store_slice(&mut states[STATES - HALF..]);
        early.store_slice(&mut states[..HALF]);
        store(scale(add_tails(output, &self.tails[..STATES], &starts), gain), block);
    }

    /// The two sums, plus what the four states from `from` on add to the four from `to` on. They are
    /// kept in a register, since every step must wait for this.
    #[inline(always)]
    fn changed<S: Simd>(
        &self,
        from: usize,
        to: usize,
        states: f32x4<S>,
        mut sums: [f32x4<S>; 2],
    ) -> f32x4<S> {
        for index in 0..HALF {
            let change = f32x4::from_slice(states.simd, &self.changes[from + index][to..][..HALF]);
            sums[index % 2] = change.mul_add(states[index], sums[index % 2]);
        }
        sums[0] + sums[1]
    }
}
