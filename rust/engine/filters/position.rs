//! Where a filter stands: its cutoffs, and how much of it is mixed in.

use crate::dsp::fade::ease;
use crate::dsp::filter::butterworth::{Butterworth, Kind, warp};
use crate::dsp::lerp;
use std::f64::consts::LN_2;

/// The range of any cutoff, in cycles per sample.
pub const MIN_CUTOFF: f64 = 1e-6;
pub const MAX_CUTOFF: f64 = 0.499;
/// The narrowest notch, in nepers. This keeps its cutoffs apart at the ends of their range.
const MIN_WIDTH: f64 = 0.001;

/// A filter's cutoffs and mix. A filter that is off has a mix of 0.
#[derive(Clone, Copy, PartialEq)]
pub struct Position {
    pub kind: Kind,
    /// The natural logarithms of the two cutoffs, in cycles per sample. Only a notch's differ.
    pub log_cutoffs: [f64; 2],
    /// The dry/wet mix, from 0 to 1.
    pub mix: f64,
}

impl Position {
    /// Places a filter at a log frequency. `width` is a notch's, in octaves.
    pub fn new(kind: Kind, log_frequency: f64, width: f64, mix: f64) -> Self {
        let [lowest, highest] = [MIN_CUTOFF, MAX_CUTOFF].map(f64::ln);
        let log_cutoffs = match kind {
            Kind::Notch => [
                (log_frequency - width * LN_2 / 2.0).clamp(lowest, highest - MIN_WIDTH),
                (log_frequency + width * LN_2 / 2.0).clamp(lowest + MIN_WIDTH, highest),
            ],
            _ => [log_frequency.clamp(lowest, highest); 2],
        };
        Self { kind, log_cutoffs, mix }
    }

    pub fn is_on(&self) -> bool {
        self.mix > 0.0
    }

    pub fn is_fading(&self) -> bool {
        self.is_on() && self.mix < 1.0
    }

    /// The filter's design, and each cutoff in cycles per sample.
    pub fn design(&self) -> (Butterworth, [f64; 2]) {
        let cutoff = |log_frequency: f64| {
            let cycles = libm::exp(log_frequency);
            (warp(cycles), cycles)
        };
        let low = cutoff(self.log_cutoffs[0]);
        let high = if self.kind == Kind::Notch { cutoff(self.log_cutoffs[1]) } else { low };
        (
            Butterworth { kind: self.kind, cutoffs: [low.0, high.0], mix: ease(self.mix) },
            [low.1, high.1],
        )
    }

    pub fn towards(&self, target: &Self, fraction: f64) -> Self {
        Self {
            kind: self.kind,
            log_cutoffs: [0, 1]
                .map(|side| lerp(self.log_cutoffs[side], target.log_cutoffs[side], fraction)),
            mix: lerp(self.mix, target.mix, fraction),
        }
    }
}

/// Lowers the high-pass to the low-pass, if that is on and below it.
pub fn uncrossed([lowpass, mut highpass, notch]: [Position; 3]) -> [Position; 3] {
    if lowpass.is_on() && highpass.log_cutoffs[0] > lowpass.log_cutoffs[0] {
        highpass.log_cutoffs = lowpass.log_cutoffs;
    }
    [lowpass, highpass, notch]
}
