//! A pole bank whose weights can move while it plays.
//!
//! The poles stay put, so their states are right for any weights. A move is then a crossfade
//! between two readings of the same states, whose correlation is known, so the power holds.

use crate::dsp::fade::{Crossfade, Ramp};
use crate::dsp::filter::bank::{Bank, Mix, States};
use crate::dsp::filter::poles::{Covariance, Poles, Weights};
use crate::dsp::random::Random;
use crate::dsp::simd::Vectors;
use crate::dsp::simd::steps::Steps;
use fearless_simd::Simd;

#[repr(C)]
pub struct Morph {
    bank: Bank,
    pub covariance: Covariance,
    pub poles: Poles,
}

/// One channel of a [`Morph`]. Its output has the variance of its input.
pub struct Position {
    pub states: States,
    /// The newest mix and the one before it take turns here.
    mixes: [Mix; 2],
    newest: bool,
    weights: Weights,
    fade: Ramp,
    crossfade: Crossfade,
}

impl Position {
    #[inline(always)]
    pub fn is_at_rest(&self) -> bool {
        self.fade.at_rest().is_some()
    }
}

impl Morph {
    pub fn new(poles: Poles) -> Self {
        Self { covariance: Covariance::new(&poles), bank: Bank::new(&poles), poles }
    }

    pub fn start<S: Simd>(
        &self,
        simd: S,
        weights: &Weights,
        variance: f64,
        random: &mut Random,
    ) -> Position {
        let weights = self.covariance.normalised(weights);
        Position {
            states: States::settled(simd, &self.poles, variance, random),
            mixes: [self.bank.mix(simd, &weights), Mix::default()],
            newest: false,
            weights,
            fade: Ramp::resting(1.0),
            crossfade: Crossfade::UNRELATED,
        }
    }

    /// Sends a position that is at rest to the shape of `target`, over this many frames.
    #[inline(always)]
    pub fn aim<S: Simd>(&self, simd: S, position: &mut Position, target: &Weights, frames: u32) {
        let covariances = self.covariance.with(target);
        let to_unit_power = 1.0 / covariances.dot(target).sqrt();
        let correlation = covariances.dot(&position.weights) * to_unit_power;
        position.crossfade = Crossfade::for_correlation(correlation as f32);
        position.weights = target.scaled(to_unit_power);
        position.newest ^= true;
        position.fade = Ramp::rising(frames);
        self.bank.remix(simd, &position.weights, &mut position.mixes[usize::from(position.newest)]);
    }

    /// As [`Bank::run`].
    #[inline(always)]
    pub fn run<S: Simd>(&self, simd: S, position: &mut Position, input: &mut Steps) -> Vectors<S> {
        let older = &position.mixes[usize::from(!position.newest)];
        let newest = &position.mixes[usize::from(position.newest)];
        if position.is_at_rest() {
            return self.bank.run(simd, newest, &mut position.states, input);
        }
        let [old, new] = self.bank.run_both(simd, [older, newest], &mut position.states, input);
        position.crossfade.mix(position.fade.next_frame(), old, new)
    }
}
