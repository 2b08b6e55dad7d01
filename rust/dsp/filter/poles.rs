//! A parallel bank of real poles, as designed in double precision. [`super::bank`] runs it.
//!
//! With input w, each sample is `out = direct·w + Σ gain·state`, and then each
//! `state = pole·state + w`.

use crate::dsp::sine_squared;
use std::f64::consts::TAU;

pub const MAX_POLES: usize = 16;

/// One value for each pole, and zero past the last.
pub type PerPole = [f64; MAX_POLES];

/// The pole or zero that divides or multiplies a spectrum by 1 + bend · sin²(πf).
///
/// Designs work with bends because spectra are simple in them. A bend above -1 is stable.
#[inline(always)]
pub fn root(bend: f64) -> f64 {
    1.0 - 2.0 / (1.0 + (1.0 + bend).sqrt())
}

/// Distinct poles inside the unit circle.
#[derive(Clone, Copy, Default)]
pub struct Poles {
    count: usize,
    values: PerPole,
}

/// How much of the input and of each pole's state goes to the output.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Weights {
    pub direct: f64,
    pub gains: PerPole,
}

impl FromIterator<f64> for Poles {
    fn from_iter<I: IntoIterator<Item = f64>>(values: I) -> Self {
        let mut poles = Self::default();
        for value in values {
            poles.values[poles.count] = value;
            poles.count += 1;
        }
        poles
    }
}

impl std::ops::Deref for Poles {
    type Target = [f64];

    #[inline(always)]
    fn deref(&self) -> &[f64] {
        &self.values[..self.count]
    }
}

impl Poles {
    /// One sample, by the textbook loop.
    pub fn run(&self, weights: &Weights, states: &mut [f64], input: f64) -> f64 {
        let mut output = weights.direct * input;
        for ((state, pole), gain) in states.iter_mut().zip(self.iter()).zip(weights.gains) {
            output += gain * *state;
            *state = pole * *state + input;
        }
        output
    }

    /// The weights of Π (z - zero) / (z - pole), for a zero to each pole: its partial fractions.
    pub fn weights(&self, zeros: &[f64]) -> Weights {
        self.scaled_weights(zeros, &self.residue_scales())
    }

    /// The part of [`Self::weights`] that stays the same while the zeros move.
    pub fn residue_scales(&self) -> PerPole {
        let mut scales = PerPole::default();
        for (scale, pole) in scales.iter_mut().zip(self.iter()) {
            let others = self.iter().filter(|&other| other != pole);
            *scale = 1.0 / others.map(|other| pole - other).product::<f64>();
        }
        scales
    }

    #[inline(always)]
    pub fn scaled_weights(&self, zeros: &[f64], residue_scales: &PerPole) -> Weights {
        let mut gains = *residue_scales;
        for zero in zeros {
            for (gain, pole) in gains.iter_mut().zip(&self.values) {
                *gain *= pole - zero;
            }
        }
        Weights { direct: 1.0, gains }
    }

    /// The power gain at a frequency in cycles per sample.
    pub fn power_at(&self, weights: &Weights, frequency: f64) -> f64 {
        let (sine, haversine) = (libm::sin(TAU * frequency), sine_squared(frequency));
        let (mut real, mut imaginary) = (weights.direct, 0.0);
        for (pole, gain) in self.iter().zip(weights.gains) {
            let across = 1.0 - pole - 2.0 * haversine;
            let scaled = gain / (across * across + sine * sine);
            real += scaled * across;
            imaginary += scaled * sine;
        }
        real * real + imaginary * imaginary
    }

    /// The power gain of each pole's path alone.
    pub fn section_powers_at(&self, weights: &Weights, frequency: f64) -> Vec<f64> {
        let section = |(pole, gain): (&f64, f64)| gain * gain * one_pole_power(*pole, frequency);
        self.iter().zip(weights.gains).map(section).collect()
    }

    /// States as they stand after white noise of variance 1 has run for ever, made from as many
    /// independent values of variance 1.
    ///
    /// This is the Cholesky factor of the [`Covariance`] in closed form (the Takenaka-Malmquist
    /// basis), which stays exact when poles crowd together.
    pub fn settled_states(&self, independent: &[f32]) -> PerPole {
        let mut states = PerPole::default();
        for (state, pole) in states.iter_mut().zip(self.iter()) {
            let mut remainder = 1.0;
            for (other, &value) in self.iter().zip(independent) {
                remainder /= 1.0 - pole * other;
                *state += remainder * (1.0 - other * other).sqrt() * f64::from(value);
                remainder *= pole - other;
            }
        }
        states
    }
}

/// The power gain of 1 / (z - pole) at a frequency in cycles per sample.
pub fn one_pole_power(pole: f64, frequency: f64) -> f64 {
    1.0 / ((1.0 - pole) * (1.0 - pole) + 4.0 * pole * sine_squared(frequency))
}

impl Weights {
    #[inline(always)]
    pub fn scaled(mut self, factor: f64) -> Self {
        self.direct *= factor;
        for gain in &mut self.gains {
            *gain *= factor;
        }
        self
    }

    #[inline(always)]
    pub fn plus(mut self, other: &Self) -> Self {
        self.direct += other.direct;
        for (gain, more) in self.gains.iter_mut().zip(&other.gains) {
            *gain += more;
        }
        self
    }

    #[inline(always)]
    pub fn dot(&self, other: &Self) -> f64 {
        // Four sums, since one would be a chain of sixteen additions.
        let mut sums = [self.direct * other.direct, 0.0, 0.0, 0.0];
        for k in 0..MAX_POLES {
            sums[k % 4] += self.gains[k] * other.gains[k];
        }
        (sums[0] + sums[1]) + (sums[2] + sums[3])
    }
}

/// How the poles' states vary together under white noise of variance 1.
pub struct Covariance(Box<[PerPole]>);

impl Covariance {
    pub fn new(poles: &Poles) -> Self {
        let row = |pole: &f64| poles.values.map(|other| 1.0 / (1.0 - pole * other));
        Self(poles.iter().map(row).collect())
    }

    /// How the output of `weights` varies with the input and with each state. Its dot product
    /// with any other weights is the covariance of the two outputs.
    #[inline(always)]
    pub fn with(&self, weights: &Weights) -> Weights {
        let mut gains = PerPole::default();
        for (row, gain) in self.0.iter().zip(&weights.gains) {
            for (sum, covariance) in gains.iter_mut().zip(row) {
                *sum += gain * covariance;
            }
        }
        Weights { direct: weights.direct, gains }
    }

    /// The output's variance.
    pub fn power(&self, weights: &Weights) -> f64 {
        self.with(weights).dot(weights)
    }

    /// Scales the weights for an output of variance 1.
    pub fn normalised(&self, weights: &Weights) -> Weights {
        weights.scaled(1.0 / self.power(weights).sqrt())
    }
}
