//! The objects in a real Pd, with no window.
//!
//! Read `sound.rs` first.

mod drumming;
mod graph;
mod looping;
mod memory;
mod meter;
mod objects;
mod shaping;
mod sound;
mod storm;
mod tilt_and_modulation;
