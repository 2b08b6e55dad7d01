//! The numbers and symbols that flags, messages and options are all made of, as in Pd.

use std::fmt;

/// How much of a user's input an error repeats.
const QUOTED_ATOMS: usize = 8;
const QUOTED_CHARACTERS: usize = 40;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Atom<'a> {
    Number(f64),
    Symbol(&'a str),
}

impl<'a> Atom<'a> {
    pub fn parse(text: &'a str) -> Self {
        text.parse().map_or(Self::Symbol(text), Self::Number)
    }

    pub fn split(text: &'a str) -> Vec<Self> {
        text.split_whitespace().map(Self::parse).collect()
    }

    /// The number, if this is a finite one.
    pub fn finite(&self) -> Option<f64> {
        match *self {
            Self::Number(number) if number.is_finite() => Some(number),
            _ => None,
        }
    }

    /// The number, if this is a whole one in the range.
    pub fn whole(&self, [min, max]: [usize; 2]) -> Option<usize> {
        let number = self.finite()?;
        (number.fract() == 0.0 && (min as f64..=max as f64).contains(&number))
            .then_some(number as usize)
    }

    pub fn truncated(self) -> Self {
        self.finite().map_or(self, |number| Self::Number(number.trunc() + 0.0))
    }

    /// The name in `-name` or `--name`.
    pub fn flag(&self) -> Option<&'a str> {
        match self {
            Self::Symbol(text) if text.starts_with('-') => Some(text.trim_start_matches('-')),
            _ => None,
        }
    }
}

impl fmt::Display for Atom<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Number(number) if number == 0.0 || (1e-6..1e16).contains(&number.abs()) => {
                write!(formatter, "{number}")
            }
            Self::Number(number) => write!(formatter, "{number:e}"),
            Self::Symbol(text) => match text.char_indices().nth(QUOTED_CHARACTERS) {
                Some((end, _)) => write!(formatter, "{}...", &text[..end]),
                None => formatter.write_str(text),
            },
        }
    }
}

/// The problem with a parameter's values, in the one wording that all objects use.
pub fn refusal(name: &str, values: &[Atom], allowed: &str) -> String {
    match values {
        [] => format!("{name} needs a value: use {allowed}"),
        _ => format!("bad {name} '{}': use {allowed}", quote(values)),
    }
}

pub fn quote(atoms: &[Atom]) -> String {
    let shown: Vec<String> = atoms.iter().take(QUOTED_ATOMS).map(Atom::to_string).collect();
    shown.join(" ") + if atoms.len() > QUOTED_ATOMS { " ..." } else { "" }
}

/// Exactly so many finite numbers.
pub fn numbers<const N: usize>(atoms: &[Atom]) -> Option<[f64; N]> {
    let numbers = <[Atom; N]>::try_from(atoms).ok()?.map(|atom| atom.finite());
    numbers.iter().all(Option::is_some).then(|| numbers.map(Option::unwrap_or_default))
}

/// Numbers as one would type them.
pub fn typed(numbers: &[f64]) -> String {
    numbers.iter().map(|&number| Atom::Number(number).to_string()).collect::<Vec<_>>().join(" ")
}

/// "a, b or c".
pub fn choices<'a>(names: impl IntoIterator<Item = &'a str>) -> String {
    match &names.into_iter().collect::<Vec<_>>()[..] {
        [most @ .., last] if !most.is_empty() => format!("{} or {last}", most.join(", ")),
        few => few.concat(),
    }
}
