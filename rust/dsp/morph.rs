//! A pole bank whose weights can move while it plays.
//!
//! The poles stay put, so their states are right for any weights. A move is then a crossfade
//! between two readings of the same states, and its power can be held constant exactly.

use super::bank::{Bank, Mix, States};
use super::fade::Stretch;
use super::filter::{Covariance, Poles, Weights};
use super::random::Random;
use super::vector::{Vectors, load, unload};
use fearless_simd::Simd;

pub struct Morph {
    pub poles: Poles,
    pub covariance: Covariance,
    bank: Bank,
}

/// One channel of a [`Morph`]. Its output has the variance of its input.
pub struct Position {
    pub states: States,
    mix: Mix,
    weights: Weights,
}

impl Position {
    #[inline(always)]
    pub fn weights(&self) -> &Weights {
        &self.weights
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
        let states = States::settled(simd, &self.poles, variance, random);
        Position { states, mix: self.bank.mix(&weights), weights }
    }

    #[inline(always)]
    pub fn hold<S: Simd>(&self, simd: S, position: &mut Position, input: Vectors<S>) -> Vectors<S> {
        self.bank.run(simd, &position.mix, &mut position.states, input)
    }

    /// Filters a frame, and arrives at the shape of `target` by its end.
    #[inline(always)]
    pub fn glide<S: Simd>(
        &self,
        simd: S,
        position: &mut Position,
        target: &Weights,
        input: Vectors<S>,
    ) -> Vectors<S> {
        let covariances = self.covariance.with(target);
        let to_unit_power = 1.0 / covariances.dot(target).sqrt();
        let correlation = covariances.dot(&position.weights) * to_unit_power;

        let trace = self.bank.advance(simd, &mut position.states, input);
        let old = unload(self.bank.read(simd, &position.mix, &trace));
        position.weights = target.scaled(to_unit_power);
        position.mix = self.bank.mix(&position.weights);
        let mut new = unload(self.bank.read(simd, &position.mix, &trace));
        Stretch(0.0, 1.0).crossfade(&old, &mut new, correlation as f32);
        load(simd, &new)
    }
}
