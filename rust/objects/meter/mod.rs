//! Measures the slope, ripple and level of any signal.

mod fit;
mod halfband;
pub mod object;
mod spectrum;
#[cfg(test)]
mod tests;

use crate::control::error::Error;
use crate::control::limits::check_rate;
use crate::control::word::{Word, refusal};
use crate::dsp::decibels;
use crate::dsp::simd::{InstructionSet, chosen_instructions, with_simd};
use fearless_simd::Simd;
use fit::{Band, Line};
use spectrum::Spectrum;
use std::f64::consts::{LN_2, LN_10, LOG10_2};

pub use object::CLASS;

pub(crate) const NAME: &str = "pinkmeter~";
pub(crate) const PINK_SLOPE: f64 = -10.0 * LOG10_2;
pub(crate) const DEFAULT_RANGE: [f64; 2] = [20.0, 20_000.0];
pub(crate) const RANGES_ALLOWED: &str =
    "a low and a high frequency in Hz, from 1 up and at least an octave apart";

const LOWEST_HZ: f64 = 1.0;
const TOP_OF_RATE: f64 = 0.45;
/// From the centre of a third-octave band to its edge, in octaves.
const HALF_BAND: f64 = 1.0 / 6.0;
/// Samples are kept between these sizes, so that no power overflows or is denormal.
const FAINTEST: f32 = 1e-15;
const LOUDEST: f32 = 1e12;
/// A band this far below the whole signal's power holds only rounding errors.
const NUMERICAL_FLOOR: f64 = 1e-13;

/// Measures a signal's spectrum in third octaves, in constant memory.
///
/// [`feed`](Self::feed) never allocates, locks or panics.
pub struct Meter {
    simd: InstructionSet,
    rate: f64,
    range: [f64; 2],
    samples: u64,
    sum_of_squares: f64,
    peak: f32,
    spectrum: Spectrum,
}

/// What a [`Meter`] has found so far.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Reading {
    /// The total RMS, in dB below full scale.
    pub rms: f64,
    /// The peak over the RMS, in dB.
    pub crest: f64,
    /// The fitted line's slope, in dB an octave. Pink is -3.01.
    pub slope: f64,
    /// The same slope as the exponent of 1/f^α.
    pub alpha: f64,
    /// The worst third-octave band's distance from the line, in dB.
    pub ripple: f64,
    /// The ripple that chance alone stays under 95 times in 100, in dB.
    pub uncertainty: f64,
}

/// The third-octave bands that have been measured, lowest first, and their line.
pub(crate) struct Analysis {
    pub bands: Vec<Band>,
    pub line: Line,
}

/// Why there is no reading.
#[derive(Debug, PartialEq)]
pub(crate) enum Lack {
    Time,
    Signal,
    Bandwidth,
}

impl Meter {
    /// A meter for a sample rate in Hz, which fits its line from 20 Hz to 20 kHz.
    ///
    /// # Errors
    /// If the rate is not from 1 Hz to 10 MHz.
    pub fn new(rate: f64) -> Result<Self, Error> {
        let rate = check_rate(NAME, rate)?;
        let spectrum = Spectrum::new(rate, LOWEST_HZ * libm::exp2(-2.0 * HALF_BAND));
        Ok(Self {
            simd: chosen_instructions(),
            rate,
            range: DEFAULT_RANGE,
            samples: 0,
            sum_of_squares: 0.0,
            peak: 0.0,
            spectrum,
        })
    }

    /// Sets the band of the fit, in Hz. It is capped at 0.45 of the rate. The average goes on.
    ///
    /// # Errors
    /// Unless `low` is at least 1, and `high` is finite and at least twice `low`.
    pub fn set_range(&mut self, low: f64, high: f64) -> Result<(), Error> {
        if !(low >= LOWEST_HZ && high >= 2.0 * low && high.is_finite()) {
            return Err(Error::new(
                NAME,
                refusal("range", &[low, high].map(Word::Number), RANGES_ALLOWED),
            ));
        }
        self.range = [low, high];
        Ok(())
    }

    /// Starts the average again.
    pub fn reset(&mut self) {
        (self.samples, self.sum_of_squares, self.peak) = (0, 0.0, 0.0);
        self.spectrum.reset();
    }

    /// Takes in the next samples. One that is NaN or infinite counts as zero.
    pub fn feed(&mut self, samples: &[f32]) {
        with_simd!(self.simd, simd => simd.vectorize(
            #[inline(always)]
            || self.take_in(samples)
        ));
    }

    /// Plain loops, which the compiler vectorises for whichever caller it is inlined into.
    #[inline(always)]
    fn take_in(&mut self, samples: &[f32]) {
        const LANES: usize = 8;
        for samples in samples.chunks(LANES * LANES) {
            let mut clean = [[0.0; LANES]; LANES];
            for (clean, &sample) in clean.as_flattened_mut().iter_mut().zip(samples) {
                let counts = sample.abs() >= FAINTEST && sample.abs() <= f32::MAX;
                *clean = if counts { sample.clamp(-LOUDEST, LOUDEST) } else { 0.0 };
            }
            let (mut squares, mut peaks) = ([0.0; LANES], [0.0; LANES]);
            for lanes in &clean[..samples.len().div_ceil(LANES)] {
                for (lane, sample) in lanes.iter().enumerate() {
                    squares[lane] += sample * sample;
                    peaks[lane] =
                        if sample.abs() > peaks[lane] { sample.abs() } else { peaks[lane] };
                }
            }
            self.sum_of_squares += f64::from(squares.iter().sum::<f32>());
            self.peak = peaks.into_iter().fold(self.peak, |a, b| if b > a { b } else { a });
            self.spectrum.feed(&clean.as_flattened()[..samples.len()]);
        }
        self.samples += samples.len() as u64;
    }

    /// How much signal has been fed since the last reset.
    pub fn seconds(&self) -> f64 {
        self.samples as f64 / self.rate
    }

    /// The figures so far, or `None` while there is too little signal for them.
    pub fn reading(&self) -> Option<Reading> {
        let Analysis { bands, line } = &self.analysis().ok()?;
        let rms = decibels(self.mean_square());
        Some(Reading {
            rms,
            crest: 2.0 * decibels(self.peak.into()) - rms,
            slope: line.slope,
            alpha: line.slope / PINK_SLOPE,
            ripple: line.ripple(bands),
            uncertainty: line.chance_ripple(bands),
        })
    }

    /// Each figure with its name in Pd and in JSON.
    pub(crate) fn report(&self) -> Vec<(&'static str, f64)> {
        let seconds = ("seconds", self.seconds());
        let Some(Reading { rms, crest, slope, alpha, ripple, uncertainty }) = self.reading() else {
            return vec![seconds, ("silent", 1.0)];
        };
        vec![
            seconds,
            ("rms", rms),
            ("crest", crest),
            ("slope", slope),
            ("alpha", alpha),
            ("ripple", ripple),
            ("uncertainty", uncertainty),
        ]
    }

    fn mean_square(&self) -> f64 {
        self.sum_of_squares / self.samples as f64
    }

    /// The band of the fit, as log2 of Hz.
    pub(crate) fn octaves(&self) -> [f64; 2] {
        [self.range[0], self.range[1].min(TOP_OF_RATE * self.rate)].map(libm::log2)
    }

    /// The centres of the standard third-octave bands in the range, as log2 of Hz.
    pub(crate) fn centres(&self) -> impl ExactSizeIterator<Item = f64> + use<> {
        let kilohertz = libm::log2(1000.0);
        let [low, high] = self.octaves().map(|octave| 3.0 * (octave - kilohertz));
        // A band's name is a little off its centre: "20 Hz" is at 19.7, and "20 kHz" at 20.2.
        let thirds = (low - 0.1).ceil() as i32..(high + 0.1).floor() as i32 + 1;
        thirds.map(move |third| kilohertz + f64::from(third) / 3.0)
    }

    /// The third octave around a centre, cut off at the top of the range.
    pub(crate) fn band(&self, centre: f64) -> Option<Band> {
        let (low, high) = (centre - HALF_BAND, (centre + HALF_BAND).min(self.octaves()[1]));
        let measured = self.spectrum.power_between(libm::exp2(low), libm::exp2(high))?;
        let octave = (low + high) / 2.0;
        let power = measured.power.max(1e-3 * NUMERICAL_FLOOR * self.mean_square());
        let db_per_neper = 10.0 / LN_10;
        // The logarithm of an average is low by half the average's relative variance.
        let unbiased = decibels(power / ((high - low) * LN_2 * libm::exp2(octave)))
            + db_per_neper * measured.relative_variance / 2.0;
        Some(Band {
            octave,
            db: unbiased,
            variance: db_per_neper * db_per_neper * measured.relative_variance,
        })
    }

    /// The low bands take seconds to arrive, so two thirds of them are enough to start with.
    pub(crate) fn analysis(&self) -> Result<Analysis, Lack> {
        let wanted = self.centres().len();
        let bands: Vec<Band> = self.centres().filter_map(|centre| self.band(centre)).collect();
        let floor = decibels(NUMERICAL_FLOOR * self.mean_square());
        if wanted < 3 {
            Err(Lack::Bandwidth)
        } else if bands.len() < (2 * wanted / 3).max(3) {
            Err(Lack::Time)
        } else if self.peak == 0.0
            || bands.iter().all(|band| band.db - PINK_SLOPE * band.octave < floor)
        {
            Err(Lack::Signal)
        } else {
            Ok(Analysis { line: Line::through(&bands), bands })
        }
    }
}

impl std::fmt::Debug for Meter {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(formatter, "{NAME}: rate {}, {} samples", self.rate, self.samples)
    }
}
