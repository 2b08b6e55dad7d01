//! The `pinklab` command: its subcommands, and how it fails.

mod design;
mod generator;
mod histogram;
mod input;
mod list;
mod measure;
mod output;
mod plot;
mod render;
mod response;
mod wav;

use crate::control::error::Error;
use crate::control::word::{Word, refusal};
use clap::{Arg, ArgMatches, Command};
use std::io::{self, Write};
use std::process::ExitCode;

enum Failure {
    Message(String),
    /// The reader of our output has seen enough, as `head` does. That is no error.
    ClosedPipe,
}

type Outcome<T = ()> = Result<T, Failure>;

impl Failure {
    fn new(problem: impl std::fmt::Display) -> Self {
        Self::Message(format!("pinklab: {problem}"))
    }

    fn writing(place: &str, error: io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::BrokenPipe => Self::ClosedPipe,
            _ => Self::new(format!("cannot write {place}: {error}")),
        }
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Message(error.to_string())
    }
}

/// Runs the command with this process's arguments.
pub fn main() -> ExitCode {
    let matches = Command::new("pinklab")
        .about("Renders, designs and measures pink and 1/f^alpha noise")
        .version(env!("CARGO_PKG_VERSION"))
        .arg_required_else_help(true)
        .subcommand_required(true)
        .subcommands([
            render::command(),
            response::command(),
            design::command(),
            measure::command(),
            list::command(),
        ])
        .get_matches();
    let outcome = match matches.subcommand() {
        Some(("render", matches)) => render::run(matches),
        Some(("response", matches)) => response::run(matches),
        Some(("design", matches)) => design::run(matches),
        Some(("measure", matches)) => measure::run(matches),
        Some((_, matches)) => list::run(matches),
        None => Ok(()),
    };
    match outcome {
        Ok(()) | Err(Failure::ClosedPipe) => ExitCode::SUCCESS,
        Err(Failure::Message(message)) => {
            tell(message);
            ExitCode::FAILURE
        }
    }
}

/// A line on stderr. Unlike `eprintln!`, it does not panic if stderr is closed.
fn tell(message: impl std::fmt::Display) {
    let _ = writeln!(io::stderr(), "{message}");
}

fn option(name: &'static str, value: &'static str, help: impl Into<String>) -> Arg {
    Arg::new(name).long(name).value_name(value).help(help.into()).allow_hyphen_values(true)
}

fn text<'a>(matches: &'a ArgMatches, name: &str) -> Option<&'a str> {
    matches.get_one::<String>(name).map(String::as_str)
}

/// An option's value, if it was given: a finite number that `is_allowed`.
fn number(
    matches: &ArgMatches,
    name: &str,
    allowed: &str,
    is_allowed: impl Fn(f64) -> bool,
) -> Outcome<Option<f64>> {
    let check = |word: Word| {
        word.finite()
            .filter(|&number| is_allowed(number))
            .ok_or_else(|| Failure::new(refusal(name, &[word], allowed)))
    };
    text(matches, name).map(Word::parse).map(check).transpose()
}

fn rate(matches: &ArgMatches) -> Outcome<Option<f64>> {
    use crate::control::limits::{MAX_RATE, MIN_RATE};
    number(matches, "rate", &format!("{MIN_RATE} to {MAX_RATE} Hz"), |rate| {
        (MIN_RATE..=MAX_RATE).contains(&rate)
    })
}
