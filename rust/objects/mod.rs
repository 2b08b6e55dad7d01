//! One module for each object, and the list of them all.
//!
//! Read `catalog.rs` first. `voss/` is the simplest generator.

pub mod catalog;
pub mod colornoise;
pub mod kasdin;
pub mod looped;
pub mod meter;
pub mod modulation;
pub mod pink;
pub mod pinkish;
pub mod tilt;
pub mod trammell;
pub mod voss;
