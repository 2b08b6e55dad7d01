//! Where samples go: WAV or text, by the output's name.

use super::{Failure, Outcome, file_option, output, path, shown, tell, wav};
use crate::control::word::{Word, refusal};
use clap::{Arg, ArgMatches};
use std::io::{self, IsTerminal};
use std::path::Path;

/// A file of such a name would be taken for what it is not.
const OTHER_FORMATS: [&str; 25] = [
    "aac", "ac3", "aif", "aifc", "aiff", "alac", "ape", "au", "caf", "flac", "m4a", "mka", "mp2",
    "mp3", "mp4", "oga", "ogg", "opus", "pcm", "raw", "snd", "w64", "webm", "wma", "wv",
];

pub const BITS_HELP: &str = "WAV sample size: 16 or 24 (dithered), or 32 (float, the default)";

pub fn output_option() -> Arg {
    let help = "The file: text if it ends in .txt or .csv, or else WAV; - is WAV on stdout [default: text on stdout]";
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

pub type Sink<'a> = &'a mut dyn FnMut(&[f32]) -> io::Result<()>;

impl<'a> SoundFile<'a> {
    pub fn new(matches: &'a ArgMatches, bits: Option<&str>) -> Outcome<Self> {
        let path = path(matches, "output");
        let ending =
            path.map(|path| path.extension().unwrap_or_default().to_string_lossy().to_lowercase());
        let format = match (ending.as_deref(), bits.unwrap_or("32")) {
            (Some(ending), _) if OTHER_FORMATS.contains(&ending) => {
                let name = shown(path.unwrap_or(Path::new("")));
                return Err(Failure::new(format!(
                    "cannot write {name} as .{ending}: use .wav, .txt or .csv, or pipe '-o -' to sox"
                )));
            }
            (None | Some("txt"), "32") => Format::Text { separator: ' ' },
            (Some("csv"), "32") => Format::Text { separator: ',' },
            (None | Some("txt" | "csv"), "16" | "24") => {
                return Err(Failure::new("--bits 16 and 24 are for WAV: add -o FILE.wav"));
            }
            (_, "16") => Format::Wav { bits: 16 },
            (_, "24") => Format::Wav { bits: 24 },
            (_, "32") => Format::Wav { bits: 32 },
            (_, bits) => {
                return Err(Failure::new(refusal("bits", &[Word::parse(bits)], "16, 24 or 32")));
            }
        };
        Ok(Self { path: path.unwrap_or(Path::new("-")), format })
    }

    /// Whether it would scroll past a progress bar.
    pub fn is_on_screen(&self) -> bool {
        self.path == Path::new("-") && io::stdout().is_terminal()
    }

    /// `play` hands all the frames to a sink, interleaved.
    pub fn write(&self, stream: &Stream, play: impl FnOnce(Sink) -> io::Result<()>) -> Outcome {
        match self.format {
            Format::Wav { bits } => self.write_wav(bits, stream, play),
            Format::Text { separator } => output::to_file(self.path, |out| {
                play(&mut |samples| {
                    let separators = (1..=stream.columns)
                        .map(|column| if column < stream.columns { separator } else { '\n' });
                    samples
                        .iter()
                        .zip(separators.cycle())
                        .try_for_each(|(sample, separator)| write!(out, "{sample}{separator}"))
                })
            }),
        }
    }

    fn write_wav(
        &self,
        bits: u16,
        stream: &Stream,
        play: impl FnOnce(Sink) -> io::Result<()>,
    ) -> Outcome {
        let (header, padding) =
            wav::envelope(bits, stream.rate, stream.columns, stream.speakers, stream.frames)?;
        let (mut encoder, mut bytes, mut over) =
            (wav::Encoder::new(bits, stream.dither_seed), Vec::new(), 0);
        output::to_file(self.path, |out| {
            out.write_all(&header)?;
            play(&mut |samples| {
                let count =
                    |samples: &[f32]| samples.iter().filter(|sample| sample.abs() > 1.0).count();
                over += match stream.sounding == stream.columns {
                    true => count(samples),
                    false => samples
                        .chunks(stream.columns)
                        .map(|frame| count(&frame[..stream.sounding]))
                        .sum(),
                };
                encoder.encode(samples, &mut bytes);
                out.write_all(&bytes)
            })?;
            out.write_all(padding)
        })?;
        match (over, bits) {
            (0, _) => {}
            (_, 32) => tell(format!(
                "pinklab: {over} samples pass full scale, and most players will clip them: lower the level"
            )),
            _ => tell(format!(
                "pinklab: {over} samples were clipped: lower the level, or use --bits 32"
            )),
        }
        Ok(())
    }
}
