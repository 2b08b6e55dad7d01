//! Second-order sections in a row, and the matrices that run eight samples of them at once.

use super::state_space::StateSpace;
use crate::dsp::simd::LANES;
use crate::dsp::simd::steps::{Lanes, Taps};
use crate::dsp::{NEGLIGIBLE, single};
use fearless_simd::{Simd, f32x8, f64x8, prelude::*};

const SECTIONS: usize = LANES / 2;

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
    /// What it adds to its two states, and its output, from the two states and the input.
    #[inline(always)]
    fn run(&self, [first, second, input]: [f64; 3]) -> [f64; 3] {
        let Self { corner, damping, .. } = *self;
        let high = (input - (damping + corner) * first - second) * (1.0 / self.feedback());
        let band = corner * high + first;
        let low = corner * band + second;
        [2.0 * corner * high, 2.0 * corner * band, self.high * high + self.low * low]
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
    /// In how many samples the slowest ringing falls by 1/e.
    pub time_constant: f64,
}

impl Cascade {
    pub fn new(sections: &[Section], depth: f64) -> Self {
        let mut all = [Section::default(); SECTIONS];
        all[..sections.len()].copy_from_slice(sections);
        let time_constant = sections.iter().map(Section::time_constant).fold(0.0, f64::max);
        Self { all, count: sections.len(), depth, time_constant }
    }

    pub fn sections(&self) -> &[Section] {
        &self.all[..self.count]
    }
}

impl StateSpace {
    /// For cascades in a row, of up to [`SECTIONS`] in all.
    #[inline(always)]
    pub fn design<S: Simd>(&mut self, simd: S, cascades: &[&Cascade]) {
        let Sample { direct, input, outputs, mut changes } = Sample::new(simd, cascades);
        let mut feed = [input; LANES];
        let mut tails = outputs.map(|output| Row([output; LANES]));
        // From what happens in so many samples to what happens in twice as many.
        for span in [1, 2, 4] {
            let is_later = f64x8::from_fn(simd, |t| f64::from(t & span != 0));
            for t in LANES - span..LANES {
                feed[t - span] = Row::new(feed[t].load(simd) + feed[t].mix(simd, &changes));
            }
            // A state adds to no earlier section, so each section's rows are free once it is done.
            for first in (0..LANES).step_by(2) {
                let mut later = [f64x8::splat(simd, 0.0); 2];
                let mut more = later;
                for other in first..LANES {
                    for at in 0..2 {
                        let weight = changes[first + at].0[other];
                        later[at] = tails[other].load(simd).mul_add(weight, later[at]);
                        more[at] = changes[other].load(simd).mul_add(weight, more[at]);
                    }
                }
                for (at, state) in [first, first + 1].into_iter().enumerate() {
                    tails[state] = Row::new(later[at].mul_add(is_later, tails[state].load(simd)));
                    changes[state] = Row::new(changes[state].load(simd).mul_add(2.0, more[at]));
                }
            }
        }
        for row in 0..LANES {
            self.feed[row] = feed[row].singles(simd);
            self.tails[row] = tails[row].singles(simd);
            self.changes[row] = changes[row].singles(simd);
        }
        let later = Row::new(input.mix(simd, &tails)).singles(simd);
        self.taps =
            Taps::new(std::array::from_fn(|t| if t == 0 { single(direct) } else { later[t - 1] }));
    }
}

/// What the cascades do in one sample.
struct Sample {
    /// What the input adds to the output, and to each state.
    direct: f64,
    input: Row,
    /// The same for each state.
    outputs: [f64; LANES],
    changes: [Row; LANES],
}

impl Sample {
    /// It is worked out from the output back.
    #[inline(always)]
    fn new<S: Simd>(simd: S, cascades: &[&Cascade]) -> Self {
        const UNITS: [f64; 2 * LANES] =
            [0., 0., 0., 0., 0., 0., 0., 0., 1., 0., 0., 0., 0., 0., 0., 0.];
        let mut first = 2 * cascades.iter().map(|cascade| cascade.count).sum::<usize>();
        let mut outputs = [0.0; LANES];
        let mut changes = [Row::default(); LANES];
        // What the signal at this point adds to the states, and to the output.
        let mut fed = f64x8::splat(simd, 0.0);
        let mut heard = 1.0;
        for cascade in cascades.iter().rev() {
            let dry_fed = fed * (1.0 - cascade.depth);
            let dry_heard = heard * (1.0 - cascade.depth);
            fed *= cascade.depth;
            heard *= cascade.depth;
            for section in cascade.sections().iter().rev() {
                first -= 2;
                let own_first = f64x8::from_slice(simd, &UNITS[LANES - first..][..LANES]);
                let own_second = f64x8::from_slice(simd, &UNITS[LANES - first - 1..][..LANES]);
                for (state, trial) in [(first, [1.0, 0.0, 0.0]), (first + 1, [0.0, 1.0, 0.0])] {
                    let [to_first, to_second, output] = section.run(trial);
                    changes[state] =
                        Row::new(own_first * to_first + own_second * to_second + fed * output);
                    outputs[state] = heard * output;
                }
                let [to_first, to_second, output] = section.run([0.0, 0.0, 1.0]);
                fed = own_first * to_first + own_second * to_second + fed * output;
                heard *= output;
            }
            fed += dry_fed;
            heard += dry_heard;
        }
        Self { direct: heard, input: Row::new(fed), outputs, changes }
    }
}

/// A row of a matrix, while it is designed. In single precision, a high-pass would leak bass.
#[derive(Clone, Copy, Default)]
#[repr(align(32))]
struct Row([f64; LANES]);

impl Row {
    #[inline(always)]
    fn new<S: Simd>(vector: f64x8<S>) -> Self {
        Self(vector.into())
    }

    #[inline(always)]
    fn load<S: Simd>(&self, simd: S) -> f64x8<S> {
        f64x8::from_slice(simd, &self.0)
    }

    /// The sum of the rows, each times its value in this one.
    #[inline(always)]
    fn mix<S: Simd>(&self, simd: S, rows: &[Self; LANES]) -> f64x8<S> {
        let mut sums = [f64x8::splat(simd, 0.0); 2];
        for at in 0..LANES {
            sums[at % 2] = rows[at].load(simd).mul_add(self.0[at], sums[at % 2]);
        }
        sums[0] + sums[1]
    }

    /// As [`single`] does for one coefficient.
    #[inline(always)]
    fn singles<S: Simd>(&self, simd: S) -> Lanes {
        let row = f32x8::from_slice(simd, &self.0.map(|value| value as f32));
        row.abs().simd_lt(NEGLIGIBLE as f32).select(f32x8::splat(simd, 0.0), row).into()
    }
}
