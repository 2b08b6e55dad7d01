//! The records of a text file that are not blank.

use super::cell::is_spreadsheet_error;
use super::{Reason, unreadable};
use csv::{ByteRecord, ReaderBuilder, StringRecord, Terminator};
use std::io::{Chain, Read, Take};

const LONGEST_RECORD: usize = 1 << 16;

/// How a file is divided.
#[derive(Clone, Copy)]
pub struct Dialect {
    /// A space stands for any run of spaces and tabs.
    pub separator: u8,
    /// Whether it is one series on one line, so that each value is a record.
    pub is_one_line: bool,
    /// Whether its lines end in a carriage return and a line feed.
    pub has_crlf: bool,
    /// False if it has a stray quote, which would take in all that follows.
    pub has_quoting: bool,
}

pub struct Record {
    /// Of its last line, from 1.
    pub line: usize,
    pub cells: Vec<String>,
    /// How many rows just before it are empty. A blank line is a row only beside a single cell.
    pub empty_rows: usize,
    separator: u8,
}

impl Record {
    /// Much as it was typed.
    pub fn text(&self) -> String {
        self.cells.join(&char::from(self.separator).to_string())
    }

    pub fn is_comment(&self) -> bool {
        self.cells.iter().find(|cell| !cell.is_empty()).is_some_and(|cell| starts_comment(cell))
    }
}

pub fn starts_comment(text: &str) -> bool {
    text.starts_with(['#', '%']) && !is_spreadsheet_error(text) || text.starts_with("//")
}

fn cells(fields: &StringRecord, dialect: Dialect) -> Vec<String> {
    let is_spaced = dialect.separator == b' ';
    let fields = fields.iter().flat_map(|field| field.split(|c| is_spaced && c == '\t'));
    let mut cells: Vec<&str> = fields.map(trimmed).collect();
    if let Some(last) = cells.iter_mut().rfind(|cell| !cell.is_empty()) {
        // Pd ends each line with a semicolon, and a program's list may end each with a comma.
        *last = trimmed(last.trim_end_matches([';', ',']));
    }
    for cell in &mut cells {
        if is_spaced {
            // In "0,1, 0,2" the comma before the space is a part of the separator.
            *cell = cell.trim_end_matches(',');
        }
        if dialect.is_one_line {
            *cell = trimmed(cell.trim_matches(['[', ']']));
        }
    }
    cells.retain(|cell| !cell.is_empty() || !is_spaced && !dialect.is_one_line);
    cells.into_iter().map(String::from).collect()
}

/// Without padding, and without the quotes that `csv` keeps if a space comes before them.
fn trimmed(cell: &str) -> &str {
    let cell =
        cell.trim_matches(|c: char| c.is_whitespace() || "\u{feff}\u{200b}\u{1a}".contains(c));
    cell.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')).map_or(cell, str::trim)
}

pub struct Records<R> {
    reader: csv::Reader<Take<Chain<R, &'static [u8]>>>,
    dialect: Dialect,
    /// Of the last record that was not blank.
    last_line: usize,
}

impl<R: Read> Records<R> {
    pub fn new(text: R, dialect: Dialect) -> Self {
        let mut builder = ReaderBuilder::new();
        builder
            .has_headers(false)
            .flexible(true)
            .quoting(dialect.has_quoting)
            .delimiter(dialect.separator);
        if dialect.is_one_line {
            builder.delimiter(b'\n').terminator(Terminator::Any(dialect.separator));
        }
        // Lines are counted by their ends, so the last one needs an end too.
        let ending: &[u8] = if dialect.has_crlf { b"\r" } else { b"\n" };
        Self { reader: builder.from_reader(text.chain(ending).take(0)), dialect, last_line: 0 }
    }

    fn read(&mut self) -> Result<Option<Record>, Reason> {
        let mut fields = ByteRecord::with_capacity(64, 4);
        // Without a limit, a quote that is never closed would take in the rest of the file.
        self.reader.get_mut().set_limit(2 * LONGEST_RECORD as u64);
        let start = self.reader.position().clone();
        let has_read = self.reader.read_byte_record(&mut fields);
        let has_read = has_read.map_err(|error| unreadable(error.into()))?;
        let end = self.reader.position();
        let line = (end.line() - u64::from(!self.dialect.has_crlf)).max(end.record()) as usize;
        if fields.as_slice().iter().any(|&byte| byte < b'\t') {
            Err("it is not audio: it is neither a sound file that is known here nor text".into())
        } else if end.byte() - start.byte() > LONGEST_RECORD as u64 {
            Err(format!(
                "line {} is longer than {LONGEST_RECORD} bytes: put one frame on each line, and close each quote",
                start.line()
            ))
        } else {
            let cells = cells(&StringRecord::from_byte_record_lossy(fields), self.dialect);
            Ok(has_read.then_some(Record {
                line,
                cells,
                empty_rows: 0,
                separator: self.dialect.separator,
            }))
        }
    }
}

impl<R: Read> Iterator for Records<R> {
    type Item = Result<Record, Reason>;

    fn next(&mut self) -> Option<Self::Item> {
        let mut empty_rows = 0;
        loop {
            let mut record = match self.read().transpose()? {
                Ok(record) => record,
                fault => return Some(fault),
            };
            if record.cells.iter().all(String::is_empty) {
                empty_rows += usize::from(record.cells.len() > 1);
                continue;
            }
            let lines = record.line.saturating_sub(self.last_line + 1);
            let is_alone = record.cells.len() == 1 && !self.dialect.is_one_line;
            record.empty_rows = if is_alone { lines } else { empty_rows };
            self.last_line = record.line;
            return Some(Ok(record));
        }
    }
}
