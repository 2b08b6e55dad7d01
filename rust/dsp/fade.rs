//! Ramps and crossfades that take the same time at every rate and block size.

use super::vector::{FRAME, Frame};

const GLIDE_SECONDS: f64 = 0.02;

/// How many frames a glide takes.
pub fn glide_frames(rate: f64) -> u32 {
    (GLIDE_SECONDS * rate / FRAME as f64).round().max(1.0) as u32
}

/// A value on its way to a target, in a straight line.
#[derive(Clone, Copy)]
pub struct Ramp {
    value: f32,
    target: f32,
    frames_left: u32,
}

/// A value at the start of a frame and at its end.
#[derive(Clone, Copy)]
pub struct Stretch(pub f32, pub f32);

impl Ramp {
    pub fn resting(value: f32) -> Self {
        Self { value, target: value, frames_left: 0 }
    }

    pub fn aim(&mut self, target: f32, frames: u32) {
        if target != self.target {
            (self.target, self.frames_left) = (target, frames);
        }
    }

    /// The value, if it has arrived.
    #[inline(always)]
    pub fn at_rest(&self) -> Option<f32> {
        (self.frames_left == 0).then_some(self.value)
    }

    #[inline(always)]
    pub fn next_frame(&mut self) -> Stretch {
        let start = self.value;
        self.value = match self.frames_left {
            0 | 1 => self.target,
            frames => start + (self.target - start) / frames as f32,
        };
        self.frames_left = self.frames_left.saturating_sub(1);
        Stretch(start, self.value)
    }
}

impl Stretch {
    #[inline(always)]
    fn at(self, sample: usize) -> f32 {
        self.0 + (self.1 - self.0) * (sample as i32 as f32 * (1.0 / FRAME as f32))
    }

    #[inline(always)]
    pub fn scale(self, frame: &mut Frame) {
        for (index, sample) in frame.iter_mut().enumerate() {
            *sample *= self.at(index);
        }
    }

    /// Fades from `old` (at 0) to `new` (at 1), in `new`'s place. Two noises of equal power and
    /// this correlation keep that power all the way.
    #[inline(always)]
    pub fn crossfade(self, old: &Frame, new: &mut Frame, correlation: f32) {
        let dip = 2.0 * (1.0 - correlation);
        for (index, (old, new)) in old.iter().zip(new).enumerate() {
            let along = self.at(index);
            let power = 1.0 - dip * along * (1.0 - along);
            *new = (old + along * (*new - old)) / power.sqrt();
        }
    }
}
