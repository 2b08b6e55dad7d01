//! What a generator can say about itself: its settings, its design and its exact spectrum.

use super::Engine;
use crate::control::error::Result;
use crate::control::field::Named;
use crate::control::param::Parameters;
use crate::control::word::Word;
use crate::dsp::decibels;
use crate::dsp::filter::butterworth::warp;
use crate::engine::algorithm::{Description, Scale};
use crate::engine::calibration::{Demand, RMS_LIMIT_DB};
use crate::engine::coefficients::{Coefficients, Column, Table};
use crate::engine::level::Measure;
use crate::engine::object::{Host, Notice};
use crate::engine::plot_axis::{self, AUDIBLE, View, WIDEST_DB};
use crate::engine::settings::GeneratorSettings;

/// `print` and `response` are messages, and a long one would be a dropout.
const PRINTED_ROWS: usize = 16;
const MOST_POINTS: usize = 1024;

impl Engine {
    fn description(&self) -> &dyn Description {
        self.mixer.newest().design()
    }

    /// For the first channel, once all ramps are over.
    fn demand(&self) -> Demand {
        let set_alpha = self.settings.own.steerable_alpha().unwrap_or(1.0);
        let alpha = self.mixer.steering.steered().unwrap_or(set_alpha);
        Demand { level: self.settings.common.level, alpha, set_alpha }
    }

    /// The settings, with the α that the first channel has.
    pub(super) fn heard_settings(&self) -> GeneratorSettings {
        let mut settings = self.settings.clone();
        if let Some(alpha) = self.mixer.steering.steered() {
            // It came as a single, so this is how it was typed.
            settings.own.assign("alpha", &[Word::parse(&(alpha as f32).to_string())]);
        }
        settings
    }

    /// What takes the algorithm's own scale to the output's.
    fn level_gain(&self) -> f64 {
        let (design, demand) = (self.description(), self.demand());
        let (gain, _) = self.mixer.newest().calibration.exact_gain(design, demand);
        Some(gain / design.scale(demand.alpha).rms()).filter(|gain| gain.is_finite()).unwrap_or(0.0)
    }

    /// What takes a power of the algorithm's, at each frequency, to a density of the output's.
    fn to_density(&self) -> impl Fn(f64) -> f64 {
        let (edges, rate) = (*self.mixer.newest().calibration.edges(), self.rate());
        let scale = 2.0 * self.level_gain().powi(2) / rate;
        move |hz| scale * edges.power_at(warp(hz / rate).abs())
    }

    /// The one-sided power spectral density at any frequency, in full scale squared per Hz.
    pub fn spectrum(&self) -> impl Fn(f64) -> f64 {
        let (to_density, alpha) = (self.to_density(), self.demand().alpha);
        move |hz| to_density(hz) * self.description().power_at(alpha, hz / self.rate())
    }

    /// The shape of the spectrum before the filters, at no particular scale.
    pub fn unfiltered_power(&self, hz: f64) -> f64 {
        self.description().power_at(self.demand().alpha, hz / self.rate())
    }

    /// [`Self::spectrum`] for each section alone.
    pub fn section_spectra(&self) -> impl Fn(f64) -> Vec<f64> {
        let (to_density, alpha) = (self.to_density(), self.demand().alpha);
        move |hz| {
            let powers = self.description().sections_at(alpha, hz / self.rate());
            powers.into_iter().map(|power| to_density(hz) * power).collect()
        }
    }

    /// The exponent of the 1/f^α line that the design aims at.
    pub fn ideal_alpha(&self) -> f64 {
        self.description().ideal_alpha(self.demand().alpha)
    }

    pub fn coefficients(&self) -> Coefficients {
        let mut coefficients = self.description().coefficients(self.demand().alpha);
        coefficients.scalars.push(Column::real("level_gain", [self.level_gain()]));
        let sections = self.mixer.newest().calibration.edges().sections();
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

    /// The settings, with the mode that really plays.
    pub fn shown_settings(&self) -> GeneratorSettings {
        let mut settings = self.heard_settings();
        if let Some(mode) = settings.own.resolved_mode(settings.common.seed) {
            settings.own.assign("mode", &[Word::Text(mode)]);
        }
        settings
    }

    /// The name, the rate and the parameters that are `wanted`, on one line.
    pub fn title(&self, wanted: &dyn Fn(&str) -> bool) -> String {
        let (name, rate) = (self.entry.name, Word::Number(self.rate()));
        format!("{name}: rate {rate}{}", self.shown_settings().summary(wanted))
    }

    /// Meets `print`, which has no values, or `response`.
    pub(super) fn answer(&self, values: &[Word], host: &mut dyn Host) -> Result<()> {
        let [Word::Text(array), view @ ..] = values else {
            host.post(&self.title(&|_| true));
            self.coefficients()
                .lines(PRINTED_ROWS)
                .iter()
                .for_each(|line| host.post(&format!("  {line}")));
            return Ok(());
        };
        let view =
            view.first().and_then(|name| View::named(&name.to_string())).unwrap_or(View::Density);
        let problem = || format!("bad response '{array}': use the name of an array that exists");
        host.draw(array, &|count| self.curve(view, count))
            .then_some(())
            .ok_or_else(|| self.entry.error(problem()))
    }

    fn curve(&self, view: View, count: usize) -> Vec<f64> {
        let (spectrum, axis) = (self.spectrum(), plot_axis::octaves(AUDIBLE, self.rate()));
        let tilt = if view == View::Pink { 1.0 } else { 0.0 };
        let db_at = |octave: f64| {
            let hz = libm::exp2(octave);
            decibels(spectrum(hz)) + tilt * decibels(hz)
        };
        // Ideal pink is placed as the meter places it: through the bands that it would fit.
        let mut offset = 0.0;
        if view == View::Pink {
            let edges = self.mixer.newest().calibration.edges();
            let is_passed =
                |octave: &f64| edges.power_at(warp(libm::exp2(*octave) / self.rate())) > 0.45;
            let bands = plot_axis::points(axis, 31).filter(is_passed).map(db_at);
            let bands: Vec<f64> = bands.filter(|db| db.is_finite()).collect();
            offset = bands.iter().sum::<f64>() / bands.len().max(1) as f64;
        }
        let exact = plot_axis::points(axis, count.clamp(2, MOST_POINTS)).map(db_at);
        let exact: Vec<f64> =
            exact.map(|db| (db.max(f64::MIN) - offset).clamp(-WIDEST_DB, WIDEST_DB)).collect();
        plot_axis::stretched(&exact, count)
    }

    pub(super) fn all_notices(&self) -> Vec<Notice> {
        let (design, demand) = (self.description(), self.demand());
        let mut notices = Vec::new();
        let mut add = |topic, text: String| {
            notices.push(Notice { topic, text: self.entry.error(text).to_string() })
        };
        if demand.level.measure == Measure::Raw
            && let Scale::PublishedLoud(rms) = design.scale(demand.set_alpha)
        {
            let db = decibels(rms * rms);
            add(
                "loud",
                format!("level raw is {db:+.1} dBFS here, and passes full scale: scale it down"),
            );
        }
        let calibration = &self.mixer.newest().calibration;
        if demand.level.weighting().is_some()
            && (calibration.was_limited || calibration.exact_gain(design, demand).1)
        {
            let limit = Word::Number(demand.level.db.max(RMS_LIMIT_DB));
            add(
                "limit",
                format!(
                    "this loudness would take the RMS over {limit} dBFS, so it is held there: ask for less, or cut what is not heard with highpass or lowpass"
                ),
            );
        }
        if let Some(caveat) = self.settings.own.caveat() {
            add(caveat, caveat.into());
        }
        if let Some(shortfall) = design.shortfall() {
            add("shortfall", shortfall);
        }
        notices
    }
}
