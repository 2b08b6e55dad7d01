//! Smooths a parameter's move to a new value.

use super::fade::ease;
use super::time::{GLIDE_SECONDS, Time};

#[derive(Clone, Copy, PartialEq)]
enum Style {
    Linear,
    /// An exponential move, so its values must be above zero.
    Pitch,
}

/// The steepest start of a glide that does not overshoot, as a multiple of its mean speed.
const MAX_SLOPE: f64 = 3.0;

/// A ramp moves as `[line~]` does. A glide is a cubic, which starts at the speed that the value has,
/// and comes gently to rest. It counts in seconds, so a ramp keeps its time at any sample rate.
#[derive(Clone, Copy, PartialEq)]
pub struct Smoother {
    value: f64,
    target: f64,
    seconds_left: f64,
    style: Style,
    is_timed: bool,
    /// The present speed, as a multiple of the mean speed for the rest of the way.
    slope: f64,
    /// The target of a short glide that a ramp replaced before its first step.
    skipped: Option<f64>,
}

impl Smoother {
    pub const fn linear(value: f64) -> Self {
        Self {
            value,
            target: value,
            seconds_left: 0.0,
            style: Style::Linear,
            is_timed: false,
            slope: 0.0,
            skipped: None,
        }
    }

    pub const fn logarithmic(value: f64) -> Self {
        Self { style: Style::Pitch, ..Self::linear(value) }
    }

    #[inline(always)]
    pub fn value(&self) -> f64 {
        self.value
    }

    pub fn target(&self) -> f64 {
        self.target
    }

    #[inline(always)]
    pub fn is_moving(&self) -> bool {
        self.value != self.target
    }

    /// Whether the latest target came with a time.
    pub fn is_timed(&self) -> bool {
        self.is_timed
    }

    /// Starts a move from the present value. A time of 0 jumps, and no time is a short glide.
    pub fn set_target(&mut self, target: f64, time: Time) {
        if !time.is_ramp() {
            self.skipped = None;
        } else if self.is_about_to_glide() {
            self.skipped = Some(self.target);
        }
        let speed = self.speed();
        self.target = target;
        self.is_timed = time != Time::Glide;
        self.seconds_left = time.seconds();
        if self.seconds_left == 0.0 {
            self.value = target;
        }
        self.set_speed(speed);
    }

    /// The change of the value per second.
    pub fn speed(&self) -> f64 {
        if self.is_moving() {
            self.slope * (self.target - self.value) / self.seconds_left
        } else {
            0.0
        }
    }

    /// Has a glide start at this speed, or as near to it as needs no turn and no overshoot.
    pub fn set_speed(&mut self, speed: f64) {
        self.slope = if self.is_timed || !self.is_moving() {
            1.0
        } else {
            (speed * self.seconds_left / (self.target - self.value)).clamp(0.0, MAX_SLOPE)
        };
    }

    /// The present point of a ramp, or the end of a glide.
    pub fn asked(&self) -> f64 {
        if self.is_timed { self.value } else { self.target }
    }

    pub fn jump_to(&mut self, value: f64) {
        self.set_target(value, Time::Jump);
    }

    /// Whether a glide has been set, and has yet to make its first step.
    pub fn is_about_to_glide(&self) -> bool {
        self.is_moving() && !self.is_timed && self.seconds_left == GLIDE_SECONDS
    }

    /// Ends a short glide at once. A timed ramp goes on, from the end of any glide that came with it.
    pub fn finish_glide(&mut self) {
        self.value =
            if self.is_timed { self.skipped.take().unwrap_or(self.value) } else { self.target };
    }

    /// Moves on by one step of this length, and says whether it moved. A move takes the nearest whole
    /// number of steps.
    #[inline]
    pub fn advance(&mut self, seconds: f64) -> bool {
        self.skipped = None;
        let is_moving = self.is_moving();
        if is_moving {
            self.step(seconds);
        }
        is_moving
    }

    fn step(&mut self, seconds: f64) {
        let mut steps = (self.seconds_left / seconds + 0.5) as i64 as f64;
        if self.is_about_to_glide() {
            // The curve that follows a glide from sample to sample ends a step after it.
            steps -= 1.0;
        }
        self.seconds_left = (steps - 1.0) * seconds;
        if steps <= 1.0 {
            self.value = self.target;
            return;
        }
        let mut fraction = 1.0 / steps;
        if !self.is_timed {
            let (t, slope) = (fraction, self.slope);
            fraction = ease(t) + slope * t * (1.0 - t) * (1.0 - t);
            self.slope = (6.0 * t + slope * (1.0 - 3.0 * t)) / (1.0 + (2.0 - slope) * t);
        }
        self.value = match self.style {
            Style::Linear => self.value + (self.target - self.value) * fraction,
            Style::Pitch => self.value * libm::pow(self.target / self.value, fraction),
        };
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn after(mut smoother: Smoother, steps: usize, seconds: f64) -> Smoother {
        for _ in 0..steps {
            smoother.advance(seconds);
        }
        smoother
    }

    #[test]
    fn halfway_is_the_mean_and_the_end_is_exact_at_any_step() {
        for (mut smoother, mean) in
            [(Smoother::linear(1.0), 5.0), (Smoother::logarithmic(1.0), 3.0)]
        {
            smoother.set_target(9.0, Time::Ramp(2.0));
            let halfway = after(smoother, 10, 0.1);
            assert!((halfway.value() - mean).abs() < 1e-12);
            assert!(after(halfway, 99, 0.01).is_moving());
            assert_eq!(after(halfway, 100, 0.01).value(), 9.0);
        }
    }

    #[test]
    fn a_glide_is_a_smoothstep_and_a_knob_does_not_slow_it_down() {
        let mut smoother = Smoother::linear(0.0);
        smoother.set_target(1.0, Time::Glide);
        assert!((after(smoother, 5, 0.02 / 21.0).value() - 5.0 / 32.0).abs() < 1e-12);
        for _ in 0..30 {
            smoother.set_target(1.0, Time::Glide);
            smoother.advance(0.001);
        }
        assert!((0.9..=1.0).contains(&smoother.value()));
    }

    #[test]
    fn a_ramp_starts_from_a_jump_at_the_same_instant() {
        let mut smoother = Smoother::linear(0.0);
        smoother.set_target(8.0, Time::Jump);
        smoother.set_target(0.0, Time::Ramp(4.0));
        assert_eq!(after(smoother, 1, 1.0).value(), 6.0);
    }
}
