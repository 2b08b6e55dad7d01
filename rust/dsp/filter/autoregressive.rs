//! The all-pole filter `x[n] = w[n] - a₁·x[n-1] - a₂·x[n-2] - …`, eight samples per step.
//!
//! It works in memory that it is lent, so the audio path may redesign and restart it.

use crate::dsp::flush_to_f32;
use crate::dsp::random::Random;
use crate::dsp::random::gaussian::gaussian;
use crate::dsp::simd::steps::{Lanes, Steps, Taps, add_taps, empty_sums, in_memory};
use crate::dsp::simd::{BLOCK, LANES, STEPS, Vectors, unload};
use fearless_simd::{Simd, f32x8, prelude::*};

pub const MAX_ORDER: usize = 256;

pub struct Autoregressive<'a> {
    /// Scaled for an output of variance 1.
    taps: &'a mut Taps,
    /// What each past sample, oldest first, adds to the samples of a step.
    echoes: &'a mut [Lanes],
    /// The past samples, oldest first, and then room for a block.
    history: &'a mut [f32],
}

/// The reflection coefficients of the stable filter a₁, a₂, …, by Levinson's recursion in reverse.
#[inline(always)]
fn reflections(coefficients: &[f64]) -> [f64; MAX_ORDER] {
    let mut values = [0.0; MAX_ORDER];
    values[..coefficients.len()].copy_from_slice(coefficients);
    for order in (1..coefficients.len()).rev() {
        let reflection = values[order];
        reflect(&mut values[..order], -reflection, 1.0 / (1.0 - reflection * reflection));
    }
    values
}

/// Adds the mirror image of `values` to them, times `amount`, and scales the result.
#[inline(always)]
fn reflect(values: &mut [f64], amount: f64, scale: f64) {
    let half = values.len() / 2;
    let (front, rest) = values.split_at_mut(half);
    let (middle, back) = rest.split_at_mut(rest.len() - half);
    for (a, b) in front.iter_mut().zip(back.iter_mut().rev()) {
        (*a, *b) = ((*a + amount * *b) * scale, (*b + amount * *a) * scale);
    }
    for value in middle {
        *value *= (1.0 + amount) * scale;
    }
}

/// The output's variance, for white noise of variance 1.
pub fn variance(coefficients: &[f64]) -> f64 {
    1.0 / reflections(coefficients).iter().map(|k| 1.0 - k * k).product::<f64>()
}

/// The power gain at a frequency in cycles per sample.
pub fn power_at(coefficients: &[f64], frequency: f64) -> f64 {
    let (sine, cosine) = libm::sincos(std::f64::consts::TAU * frequency);
    let (mut real, mut imaginary) = (0.0, 0.0);
    for coefficient in coefficients.iter().rev().chain(&[1.0]) {
        (real, imaginary) =
            (real * cosine - imaginary * sine + coefficient, real * sine + imaginary * cosine);
    }
    1.0 / (real * real + imaginary * imaginary)
}

impl<'a> Autoregressive<'a> {
    /// How much memory a filter of this order needs.
    pub const fn memory(order: usize) -> usize {
        order + order.div_ceil(LANES) + STEPS
    }

    #[inline(always)]
    pub fn new(taps: &'a mut Taps, memory: &'a mut [Lanes], order: usize) -> Self {
        let (echoes, history) = memory.split_at_mut(order);
        Self { taps, echoes, history: &mut history.as_flattened_mut()[..order + BLOCK] }
    }

    /// Becomes the filter a₁, a₂, …, with an output of variance 1 that has always been running.
    #[inline(always)]
    pub fn restart<S: Simd>(&mut self, simd: S, coefficients: &[f64], random: &mut Random) {
        let input_gain =
            self.settle(simd, &reflections(coefficients)[..coefficients.len()], random);
        let mut impulse = [0.0; LANES];
        impulse[0] = 1.0;
        for t in 1..LANES {
            let past = impulse[..t].iter().rev().zip(coefficients);
            impulse[t] = -past.map(|(sample, coefficient)| sample * coefficient).sum::<f64>();
        }
        *self.taps = Taps::new(impulse.map(|sample| flush_to_f32(sample * input_gain)));
        // Each newer sample adds what the last one did, delayed by a sample, plus one impulse response
        // of its own.
        let mut echo = [0.0; LANES];
        for (stored, coefficient) in self.echoes.iter_mut().zip(coefficients.iter().rev()) {
            for t in (0..LANES).rev() {
                echo[t] = if t > 0 { echo[t - 1] } else { 0.0 } - coefficient * impulse[t];
                stored[t] = flush_to_f32(echo[t]);
            }
        }
    }

    /// Draws each past sample from its best prediction and that prediction's error. Gives the
    /// last error's deviation, which is the input gain for an output of variance 1.
    #[inline(always)]
    fn settle<S: Simd>(&mut self, simd: S, reflections: &[f64], random: &mut Random) -> f64 {
        let order = reflections.len();
        let (mut predictor, mut newest_first) = ([0.0; MAX_ORDER], [0.0; MAX_ORDER]);
        let mut surprises = [0.0; BLOCK];
        let mut error_variance = 1.0_f64;
        for (known, &reflection) in reflections.iter().enumerate() {
            if known % BLOCK == 0 {
                surprises = unload(gaussian(simd, random));
            }
            let predicted = -dot(&predictor[..known], &newest_first[order - known..order]);
            let sample = predicted + error_variance.sqrt() * f64::from(surprises[known % BLOCK]);
            newest_first[order - known - 1] = sample;
            self.history[known] = flush_to_f32(sample);
            reflect(&mut predictor[..known], reflection, 1.0);
            predictor[known] = reflection;
            error_variance *= 1.0 - reflection * reflection;
        }
        error_variance.sqrt()
    }

    #[inline(always)]
    pub fn run<S: Simd>(&mut self, simd: S, input: Vectors<S>) -> Vectors<S> {
        let input = Steps::new(input);
        let input = in_memory(&input);
        let mut output = empty_sums(simd);
        for t in 0..LANES {
            add_taps(&mut output, &input.0, self.taps, t);
        }
        let order = self.echoes.len();
        for (step, output) in output.iter_mut().enumerate().take(STEPS) {
            let (past, next) = self.history[step * LANES..].split_at_mut(order);
            // Four sums, to shorten the chain of additions that each step waits for.
            let ((oldest_echoes, echoes), (oldest, past)) =
                (self.echoes.as_rchunks::<4>(), past.as_rchunks::<4>());
            let mut sums = empty_sums(simd);
            sums[0] = *output;
            for (echo, &sample) in oldest_echoes.iter().zip(oldest) {
                sums[0] = f32x8::from_slice(simd, echo).mul_add(sample, sums[0]);
            }
            for (echoes, past) in echoes.iter().zip(past) {
                for at in 0..4 {
                    sums[at] = f32x8::from_slice(simd, &echoes[at]).mul_add(past[at], sums[at]);
                }
            }
            let sum = (sums[0] + sums[1]) + (sums[2] + sums[3]);
            next[..LANES].copy_from_slice(&Lanes::from(sum));
            *output = sum;
        }
        self.history.copy_within(BLOCK.., 0);
        output
    }

    #[cfg(test)]
    pub fn past(&self) -> &[f32] {
        &self.history[..self.echoes.len()]
    }
}

/// The dot product. It is kept in four sums, so that it vectorises.
#[inline(always)]
fn dot(a: &[f64], b: &[f64]) -> f64 {
    let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<4>(), b.as_chunks::<4>());
    let mut sums = [0.0; 4];
    for (a, b) in a.iter().zip(b) {
        for lane in 0..4 {
            sums[lane] += a[lane] * b[lane];
        }
    }
    sums.iter().sum::<f64>() + a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum::<f64>()
}
