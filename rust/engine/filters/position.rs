//! Where a filter stands: its cutoffs, and how much of it is mixed in.

use crate::dsp::between;
use crate::dsp::fade::ease;
use crate::dsp::filter::butterworth::{Butterworth, Kind, warp};
use std::f64::consts::LN_2;

/// The range of any cutoff, in cycles per sample.
pub const LOWEST_EDGE: f64 = 1e-6;
pub const HIGHEST_EDGE: f64 = 0.499;
/// The narrowest notch, in nepers. This keeps its cutoffs apart at the ends of their range.
const LEAST_WIDTH: f64 = 0.001;

/// A filter's cutoffs and mix. A filter that is off has a mix of 0.
#[derive(Clone, Copy, PartialEq)]
pub struct Position {
    pub kind: Kind,
    /// The natural logarithms of the two cutoffs, in cycles per sample. Only a notch's differ.
    pub pitches: [f64; 2],
    /// The dry/wet mix, from 0 to 1.
    pub depth: f64,
}

impl Position {
    /// Places a filter at a log frequency. `width` is a notch's, in octaves.
    pub fn new(kind: Kind, pitch: f64, width: f64, depth: f64) -> Self {
        let [lowest, highest] = [LOWEST_EDGE, HIGHEST_EDGE].map(f64::ln);
        let pitches = match kind {
            Kind::Notch => [
                (pitch - width * LN_2 / 2.0).clamp(lowest, highest - LEAST_WIDTH),
                (pitch + width * LN_2 / 2.0).clamp(lowest + LEAST_WIDTH, highest),
            ],
            _ => [pitch.clamp(lowest, highest); 2],
        };
        Self { kind, pitches, depth }
    }

    pub fn is_on(&self) -> bool {
        self.depth > 0.0
    }

    pub fn is_fading(&self) -> bool {
        self.is_on() && self.depth < 1.0
    }

    /// The filter's design, and each cutoff in cycles per sample.
    pub fn design(&self) -> (Butterworth, [f64; 2]) {
        let edge = |pitch: f64| {
            let cycles = libm::exp(pitch);
            (warp(cycles), cycles)
        };
        let low = edge(self.pitches[0]);
        let high = if self.kind == Kind::Notch { edge(self.pitches[1]) } else { low };
        (
            Butterworth { kind: self.kind, edges: [low.0, high.0], depth: ease(self.depth) },
            [low.1, high.1],
        )
    }

    pub fn towards(&self, target: &Self, share: f64) -> Self {
        Self {
            kind: self.kind,
            pitches: [0, 1].map(|edge| between(self.pitches[edge], target.pitches[edge], share)),
            depth: between(self.depth, target.depth, share),
        }
    }
}

/// Lowers the high-pass to the low-pass, if that is on and below it.
pub fn uncrossed([lowpass, mut highpass, notch]: [Position; 3]) -> [Position; 3] {
    if lowpass.is_on() && highpass.pitches[0] > lowpass.pitches[0] {
        highpass.pitches = lowpass.pitches;
    }
    [lowpass, highpass, notch]
}
