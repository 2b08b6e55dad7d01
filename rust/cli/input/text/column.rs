//! One column of numbers in a text file: what its cells show of it.

use super::cell::{Cell, Mark};
use super::clock::{Clock, mildest_verdict};
use super::dates;
use super::stamps::repeated;
use crate::cli::input::{Fault, Reason};
use crate::params::atom::Atom;

/// Fewer values than this may rise by chance.
const MIN_COUNT: u64 = 12;
const CALENDAR_FIELDS: [[i32; 2]; 10] =
    [[1, 12], [0, 11], [1, 52], [1, 53], [1, 31], [1, 365], [1, 366], [0, 23], [1, 24], [0, 59]];

#[derive(Default)]
pub struct Column {
    pub number: usize,
    last: Option<f64>,
    values: u64,
    has_fallen: bool,
    /// The column's steps, in case it is a time. The second clock reads each value as a date such as
    /// 20240131.
    clock: Clock,
    date_clock: Option<Clock>,
    /// The least and the greatest value, while they are all whole.
    whole_span: Option<[f64; 2]>,
    /// A note on the first value that came twice in a row.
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
        let whole_span = Some([f64::INFINITY, f64::NEG_INFINITY]);
        Self { number, date_clock: Some(Clock::default()), whole_span, ..Self::default() }
    }

    /// Gives the cell's value, or NaN. A fault is kept for the end, since this column may turn out not
    /// to be wanted.
    pub fn read(&mut self, cell: Cell, text: &str, line: usize) -> f64 {
        let Cell::Number(value, mark) = cell else {
            if cell == Cell::Text && self.last.is_some() && self.word.is_none() {
                let text = Atom::Symbol(text);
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
            match self
                .date_clock
                .as_mut()
                .and_then(|clock| Some((clock, dates::compact_seconds(text)?)))
            {
                Some((clock, seconds)) => clock.tick(seconds, line),
                None => self.date_clock = None,
            }
        }
        let span = self.whole_span.filter(|_| value == f64::from(value as i32));
        self.whole_span = span.map(|[least, greatest]| [least.min(value), greatest.max(value)]);
        self.values += 1;
        value
    }

    pub fn counts_up(&self) -> bool {
        !self.has_fallen && self.clock.has_run() && self.values >= MIN_COUNT
    }

    /// Checks the column as times. Gives a note, or the reason why the rows are not one series.
    pub fn time_verdict(&self) -> Result<Option<String>, Reason> {
        mildest_verdict(self.date_clock.iter().chain([&self.clock]))
    }

    /// Whether the column's values are those of the months, the weeks, the days, the hours or the
    /// minutes.
    pub fn spans_a_calendar_field(&self) -> bool {
        let spans_it = |[least, greatest]: [f64; 2]| {
            CALENDAR_FIELDS.contains(&[least as i32, greatest as i32])
        };
        self.whole_span.is_some_and(spans_it)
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
