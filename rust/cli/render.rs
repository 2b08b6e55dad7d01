//! `pinklab render`: noise as WAV or text, in constant memory.

use super::sound_file::{self, BITS_HELP, Format, Sink, SoundFile, Stream};
use super::{Failure, Outcome, generator, law, number, option, series, tell};
use crate::dsp::simd::BLOCK;
use crate::engine::object::Instance;
use crate::engine::object::signals::Slices;
use clap::{ArgAction, ArgMatches, Command};
use indicatif::{ProgressBar, ProgressStyle};
use std::io;

const DEFAULT_SECONDS: f64 = 10.0;
/// Small enough to stay in the cache on its way out.
const BLOCK_SAMPLES: usize = 1 << 15;
/// Counts above this are not exact in a double.
const MAX_FRAMES: f64 = (1u64 << 53) as f64;

pub fn command() -> Command {
    let bits = format!(
        "{BITS_HELP}. With no value, trammell's stage bits follow the noise as further channels"
    );
    generator::with_options(
        Command::new("render").about("Writes noise as WAV, or as text with one frame a line"),
    )
    .arg(option(
        "seconds",
        "S",
        format!("How long; pinkloop rounds up to whole periods [default: {DEFAULT_SECONDS}, or one period]"),
    ))
    .arg(option("samples", "N", "How long, in samples a channel").conflicts_with("seconds"))
    .arg(option("fade", "S", "Fades in and out, over this many seconds each"))
    .arg(sound_file::output_option())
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
    let file = SoundFile::new(matches, sizes.last().map(|size| size.as_str()))?;
    if !stage_bits.is_empty() && matches!(file.format, Format::Wav { bits: 16 | 24 }) {
        return Err(Failure::new("the stage bits pass full scale: use --bits 32, or text"));
    }
    let rate = generator::rate(matches)?;
    let seconds = number(matches, "seconds", "a length from 0 up", |seconds| {
        (0.0..=MAX_FRAMES / rate).contains(&seconds)
    })?;
    let samples = number(matches, "samples", "a whole number from 0 up", |count| {
        count.fract() == 0.0 && (0.0..=MAX_FRAMES).contains(&count)
    })?;
    let length = samples.unwrap_or(seconds.unwrap_or(DEFAULT_SECONDS) * rate);
    let for_series = series::generator_flags(matches, rate, length)?;
    let mut first: Vec<&str> = for_series.iter().map(String::as_str).collect();
    if !stage_bits.is_empty() {
        first.push("-bits");
    }
    let mut instance = generator::build(matches, &first, rate)?;
    let period = instance.report().and_then(|report| report.period);
    let frames = match (period, seconds, samples) {
        (Some(period), None, None) => period as u64,
        // A player that repeats the file must meet no seam.
        (Some(period), Some(_), None) => (length.round() as u64).next_multiple_of(period as u64),
        _ => length.round() as u64,
    };
    let half = frames as f64 / rate / 2.0;
    let fade = number(
        matches,
        "fade",
        &format!("0 to {half} seconds, which is half the length"),
        |fade| (0.0..=half).contains(&fade),
    )?;
    instance.start(rate)?;
    let report = instance.report();
    instance.notices().iter().for_each(|notice| tell(&notice.text));
    let at_usual_rate = || generator::build_quietly(matches, &first, generator::DEFAULT_RATE).ok();
    let streaming = report.as_ref().filter(|_| period.is_none());
    if let Some(report) = streaming
        && let Some(warning) = law::check(report, frames, at_usual_rate)?
    {
        tell(warning);
    }
    let is_sound = instance.entry().name.ends_with('~');
    let description = Stream {
        rate,
        columns: columns(&instance),
        sounding: if is_sound { instance.channels() } else { 0 },
        speakers: 0,
        frames,
        dither_seed: report.map_or(0, |report| report.seed.bits()),
    };
    let fade = Fade { frames, length: fade.unwrap_or(0.0) * rate };
    file.write(&description, |sink| stream(&mut instance, fade, !file.is_on_screen(), sink))
}

/// A raised cosine at each end of so many frames.
#[derive(Clone, Copy)]
struct Fade {
    frames: u64,
    length: f64,
}

impl Fade {
    fn apply(self, first: u64, samples: &mut [f32]) {
        let from_end = |frame: u64| frame.min(self.frames - 1 - frame) as f64;
        if from_end(first).min(from_end(first + samples.len() as u64 - 1)) < self.length {
            for (frame, sample) in (first..).zip(samples) {
                *sample *=
                    crate::dsp::sine_squared((from_end(frame) / self.length).min(1.0) / 2.0) as f32;
            }
        }
    }
}

fn columns(object: &Instance) -> usize {
    object.channels() * object.ports().signal_outlets.max(1)
}

/// Hands `sink` the interleaved samples, a block at a time. Writing takes longer than making them,
/// so they are made on another thread meanwhile.
fn stream(
    object: &mut Instance,
    fade: Fade,
    show_progress: bool,
    sink: Sink<f32>,
) -> io::Result<()> {
    let (columns, frames) = (columns(object), fade.frames);
    let block_length = (BLOCK_SAMPLES / columns).next_multiple_of(BLOCK);
    // The bar hides itself when stderr is no terminal.
    let progress = if show_progress { ProgressBar::new(frames) } else { ProgressBar::hidden() };
    progress.set_style(
        ProgressStyle::with_template("{wide_bar} {percent}%, {eta} left")
            .map_err(io::Error::other)?,
    );
    std::thread::scope(|scope| {
        let (sender, blocks) = std::sync::mpsc::sync_channel(4);
        scope.spawn(move || {
            let block = |done: u64| {
                interleaved_block(
                    object,
                    fade,
                    done,
                    (frames - done).min(block_length as u64) as usize,
                )
            };
            (0..frames).step_by(block_length).map(block).try_for_each(|block| sender.send(block))
        });
        for block in blocks {
            sink(&block)?;
            progress.inc((block.len() / columns) as u64);
        }
        progress.finish_and_clear();
        Ok(())
    })
}

fn interleaved_block(object: &mut Instance, fade: Fade, first: u64, length: usize) -> Vec<f32> {
    let columns = columns(object);
    let mut planar = vec![0.0; length * columns];
    let (main, side) = planar.split_at_mut(length * object.channels());
    object.process(&mut Slices { main, side, length, control: &[] });
    main.chunks_mut(length).for_each(|samples| fade.apply(first, samples));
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
