//! The algorithms: each one's design, its samples and its exact spectrum.

use crate::dsp::random::Random;
use crate::dsp::simd::{Frame, Vectors};
use crate::engine::coefficients::Design;
use crate::engine::settings::Settings;
use fearless_simd::Simd;

/// The [`Design::method`] of a pole bank that is fed uniform noise.
pub const UNIFORM_BANK: &str =
    "w is uniform in -1..1; out = direct*w + sum(gain*s); then each s = pole*s + w";

/// What an algorithm says about itself. Frequencies are in cycles a sample, and powers are
/// two-sided densities at the algorithm's own [`Scale`].
pub trait Description {
    fn scale(&self) -> Scale;

    fn design(&self) -> Design;

    /// The power of each section alone.
    fn sections_at(&self, frequency: f64) -> Vec<f64>;

    /// The power of the whole. Sections with random numbers of their own simply add.
    fn power_at(&self, frequency: f64) -> f64 {
        self.sections_at(frequency).iter().sum()
    }

    /// The exponent of the 1/f^α line that it aims at.
    fn ideal_alpha(&self) -> f64 {
        1.0
    }

    /// Says so if a setting does nothing here.
    fn caveat(&self, _settings: &Settings) -> Option<&'static str> {
        None
    }
}

/// An algorithm, designed for one rate and one set of parameters, and shared by all channels.
///
/// `render`, `steer` and `side_output` run on the audio path: they may not allocate or panic.
pub trait Algorithm: Description + Send + 'static {
    /// What each channel remembers.
    type Voice: Send;

    /// A channel that sounds as if it had always been running.
    fn start<S: Simd>(&self, simd: S, random: &mut Random) -> Self::Voice;

    /// The next frame. Mark it `#[inline(always)]`: see [`crate::dsp::simd`].
    fn render<S: Simd>(&self, simd: S, voice: &mut Self::Voice, random: &mut Random) -> Vectors<S>;

    /// What takes a frame to an RMS of 1. The engine folds it into the level, so it is free.
    fn gain(&self) -> f32 {
        1.0
    }

    /// Takes on new values of its own parameters while playing, if it can.
    /// If not, it is replaced in a crossfade.
    fn retune(&mut self, _settings: &Settings) -> bool {
        false
    }

    /// Readies a new channel to replace one that is sounding, for algorithms that would fade in.
    fn take_over(&self, _voice: &mut Self::Voice) {}

    /// Sends a channel's steerable parameter towards a value within its range.
    fn steer(&self, _voice: &mut Self::Voice, _value: f64) {}

    /// The second output for the frame just rendered.
    fn side_output(&self, _voice: &Self::Voice, _frame: &mut Frame) {}
}

/// The RMS of an algorithm as its [`Design`] states it.
#[derive(Clone, Copy)]
pub enum Scale {
    /// No publication gives one, so `level raw` is the default level.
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
