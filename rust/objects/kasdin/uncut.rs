//! The uncut law: Gaussian noise through a [`Ladder`].

use crate::dsp::fade::blocks_in;
use crate::dsp::filter::ladder::Ladder;
use crate::dsp::filter::morph::{Morph, MorphState};
use crate::dsp::filter::poles::Weights;
use crate::dsp::random::gaussian::gaussian;
use crate::dsp::simd::steps::Steps;
use crate::dsp::simd::{BLOCK, Vectors};
use crate::engine::algorithm::{Algorithm, Colour, Description, Move, Scale, VoiceResources};
use crate::engine::coefficients::Coefficients;
use crate::engine::quadrature::{Powers, Quadrature};
use fearless_simd::Simd;
use std::sync::Arc;

/// How often a moving α gets a new design, with a crossfade from each to the next.
const MOVE_SECONDS: f64 = 0.004;
/// α crosses its whole range in no less than 10 ms, so that a jump makes no click.
const ALPHA_PER_SECOND: f64 = 400.0;

/// What the audio path reads comes first, so that it shares cache lines.
#[repr(C)]
pub struct Uncut {
    morph: Arc<Morph>,
    move_blocks: u32,
    longest_move: f64,
    ladder: Ladder,
}

pub struct Voice {
    colour: Colour,
    pub(super) morph: MorphState,
}

impl Uncut {
    /// `corner` is in cycles a sample.
    pub fn new(is_power_law: bool, corner: f64, rate: f64) -> Self {
        let ladder = Ladder::new(corner, is_power_law);
        let move_blocks = blocks_in(MOVE_SECONDS, rate);
        Self {
            move_blocks,
            longest_move: ALPHA_PER_SECOND * f64::from(move_blocks) * BLOCK as f64 / rate,
            morph: Morph::shared(ladder.poles),
            ladder,
        }
    }

    #[cfg(test)]
    pub fn filter(&self, alpha: f64) -> (crate::dsp::filter::poles::Poles, Weights) {
        (self.morph.poles, self.weights(alpha))
    }

    #[inline(always)]
    fn weights(&self, alpha: f64) -> Weights {
        self.ladder.weights(alpha)
    }
}

impl Algorithm for Uncut {
    type Settings = ();
    type Voice = Voice;

    fn start<S: Simd>(
        &self,
        simd: S,
        alpha: f64,
        VoiceResources { random, .. }: VoiceResources,
    ) -> Voice {
        Voice {
            colour: Colour::resting(alpha),
            morph: self.morph.start(simd, &self.weights(alpha), 1.0, random),
        }
    }

    #[inline(always)]
    fn render<S: Simd>(
        &self,
        simd: S,
        voice: &mut Voice,
        VoiceResources { random, .. }: VoiceResources,
    ) -> Vectors<S> {
        let mut white = Steps::new(gaussian(simd, random));
        self.morph.run(simd, &mut voice.morph, &mut white)
    }

    #[inline(always)]
    fn colour<'a>(&self, voice: &'a mut Voice) -> Option<&'a mut Colour> {
        Some(&mut voice.colour)
    }

    #[inline(always)]
    fn next_alpha(&self, Voice { colour: Colour { alpha, target }, morph }: &Voice) -> Option<f64> {
        (alpha != target && morph.is_at_rest())
            .then(|| target.max(alpha - self.longest_move).min(alpha + self.longest_move))
    }

    #[inline(always)]
    fn start_move<S: Simd>(
        &self,
        simd: S,
        voice: &mut Voice,
        to: Move,
        _resources: VoiceResources,
    ) {
        voice.colour.alpha = to.alpha;
        self.morph.aim(simd, &mut voice.morph, &self.weights(to.alpha), self.move_blocks);
        voice.morph.weigh_start(to.old_gain);
    }
}

impl Description for Uncut {
    fn scale(&self, alpha: f64) -> Scale {
        Scale::Arbitrary(self.morph.covariance.power(&self.weights(alpha)).sqrt())
    }

    fn integrate(&self, alpha: f64, quadrature: &Quadrature) -> Powers {
        let weights = self.morph.covariance.normalised(&self.weights(alpha));
        quadrature.integrate(|frequency| self.morph.poles.power_at(&weights, frequency))
    }

    fn is_smooth(&self) -> bool {
        true
    }

    fn move_blocks(&self) -> u32 {
        self.move_blocks
    }

    fn ideal_alpha(&self, alpha: f64) -> f64 {
        alpha
    }

    fn coefficients(&self, alpha: f64) -> Coefficients {
        let method =
            "w is Gaussian, of variance 1; out = direct*w + sum(gain*s); then each s = pole*s + w";
        Coefficients::of_bank(method, &self.morph.poles, &self.weights(alpha))
    }

    fn sections_at(&self, alpha: f64, frequency: f64) -> Vec<f64> {
        self.morph.poles.section_powers_at(&self.weights(alpha), frequency)
    }

    fn power_at(&self, alpha: f64, frequency: f64) -> f64 {
        self.morph.poles.power_at(&self.weights(alpha), frequency)
    }
}
