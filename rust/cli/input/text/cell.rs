//! What one cell of text holds.

use arrayvec::ArrayVec;

/// No spreadsheet or instrument writes a longer number.
type Digits = ArrayVec<u8, 128>;

/// What instruments, spreadsheets and languages write where they have no value, in lower case.
const GAPS: [&str; 17] = [
    "", "-", "--", "---", ".", "?", "nan", "-nan", "+nan", "na", "n/a", "null", "none", "nil",
    "missing", "<na>", "\\n",
];
const SPREADSHEET_ERRORS: [&str; 7] =
    ["#DIV/0!", "#N/A", "#NAME?", "#NULL!", "#NUM!", "#REF!", "#VALUE!"];

#[derive(Clone, Copy, PartialEq)]
pub enum Cell {
    Number(f64, Mark),
    Gap,
    Text,
}

/// What a number shows of its file's decimal mark.
#[derive(Clone, Copy, PartialEq)]
pub enum Mark {
    /// The number has no point and no comma.
    None,
    Decimal(char),
    /// The mark could also separate thousands, as in 1,034. The value takes it as decimal.
    Doubtful(char),
}

impl Cell {
    pub fn parse(text: &str) -> Self {
        let plain = text.parse().ok().map(|value| (value, mark_of(text, b'.')));
        match plain.or_else(|| parse_localised(text)) {
            Some((value, mark)) if value.is_finite() => Self::Number(value, mark),
            _ if GAPS.iter().any(|gap| gap.eq_ignore_ascii_case(text)) => Self::Gap,
            _ if is_spreadsheet_error(text) => Self::Gap,
            _ => Self::Text,
        }
    }

    /// Resolves a doubtful mark, in a file that is known to have this decimal mark.
    pub fn given(self, decimal: Option<char>) -> Self {
        match (self, decimal) {
            (Self::Number(value, Mark::Doubtful(mark)), Some(decimal)) => {
                let value = if mark == decimal { value } else { (1000.0 * value).round() };
                Self::Number(value, Mark::Decimal(decimal))
            }
            _ => self,
        }
    }

    pub fn is_number(self) -> bool {
        matches!(self, Self::Number(..))
    }
}

/// Such a cell stands where a sample should be, so its line is no comment.
pub fn is_spreadsheet_error(text: &str) -> bool {
    SPREADSHEET_ERRORS.iter().any(|error| text.starts_with(error))
}

/// Whether these are digits in groups of three, as thousands are written.
fn is_grouped(whole: &str, mark: u8) -> bool {
    let mut groups = whole.trim_start_matches(['-', '+']).as_bytes().split(|&byte| byte == mark);
    let has_digits = |group: &[u8], min: usize| {
        (min..=3).contains(&group.len()) && group.iter().all(u8::is_ascii_digit)
    };
    groups.next().is_some_and(|first| has_digits(first, 1) && first[0] != b'0')
        && groups.all(|group| has_digits(group, 3))
}

fn mark_of(number: &str, mark: u8) -> Mark {
    match number.bytes().rev().position(|byte| byte == mark) {
        None => Mark::None,
        Some(3) if is_grouped(number, mark) => Mark::Doubtful(mark.into()),
        Some(_) => Mark::Decimal(mark.into()),
    }
}

/// A number with a decimal comma, marks between its thousands, Fortran's exponent or another minus.
fn parse_localised(text: &str) -> Option<(f64, Mark)> {
    // Accountants write (1.5) or 1.5- for a negative number.
    let size =
        text.strip_prefix('(').and_then(|rest| rest.strip_suffix(')')).or(text.strip_suffix('-'));
    let mut plain = Digits::new();
    plain.extend(size.map(|_| b'-'));
    for character in size.unwrap_or(text).chars() {
        let byte = match character {
            '\'' | '\u{a0}' | '\u{202f}' => continue,
            'D' | 'd' => b'e',
            '\u{2212}' => b'-',
            // Full-width digits and signs, from a Chinese or Japanese keyboard.
            '\u{ff0b}'..='\u{ff19}' => (u32::from(character) - 0xfee0) as u8,
            '0'..='9' | '.' | ',' | '-' | '+' | 'e' | 'E' => character as u8,
            _ => return None,
        };
        plain.try_push(byte).ok()?;
    }
    let mark = decimal_mark(str::from_utf8(&plain).ok()?)?;
    let decimal = match mark {
        Mark::Decimal(decimal) | Mark::Doubtful(decimal) => decimal as u8,
        Mark::None => b'.',
    };
    plain.retain(|byte| {
        let is_decimal = *byte == decimal;
        if is_decimal {
            *byte = b'.';
        }
        is_decimal || !b".,".contains(byte)
    });
    Some((str::from_utf8(&plain).ok()?.parse().ok()?, mark))
}

/// `None` if the points and commas of a number make no sense.
fn decimal_mark(number: &str) -> Option<Mark> {
    let is_mark = |byte: &u8| b".,".contains(byte);
    let bytes = number.as_bytes();
    let Some(last) = bytes.iter().rposition(is_mark) else { return Some(Mark::None) };
    let Some(&first) = bytes[..last].iter().find(|byte| is_mark(byte)) else {
        // A lone mark is taken as the decimal one.
        return Some(mark_of(number, bytes[last]));
    };
    let decimal = if first == b'.' { ',' } else { '.' };
    let whole = if bytes[last] == first { number } else { &number[..last] };
    is_grouped(whole, first).then_some(Mark::Decimal(decimal))
}
