//! The public Rust types.
//!
//! Read `generator.rs` first. Each type is a thin wrapper of an object of the catalogue.

mod generator;
mod modulation;
mod settings;
mod tilt;

pub use generator::Generator;
pub use modulation::{Lfo, Sequence};
pub use settings::{Level, Method, Settings};
pub use tilt::Tilt;

use crate::engine::object::{Instance, Setup};
use crate::objects::catalog;
use crate::params::atom::Atom;
use crate::params::error::{Error, Result};

/// The object of this name, outside Pd.
pub(crate) fn create(name: &str, rate: f64, arguments: &str) -> Result<Instance> {
    let entry = catalog::find(name).ok_or_else(|| Error::new(name, "there is no such object"))?;
    let mut instance = entry.create_strictly(&Atom::split(arguments), Setup::stopped(rate))?;
    instance.start(rate)?;
    Ok(instance)
}
