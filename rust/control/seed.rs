//! What names a stream of random numbers.

use super::word::Word;
use std::fmt;
use std::hash::{BuildHasher, RandomState};

/// All but the first have more bits than a Pd float, so they are written as words: a letter and sixteen
/// hexadecimal digits.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Seed {
    Number(f64),
    /// `x…`, as release 0.1 showed a fresh seed. It counts as the user's choice.
    Word(u64),
    /// `q…`, as release 0.2 showed a fresh seed.
    EarlierFresh(u64),
    /// `s…`: picked by chance, so no patch depends on the samples of an earlier release.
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
        let (letter, digits) = text.split_at_checked(1).filter(|(_, digits)| digits.len() == 16)?;
        let bits = u64::from_str_radix(digits, 16).ok()?;
        match letter {
            "x" => Some(Self::Word(bits)),
            "q" => Some(Self::EarlierFresh(bits)),
            "s" => Some(Self::Fresh(bits)),
            _ => None,
        }
    }

    pub fn is_fresh(self) -> bool {
        matches!(self, Self::EarlierFresh(_) | Self::Fresh(_))
    }

    pub fn bits(self) -> u64 {
        match self {
            Self::Number(number) => number.to_bits(),
            Self::Word(bits) | Self::EarlierFresh(bits) | Self::Fresh(bits) => bits,
        }
    }
}

impl fmt::Display for Seed {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Number(number) => Word::Number(number).fmt(formatter),
            Self::Word(bits) => write!(formatter, "x{bits:016x}"),
            Self::EarlierFresh(bits) => write!(formatter, "q{bits:016x}"),
            Self::Fresh(bits) => write!(formatter, "s{bits:016x}"),
        }
    }
}
