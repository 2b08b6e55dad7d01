//! The headers of WAV, Wave64, AIFF, CAF and NeXT files.
//!
//! The libraries at hand cannot take a pipe with no true length, RF64, or Pd's float AIFF.

use super::pcm::{Coding, Encoding, Header, ReadHeader};
use super::{Bytes, Reason, unreadable};
use crate::cli::wav::{EXTENSIBLE, FLOAT, PCM};
use std::io::{self, BufReader, Cursor, Read, Seek};

const A_LAW: u16 = 6;
const MU_LAW: u16 = 7;
/// More than any field that is read from a chunk.
const FIELD_BYTES: u64 = 64;

pub fn recognise(start: &[u8]) -> Option<ReadHeader> {
    Some(match start.get(..4)? {
        b"RIFF" | b"RIFX" | b"RF64" | b"BW64" => wav,
        b"riff" if start.get(4) == Some(&0x2e) => wave64,
        b"FORM" if matches!(start.get(8..12), Some(b"AIFF" | b"AIFC")) => aiff,
        b"caff" if start.get(4) == Some(&0) => caf,
        b".snd" | b"dns." => next,
        _ => return None,
    })
}

/// The start of a chunk.
struct Fields {
    bytes: Vec<u8>,
    is_big_endian: bool,
}

impl Fields {
    /// Reads the next `length` bytes, and keeps the first.
    fn read(input: &mut Bytes, length: u64, is_big_endian: bool) -> Result<Self, Reason> {
        let (mut part, mut bytes) = (input.take(length), Vec::new());
        part.by_ref().take(FIELD_BYTES).read_to_end(&mut bytes).map_err(unreadable)?;
        io::copy(&mut part, &mut io::sink()).map_err(unreadable)?;
        match part.limit() {
            0 => Ok(Self { bytes, is_big_endian }),
            _ => Err("it is cut off: it ends in its header, before any samples".into()),
        }
    }

    fn name(&self, at: usize) -> &[u8] {
        self.bytes.get(at..at + 4).unwrap_or_default()
    }

    fn number(&self, at: usize, size: usize) -> Result<u64, Reason> {
        let bytes =
            self.bytes.get(at..at + size).ok_or("its header is damaged: a chunk is too short")?;
        let push = |value: u64, &byte: &u8| value << 8 | u64::from(byte);
        Ok(if self.is_big_endian {
            bytes.iter().fold(0, push)
        } else {
            bytes.iter().rev().fold(0, push)
        })
    }
}

/// A program that writes to a pipe cannot go back for the length. sox then puts in a little
/// under 2^31, ffmpeg 2^32 - 1, and others 0.
fn true_length(size: u64) -> Option<u64> {
    Some(size).filter(|size| !matches!(size, 0 | 0x7f00_0000..=0x7f00_0008 | 0x7fff_0000..=0x8000_0000 | 0xffff_0000..=0xffff_ffff | 0x7fff_ffff_0000_0000..))
}

fn with_length(header: Option<Header>, length: Option<u64>) -> Result<Header, Reason> {
    Ok(Header {
        length,
        ..header.ok_or("its header is damaged: no format chunk comes before the samples")?
    })
}

/// SoX writes Wave64 and CAF to a pipe with further headers among the samples, and no true length.
fn refuse_second_header(input: &mut Bytes, mark: &[u8]) -> Result<(), Reason> {
    let mut start = Vec::new();
    input.take(mark.len() as u64).read_to_end(&mut start).map_err(unreadable)?;
    if start == mark {
        return Err(
            "it has a second header in place of samples, as SoX writes to a pipe: use 'sox -t wav'"
                .into(),
        );
    }
    let rest = std::mem::replace(input, BufReader::new(Box::new(io::empty())));
    *input = BufReader::new(Box::new(Cursor::new(start).chain(rest)));
    Ok(())
}

/// Moves the next bytes to a temporary file, from which they can be read later.
fn spool(input: &mut Bytes, length: u64) -> io::Result<Bytes> {
    let mut file = tempfile::tempfile()?;
    io::copy(&mut input.take(length), &mut file)?;
    file.rewind()?;
    Ok(BufReader::new(Box::new(file)))
}

fn unsupported(encoding: impl std::fmt::Display) -> Reason {
    format!(
        "its encoding ({encoding}) is not supported: convert it, as in 'ffmpeg -i FILE -f wav - | pinklab measure -'"
    )
}

fn header(coding: Coding, bytes: u64, is_big_endian: bool, channels: u64, rate: f64) -> Header {
    let encoding = Encoding { coding, bytes: bytes as usize, is_big_endian };
    Header {
        encoding,
        channels: channels as usize,
        rate,
        length: None,
        is_doubtful: false,
        speakers: 0,
    }
}

fn wav_format(chunk: &Fields) -> Result<Header, Reason> {
    let tag = match chunk.number(0, 2)? as u16 {
        // Only little-endian writers agree on where the true tag is.
        EXTENSIBLE if chunk.is_big_endian => (chunk.number(24, 2)? | chunk.number(26, 2)?) as u16,
        EXTENSIBLE => chunk.number(24, 2)? as u16,
        tag => tag,
    };
    let (channels, frame_bytes) = (chunk.number(2, 2)?, chunk.number(12, 2)?);
    if channels == 0 || !frame_bytes.is_multiple_of(channels) {
        return Err(format!(
            "its header is damaged: {channels} channels in frames of {frame_bytes} bytes"
        ));
    }
    let coding = match tag {
        PCM if frame_bytes == channels => Coding::Unsigned,
        PCM => Coding::Signed,
        FLOAT => Coding::Float,
        A_LAW => Coding::ALaw,
        MU_LAW => Coding::MuLaw,
        _ => return Err(unsupported(format!("format {tag}"))),
    };
    let speakers = if chunk.number(0, 2)? as u16 == EXTENSIBLE { chunk.number(20, 4)? } else { 0 };
    let rate = chunk.number(4, 4)? as f64;
    let format = header(coding, frame_bytes / channels, chunk.is_big_endian, channels, rate);
    Ok(Header { speakers: speakers as u32, ..format })
}

fn wav(input: &mut Bytes) -> Result<Header, Reason> {
    let start = Fields::read(input, 12, false)?;
    if start.name(8) != b"WAVE" {
        return Err("it is a RIFF file, but not WAV audio".into());
    }
    let (is_big_endian, mut format, mut long_size) = (start.name(0) == b"RIFX", None, None);
    loop {
        let heading = Fields::read(input, 8, is_big_endian)?;
        let size = heading.number(4, 4)?;
        if heading.name(0) == b"data" {
            return with_length(format, long_size.filter(|&size| size > 0).or(true_length(size)));
        }
        let chunk = Fields::read(input, size.next_multiple_of(2), is_big_endian)?;
        match heading.name(0) {
            b"fmt " => format = Some(wav_format(&chunk)?),
            b"ds64" => long_size = chunk.number(8, 8).ok(),
            _ => {}
        }
    }
}

fn wave64(input: &mut Bytes) -> Result<Header, Reason> {
    const HEADING: u64 = 24;
    Fields::read(input, 40, false)?;
    let mut format = None;
    loop {
        let heading = Fields::read(input, HEADING, false)?;
        let size = heading.number(16, 8)?.saturating_sub(HEADING);
        if heading.name(0) == b"data" {
            refuse_second_header(input, b"riff.\x91\xcf\x11")?;
            return with_length(format, true_length(size));
        }
        let chunk = Fields::read(input, size.next_multiple_of(8), false)?;
        if heading.name(0) == b"fmt " {
            format = Some(wav_format(&chunk)?);
        }
    }
}

fn aiff_format(chunk: &Fields, is_compressed: bool) -> Result<Header, Reason> {
    let bytes = chunk.number(6, 2)?.div_ceil(8);
    // An 80-bit float, whose mantissa has its leading bit.
    let rate = chunk.number(10, 8)? as f64 * libm::exp2(chunk.number(8, 2)? as f64 - 16_446.0);
    let (coding, bytes, is_big_endian) = match if is_compressed { chunk.name(18) } else { b"NONE" }
    {
        b"NONE" if bytes == 8 => (Coding::Float, 8, true),
        b"NONE" | b"twos" | b"in24" | b"in32" => (Coding::Signed, bytes, true),
        b"sowt" | b"42ni" | b"23ni" => (Coding::Signed, bytes, false),
        b"raw " => (Coding::Unsigned, bytes, true),
        b"fl32" | b"FL32" => (Coding::Float, 4, true),
        b"fl64" | b"FL64" => (Coding::Float, 8, true),
        b"ulaw" | b"ULAW" => (Coding::MuLaw, 1, true),
        b"alaw" | b"ALAW" => (Coding::ALaw, 1, true),
        other => return Err(unsupported(other.escape_ascii())),
    };
    let is_doubtful = is_compressed && matches!(bytes, 4 | 8);
    Ok(Header { is_doubtful, ..header(coding, bytes, is_big_endian, chunk.number(0, 2)?, rate) })
}

fn aiff(input: &mut Bytes) -> Result<Header, Reason> {
    let is_compressed = Fields::read(input, 12, true)?.name(8) == b"AIFC";
    // The samples may come before their format.
    let (mut format, mut early) = (None, None);
    loop {
        let heading = Fields::read(input, 8, true)?;
        let size = heading.number(4, 4)?;
        if heading.name(0) == b"SSND" {
            let offset = Fields::read(input, 8, true)?.number(0, 4)?;
            Fields::read(input, offset, true)?;
            let length =
                true_length(size).and_then(|size| true_length(size.saturating_sub(8 + offset)));
            let (None, Some(length)) = (&format, length) else {
                return with_length(format, length);
            };
            early = Some((spool(input, length + size % 2).map_err(unreadable)?, length));
            continue;
        }
        let chunk = Fields::read(input, size.next_multiple_of(2), true)?;
        if heading.name(0) == b"COMM" {
            format = Some(aiff_format(&chunk, is_compressed)?);
            if let Some((samples, length)) = early {
                *input = samples;
                return with_length(format, Some(length));
            }
        }
    }
}

fn caf_format(chunk: &Fields) -> Result<Header, Reason> {
    let (flags, channels) = (chunk.number(12, 4)?, chunk.number(24, 4)?);
    let coding = match chunk.name(8) {
        b"lpcm" if flags & 1 == 1 => Coding::Float,
        b"lpcm" => Coding::Signed,
        b"ulaw" => Coding::MuLaw,
        b"alaw" => Coding::ALaw,
        other => return Err(unsupported(other.escape_ascii())),
    };
    let bytes = chunk.number(16, 4)? / channels.max(1);
    Ok(header(coding, bytes, flags & 2 == 0, channels, f64::from_bits(chunk.number(0, 8)?)))
}

fn caf(input: &mut Bytes) -> Result<Header, Reason> {
    Fields::read(input, 8, true)?;
    let mut format = None;
    loop {
        let heading = Fields::read(input, 12, true)?;
        let size = heading.number(4, 8)?;
        if heading.name(0) == b"data" {
            // A count of edits comes first.
            Fields::read(input, 4, true)?;
            refuse_second_header(input, b"caff\0\x01\0\0")?;
            return with_length(format, true_length(size.saturating_sub(4)));
        }
        let chunk = Fields::read(input, size, true)?;
        if heading.name(0) == b"desc" {
            format = Some(caf_format(&chunk)?);
        }
    }
}

fn next(input: &mut Bytes) -> Result<Header, Reason> {
    const FIXED: u64 = 24;
    let mut fields = Fields::read(input, FIXED, true)?;
    fields.is_big_endian = fields.name(0) == b".snd";
    let (coding, bytes) = match fields.number(12, 4)? {
        1 => (Coding::MuLaw, 1),
        code @ 2..=5 => (Coding::Signed, code - 1),
        6 => (Coding::Float, 4),
        7 => (Coding::Float, 8),
        27 => (Coding::ALaw, 1),
        code => return Err(unsupported(format!("format {code}"))),
    };
    Fields::read(input, fields.number(4, 4)?.saturating_sub(FIXED), true)?;
    let format = header(
        coding,
        bytes,
        fields.is_big_endian,
        fields.number(20, 4)?,
        fields.number(16, 4)? as f64,
    );
    with_length(Some(format), true_length(fields.number(8, 4)?))
}
