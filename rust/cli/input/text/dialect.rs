//! Finds the separator and the decimal mark of a text file from its start.

use super::cell::{Cell, Mark};
use super::lines::{Dialect, starts_comment};
use super::records::{Record, Records};
use crate::cli::input::Reason;
use crate::params::atom::Atom;
use std::io::{self, Read};

pub const SEPARATORS: [(&str, u8); 5] =
    [("comma", b','), ("semicolon", b';'), ("tab", b'\t'), ("bar", b'|'), ("space", b' ')];
pub const DECIMAL_MARKS: [(&str, char); 2] = [("point", '.'), ("comma", ',')];

/// The start of the text is read in pieces of this size, until one is not mostly comments.
const PIECE_BYTES: u64 = 1 << 20;
const MAX_PIECES: usize = 64;
/// How many records are looked at first, beside comments. A header may take up half of them.
const SAMPLED: usize = 1000;
/// So many of the last of those stand for the data.
const BULK: usize = 100;
/// A file of one line with more values than this is a series, as Pd's `write -ascii` saves one.
const MAX_VALUES_PER_FRAME: usize = 64;

/// What the options say.
#[derive(Clone, Copy, Default)]
pub struct Given {
    pub separator: Option<u8>,
    pub decimal: Option<char>,
}

pub fn opening(text: &mut impl Read) -> io::Result<Vec<u8>> {
    let mut opening = Vec::new();
    for _ in 0..MAX_PIECES {
        let start = opening.len();
        text.take(PIECE_BYTES).read_to_end(&mut opening)?;
        let piece = String::from_utf8_lossy(&opening[start..]);
        let comments = piece.lines().filter(|line| starts_comment(line.trim_start()));
        if 2 * comments.map(str::len).sum::<usize>() <= piece.len() {
            break;
        }
    }
    Ok(opening)
}

/// The first records. Once it has many comments, it keeps only the last of each run, for its headings.
pub fn sample(
    records: impl Iterator<Item = Result<Record, Reason>>,
) -> Result<Vec<Record>, Reason> {
    let (mut sampled, mut counted) = (Vec::new(), 0);
    for record in records {
        let record = record?;
        if !record.is_comment() {
            counted += 1;
        } else if sampled.len() > SAMPLED {
            sampled.pop_if(|last: &mut Record| last.is_comment());
        }
        sampled.push(record);
        if counted == SAMPLED {
            break;
        }
    }
    Ok(sampled)
}

/// The sampled records that have a digit and are well past any header.
pub fn bulk(sampled: &[Record]) -> Vec<&Record> {
    let has_digit = |record: &&Record| record.text().contains(|c: char| c.is_ascii_digit());
    let mut rows: Vec<&Record> =
        sampled.iter().filter(|record| !record.is_comment()).filter(has_digit).collect();
    let count = if rows.len() < 8 { rows.len() } else { BULK.min(rows.len() / 2) };
    rows.split_off(rows.len() - count)
}

pub fn dialect(start: &[u8], given: Given) -> Result<Dialect, Reason> {
    let line = start.trim_ascii();
    let values = line.split(|byte| b" \t;,|".contains(byte));
    let is_one_line = !line.iter().any(|byte| b"\r\n".contains(byte))
        && values.filter(|word| word.iter().any(u8::is_ascii_digit)).count() > MAX_VALUES_PER_FRAME;
    let with = |separator: u8| Dialect { separator, is_one_line };
    let read = |separator: u8| sample(Records::new(start, with(separator))).unwrap_or_default();
    Ok(with(match given.separator {
        Some(separator) => separator,
        None if is_one_line => separator_in(&line[..line.len() - 1]),
        None => separator(read, given.decimal)?,
    }))
}

/// The separator of a series that is all on one line.
fn separator_in(line: &[u8]) -> u8 {
    let has_list_commas = !line.contains(&b' ') || line.windows(2).any(|pair| pair == b", ");
    let other = b"\t;|".iter().copied().find(|separator| line.contains(separator));
    other.unwrap_or(if has_list_commas { b',' } else { b' ' })
}

/// The separator is the first of semicolon, bar, tab and comma that splits most rows, or else space.
/// Commas that could all be inside numbers need more evidence.
fn separator(read: impl Fn(u8) -> Vec<Record>, decimal: Option<char>) -> Result<u8, Reason> {
    let splits = |separator: &u8| {
        let sampled = read(*separator);
        let rows = bulk(&sampled);
        let is_split = |row: &&&Record| {
            // In "1,<tab>2" the tab is only padding.
            row.cells().skip(1).any(|cell| !cell.is_empty()) && !row.first().ends_with(',')
        };
        2 * rows.iter().filter(is_split).count() > rows.len()
    };
    match b";|\t,".iter().copied().find(splits) {
        Some(b',') if !commas_separate(&read(b' '), decimal)? => Ok(b' '),
        found => Ok(found.unwrap_or(b' ')),
    }
}

/// Whether commas divide columns, and are not decimal. The records have been split at spaces, and most
/// have a comma.
fn commas_separate(sampled: &[Record], decimal: Option<char>) -> Result<bool, Reason> {
    let rows = bulk(sampled);
    let words: Vec<&str> = rows.iter().flat_map(|row| row.cells()).collect();
    let is_number = |word: &str| match Cell::parse(word) {
        // As in "12  ,5", where the columns are padded.
        _ if word.starts_with(',') => false,
        Cell::Number(_, Mark::Decimal(mark)) => decimal.is_none_or(|decimal| decimal == mark),
        cell => cell.is_number(),
    };
    // A word with a space in it was in quotes, so its comma shows nothing.
    let with_comma = || words.iter().filter(|word| word.contains(',') && !word.contains(' '));
    if 4 * with_comma().filter(|word| !is_number(word)).count() >= with_comma().count() {
        return Ok(true);
    }
    let is_header =
        |line: &String| !line.split(' ').any(|word| word.contains(',') && is_number(word));
    let header: Vec<String> = sampled.iter().map(Record::text).take_while(is_header).collect();
    let names: Vec<&str> = header.last().map_or(Vec::new(), |line| line.split(',').collect());
    let is_name = |name: &&str| name.split(' ').count() < 4 && !name.starts_with("sep=");
    // Whole numbers are not written as in "12,05", and they are seldom mostly as in "0,25".
    let has_leading_zero =
        |word: &&&str| word.split_once(",0").is_some_and(|(_, rest)| !rest.is_empty());
    let is_under_one =
        |word: &&&str| word.trim_start_matches(['-', '+', '\u{2212}']).starts_with("0,");
    if decimal.is_none() && names.len() > 1 && names.iter().all(is_name) {
        Ok(true)
    } else if decimal.is_some()
        || header.len() == 1 && !header[0].contains([' ', ',', '='])
        || words.len() >= 2 * rows.len()
        || with_comma().any(|word| has_leading_zero(&word))
        || 2 * with_comma().filter(is_under_one).count() > words.len()
    {
        Ok(false)
    } else {
        let shown = rows.iter().find(|row| row.text().contains(','));
        let (line, text) = shown.map_or((1, String::new()), |row| (row.line, row.text()));
        Err(format!(
            "line {line} has '{}', where a comma could be decimal or between channels: give --separator comma, or for one channel --decimal comma or --decimal point",
            Atom::Symbol(&text)
        ))
    }
}

/// The mark that the numbers show, if they agree. Between commas, it is a point unless they show otherwise.
pub fn decimal_mark(cells: impl Iterator<Item = Cell>, separator: u8) -> Option<char> {
    let shown = |cell: Cell| match cell {
        Cell::Number(_, Mark::Decimal(mark)) => Some(mark),
        _ => None,
    };
    let mut marks = cells.filter_map(shown);
    match marks.next() {
        Some(first) => marks.all(|mark| mark == first).then_some(first),
        None => (separator == b',').then_some('.'),
    }
}
