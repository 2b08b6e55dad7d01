//! The meter's two estimators of the spectrum: Welch's method, and whole periods of a signal that
//! repeats.
//!
//! Read `welch.rs` first.

mod halfband;
pub mod layers;
pub mod periods;
pub mod power;
pub mod record;
pub mod welch;
