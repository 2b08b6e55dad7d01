//! Checks that the times of the rows keep one sampling rate.

use super::Reason;
use crate::control::word::Word;
use jiff::civil::{DateTime, Time};
use jiff::fmt::temporal::Pieces;

/// Steps are judged so many at a time, by their quartiles. So weekends and jitter do not count.
const STRETCH: usize = 32;
/// The rate has changed if the steps of one stretch are mostly this many times those of another.
const CHANGE: f64 = 1.2;
/// A step of this many usual ones is worth a note.
const HOLE: f64 = 11.5;

#[derive(Clone, Copy, Default)]
struct Step {
    size: f64,
    line: usize,
}

#[derive(Clone, Copy)]
struct Quartiles {
    lower: f64,
    upper: f64,
}

#[derive(Clone, Default)]
pub struct Clock {
    last: Option<f64>,
    /// A coarse clock shows one time for several rows, which then share its step.
    rows_since_tick: usize,
    /// The present stretch, and the one before.
    steps: Vec<Step>,
    /// The greatest lower quartile of any stretch, and the least upper one.
    extremes: Option<Quartiles>,
    longest: Step,
    change: Option<Reason>,
}

impl Clock {
    pub fn tick(&mut self, time: f64, line: usize) {
        let Some(last) = self.last.replace(time) else { return };
        self.rows_since_tick += 1;
        if time == last {
            return;
        }
        let size = (time - last).abs() / std::mem::take(&mut self.rows_since_tick) as f64;
        if size > self.longest.size {
            self.longest = Step { size, line };
        }
        if self.steps.len() == 2 * STRETCH {
            self.steps.drain(..STRETCH);
        }
        self.steps.push(Step { size, line });
        if self.steps.len().is_multiple_of(STRETCH) {
            self.judge();
        }
    }

    fn judge(&mut self) {
        let Some(&stretch) = self.steps.last_chunk::<STRETCH>() else { return };
        let mut sizes = stretch.map(|step| step.size);
        sizes.sort_by(f64::total_cmp);
        let new = Quartiles { lower: sizes[STRETCH / 4], upper: sizes[STRETCH * 3 / 4] };
        let old = self.extremes.unwrap_or(new);
        self.extremes =
            Some(Quartiles { lower: old.lower.max(new.lower), upper: old.upper.min(new.upper) });
        if self.change.is_some() {
            return;
        }
        if new.lower > CHANGE * old.upper {
            self.change = Some(self.describe(old.upper, new.lower));
        } else if old.lower > CHANGE * new.upper {
            self.change = Some(self.describe(old.lower, new.upper));
        }
    }

    /// The change is at the step from which on the new size outnumbers the old by most.
    fn describe(&self, old: f64, new: f64) -> Reason {
        let is_new = |step: &Step| (step.size / new).ln().abs() < (step.size / old).ln().abs();
        let lead = |start: &usize| -> isize {
            self.steps[*start..].iter().map(|step| if is_new(step) { 1 } else { -1 }).sum()
        };
        let line = self.steps[(0..self.steps.len()).max_by_key(lead).unwrap_or(0)].line;
        format!(
            "the sampling rate changes at line {line}, where the steps in time become {:.2} times as long: measure each part by itself",
            new / old
        )
    }

    pub fn has_run(&self) -> bool {
        !self.steps.is_empty()
    }

    /// At the end of the file: a note, or why the rows are not one series.
    pub fn verdict(&self) -> Result<Option<String>, Reason> {
        let mut clock = self.clone();
        clock.judge();
        if let Some(change) = clock.change {
            return Err(change);
        }
        let Step { size, line } = clock.longest;
        let steps = clock.extremes.map_or(0.0, |usual| size / usual.lower);
        Ok((steps > HOLE).then(|| {
            format!("the time goes on unevenly, by {steps:.0} steps at line {line}: the rows are taken as evenly spaced")
        }))
    }
}

/// Watches the dates and times that label the rows.
#[derive(Default)]
pub struct Stamps {
    pub clock: Clock,
    first: Option<String>,
    last: String,
    repeat: Option<(usize, String)>,
}

impl Stamps {
    /// `labels` are those of the row's words that start with a digit.
    pub fn add(&mut self, labels: &[&str], line: usize) {
        let time = match labels {
            [] => return,
            [only] => seconds(only),
            // The date and the time of day may be in two columns.
            [first, second, ..] => seconds(&format!("{first} {second}")).or_else(|| seconds(first)),
        };
        if let Some(time) = time {
            self.clock.tick(time, line);
        }
        let stamp = labels.join(" ");
        if stamp == self.last || self.first.as_ref() == Some(&stamp) {
            self.repeat.get_or_insert_with(|| (line, stamp.clone()));
        }
        self.first.get_or_insert_with(|| stamp.clone());
        self.last = stamp;
    }

    pub fn note(&self) -> Option<String> {
        let (line, stamp) = self.repeat.as_ref()?;
        Some(repeated(stamp, *line))
    }
}

pub fn repeated(time: &str, line: usize) -> String {
    format!(
        "'{}' comes again at line {line}: the rows are read as one series, so if they hold several, measure them apart",
        Word::Text(time)
    )
}

/// Of an ISO date or time of day.
fn seconds(stamp: &str) -> Option<f64> {
    let since_2000 = match Pieces::parse(stamp) {
        Ok(pieces) => {
            let time = pieces.date().to_datetime(pieces.time().unwrap_or_default());
            time.duration_since(DateTime::constant(2000, 1, 1, 0, 0, 0, 0))
        }
        Err(_) => stamp.parse::<Time>().ok()?.duration_since(Time::midnight()),
    };
    Some(since_2000.as_secs_f64())
}
