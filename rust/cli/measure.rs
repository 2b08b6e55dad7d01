//! `pinklab measure`: the meter's figures for a file.

use super::input::{self, Channel, Input};
use super::plot::{self, Curve, Panel, Role};
use super::remarks::{remarks, rounded};
use super::{Failure, Outcome, file_option, flag, number, option, output, path};
use crate::objects::meter::figures::{Figure, USUAL_FIGURES};
use crate::objects::meter::measurement::{Measurement, NoSlope};
use crate::objects::meter::slope::fit::Fit;
use crate::objects::meter::{DEFAULT_RANGE, Meter, RANGES_ALLOWED, TRIMS_ALLOWED};
use crate::params::atom::{Atom, numbers, refusal};
use crate::params::field::Choice;
use clap::{ArgMatches, Command};
use serde_json::{Map, Value, json};
use std::f64::consts::TAU;
use std::io::{self, Write};

const HISTOGRAM_POINTS: usize = 81;
/// What the text has after the usual figures.
const MORE_FIGURES: [Figure; 8] = {
    use Figure::*;
    [SlopeError, Low, High, Straight, Unsteady, Peak, Lufs, Dba]
};
/// The limit on `--period` times the number of channels.
const MAX_PERIOD_SAMPLES: usize = 1 << 26;

pub fn command() -> Command {
    let [low, high] = DEFAULT_RANGE;
    let range = format!(
        "The band of the fit [default: {low} {high}, or all there is if that shows too little]"
    );
    Command::new("measure")
        .about("Measures the slope, ripple and level of each channel of a file")
        .args(input::options())
        .arg(option("range", "HZ", range).num_args(2))
        .arg(option(
            "trim",
            "0|1",
            "With 0, no roll-off, tone or burst is left out of the fit [default: 1]",
        ))
        .arg(option("period", "N", "The signal repeats every N samples, so the bands are exact"))
        .arg(flag("json", "Prints a list with one object a channel, with every figure"))
        .arg(flag("bands", "Prints the power in each third octave, as CSV").conflicts_with("json"))
        .arg(file_option(
            "svg",
            "Plots the spectrum and histogram of the first channel that has a signal",
        ))
}

/// One channel's result.
struct Measured<'a> {
    channel: &'a Channel,
    found: Measurement<'a>,
    is_signal: bool,
}

pub fn run(matches: &ArgMatches) -> Outcome {
    let range = matches.get_many::<String>("range").into_iter().flatten();
    let range: Vec<Atom> = range.map(|hz| Atom::parse(hz)).collect();
    let plot_file = path(matches, "svg");
    let mut input = Input::open(matches)?;
    plot_file.map(|file| output::check_apart(file, &input.path)).transpose()?;
    let longest = MAX_PERIOD_SAMPLES / input.channels.len();
    let is_period = |length: f64| Atom::Number(length).whole([16, longest]).is_some();
    let period =
        number(matches, "period", &format!("a whole number from 16 to {longest}"), is_period)?;
    let trims = number(matches, "trim", TRIMS_ALLOWED, |on| on == 0.0 || on == 1.0)? != Some(0.0);
    let mut meters = Vec::new();
    for _ in &input.channels {
        let mut meter = Meter::for_data(input.rate, period.map(|length| length as usize));
        if !range.is_empty() {
            let accepted = numbers(&range).and_then(|[low, high]| meter.set_range(low, high).ok());
            accepted.ok_or_else(|| Failure::new(refusal("range", &range, RANGES_ALLOWED)))?;
        }
        meter.set_trim(trims);
        meter.keep_histogram(plot_file.is_some());
        meters.push(meter);
    }
    while let Some(block) = input.read()? {
        for (meter, samples) in meters.iter_mut().zip(&block) {
            let samples = &samples[samples.partition_point(|sample| sample.is_nan())..];
            meter.feed_double(samples);
        }
    }
    let (are_signals, notes) = input.finish()?;
    let results = input.channels.iter().zip(&meters).zip(are_signals);
    let results: Vec<Measured> = results
        .map(|((channel, meter), is_signal)| Measured {
            channel,
            found: meter.measure(),
            is_signal,
        })
        .collect();
    let signals = || results.iter().filter(|result| result.is_signal);
    if signals().all(|result| result.found.meter.seconds() == 0.0) {
        return Err(input.failure("it is empty: it holds no samples"));
    } else if signals().any(|result| matches!(result.found.fit, Err(NoSlope::Bandwidth))) {
        let top = Atom::Number(0.45 * input.rate);
        return Err(input.failure(format!(
            "under an octave of the range is below {top} Hz, where the fit ends: lower --range"
        )));
    }
    let is_aperiodic = |result: &Measured| matches!(result.found.fit, Err(NoSlope::Repetition));
    if signals().any(is_aperiodic) && signals().all(|result| result.found.fit.is_err()) {
        return Err(input.failure(format!(
            "it does not repeat every {} samples: give the period at this file's rate of {} Hz, and record at least three",
            period.unwrap_or_default(),
            Atom::Number(input.rate)
        )));
    }
    if let Some(file) = plot_file {
        let plotted = signals().find_map(|result| Some((result, result.found.fit.as_ref().ok()?)));
        let (result, fit) = plotted.ok_or_else(|| {
            input.failure("it is silent, too short or too unsteady, so there is no line to plot")
        })?;
        plot::save(
            file,
            &format!("{}, channel {}", input.name, result.channel.number),
            &panels(fit, result.found.meter),
        )?;
    }
    let mut remarks: Vec<String> = signals()
        .flat_map(|result| remarks(&result.found, result.channel.number, period, !range.is_empty()))
        .collect();
    remarks.dedup();
    notes.iter().chain(&remarks).for_each(|note| input.note(note));
    output::to_stdout(|out| match (matches.get_flag("json"), matches.get_flag("bands")) {
        (true, _) => writeln!(
            out,
            "{:#}",
            (1..).zip(&results).map(|(place, result)| result.as_json(place)).collect::<Value>()
        ),
        (_, true) => write_bands(&signals().collect::<Vec<_>>(), out),
        _ => signals().try_for_each(|result| result.write(out)),
    })
}

impl Measured<'_> {
    fn figures(&self, wanted: impl Iterator<Item = Figure>) -> Vec<(&'static str, f64)> {
        let value = |figure: Figure| Some((figure.name(), self.found.figure(figure)?));
        match self.found.fit {
            Err(NoSlope::Signal) => vec![("seconds", self.found.meter.seconds()), ("silent", 1.0)],
            _ => wanted.filter_map(value).collect(),
        }
    }

    fn bands(&self) -> Vec<(f64, f64)> {
        match self.found.fit {
            Err(NoSlope::Repetition) => Vec::new(),
            _ => self.found.bands.levels(),
        }
    }

    /// The channel's number is given only where its `place` in the list does not tell it.
    fn as_json(&self, place: usize) -> Value {
        if !self.is_signal {
            return json!({"skipped": true});
        }
        let mut object = Map::from_iter(
            self.figures(Figure::all())
                .into_iter()
                .map(|(name, value)| (name.into(), value.into())),
        );
        object.extend(
            (self.channel.number != place).then(|| ("channel".into(), self.channel.number.into())),
        );
        object.extend(self.channel.name().map(|name| ("name".into(), name.into())));
        let bands = self.bands().into_iter().map(|(hz, db)| json!({"hz": hz, "db": db}));
        object.extend(
            (!matches!(self.found.fit, Err(NoSlope::Signal)))
                .then(|| ("bands".into(), bands.collect())),
        );
        object.into()
    }

    fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        match self.channel.name() {
            Some(name) => writeln!(out, "channel {} ({name})", self.channel.number)?,
            None => writeln!(out, "channel {}", self.channel.number)?,
        }
        for (name, value) in self.figures(Figure::all().take(USUAL_FIGURES).chain(MORE_FIGURES)) {
            let shown = match name {
                "low" | "high" => format!("{:>9} Hz", rounded(value).to_string()),
                "seconds" => {
                    let zeros = if value > 0.0 { -value.log10().ceil() as usize } else { 0 };
                    let decimals = zeros + 3;
                    format!("{value:>9.decimals$}")
                }
                "unsteady" if value == 0.0 => continue,
                "silent" | "straight" | "unsteady" => format!("{value:>9}"),
                "alpha" => format!("{value:>9.3}"),
                "slope" => format!("{value:>9.2} dB an octave"),
                "slope_error" => format!("{value:>9.3} dB an octave"),
                "rms" | "peak" => format!("{value:>9.2} dBFS"),
                "lufs" => format!("{value:>9.2} LUFS"),
                "dba" => format!("{value:>9.2} dB(A)"),
                _ => format!("{value:>9.2} dB"),
            };
            writeln!(out, "  {name:<12}{shown}")?;
        }
        Ok(())
    }
}

/// A column of dBFS for each channel.
fn write_bands(results: &[&Measured], out: &mut dyn Write) -> io::Result<()> {
    let heading = |result: &&Measured| {
        if results.len() == 1 { ",db".into() } else { format!(",db{}", result.channel.number) }
    };
    writeln!(out, "hz{}", results.iter().map(heading).collect::<String>())?;
    let columns: Vec<Vec<(f64, f64)>> = results.iter().map(|result| result.bands()).collect();
    for &(hz, _) in columns.iter().max_by_key(|bands| bands.len()).into_iter().flatten() {
        let cell = |bands: &Vec<(f64, f64)>| {
            bands.iter().find(|band| band.0 == hz).map_or(",".into(), |(_, db)| format!(",{db:.4}"))
        };
        let centre: f64 = format!("{hz:.6e}").parse().unwrap_or(hz);
        writeln!(out, "{centre}{}", columns.iter().map(cell).collect::<String>())?;
    }
    Ok(())
}

fn panels(fit: &Fit, meter: &Meter) -> [Panel; 2] {
    let measured = fit.bands.iter().map(|band| (libm::exp2(band.octave), band.db));
    let fitted =
        fit.spanned().iter().map(|band| (libm::exp2(band.octave), fit.line.db_at(band.octave)));
    let spectra = vec![
        Curve::new("third octaves", Role::Subject, measured),
        Curve::new(
            format!("fitted line: {:.3} dB an octave", fit.line.slope),
            Role::Reference,
            fitted,
        ),
    ];
    let along = || crate::engine::report::plot::points([-4.0, 4.0], HISTOGRAM_POINTS);
    let distributions = vec![
        Curve::new(
            "samples",
            Role::Subject,
            along().zip(meter.centred_histogram(HISTOGRAM_POINTS)),
        ),
        Curve::new(
            "Gaussian",
            Role::Reference,
            along().map(|x| (x, libm::exp(-x * x / 2.0) / TAU.sqrt())),
        ),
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
