//! The rules that the source code keeps.
//!
//! Read `layers.rs` first.

mod headers;
mod layers;
