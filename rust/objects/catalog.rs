//! The list of generators. Pd, the command line, the C ABI and the common tests all read it.

use crate::control::error::{Error, Result};
use crate::control::param::{COMMON, Kind, Param};
use crate::control::word::{Word, choices};
use crate::engine::settings::{DEFAULT_LEVEL_DB, Level, SLOTS, Seed, Settings};
use crate::engine::voices::{Ensemble, Stage};
use crate::objects::{kasdin, pink, pinkish, trammell, voss};

pub static CATALOG: [&Entry; 5] =
    [&pink::ENTRY, &voss::ENTRY, &kasdin::ENTRY, &trammell::ENTRY, &pinkish::ENTRY];

pub struct Entry {
    /// The name in Pd, with its tilde.
    pub name: &'static str,
    pub summary: &'static str,
    /// The default comes first.
    pub modes: &'static [&'static str],
    /// The generator's own parameters. A bare number or list sets the first.
    pub params: &'static [Param],
    /// How many of them may be given, in order, without their names.
    pub positional: usize,
    /// The first values of [`Settings::own`].
    pub defaults: &'static [f64],
    /// Whether a signal may steer the first parameter.
    pub steerable: bool,
    /// Designs the algorithm for these settings, and puts it on the stage.
    pub build: fn(&Settings, Stage) -> Box<dyn Ensemble>,
}

/// The generator of this name, with or without its tilde.
pub fn find(name: &str) -> Result<&'static Entry> {
    let bare = name.strip_suffix('~').unwrap_or(name);
    CATALOG.into_iter().find(|entry| entry.bare_name() == bare).ok_or_else(|| {
        let known = choices(CATALOG.map(Entry::bare_name));
        Error::new("pinklab", format!("unknown generator '{}': use {known}", Word::Text(name)))
    })
}

impl Entry {
    pub fn bare_name(&self) -> &'static str {
        self.name.trim_end_matches('~')
    }

    pub fn all_params(&self) -> impl Iterator<Item = &'static Param> + use<> {
        self.params.iter().chain(&COMMON)
    }

    pub fn positional_params(&self) -> impl Iterator<Item = &'static Param> + use<> {
        self.params.iter().take(self.positional)
    }

    pub fn default_settings(&self) -> Settings {
        let mut own = [0.0; SLOTS];
        own[..self.defaults.len()].copy_from_slice(self.defaults);
        let level = Level::Decibels(DEFAULT_LEVEL_DB);
        Settings { level, seed: Seed::fresh(), channels: 1, mode: self.modes[0], own }
    }

    /// The range of the parameter that a signal may steer.
    pub fn steering_range(&self) -> Option<[f64; 2]> {
        match self.params.first()?.kind {
            Kind::Real { min, max, .. } if self.steerable => Some([min, max]),
            _ => None,
        }
    }

    pub fn has_side_output(&self, settings: &Settings) -> bool {
        let is_on = |param: &Param| matches!(param.kind, Kind::Outlet { slot } if settings.own[slot] != 0.0);
        self.params.iter().any(is_on)
    }

    pub fn error(&self, problem: impl std::fmt::Display) -> Error {
        Error::new(self.name, problem)
    }
}
