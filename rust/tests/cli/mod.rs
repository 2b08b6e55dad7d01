//! The `pinklab` command.
//!
//! Read `render.rs` first.

mod defaults;
mod defects;
mod design;
mod files;
mod measure;
mod recordings;
mod render;
mod response;
mod tables;
mod unsteady;
