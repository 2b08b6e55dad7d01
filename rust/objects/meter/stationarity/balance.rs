//! Makes the bands of a spectrum describe the same part of the signal.
//!
//! There are two ways in which they may not. Low bands taper more of the signal's ends away than high
//! ones, which matters if it fades. And a burst may outweigh the rest in some bands, but not in others.
//! The envelopes show how much each band would change if it weighed the signal differently.

use super::bursts::Bursts;
use super::envelopes::{Envelopes, Slot};
use crate::dsp::{decibels, lerp};
use crate::objects::meter::slope::regression::{Correction, DB_PER_NEPER};
use crate::objects::meter::spectrum::layers::Layers;

/// A band is lost if its correction is less sure than this, or if only rounding errors are left of it.
const MAX_ERROR_DB: f64 = 20.0;
const MAX_CORRECTION_DB: f64 = 200.0;
/// Where a window rises or falls, it matters where in its slot a spike lies, and that is not known.
const MAX_TIMING_ERROR_DB: f64 = 5.0;

/// One weighting of time for all bands.
pub struct Balance {
    pub envelopes: Envelopes,
    /// How much each slot counts.
    weights: Vec<f64>,
    /// The octave whose weights those are.
    top: usize,
    pub bursts: Bursts,
    pub leaves_bursts_out: bool,
}

impl Balance {
    /// Every band weighs the signal as the one that ends at `top_hz` does.
    pub fn new(
        envelopes: Envelopes,
        layers: &Layers,
        top_hz: f64,
        top: usize,
        bursts: Bursts,
    ) -> Self {
        let weights = window(&envelopes, layers, top_hz, 0.5);
        Self { envelopes, weights, top, bursts, leaves_bursts_out: false }
    }

    /// The correction of the band between these frequencies, or `None` if it cannot be corrected.
    pub fn correction(&self, layers: &Layers, [low_hz, high_hz]: [f64; 2]) -> Option<Correction> {
        // One correction for a whole octave would leave steps between the octaves.
        let position = self.envelopes.octave_position((low_hz * high_hz).sqrt());
        let windows = [0.0, 0.5, 1.0].map(|at| window(&self.envelopes, layers, high_hz, at));
        let upper = self.in_octave(position as usize, &windows)?;
        let lower = self.in_octave(position.ceil() as usize, &windows)?;
        let db = lerp(upper.db, lower.db, position.fract());
        let mut variance = lerp(upper.variance, lower.variance, position.fract());
        // A low octave misses a burst near an end, which may still count in its bands as much as it
        // does in the lowest octave that shows it.
        if let Some(lowest) = self.bursts.lowest_octave(&self.envelopes)
            && position > lowest as f64
        {
            variance += self.in_octave(lowest.max(self.top), &windows)?.db.powi(2);
        }
        let is_usable = db.abs() < MAX_CORRECTION_DB && variance.sqrt() < MAX_ERROR_DB;
        is_usable.then_some(Correction { db, variance })
    }

    /// `windows` are a band's own weights at the start, the middle and the end of each slot.
    fn in_octave(&self, octave: usize, windows: &[Vec<f64>; 3]) -> Option<Correction> {
        let slots = self.envelopes.slots(octave);
        let [early, measured, late] = windows.each_ref().map(|window| power(slots, window));
        let ratio = self.balanced_power(octave)? / measured?;
        // What the correction changes is known only as well as its few readings show it.
        let changed = 1.0 - ratio.min(1.0 / ratio);
        let by_chance = 2.0 * (DB_PER_NEPER * changed).powi(2) / readings(slots, &windows[1]);
        let timing_error = decibels(early? / late?).abs() / 2.0;
        let variance = by_chance + timing_error * timing_error;
        (timing_error < MAX_TIMING_ERROR_DB).then(|| Correction { db: decibels(ratio), variance })
    }

    /// A low octave loses more of the time around each burst. If the signal fades, that alone would
    /// change its power, and the top octave shows by how much.
    fn balanced_power(&self, octave: usize) -> Option<f64> {
        let clear_of_bursts = |octave: usize| -> Vec<f64> {
            let weight = |(slot, &weight): (usize, &f64)| {
                let is_in_burst = self.bursts.reaches(slot, octave, &self.envelopes);
                if is_in_burst && self.leaves_bursts_out { 0.0 } else { weight }
            };
            self.weights.iter().enumerate().map(weight).collect()
        };
        let [weights, top_weights] = [octave, self.top].map(clear_of_bursts);
        let top_slots = self.envelopes.slots(self.top);
        let change = power(top_slots, &weights)? / power(top_slots, &top_weights)?;
        Some(power(self.envelopes.slots(octave), &weights)? / change)
    }
}

/// How much each slot counts in the band that ends at `high_hz`, at this fraction of the slot.
fn window(envelopes: &Envelopes, layers: &Layers, high_hz: f64, fraction: f64) -> Vec<f64> {
    let weight = |slot: usize| layers.weight(high_hz, envelopes.time_of(slot, fraction));
    (0..envelopes.slots_in_use()).map(weight).collect()
}

/// The weighted mean, which is never 0. `None` if no reading has any weight.
fn power(slots: &[Slot], weights: &[f64]) -> Option<f64> {
    let mut total = Slot::default();
    for (slot, weight) in slots.iter().zip(weights) {
        total.energy += weight * slot.energy;
        total.readings += weight * slot.readings;
    }
    (total.readings > 0.0).then(|| (total.energy / total.readings).max(1e-100))
}

/// How many equal readings the weighted mean is worth. It is at least 1.
fn readings(slots: &[Slot], weights: &[f64]) -> f64 {
    let (mut sum, mut squares) = (0.0, 0.0);
    for (slot, weight) in slots.iter().zip(weights) {
        sum += weight * slot.energy;
        squares += (weight * slot.energy).powi(2) / slot.readings.max(1.0);
    }
    (sum * sum / squares).max(1.0)
}
