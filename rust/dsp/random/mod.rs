//! Eight xoshiro128+ generators (Blackman and Vigna) side by side, each of period 2^128 - 1.
//!
//! Read this file first. The others turn its numbers into Gaussian, held and single values.

pub mod gaussian;
pub mod hold;
pub mod scalar;

use crate::dsp::simd::{LANES, STEPS, Vectors, zeros};
use fearless_simd::{Simd, f32x8, i32x8, prelude::*, u32x8};

/// Maps a word, taken as signed, to -1..1.
pub const WORD_TO_UNIT: f32 = 1.0 / (1u32 << 31) as f32;
/// The variance of a value that is uniform in -1..1.
pub const UNIFORM_VARIANCE: f64 = 1.0 / 3.0;
/// The variance of a word, taken as signed.
pub const WORD_VARIANCE: f64 = UNIFORM_VARIANCE * (1u64 << 62) as f64;

const GOLDEN_RATIO: u64 = 0x9e37_79b9_7f4a_7c15;

#[derive(Clone)]
#[repr(align(32))]
pub struct Random {
    state: [[u32; LANES]; 4],
}

impl Random {
    /// A stream of its own for each seed and each `stream`.
    pub fn new(seed: u64, stream: u64) -> Self {
        let mut counter = start_of(seed, stream);
        let mut state = [[0; LANES]; 4];
        for word in state.as_flattened_mut() {
            counter = counter.wrapping_add(GOLDEN_RATIO);
            *word = (scramble(counter) >> 32) as u32;
        }
        Self { state }
    }

    /// A smaller generator, with a stream of its own.
    pub fn scalar(&self) -> scalar::Scalar {
        let [seed, stream] = [0, 2]
            .map(|word| u64::from(self.state[word][0]) << 32 | u64::from(self.state[word + 1][0]));
        scalar::Scalar::new(seed, stream)
    }

    /// The next `N` words of each lane. The lowest bits are xoshiro+'s weakest; use the top.
    #[inline(always)]
    pub fn vectors<S: Simd, const N: usize>(&mut self, simd: S) -> [u32x8<S>; N] {
        let mut a = u32x8::from_slice(simd, &self.state[0]);
        let mut b = u32x8::from_slice(simd, &self.state[1]);
        let mut c = u32x8::from_slice(simd, &self.state[2]);
        let mut d = u32x8::from_slice(simd, &self.state[3]);
        let mut words = [a; N];
        for word in &mut words {
            *word = a + d;
            let shifted = b << 9;
            c ^= a;
            d ^= b;
            b ^= c;
            a ^= d;
            c ^= shifted;
            d = (d << 11) | (d >> 21);
        }
        self.state = [a.into(), b.into(), c.into(), d.into()];
        words
    }

    /// The words of [`Self::vectors`] as signed integers, with `shift` bits of headroom to add them up
    /// in.
    #[inline(always)]
    pub fn integers<S: Simd, const N: usize>(&mut self, simd: S, shift: u32) -> [[i32; LANES]; N] {
        let mut integers = [[0; LANES]; N];
        for (lanes, words) in integers.iter_mut().zip(&self.vectors::<S, N>(simd)) {
            *lanes = (words.bitcast::<i32x8<S>>() >> shift).into();
        }
        integers
    }

    /// A block of white noise, as signed words. [`WORD_TO_UNIT`] is left to a later gain.
    #[inline(always)]
    pub fn white<S: Simd>(&mut self, simd: S) -> Vectors<S> {
        let mut white = zeros(simd);
        for (vector, words) in white.iter_mut().zip(&self.vectors::<S, STEPS>(simd)) {
            *vector = words.bitcast::<i32x8<S>>().to_float::<f32x8<S>>();
        }
        white
    }
}

fn start_of(seed: u64, stream: u64) -> u64 {
    scramble(scramble(seed.wrapping_add(GOLDEN_RATIO)) ^ stream)
}

/// The output function of SplitMix64 (Steele, Lea and Flood, with Stafford's constants).
fn scramble(mut bits: u64) -> u64 {
    bits = (bits ^ (bits >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    bits = (bits ^ (bits >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    bits ^ (bits >> 31)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::on_every_level;
    use rand_xoshiro::Xoshiro128Plus;
    use rand_xoshiro::rand_core::{RngCore, SeedableRng};

    #[test]
    fn every_lane_is_xoshiro128_plus() {
        on_every_level!(simd => {
            let mut random = Random::new(7, 3);
            let mut lanes: [Xoshiro128Plus; LANES] = std::array::from_fn(|lane| {
                let bytes = random.state.map(|words| words[lane].to_le_bytes());
                Xoshiro128Plus::from_seed(bytes.as_flattened().try_into().unwrap())
            });
            for _ in 0..100 {
                for words in random.vectors::<_, 5>(simd) {
                    assert_eq!(*words, lanes.each_mut().map(|lane| lane.next_u32()));
                }
            }
        });
    }
}
