//! How loud a generator is to be, and the gain that takes it there.
//!
//! Read this file first. `calibration.rs` works out a noise's own level, `ramp.rs` moves the user's,
//! and `volume.rs` applies that.

pub mod calibration;
pub mod grid;
pub mod ramp;
pub mod volume;

use crate::params::atom::Atom;
use crate::params::field::Clamp;

pub const DEFAULT_LEVEL_DB: f64 = -16.0;
/// The lowest level. It is as good as silence, and keeps every sample far from denormal.
const MIN_LEVEL_DB: f64 = -200.0;
/// A weighted level never takes the total RMS above this, or above its own value.
const RMS_LIMIT_DB: f64 = -14.0;
/// The largest make-up gain for the filters. Their rounding errors are then never turned up to the
/// full level.
pub const MAX_MAKE_UP_DB: f64 = 80.0;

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
    pub const ALL: [Self; 4] = [Self::Rms, Self::Lufs, Self::Dba, Self::Raw];

    pub fn is_weighted(self) -> bool {
        matches!(self, Self::Lufs | Self::Dba)
    }

    /// The parameter that sets a level in it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Rms | Self::Raw => "level",
            Self::Lufs => "lufs",
            Self::Dba => "dba",
        }
    }
}

/// A noise's level in dB in each [`Measure`], at a gain of 1.
#[derive(Clone, Copy)]
pub struct Readings {
    pub rms: f64,
    pub lufs: f64,
    pub dba: f64,
    pub raw: f64,
}

impl Readings {
    pub fn in_measure(&self, measure: Measure) -> f64 {
        match measure {
            Measure::Rms => self.rms,
            Measure::Lufs => self.lufs,
            Measure::Dba => self.dba,
            Measure::Raw => self.raw,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Level {
    pub measure: Measure,
    /// The level in dB, relative to full scale.
    pub db: f64,
}

impl Level {
    pub const DEFAULT: Self = Self { measure: Measure::Rms, db: DEFAULT_LEVEL_DB };

    pub fn parse(measure: Measure, values: &[Atom], clamp: &mut Clamp) -> Option<Self> {
        match (measure, values) {
            (Measure::Rms, [Atom::Symbol("raw")]) => {
                Some(Self { measure: Measure::Raw, ..Self::DEFAULT })
            }
            (_, [db]) => {
                let db = db.finite().filter(|&db| db <= 0.0)?;
                Some(Self { measure, db: clamp.apply(db, [MIN_LEVEL_DB, 0.0]) })
            }
            _ => None,
        }
    }

    /// The value of the parameter for this measure, if it is the one that counts.
    pub fn show(self, measure: Measure) -> Option<String> {
        match self.measure {
            Measure::Raw if measure == Measure::Rms => Some("raw".into()),
            own => (own == measure).then(|| Atom::Number(self.db).to_string()),
        }
    }

    fn rms_limit_db(self) -> f64 {
        self.db.max(RMS_LIMIT_DB)
    }

    /// The gain that takes a noise to this level, or as near as the limits allow.
    pub fn gain_db(self, readings: &Readings) -> f64 {
        let mut gain = self.db - readings.in_measure(self.measure);
        if self.measure.is_weighted() {
            gain = gain.min(self.rms_limit_db() - readings.rms);
        }
        gain - not_made_up_db(readings)
    }

    /// How far a noise stays below this level, in dB.
    pub fn missing_db(self, readings: &Readings) -> f64 {
        self.db - readings.in_measure(self.measure) - self.gain_db(readings)
    }

    /// Why a noise stays below this level, if it does.
    pub fn shortfall(self, readings: &Readings) -> Option<Shortfall> {
        if readings.rms < -MAX_MAKE_UP_DB {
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
    (-MAX_MAKE_UP_DB - readings.rms).max(0.0)
}

/// The highest loudness in this measure that the limit on the RMS lets a noise reach.
pub fn loudest_db(measure: Measure, readings: &Readings) -> f64 {
    RMS_LIMIT_DB + readings.in_measure(measure) - readings.rms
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
                Atom::Number(level.rms_limit_db())
            ),
            Self::Filtered => format!(
                "the filters remove nearly all of this noise, and only {MAX_MAKE_UP_DB} dB is made up, so it is quiet: use a source that has power in their band"
            ),
        }
    }
}
