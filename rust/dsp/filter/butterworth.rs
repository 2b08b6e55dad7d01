//! Fourth-order Butterworth edges, and a band-stop of eight poles, by the bilinear transform.

use super::state_space::Section;
use rustfft::num_complex::Complex64;
use std::f64::consts::PI;

/// The angles of the prototype's poles, from the negative real axis.
const ANGLES: [f64; 2] = [PI / 8.0, 3.0 * PI / 8.0];

/// tan(πf), for f in cycles a sample. On this axis the digital filters are their analogue models.
pub fn warp(frequency: f64) -> f64 {
    libm::tan(PI * frequency)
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

    /// The power gain at a warped frequency.
    pub fn power_at(&self, warped: f64) -> f64 {
        let fall = |ratio: f64| 1.0 / (1.0 + ratio.powi(8));
        let notch = |[low, high]: [f64; 2]| (high - low) * warped / (low * high - warped * warped);
        self.highpass.map_or(1.0, |edge| fall(edge / warped))
            * self.lowpass.map_or(1.0, |edge| fall(warped / edge))
            * self.notch.map_or(1.0, |edges| fall(notch(edges)))
    }

    pub fn sections(&self) -> Vec<Section> {
        let edge = |corner: Option<f64>, high: f64, low: f64| {
            let section = move |corner: f64, angle: f64| {
                let damping = 2.0 * libm::cos(angle);
                Section { corner, damping, high, low }
            };
            corner.into_iter().flat_map(move |corner| ANGLES.map(|angle| section(corner, angle)))
        };
        let notch = self.notch.into_iter().flat_map(|edges| ANGLES.map(|angle| stop(edges, angle)));
        edge(self.highpass, 1.0, 0.0)
            .chain(edge(self.lowpass, 0.0, 1.0))
            .chain(notch.flatten())
            .collect()
    }
}

/// The two sections that one pair of the prototype's poles becomes in a band-stop.
fn stop([low, high]: [f64; 2], angle: f64) -> [Section; 2] {
    let half = Complex64::new(-libm::cos(angle), libm::sin(angle)) * (high - low) / 2.0;
    let square = half * half - low * high;
    let size = square.norm_sqr().sqrt();
    let [real, imaginary] = [size + square.re, size - square.re].map(|twice| (twice / 2.0).sqrt());
    let spread = Complex64::new(real, imaginary.copysign(square.im));
    [half + spread, half - spread].map(|pole| {
        let corner = pole.norm_sqr().sqrt();
        Section {
            corner,
            damping: -2.0 * pole.re / corner,
            high: 1.0,
            low: low * high / pole.norm_sqr(),
        }
    })
}
