//! 1/f^α values to steer other things with, after R. F. Voss and J. Clarke, JASA 63(1), 1978.
//!
//! Read `sequence.rs` first. `[pinkrandom]` gives its values, and `[pinklfo~]` draws a curve through
//! them.

pub mod lfo;
pub mod random;
mod sequence;
#[cfg(test)]
mod tests;
