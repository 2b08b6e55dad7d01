//! A pole bank whose input side is a table.
//!
//! If the white noise is ±1, a step's eight samples are one random byte, and all that they add to
//! the step's outputs and to the states can be looked up. A second byte at half weight makes the
//! noise four-valued, which is close to uniform. It is the same linear filter, so the spectrum is
//! exactly the bank's.

use super::bank::{States, add_tails};
use super::poles::{MAX_POLES, Poles, Weights};
use crate::dsp::random::UNIFORM_VARIANCE;
use crate::dsp::random::scalar::Scalar;
use crate::dsp::simd::steps::{Lanes, Steps, in_memory};
use crate::dsp::simd::{LANES, STEPS, Vectors, zeros};
use crate::dsp::single;
use fearless_simd::{Simd, f32x8, prelude::*};

const BYTES: usize = 256;

/// What the audio path reads comes first, so that it shares cache lines.
#[repr(C, align(64))]
pub struct Lookup {
    /// pole^8, for each group of eight poles.
    keep: [Lanes; 2],
    /// `[pole][t]`: what a state adds to sample t of a step.
    tails: [Lanes; MAX_POLES],
    poles: usize,
    /// What each byte adds to the outputs, and to the first eight states.
    rows: [Row; BYTES],
    /// And to any others.
    high_rows: [Lanes; BYTES],
}

#[derive(Clone, Copy, Default)]
#[repr(C, align(64))]
struct Row {
    heard: Lanes,
    fed: Lanes,
}

/// One channel. With up to eight poles, all that it uses is in one cache line.
#[repr(C, align(64))]
pub struct Voice {
    pub random: Scalar,
    pub states: States,
}

/// The larger of the two parts of the white noise, which has the variance of uniform noise.
pub fn bit_size() -> f64 {
    (UNIFORM_VARIANCE / 1.25).sqrt()
}

impl Lookup {
    pub fn new(poles: &Poles, weights: &Weights) -> Self {
        let mut decays = [[0.0; LANES + 1]; MAX_POLES];
        for (decay, pole) in decays.iter_mut().zip(poles.iter()) {
            *decay = std::array::from_fn(|t| (0..t).map(|_| pole).product());
        }
        let tail = |pole: usize, t: usize| weights.gains[pole] * decays[pole][t];
        let impulse: [f64; LANES] = std::array::from_fn(|t| match t {
            0 => weights.direct,
            _ => (0..MAX_POLES).map(|pole| tail(pole, t - 1)).sum(),
        });
        let heard = signed_sums(|t, lane| lane.checked_sub(t).map_or(0.0, |age| impulse[age]));
        let [fed, high_rows] =
            [0, LANES].map(|first| signed_sums(|t, lane| decays[first + lane][LANES - 1 - t]));
        Self {
            keep: [0, LANES]
                .map(|first| std::array::from_fn(|lane| single(decays[first + lane][LANES]))),
            tails: std::array::from_fn(|pole| std::array::from_fn(|t| single(tail(pole, t)))),
            poles: poles.len(),
            rows: std::array::from_fn(|byte| Row { heard: heard[byte], fed: fed[byte] }),
            high_rows,
        }
    }

    #[inline(always)]
    pub fn run<S: Simd>(&self, simd: S, Voice { random, states }: &mut Voice) -> Vectors<S> {
        let [whole, half] = [random.bits(), random.bits()].map(u64::to_le_bytes);
        let (mut output, mut starts) = (zeros(simd), Steps::default());
        in_memory((self, &starts));
        let (keep, mut state) =
            (f32x8::from_slice(simd, &self.keep[0]), f32x8::from_slice(simd, &states.0[0]));
        for step in 0..STEPS {
            let (a, b) =
                (&self.rows[usize::from(whole[step])], &self.rows[usize::from(half[step])]);
            output[step] = both(simd, &a.heard, &b.heard);
            starts.0[step] = state.into();
            state = keep.mul_add(state, both(simd, &a.fed, &b.fed));
        }
        states.0[0] = state.into();
        let output = add_tails(output, &self.tails[..LANES], &starts);
        if self.poles <= LANES {
            return output;
        }
        let (keep, mut state) =
            (f32x8::from_slice(simd, &self.keep[1]), f32x8::from_slice(simd, &states.0[1]));
        for step in 0..STEPS {
            let [a, b] = [
                &self.high_rows[usize::from(whole[step])],
                &self.high_rows[usize::from(half[step])],
            ];
            starts.0[step] = state.into();
            state = keep.mul_add(state, both(simd, a, b));
        }
        states.0[1] = state.into();
        add_tails(output, &self.tails[LANES..self.poles.min(MAX_POLES)], &starts)
    }
}

#[inline(always)]
fn both<S: Simd>(simd: S, whole: &Lanes, half: &Lanes) -> f32x8<S> {
    f32x8::from_slice(simd, half).mul_add(0.5, f32x8::from_slice(simd, whole))
}

/// For each byte and lane, the sum of `part(t, lane)` with bit t as its sign.
fn signed_sums(part: impl Fn(usize, usize) -> f64) -> [Lanes; BYTES] {
    let mut sums = [[0.0; LANES]; BYTES];
    for t in 0..LANES {
        let parts: [f64; LANES] = std::array::from_fn(|lane| bit_size() * part(t, lane));
        for byte in 0..1 << t {
            sums[byte | 1 << t] = std::array::from_fn(|lane| sums[byte][lane] + parts[lane]);
            sums[byte] = std::array::from_fn(|lane| sums[byte][lane] - parts[lane]);
        }
    }
    sums.map(|sums| sums.map(single))
}
