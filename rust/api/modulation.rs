//! The 1/f^α control values, as Rust programs use them.

use super::create;
use crate::engine::object::Instance;
use crate::engine::object::signals::Slices;
use crate::params::error::Error;
use crate::params::glide::Parameter;

/// `[pinkrandom]`: an endless iterator of equally likely values, whose sequence has a 1/f^α
/// spectrum.
///
/// ```
/// let notes: Vec<f32> = pinklab::Sequence::new("12 -seed 7")?.take(16).collect();
/// assert!(notes.iter().all(|note| (0.0..12.0).contains(note)));
/// # Ok::<(), pinklab::Error>(())
/// ```
#[derive(Debug)]
pub struct Sequence(pub(crate) Instance);

impl Sequence {
    /// Takes the creation arguments of the object in Pd.
    ///
    /// # Errors
    /// If any argument is not allowed.
    pub fn new(arguments: &str) -> Result<Self, Error> {
        create("pinkrandom", 1.0, arguments).map(Self)
    }

    /// Sets a parameter by a message such as `"alpha 2"`.
    ///
    /// # Errors
    /// If the parameter is unknown or its value is not allowed.
    pub fn set(&mut self, message: &str) -> Result<(), Error> {
        self.0.set(message)
    }
}

impl Iterator for Sequence {
    type Item = f32;

    fn next(&mut self) -> Option<f32> {
        let mut value = [0.0];
        self.0.process(&mut Slices::new(&mut value, 1));
        Some(value[0])
    }
}

/// `[pinklfo~]`: a smooth signal within -1..1, through the values of a [`Sequence`].
///
/// [`render`](Self::render) never allocates, locks or panics.
#[derive(Debug)]
pub struct Lfo(pub(crate) Instance);

impl Lfo {
    /// Takes a sample rate in Hz, and the creation arguments of the object in Pd.
    ///
    /// # Errors
    /// If the rate or any argument is not allowed.
    pub fn new(rate: f64, arguments: &str) -> Result<Self, Error> {
        create("pinklfo", rate, arguments).map(Self)
    }

    /// Sets a parameter by a message such as `"freq 4"`.
    ///
    /// # Errors
    /// If the parameter is unknown or its value is not allowed.
    pub fn set(&mut self, message: &str) -> Result<(), Error> {
        self.0.set(message)
    }

    /// Moves the frequency to a value over so many ms, as its message does with a time.
    /// A call that is accepted never allocates or locks, so an audio callback may make it.
    ///
    /// # Errors
    /// For any other parameter, or if the value or the time is not allowed.
    pub fn glide(&mut self, parameter: Parameter, value: f64, ms: f64) -> Result<(), Error> {
        self.0.glide(parameter, value, ms)
    }

    /// Goes on at another sample rate.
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

    /// Writes the next samples: an equal part of `output` for each channel, one after another.
    pub fn render(&mut self, output: &mut [f32]) {
        let mut slices = Slices::new(output, self.channels());
        self.0.process(&mut slices);
    }
}
