//! Second-order sections in a row, and the arithmetic of one sample in a section.

use std::ops::{Add, Div, Mul, Sub};

pub const MAX_SECTIONS: usize = 4;

/// A state-variable filter with trapezoidal integrators, in Andrew Simper's form. Its states stay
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

/// A section in the form in which it is run.
pub struct Coefficients<C> {
    /// The corner and its square, each times the gain of the feedback loop.
    pub once: C,
    pub twice: C,
    /// The fraction of the first state that leaks away in half a sample.
    pub leak: C,
    pub damping: C,
    pub high: C,
    pub low: C,
}

impl<C> Section<C>
where
    C: Copy + From<f32> + Add<Output = C> + Mul<Output = C> + Div<Output = C>,
{
    #[inline(always)]
    pub fn coefficients(&self) -> Coefficients<C> {
        let Self { corner, damping, high, low } = *self;
        let once = corner / self.feedback();
        Coefficients {
            once,
            twice: once * corner,
            leak: once * (damping + corner),
            damping,
            high,
            low,
        }
    }

    #[inline(always)]
    fn feedback(&self) -> C {
        C::from(1.0) + self.corner * (self.damping + self.corner)
    }
}

impl<C: Copy> Coefficients<C> {
    /// Filters one sample, or one sample of several channels. The states move by adding a change, so a
    /// low corner keeps its place in single precision.
    #[inline(always)]
    pub fn run<T>(&self, states: &mut [T; 2], input: T) -> T
    where
        T: Copy + Add<Output = T> + Sub<Output = T> + Mul<C, Output = T>,
    {
        let [first, second] = *states;
        let difference = input - second;
        let band_step = difference * self.once - first * self.leak;
        let low_step = difference * self.twice + first * self.once;
        let (band, low) = (first + band_step, second + low_step);
        *states = [band + band_step, low + low_step];
        let high = difference - low_step - band * self.damping;
        high * self.high + low * self.low
    }
}

impl Section {
    /// In how many samples its ringing falls by 1/e.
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
    /// 0 passes the input, and 1 passes only the sections' output.
    pub depth: f64,
    /// In how many samples the slowest ringing falls by 1/e.
    pub time_constant: f64,
}

impl Cascade {
    pub fn new(sections: &[Section], depth: f64) -> Self {
        let mut all = [Section::default(); MAX_SECTIONS];
        all[..sections.len()].copy_from_slice(sections);
        let time_constant = sections.iter().map(Section::time_constant).fold(0.0, f64::max);
        Self { all, count: sections.len(), depth, time_constant }
    }

    pub fn sections(&self) -> &[Section] {
        &self.all[..self.count]
    }

    /// Sets the states to those that a constant input leaves, and gives the output.
    pub fn charge(&self, states: &mut [f32], input: f32) -> f32 {
        let root = self.depth.sqrt() as f32;
        let mut wet = root * input;
        for (section, states) in self.sections().iter().zip(states.as_chunks_mut().0) {
            *states = [0.0, wet];
            wet *= section.low as f32;
        }
        (1.0 - root * root) * input + root * wet
    }
}
