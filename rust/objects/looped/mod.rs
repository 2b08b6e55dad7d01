//! `[pinkloop~]`: periodic noise, whose every line has exactly its power.

mod law;
mod table;
#[cfg(test)]
mod tests;

use crate::control::field::{ALPHA_HELP, Choice, Field, Named};
use crate::control::limits::MAX_RATE;
use crate::control::param::{self, Param};
use crate::control::parser::Conflict;
use crate::control::word::{Word, numbers, typed};
use crate::dsp::simd::{BLOCK, Vectors, load, zeros};
use crate::dsp::{amplitude, decibels};
use crate::engine::algorithm::{
    ALPHA_RANGE, Algorithm, Costs, Description, Recipe, Scale, VoiceResources,
};
use crate::engine::background::{Cancel, Job};
use crate::engine::coefficients::{Coefficients, Column};
use crate::engine::generator::generator_class;
use crate::engine::level::Level;
use crate::engine::object::Class;
use crate::engine::plot_axis::AUDIBLE;
use crate::engine::quadrature::{Powers, Quadrature};
use crate::engine::settings::GeneratorSettings;
use crate::engine::voices::{Context, Voices};
use fearless_simd::Simd;
use law::{LineSpectrum, Preset};
use table::{Order, Table};

const USUAL_LENGTH: usize = 1 << 16;
const LENGTHS: [usize; 2] = [256, 1 << 24];
const MOST_SAMPLES: usize = 1 << 26;
/// At 48 kHz. It doubles with the rate.
const SMPTE_LENGTH: f64 = 524_288.0;
const EVERY_LINE: [f64; 2] = [0.0, MAX_RATE];

const DEFAULTS: Settings =
    Settings { alpha: 1.0, length: USUAL_LENGTH, range: AUDIBLE, crest: 0.0, preset: Preset::None };

pub static CLASS: Class = generator_class!(
    "A seamless loop of noise with an exact spectrum, for measuring and calibrating",
    GeneratorSettings::new(DEFAULTS)
);

#[derive(Clone, Debug, PartialEq)]
struct Settings {
    alpha: f64,
    /// 0 leaves it to the preset.
    length: usize,
    range: [f64; 2],
    /// In dB. 0 leaves it to chance.
    crest: f64,
    preset: Preset,
}

impl param::Settings for Settings {
    const POSITIONAL: usize = 1;
    const PARAMS: &'static [Param<Self>] = &[
        Param::new("alpha", ALPHA_HELP, Field::Alpha(ALPHA_RANGE, |settings| &mut settings.alpha)),
        Param::new(
            "length",
            "The period in samples",
            Field::OptionalCount(LENGTHS, |settings| &mut settings.length),
        ),
        Param::<Self>::new(
            "range",
            "The band, outside which there is nothing",
            Field::Words {
                arity: 2,
                allowed: "a low and a higher frequency in Hz, from 0 up",
                examples: &["500 2000"],
                assign: |settings, values| {
                    let range = numbers(values).filter(|&[low, high]| 0.0 <= low && low < high);
                    range.map(|range| settings.range = range)
                },
                show: |settings| Some(typed(&settings.range)),
            },
        ),
        Param::new(
            "crest",
            "The most that the true peak may stand over the RMS, in dB; 0 leaves it to chance",
            Field::Real([0.0, 60.0], |settings| &mut settings.crest),
        ),
        Param::<Self>::new(
            "preset",
            "A standard signal, which sets the level and all of the above",
            Field::Words {
                arity: 1,
                allowed: "smpte, iec, speaker or none",
                examples: &["smpte", "iec", "speaker", "none"],
                assign: |settings, values| match values {
                    [Word::Text(name)] => {
                        Preset::named(name).map(|preset| *settings = Settings::of(preset))
                    }
                    _ => None,
                },
                show: |settings| Some(settings.preset.name().into()),
            },
        )
        .unremarkable_at("none"),
    ];
}

impl Settings {
    fn of(preset: Preset) -> Self {
        match preset {
            Preset::None => DEFAULTS,
            Preset::Smpte => Self { length: 0, range: EVERY_LINE, crest: 12.0, preset, ..DEFAULTS },
            // The outer edges of its lowest and highest bands.
            Preset::Iec => Self { range: [17.5, 22_627.0], preset, ..DEFAULTS },
            Preset::Speaker => Self { range: [500.0, 2000.0], preset, ..DEFAULTS },
        }
    }

    fn law(&self, rate: f64) -> LineSpectrum {
        let length = match (self.length, self.preset) {
            (0, Preset::Smpte) => {
                (SMPTE_LENGTH * libm::exp2(libm::log2(rate / 48e3).round())) as usize
            }
            (0, _) => USUAL_LENGTH,
            (length, _) => length,
        };
        let Self { alpha, preset, range, .. } = *self;
        LineSpectrum { rate, length: length.clamp(LENGTHS[0], LENGTHS[1]), alpha, preset, range }
    }
}

impl Recipe for Settings {
    fn design(&self, context: Context) -> Result<Box<dyn Voices>, Conflict> {
        if let Some(conflict) = self.conflict(context.rate, context.channels) {
            return Err(conflict);
        }
        let (law, crest) =
            (self.law(context.rate), (self.crest > 0.0).then(|| amplitude(self.crest)));
        let order = Order {
            law: law.clone(),
            crest,
            seed: context.seed.bits(),
            channels: context.channels,
        };
        let table = match context.is_live {
            true => Job::spawn(move |cancel| order.make(cancel))
                .map_err(|error| format!("cannot start a thread to make the loop: {error}"))?,
            false => Job::done(order.make(&Cancel::default())),
        };
        Ok(context.voices(Loop { table, total: law.total(None), law, crest_db: self.crest }))
    }

    fn conflict(&self, rate: f64, channels: usize) -> Option<Conflict> {
        let law = self.law(rate);
        let (length, range, spacing) = (law.length, typed(&law.range), law.line_hz());
        if length.saturating_mul(channels) > MOST_SAMPLES {
            Some(format!(
                "length {length} with ch {channels} is too large: use at most {MOST_SAMPLES} samples in all"
            ))
        } else if law.lines().is_empty() {
            let nyquist = Word::Number(rate / 2.0);
            Some(format!(
                "range {range} holds no line at length {length}: use one that holds a multiple of {spacing:.4} Hz below {nyquist} Hz"
            ))
        } else {
            None
        }
    }

    fn clearing_messages(&self) -> &'static [&'static str] {
        &["ch 1"]
    }

    fn takes_shape(&self) -> bool {
        false
    }

    fn is_tabulated(&self) -> bool {
        true
    }

    fn period(&self, rate: f64) -> Option<usize> {
        Some(self.law(rate).length)
    }

    fn is_slow(&self) -> bool {
        self.crest > 0.0 || self.length > USUAL_LENGTH || self.preset == Preset::Smpte
    }

    fn level_after(&self, name: &str) -> Option<Level> {
        let db = match self.preset {
            Preset::Smpte => -21.5,
            Preset::Speaker => -23.01,
            Preset::None | Preset::Iec => Level::DEFAULT.db,
        };
        (name == "preset").then_some(Level { db, ..Level::DEFAULT })
    }
}

struct Loop {
    table: Job<Table>,
    law: LineSpectrum,
    total: f64,
    crest_db: f64,
}

impl Algorithm for Loop {
    type Settings = ();
    /// Its place in the period.
    type Voice = usize;

    fn start<S: Simd>(&self, _simd: S, _alpha: f64, _resources: VoiceResources) -> usize {
        0
    }

    /// A channel that was added since the table was made is silent until the next.
    #[inline(always)]
    fn render<S: Simd>(&self, simd: S, place: &mut usize, resources: VoiceResources) -> Vectors<S> {
        let (length, samples) =
            (self.law.length, self.table.result().map_or(&[][..], |table| &table.samples));
        let block = samples
            .get(resources.channel * (length + BLOCK) + *place..)
            .and_then(<[f32]>::first_chunk);
        *place = if *place + BLOCK >= length { *place + BLOCK - length } else { *place + BLOCK };
        match block {
            Some(block) => load(simd, block),
            None => zeros(simd),
        }
    }

    fn costs(&self) -> Costs {
        Costs { start: 0.2, ..Costs::USUAL }
    }

    fn is_ready(&mut self) -> bool {
        self.table.poll()
    }
}

impl Description for Loop {
    fn scale(&self, _alpha: f64) -> Scale {
        Scale::Arbitrary(1.0)
    }

    fn coefficients(&self, _alpha: f64) -> Coefficients {
        let lines = self.law.lines();
        let whole = |name, value: usize| Column::whole(name, [value as u32]);
        Coefficients {
            method: "out = sum(size*cos(2*pi*line*n/length + phase)) over the lines; size^2 follows the law, and the RMS is 1".into(),
            scalars: vec![whole("length", self.law.length), whole("first_line", lines.start), whole("last_line", lines.end - 1)],
            tables: Vec::new(),
        }
    }

    /// Each line's power, spread halfway to its neighbours.
    fn sections_at(&self, _alpha: f64, frequency: f64) -> Vec<f64> {
        let line = frequency.abs() * self.law.length as f64;
        let is_inside = self.law.lines().contains(&(line.round() as usize));
        vec![if is_inside {
            self.law.power(line) / self.total * self.law.length as f64 / 2.0
        } else {
            0.0
        }]
    }

    fn integrate(&self, _alpha: f64, quadrature: &Quadrature) -> Powers {
        Powers { filtered: 1.0, weighted: self.law.total(quadrature.weighting) / self.total }
    }

    fn ideal_alpha(&self, _alpha: f64) -> f64 {
        self.law.alpha
    }

    fn shortfall(&self) -> Option<String> {
        let table = self.table.result()?;
        if table.samples.is_empty() {
            return Some(
                "there is not enough memory for this loop, so it is silent: use a shorter length"
                    .into(),
            );
        }
        let reached =
            table.crest.map(|crest| decibels(crest * crest)).filter(|&db| db > self.crest_db)?;
        Some(format!(
            "crest {} is out of reach here: the loop has {reached:.2} dB",
            Word::Number(self.crest_db)
        ))
    }
}
