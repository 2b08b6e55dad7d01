//! Defaults that suit a data series, which is anything at a rate too low for sound.

use super::{Outcome, generator};
use crate::objects::{kasdin, tilt};
use crate::params::limits::LOWEST_SOUND_RATE;
use clap::ArgMatches;

/// The flags that give a whole series of this length its α. The user's own options come after them.
pub fn generator_flags(matches: &ArgMatches, rate: f64, frames: f64) -> Outcome<Vec<String>> {
    if rate >= LOWEST_SOUND_RATE {
        return Ok(Vec::new());
    }
    let object = generator::build_quietly(matches, &[], rate)?;
    let is_uncut =
        || object.report().and_then(|report| report.settings.show("poles")) == Some("0".into());
    match object.entry().bare_name() {
        "colornoise" if !matches.contains_id("highpass") => {
            let problem = format!(
                "its high-pass is for sound, and would bend the law at a rate of {rate} Hz: use 'render kasdin --mode power', or give --highpass"
            );
            Err(object.entry().error(problem).into())
        }
        "kasdin" if is_uncut() => {
            let [lowest, highest] = kasdin::CORNERS;
            Ok(corner_flags((0.1 / frames).clamp(lowest, highest) * rate))
        }
        _ => Ok(Vec::new()),
    }
}

pub fn tilt_flags(rate: f64) -> Vec<String> {
    if rate < LOWEST_SOUND_RATE { corner_flags(tilt::LOWEST_IN_SERIES * rate) } else { Vec::new() }
}

fn corner_flags(hz: f64) -> Vec<String> {
    vec!["-corner".into(), hz.to_string()]
}
