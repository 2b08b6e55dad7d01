//! Runs a chain of second-order sections, eight samples a step.
//!
//! Four sections have eight states, which fill a vector. A step is then four matrix products. The
//! states move by *adding* a change, so poles close to 1 keep their place in single precision.

use super::bank::add_tails;
use crate::dsp::simd::steps::{
    Lanes, Steps, Taps, add_scaled, add_taps, batch_size, empty_sums, fence, for_each_sample,
    in_memory,
};
use crate::dsp::simd::{Block, LANES, STEPS, scale, store, zeros};
use crate::dsp::single;
use fearless_simd::{Simd, f32x4, f32x8, prelude::*};

pub const SECTIONS: usize = LANES / 2;
/// Two edges and a notch have this many.
pub const MAX_SECTIONS: usize = 2 * SECTIONS;
const HALF: usize = LANES / 2;

/// What one channel remembers: two states for each section, in order.
pub type SectionStates = [Lanes; MAX_SECTIONS / SECTIONS];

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
    pub fn run(&self, [first, second]: &mut [f64; 2], input: f64) -> f64 {
        let Self { corner, damping, .. } = *self;
        let high = (input - (damping + corner) * *first - *second) / self.feedback();
        let band = corner * high + *first;
        let low = corner * band + *second;
        (*first, *second) = (corner * high + band, corner * band + low);
        self.high * high + self.low * low
    }

    #[inline(always)]
    fn feedback(&self) -> f64 {
        1.0 + self.corner * (self.damping + self.corner)
    }

    /// In how many samples its ringing falls by 1/e.
    pub fn time_constant(&self) -> f64 {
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

#[derive(Clone)]
#[repr(C, align(32))]
pub struct StateSpace {
    taps: Taps,
    /// `[t][state]`: what a step's sample t adds to the states.
    feed: [Lanes; LANES],
    /// `[state][t]`: what a state adds to sample t.
    tails: [Lanes; LANES],
    /// `[state][other]`: what a state adds to each state in a step.
    changes: [Lanes; LANES],
    states: usize,
}

impl StateSpace {
    /// For up to [`SECTIONS`].
    pub fn new(sections: &[Section]) -> Self {
        let step = |states: &mut [f64; LANES], input: f64| {
            let pairs = sections.iter().zip(states.as_chunks_mut().0);
            pairs.fold(input, |sample, (section, states)| section.run(states, sample))
        };
        let (mut feed, mut tails, mut changes): ([Lanes; LANES], [Lanes; LANES], [Lanes; LANES]) =
            Default::default();
        let mut states = [0.0; LANES];
        let impulse = std::array::from_fn(|t| {
            let output = step(&mut states, f64::from(t == 0));
            feed[LANES - 1 - t] = states.map(single);
            single(output)
        });
        for state in 0..2 * sections.len() {
            let mut states = std::array::from_fn(|other| f64::from(other == state));
            tails[state] = std::array::from_fn(|_| single(step(&mut states, 0.0)));
            states[state] -= 1.0;
            changes[state] = states.map(single);
        }
        Self { taps: Taps::new(impulse), feed, tails, changes, states: 2 * sections.len() }
    }

    /// Filters a block, and scales the result.
    #[inline(always)]
    pub fn run<S: Simd>(&self, simd: S, states: &mut Lanes, gain: f32, block: &mut Block) {
        match self.states <= HALF {
            true => self.run_states::<S, HALF>(simd, states, gain, block),
            false => self.run_states::<S, LANES>(simd, states, gain, block),
        }
    }

    #[inline(always)]
    fn run_states<S: Simd, const STATES: usize>(
        &self,
        simd: S,
        states: &mut Lanes,
        gain: f32,
        block: &mut Block,
    ) {
        let (size, mut output, mut starts) = (batch_size::<S>(2), zeros(simd), Steps::default());
        let input: &[Lanes] = in_memory(block.as_chunks().0);
        in_memory((self, &starts));
        let (mut early, mut late) = f32x8::from_slice(simd, states).split();
        for batch in 0..STEPS / size {
            let (steps, mut fed, mut heard) =
                (&input[batch * size..][..size], empty_sums(simd), empty_sums(simd));
            for_each_sample!(t => {
                fence();
                add_scaled(&mut fed, steps, &self.feed[t], t);
                add_taps(&mut heard, steps, &self.taps, t);
            });
            for step in 0..size {
                (output[batch * size + step], starts.0[batch * size + step]) =
                    (heard[step], early.combine(late).into());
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
        *states = early.combine(late).into();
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
