//! A block of `word = (word & !cleared) ^ flipped`, without waiting on each sample in turn.
//!
//! Two such changes in a row are one change of the same form. So three doublings give each sample
//! the whole change since the start of its eight, and only the eights need to go in order.

use crate::dsp::simd::BLOCK;
use fearless_simd::{Simd, u64x8};

/// `cleared` and `flipped` hold a byte a sample, the earliest lowest.
#[inline(always)]
pub fn words<S: Simd>(mut word: u8, mut cleared: u64x8<S>, mut flipped: u64x8<S>) -> [u8; BLOCK] {
    const EVERY_BYTE: u64 = u64::MAX / 255;
    for earlier in [8, 16, 32] {
        flipped ^= (flipped << earlier) & !cleared;
        cleared |= cleared << earlier;
    }
    let mut words = [0; BLOCK];
    for (eight, (cleared, flipped)) in
        words.as_chunks_mut().0.iter_mut().zip(cleared.iter().zip(flipped.iter()))
    {
        *eight = (((u64::from(word) * EVERY_BYTE) & !cleared) ^ flipped).to_le_bytes();
        word = (word & !(cleared >> 56) as u8) ^ (flipped >> 56) as u8;
    }
    words
}
