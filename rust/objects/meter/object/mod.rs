//! `[pinkmeter~]`: a meter for each channel that is asked for, and its reports.
//!
//! Read this file first. `settings.rs` has the flags and the messages.

mod settings;

use super::figures::Figure;
use super::measurement::Measurement;
use super::{Meter, PINK_SLOPE};
use crate::dsp::simd::BLOCK;
use crate::engine::object::change::Change;
use crate::engine::object::host::Host;
use crate::engine::object::signals::{Input, Signals, parts};
use crate::engine::object::{self, Class, Entry, Notice, Object, Ports};
use crate::engine::report::plot::{self, MAX_DB, View};
use crate::params::atom::Atom;
use crate::params::error::Result;
use crate::params::field::Choice;
use crate::params::limits::check_rate;
use crate::params::parser;
use settings::Settings;
use std::ops::Range;

/// The spectrum is smooth over a third octave, so a larger array is filled in between points.
const MEASURED_POINTS: usize = 121;
/// How many samples show whether a block repeats a part of the last one.
const MARK: usize = 8;

pub static CLASS: Class = Class {
    summary: "The slope, ripple and level of any signal, in Pd",
    defaults: || Box::new(Settings::DEFAULT),
    create: |entry, arguments, setup| {
        let (settings, errors) =
            parser::arguments(entry.name, Settings::DEFAULT, arguments, |_| None);
        let (rate, channels) = (setup.rate, Vec::new());
        let mut object = MeterObject {
            entry,
            rate,
            settings,
            channels,
            inputs: None,
            overlap: 1,
            is_array_missing: false,
            is_histogram_missing: false,
        };
        object.follow_settings()?;
        Ok((Box::new(object), errors))
    },
};

struct MeterObject {
    entry: &'static Entry,
    rate: f64,
    settings: Settings,
    channels: Vec<Channel>,
    /// How many channels come in, once that is known.
    inputs: Option<usize>,
    overlap: usize,
    /// Whether the console knows that each array is missing, so that each report need not say so.
    is_array_missing: bool,
    is_histogram_missing: bool,
}

struct Channel {
    /// The channel of the input, from 0.
    input: usize,
    meter: Meter,
    /// The end of the last block.
    mark: [f32; MARK],
}

impl Channel {
    /// Where a block's new samples start. Under overlap, a signal from outside the subpatch repeats
    /// most of the last block, and one that is made inside does not.
    fn first_new(&mut self, signals: &dyn Signals, overlap: usize) -> usize {
        let (length, spare) = (signals.length(), &mut [0.0; BLOCK]);
        let repeated = length - length / overlap;
        let size = MARK.min(repeated);
        let before = |end: usize| -> Range<usize> { end - size..end };
        let is_repeat =
            signals.read(Input::Audio, self.input, before(repeated), spare) == &self.mark[..size];
        let end = signals.read(Input::Audio, self.input, before(length), spare);
        // Where blocks are closer together than the parent's, Pd gives the same one again.
        let is_same = end == &self.mark[..size];
        self.mark.iter_mut().zip(end).for_each(|(mark, sample)| *mark = *sample);
        if is_repeat {
            repeated
        } else if is_same {
            length
        } else {
            0
        }
    }
}

impl MeterObject {
    /// A channel that is still wanted keeps its average.
    fn follow_settings(&mut self) -> Result<()> {
        let wanted =
            self.settings.channel.map_or(0..self.inputs.unwrap_or(1), |number| number - 1..number);
        self.channels
            .retain(|channel| wanted.contains(&channel.input) && channel.meter.rate == self.rate);
        for (place, input) in wanted.enumerate() {
            if self.channels.get(place).is_none_or(|channel| channel.input != input) {
                self.channels.insert(
                    place,
                    Channel { input, meter: Meter::for_sound(self.rate), mark: [0.0; MARK] },
                );
            }
            let meter = &mut self.channels[place].meter;
            meter.given_range = Some(self.settings.range);
            meter.set_trim(self.settings.trims);
            meter.set_average(self.settings.average_seconds)?;
            meter.keep_histogram(place == 0 && self.settings.histogram.is_some());
        }
        Ok(())
    }

    fn set_timer(&self, host: &mut dyn Host) {
        host.set_timer(Some(self.settings.interval_ms).filter(|&ms| ms > 0.0));
    }

    /// Says whose figures follow, if every channel is measured.
    fn announce(&self, channel: &Channel, host: &mut dyn Host) {
        if self.settings.channel.is_none() {
            host.output(&[Atom::Symbol("channel"), Atom::Number((channel.input + 1) as f64)]);
        }
    }

    fn send_bands(&self, host: &mut dyn Host) {
        for channel in &self.channels {
            self.announce(channel, host);
            for (hz, db) in channel.meter.bands() {
                host.output(&[Atom::Symbol("band"), Atom::Number(hz), Atom::Number(db)]);
            }
        }
    }

    fn send_figures(&self, measurement: &Measurement, host: &mut dyn Host) {
        let is_silent = measurement.line().is_none();
        for figure in self.settings.figures() {
            if is_silent && figure != Figure::Seconds || figure == Figure::Unsteady {
                continue;
            }
            if let Some(value) = measurement.figure(figure) {
                host.output(&[Atom::Symbol(figure.name()), Atom::Number(value)]);
            }
        }
        if is_silent || measurement.is_unsteady() {
            let reason = if is_silent { "silent" } else { "unsteady" };
            host.output(&[Atom::Symbol(reason), Atom::Number(1.0)]);
        }
    }

    fn report(&mut self, host: &mut dyn Host) -> Result<()> {
        let settings = &self.settings;
        let mut first = None;
        for channel in &self.channels {
            self.announce(channel, host);
            let measurement = channel.meter.measure();
            self.send_figures(&measurement, host);
            first.get_or_insert(measurement);
        }
        let Some(first) = first else { return Ok(()) };
        let mut draw = |name: &str,
                        array: &Option<String>,
                        is_missing: &mut bool,
                        curve: &dyn Fn(usize) -> Vec<f64>| {
            let Some(array) = array else { return Ok(()) };
            let was_missing = *is_missing;
            *is_missing = !host.draw(array, curve);
            if *is_missing && !was_missing {
                let problem = format!("bad {name} '{array}': use the name of an array that exists");
                return Err(self.entry.error(problem));
            }
            Ok(())
        };
        draw("array", &settings.array, &mut self.is_array_missing, &|count| {
            curve(&first, settings, count)
        })?;
        draw("histogram", &settings.histogram, &mut self.is_histogram_missing, &|count| {
            first.meter.histogram(count)
        })
    }
}

/// The spectrum in dB at `count` points, evenly spaced in octaves across the range. What has not been
/// measured is at the bottom.
fn curve(measurement: &Measurement, settings: &Settings, count: usize) -> Vec<f64> {
    let line = measurement.line();
    let point = |octave: f64| {
        let (line, band) = (line?, measurement.bands.band(octave)?);
        // The bands at the ends are cut short, which moves their centres.
        let db = band.db + line.slope * (octave - band.octave);
        Some(match settings.view {
            View::Distance(alpha) => db - line.with_slope(alpha * PINK_SLOPE).db_at(octave),
            View::Density => db,
        })
    };
    let points = plot::points(measurement.meter.octaves(), count.clamp(2, MEASURED_POINTS));
    let points: Vec<f64> = points.map(|octave| point(octave).unwrap_or(f64::NAN)).collect();
    let [lowest, highest] = settings.clip;
    let drawn = |db: f64| if db.is_nan() { -MAX_DB } else { db }.clamp(lowest, highest);
    plot::stretched(&points, count).into_iter().map(drawn).collect()
}

impl Object for MeterObject {
    fn entry(&self) -> &'static Entry {
        self.entry
    }

    fn ports(&self) -> Ports {
        Ports { has_message_outlet: true, ..Ports::default() }
    }

    fn summary(&self) -> String {
        object::summary(self.entry, self.rate, &self.settings)
    }

    fn handle_message(&mut self, atoms: &[Atom], host: &mut dyn Host) -> Result<Option<Change>> {
        let Some(message) = self.entry.parse(&self.settings, atoms, host)? else { return Ok(None) };
        self.settings = message.settings;
        self.follow_settings()?;
        match message.spec.name {
            "bang" => self.report(host)?,
            "bands" => self.send_bands(host),
            "print" => host.post(&self.summary()),
            "interval" => self.set_timer(host),
            "array" => self.is_array_missing = false,
            "histogram" => self.is_histogram_missing = false,
            "reset" => self.channels.iter_mut().for_each(|channel| channel.meter.reset()),
            _ => {}
        }
        Ok(None)
    }

    /// An average means nothing across two rates, so a new rate starts it again.
    fn set_rate(&mut self, rate: f64) -> Result<()> {
        self.rate = check_rate(self.entry.name, rate)?;
        self.follow_settings()
    }

    fn set_input(&mut self, channels: usize, overlap: usize) {
        (self.inputs, self.overlap) = (Some(channels.max(1)), overlap.max(1));
        // The rate has been checked already.
        let _ = self.follow_settings();
    }

    fn process(&mut self, signals: &mut dyn Signals) {
        let (inputs, spare) = (signals.channels(Input::Audio), &mut [0.0; BLOCK]);
        for channel in self.channels.iter_mut().filter(|channel| channel.input < inputs) {
            let first = if self.overlap > 1 { channel.first_new(signals, self.overlap) } else { 0 };
            for part in parts(signals.length() - first).filter(|_| !self.settings.held) {
                let part = first + part.start..first + part.end;
                channel.meter.feed_as_is(signals.read(Input::Audio, channel.input, part, spare));
            }
        }
    }

    fn send_output(&mut self, host: &mut dyn Host) -> Result<()> {
        self.set_timer(host);
        Ok(())
    }

    fn tick(&mut self, host: &mut dyn Host) -> Result<()> {
        self.set_timer(host);
        self.report(host)
    }

    fn notices(&self) -> Vec<Notice> {
        let counts =
            self.settings.channel.zip(self.inputs).filter(|(channel, inputs)| channel > inputs);
        let notice = |(channel, inputs)| {
            let problem = format!("channel {channel} is silent, as the signal has {inputs}");
            self.entry.notice("channel", problem)
        };
        counts.map(notice).into_iter().collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::objects::meter::tests::{fed, line, shaped};
    use crate::testing::parsed;

    fn curve(samples: &[f32], flags: &str, count: usize) -> Vec<f64> {
        let settings = parsed(Settings::DEFAULT, flags);
        let meter = Meter { given_range: Some(settings.range), ..fed(48e3, samples) };
        super::curve(&meter.measure(), &settings, count)
    }

    #[test]
    fn what_is_not_measured_is_drawn_at_the_bottom() {
        let pink = shaped(3, 48e3, 0.1, line(-3.0));
        for flags in ["-clip -99 99", "-clip -99 99 -view pink"] {
            let early = curve(&pink, flags, 31);
            assert!(
                early[..2] == [-99.0; 2] && early[8..].iter().all(|&db| db > -80.0),
                "{early:?}"
            );
            assert_eq!(curve(&[], flags, 31), [-99.0; 31]);
        }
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
        for (view, rise) in [("white", 0.0), ("violet", -36.0), ("0.5", 9.0)] {
            let distances = curve(&white, &format!("-range 200 12800 -view {view}"), 3);
            assert!(
                (distances[2] - distances[0] - rise).abs() < 0.6 && distances[1].abs() < 0.5,
                "{view}"
            );
        }
        for odd in [0.0, 0.5, f32::NAN, f32::MAX] {
            assert!(curve(&vec![odd; 96_000], "", 500).into_iter().all(f64::is_finite));
        }
    }
}
