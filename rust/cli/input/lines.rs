//! The lines of a text file that are not blank, whatever its line endings and byte-order mark.

use super::layout::is_spreadsheet_error;
use super::{Bytes, Stream, unreadable};
use std::io::{BufRead, BufReader, Cursor, Read};

const MAX_LINE_BYTES: usize = 1 << 16;
/// A file of one line with more values than this is a series, as Pd's `write -ascii` saves one.
const MOST_VALUES_A_FRAME: usize = 64;
const ROW_SEPARATORS: &[u8] = b" \t;[]";

pub struct Lines {
    input: Bytes,
    /// How to read a UTF-16 code unit. `None` for UTF-8 and its ASCII-based kin.
    utf16: Option<fn([u8; 2]) -> u16>,
    number: usize,
    after_return: bool,
    /// Whether the file is one row of values, which are then taken as lines.
    pub is_one_row: bool,
    comma_separates: bool,
}

pub struct Line {
    pub number: usize,
    pub text: String,
    pub is_comment: bool,
}

impl Lines {
    pub fn new(mut input: Bytes) -> Result<Self, String> {
        let utf16 = match input.fill_buf().map_err(unreadable)? {
            [0xff, 0xfe, ..] => Some(u16::from_le_bytes as fn(_) -> _),
            [0xfe, 0xff, ..] => Some(u16::from_be_bytes as fn(_) -> _),
            _ => None,
        };
        let mut start = Vec::new();
        input.by_ref().take(MAX_LINE_BYTES as u64).read_to_end(&mut start).map_err(unreadable)?;
        let first =
            start.trim_ascii().split(|byte| b"\r\n".contains(byte)).next().unwrap_or_default();
        let values = first.split(|byte| ROW_SEPARATORS.contains(byte) || *byte == b',');
        let values = values.filter(|word| word.last().is_some_and(u8::is_ascii_digit)).count();
        let is_one_row = values > MOST_VALUES_A_FRAME && first.len() == start.trim_ascii().len();
        let comma_separates =
            first.contains(&b'.') || !first.iter().any(|byte| b" \t;".contains(byte));
        let input = BufReader::new(Box::new(Cursor::new(start).chain(input)) as Stream);
        Ok(Self { input, utf16, number: 0, after_return: false, is_one_row, comma_separates })
    }

    /// The next line that is not blank. A tab at either end stays, since an empty cell may lie beyond.
    pub fn next(&mut self) -> Result<Option<Line>, String> {
        while let Some(bytes) = self.next_raw()? {
            // Spreadsheets and word processors bring a typographic minus.
            let text = String::from_utf8_lossy(&bytes).replace('\u{2212}', "-");
            let is_padding = |c: char| {
                c.is_whitespace() && c != '\t' || matches!(c, '\u{feff}' | '\u{200b}' | '\u{1a}')
            };
            let text = text.trim_end_matches(is_padding).trim_start_matches(is_padding);
            let is_blank = text.chars().all(|c| c.is_whitespace() || matches!(c, ',' | ';' | '"'));
            let is_comment = text.starts_with(['#', '%']) && !is_spreadsheet_error(text)
                || text.starts_with("//");
            if !is_blank {
                return Ok(Some(Line { number: self.number, text: text.into(), is_comment }));
            }
        }
        Ok(None)
    }

    fn next_raw(&mut self) -> Result<Option<Vec<u8>>, String> {
        let mut line = Vec::with_capacity(32);
        self.number += 1;
        while let Some(unit) = self.next_unit()? {
            let ends_crlf = std::mem::replace(&mut self.after_return, unit == 0x0d) && unit == 0x0a;
            match unit {
                _ if ends_crlf => {}
                0x0a | 0x0d => return Ok(Some(line)),
                ..0x80
                    if self.is_one_row
                        && (ROW_SEPARATORS.contains(&(unit as u8))
                            || unit == 0x2c && self.comma_separates) =>
                {
                    if !line.is_empty() {
                        return Ok(Some(line));
                    }
                }
                0..=8 => {
                    return Err(
                        "it is not audio: it is neither a sound file that is known here nor text"
                            .into(),
                    );
                }
                0x80.. if self.utf16.is_some() => {
                    line.extend(String::from_utf16_lossy(&[unit]).bytes())
                }
                _ => line.push(unit as u8),
            }
            if line.len() > MAX_LINE_BYTES {
                return Err(format!(
                    "line {} is longer than {MAX_LINE_BYTES} bytes: put one frame on each line",
                    self.number
                ));
            }
        }
        Ok(Some(line).filter(|line| !line.is_empty()))
    }

    fn next_unit(&mut self) -> Result<Option<u16>, String> {
        let mut next_byte = || self.input.by_ref().bytes().next().transpose().map_err(unreadable);
        Ok(match self.utf16 {
            None => next_byte()?.map(u16::from),
            Some(decode) => {
                next_byte()?.zip(next_byte()?).map(|(first, second)| decode([first, second]))
            }
        })
    }
}
