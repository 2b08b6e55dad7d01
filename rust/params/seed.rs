//! What names a stream of random numbers.

use super::atom::Atom;
use std::fmt;
use std::hash::{BuildHasher, RandomState};

/// What names a stream of noise. These are two ways to write 64 bits, and only the bits have any effect.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Seed {
    /// Any finite number.
    Number(f64),
    /// More bits than a Pd float has, written as a letter and sixteen hexadecimal digits.
    Word(u64),
}

impl Seed {
    /// A random one.
    pub fn fresh() -> Self {
        // The standard library keys its hashers from the system's entropy, and never repeats a key.
        Self::Word(RandomState::new().hash_one(()))
    }

    pub(crate) fn parse(atom: Atom) -> Option<Self> {
        let Atom::Symbol(text) = atom else {
            // Adding zero turns -0 into 0.
            return atom.finite().map(|number| Self::Number(number + 0.0));
        };
        let digits = text.strip_prefix(char::is_alphabetic)?;
        if digits.len() != 16 || !digits.bytes().all(|digit| digit.is_ascii_hexdigit()) {
            return None;
        }
        u64::from_str_radix(digits, 16).ok().map(Self::Word)
    }

    pub(crate) fn bits(self) -> u64 {
        match self {
            Self::Number(number) => number.to_bits(),
            Self::Word(bits) => bits,
        }
    }
}

impl fmt::Display for Seed {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Number(number) => Atom::Number(number).fmt(formatter),
            Self::Word(bits) => write!(formatter, "s{bits:016x}"),
        }
    }
}
