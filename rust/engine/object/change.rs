//! What a message does to the sound. A host may hold it back, to apply it on a sample of its choice.

use crate::dsp::filter::butterworth::Kind;
use crate::dsp::time::Time;
use crate::engine::level::Level;
use crate::engine::source::colour::BANDS;
use std::mem::discriminant;

#[derive(Clone, Copy)]
pub struct Change {
    pub target: Target,
    pub time: Time,
}

#[derive(Clone, Copy)]
pub enum Target {
    Level(Level),
    Alpha(f64),
    /// All the gains of an equaliser, and the band that was named, if only one was.
    Bands([f64; BANDS], Option<usize>),
    /// A filter's frequency in Hz, or `None` for off.
    Filter(Kind, Option<f64>),
    /// The notch's width in octaves. A new width may switch the notch on or off, so its frequency
    /// comes too.
    NotchWidth(f64, Option<f64>),
    Correlation(f64),
    /// An LFO's values per second.
    Frequency(f64),
    /// The method that the settings now describe.
    Method,
    /// The start of the stream that the settings now name.
    Seed,
    /// The start of the present stream. In Pd, it lands on the sample of its message.
    Restart,
}

impl Change {
    pub fn now(target: Target) -> Self {
        Self { target, time: Time::Glide }
    }

    /// Whether an earlier change would leave little or no trace, if no sample came between the two. A
    /// ramp starts from a jump or a glide that comes before it, so those do leave one.
    pub fn overrides(&self, earlier: &Self) -> bool {
        let is_same_target = match (self.target, earlier.target) {
            (Target::Filter(kind, _), Target::Filter(other, _)) => kind == other,
            (Target::Bands(_, band), Target::Bands(_, other)) => band == other,
            (target, other) => discriminant(&target) == discriminant(&other),
        };
        is_same_target && discriminant(&self.time) == discriminant(&earlier.time)
    }
}
