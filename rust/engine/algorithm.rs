//! What a generator's module implements: a [`Recipe`] for its settings, and an [`Algorithm`] and
//! a [`Description`] for what they design.

use super::coefficients::Coefficients;
use super::level::Level;
use super::quadrature::{Powers, Quadrature};
use super::voices::{Context, Voices};
use crate::control::parser::Conflict;
use crate::control::seed::Seed;
use crate::dsp::random::Random;
use crate::dsp::simd::steps::Lanes;
use crate::dsp::simd::{Block, Vectors};
use fearless_simd::Simd;

/// The [`Coefficients::method`] of a pole bank that is fed uniform noise.
pub const UNIFORM_BANK: &str =
    "w is uniform in -1..1; out = direct*w + sum(gain*s); then each s = pole*s + w";

/// The range of an α that a signal may steer.
pub const ALPHA_RANGE: [f64; 2] = [-2.0, 2.0];

/// What a generator's own settings can do.
pub trait Recipe: Send {
    /// Designs the algorithm, and gives it to [`Context::voices`]. This must be quick: slow work
    /// goes into a [`super::background::Job`].
    fn design(&self, context: Context) -> Result<Box<dyn Voices>, Conflict>;

    /// Says so if the settings, each allowed, do not go together.
    fn conflict(&self, _rate: f64, _channels: usize) -> Option<Conflict> {
        None
    }

    /// Messages after which the others of a `get` meet no conflict, whatever the state.
    fn clearing_messages(&self) -> &'static [&'static str] {
        &[]
    }

    /// α, if it belongs to each voice and not to the design, so that a signal may steer it.
    fn steerable_alpha(&self) -> Option<f64> {
        None
    }

    fn has_side_output(&self) -> bool {
        false
    }

    /// Whether it takes filters and correlation.
    fn takes_shape(&self) -> bool {
        true
    }

    /// Whether its designs are tables, which a live host has made on another thread while the old
    /// one plays on. It then has an outlet that bangs when a new one starts to play.
    fn is_tabulated(&self) -> bool {
        false
    }

    /// After how many samples it repeats, if it does.
    fn period(&self, _rate: f64) -> Option<usize> {
        None
    }

    /// Whether even the first design is too slow to wait for.
    fn is_slow(&self) -> bool {
        false
    }

    /// The level that comes with the parameter that was just set, as with a preset.
    fn level_after(&self, _name: &str) -> Option<Level> {
        None
    }

    /// The mode that plays, if the setting leaves it open.
    fn resolved_mode(&self, _seed: Seed) -> Option<&'static str> {
        None
    }

    /// Says so if a setting does nothing here.
    fn caveat(&self) -> Option<&'static str> {
        None
    }
}

/// What an algorithm says about itself. Frequencies are in cycles a sample, and powers are
/// two-sided densities at the algorithm's own [`Scale`]. `alpha` is a voice's, and means nothing
/// unless the recipe has a [`Recipe::steerable_alpha`].
pub trait Description {
    fn scale(&self, alpha: f64) -> Scale;

    fn coefficients(&self, alpha: f64) -> Coefficients;

    /// The power of each section alone.
    fn sections_at(&self, alpha: f64, frequency: f64) -> Vec<f64>;

    /// The power of the whole. Sections with random numbers of their own simply add.
    fn power_at(&self, alpha: f64, frequency: f64) -> f64 {
        self.sections_at(alpha, frequency).iter().sum()
    }

    /// How much of an RMS of 1 is left after filters and weighting. If α can be steered, this is
    /// on the audio path.
    fn integrate(&self, alpha: f64, quadrature: &Quadrature) -> Powers {
        let variance = self.scale(alpha).rms().powi(2);
        quadrature.integrate(|frequency| self.power_at(alpha, frequency) / variance)
    }

    /// Whether those powers are smooth enough in α to be interpolated.
    fn is_smooth(&self) -> bool {
        false
    }

    /// The exponent of the 1/f^α line that it aims at.
    fn ideal_alpha(&self, _alpha: f64) -> f64 {
        1.0
    }

    /// How often a voice can take a new α.
    fn move_blocks(&self) -> u32 {
        1
    }

    /// Where it falls short of what was asked.
    fn shortfall(&self) -> Option<String> {
        None
    }
}

/// What a voice has to work with, besides its own fields.
pub struct VoiceResources<'a> {
    pub channel: usize,
    pub random: &'a mut Random,
    /// As much as [`Algorithm::memory`] asks for. It starts as zeros.
    pub memory: &'a mut [Lanes],
}

/// Roughly how many microseconds one voice takes, so that work can be spread over blocks.
#[derive(Clone, Copy)]
pub struct Costs {
    pub start: f32,
    pub block: f32,
    pub to_move: f32,
}

impl Costs {
    pub const USUAL: Self = Self { start: 3.0, block: 0.3, to_move: 0.0 };
}

/// An algorithm, designed for one rate and one set of parameters, and shared by all channels.
///
/// Whatever takes a voice or makes one runs on the audio path: it may not allocate or panic.
pub trait Algorithm: Description + Send + 'static {
    type Settings: 'static;
    /// What each channel remembers.
    type Voice: Send;

    /// A channel that sounds as if it had always been running.
    fn start<S: Simd>(&self, simd: S, alpha: f64, resources: VoiceResources) -> Self::Voice;

    /// The next block. Mark it `#[inline(always)]`: see [`crate::dsp::simd`].
    fn render<S: Simd>(
        &self,
        simd: S,
        voice: &mut Self::Voice,
        resources: VoiceResources,
    ) -> Vectors<S>;

    /// What takes a block to an RMS of 1. The engine folds it into the level, so it is free.
    fn gain(&self) -> f32 {
        1.0
    }

    /// How many vectors each voice needs, if the settings decide that.
    #[inline(always)]
    fn memory(&self) -> usize {
        0
    }

    fn costs(&self) -> Costs {
        Costs::USUAL
    }

    /// Whether work on another thread is done, so that voices may start.
    fn is_ready(&mut self) -> bool {
        true
    }

    /// Takes on new settings while playing, if it can; if not, it is replaced in a crossfade.
    /// Unless it `may_change` its spectrum, it takes only those that make no difference.
    fn retune(&mut self, _settings: &Self::Settings, _may_change: bool) -> bool {
        false
    }

    /// Readies a new channel to replace one that is sounding, for algorithms that would fade in.
    fn take_over(&self, _voice: &mut Self::Voice) {}

    /// A voice's α, if it has one of its own.
    #[inline(always)]
    fn colour<'a>(&self, _voice: &'a mut Self::Voice) -> Option<&'a mut Colour> {
        None
    }

    /// The α that a voice would go to next, if it is free to start a move.
    #[inline(always)]
    fn next_alpha(&self, _voice: &Self::Voice) -> Option<f64> {
        None
    }

    /// Starts a crossfade to `alpha`, from the present sound times `old_gain`.
    #[inline(always)]
    fn start_move<S: Simd>(
        &self,
        _simd: S,
        _voice: &mut Self::Voice,
        _to: Move,
        _resources: VoiceResources,
    ) {
    }

    /// The second output for the block just rendered.
    fn side_output(&self, _voice: &Self::Voice, _block: &mut Block) {}
}

/// The α that a voice has or is fading to, and the one that it is bound for.
#[derive(Clone, Copy)]
pub struct Colour {
    pub alpha: f64,
    pub target: f64,
}

impl Colour {
    pub fn resting(alpha: f64) -> Self {
        Self { alpha, target: alpha }
    }
}

#[derive(Clone, Copy)]
pub struct Move {
    pub alpha: f64,
    pub old_gain: f32,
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
