//! Fourth-order Butterworth edges, and a band-stop of eight poles, by the bilinear transform.

use super::state_space::{MAX_SECTIONS, Section};
use rustfft::num_complex::Complex64;
use std::f64::consts::PI;

/// The cosine and the sine of each angle of the prototype's poles, π/8 and 3π/8.
const POLES: [(f64, f64); 2] = [(COSINE, SINE), (SINE, COSINE)];
const COSINE: f64 = 0.923_879_532_511_286_7;
const SINE: f64 = 0.382_683_432_365_089_8;
/// An edge at f Hz moves by at most this times 2πf nepers a second, so that the filter has time to
/// forget what it held. The longest jump then takes 6.4 periods of its lower end.
const SPEED_LIMIT: f64 = 0.025;
/// This holds the centre of a notch an octave wide to that limit, in place of its lower edge.
const NOTCH_SPEED: f64 = std::f64::consts::SQRT_2;

/// tan(πf), for f in cycles a sample. On this axis the digital filters are their analogue models.
pub fn warp(frequency: f64) -> f64 {
    libm::tan(PI * frequency)
}

/// The sections of some [`Edges`], held with no allocation.
#[derive(Clone, Copy, Default)]
pub struct Sections {
    count: usize,
    all: [Section; MAX_SECTIONS],
}

impl std::ops::Deref for Sections {
    type Target = [Section];

    fn deref(&self) -> &[Section] {
        &self.all[..self.count]
    }
}

/// Where each filter is 3 dB down, on the warped axis.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Edges {
    pub highpass: Option<f64>,
    pub lowpass: Option<f64>,
    pub notch: Option<[f64; 2]>,
}

impl Edges {
    pub fn is_off(&self) -> bool {
        *self == Self::default()
    }

    /// With the high-pass no higher than the low-pass.
    pub fn uncrossed(self) -> Self {
        Self { highpass: self.highpass.map(|edge| edge.min(self.lowpass.unwrap_or(edge))), ..self }
    }

    /// The power gain at a warped frequency.
    #[inline(always)]
    pub fn power_at(&self, warped: f64) -> f64 {
        let fall = |ratio: f64| 1.0 / (1.0 + ratio.powi(8));
        let notch = |[low, high]: [f64; 2]| (high - low) * warped / (low * high - warped * warped);
        self.highpass.map_or(1.0, |edge| fall(edge / warped))
            * self.lowpass.map_or(1.0, |edge| fall(warped / edge))
            * self.notch.map_or(1.0, |edges| fall(notch(edges)))
    }

    pub fn sections(&self) -> Sections {
        let edge = |corner: Option<f64>, high: f64, low: f64| {
            let section = move |corner: f64, (cosine, _): (f64, f64)| Section {
                corner,
                damping: 2.0 * cosine,
                high,
                low,
            };
            corner.into_iter().flat_map(move |corner| POLES.map(|pole| section(corner, pole)))
        };
        let notch = self.notch.into_iter().flat_map(|edges| POLES.map(|pole| stop(edges, pole)));
        let all = edge(self.highpass, 1.0, 0.0).chain(edge(self.lowpass, 0.0, 1.0));
        let mut sections = Sections::default();
        for section in all.chain(notch.flatten()) {
            sections.all[sections.count] = section;
            sections.count += 1;
        }
        sections
    }

    /// As far towards `target` as the speed limit allows in so many samples. A filter that is off
    /// at either end stays as it is.
    pub fn towards(&self, target: &Self, samples: f64) -> Self {
        let step =
            |from: Option<f64>, to: Option<f64>| Some(approach(from?, to.or(from)?, samples));
        Self {
            highpass: step(self.highpass, target.highpass),
            lowpass: step(self.lowpass, target.lowpass),
            notch: self.notch.map(|from| {
                approach_together(from, target.notch.unwrap_or(from), NOTCH_SPEED * samples)
            }),
        }
    }
}

/// The limit is a steady speed in g - 1/g, where g is a warped edge. That slows a filter next to
/// Nyquist as it does at a low frequency, since it rings as long there.
fn approach(from: f64, to: f64, samples: f64) -> f64 {
    let place = |edge: f64| edge - 1.0 / edge;
    let (distance, longest) = (place(to) - place(from), 2.0 * SPEED_LIMIT * samples);
    if distance.abs() <= longest {
        return to;
    }
    let place = place(from) + longest.copysign(distance);
    let far = (place.abs() + (place * place + 4.0).sqrt()) / 2.0;
    if place < 0.0 { 1.0 / far } else { far }
}

/// Both edges of a notch go the same share of their way in pitch. If one could run ahead, the notch
/// would widen until it covered the noise.
fn approach_together(from: [f64; 2], to: [f64; 2], samples: f64) -> [f64; 2] {
    let alone = [0, 1].map(|edge| approach(from[edge], to[edge], samples));
    if alone == to {
        return to;
    }
    let pitches = |edges: [f64; 2]| edges.map(|edge| libm::log(libm::atan(edge)));
    let (from, alone, to) = (pitches(from), pitches(alone), pitches(to));
    let share = |edge: usize| (alone[edge] - from[edge]) / (to[edge] - from[edge]);
    // An edge that is there already has a share of NaN, which `min` passes over.
    let share = share(0).min(share(1)).min(1.0);
    [0, 1].map(|edge| libm::tan(libm::exp(from[edge] + share * (to[edge] - from[edge]))))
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
