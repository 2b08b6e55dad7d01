//! Turns creation arguments and messages into settings, or into errors.
//!
//! Read `table.rs` first: each parameter is a row of a table. `parser.rs` applies atoms to those rows.

pub mod atom;
pub mod error;
pub mod field;
pub mod glide;
pub mod limits;
pub mod parser;
pub mod seed;
pub mod table;
