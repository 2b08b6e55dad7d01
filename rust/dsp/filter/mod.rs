//! Filters: their designs in double precision, and the kernels that run them.

pub mod autoregressive;
pub mod bank;
pub mod morph;
pub mod poles;
pub mod shared;
