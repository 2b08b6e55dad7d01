//! The gain that brings a source to 0 dB after the filters.
//!
//! It comes before the filters, so it may move only as fast as they can follow. Where a filter has to
//! move faster than that, the gain errs on the quiet side: it rises late, and it falls at once, with
//! all that the filters hold.

use crate::dsp::curve::Curve;

/// The gain that a source needs.
#[derive(Clone, Copy)]
pub struct RequiredGain {
    pub gain: f32,
    /// The gain with no limit on what is made up. The slew limit goes by this one, so that a filter
    /// does not change speed where that limit starts to act.
    pub unlimited: f32,
}

impl RequiredGain {
    /// The ratio of two required gains, with the larger on top.
    pub fn step_to(self, other: Self) -> f32 {
        self.unlimited.max(other.unlimited) / self.unlimited.min(other.unlimited)
    }
}

#[derive(Clone, Copy)]
pub struct Gain {
    /// The gain that the source plays with in this block.
    pub curve: Curve,
    /// The gain for the filters and the level as they are.
    pub needed: RequiredGain,
    /// The gain for the filter step that is being tried.
    pub proposed: RequiredGain,
}

impl Gain {
    pub fn resting(needed: RequiredGain) -> Self {
        Self { curve: Curve::flat(needed.gain), needed, proposed: needed }
    }

    pub fn is_at_rest(&self) -> bool {
        self.curve == Curve::flat(self.needed.gain)
    }

    /// The factor by which the proposed step changes the gain that is needed.
    pub fn rise(&self) -> f32 {
        self.proposed.gain / self.needed.gain
    }

    /// The required gain divided by the present target. It is over 1 while the gain lags on its way
    /// up.
    pub fn shortfall(&self) -> f32 {
        self.needed.gain / self.curve.target()
    }

    /// Accepts the proposed step, and follows it by no more than this factor. A gain that was already
    /// late does not catch up here, since it may be waiting for a slower filter.
    pub fn accept(&mut self, max_factor: f32) {
        let gain = self.curve.target();
        let max_rise =
            if gain < self.needed.gain { self.rise().clamp(1.0, max_factor) } else { max_factor };
        self.needed = self.proposed;
        self.curve.set_target(self.needed.gain.clamp(gain / max_factor, gain * max_rise));
    }

    /// Accepts the proposed step in full. The gain jumps by `factor`, and glides the rest of the way.
    pub fn accept_with_jump(&mut self, factor: f32) {
        let target = self.proposed.gain / self.shortfall();
        self.needed = self.proposed;
        self.scale(factor);
        self.curve.set_target(target);
    }

    /// Rises towards what is needed, by no more than this factor.
    pub fn catch_up(&mut self, max_factor: f32) {
        self.curve.set_target(self.needed.gain.min(self.curve.target() * max_factor));
    }

    /// Scales the whole curve, as if the gain had always been so many times larger.
    pub fn scale(&mut self, factor: f32) {
        self.curve = self.curve.map(|gain| gain * factor);
    }

    /// The curve, rescaled for a colour that needs another gain.
    pub fn for_colour(&self, needed: RequiredGain) -> Self {
        Self {
            curve: self.curve.map(|gain| gain / self.needed.gain * needed.gain),
            ..Self::resting(needed)
        }
    }
}
