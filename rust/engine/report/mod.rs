//! A generator's report on itself: its settings, its design and its exact spectrum.
//!
//! Read this file first. `plot.rs` has the axis that reports share with the meter.

pub mod plot;

use super::level::{Level, MAX_MAKE_UP_DB, Readings, Shortfall, loudest_db};
use crate::dsp::filter::butterworth::{Butterworth, warp};
use crate::dsp::{amplitude, decibels};
use crate::engine::source::coefficients::{Coefficients, Column, Table};
use crate::engine::source::spectrum::Spectrum;
use crate::params::atom::Atom;
use crate::params::error::{Error, Result};
use crate::params::seed::Seed;
use crate::params::table::Parameters;
use plot::{AUDIBLE, MAX_DB, View};

/// `response` runs on Pd's audio thread, so a longer array is interpolated.
const MAX_POINTS: usize = 1024;
/// Outside Pd, noise that is further under its level than this is refused.
const MAX_MISSING_DB: f64 = 0.5;

/// The report describes the first channel, once all ramps are over.
pub struct Report<'a> {
    pub name: &'static str,
    pub rate: f64,
    /// The settings, with the mode and the α that really play.
    pub settings: Box<dyn Parameters>,
    pub seed: Seed,
    /// After how many samples it repeats, if it does.
    pub period: Option<usize>,
    pub spectrum: Box<dyn Spectrum + 'a>,
    pub filters: Vec<Butterworth>,
    pub level: Level,
    pub is_level_given: bool,
    /// The levels of the design after the filters.
    pub readings: Readings,
}

impl Report<'_> {
    pub fn error(&self, problem: impl std::fmt::Display) -> Error {
        Error::new(self.name, problem)
    }

    /// The gain from the design, at an RMS of 1, to the output.
    fn gain(&self) -> f64 {
        let is_silent = self.spectrum.scale().rms() == 0.0;
        if is_silent { 0.0 } else { amplitude(self.level.gain_db(&self.readings)) }
    }

    /// Refuses a level that is not met. A default loudness may be held back, since nobody asked for it.
    pub fn check_level(&self) -> Result<()> {
        let (Level { measure, db }, missing) = (self.level, self.level.missing_db(&self.readings));
        if self.gain() == 0.0 || missing <= MAX_MISSING_DB {
            return Ok(());
        }
        if self.level.shortfall(&self.readings) == Some(Shortfall::Filtered) {
            let filters = ["highpass", "lowpass", "notch"].into_iter().filter_map(|name| {
                let hz = self.settings.show(name).filter(|hz| hz != "0")?;
                Some(format!("{name} {hz}"))
            });
            return Err(self.error(format!(
                "with {}, this noise would be {missing:.1} dB under its level, since at most {MAX_MAKE_UP_DB} dB is made up: use a source that has power in that band",
                filters.collect::<Vec<_>>().join(" and ")
            )));
        }
        if !self.is_level_given {
            return Ok(());
        }
        let loudest = (10.0 * loudest_db(measure, &self.readings)).floor() / 10.0;
        Err(self.error(format!(
            "{} {} would take the RMS over its limit: use at most {loudest:.1}, or a filter that cuts what is not heard",
            measure.name(),
            Atom::Number(db)
        )))
    }

    /// The gain from the design's own scale to the output's.
    fn level_gain(&self) -> f64 {
        let rms = self.spectrum.scale().rms();
        if rms > 0.0 { self.gain() / rms } else { 0.0 }
    }

    fn filter_gain(&self, hz: f64) -> f64 {
        self.filters.iter().map(|filter| filter.power_at(warp(hz / self.rate).abs())).product()
    }

    /// The factor that takes a two-sided density before the filters to a one-sided one per Hz after
    /// them.
    fn passed(&self, hz: f64) -> f64 {
        2.0 / self.rate * self.filter_gain(hz)
    }

    /// The one-sided power spectral density, in full scale squared per Hz.
    pub fn density(&self, hz: f64) -> f64 {
        self.gain().powi(2) * self.passed(hz) * self.unfiltered_power(hz)
    }

    /// The shape of the spectrum before the filters, at no particular scale.
    pub fn unfiltered_power(&self, hz: f64) -> f64 {
        self.spectrum.density(hz / self.rate)
    }

    /// [`Self::density`] for each section alone.
    pub fn section_densities(&self, hz: f64) -> Vec<f64> {
        let scale = self.level_gain().powi(2) * self.passed(hz);
        let sections = self.spectrum.sections(hz / self.rate);
        sections.into_iter().map(|density| scale * density).collect()
    }

    /// The exponent of the 1/f^α line that the design aims at.
    pub fn ideal_alpha(&self) -> f64 {
        self.spectrum.alpha()
    }

    pub fn coefficients(&self) -> Coefficients {
        let mut coefficients = self.spectrum.coefficients();
        coefficients.scalars.push(Column::real("level_gain", [self.level_gain()]));
        let sections: Vec<_> =
            self.filters.iter().flat_map(|filter| filter.cascade().sections().to_vec()).collect();
        if !sections.is_empty() {
            let column = |(index, name)| {
                Column::real(name, sections.iter().map(|section| section.biquad()[index]))
            };
            let columns = (0_usize..).zip(["b0", "b1", "b2", "a1", "a2"]).map(column).collect();
            coefficients.tables.push(Table { name: "biquads", columns });
            coefficients.method +=
                "; then through each biquad: y = b0*x + b1*x[-1] + b2*x[-2] - a1*y[-1] - a2*y[-2]";
        }
        coefficients
    }

    /// The name, the rate and the parameters that are `wanted`, on one line.
    pub fn title(&self, wanted: &dyn Fn(&str) -> bool) -> String {
        let (name, rate) = (self.name, Atom::Number(self.rate));
        format!("{name}: rate {rate}{}", self.settings.summary(wanted))
    }

    /// The spectrum in dB at `count` points, for an array.
    pub fn curve(&self, view: View, count: usize) -> Vec<f64> {
        let axis = plot::octaves(AUDIBLE, self.rate);
        let tilt = if let View::Distance(alpha) = view { alpha } else { 0.0 };
        let level_at = |hz: f64| decibels(self.density(hz)) + tilt * decibels(hz);
        let frequencies = |count: usize| plot::points(axis, count).map(libm::exp2);
        // The ideal line is placed as the meter places it: through the bands that it would fit.
        let mut offset = 0.0;
        if view != View::Density {
            let is_passed = |hz: &f64| self.filter_gain(*hz) > 0.45;
            let bands = frequencies(31).filter(is_passed).map(level_at);
            let bands: Vec<f64> = bands.filter(|db| db.is_finite()).collect();
            offset = bands.iter().sum::<f64>() / bands.len().max(1) as f64;
        }
        let exact = frequencies(count.clamp(2, MAX_POINTS)).map(level_at);
        let exact: Vec<f64> =
            exact.map(|db| (db.max(f64::MIN) - offset).clamp(-MAX_DB, MAX_DB)).collect();
        plot::stretched(&exact, count)
    }
}
