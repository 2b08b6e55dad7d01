//! The traits that objects implement, and all that the generators share.

pub mod block_buffer;
mod calibration;
pub mod change;
pub mod coefficients;
pub mod colour;
mod controls;
mod filter;
mod filters;
pub mod generator;
mod grid;
pub mod host;
pub mod level;
pub mod object;
mod path;
pub mod plot_axis;
pub mod report;
pub mod settings;
pub mod shape;
pub mod signals;
mod slot;
mod slots;
pub mod source;
pub mod spectrum;
pub mod speed;
pub mod steering;
pub mod voices;
