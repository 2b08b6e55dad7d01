//! How the level moves from one setting to the next, also from one measure to another.

use super::{Level, Measure, Readings};
use crate::dsp::smoother::Smoother;
use crate::dsp::time::Time;
use crate::dsp::{amplitude, decibels, lerp};

/// A level that is partly in one measure and partly in others.
#[derive(Clone, Copy, PartialEq)]
pub struct Blend {
    db: f64,
    weights: [f64; Measure::ALL.len()],
}

impl Blend {
    fn of(level: Level) -> Self {
        Self {
            db: level.db,
            weights: Measure::ALL.map(|measure| f64::from(measure == level.measure)),
        }
    }

    pub fn gain_db(&self, readings: &Readings) -> f64 {
        let gain_db = |measure| Level { measure, db: self.db }.gain_db(readings);
        Measure::ALL
            .into_iter()
            .zip(self.weights)
            .map(|(measure, weight)| weight * gain_db(measure))
            .sum()
    }
}

/// A smoother for the level. A ramp goes evenly in dB. A glide is eased in amplitude, since one to or
/// from silence would click if it went by dB.
///
/// The smoother knows nothing of the noise, so it can outlive a source, and can serve two at once. A
/// ramp to another measure starts from whatever each noise reads in that measure.
#[derive(Clone, Copy, PartialEq)]
pub struct LevelGlide {
    from: Blend,
    now: Blend,
    to: Level,
    /// How far the move has got, from 0 to 1.
    progress: Smoother,
    /// The level before a jump that has yet to be heard.
    jumped_from: Option<Blend>,
    /// The target of a glide that a ramp replaced before its first step, as in a [`Smoother`].
    skipped: Option<Level>,
}

impl LevelGlide {
    pub fn resting(level: Level) -> Self {
        Self {
            from: Blend::of(level),
            now: Blend::of(level),
            to: level,
            progress: Smoother::linear(1.0),
            jumped_from: None,
            skipped: None,
        }
    }

    pub fn target(&self) -> Level {
        self.to
    }

    pub fn is_moving(&self) -> bool {
        self.progress.is_moving()
    }

    pub fn is_at_rest(&self) -> bool {
        !self.is_moving() && !self.has_jumped()
    }

    /// Whether the level is in the middle of a ramp.
    pub fn is_ramping(&self) -> bool {
        self.is_moving() && self.progress.is_timed()
    }

    pub fn now(&self) -> Blend {
        self.now
    }

    /// The present point of a ramp, or the end of a glide.
    pub fn asked(&self) -> Blend {
        if self.is_ramping() { self.now } else { Blend::of(self.to) }
    }

    /// Whether a noise's reading in this measure has a say in its gain.
    pub fn uses(&self, measure: Measure) -> bool {
        self.to.measure == measure || self.is_moving() && self.from.weights[measure as usize] > 0.0
    }

    pub fn is_weighted(&self) -> bool {
        self.uses(Measure::Lufs) || self.uses(Measure::Dba)
    }

    pub fn set_target(&mut self, level: Level, time: Time) {
        if !time.is_ramp() {
            self.skipped = None;
        } else if self.progress.is_about_to_glide() {
            self.skipped = Some(self.to);
        }
        let speed = if self.is_ramping() { 0.0 } else { self.progress.speed() * self.distance() };
        self.from = self.now;
        self.to = level;
        self.progress.jump_to(f64::from(self.from == Blend::of(level) && self.skipped.is_none()));
        self.progress.set_target(1.0, time);
        if speed != 0.0 && self.from.db != level.db {
            self.progress.set_speed(speed / self.distance());
        }
        if time == Time::Jump {
            self.jumped_from.get_or_insert(self.from);
        }
        self.update();
    }

    /// The size of the latest move, in amplitude.
    fn distance(&self) -> f64 {
        amplitude(self.to.db) - amplitude(self.from.db)
    }

    pub fn has_jumped(&self) -> bool {
        self.jumped_from.is_some()
    }

    /// Whether the level has jumped since the last call, so that a gain must jump too.
    pub fn take_jump(&mut self) -> bool {
        self.jumped_from.take().is_some()
    }

    /// Turns a jump that has yet to be heard into a glide, unless another move starts from it.
    pub fn soften_jump(&mut self) {
        if !self.is_moving()
            && let Some(before) = self.jumped_from.take()
        {
            self.now = before;
            self.set_target(self.to, Time::Glide);
        }
    }

    /// The dB by which a noise has yet to fall in a glide.
    pub fn fall_left_db(&self, readings: &Readings) -> f64 {
        self.gain_db(readings) - self.asked().gain_db(readings)
    }

    pub fn finish_glide(&mut self) {
        self.jumped_from = None;
        self.from = self.skipped.take().map_or(self.from, Blend::of);
        self.progress.finish_glide();
        self.update();
    }

    /// Moves time on, and says whether the level moved.
    pub fn advance(&mut self, seconds: f64) -> bool {
        self.skipped = None;
        let has_moved = self.progress.advance(seconds);
        if has_moved {
            self.update();
        }
        has_moved
    }

    /// The present level in dB, in the user's measure.
    pub fn db(&self) -> f64 {
        self.now.db
    }

    /// The gain that takes a noise to the present level.
    pub fn gain_db(&self, readings: &Readings) -> f64 {
        if self.is_ramping() {
            self.now.gain_db(readings)
        } else if self.is_moving() {
            // The gain itself is eased. The level in dB may pass a limit on the way, with a corner.
            let [from, to] =
                [self.from.gain_db(readings), self.to.gain_db(readings)].map(amplitude);
            2.0 * decibels(lerp(from, to, self.progress.value()))
        } else {
            self.to.gain_db(readings)
        }
    }

    fn update(&mut self) {
        let (from, to) = (self.from, Blend::of(self.to));
        let mut along = self.progress.value();
        if self.is_moving() && !self.progress.is_timed() && from.db != to.db {
            let db = 2.0 * decibels(lerp(amplitude(from.db), amplitude(to.db), along));
            along = ((db - from.db) / (to.db - from.db)).clamp(0.0, 1.0);
        }
        let weights = std::array::from_fn(|at| lerp(from.weights[at], to.weights[at], along));
        self.now = Blend { db: lerp(from.db, to.db, along), weights };
    }
}
