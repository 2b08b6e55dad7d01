//! The axis and the scales on which spectra are drawn into arrays.

use crate::params::atom::Atom;
use crate::params::field::COLOURS;

/// The audible band in Hz, which is the default axis.
pub const AUDIBLE: [f64; 2] = [20.0, 20_000.0];
/// An axis ends no higher than this fraction of the rate.
pub const TOP_OF_RATE: f64 = 0.45;
/// Nothing is drawn beyond ± this many dB. What has no level is drawn at the bottom.
pub const MAX_DB: f64 = 300.0;
const MAX_ALPHA: f64 = 4.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum View {
    /// The density, in dB re full scale squared per Hz.
    Density,
    /// The distance from ideal 1/f^α noise of about the same level.
    Distance(f64),
}

impl View {
    pub const ALLOWED: &str = "psd, or the alpha of the slope to draw the distance from: -4 to 4, or a colour such as pink";

    pub fn parse(atom: &Atom) -> Option<Self> {
        match atom {
            Atom::Symbol("psd") => Some(Self::Density),
            Atom::Symbol(name) => COLOURS
                .iter()
                .find(|(colour, _)| colour == name)
                .map(|&(_, alpha)| Self::Distance(alpha)),
            number => Some(Self::Distance(number.finite()?.clamp(-MAX_ALPHA, MAX_ALPHA))),
        }
    }
}

impl std::fmt::Display for View {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match *self {
            Self::Density => formatter.write_str("psd"),
            Self::Distance(1.0) => formatter.write_str("pink"),
            Self::Distance(alpha) => Atom::Number(alpha).fmt(formatter),
        }
    }
}

/// The ends of a range at a rate, as log2 of Hz.
pub fn octaves([low, high]: [f64; 2], rate: f64) -> [f64; 2] {
    [low, high.min(TOP_OF_RATE * rate)].map(libm::log2)
}

/// Evenly spaced points from one end to the other.
pub fn points([low, high]: [f64; 2], count: usize) -> impl Iterator<Item = f64> {
    (0..count).map(move |index| low + (high - low) * index as f64 / (count.max(2) - 1) as f64)
}

/// A curve at another number of points, with straight lines between its own.
pub fn stretched(curve: &[f64], count: usize) -> Vec<f64> {
    let interpolate = |place: f64| {
        let left = (place as usize).min(curve.len() - 2);
        curve[left] + (place - left as f64) * (curve[left + 1] - curve[left])
    };
    points([0.0, (curve.len() - 1) as f64], count).map(interpolate).collect()
}
