//! How pinklab is linked, installed, packaged, and loaded by other programs.
//!
//! Read `loading.rs` first.

mod binaries;
mod embedding;
mod linking;
mod loading;
mod packages;
