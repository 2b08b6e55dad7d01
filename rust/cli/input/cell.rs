//! What one cell of text holds.

use arrayvec::ArrayString;

/// Room for every digit of any double.
type Digits = ArrayString<1100>;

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
    /// It has no point and no comma.
    None,
    Decimal(char),
    /// As in 1,034, it could also be a mark between thousands. The value takes it as decimal.
    Doubtful(char),
}

impl Cell {
    pub fn parse(text: &str) -> Self {
        let plain = text.parse().ok().map(|value| (value, mark_of(text, '.')));
        match plain.or_else(|| respelt(text)) {
            Some((value, mark)) if value.is_finite() => Self::Number(value, mark),
            _ if GAPS.iter().any(|gap| gap.eq_ignore_ascii_case(text)) => Self::Gap,
            _ if is_spreadsheet_error(text.as_bytes()) => Self::Gap,
            _ => Self::Text,
        }
    }

    /// In a file that is known to have this decimal mark.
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
pub fn is_spreadsheet_error(text: &[u8]) -> bool {
    SPREADSHEET_ERRORS.iter().any(|error| text.starts_with(error.as_bytes()))
}

/// Whether these are digits in groups of three, as thousands are written.
fn is_grouped(whole: &str, mark: char) -> bool {
    let mut groups = whole.trim_start_matches(['-', '+']).split(mark);
    let has_digits = |group: &str, least: usize| {
        (least..=3).contains(&group.len()) && group.bytes().all(|byte| byte.is_ascii_digit())
    };
    groups.next().is_some_and(|first| has_digits(first, 1) && !first.starts_with('0'))
        && groups.all(|group| has_digits(group, 3))
}

fn mark_of(number: &str, mark: char) -> Mark {
    match number.contains(mark) {
        false => Mark::None,
        true if is_grouped(number, mark) => Mark::Doubtful(mark),
        true => Mark::Decimal(mark),
    }
}

/// A number with a decimal comma, marks between its thousands, Fortran's exponent or another minus.
fn respelt(text: &str) -> Option<(f64, Mark)> {
    // Accountants write (1.5) or 1.5- for a negative number.
    let size =
        text.strip_prefix('(').and_then(|rest| rest.strip_suffix(')')).or(text.strip_suffix('-'));
    let plain = |c: char| match c {
        '\'' | '\u{a0}' | '\u{202f}' => None,
        'D' | 'd' => Some('e'),
        '\u{2212}' => Some('-'),
        _ => Some(c),
    };
    let sign = size.map(|_| '-');
    let text = digits(sign.into_iter().chain(size.unwrap_or(text).chars().filter_map(plain)))?;
    [('.', ','), (',', '.')].into_iter().find_map(|(decimal, thousands)| {
        let (whole, fraction) = text.split_once(decimal).unwrap_or((&text, ""));
        let has_fraction = whole.len() < text.len();
        let mark = match whole.matches(thousands).count() {
            0 => mark_of(&text, decimal),
            // A lone mark is tried as the decimal one.
            1 if !has_fraction => return None,
            _ if is_grouped(whole, thousands) => Mark::Decimal(decimal),
            _ => return None,
        };
        let whole = whole.chars().filter(|&c| c != thousands);
        let number = digits(whole.chain(has_fraction.then_some('.')).chain(fraction.chars()))?;
        Some((number.parse().ok()?, mark))
    })
}

fn digits(characters: impl Iterator<Item = char>) -> Option<Digits> {
    let mut digits = Digits::new();
    for character in characters {
        digits.try_push(character).ok()?;
    }
    Some(digits)
}
