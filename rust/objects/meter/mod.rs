//! Measures the slope, ripple, loudness and distribution of any signal.
//!
//! Read this file first. [`Meter::feed`] passes the signal to `samples/`, `spectrum/` and
//! `stationarity/`. On request, `bands.rs` and `measurement.rs` make figures of those with `slope/`.
//! `object/` is the meter in Pd.

mod bands;
pub mod figures;
pub mod measurement;
mod object;
mod samples;
pub mod slope;
mod spectrum;
mod stationarity;
#[cfg(test)]
mod tests;

use crate::dsp::decibels;
use crate::dsp::simd::steps::Steps;
use crate::dsp::simd::{BLOCK, InstructionSet, LANES, chosen_instructions, with_simd};
use crate::engine::report::plot::{self, AUDIBLE, MAX_DB};
use crate::params::atom::{Atom, refusal};
use crate::params::error::Error;
use crate::params::limits::check_rate;
use fearless_simd::Simd;
use samples::histogram::Histogram;
use samples::levels::Levels;
use samples::origin::Origin;
use spectrum::periods::Periods;
use spectrum::welch::Spectrum;
use stationarity::envelopes::Envelopes;
use std::f64::consts::LOG10_2;

pub use figures::Reading;
pub use object::CLASS;

pub(crate) const NAME: &str = "pinkmeter~";
pub(crate) const PINK_SLOPE: f64 = -10.0 * LOG10_2;
pub(crate) const DEFAULT_RANGE: [f64; 2] = AUDIBLE;
pub(crate) const RANGES_ALLOWED: &str =
    "a low and a high frequency in Hz, above 0 and at least an octave apart";

pub(crate) const TRIMS_ALLOWED: &str =
    "1 to leave roll-offs, tones and bursts out of the fit, or 0 to fit everything";
const AVERAGES_ALLOWED: &str = "a time constant in seconds, or 0 for all since the last reset";
/// The number of steps in each time constant, and the fewest samples in a step.
const FORGETTING_STEPS: f64 = 32.0;
const MIN_STEP: u64 = 1024;

/// The lowest frequency that `[pinkmeter~]` measures.
const LOWEST_HZ: f64 = 1.0;
/// A signal is sound if it shows this many octaves of the audible band, at a rate that is not too high.
const AUDIBLE_OCTAVES: f64 = 5.0;
const HIGHEST_AUDIO_RATE: f64 = 768e3;
/// No file is long enough to measure below this fraction of its rate.
const LOWEST_OF_RATE: f64 = 1e-11;
/// Samples are kept between these sizes, so that no power overflows or is denormal.
const MIN_SAMPLE: f32 = 1e-15;
const MAX_SAMPLE: f32 = 1e12;
/// A histogram reaches this many times the RMS each way.
const HISTOGRAM_REACH: f64 = 4.0;

/// Measures a signal's spectrum in third octaves, in constant memory.
///
/// [`feed`](Self::feed) never allocates, locks or panics.
pub struct Meter {
    simd: InstructionSet,
    rate: f64,
    given_range: Option<[f64; 2]>,
    /// Whether the fit leaves out roll-offs, tones and bursts.
    trims: bool,
    origin: Origin,
    levels: Levels,
    histogram: Option<Box<Histogram>>,
    estimator: Estimator,
    forgetting: Option<Forgetting>,
}

/// The levels and the histogram forget in steps, which is far cheaper than at every sample.
struct Forgetting {
    step_samples: u64,
    /// What is left of a weight after a step.
    keep: f64,
    /// The peak is that of the last one or two stretches of this many steps.
    peak_steps: u64,
}

#[allow(clippy::large_enum_variant)]
enum Estimator {
    Welch(Spectrum, Envelopes),
    Periods(Periods),
}

impl Estimator {
    fn welch(rate: f64, lowest_hz: f64) -> Self {
        Self::Welch(Spectrum::new(rate, lowest_hz), Envelopes::new(rate, lowest_hz))
    }
}

impl Meter {
    /// A meter for a sample rate in Hz, which fits its line from 20 Hz to 20 kHz. Where the data shows
    /// under five octaves of that, or the rate is over 768 kHz, it fits all that the data can show.
    ///
    /// # Errors
    /// If the rate is not from 1 Hz to 10 MHz.
    pub fn new(rate: f64) -> Result<Self, Error> {
        Ok(Self::for_data(check_rate(NAME, rate)?, None))
    }

    /// A meter that needs less memory, since it goes no lower than 1 Hz.
    fn for_sound(rate: f64) -> Self {
        Self::with(rate, Estimator::welch(rate, LOWEST_HZ))
    }

    fn with(rate: f64, estimator: Estimator) -> Self {
        Self {
            simd: chosen_instructions(),
            rate,
            given_range: None,
            trims: true,
            origin: Origin::PLAIN,
            levels: Levels::default(),
            histogram: None,
            estimator,
            forgetting: None,
        }
    }

    /// A meter for data at any positive rate, which may repeat every `period` samples.
    pub(crate) fn for_data(rate: f64, period: Option<usize>) -> Self {
        let estimator = match period {
            Some(length) => Estimator::Periods(Periods::new(rate, length)),
            None => Estimator::welch(rate, LOWEST_OF_RATE * rate),
        };
        Self::with(rate, estimator)
    }

    /// Whether the signal is sound, and not a data series.
    pub(crate) fn is_sound(&self) -> bool {
        let [_, top] = plot::octaves(AUDIBLE, self.rate);
        let bottom = libm::log2(AUDIBLE[0].max(spectrum::record::MIN_CYCLES / self.seconds()));
        top - bottom >= AUDIBLE_OCTAVES && self.rate <= HIGHEST_AUDIO_RATE
    }

    /// The band of the fit, in Hz.
    fn range(&self) -> [f64; 2] {
        match self.given_range {
            Some(range) => range,
            None if self.is_sound() => DEFAULT_RANGE,
            None => [LOWEST_OF_RATE * self.rate, self.rate],
        }
    }

    /// Sets the band of the fit, in Hz. It is capped at 0.45 of the rate. The average goes on.
    ///
    /// # Errors
    /// Unless `low` is above 0, and `high` is finite and at least twice `low`.
    pub fn set_range(&mut self, low: f64, high: f64) -> Result<(), Error> {
        if !(low > 0.0 && high >= 2.0 * low && high.is_finite()) {
            let problem = refusal("range", &[low, high].map(Atom::Number), RANGES_ALLOWED);
            return Err(Error::new(NAME, problem));
        }
        self.given_range = Some([low.max(LOWEST_OF_RATE * self.rate), high]);
        Ok(())
    }

    /// Chooses what the line is fitted to. With `false`, it goes through everything. With `true`, as
    /// at first, a lone tone is left out, and so are a few bursts, and a roll-off at either end of a
    /// sound.
    pub fn set_trim(&mut self, trims: bool) {
        self.trims = trims;
    }

    /// Has the meter forget the past with this time constant in seconds. With 0, as at first, all that
    /// has come since the last reset counts alike. The peak is then that of the last one or two time
    /// constants.
    ///
    /// # Errors
    /// If `seconds` is negative, or not finite.
    pub fn set_average(&mut self, seconds: f64) -> Result<(), Error> {
        if !(0.0..=f64::MAX).contains(&seconds) {
            return Err(Error::new(
                NAME,
                refusal("average", &[Atom::Number(seconds)], AVERAGES_ALLOWED),
            ));
        }
        let samples = seconds * self.rate;
        self.forgetting = (seconds > 0.0).then(|| {
            let step_samples = ((samples / FORGETTING_STEPS) as u64).max(MIN_STEP);
            let steps = samples / step_samples as f64;
            Forgetting {
                step_samples,
                keep: libm::exp((-1.0 / steps).max(-20.0)),
                peak_steps: (steps as u64).clamp(1, 64),
            }
        });
        if let Estimator::Welch(spectrum, _) = &mut self.estimator {
            spectrum.forget_in(if seconds > 0.0 { seconds } else { f64::INFINITY });
        }
        Ok(())
    }

    /// Forgets by one step, if one falls within the next so many samples.
    fn forget(&mut self, samples: usize) {
        let Some(Forgetting { step_samples, keep, peak_steps }) = self.forgetting else { return };
        let step = (self.levels.count + samples as u64) / step_samples;
        if step > self.levels.count / step_samples {
            if step.is_multiple_of(peak_steps) {
                self.levels.forget_peak();
            }
            self.levels.forget(keep);
            if let Some(histogram) = &mut self.histogram {
                histogram.forget(keep, self.levels.peak());
            }
        }
    }

    /// Starts or stops counting the samples for [`histogram`](Self::histogram).
    pub fn keep_histogram(&mut self, keep: bool) {
        let kept = self.histogram.take();
        self.histogram = keep.then(|| kept.unwrap_or_else(|| Box::new(Histogram::EMPTY)));
    }

    /// Starts the average again.
    pub fn reset(&mut self) {
        (self.levels, self.origin) = (Levels::default(), Origin::PLAIN);
        self.histogram.iter_mut().for_each(|histogram| **histogram = Histogram::EMPTY);
        match &mut self.estimator {
            Estimator::Welch(spectrum, envelopes) => {
                spectrum.reset();
                envelopes.reset();
            }
            Estimator::Periods(periods) => periods.reset(),
        }
    }

    /// Takes in the next samples. One that is NaN or infinite counts as zero.
    pub fn feed(&mut self, samples: &[f32]) {
        if self.levels.count == 0 {
            self.origin = Origin::starting(samples);
        }
        if self.origin == Origin::PLAIN {
            self.feed_as_is(samples)
        } else {
            self.feed_moved(samples)
        }
    }

    /// Takes in the next samples as doubles. The slope does not depend on their offset or their scale.
    pub fn feed_double(&mut self, samples: &[f64]) {
        if self.levels.count == 0 {
            self.origin = Origin::starting(samples);
        }
        let peak = self.levels.peak();
        if let Some(factor) = self.origin.correction(samples, peak.into()) {
            self.origin.gain *= factor;
            // Zeros need no scaling, and the factor may then be too great for it.
            self.rescale(if peak > 0.0 { factor } else { 1.0 });
        }
        self.feed_moved(samples);
    }

    fn rescale(&mut self, factor: f64) {
        self.levels.rescale(factor);
        self.histogram.iter_mut().for_each(|histogram| histogram.rescale(factor));
        match &mut self.estimator {
            Estimator::Welch(spectrum, envelopes) => {
                spectrum.rescale(factor);
                envelopes.rescale(factor);
            }
            Estimator::Periods(periods) => periods.rescale(factor),
        }
    }

    fn feed_moved(&mut self, samples: &[impl Copy + Into<f64>]) {
        let (Origin { offset, gain }, mut block) = (self.origin, [0.0; BLOCK]);
        for samples in samples.chunks(BLOCK) {
            for (moved, &sample) in block.iter_mut().zip(samples) {
                *moved = ((sample.into() - offset) * gain) as f32;
            }
            self.feed_as_is(&block[..samples.len()]);
        }
    }

    fn feed_as_is(&mut self, samples: &[f32]) {
        with_simd!(self.simd, simd => simd.vectorize(
            #[inline(always)]
            || self.accumulate(simd, samples)
        ));
    }

    /// Mostly plain loops, which the compiler vectorises for whichever caller it is inlined into.
    #[inline(always)]
    fn accumulate<S: Simd>(&mut self, simd: S, samples: &[f32]) {
        for samples in samples.chunks(BLOCK) {
            if self.forgetting.is_some() {
                self.forget(samples.len());
            }
            let mut steps = Steps::default();
            for (clean, &sample) in steps.0.as_flattened_mut().iter_mut().zip(samples) {
                let counts = sample.abs() >= MIN_SAMPLE && sample.abs() <= f32::MAX;
                *clean = if counts { sample.clamp(-MAX_SAMPLE, MAX_SAMPLE) } else { 0.0 };
            }
            self.levels.add(simd, &steps.0[..samples.len().div_ceil(LANES)], samples.len());
            let clean = &steps.0.as_flattened()[..samples.len()];
            if let Some(histogram) = &mut self.histogram {
                histogram.add(clean, self.levels.peak());
            }
            match &mut self.estimator {
                Estimator::Welch(spectrum, envelopes) => {
                    spectrum.feed(clean);
                    envelopes.feed(clean);
                }
                Estimator::Periods(periods) => periods.feed(clean),
            }
        }
    }

    pub(crate) fn periods(&self) -> Option<&Periods> {
        match &self.estimator {
            Estimator::Periods(periods) => Some(periods),
            Estimator::Welch(..) => None,
        }
    }

    pub(crate) fn rate(&self) -> f64 {
        self.rate
    }

    /// How much signal has been fed since the last reset.
    pub fn seconds(&self) -> f64 {
        self.levels.count as f64 / self.rate
    }

    /// The probability density of the samples, at `points` values from -4 to 4 times the RMS. It is
    /// all zeros in silence, or without [`keep_histogram`](Self::keep_histogram).
    pub fn histogram(&self, points: usize) -> Vec<f64> {
        self.densities(-self.origin.scaled_offset(), self.rms(), points)
    }

    /// The histogram about the mean, in standard deviations.
    pub(crate) fn centred_histogram(&self, points: usize) -> Vec<f64> {
        self.densities(self.levels.moment(1), self.levels.variance().sqrt(), points)
    }

    fn densities(&self, middle: f64, unit: f64, points: usize) -> Vec<f64> {
        let Some(histogram) = self.histogram.as_ref().filter(|_| unit > 0.0) else {
            return vec![0.0; points];
        };
        let (below, width) =
            (histogram.cumulative(), 2.0 * HISTOGRAM_REACH / (points.max(2) - 1) as f64);
        let density = |at: f64| {
            let [left, right] = [-0.5, 0.5].map(|side| below(middle + unit * (at + side * width)));
            (right - left) / width
        };
        plot::points([-HISTOGRAM_REACH, HISTOGRAM_REACH], points).map(density).collect()
    }

    /// Converts a power on the meter's own scale to dBFS.
    fn level_of(&self, power: f64) -> f64 {
        decibels(power).max(-MAX_DB) - self.origin.gain_db()
    }

    /// The RMS of the samples with their offset, on the meter's own scale.
    fn rms(&self) -> f64 {
        let mean = self.levels.moment(1) + self.origin.scaled_offset();
        libm::hypot(self.levels.variance().sqrt(), mean)
    }

    /// The RMS and the peak in dBFS, or `None` in silence.
    fn rms_and_peak(&self) -> Option<(f64, f64)> {
        let offset = self.origin.scaled_offset();
        let rms = self.rms();
        let [lowest, highest] = self.levels.ends().map(|end| (f64::from(end) + offset).abs());
        let level = |size: f64| 20.0 * libm::log10(size) - self.origin.gain_db();
        (rms > 0.0).then(|| (level(rms), level(lowest.max(highest))))
    }
}

impl std::fmt::Debug for Meter {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(formatter, "{NAME}: rate {}, {} samples", self.rate, self.levels.count)
    }
}
