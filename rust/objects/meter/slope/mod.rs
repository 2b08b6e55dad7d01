//! The line through a spectrum's bands, and which bands it leaves out.
//!
//! Read `regression.rs` first.

pub mod fit;
pub mod regression;
