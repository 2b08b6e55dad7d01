//! What a generator's design implements: a [`Description`] of its spectrum, and an [`Algorithm`]
//! that plays it.

use super::coefficients::Coefficients;
use crate::dsp::random::Random;
use crate::dsp::simd::steps::Lanes;
use crate::dsp::simd::{Block, Vectors, scale, store};
use fearless_simd::Simd;

/// The [`Coefficients::method`] of a pole bank that is fed uniform noise.
pub const UNIFORM_BANK: &str =
    "w is uniform in -1..1; out = direct*w + sum(gain*s); then each s = pole*s + w";

/// The range of an α that a signal may steer.
pub const ALPHA_RANGE: [f64; 2] = [-2.0, 2.0];
/// α crosses its whole range in no less than 10 ms, so that a jump makes no click.
pub const ALPHA_PER_SECOND: f64 = 400.0;
/// How often a colour that is moving gets new coefficients, with a crossfade from each to the next.
pub const MOVE_SECONDS: f64 = 0.004;

/// How many bands an equaliser has.
pub const BANDS: usize = 6;

/// What a voice can change while it plays. An algorithm reads the fields that it has a use for.
#[derive(Clone, Copy, PartialEq)]
pub struct Colour {
    pub alpha: f64,
    /// The α that messages have set. `level raw` takes its scale from this one, so that no signal
    /// can change the level.
    pub commanded_alpha: f64,
    /// An equaliser's gains, lowest band first.
    pub bands: [f64; BANDS],
}

impl Colour {
    pub const PINK: Self = Self::of_alpha(1.0);

    pub const fn of_alpha(alpha: f64) -> Self {
        Self { alpha, commanded_alpha: alpha, bands: [1.0; BANDS] }
    }

    #[inline(always)]
    pub fn sounds_like(&self, other: &Self) -> bool {
        self.alpha == other.alpha && self.bands == other.bands
    }
}

/// What a design says about itself. Frequencies are in cycles a sample, and densities are
/// two-sided.
pub trait Description {
    fn scale(&self, colour: &Colour) -> Scale;

    fn coefficients(&self, colour: &Colour) -> Coefficients;

    /// The density of each section alone, at the design's own [`Scale`].
    fn sections_at(&self, colour: &Colour, frequency: f64) -> Vec<f64>;

    /// Replaces each frequency with the density there, at an RMS of 1. It is on the audio path.
    fn densities(&self, colour: &Colour, values: &mut [f64]);

    /// Whether the densities are smooth enough in α to be interpolated.
    fn is_smooth(&self) -> bool {
        false
    }

    /// The exponent of the 1/f^α line that it aims at, when it is asked for this one.
    fn ideal_alpha(&self, _alpha: f64) -> f64 {
        1.0
    }
}

/// What a voice has to work with, besides its own fields.
pub struct VoiceResources<'a> {
    pub random: &'a mut Random,
    /// As much as [`Algorithm::memory`] asks for. It starts as zeros.
    pub memory: &'a mut [Lanes],
}

/// An algorithm, designed for one rate and one set of parameters, and shared by all channels.
///
/// Whatever takes a voice or makes one runs on the audio path: it may not allocate or panic.
pub trait Algorithm: Description + Send + 'static {
    /// What each channel remembers.
    type Voice: Send;

    /// A channel that sounds as if it had always been running.
    fn start<S: Simd>(&self, simd: S, colour: &Colour, resources: VoiceResources) -> Self::Voice;

    /// The next block. Mark it `#[inline(always)]`: see [`crate::dsp::simd`].
    fn render<S: Simd>(
        &self,
        simd: S,
        voice: &mut Self::Voice,
        resources: VoiceResources,
    ) -> Vectors<S>;

    /// The same, times a gain, into memory. A very short kernel gains by storing as it goes.
    #[inline(always)]
    fn write<S: Simd>(
        &self,
        simd: S,
        voice: &mut Self::Voice,
        resources: VoiceResources,
        gain: f32,
        block: &mut Block,
    ) {
        store(scale(self.render(simd, voice, resources), gain), block);
    }

    /// What takes a block to an RMS of 1. The engine folds it into the level, so it is free.
    fn gain(&self) -> f32 {
        1.0
    }

    /// How many vectors each voice needs, if the settings decide that.
    #[inline(always)]
    fn memory(&self) -> usize {
        0
    }

    /// How long a voice must be left between two moves.
    fn move_seconds(&self) -> f64 {
        MOVE_SECONDS
    }

    /// Readies a new channel to replace one that is sounding, for algorithms that would fade in.
    fn take_over(&self, _voice: &mut Self::Voice) {}

    /// Starts a crossfade to another colour. The last one is over by then.
    #[inline(always)]
    fn start_move<S: Simd>(
        &self,
        _simd: S,
        _voice: &mut Self::Voice,
        _to: &Move,
        _resources: VoiceResources,
    ) {
    }

    /// The second output for the block just rendered.
    fn side_output(&self, _voice: &Self::Voice, _block: &mut Block) {}
}

/// A voice's crossfade from one colour to the next.
pub struct Move {
    pub colour: Colour,
    pub blocks: u32,
    /// The two colours may need different gains. The new one's is used, so the old one is scaled.
    pub old_gain: f32,
    /// How alike the two are, as the level is measured. `None` where that is their plain RMS.
    pub correlation: Option<f32>,
}

/// The RMS of an algorithm as its [`Coefficients`] state it.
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
