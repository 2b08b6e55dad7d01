//! 1/f^α values to steer other things with, after R. F. Voss and J. Clarke, JASA 63(1), 1978.

pub mod lfo;
pub mod random;
mod sequence;
#[cfg(test)]
mod tests;
