//! `[pinkmeter~]`: a meter with flags and messages.

use super::{Analysis, DEFAULT_RANGE, Meter, PINK_SLOPE, RANGES_ALLOWED};
use crate::control::error::Result;
use crate::control::field::Field;
use crate::control::param::{self, Param};
use crate::control::parser;
use crate::control::word::{Word, numbers, typed};
use crate::dsp::simd::FRAME;
use crate::engine::object::{self, Class, Entry, Host, Instance, Object, Ports};
use crate::engine::plot_axis::{self, View, WIDEST_DB};
use crate::engine::signals::{Input, Signals, parts};

/// Reports any closer together would starve the audio.
const SHORTEST_INTERVAL_MS: f64 = 1.0;
/// The spectrum is smooth over a third octave, so a larger array is filled in between points.
const MEASURED_POINTS: usize = 121;

pub static CLASS: Class = Class {
    summary: "The slope, ripple and level of any signal, in Pd",
    defaults: || Box::new(Settings::DEFAULT),
    create: |entry, arguments, setup| {
        let (settings, errors) =
            parser::arguments(entry.name, Settings::DEFAULT, arguments, |_| None);
        let meter = Meter { range: settings.range, ..Meter::new(setup.rate)? };
        Ok((
            Instance::Other(Box::new(MeterObject { entry, meter, settings, array_missed: false })),
            errors,
        ))
    },
};

#[derive(Clone)]
struct Settings {
    interval_ms: f64,
    range: [f64; 2],
    array: Option<String>,
    view: View,
    clip: [f64; 2],
    held: bool,
}

impl Settings {
    const DEFAULT: Self = Self {
        interval_ms: 0.0,
        range: DEFAULT_RANGE,
        array: None,
        view: View::Density,
        clip: [-WIDEST_DB, WIDEST_DB],
        held: false,
    };
}

impl param::Settings for Settings {
    const PARAMS: &'static [Param<Self>] = &[
        Param::request("bang", "Sends a report"),
        Param::<Self>::new(
            "interval",
            "How often it reports by itself",
            Field::Words {
                arity: 1,
                allowed: "a time in ms, or 0 to report only on bang",
                examples: &["0", "100"],
                assign: |settings, values| {
                    let [ms] = numbers(values).filter(|&[ms]| ms >= 0.0)?;
                    settings.interval_ms =
                        if ms > 0.0 { ms.max(SHORTEST_INTERVAL_MS) } else { 0.0 };
                    Some(())
                },
                show: |settings| Some(typed(&[settings.interval_ms])),
            },
        ),
        Param::<Self>::new(
            "range",
            "The band of the fit",
            Field::Words {
                arity: 2,
                allowed: RANGES_ALLOWED,
                examples: &["200 5000"],
                assign: |settings, values| {
                    let range =
                        numbers(values).filter(|&[low, high]| low >= 1.0 && high >= 2.0 * low);
                    range.map(|range| settings.range = range)
                },
                show: |settings| Some(typed(&settings.range)),
            },
        ),
        Param::<Self>::new(
            "array",
            "Where each report draws the spectrum",
            Field::Words {
                arity: 1,
                allowed: ARRAY_ALLOWED,
                examples: &[],
                assign: |settings, values| array_name(values).map(|name| settings.array = name),
                show: |settings| Some(settings.array.clone().unwrap_or_default()),
            },
        ),
        Param::new(
            "view",
            "Draws the density, or its distance from pink",
            Field::Choice(|settings| &mut settings.view),
        ),
        Param::<Self>::new(
            "clip",
            "Keeps what is drawn inside a graph's box",
            Field::Words {
                arity: 2,
                allowed: "the lowest and the highest dB to draw",
                examples: &["-3 3"],
                assign: |settings, values| {
                    let clip = numbers(values).filter(|[low, high]| low < high)?;
                    settings.clip = clip.map(|db| db.clamp(-WIDEST_DB, WIDEST_DB));
                    Some(())
                },
                show: |settings| Some(typed(&settings.clip)),
            },
        ),
        Param::<Self>::new(
            "hold",
            "Freezes the average",
            Field::Words {
                arity: 1,
                allowed: "1 to freeze the average, or 0 to resume it",
                examples: &["0", "1"],
                assign: |settings, values| numbers(values).map(|[on]| settings.held = on != 0.0),
                show: |settings| Some(u8::from(settings.held).to_string()),
            },
        ),
        Param::new(
            "reset",
            "Starts the average again",
            Field::Words {
                arity: 0,
                allowed: "no value",
                examples: &[],
                assign: |_, values| values.is_empty().then_some(()),
                show: |_| None,
            },
        ),
        Param::GET,
    ];
}

const ARRAY_ALLOWED: &str = "the name of an array, or nothing to stop drawing";

fn array_name(values: &[Word]) -> Option<Option<String>> {
    match values {
        [] => Some(None),
        [Word::Text(name)] => Some(Some((*name).into())),
        _ => None,
    }
}

struct MeterObject {
    entry: &'static Entry,
    meter: Meter,
    settings: Settings,
    /// Whether the console knows that the array is missing, so that each report need not say so.
    array_missed: bool,
}

impl MeterObject {
    fn set_timer(&self, host: &mut dyn Host) {
        host.set_timer(Some(self.settings.interval_ms).filter(|&ms| ms > 0.0));
    }

    fn report(&mut self, host: &mut dyn Host) -> Result<()> {
        for (name, value) in self.meter.report() {
            host.output(&[Word::Text(name), Word::Number(value)]);
        }
        let Some(array) = &self.settings.array else { return Ok(()) };
        let is_missing = !host.draw(array, &|count| self.curve(count));
        match !std::mem::replace(&mut self.array_missed, is_missing) && is_missing {
            true => Err(self
                .entry
                .error(format!("bad array '{array}': use the name of an array that exists"))),
            false => Ok(()),
        }
    }

    /// The spectrum in dB at `count` points, evenly spaced in pitch across the range.
    fn curve(&self, count: usize) -> Vec<f64> {
        let points = match self.meter.analysis() {
            Ok(analysis) => self.measured_curve(&analysis, count.clamp(2, MEASURED_POINTS)),
            Err(_) => vec![if self.settings.view == View::Pink { 0.0 } else { -WIDEST_DB }; 2],
        };
        let [lowest, highest] = self.settings.clip;
        plot_axis::stretched(&points, count)
            .into_iter()
            .map(|db| db.clamp(lowest, highest))
            .collect()
    }

    fn measured_curve(&self, Analysis { bands, line }: &Analysis, count: usize) -> Vec<f64> {
        let pink = line.with_slope(PINK_SLOPE);
        let point = |octave: f64| {
            // Frequencies too low to have been measured yet show the lowest that has.
            let band = self.meter.band(octave).unwrap_or(bands[0]);
            // The top bands are cut short, which moves their centres.
            let at = octave.max(band.octave);
            let db = band.db + line.slope * (at - band.octave);
            if self.settings.view == View::Pink { db - pink.db_at(at) } else { db }
        };
        plot_axis::points(self.meter.octaves(), count).map(point).collect()
    }
}

impl Object for MeterObject {
    fn entry(&self) -> &'static Entry {
        self.entry
    }

    fn ports(&self) -> Ports {
        Ports { has_message_outlet: true, ..Ports::default() }
    }

    fn summary(&self) -> String {
        object::summary(self.entry, self.meter.rate, &self.settings)
    }

    fn obey(&mut self, words: &[Word], host: &mut dyn Host) -> Result<()> {
        let Some(message) = self.entry.parse(&self.settings, words, host)? else { return Ok(()) };
        self.settings = message.settings;
        self.meter.range = self.settings.range;
        match message.spec.name {
            "bang" => self.report(host)?,
            "interval" => self.set_timer(host),
            "array" => self.array_missed = false,
            "reset" => self.meter.reset(),
            _ => {}
        }
        Ok(())
    }

    /// An average means nothing across two rates, so a new rate starts it again.
    fn set_rate(&mut self, rate: f64) -> Result<()> {
        if rate != self.meter.rate {
            self.meter = Meter { range: self.meter.range, ..Meter::new(rate)? };
        }
        Ok(())
    }

    fn process(&mut self, signals: &mut dyn Signals) {
        for part in parts(signals.length()).filter(|_| !self.settings.held) {
            self.meter.feed(signals.read(Input::Audio, 0, part, &mut [0.0; FRAME]));
        }
    }

    fn tell(&mut self, host: &mut dyn Host) {
        self.set_timer(host);
    }

    fn tick(&mut self, host: &mut dyn Host) -> Result<()> {
        self.set_timer(host);
        self.report(host)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::objects::meter::tests::{fed, line, shaped};
    use crate::testing::parsed;

    fn curve(samples: &[f32], flags: &str, count: usize) -> Vec<f64> {
        let settings = parsed(Settings::DEFAULT, flags);
        let meter = Meter { range: settings.range, ..fed(48e3, samples) };
        let entry = crate::objects::catalog::find("pinkmeter").unwrap();
        MeterObject { entry, meter, settings, array_missed: false }.curve(count)
    }

    #[test]
    fn the_curve_is_the_density_or_its_distance_from_pink() {
        let white = shaped(3, 48e3, 60.0, line(0.0));
        for count in [0, 1, 7, 1000] {
            let curve = curve(&white, "-range 200 12800", count);
            assert_eq!(curve.iter().filter(|&db| (db + 60.0).abs() < 0.4).count(), count);
        }
        let distances = curve(&white, "-range 200 12800 -view pink -clip -7 100", 7);
        for (db, wanted) in distances.into_iter().zip([-7.0, -6.0, -3.0, 0.0, 3.0, 6.0, 9.0]) {
            assert!((db - wanted).abs() < 0.5, "{db} against {wanted}");
        }
        for odd in [0.0, 0.5, f32::NAN, f32::MAX] {
            assert!(curve(&vec![odd; 96_000], "", 500).into_iter().all(f64::is_finite));
        }
    }
}
