//! The parameters of `[pinkloop~]`.

use super::spectrum::{LineSpectrum, Preset};
use crate::engine::generator::settings::Common;
use crate::engine::level::Level;
use crate::engine::report::plot::AUDIBLE;
use crate::engine::source::colour::ALPHA_RANGE;
use crate::params::atom::{Atom, numbers, typed};
use crate::params::field::{ALPHA_HELP, Choice, Field, Named};
use crate::params::limits::MAX_RATE;
use crate::params::parser::Conflict;
use crate::params::table::{self, Effect, Param};

const USUAL_LENGTH: usize = 1 << 16;
const LENGTHS: [usize; 2] = [256, 1 << 24];
const MAX_SAMPLES: usize = 1 << 26;
/// The length of the `smpte` preset at 48 kHz. It doubles with the rate.
const SMPTE_LENGTH: f64 = 524_288.0;
const EVERY_LINE: [f64; 2] = [0.0, MAX_RATE];

#[derive(Clone, Copy, PartialEq)]
pub struct Settings {
    pub alpha: f64,
    /// The length in samples, or 0 for that of the preset.
    pub length: usize,
    pub range: [f64; 2],
    /// The highest crest factor in dB, or 0 for no limit.
    pub crest: f64,
    pub preset: Preset,
    pub common: Common,
    /// Whether Pd waits for each table, as 1 or 0.
    pub wait: usize,
}

impl AsMut<Common> for Settings {
    fn as_mut(&mut self) -> &mut Common {
        &mut self.common
    }
}

impl table::Settings for Settings {
    const POSITIONAL: usize = 1;
    /// A `get` starts with one channel, since no length is then too large.
    const CLEARING: &'static [&'static str] = &["ch 1"];
    const PARAMS: &'static [Param<Self>] = &[
        Param::new("alpha", ALPHA_HELP, Field::Alpha(ALPHA_RANGE, |settings| &mut settings.alpha)),
        Param::new(
            "length",
            "The period in samples",
            Field::OptionalCount(LENGTHS, |settings| &mut settings.length),
        ),
        Param::<Self>::new(
            "range",
            "The band, outside which there is nothing",
            Field::Atoms {
                arity: 2,
                allowed: "a low and a higher frequency in Hz, from 0 up",
                examples: &["500 2000"],
                assign: |settings, values, _| {
                    let range = numbers(values).filter(|&[low, high]| 0.0 <= low && low < high);
                    range.map(|range| settings.range = range)
                },
                show: |settings| Some(typed(&settings.range)),
            },
        ),
        Param::new(
            "crest",
            "The most that the true peak may stand over the RMS, in dB; 0 leaves it to chance",
            Field::Real([0.0, 60.0], |settings| &mut settings.crest),
        ),
        Param::<Self>::new(
            "preset",
            "A standard signal, which sets the level and all of the above",
            Field::Atoms {
                arity: 1,
                allowed: "smpte, iec, speaker or none",
                examples: &["smpte", "iec", "speaker", "none"],
                assign: |settings, values, _| match values {
                    [Atom::Symbol(name)] => {
                        Preset::named(name).map(|preset| *settings = settings.with_preset(preset))
                    }
                    _ => None,
                },
                show: |settings| Some(settings.preset.name().into()),
            },
        )
        .hidden_at("none"),
        Common::level(),
        Common::lufs(),
        Common::dba(),
        Param::<Self>::seed(|settings| &mut settings.common.seed).with_effect(Effect::Seed),
        Param::RESTART.with_effect(Effect::Restart),
        Param::channels(|settings| &mut settings.common.channels),
        Param::<Self>::new(
            "wait",
            "1 has Pd wait for each loop, so that a batch render repeats; the command always waits",
            Field::Count([0, 1], |settings| &mut settings.wait),
        )
        .hidden_at("0"),
        Param::GET,
        Common::response(),
        Common::print(),
    ];
}

impl Settings {
    pub fn new() -> Self {
        let (common, preset) = (Common::new(), Preset::None);
        Self {
            alpha: 1.0,
            length: USUAL_LENGTH,
            range: AUDIBLE,
            crest: 0.0,
            preset,
            common,
            wait: 0,
        }
    }

    pub fn with_preset(&self, preset: Preset) -> Self {
        let at = |db: f64| {
            let common = Common { level: Level { db, ..Level::DEFAULT }, ..self.common };
            Self { preset, common, wait: self.wait, ..Self::new() }
        };
        match preset {
            Preset::None => at(Level::DEFAULT.db),
            Preset::Smpte => Self { length: 0, range: EVERY_LINE, crest: 12.0, ..at(-21.5) },
            // The outer edges of its lowest and highest bands.
            Preset::Iec => Self { range: [17.5, 22_627.0], ..at(Level::DEFAULT.db) },
            Preset::Speaker => Self { range: [500.0, 2000.0], ..at(-23.01) },
        }
    }

    /// Whether these settings can play the table that was made for `other`.
    pub fn is_met_by(&self, other: &Self) -> bool {
        let Common { seed, channels, .. } = other.common;
        let is_same = Self { common: other.common, wait: other.wait, ..*self } == *other;
        is_same && self.common.seed == seed && self.common.channels <= channels
    }

    /// Whether a table takes only a few ms a channel to make.
    pub fn is_quick(&self) -> bool {
        let most = if self.length.is_power_of_two() { 2 * USUAL_LENGTH } else { USUAL_LENGTH / 4 };
        let is_small = self.length * self.common.channels <= most;
        is_small && self.crest == 0.0 && self.preset != Preset::Smpte
    }

    /// The error for settings that are each allowed, but do not go together.
    pub fn conflict(&self, rate: f64) -> Option<Conflict> {
        let (spectrum, channels) = (self.spectrum(rate), self.common.channels);
        let (length, range, spacing) =
            (spectrum.length, typed(&spectrum.range), spectrum.line_hz());
        if length.saturating_mul(channels) > MAX_SAMPLES {
            Some(format!(
                "length {length} with ch {channels} is too large: use at most {MAX_SAMPLES} samples in all"
            ))
        } else if spectrum.lines().is_empty() {
            let nyquist = Atom::Number(rate / 2.0);
            Some(format!(
                "range {range} holds no line at length {length}: use one that holds a multiple of {spacing:.4} Hz below {nyquist} Hz"
            ))
        } else {
            None
        }
    }

    pub fn spectrum(&self, rate: f64) -> LineSpectrum {
        let length = match (self.length, self.preset) {
            (0, Preset::Smpte) => {
                (SMPTE_LENGTH * libm::exp2(libm::log2(rate / 48e3).round())) as usize
            }
            (0, _) => USUAL_LENGTH,
            (length, _) => length,
        };
        let Self { alpha, preset, range, .. } = *self;
        LineSpectrum { rate, length: length.clamp(LENGTHS[0], LENGTHS[1]), alpha, preset, range }
    }
}
