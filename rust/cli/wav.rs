//! Writes WAV in one pass. The length is known beforehand, so it works on a pipe too, which
//! hound's writer does not.

use super::{Failure, Outcome};
use crate::dsp::random::{Random, WORD_TO_UNIT};
use crate::dsp::simd::{BLOCK, Block, InstructionSet, unload, with_simd};
use fearless_simd::Simd;

pub const PCM: u16 = 1;
pub const FLOAT: u16 = 3;
pub const EXTENSIBLE: u16 = 0xfffe;
/// What follows the true tag in an extensible header.
const GUID_TAIL: &[u8] = b"\0\0\0\0\x10\0\x80\0\0\xaa\0\x38\x9b\x71";

pub struct Encoder {
    bytes_per_sample: usize,
    dither: Random,
}

/// The header for this many frames, and the padding that ends the file.
pub fn envelope(
    bits: u16,
    rate: f64,
    channels: usize,
    speakers: u32,
    frames: u64,
) -> Outcome<(Vec<u8>, &'static [u8])> {
    let frame_bytes = channels as u64 * u64::from(bits / 8);
    let max_frames = u64::from(u32::MAX - if channels > 2 { 96 } else { 64 }) / frame_bytes;
    if rate.fract() != 0.0 {
        return Err(Failure::new(format!("bad rate '{rate}' for WAV: use a whole number of Hz")));
    } else if frames > max_frames {
        let seconds = (max_frames as f64 / rate).floor();
        let problem = format!(
            "{frames} samples pass WAV's limit of 4 GiB: use at most {max_frames} ({seconds} seconds)"
        );
        return Err(Failure::new(problem));
    }
    let long = |value: u64| u32::try_from(value).unwrap_or(u32::MAX).to_le_bytes();
    let short = |value: u64| (value as u16).to_le_bytes();
    let data_bytes = frames * frame_bytes;
    let tag = if bits == 32 { FLOAT } else { PCM };
    // Python's `wave` reads only the plain header, so mono and stereo keep it.
    let extension = match (channels, tag) {
        (3.., _) => [
            &short(22)[..],
            &short(bits.into()),
            &long(speakers.into()),
            &short(tag.into()),
            GUID_TAIL,
        ]
        .concat(),
        (_, FLOAT) => short(0).to_vec(),
        _ => Vec::new(),
    };
    let fact =
        if tag == FLOAT { [&b"fact"[..], &long(4), &long(frames)].concat() } else { Vec::new() };
    let chunks = [
        &b"WAVEfmt "[..],
        &long(16 + extension.len() as u64),
        &short(if channels > 2 { EXTENSIBLE } else { tag }.into()),
        &short(channels as u64),
        &long(rate as u64),
        &long(rate as u64 * frame_bytes),
        &short(frame_bytes),
        &short(bits.into()),
        &extension,
        &fact,
        b"data",
        &long(data_bytes),
    ]
    .concat();
    let padding = &[0][..(data_bytes % 2) as usize];
    let size = long((chunks.len() + padding.len()) as u64 + data_bytes);
    Ok(([&b"RIFF"[..], &size, &chunks].concat(), padding))
}

impl Encoder {
    pub fn new(bits: u16, seed: u64) -> Self {
        Self { bytes_per_sample: usize::from(bits / 8), dither: Random::new(seed, u64::MAX) }
    }

    /// Replaces `bytes` with these samples.
    pub fn encode(&mut self, samples: &[impl Copy + Into<f64>], bytes: &mut Vec<u8>) {
        bytes.resize(samples.len() * self.bytes_per_sample, 0);
        with_simd!(InstructionSet::new(), simd => simd.vectorize(
            #[inline(always)]
            || match self.bytes_per_sample {
                2 => self.quantise::<_, 2>(simd, samples, bytes),
                3 => self.quantise::<_, 3>(simd, samples, bytes),
                _ => bytes.as_chunks_mut().0.iter_mut().zip(samples).for_each(|(bytes, &sample)| *bytes = (sample.into() as f32).to_le_bytes()),
            }
        ));
    }

    /// Rounds samples to integers, with triangular dither that is two steps wide.
    #[inline(always)]
    fn quantise<S: Simd, const BYTES: usize>(
        &mut self,
        simd: S,
        samples: &[impl Copy + Into<f64>],
        bytes: &mut [u8],
    ) {
        // Adding this to a double rounds it, and leaves the integer in its low bits.
        const ROUNDER: f64 = (3u64 << 51) as f64;
        let full_scale = f64::from(1 << (8 * BYTES - 1));
        for (samples, bytes) in samples.chunks(BLOCK).zip(bytes.chunks_mut(BLOCK * BYTES)) {
            let dither: [Block; 2] =
                [unload(self.dither.white(simd)), unload(self.dither.white(simd))];
            let mut integers = [0; BLOCK];
            for (index, (integer, &sample)) in integers.iter_mut().zip(samples).enumerate() {
                let exact = sample.into() * full_scale
                    + f64::from(0.5 * WORD_TO_UNIT * (dither[0][index] + dither[1][index]));
                *integer = (exact.clamp(-full_scale, full_scale - 1.0) + ROUNDER).to_bits() as u32;
            }
            // Whole words are quicker to write, and each overwrites the last one's spare bytes.
            let mut packed = [0; 4 * BLOCK];
            for (index, integer) in integers.iter().enumerate() {
                packed[index * BYTES..][..4].copy_from_slice(&integer.to_le_bytes());
            }
            bytes.copy_from_slice(&packed[..bytes.len()]);
        }
    }
}
