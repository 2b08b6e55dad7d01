//! The one list of objects. Pd, the build, the command and the common tests all read it.

use super::{colornoise, kasdin, looped, meter, modulation, pink, pinkish, tilt, trammell, voss};
use crate::engine::object::Entry;
use crate::engine::object::Kind::{Control, Filter, Generator, Meter};
use crate::params::atom::{Atom, choices};
use crate::params::error::{Error, Result};

/// The Makefile reads the names from these rows, so each stays on one line.
#[rustfmt::skip]
pub static CATALOG: &[Entry] = &[
    Entry { name: "pink~", kind: Generator, class: &pink::CLASS },
    Entry { name: "voss~", kind: Generator, class: &voss::CLASS },
    Entry { name: "kasdin~", kind: Generator, class: &kasdin::CLASS },
    Entry { name: "trammell~", kind: Generator, class: &trammell::CLASS },
    Entry { name: "pinkish~", kind: Generator, class: &pinkish::CLASS },
    Entry { name: "colornoise~", kind: Generator, class: &colornoise::CLASS },
    Entry { name: "pinkloop~", kind: Generator, class: &looped::CLASS },
    Entry { name: "pinktilt~", kind: Filter, class: &tilt::CLASS },
    Entry { name: "pinkrandom", kind: Control, class: &modulation::random::CLASS },
    Entry { name: "pinklfo~", kind: Control, class: &modulation::lfo::CLASS },
    Entry { name: "pinkmeter~", kind: Meter, class: &meter::CLASS },
];

/// The object of this name, with or without its tilde.
pub fn find(name: &str) -> Option<&'static Entry> {
    CATALOG.iter().find(|entry| entry.bare_name() == name.strip_suffix('~').unwrap_or(name))
}

pub fn generators() -> impl Iterator<Item = &'static Entry> + Clone {
    CATALOG.iter().filter(|entry| entry.kind == Generator)
}

/// The generator of this name, with or without its tilde.
pub fn generator(name: &str) -> Result<&'static Entry> {
    find(name).filter(|entry| entry.kind == Generator).ok_or_else(|| {
        let known = choices(generators().map(Entry::bare_name));
        Error::new("pinklab", format!("unknown generator '{}': use {known}", Atom::Symbol(name)))
    })
}
