//! Checks that the times of the rows keep one sampling rate.

use crate::cli::input::Reason;

/// Steps are judged so many at a time, by their quartiles. So weekends and jitter do not count.
const STRETCH: usize = 32;
/// The rate has changed if the steps of one stretch are mostly this many times those of another.
const CHANGE: f64 = 1.2;
/// A smaller change than three times only gets a note, since the heart's rate changes that much.
const REFUSED_CHANGE: f64 = 2.99;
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

#[derive(Clone, Copy)]
struct Change {
    line: usize,
    /// The new steps divided by the old.
    factor: f64,
}

impl Change {
    fn is_refused(self) -> bool {
        self.factor.max(1.0 / self.factor) > REFUSED_CHANGE
    }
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
    /// The first that is refused, or else the first of any size.
    change: Option<Change>,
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
        let [from, to] = if new.lower > CHANGE * old.upper {
            [old.upper, new.lower]
        } else if old.lower > CHANGE * new.upper {
            [old.lower, new.upper]
        } else {
            return;
        };
        let change = Change { line: 0, factor: to / from };
        if self.change.is_none_or(|first| change.is_refused() && !first.is_refused()) {
            self.change = Some(Change { line: self.line_of_change(from, to), ..change });
        }
    }

    /// The change is at the step from which on the new size outnumbers the old by most.
    fn line_of_change(&self, old: f64, new: f64) -> usize {
        let is_new = |step: &Step| (step.size / new).ln().abs() < (step.size / old).ln().abs();
        let lead = |start: &usize| -> isize {
            self.steps[*start..].iter().map(|step| if is_new(step) { 1 } else { -1 }).sum()
        };
        self.steps[(0..self.steps.len()).max_by_key(lead).unwrap_or(0)].line
    }

    pub fn has_run(&self) -> bool {
        !self.steps.is_empty()
    }

    /// Gives a note on the times, or the reason why the rows are not one series. Call it at the end of
    /// the file.
    pub fn verdict(&self) -> Result<Option<String>, Reason> {
        let mut clock = self.clone();
        clock.judge();
        if let Some(change @ Change { line, factor }) = clock.change {
            let what = format!(
                "the sampling rate changes at line {line}, where the steps in time become {factor:.2} times as long"
            );
            return if change.is_refused() {
                Err(format!("{what}: measure each part by itself"))
            } else {
                Ok(Some(format!("{what}: the rows are taken as evenly spaced")))
            };
        }
        let Step { size, line } = clock.longest;
        let steps = clock.extremes.map_or(0.0, |usual| size / usual.lower);
        Ok((steps > HOLE).then(|| {
            format!("the time goes on unevenly, by {steps:.0} steps at line {line}: the rows are taken as evenly spaced")
        }))
    }
}

/// Where times can be read in several ways, the way that finds the least fault with them counts.
pub fn mildest_verdict<'a>(
    clocks: impl Iterator<Item = &'a Clock>,
) -> Result<Option<String>, Reason> {
    let severity = |verdict: &Result<Option<String>, Reason>| match verdict {
        Ok(None) => 0,
        Ok(Some(_)) => 1,
        Err(_) => 2,
    };
    clocks.map(Clock::verdict).min_by_key(severity).unwrap_or(Ok(None))
}
