//! The help patches, the examples, the panels and the recipes.
//!
//! Read `opening.rs` first.

mod comparison;
mod diffusion;
mod examples;
mod instrument;
mod layout;
mod models;
mod opening;
mod recipes;
mod vanilla;
