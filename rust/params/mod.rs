//! Atoms, parameter tables, the one parser, limits and errors.

pub mod atom;
pub mod error;
pub mod field;
pub mod glide;
pub mod limits;
pub mod parser;
pub mod seed;
pub mod table;
