//! Where samples go: WAV or text, by the output's name.

use super::{Failure, Outcome, file_option, output, path, shown, tell, wav};
use crate::dsp::decibels;
use crate::params::atom::{Atom, refusal};
use clap::{Arg, ArgMatches};
use std::io::{self, IsTerminal};
use std::path::Path;

/// A file of integers is refused if more than one sample in this many clips.
const SAMPLES_PER_CLIP: u64 = 1_000_000;

pub const BITS_HELP: &str = "WAV sample size: 16 or 24 (dithered), or 32 (float, the default)";

pub fn output_option() -> Arg {
    let help = "The file: .wav, or text as .txt, .dat, .csv or .tsv; - is WAV on stdout [default: text on stdout]";
    file_option("output", help).short('o')
}

pub struct SoundFile<'a> {
    pub path: &'a Path,
    pub format: Format,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Format {
    Wav { bits: u16 },
    Text { separator: char },
}

/// What is to be written.
pub struct Stream {
    pub rate: f64,
    pub columns: usize,
    /// How many of the first columns are sound, which should stay within full scale.
    pub sounding: usize,
    /// WAV's mask of loudspeakers. The channels of noise belong to none, which is 0.
    pub speakers: u32,
    pub frames: u64,
    pub dither_seed: u64,
}

pub type Sink<'a, S> = &'a mut dyn FnMut(&[S]) -> io::Result<()>;

impl<'a> SoundFile<'a> {
    pub fn new(matches: &'a ArgMatches, bits: Option<&str>) -> Outcome<Self> {
        let path = path(matches, "output");
        let ending =
            path.map(|path| path.extension().unwrap_or_default().to_string_lossy().to_lowercase());
        let separator = match ending.as_deref() {
            None | Some("txt" | "dat") => Some(' '),
            Some("csv") => Some(','),
            Some("tsv") => Some('\t'),
            Some("wav" | "") => None,
            Some(ending) => {
                let name = shown(path.unwrap_or(Path::new("")));
                return Err(Failure::new(format!(
                    "cannot write {name} as .{ending}: use .wav, .txt, .dat, .csv or .tsv, or pipe '-o -' to sox"
                )));
            }
        };
        let format = match (separator, bits.unwrap_or("32")) {
            (Some(separator), "32") => Format::Text { separator },
            (Some(_), "16" | "24") => {
                return Err(Failure::new("--bits 16 and 24 are for WAV: add -o FILE.wav"));
            }
            (_, "16") => Format::Wav { bits: 16 },
            (_, "24") => Format::Wav { bits: 24 },
            (_, "32") => Format::Wav { bits: 32 },
            (_, bits) => {
                return Err(Failure::new(refusal("bits", &[Atom::parse(bits)], "16, 24 or 32")));
            }
        };
        Ok(Self { path: path.unwrap_or(Path::new("-")), format })
    }

    /// Whether the output goes to the terminal, where it would scroll past a progress bar.
    pub fn is_on_screen(&self) -> bool {
        self.path == Path::new("-") && io::stdout().is_terminal()
    }

    /// `play` hands all the frames to a sink, interleaved.
    pub fn write<S: Copy + Into<f64>>(
        &self,
        stream: &Stream,
        play: impl FnOnce(Sink<S>) -> io::Result<()>,
    ) -> Outcome {
        match self.format {
            Format::Wav { bits } => self.write_wav(bits, stream, play),
            Format::Text { separator } => output::to_file(self.path, |out| {
                play(&mut |samples| {
                    let separators = (1..=stream.columns)
                        .map(|column| if column < stream.columns { separator } else { '\n' });
                    samples.iter().zip(separators.cycle()).try_for_each(|(&sample, separator)| {
                        write_number(out, sample.into(), separator)
                    })
                })
            }),
        }
    }

    fn write_wav<S: Copy + Into<f64>>(
        &self,
        bits: u16,
        stream: &Stream,
        play: impl FnOnce(Sink<S>) -> io::Result<()>,
    ) -> Outcome {
        let (header, padding) =
            wav::envelope(bits, stream.rate, stream.columns, stream.speakers, stream.frames)?;
        let (mut encoder, mut bytes) = (wav::Encoder::new(bits, stream.dither_seed), Vec::new());
        // Floats hold any size, so there it matters only for sound.
        let watched = if bits == 32 { stream.sounding } else { stream.columns };
        let mut overs = Overs::default();
        output::to_file(self.path, |out| {
            out.write_all(&header)?;
            play(&mut |samples| {
                overs.add(samples, stream.columns, watched);
                encoder.encode(samples, &mut bytes);
                out.write_all(&bytes)
            })?;
            if bits < 32 && overs.count > stream.frames * stream.columns as u64 / SAMPLES_PER_CLIP {
                let db = (10.0 * decibels(overs.peak * overs.peak)).ceil() / 10.0;
                return Err(io::Error::other(format!(
                    "{} samples clip at {bits} bits: lower the level by {db} dB, or use --bits 32",
                    overs.count
                )));
            }
            out.write_all(padding)
        })?;
        if bits == 32 && overs.count > 0 {
            tell(format!(
                "pinklab: {} samples pass full scale, and most players will clip them: lower the level",
                overs.count
            ));
        }
        Ok(())
    }
}

/// The samples that pass full scale.
#[derive(Default)]
struct Overs {
    count: u64,
    peak: f64,
}

impl Overs {
    /// Takes those in the first `watched` columns of interleaved samples.
    fn add<S: Copy + Into<f64>>(&mut self, samples: &[S], columns: usize, watched: usize) {
        let size = |sample: &S| (*sample).into().abs();
        // Most blocks have none, and a plain count vectorises.
        if samples.iter().filter(|sample| size(sample) > 1.0).count() == 0 {
            return;
        }
        let sizes = samples.chunks(columns).flat_map(|frame| &frame[..watched]).map(size);
        for size in sizes.filter(|&size| size > 1.0) {
            self.count += 1;
            self.peak = self.peak.max(size);
        }
    }
}

/// Writes a number with the digits of a 32-bit float, unless it is too large or too small for one.
fn write_number(out: &mut dyn io::Write, value: f64, separator: char) -> io::Result<()> {
    let single = value as f32;
    if f64::from(single) == value {
        write!(out, "{single}{separator}")
    } else {
        write!(out, "{value:.8e}{separator}")
    }
}
