//! Reads text with one frame a line, as people, instruments and spreadsheets write it.
//!
//! Read this file first. `lines.rs` and `records.rs` split the text, and `cell.rs` reads a number.

mod cell;
mod clock;
mod column;
mod dates;
pub mod dialect;
mod headings;
mod layout;
mod lines;
mod records;
mod stamps;

use super::gaps::MAX_GAP;
use super::{BLOCK_SAMPLES, Channel, Content, Reason, Source, Stream, Verdict, unreadable};
use crate::params::atom::Atom;
use cell::Cell;
use column::Column;
use dialect::Given;
use encoding_rs_io::DecodeReaderBytes;
use headings::Headings;
use layout::Layout;
use lines::Dialect;
use records::{Record, Records};
use stamps::Stamps;
use std::io::{Cursor, Read};
use std::iter::repeat_n;

/// More lines of text than this after the data are no footer.
const MAX_FOOTER: usize = 50;
/// After the data, a row that starts with one of these is no sample.
const SUMMARIES: [&str; 7] = ["total", "totals", "sum", "mean", "average", "min", "max"];

/// What Audacity's header may say of samples that cannot be read as they stand.
const REFUSED_EXPORTS: [(&str, &str); 3] = [
    (
        "db scale",
        "its samples are in dB, which has lost their signs: export them on a linear scale",
    ),
    ("alternate lines", "its channels are on alternate lines: export them on the same line"),
    ("left channel.", "its channels come one after the other: export them on the same line"),
];

pub struct Text {
    /// The rows that were read to find the layout, which come before `records`.
    sampled: std::vec::IntoIter<Record>,
    records: Records<Stream>,
    dialect: Dialect,
    layout: Layout,
    decimal: Option<char>,
    header: Vec<Record>,
    headings: Headings,
    columns: Vec<Column>,
    /// The line number of each row of the latest read.
    lines: Vec<usize>,
    has_rows: bool,
    /// Records that are a footer, unless more data follows.
    footer: Vec<Record>,
    /// The first cell of the latest of those.
    last_name: String,
    /// The first row among the data that is labelled like a summary.
    summary: Option<(usize, String)>,
    stamps: Stamps,
}

impl Text {
    pub fn open(bytes: Stream, given: Given) -> Result<Self, Reason> {
        let mut text = DecodeReaderBytes::new(bytes);
        let opening = dialect::opening(&mut text).map_err(unreadable)?;
        let dialect = dialect::dialect(&opening, given)?;
        let mut records =
            Records::new(Box::new(Cursor::new(opening).chain(text)) as Stream, dialect);
        let mut header = dialect::sample(&mut records)?;
        let said: String =
            header.iter().take(20).map(|it| it.text().to_lowercase() + "\n").collect();
        let is_said = |words: &str| said.contains(words) && said.contains("sample rate");
        if let Some((_, why)) = REFUSED_EXPORTS.iter().find(|(words, _)| is_said(words)) {
            return Err((*why).into());
        }
        let layout = Layout::of(&header)?;
        let data = header.split_off(layout.first_row(&header));
        let numbers =
            data.iter().filter(|row| !row.is_comment()).flat_map(|row| layout.values(row));
        Ok(Self {
            decimal: given.decimal.or_else(|| dialect::decimal_mark(numbers, dialect.separator)),
            headings: Headings::of(&header, &data, &layout),
            sampled: data.into_iter(),
            records,
            columns: layout.numeric.iter().map(|place| Column::new(place + 1)).collect(),
            dialect,
            header,
            layout,
            lines: Vec::new(),
            has_rows: false,
            footer: Vec::new(),
            last_name: String::new(),
            summary: None,
            stamps: Stamps::new(),
        })
    }

    fn channel(&self, place: usize) -> Channel {
        Channel { number: place + 1, names: self.headings.names(place).map(String::from).collect() }
    }

    /// Why a record is no row of the data.
    fn row_fault(&self, record: &Record, values: &[Cell]) -> Option<Reason> {
        let line = record.line;
        if values.iter().all(|&value| value == Cell::Text) {
            Some(format!("line {line} has '{}': use a finite number", Atom::Symbol(&record.text())))
        } else if !self.layout.has_width(record) {
            Some(format!(
                "line {line} has {} values, and the others have {}: give every line the same number",
                record.cells().len(),
                self.layout.width
            ))
        } else {
            None
        }
    }

    /// `values` are those of the record.
    fn take(
        &mut self,
        record: &Record,
        values: &[Cell],
        channels: &mut [Vec<f64>],
    ) -> Result<(), Reason> {
        let is_heading =
            || self.header.iter().rev().take(20).any(|line| line.cells().eq(record.cells()));
        let is_named = self.layout.is_named(record);
        if record.is_comment() || (values.contains(&Cell::Text) || is_named) && is_heading() {
            return Ok(());
        }
        let is_new_name =
            (is_named || is_summary(record.first())) && record.first() != self.last_name;
        let row_fault = self.row_fault(record, values);
        // What looks like a row but holds no number is damaged, and no footer.
        if let Some(problem) = &row_fault
            && starts_as_number(record.first())
            && self.layout.has_width(record)
        {
            return Err(problem.clone());
        }
        if row_fault.is_some() || is_new_name {
            record.first().clone_into(&mut self.last_name);
            self.footer.push(record.clone());
            return if self.footer.len() > MAX_FOOTER { self.end_footer(channels) } else { Ok(()) };
        }
        if !self.footer.is_empty() {
            self.end_footer(channels)?;
        }
        self.add_row(record, values, channels);
        Ok(())
    }

    /// What looked like a footer must be data after all.
    fn end_footer(&mut self, channels: &mut [Vec<f64>]) -> Result<(), Reason> {
        for record in std::mem::take(&mut self.footer) {
            let values: Vec<Cell> = self.layout.values(&record).collect();
            self.row_fault(&record, &values).map_or(Ok(()), Err)?;
            if is_summary(record.first()) {
                self.summary.get_or_insert_with(|| (record.line, record.first().into()));
            }
            self.add_row(&record, &values, channels);
        }
        Ok(())
    }

    fn add_row(&mut self, record: &Record, values: &[Cell], channels: &mut [Vec<f64>]) {
        let Record { line, empty_rows, .. } = *record;
        // A few are only spacing.
        if empty_rows as u64 > MAX_GAP && self.has_rows {
            let rows = empty_rows.min(BLOCK_SAMPLES / channels.len());
            channels.iter_mut().for_each(|samples| samples.extend(repeat_n(f64::NAN, rows)));
            self.lines.extend(repeat_n(line.saturating_sub(empty_rows), rows));
        }
        self.has_rows = true;
        for ((column, samples), value) in self.columns.iter_mut().zip(channels).zip(values) {
            samples.push(column.read(
                value.given(self.decimal),
                record.cell(column.number - 1).unwrap_or_default(),
                line,
            ));
        }
        self.lines.push(line);
        let labels = self.layout.labels.iter().copied().filter_map(|place| record.cell(place));
        self.stamps.add(labels, line);
    }

    /// Where there are no dates, it is a column that counts up: one headed as a time, or else the first.
    fn time_channel(&self) -> Option<usize> {
        if self.stamps.are_times() || self.columns.len() == 1 {
            return None;
        }
        let is_headed_as_time = |channel: &usize| {
            let heading = self.headings.names(self.columns[*channel].number - 1).next();
            heading.map(|it| it.to_lowercase()).is_some_and(|it| it == "t" || it.contains("time"))
        };
        let mut candidates = (0..self.columns.len()).filter(is_headed_as_time).chain([0]);
        candidates.find(|&channel| self.columns[channel].counts_up())
    }

    /// The columns that tell apart the rows of one time, as a month and a day do after a year.
    fn calendar_channels(&self) -> impl Iterator<Item = usize> {
        let first = match self.time_channel() {
            Some(time) if self.columns[time].repeat.is_some() => time + 1,
            None if self.stamps.repeat.is_some() => 0,
            _ => self.columns.len(),
        };
        // The last column is the signal, whatever its values.
        (first..self.columns.len() - 1)
            .take_while(|&channel| self.columns[channel].spans_a_calendar_field())
    }
}

fn starts_as_number(cell: &str) -> bool {
    cell.trim_start_matches(['+', '-', '.']).starts_with(|c: char| c.is_ascii_digit())
}

fn is_summary(cell: &str) -> bool {
    let name = cell.strip_suffix(':').unwrap_or(cell);
    name.starts_with(|c: char| c.is_ascii_alphabetic())
        && SUMMARIES.iter().any(|word| name.eq_ignore_ascii_case(word))
}

impl Source for Text {
    fn channels(&self) -> Vec<Channel> {
        self.layout.numeric.iter().map(|&place| self.channel(place)).collect()
    }

    fn empty_columns(&self) -> Vec<Channel> {
        self.layout.empty.iter().map(|&place| self.channel(place)).collect()
    }

    /// The sample rate, as Audacity and SoX state it in their headers.
    fn rate(&self) -> Option<f64> {
        self.header.iter().find_map(|record| {
            let text = record.text().to_lowercase();
            let mut words = text
                .split_once("sample rate")?
                .1
                .trim_start_matches([':', '=', ' '])
                .split_whitespace();
            words
                .next()?
                .parse()
                .ok()
                .filter(|_| words.next().is_none_or(|unit| unit.starts_with("hz")))
        })
    }

    fn read(&mut self, channels: &mut [Vec<f64>]) -> Result<bool, Reason> {
        self.lines.clear();
        let (mut record, mut values) = (Record::default(), Vec::new());
        for _ in 0..BLOCK_SAMPLES.div_ceil(channels.len()) {
            if let Some(sampled) = self.sampled.next() {
                record = sampled;
            } else if !self.records.read(&mut record)? {
                return Ok(false);
            }
            values.clear();
            values.extend(self.layout.values(&record));
            self.take(&record, &values, channels)?;
        }
        Ok(true)
    }

    fn line(&self, row: usize) -> Option<usize> {
        self.lines.get(row).copied()
    }

    fn finish(&self, chosen: &[usize]) -> Result<Vec<String>, Reason> {
        let mut notes = Vec::new();
        for (records, place) in [(&self.header, "before"), (&self.footer, "after")] {
            let could_be_data = |record: &&Record| {
                let has_value = self.layout.has_number(record) || starts_as_number(record.first());
                let is_whole_row = self.layout.values(record).all(Cell::is_number)
                    && !self.layout.is_named(record);
                has_value
                    && !record.is_comment()
                    && (is_whole_row || !self.headings.has_line(record.line))
            };
            let mut passed_over = records.iter().filter(could_be_data);
            if let Some(Record { line, .. }) = passed_over.next() {
                notes.push(match passed_over.count() {
                    0 => format!("line {line}, {place} the data, is passed over"),
                    more => {
                        format!("line {line} and {more} more, {place} the data, are passed over")
                    }
                });
            }
        }
        if let Some((line, label)) = &self.summary {
            notes.push(format!(
                "line {line} is labelled '{label}', and is read as a sample like the others"
            ));
        }
        notes.extend(self.stamps.verdict()?);
        let is_explained = self.calendar_channels().next().is_some();
        if let Some(channel) = self.time_channel().filter(|channel| !chosen.contains(channel)) {
            let column = &self.columns[channel];
            notes
                .extend(column.time_verdict()?.or(column.repeat.clone().filter(|_| !is_explained)));
        }
        notes.extend(self.stamps.repeat.clone().filter(|_| !is_explained));
        Ok(notes)
    }

    fn verdict(&self, channel: usize) -> Verdict {
        let column = &self.columns[channel];
        let is_time = self.time_channel() == Some(channel)
            || self.calendar_channels().any(|calendar| calendar == channel);
        let content = if is_time || column.counts_up() && column.number == 1 {
            Content::Index
        } else if column.counts_up() {
            Content::Rising
        } else {
            Content::Signal
        };
        Verdict { content, fault: column.fault(self.dialect.separator) }
    }
}
