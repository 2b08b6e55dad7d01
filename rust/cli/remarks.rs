//! What `pinklab measure` says on stderr of a channel, which its figures alone do not show.

use crate::objects::meter::PINK_SLOPE;
use crate::objects::meter::measurement::{Measurement, NoSlope};
use crate::objects::meter::slope::fit::Fit;
use crate::params::atom::Atom;
use std::ops::Range;

/// A note names the places of at most this many bursts.
const MAX_PLACES: usize = 4;

/// Rounds to four significant digits.
pub fn rounded(value: f64) -> Atom<'static> {
    Atom::Number(format!("{value:.3e}").parse().unwrap_or(value))
}

pub fn remarks(
    found: &Measurement,
    channel: usize,
    period: Option<f64>,
    has_range: bool,
) -> Vec<String> {
    let fit = match &found.fit {
        Ok(fit) => fit,
        Err(reason) => return why_no_slope(found, reason, channel, period).into_iter().collect(),
    };
    let mut remarks = Vec::new();
    let is_open = !has_range && !found.meter.is_sound();
    if fit.bands.len() + found.lost_bands < found.meter.centres().len()
        && period.is_none()
        && !is_open
    {
        let seconds = rounded(found.meter.seconds());
        let lowest = rounded(libm::exp2(fit.bands[0].edges[0]));
        remarks.push(format!(
            "{seconds} s is too short for the bands below {lowest} Hz, which are left out"
        ));
    }
    let of_periods = found.meter.periods().into_iter().flat_map(|periods| periods.remarks());
    let clauses = of_periods.chain(unsteadiness(found)).chain(shape(found, fit));
    remarks.extend(clauses.map(|clause| format!("channel {channel} {clause}")));
    remarks
}

fn why_no_slope(
    found: &Measurement,
    reason: &NoSlope,
    channel: usize,
    period: Option<f64>,
) -> Option<String> {
    Some(match (reason, period) {
        (NoSlope::Time, Some(period)) => format!(
            "it has no whole period of {period} samples, or too few lines in the range, so there is no slope"
        ),
        (NoSlope::Time, None) => format!(
            "it is too short for a slope, at {} s: give it more, or a higher --range",
            rounded(found.meter.seconds())
        ),
        (NoSlope::Steadiness { loudest, .. }, _) => format!(
            "channel {channel} is not steady: a spike or a fade, loudest in {}, is too strong to correct, so there is no slope: mend those samples, or measure a steady part",
            place(found, loudest)
        ),
        (NoSlope::Repetition, _) => {
            format!("channel {channel} does not repeat with that period, so it has no bands")
        }
        (NoSlope::Signal | NoSlope::Bandwidth, _) => return None,
    })
}

fn unsteadiness(found: &Measurement) -> Option<String> {
    if !found.is_unsteady() {
        return None;
    }
    let correction = match found.slope_with_bursts {
        None => "all its bands are made to weigh it alike".into(),
        Some(slope) => {
            let bursts = found.bursts();
            let mut places: Vec<String> =
                bursts.iter().take(MAX_PLACES).map(|burst| place(found, burst)).collect();
            if bursts.len() > MAX_PLACES {
                places.push(format!("and {} more places", bursts.len() - MAX_PLACES));
            }
            format!(
                "the bursts in {} are left out of the slope; with them, as with --trim 0, alpha is about {:.2}",
                places.join(", "),
                slope / PINK_SLOPE
            )
        }
    };
    Some(format!("is not steady, so slope_error and uncertainty do not hold: {correction}"))
}

/// What the fit leaves out, and whether a line suits the rest.
fn shape(found: &Measurement, fit: &Fit) -> Vec<String> {
    let mut clauses = Vec::new();
    if found.lost_bands > 0 {
        clauses.push(format!(
            "has {} bands that cannot be corrected, which are left out",
            found.lost_bands
        ));
    }
    if fit.spanned().len() < fit.bands.len() {
        let [low, high] = fit.ends().map(rounded);
        clauses.push(format!(
            "rolls off, so the line is fitted from {low} to {high} Hz: --trim 0 fits all of it"
        ));
    }
    let tones: Vec<String> =
        fit.tones().map(|band| rounded(libm::exp2(band.octave)).to_string()).collect();
    if !tones.is_empty() {
        clauses.push(format!(
            "has a tone or a peak, so the line leaves out the bands at {} Hz: --trim 0 fits them too",
            tones.join(", ")
        ));
    }
    if found.is_straight() == Some(false) {
        clauses
            .push("is not straight, so its slope is only an average: see --bands or --svg".into());
    }
    clauses
}

fn place(found: &Measurement, samples: &Range<u64>) -> String {
    let [from, to] =
        [samples.start, samples.end].map(|sample| rounded(sample as f64 / found.meter.rate()));
    format!("samples {} to {} ({from} to {to} s)", samples.start + 1, samples.end)
}
