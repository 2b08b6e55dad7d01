//! Atoms, parameter tables, the one parser, limits and errors.

pub mod error;
pub mod field;
pub mod limits;
pub mod param;
pub mod parameter;
pub mod parser;
pub mod seed;
pub mod word;
