//! One column of numbers in a text file: bridges its gaps, and sees whether it only counts up.

use super::cell::{Cell, Mark};
use super::{Fault, Reason, Verdict};
use crate::control::word::Word;

/// A gap of up to this many rows is bridged with a straight line.
const LONGEST_GAP: u64 = 10;
/// Bridges lack the treble of the data, so at most one value in this many may be missing.
const VALUES_A_GAP: u64 = 50;
/// Fewer values than this may rise by chance.
const SHORTEST_COUNT: u64 = 12;

#[derive(Default)]
pub struct Column {
    pub number: usize,
    last: Option<f64>,
    values: u64,
    /// The present gap's length, and its first line.
    gap: (u64, usize),
    bridged: u64,
    first_bridged: usize,
    late_by: u64,
    has_fallen: bool,
    /// The smallest step and the largest.
    steps: Option<[f64; 2]>,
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

    /// A fault is kept for the end, since this column may turn out not to be wanted.
    pub fn add(&mut self, cell: Cell, text: &str, line: usize, samples: &mut Vec<f64>) {
        match cell {
            Cell::Gap => {
                self.gap = (self.gap.0 + 1, if self.gap.0 == 0 { line } else { self.gap.1 })
            }
            Cell::Text => {
                let problem =
                    || format!("line {line} has '{}': use a finite number", Word::Text(text));
                self.fault.get_or_insert_with(problem);
            }
            Cell::Number(value, mark) => {
                match mark {
                    Mark::None => self.has_unmarked |= value != 0.0,
                    Mark::Decimal(mark) => self.decimal = Some(mark),
                    Mark::Doubtful(mark) => {
                        _ = self.doubt.get_or_insert_with(|| (line, text.into(), mark))
                    }
                }
                self.add_number(value, samples);
            }
        }
    }

    fn add_number(&mut self, value: f64, samples: &mut Vec<f64>) {
        let (missing, line) = std::mem::take(&mut self.gap);
        match self.last.replace(value) {
            None => self.late_by = missing,
            Some(_) if missing > LONGEST_GAP => {
                let number = self.number;
                self.fault.get_or_insert_with(|| {
                    format!("column {number} has no value in {missing} rows from line {line}: at most {LONGEST_GAP} can be bridged, so measure the parts apart")
                });
            }
            Some(last) => {
                let step = (value - last) / (missing + 1) as f64;
                samples.extend((1..=missing).map(|place| last + step * place as f64));
                self.first_bridged = if self.bridged == 0 { line } else { self.first_bridged };
                self.bridged += missing;
                self.has_fallen |= step < 0.0;
                self.steps = Some(
                    self.steps.map_or([step; 2], |[least, most]| [least.min(step), most.max(step)]),
                );
            }
        }
        self.values += 1;
        samples.push(value);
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
        let Self { number, bridged, first_bridged, values, late_by, gap: (early_by, _), .. } =
            *self;
        let too_many = (bridged > LONGEST_GAP.max(values / VALUES_A_GAP)).then(|| {
            format!("column {number} lacks {bridged} of {} values, the first at line {first_bridged}: at most 1 in {VALUES_A_GAP} can be bridged", values + bridged)
        });
        let notes = [
            (
                bridged,
                format!(
                    "column {number} lacks {bridged} values, the first at line {first_bridged}: the gaps are bridged"
                ),
            ),
            (
                late_by,
                format!(
                    "column {number} has no value in its first {late_by} rows, which are left out"
                ),
            ),
            (
                early_by,
                format!(
                    "column {number} has no value in its last {early_by} rows, which are left out"
                ),
            ),
        ];
        let notes =
            notes.into_iter().filter(|(count, _)| *count > 0).map(|(_, note)| note).collect();
        let fault = self.fault.clone().map(Fault::InColumn);
        let fault = fault.or(self.ambiguity(separator).map(Fault::Ambiguous));
        let fault = fault.or(too_many.map(Fault::InColumn));
        Verdict { counts_up: self.counting_steps().is_some(), fault, notes }
    }
}
