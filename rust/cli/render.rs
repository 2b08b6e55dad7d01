//! `pinklab render`: noise as WAV or text, in constant memory.

use super::{Failure, Outcome, generator, number, option, output, tell, text, wav};
use crate::control::word::{Word, refusal};
use crate::dsp::simd::FRAME;
use crate::engine::object::Instance;
use crate::engine::signals::Slices;
use clap::{ArgAction, ArgMatches, Command};
use indicatif::{ProgressBar, ProgressStyle};
use std::io::{self, IsTerminal};

const DEFAULT_SECONDS: f64 = 10.0;
/// Small enough to stay in the cache on its way out.
const BLOCK_SAMPLES: usize = 1 << 15;
/// Counts above this are not exact in a double.
const MOST_FRAMES: f64 = (1u64 << 53) as f64;

pub fn command() -> Command {
    let bits = "WAV sample size: 16 or 24 (dithered), or 32 (float, the default). \
                With no value, trammell's stage bits follow the noise as further channels";
    generator::with_options(
        Command::new("render").about("Writes noise as WAV, or as text with one frame a line"),
    )
    .arg(option("seconds", "S", format!("How long [default: {DEFAULT_SECONDS}]")))
    .arg(option("samples", "N", "How long, in samples a channel").conflicts_with("seconds"))
    .arg(
        option("output", "FILE", "The WAV file, or - for WAV on stdout [default: text on stdout]")
            .short('o'),
    )
    .arg(
        option("bits", "BITS", bits)
            .num_args(0..=1)
            .allow_hyphen_values(false)
            .action(ArgAction::Append)
            .default_missing_value("stages"),
    )
}

pub fn run(matches: &ArgMatches) -> Outcome {
    let bits = matches.get_many::<String>("bits").into_iter().flatten();
    let (stage_bits, sizes): (Vec<&String>, Vec<&String>) =
        bits.partition(|bits| *bits == "stages");
    let mut engine =
        generator::build(matches, if stage_bits.is_empty() { &[] } else { &["-bits"] })?;
    let rate = generator::rate(matches)?;
    let seconds = number(matches, "seconds", "a length from 0 up", |seconds| {
        (0.0..=MOST_FRAMES / rate).contains(&seconds)
    })?;
    let samples = number(matches, "samples", "a whole number from 0 up", |count| {
        count.fract() == 0.0 && (0.0..=MOST_FRAMES).contains(&count)
    })?;
    let frames = samples.unwrap_or((seconds.unwrap_or(DEFAULT_SECONDS) * rate).round()) as u64;
    let size = match (sizes.last().map(|size| size.as_str()), text(matches, "output")) {
        (None | Some("32"), _) => 32,
        (Some("16" | "24"), None) => {
            return Err(Failure::new("--bits 16 and 24 are for WAV: add -o FILE"));
        }
        (Some("16" | "24"), _) if !stage_bits.is_empty() => {
            return Err(Failure::new("the stage bits pass full scale: use --bits 32, or text"));
        }
        (Some("16"), _) => 16,
        (Some("24"), _) => 24,
        (Some(size), _) => {
            return Err(Failure::new(refusal("bits", &[Word::parse(size)], "16, 24 or 32")));
        }
    };
    engine.notices().iter().for_each(|notice| tell(&notice.text));
    match text(matches, "output") {
        Some(file) => write_wav(&mut engine, rate, frames, size, file),
        None => write_text(&mut engine, frames),
    }
}

fn columns(engine: &Instance) -> usize {
    engine.channels() * engine.ports().signal_outlets.max(1)
}

fn write_wav(engine: &mut Instance, rate: f64, frames: u64, bits: u16, file: &str) -> Outcome {
    let (header, padding) = wav::envelope(bits, rate, columns(engine), frames)?;
    let mut encoder = wav::Encoder::new(
        bits,
        engine.engine().map_or(0, |engine| engine.settings().common.seed.bits()),
    );
    let mut bytes = Vec::new();
    output::to_file(file, |out| {
        out.write_all(&header)?;
        stream(engine, frames, true, |samples| {
            encoder.encode(samples, &mut bytes);
            out.write_all(&bytes)
        })?;
        out.write_all(padding)
    })?;
    if encoder.clipped > 0 {
        tell(format!(
            "pinklab: {} samples were clipped: lower --level, or use --bits 32",
            encoder.clipped
        ));
    }
    Ok(())
}

fn write_text(engine: &mut Instance, frames: u64) -> Outcome {
    let columns = columns(engine);
    output::to_stdout(|out| {
        stream(engine, frames, !io::stdout().is_terminal(), |samples| {
            let separators =
                (1..=columns).map(|column| if column < columns { ' ' } else { '\n' }).cycle();
            samples
                .iter()
                .zip(separators)
                .try_for_each(|(sample, separator)| write!(out, "{sample}{separator}"))
        })
    })
}

/// Hands `sink` the interleaved samples, a block at a time. Writing takes longer than making them,
/// so they are made on another thread meanwhile.
fn stream(
    engine: &mut Instance,
    frames: u64,
    show_progress: bool,
    mut sink: impl FnMut(&[f32]) -> io::Result<()>,
) -> io::Result<()> {
    let columns = columns(engine);
    let block_length = (BLOCK_SAMPLES / columns).next_multiple_of(FRAME);
    // The bar hides itself when stderr is no terminal.
    let progress = if show_progress { ProgressBar::new(frames) } else { ProgressBar::hidden() };
    progress.set_style(
        ProgressStyle::with_template("{wide_bar} {percent}%, {eta} left")
            .map_err(io::Error::other)?,
    );
    std::thread::scope(|scope| {
        let (sender, blocks) = std::sync::mpsc::sync_channel(4);
        scope.spawn(move || {
            let lengths = (0..frames)
                .step_by(block_length)
                .map(|done| (frames - done).min(block_length as u64));
            lengths
                .map(|length| interleaved_block(engine, length as usize))
                .try_for_each(|block| sender.send(block))
        });
        for block in blocks {
            sink(&block)?;
            progress.inc((block.len() / columns) as u64);
        }
        progress.finish_and_clear();
        Ok(())
    })
}

fn interleaved_block(engine: &mut Instance, length: usize) -> Vec<f32> {
    let columns = columns(engine);
    let mut planar = vec![0.0; length * columns];
    let (main, side) = planar.split_at_mut(length * engine.channels());
    engine.run(&mut Slices { main, side, length, control: &[] });
    if columns == 1 {
        return planar;
    }
    let mut interleaved = vec![0.0; planar.len()];
    for (column, samples) in planar.chunks(length).enumerate() {
        interleaved[column..]
            .iter_mut()
            .step_by(columns)
            .zip(samples)
            .for_each(|(to, from)| *to = *from);
    }
    interleaved
}
