//! A sum of held random values, of which one is redrawn at each sample.

use crate::dsp::simd::{LANES, STEPS, Vectors, zeros};
use fearless_simd::{Simd, f32x8, i32x8, prelude::*};

pub const SLOTS: usize = 32;

pub type Integers = [[i32; LANES]; STEPS];

/// The held values and their sum. They are integers, because a running sum of floats drifts over
/// hours.
pub struct Held {
    sum: i32,
    values: [i32; SLOTS],
}

impl Held {
    pub fn new(first: &[i32]) -> Self {
        let mut values = [0; SLOTS];
        values[..first.len()].copy_from_slice(first);
        Self { sum: first.iter().sum(), values }
    }

    #[inline(always)]
    pub fn sum(&self) -> i32 {
        self.sum
    }

    /// Puts a value in a slot, and gives the new sum.
    #[inline(always)]
    pub fn redraw(&mut self, slot: usize, value: i32) -> i32 {
        self.sum += value - std::mem::replace(&mut self.values[slot % SLOTS], value);
        self.sum
    }
}

#[inline(always)]
pub fn to_floats<S: Simd>(simd: S, integers: &[[i32; LANES]]) -> Vectors<S> {
    let mut floats = zeros(simd);
    for (vector, lanes) in floats.iter_mut().zip(integers) {
        *vector = i32x8::from_slice(simd, lanes).to_float::<f32x8<S>>();
    }
    floats
}
