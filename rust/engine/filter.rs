//! One filter on its way: it sweeps in from its end of the band, moves, and sweeps out again.

use super::shape::{HIGHEST_EDGE, LOWEST_EDGE};
use super::speed::{SpeedLimit, between};
use crate::dsp::amplitude;
use crate::dsp::filter::butterworth::{Butterworth, Kind, warp};
use crate::dsp::filter::cascade::Cascade;
use crate::dsp::simd::BLOCK;
use crate::dsp::smoother::Smoother;
use crate::dsp::time::Time;
use std::f64::consts::{LN_2, PI};

/// In Hz: where the edges are switched on and off, unless that is over this share of the rate.
const LOWPASS_END: f64 = 20_000.0;
const HIGHPASS_END: f64 = 20.0;
const HIGHEST_END: f64 = 0.45;
/// The most that an edge moves in a block at 48 kHz, in nepers on the warped axis.
const EDGE_STEP: f64 = 0.14;
/// An edge that went further in a time constant would leave what it holds behind, to be heard on top of
/// the noise. Only a low-pass that opens has nothing to leave.
const STEP_A_TIME_CONSTANT: f64 = 0.4;
/// Over the warped frequency. Next to Nyquist a filter's states far outgrow its output, and a step
/// lets them out.
const NYQUIST_STEP: f64 = 3.3;
/// Each step of a low-pass spills that share of what its first integrator holds, which on a source that
/// rises steeply is far more than is heard. This bounds the sum of the steps that still ring.
const MOST_SPILL: f64 = 1.0;
/// In nepers. It keeps a notch's edges apart at the ends of their range.
const LEAST_WIDTH: f64 = 0.001;

/// Where a filter is. One that is off has a depth of 0.
#[derive(Clone, Copy, PartialEq)]
pub struct Position {
    pub kind: Kind,
    /// Of its edges: the logarithms of their cycles a sample.
    pub pitches: [f64; 2],
    pub depth: f64,
}

impl Position {
    /// The width is a notch's, in octaves.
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

    /// With each edge's cycles a sample.
    pub fn design(&self) -> (Butterworth, [f64; 2]) {
        let edge = |pitch: f64| {
            let cycles = libm::exp(pitch);
            (warp(cycles), cycles)
        };
        let low = edge(self.pitches[0]);
        let high = if self.kind == Kind::Notch { edge(self.pitches[1]) } else { low };
        (
            Butterworth { kind: self.kind, edges: [low.0, high.0], depth: self.depth },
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

/// With the high-pass no higher than a low-pass that is on.
pub fn uncrossed([lowpass, mut highpass, notch]: [Position; 3]) -> [Position; 3] {
    if lowpass.is_on() && highpass.pitches[0] > lowpass.pitches[0] {
        highpass.pitches = lowpass.pitches;
    }
    [lowpass, highpass, notch]
}

pub struct Filter {
    /// What it was last sent to, or `None` for off.
    pub hz: Option<f64>,
    /// Where messages want it by now. The pitch is the logarithm of its Hz.
    pitch: Smoother,
    depth: Smoother,
    /// Where the speed limit has let it get to, and its design there.
    pub position: Position,
    pub design: Butterworth,
    cycles: [f64; 2],
    pub cascade: Cascade,
}

impl Filter {
    pub fn off(kind: Kind) -> Self {
        Self {
            hz: None,
            pitch: Smoother::linear(0.0),
            depth: Smoother::linear(0.0),
            position: Position { kind, pitches: [0.0; 2], depth: 0.0 },
            design: Butterworth { kind, edges: [1.0; 2], depth: 0.0 },
            cycles: [0.25; 2],
            cascade: Cascade::default(),
        }
    }

    pub fn aim(&mut self, hz: Option<f64>, time: Time, width: f64, rate: f64) {
        let kind = self.position.kind;
        let end = |hz: f64| libm::log(hz.min(HIGHEST_END * rate));
        // An edge that is beyond its end of the band is switched where it is.
        let end_for = |pitch: f64| match kind {
            Kind::Lowpass => pitch.max(end(LOWPASS_END)),
            Kind::Highpass => pitch.min(end(HIGHPASS_END)),
            Kind::Notch => pitch,
        };
        let is_off = self.hz.is_none() && !self.position.is_on();
        let pitch = match hz {
            Some(hz) => libm::log(hz),
            None if is_off => return,
            None => end_for(self.pitch.value()),
        };
        self.hz = hz;
        if is_off {
            self.pitch.jump_to(end_for(pitch));
            self.depth.jump_to(0.0);
            self.place(self.target(width, libm::log(rate)));
        }
        self.pitch.aim(pitch, time);
        // A filter that has no way to travel spends the time on its fade.
        let fade_time = if self.pitch.is_moving() { Time::Jump } else { time };
        self.depth.aim(f64::from(hz.is_some()), fade_time);
    }

    pub fn smoothers(&mut self) -> [&mut Smoother; 2] {
        [&mut self.pitch, &mut self.depth]
    }

    pub fn target(&self, width: f64, log_rate: f64) -> Position {
        let depth = if self.pitch.is_moving() { 1.0 } else { self.depth.value() };
        Position::new(self.position.kind, self.pitch.value() - log_rate, width, depth)
    }

    /// As far towards a target as one block may take it, if it is not there.
    pub fn longest_step(&self, target: &Position, held_db: f64, rate: f64) -> Option<Position> {
        let from = &self.position;
        if from == target || !from.is_on() && !target.is_on() {
            return None;
        }
        // Both edges of a notch go the same share of their way, or it would widen as it went.
        let step = self.edge_step(target, held_db, rate);
        let mut share: f64 = 1.0;
        let edges = if from.kind == Kind::Notch { 2 } else { 1 };
        for (edge, &warped) in self.design.edges[..edges].iter().enumerate() {
            let unwarping = warped / ((1.0 + warped * warped) * PI * self.cycles[edge]);
            let longest = step.min(NYQUIST_STEP / warped) * unwarping;
            share = share.min(longest / (target.pitches[edge] - from.pitches[edge]).abs());
        }
        // An edge fades in as it sets out, and fades out only once it has arrived.
        let is_travelling = from.kind != Kind::Notch && from.pitches != target.pitches;
        let wanted = if is_travelling { 1.0 } else { target.depth };
        let mut depth = wanted;
        if wanted != from.depth {
            let fade = SpeedLimit::new(self.cascade.time_constant, rate).fade_seconds();
            let longest = BLOCK as f64 / (fade * rate);
            depth = wanted.clamp(from.depth - longest, from.depth + longest);
        }
        Some(Position { depth, ..from.towards(target, share) })
    }

    /// In nepers on the warped axis.
    fn edge_step(&self, target: &Position, held_db: f64, rate: f64) -> f64 {
        let blocks = self.cascade.time_constant / BLOCK as f64;
        let is_lowpass = self.position.kind == Kind::Lowpass;
        let mut step = EDGE_STEP * (48e3 / rate).min(1.0);
        if !is_lowpass || target.pitches < self.position.pitches {
            step = step.min(STEP_A_TIME_CONSTANT / blocks);
        }
        if is_lowpass && self.position.is_on() {
            step = step.min(MOST_SPILL / (amplitude(held_db) * (1.0 + blocks).sqrt()));
        }
        step
    }

    pub fn place(&mut self, position: Position) {
        self.position = position;
        (self.design, self.cycles) = position.design();
        self.cascade = self.design.cascade();
    }
}
