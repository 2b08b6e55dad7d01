//! Gaussian white noise by the Box-Muller transform, in vectors. Its tails reach 6.66 σ.

use crate::dsp::random::{Random, WORD_TO_UNIT};
use crate::dsp::simd::steps::Steps;
use crate::dsp::simd::{STEPS, Vectors};
use fearless_simd::{Simd, f32x8, i32x8, prelude::*, u32x8};
use std::f32::consts::{FRAC_1_SQRT_2, FRAC_PI_2, LN_2};

/// Taylor series in x², highest term first, each exact to single precision on its range.
const SINE_OVER_X: [f32; 6] =
    [-1.0 / 39_916_800.0, 1.0 / 362_880.0, -1.0 / 5040.0, 1.0 / 120.0, -1.0 / 6.0, 1.0];
const COSINE: [f32; 7] =
    [1.0 / 479_001_600.0, -1.0 / 3_628_800.0, 1.0 / 40_320.0, -1.0 / 720.0, 1.0 / 24.0, -0.5, 1.0];
const ATANH_OVER_X: [f32; 4] = [1.0 / 7.0, 1.0 / 5.0, 1.0 / 3.0, 1.0];

/// A block of independent values of mean 0 and variance 1.
#[inline(always)]
pub fn gaussian<S: Simd>(simd: S, random: &mut Random) -> Vectors<S> {
    let mut steps = Steps::default();
    fill_gaussian(simd, random, &mut steps);
    steps.load(simd)
}

/// Writes a block of [`gaussian`] to memory, for a kernel that reads its input from there.
#[inline(always)]
pub fn fill_gaussian<S: Simd>(simd: S, random: &mut Random, steps: &mut Steps) {
    let words = random.vectors::<S, STEPS>(simd);
    for (pair, words) in steps.0.chunks_exact_mut(2).zip(words.chunks_exact(2)) {
        let radius = radius(words[0]);
        let (sine, cosine) = direction(words[1]);
        (radius * sine).store_slice(&mut pair[0]);
        (radius * cosine).store_slice(&mut pair[1]);
    }
}

/// √(-2 ln u), for the u in (0, 1] that the top 31 bits stand for.
#[inline(always)]
fn radius<S: Simd>(words: u32x8<S>) -> f32x8<S> {
    const MANTISSA_BITS: u32 = 23;
    let whole: f32x8<S> = (words >> 1).bitcast::<i32x8<S>>().to_float();
    let bits: i32x8<S> = ((whole + 0.5) * WORD_TO_UNIT).bitcast();
    // u = mantissa · 2^exponent, with the mantissa between √½ and √2.
    let exponent = (bits - FRAC_1_SQRT_2.to_bits() as i32) >> MANTISSA_BITS;
    let mantissa: f32x8<S> = (bits - (exponent << MANTISSA_BITS)).bitcast();
    // ln m = 2 atanh((m - 1) / (m + 1))
    let ratio = (mantissa - 1.0) / (mantissa + 1.0);
    let mantissa_part = series(&ATANH_OVER_X, ratio * ratio) * (ratio * -4.0);
    exponent.to_float::<f32x8<S>>().mul_add(-2.0 * LN_2, mantissa_part).sqrt()
}

/// A point on the unit circle. The top bit picks the half, and the rest the angle within it.
#[inline(always)]
fn direction<S: Simd>(words: u32x8<S>) -> (f32x8<S>, f32x8<S>) {
    let turn: f32x8<S> = (words << 1).bitcast::<i32x8<S>>().to_float();
    let angle = turn * (FRAC_PI_2 * WORD_TO_UNIT);
    let square = angle * angle;
    let cosine: u32x8<S> = series(&COSINE, square).bitcast();
    (series(&SINE_OVER_X, square) * angle, (cosine ^ (words & (1 << 31))).bitcast())
}

#[inline(always)]
fn series<S: Simd>(terms: &[f32], x: f32x8<S>) -> f32x8<S> {
    let mut sum = f32x8::splat(x.simd, terms[0]);
    for &term in &terms[1..] {
        sum = sum.mul_add(x, term);
    }
    sum
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::on_every_level;

    #[test]
    fn the_series_match_the_library_functions_from_end_to_end() {
        on_every_level!(simd => {
            let edges = [0, 1, 2, 255, 1 << 30, (1 << 31) - 1, 1 << 31, u32::MAX];
            let mut random = Random::new(1, 0);
            let drawn = (0..10_000).map(|_| random.vectors::<_, 1>(simd)[0]);
            for words in drawn.chain([u32x8::from_slice(simd, &edges)]) {
                let (radii, (sines, cosines)) = (radius(words), direction(words));
                for (lane, &word) in words.iter().enumerate() {
                    let unit = f64::from(((word >> 1) as f32 + 0.5) * WORD_TO_UNIT);
                    let angle = f64::from((word << 1) as i32) * std::f64::consts::PI / 2f64.powi(32);
                    let half = if word >> 31 == 0 { 1.0 } else { -1.0 };
                    assert!((f64::from(radii[lane]) - (-2.0 * unit.ln()).sqrt()).abs() < 1e-6);
                    assert!((f64::from(sines[lane]) - angle.sin()).abs() < 4e-7);
                    assert!((f64::from(cosines[lane]) - half * angle.cos()).abs() < 4e-7);
                }
            }
        });
    }
}
