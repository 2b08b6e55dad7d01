//! A meter with the flags and messages of `[pinkmeter~]`.

use super::{Analysis, Meter, NAME, PINK_SLOPE, RANGES_ALLOWED};
use crate::control::error::{Error, Result};
use crate::control::parser::{Argument, split_arguments};
use crate::control::word::{Word, choices, refusal};
use std::ffi::CString;

/// Each parameter's name, how many values it takes, and what they may be.
pub const PARAMS: [(&str, usize, &str); 7] = [
    ("interval", 1, "a time in ms, or 0 to report only on bang"),
    ("range", 2, RANGES_ALLOWED),
    ("array", 1, "the name of an array, or nothing to stop drawing"),
    ("view", 1, "psd or pink"),
    ("clip", 2, "the lowest and the highest dB to draw"),
    ("hold", 1, "1 to freeze the average, or 0 to resume it"),
    ("reset", 0, "no value"),
];

/// Reports any closer together would starve the audio.
const SHORTEST_INTERVAL_MS: f64 = 1.0;
/// The spectrum is smooth over a third octave, so a larger array is filled in between points.
const MEASURED_POINTS: usize = 121;
const WIDEST_CLIP_DB: f64 = 300.0;

pub struct Instrument {
    pub meter: Meter,
    pub interval_ms: f64,
    pub array: Option<CString>,
    pub held: bool,
    against_pink: bool,
    clip: [f64; 2],
}

impl Instrument {
    /// A bad flag keeps its default.
    pub fn new(meter: Meter, words: &[Word]) -> (Self, Vec<Error>) {
        let clip = [-WIDEST_CLIP_DB, WIDEST_CLIP_DB];
        let mut instrument =
            Self { meter, interval_ms: 0.0, array: None, held: false, against_pink: false, clip };
        let arity = |name: &str| Some(PARAMS.iter().find(|param| param.0 == name)?.1);
        let obey = |argument| match argument {
            Argument::Flag(name, values) => instrument.set("flag", name, values).err(),
            Argument::Positional(word) => Some(Error::new(
                NAME,
                format!("extra argument '{word}': use only flags, such as -interval 100"),
            )),
        };
        let errors = split_arguments(words, arity).into_iter().filter_map(obey).collect();
        (instrument, errors)
    }

    pub fn message(&mut self, words: &[Word]) -> Result<()> {
        match words {
            [name, values @ ..] => self.set("message", &name.to_string(), values),
            [] => Ok(()),
        }
    }

    fn set(&mut self, spelling: &str, name: &str, values: &[Word]) -> Result<()> {
        let Some((_, _, allowed)) = PARAMS.iter().find(|param| param.0 == name) else {
            let known = choices(
                ["bang"]
                    .into_iter()
                    .filter(|_| spelling == "message")
                    .chain(PARAMS.map(|param| param.0)),
            );
            return Err(Error::new(
                NAME,
                format!("unknown {spelling} '{}': use {known}", Word::Text(name)),
            ));
        };
        self.assign(name, values).ok_or_else(|| Error::new(NAME, refusal(name, values, allowed)))
    }

    fn assign(&mut self, name: &str, values: &[Word]) -> Option<()> {
        match (name, values) {
            ("interval", [Word::Number(0.0)]) => self.interval_ms = 0.0,
            ("interval", [ms]) => {
                self.interval_ms = ms.finite().filter(|&ms| ms > 0.0)?.max(SHORTEST_INTERVAL_MS)
            }
            ("range", [low, high]) => self.meter.set_range(low.finite()?, high.finite()?).ok()?,
            ("array", []) => self.array = None,
            ("array", [Word::Text(array)]) => self.array = Some(CString::new(*array).ok()?),
            ("view", [Word::Text(view @ ("psd" | "pink"))]) => self.against_pink = *view == "pink",
            ("clip", [low, high]) if low.finite()? < high.finite()? => {
                self.clip = [low.finite()?, high.finite()?]
                    .map(|db| db.clamp(-WIDEST_CLIP_DB, WIDEST_CLIP_DB));
            }
            ("hold", [on]) => self.held = on.finite()? != 0.0,
            ("reset", []) => self.meter.reset(),
            _ => return None,
        }
        Some(())
    }

    /// An average means nothing across two rates, so a new rate starts it again.
    pub fn set_rate(&mut self, rate: f64) -> Result<()> {
        if rate != self.meter.rate {
            self.meter = Meter { range: self.meter.range, ..Meter::new(rate)? };
        }
        Ok(())
    }

    /// The spectrum in dB at `count` points, evenly spaced in pitch across the range.
    pub fn curve(&self, count: usize) -> impl Iterator<Item = f64> + use<> {
        let points = match self.meter.analysis() {
            Ok(analysis) => self.measured_curve(&analysis, count.clamp(2, MEASURED_POINTS)),
            Err(_) => vec![if self.against_pink { 0.0 } else { -WIDEST_CLIP_DB }; 2],
        };
        let [lowest, highest] = self.clip;
        let stride = (points.len() - 1) as f64 / (count.max(2) - 1) as f64;
        (0..count).map(move |index| {
            let place = index as f64 * stride;
            let left = (place as usize).min(points.len() - 2);
            (points[left] + (place - left as f64) * (points[left + 1] - points[left]))
                .clamp(lowest, highest)
        })
    }

    fn measured_curve(&self, Analysis { bands, line }: &Analysis, count: usize) -> Vec<f64> {
        let [low, high] = self.meter.octaves();
        let pink = line.with_slope(PINK_SLOPE);
        let point = |index: usize| {
            let octave = low + (high - low) * index as f64 / (count - 1) as f64;
            // Frequencies too low to have been measured yet show the lowest that has.
            let band = self.meter.band(octave).unwrap_or(bands[0]);
            // The top bands are cut short, which moves their centres.
            let at = octave.max(band.octave);
            let db = band.db + line.slope * (at - band.octave);
            if self.against_pink { db - pink.db_at(at) } else { db }
        };
        (0..count).map(point).collect()
    }
}
