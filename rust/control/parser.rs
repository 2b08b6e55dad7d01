//! The one parser for creation arguments, messages and options.

use crate::control::error::{Error, Result};
use crate::control::param::{Kind, Param};
use crate::control::word::{Word, choices, quote, refusal};
use crate::engine::settings::Settings;
use crate::objects::catalog::Entry;

/// One part of a line of creation arguments.
pub enum Argument<'a> {
    Flag(&'a str, &'a [Word<'a>]),
    Positional(Word<'a>),
}

/// Gives each flag the values that follow it, up to its `arity`. A flag with no arity is unknown
/// and takes them all, so that one slip makes one error.
pub fn split_arguments<'a>(
    mut words: &'a [Word<'a>],
    arity: impl Fn(&str) -> Option<usize>,
) -> Vec<Argument<'a>> {
    let mut arguments = Vec::new();
    while let [word, rest @ ..] = words {
        words = rest;
        arguments.push(match word.flag() {
            None => Argument::Positional(*word),
            Some(name) => {
                let available = rest.iter().take_while(|word| word.flag().is_none()).count();
                let values;
                (values, words) = rest.split_at(available.min(arity(name).unwrap_or(available)));
                Argument::Flag(name, values)
            }
        });
    }
    arguments
}

impl Entry {
    /// The settings that these creation arguments ask for. A bad one keeps its default.
    pub fn parse_arguments(&self, words: &[Word]) -> (Settings, Vec<Error>) {
        let mut settings = self.default_settings();
        let mut errors = Vec::new();
        let mut take = |param: Result<&Param>, values: &[Word]| match param
            .and_then(|param| self.assign(param, settings, values))
        {
            Ok(changed) => settings = changed,
            Err(error) => errors.push(error),
        };
        let (mut positional, mut flags) = (Vec::new(), Vec::new());
        for argument in
            split_arguments(words, |name| self.find(name).map(|param| param.kind.arity()))
        {
            match argument {
                Argument::Flag(name, values) => flags.push((name, values)),
                Argument::Positional(word) => positional.push(word),
            }
        }
        let mut rest = &positional[..];
        for param in self.positional_params() {
            let values;
            (values, rest) = rest.split_at(param.kind.arity().min(rest.len()));
            if !values.is_empty() {
                take(Ok(param), values);
            }
        }
        // Flags come second, so that `-band` can amend the gains.
        flags.into_iter().for_each(|(name, values)| take(self.param("flag", name), values));
        if !rest.is_empty() {
            let expected: Vec<_> = self.positional_params().map(|param| param.name).collect();
            let problem =
                format!("extra argument '{}': use only {}", quote(rest), expected.join(" and "));
            errors.push(self.error(problem));
        }
        (settings, errors)
    }

    /// The parameter that a message sets, and the settings after it. A message that starts with a
    /// number sets the first positional parameter.
    pub fn parse_message(&self, settings: Settings, words: &[Word]) -> Result<(&Param, Settings)> {
        let (param, values) = match words {
            [Word::Text(name), values @ ..] => (self.param("message", name)?, values),
            values => (&self.params[0], values),
        };
        if matches!(param.kind, Kind::Outlet { .. }) {
            let name = param.name;
            return Err(
                self.error(format!("{name} adds an outlet: use -{name} as a creation flag"))
            );
        }
        Ok((param, self.assign(param, settings, values)?))
    }

    fn assign(&self, param: &Param, settings: Settings, values: &[Word]) -> Result<Settings> {
        let refused = || self.error(refusal(param.name, values, &param.kind.allowed(self.modes)));
        param.kind.assign(settings, self.modes, values).ok_or_else(refused)
    }

    fn find(&self, name: &str) -> Option<&'static Param> {
        self.all_params().find(|param| param.name == name)
    }

    fn param(&self, spelling: &str, name: &str) -> Result<&'static Param> {
        self.find(name).ok_or_else(|| {
            let known = choices(self.all_params().map(|param| param.name));
            self.error(format!("unknown {spelling} '{}': use {known}", Word::Text(name)))
        })
    }
}
