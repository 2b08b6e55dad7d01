//! `pinklab list`: every object's parameters, straight from the catalogue.

use super::{Outcome, flag, output};
use crate::engine::object::Entry;
use crate::objects::catalog::CATALOG;
use crate::params::table::{Parameters, Spec, Usage};
use clap::{ArgMatches, Command};
use serde_json::{Value, json};

pub fn command() -> Command {
    Command::new("list")
        .about("Lists the objects, with their parameters, defaults and ranges")
        .arg(flag("json", "Prints a list with one object each, for programs"))
}

pub fn run(matches: &ArgMatches) -> Outcome {
    output::to_stdout(|out| {
        if matches.get_flag("json") {
            return writeln!(out, "{:#}", CATALOG.iter().map(as_json).collect::<Value>());
        }
        for entry in CATALOG {
            writeln!(out, "{}: {}", entry.name, entry.class.summary)?;
            let defaults = (entry.class.defaults)();
            for spec in defaults.specs() {
                let default = default(&*defaults, &spec).map(|value| format!(" Default: {value}."));
                let place = match spec.usage {
                    Usage::Request => " (in Pd)",
                    Usage::Action => " (a message)",
                    Usage::Setting | Usage::FlagOnly => "",
                };
                let allowed = defaults.allowed(spec.name).unwrap_or_default();
                writeln!(out, "  {:<12}{}{place}.", spec.name, spec.help)?;
                writeln!(out, "  {:<12}Use {allowed}.{}", "", default.unwrap_or_default())?;
            }
        }
        Ok(())
    })
}

fn default(defaults: &dyn Parameters, spec: &Spec) -> Option<String> {
    defaults.show(spec.name).filter(|value| spec.name != "seed" && !value.is_empty())
}

fn as_json(entry: &Entry) -> Value {
    let defaults = (entry.class.defaults)();
    let param = |spec: Spec| {
        json!({
            "name": spec.name,
            "help": spec.help,
            "flag": spec.usage.is_flag(),
            "message": spec.usage.is_message(),
            "allowed": defaults.allowed(spec.name),
            "default": default(&*defaults, &spec),
            "examples": defaults.examples(spec.name),
        })
    };
    json!({
        "name": entry.name,
        "kind": format!("{:?}", entry.kind).to_lowercase(),
        "summary": entry.class.summary,
        "parameters": defaults.specs().into_iter().map(param).collect::<Value>(),
    })
}
