//! A value that is planned once a block, and runs smoothly from sample to sample.

use super::simd::{BLOCK, Block, POSITIONS, apply_gains};

/// One block of a quadratic B-spline through the planned values.
///
/// Straight lines between those values would change slope at each block, which is heard as a buzz on
/// dark noise. This curve has no such corners, and never overshoots. It lags by half a block.
#[derive(Clone, Copy, PartialEq)]
pub struct Curve {
    /// The points of this block's Bézier curve.
    start: f32,
    control: f32,
    end: f32,
    /// The value that was planned for this block.
    target: f32,
}

impl Curve {
    pub const fn flat(value: f32) -> Self {
        Self { start: value, control: value, end: value, target: value }
    }

    #[inline(always)]
    pub fn target(&self) -> f32 {
        self.target
    }

    /// The values at the start and at the end of this block.
    pub fn ends(&self) -> [f32; 2] {
        [self.start, self.end]
    }

    #[inline(always)]
    pub fn is_flat(&self) -> bool {
        *self == Self::flat(self.target)
    }

    /// Moves on to the next block, with the same target.
    pub fn advance(&mut self) {
        *self = Self { start: self.end, ..Self::flat(self.target) };
    }

    /// Replaces this block's target.
    pub fn set_target(&mut self, target: f32) {
        self.end = (self.control + target) / 2.0;
        self.target = target;
    }

    /// Makes this block a straight line that ends on the target, for a move that may not lag.
    pub fn set_line(&mut self, target: f32) {
        *self =
            Self { start: self.start, control: (self.start + target) / 2.0, ..Self::flat(target) };
    }

    pub fn map(&self, function: impl Fn(f32) -> f32) -> Self {
        let [start, control, end, target] =
            [self.start, self.control, self.end, self.target].map(function);
        Self { start, control, end, target }
    }

    /// The value at each sample of this block.
    #[inline(always)]
    pub fn values(&self) -> Block {
        let (early, late) = (self.control - self.start, self.end - self.control);
        let slope = 2.0 * early / BLOCK as f32;
        let bend = (late - early) / (BLOCK * BLOCK) as f32;
        let mut values = [0.0; BLOCK];
        for (value, at) in values.iter_mut().zip(&POSITIONS) {
            *value = self.start + at * (slope + at * bend);
        }
        values
    }

    /// Applies it to a block as a gain.
    pub fn scale(&self, block: &mut Block) {
        if self.is_flat() {
            block.iter_mut().for_each(|sample| *sample *= self.target);
        } else {
            apply_gains(block, &self.values());
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_step_has_no_corner_and_no_overshoot_and_is_over_in_two_blocks() {
        let mut curve = Curve::flat(1.0);
        let mut values = Vec::new();
        for target in [1.0, 0.0, 0.0, 0.0] {
            curve.advance();
            curve.set_target(target);
            values.extend(curve.values());
        }
        assert!(curve.is_flat() && values.is_sorted_by(|a, b| a >= b));
        // Two parabolas that each fall by a half in a block.
        let max_bend = 1.01 / (BLOCK * BLOCK) as f32;
        assert!(
            values.windows(3).all(|three| (three[0] - 2.0 * three[1] + three[2]).abs() < max_bend)
        );
    }
}
