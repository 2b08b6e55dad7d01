//! The lines of a text file that are not blank, as cells with no padding.

use super::lines::{Dialect, Line, Lines, starts_comment};
use crate::cli::input::Reason;
use std::io::Read;
use std::ops::Range;

/// A line that is not blank, as one or more cells.
#[derive(Clone, Default)]
pub struct Record {
    /// The number of its last line, from 1.
    pub line: usize,
    /// How many rows just before it are empty. A blank line is a row only beside a single cell.
    pub empty_rows: usize,
    content: Line,
    separator: u8,
}

impl Record {
    pub fn cells(&self) -> impl ExactSizeIterator<Item = &str> + Clone {
        self.content.fields.iter().map(|field| &self.content.text[field.clone()])
    }

    pub fn cell(&self, place: usize) -> Option<&str> {
        Some(&self.content.text[self.content.fields.get(place)?.clone()])
    }

    pub fn first(&self) -> &str {
        self.cell(0).unwrap_or_default()
    }

    /// The line as it was typed, with its quotes and its padding.
    pub fn typed(&self) -> &str {
        &self.content.text[..self.content.typed_length]
    }

    /// The cells, joined by the separator.
    pub fn text(&self) -> String {
        self.cells().collect::<Vec<_>>().join(&char::from(self.separator).to_string())
    }

    pub fn is_comment(&self) -> bool {
        self.cells().find(|cell| !cell.is_empty()).is_some_and(starts_comment)
    }
}

pub struct Records<R> {
    lines: Lines<R>,
    dialect: Dialect,
    /// The line of the last record that was not blank.
    last_line: usize,
}

impl<R: Read> Records<R> {
    pub fn new(text: R, dialect: Dialect) -> Self {
        Self { lines: Lines::new(text, dialect), dialect, last_line: 0 }
    }

    /// Reads the next record into the memory of an old one. It gives `false` at the end.
    pub fn read(&mut self, record: &mut Record) -> Result<bool, Reason> {
        let mut empty_rows = 0;
        loop {
            if !self.lines.read(&mut record.content)? {
                return Ok(false);
            }
            trim_fields(&mut record.content, self.dialect);
            if !record.content.fields.iter().all(Range::is_empty) {
                break;
            }
            empty_rows += usize::from(record.cells().len() > 1);
        }
        record.line = self.lines.count;
        record.separator = self.dialect.separator;
        let blank_lines = record.line - self.last_line - 1;
        let is_alone = record.cells().len() == 1 && !self.dialect.is_one_line;
        record.empty_rows = if is_alone { blank_lines } else { empty_rows };
        self.last_line = record.line;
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

fn trim_fields(Line { text, fields, .. }: &mut Line, dialect: Dialect) {
    let is_spaced = dialect.separator == b' ';
    let mut is_last = true;
    for field in fields.iter_mut().rev() {
        let mut cell = &text[field.clone()];
        if !is_bare(cell) {
            cell = trimmed(cell);
            if is_last {
                // Pd ends each line with a semicolon, and a program's list may end each with a comma.
                cell = trimmed(cell.trim_end_matches([';', ',']));
            }
            if is_spaced {
                // In "0,1, 0,2" the comma before the space is a part of the separator.
                cell = cell.trim_end_matches(',');
            }
            if dialect.is_one_line {
                cell = trimmed(cell.trim_matches(['[', ']']));
            }
            let start = cell.as_ptr().addr() - text.as_ptr().addr();
            *field = start..start + cell.len();
        }
        is_last &= cell.is_empty();
    }
    if is_spaced || dialect.is_one_line {
        fields.retain(|field| !field.is_empty());
    }
}

/// Whether there is plainly nothing to trim, as in nearly every cell.
fn is_bare(cell: &str) -> bool {
    let is_plain = |byte: &u8| matches!(byte, b'-'..=b'9' | b'A'..=b'Z' | b'a'..=b'z');
    cell.as_bytes().first().is_none_or(is_plain) && cell.as_bytes().last().is_none_or(is_plain)
}

/// Without padding, and without the quotes that CSV keeps if a space comes before them.
fn trimmed(cell: &str) -> &str {
    let is_padding = |c: char| c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}' | '\u{1a}');
    let cell = cell.trim_matches(is_padding);
    cell.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')).map_or(cell, str::trim)
}
