//! The generators, as Rust programs use them.

use crate::control::error::Error;
use crate::control::word::Word;
use crate::dsp::simd::chosen_level;
use crate::engine::Engine;
use crate::engine::framer::Block;
use crate::objects::catalog;

/// A noise generator. It takes the same words as the Pd object of the same name.
///
/// [`render`](Self::render) and [`steer`](Self::steer) never allocate, lock or panic. The other
/// methods may allocate.
pub struct Generator(pub(crate) Engine);

impl Generator {
    /// Makes `pink`, `voss`, `kasdin`, `trammell` or `pinkish`, at a sample rate in Hz, with the
    /// creation arguments that it takes in Pd.
    ///
    /// # Errors
    /// If the name, the rate or any argument is not allowed.
    pub fn new(name: &str, rate: f64, arguments: &str) -> Result<Self, Error> {
        let entry = catalog::find(name)?;
        let (settings, errors) = entry.parse_arguments(&Word::split(arguments));
        match errors.into_iter().next() {
            Some(error) => Err(error),
            None => Engine::new(entry, settings, rate, chosen_level()).map(Self),
        }
    }

    /// Sets a parameter by a message such as `"level -20"` or `"mode baker"`. The sound glides.
    ///
    /// # Errors
    /// If the parameter is unknown or its value is not allowed.
    pub fn set(&mut self, message: &str) -> Result<(), Error> {
        self.0.message(&Word::split(message)).map(drop)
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
        self.0.settings().channels
    }

    /// Sends one channel of `kasdin` towards an α. A value that is not finite changes nothing,
    /// and neither does a call on another generator.
    pub fn steer(&mut self, channel: usize, alpha: f64) {
        self.0.steer(channel, alpha);
    }

    /// Writes the next samples: an equal share of `output` for each channel, one after another.
    /// Samples left over by that division are set to zero.
    pub fn render(&mut self, output: &mut [f32]) {
        let length = output.len() / self.channels();
        output[length * self.channels()..].fill(0.0);
        self.0.render(Block { main: output, side: &mut [], length }, 0..length);
    }

    /// The design's exact one-sided power spectral density, in full scale squared per Hz.
    pub fn density(&self, hz: f64) -> f64 {
        self.0.density(hz)
    }
}

impl std::fmt::Debug for Generator {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.write_str(&self.0.summary(|_| true))
    }
}
