//! Reads WAV in one pass. hound cannot take a header with no true length, RF64 or doubles.

use super::{BLOCK_SAMPLES, Bytes, Source, unreadable};
use crate::cli::wav::{FLOAT, PCM};
use std::io::{self, Read};

const EXTENSIBLE: u16 = 0xfffe;
/// More than any field that is read from a `fmt ` or `ds64` chunk.
const FIELD_BYTES: u64 = 64;

pub struct Wav {
    input: Bytes,
    format: Format,
    /// `None` if the header has no true length.
    promised: Option<u64>,
    consumed: u64,
    block: Vec<u8>,
}

struct Format {
    channels: usize,
    rate: f64,
    sample_bytes: usize,
    is_float: bool,
}

/// The little-endian number in these bytes.
fn integer(bytes: &[u8]) -> u64 {
    bytes.iter().rev().fold(0, |value, &byte| value << 8 | u64::from(byte))
}

/// A program that writes to a pipe cannot go back for the length. sox then puts in a little
/// under 2^31, ffmpeg 2^32 - 1, and others 0.
fn is_placeholder(size: u64) -> bool {
    matches!(size, 0 | 0x7fff_0000..=0x8000_0000 | 0xffff_0000..=0xffff_ffff)
}

/// The first bytes of the next `length`.
fn header_part(input: &mut Bytes, length: u64) -> Result<Vec<u8>, String> {
    let (mut part, mut kept) = (input.take(length), Vec::new());
    part.by_ref().take(FIELD_BYTES).read_to_end(&mut kept).map_err(unreadable)?;
    io::copy(&mut part, &mut io::sink()).map_err(unreadable)?;
    match part.limit() {
        0 => Ok(kept),
        _ => Err("it is cut off: it ends in its header, before any samples".into()),
    }
}

impl Format {
    fn parse(chunk: &[u8]) -> Result<Self, String> {
        let field = |at: usize, bytes: usize| {
            chunk
                .get(at..at + bytes)
                .map(integer)
                .ok_or("its header is damaged: the format chunk is too short")
        };
        let tag = match field(0, 2)? as u16 {
            EXTENSIBLE => field(24, 2)? as u16,
            tag => tag,
        };
        let (channels, frame_bytes, bits) =
            (field(2, 2)? as usize, field(12, 2)? as usize, field(14, 2)?);
        if channels == 0 || !frame_bytes.is_multiple_of(channels) {
            return Err(format!(
                "its header is damaged: {channels} channels in frames of {frame_bytes} bytes"
            ));
        }
        match (tag, frame_bytes / channels) {
            (PCM, sample_bytes @ 1..=4) | (FLOAT, sample_bytes @ (4 | 8)) => Ok(Self {
                channels,
                rate: field(4, 4)? as f64,
                sample_bytes,
                is_float: tag == FLOAT,
            }),
            _ => Err(format!(
                "its encoding (format {tag}, {bits} bits) is not supported: use 8- to 32-bit PCM, or float"
            )),
        }
    }

    fn decode(&self, bytes: &[u8], samples: &mut Vec<f32>) {
        fn each<const N: usize>(
            bytes: &[u8],
            samples: &mut Vec<f32>,
            decode: impl Fn([u8; N]) -> f32,
        ) {
            samples.extend(bytes.as_chunks().0.iter().copied().map(decode));
        }
        let signed = |bytes: [u8; 4]| i32::from_le_bytes(bytes) as f32 / (1u32 << 31) as f32;
        match (self.is_float, self.sample_bytes) {
            (true, 4) => each(bytes, samples, f32::from_le_bytes),
            (true, _) => each(bytes, samples, |bytes| f64::from_le_bytes(bytes) as f32),
            // 8-bit samples alone are unsigned.
            (false, 1) => each(bytes, samples, |[a]| signed([0, 0, 0, a ^ 0x80])),
            (false, 2) => each(bytes, samples, |[a, b]| signed([0, 0, a, b])),
            (false, 3) => each(bytes, samples, |[a, b, c]| signed([0, a, b, c])),
            (false, _) => each(bytes, samples, signed),
        }
    }
}

impl Wav {
    pub fn open(mut input: Bytes) -> Result<Self, String> {
        if &header_part(&mut input, 12)?[8..] != b"WAVE" {
            return Err("it is a RIFF file, but not WAV audio".into());
        }
        let (mut format, mut long_size) = (None, None);
        loop {
            let header = header_part(&mut input, 8)?;
            let (name, size) = (&header[..4], integer(&header[4..]));
            if name == b"data" {
                let format = format
                    .ok_or("its header is damaged: no format chunk comes before the samples")?;
                let promised = long_size
                    .filter(|&size| size > 0)
                    .or(Some(size).filter(|&size| !is_placeholder(size)));
                return Ok(Self { input, format, promised, consumed: 0, block: Vec::new() });
            }
            let chunk = header_part(&mut input, size.next_multiple_of(2))?;
            match name {
                b"fmt " => format = Some(Format::parse(&chunk)?),
                b"ds64" => long_size = chunk.get(8..16).map(integer),
                _ => {}
            }
        }
    }
}

impl Source for Wav {
    fn channels(&self) -> usize {
        self.format.channels
    }

    fn rate(&self) -> f64 {
        self.format.rate
    }

    fn read(&mut self, samples: &mut Vec<f32>) -> Result<(), String> {
        let frame_bytes = self.format.channels * self.format.sample_bytes;
        let block_bytes = (BLOCK_SAMPLES.div_ceil(self.format.channels) * frame_bytes) as u64;
        let wanted =
            self.promised.map_or(block_bytes, |promised| block_bytes.min(promised - self.consumed));
        self.block.clear();
        let got =
            self.input.by_ref().take(wanted).read_to_end(&mut self.block).map_err(unreadable)?;
        self.consumed += got as u64;
        if let Some(promised) = self.promised.filter(|_| (got as u64) < wanted) {
            return Err(format!(
                "it is cut off: its header promises {promised} bytes of samples, and it has {}",
                self.consumed
            ));
        }
        self.format.decode(&self.block[..got - got % frame_bytes], samples);
        Ok(())
    }
}
