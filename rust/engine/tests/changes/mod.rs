//! Messages that change the noise while it plays.
//!
//! Read `single.rs` first.

mod audibility;
mod extremes;
mod filters;
mod jumps;
mod lagging;
mod playing;
mod recall;
mod single;
mod times;
