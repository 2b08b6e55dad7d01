//! The traits that a method of making noise implements.
//!
//! A source is designed for one rate, and never changes. The state of each channel is called a voice.
//! All these methods run on the audio path, so they may not allocate or panic. Those that take a
//! `simd` need `#[inline(always)]` to be fast: see [`crate::dsp::simd`].
//!
//! Read this file first. `voices.rs` then plays a source on every channel.

pub mod coefficients;
pub mod colour;
pub mod spectrum;
pub mod voices;

use crate::dsp::random::Random;
use crate::dsp::simd::Block;
use crate::dsp::simd::steps::Lanes;
use colour::{ALPHA_RANGE, Colour, MOVE_SECONDS};
use fearless_simd::Simd;
use spectrum::Spectrum;

/// Noise of one spectrum.
pub trait Source: Spectrum + Send + 'static {
    type Voice: Send;

    /// Makes a voice that sounds as if it had always been running.
    fn start<S: Simd>(&self, simd: S, random: &mut Random) -> Self::Voice;

    /// Renders the next block, at this RMS.
    fn render<S: Simd>(
        &self,
        simd: S,
        voice: &mut Self::Voice,
        random: &mut Random,
        rms: f32,
        block: &mut Block,
    );

    /// The second output for the block just rendered, if there is one.
    fn side_output(&self, _voice: &Self::Voice, _block: &mut Block) {}
}

/// Noise whose α or bands can move while it plays. It has the methods of a [`Source`], and these.
pub trait TunableSource: Send + 'static {
    type Voice: Send;

    const ALPHA_CONTROL: AlphaControl = AlphaControl::None;
    /// How long a move lasts.
    const MOVE_SECONDS: f64 = MOVE_SECONDS;

    fn spectrum(&self, colour: Colour) -> impl Spectrum;

    /// How many vectors each voice needs, if the settings decide that.
    fn memory(&self) -> usize {
        0
    }

    fn start<S: Simd>(&self, simd: S, colour: &Colour, resources: Resources) -> Self::Voice;

    /// Readies a new voice to replace one that is sounding, if it would otherwise fade in.
    fn take_over(&self, _voice: &mut Self::Voice) {}

    /// Starts a crossfade to another colour. The last one is over by then.
    fn start_move<S: Simd>(&self, simd: S, voice: &mut Self::Voice, to: &Move, with: Resources);

    fn render<S: Simd>(
        &self,
        simd: S,
        voice: &mut Self::Voice,
        resources: Resources,
        rms: f32,
        block: &mut Block,
    );

    fn side_output(&self, _voice: &Self::Voice, _block: &mut Block) {}
}

/// How a source follows α. If it follows at all, each channel can have an α of its own.
#[derive(Clone, Copy, PartialEq)]
pub enum AlphaControl {
    None,
    /// The spectrum changes so smoothly with α that its levels can be interpolated.
    Smooth,
    /// The levels must be worked out for each α. An α below the minimum sounds like the minimum.
    Exact {
        min_alpha: f64,
    },
}

impl AlphaControl {
    pub fn is_steerable(self) -> bool {
        self != Self::None
    }

    pub fn min_alpha(self) -> f64 {
        match self {
            Self::None | Self::Smooth => ALPHA_RANGE[0],
            Self::Exact { min_alpha } => min_alpha,
        }
    }
}

/// A tunable voice's random numbers and extra memory.
pub struct Resources<'a> {
    pub random: &'a mut Random,
    /// The vectors that [`TunableSource::memory`] asks for. They start as zeros.
    pub memory: &'a mut [Lanes],
}

/// A voice's crossfade from one colour to the next.
pub struct Move {
    pub colour: Colour,
    pub blocks: u32,
    /// The two colours may need different gains. The new one's is used, so the old one is scaled.
    pub old_gain: f32,
    /// The correlation of the two, in the measure of the level. `None` where that is their plain RMS.
    pub correlation: Option<f32>,
}

/// A [`Source`] as one that no colour changes, so that the engine has only one kind to play.
pub struct Fixed<T>(pub T);

impl<T: Source> TunableSource for Fixed<T> {
    type Voice = T::Voice;

    fn spectrum(&self, _colour: Colour) -> impl Spectrum {
        &self.0
    }

    fn start<S: Simd>(&self, simd: S, _colour: &Colour, resources: Resources) -> T::Voice {
        self.0.start(simd, resources.random)
    }

    fn start_move<S: Simd>(&self, _: S, _: &mut T::Voice, _: &Move, _: Resources) {}

    #[inline(always)]
    fn render<S: Simd>(
        &self,
        simd: S,
        voice: &mut T::Voice,
        resources: Resources,
        rms: f32,
        block: &mut Block,
    ) {
        self.0.render(simd, voice, resources.random, rms, block);
    }

    fn side_output(&self, voice: &T::Voice, block: &mut Block) {
        self.0.side_output(voice, block);
    }
}
