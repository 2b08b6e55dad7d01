//! Fills in what one channel lacks. Every source writes a missing value as NaN.

use super::Reason;
use std::fmt;

/// A gap of up to this many rows is bridged with a straight line.
pub const MAX_GAP: u64 = 10;
/// Bridges lack the treble of the data, so at most one value in this many may be missing.
const VALUES_PER_GAP: u64 = 10;
/// A marker is further from the other values than this fraction of their span.
const MARKER_DISTANCE: f64 = 0.5;

/// Where a row is in its file, from 1.
#[derive(Clone, Copy)]
pub enum Place {
    Line(usize),
    Sample(usize),
}

impl fmt::Display for Place {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Line(line) => write!(formatter, "line {line}"),
            Self::Sample(sample) => write!(formatter, "sample {sample}"),
        }
    }
}

#[derive(Clone, Copy)]
struct Missing {
    rows: u64,
    first: Place,
}

#[derive(Default)]
pub struct Gaps {
    /// The least and the greatest of the values that cannot be markers.
    span: Option<[f64; 2]>,
    last: Option<f64>,
    values: u64,
    /// The rows that are missing before the first value, since the last one, and in all the gaps
    /// between.
    before: Option<Missing>,
    open: Option<Missing>,
    bridged: Option<Missing>,
    too_long: Option<Missing>,
}

impl Gaps {
    /// Adds the next rows to `samples`. Those before the first value stay NaN, so that channels keep in
    /// step. Those after the last are left out.
    pub fn fill(&mut self, rows: &[f64], place: impl Fn(usize) -> Place, samples: &mut Vec<f64>) {
        for &value in rows {
            let [least, most] = self.span.unwrap_or([f64::INFINITY, f64::NEG_INFINITY]);
            if (value < least || value > most) && value.is_finite() && !is_all_nines(value) {
                self.span = Some([least.min(value), most.max(value)]);
            }
        }
        for (row, &value) in rows.iter().enumerate() {
            if value.is_finite() && !self.is_marker(value) {
                self.close(value, samples);
                samples.push(value);
                self.last = Some(value);
                self.values += 1;
            } else {
                self.open.get_or_insert(Missing { rows: 0, first: place(row) }).rows += 1;
                if self.last.is_none() {
                    samples.push(f64::NAN);
                }
            }
        }
    }

    /// Whether a value marks missing data. Only a number of nines can be outside the span.
    fn is_marker(&self, value: f64) -> bool {
        self.span.is_none_or(|[least, most]| {
            (least - value).max(value - most) > MARKER_DISTANCE * (most - least)
        })
    }

    fn close(&mut self, value: f64, samples: &mut Vec<f64>) {
        let Some(gap) = self.open.take() else { return };
        match self.last {
            None => self.before = Some(gap),
            Some(_) if gap.rows > MAX_GAP => _ = self.too_long.get_or_insert(gap),
            Some(last) => {
                let step = (value - last) / (gap.rows + 1) as f64;
                samples.extend((1..=gap.rows).map(|row| last + step * row as f64));
                self.bridged.get_or_insert(Missing { rows: 0, ..gap }).rows += gap.rows;
            }
        }
    }

    /// Like each note, it follows the channel's name.
    pub fn fault(&self) -> Option<Reason> {
        if let Some(Missing { rows, first }) = self.too_long {
            return Some(format!(
                "has no value in {rows} rows from {first}: at most {MAX_GAP} can be bridged, so measure the parts apart"
            ));
        }
        let Missing { rows, first } = self.bridged?;
        let all = self.values + rows;
        (rows > MAX_GAP.max(all / VALUES_PER_GAP)).then(|| {
            format!("lacks {rows} of {all} values, the first at {first}: at most 1 in {VALUES_PER_GAP} can be bridged")
        })
    }

    pub fn notes(&self) -> Vec<String> {
        let mut notes = Vec::new();
        if let Some(Missing { rows, first }) = self.bridged {
            notes.push(format!("lacks {rows} values, the first at {first}: the gaps are bridged"));
        }
        for (missing, end) in [(self.before, "first"), (self.open, "last")] {
            if let Some(Missing { rows, .. }) = missing {
                notes.push(format!("has no value in its {end} {rows} rows, which are left out"));
            }
        }
        notes
    }
}

/// Whether a number is written with nines, as -9, 9999, -99.99 and 9.9e37 are, even if it was once a
/// 32-bit float.
fn is_all_nines(value: f64) -> bool {
    let has_only_nines = |written: String| {
        let Some((digits, exponent)) = written.split_once('e') else { return false };
        let digits = digits.replace('.', "");
        // 900 has zeros, where 9e37 has an exponent.
        let has_zeros = exponent.parse().is_ok_and(|power| (digits.len()..10).contains(&power));
        digits.bytes().all(|digit| digit == b'9') && !has_zeros
    };
    let size = value.abs();
    let starts_with_nine = size >= 9.0 && size.log10().fract() > 0.95;
    starts_with_nine
        && (has_only_nines(format!("{size:e}")) || has_only_nines(format!("{:e}", size as f32)))
}
