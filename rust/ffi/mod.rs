//! The C ABI: the public one in [`api`], and the Pd shim's own in [`pd`].
#![allow(unsafe_code)]

mod buffers;
mod generator;
#[cfg(feature = "pd")]
mod pd;
mod status;
#[cfg(test)]
mod tests;
