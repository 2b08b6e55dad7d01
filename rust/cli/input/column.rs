//! One column of numbers in a text file: what its cells show of it.

use super::cell::{Cell, Mark};
use super::clock::{Clock, repeated};
use super::{Fault, Reason};
use crate::control::word::Word;

/// Fewer values than this may rise by chance.
const SHORTEST_COUNT: u64 = 12;

#[derive(Default)]
pub struct Column {
    pub number: usize,
    last: Option<f64>,
    values: u64,
    has_fallen: bool,
    /// In case it is a time: its steps, and a note on the first value that came twice.
    pub clock: Clock,
    pub repeat: Option<String>,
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
            self.has_fallen |= value < last;
            if value == last {
                self.repeat.get_or_insert_with(|| repeated(text, line));
            }
        }
        if !self.has_fallen {
            self.clock.tick(value, line);
        }
        self.values += 1;
        value
    }

    pub fn counts_up(&self) -> bool {
        !self.has_fallen && self.clock.has_run() && self.values >= SHORTEST_COUNT
    }

    /// A mark before three digits in every number is decimal if it is a point, or between semicolons.
    fn ambiguity(&self, separator: u8) -> Option<Reason> {
        let (line, text, mark) = self.doubt.as_ref()?;
        let is_usual = !self.has_unmarked && (*mark == '.' || separator == b';');
        (!self.decimal.map_or(is_usual, |decimal| decimal == *mark)).then(|| {
            format!("line {line} has '{text}', where the mark could be decimal or between thousands: give --decimal point or --decimal comma")
        })
    }

    pub fn fault(&self, separator: u8) -> Option<Fault> {
        let fault = self.fault.clone().map(Fault::InColumn);
        fault.or(self.ambiguity(separator).map(Fault::Ambiguous))
    }
}
