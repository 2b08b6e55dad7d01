//! The traits that objects implement, and all that the generators share.

pub mod block_buffer;
mod calibration;
mod chain;
pub mod coefficients;
pub mod colour;
mod controls;
mod filters;
pub mod generator;
pub mod host;
pub mod level;
mod mixer;
pub mod object;
pub mod plot_axis;
mod quadrature;
pub mod report;
pub mod restart;
pub mod settings;
pub mod shape;
pub mod signals;
pub mod source;
pub mod spectrum;
pub mod steering;
mod tone;
pub mod voices;
