//! The uncut law: Gaussian noise through a [`Ladder`].

use crate::dsp::filter::ladder::Ladder;
use crate::dsp::filter::morph::{Morph, MorphState};
use crate::dsp::random::gaussian::gaussian;
use crate::dsp::simd::Vectors;
use crate::dsp::simd::steps::Steps;
use crate::engine::coefficients::Coefficients;
use crate::engine::source::{Algorithm, Colour, Description, Move, Scale, VoiceResources};
use fearless_simd::Simd;
use std::sync::Arc;

/// What the audio path reads comes first, so that it shares cache lines.
#[repr(C)]
pub struct Uncut {
    morph: Arc<Morph>,
    pub(super) ladder: Ladder,
}

impl Uncut {
    /// `corner` is in cycles a sample.
    pub fn new(is_power_law: bool, corner: f64) -> Self {
        let ladder = Ladder::new(corner, is_power_law);
        Self { morph: Morph::shared(ladder.poles), ladder }
    }
}

impl Algorithm for Uncut {
    type Voice = MorphState;

    fn start<S: Simd>(&self, simd: S, colour: &Colour, resources: VoiceResources) -> MorphState {
        self.morph.start(simd, &self.ladder.weights(colour.alpha), 1.0, resources.random)
    }

    #[inline(always)]
    fn render<S: Simd>(
        &self,
        simd: S,
        voice: &mut MorphState,
        resources: VoiceResources,
    ) -> Vectors<S> {
        self.morph.run(simd, voice, &mut Steps::new(gaussian(simd, resources.random)))
    }

    #[inline(always)]
    fn start_move<S: Simd>(&self, simd: S, voice: &mut MorphState, to: &Move, _: VoiceResources) {
        self.morph.aim(simd, voice, &self.ladder.weights(to.colour.alpha), to.blocks);
        voice.weigh_start(to.old_gain, to.correlation);
    }
}

impl Description for Uncut {
    fn scale(&self, colour: &Colour) -> Scale {
        Scale::Arbitrary(self.morph.covariance.power(&self.ladder.weights(colour.alpha)).sqrt())
    }

    fn coefficients(&self, colour: &Colour) -> Coefficients {
        let method =
            "w is Gaussian, of variance 1; out = direct*w + sum(gain*s); then each s = pole*s + w";
        Coefficients::of_bank(method, &self.morph.poles, &self.ladder.weights(colour.alpha))
    }

    fn sections_at(&self, colour: &Colour, frequency: f64) -> Vec<f64> {
        self.morph.poles.section_powers_at(&self.ladder.weights(colour.alpha), frequency)
    }

    fn densities(&self, colour: &Colour, values: &mut [f64]) {
        let weights = self.morph.covariance.normalised(&self.ladder.weights(colour.alpha));
        values.iter_mut().for_each(|value| *value = self.morph.poles.power_at(&weights, *value));
    }

    fn is_smooth(&self) -> bool {
        true
    }

    fn ideal_alpha(&self, alpha: f64) -> f64 {
        alpha
    }
}
