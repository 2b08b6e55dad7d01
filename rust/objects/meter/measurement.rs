//! The line that a meter's bands lie on, or why there is none.

use super::bands::{Bands, NUMERICAL_FLOOR};
use super::fit::Fit;
use super::regression::Regression;
use super::{Meter, PINK_SLOPE};
use crate::dsp::decibels;

/// A slope needs this many bands, or all of a narrower range.
const ENOUGH_BANDS: usize = 6;

/// Why there is no slope.
#[derive(Clone, Copy, Debug)]
pub enum Lack {
    Time,
    Signal,
    Bandwidth,
    /// It does not repeat with the period that was given.
    Repetition,
    /// The bands describe different parts of the signal. They may still be drawn about this line.
    Steadiness(Regression),
}

/// What a meter has found at one moment.
pub struct Measurement<'a> {
    pub meter: &'a Meter,
    pub bands: Bands<'a>,
    pub fit: Result<Fit, Lack>,
}

impl Measurement<'_> {
    /// Whether there is enough signal for a spectrum, and if so its line, even one that is no slope to trust.
    pub fn line(&self) -> Option<Regression> {
        match &self.fit {
            Ok(Fit { line, .. }) | Err(Lack::Steadiness(line)) => Some(*line),
            Err(_) => None,
        }
    }
}

impl Meter {
    pub(crate) fn measure(&self) -> Measurement<'_> {
        let bands = Bands::of(self);
        let fit = match self.fit(&bands) {
            Ok(fit) if !bands.agree(&fit) => Err(Lack::Steadiness(fit.line)),
            other => other,
        };
        Measurement { meter: self, bands, fit }
    }

    fn fit(&self, bands: &Bands) -> Result<Fit, Lack> {
        let wanted = self.centres().len();
        let in_range: Vec<_> = self.centres().filter_map(|centre| bands.band(centre)).collect();
        let floor = decibels(NUMERICAL_FLOOR * self.levels.moment(2)) - self.origin.gain_db();
        if wanted < 3 {
            Err(Lack::Bandwidth)
        } else if in_range.len() < wanted.min(ENOUGH_BANDS) {
            Err(Lack::Time)
        } else if self.levels.variance() > 0.0 && self.periods().is_some_and(|it| !it.repeats()) {
            Err(Lack::Repetition)
        } else if !floor.is_finite()
            || in_range.iter().all(|band| band.db - PINK_SLOPE * band.octave < floor)
        {
            Err(Lack::Signal)
        } else if !self.trims {
            Ok(Fit::whole(in_range))
        } else if self.is_sound() {
            Ok(Fit::without_roll_offs_or_tones(in_range, &bands.below_range()))
        } else {
            // In a series, the fall above a cycle looks like a roll-off, and is a part of the data.
            Ok(Fit::without_tones(in_range))
        }
    }
}
