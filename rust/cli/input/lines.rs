//! Splits text into lines, and a line into its fields, with no allocation for either.

use super::cell::{Cell, is_spreadsheet_error};
use super::{Reason, unreadable};
use csv_core::{ReadRecordResult, Reader, ReaderBuilder};
use std::io::Read;

/// A line, with any others that a quote joins to it, may have this many bytes.
const MAX_LINE_BYTES: usize = 1 << 16;
const READ_BYTES: u64 = 1 << 18;

/// How a file is divided.
#[derive(Clone, Copy)]
pub struct Dialect {
    /// A space stands for any run of spaces and tabs.
    pub separator: u8,
    /// Whether it is one series on one line, so that each value counts as a line.
    pub is_one_line: bool,
}

pub struct Lines<R> {
    input: R,
    dialect: Dialect,
    /// From `start` on, it has more than the longest line, unless the input has ended.
    buffer: Vec<u8>,
    start: usize,
    has_ended: bool,
    /// How many lines have been read.
    pub count: usize,
    /// Only lines that have a quote go through this.
    csv: Reader,
    unquoted: Vec<u8>,
    field_ends: Vec<usize>,
}

impl<R: Read> Lines<R> {
    pub fn new(input: R, dialect: Dialect) -> Self {
        Self {
            input,
            dialect,
            buffer: Vec::new(),
            start: 0,
            has_ended: false,
            count: 0,
            csv: ReaderBuilder::new().delimiter(dialect.separator).build(),
            unquoted: vec![0; MAX_LINE_BYTES + 1],
            field_ends: vec![0; MAX_LINE_BYTES + 2],
        }
    }

    /// Hands each field of the next line to `take`. Gives the line as it was typed, or `None` at the end.
    pub fn read(&mut self, mut take: impl FnMut(&[u8])) -> Result<Option<&[u8]>, Reason> {
        self.refill()?;
        if self.start == self.buffer.len() {
            return Ok(None);
        }
        let start = self.start;
        let mut end = self.end_of_line(start);
        self.count += 1;
        let line = &self.buffer[start..end];
        if line.iter().any(|&byte| byte < b'\t') {
            return Err(
                "it is not audio: it is neither a sound file that is known here nor text".into()
            );
        } else if line.len() > MAX_LINE_BYTES {
            return Err(format!(
                "line {} is longer than {MAX_LINE_BYTES} bytes: put one frame on each line",
                self.count
            ));
        }
        if line.contains(&b'"')
            && !starts_comment(line.trim_ascii_start())
            && let Some(quoted) = self.unquote(start)
        {
            let mut field_start = 0;
            for &field_end in &self.field_ends[..quoted.fields] {
                take(&self.unquoted[field_start..field_end]);
                field_start = field_end;
            }
            end = quoted.end;
            self.count += quoted.more_lines;
        } else {
            self.buffer[start..end].split(|&byte| byte == self.dialect.separator).for_each(take);
        }
        self.start = self.after(end);
        Ok(Some(&self.buffer[start..end]))
    }

    fn refill(&mut self) -> Result<(), Reason> {
        if self.buffer.len() - self.start < MAX_LINE_BYTES + 2 && !self.has_ended {
            self.buffer.drain(..self.start);
            self.start = 0;
            let mut piece = self.input.by_ref().take(READ_BYTES);
            piece.read_to_end(&mut self.buffer).map_err(unreadable)?;
            self.has_ended = piece.limit() > 0;
        }
        Ok(())
    }

    fn end_of_line(&self, start: usize) -> usize {
        let other = if self.dialect.is_one_line { self.dialect.separator } else { b'\n' };
        let rest = &self.buffer[start..];
        start + memchr::memchr3(b'\n', b'\r', other, rest).unwrap_or(rest.len())
    }

    /// The start of the line after the one that ends here.
    fn after(&self, end: usize) -> usize {
        let ending = if self.buffer[end..].starts_with(b"\r\n") { 2 } else { 1 };
        (end + ending).min(self.buffer.len())
    }

    /// Reads a line as CSV. It is `None` if a quote is stray, as an inch mark or a ditto mark is: if
    /// it is never closed, or if it would take in a number on its way to a later line.
    fn unquote(&mut self, start: usize) -> Option<Quoted> {
        self.csv.reset();
        let mut quoted = Quoted { end: start, more_lines: 0, fields: 0 };
        let (mut line_start, mut written) = (start, 0);
        loop {
            quoted.end = self.end_of_line(line_start);
            if quoted.end - start > MAX_LINE_BYTES {
                return None;
            }
            let mut is_closed = false;
            // An empty input would stand for the end of the file.
            let pieces = [&self.buffer[line_start..quoted.end], b"\n"];
            for piece in pieces.into_iter().filter(|piece| !piece.is_empty()) {
                let output = &mut self.unquoted[written..];
                let ends = &mut self.field_ends[quoted.fields..];
                let (result, _, bytes, fields) = self.csv.read_record(piece, output, ends);
                written += bytes;
                quoted.fields += fields;
                is_closed = result == ReadRecordResult::Record;
            }
            if is_closed {
                return (quoted.more_lines == 0 || !self.joins_numbers(quoted.fields))
                    .then_some(quoted);
            }
            line_start = self.after(quoted.end);
            quoted.more_lines += 1;
            if line_start == self.buffer.len() {
                return None;
            }
        }
    }

    /// Whether a field of several lines has a part that would be a number if there were no quotes.
    fn joins_numbers(&self, fields: usize) -> bool {
        let is_boundary = |&byte: &u8| {
            byte == b'\n'
                || byte == self.dialect.separator
                || self.dialect.separator == b' ' && byte == b'\t'
        };
        let is_number = |part: &[u8]| {
            str::from_utf8(part)
                .is_ok_and(|part| Cell::parse(part.trim_matches([' ', '"'])).is_number())
        };
        let starts = [0].iter().chain(&self.field_ends[..fields]);
        let fields =
            starts.zip(&self.field_ends[..fields]).map(|(&from, &to)| &self.unquoted[from..to]);
        fields
            .filter(|field| field.contains(&b'\n'))
            .any(|field| field.split(is_boundary).any(is_number))
    }
}

/// A line that has been read as CSV.
struct Quoted {
    /// In the buffer.
    end: usize,
    /// How many later lines its quotes have joined to it.
    more_lines: usize,
    fields: usize,
}

pub fn starts_comment(text: &[u8]) -> bool {
    let is_marked = text.starts_with(b"#") || text.starts_with(b"%");
    is_marked && !is_spreadsheet_error(text) || text.starts_with(b"//")
}
