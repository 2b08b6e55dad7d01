//! Pink and 1/f^α noise generators, a tilt filter, 1/f control values, and a meter for the slope of any noise.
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

mod api;
// Public only for this package's own binary; no part of the API.
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
mod dsp;
mod engine;
mod ffi;
mod objects;
mod params;
#[cfg(test)]
mod testing;

pub use api::{Generator, Level, Lfo, Method, Sequence, Settings, Tilt};
pub use objects::kasdin::Mode as KasdinMode;
pub use objects::looped::Preset as LoopPreset;
pub use objects::meter::{Meter, Reading};
pub use objects::pink::Mode as PinkMode;
pub use objects::pinkish::Mode as PinkishMode;
pub use objects::trammell::Mode as TrammellMode;
pub use objects::voss::Mode as VossMode;
pub use params::error::Error;
pub use params::glide::Parameter;
pub use params::seed::Seed;
