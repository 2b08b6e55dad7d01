//! The figures that a meter can report, by the names that they have everywhere.

use super::measurement::Measurement;
use super::{Meter, PINK_SLOPE};
use crate::dsp::weighting::Weighting;
use crate::params::field::Named;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Figure {
    Seconds,
    Rms,
    Crest,
    Slope,
    Alpha,
    Ripple,
    Uncertainty,
    Lufs,
    Dba,
    Peak,
    Kurtosis,
    SlopeError,
    Low,
    High,
    Straight,
    Unsteady,
}

/// How many of the first figures a report has by default.
pub const USUAL_FIGURES: usize = 7;

impl Named for Figure {
    const NAMES: &'static [(&'static str, Self)] = &[
        ("seconds", Self::Seconds),
        ("rms", Self::Rms),
        ("crest", Self::Crest),
        ("slope", Self::Slope),
        ("alpha", Self::Alpha),
        ("ripple", Self::Ripple),
        ("uncertainty", Self::Uncertainty),
        ("lufs", Self::Lufs),
        ("dba", Self::Dba),
        ("peak", Self::Peak),
        ("kurtosis", Self::Kurtosis),
        ("slope_error", Self::SlopeError),
        ("low", Self::Low),
        ("high", Self::High),
        ("straight", Self::Straight),
        ("unsteady", Self::Unsteady),
    ];
}

impl Figure {
    pub fn all() -> impl Iterator<Item = Self> {
        Self::NAMES.iter().map(|&(_, figure)| figure)
    }
}

/// What a [`Meter`] has found so far.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Reading {
    /// The total RMS, in dB below full scale.
    pub rms: f64,
    /// The peak over the RMS, in dB.
    pub crest: f64,
    /// The fitted line's slope, in dB per octave. Pink is -3.01.
    pub slope: f64,
    /// The slope as the exponent of 1/f^α.
    pub alpha: f64,
    /// The worst third-octave band's distance from the line, in dB.
    pub ripple: f64,
    /// The ripple that chance alone stays under 95 times in 100, in dB.
    pub uncertainty: f64,
    /// The K-weighted loudness of ITU-R BS.1770, with no gate.
    pub lufs: f64,
    /// The A-weighted level, in dB below full scale.
    pub dba: f64,
    /// The largest sample, in dB below full scale.
    pub peak: f64,
    /// Gaussian noise has 3, and uniform noise 1.8.
    pub kurtosis: f64,
    /// Chance moves the slope by less than this 95 times in 100, in dB per octave.
    pub slope_error: f64,
    /// The bottom of what was fitted, in Hz. A roll-off is left out.
    pub low: f64,
    /// The top of what was fitted, in Hz.
    pub high: f64,
    /// Whether a line describes the spectrum between them, to 2 dB.
    pub straight: bool,
    /// Whether the slope has been corrected for a fade or for bursts. Then `slope_error` and
    /// `uncertainty` do not hold.
    pub unsteady: bool,
}

impl Meter {
    /// The figures so far. It is `None` while the signal is too short for a slope, or if a spike or a
    /// fade is too strong to correct.
    pub fn reading(&self) -> Option<Reading> {
        let measurement = self.measure();
        let value = |figure| measurement.figure(figure);
        Some(Reading {
            rms: value(Figure::Rms)?,
            crest: value(Figure::Crest)?,
            slope: value(Figure::Slope)?,
            alpha: value(Figure::Alpha)?,
            ripple: value(Figure::Ripple)?,
            uncertainty: value(Figure::Uncertainty)?,
            lufs: value(Figure::Lufs)?,
            dba: value(Figure::Dba)?,
            peak: value(Figure::Peak)?,
            kurtosis: value(Figure::Kurtosis)?,
            slope_error: value(Figure::SlopeError)?,
            low: value(Figure::Low)?,
            high: value(Figure::High)?,
            straight: value(Figure::Straight)? == 1.0,
            unsteady: measurement.is_unsteady(),
        })
    }
}

impl Measurement<'_> {
    /// The value of a figure. With no fit there are only the levels, and in silence only the time.
    pub fn figure(&self, figure: Figure) -> Option<f64> {
        let (levels, fit) = (self.meter.rms_and_peak(), self.fit.as_ref().ok());
        Some(match figure {
            Figure::Seconds => self.meter.seconds(),
            Figure::Rms => levels?.0,
            Figure::Peak => levels?.1,
            Figure::Crest => levels.map(|(rms, peak)| peak - rms)?,
            Figure::Kurtosis => levels.map(|_| self.meter.levels.kurtosis())?,
            Figure::Lufs => self.line().map(|_| self.bands.weighted_level(Weighting::K))?,
            Figure::Dba => self.line().map(|_| self.bands.weighted_level(Weighting::A))?,
            Figure::Slope => fit?.line.slope,
            Figure::Alpha => fit?.line.slope / PINK_SLOPE,
            Figure::Ripple => fit?.ripple(),
            Figure::Uncertainty => fit?.line.chance_ripple(&fit?.fitted),
            Figure::SlopeError => fit?.line.slope_error(&fit?.fitted),
            Figure::Low => fit?.ends()[0],
            Figure::High => fit?.ends()[1],
            Figure::Straight => self.is_straight()?.into(),
            Figure::Unsteady => self.line().map(|_| self.is_unsteady().into())?,
        })
    }
}
