//! The traits that objects implement, and all that the generators share.

pub mod filters;
pub mod generator;
pub mod level;
pub mod object;
pub mod report;
pub mod source;
#[cfg(test)]
mod tests;
