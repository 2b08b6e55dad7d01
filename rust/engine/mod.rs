//! The traits that objects implement, and all that the generators share.

pub mod algorithm;
pub mod background;
mod block_buffer;
mod calibration;
mod chain;
pub mod coefficients;
pub mod generator;
pub mod level;
mod mixer;
pub mod object;
pub mod plot_axis;
pub mod quadrature;
pub mod settings;
pub mod shape;
pub mod signals;
pub mod steering;
mod track;
pub mod voices;
