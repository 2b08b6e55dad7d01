//! The traits that objects implement, and all that the generators share.
//!
//! Each folder uses only those below it here. Read `object/` first, or `source/` if you only want to
//! understand an algorithm.
//!
//! - `generator/` joins the rest into a playing generator.
//! - `object/` is the interface between any object and its host.
//! - `report/` describes a generator's design and spectrum.
//! - `filters/` has the high-pass, the low-pass and the notch.
//! - `level/` works out the gain for a level in dB, LUFS or dB(A).
//! - `source/` has the traits of a method of making noise.

pub mod filters;
pub mod generator;
pub mod level;
pub mod object;
pub mod report;
pub mod source;
#[cfg(test)]
mod tests;
