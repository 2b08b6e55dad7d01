//! Splits text into lines, and a line into its fields, with no allocation for either.

use super::cell::{Cell, is_spreadsheet_error};
use crate::cli::input::{Reason, unreadable};
use csv_core::{ReadRecordResult, Reader, ReaderBuilder};
use encoding_rs::UTF_8;
use std::io::Read;
use std::ops::Range;

/// A line, with any others that a quote joins to it, may have this many bytes.
const MAX_LINE_BYTES: usize = 1 << 16;
const READ_BYTES: u64 = 1 << 18;

/// How a file is divided.
#[derive(Clone, Copy)]
pub struct Dialect {
    /// A space stands for any run of spaces and tabs.
    pub separator: u8,
    /// Whether the file is one series on one line, so that each value counts as a line.
    pub is_one_line: bool,
}

impl Dialect {
    fn separates(self, byte: u8) -> bool {
        byte == self.separator || self.separator == b' ' && byte == b'\t'
    }
}

#[derive(Clone, Default)]
pub struct Line {
    /// The line as it was typed. If it has quotes, its fields follow without them.
    pub text: String,
    pub typed_length: usize,
    /// Places in `text`.
    pub fields: Vec<Range<usize>>,
}

impl Line {
    /// Adds the fields from `start` to the end of the text.
    fn split_from(&mut self, mut start: usize, is_boundary: impl Fn(u8) -> bool) {
        for (place, &byte) in (start..).zip(&self.text.as_bytes()[start..]) {
            if is_boundary(byte) {
                self.fields.push(start..place);
                start = place + 1;
            }
        }
        self.fields.push(start..self.text.len());
    }
}

pub struct Lines<R> {
    input: R,
    dialect: Dialect,
    /// Bytes that may end inside a character.
    undecoded: Vec<u8>,
    /// The decoded text. From `start` on, it has more than the longest line, unless the input has
    /// ended.
    buffer: String,
    start: usize,
    has_ended: bool,
    /// How many lines have been read.
    pub count: usize,
    /// No line has a quote before this place in the buffer.
    next_quote: usize,
    csv: Reader,
    unquoted: Vec<u8>,
    field_ends: Vec<usize>,
}

/// A line that has been read as CSV.
struct Quoted {
    /// The end of the line in the buffer.
    end: usize,
    /// How many later lines its quotes have joined to it.
    more_lines: usize,
    fields: usize,
}

impl<R: Read> Lines<R> {
    pub fn new(input: R, dialect: Dialect) -> Self {
        Self {
            input,
            dialect,
            undecoded: Vec::new(),
            buffer: String::new(),
            start: 0,
            has_ended: false,
            count: 0,
            next_quote: 0,
            csv: ReaderBuilder::new().delimiter(dialect.separator).build(),
            unquoted: vec![0; MAX_LINE_BYTES + 1],
            field_ends: vec![0; MAX_LINE_BYTES + 2],
        }
    }

    /// Reads the next line into the memory of an old one. It gives `false` at the end.
    pub fn read(&mut self, line: &mut Line) -> Result<bool, Reason> {
        if self.buffer.len() - self.start < MAX_LINE_BYTES + 2 && !self.has_ended {
            self.refill()?;
        }
        if self.start == self.buffer.len() {
            return Ok(false);
        }
        self.count += 1;
        let mut end = self.end_of_line(self.start);
        if end - self.start > MAX_LINE_BYTES {
            let number = self.count;
            return Err(format!(
                "line {number} is longer than {MAX_LINE_BYTES} bytes: put one frame on each line"
            ));
        }
        let is_csv = self.has_quote_before(end)
            && !starts_comment(self.buffer[self.start..end].trim_start());
        let quoted = if is_csv { self.unquote() } else { None };
        if let Some(quoted) = &quoted {
            end = quoted.end;
            self.count += quoted.more_lines;
        }
        line.text.clear();
        line.text.push_str(&self.buffer[self.start..end]);
        line.typed_length = line.text.len();
        line.fields.clear();
        match quoted {
            None => line.split_from(0, |byte| self.dialect.separates(byte)),
            Some(quoted) => {
                for field in self.unquoted_fields(quoted.fields) {
                    let start = line.text.len();
                    line.text.push_str(field);
                    if self.dialect.separator == b' ' {
                        line.split_from(start, |byte| byte == b'\t');
                    } else {
                        line.fields.push(start..line.text.len());
                    }
                }
            }
        }
        self.start = self.after(end);
        Ok(true)
    }

    #[cold]
    fn refill(&mut self) -> Result<(), Reason> {
        let mut piece = self.input.by_ref().take(READ_BYTES);
        piece.read_to_end(&mut self.undecoded).map_err(unreadable)?;
        self.has_ended = piece.limit() > 0;
        if self.undecoded.iter().copied().fold(u8::MAX, u8::min) < b'\t' {
            return Err(
                "it is not audio of a known format, and a NUL or another control byte shows that it is not text".into()
            );
        }
        let last_ascii = self.undecoded.iter().rposition(u8::is_ascii).filter(|_| !self.has_ended);
        let whole = last_ascii.map_or(self.undecoded.len(), |last| last + 1);
        self.buffer.drain(..self.start);
        self.buffer.push_str(&UTF_8.decode_without_bom_handling(&self.undecoded[..whole]).0);
        self.undecoded.drain(..whole);
        (self.start, self.next_quote) = (0, 0);
        Ok(())
    }

    fn end_of_line(&self, start: usize) -> usize {
        let other = if self.dialect.is_one_line { self.dialect.separator } else { b'\n' };
        let rest = &self.buffer.as_bytes()[start..];
        start + memchr::memchr3(b'\n', b'\r', other, rest).unwrap_or(rest.len())
    }

    /// The start of the line after the one that ends here.
    fn after(&self, end: usize) -> usize {
        let ending = if self.buffer.as_bytes()[end..].starts_with(b"\r\n") { 2 } else { 1 };
        (end + ending).min(self.buffer.len())
    }

    fn has_quote_before(&mut self, end: usize) -> bool {
        if self.next_quote <= self.start {
            let rest = &self.buffer.as_bytes()[self.start..];
            self.next_quote = self.start + memchr::memchr(b'"', rest).unwrap_or(rest.len());
        }
        self.next_quote < end
    }

    /// Reads the next line as CSV. It is `None` if a quote is stray, as an inch mark or a ditto mark is:
    /// if it is never closed, or if it would take in a number on its way to a later line.
    fn unquote(&mut self) -> Option<Quoted> {
        self.csv.reset();
        let mut quoted = Quoted { end: self.start, more_lines: 0, fields: 0 };
        let (mut line_start, mut written) = (self.start, 0);
        while line_start < self.buffer.len() {
            quoted.end = self.end_of_line(line_start);
            if quoted.end - self.start > MAX_LINE_BYTES {
                break;
            }
            // An empty input would stand for the end of the file.
            let pieces = [&self.buffer.as_bytes()[line_start..quoted.end], b"\n"];
            for piece in pieces.into_iter().filter(|piece| !piece.is_empty()) {
                let output = &mut self.unquoted[written..];
                let ends = &mut self.field_ends[quoted.fields..];
                let (result, _, bytes, fields) = self.csv.read_record(piece, output, ends);
                written += bytes;
                quoted.fields += fields;
                if result == ReadRecordResult::Record {
                    let is_stray = quoted.more_lines > 0 && self.joins_numbers(quoted.fields);
                    return (!is_stray).then_some(quoted);
                }
            }
            line_start = self.after(quoted.end);
            quoted.more_lines += 1;
        }
        None
    }

    fn unquoted_fields(&self, count: usize) -> impl Iterator<Item = &str> {
        let ends = &self.field_ends[..count];
        let field = |(&start, &end): (&usize, &usize)| {
            str::from_utf8(&self.unquoted[start..end]).unwrap_or_default()
        };
        [0].iter().chain(ends).zip(ends).map(field)
    }

    /// Whether a field of several lines has a part that would be a number if there were no quotes.
    fn joins_numbers(&self, fields: usize) -> bool {
        let is_boundary = |c: char| c == '\n' || c.is_ascii() && self.dialect.separates(c as u8);
        let is_number = |part: &str| Cell::parse(part.trim_matches([' ', '"'])).is_number();
        let mut long_fields = self.unquoted_fields(fields).filter(|field| field.contains('\n'));
        long_fields.any(|field| field.split(is_boundary).any(is_number))
    }
}

pub fn starts_comment(text: &str) -> bool {
    text.starts_with(['#', '%']) && !is_spreadsheet_error(text) || text.starts_with("//")
}
