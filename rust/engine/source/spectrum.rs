//! The exact spectrum of a source, and its coefficients.

use super::coefficients::Coefficients;

/// A source's spectrum. Frequencies are in cycles per sample, and densities are two-sided.
pub trait Spectrum {
    /// The power density, at an RMS of 1. This and [`Self::scale`] are on the audio path.
    fn density(&self, frequency: f64) -> f64;

    /// The density of each section alone, at the source's own scale.
    fn sections(&self, frequency: f64) -> Vec<f64>;

    fn scale(&self) -> Scale;

    fn coefficients(&self) -> Coefficients;

    /// The exponent of the 1/f^α line that the source aims at.
    fn alpha(&self) -> f64 {
        1.0
    }
}

/// The RMS of a source as its [`Coefficients`] state it.
#[derive(Clone, Copy)]
pub enum Scale {
    /// No publication gives one, so `level raw` is the default level. 0 is silence.
    Arbitrary(f64),
    /// The published scale, which stays within ±1.
    Published(f64),
    /// The published scale, which passes ±1.
    PublishedLoud(f64),
}

impl Scale {
    pub fn rms(self) -> f64 {
        let (Self::Arbitrary(rms) | Self::Published(rms) | Self::PublishedLoud(rms)) = self;
        rms
    }
}

impl<T: Spectrum> Spectrum for &T {
    fn density(&self, frequency: f64) -> f64 {
        T::density(self, frequency)
    }

    fn sections(&self, frequency: f64) -> Vec<f64> {
        T::sections(self, frequency)
    }

    fn scale(&self) -> Scale {
        T::scale(self)
    }

    fn coefficients(&self) -> Coefficients {
        T::coefficients(self)
    }

    fn alpha(&self) -> f64 {
        T::alpha(self)
    }
}
