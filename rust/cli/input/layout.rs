//! How a text file is laid out: what separates its cells, and which columns hold numbers.

use super::Reason;
use super::lines::Line;
use crate::control::word::Word;

/// The layout is read from at most this many lines, well past any header.
const BULK_LINES: usize = 100;
/// What instruments, spreadsheets and languages write where they have no value, in lower case.
const GAPS: [&str; 17] = [
    "", "-", "--", "---", ".", "?", "nan", "-nan", "+nan", "na", "n/a", "null", "none", "nil",
    "missing", "<na>", "\\n",
];
const SPREADSHEET_ERRORS: [&str; 7] =
    ["#DIV/0!", "#N/A", "#NAME?", "#NULL!", "#NUM!", "#REF!", "#VALUE!"];

#[derive(Clone, Copy, PartialEq)]
pub enum Cell {
    Number(f64),
    Gap,
    Text,
}

impl Cell {
    pub fn parse(text: &str) -> Self {
        match text.parse().ok().or_else(|| respelt(text)?.parse::<f64>().ok()) {
            Some(number) if number.is_finite() => Self::Number(number),
            _ if GAPS.iter().any(|gap| gap.eq_ignore_ascii_case(text))
                || is_spreadsheet_error(text) =>
            {
                Self::Gap
            }
            _ => Self::Text,
        }
    }

    pub fn is_number(self) -> bool {
        matches!(self, Self::Number(_))
    }
}

/// Such a cell stands where a sample should be, so its line is no comment.
pub fn is_spreadsheet_error(text: &str) -> bool {
    SPREADSHEET_ERRORS.iter().any(|error| text.starts_with(error))
}

/// A number with a decimal comma, marks between its thousands or Fortran's exponent, as Rust has it.
fn respelt(text: &str) -> Option<String> {
    let text = text.replace(['\'', '\u{a0}', '\u{202f}'], "").replace(['D', 'd'], "e");
    // Accountants write (1.5) or 1.5- for a negative number.
    let size =
        text.strip_prefix('(').and_then(|rest| rest.strip_suffix(')')).or(text.strip_suffix('-'));
    let text = size.map_or(text.clone(), |size| format!("-{size}"));
    let Some(point) = text.rfind(['.', ',']) else { return Some(text) };
    let groups: Vec<&str> = text[..point].split(['.', ',']).collect();
    let is_grouped = groups[1..].iter().all(|group| group.len() == 3)
        && (groups.len() == 1 || groups[0].len() <= 4);
    // The last of several like marks is no decimal one.
    let mark =
        if groups.len() > 1 && !(text.contains('.') && text.contains(',')) { "" } else { "." };
    (is_grouped && (mark == "." || text.len() - point == 4))
        .then(|| format!("{}{mark}{}", groups.concat(), &text[point + 1..]))
}

pub struct Layout {
    /// `None` is any run of spaces. A comma that does not separate is a decimal comma.
    separator: Option<char>,
    /// The mark that is not this file's decimal one, if it shows which is.
    thousands: Option<char>,
    /// For each column, whether it holds numbers.
    pub is_numeric: Vec<bool>,
    /// Whether the last column is only a separator at the end of each line.
    pub ends_empty: bool,
}

impl Layout {
    pub fn of(lines: &[&Line]) -> Result<Self, Reason> {
        let has_digit = |line: &&&Line| line.text.contains(|c: char| c.is_ascii_digit());
        let with_digits: Vec<&Line> = lines.iter().filter(has_digit).copied().collect();
        let count = if with_digits.len() < 8 {
            with_digits.len()
        } else {
            BULK_LINES.min(with_digits.len() / 2)
        };
        let bulk = &with_digits[with_digits.len() - count..];
        let mut layout = Self {
            separator: separator(bulk, has_two_headings(lines))?,
            thousands: None,
            is_numeric: Vec::new(),
            ends_empty: false,
        };
        layout.thousands =
            thousands_mark(bulk.iter().flat_map(|line| layout.cells(&line.text)), layout.separator);
        let rows: Vec<Vec<Cell>> = bulk
            .iter()
            .map(|line| layout.cells(&line.text).into_iter().map(Cell::parse).collect())
            .collect();
        let how_common = |width: &usize| rows.iter().filter(|row| row.len() == *width).count();
        let width = rows.iter().rev().map(Vec::len).max_by_key(how_common).unwrap_or(0);
        let holds_numbers = |column: usize| {
            let count = |is_it: fn(Cell) -> bool| {
                rows.iter().filter(|row| row.get(column).copied().is_some_and(is_it)).count()
            };
            match (count(Cell::is_number), count(|cell| cell == Cell::Text)) {
                // It may have ended early.
                (0, 0) => {
                    lines
                        .iter()
                        .filter(|line| {
                            layout
                                .cells(&line.text)
                                .get(column)
                                .is_some_and(|cell| Cell::parse(cell).is_number())
                        })
                        .count()
                        > 1
                }
                (numbers, texts) => numbers >= texts,
            }
        };
        layout.is_numeric = (0..width).map(holds_numbers).collect();
        layout.ends_empty = bulk.iter().all(|line| layout.cells(&line.text).last() == Some(&""));
        let shown = bulk.first().or(lines.first()).ok_or("it is empty: it has only blank lines")?;
        match layout.is_numeric.contains(&true) {
            true => Ok(layout),
            false => Err(format!(
                "it is not audio: line {} has '{}' where numbers should be",
                shown.number,
                Word::Text(&shown.text)
            )),
        }
    }

    pub fn parse(&self, cell: &str) -> Cell {
        match self.thousands.filter(|&mark| could_be_thousands(cell, mark)) {
            Some(mark) => Cell::parse(&cell.replace(mark, "")),
            None => Cell::parse(cell),
        }
    }

    pub fn cells<'a>(&self, text: &'a str) -> Vec<&'a str> {
        cells(text, self.separator)
    }

    /// Whether these cells could be a row of the data.
    pub fn fits(&self, cells: &[&str]) -> bool {
        let numeric = || {
            self.is_numeric
                .iter()
                .zip(cells)
                .filter(|(is_numeric, _)| **is_numeric)
                .map(|(_, cell)| Cell::parse(cell))
        };
        self.has_width(cells)
            && numeric().all(|cell| cell != Cell::Text)
            && numeric().any(Cell::is_number)
    }

    /// Empty cells at the end of a row may come and go.
    pub fn has_width(&self, cells: &[&str]) -> bool {
        let needed =
            self.is_numeric.iter().rposition(|&is_numeric| is_numeric).map_or(0, |last| last + 1);
        let has_free_text = needed < self.is_numeric.len();
        cells.len() >= needed
            && (has_free_text || cells[needed..].iter().all(|cell| cell.is_empty()))
    }
}

fn cells(text: &str, separator: Option<char>) -> Vec<&str> {
    // Pd ends each line with a semicolon.
    let text = if separator == Some(';') { text } else { text.trim_end_matches([';', ' ']) };
    let text = if separator.is_none() { text.trim_end_matches(',') } else { text };
    let mut in_quotes = false;
    let separates = |c: char| {
        in_quotes ^= c == '"';
        !in_quotes && separator.map_or(matches!(c, ' ' | '\t'), |separator| c == separator)
    };
    let cells = text.split(separates).filter(|cell| separator.is_some() || !cell.is_empty());
    cells.map(|cell| cell.trim().trim_matches('"').trim()).collect()
}

/// As "1,234" could, and "0,234" or "1,23" could not.
fn could_be_thousands(cell: &str, mark: char) -> bool {
    let is_digits = |part: &str| part.bytes().all(|byte| byte.is_ascii_digit());
    cell.trim_start_matches('-').split_once(mark).is_some_and(|(first, last)| {
        (1..=3).contains(&first.len())
            && !first.starts_with('0')
            && last.len() == 3
            && is_digits(first)
            && is_digits(last)
    })
}

fn thousands_mark<'a>(
    cells: impl Iterator<Item = &'a str>,
    separator: Option<char>,
) -> Option<char> {
    let numbers = cells.filter(|cell| Cell::parse(cell).is_number());
    let decimal_mark = |cell: &str| {
        let mark = cell.chars().rfind(|c| matches!(c, '.' | ','))?;
        (cell.matches(mark).count() == 1 && !could_be_thousands(cell, mark)).then_some(mark)
    };
    let marks: Vec<char> = numbers.filter_map(decimal_mark).collect();
    match (marks.contains(&'.'), marks.contains(&',')) {
        (true, false) => Some(','),
        (false, true) => Some('.'),
        (false, false) => separator.filter(|&separator| separator == ','),
        (true, true) => None,
    }
}

/// Whether the first line is like "year,count", which shows that commas separate.
fn has_two_headings(lines: &[&Line]) -> bool {
    let headings = lines.first().map_or(Vec::new(), |line| cells(&line.text, Some(',')));
    headings.len() == 2
        && headings
            .iter()
            .all(|heading| !Cell::parse(heading).is_number() && heading.split(' ').count() < 4)
}

fn separator(bulk: &[&Line], has_two_headings: bool) -> Result<Option<char>, Reason> {
    let splits = |separator: char| {
        let is_split = |line: &&&Line| {
            cells(line.text.trim_end_matches([separator, ' ']), Some(separator)).len() > 1
        };
        2 * bulk.iter().filter(is_split).count() > bulk.len()
    };
    if let Some(separator) = [';', '|'].into_iter().find(|&separator| splits(separator)) {
        return Ok(Some(separator));
    }
    // "0,25" is one number in much of the world, and two in the rest.
    let could_be_decimal = |word: &&str| {
        word.split_once(',').is_none_or(|(whole, fraction)| {
            whole.parse::<i64>().is_ok()
                && fraction.starts_with(|c: char| c.is_ascii_digit())
                && !fraction.contains([',', '.'])
        })
    };
    let words: Vec<&str> = bulk
        .iter()
        .flat_map(|line| line.text.trim_end_matches([',', ';', ' ']).split_whitespace())
        .collect();
    let with_comma = || words.iter().filter(|word| word.contains(','));
    let is_under_one =
        |word: &&&str| ["0,", "-0,", "+0,"].iter().any(|start| word.starts_with(start));
    if splits('\t') && !(splits(',') && words.iter().any(|word| word.ends_with(','))) {
        Ok(Some('\t'))
    } else if splits(',')
        && (has_two_headings
            || 4 * with_comma().filter(|word| !could_be_decimal(word)).count()
                > with_comma().count())
    {
        Ok(Some(','))
    } else if !splits(',')
        || words.len() >= 2 * bulk.len()
        || 2 * words.iter().filter(is_under_one).count() > words.len()
    {
        Ok(None)
    } else {
        let (number, text) = (bulk[0].number, Word::Text(&bulk[0].text));
        Err(format!(
            "line {number} has '{text}', where a comma could be decimal or between channels: use decimal points, or semicolons between channels"
        ))
    }
}
