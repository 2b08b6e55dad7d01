//! The arithmetic of a filter that works on a step of eight samples at once.

use super::vector::{LANES, STEPS, Vectors};
use fearless_simd::{Simd, f32x8, prelude::*};
use std::ops::Range;

pub type Lanes = [f32; LANES];
pub type Steps = [Lanes; STEPS];

/// Eight zeros and then the start of an impulse response, so that a slice is a delayed copy.
#[derive(Clone, Default)]
#[repr(align(64))]
pub struct Taps([Lanes; 2]);

impl Taps {
    #[inline(always)]
    pub fn new(impulse: Lanes) -> Self {
        Self([[0.0; LANES], impulse])
    }

    /// What sample `t` of a step adds to that same step.
    #[inline(always)]
    pub fn delayed(&self, t: usize) -> &[f32] {
        &self.0.as_flattened()[LANES - t..][..LANES]
    }
}

/// Runs `$body` on each range of as many steps as keep `$sums` sums apiece in eight registers.
/// Those sums are independent, so they hide one another's latency, and they share coefficients.
///
/// The batches are written out, because in a loop the compiler keeps the sums in memory.
macro_rules! for_each_batch {
    ($simd:ty, $sums:expr, $batch:ident => $body:block) => {
        let size = size_of::<<$simd>::f32s>().min(32) / size_of::<f32>() / $sums;
        for_each_batch!(@each size, $batch, $body, 0 1 2 3);
    };
    (@each $size:ident, $batch:ident, $body:block, $($index:literal)*) => {$(
        let first: usize = $index;
        if first < $crate::dsp::vector::STEPS / $size {
            let $batch = first * $size..(first + 1) * $size;
            $body
        }
    )*};
}
pub(crate) use for_each_batch;

/// A frame of input that is drawn before it is needed.
#[repr(align(32))]
pub struct Upcoming(pub Steps);

#[inline(always)]
pub fn to_steps<S: Simd>(vectors: Vectors<S>) -> Steps {
    let mut steps = Steps::default();
    for (lanes, vector) in steps.iter_mut().zip(vectors) {
        *lanes = vector.into();
    }
    steps
}

/// Adds `shape` to the sums of these steps, each time scaled by the step's value in `lane`.
#[inline(always)]
pub fn add_scaled<S: Simd>(
    sums: &mut Vectors<S>,
    steps: Range<usize>,
    shape: &[f32],
    values: &Steps,
    lane: usize,
) {
    let shape = f32x8::from_slice(sums[0].simd, shape);
    for step in steps {
        sums[step] = shape.mul_add(values[step][lane], sums[step]);
    }
}

/// A broadcast from memory is free, but the compiler would rather shuffle registers.
#[inline(always)]
pub fn in_memory<T>(reference: T) -> T {
    std::hint::black_box(reference)
}

/// [`LANES`]. For narrow registers it is hidden from the compiler, which would otherwise unroll a
/// loop of this length into more values than there are registers.
#[inline(always)]
pub fn lanes_for<S: Simd>() -> usize {
    if size_of::<S::f32s>() < size_of::<Lanes>() {
        std::hint::black_box(LANES).min(LANES)
    } else {
        LANES
    }
}
