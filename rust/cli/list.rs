//! `pinklab list`: every object's parameters, straight from the catalogue.

use super::{Outcome, output};
use crate::control::param::Kind;
use crate::objects::catalog::CATALOG;
use crate::objects::meter::{self, control};
use clap::Command;

pub fn command() -> Command {
    Command::new("list").about("Lists the objects, with their parameters, defaults and ranges")
}

pub fn run() -> Outcome {
    output::to_stdout(|out| {
        for entry in CATALOG {
            writeln!(out, "{}: {}", entry.name, entry.summary)?;
            let defaults = entry.default_settings();
            for param in entry.all_params() {
                let default = param.kind.show(&defaults).filter(|_| param.kind != Kind::Seed);
                let default =
                    default.map(|value| format!(" Default: {value}.")).unwrap_or_default();
                writeln!(out, "  {:<9}{}.", param.name, param.help)?;
                writeln!(out, "  {:<9}Use {}.{default}", "", param.kind.allowed(entry.modes))?;
            }
        }
        writeln!(out, "{}: The slope, ripple and level of any signal, in Pd", meter::NAME)?;
        control::PARAMS
            .iter()
            .try_for_each(|(name, _, allowed)| writeln!(out, "  {name:<9}Use {allowed}."))
    })
}
