//! `pinklab design`: a generator's coefficients, to read or to paste.

use super::{Outcome, generator, option, output, text};
use crate::engine::report::Report;
use crate::engine::source::coefficients::{Coefficients, Column, Table};
use clap::{ArgMatches, Command};
use serde_json::{Map, Value, json};

pub fn command() -> Command {
    generator::with_options(Command::new("design").about("Prints the coefficients")).arg(
        option("format", "FORMAT", "How to print them")
            .value_parser(["table", "json", "c", "rust"])
            .default_value("table"),
    )
}

pub fn run(matches: &ArgMatches) -> Outcome {
    let object = generator::designed(matches)?;
    let report = generator::report(&object)?;
    let (design, title) = (report.coefficients(), generator::title(&report));
    let prefix = report.name.trim_end_matches('~');
    let lines = match text(matches, "format") {
        Some("json") => vec![format!("{:#}", as_json(&report, &design))],
        Some("c") => as_code(
            &design,
            &title,
            |comment| format!("/* {comment} */"),
            |name, whole, length, value| {
                let length = length.map(|length| format!("[{length}]")).unwrap_or_default();
                let value = value.replace('[', "{").replace(']', "}");
                format!(
                    "static const {} {prefix}_{name}{length} = {value};",
                    if whole { "unsigned long" } else { "double" }
                )
            },
        ),
        Some("rust") => as_code(
            &design,
            &title,
            |comment| format!("// {comment}"),
            |name, whole, length, value| {
                let element = if whole { "u32" } else { "f64" };
                let kind = length.map_or(element.into(), |length| format!("[{element}; {length}]"));
                format!(
                    "pub const {}: {kind} = {value};",
                    format!("{prefix}_{name}").to_uppercase()
                )
            },
        ),
        _ => [title].into_iter().chain(design.lines(usize::MAX)).collect(),
    };
    output::to_stdout(|out| lines.iter().try_for_each(|line| writeln!(out, "{line}")))
}

/// `declare` gets a name, whether the numbers are whole, an array's length, and the value.
fn as_code(
    design: &Coefficients,
    title: &str,
    comment: impl Fn(&str) -> String,
    declare: impl Fn(&str, bool, Option<usize>, &str) -> String,
) -> Vec<String> {
    let mut lines = vec![comment(title), comment(&design.method)];
    lines.extend(
        design
            .scalars
            .iter()
            .map(|scalar| declare(scalar.name, scalar.whole, None, &scalar.exact(0))),
    );
    // C has no arrays of size 0.
    for table in design.tables.iter().filter(|table| table.rows() > 0) {
        for column in &table.columns {
            let values: Vec<String> = (0..table.rows()).map(|row| column.exact(row)).collect();
            let rows: String =
                values.chunks(6).map(|row| format!("    {},\n", row.join(", "))).collect();
            let name = format!("{}_{}", table.name, column.name);
            lines.push(declare(&name, column.whole, Some(table.rows()), &format!("[\n{rows}]")));
        }
    }
    lines
}

fn as_json(report: &Report, design: &Coefficients) -> Value {
    let cell = |column: &Column, row: usize| {
        (column.name.to_owned(), column.exact(row).parse().unwrap_or(Value::Null))
    };
    let rows = |table: &Table| -> Value {
        let row = |row: usize| {
            Value::Object(table.columns.iter().map(|column| cell(column, row)).collect())
        };
        (0..table.rows()).map(row).collect()
    };
    let mut object = Map::from_iter([
        ("generator".into(), json!(report.name.trim_end_matches('~'))),
        ("mode".into(), json!(report.settings.show("mode"))),
        ("rate".into(), json!(report.rate)),
        ("method".into(), json!(design.method)),
    ]);
    object.extend(design.scalars.iter().map(|scalar| cell(scalar, 0)));
    object.extend(design.tables.iter().map(|table| (table.name.to_owned(), rows(table))));
    Value::Object(object)
}
