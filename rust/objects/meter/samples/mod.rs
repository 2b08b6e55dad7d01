//! What the meter learns from the samples themselves: their level, peak and distribution.
//!
//! Read `levels.rs` first.

pub mod histogram;
pub mod levels;
pub mod origin;
