//! The limits that every object shares.

use crate::control::error::{Error, Result};
use crate::control::word::Word;

pub const MAX_CHANNELS: usize = 1024;
pub const MIN_RATE: f64 = 1.0;
pub const MAX_RATE: f64 = 10e6;

pub fn check_rate(object: &str, rate: f64) -> Result<f64> {
    if (MIN_RATE..=MAX_RATE).contains(&rate) {
        return Ok(rate);
    }
    let rate = Word::Number(rate);
    Err(Error::new(object, format!("bad sample rate {rate}: use {MIN_RATE} to {MAX_RATE} Hz")))
}

pub fn check_channels(object: &str, channels: usize) -> Result<usize> {
    if (1..=MAX_CHANNELS).contains(&channels) {
        return Ok(channels);
    }
    Err(Error::new(object, format!("bad number of channels {channels}: use 1 to {MAX_CHANNELS}")))
}
