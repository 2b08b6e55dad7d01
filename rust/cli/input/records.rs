//! The lines of a text file that are not blank, as cells with no padding.

use super::Reason;
use super::lines::{Dialect, Lines, starts_comment};
use std::io::Read;

#[derive(Clone, Default)]
pub struct Record {
    /// The number of its last line, from 1.
    pub line: usize,
    pub cells: Vec<String>,
    /// How many rows just before it are empty. A blank line is a row only beside a single cell.
    pub empty_rows: usize,
    /// With its quotes and its padding.
    pub typed: Vec<u8>,
    separator: u8,
}

impl Record {
    /// Its cells, joined by the separator.
    pub fn text(&self) -> String {
        self.cells.join(&char::from(self.separator).to_string())
    }

    pub fn is_comment(&self) -> bool {
        let first = self.cells.iter().find(|cell| !cell.is_empty());
        first.is_some_and(|cell| starts_comment(cell.as_bytes()))
    }
}

pub struct Records<R> {
    lines: Lines<R>,
    dialect: Dialect,
    /// The line of the last record that was not blank.
    last_line: usize,
    /// Cells whose memory can be used again.
    spare: Vec<String>,
}

impl<R: Read> Records<R> {
    pub fn new(text: R, dialect: Dialect) -> Self {
        Self { lines: Lines::new(text, dialect), dialect, last_line: 0, spare: Vec::new() }
    }

    /// Reads the next record into the memory of an old one. It gives `false` at the end.
    pub fn read(&mut self, record: &mut Record) -> Result<bool, Reason> {
        let mut empty_rows = 0;
        loop {
            if !self.read_line(record)? {
                return Ok(false);
            } else if !record.cells.iter().all(String::is_empty) {
                break;
            }
            empty_rows += usize::from(record.cells.len() > 1);
        }
        let blank_lines = record.line - self.last_line - 1;
        let is_alone = record.cells.len() == 1 && !self.dialect.is_one_line;
        record.empty_rows = if is_alone { blank_lines } else { empty_rows };
        self.last_line = record.line;
        Ok(true)
    }

    fn read_line(&mut self, record: &mut Record) -> Result<bool, Reason> {
        let Self { lines, dialect, spare, .. } = self;
        let Record { cells, typed, .. } = record;
        let is_spaced = dialect.separator == b' ';
        let keeps_empty_cells = !is_spaced && !dialect.is_one_line;
        spare.append(cells);
        let take = |field: &[u8]| {
            for part in field.split(|&byte| is_spaced && byte == b'\t') {
                let mut cell = spare.pop().unwrap_or_default();
                decode(part, &mut cell);
                cells.push(cell);
            }
        };
        let Some(line) = lines.read(take)? else { return Ok(false) };
        typed.clear();
        typed.extend_from_slice(line);
        for cell in cells.iter_mut() {
            narrow(cell, trimmed);
        }
        if let Some(last) = cells.iter_mut().rfind(|cell| !cell.is_empty()) {
            // Pd ends each line with a semicolon, and a program's list may end each with a comma.
            narrow(last, |cell| trimmed(cell.trim_end_matches([';', ','])));
        }
        for cell in cells.iter_mut() {
            if is_spaced {
                // In "0,1, 0,2" the comma before the space is a part of the separator.
                narrow(cell, |cell| cell.trim_end_matches(','));
            }
            if dialect.is_one_line {
                narrow(cell, |cell| trimmed(cell.trim_matches(['[', ']'])));
            }
        }
        spare.extend(cells.extract_if(.., |cell| cell.is_empty() && !keeps_empty_cells));
        record.line = lines.count;
        record.separator = dialect.separator;
        Ok(true)
    }
}

impl<R: Read> Iterator for Records<R> {
    type Item = Result<Record, Reason>;

    fn next(&mut self) -> Option<Self::Item> {
        let mut record = Record::default();
        self.read(&mut record).map(|has_read| has_read.then_some(record)).transpose()
    }
}

/// As `String::from_utf8_lossy`, into memory that is there already.
fn decode(bytes: &[u8], text: &mut String) {
    text.clear();
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        if !chunk.invalid().is_empty() {
            text.push(char::REPLACEMENT_CHARACTER);
        }
    }
}

/// Cuts a cell down to a part of itself.
fn narrow(cell: &mut String, part: impl Fn(&str) -> &str) {
    let kept = part(cell);
    if kept.len() < cell.len() {
        let start = kept.as_ptr().addr() - cell.as_ptr().addr();
        cell.truncate(start + kept.len());
        cell.drain(..start);
    }
}

/// Without padding, and without the quotes that CSV keeps if a space comes before them.
fn trimmed(cell: &str) -> &str {
    let is_padding = |c: char| c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}' | '\u{1a}');
    let cell = cell.trim_matches(is_padding);
    cell.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')).map_or(cell, str::trim)
}
