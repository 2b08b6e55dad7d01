//! Fourth-order Butterworth edges, and a band-stop of eight poles, by the bilinear transform.

use super::state_space::{Cascade, Section};
use rustfft::num_complex::Complex64;
use std::f64::consts::{PI, SQRT_2};

/// The cosine and the sine of each angle of the prototype's poles, π/8 and 3π/8.
const POLES: [(f64, f64); 2] = [(COSINE, SINE), (SINE, COSINE)];
const COSINE: f64 = 0.923_879_532_511_286_7;
const SINE: f64 = 0.382_683_432_365_089_8;

/// tan(πf), for f in cycles a sample. On this axis the digital filters are their analogue models.
pub fn warp(frequency: f64) -> f64 {
    libm::tan(PI * frequency)
}

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Lowpass,
    Highpass,
    Notch,
}

impl Kind {
    /// In the order that the noise passes them. A source may have far more treble than is heard, and a
    /// moving high-pass would spill some of it if it came first.
    pub const ALL: [Self; 3] = [Self::Lowpass, Self::Highpass, Self::Notch];
}

#[derive(Clone, Copy)]
pub struct Butterworth {
    pub kind: Kind,
    /// Where it is 3 dB down, on the warped axis. Only a notch's two differ.
    pub edges: [f64; 2],
    /// How much of the output is filtered. The rest is the input.
    pub depth: f64,
}

impl Butterworth {
    /// The power gain at a warped frequency, at full depth.
    pub fn power_at(&self, warped: f64) -> f64 {
        let [low, high] = self.edges;
        let ratio = match self.kind {
            Kind::Highpass => low / warped,
            Kind::Lowpass => warped / low,
            Kind::Notch => (high - low) * warped / (low * high - warped * warped),
        };
        1.0 / (1.0 + ratio.powi(8))
    }

    /// Multiplies each power by the power gain at its warped frequency, at any depth. That gain is
    /// no less than 10^-16.
    #[inline(always)]
    pub fn attenuate<const N: usize>(&self, powers: &mut [f32; N], warped: &[f32; N]) {
        let [low, high] = self.edges.map(|edge| edge as f32);
        let dry = (1.0 - self.depth) as f32;
        let wet = self.depth as f32;
        let gain = |ratio: f32| {
            let square = (ratio * ratio).clamp(1e-8, 1e4);
            let fourth = square * square;
            let in_phase = 1.0 - (2.0 + SQRT_2) as f32 * square + fourth;
            dry * dry + wet * (2.0 * dry * in_phase + wet) / (1.0 + fourth * fourth)
        };
        let cells = powers.iter_mut().zip(warped);
        match self.kind {
            Kind::Highpass => cells.for_each(|(power, warped)| *power *= gain(low / warped)),
            Kind::Lowpass => cells.for_each(|(power, warped)| *power *= gain(warped * (1.0 / low))),
            Kind::Notch => cells.for_each(|(power, warped)| {
                *power *= gain((high - low) * warped / (low * high - warped * warped));
            }),
        }
    }

    pub fn cascade(&self) -> Cascade {
        let edge = |high: f64, low: f64| {
            POLES.map(|(cosine, _)| Section {
                corner: self.edges[0],
                damping: 2.0 * cosine,
                high,
                low,
            })
        };
        match self.kind {
            Kind::Highpass => Cascade::new(&edge(1.0, 0.0), self.depth),
            Kind::Lowpass => Cascade::new(&edge(0.0, 1.0), self.depth),
            Kind::Notch => {
                Cascade::new(POLES.map(|pole| stop(self.edges, pole)).as_flattened(), self.depth)
            }
        }
    }
}

/// The two sections that one pair of the prototype's poles becomes in a band-stop.
fn stop([low, high]: [f64; 2], (cosine, sine): (f64, f64)) -> [Section; 2] {
    let half = Complex64::new(-cosine, sine) * (high - low) / 2.0;
    let square = half * half - low * high;
    let size = square.norm_sqr().sqrt();
    let [real, imaginary] = [size + square.re, size - square.re].map(|twice| (twice / 2.0).sqrt());
    let spread = Complex64::new(real, imaginary.copysign(square.im));
    [half + spread, half - spread].map(|pole| {
        let corner = pole.norm_sqr().sqrt();
        Section {
            corner,
            damping: -2.0 * pole.re / corner,
            // Each section passes the bass as it is, or moving it would click on a loud bass.
            high: pole.norm_sqr() / (low * high),
            low: 1.0,
        }
    })
}
