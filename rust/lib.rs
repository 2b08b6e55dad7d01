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

mod catalog;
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
