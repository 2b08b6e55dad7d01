//! What an engine can say about itself: its settings, its design and its exact spectrum.

use super::Engine;
use crate::control::word::Word;
use crate::dsp::decibels;
use crate::engine::algorithm::{Description, Scale};
use crate::engine::coefficients::{Column, Design};
use crate::engine::settings::Level;

impl Engine {
    fn description(&self) -> &dyn Description {
        self.mixer.newest().description()
    }

    /// What takes the algorithm's own scale to the output's.
    fn level_gain(&self) -> f64 {
        let gain = self.rms() / self.description().scale().rms();
        if gain.is_finite() { gain } else { 0.0 }
    }

    fn density_of(&self, power: f64) -> f64 {
        let gain = self.level_gain();
        2.0 * power * gain * gain / self.rate()
    }

    /// The one-sided power spectral density, in full scale squared per Hz.
    pub fn density(&self, hz: f64) -> f64 {
        self.density_of(self.description().power_at(hz / self.rate()))
    }

    /// The [`Self::density`] of each section alone.
    pub fn section_densities(&self, hz: f64) -> Vec<f64> {
        let powers = self.description().sections_at(hz / self.rate());
        powers.into_iter().map(|power| self.density_of(power)).collect()
    }

    /// The exponent of the 1/f^α line that the design aims at.
    pub fn ideal_alpha(&self) -> f64 {
        self.description().ideal_alpha()
    }

    pub fn design(&self) -> Design {
        let mut design = self.description().design();
        design.scalars.push(Column::real("level_gain", [self.level_gain()]));
        design
    }

    /// The name, the rate and the parameters that `shown` accepts, on one line.
    pub fn summary(&self, shown: impl Fn(&str) -> bool) -> String {
        let params = self.entry.all_params().filter(|param| shown(param.name));
        let values = params.filter_map(|param| {
            Some(format!(", {} {}", param.name, param.kind.show(&self.settings)?))
        });
        format!(
            "{}: rate {}{}",
            self.entry.name,
            Word::Number(self.rate()),
            values.collect::<String>()
        )
    }

    /// A warning, if the output is meant to pass full scale.
    pub fn loudness_warning(&self) -> Option<String> {
        let scale = (self.settings.level == Level::Raw).then(|| self.description().scale())?;
        let Scale::PublishedLoud(rms) = scale else { return None };
        let (name, db) = (self.entry.name, decibels(rms * rms));
        Some(format!(
            "{name}: level raw is {db:+.1} dBFS here, and passes full scale: scale it down"
        ))
    }

    /// A note, if a setting does nothing in this mode.
    pub fn caveat(&self) -> Option<String> {
        Some(format!("{}: {}", self.entry.name, self.description().caveat(&self.settings)?))
    }
}
