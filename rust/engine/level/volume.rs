//! The gain that comes last, and takes a noise to the level that the user has set.

use crate::dsp::curve::Curve;
use crate::dsp::fade::Ramp;
use crate::dsp::simd::{Block, apply_gains};

#[derive(Clone, Copy)]
pub struct Volume {
    curve: Curve,
    /// Whether this block is part of a ramp, which goes evenly in dB and does not lag.
    is_ramp: bool,
}

impl Volume {
    pub fn resting(gain: f32) -> Self {
        Self { curve: Curve::flat(gain), is_ramp: false }
    }

    pub fn target(&self) -> f32 {
        self.curve.target()
    }

    pub fn is_at_rest(&self) -> bool {
        self.curve.is_flat()
    }

    /// Plans the next block.
    pub fn advance(&mut self, target: f32, is_ramp: bool) {
        self.is_ramp = is_ramp;
        self.curve.advance();
        if is_ramp {
            self.curve.set_line(target);
        } else {
            self.curve.set_target(target);
        }
    }

    /// Scales the whole curve, as if the gain had always been so many times larger.
    pub fn scale(&mut self, factor: f32) {
        self.curve = self.curve.map(|gain| gain * factor);
    }

    pub fn apply(&self, block: &mut Block) {
        let [start, end] = self.curve.ends();
        if self.is_ramp && start > 0.0 && end > 0.0 {
            apply_gains(block, &Ramp { start, end }.by_ratios());
        } else {
            self.curve.scale(block);
        }
    }
}
