//! The options that name and set up a generator, made from the catalogue.

use super::{Failure, Outcome, option, tell, text};
use crate::control::param::{COMMON, Kind, Param};
use crate::control::word::{Word, choices};
use crate::dsp::simd::chosen_level;
use crate::engine::Engine;
use crate::objects::catalog::{self, CATALOG, Entry};
use clap::{Arg, ArgAction, ArgMatches, Command};

const DEFAULT_RATE: f64 = 48_000.0;

/// Each parameter that takes a value, once, with the name of the generator that owns it.
fn params() -> Vec<(&'static str, &'static Param)> {
    let own = CATALOG
        .iter()
        .flat_map(|entry| entry.params.iter().map(|param| (entry.bare_name(), param)));
    let mut params: Vec<(&str, &Param)> = Vec::new();
    for (owner, param) in COMMON.iter().map(|param| ("all", param)).chain(own) {
        if !matches!(param.kind, Kind::Outlet { .. })
            && params.iter().all(|(_, known)| known.name != param.name)
        {
            params.push((owner, param));
        }
    }
    params
}

pub fn with_options(command: Command) -> Command {
    let param_option = |(owner, param): (&str, &'static Param)| {
        let arity = param.kind.arity();
        option(param.name, "VALUE", format!("[{owner}] {}", param.help))
            .help_heading("Parameters (see 'pinklab list')")
            .action(ArgAction::Append)
            .num_args(1..=arity)
            .allow_hyphen_values(arity == 1)
            .allow_negative_numbers(true)
            .value_delimiter((arity > 1).then_some(','))
    };
    command
        .args_override_self(true)
        .arg(
            Arg::new("generator")
                .value_name("GENERATOR")
                .required(true)
                .help(choices(CATALOG.map(Entry::bare_name))),
        )
        .arg(
            Arg::new("arguments")
                .value_name("ARGUMENT")
                .num_args(0..)
                .allow_negative_numbers(true)
                .help("As in the object's box in Pd"),
        )
        .arg(option("rate", "HZ", format!("The sample rate [default: {DEFAULT_RATE}]")))
        .args(params().into_iter().map(param_option))
}

/// The generator that the options ask for, with these `flags` besides.
pub fn build(matches: &ArgMatches, flags: &[&str]) -> Outcome<Engine> {
    let entry = catalog::find(text(matches, "generator").unwrap_or_default())?;
    // In the order typed, since `--preset white --band 1 0` differs from its reverse.
    let mut options: Vec<(usize, String, Vec<&String>)> = Vec::new();
    for (_, param) in params() {
        let mut places = matches.indices_of(param.name).into_iter().flatten();
        for values in matches.get_occurrences::<String>(param.name).into_iter().flatten() {
            let values: Vec<&String> = values.collect();
            options.push((
                places.nth(values.len() - 1).unwrap_or(0),
                format!("-{}", param.name),
                values,
            ));
        }
    }
    options.sort();
    let positional = matches.get_many::<String>("arguments").into_iter().flatten();
    let named = options
        .iter()
        .flat_map(|(_, name, values)| [name].into_iter().chain(values.iter().copied()));
    let words: Vec<Word> = positional
        .chain(named)
        .map(String::as_str)
        .chain(flags.iter().copied())
        .map(Word::parse)
        .collect();

    let (settings, errors) = entry.parse_arguments(&words);
    if let Some(error) = errors.into_iter().next() {
        return Err(Failure::from(error));
    }
    let engine = Engine::new(
        entry,
        settings,
        super::rate(matches)?.unwrap_or(DEFAULT_RATE),
        chosen_level(),
    )?;
    engine.caveat().into_iter().for_each(tell);
    Ok(engine)
}

/// The settings that shape the spectrum, on one line.
pub fn title(engine: &Engine) -> String {
    engine.summary(|name| !matches!(name, "seed" | "ch"))
}
