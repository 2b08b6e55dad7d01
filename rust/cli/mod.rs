//! The `pinklab` command: its subcommands, and how it fails.
//!
//! Read this file first. Each subcommand has a file of its name.

mod clamps;
mod design;
mod generator;
mod input;
mod law;
mod list;
mod measure;
mod output;
mod plot;
mod remarks;
mod render;
mod response;
mod series;
mod sound_file;
mod tilt;
mod wav;

use crate::params::atom::{Atom, refusal};
use crate::params::error::Error;
use clap::error::ErrorKind;
use clap::{Arg, ArgAction, ArgMatches, Command, value_parser};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

/// The exit code for options that make no sense.
const MISUSE: u8 = 2;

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
            tilt::command(),
            list::command(),
        ])
        .try_get_matches();
    let matches = match matches {
        Ok(matches) => matches,
        Err(error)
            if error.use_stderr()
                && error.kind() != ErrorKind::DisplayHelpOnMissingArgumentOrSubcommand =>
        {
            tell(one_line(&error));
            return ExitCode::from(MISUSE);
        }
        Err(help) => help.exit(),
    };
    let outcome = match matches.subcommand() {
        Some(("render", matches)) => render::run(matches),
        Some(("response", matches)) => response::run(matches),
        Some(("design", matches)) => design::run(matches),
        Some(("measure", matches)) => measure::run(matches),
        Some(("tilt", matches)) => tilt::run(matches),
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

/// clap's complaint and its tip, without the usage.
fn one_line(error: &clap::Error) -> String {
    let text = error.to_string();
    let lines = text
        .lines()
        .take_while(|line| !line.starts_with("Usage:") && !line.starts_with("For more"));
    let lines: Vec<&str> = lines
        .map(str::trim)
        .filter(|line| !line.is_empty() && !line.contains("as a value, use"))
        .collect();
    format!(
        "pinklab: {}: see --help",
        lines.join(" ").trim_start_matches("error: ").replace(" tip:", ";")
    )
}

/// A file's name, fit to print.
fn shown(path: &Path) -> String {
    path.to_string_lossy()
        .replace(|c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}'), "\u{fffd}")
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
    let check = |word: Atom| {
        word.finite()
            .filter(|&number| is_allowed(number))
            .ok_or_else(|| Failure::new(refusal(name, &[word], allowed)))
    };
    text(matches, name).map(Atom::parse).map(check).transpose()
}

fn flag(name: &'static str, help: &'static str) -> Arg {
    Arg::new(name).long(name).action(ArgAction::SetTrue).help(help)
}

fn file_option(name: &'static str, help: &'static str) -> Arg {
    option(name, "FILE", help).value_parser(value_parser!(PathBuf))
}

fn path<'a>(matches: &'a ArgMatches, name: &str) -> Option<&'a Path> {
    matches.get_one::<PathBuf>(name).map(PathBuf::as_path)
}
