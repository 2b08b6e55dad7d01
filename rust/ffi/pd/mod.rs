//! What the Pd shim calls. It is no public interface: the shim trusts it, and it trusts the shim
//! to pass live handles and Pd's own atoms. It calls Pd only through the shim, so it links
//! without one.
//!
//! Read `exports.rs` first, and then `object.rs`.

mod atoms;
mod exports;
mod inlet;
mod layout;
mod object;
mod patch;
mod pending;
#[cfg(test)]
mod tests;
