//! `pinklab measure`: the meter's figures for a file.

use super::input::{self, Channel, Input};
use super::plot::{self, Curve, Panel, Role};
use super::{Failure, Outcome, file_option, flag, number, option, output, path};
use crate::control::field::Choice;
use crate::control::word::{Word, numbers, refusal};
use crate::objects::meter::bands::Lack;
use crate::objects::meter::figures::{Figure, USUAL_FIGURES};
use crate::objects::meter::fit::Fit;
use crate::objects::meter::{DEFAULT_RANGE, Meter};
use clap::{ArgMatches, Command};
use serde_json::{Map, Value, json};
use std::f64::consts::TAU;
use std::io::{self, Write};

const HISTOGRAM_POINTS: usize = 81;
/// Over all channels.
const MOST_PERIOD_SAMPLES: usize = 1 << 26;

pub fn command() -> Command {
    let [low, high] = DEFAULT_RANGE;
    let range =
        format!("The band of the fit [default: {low} {high}, or at a low rate all there is]");
    Command::new("measure")
        .about("Measures the slope, ripple and level of each channel of a file")
        .args(input::options())
        .arg(option("range", "HZ", range).num_args(2))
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
    meter: Meter,
    fit: Result<Fit, Lack>,
    is_signal: bool,
}

pub fn run(matches: &ArgMatches) -> Outcome {
    let (range, plot_file) = (range(matches)?, path(matches, "svg"));
    let mut input = Input::open(matches)?;
    plot_file.map(|file| output::check_apart(file, &input.path)).transpose()?;
    let longest = MOST_PERIOD_SAMPLES / input.channels.len();
    let is_period = |length: f64| Word::Number(length).whole([16, longest]).is_some();
    let period =
        number(matches, "period", &format!("a whole number from 16 to {longest}"), is_period)?;
    let meter = |_| {
        let mut meter = Meter::for_data(input.rate, range, period.map(|length| length as usize));
        meter.keep_histogram(plot_file.is_some());
        meter
    };
    let mut meters: Vec<Meter> = input.channels.iter().map(meter).collect();
    while let Some(block) = input.read()? {
        meters.iter_mut().zip(block).for_each(|(meter, samples)| meter.feed_data(samples));
    }
    let (are_signals, notes) = input.finish()?;
    let results = input.channels.iter().zip(meters).zip(are_signals);
    let results: Vec<Measured> = results
        .map(|((channel, meter), is_signal)| Measured {
            channel,
            fit: meter.fit(),
            meter,
            is_signal,
        })
        .collect();
    let signals = || results.iter().filter(|result| result.is_signal);
    if signals().all(|result| result.meter.seconds() == 0.0) {
        return Err(input.failure("it is empty: it holds no samples"));
    } else if signals().any(|result| matches!(result.fit, Err(Lack::Bandwidth))) {
        let top = Word::Number(0.45 * input.rate);
        return Err(input.failure(format!(
            "under an octave of the range is below {top} Hz, where the fit ends: lower --range"
        )));
    }
    if let Some(file) = plot_file {
        let plotted = signals().find_map(|result| Some((result, result.fit.as_ref().ok()?)));
        let (result, fit) = plotted.ok_or_else(|| {
            input.failure("it is silent or too short, so there is nothing to plot")
        })?;
        plot::save(
            file,
            &format!("{}, channel {}", input.name, result.channel.number),
            &panels(fit, &result.meter),
        )?;
    }
    let mut remarks: Vec<String> =
        signals().flat_map(|result| result.remarks(range.is_some(), period)).collect();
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

fn range(matches: &ArgMatches) -> Outcome<Option<[f64; 2]>> {
    let words: Vec<Word> = matches
        .get_many::<String>("range")
        .into_iter()
        .flatten()
        .map(|hz| Word::parse(hz))
        .collect();
    let range = numbers(&words).filter(|&[low, high]| low > 0.0 && high >= 2.0 * low);
    let allowed = "a low and a high frequency in Hz, above 0 and at least an octave apart";
    if range.is_none() && !words.is_empty() {
        Err(Failure::new(refusal("range", &words, allowed)))
    } else {
        Ok(range)
    }
}

/// To four figures.
fn rounded(value: f64) -> Word<'static> {
    Word::Number(format!("{value:.3e}").parse().unwrap_or(value))
}

impl Measured<'_> {
    fn figures(&self, wanted: impl Iterator<Item = Figure>) -> Vec<(&'static str, f64)> {
        let value = |figure: Figure| {
            Some((figure.name(), self.meter.figure(figure, self.fit.as_ref().ok())?))
        };
        match self.fit {
            Err(Lack::Signal) => vec![("seconds", self.meter.seconds()), ("silent", 1.0)],
            _ => wanted.filter_map(value).collect(),
        }
    }

    /// What the figures alone do not say.
    fn remarks(&self, has_range: bool, period: Option<f64>) -> Vec<String> {
        let (number, seconds, mut remarks) =
            (self.channel.number, rounded(self.meter.seconds()), Vec::new());
        let fit = match (&self.fit, period) {
            (Ok(fit), _) => fit,
            (Err(Lack::Time), Some(period)) => {
                return vec![format!(
                    "it has no whole period of {period} samples, or too few lines in the range, so there is no slope"
                )];
            }
            (Err(Lack::Time), None) => {
                return vec![format!(
                    "it is too short for a slope, at {seconds} s: give it more, or a higher --range"
                )];
            }
            (Err(_), _) => return remarks,
        };
        if fit.bands.len() < self.meter.centres().len()
            && period.is_none()
            && (has_range || !self.meter.is_open())
        {
            let lowest = rounded(libm::exp2(fit.bands[0].edges[0]));
            remarks.push(format!(
                "{seconds} s is too short for the bands below {lowest} Hz, which are left out"
            ));
        }
        if fit.spanned().len() < fit.bands.len() {
            let [low, high] = fit.ends().map(rounded);
            remarks.push(format!(
                "channel {number} rolls off, so the line is fitted from {low} to {high} Hz"
            ));
        }
        if !fit.is_straight() {
            remarks.push(format!("channel {number} is not straight, so its slope is only an average: see --bands or --svg"));
        }
        remarks
    }

    /// Its number is given only where its `place` in the list does not tell it.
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
        object.extend(self.channel.name.as_deref().map(|name| ("name".into(), name.into())));
        let bands = self.meter.bands().into_iter().map(|(hz, db)| json!({"hz": hz, "db": db}));
        object.extend(
            (!matches!(self.fit, Err(Lack::Signal))).then(|| ("bands".into(), bands.collect())),
        );
        object.into()
    }

    fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        writeln!(out, "channel {}", self.channel.number)?;
        let wanted =
            Figure::all().take(USUAL_FIGURES).chain(self.fit.is_err().then_some(Figure::Peak));
        for (name, value) in self.figures(wanted) {
            let (decimals, unit) = match name {
                "silent" => (0, ""),
                "seconds" | "alpha" => (3, ""),
                "rms" | "peak" => (2, " dBFS"),
                "slope" => (2, " dB an octave"),
                _ => (2, " dB"),
            };
            writeln!(out, "  {name:<12}{value:>9.decimals$}{unit}")?;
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
    let columns: Vec<Vec<(f64, f64)>> = results.iter().map(|result| result.meter.bands()).collect();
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
    let along = || crate::engine::plot_axis::points([-4.0, 4.0], HISTOGRAM_POINTS);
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
