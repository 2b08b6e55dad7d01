//! The C ABI: the public one in [`generator`], and the Pd shim's own in [`pd`].
//!
//! Read `generator.rs` first.
#![allow(unsafe_code)]

mod buffers;
#[cfg(test)]
mod faulty;
mod generator;
mod guarded;
mod handle;
mod meter;
#[cfg(feature = "pd")]
mod pd;
mod status;
#[cfg(test)]
mod tests;
