//! The statistics that do not depend on the order of the samples: the mean, the power, the peak and
//! the kurtosis.

use crate::dsp::simd::steps::Lanes;
use fearless_simd::{Simd, f32x8, f64x4, prelude::*};

/// A mean square below this is silence, so that no sum decays into a denormal.
const FORGOTTEN: f64 = 1e-36;

/// Running sums of the samples. Each is kept in four parts, which are added only when they are read.
#[derive(Clone, Copy, Default)]
pub struct Levels {
    pub count: u64,
    /// How many samples the sums stand for. It is the count, unless some have been forgotten.
    weight: f64,
    /// The sums of the first four powers of the samples.
    sums: [[f64; 4]; 4],
    lowest: Lanes,
    highest: Lanes,
    /// The lowest and the highest of the stretch before, once the past is being forgotten.
    earlier_ends: [f32; 2],
}

impl Levels {
    /// `steps` holds `count` samples, and then zeros.
    #[inline(always)]
    pub fn add<S: Simd>(&mut self, simd: S, steps: &[Lanes], count: usize) {
        let mut lowest = f32x8::from_slice(simd, &self.lowest);
        let mut highest = f32x8::from_slice(simd, &self.highest);
        let mut sums = [f64x4::splat(simd, 0.0); 4];
        for lanes in steps {
            let samples = f32x8::from_slice(simd, lanes);
            (lowest, highest) = (lowest.min(samples), highest.max(samples));
            for &[a, b, c, d] in lanes.as_chunks().0 {
                let first = f64x4::from_slice(simd, &[a.into(), b.into(), c.into(), d.into()]);
                let second = first * first;
                sums[0] += first;
                sums[1] += second;
                sums[2] = second.mul_add(first, sums[2]);
                sums[3] = second.mul_add(second, sums[3]);
            }
        }
        for (total, sum) in self.sums.iter_mut().zip(sums) {
            *total = (f64x4::from_slice(simd, total) + sum).into();
        }
        (self.lowest, self.highest) = (lowest.into(), highest.into());
        self.count += count as u64;
        self.weight += count as f64;
    }

    /// Scales the weight of all that has come so far.
    pub fn forget(&mut self, keep: f64) {
        let left = if self.moment(2) < FORGOTTEN { 0.0 } else { keep };
        self.sums.as_flattened_mut().iter_mut().for_each(|sum| *sum *= left);
        self.weight *= keep;
    }

    /// Starts a new stretch for the peak, and drops the one before the last.
    pub fn forget_peak(&mut self) {
        self.earlier_ends = [0.0; 2];
        self.earlier_ends = self.ends();
        self.lowest = Lanes::default();
        self.highest = Lanes::default();
    }

    /// The mean of the samples to this power, from 1 to 4.
    pub fn moment(&self, power: usize) -> f64 {
        self.sums[power - 1].iter().sum::<f64>() / self.weight.max(f64::MIN_POSITIVE)
    }

    pub fn variance(&self) -> f64 {
        (self.moment(2) - self.moment(1).powi(2)).max(0.0)
    }

    pub fn kurtosis(&self) -> f64 {
        let [mean, second, third, fourth] = [1, 2, 3, 4].map(|power| self.moment(power));
        let central = fourth - mean * (4.0 * third - mean * (6.0 * second - 3.0 * mean * mean));
        Some(central / self.variance().powi(2)).filter(|ratio| ratio.is_finite()).unwrap_or(0.0)
    }

    /// The lowest sample and the highest, with 0 between them.
    pub fn ends(&self) -> [f32; 2] {
        let [lowest, highest] = self.earlier_ends;
        [
            self.lowest.into_iter().fold(lowest, f32::min),
            self.highest.into_iter().fold(highest, f32::max),
        ]
    }

    pub fn peak(&self) -> f32 {
        let [lowest, highest] = self.ends();
        highest.max(-lowest)
    }

    pub fn rescale(&mut self, factor: f64) {
        for (sums, power) in self.sums.iter_mut().zip(1..) {
            *sums = sums.map(|sum| sum * factor.powi(power));
        }
        for end in self.lowest.iter_mut().chain(&mut self.highest).chain(&mut self.earlier_ends) {
            *end = (f64::from(*end) * factor) as f32;
        }
    }
}
