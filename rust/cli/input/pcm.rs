//! Reads plain samples in one pass, from any of the [`super::containers`].

use super::{BLOCK_SAMPLES, Bytes, Channel, Reason, Source, deinterleave, numbered, unreadable};
use crate::params::limits::MAX_CHANNELS;
use std::io::Read;

#[derive(Clone, Copy, PartialEq)]
pub enum Coding {
    Signed,
    Unsigned,
    Float,
    MuLaw,
    ALaw,
}

#[derive(Clone, Copy, PartialEq)]
pub struct Encoding {
    pub coding: Coding,
    pub bytes: usize,
    pub is_big_endian: bool,
}

pub struct Header {
    pub encoding: Encoding,
    pub channels: usize,
    pub rate: f64,
    /// The length of the samples in bytes, or `None` if the header has no true length.
    pub length: Option<u64>,
    /// Whether the samples may be floats of either byte order, whatever the header says. Pd writes
    /// such AIFF.
    pub is_doubtful: bool,
    /// WAV's channel mask.
    pub speakers: u32,
}

pub type ReadHeader = fn(&mut Bytes) -> Result<Header, Reason>;

pub struct Pcm {
    input: Bytes,
    header: Header,
    consumed: u64,
    notes: Vec<String>,
}

impl Encoding {
    fn is_known(self) -> bool {
        matches!(
            (self.coding, self.bytes),
            (Coding::Signed, 1..=4)
                | (Coding::Float, 4 | 8)
                | (Coding::Unsigned | Coding::MuLaw | Coding::ALaw, 1)
        )
    }

    fn decode(self, bytes: &[u8]) -> Vec<f64> {
        match self.bytes {
            1 => self.decode_sized::<1>(bytes),
            2 => self.decode_sized::<2>(bytes),
            3 => self.decode_sized::<3>(bytes),
            4 => self.decode_sized::<4>(bytes),
            _ => self.decode_sized::<8>(bytes),
        }
    }

    fn decode_sized<const BYTES: usize>(self, bytes: &[u8]) -> Vec<f64> {
        // With its first bit at the top.
        let word = |sample: &[u8; BYTES]| {
            let mut word = [0; 8];
            word[..BYTES].copy_from_slice(sample);
            if self.is_big_endian {
                u64::from_be_bytes(word)
            } else {
                u64::from_le_bytes(word) << (64 - 8 * BYTES)
            }
        };
        let words = bytes.as_chunks().0.iter().map(word);
        let signed = |word: u64| f64::from((word >> 32) as i32) / (1u64 << 31) as f64;
        match self.coding {
            Coding::Signed => words.map(signed).collect(),
            Coding::Unsigned => words.map(|word| signed(word ^ 1 << 63)).collect(),
            Coding::Float if BYTES == 4 => {
                words.map(|word| f32::from_bits((word >> 32) as u32).into()).collect()
            }
            Coding::Float => words.map(f64::from_bits).collect(),
            Coding::MuLaw => bytes
                .iter()
                .map(|byte| -expanded(!byte, |step, segment| ((8 * step + 132) << segment) - 132))
                .collect(),
            Coding::ALaw => {
                let size = |step, segment| {
                    if segment == 0 { 16 * step + 8 } else { (8 * step + 132) << segment }
                };
                bytes.iter().map(|byte| expanded(byte ^ 0x55, size)).collect()
            }
        }
    }

    /// Whether this encoding makes the bytes floats of the size of sound. Integers, and floats in the
    /// wrong order, are mostly tiny, huge or no numbers at all.
    fn is_plausible(self, bytes: &[u8]) -> bool {
        let sounding: Vec<f64> =
            self.decode(bytes).into_iter().filter(|&sample| sample != 0.0).collect();
        10 * sounding.iter().filter(|sample| (1e-20..1e6).contains(&sample.abs())).count()
            > 9 * sounding.len()
    }
}

/// A byte of ITU-T G.711, which is positive if its top bit is set.
fn expanded(byte: u8, size: impl Fn(u32, u32) -> u32) -> f64 {
    let size = f64::from(size(u32::from(byte & 15), u32::from(byte >> 4 & 7))) / 32_768.0;
    if byte >= 0x80 { size } else { -size }
}

impl Pcm {
    pub fn open(mut input: Bytes, read_header: ReadHeader) -> Result<Self, Reason> {
        let header = read_header(&mut input)?;
        let (channels, bits) = (header.channels, header.encoding.bytes.saturating_mul(8));
        if !(1..=MAX_CHANNELS).contains(&channels) {
            Err(format!("it has {channels} channels: use 1 to at most {MAX_CHANNELS}"))
        } else if !header.encoding.is_known() {
            Err(format!(
                "its {bits}-bit samples are not supported: use 8- to 32-bit integers, or floats"
            ))
        } else {
            Ok(Self { input, header, consumed: 0, notes: Vec::new() })
        }
    }

    /// Decides how doubtful samples are encoded, from the first ones that are not silence.
    fn settle_doubt(&mut self, bytes: &[u8]) {
        let stated = self.header.encoding;
        if !self.header.is_doubtful || bytes.iter().all(|&byte| byte == 0) {
            return;
        }
        let floats = [true, false].map(|is_big_endian| Encoding {
            coding: Coding::Float,
            is_big_endian,
            ..stated
        });
        let found = floats.into_iter().find(|floats| floats.is_plausible(bytes)).unwrap_or(stated);
        if found != stated {
            self.notes.push("its samples are floats that its header misnames, as Pd's does, and are read as such".into());
        }
        (self.header.encoding, self.header.is_doubtful) = (found, false);
    }
}

impl Source for Pcm {
    fn channels(&self) -> Vec<Channel> {
        numbered(self.header.channels)
    }

    fn rate(&self) -> Option<f64> {
        Some(self.header.rate)
    }

    fn read(&mut self, channels: &mut [Vec<f64>]) -> Result<bool, Reason> {
        let frame_bytes = channels.len() * self.header.encoding.bytes;
        let block_bytes = (BLOCK_SAMPLES.div_ceil(channels.len()) * frame_bytes) as u64;
        let wanted = self
            .header
            .length
            .map_or(block_bytes, |promised| block_bytes.min(promised - self.consumed));
        let mut bytes = Vec::with_capacity(wanted as usize);
        let got = self.input.by_ref().take(wanted).read_to_end(&mut bytes).map_err(unreadable)?;
        self.consumed += got as u64;
        // Pd counts the byte that pads an odd length, and does not write it.
        let lacks_frames =
            |promised: &u64| self.consumed < promised - promised % frame_bytes as u64;
        if let Some(promised) =
            self.header.length.filter(|_| (got as u64) < wanted).filter(lacks_frames)
        {
            return Err(format!(
                "it is cut off: its header promises {promised} bytes of samples, and it has {}",
                self.consumed
            ));
        }
        self.settle_doubt(&bytes);
        deinterleave(&self.header.encoding.decode(&bytes[..got - got % frame_bytes]), channels);
        Ok(got as u64 == block_bytes)
    }

    fn speakers(&self) -> u32 {
        self.header.speakers
    }

    fn finish(&self, _chosen: &[usize]) -> Result<Vec<String>, Reason> {
        Ok(self.notes.clone())
    }
}
