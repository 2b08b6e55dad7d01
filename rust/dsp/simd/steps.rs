//! The arithmetic of a filter that works on a step of eight samples at once.

use crate::dsp::simd::{LANES, STEPS, Vectors, zeros};
use fearless_simd::{Simd, f32x8, prelude::*};
use std::hint::black_box;

pub type Lanes = [f32; LANES];

/// A block in memory, a step to a row. Aligned, since a vector across two cache lines is slow.
#[derive(Clone, Copy, Default)]
#[repr(align(32))]
pub struct Steps(pub [Lanes; STEPS]);

impl Steps {
    #[inline(always)]
    pub fn new<S: Simd>(vectors: Vectors<S>) -> Self {
        let mut steps = Self::default();
        // By reference, since an iterator that owns the vectors copies them several times over.
        for (lanes, vector) in steps.0.iter_mut().zip(&vectors) {
            vector.store_slice(lanes);
        }
        steps
    }

    #[inline(always)]
    pub fn load<S: Simd>(&self, simd: S) -> Vectors<S> {
        let mut vectors = zeros(simd);
        for (vector, lanes) in vectors.iter_mut().zip(&self.0) {
            *vector = f32x8::from_slice(simd, lanes);
        }
        vectors
    }
}

/// Eight zeros and then the start of an impulse response, so that a slice is a delayed copy.
#[derive(Clone, Default)]
#[repr(align(64))]
pub struct Taps([Lanes; 2]);

impl Taps {
    #[inline(always)]
    pub fn new(impulse: Lanes) -> Self {
        Self([[0.0; LANES], impulse])
    }
}

/// Sums that start at -0. The compiler may drop an addition to -0, but not one to 0.
#[inline(always)]
pub fn empty_sums<S: Simd>(simd: S) -> Vectors<S> {
    [f32x8::splat(simd, -0.0); STEPS]
}

/// Adds `shape` to each step's sum, scaled by the step's value in `lane`.
#[inline(always)]
pub fn add_scaled<S: Simd>(sums: &mut [f32x8<S>], steps: &[Lanes], shape: &Lanes, lane: usize) {
    let shape = f32x8::from_slice(sums[0].simd, shape);
    for (sum, step) in sums.iter_mut().zip(steps) {
        *sum = shape.mul_add(step[lane], *sum);
    }
}

/// Adds to each step's sum what the step's sample `t` makes within that step.
#[inline(always)]
pub fn add_taps<S: Simd>(sums: &mut [f32x8<S>], steps: &[Lanes], taps: &Taps, t: usize) {
    let shape = f32x8::from_slice(sums[0].simd, &taps.0.as_flattened()[LANES - t..][..LANES]);
    for (sum, step) in sums.iter_mut().zip(steps) {
        let whole = shape.mul_add(step[t], *sum);
        // A late sample adds only zeros to the early half, which narrow registers can skip.
        *sum = if register_lanes::<S>() < LANES && t >= LANES / 2 {
            sum.split().0.combine(whole.split().1)
        } else {
            whole
        };
    }
}

#[inline(always)]
fn register_lanes<S: Simd>() -> usize {
    (size_of::<S::f32s>() / size_of::<f32>()).min(LANES)
}

/// How many steps keep this many sums apiece in eight registers. Those sums are independent, so
/// they hide one another's latency, and they share coefficients.
#[inline(always)]
pub fn batch_size<S: Simd>(sums: usize) -> usize {
    register_lanes::<S>() / sums
}

/// Runs `$body` for each `$t` of a step. It is written out so that `$t` is a constant.
macro_rules! for_each_sample {
    ($t:ident => $body:block) => {
        for_each_sample!(@each $t, $body, 0 1 2 3 4 5 6 7)
    };
    (@each $t:ident, $body:block, $($value:literal)*) => {$({
        let $t: usize = $value;
        $body
    })*};
}
pub(crate) use for_each_sample;

/// Keeps what this points to in memory. A broadcast from there is free, but the compiler would
/// rather shuffle registers.
#[inline(always)]
pub fn in_memory<T>(reference: T) -> T {
    black_box(reference)
}

/// No load of anything [`in_memory`] moves across this. The compiler would otherwise load more
/// values ahead than there are registers.
#[inline(always)]
pub fn fence() {
    black_box(());
}
