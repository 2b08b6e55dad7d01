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
const TIME_FORMATS: [&str; 3] = ["%H:%M:%S%.f", "%H:%M", "%H%M%S"];

/// The time of a stamp that starts with a date in this format. Words after it, as "UTC" is, do not count.
pub fn seconds(stamp: &str, date_format: &str) -> Option<f64> {
    if date_format == NO_DATE {
        return time_of_day(stamp).filter(|_| stamp.bytes().take(3).any(|byte| byte == b':'));
    }
    let (date, rest) = prefix(date_format, stamp)?;
    let time = match rest.strip_prefix(['T', 't', '_']) {
        Some(time) => time_of_day(time)?,
        None if rest.is_empty() => 0.0,
        None => time_of_day(rest.strip_prefix([' ', ','])?.trim_start()).unwrap_or(0.0),
    };
    Some(midnight(&date)? + time)
}

/// The time of a date that is written as one number, from 202401 to 20240131235959.
pub fn compact_seconds(number: &str) -> Option<f64> {
    let length = number.len();
    let format = "%Y%m%d%H%M%S".get(..length.checked_sub(2)?).filter(|_| length >= 6)?;
    let fields = BrokenDownTime::parse(format, number).ok()?;
    Some(midnight(&fields)? + since_midnight(&fields)?)
}

/// As "Jan 5, 2024" does.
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

/// In UTC, if an offset follows.
fn time_of_day(text: &str) -> Option<f64> {
    let (fields, rest) = TIME_FORMATS.iter().find_map(|format| prefix(format, text))?;
    let mut seconds = since_midnight(&fields)?;
    let mut rest = rest.trim_start();
    for (meridiem, start) in [("AM", 0.0), ("PM", DAY_SECONDS / 2.0)] {
        if rest.get(..2).is_some_and(|word| word.eq_ignore_ascii_case(meridiem)) {
            seconds = seconds % (DAY_SECONDS / 2.0) + start;
            rest = rest[2..].trim_start();
        }
    }
    let rest = rest.trim_start_matches("UTC").trim_start_matches("GMT");
    if rest.starts_with(['+', '-']) {
        let offset =
            ["%:z", "%z", "%:::z"].iter().find_map(|format| prefix(format, rest)?.0.offset());
        seconds -= offset.map_or(0.0, |offset| offset.seconds().into());
    }
    Some(seconds)
}
