//! The one rule that limits how fast filters, α and bands move.
//!
//! A source's gain comes before the filters, so the level is wrong only while they have not caught
//! up with a change of it. The rule keeps that small. So a change that leaves the gain alone is
//! quick, and one that would thump is slow.

use crate::dsp::time::GLIDE_SECONDS;

/// The gain may move by so many nepers in a time constant of the filters.
const GAIN_STEP: f64 = 0.07;
/// The longest time constant that counts, so that no change takes many seconds.
const MAX_SECONDS: f64 = 0.025;
/// The shortest time constant that counts, in samples, since the gain is planned only once a block.
const MIN_SAMPLES: f64 = 24.0;
/// A fade lasts at least so many time constants.
const FADE_TIME_CONSTANTS: f64 = 9.0;
/// The gain is not in proportion to the step, so shortening one may take a few tries.
const MAX_TRIES: usize = 16;
const TOLERANCE: f64 = 1.2;

/// A slew limit: how fast the gain may change ahead of filters with some time constant.
#[derive(Clone, Copy)]
pub struct SlewLimit {
    /// The filters' time constant in samples, or 0 with no filter.
    pub time_constant: f64,
    rate: f64,
}

impl SlewLimit {
    pub fn new(time_constant: f64, rate: f64) -> Self {
        if time_constant == 0.0 {
            return Self { time_constant, rate };
        }
        Self { time_constant: time_constant.min(MAX_SECONDS * rate).max(MIN_SAMPLES), rate }
    }

    /// The limit with a filter whose time constant counts in full, however slow it is.
    pub fn waiting_for(self, time_constant: f64) -> Self {
        Self { time_constant: self.time_constant.max(time_constant), ..self }
    }

    /// The shortest time for a source or a filter to fade in or out.
    pub fn fade_seconds(self) -> f64 {
        GLIDE_SECONDS.max(FADE_TIME_CONSTANTS * self.time_constant / self.rate)
    }

    /// The largest factor by which the gain may move in so many samples.
    pub fn max_factor(self, samples: f64) -> f32 {
        libm::expf((TOLERANCE * self.nepers_in(samples)) as f32)
    }

    fn nepers_in(self, samples: f64) -> f64 {
        GAIN_STEP * samples / self.time_constant
    }

    /// Tries a whole step of so many samples, and then shorter ones until one is safe. `try_step`
    /// gets the fraction of the whole, and gives the factor, from 1 up, by which that moves the gain.
    pub fn step(self, samples: f64, mut try_step: impl FnMut(f64) -> f32) {
        let nepers = self.nepers_in(samples);
        let mut fraction = 1.0;
        for _ in 0..MAX_TRIES {
            let factor = try_step(fraction);
            // The first test saves an exponential for most steps.
            if f64::from(factor) <= 1.0 + nepers || factor <= self.max_factor(samples) {
                return;
            }
            fraction *= nepers / libm::log(factor.into());
        }
    }
}
