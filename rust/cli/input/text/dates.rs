//! Dates and times of day, in their usual spellings, as seconds.

use jiff::civil::{Date, DateTime, Time};
use jiff::fmt::strtime::BrokenDownTime;

pub const DAY_SECONDS: f64 = 86_400.0;

/// The format of a time of day with no date.
pub const NO_DATE: &str = "";
pub const DATE_FORMATS: [&str; 21] = [
    "%Y-%m-%d",
    "%Y/%m/%d",
    "%Y.%m.%d",
    "%Y%m%d",
    "%Y-%m",
    "%d.%m.%Y",
    "%d.%m.%y",
    "%m/%d/%Y",
    "%m/%d/%y",
    "%d/%m/%Y",
    "%d/%m/%y",
    "%d-%m-%Y",
    "%m-%d-%Y",
    "%d-%b-%Y",
    "%d-%b-%y",
    "%d %b %Y",
    "%d %B %Y",
    "%b %d, %Y",
    "%B %d, %Y",
    "%b %d %Y",
    NO_DATE,
];

/// The midnight of the date that a stamp starts with, and how many bytes that date has.
pub fn date(stamp: &str, format: &str) -> Option<(f64, usize)> {
    let (fields, rest) = prefix(format, stamp)?;
    Some((midnight(&fields)?, stamp.len() - rest.len()))
}

/// The time of day in what follows a date. Words after it, as "UTC" is, do not count.
pub fn time_after_date(rest: &str) -> Option<f64> {
    match rest.strip_prefix(['T', 't', '_']) {
        Some(time) => time_of_day(time).or_else(|| since_midnight(&prefix("%H%M%S", time)?.0)),
        None if rest.is_empty() => Some(0.0),
        None => Some(time_of_day(rest.strip_prefix([' ', ','])?.trim_start()).unwrap_or(0.0)),
    }
}

/// The time of a date that is written as one number, from 202401 to 20240131235959.
pub fn compact_seconds(number: &str) -> Option<f64> {
    let length = number.len();
    let format = "%Y%m%d%H%M%S".get(..length.checked_sub(2)?).filter(|_| length >= 6)?;
    let fields = BrokenDownTime::parse(format, number).ok()?;
    Some(midnight(&fields)? + since_midnight(&fields)?)
}

/// Whether a label starts with a month and a day, as "Jan 5, 2024" does.
pub fn starts_with_month(label: &str) -> bool {
    ["%b %d", "%B %d"].iter().any(|format| label.contains(' ') && prefix(format, label).is_some())
}

fn prefix<'a>(format: &str, text: &'a str) -> Option<(BrokenDownTime, &'a str)> {
    let (fields, length) = BrokenDownTime::parse_prefix(format, text).ok()?;
    Some((fields, text.get(length..)?))
}

fn midnight(fields: &BrokenDownTime) -> Option<f64> {
    let date = Date::new(fields.year()?, fields.month()?, fields.day().unwrap_or(1)).ok()?;
    let epoch = DateTime::constant(2000, 1, 1, 0, 0, 0, 0);
    Some(date.to_datetime(Time::midnight()).duration_since(epoch).as_secs_f64())
}

fn since_midnight(fields: &BrokenDownTime) -> Option<f64> {
    let [hour, minute, second] =
        [fields.hour(), fields.minute(), fields.second()].map(|field| field.unwrap_or(0));
    let time = Time::new(hour, minute, second, fields.subsec_nanosecond().unwrap_or(0)).ok()?;
    Some(time.duration_since(Time::midnight()).as_secs_f64())
}

/// The seconds since midnight of a time such as 9:30 or 9:30:15 PM. The result is in UTC if an offset
/// follows.
pub fn time_of_day(text: &str) -> Option<f64> {
    let length = text.bytes().take_while(|byte| matches!(byte, b'0'..=b':' | b'.')).count();
    let mut fields = text[..length].split(':');
    let hours = fields.next()?.parse::<u8>().ok().filter(|&hours| hours < 24)?;
    let minutes = fields.next()?.parse::<u8>().ok()?;
    let seconds = fields.next().map_or(Ok(0.0), str::parse::<f64>).ok()?;
    let mut seconds = 3600.0 * f64::from(hours) + 60.0 * f64::from(minutes) + seconds;
    let mut rest = text[length..].trim_start();
    for (meridiem, start) in [("AM", 0.0), ("PM", DAY_SECONDS / 2.0)] {
        if rest.get(..2).is_some_and(|word| word.eq_ignore_ascii_case(meridiem)) {
            seconds = seconds % (DAY_SECONDS / 2.0) + start;
            rest = rest[2..].trim_start();
        }
    }
    let rest = rest.strip_prefix("UTC").or(rest.strip_prefix("GMT")).unwrap_or(rest);
    if rest.starts_with(['+', '-']) {
        let offset =
            ["%:z", "%z", "%:::z"].iter().find_map(|format| prefix(format, rest)?.0.offset());
        seconds -= offset.map_or(0.0, |offset| offset.seconds().into());
    }
    Some(seconds)
}
