//! `[pink~]`: white noise through a bank of one-pole filters, or in mode `split` two bands of it.
//!
//! The textbook loop of a bank is [`Poles::run`]. Each mode has a file, which chooses its poles.

mod baker;
mod fine;
mod fitted;
mod kellet;
mod split;
#[cfg(test)]
mod tests;

use crate::dsp::filter::bank::States;
use crate::dsp::filter::lookup::{self, Lookup};
use crate::dsp::filter::poles::{Covariance, Poles, Weights};
use crate::dsp::filter::shared::Kernel;
use crate::dsp::random::{Random, UNIFORM_VARIANCE, WORD_TO_UNIT, WORD_VARIANCE};
use crate::dsp::simd::steps::Steps;
use crate::dsp::simd::{Block, scale, store};
use crate::engine::generator::generator_class;
use crate::engine::generator::settings::{GeneratorSettings, MethodSettings};
use crate::engine::object::Class;
use crate::engine::source::Source;
use crate::engine::source::coefficients::{Coefficients, UNIFORM_BANK};
use crate::engine::source::spectrum::{Scale, Spectrum};
use crate::engine::source::voices::{Context, Voices};
use crate::params::atom::{numbers, typed};
use crate::params::field::{Field, Named};
use crate::params::table::{self, Param};
use fearless_simd::Simd;
use std::sync::Arc;

const ALL_OCTAVES: f64 = 40.0;

const FOUR_VALUED_BANK: &str = "w is -3, -1, 1 or 3 by chance, over sqrt(15); out = direct*w + sum(gain*s); then each s = pole*s + w";

pub const DEFAULTS: Settings = Settings { octaves: ALL_OCTAVES, mode: Mode::Auto };

pub static CLASS: Class = generator_class!(
    "Pink noise from a bank of one-pole filters",
    GeneratorSettings::new(DEFAULTS)
);

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Settings {
    pub octaves: f64,
    pub mode: Mode,
}

/// The methods of `pink`.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Mode {
    /// `Split` with all 40 octaves, and otherwise `Fine`.
    Auto,
    /// Two bands of noise. It is the cheapest.
    Split,
    /// `Fine`'s filter, on noise of four values.
    Quick,
    /// A bank of poles that is fitted to 1/f.
    Fine,
    /// Cooper Baker's filter.
    Baker,
    /// Paul Kellet's refined filter.
    Kellet,
}

impl Named for Mode {
    const NAMES: &'static [(&'static str, Self)] = &[
        ("auto", Self::Auto),
        ("split", Self::Split),
        ("quick", Self::Quick),
        ("fine", Self::Fine),
        ("baker", Self::Baker),
        ("kellet", Self::Kellet),
    ];
}

impl table::Settings for Settings {
    const POSITIONAL: usize = 1;
    const PARAMS: &'static [Param<Self>] = &[
        Param::<Self>::new(
            "octaves",
            "How many octaves are pink, from the top down; 1 is white",
            Field::Atoms {
                arity: 1,
                allowed: "a number from 1 to 40, or 0 for the default",
                examples: &["1", "4.9", "40"],
                assign: |settings, values, clamp| {
                    let [octaves] = numbers(values)?;
                    settings.octaves =
                        if octaves > 0.0 { clamp.apply(octaves, [1.0, ALL_OCTAVES]) } else { 0.0 };
                    Some(())
                },
                show: |settings| Some(typed(&[settings.octaves])),
            },
        ),
        Param::mode(|settings| &mut settings.mode),
    ];
}

impl Settings {
    /// Pd gives 0 for a missing `$1`, so that means the default.
    fn pink_octaves(&self) -> f64 {
        if self.octaves == 0.0 { ALL_OCTAVES } else { self.octaves }
    }
}

impl MethodSettings for Settings {
    fn design(&self, context: Context) -> Box<dyn Voices> {
        if self.resolved(context.rate).mode == Mode::Split {
            return context.voices(split::Split::new(context.rate));
        }
        let pink = Pink::new(self, context.rate);
        if pink.settings.mode == Mode::Quick {
            return context.voices(QuickPink { lookup: pink.kernel.lookup(), pink });
        }
        context.voices(pink)
    }

    fn resolved(&self, rate: f64) -> Self {
        let octaves = self.pink_octaves();
        let mode = match self.mode {
            Mode::Auto if octaves != ALL_OCTAVES => Mode::Fine,
            Mode::Auto | Mode::Split if split::covers(rate) => Mode::Split,
            Mode::Auto | Mode::Split => Mode::Quick,
            mode => mode,
        };
        Self { mode, octaves }
    }

    fn caveat(&self) -> Option<&'static str> {
        let ignored =
            !matches!(self.mode, Mode::Auto | Mode::Fine) && self.pink_octaves() != ALL_OCTAVES;
        ignored.then_some("octaves acts in mode fine only")
    }
}

struct Pink {
    kernel: Arc<Kernel>,
    /// The settings, with the mode that really plays.
    settings: Settings,
    rate: f64,
    /// The RMS at the scale of the design. The kernel's is 1.
    rms: f64,
}

impl Pink {
    fn new(settings: &Settings, rate: f64) -> Self {
        let settings = settings.resolved(rate);
        let (poles, weights) = match settings.mode {
            Mode::Fine => fine::filter(rate, settings.octaves),
            Mode::Auto | Mode::Split | Mode::Quick => fine_filter(rate),
            Mode::Baker => baker::filter(rate),
            Mode::Kellet => kellet::filter(),
        };
        let rms = (UNIFORM_VARIANCE * Covariance::new(&poles).power(&weights)).sqrt();
        let kernel = Kernel::shared(poles, weights.scaled(1.0 / rms));
        Self { kernel, settings, rate, rms }
    }

    fn weights(&self) -> Weights {
        self.kernel.weights.scaled(self.rms)
    }
}

/// The spectrum of a plain `[pink~]`, at no particular scale.
pub fn fine_filter(rate: f64) -> (Poles, Weights) {
    fine::filter(rate, ALL_OCTAVES)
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

impl Source for Pink {
    /// The white noise is drawn a block ahead, so that the bank need not wait for it.
    type Voice = (Steps, States);

    fn start<S: Simd>(&self, simd: S, random: &mut Random) -> Self::Voice {
        let states = States::settled(simd, &self.kernel.poles, WORD_VARIANCE, random);
        (Steps::new(random.white(simd)), states)
    }

    #[inline(always)]
    fn render<S: Simd>(
        &self,
        simd: S,
        (white, states): &mut Self::Voice,
        random: &mut Random,
        rms: f32,
        block: &mut Block,
    ) {
        let Kernel { bank, mix, .. } = &*self.kernel;
        let noise = bank.run(simd, mix, states, white);
        *white = Steps::new(random.white(simd));
        store(scale(noise, rms * WORD_TO_UNIT), block);
    }
}

/// Mode `quick`: the same filter, whose response to each step of noise is looked up in tables.
struct QuickPink {
    lookup: Arc<Lookup>,
    pink: Pink,
}

impl Source for QuickPink {
    type Voice = lookup::Voice;

    fn start<S: Simd>(&self, simd: S, random: &mut Random) -> Self::Voice {
        let states = States::settled(simd, &self.pink.kernel.poles, UNIFORM_VARIANCE, random);
        lookup::Voice::new(random.scalar(), states)
    }

    #[inline(always)]
    fn render<S: Simd>(
        &self,
        simd: S,
        voice: &mut Self::Voice,
        _: &mut Random,
        rms: f32,
        block: &mut Block,
    ) {
        store(scale(self.lookup.run(simd, voice), rms), block);
    }
}

impl Spectrum for QuickPink {
    fn density(&self, frequency: f64) -> f64 {
        self.pink.density(frequency)
    }

    fn sections(&self, frequency: f64) -> Vec<f64> {
        self.pink.sections(frequency)
    }

    fn scale(&self) -> Scale {
        self.pink.scale()
    }

    fn coefficients(&self) -> Coefficients {
        self.pink.coefficients()
    }
}

impl Spectrum for Pink {
    fn density(&self, frequency: f64) -> f64 {
        UNIFORM_VARIANCE * self.kernel.poles.power_at(&self.kernel.weights, frequency)
    }

    fn sections(&self, frequency: f64) -> Vec<f64> {
        let weights = self.weights().scaled(UNIFORM_VARIANCE.sqrt());
        self.kernel.poles.section_powers_at(&weights, frequency)
    }

    fn scale(&self) -> Scale {
        match self.settings.mode {
            Mode::Auto | Mode::Split | Mode::Quick | Mode::Fine => Scale::Arbitrary(self.rms),
            Mode::Baker => Scale::Published(self.rms),
            Mode::Kellet => Scale::PublishedLoud(self.rms),
        }
    }

    fn coefficients(&self) -> Coefficients {
        match self.settings.mode {
            Mode::Quick => {
                Coefficients::of_bank(FOUR_VALUED_BANK, &self.kernel.poles, &self.weights())
            }
            Mode::Auto | Mode::Split | Mode::Fine => {
                Coefficients::of_bank(UNIFORM_BANK, &self.kernel.poles, &self.weights())
            }
            Mode::Baker => baker::design(self.rate),
            Mode::Kellet => kellet::design(),
        }
    }
}
