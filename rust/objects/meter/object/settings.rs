//! The flags and messages of `[pinkmeter~]`.

use crate::engine::report::plot::{MAX_DB, View};
use crate::objects::meter::figures::{Figure, USUAL_FIGURES};
use crate::objects::meter::{AVERAGES_ALLOWED, DEFAULT_RANGE, LOWEST_HZ, TRIMS_ALLOWED};
use crate::params::atom::{Atom, numbers, typed};
use crate::params::field::{Choice, Field, Named};
use crate::params::limits::MAX_CHANNELS;
use crate::params::table::{self, Param};

/// Reports any closer together would starve the audio.
const MIN_INTERVAL_MS: f64 = 1.0;

#[derive(Clone)]
pub struct Settings {
    pub interval_ms: f64,
    pub range: [f64; 2],
    pub array: Option<String>,
    pub view: View,
    pub clip: [f64; 2],
    pub held: bool,
    /// The figures to report, or `None` for the usual ones.
    report: Option<Vec<Figure>>,
    /// The channel to measure, from 1, or `None` for all.
    pub channel: Option<usize>,
    pub histogram: Option<String>,
    pub average_seconds: f64,
    pub trims: bool,
}

impl Settings {
    pub const DEFAULT: Self = Self {
        interval_ms: 0.0,
        range: DEFAULT_RANGE,
        array: None,
        view: View::Density,
        clip: [-MAX_DB, MAX_DB],
        held: false,
        report: None,
        channel: Some(1),
        histogram: None,
        average_seconds: 0.0,
        trims: true,
    };

    pub fn figures(&self) -> Vec<Figure> {
        self.report.clone().unwrap_or_else(|| Figure::all().take(USUAL_FIGURES).collect())
    }
}

impl table::Settings for Settings {
    const PARAMS: &'static [Param<Self>] = &[
        Param::request("bang", "Sends a report"),
        Param::<Self>::new(
            "interval",
            "How often it reports by itself",
            Field::Atoms {
                arity: 1,
                allowed: "a time in ms, or 0 to report only on bang",
                examples: &["0", "100"],
                assign: |settings, values, clamp| {
                    let [ms] = numbers(values).filter(|&[ms]| ms >= 0.0)?;
                    settings.interval_ms =
                        if ms > 0.0 { clamp.apply(ms, [MIN_INTERVAL_MS, f64::MAX]) } else { 0.0 };
                    Some(())
                },
                show: |settings| Some(typed(&[settings.interval_ms])),
            },
        ),
        Param::<Self>::new(
            "range",
            "The band of the fit",
            Field::Atoms {
                arity: 2,
                allowed: "a low and a high frequency in Hz, from 1 up and at least an octave apart",
                examples: &["200 5000"],
                assign: |settings, values, _| {
                    let range = numbers(values)
                        .filter(|&[low, high]| low >= LOWEST_HZ && high >= 2.0 * low);
                    range.map(|range| settings.range = range)
                },
                show: |settings| Some(typed(&settings.range)),
            },
        ),
        Param::<Self>::new(
            "array",
            "Where each report draws the spectrum",
            Field::Atoms {
                arity: 1,
                allowed: ARRAY_ALLOWED,
                examples: &[],
                assign: |settings, values, _| array_name(values).map(|name| settings.array = name),
                show: |settings| Some(settings.array.clone().unwrap_or_default()),
            },
        ),
        Param::<Self>::new(
            "view",
            "Draws the density, or its distance from a slope",
            Field::Atoms {
                arity: 1,
                allowed: View::ALLOWED,
                examples: &["psd", "pink", "brown", "0.5"],
                assign: |settings, values, _| match values {
                    [view] => View::parse(view).map(|view| settings.view = view),
                    _ => None,
                },
                show: |settings| Some(settings.view.to_string()),
            },
        ),
        Param::<Self>::new(
            "clip",
            "Keeps what is drawn inside a graph's box",
            Field::Atoms {
                arity: 2,
                allowed: "the lowest and the highest dB to draw",
                examples: &["-3 3"],
                assign: |settings, values, clamp| {
                    let clip = numbers(values).filter(|[low, high]| low < high)?;
                    settings.clip = clip.map(|db| clamp.apply(db, [-MAX_DB, MAX_DB]));
                    Some(())
                },
                show: |settings| Some(typed(&settings.clip)),
            },
        ),
        Param::<Self>::new(
            "hold",
            "Freezes the average",
            Field::Atoms {
                arity: 1,
                allowed: "1 to freeze the average, or 0 to resume it",
                examples: &["0", "1"],
                assign: |settings, values, _| numbers(values).map(|[on]| settings.held = on != 0.0),
                show: |settings| Some(u8::from(settings.held).to_string()),
            },
        ),
        Param::new(
            "reset",
            "Starts the average again",
            Field::Atoms {
                arity: 0,
                allowed: "no value",
                examples: &[],
                assign: |_, values, _| values.is_empty().then_some(()),
                show: |_| None,
            },
        ),
        Param::<Self>::new(
            "report",
            "The figures that a report sends, in this order",
            Field::Atoms {
                arity: Figure::NAMES.len(),
                allowed: "all, or any of seconds, rms, crest, slope, alpha, ripple, uncertainty, lufs, dba, peak, kurtosis, slope_error, low, high and straight",
                examples: &["all", "lufs peak"],
                assign: |settings, values, _| {
                    figures(values).map(|figures| settings.report = figures)
                },
                show: |settings| {
                    Some(settings.figures().iter().map(Choice::name).collect::<Vec<_>>().join(" "))
                },
            },
        ),
        Param::request("bands", "Sends the power in each third octave"),
        Param::<Self>::new(
            "channel",
            "Which channel of a multichannel signal it measures",
            Field::Atoms {
                arity: 1,
                allowed: "a whole number from 1 to 1024, or all",
                examples: &["2", "all"],
                assign: |settings, values, _| {
                    settings.channel = match values {
                        [Atom::Symbol("all")] => None,
                        [number] => Some(number.whole([1, MAX_CHANNELS])?),
                        _ => return None,
                    };
                    Some(())
                },
                show: |settings| {
                    Some(settings.channel.map_or("all".into(), |number| number.to_string()))
                },
            },
        )
        .starts_whole(),
        Param::<Self>::new(
            "histogram",
            "Where each report draws the density of the samples, from -4 to 4 times the RMS",
            Field::Atoms {
                arity: 1,
                allowed: ARRAY_ALLOWED,
                examples: &[],
                assign: |settings, values, _| {
                    array_name(values).map(|name| settings.histogram = name)
                },
                show: |settings| Some(settings.histogram.clone().unwrap_or_default()),
            },
        ),
        Param::<Self>::new(
            "average",
            "How long it takes to forget the past",
            Field::Atoms {
                arity: 1,
                allowed: AVERAGES_ALLOWED,
                examples: &["0", "3"],
                assign: |settings, values, _| {
                    let seconds = numbers(values).filter(|&[seconds]| seconds >= 0.0);
                    seconds.map(|[seconds]| settings.average_seconds = seconds + 0.0)
                },
                show: |settings| Some(typed(&[settings.average_seconds])),
            },
        )
        .hidden_at("0"),
        Param::<Self>::new(
            "trim",
            "Leaves roll-offs and lone tones out of the fit",
            Field::Atoms {
                arity: 1,
                allowed: TRIMS_ALLOWED,
                examples: &["0", "1"],
                assign: |settings, values, _| {
                    numbers(values).map(|[on]| settings.trims = on != 0.0)
                },
                show: |settings| Some(u8::from(settings.trims).to_string()),
            },
        )
        .hidden_at("1"),
        Param::GET,
        Param::PRINT,
    ];
}

const ARRAY_ALLOWED: &str = "the name of an array, or nothing to stop drawing";

fn array_name(values: &[Atom]) -> Option<Option<String>> {
    match values {
        [] => Some(None),
        [Atom::Symbol(name)] => Some(Some((*name).into())),
        _ => None,
    }
}

fn figures(values: &[Atom]) -> Option<Option<Vec<Figure>>> {
    match values {
        [] => Some(None),
        [Atom::Symbol("all")] => Some(Some(Figure::all().collect())),
        _ if values.len() > Figure::NAMES.len() => None,
        _ => values
            .iter()
            .map(|name| Figure::named(&name.to_string()))
            .collect::<Option<_>>()
            .map(Some),
    }
}
