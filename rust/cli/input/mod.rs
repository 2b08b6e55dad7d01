//! Streams samples from a WAV or text file. An error is a clause that follows the file's name.

mod lines;
mod text;
mod wav;

use crate::control::limits::{MAX_CHANNELS, MAX_RATE, MIN_RATE};
use std::fs::File;
use std::io::{self, BufReader, Cursor, Read};

/// About how many samples one read gives.
const BLOCK_SAMPLES: usize = 1 << 16;

/// Other audio formats, by where and how they start.
const SIGNATURES: [(usize, &[u8], &str); 8] = [
    (0, b"fLaC", "FLAC"),
    (0, b"OggS", "Ogg"),
    (0, b"ID3", "MP3"),
    (0, b"FORM", "AIFF"),
    (0, b"caff", "CAF"),
    (0, b"RIFX", "big-endian WAV"),
    (0, b"riff", "Wave64"),
    (4, b"ftyp", "MP4"),
];

type Bytes = BufReader<Box<dyn Read>>;

pub trait Source {
    fn channels(&self) -> usize;
    fn rate(&self) -> f64;
    /// Adds some whole frames, interleaved. At the end it adds none.
    fn read(&mut self, samples: &mut Vec<f32>) -> Result<(), String>;
}

/// `-` is stdin. Text needs a `rate`.
pub fn open(file: &str, rate: Option<f64>) -> Result<Box<dyn Source>, String> {
    let mut input: Box<dyn Read> = match file {
        "-" => Box::new(io::stdin()),
        _ => Box::new(File::open(file).map_err(unreadable)?),
    };
    let mut start = Vec::new();
    input.by_ref().take(12).read_to_end(&mut start).map_err(unreadable)?;
    let has = |at: usize, signature: &[u8]| start.get(at..at + signature.len()) == Some(signature);
    let is_wav = has(0, b"RIFF") || has(0, b"RF64");
    if start.is_empty() {
        return Err("it is empty".into());
    } else if let Some((.., format)) =
        SIGNATURES.iter().find(|(at, signature, _)| has(*at, signature))
    {
        return Err(format!(
            "it is {format}, not WAV or text: convert it, as in 'sox FILE -t wav - | pinklab measure -'"
        ));
    }
    let bytes: Bytes = BufReader::new(Box::new(Cursor::new(start).chain(input)));
    let source: Box<dyn Source> = match is_wav {
        true => Box::new(wav::Wav::open(bytes)?),
        false => Box::new(text::Text::open(bytes, rate)?),
    };
    let (channels, own_rate) = (source.channels(), source.rate());
    if channels > MAX_CHANNELS {
        Err(format!("it has {channels} channels: use at most {MAX_CHANNELS}"))
    } else if !(MIN_RATE..=MAX_RATE).contains(&own_rate) {
        Err(format!("its sample rate is {own_rate} Hz: use {MIN_RATE} to {MAX_RATE} Hz"))
    } else if rate.is_some_and(|rate| rate != own_rate) {
        Err(format!("its header says {own_rate} Hz: leave out --rate, which is for text"))
    } else {
        Ok(source)
    }
}

fn unreadable(error: io::Error) -> String {
    format!("cannot read it: {error}")
}
