//! The uncut law: Gaussian noise through a [`Ladder`], whose textbook loop is [`Poles::run`].

use crate::dsp::filter::ladder::Ladder;
use crate::dsp::filter::morph::{Morph, MorphState};
use crate::dsp::filter::poles::{Poles, Weights};
use crate::dsp::random::gaussian::fill_gaussian;
use crate::dsp::simd::steps::Steps;
use crate::dsp::simd::{Block, scale, store};
use crate::engine::source::coefficients::Coefficients;
use crate::engine::source::colour::Colour;
use crate::engine::source::spectrum::{Scale, Spectrum};
use crate::engine::source::{AlphaControl, Move, Resources, TunableSource};
use fearless_simd::Simd;
use std::sync::Arc;

pub struct Uncut {
    morph: Arc<Morph>,
    pub(super) ladder: Ladder,
}

impl Uncut {
    /// `corner` is in cycles per sample.
    pub fn new(is_power_law: bool, corner: f64) -> Self {
        let ladder = Ladder::new(corner, is_power_law);
        Self { morph: Morph::shared(ladder.poles), ladder }
    }
}

impl TunableSource for Uncut {
    type Voice = MorphState;

    const ALPHA_CONTROL: AlphaControl = AlphaControl::Smooth;

    fn start<S: Simd>(&self, simd: S, colour: &Colour, resources: Resources) -> MorphState {
        self.morph.start(simd, &self.ladder.weights(colour.alpha), 1.0, resources.random)
    }

    #[inline(always)]
    fn start_move<S: Simd>(&self, simd: S, voice: &mut MorphState, to: &Move, _: Resources) {
        self.morph.set_target(simd, voice, &self.ladder.weights(to.colour.alpha), to.blocks);
        voice.weigh_start(to.old_gain, to.correlation);
    }

    #[inline(always)]
    fn render<S: Simd>(
        &self,
        simd: S,
        voice: &mut MorphState,
        resources: Resources,
        rms: f32,
        block: &mut Block,
    ) {
        let mut white = Steps::default();
        fill_gaussian(simd, resources.random, &mut white);
        store(scale(self.morph.run(simd, voice, &mut white), rms), block);
    }

    fn spectrum(&self, Colour { alpha, .. }: Colour) -> impl Spectrum {
        let weights = self.ladder.weights(alpha);
        let variance = self.morph.covariance.power(&weights);
        Bank { alpha, poles: &self.morph.poles, weights, variance }
    }
}

/// The filter at one α.
struct Bank<'a> {
    alpha: f64,
    poles: &'a Poles,
    weights: Weights,
    variance: f64,
}

impl Spectrum for Bank<'_> {
    fn density(&self, frequency: f64) -> f64 {
        self.poles.power_at(&self.weights, frequency) / self.variance
    }

    fn sections(&self, frequency: f64) -> Vec<f64> {
        self.poles.section_powers_at(&self.weights, frequency)
    }

    fn scale(&self) -> Scale {
        Scale::Arbitrary(self.variance.sqrt())
    }

    fn coefficients(&self) -> Coefficients {
        let method =
            "w is Gaussian, of variance 1; out = direct*w + sum(gain*s); then each s = pole*s + w";
        Coefficients::of_bank(method, self.poles, &self.weights)
    }

    fn alpha(&self) -> f64 {
        self.alpha
    }
}
