//! `pinklab tilt`: `[pinktilt~]` on a file.

use super::clamps::tell_of_clamps;
use super::input::{self, Input};
use super::sound_file::{self, BITS_HELP, SoundFile, Stream};
use super::{Failure, Outcome, generator, option, output, series, text};
use crate::api::Tilt;
use crate::control::word::Word;
use crate::engine::object::Entry;
use crate::objects::catalog::CATALOG;
use crate::objects::tilt::defaults_at;
use clap::{ArgMatches, Command};
use std::io::{self, BufRead, BufReader, BufWriter, Read, Seek, Write};

const BLOCK_SAMPLES: usize = 1 << 15;
/// A gap in a column holds it back by a few rows. More than this means that it has ended.
const MOST_LAG: usize = 64;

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
        &Word::split(&flags),
        input.rate,
    );
    // WAV starts with its length, which a pipe or text tells only at its end.
    let in_spool = |error| Failure::writing("a temporary file", error);
    let (mut spool, mut frames) = (BufWriter::new(tempfile::tempfile().map_err(in_spool)?), 0);
    let mut queues: Vec<Vec<f32>> = vec![Vec::new(); count];
    while let Some(block) = input.read()? {
        queues
            .iter_mut()
            .zip(block)
            .for_each(|(queue, samples)| queue.extend(samples.iter().map(|&sample| sample as f32)));
        let length = queues.iter().map(Vec::len).min().unwrap_or(0);
        let mut planar: Vec<f32> =
            queues.iter_mut().flat_map(|queue| queue.drain(..length)).collect();
        if queues.iter().any(|queue| queue.len() > MOST_LAG) {
            return Err(input.failure("its columns differ in length: take one with --column"));
        }
        tilt.process(&mut planar);
        let interleaved = (0..length).flat_map(|frame| planar[frame..].iter().step_by(length));
        spool
            .write_all(&interleaved.flat_map(|sample| sample.to_ne_bytes()).collect::<Vec<u8>>())
            .map_err(in_spool)?;
        frames += length as u64;
    }
    let (are_signals, notes) = input.finish()?;
    notes.iter().for_each(|note| input.note(note));
    let columns = are_signals.iter().filter(|&&is_signal| is_signal).count();
    file.write(
        &Stream {
            rate: input.rate,
            columns,
            sounding: columns,
            speakers: input.speakers(),
            frames,
            dither_seed: 0,
        },
        |sink| {
            let mut spool =
                BufReader::new(spool.into_inner().map_err(io::IntoInnerError::into_error)?);
            spool.rewind()?;
            while !spool.fill_buf()?.is_empty() {
                let mut bytes = Vec::new();
                spool
                    .by_ref()
                    .take((4 * count * BLOCK_SAMPLES.div_ceil(count)) as u64)
                    .read_to_end(&mut bytes)?;
                let samples = bytes
                    .as_chunks()
                    .0
                    .iter()
                    .zip(are_signals.iter().cycle())
                    .filter(|(_, is_signal)| **is_signal);
                sink(&samples.map(|(bytes, _)| f32::from_ne_bytes(*bytes)).collect::<Vec<_>>())?;
            }
            Ok(())
        },
    )
}
