//! The unit of work, and the instruction set that does it.
//!
//! All noise is made in blocks of 64 samples, whatever the host's block size, and in vectors of eight,
//! whatever the CPU's width. That is why a seed gives the same samples everywhere.
//!
//! A function that takes a [`Simd`] token must be `#[inline(always)]`, and so must the functions
//! it calls: only inlined code is compiled for the token's instruction set. Closures are not
//! reliably inlined, hence the plain loops.

pub mod steps;

pub use fearless_simd::Level as InstructionSet;
use fearless_simd::{Simd, f32x8, prelude::*};

pub const LANES: usize = 8;
pub const STEPS: usize = 8;
pub const BLOCK: usize = LANES * STEPS;

/// A block in memory.
pub type Block = [f32; BLOCK];
/// A block in registers.
pub type Vectors<S> = [f32x8<S>; STEPS];

/// 0, 1, 2 and so on.
pub const POSITIONS: Block = {
    let mut positions = [0.0; BLOCK];
    let mut index = 0;
    while index < BLOCK {
        positions[index] = index as f32;
        index += 1;
    }
    positions
};

#[inline(always)]
pub fn zeros<S: Simd>(simd: S) -> Vectors<S> {
    [f32x8::splat(simd, 0.0); STEPS]
}

#[inline(always)]
pub fn load<S: Simd>(simd: S, block: &Block) -> Vectors<S> {
    let mut vectors = zeros(simd);
    for (vector, samples) in vectors.iter_mut().zip(block.chunks_exact(LANES)) {
        *vector = f32x8::from_slice(simd, samples);
    }
    vectors
}

#[inline(always)]
pub fn store<S: Simd>(vectors: Vectors<S>, block: &mut Block) {
    for (vector, samples) in vectors.iter().zip(block.chunks_exact_mut(LANES)) {
        vector.store_slice(samples);
    }
}

#[inline(always)]
pub fn unload<S: Simd>(vectors: Vectors<S>) -> Block {
    let mut block = [0.0; BLOCK];
    store(vectors, &mut block);
    block
}

#[inline(always)]
pub fn scale<S: Simd>(mut vectors: Vectors<S>, gain: f32) -> Vectors<S> {
    for vector in &mut vectors {
        *vector *= gain;
    }
    vectors
}

/// Multiplies each sample of a block by its own gain.
#[inline(always)]
pub fn apply_gains(block: &mut Block, gains: &Block) {
    for (sample, gain) in block.iter_mut().zip(gains) {
        *sample *= gain;
    }
}

/// Swaps the rows and the columns of eight vectors of eight.
#[inline(always)]
pub fn transpose<S: Simd>(mut vectors: Vectors<S>) -> Vectors<S> {
    for _ in 0..LANES.ilog2() {
        let before = vectors;
        for row in 0..LANES / 2 {
            (vectors[2 * row], vectors[2 * row + 1]) =
                before[row].interleave(before[row + LANES / 2]);
        }
    }
    vectors
}

/// The best instruction set of this CPU, or with `PINKLAB_SIMD=baseline` the one that every CPU
/// of its family has.
pub fn chosen_instructions() -> InstructionSet {
    match std::env::var_os("PINKLAB_SIMD") {
        Some(name) if name == "baseline" => InstructionSet::baseline(),
        _ => InstructionSet::new(),
    }
}

/// Evaluates `$body` with `$simd` bound to a token for `$level`.
///
/// `fearless_simd::dispatch!` would also compile for SSE4.2 and AVX-512, which doubles the code
/// and gains nothing at eight lanes.
macro_rules! with_simd {
    ($level:expr, $simd:ident => $body:expr) => {{
        let level: fearless_simd::Level = $level;
        #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
        match (level.as_avx2(), level.as_sse2()) {
            (Some($simd), _) => $body,
            (None, Some($simd)) => $body,
            (None, None) => unreachable!("Rust's x86 targets all have SSE2"),
        }
        #[cfg(not(any(target_arch = "x86", target_arch = "x86_64")))]
        fearless_simd::dispatch!(level, $simd => $body)
    }};
}
pub(crate) use with_simd;
