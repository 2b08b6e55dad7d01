pub mod algorithm;
pub mod coefficients;
pub mod framer;
mod generator;
mod mixer;
pub mod settings;
pub mod voices;

pub use generator::Engine;
