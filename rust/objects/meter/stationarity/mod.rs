//! Whether a signal's level holds steady, and how its spectrum is corrected for bursts and fades.
//!
//! Read `steadiness.rs` first.

pub mod balance;
pub mod bursts;
pub mod envelopes;
pub mod steadiness;
