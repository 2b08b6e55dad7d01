//! Pink and 1/f^α noise generators, and a meter for the slope of any noise.
//!
//! ```
//! use pinklab::Generator;
//!
//! let mut noise = Generator::new("kasdin", 48_000.0, "-alpha 1.5 -seed 7")?;
//! let mut block = [0.0; 256];
//! noise.render(&mut block);
//! # Ok::<(), pinklab::Error>(())
//! ```

// Some of the core is there for the command line or for Pd alone.
#![cfg_attr(not(all(feature = "cli", feature = "pd")), allow(dead_code))]

mod catalog;
// Public only for this package's own binary; no part of the API.
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
mod command;
mod design;
mod dsp;
mod engine;
mod error;
mod ffi;
mod generator;
mod generators;
mod limits;
mod meter;
mod param;
mod settings;
#[cfg(test)]
mod testing;
mod word;

pub use error::Error;
pub use generator::Generator;
pub use meter::{Meter, Reading};
