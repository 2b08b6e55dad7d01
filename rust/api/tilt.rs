//! The tilt filter, as Rust programs use it.

use super::create;
use crate::engine::object::Instance;
use crate::engine::object::signals::Slices;
use crate::params::error::Error;
use crate::params::glide::Parameter;
use crate::params::limits::check_channels;

/// `[pinktilt~]`: a filter whose power gain is (f² + corner²)^(-α/2), with no latency.
///
/// [`process`](Self::process) and [`steer`](Self::steer) never allocate, lock or panic.
#[derive(Debug)]
pub struct Tilt(pub(crate) Instance);

impl Tilt {
    /// Takes a sample rate in Hz, a number of channels, and the creation arguments of the object in
    /// Pd.
    ///
    /// # Errors
    /// If the rate, the number of channels or any argument is not allowed.
    pub fn new(rate: f64, channels: usize, arguments: &str) -> Result<Self, Error> {
        let mut instance = create("pinktilt", rate, arguments)?;
        let channels = check_channels(instance.entry().name, channels)?;
        instance.set_input(channels, 1);
        Ok(Self(instance))
    }

    /// Sets a parameter by a message such as `"alpha -1 500"`. The sound glides.
    ///
    /// # Errors
    /// If the parameter is unknown or its value is not allowed.
    pub fn set(&mut self, message: &str) -> Result<(), Error> {
        self.0.set(message)
    }

    /// Moves α, the pivot or the corner to a value over so many ms, as its message does with a time.
    /// A call that is accepted never allocates or locks, so an audio callback may make it.
    ///
    /// # Errors
    /// For any other parameter, or if the value or the time is not allowed.
    pub fn glide(&mut self, parameter: Parameter, value: f64, ms: f64) -> Result<(), Error> {
        self.0.glide(parameter, value, ms)
    }

    /// Redesigns for another sample rate.
    ///
    /// # Errors
    /// If the rate is not from 1 Hz to 10 MHz.
    pub fn set_rate(&mut self, rate: f64) -> Result<(), Error> {
        self.0.set_rate(rate)
    }

    /// Sends one channel towards an α. A value that is not finite changes nothing.
    pub fn steer(&mut self, channel: usize, alpha: f64) {
        self.0.steer(channel, alpha);
    }

    /// Filters in place an equal part of `samples` for each channel, one after another. Samples left
    /// over by that division are set to zero.
    pub fn process(&mut self, samples: &mut [f32]) {
        let mut slices = Slices::new(samples, self.0.channels());
        self.0.process(&mut slices);
    }
}
