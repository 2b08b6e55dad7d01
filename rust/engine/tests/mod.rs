//! What every generator in the catalogue must do. A new one gets these tests for free.
//!
//! Read `signal.rs` first.

mod changes;
mod pairs;
mod parsing;
mod recorded;
mod signal;
mod soak;
mod steering;
mod streams;
