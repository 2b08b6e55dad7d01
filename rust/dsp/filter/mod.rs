//! Filters: their designs in double precision, and the kernels that run them.
//!
//! Read `poles.rs` first, for the bank of one-pole filters behind most generators. `bank.rs` is its
//! fast kernel.

pub mod autoregressive;
pub mod bank;
pub mod butterworth;
pub mod cascade;
mod fitted;
pub mod ladder;
pub mod lookup;
pub mod morph;
pub mod poles;
pub mod shared;
pub mod state_space;
pub mod sweep;
