//! How loud a generator is to be, and how it gets there.

use crate::control::field::Clamp;
use crate::control::word::Word;
use crate::dsp::smoother::Smoother;
use crate::dsp::time::Time;
use crate::dsp::{amplitude, between, decibels};

pub const DEFAULT_LEVEL_DB: f64 = -16.0;
/// The lowest level. It is as good as silence, and keeps every sample far from denormal.
const QUIETEST_DB: f64 = -200.0;
/// A weighted level never takes the total RMS above this, or above its own value.
const RMS_LIMIT_DB: f64 = -14.0;
/// The largest make-up gain for the filters. Their rounding errors are then never turned up to the
/// full level.
pub const MOST_MAKE_UP_DB: f64 = 80.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Measure {
    /// Total RMS.
    Rms,
    Lufs,
    Dba,
    /// The published algorithm's own scale, which reads as the default level.
    Raw,
}

impl Measure {
    const ALL: [Self; 4] = [Self::Rms, Self::Lufs, Self::Dba, Self::Raw];

    pub fn is_weighted(self) -> bool {
        matches!(self, Self::Lufs | Self::Dba)
    }

    /// The parameter that sets a level in it.
    pub fn name(self) -> &'static str {
        ["level", "lufs", "dba", "level"][self as usize]
    }
}

/// What a noise reads in dB, at a gain of 1, in the order of [`Measure`].
pub type Readings = [f64; Measure::ALL.len()];

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Level {
    pub measure: Measure,
    /// The level in dB, relative to full scale.
    pub db: f64,
}

impl Level {
    pub const DEFAULT: Self = Self { measure: Measure::Rms, db: DEFAULT_LEVEL_DB };

    pub fn parse(measure: Measure, values: &[Word], clamp: &mut Clamp) -> Option<Self> {
        match (measure, values) {
            (Measure::Rms, [Word::Text("raw")]) => {
                Some(Self { measure: Measure::Raw, ..Self::DEFAULT })
            }
            (_, [db]) => {
                let db = db.finite().filter(|&db| db <= 0.0)?;
                Some(Self { measure, db: clamp.apply(db, [QUIETEST_DB, 0.0]) })
            }
            _ => None,
        }
    }

    /// The value of the parameter for this measure, if it is the one that counts.
    pub fn show(self, measure: Measure) -> Option<String> {
        match self.measure {
            Measure::Raw if measure == Measure::Rms => Some("raw".into()),
            own => (own == measure).then(|| Word::Number(self.db).to_string()),
        }
    }

    fn rms_limit_db(self) -> f64 {
        self.db.max(RMS_LIMIT_DB)
    }

    /// The gain that takes a noise to this level, or as near as the limits allow.
    pub fn gain_db(self, readings: &Readings) -> f64 {
        let rms = readings[Measure::Rms as usize];
        let mut gain = self.db - readings[self.measure as usize];
        if self.measure.is_weighted() {
            gain = gain.min(self.rms_limit_db() - rms);
        }
        gain - not_made_up_db(readings)
    }

    /// How far a noise stays below this level, in dB.
    pub fn missing_db(self, readings: &Readings) -> f64 {
        self.db - readings[self.measure as usize] - self.gain_db(readings)
    }

    /// Why a noise stays below this level, if it does.
    pub fn shortfall(self, readings: &Readings) -> Option<Shortfall> {
        if readings[Measure::Rms as usize] < -MOST_MAKE_UP_DB {
            Some(Shortfall::Filtered)
        } else if self.missing_db(readings) > 0.0 {
            Some(Shortfall::Limited)
        } else {
            None
        }
    }
}

/// How many dB more the filters remove than is made up.
pub fn not_made_up_db(readings: &Readings) -> f64 {
    (-MOST_MAKE_UP_DB - readings[Measure::Rms as usize]).max(0.0)
}

/// The highest loudness in this measure that the limit on the RMS lets a noise reach.
pub fn loudest_db(measure: Measure, readings: &Readings) -> f64 {
    RMS_LIMIT_DB + readings[measure as usize] - readings[Measure::Rms as usize]
}

#[derive(Clone, Copy, PartialEq)]
pub enum Shortfall {
    /// The limit on the RMS holds a weighted level back.
    Limited,
    /// The filters remove more than is made up.
    Filtered,
}

impl Shortfall {
    pub fn explanation(self, level: Level) -> String {
        match self {
            Self::Limited => format!(
                "this loudness would take the RMS over {} dBFS, so it is held there: ask for less, or cut what is not heard with highpass or lowpass",
                Word::Number(level.rms_limit_db())
            ),
            Self::Filtered => format!(
                "the filters remove nearly all of this noise, and only {MOST_MAKE_UP_DB} dB is made up, so it is quiet: use a source that has power in their band"
            ),
        }
    }
}

/// A level that is partly in one measure and partly in others.
#[derive(Clone, Copy, PartialEq)]
pub struct Blend {
    db: f64,
    shares: [f64; Measure::ALL.len()],
}

impl Blend {
    fn of(level: Level) -> Self {
        Self {
            db: level.db,
            shares: Measure::ALL.map(|measure| f64::from(measure == level.measure)),
        }
    }

    pub fn gain_db(&self, readings: &Readings) -> f64 {
        let gain_db = |measure| Level { measure, db: self.db }.gain_db(readings);
        Measure::ALL
            .into_iter()
            .zip(self.shares)
            .map(|(measure, share)| share * gain_db(measure))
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
        self.to.measure == measure || self.is_moving() && self.from.shares[measure as usize] > 0.0
    }

    pub fn is_weighted(&self) -> bool {
        self.uses(Measure::Lufs) || self.uses(Measure::Dba)
    }

    pub fn aim(&mut self, level: Level, time: Time) {
        if !time.is_ramp() {
            self.skipped = None;
        } else if self.progress.is_about_to_glide() {
            self.skipped = Some(self.to);
        }
        let speed = if self.is_ramping() { 0.0 } else { self.progress.speed() * self.distance() };
        self.from = self.now;
        self.to = level;
        self.progress.jump_to(f64::from(self.from == Blend::of(level) && self.skipped.is_none()));
        self.progress.aim(1.0, time);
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
            self.aim(self.to, Time::Glide);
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
            2.0 * decibels(between(from, to, self.progress.value()))
        } else {
            self.to.gain_db(readings)
        }
    }

    fn update(&mut self) {
        let (from, to) = (self.from, Blend::of(self.to));
        let mut along = self.progress.value();
        if self.is_moving() && !self.progress.is_timed() && from.db != to.db {
            let db = 2.0 * decibels(between(amplitude(from.db), amplitude(to.db), along));
            along = ((db - from.db) / (to.db - from.db)).clamp(0.0, 1.0);
        }
        let shares = std::array::from_fn(|at| between(from.shares[at], to.shares[at], along));
        self.now = Blend { db: between(from.db, to.db, along), shares };
    }
}
