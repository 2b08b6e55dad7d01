//! `pinklab tilt`: `[pinktilt~]` on a file.

use super::clamps::tell_of_clamps;
use super::input::{self, Input};
use super::sound_file::{self, BITS_HELP, Format, SoundFile, Stream};
use super::{Failure, Outcome, generator, option, output, series, text};
use crate::api::Tilt;
use crate::engine::object::Entry;
use crate::objects::catalog::CATALOG;
use crate::objects::tilt::defaults_at;
use crate::params::atom::Atom;
use clap::{ArgMatches, Command};
use std::fs::File;
use std::io::{self, BufRead, BufReader, BufWriter, Read, Seek, Write};

const BLOCK_SAMPLES: usize = 1 << 15;
/// At most this many rows are left out at either end, where some column has no value.
const MAX_LAG: usize = 64;
/// The peaks that leave room for a tilt in the floats of a WAV file.
const WAV_PEAKS: std::ops::Range<f64> = 1e-30..1e30;

fn entries() -> Vec<&'static Entry> {
    CATALOG.iter().filter(|entry| entry.name == "pinktilt~").collect()
}

pub fn command() -> Command {
    Command::new("tilt")
        .about("Tilts the spectrum of a file: --alpha 1 turns white noise pink")
        .args_override_self(true)
        .args(input::options())
        .arg(sound_file::output_option())
        .arg(option("bits", "BITS", BITS_HELP))
        .args(generator::param_options(&entries()))
}

pub fn run(matches: &ArgMatches) -> Outcome {
    let (file, mut input) =
        (SoundFile::new(matches, text(matches, "bits"))?, Input::open(matches)?);
    output::check_apart(file.path, &input.path)?;
    let count = input.channels.len();
    let flags =
        [series::tilt_flags(input.rate), generator::flags(matches, &entries())].concat().join(" ");
    let mut tilt = Tilt::new(input.rate, count, &flags)?;
    tell_of_clamps(
        entries()[0],
        Box::new(defaults_at(input.rate)),
        &Atom::split(&flags),
        input.rate,
    );
    let Spool { file: spool, frames, peaks } = Spool::fill(&mut input)?;
    let (are_signals, notes) = input.finish()?;
    notes.iter().for_each(|note| input.note(note));
    let signals: Vec<usize> = (0..count).filter(|&column| are_signals[column]).collect();
    let row_fault = signals
        .iter()
        .map(|&column| peaks[column])
        .find(|peak| *peak > 0.0 && !WAV_PEAKS.contains(peak));
    if let (Some(peak), Format::Wav { .. }) = (row_fault, file.format) {
        return Err(input.failure(format!("values of {peak:.0e} do not fit in WAV: write text")));
    }
    // The filter works in 32-bit floats, near 1. A power of two takes any data there and back exactly.
    let scales: Vec<f64> =
        peaks.iter().map(|&peak| libm::ldexp(0.5, libm::frexp(peak).1)).collect();
    let stream = Stream {
        rate: input.rate,
        columns: signals.len(),
        sounding: signals.len(),
        speakers: input.speakers(),
        frames,
        dither_seed: 0,
    };
    file.write(&stream, |sink| {
        let mut spool = BufReader::new(spool);
        spool.rewind()?;
        while !spool.fill_buf()?.is_empty() {
            let mut bytes = Vec::new();
            let block_bytes = size_of::<f64>() * count * BLOCK_SAMPLES.div_ceil(count);
            spool.by_ref().take(block_bytes as u64).read_to_end(&mut bytes)?;
            let samples = bytes.as_chunks().0;
            let length = samples.len() / count;
            let mut planar = Vec::with_capacity(samples.len());
            for (column, scale) in scales.iter().enumerate() {
                let samples = samples[column..].iter().step_by(count);
                planar.extend(samples.map(|bytes| (f64::from_ne_bytes(*bytes) / scale) as f32));
            }
            tilt.process(&mut planar);
            let mut interleaved = Vec::with_capacity(planar.len());
            for frame in 0..length {
                let sample =
                    |&column: &usize| f64::from(planar[column * length + frame]) * scales[column];
                interleaved.extend(signals.iter().map(sample));
            }
            sink(&interleaved)?;
        }
        Ok(())
    })
}

/// The whole input in a temporary file, since its length and its scale are known only at its end.
struct Spool {
    /// Interleaved doubles.
    file: File,
    frames: u64,
    /// The largest absolute value of each column.
    peaks: Vec<f64>,
}

impl Spool {
    fn fill(input: &mut Input) -> Outcome<Self> {
        let in_spool = |error| Failure::writing("a temporary file", error);
        let mut file = BufWriter::new(tempfile::tempfile().map_err(in_spool)?);
        let mut queues: Vec<Vec<f64>> = vec![Vec::new(); input.channels.len()];
        let mut peaks = vec![0_f64; queues.len()];
        let (mut frames, mut skipped) = (0, 0);
        while let Some(block) = input.read()? {
            for ((queue, peak), samples) in queues.iter_mut().zip(&mut peaks).zip(block) {
                *peak = samples.iter().map(|sample| sample.abs()).fold(*peak, f64::max);
                queue.extend(samples);
            }
            let length = queues.iter().map(Vec::len).min().unwrap_or(0);
            for row in 0..length {
                if queues.iter().any(|queue| queue[row].is_nan()) {
                    skipped += 1;
                    continue;
                }
                for queue in &queues {
                    file.write_all(&queue[row].to_ne_bytes()).map_err(in_spool)?;
                }
                frames += 1;
            }
            queues.iter_mut().for_each(|queue| drop(queue.drain(..length)));
            let lag = queues.iter().map(Vec::len).fold(skipped, usize::max);
            if lag > MAX_LAG && queues.len() > 1 {
                return Err(input.failure("its columns differ in length: take one with --column"));
            }
        }
        let file = file.into_inner().map_err(io::IntoInnerError::into_error).map_err(in_spool)?;
        Ok(Self { file, frames, peaks })
    }
}
