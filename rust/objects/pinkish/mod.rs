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
use crate::control::param::{self, Param};
use crate::control::parser::Conflict;
use crate::control::word::{Word, typed};
use crate::dsp::fade::glide_blocks;
use crate::dsp::filter::morph::{Morph, MorphState};
use crate::dsp::filter::poles::Weights;
use crate::dsp::random::{UNIFORM_VARIANCE, WORD_TO_UNIT, WORD_VARIANCE};
use crate::dsp::simd::steps::Steps;
use crate::dsp::simd::{Vectors, load, scale, unload};
use crate::engine::algorithm::{
    Algorithm, Description, Recipe, Scale, UNIFORM_BANK, VoiceResources,
};
use crate::engine::coefficients::{Coefficients, Column, Table};
use crate::engine::generator::generator_class;
use crate::engine::object::Class;
use crate::engine::settings::GeneratorSettings;
use crate::engine::voices::{Context, Voices};
use agc::{Agc, Follower};
use crossovers::{BANDS, Crossovers, Gains};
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
        ),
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
        ),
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
        ),
        Param::mode(|settings| &mut settings.mode),
    ];
}

impl Recipe for Settings {
    fn design(&self, context: Context) -> Result<Box<dyn Voices>, Conflict> {
        Ok(context.voices(Pinkish::new(self, context.rate)))
    }
}

fn gain(word: &Word) -> Option<f64> {
    Some(word.finite()?.clamp(0.0, 1.0))
}

/// What the audio path reads comes first, so that it shares cache lines.
#[repr(C)]
struct Pinkish {
    morph: Arc<Morph>,
    /// Counts the changes of gains, so that each channel can notice one.
    tuning: u32,
    agc: Option<Agc>,
    glide_blocks: u32,
    /// The last shape that was not silence, at a variance of 1.
    shape: Weights,
    /// At the published scale, before any automatic gain. 0 is silence.
    rms: f64,
    gains: Gains,
    crossovers: Crossovers,
}

#[repr(C)]
struct Voice {
    /// Drawn a block ahead, so that the bank need not wait for it.
    white: Steps,
    tuning: u32,
    follower: Follower,
    morph: MorphState,
}

impl Pinkish {
    fn new(settings: &Settings, rate: f64) -> Self {
        let crossovers = Crossovers::new(rate);
        let mut pinkish = Self {
            morph: Morph::shared(crossovers.poles()),
            tuning: 0,
            agc: (settings.mode == Mode::Agc).then(|| Agc::new(rate)),
            glide_blocks: glide_blocks(rate),
            shape: crossovers.weights(&WHITE),
            rms: 0.0,
            gains: WHITE,
            crossovers,
        };
        pinkish.set_gains(settings.gains);
        pinkish
    }

    /// All at zero leave the shape as it is, and the engine fades that out.
    fn set_gains(&mut self, gains: Gains) {
        self.gains = gains;
        let (relative, largest) = self.relative_gains();
        let weights = self.crossovers.weights(&relative);
        self.rms = largest * (UNIFORM_VARIANCE * self.morph.covariance.power(&weights)).sqrt();
        if self.rms > 0.0 {
            self.shape = self.morph.covariance.normalised(&weights);
        }
        if let Some(agc) = &mut self.agc {
            agc.expect(&self.morph.poles, &self.shape);
        }
        self.tuning = self.tuning.wrapping_add(1);
    }

    /// The gains with the largest at 1, so that tiny ones keep their shape.
    fn relative_gains(&self) -> (Gains, f64) {
        let largest = self.gains.into_iter().fold(f64::MIN_POSITIVE, f64::max);
        (self.gains.map(|gain| gain / largest), largest)
    }
}

impl Algorithm for Pinkish {
    type Settings = Settings;
    type Voice = Voice;

    fn start<S: Simd>(
        &self,
        simd: S,
        _alpha: f64,
        VoiceResources { random, .. }: VoiceResources,
    ) -> Voice {
        Voice {
            morph: self.morph.start(simd, &self.shape, WORD_VARIANCE, random),
            white: Steps::new(random.white(simd)),
            tuning: self.tuning,
            follower: Follower::new(self.rms),
        }
    }

    #[inline(always)]
    fn render<S: Simd>(
        &self,
        simd: S,
        voice: &mut Voice,
        VoiceResources { random, .. }: VoiceResources,
    ) -> Vectors<S> {
        if voice.tuning != self.tuning && voice.morph.is_at_rest() {
            voice.tuning = self.tuning;
            self.morph.aim(simd, &mut voice.morph, &self.shape, self.glide_blocks);
        }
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

    fn retune(&mut self, settings: &Settings, may_change: bool) -> bool {
        let can = may_change && (settings.mode == Mode::Agc) == self.agc.is_some();
        can.then(|| self.set_gains(settings.gains)).is_some()
    }

    fn take_over(&self, voice: &mut Voice) {
        voice.follower = Follower::settled();
    }
}

impl Description for Pinkish {
    fn scale(&self, _alpha: f64) -> Scale {
        Scale::Arbitrary(self.rms)
    }

    fn coefficients(&self, _alpha: f64) -> Coefficients {
        let weights = self.crossovers.weights(&self.gains);
        let mut design = Coefficients::of_bank(UNIFORM_BANK, &self.morph.poles, &weights);
        design
            .tables
            .push(Table { name: "bands", columns: vec![Column::real("gain", self.gains)] });
        design.tables.push(self.crossovers.table());
        design
    }

    fn sections_at(&self, _alpha: f64, frequency: f64) -> Vec<f64> {
        let band = |band: usize| {
            let mut alone = Gains::default();
            alone[band] = self.gains[band];
            UNIFORM_VARIANCE
                * self.morph.poles.power_at(&self.crossovers.weights(&alone), frequency)
        };
        (0..BANDS).map(band).collect()
    }

    fn power_at(&self, _alpha: f64, frequency: f64) -> f64 {
        self.rms * self.rms * self.morph.poles.power_at(&self.shape, frequency)
    }
}
