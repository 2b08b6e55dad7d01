//! The public Rust types.

mod generator;
#[cfg(test)]
mod tests;

pub use generator::Generator;
