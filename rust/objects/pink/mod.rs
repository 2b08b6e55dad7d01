//! `[pink~]`: white noise through a bank of one-pole filters.

mod baker;
mod fine;
mod fitted;
mod kellet;
#[cfg(test)]
mod tests;

use crate::control::field::{Field, Named};
use crate::control::param::{self, Param};
use crate::control::parser::Conflict;
use crate::dsp::filter::bank::States;
use crate::dsp::filter::poles::{Covariance, Poles, Weights};
use crate::dsp::filter::shared::Kernel;
use crate::dsp::random::{UNIFORM_VARIANCE, WORD_TO_UNIT, WORD_VARIANCE};
use crate::dsp::simd::Vectors;
use crate::dsp::simd::steps::Steps;
use crate::engine::algorithm::{Algorithm, Description, Recipe, Scale, Supplies, UNIFORM_BANK};
use crate::engine::coefficients::Coefficients;
use crate::engine::generator::generator_class;
use crate::engine::object::Class;
use crate::engine::settings::GeneratorSettings;
use crate::engine::voices::{Context, Voices};
use fearless_simd::Simd;
use std::sync::Arc;

const ALL_OCTAVES: f64 = 40.0;

const DEFAULTS: Settings = Settings { octaves: ALL_OCTAVES, mode: Mode::Fine };

pub static CLASS: Class = generator_class!(
    "Pink noise from a bank of one-pole filters",
    GeneratorSettings::new(DEFAULTS)
);

#[derive(Clone, Debug, PartialEq)]
struct Settings {
    octaves: f64,
    mode: Mode,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Mode {
    Fine,
    Baker,
    Kellet,
}

impl Named for Mode {
    const NAMES: &'static [(&'static str, Self)] =
        &[("fine", Self::Fine), ("baker", Self::Baker), ("kellet", Self::Kellet)];
}

impl param::Settings for Settings {
    const POSITIONAL: usize = 1;
    const PARAMS: &'static [Param<Self>] = &[
        Param::new(
            "octaves",
            "How many octaves are pink, from the top down; 1 is white",
            Field::Real([1.0, ALL_OCTAVES], |settings| &mut settings.octaves),
        ),
        Param::mode(|settings| &mut settings.mode),
    ];
}

impl Recipe for Settings {
    fn design(&self, context: Context) -> Result<Box<dyn Voices>, Conflict> {
        Ok(context.voices(Pink::new(self, context.rate)))
    }

    fn caveat(&self) -> Option<&'static str> {
        let ignored = self.mode != Mode::Fine && self.octaves != ALL_OCTAVES;
        ignored.then_some("octaves acts in mode fine only")
    }
}

/// What the audio path reads comes first, so that it shares cache lines.
#[repr(C)]
struct Pink {
    kernel: Arc<Kernel>,
    settings: Settings,
    rate: f64,
    /// At the scale of the design. The kernel's is 1.
    rms: f64,
}

impl Pink {
    fn new(settings: &Settings, rate: f64) -> Self {
        let (poles, weights) = match settings.mode {
            Mode::Fine => fine::filter(rate, settings.octaves),
            Mode::Baker => baker::filter(rate),
            Mode::Kellet => kellet::filter(),
        };
        let rms = (UNIFORM_VARIANCE * Covariance::new(&poles).power(&weights)).sqrt();
        Self {
            kernel: Kernel::shared(poles, weights.scaled(1.0 / rms)),
            settings: settings.clone(),
            rate,
            rms,
        }
    }

    fn weights(&self) -> Weights {
        self.kernel.weights.scaled(self.rms)
    }
}

/// The bank that sums sections `y = pole·y + gain·w`, given as (pole, gain).
fn sum_of_sections(sections: &[(f64, f64)]) -> (Poles, Weights) {
    let mut weights = Weights::default();
    for (weight, (pole, gain)) in weights.gains.iter_mut().zip(sections) {
        *weight = pole * gain;
        weights.direct += gain;
    }
    (sections.iter().map(|&(pole, _)| pole).collect(), weights)
}

impl Algorithm for Pink {
    /// The white noise is drawn a frame ahead, so that the bank need not wait for it.
    type Settings = Settings;
    type Voice = (Steps, States);

    fn start<S: Simd>(
        &self,
        simd: S,
        _alpha: f64,
        Supplies { random, .. }: Supplies,
    ) -> Self::Voice {
        let states = States::settled(simd, &self.kernel.poles, WORD_VARIANCE, random);
        (Steps::new(random.white(simd)), states)
    }

    #[inline(always)]
    fn render<S: Simd>(
        &self,
        simd: S,
        (white, states): &mut Self::Voice,
        Supplies { random, .. }: Supplies,
    ) -> Vectors<S> {
        let Kernel { bank, mix, .. } = &*self.kernel;
        let noise = bank.run(simd, mix, states, white);
        *white = Steps::new(random.white(simd));
        noise
    }

    fn gain(&self) -> f32 {
        WORD_TO_UNIT
    }

    /// The published filters have no `octaves`, so they play on.
    fn retune(&mut self, settings: &Settings, _may_change: bool) -> bool {
        settings.mode == self.settings.mode && settings.mode != Mode::Fine
    }
}

impl Description for Pink {
    fn scale(&self, _alpha: f64) -> Scale {
        match self.settings.mode {
            Mode::Fine => Scale::Arbitrary(self.rms),
            Mode::Baker => Scale::Published(self.rms),
            Mode::Kellet => Scale::PublishedLoud(self.rms),
        }
    }

    fn coefficients(&self, _alpha: f64) -> Coefficients {
        match self.settings.mode {
            Mode::Fine => Coefficients::of_bank(UNIFORM_BANK, &self.kernel.poles, &self.weights()),
            Mode::Baker => baker::design(self.rate),
            Mode::Kellet => kellet::design(),
        }
    }

    fn sections_at(&self, _alpha: f64, frequency: f64) -> Vec<f64> {
        self.kernel
            .poles
            .section_powers_at(&self.weights().scaled(UNIFORM_VARIANCE.sqrt()), frequency)
    }

    fn power_at(&self, _alpha: f64, frequency: f64) -> f64 {
        UNIFORM_VARIANCE * self.kernel.poles.power_at(&self.weights(), frequency)
    }
}
