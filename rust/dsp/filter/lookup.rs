//! A pole bank whose input side is a table.
//!
//! If the white noise is ±1, a step's eight samples are one random byte, and all that they add to
//! the step's outputs and to the states can be looked up. A second byte at half weight makes the
//! noise four-valued, which is close to uniform. It is the same linear filter, so the spectrum is
//! exactly the bank's.

use super::bank::{States, add_tails};
use super::poles::{MAX_POLES, Poles, Weights};
use crate::dsp::flush_to_f32;
use crate::dsp::random::UNIFORM_VARIANCE;
use crate::dsp::random::scalar::Scalar;
use crate::dsp::simd::steps::{Lanes, Steps, add_scaled, batch_size, fence, in_memory};
use crate::dsp::simd::{LANES, STEPS, Vectors, zeros};
use fearless_simd::{Simd, f32x8, prelude::*};

const BYTES: usize = 256;

/// The fields that the audio path reads come first, so that they share cache lines.
#[repr(C, align(64))]
pub struct Lookup {
    /// pole^8 and pole^16, for each group of eight poles.
    keep: [[Lanes; 2]; 2],
    /// `[pole][t]`: what a state adds to sample t of a step.
    tails: [Lanes; MAX_POLES],
    poles: usize,
    /// What each byte adds to the outputs, and to the first eight states.
    rows: [Row; BYTES],
    /// What each byte adds to the states after the first eight.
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
    random: Scalar,
    /// Drawn a block ahead, so that the table need not wait for them: the whole bits, and the halves.
    bytes: [[u8; STEPS]; 2],
    pub states: States,
}

impl Voice {
    pub fn new(mut random: Scalar, states: States) -> Self {
        Self { bytes: [(); 2].map(|()| random.bits().to_le_bytes()), random, states }
    }

    #[cfg(test)]
    pub fn next_bits(&self) -> [u64; 2] {
        self.bytes.map(u64::from_le_bytes)
    }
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
            keep: [0, LANES].map(|first| {
                [1, 2].map(|steps| {
                    std::array::from_fn(|lane| {
                        flush_to_f32(decays[first + lane][LANES].powi(steps))
                    })
                })
            }),
            tails: std::array::from_fn(|pole| std::array::from_fn(|t| flush_to_f32(tail(pole, t)))),
            poles: poles.len(),
            rows: std::array::from_fn(|byte| Row { heard: heard[byte], fed: fed[byte] }),
            high_rows,
        }
    }

    #[inline(always)]
    fn row(&self, byte: u8) -> &Row {
        &self.rows[usize::from(byte)]
    }

    /// One step of a bank with eight poles, for these two random bytes.
    #[inline(always)]
    pub fn step<S: Simd>(
        &self,
        simd: S,
        States([states, _]): &mut States,
        bytes: [u8; 2],
    ) -> f32x8<S> {
        let (whole, half) = (self.row(bytes[0]), self.row(bytes[1]));
        // Two sums, to halve the chain of additions.
        let mut sums = [both(simd, &whole.heard, &half.heard), f32x8::splat(simd, -0.0)];
        for pole in 0..LANES {
            sums[pole % 2] =
                f32x8::from_slice(simd, &self.tails[pole]).mul_add(states[pole], sums[pole % 2]);
        }
        let (keep, fed) =
            (f32x8::from_slice(simd, &self.keep[0][0]), both(simd, &whole.fed, &half.fed));
        *states = keep.mul_add(f32x8::from_slice(simd, states), fed).into();
        sums[0] + sums[1]
    }

    #[inline(always)]
    pub fn run<S: Simd>(&self, simd: S, voice: &mut Voice) -> Vectors<S> {
        // Loading each byte is quicker than shifting it out of a register.
        let Voice { random, bytes: [whole, half], states: States([low, high]) } = in_memory(voice);
        let (mut output, mut fed) = (zeros(simd), zeros(simd));
        for step in 0..STEPS {
            fed[step] = both(simd, &self.row(whole[step]).fed, &self.row(half[step]).fed);
        }
        let starts = advance(simd, low, &self.keep[0], fed);
        in_memory(&starts);
        // A batch at a time, so that narrow registers can hold its sums.
        let size = batch_size::<S>(1);
        for batch in 0..STEPS / size {
            let steps = batch * size..(batch + 1) * size;
            for step in steps.clone() {
                output[step] =
                    both(simd, &self.row(whole[step]).heard, &self.row(half[step]).heard);
            }
            for pole in 0..LANES {
                fence();
                add_scaled(
                    &mut output[steps.clone()],
                    &starts.0[steps.clone()],
                    &self.tails[pole],
                    pole,
                );
            }
        }
        if self.poles > LANES {
            for step in 0..STEPS {
                fed[step] = both(
                    simd,
                    &self.high_rows[usize::from(whole[step])],
                    &self.high_rows[usize::from(half[step])],
                );
            }
            let starts = advance(simd, high, &self.keep[1], fed);
            in_memory(&starts);
            output = add_tails(output, &self.tails[LANES..self.poles.min(MAX_POLES)], &starts);
        }
        (*whole, *half) = (random.bits().to_le_bytes(), random.bits().to_le_bytes());
        output
    }
}

/// Moves eight states on by a block, and gives them as they stood at the start of each step. It goes
/// two steps at a time, which halves the chain that each must wait for.
#[inline(always)]
fn advance<S: Simd>(
    simd: S,
    states: &mut Lanes,
    [keep, keep_twice]: &[Lanes; 2],
    fed: Vectors<S>,
) -> Steps {
    let (keep, keep_twice) = (f32x8::from_slice(simd, keep), f32x8::from_slice(simd, keep_twice));
    let (mut starts, mut state) = (zeros(simd), f32x8::from_slice(simd, states));
    for pair in 0..STEPS / 2 {
        let (first, second) = (fed[2 * pair], fed[2 * pair + 1]);
        (starts[2 * pair], starts[2 * pair + 1]) = (state, keep.mul_add(state, first));
        state = keep_twice.mul_add(state, keep.mul_add(first, second));
    }
    *states = state.into();
    Steps::new(starts)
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
    sums.map(|sums| sums.map(flush_to_f32))
}
