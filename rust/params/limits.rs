//! The limits that every object shares.

use crate::params::atom::Atom;
use crate::params::error::{Error, Result};

pub const MAX_CHANNELS: usize = 1024;
pub const MIN_RATE: f64 = 1.0;
pub const MAX_RATE: f64 = 10e6;
/// A lower rate is that of a data series, and not of sound.
pub const LOWEST_SOUND_RATE: f64 = 1000.0;

pub fn check_rate(object: &str, rate: f64) -> Result<f64> {
    if (MIN_RATE..=MAX_RATE).contains(&rate) {
        return Ok(rate);
    }
    let rate = Atom::Number(rate);
    Err(Error::new(object, format!("bad sample rate {rate}: use {MIN_RATE} to {MAX_RATE} Hz")))
}

pub fn check_channels(object: &str, channels: usize) -> Result<usize> {
    if (1..=MAX_CHANNELS).contains(&channels) {
        return Ok(channels);
    }
    Err(Error::new(object, format!("bad number of channels {channels}: use 1 to {MAX_CHANNELS}")))
}

/// Whether so many bytes can be had, with enough left for the host. An allocation that fails would
/// end the host, so the system is asked before any large one.
pub fn has_memory_for(bytes: usize) -> bool {
    const SMALL: usize = 1 << 16;
    const LEFT_FOR_HOST: usize = 16 << 20;
    let mut room = Vec::<u8>::new();
    let is_there =
        bytes < SMALL || room.try_reserve_exact(bytes.saturating_add(LEFT_FOR_HOST)).is_ok();
    std::hint::black_box(room);
    is_there
}
