//! A pole bank whose weights can move while it plays.
//!
//! The poles stay put, so their states are right for any weights. A move is then a crossfade
//! between two readings of the same states, whose correlation is known, so the power holds.

use crate::dsp::fade::{Crossfade, Fade};
use crate::dsp::filter::bank::{Bank, Mix, States};
use crate::dsp::filter::poles::{Covariance, Poles, Weights};
use crate::dsp::random::Random;
use crate::dsp::simd::steps::Steps;
use crate::dsp::simd::{Vectors, scale};
use fearless_simd::Simd;

#[repr(C)]
pub struct Morph {
    bank: Bank,
    pub covariance: Covariance,
    pub poles: Poles,
}

/// One channel of a [`Morph`]. Its output has the variance of its input.
#[repr(C)]
pub struct MorphState {
    pub states: States,
    newest: bool,
    fade: Fade,
    crossfade: Crossfade,
    old_gain: f32,
    /// The newest mix and the one before it take turns here.
    mixes: [Mix; 2],
    weights: Weights,
}

impl MorphState {
    #[inline(always)]
    pub fn is_at_rest(&self) -> bool {
        self.fade.is_over()
    }

    /// Scales the start of the move that was just set. If it is not the plain power that is to be
    /// held, the caller says how alike the two ends are.
    #[inline(always)]
    pub fn weigh_start(&mut self, gain: f32, correlation: Option<f32>) {
        self.old_gain = gain;
        self.crossfade = correlation.map_or(self.crossfade, Crossfade::for_correlation);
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
    ) -> MorphState {
        let weights = self.covariance.normalised(weights);
        MorphState {
            states: States::settled(simd, &self.poles, variance, random),
            mixes: [self.bank.mix(simd, &weights), Mix::default()],
            newest: false,
            weights,
            fade: Fade::OVER,
            crossfade: Crossfade::UNRELATED,
            old_gain: 1.0,
        }
    }

    /// Sends a state that is at rest to the shape of `target`, over this many blocks.
    #[inline(always)]
    pub fn set_target<S: Simd>(
        &self,
        simd: S,
        state: &mut MorphState,
        target: &Weights,
        blocks: u32,
    ) {
        let covariances = self.covariance.with(target);
        let to_unit_power = 1.0 / covariances.dot(target).sqrt();
        let correlation = covariances.dot(&state.weights) * to_unit_power;
        state.crossfade = Crossfade::for_correlation(correlation as f32);
        state.weights = target.scaled(to_unit_power);
        state.old_gain = 1.0;
        state.newest ^= true;
        state.fade = Fade::new(blocks);
        self.bank.remix(simd, &state.weights, &mut state.mixes[usize::from(state.newest)]);
    }

    /// Filters a block, as [`Bank::run`] does.
    #[inline(always)]
    pub fn run<S: Simd>(&self, simd: S, state: &mut MorphState, input: &mut Steps) -> Vectors<S> {
        let older = &state.mixes[usize::from(!state.newest)];
        let newest = &state.mixes[usize::from(state.newest)];
        if state.is_at_rest() {
            return self.bank.run(simd, newest, &mut state.states, input);
        }
        let [old, new] = self.bank.run_both(simd, [older, newest], &mut state.states, input);
        let old = if state.old_gain == 1.0 { old } else { scale(old, state.old_gain) };
        state.crossfade.mix(state.fade.next_block(), old, new)
    }
}
