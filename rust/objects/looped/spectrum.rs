//! How much power each line of a loop has.

use crate::dsp::decibels;
use crate::dsp::filter::butterworth::warp;
use crate::dsp::weighting::Weighting;
use crate::engine::level::Readings;
use crate::engine::source::coefficients::{Coefficients, Column};
use crate::engine::source::spectrum::{Scale, Spectrum};
use crate::params::field::Named;
use std::ops::Range;

/// The cutoffs in Hz of two fourth-order Butterworth filters, after SMPTE ST 2095-1.
const SMPTE_CUTOFFS: [f64; 2] = [10.0, 22_400.0];
/// Third-octave levels in dB from 20 Hz to 20 kHz, after IEC 60268-1's programme noise.
const IEC_LEVELS: [f64; 31] = [
    -13.5, -10.2, -7.4, -5.2, -3.5, -2.3, -1.4, -0.9, -0.5, -0.2, -0.1, 0.0, 0.0, 0.0, 0.0, 0.0,
    0.0, -0.1, -0.3, -0.6, -1.0, -1.6, -2.5, -3.7, -5.1, -7.0, -9.4, -11.9, -14.8, -18.2, -21.6,
];
/// Where 1 kHz is among them.
const IEC_KILOHERTZ: f64 = 17.0;
/// A sum over all lines takes one for each group of this fraction of its number.
const GROUP_DIVISOR: usize = 64;

/// The standard signals of `pinkloop`.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Preset {
    /// Plain pink noise in the audible band.
    None,
    /// After SMPTE ST 2095-1.
    Smpte,
    /// After IEC 60268-1's programme noise.
    Iec,
    /// Pink from 500 to 2000 Hz.
    Speaker,
}

impl Named for Preset {
    const NAMES: &'static [(&'static str, Self)] = &[
        ("none", Self::None),
        ("smpte", Self::Smpte),
        ("iec", Self::Iec),
        ("speaker", Self::Speaker),
    ];
}

#[derive(Clone)]
pub struct LineSpectrum {
    pub rate: f64,
    pub length: usize,
    pub alpha: f64,
    pub preset: Preset,
    /// The band in Hz.
    pub range: [f64; 2],
}

impl LineSpectrum {
    pub fn line_hz(&self) -> f64 {
        self.rate / self.length as f64
    }

    /// The lines that have power. Those at 0 Hz and at Nyquist have no phase, so they never do.
    pub fn lines(&self) -> Range<usize> {
        let [low, high] = self.range.map(|hz| hz * self.length as f64 / self.rate);
        (low.ceil() as usize).max(1)..(high as usize).saturating_add(1).min(self.length.div_ceil(2))
    }

    /// The power of a line, at no particular scale.
    pub fn power(&self, line: f64) -> f64 {
        let hz = line * self.line_hz();
        let shape = match self.preset {
            Preset::Smpte => {
                // The reference code's low-pass is digital, and so has no room at a lower rate.
                let [low, high] = SMPTE_CUTOFFS;
                let above = if 2.0 * high < self.rate {
                    warp(hz / self.rate) / warp(high / self.rate)
                } else {
                    0.0
                };
                1.0 / ((1.0 + (low / hz).powi(8)) * (1.0 + above.powi(8)))
            }
            Preset::Iec => {
                let place = IEC_KILOHERTZ + 3.0 * libm::log2(hz / 1000.0);
                let below = (place as usize).min(IEC_LEVELS.len() - 2);
                let rise = IEC_LEVELS[below + 1] - IEC_LEVELS[below];
                libm::exp10((IEC_LEVELS[below] + (place - below as f64) * rise) / 10.0)
                    * self.band_fraction(place.round())
            }
            Preset::None | Preset::Speaker => 1.0,
        };
        shape * libm::exp(-self.alpha * libm::log(line))
    }

    /// A low third octave has few lines, which span more or less than it does. This makes up for that.
    fn band_fraction(&self, band: f64) -> f64 {
        let edge = |side: f64| {
            (1000.0 * libm::exp2((band - IEC_KILOHERTZ + side) / 3.0) / self.line_hz()).ceil() - 0.5
        };
        Some(std::f64::consts::LN_2 / 3.0 / libm::log(edge(0.5) / edge(-0.5)))
            .filter(|fraction| fraction.is_normal())
            .unwrap_or(1.0)
    }

    /// The power of all the lines, to 0.001 dB, in a time that hardly grows with the length.
    fn total(&self, weighting: Option<Weighting>) -> f64 {
        let curve = weighting.map(|weighting| weighting.curve(self.rate));
        let (Range { mut start, end }, mut total) = (self.lines(), 0.0);
        while start < end {
            let count = (start / GROUP_DIVISOR).clamp(1, end - start);
            let middle = start as f64 + (count - 1) as f64 / 2.0;
            let weight = curve.as_ref().map_or(1.0, |curve| curve(middle / self.length as f64));
            total += count as f64 * self.power(middle) * weight;
            start += count;
        }
        total
    }
}

/// A loop as a report describes it, at an RMS of 1.
pub struct Design {
    spectrum: LineSpectrum,
    total: f64,
    pub readings: Readings,
}

impl Design {
    pub fn new(spectrum: LineSpectrum) -> Self {
        let total = spectrum.total(None);
        let [lufs, dba] = [Weighting::K, Weighting::A]
            .map(|weighting| decibels(spectrum.total(Some(weighting)) / total));
        Self { spectrum, total, readings: Readings { rms: 0.0, lufs, dba, raw: 0.0 } }
    }
}

impl Spectrum for Design {
    /// Each line's power, spread halfway to its neighbours.
    fn density(&self, frequency: f64) -> f64 {
        let length = self.spectrum.length as f64;
        match frequency.abs() * length {
            line if self.spectrum.lines().contains(&(line.round() as usize)) => {
                self.spectrum.power(line) / self.total * length / 2.0
            }
            _ => 0.0,
        }
    }

    fn scale(&self) -> Scale {
        Scale::Arbitrary(1.0)
    }

    fn coefficients(&self) -> Coefficients {
        let lines = self.spectrum.lines();
        let whole = |name, value: usize| Column::whole(name, [value as u32]);
        Coefficients {
            method: "out = sum(size*cos(2*pi*line*n/length + phase)) over the lines; size^2 follows the law, and the RMS is 1".into(),
            scalars: vec![whole("length", self.spectrum.length), whole("first_line", lines.start), whole("last_line", lines.end - 1)],
            tables: Vec::new(),
        }
    }

    fn sections(&self, frequency: f64) -> Vec<f64> {
        vec![self.density(frequency)]
    }

    fn alpha(&self) -> f64 {
        self.spectrum.alpha
    }
}
