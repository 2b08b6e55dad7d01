//! `[pinkish~]`: white noise through a six-band equaliser, at a steady loudness. After llwyd's
//! PINKish, which was made for masking tinnitus.
//!
//! No setting may make a blast. So the equaliser always gives an RMS of 1, even while it moves,
//! and the automatic gain can add only a little to that.

mod agc;
mod crossovers;
#[cfg(test)]
mod tests;

use crate::control::field::{Field, Named};
use crate::control::param::{self, Effect, Param};
use crate::control::word::{Word, typed};
use crate::dsp::filter::morph::{Morph, MorphState};
use crate::dsp::filter::poles::Weights;
use crate::dsp::random::{UNIFORM_VARIANCE, WORD_TO_UNIT, WORD_VARIANCE};
use crate::dsp::simd::steps::Steps;
use crate::dsp::simd::{Vectors, load, scale, unload};
use crate::engine::coefficients::{Coefficients, Column, Table};
use crate::engine::generator::generator_class;
use crate::engine::object::Class;
use crate::engine::settings::{GeneratorSettings, Recipe};
use crate::engine::source::{
    Algorithm, BANDS, Colour, Description, Move, Scale, UNIFORM_BANK, VoiceResources,
};
use crate::engine::voices::{Context, Voices};
use agc::{Agc, Follower};
use crossovers::{Crossovers, Gains};
use fearless_simd::Simd;
use std::sync::Arc;

const PINK: Gains = [1.0, 0.28183829, 0.16032454, 0.07852356, 0.04841724, 0.03427678];
const WHITE: Gains = [1.0; BANDS];
/// For the equaliser's output, which has the variance of a word: √3 of these.
const TO_UNIT_RMS: f32 = 1.732_050_8 * WORD_TO_UNIT;

const DEFAULTS: Settings = Settings { gains: PINK, mode: Mode::Steady };

pub static CLASS: Class = generator_class!(
    "Noise through a six-band equaliser, at a steady loudness (after PINKish by llwyd)",
    GeneratorSettings::new(DEFAULTS)
);

#[derive(Clone, Debug, PartialEq)]
struct Settings {
    gains: Gains,
    mode: Mode,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Mode {
    Steady,
    Agc,
}

impl Named for Mode {
    const NAMES: &'static [(&'static str, Self)] = &[("steady", Self::Steady), ("agc", Self::Agc)];
}

impl param::Settings for Settings {
    const POSITIONAL: usize = 1;
    const PARAMS: &'static [Param<Self>] = &[
        Param::<Self>::new(
            "gains",
            "The gains of all bands, lowest first",
            Field::Words {
                arity: BANDS,
                allowed: "6 numbers from 0 to 1",
                examples: &["0.3 1 0 0.7 0.1 0.5"],
                assign: |settings, values| {
                    let gains: Vec<f64> = values.iter().map(gain).collect::<Option<_>>()?;
                    gains.try_into().ok().map(|gains| settings.gains = gains)
                },
                show: |settings| Some(typed(&settings.gains)),
            },
        )
        .with_effect(Effect::Bands),
        Param::<Self>::new(
            "band",
            "The gain of one band",
            Field::Words {
                arity: 2,
                allowed: "a band from 1 to 6, then a gain from 0 to 1",
                examples: &["1 0", "6 1"],
                assign: |settings, values| {
                    let [band, value] = values else { return None };
                    settings.gains[band.whole([1, BANDS])? - 1] = gain(value)?;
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
            Field::Words {
                arity: 1,
                allowed: "pink or white",
                examples: &["pink", "white"],
                assign: |settings, values| {
                    settings.gains = match values {
                        [Word::Text("pink")] => PINK,
                        [Word::Text("white")] => WHITE,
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

impl Recipe for Settings {
    fn design(&self, context: Context) -> Box<dyn Voices> {
        context.voices(Pinkish::new(self.mode, context.rate))
    }

    fn colour(&self) -> Colour {
        Colour { bands: self.gains, ..Colour::PINK }
    }
}

fn gain(word: &Word) -> Option<f64> {
    Some(word.finite()?.clamp(0.0, 1.0))
}

/// What the audio path reads comes first, so that it shares cache lines.
#[repr(C)]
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

    /// The equaliser at a variance of 1, and its RMS at the published scale. Gains that are all zero
    /// have an RMS of 0, and count as white.
    fn shape(&self, gains: &Gains) -> (Weights, f64) {
        // With the largest at 1, tiny gains keep their balance.
        let largest = gains.iter().copied().fold(0.0, f64::max);
        let weights = self.crossovers.weights(&if largest > 0.0 {
            gains.map(|gain| gain / largest)
        } else {
            WHITE
        });
        let power = self.morph.covariance.power(&weights);
        (weights.scaled(1.0 / power.sqrt()), largest * (UNIFORM_VARIANCE * power).sqrt())
    }

    fn tune(&self, follower: &mut Follower, shape: &Weights) {
        if self.agc.is_some() {
            follower.expect(&self.morph.poles, shape);
        }
    }
}

impl Algorithm for Pinkish {
    type Voice = Voice;

    fn start<S: Simd>(
        &self,
        simd: S,
        colour: &Colour,
        VoiceResources { random, .. }: VoiceResources,
    ) -> Voice {
        let (shape, rms) = self.shape(&colour.bands);
        let mut follower = Follower::new(rms);
        self.tune(&mut follower, &shape);
        let morph = self.morph.start(simd, &shape, WORD_VARIANCE, random);
        Voice { white: Steps::new(random.white(simd)), follower, morph }
    }

    #[inline(always)]
    fn render<S: Simd>(
        &self,
        simd: S,
        voice: &mut Voice,
        VoiceResources { random, .. }: VoiceResources,
    ) -> Vectors<S> {
        let noise = self.morph.run(simd, &mut voice.morph, &mut voice.white);
        voice.white = Steps::new(random.white(simd));
        let Some(agc) = &self.agc else { return noise };
        let mut block = unload(scale(noise, TO_UNIT_RMS));
        agc.run(&mut voice.follower, &mut block);
        load(simd, &block)
    }

    fn gain(&self) -> f32 {
        if self.agc.is_some() { 1.0 } else { TO_UNIT_RMS }
    }

    fn take_over(&self, voice: &mut Voice) {
        voice.follower.settle();
    }

    #[inline(always)]
    fn start_move<S: Simd>(&self, simd: S, voice: &mut Voice, to: &Move, _: VoiceResources) {
        let (shape, _) = self.shape(&to.colour.bands);
        self.tune(&mut voice.follower, &shape);
        self.morph.aim(simd, &mut voice.morph, &shape, to.blocks);
        voice.morph.weigh_start(to.old_gain, to.correlation);
    }
}

impl Description for Pinkish {
    fn scale(&self, colour: &Colour) -> Scale {
        Scale::Arbitrary(self.shape(&colour.bands).1)
    }

    fn coefficients(&self, colour: &Colour) -> Coefficients {
        let weights = self.crossovers.weights(&colour.bands);
        let mut design = Coefficients::of_bank(UNIFORM_BANK, &self.morph.poles, &weights);
        design
            .tables
            .push(Table { name: "bands", columns: vec![Column::real("gain", colour.bands)] });
        design.tables.push(self.crossovers.table());
        design
    }

    fn sections_at(&self, colour: &Colour, frequency: f64) -> Vec<f64> {
        let band = |band: usize| {
            let mut alone = Gains::default();
            alone[band] = colour.bands[band];
            UNIFORM_VARIANCE
                * self.morph.poles.power_at(&self.crossovers.weights(&alone), frequency)
        };
        (0..BANDS).map(band).collect()
    }

    fn densities(&self, colour: &Colour, values: &mut [f64]) {
        let (shape, _) = self.shape(&colour.bands);
        values.iter_mut().for_each(|value| *value = self.morph.poles.power_at(&shape, *value));
    }
}
