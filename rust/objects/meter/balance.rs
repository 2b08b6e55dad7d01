//! Whether the bands of a spectrum describe the same part of the signal.
//!
//! There are two ways in which they may not. Low bands taper more of the signal's ends away than high
//! ones, which matters if it fades. And a burst may outweigh the rest in some bands, but not in others.

use super::PINK_SLOPE;
use super::envelopes::{Envelopes, Slot};
use super::fit::Fit;
use super::layers::Layers;
use super::regression::{Band, DB_PER_NEPER, Regression, deviations};
use crate::dsp::decibels;

/// The slope may be this far from that of bands that agree, in dB an octave.
const TOLERANCE: f64 = -0.06 * PINK_SLOPE;
/// And this much further for each dB by which they scatter about their line. The slope of a spectrum
/// as uneven as that of speech is only a rough average in any case.
const TOLERANCE_A_DB: f64 = -0.02 * PINK_SLOPE;
/// A burst is this far over its octave's median, in dB and in standard deviations.
const BURST_DB: f64 = 3.0;
const BURST_DEVIATIONS: f64 = 4.5;
/// An octave with fewer readings than this has no median to speak of.
const FEWEST_READINGS: f64 = 24.0;
/// About two standard errors of the median, over its size, from one reading.
const MEDIAN_ERROR: f64 = 4.0;
/// In sound, bursts that take up more of the time than this are the sound itself, as in speech.
const MOST_BURSTS_IN_SOUND: f64 = 0.125;
/// A band is corrected by at most this, since what is left of it may be silence.
const MOST_DB: f64 = 30.0;

pub fn is_balanced(fit: &Fit, layers: &Layers, envelopes: &Envelopes, is_sound: bool) -> bool {
    let Some(highest) = fit.fitted.last() else { return true };
    let mut shared = weights(highest, layers, envelopes);
    if moves_line(fit, layers, envelopes, &shared) {
        return false;
    }
    let bursts = bursts(&fit.fitted, envelopes);
    let are_the_sound =
        is_sound && bursts.len() as f64 > MOST_BURSTS_IN_SOUND * shared.len() as f64;
    if bursts.is_empty() || are_the_sound {
        return true;
    }
    for slot in bursts {
        shared[slot] = 0.0;
    }
    !moves_line(fit, layers, envelopes, &shared)
}

/// Whether the slope would be another if every band gave these weights to the slots.
fn moves_line(fit: &Fit, layers: &Layers, envelopes: &Envelopes, shared: &[f64]) -> bool {
    let correct = |band: &Band| {
        let slots = envelopes.at(libm::exp2(band.octave));
        let own = weights(band, layers, envelopes);
        let db = decibels(power(slots, shared) / power(slots, &own));
        let correction = if db.is_nan() { 0.0 } else { db.clamp(-MOST_DB, MOST_DB) };
        Band { db: band.db + correction, ..*band }
    };
    let mut corrected: Vec<Band> = fit.fitted.iter().map(correct).collect();
    let line = Regression::through(&corrected);
    corrected.extend(fit.rolled_off());
    (line.slope - fit.line.slope).abs() > TOLERANCE + TOLERANCE_A_DB * line.scatter(&corrected)
}

/// How much each slot counts in a band.
fn weights(band: &Band, layers: &Layers, envelopes: &Envelopes) -> Vec<f64> {
    let hz = libm::exp2(band.edges[1]);
    (0..envelopes.slots_in_use()).map(|slot| layers.weight(hz, envelopes.time_of(slot))).collect()
}

fn power(slots: &[Slot], weights: &[f64]) -> f64 {
    let mut total = Slot::default();
    for (slot, weight) in slots.iter().zip(weights) {
        total.energy += weight * slot.energy;
        total.readings += weight * slot.readings;
    }
    total.energy / total.readings
}

/// The slots in which the octave of some band is far louder than it usually is.
fn bursts(bands: &[Band], envelopes: &Envelopes) -> Vec<usize> {
    let mut octaves: Vec<&[Slot]> =
        bands.iter().map(|band| envelopes.at(libm::exp2(band.octave))).collect();
    // Three bands share each octave.
    octaves.dedup_by_key(|slots| slots.as_ptr());
    let mut bursts = Vec::new();
    for slots in octaves {
        let Some(usual) = usual_power(slots) else { continue };
        for (place, slot) in slots.iter().enumerate() {
            let db = decibels(slot.energy / slot.readings / usual.max(f64::MIN_POSITIVE));
            // The square of a Gaussian has a variance of twice the square of its mean.
            let variance = 2.0 * DB_PER_NEPER * DB_PER_NEPER / slot.readings;
            if db > BURST_DB && deviations(db.min(MOST_DB), variance) > BURST_DEVIATIONS {
                bursts.push(place);
            }
        }
    }
    bursts.sort_unstable();
    bursts.dedup();
    bursts
}

/// The most that the mean power may be, as the median of the slots shows it.
fn usual_power(slots: &[Slot]) -> Option<f64> {
    let readings: f64 = slots.iter().map(|slot| slot.readings).sum();
    if readings < FEWEST_READINGS {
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
