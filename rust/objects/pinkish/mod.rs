//! `[pinkish~]`: white noise through a six-band equaliser, at a steady loudness. After llwyd's
//! PINKish, which was made for masking tinnitus.
//!
//! No setting may make a blast. So the equaliser always gives an RMS of 1, even while it moves,
//! and the automatic gain can add only a little to that.
//!
//! Read this file first. `crossovers.rs` has the bands, and `agc.rs` the automatic gain.

mod agc;
mod crossovers;
#[cfg(test)]
mod tests;

use crate::dsp::filter::morph::{Morph, MorphState};
use crate::dsp::filter::poles::Weights;
use crate::dsp::random::{UNIFORM_VARIANCE, WORD_TO_UNIT, WORD_VARIANCE};
use crate::dsp::simd::steps::Steps;
use crate::dsp::simd::{Block, scale, store};
use crate::engine::generator::generator_class;
use crate::engine::generator::settings::{GeneratorSettings, MethodSettings};
use crate::engine::object::Class;
use crate::engine::source::coefficients::{Coefficients, Column, Table, UNIFORM_BANK};
use crate::engine::source::colour::{BANDS, Colour};
use crate::engine::source::spectrum::{Scale, Spectrum};
use crate::engine::source::voices::{Context, Voices};
use crate::engine::source::{Move, Resources, TunableSource};
use crate::params::atom::{Atom, typed};
use crate::params::field::{Clamp, Field, Named};
use crate::params::table::{self, Effect, Param};
use agc::{Agc, Follower};
use crossovers::{Crossovers, Gains};
use fearless_simd::Simd;
use std::sync::Arc;

const PINK: Gains = [1.0, 0.28183829, 0.16032454, 0.07852356, 0.04841724, 0.03427678];
const WHITE: Gains = [1.0; BANDS];
/// The gain that takes the equaliser's output, which has the variance of a random word, to an RMS of
/// 1.
const TO_UNIT_RMS: f32 = 1.732_050_8 * WORD_TO_UNIT;

const DEFAULTS: Settings = Settings { gains: PINK, mode: Mode::Steady };

pub static CLASS: Class = generator_class!(
    "Noise through a six-band equaliser, at a steady loudness (after PINKish by llwyd)",
    GeneratorSettings::new(DEFAULTS)
);

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Settings {
    pub gains: Gains,
    pub mode: Mode,
}

/// How `pinkish` holds its level.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Mode {
    /// The gain is computed.
    Steady,
    /// The gain follows the measured level, as published.
    Agc,
}

impl Named for Mode {
    const NAMES: &'static [(&'static str, Self)] = &[("steady", Self::Steady), ("agc", Self::Agc)];
}

impl table::Settings for Settings {
    const POSITIONAL: usize = 1;
    const PARAMS: &'static [Param<Self>] = &[
        Param::<Self>::new(
            "gains",
            "The gains of all bands, lowest first",
            Field::Atoms {
                arity: BANDS,
                allowed: "6 numbers from 0 to 1",
                examples: &["0.3 1 0 0.7 0.1 0.5"],
                assign: |settings, values, clamp| {
                    let gains = values.iter().map(|value| gain(value, clamp));
                    let gains: Vec<f64> = gains.collect::<Option<_>>()?;
                    gains.try_into().ok().map(|gains| settings.gains = gains)
                },
                show: |settings| Some(typed(&settings.gains)),
            },
        )
        .with_effect(Effect::Bands),
        Param::<Self>::new(
            "band",
            "The gain of one band",
            Field::Atoms {
                arity: 2,
                allowed: "a band from 1 to 6, then a gain from 0 to 1",
                examples: &["1 0", "6 1"],
                assign: |settings, values, clamp| {
                    let [band, value] = values else { return None };
                    settings.gains[band.whole([1, BANDS])? - 1] = gain(value, clamp)?;
                    Some(())
                },
                show: |_| None,
            },
        )
        .with_effect(Effect::Band)
        .starts_whole(),
        Param::<Self>::new(
            "preset",
            "The gains of all bands, by name",
            Field::Atoms {
                arity: 1,
                allowed: "pink or white",
                examples: &["pink", "white"],
                assign: |settings, values, _| {
                    settings.gains = match values {
                        [Atom::Symbol("pink")] => PINK,
                        [Atom::Symbol("white")] => WHITE,
                        _ => return None,
                    };
                    Some(())
                },
                show: |_| None,
            },
        )
        .with_effect(Effect::Bands),
        Param::mode(|settings| &mut settings.mode),
    ];
}

impl MethodSettings for Settings {
    fn design(&self, context: Context) -> Box<dyn Voices> {
        context.tunable_voices(Pinkish::new(self.mode, context.rate))
    }

    fn colour(&self) -> Colour {
        Colour { bands: self.gains, ..Colour::PINK }
    }
}

fn gain(word: &Atom, clamp: &mut Clamp) -> Option<f64> {
    Some(clamp.apply(word.finite()?, [0.0, 1.0]))
}

/// The equaliser as published, from rest at 48 kHz. The tests hold the kernel to this.
#[cfg(test)]
fn textbook(gains: Gains) -> impl FnMut(f64) -> f64 {
    let mut memory = [[0.0; 3]; 5];
    move |mut x| {
        let mut output = 0.0;
        for (k, [last_x, low, high]) in memory.iter_mut().enumerate() {
            let hz = 10.0 * 2400f64.powf((k + 1) as f64 / 6.0);
            let warped = (std::f64::consts::PI * hz / 48e3).tan();
            *low = (warped * (x + *last_x) + (1.0 - warped) * *low) / (1.0 + warped);
            *high = (x - *last_x + (1.0 - warped) * *high) / (1.0 + warped);
            *last_x = x;
            x = *high;
            output += gains[k] * *low;
        }
        output + gains[5] * x
    }
}

struct Pinkish {
    morph: Arc<Morph>,
    agc: Option<Agc>,
    crossovers: Crossovers,
}

#[repr(C)]
struct Voice {
    /// Drawn a block ahead, so that the bank need not wait for it.
    white: Steps,
    follower: Follower,
    morph: MorphState,
}

impl Pinkish {
    fn new(mode: Mode, rate: f64) -> Self {
        let crossovers = Crossovers::new(rate);
        Self {
            morph: Morph::shared(crossovers.poles()),
            agc: (mode == Mode::Agc).then(|| Agc::new(rate)),
            crossovers,
        }
    }

    /// Gains that are all zero have an RMS of 0, and count as white.
    fn equaliser(&self, gains: Gains) -> Equaliser<'_> {
        // With the largest at 1, tiny gains keep their balance.
        let largest = gains.into_iter().fold(0.0, f64::max);
        let balance = if largest > 0.0 { gains.map(|gain| gain / largest) } else { WHITE };
        let weights = self.crossovers.weights(&balance);
        let power = self.morph.covariance.power(&weights);
        Equaliser {
            source: self,
            gains,
            weights: weights.scaled(1.0 / power.sqrt()),
            rms: largest * (UNIFORM_VARIANCE * power).sqrt(),
        }
    }

    fn tune(&self, follower: &mut Follower, weights: &Weights) {
        if self.agc.is_some() {
            follower.expect(&self.morph.poles, weights);
        }
    }
}

impl TunableSource for Pinkish {
    type Voice = Voice;

    /// One move may change the whole sound, which a filter would delay unevenly if it were quicker.
    const MOVE_SECONDS: f64 = 0.008;

    fn start<S: Simd>(
        &self,
        simd: S,
        colour: &Colour,
        Resources { random, .. }: Resources,
    ) -> Voice {
        let Equaliser { weights, rms, .. } = self.equaliser(colour.bands);
        let mut follower = Follower::new(rms);
        self.tune(&mut follower, &weights);
        let morph = self.morph.start(simd, &weights, WORD_VARIANCE, random);
        Voice { white: Steps::new(random.white(simd)), follower, morph }
    }

    fn take_over(&self, voice: &mut Voice) {
        voice.follower.settle();
    }

    #[inline(always)]
    fn start_move<S: Simd>(&self, simd: S, voice: &mut Voice, to: &Move, _: Resources) {
        let weights = self.equaliser(to.colour.bands).weights;
        self.tune(&mut voice.follower, &weights);
        self.morph.set_target(simd, &mut voice.morph, &weights, to.blocks);
        voice.morph.weigh_start(to.old_gain, to.correlation);
    }

    #[inline(always)]
    fn render<S: Simd>(
        &self,
        simd: S,
        voice: &mut Voice,
        resources: Resources,
        rms: f32,
        block: &mut Block,
    ) {
        let noise = self.morph.run(simd, &mut voice.morph, &mut voice.white);
        voice.white = Steps::new(resources.random.white(simd));
        let Some(agc) = &self.agc else { return store(scale(noise, rms * TO_UNIT_RMS), block) };
        store(scale(noise, TO_UNIT_RMS), block);
        agc.run(&mut voice.follower, block);
        block.iter_mut().for_each(|sample| *sample *= rms);
    }

    fn spectrum(&self, colour: Colour) -> impl Spectrum {
        self.equaliser(colour.bands)
    }
}

/// The filter with one set of gains.
struct Equaliser<'a> {
    source: &'a Pinkish,
    gains: Gains,
    /// The weights for an output with the variance of the input.
    weights: Weights,
    /// The RMS at the published scale.
    rms: f64,
}

impl Spectrum for Equaliser<'_> {
    fn density(&self, frequency: f64) -> f64 {
        self.source.morph.poles.power_at(&self.weights, frequency)
    }

    fn sections(&self, frequency: f64) -> Vec<f64> {
        let Pinkish { morph, crossovers, .. } = self.source;
        let band = |band: usize| {
            let mut alone = Gains::default();
            alone[band] = self.gains[band];
            UNIFORM_VARIANCE * morph.poles.power_at(&crossovers.weights(&alone), frequency)
        };
        (0..BANDS).map(band).collect()
    }

    fn scale(&self) -> Scale {
        Scale::Arbitrary(self.rms)
    }

    fn coefficients(&self) -> Coefficients {
        let Pinkish { morph, crossovers, .. } = self.source;
        let weights = crossovers.weights(&self.gains);
        let mut design = Coefficients::of_bank(UNIFORM_BANK, &morph.poles, &weights);
        let bands = Table { name: "bands", columns: vec![Column::real("gain", self.gains)] };
        design.tables.extend([bands, crossovers.table()]);
        design
    }
}
