//! PINKish's automatic gain: a 1 Hz average of |output| steers the gain to a set point.
//!
//! Here the loop runs on noise whose RMS is already 1, and `level` comes after it. So it is as
//! quick at every level, and its gain has bounds that mean the same for all band gains.

use crate::dsp::amplitude;
use crate::dsp::filter::poles::{Poles, Weights};
use crate::dsp::simd::Block;
use crate::engine::level::DEFAULT_LEVEL_DB;
use std::f64::consts::{FRAC_2_PI, SQRT_2, TAU};

const PUBLISHED_STEP: f64 = 0.0005;
const PUBLISHED_RATE: f64 = 48_000.0;
const PUBLISHED_FIRST_GAIN: f64 = 0.1;
const AVERAGE_HZ: f64 = 1.0;
/// Below this rate a loop of these time constants would be too coarse to be stable.
const LOWEST_RATE: f64 = 1000.0;
/// 3 dB over the level. With no cap, the gain climbs for ever while the bands are at zero.
const MAX_GAIN: f64 = SQRT_2;
/// The lowest gain. From there it reaches the level within seconds, however small the band gains are.
const MIN_GAIN: f64 = 0.01;
/// Keeps the average from turning denormal in silence.
const MIN_AVERAGE: f64 = 1e-30;

pub struct Agc {
    step: f64,
    smoothing: f64,
}

pub struct Follower {
    gain: f64,
    average: f64,
    /// The mean of |output| at an RMS of 1.
    pub(super) set_point: f64,
}

impl Follower {
    /// The published start, for bands whose sum has this RMS.
    pub fn new(rms: f64) -> Self {
        let gain = PUBLISHED_FIRST_GAIN * rms / amplitude(DEFAULT_LEVEL_DB);
        Self { gain: gain.max(MIN_GAIN), average: 0.0, set_point: FRAC_2_PI.sqrt() }
    }

    pub fn settle(&mut self) {
        self.gain = 1.0;
        self.average = FRAC_2_PI.sqrt();
    }

    /// Sets the set point for a filter whose output has the variance of its input.
    ///
    /// The mean magnitude is 0.80 of the RMS for Gaussian noise, and 0.87 for uniform. Σh⁴ says
    /// how uniform the output still is, from 0 to 1. The first term is Edgeworth's, and the
    /// second makes up the rest at 1.
    pub fn expect(&mut self, poles: &Poles, weights: &Weights) {
        let later_tap = |t: i32| {
            poles
                .iter()
                .zip(weights.gains)
                .map(|(pole, gain)| gain * (0..t).map(|_| pole).product::<f64>())
                .sum()
        };
        let taps = [weights.direct].into_iter().chain((0..8).map(later_tap));
        let uniformity: f64 = taps.map(|tap: f64| (tap * tap) * (tap * tap)).sum();
        let gaussian = FRAC_2_PI.sqrt();
        let rest = 0.75_f64.sqrt() - 1.05 * gaussian;
        self.set_point = gaussian * (1.0 + 0.05 * uniformity) + rest * uniformity * uniformity;
    }
}

impl Agc {
    pub fn new(rate: f64) -> Self {
        let rate = rate.max(LOWEST_RATE);
        Self {
            step: PUBLISHED_STEP * amplitude(DEFAULT_LEVEL_DB) * PUBLISHED_RATE / rate,
            smoothing: -libm::expm1(-TAU * AVERAGE_HZ / rate),
        }
    }

    #[inline(always)]
    pub fn run(&self, follower: &mut Follower, block: &mut Block) {
        let Follower { mut gain, mut average, set_point } = *follower;
        let (keep, rise) = (1.0 - self.smoothing, 1.0 + self.step * set_point);
        for sample in block {
            // gain *= 1 + step·(set point - average), multiplied out so that little waits on `gain`.
            let input = f64::from(*sample);
            let (kept, fresh) = (keep * average, self.smoothing * input.abs());
            *sample = (gain * input) as f32;
            let change = (rise - self.step * keep * average) - self.step * fresh * gain;
            average = kept + fresh * gain;
            gain *= change;
        }
        // The gain moves by under 0.03 dB a millisecond, so once a block is enough.
        *follower = Follower {
            gain: gain.clamp(MIN_GAIN, MAX_GAIN),
            average: average.max(MIN_AVERAGE),
            set_point,
        };
    }
}
