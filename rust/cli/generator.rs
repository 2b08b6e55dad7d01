//! The options that name and set up a generator, made from the catalogue.

use super::clamps::tell_of_clamps;
use super::{Failure, Outcome, number, option, tell, text};
use crate::engine::object::{Entry, Instance, Kind, Setup};
use crate::engine::report::Report;
use crate::objects::catalog;
use crate::params::atom::{Atom, choices};
use crate::params::field::COLOURS;
use crate::params::limits::{MAX_RATE, MIN_RATE};
use crate::params::table::{Spec, Usage};
use clap::{Arg, ArgAction, ArgMatches, Command};

pub const DEFAULT_RATE: f64 = 48_000.0;

/// Lists once each parameter of these objects that takes a value, with the objects that have it.
fn params(entries: &[&'static Entry]) -> Vec<(Spec, Vec<&'static str>)> {
    let mut params: Vec<(Spec, Vec<&str>)> = Vec::new();
    for entry in entries {
        let specs = (entry.class.defaults)().specs();
        for spec in specs.into_iter().filter(|spec| spec.usage == Usage::Setting) {
            match params.iter_mut().find(|(known, _)| known.name == spec.name) {
                Some((_, owners)) => owners.push(entry.bare_name()),
                None => params.push((spec, vec![entry.bare_name()])),
            }
        }
    }
    params
}

/// An option for each parameter of these objects.
pub fn param_options(entries: &[&'static Entry]) -> Vec<Arg> {
    let param_option = |(spec, owners): (Spec, Vec<&str>)| {
        let owners =
            if owners.len() > 4 { String::new() } else { format!("[{}] ", owners.join(", ")) };
        option(spec.name, "VALUE", format!("{owners}{}", spec.help))
            .help_heading("Parameters (see 'pinklab list')")
            .action(ArgAction::Append)
            .num_args(1..=spec.arity)
            .allow_hyphen_values(spec.arity == 1)
            .allow_negative_numbers(true)
            .value_delimiter((spec.arity > 1).then_some(','))
    };
    params(entries).into_iter().map(param_option).collect()
}

pub fn with_options(command: Command) -> Command {
    command
        .args_override_self(true)
        .arg(
            Arg::new("generator")
                .value_name("GENERATOR")
                .required(true)
                .help(choices(sources().into_iter().map(Entry::bare_name))),
        )
        .arg(
            Arg::new("arguments")
                .value_name("ARGUMENT")
                .num_args(0..)
                .allow_negative_numbers(true)
                .help("As in the object's box in Pd"),
        )
        .arg(option("rate", "HZ", format!("The sample rate [default: {DEFAULT_RATE}]")))
        .args(param_options(&sources()))
}

/// The parameters' options as flags, in the order typed: `--preset white --band 1 0` differs from
/// its reverse.
pub fn flags(matches: &ArgMatches, entries: &[&'static Entry]) -> Vec<String> {
    let mut options: Vec<(usize, Vec<String>)> = Vec::new();
    for (Spec { name, .. }, _) in params(entries) {
        let mut places = matches.indices_of(name).into_iter().flatten();
        for values in matches.get_occurrences::<String>(name).into_iter().flatten() {
            let words: Vec<String> =
                [format!("-{name}")].into_iter().chain(values.cloned()).collect();
            options.push((places.nth(words.len() - 2).unwrap_or(0), words));
        }
    }
    options.sort();
    options.into_iter().flat_map(|(_, words)| words).collect()
}

/// The objects that make a signal from nothing.
fn sources() -> Vec<&'static Entry> {
    catalog::CATALOG
        .iter()
        .filter(|entry| matches!(entry.kind, Kind::Generator | Kind::Control))
        .collect()
}

/// The object that the options ask for, with these flags `first`, which the options may override.
pub fn build(matches: &ArgMatches, first: &[&str], rate: f64) -> Outcome<Instance> {
    let instance = build_quietly(matches, first, rate)?;
    let entry = instance.entry();
    tell_of_clamps(entry, (entry.class.defaults)(), &atoms(&arguments(matches, &[])), rate);
    Ok(instance)
}

pub fn build_quietly(matches: &ArgMatches, first: &[&str], rate: f64) -> Outcome<Instance> {
    let name = text(matches, "generator").unwrap_or_default();
    let entry = catalog::find(name)
        .filter(|entry| entry.kind == Kind::Control)
        .map_or_else(|| source(name), Ok)?;
    Ok(entry.create_strictly(&atoms(&arguments(matches, first)), Setup::stopped(rate))?)
}

fn arguments(matches: &ArgMatches, first: &[&str]) -> Vec<String> {
    let positional = matches.get_many::<String>("arguments").into_iter().flatten().cloned();
    first
        .iter()
        .map(|&flag| flag.into())
        .chain(positional)
        .chain(flags(matches, &sources()))
        .collect()
}

fn atoms(typed: &[String]) -> Vec<Atom<'_>> {
    typed.iter().map(|word| Atom::parse(word)).collect()
}

fn source(name: &str) -> Outcome<&'static Entry> {
    if COLOURS.iter().any(|(colour, _)| *colour == name) && catalog::find(name).is_none() {
        Err(Failure::new(format!(
            "unknown generator '{name}': use 'colornoise {name}', as in 'render colornoise {name}'"
        )))
    } else {
        Ok(catalog::generator(name)?)
    }
}

pub fn rate(matches: &ArgMatches) -> Outcome<f64> {
    let is_allowed = |rate| (MIN_RATE..=MAX_RATE).contains(&rate);
    Ok(number(matches, "rate", &format!("{MIN_RATE} to {MAX_RATE} Hz"), is_allowed)?
        .unwrap_or(DEFAULT_RATE))
}

/// The generator whose design the options ask about.
pub fn designed(matches: &ArgMatches) -> Outcome<Instance> {
    // The coefficients of `fine` are the ones to port.
    let is_pink = matches!(text(matches, "generator"), Some("pink" | "pink~"));
    let first: &[&str] = if is_pink { &["-mode", "fine"] } else { &[] };
    let object = build(matches, first, rate(matches)?)?;
    // Nothing is played, so nothing can be too loud.
    object
        .notices()
        .iter()
        .filter(|notice| notice.topic != "loud")
        .for_each(|notice| tell(&notice.text));
    Ok(object)
}

pub fn report(object: &Instance) -> Outcome<Report<'_>> {
    object
        .report()
        .ok_or_else(|| object.entry().error("it has no design to show: use render").into())
}

/// The settings that shape the spectrum, on one line.
pub fn title(report: &Report) -> String {
    report.title(&|name| !matches!(name, "seed" | "ch"))
}
