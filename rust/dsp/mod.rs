//! Random numbers, filters and spectra. Nothing here knows of parameters, channels or hosts.
//!
//! Read `simd/mod.rs` first, since every kernel works in its blocks and vectors.

pub mod average;
pub mod curve;
pub mod fade;
pub mod filter;
pub mod random;
pub mod simd;
pub mod smoother;
pub mod span;
pub mod time;
pub mod transform;
pub mod weighting;

/// sin²(πf), for a frequency in cycles per sample. Every spectrum here is a function of it.
pub fn sine_squared(frequency: f64) -> f64 {
    let sine = libm::sin(std::f64::consts::PI * frequency);
    sine * sine
}

/// The amplitude that a level in dB stands for.
pub fn amplitude(db: f64) -> f64 {
    libm::exp10(db / 20.0)
}

/// A power in dB.
pub fn decibels(power: f64) -> f64 {
    10.0 * libm::log10(power)
}

/// A smaller coefficient counts as zero, so that no product of coefficients is denormal.
pub const NEGLIGIBLE: f64 = 1e-14;

/// Converts a coefficient to `f32`, and flushes a negligible one to zero.
#[inline(always)]
pub fn flush_to_f32(value: f64) -> f32 {
    if value.abs() < NEGLIGIBLE { 0.0 } else { value as f32 }
}

/// Linear interpolation, which gives exactly `to` at a fraction of 1.
pub fn lerp(from: f64, to: f64, fraction: f64) -> f64 {
    if fraction == 1.0 { to } else { from + fraction * (to - from) }
}
