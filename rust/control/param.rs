//! What a parameter is, and which values it takes.

use crate::control::limits::MAX_CHANNELS;
use crate::control::word::{Word, choices, quote};
use crate::engine::settings::{Level, Seed, Settings};

/// Quieter than this is as good as silence, and keeps every sample far from denormal.
const QUIETEST_DB: f64 = -200.0;

/// A creation flag, a message and a command-line option, all of one name.
pub struct Param {
    pub name: &'static str,
    pub help: &'static str,
    pub kind: Kind,
}

/// A `slot` is an index into [`Settings::own`].
#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Level,
    Seed,
    Channels,
    Mode,
    /// A number, clamped quietly, since sliders overshoot.
    Real {
        slot: usize,
        min: f64,
        max: f64,
    },
    /// A whole number in a range, or 0 to leave it to the generator.
    Count {
        slot: usize,
        min: usize,
        max: usize,
    },
    /// A flag with no value that adds a side output, so it is no message.
    Outlet {
        slot: usize,
    },
    /// The first `count` slots at once, each clamped to 0..1.
    Gains {
        count: usize,
    },
    /// One of the `Gains`, by its number from 1.
    OneGain {
        count: usize,
    },
    /// The `Gains` by name.
    Preset(&'static [(&'static str, &'static [f64])]),
}

pub const COMMON: [Param; 4] = [
    Param { name: "level", help: "Total RMS in dB below full scale", kind: Kind::Level },
    Param { name: "seed", help: "Restarts the stream that this seed names", kind: Kind::Seed },
    Param { name: "ch", help: "How many independent channels", kind: Kind::Channels },
    Param { name: "mode", help: "The variant of the algorithm", kind: Kind::Mode },
];

impl Kind {
    /// How many values follow the name.
    pub fn arity(self) -> usize {
        match self {
            Self::Outlet { .. } => 0,
            Self::OneGain { .. } => 2,
            Self::Gains { count } => count,
            _ => 1,
        }
    }

    /// Completes "use …".
    pub fn allowed(self, modes: &[&str]) -> String {
        match self {
            Self::Level => {
                "0 or less (dB below full scale: [env~] reads 100 + level), or raw".into()
            }
            Self::Seed => "any finite number, or nothing for a fresh seed".into(),
            Self::Channels => format!("a whole number from 1 to {MAX_CHANNELS}"),
            Self::Mode => choices(modes.iter().copied()),
            Self::Real { min, max, .. } => format!("a number from {min} to {max}"),
            Self::Count { min, max, .. } => {
                format!("a whole number from {min} to {max}, or 0 for the default")
            }
            Self::Outlet { .. } => "it as a creation flag, with no value".into(),
            Self::Gains { count } => format!("{count} numbers from 0 to 1"),
            Self::OneGain { count } => format!("a band from 1 to {count}, then a gain from 0 to 1"),
            Self::Preset(presets) => choices(presets.iter().map(|(name, _)| *name)),
        }
    }

    /// The settings with these values in place, if they are allowed.
    pub fn assign(
        self,
        mut settings: Settings,
        modes: &[&'static str],
        values: &[Word],
    ) -> Option<Settings> {
        let gain = |word: &Word| Some(word.finite()?.clamp(0.0, 1.0));
        match (self, values) {
            (Self::Level, [Word::Text("raw")]) => settings.level = Level::Raw,
            (Self::Level, [db]) => {
                let db = db.finite().filter(|&db| db <= 0.0)?;
                settings.level = Level::Decibels(db.max(QUIETEST_DB));
            }
            (Self::Seed, []) => settings.seed = Seed::fresh(),
            (Self::Seed, [seed]) => settings.seed = Seed::parse(*seed)?,
            (Self::Channels, [count]) => settings.channels = whole(count, 1, MAX_CHANNELS)?,
            (Self::Mode, [Word::Text(name)]) => {
                settings.mode = modes.iter().find(|mode| *mode == name)?
            }
            (Self::Real { slot, min, max }, [value]) => {
                settings.own[slot] = value.finite()?.clamp(min, max)
            }
            (Self::Count { slot, min, max }, [count]) => {
                settings.own[slot] = whole(count, min, max).or(whole(count, 0, 0))? as f64;
            }
            (Self::Outlet { slot }, []) => settings.own[slot] = 1.0,
            (Self::Gains { count }, gains) if gains.len() == count => {
                for (slot, word) in settings.own.iter_mut().zip(gains) {
                    *slot = gain(word)?;
                }
            }
            (Self::OneGain { count }, [band, value]) => {
                settings.own[whole(band, 1, count)? - 1] = gain(value)?
            }
            (Self::Preset(presets), [Word::Text(name)]) => {
                let (_, gains) = presets.iter().find(|(preset, _)| preset == name)?;
                settings.own[..gains.len()].copy_from_slice(gains);
            }
            _ => return None,
        }
        Some(settings)
    }

    /// The values as one would type them, for a parameter that holds any of its own.
    pub fn show(self, settings: &Settings) -> Option<String> {
        let numbers =
            |values: &[f64]| quote(&values.iter().copied().map(Word::Number).collect::<Vec<_>>());
        match self {
            Self::Level => Some(settings.level.to_string()),
            Self::Seed => Some(settings.seed.to_string()),
            Self::Channels => Some(settings.channels.to_string()),
            Self::Mode => Some(settings.mode.into()),
            Self::Real { slot, .. } | Self::Count { slot, .. } => {
                Some(numbers(&settings.own[slot..=slot]))
            }
            Self::Gains { count } => Some(numbers(&settings.own[..count])),
            Self::Outlet { .. } | Self::OneGain { .. } | Self::Preset(_) => None,
        }
    }
}

fn whole(word: &Word, min: usize, max: usize) -> Option<usize> {
    let number = word.finite()?;
    (number.fract() == 0.0 && (min as f64..=max as f64).contains(&number))
        .then_some(number as usize)
}
