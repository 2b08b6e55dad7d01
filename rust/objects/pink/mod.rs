//! `[pink~]`: white noise through a bank of one-pole filters.

mod baker;
mod fine;
mod fitted;
mod kellet;
#[cfg(test)]
mod tests;

use crate::control::param::{Kind, Param};
use crate::dsp::filter::bank::States;
use crate::dsp::filter::poles::{Covariance, Poles, Weights};
use crate::dsp::filter::shared::Kernel;
use crate::dsp::random::{Random, UNIFORM_VARIANCE, WORD_TO_UNIT, WORD_VARIANCE};
use crate::dsp::simd::Vectors;
use crate::dsp::simd::steps::Steps;
use crate::engine::algorithm::{Algorithm, Description, Scale};
use crate::engine::coefficients::Design;
use crate::engine::settings::Settings;
use crate::objects::catalog::Entry;
use fearless_simd::Simd;
use std::sync::Arc;

const OCTAVES: usize = 0;
const ALL_OCTAVES: f64 = 40.0;

pub static ENTRY: Entry = Entry {
    name: "pink~",
    summary: "Pink noise from a bank of one-pole filters",
    modes: &["fine", "baker", "kellet"],
    params: &[Param {
        name: "octaves",
        help: "How many octaves are pink, from the top down; 1 is white",
        kind: Kind::Real { slot: OCTAVES, min: 1.0, max: ALL_OCTAVES },
    }],
    positional: 1,
    defaults: &[ALL_OCTAVES],
    steerable: false,
    build: |settings, stage| stage.cast(Pink::new(settings, stage.rate)),
};

#[derive(Clone, Copy, PartialEq)]
enum Mode {
    Fine,
    Baker,
    Kellet,
}

/// What the audio path reads comes first, so that it shares cache lines.
#[repr(C)]
struct Pink {
    kernel: Arc<Kernel>,
    mode: Mode,
    rate: f64,
    rms: f64,
    poles: Poles,
    weights: Weights,
}

impl Pink {
    fn new(settings: &Settings, rate: f64) -> Self {
        let (mode, (poles, weights)) = match settings.mode {
            "baker" => (Mode::Baker, baker::filter(rate)),
            "kellet" => (Mode::Kellet, kellet::filter()),
            _ => (Mode::Fine, fine::filter(rate, settings.own[OCTAVES])),
        };
        let rms = (UNIFORM_VARIANCE * Covariance::new(&poles).power(&weights)).sqrt();
        Self {
            kernel: Kernel::shared(poles, weights.scaled(1.0 / rms)),
            mode,
            rate,
            rms,
            poles,
            weights,
        }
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
    type Voice = (Steps, States);

    fn start<S: Simd>(&self, simd: S, random: &mut Random) -> Self::Voice {
        let states = States::settled(simd, &self.poles, WORD_VARIANCE, random);
        (Steps::new(random.white(simd)), states)
    }

    #[inline(always)]
    fn render<S: Simd>(
        &self,
        simd: S,
        (white, states): &mut Self::Voice,
        random: &mut Random,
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
    fn retune(&mut self, _settings: &Settings) -> bool {
        self.mode != Mode::Fine
    }
}

impl Description for Pink {
    fn scale(&self) -> Scale {
        match self.mode {
            Mode::Fine => Scale::Arbitrary(self.rms),
            Mode::Baker => Scale::Published(self.rms),
            Mode::Kellet => Scale::PublishedLoud(self.rms),
        }
    }

    fn design(&self) -> Design {
        match self.mode {
            Mode::Fine => {
                Design::of_bank(crate::engine::algorithm::UNIFORM_BANK, &self.poles, &self.weights)
            }
            Mode::Baker => baker::design(self.rate),
            Mode::Kellet => kellet::design(),
        }
    }

    fn sections_at(&self, frequency: f64) -> Vec<f64> {
        self.poles.section_powers_at(&self.weights.scaled(UNIFORM_VARIANCE.sqrt()), frequency)
    }

    fn power_at(&self, frequency: f64) -> f64 {
        UNIFORM_VARIANCE * self.poles.power_at(&self.weights, frequency)
    }

    fn caveat(&self, settings: &Settings) -> Option<&'static str> {
        let ignored = self.mode != Mode::Fine && settings.own[OCTAVES] != ALL_OCTAVES;
        ignored.then_some("octaves acts in mode fine only")
    }
}
