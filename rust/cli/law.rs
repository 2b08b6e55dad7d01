//! Whether a render has the spectrum that its generator aims at, over the band that it holds.

use crate::dsp::decibels;
use crate::engine::object::{Instance, Setup};
use crate::engine::report::Report;
use crate::engine::report::plot::{self, AUDIBLE};
use crate::objects::catalog;
use crate::params::error::Result;

/// From this rate up, a render is sound, and the audible band is what counts.
const LOWEST_AUDIO_RATE: f64 = 8000.0;
/// A spectrum that is further than this from its ideal line gets a warning.
const FAR_DB: f64 = 3.0;
/// A series holds a frequency if it has this many cycles of it.
const CYCLES: f64 = 10.0;

/// Half the spread of the distance from the line, before any filters.
fn distance_db(report: &Report, band: [f64; 2]) -> f64 {
    let hz = plot::points(band.map(libm::log2), 60).map(libm::exp2);
    let distances =
        hz.map(|hz| decibels(report.unfiltered_power(hz)) + report.ideal_alpha() * decibels(hz));
    let [least, most] = super::plot::extent(distances);
    (most - least) / 2.0
}

/// Whether the noise is nearer to white than to its power law, with no option that made it so.
fn is_white_by_default(report: &Report, band: [f64; 2], distance: f64) -> Result<bool> {
    let white = report.ideal_alpha().abs() * decibels(band[1] / band[0]) / 2.0;
    if distance <= white / 2.0 {
        return Ok(false);
    }
    let plain =
        catalog::generator(report.name)?.create_strictly(&[], Setup::stopped(report.rate))?;
    Ok(plain.report().is_some_and(|plain| distance_db(&plain, band) == distance))
}

/// A warning if the rate or the length takes it far from its law, or an error if little of the law is
/// left. `usual` makes the same at 48 kHz: what is as far there is the user's own choice of method.
pub fn check(
    report: &Report,
    frames: u64,
    usual: impl FnOnce() -> Option<Instance>,
) -> Result<Option<String>> {
    let (rate, is_audio) = (report.rate, report.rate >= LOWEST_AUDIO_RATE);
    let lowest = CYCLES * rate / frames.max(1) as f64;
    let band =
        if is_audio { [AUDIBLE[0], AUDIBLE[1].min(0.2 * rate)] } else { [lowest, 0.2 * rate] };
    let distance = if band[0] < band[1] { distance_db(report, band) } else { 0.0 };
    if distance < FAR_DB
        || is_audio
            && usual().is_some_and(|usual| {
                usual.report().is_some_and(|usual| distance_db(&usual, AUDIBLE) > FAR_DB / 2.0)
            })
    {
        return Ok(None);
    }
    let (alpha, [low, high]) = (report.ideal_alpha(), band);
    let corner = (low / 10.0).max(1e-6 * rate);
    let problem = format!(
        "from {low:.2e} to {high:.2e} Hz this is up to {distance:.0} dB from 1/f^{alpha}: for that law, use 'render kasdin {alpha} --mode power --corner {corner:.0e}'"
    );
    // Past the lowest corner there is nothing better to use.
    let advice = if low < 1e-6 * rate { ", which holds from 1e-5 of the rate up" } else { "" };
    let error = report.error(problem + advice);
    if is_white_by_default(report, band, distance)? {
        Err(error)
    } else {
        Ok(Some(error.to_string()))
    }
}
