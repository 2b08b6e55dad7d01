//! The one parser for creation arguments, messages and options, of every object.

use super::atom::{Atom, choices, quote, refusal};
use super::error::{Error, Result};
use super::table::{Parameters, Spec, Usage};
use crate::dsp::time::Time;

/// The longest ramp is a day. A longer one is as good as none.
const MAX_MS: f64 = 86_400e3;

/// A message that was understood.
pub struct Message<'a, S> {
    pub spec: Spec,
    pub values: &'a [Atom<'a>],
    pub time: Time,
    /// The settings that it asks for.
    pub settings: S,
}

/// Why settings that are each allowed do not go together.
pub type Conflict = String;

/// A message that starts with a value sets the first positional parameter.
pub fn message<'a, S: Parameters + Clone>(
    object: &str,
    present: &S,
    atoms: &'a [Atom<'a>],
) -> Result<Message<'a, S>> {
    let first = || present.specs().into_iter().find(|spec| spec.is_first);
    let is_value = |spec: &Spec| present.clone().assign(spec.name, &atoms[..1]).is_some();
    let found = match atoms {
        [Atom::Symbol(name), values @ ..] => match present.spec(name) {
            Some(spec) => Some((spec, values)),
            None => first().filter(is_value).map(|spec| (spec, atoms)),
        },
        _ => first().map(|spec| (spec, atoms)),
    };
    let Some((spec, all)) = found else {
        let name = atoms.first().copied().unwrap_or(Atom::Symbol(""));
        return Err(unknown(object, "message", name, &present.specs(), Usage::is_message));
    };
    let name = spec.name;
    if spec.usage == Usage::FlagOnly {
        let problem = format!("{name} adds an outlet: use -{name} as a creation flag");
        return Err(Error::new(object, problem));
    }
    let (values, time) = match all {
        [values @ .., _] if spec.effect.takes_time() && values.len() == spec.arity => {
            (values, time_at_end(object, name, all)?)
        }
        [.., Atom::Number(_)] if spec.effect.takes_time() && all.len() > spec.arity => {
            let extra = match all.len() - spec.arity - 1 {
                1 => "one number".into(),
                count => format!("{count} numbers"),
            };
            let (all, wanted) = (quote(all), ["nothing", "its value"][spec.arity.min(1)]);
            let problem = format!(
                "{name} '{all}' has {extra} too many: use {wanted}, and then one time in ms"
            );
            return Err(Error::new(object, problem));
        }
        _ => (all, Time::Glide),
    };
    Ok(Message { spec, values, time, settings: assigned(object, present, name, values)? })
}

/// Parses the last of a message's values as a time in ms.
pub fn time_at_end(object: &str, name: &str, values: &[Atom]) -> Result<Time> {
    let ms = values.last().and_then(Atom::finite).filter(|&ms| ms >= 0.0).ok_or_else(|| {
        let before = if values.len() > 1 { "a value, and then" } else { "nothing, or" };
        Error::new(object, refusal(name, values, &format!("{before} a time in ms from 0 up")))
    })?;
    Ok(Time::from_seconds(ms.min(MAX_MS) / 1000.0))
}

/// The settings that these creation arguments ask for. A bad one keeps its default, and so does
/// one that brings a conflict.
pub fn arguments<S: Parameters + Clone>(
    object: &str,
    defaults: S,
    atoms: &[Atom],
    conflict: impl Fn(&S) -> Option<Conflict>,
) -> (S, Vec<Error>) {
    let assignments = assignments(object, &defaults.specs(), atoms);
    let assign_all = |conflict: &dyn Fn(&S) -> Option<Conflict>| {
        let (mut settings, mut errors) = (defaults.clone(), Vec::new());
        for assignment in &assignments {
            let changed = assignment.as_ref().map_err(Error::clone).and_then(|(name, values)| {
                let changed = assigned(object, &settings, name, values)?;
                conflict(&changed).map_or(Ok(changed), |why| Err(Error::new(object, why)))
            });
            match changed {
                Ok(changed) => settings = changed,
                Err(error) => errors.push(error),
            }
        }
        (settings, errors)
    };
    // A conflict on the way is none if a later flag resolves it.
    let unchecked = assign_all(&|_| None);
    if conflict(&unchecked.0).is_none() { unchecked } else { assign_all(&conflict) }
}

/// Settings that a program has filled in, held to the limits that their messages have.
pub fn checked<S: Parameters + Clone>(object: &str, mut settings: S) -> Result<S> {
    for text in settings.messages() {
        settings = message(object, &settings, &Atom::split(&text))?.settings;
    }
    Ok(settings)
}

/// A parameter, and where its values are among the creation arguments.
type Placed = (Spec, Vec<usize>);

/// Creation arguments, by what they are for.
struct Sorted<'a> {
    positional: Vec<Placed>,
    /// Each flag with its values, or the name of a flag that is unknown.
    flags: Vec<std::result::Result<Placed, &'a str>>,
    extra: Vec<usize>,
}

fn sorted<'a>(specs: &[Spec], atoms: &[Atom<'a>]) -> Sorted<'a> {
    let (mut bare, mut flags, mut place) = (Vec::new(), Vec::new(), 0);
    while let Some(atom) = atoms.get(place) {
        place += 1;
        let Some(name) = atom.flag() else {
            bare.push(place - 1);
            continue;
        };
        let spec = specs.iter().find(|spec| spec.name == name && spec.usage.is_flag());
        // An unknown flag takes all that follows it, so that one slip makes one error.
        let available = atoms[place..].iter().take_while(|atom| atom.flag().is_none()).count();
        let values = place..place + spec.map_or(available, |spec| spec.arity.min(available));
        place = values.end;
        flags.push(spec.map(|&spec| (spec, values.collect())).ok_or(name));
    }
    let take = |&spec: &Spec| (spec, bare.drain(..spec.arity.min(bare.len())).collect::<Vec<_>>());
    let positional = specs.iter().filter(|spec| spec.is_positional).map(take);
    Sorted {
        positional: positional.filter(|(_, values)| !values.is_empty()).collect(),
        flags,
        extra: bare,
    }
}

pub type Assignment<'a> = Result<(&'static str, Vec<Atom<'a>>)>;

/// The positional arguments come first, so that a flag such as `-band` can amend them.
pub fn assignments<'a>(object: &str, specs: &[Spec], atoms: &[Atom<'a>]) -> Vec<Assignment<'a>> {
    let Sorted { positional, flags, extra } = sorted(specs, atoms);
    let at = |places: Vec<usize>| places.into_iter().map(|place| atoms[place]).collect::<Vec<_>>();
    let assignment = |placed: std::result::Result<Placed, &str>| match placed {
        Ok((spec, places)) => Ok((spec.name, at(places))),
        Err(name) => Err(unknown(object, "flag", Atom::Symbol(name), specs, Usage::is_flag)),
    };
    let mut all: Vec<Assignment> =
        positional.into_iter().map(Ok).chain(flags).map(assignment).collect();
    if !extra.is_empty() {
        let names: Vec<_> =
            specs.iter().filter(|spec| spec.is_positional).map(|spec| spec.name).collect();
        let names = if names.is_empty() { "flags".into() } else { names.join(" and ") };
        let problem = format!("extra argument '{}': use only {names}", quote(&at(extra)));
        all.push(Err(Error::new(object, problem)));
    }
    all
}

/// Drops the fraction wherever a creation argument is to be a whole number, as Pd's own objects do.
pub fn truncate_arguments(specs: &[Spec], atoms: &mut [Atom]) {
    let Sorted { positional, flags, .. } = sorted(specs, atoms);
    for (spec, places) in positional.into_iter().chain(flags.into_iter().flatten()) {
        if let Some(&first) = places.first().filter(|_| spec.starts_whole) {
            atoms[first] = atoms[first].truncated();
        }
    }
}

/// Drops the fraction where a message is to start with a whole number. `whole` has the object's
/// parameters that do.
pub fn truncate_message(whole: &[Spec], atoms: &mut [Atom]) {
    match atoms {
        [Atom::Symbol(name), value, ..] if whole.iter().any(|spec| spec.name == *name) => {
            *value = value.truncated()
        }
        [value, ..] if whole.iter().any(|spec| spec.is_first) => *value = value.truncated(),
        _ => {}
    }
}

fn assigned<S: Parameters + Clone>(
    object: &str,
    present: &S,
    name: &str,
    values: &[Atom],
) -> Result<S> {
    let mut settings = present.clone();
    assign(object, &mut settings, name, values)?;
    Ok(settings)
}

/// A refusal may leave the settings half changed, unless there is only one value.
pub fn assign(
    object: &str,
    settings: &mut dyn Parameters,
    name: &str,
    values: &[Atom],
) -> Result<()> {
    settings.assign(name, values).map(drop).ok_or_else(|| {
        Error::new(object, refusal(name, values, &settings.allowed(name).unwrap_or_default()))
    })
}

fn unknown(
    object: &str,
    spelling: &str,
    name: Atom,
    specs: &[Spec],
    fits: fn(Usage) -> bool,
) -> Error {
    let known = choices(specs.iter().filter(|spec| fits(spec.usage)).map(|spec| spec.name));
    Error::new(object, format!("unknown {spelling} '{name}': use {known}"))
}
