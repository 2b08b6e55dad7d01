//! Runs a [`super::filter`] eight samples a step.
//!
//! A step's outputs are `taps·w + Σ gain·state·pole^t`, and its states move on by
//! `state = pole^8·state + Σ pole^(7-t)·w[t]`. Only the last sum waits on the step before, so
//! the eight steps of a frame run side by side and hide one another's latency.

use super::filter::{MAX_POLES, Poles, Weights};
use super::gaussian::gaussian;
use super::random::Random;
use super::single;
use super::vector::{Frame, LANES, STEPS, Vectors, unload, zeros};
use fearless_simd::{Simd, f32x8, prelude::*};
use std::hint::black_box;

const GROUPS: usize = MAX_POLES / LANES;

type Lanes = [f32; LANES];

/// What depends on the poles alone. A group is the eight poles that share a vector.
#[repr(C, align(32))]
pub struct Bank {
    poles: usize,
    groups: [Group; GROUPS],
}

#[derive(Default)]
#[repr(align(32))]
struct Group {
    /// `[t][pole]`: how much of a step's sample t is left in the state when the step ends.
    feed: [Lanes; LANES],
    /// 1 - pole^8. For a pole near 1, single precision keeps this, and would lose pole^8.
    leak: Lanes,
    /// `[pole][t]`: pole^t.
    decay: [Lanes; LANES],
}

/// What depends on the weights.
#[derive(Clone, Copy)]
#[repr(align(32))]
pub struct Mix {
    gains: [Lanes; GROUPS],
    /// Eight zeros and then the impulse response, so that a slice of it is a delayed copy.
    taps: [f32; 2 * LANES],
}

#[derive(Clone, Default)]
#[repr(align(32))]
pub struct States([Lanes; GROUPS]);

/// A frame's input, and the states at the start of each of its steps.
pub struct Trace<S: Simd> {
    input: Frame,
    states: [Vectors<S>; GROUPS],
}

impl States {
    /// States that have always been fed white noise of this variance, so there is no fade-in.
    pub fn settled<S: Simd>(simd: S, poles: &Poles, variance: f64, random: &mut Random) -> Self {
        let values = poles.settled_states(&unload(gaussian(simd, random)));
        let mut states = Self::default();
        for (state, value) in states.0.as_flattened_mut().iter_mut().zip(values) {
            *state = single(value * variance.sqrt());
        }
        states
    }

    #[cfg(test)]
    pub fn values(&self) -> Vec<f64> {
        self.0.as_flattened().iter().copied().map(f64::from).collect()
    }
}

impl Bank {
    pub fn new(poles: &Poles) -> Self {
        let mut groups: [Group; GROUPS] = Default::default();
        for (group, poles) in groups.iter_mut().zip(poles.chunks(LANES)) {
            for (lane, pole) in poles.iter().enumerate() {
                let mut power = 1.0;
                for t in 0..LANES {
                    group.decay[lane][t] = single(power);
                    group.feed[LANES - 1 - t][lane] = single(power);
                    power *= pole;
                }
                group.leak[lane] = single(1.0 - power);
            }
        }
        Self { poles: poles.len(), groups }
    }

    #[inline(always)]
    pub fn mix(&self, weights: &Weights) -> Mix {
        let mut gains = [[0.0; LANES]; GROUPS];
        for (gain, &weight) in gains.as_flattened_mut().iter_mut().zip(&weights.gains) {
            *gain = single(weight);
        }
        let mut tail = Lanes::default();
        for (group, gains) in self.groups.iter().zip(&gains) {
            for (decay, gain) in group.decay.iter().zip(gains) {
                for (tap, decay) in tail.iter_mut().zip(decay) {
                    *tap += gain * decay;
                }
            }
        }
        let mut taps = [0.0; 2 * LANES];
        taps[LANES] = single(weights.direct);
        taps[LANES + 1..].copy_from_slice(&tail[..LANES - 1]);
        Mix { gains, taps }
    }

    /// Filters a frame.
    #[inline(always)]
    pub fn run<S: Simd>(
        &self,
        simd: S,
        mix: &Mix,
        states: &mut States,
        input: Vectors<S>,
    ) -> Vectors<S> {
        self.read(simd, mix, &self.advance(simd, states, input))
    }

    /// Moves the states on by a frame. Any number of mixes can then be read from the trace.
    #[inline(always)]
    pub fn advance<S: Simd>(&self, simd: S, states: &mut States, input: Vectors<S>) -> Trace<S> {
        let mut trace = Trace { input: unload(input), states: [zeros(simd); GROUPS] };
        let input = from_memory(&trace.input);
        for index in 0..self.poles.div_ceil(LANES).min(GROUPS) {
            let group = &self.groups[index];
            let mut fed = zeros(simd);
            for t in 0..LANES {
                add_scaled(&mut fed, f32x8::from_slice(simd, &group.feed[t]), input, t);
            }
            let leak = -f32x8::from_slice(simd, &group.leak);
            let mut state = f32x8::from_slice(simd, &states.0[index]);
            for (at_start, fed) in trace.states[index].iter_mut().zip(fed) {
                *at_start = state;
                state += leak.mul_add(state, fed);
            }
            states.0[index] = state.into();
        }
        trace
    }

    #[inline(always)]
    pub fn read<S: Simd>(&self, simd: S, mix: &Mix, trace: &Trace<S>) -> Vectors<S> {
        let mut output = zeros(simd);
        let input = from_memory(&trace.input);
        for t in 0..LANES {
            let delayed = f32x8::from_slice(simd, &mix.taps[LANES - t..][..LANES]);
            add_scaled(&mut output, delayed, input, t);
        }
        for index in 0..self.poles.div_ceil(LANES).min(GROUPS) {
            let mut weighted = trace.states[index];
            for state in &mut weighted {
                *state *= f32x8::from_slice(simd, &mix.gains[index]);
            }
            let weighted = unload(weighted);
            let weighted = from_memory(&weighted);
            for lane in 0..LANES.min(self.poles - index * LANES) {
                let decay = f32x8::from_slice(simd, &self.groups[index].decay[lane]);
                add_scaled(&mut output, decay, weighted, lane);
            }
        }
        output
    }
}

/// Adds `shape` to each step's sum, scaled by that step's value in `lane`.
#[inline(always)]
pub fn add_scaled<S: Simd>(sums: &mut Vectors<S>, shape: f32x8<S>, values: &Frame, lane: usize) {
    for step in 0..STEPS {
        sums[step] = shape.mul_add(values[step * LANES + lane], sums[step]);
    }
}

/// A broadcast from memory is free, but the compiler would rather shuffle registers.
#[inline(always)]
pub fn from_memory(frame: &Frame) -> &Frame {
    black_box(frame)
}
