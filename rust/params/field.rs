//! The kinds of value that a parameter can take, and where in the settings `S` each is kept.

use super::atom::{Atom, choices};
use super::seed::Seed;

pub const COLOURS: [(&str, f64); 6] =
    [("violet", -2.0), ("blue", -1.0), ("white", 0.0), ("pink", 1.0), ("brown", 2.0), ("red", 2.0)];

pub const ALPHA_HELP: &str = "The exponent: -2 is violet, 0 white, 1 pink and 2 brown";

type Place<S, T> = fn(&mut S) -> &mut T;

pub enum Field<S> {
    /// A number in a range. It is clamped quietly, since sliders overshoot.
    Real([f64; 2], Place<S, f64>),
    /// A number in a range, or the name of a colour.
    Alpha([f64; 2], Place<S, f64>),
    /// A whole number in a range.
    Count([usize; 2], Place<S, usize>),
    /// A whole number in a range, or 0 to leave it to the object.
    OptionalCount([usize; 2], Place<S, usize>),
    Choice(fn(&mut S) -> &mut dyn Choice),
    Seed(Place<S, Seed>),
    /// A flag with no value that adds an outlet, so it is no message.
    Outlet(Place<S, bool>),
    /// A setting with a parser of its own.
    Atoms {
        arity: usize,
        allowed: &'static str,
        examples: &'static [&'static str],
        assign: fn(&mut S, &[Atom], &mut Clamp) -> Option<()>,
        show: fn(&S) -> Option<String>,
    },
    /// A message with no value that does something, and sets nothing.
    Action,
    /// A message that asks for something from a patch's object, and sets nothing.
    Request {
        allowed: &'static str,
        accepts: fn(&[Atom]) -> bool,
    },
}

/// Keeps values in range, and remembers whether it had to.
#[derive(Default)]
pub struct Clamp {
    pub has_acted: bool,
}

impl Clamp {
    pub fn apply(&mut self, value: f64, [min, max]: [f64; 2]) -> f64 {
        self.has_acted |= value < min || value > max;
        value.clamp(min, max)
    }
}

/// An enum whose values have names.
pub trait Named: Copy + PartialEq + 'static {
    const NAMES: &'static [(&'static str, Self)];

    fn named(name: &str) -> Option<Self> {
        Some(Self::NAMES.iter().find(|(known, _)| *known == name)?.1)
    }
}

/// A [`Named`] value of any type.
pub trait Choice {
    fn names(&self) -> Vec<&'static str>;
    fn name(&self) -> &'static str;
    fn choose(&mut self, name: &str) -> Option<()>;
}

impl<T: Named> Choice for T {
    fn names(&self) -> Vec<&'static str> {
        T::NAMES.iter().map(|(name, _)| *name).collect()
    }

    fn name(&self) -> &'static str {
        T::NAMES.iter().find(|(_, value)| value == self).map_or("", |(name, _)| name)
    }

    fn choose(&mut self, name: &str) -> Option<()> {
        T::named(name).map(|value| *self = value)
    }
}

impl<S: Clone> Field<S> {
    /// How many values follow the name, at most.
    pub fn arity(&self) -> usize {
        match self {
            Self::Outlet(_) | Self::Action | Self::Request { .. } => 0,
            Self::Atoms { arity, .. } => *arity,
            _ => 1,
        }
    }

    /// The values that are allowed, as words that complete "use …".
    pub fn allowed(&self, settings: &S) -> String {
        match self {
            Self::Real([min, max], _) => format!("a number from {min} to {max}"),
            Self::Alpha([min, max], _) => {
                let colours = COLOURS.iter().filter(|(_, alpha)| (min..=max).contains(&alpha));
                let colours = choices(colours.map(|(name, _)| *name));
                format!("a number from {min} to {max}, or {colours}")
            }
            Self::Count([min, max], _) => format!("a whole number from {min} to {max}"),
            Self::OptionalCount([min, max], _) => {
                format!("a whole number from {min} to {max}, or 0 for the default")
            }
            Self::Choice(place) => choices(place(&mut settings.clone()).names()),
            Self::Seed(_) => "any finite number, or nothing for a fresh seed".into(),
            Self::Action => "no value".into(),
            Self::Outlet(_) => "it as a creation flag, with no value".into(),
            Self::Atoms { allowed, .. } | Self::Request { allowed, .. } => (*allowed).into(),
        }
    }

    /// Values from all over the range, as one would type them.
    pub fn examples(&self, settings: &S) -> Vec<String> {
        fn typed<T: ToString>(values: &[T]) -> Vec<String> {
            values.iter().map(T::to_string).collect()
        }
        match *self {
            Self::Real([min, max], _) | Self::Alpha([min, max], _) => {
                typed(&[min, 0.9 * min + 0.1 * max, max])
            }
            Self::Count([min, max], _) | Self::OptionalCount([min, max], _) => {
                typed(&[min, (min + 4).min(max - 1).max(min), max])
            }
            Self::Choice(place) => typed(&place(&mut settings.clone()).names()),
            Self::Atoms { examples, .. } => typed(examples),
            Self::Seed(_) | Self::Outlet(_) | Self::Action | Self::Request { .. } => Vec::new(),
        }
    }

    /// Assigns the values, or gives `None` if they are not allowed. The settings may then be half
    /// changed.
    pub fn assign(&self, settings: &mut S, values: &[Atom]) -> Option<Clamp> {
        let mut clamp = Clamp::default();
        match (self, values) {
            (Self::Alpha(range, place), [Atom::Symbol(name)]) => {
                let (_, alpha) = COLOURS.iter().find(|(colour, _)| colour == name)?;
                *place(settings) = clamp.apply(*alpha, *range);
            }
            (Self::Real(range, place) | Self::Alpha(range, place), [value]) => {
                *place(settings) = clamp.apply(value.finite()?, *range)
            }
            (Self::OptionalCount(_, place), [Atom::Number(0.0)]) => *place(settings) = 0,
            (Self::Count(range, place) | Self::OptionalCount(range, place), [count]) => {
                *place(settings) = count.whole(*range)?
            }
            (Self::Choice(place), [Atom::Symbol(name)]) => place(settings).choose(name)?,
            (Self::Seed(place), []) => *place(settings) = Seed::fresh(),
            (Self::Seed(place), [seed]) => *place(settings) = Seed::parse(*seed)?,
            (Self::Outlet(place), []) => *place(settings) = true,
            (Self::Atoms { assign, .. }, _) => assign(settings, values, &mut clamp)?,
            (Self::Action, []) => {}
            (Self::Request { accepts, .. }, _) if accepts(values) => {}
            _ => return None,
        }
        Some(clamp)
    }

    /// The values as one would type them, if it holds any.
    pub fn show(&self, settings: &S) -> Option<String> {
        let settings = &mut settings.clone();
        match self {
            Self::Real(_, place) | Self::Alpha(_, place) => {
                Some(Atom::Number(*place(settings)).to_string())
            }
            Self::Count(_, place) | Self::OptionalCount(_, place) => {
                Some(place(settings).to_string())
            }
            Self::Choice(place) => Some(place(settings).name().into()),
            Self::Seed(place) => Some(place(settings).to_string()),
            Self::Atoms { show, .. } => show(settings),
            Self::Outlet(_) | Self::Action | Self::Request { .. } => None,
        }
    }
}
