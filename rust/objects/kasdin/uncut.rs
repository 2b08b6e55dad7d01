//! The uncut law, from poles that stay put and zeros that follow α.
//!
//! The poles form a geometric ladder, and each zero sits α/2 of a rung above its pole. At α = 0
//! all cancel. At α = 2 each zero cancels the next pole, which leaves one integrator; at α = -2
//! the one before, which leaves one differentiator.

use super::fitted::POWER_LAW;
use crate::dsp::fade::frames_in;
use crate::dsp::filter::morph::{Morph, MorphState};
use crate::dsp::filter::poles::{MAX_POLES, PerPole, Weights, root};
use crate::dsp::random::gaussian::gaussian;
use crate::dsp::simd::steps::Steps;
use crate::dsp::simd::{FRAME, Vectors};
use crate::dsp::sine_squared;
use crate::engine::algorithm::{Algorithm, Colour, Description, Move, Scale, Supplies};
use crate::engine::coefficients::Coefficients;
use crate::engine::quadrature::{Powers, Quadrature};
use fearless_simd::Simd;

/// The ratio of neighbouring bends that keeps the ripple near 0.005 dB.
const RUNG: f64 = 11.0;
const TOP_BEND: f64 = 0.4;
/// The rest of the bank is the pole for the ladder's tail and those of the power law.
const MAX_RUNGS: usize = MAX_POLES - 1 - POWER_LAW.len();
/// How often a moving α gets a new design, with a crossfade from each to the next.
const MOVE_SECONDS: f64 = 0.004;
/// α crosses its whole range in no less than 10 ms, so that a jump makes no click.
const ALPHA_PER_SECOND: f64 = 400.0;

pub struct Uncut {
    morph: Morph,
    move_frames: u32,
    longest_move: f64,
    rungs: usize,
    /// The ratio of neighbouring bends on this ladder, and its logarithm.
    rung: f64,
    log_rung: f64,
    bends: PerPole,
    residue_scales: PerPole,
}

pub struct Voice {
    colour: Colour,
    pub(super) morph: MorphState,
}

impl Uncut {
    /// `corner` is in cycles a sample.
    pub fn new(is_power_law: bool, corner: f64, rate: f64) -> Self {
        let height = -libm::log(sine_squared(corner) * TOP_BEND);
        let rungs = ((height / libm::log(RUNG)).ceil() as usize + 1).min(MAX_RUNGS);
        let log_rung = height / (rungs - 1) as f64;
        let ladder = (0..rungs).rev().map(|above| TOP_BEND * libm::exp(log_rung * above as f64));
        let power_law = POWER_LAW.iter().filter(|_| is_power_law).map(|terms| terms[0]);
        let all: Vec<f64> = ladder.chain([0.0]).chain(power_law).collect();
        let mut bends = PerPole::default();
        bends[..all.len()].copy_from_slice(&all);
        let morph = Morph::new(all.into_iter().map(root).collect());
        let move_frames = frames_in(MOVE_SECONDS, rate);
        Self {
            move_frames,
            longest_move: ALPHA_PER_SECOND * f64::from(move_frames) * FRAME as f64 / rate,
            rungs,
            rung: libm::exp(log_rung),
            log_rung,
            bends,
            residue_scales: morph.poles.residue_scales(),
            morph,
        }
    }

    #[cfg(test)]
    pub fn filter(&self, alpha: f64) -> (crate::dsp::filter::poles::Poles, Weights) {
        (self.morph.poles, self.weights(alpha))
    }

    /// A few hundred cycles, so a moving α needs no table: each design is exact.
    #[inline(always)]
    fn weights(&self, alpha: f64) -> Weights {
        let shift = libm::exp(-0.5 * alpha * self.log_rung);
        let mut zeros = self.bends;
        for bend in &mut zeros {
            *bend *= shift;
        }
        // One zero stands for all the rungs above the top one: their bends are small, and add.
        zeros[self.rungs] = (shift - 1.0) * TOP_BEND / (self.rung - 1.0);
        for (bend, [a, b, c, d]) in zeros[self.rungs + 1..].iter_mut().zip(POWER_LAW) {
            *bend = a + alpha * (b + alpha * (c + alpha * d));
        }
        let poles = &self.morph.poles;
        zeros[poles.len()..].fill(0.0);
        for zero in &mut zeros {
            *zero = root(*zero);
        }
        poles.scaled_weights(&zeros[..poles.len()], &self.residue_scales)
    }
}

impl Algorithm for Uncut {
    type Settings = ();
    type Voice = Voice;

    fn start<S: Simd>(&self, simd: S, alpha: f64, Supplies { random, .. }: Supplies) -> Voice {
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
        Supplies { random, .. }: Supplies,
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
    fn start_move<S: Simd>(&self, simd: S, voice: &mut Voice, to: Move, _supplies: Supplies) {
        voice.colour.alpha = to.alpha;
        self.morph.aim(simd, &mut voice.morph, &self.weights(to.alpha), self.move_frames);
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

    fn move_frames(&self) -> u32 {
        self.move_frames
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
