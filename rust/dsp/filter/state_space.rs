//! Runs a chain of second-order sections, eight samples a step.
//!
//! Four sections have eight states, which fill a vector. A step is then four matrix products. The
//! states move by *adding* a change, so poles close to 1 keep their place in single precision.

use super::bank::add_tails;
use crate::dsp::simd::steps::{
    Lanes, Steps, Taps, add_scaled, add_taps, batch_size, empty_sums, fence, for_each_sample,
    in_memory,
};
use crate::dsp::simd::{Block, LANES, STEPS, store, zeros};
use crate::dsp::single;
use fearless_simd::{Simd, f32x4, prelude::*};

const SECTIONS: usize = LANES / 2;
const HALF: usize = LANES / 2;

/// A design tries each state by itself, and an impulse, side by side. The rest fill the vectors up.
type Trials = [f64; LANES + HALF];
const IMPULSE: usize = LANES;

/// A state-variable filter with trapezoidal integrators. Its states stay valid if it is retuned.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Section {
    /// On the warped axis.
    pub corner: f64,
    /// 1/Q.
    pub damping: f64,
    /// How much of its high-pass and of its low-pass goes to the output.
    pub high: f64,
    pub low: f64,
}

impl Section {
    #[inline(always)]
    fn run(&self, [first, second]: &mut [Trials; 2], samples: &mut Trials) {
        let Self { corner, damping, .. } = *self;
        let scale = 1.0 / self.feedback();
        for at in 0..samples.len() {
            let high = (samples[at] - (damping + corner) * first[at] - second[at]) * scale;
            let band = corner * high + first[at];
            let low = corner * band + second[at];
            first[at] = corner * high + band;
            second[at] = corner * band + low;
            samples[at] = self.high * high + self.low * low;
        }
    }

    #[inline(always)]
    fn feedback(&self) -> f64 {
        1.0 + self.corner * (self.damping + self.corner)
    }

    /// In how many samples its ringing falls by 1/e.
    fn time_constant(&self) -> f64 {
        self.feedback() / (2.0 * self.corner * self.damping)
    }

    /// b0, b1, b2, a1 and a2 of the same filter in direct form.
    pub fn biquad(&self) -> [f64; 5] {
        let square = self.corner * self.corner;
        let (outer, middle) =
            (self.high + self.low * square, 2.0 * (self.low * square - self.high));
        [outer, middle, outer, 2.0 * (square - 1.0), 1.0 - self.corner * self.damping + square]
            .map(|coefficient| coefficient / self.feedback())
    }
}

/// Up to [`SECTIONS`] in a row, whose output is mixed with their input.
#[derive(Clone, Copy, Default)]
pub struct Cascade {
    all: [Section; SECTIONS],
    count: usize,
    /// 0 passes the input, and 1 passes only the sections' output.
    depth: f64,
}

impl Cascade {
    pub fn new(sections: &[Section], depth: f64) -> Self {
        let mut all = [Section::default(); SECTIONS];
        all[..sections.len()].copy_from_slice(sections);
        Self { all, count: sections.len(), depth }
    }

    pub fn sections(&self) -> &[Section] {
        &self.all[..self.count]
    }

    /// In how many samples the slowest ringing falls by 1/e.
    pub fn time_constant(&self) -> f64 {
        self.sections().iter().map(Section::time_constant).fold(0.0, f64::max)
    }
}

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
    /// For cascades in a row, of up to [`SECTIONS`] in all.
    #[inline(always)]
    pub fn design(&mut self, cascades: &[Cascade]) {
        let mut states = [Trials::default(); LANES];
        for (state, trials) in states.iter_mut().enumerate() {
            trials[state] = 1.0;
        }
        let mut impulse = Lanes::default();
        for t in 0..LANES {
            let mut samples = Trials::default();
            samples[IMPULSE] = f64::from(t == 0);
            let mut pairs = states.as_chunks_mut().0.iter_mut();
            for cascade in cascades {
                let input = samples;
                for (section, pair) in cascade.sections().iter().zip(&mut pairs) {
                    section.run(pair, &mut samples);
                }
                for at in 0..samples.len() {
                    samples[at] = cascade.depth * samples[at] + (1.0 - cascade.depth) * input[at];
                }
            }
            impulse[t] = single(samples[IMPULSE]);
            for state in 0..LANES {
                self.tails[state][t] = single(samples[state]);
                self.feed[LANES - 1 - t][state] = single(states[state][IMPULSE]);
            }
        }
        for (other, trials) in states.iter_mut().enumerate() {
            trials[other] -= 1.0;
            for state in 0..LANES {
                self.changes[state][other] = single(trials[state]);
            }
        }
        self.taps = Taps::new(impulse);
    }

    /// Filters a block. There are two states for each section, so four or eight.
    #[inline(always)]
    pub fn run<S: Simd>(&self, simd: S, states: &mut [f32], block: &mut Block) {
        if let Ok(states) = states.try_into() {
            self.run_states::<S, HALF>(simd, states, block);
        } else if let Ok(states) = states.try_into() {
            self.run_states::<S, LANES>(simd, states, block);
        }
    }

    #[inline(always)]
    fn run_states<S: Simd, const STATES: usize>(
        &self,
        simd: S,
        states: &mut [f32; STATES],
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
        store(add_tails(output, &self.tails[..STATES], &starts), block);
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
