//! Runs the one-pole filters of `poles.rs`, eight samples per step.
//!
//! A step's outputs are `taps·w + Σ gain·state·pole^t`, and its states move on by
//! `state = pole^8·state + Σ pole^(7-t)·w[t]`. Only the last sum waits on the step before, so
//! the eight steps of a block run side by side and hide one another's latency.

use crate::dsp::filter::poles::{MAX_POLES, Poles, Weights};
use crate::dsp::flush_to_f32;
use crate::dsp::random::Random;
use crate::dsp::random::gaussian::gaussian;
use crate::dsp::simd::steps::{
    Lanes, Steps, Taps, add_scaled, add_taps, batch_size, empty_sums, fence, for_each_sample,
    in_memory,
};
use crate::dsp::simd::{LANES, Vectors, unload};
use fearless_simd::{Simd, f32x8, prelude::*};
use std::slice::from_ref;

const GROUPS: usize = MAX_POLES / LANES;

/// The tables that depend on the poles alone. A group is the eight poles that share a vector.
#[repr(C, align(32))]
pub struct Bank {
    poles: usize,
    groups: [Group; GROUPS],
    /// `[pole][t]`: pole^t.
    decays: [Lanes; MAX_POLES],
}

#[derive(Default)]
#[repr(C, align(32))]
struct Group {
    /// `[t][pole]`: how much of a step's sample t is left in the state when the step ends.
    feed: [Lanes; LANES],
    /// pole^8.
    keep: Lanes,
}

/// The tables that depend on the weights.
#[derive(Clone, Default)]
#[repr(C, align(32))]
pub struct Mix {
    taps: Taps,
    /// `[pole][t]`: what a state adds to sample t of a step.
    tails: [Lanes; MAX_POLES],
}

#[derive(Clone, Default)]
#[repr(align(32))]
pub struct States(pub(super) [Lanes; GROUPS]);

impl States {
    /// States that have always been fed white noise of this variance, so there is no fade-in.
    pub fn settled<S: Simd>(simd: S, poles: &Poles, variance: f64, random: &mut Random) -> Self {
        let values = poles.settled_states(&unload(gaussian(simd, random)));
        let mut states = Self::default();
        for (state, value) in states.0.as_flattened_mut().iter_mut().zip(values) {
            *state = flush_to_f32(value * variance.sqrt());
        }
        states
    }

    /// Estimates the states that other poles would hold after the same input. Each state, times 1 -
    /// pole, is a low-pass of it, so those of the poles on either side say what it would be. Below the
    /// slowest pole lies one that never moves, whose low-pass is 0.
    pub fn carried(&self, from: &Poles, to: &Poles) -> Self {
        let mut known = [(0.0, 0.0); MAX_POLES + 1];
        for ((known, pole), state) in
            known[1..].iter_mut().zip(from.iter()).zip(self.0.as_flattened())
        {
            *known = (1.0 - pole, f64::from(*state) * (1.0 - pole));
        }
        let known = &mut known[..=from.len()];
        known.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        let mut carried = Self::default();
        for (state, pole) in carried.0.as_flattened_mut().iter_mut().zip(to.iter()) {
            let speed = 1.0 - pole;
            let above = known.partition_point(|known| known.0 < speed).clamp(1, known.len() - 1);
            let ((low, slow), (high, fast)) = (known[above - 1], known[above]);
            let along = ((speed - low) / (high - low)).clamp(0.0, 1.0);
            *state = flush_to_f32((slow + along * (fast - slow)) / speed);
        }
        carried
    }

    #[inline(always)]
    pub fn flush_below(&mut self, smallest: f32) {
        for state in self.0.as_flattened_mut() {
            *state = if state.abs() < smallest { 0.0 } else { *state };
        }
    }

    #[cfg(test)]
    pub fn values(&self) -> Vec<f64> {
        self.0.as_flattened().iter().copied().map(f64::from).collect()
    }
}

impl Bank {
    pub fn new(poles: &Poles) -> Self {
        let mut bank =
            Self { poles: poles.len(), groups: Default::default(), decays: Default::default() };
        for (index, pole) in poles.iter().enumerate() {
            let (group, lane) = (&mut bank.groups[index / LANES], index % LANES);
            let mut power = 1.0;
            for t in 0..LANES {
                bank.decays[index][t] = flush_to_f32(power);
                group.feed[LANES - 1 - t][lane] = flush_to_f32(power);
                power *= pole;
            }
            group.keep[lane] = flush_to_f32(power);
        }
        bank
    }

    #[inline(always)]
    pub fn remix<S: Simd>(&self, simd: S, weights: &Weights, mix: &mut Mix) {
        let mut gains = [0.0; MAX_POLES];
        for (gain, &weight) in gains.iter_mut().zip(&weights.gains) {
            *gain = flush_to_f32(weight);
        }
        let mut sums = [f32x8::splat(simd, 0.0); 4];
        for pole in 0..MAX_POLES {
            let tail = f32x8::from_slice(simd, &self.decays[pole]) * gains[pole];
            mix.tails[pole] = tail.into();
            sums[pole % 4] += tail;
        }
        let later = (sums[0] + sums[1]) + (sums[2] + sums[3]);
        mix.taps = Taps::new(later.shift_elements_right::<1>(flush_to_f32(weights.direct)).into());
    }

    pub fn mix<S: Simd>(&self, simd: S, weights: &Weights) -> Mix {
        let mut mix = Mix::default();
        self.remix(simd, weights, &mut mix);
        mix
    }

    /// Filters a block. It works in the input's memory, which is overwritten.
    #[inline(always)]
    pub fn run<S: Simd>(
        &self,
        simd: S,
        mix: &Mix,
        States([low, high]): &mut States,
        input: &mut Steps,
    ) -> Vectors<S> {
        let mut low_starts = Steps::default();
        in_memory((self, mix, &*input, &low_starts));
        if self.poles <= LANES {
            self.groups[0].advance(simd, low, input, Some(&mix.taps), &mut low_starts);
            return add_tails(input.load(simd), &mix.tails[..self.poles], &low_starts);
        }
        let mut high_starts = Steps::default();
        in_memory(&high_starts);
        self.groups[1].advance(simd, high, input, None, &mut high_starts);
        self.groups[0].advance(simd, low, input, Some(&mix.taps), &mut low_starts);
        self.add_all_tails(input.load(simd), mix, &low_starts, &high_starts)
    }

    /// The output that [`Self::run`] gives for one step, to the last bit. The states stay as they are.
    #[inline(always)]
    pub fn hear_step<S: Simd>(
        &self,
        simd: S,
        mix: &Mix,
        states: &States,
        step: &Lanes,
    ) -> f32x8<S> {
        let mut sum = [f32x8::splat(simd, -0.0)];
        for_each_sample!(t => {
            add_taps(&mut sum, from_ref(step), &mix.taps, t);
        });
        for pole in (LANES..self.poles).chain(0..LANES) {
            add_scaled(&mut sum, from_ref(&states.0[pole / LANES]), &mix.tails[pole], pole % LANES);
        }
        sum[0]
    }

    /// Moves the states on by one step, as [`Self::run`] does.
    #[inline(always)]
    pub fn take_step<S: Simd>(&self, simd: S, states: &mut States, step: &Lanes) {
        for (group, states) in self.groups.iter().zip(&mut states.0) {
            let mut fed = [f32x8::splat(simd, -0.0)];
            for t in 0..LANES {
                add_scaled(&mut fed, from_ref(step), &group.feed[t], t);
            }
            let keep = f32x8::from_slice(simd, &group.keep);
            *states = keep.mul_add(f32x8::from_slice(simd, states), fed[0]).into();
        }
    }

    /// Filters a block as [`Self::run`] does, into two outputs from the same states.
    #[inline(always)]
    pub fn run_both<S: Simd>(
        &self,
        simd: S,
        mixes: [&Mix; 2],
        States([low, high]): &mut States,
        input: &mut Steps,
    ) -> [Vectors<S>; 2] {
        let (mut copy, mut low_starts, mut high_starts) =
            (*input, Steps::default(), Steps::default());
        in_memory((self, mixes, &*input, &copy, &low_starts, &high_starts));
        self.groups[0].advance(simd, low, input, Some(&mixes[0].taps), &mut low_starts);
        self.groups[1].advance(simd, high, &mut copy, Some(&mixes[1].taps), &mut high_starts);
        [
            self.add_all_tails(input.load(simd), mixes[0], &low_starts, &high_starts),
            self.add_all_tails(copy.load(simd), mixes[1], &low_starts, &high_starts),
        ]
    }

    #[inline(always)]
    fn add_all_tails<S: Simd>(
        &self,
        output: Vectors<S>,
        mix: &Mix,
        low_starts: &Steps,
        high_starts: &Steps,
    ) -> Vectors<S> {
        let output =
            add_tails(output, &mix.tails[LANES..self.poles.clamp(LANES, MAX_POLES)], high_starts);
        add_tails(output, &mix.tails[..LANES], low_starts)
    }
}

impl Group {
    /// Moves the states on by a block, and notes them at the start of each step. With `taps`, each
    /// step becomes what they make of it: the two sums share its broadcasts.
    #[inline(always)]
    fn advance<S: Simd>(
        &self,
        simd: S,
        states: &mut Lanes,
        input: &mut Steps,
        taps: Option<&Taps>,
        starts: &mut Steps,
    ) {
        let size = batch_size::<S>(1 + usize::from(taps.is_some()));
        for (steps, starts) in input.0.chunks_exact_mut(size).zip(starts.0.chunks_exact_mut(size)) {
            let (mut fed, mut heard) = (empty_sums(simd), empty_sums(simd));
            for_each_sample!(t => {
                fence();
                add_scaled(&mut fed, steps, &self.feed[t], t);
                if let Some(taps) = taps {
                    add_taps(&mut heard, steps, taps, t);
                }
            });
            let keep = f32x8::from_slice(simd, &self.keep);
            let mut state = f32x8::from_slice(simd, states);
            for step in 0..size {
                if taps.is_some() {
                    steps[step] = heard[step].into();
                }
                starts[step] = state.into();
                state = keep.mul_add(state, fed[step]);
            }
            *states = state.into();
        }
    }
}

#[inline(always)]
pub(super) fn add_tails<S: Simd>(
    mut output: Vectors<S>,
    tails: &[Lanes],
    starts: &Steps,
) -> Vectors<S> {
    let size = batch_size::<S>(1);
    for (sums, starts) in output.chunks_exact_mut(size).zip(starts.0.chunks_exact(size)) {
        for (lane, tail) in tails.iter().enumerate().take(LANES) {
            fence();
            add_scaled(sums, starts, tail, lane);
        }
    }
    output
}
