//! `pinklab measure`: the meter's figures for a file.

use super::histogram::Histogram;
use super::input::{self, Source};
use super::plot::{self, Curve, Panel, Role};
use super::{Failure, Outcome, option, output, tell, text};
use crate::control::word::{Word, refusal};
use crate::objects::meter::{Analysis, DEFAULT_RANGE, Lack, Meter, RANGES_ALLOWED};
use clap::{Arg, ArgAction, ArgMatches, Command};
use serde_json::{Map, Value};
use std::f64::consts::TAU;

const PLOTTED_DEVIATIONS: f64 = 5.0;

pub fn command() -> Command {
    let [low, high] = DEFAULT_RANGE;
    Command::new("measure")
        .about("Measures the slope, ripple and level of each channel of a file")
        .arg(
            Arg::new("file")
                .value_name("FILE")
                .required(true)
                .help("WAV, or text with one frame a line; - is stdin"),
        )
        .arg(option("rate", "HZ", "The sample rate of a text file"))
        .arg(
            option("range", "HZ", format!("The band of the fit [default: {low} {high}]"))
                .num_args(2),
        )
        .arg(
            Arg::new("json")
                .long("json")
                .action(ArgAction::SetTrue)
                .help("Prints a list with one object a channel"),
        )
        .arg(option(
            "svg",
            "FILE",
            "Plots the spectrum and histogram of the first channel that has a signal",
        ))
}

pub fn run(matches: &ArgMatches) -> Outcome {
    let file = text(matches, "file").unwrap_or_default();
    let name = if file == "-" { "stdin" } else { file };
    let about_file = |problem: String| Failure::new(format!("{name}: {problem}"));
    let mut source = input::open(file, super::rate(matches)?).map_err(about_file)?;
    let mut meters = (0..source.channels())
        .map(|_| meter(matches, source.rate()))
        .collect::<Outcome<Vec<_>>>()?;
    let plot_file = text(matches, "svg");
    let mut histograms = vec![Histogram::new(); plot_file.map_or(0, |_| meters.len())];
    let unusable = feed(&mut *source, &mut meters, &mut histograms).map_err(about_file)?;

    let analyses: Vec<Result<Analysis, Lack>> = meters.iter().map(Meter::analysis).collect();
    let seconds = meters[0].seconds();
    match &analyses[0] {
        _ if seconds == 0.0 => return Err(about_file("it is empty: it holds no samples".into())),
        Err(Lack::Time) => {
            return Err(about_file(format!(
                "it is too short, at {seconds:.4} s: give it a few seconds or more"
            )));
        }
        Err(Lack::Bandwidth) => {
            return Err(about_file(format!(
                "at {} Hz, under an octave of the range is left: lower --range",
                source.rate()
            )));
        }
        Ok(analysis) if analysis.bands.len() < meters[0].centres().len() => {
            let lowest = libm::exp2(analysis.bands[0].octave);
            tell(format!(
                "pinklab: {name}: {seconds:.2} s is too short for the bands below {lowest:.0} Hz, which are left out"
            ));
        }
        _ => {}
    }
    if unusable > 0 {
        tell(format!("pinklab: {name}: {unusable} samples are NaN or infinite, and count as zero"));
    }
    if let Some(plot_file) = plot_file {
        let sounding = analyses
            .iter()
            .enumerate()
            .find_map(|(channel, analysis)| Some((channel, analysis.as_ref().ok()?)));
        let (channel, analysis) = sounding
            .ok_or_else(|| about_file("it is silent, so there is nothing to plot".into()))?;
        plot::save(
            plot_file,
            &format!("{name}, channel {}", channel + 1),
            &panels(analysis, &histograms[channel]),
        )?;
    }
    print(&meters, matches.get_flag("json"))
}

fn meter(matches: &ArgMatches, rate: f64) -> Outcome<Meter> {
    let mut meter = Meter::new(rate)?;
    let range: Vec<Word> = matches
        .get_many::<String>("range")
        .into_iter()
        .flatten()
        .map(|hz| Word::parse(hz))
        .collect();
    if let [low, high] = &range[..] {
        let set =
            low.finite().zip(high.finite()).and_then(|(low, high)| meter.set_range(low, high).ok());
        set.ok_or_else(|| Failure::new(refusal("range", &range, RANGES_ALLOWED)))?;
    }
    Ok(meter)
}

/// Reads to the end, and counts the samples that are not finite.
fn feed(
    source: &mut dyn Source,
    meters: &mut [Meter],
    histograms: &mut [Histogram],
) -> Result<usize, String> {
    let (mut interleaved, mut samples, mut unusable) = (Vec::new(), Vec::new(), 0);
    loop {
        interleaved.clear();
        source.read(&mut interleaved)?;
        if interleaved.is_empty() {
            return Ok(unusable);
        }
        unusable += interleaved.iter().filter(|sample| !sample.is_finite()).count();
        for (channel, meter) in meters.iter_mut().enumerate() {
            samples.clear();
            samples.extend(interleaved[channel..].iter().step_by(source.channels()));
            meter.feed(&samples);
            if let Some(histogram) = histograms.get_mut(channel) {
                histogram.add(&samples);
            }
        }
    }
}

fn print(meters: &[Meter], as_json: bool) -> Outcome {
    let channels = meters.iter().map(|meter| {
        let figures = meter.report().into_iter();
        figures.map(|(name, value)| (name.to_owned(), value))
    });
    output::to_stdout(|out| {
        if as_json {
            let list: Value = channels
                .map(|figures| Map::from_iter(figures.map(|(name, value)| (name, value.into()))))
                .collect();
            return writeln!(out, "{list:#}");
        }
        for (channel, figures) in channels.enumerate() {
            writeln!(out, "channel {}", channel + 1)?;
            for (name, value) in figures {
                let (decimals, unit) = match name.as_str() {
                    "silent" => (0, ""),
                    "seconds" | "alpha" => (3, ""),
                    "rms" => (2, " dBFS"),
                    "slope" => (2, " dB an octave"),
                    _ => (2, " dB"),
                };
                writeln!(out, "  {name:<12}{value:>9.decimals$}{unit}")?;
            }
        }
        Ok(())
    })
}

fn panels(Analysis { bands, line }: &Analysis, histogram: &Histogram) -> [Panel; 2] {
    let measured = bands.iter().map(|band| (libm::exp2(band.octave), band.db));
    let fitted = bands.iter().map(|band| (libm::exp2(band.octave), line.db_at(band.octave)));
    let spectra = vec![
        Curve::new("third octaves", Role::Subject, measured),
        Curve::new(format!("fitted line: {:.3} dB an octave", line.slope), Role::Reference, fitted),
    ];
    let bars = histogram.outline().into_iter().filter(|(x, _)| x.abs() <= PLOTTED_DEVIATIONS);
    let along = (-100..=100).map(|step| f64::from(step) / 100.0 * PLOTTED_DEVIATIONS);
    let gaussian = along.map(|x| (x, libm::exp(-x * x / 2.0) / TAU.sqrt()));
    let distributions = vec![
        Curve::new("samples", Role::Subject, bars),
        Curve::new("Gaussian", Role::Reference, gaussian),
    ];
    [
        Panel::spectrum("density (dB re 1/Hz)", spectra),
        Panel::new(
            "sample value (standard deviations from the mean)",
            "probability density",
            distributions,
        ),
    ]
}
