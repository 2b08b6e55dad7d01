//! Second-order sections in a row, and the arithmetic of one sample in a section.

use fearless_simd::{Simd, f32x4, f32x8, prelude::*};
use std::ops::{Add, Div, Mul, Sub};

pub const MAX_SECTIONS: usize = 4;

/// A state-variable filter with trapezoidal integrators, after Andrew Simper. Its states stay
/// valid if it is retuned.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Section<C = f64> {
    /// On the warped axis.
    pub corner: C,
    /// 1/Q.
    pub damping: C,
    /// How much of its high-pass and of its low-pass goes to the output.
    pub high: C,
    pub low: C,
}

/// A section in the form in which it is run. Each pair weighs the first state, and the input less the
/// second state.
pub struct Coefficients<C> {
    /// What is added to each state. Adding a change keeps a low corner in its place in single precision.
    pub to_first: [C; 2],
    pub to_second: [C; 2],
    pub to_output: [C; 2],
    /// The weight of the second state in the output.
    pub low: C,
}

impl<C> Section<C>
where
    C: Copy + From<f32> + Add<Output = C> + Sub<Output = C> + Mul<Output = C> + Div<Output = C>,
{
    #[inline(always)]
    pub fn coefficients(&self) -> Coefficients<C> {
        let Self { corner, damping, high, low } = *self;
        let gain = C::from(1.0) / self.feedback();
        let highpass = [C::from(0.0) - (damping + corner) * gain, gain];
        let lowpass = [corner * gain, corner * corner * gain];
        Coefficients {
            to_first: [(corner + corner) * highpass[0], (corner + corner) * highpass[1]],
            to_second: [lowpass[0] + lowpass[0], lowpass[1] + lowpass[1]],
            to_output: [
                high * highpass[0] + low * lowpass[0],
                high * highpass[1] + low * lowpass[1],
            ],
            low,
        }
    }

    #[inline(always)]
    fn feedback(&self) -> C {
        C::from(1.0) + self.corner * (self.damping + self.corner)
    }
}

impl<C: Copy> Coefficients<C> {
    /// Filters one sample.
    #[inline(always)]
    pub fn run<T: Sample<C>>(&self, states: &mut [T; 2], input: T) -> T {
        let [first, second] = *states;
        let difference = input - second;
        states[0] = first.plus(first, self.to_first[0]).plus(difference, self.to_first[1]);
        states[1] = second.plus(first, self.to_second[0]).plus(difference, self.to_second[1]);
        (second * self.low).plus(first, self.to_output[0]).plus(difference, self.to_output[1])
    }
}

/// A sample of one channel or of several, for coefficients of type `C`.
pub trait Sample<C>: Copy + Sub<Output = Self> + Mul<C, Output = Self> {
    /// Gives `self + other * weight`.
    fn plus(self, other: Self, weight: C) -> Self;
}

impl Sample<f64> for f64 {
    fn plus(self, other: Self, weight: f64) -> Self {
        self + other * weight
    }
}

impl<S: Simd> Sample<f32> for f32x4<S> {
    #[inline(always)]
    fn plus(self, other: Self, weight: f32) -> Self {
        other.mul_add(weight, self)
    }
}

impl<S: Simd> Sample<f32> for f32x8<S> {
    #[inline(always)]
    fn plus(self, other: Self, weight: f32) -> Self {
        other.mul_add(weight, self)
    }
}

impl Section {
    /// The number of samples in which the section's ringing falls to 1/e.
    fn time_constant(&self) -> f64 {
        self.feedback() / (2.0 * self.corner * self.damping)
    }

    /// b0, b1, b2, a1 and a2 of the same filter in direct form.
    pub fn biquad(&self) -> [f64; 5] {
        let square = self.corner * self.corner;
        let (outer, middle) =
            (self.high + self.low * square, 2.0 * (self.low * square - self.high));
        [outer, middle, outer, 2.0 * (square - 1.0), 1.0 - self.corner * self.damping + square]
            .map(|coefficient| coefficient / self.feedback())
    }
}

/// Sections in a row, whose output is mixed with their input.
#[derive(Clone, Copy, Default)]
pub struct Cascade {
    all: [Section; MAX_SECTIONS],
    count: usize,
    /// The dry/wet mix: 0 passes the input, and 1 passes only the sections' output.
    pub mix: f64,
    /// The number of samples in which the slowest ringing falls to 1/e.
    pub time_constant: f64,
}

impl Cascade {
    pub fn new(sections: &[Section], mix: f64) -> Self {
        let mut all = [Section::default(); MAX_SECTIONS];
        all[..sections.len()].copy_from_slice(sections);
        let time_constant = sections.iter().map(Section::time_constant).fold(0.0, f64::max);
        Self { all, count: sections.len(), mix, time_constant }
    }

    pub fn sections(&self) -> &[Section] {
        &self.all[..self.count]
    }

    /// Sets the states to those that a constant input leaves, and gives the output.
    pub fn charge(&self, states: &mut [f32], input: f32) -> f32 {
        let root = self.mix.sqrt() as f32;
        let mut wet = root * input;
        for (section, states) in self.sections().iter().zip(states.as_chunks_mut().0) {
            *states = [0.0, wet];
            wet *= section.low as f32;
        }
        (1.0 - root * root) * input + root * wet
    }
}
