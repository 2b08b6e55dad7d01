//! The line that a meter's bands lie on, or why there is none.

use super::bands::{Bands, NUMERICAL_FLOOR};
use super::slope::fit::Fit;
use super::slope::regression::{Band, Regression};
use super::stationarity::steadiness::Steadiness;
use super::{Meter, PINK_SLOPE};
use crate::dsp::decibels;
use std::ops::Range;

/// A slope needs this many bands, or all of a narrower range.
const ENOUGH_BANDS: usize = 6;
/// A spectrum is not straight if some stretch of it is this far from the line, and not by chance.
const STRAIGHT_DB: f64 = 2.0;
/// Bursts are taken out octave by octave, so some of their shape stays in the third octaves.
const STRAIGHT_DB_WITHOUT_BURSTS: f64 = 4.0;

/// Why there is no slope.
#[derive(Clone, Debug)]
pub enum NoSlope {
    Time,
    Signal,
    Bandwidth,
    /// The signal does not repeat with the period that was given.
    Repetition,
    /// A spike or a fade is too strong to correct. The bands may still be drawn about the line.
    Steadiness {
        line: Regression,
        loudest: Range<u64>,
    },
}

/// What a meter has found at one moment.
pub struct Measurement<'a> {
    pub meter: &'a Meter,
    pub bands: Bands<'a>,
    pub fit: Result<Fit, NoSlope>,
    /// If bursts have been left out, the slope with them.
    pub slope_with_bursts: Option<f64>,
    /// How many bands were measured, but could not be corrected.
    pub lost_bands: usize,
}

impl Measurement<'_> {
    /// Whether there is enough signal for a spectrum, and if so its line, even one that is no slope to trust.
    pub fn line(&self) -> Option<Regression> {
        match &self.fit {
            Ok(Fit { line, .. }) | Err(NoSlope::Steadiness { line, .. }) => Some(*line),
            Err(_) => None,
        }
    }

    pub fn is_straight(&self) -> Option<bool> {
        let has_lost_bursts = self.slope_with_bursts.is_some();
        let tolerance = if has_lost_bursts { STRAIGHT_DB_WITHOUT_BURSTS } else { STRAIGHT_DB };
        Some(self.fit.as_ref().ok()?.is_straight(tolerance))
    }

    pub fn is_unsteady(&self) -> bool {
        self.bands.balance.is_some() || matches!(self.fit, Err(NoSlope::Steadiness { .. }))
    }

    /// The samples of each burst, counted from 0.
    pub fn bursts(&self) -> Vec<Range<u64>> {
        let balance = self.bands.balance.as_ref();
        balance.map_or(Vec::new(), |balance| balance.bursts.places(&balance.envelopes))
    }
}

impl Meter {
    pub(crate) fn measure(&self) -> Measurement<'_> {
        let bands = Bands::of(self);
        let fit = self.fit(&bands);
        let mut found =
            Measurement { meter: self, bands, fit, slope_with_bursts: None, lost_bands: 0 };
        let Ok(fit) = &found.fit else { return found };
        match found.bands.steadiness(fit) {
            Steadiness::Steady => {}
            Steadiness::Corrected { balance, slope_with_bursts } => {
                let measured = fit.bands.len();
                found.bands.balance = Some(balance);
                found.fit = self.fit(&found.bands);
                found.lost_bands = found.fit.as_ref().map_or(0, |fit| measured - fit.bands.len());
                found.slope_with_bursts = slope_with_bursts;
            }
            Steadiness::Uncorrectable(loudest) => {
                found.fit = Err(NoSlope::Steadiness { line: fit.line, loudest });
            }
        }
        found
    }

    fn fit(&self, bands: &Bands) -> Result<Fit, NoSlope> {
        let wanted = self.centres().len();
        let in_range: Vec<_> = self.centres().filter_map(|centre| bands.band(centre)).collect();
        let floor = decibels(NUMERICAL_FLOOR * self.levels.moment(2)) - self.origin.gain_db();
        let is_under_floor = |band: &Band| band.db - PINK_SLOPE * band.octave < floor;
        if wanted < 3 {
            Err(NoSlope::Bandwidth)
        } else if in_range.len() < wanted.min(ENOUGH_BANDS) {
            Err(NoSlope::Time)
        } else if self.levels.variance() > 0.0 && self.periods().is_some_and(|it| !it.repeats()) {
            Err(NoSlope::Repetition)
        } else if !floor.is_finite() || in_range.iter().all(is_under_floor) && !bands.has_spike() {
            Err(NoSlope::Signal)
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
