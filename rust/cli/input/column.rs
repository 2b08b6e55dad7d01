//! One column of numbers in a text file: what its cells show of it.

use super::cell::{Cell, Mark};
use super::{Fault, Reason, Verdict};
use crate::control::word::Word;

/// Fewer values than this may rise by chance.
const SHORTEST_COUNT: u64 = 12;

#[derive(Default)]
pub struct Column {
    pub number: usize,
    last: Option<f64>,
    values: u64,
    has_fallen: bool,
    /// The smallest step and the largest.
    steps: Option<[f64; 2]>,
    /// The first word since the last number. It is a fault only if another number follows.
    word: Option<Reason>,
    fault: Option<Reason>,
    /// The first number that could be read in two ways: its line, its text and its mark.
    doubt: Option<(usize, String, char)>,
    /// The mark that other numbers have shown to be decimal.
    decimal: Option<char>,
    has_unmarked: bool,
}

impl Column {
    pub fn new(number: usize) -> Self {
        Self { number, ..Self::default() }
    }

    /// Gives the cell's value, or NaN. A fault is kept for the end, since this column may turn out not
    /// to be wanted.
    pub fn read(&mut self, cell: Cell, text: &str, line: usize) -> f64 {
        let Cell::Number(value, mark) = cell else {
            if cell == Cell::Text && self.last.is_some() && self.word.is_none() {
                let text = Word::Text(text);
                self.word = Some(format!("line {line} has '{text}': use a finite number"));
            }
            return f64::NAN;
        };
        if self.fault.is_none() {
            self.fault = self.word.take();
        }
        match mark {
            Mark::None => self.has_unmarked |= value != 0.0,
            Mark::Decimal(mark) => self.decimal = Some(mark),
            Mark::Doubtful(mark) => _ = self.doubt.get_or_insert_with(|| (line, text.into(), mark)),
        }
        if let Some(last) = self.last.replace(value) {
            let step = value - last;
            self.has_fallen |= step < 0.0;
            self.steps = Some(
                self.steps.map_or([step; 2], |[least, most]| [least.min(step), most.max(step)]),
            );
        }
        self.values += 1;
        value
    }

    /// Its smallest step and its largest, if it only counts up.
    fn counting_steps(&self) -> Option<[f64; 2]> {
        let counts_up = !self.has_fallen && self.values >= SHORTEST_COUNT;
        self.steps.filter(|&[_, most]| most > 0.0 && counts_up)
    }

    /// A note, if it looks like a time that has holes or repeats.
    pub fn unevenness(&self) -> Option<String> {
        let [least, most] = self.counting_steps().filter(|[least, most]| *most > 1.5 * least)?;
        Some(format!(
            "column {} counts up unevenly, by {least:.3e} to {most:.3e}: the rows are taken as evenly spaced",
            self.number
        ))
    }

    /// A mark before three digits in every number is decimal if it is a point, or between semicolons.
    fn ambiguity(&self, separator: u8) -> Option<Reason> {
        let (line, text, mark) = self.doubt.as_ref()?;
        let is_usual = !self.has_unmarked && (*mark == '.' || separator == b';');
        (!self.decimal.map_or(is_usual, |decimal| decimal == *mark)).then(|| {
            format!("line {line} has '{text}', where the mark could be decimal or between thousands: give --decimal point or --decimal comma")
        })
    }

    pub fn verdict(&self, separator: u8) -> Verdict {
        let fault = self.fault.clone().map(Fault::InColumn);
        let fault = fault.or(self.ambiguity(separator).map(Fault::Ambiguous));
        Verdict { counts_up: self.counting_steps().is_some(), fault }
    }
}
