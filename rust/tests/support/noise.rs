//! Seeded noise that owes nothing to the generators.

use rand_xoshiro::Xoshiro256PlusPlus;
use rand_xoshiro::rand_core::{RngCore, SeedableRng};
use realfft::RealFftPlanner;
use realfft::num_complex::Complex64;
use std::f64::consts::TAU;

pub struct Random(Xoshiro256PlusPlus);

impl Random {
    pub fn new(seed: u64) -> Self {
        Self(Xoshiro256PlusPlus::seed_from_u64(seed))
    }

    pub fn between(&mut self, low: f64, high: f64) -> f64 {
        low + (high - low) * (f64::from(self.0.next_u32()) + 0.5) / 2f64.powi(32)
    }

    pub fn below(&mut self, count: usize) -> usize {
        self.between(0.0, count as f64) as usize
    }

    /// Gaussian noise of variance 1, whose density is given for a fraction of the rate. It is cut from
    /// a longer run, so that it does not wrap.
    pub fn shaped(&mut self, length: usize, density: impl Fn(f64) -> f64) -> Vec<f64> {
        let run = (4 * length).next_power_of_two();
        let fft = RealFftPlanner::new().plan_fft_inverse(run);
        let (mut lines, mut samples) = (fft.make_input_vec(), fft.make_output_vec());
        for (place, line) in lines.iter_mut().enumerate().take(run / 2).skip(1) {
            let power = -self.between(0.0, 1.0).ln() * density(place as f64 / run as f64);
            *line = Complex64::from_polar(power.sqrt(), self.between(0.0, TAU));
        }
        fft.process(&mut lines, &mut samples).unwrap();
        samples.truncate(length);
        let mean = samples.iter().sum::<f64>() / length as f64;
        let variance = samples.iter().map(|x| (x - mean).powi(2)).sum::<f64>() / length as f64;
        samples.iter().map(|x| (x - mean) / variance.sqrt()).collect()
    }

    pub fn series(&mut self, length: usize, alpha: f64) -> Vec<f64> {
        self.shaped(length, |frequency| frequency.powf(-alpha))
    }
}
