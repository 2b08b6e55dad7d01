//! The values of a generator's parameters.

use crate::control::word::Word;
use std::fmt;
use std::hash::{BuildHasher, RandomState};

pub const DEFAULT_LEVEL_DB: f64 = -16.0;

/// How many numbers a generator's own parameters may hold.
pub const SLOTS: usize = 6;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Settings {
    pub level: Level,
    pub seed: Seed,
    pub channels: usize,
    pub mode: &'static str,
    pub own: [f64; SLOTS],
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Level {
    /// Total RMS, in dB below full scale.
    Decibels(f64),
    /// The published algorithm's own scale.
    Raw,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Seed {
    Number(f64),
    /// Picked by chance. It has more bits than a Pd float, so it is written as a word: `x` and
    /// sixteen hexadecimal digits.
    Fresh(u64),
}

impl Seed {
    /// The standard library keys its hashers from the system's entropy, and never repeats a key.
    pub fn fresh() -> Self {
        Self::Fresh(RandomState::new().hash_one(()))
    }

    pub fn parse(word: Word) -> Option<Self> {
        let Word::Text(text) = word else {
            // Adding zero turns -0 into 0.
            return word.finite().map(|number| Self::Number(number + 0.0));
        };
        let digits = text.strip_prefix('x').filter(|digits| digits.len() == 16)?;
        u64::from_str_radix(digits, 16).ok().map(Self::Fresh)
    }

    pub fn bits(self) -> u64 {
        match self {
            Self::Number(number) => number.to_bits(),
            Self::Fresh(bits) => bits,
        }
    }
}

impl fmt::Display for Seed {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Number(number) => Word::Number(number).fmt(formatter),
            Self::Fresh(bits) => write!(formatter, "x{bits:016x}"),
        }
    }
}

impl fmt::Display for Level {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Decibels(db) => Word::Number(db).fmt(formatter),
            Self::Raw => formatter.write_str("raw"),
        }
    }
}
