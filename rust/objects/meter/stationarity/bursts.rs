//! Finds the stretches of a signal in which some octave is far louder than it usually is.

use super::envelopes::{Envelopes, Slot};
use crate::dsp::decibels;
use crate::objects::meter::slope::regression::{DB_PER_NEPER, deviations};
use std::ops::{Range, RangeInclusive};

/// A burst is this far over its octave's median, in dB and in standard deviations.
const BURST_DB: f64 = 3.0;
const BURST_DEVIATIONS: f64 = 4.5;
/// An octave with fewer readings than this has no median to speak of.
const MIN_READINGS: f64 = 24.0;
/// About two standard errors of the median, over its size, from one reading.
const MEDIAN_ERROR: f64 = 4.0;
/// Anything louder is as sure a burst, and would overflow the test.
const MAX_DB: f64 = 30.0;

/// The slots of the envelopes that hold a burst, in order.
#[derive(Clone, Default)]
pub struct Bursts(Vec<usize>);

impl Bursts {
    /// The highest octave comes first, since it places a burst most sharply. A lower one adds only what
    /// those bursts do not explain.
    pub fn find(envelopes: &Envelopes, octaves: RangeInclusive<usize>) -> Self {
        let mut bursts = Self::default();
        for octave in octaves {
            let slots = envelopes.slots(octave);
            let Some(usual) = usual_power(slots) else { continue };
            let is_new = |&index: &usize| {
                is_burst(slots[index], usual) && !bursts.reaches(index, octave, envelopes)
            };
            let found: Vec<usize> = (0..slots.len()).filter(is_new).collect();
            bursts.0.extend(found);
        }
        bursts.0.sort_unstable();
        bursts
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The fraction of the time that they take up.
    pub fn fraction(&self, envelopes: &Envelopes) -> f64 {
        self.0.len() as f64 / envelopes.slots_in_use() as f64
    }

    /// Whether a burst shows in this slot of this octave. The lower the octave, the wider it spreads.
    pub fn reaches(&self, slot: usize, octave: usize, envelopes: &Envelopes) -> bool {
        self.0.iter().any(|burst| burst.abs_diff(slot) <= envelopes.spread(octave))
    }

    /// The lowest octave that shows all of them.
    pub fn lowest_octave(&self, envelopes: &Envelopes) -> Option<usize> {
        self.0.iter().map(|&slot| envelopes.lowest_covering(slot)).min()
    }

    /// The samples of each run of bursts, counted from 0.
    pub fn places(&self, envelopes: &Envelopes) -> Vec<Range<u64>> {
        let runs = self.0.chunk_by(|before, after| before + 1 == *after);
        let samples = |run: &[usize]| {
            envelopes.samples_of(run[0]).start..envelopes.samples_of(run[run.len() - 1]).end
        };
        runs.map(samples).collect()
    }
}

fn is_burst(slot: Slot, usual: f64) -> bool {
    let db = decibels(slot.energy / slot.readings / usual.max(f64::MIN_POSITIVE));
    // The square of a Gaussian has a variance of twice the square of its mean.
    let variance = 2.0 * DB_PER_NEPER * DB_PER_NEPER / slot.readings;
    db > BURST_DB && deviations(db.min(MAX_DB), variance) > BURST_DEVIATIONS
}

/// The most that the mean power may be, as the median of the slots shows it.
fn usual_power(slots: &[Slot]) -> Option<f64> {
    let readings: f64 = slots.iter().map(|slot| slot.readings).sum();
    if readings < MIN_READINGS {
        return None;
    }
    let filled = slots.iter().filter(|slot| slot.readings > 0.0);
    // The median of a few squares is under their mean, by Wilson and Hilferty's factor.
    let power =
        |slot: &Slot| slot.energy / slot.readings / (1.0 - 2.0 / (9.0 * slot.readings)).powi(3);
    let mut powers: Vec<f64> = filled.map(power).collect();
    let middle = powers.len() / 2;
    let median = *powers.select_nth_unstable_by(middle, f64::total_cmp).1;
    Some(median * (1.0 + MEDIAN_ERROR / readings.sqrt()))
}
