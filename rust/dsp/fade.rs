//! Ramps and crossfades that take the same time at every rate and block size.

use super::vector::{FRAME, Frame};

/// How long a change of level or of algorithm takes.
const GLIDE_SECONDS: f64 = 0.02;

/// The nearest number of frames, but at least one.
pub fn frames_in(seconds: f64, rate: f64) -> u32 {
    (seconds * rate / FRAME as f64).round().max(1.0) as u32
}

pub fn glide_frames(rate: f64) -> u32 {
    frames_in(GLIDE_SECONDS, rate)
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

    /// From 0 to 1.
    pub fn rising(frames: u32) -> Self {
        Self { value: 0.0, target: 1.0, frames_left: frames }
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
        // A plain fade's power is 1 - dip·arch. This parabola in `arch` undoes that: exactly at the
        // ends and the middle, and between them to 0.1 dB even for unrelated noises.
        let dip = 0.5 * (1.0 - correlation);
        let curve = 1.0 / (1.0 - dip).sqrt() - 1.0 - 0.5 * dip;
        for (index, (old, new)) in old.iter().zip(new).enumerate() {
            let along = self.at(index);
            let arch = 4.0 * along * (1.0 - along);
            *new = (old + along * (*new - old)) * (1.0 + arch * (0.5 * dip + curve * arch));
        }
    }
}
