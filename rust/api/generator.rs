//! The generators, as Rust programs use them.

use super::Settings;
use crate::engine::object::Instance;
use crate::engine::object::signals::Slices;
use crate::objects::catalog;
use crate::params::error::Error;
use crate::params::glide::Parameter;

/// A noise generator. It takes the same words as the Pd object of the same name.
///
/// [`render`](Self::render), [`steer`](Self::steer) and an accepted [`glide`](Self::glide) never
/// allocate, lock or panic. The other methods may allocate.
pub struct Generator(pub(crate) Instance);

impl Generator {
    /// Makes `pink`, `voss`, `kasdin`, `trammell`, `pinkish`, `colornoise` or `pinkloop`, at a sample
    /// rate in Hz, with the creation arguments that it takes in Pd.
    ///
    /// # Errors
    /// If the name, the rate or any argument is not allowed, or if the level cannot be met.
    pub fn new(name: &str, rate: f64, arguments: &str) -> Result<Self, Error> {
        super::create(catalog::generator(name)?.name, rate, arguments).map(Self)
    }

    /// Makes a generator with no strings, at a sample rate in Hz. A value beyond a continuous range is
    /// clamped to it, as in a message.
    ///
    /// # Errors
    /// If the rate or any setting is not allowed, or if the level cannot be met.
    pub fn with_settings(rate: f64, settings: Settings) -> Result<Self, Error> {
        let mut instance = settings.create(rate)?;
        instance.start(rate)?;
        Ok(Self(instance))
    }

    /// Sets a parameter by a message such as `"level -20"` or `"mode baker"`. The sound glides,
    /// except that `seed` with no time cuts to the new stream.
    ///
    /// # Errors
    /// If the parameter is unknown or its value is not allowed.
    pub fn set(&mut self, message: &str) -> Result<(), Error> {
        self.0.set(message)
    }

    /// Moves a parameter to a value over so many ms, as its message does with a time.
    /// A call that is accepted never allocates or locks, so an audio callback may make it.
    ///
    /// # Errors
    /// If the generator lacks the parameter, if the value or the time is not allowed, or if it
    /// raises the correlation of a generator that has never had any.
    pub fn glide(&mut self, parameter: Parameter, value: f64, ms: f64) -> Result<(), Error> {
        self.0.glide(parameter, value, ms)
    }

    /// Redesigns for another sample rate. At an unchanged rate the stream goes on untouched.
    ///
    /// # Errors
    /// If the rate is not from 1 Hz to 10 MHz.
    pub fn set_rate(&mut self, rate: f64) -> Result<(), Error> {
        self.0.set_rate(rate)
    }

    /// How many channels [`render`](Self::render) writes.
    pub fn channels(&self) -> usize {
        self.0.channels()
    }

    /// Sends one channel of `kasdin` or `colornoise` towards an α. A value that is not finite
    /// changes nothing, and neither does a call on another generator.
    pub fn steer(&mut self, channel: usize, alpha: f64) {
        self.0.steer(channel, alpha);
    }

    /// Writes the next samples: an equal part of `output` for each channel, one after another. Samples
    /// left over by that division are set to zero.
    pub fn render(&mut self, output: &mut [f32]) {
        let mut slices = Slices::new(output, self.channels());
        self.0.process(&mut slices);
    }

    /// The design's exact one-sided power spectral density, in full scale squared per Hz.
    pub fn density(&self, hz: f64) -> f64 {
        self.0.report().map_or(0.0, |report| report.density(hz))
    }
}

impl std::fmt::Debug for Generator {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.0.fmt(formatter)
    }
}
