//! Watches the dates and times that label the rows.

use super::clock::{Clock, mildest_verdict};
use super::dates::{self, DATE_FORMATS, DAY_SECONDS, NO_DATE, starts_with_month};
use crate::cli::input::Reason;
use crate::params::atom::Atom;

/// After this many labels with no date, no more are parsed.
const MAX_TRIES: usize = 1000;

/// The rows' times, if their dates have one format.
struct Reading {
    format: &'static str,
    /// The last date as it was written, and its midnight. Many rows in a row may have one date.
    date: String,
    midnight: f64,
    clock: Clock,
    first: Option<f64>,
    last: Option<f64>,
    fits_last_row: bool,
}

impl Reading {
    fn seconds(&mut self, stamp: &str) -> Option<f64> {
        if self.format == NO_DATE {
            // A time of day belongs to the day that brings it nearest to the last one.
            let time = dates::time_of_day(stamp)?;
            let days = (self.last.unwrap_or(time) - time) / DAY_SECONDS;
            return Some(time + DAY_SECONDS * days.round());
        }
        let rest = stamp.strip_prefix(&self.date).filter(|_| !self.date.is_empty());
        if rest.is_none_or(starts_with_digit) {
            let (midnight, length) = dates::date(stamp, self.format)?;
            self.midnight = midnight;
            stamp[..length].clone_into(&mut self.date);
        }
        Some(self.midnight + dates::time_after_date(&stamp[self.date.len()..])?)
    }

    fn add(&mut self, stamp: &str, line: usize) {
        let time = self.seconds(stamp);
        self.fits_last_row = time.is_some();
        let Some(time) = time else { return };
        self.clock.tick(time, line);
        self.first.get_or_insert(time);
        self.last = Some(time);
    }
}

pub struct Stamps {
    /// A date such as 01/02/2024 keeps several readings, until a later row rules some out.
    readings: Vec<Reading>,
    count: usize,
    /// The labels of the latest row, from the first that could be a date.
    stamp: String,
    first: String,
    last: String,
    /// A note on the first stamp that came twice.
    pub repeat: Option<String>,
}

impl Stamps {
    pub fn new() -> Self {
        let reading = |format| Reading {
            format,
            date: String::new(),
            midnight: 0.0,
            clock: Clock::default(),
            first: None,
            last: None,
            fits_last_row: false,
        };
        Self {
            readings: DATE_FORMATS.map(reading).into(),
            count: 0,
            stamp: String::new(),
            first: String::new(),
            last: String::new(),
            repeat: None,
        }
    }

    /// `labels` are the row's cells that are not in a column of numbers.
    pub fn add<'a>(&mut self, labels: impl Iterator<Item = &'a str> + Clone, line: usize) {
        let start = labels.clone().position(starts_with_digit);
        let Some(start) = start.or_else(|| labels.clone().position(starts_with_month)) else {
            return;
        };
        join(labels.clone().skip(start), &mut self.stamp);
        for reading in &mut self.readings {
            reading.add(&self.stamp, line);
        }
        self.count += 1;
        if self.readings.iter().any(|reading| reading.fits_last_row) {
            self.readings.retain(|reading| reading.fits_last_row);
        } else if self.count == MAX_TRIES {
            self.readings.retain(|reading| reading.first.is_some());
        }
        if self.repeat.is_none() {
            let is_part = |label: &&str| starts_with_digit(label) || starts_with_month(label);
            join(labels.filter(is_part), &mut self.stamp);
            self.check_for_repeat(line);
        }
    }

    fn check_for_repeat(&mut self, line: usize) {
        // A time of day comes again on the next day.
        let has_moved_on = |reading: &Reading| reading.last != reading.first;
        let is_first_again = self.stamp == self.first && !self.readings.iter().any(has_moved_on);
        if self.stamp == self.last || is_first_again {
            self.repeat = Some(repeated(&self.stamp, line));
        }
        if self.first.is_empty() {
            self.first.clone_from(&self.stamp);
        }
        self.last.clone_from(&self.stamp);
    }

    pub fn are_times(&self) -> bool {
        self.readings.iter().any(|reading| reading.clock.has_run())
    }

    /// Gives a note on the times, or the reason why the rows are not one series. Call it at the end of
    /// the file.
    pub fn verdict(&self) -> Result<Option<String>, Reason> {
        mildest_verdict(self.readings.iter().map(|reading| &reading.clock))
    }
}

pub fn repeated(time: &str, line: usize) -> String {
    format!(
        "'{}' comes again at line {line}: the rows are read as one series, so if they hold several, measure them apart",
        Atom::Symbol(time)
    )
}

fn starts_with_digit(label: &str) -> bool {
    label.starts_with(|c: char| c.is_ascii_digit())
}

fn join<'a>(labels: impl Iterator<Item = &'a str>, text: &mut String) {
    text.clear();
    for label in labels {
        if !text.is_empty() {
            text.push(' ');
        }
        text.push_str(label);
    }
}
