//! A generator's coefficients, for people to read and to port.

use crate::dsp::filter::poles::{Poles, Weights};

/// The [`Coefficients::method`] of a pole bank that is fed uniform noise.
pub const UNIFORM_BANK: &str =
    "w is uniform in -1..1; out = direct*w + sum(gain*s); then each s = pole*s + w";

const SAMPLE_ROWS: usize = 4;

#[derive(Default)]
pub struct Coefficients {
    /// How the numbers make the noise.
    pub method: String,
    /// Lone numbers, each as a column of one value.
    pub scalars: Vec<Column>,
    pub tables: Vec<Table>,
}

pub struct Table {
    pub name: &'static str,
    pub columns: Vec<Column>,
}

pub struct Column {
    pub name: &'static str,
    pub values: Vec<f64>,
    pub whole: bool,
}

impl Column {
    pub fn real(name: &'static str, values: impl IntoIterator<Item = f64>) -> Self {
        Self { name, values: values.into_iter().collect(), whole: false }
    }

    pub fn whole(name: &'static str, values: impl IntoIterator<Item = u32>) -> Self {
        Self { name, values: values.into_iter().map(f64::from).collect(), whole: true }
    }

    pub fn text(&self, row: usize) -> String {
        let value = self.values[row];
        match self.whole {
            false if value != 0.0 && value.abs() < 1e-6 => format!("{value:.6e}"),
            whole => format!("{value:.*}", if whole { 0 } else { 9 }),
        }
    }

    /// A value with every digit, in a form that C, Rust and JSON all read.
    pub fn exact(&self, row: usize) -> String {
        if self.whole { self.text(row) } else { format!("{:?}", self.values[row]) }
    }
}

impl Table {
    pub fn rows(&self) -> usize {
        self.columns[0].values.len()
    }
}

impl Coefficients {
    pub fn of_bank(method: &'static str, poles: &Poles, weights: &Weights) -> Self {
        let gains = weights.gains.into_iter().take(poles.len());
        let columns =
            vec![Column::real("pole", poles.iter().copied()), Column::real("gain", gains)];
        Self {
            method: method.into(),
            scalars: vec![Column::real("direct", [weights.direct])],
            tables: vec![Table { name: "sections", columns }],
        }
    }

    /// The design as lines of text, with only the start of a table of over `max_rows`.
    pub fn lines(&self, max_rows: usize) -> Vec<String> {
        let mut lines = vec![self.method.clone()];
        lines.extend(
            self.scalars.iter().map(|scalar| format!("{} {}", scalar.name, scalar.text(0))),
        );
        for table in &self.tables {
            let line = |cell: &dyn Fn(&Column) -> String| -> String {
                table.columns.iter().map(|column| format!(" {:>17}", cell(column))).collect()
            };
            lines.push(format!("{} ({}):", table.name, table.rows()));
            lines.push(line(&|column| column.name.into()));
            let shown = if table.rows() > max_rows { SAMPLE_ROWS } else { table.rows() };
            lines.extend((0..shown).map(|row| line(&|column| column.text(row))));
            if shown < table.rows() {
                lines.push("... and more: the command 'pinklab design' prints them all".into());
            }
        }
        lines
    }
}
