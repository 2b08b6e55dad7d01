//! `[trammell~]`: a sum of held stages. At each sample, one random number picks at most one stage
//! to redraw.
//!
//! After Larry Trammell, "A new shade of pink" (2006), and Andreas Robinson's two-valued forms of it.
//!
//! Read this file first. `stages.rs` designs the stages.

mod fitted;
mod scan;
mod stages;
#[cfg(test)]
mod tests;

use crate::dsp::random::hold::{Held, Integers, to_floats};
use crate::dsp::random::{Random, WORD_TO_UNIT};
use crate::dsp::simd::steps::in_memory;
use crate::dsp::simd::{BLOCK, Block, STEPS, Vectors, load, scale, store};
use crate::engine::generator::generator_class;
use crate::engine::generator::settings::{GeneratorSettings, MethodSettings};
use crate::engine::object::Class;
use crate::engine::source::Source;
use crate::engine::source::coefficients::Coefficients;
use crate::engine::source::spectrum::{Scale, Spectrum};
use crate::engine::source::voices::{Context, Voices};
use crate::params::field::{Field, Named};
use crate::params::table::{self, Param};
use fearless_simd::{Simd, f32x8, i8x64, i32x8, prelude::*, u32x8};
pub use stages::Mode;
use stages::{MAX_STAGES, PUBLISHED_STAGES, Stages};

const DEFAULTS: Settings = Settings { stages: 0, bits: false, mode: Mode::Binary };

pub static CLASS: Class = generator_class!(
    "Pink noise from a few stages redrawn by chance (Trammell, Robinson)",
    GeneratorSettings::new(DEFAULTS)
);

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Settings {
    /// The number of stages, or 0 to suit the sample rate.
    pub stages: usize,
    pub bits: bool,
    pub mode: Mode,
}

impl Named for Mode {
    const NAMES: &'static [(&'static str, Self)] =
        &[("binary", Self::Binary), ("uniform", Self::Uniform), ("fixed", Self::Fixed)];
}

impl table::Settings for Settings {
    const POSITIONAL: usize = 1;
    const PARAMS: &'static [Param<Self>] = &[
        Param::new(
            "stages",
            "How many stages; 5 is the published design, and by default they follow the rate",
            Field::OptionalCount([PUBLISHED_STAGES, MAX_STAGES], |settings| &mut settings.stages),
        ),
        Param::new(
            "bits",
            "Adds an output with the stage bits as a whole number",
            Field::Outlet(|settings| &mut settings.bits),
        ),
        Param::mode(|settings| &mut settings.mode),
    ];
}

impl MethodSettings for Settings {
    fn design(&self, context: Context) -> Box<dyn Voices> {
        context.voices(Trammell::new(self, context.rate))
    }

    fn has_side_output(&self) -> bool {
        self.bits
    }
}

/// One sample of the method as published. The tests hold the kernel to this.
///
/// `pick` is a random number in 0..1, and `value` is one in -1..1. So is each stage, and where the
/// stages have two values, its sign is its bit.
#[cfg(test)]
fn textbook(mode: Mode, stages: &mut [f64], pick: f64, value: f64) -> f64 {
    let amplitudes = [3.8024, 2.9694, 2.5970, 3.0870, 3.4006].map(|amplitude| amplitude / 15.8564);
    let thresholds = match mode {
        Mode::Fixed => [130.0, 969.0, 4180.0, 15320.0, 60016.0].map(|count| count / 65536.0),
        _ => [0.00198, 0.01478, 0.06378, 0.23378, 0.91578],
    };
    if let Some(stage) = thresholds.iter().position(|&threshold| pick < threshold) {
        stages[stage] = match mode {
            Mode::Fixed => stages[stage] * -value.signum(),
            _ => value,
        };
    }
    let sum = |heard: fn(f64) -> f64| -> f64 {
        stages.iter().zip(amplitudes).map(|(&stage, amplitude)| heard(stage) * amplitude).sum()
    };
    let bit = |stage: f64| f64::from(stage >= 0.0);
    match mode {
        Mode::Uniform => sum(|stage| stage),
        Mode::Binary => sum(bit) - 0.5,
        Mode::Fixed => (sum(bit) * 65535.0).round() / 32767.5 - 1.0,
    }
}

/// The integer that stands for 1 at the published scale.
const FULL_SCALE: f64 = (1u32 << 29) as f64;
/// Bits too low to matter in an amplitude or a value, which carry the number of its stage.
const TAG: i32 = 15;
/// `binary`'s coin is the best bit that picking a stage leaves unused.
const COIN_BIT: u32 = 7;

type PerStage = [i32; MAX_STAGES];
type Picks<S> = [i32x8<S>; STEPS];

struct Trammell {
    stages: Stages,
    wants_bits: bool,
    /// The amplitudes for `uniform`, out of [`FULL_SCALE`], each with its stage's number in the
    /// [`TAG`] bits.
    tagged_amplitudes: PerStage,
    to_unit_rms: f32,
    /// The output for each word of stage bits, out of [`FULL_SCALE`].
    table: [f32; 1 << MAX_STAGES],
}

struct Voice {
    /// The stage bits at each sample of the last block. In `uniform` they are the stages' signs.
    words: [u8; BLOCK],
    held: Held,
}

impl Trammell {
    fn new(settings: &Settings, rate: f64) -> Self {
        let stages = Stages::new(settings.mode, settings.stages, rate);
        Self {
            wants_bits: settings.bits,
            tagged_amplitudes: std::array::from_fn(|stage| {
                (stages.fractions[stage] * FULL_SCALE) as i32 & !TAG | stage as i32
            }),
            to_unit_rms: (1.0 / (FULL_SCALE * stages.rms())) as f32,
            table: std::array::from_fn(|word| (stages.output_for(word) * FULL_SCALE) as f32),
            stages,
        }
    }

    /// For each sample, the entry of the first stage whose threshold is above its pick, or `none`.
    #[inline(always)]
    fn choose<S: Simd>(
        &self,
        simd: S,
        picks: &Picks<S>,
        entries: &PerStage,
        none: i32,
    ) -> Picks<S> {
        let mut chosen = [i32x8::splat(simd, none); STEPS];
        // Half a block at a time fits the registers.
        for half in [0, STEPS / 2] {
            let stages = self.stages.thresholds.iter().zip(entries).take(self.stages.count);
            for (&threshold, &entry) in stages.rev() {
                for step in half..half + STEPS / 2 {
                    let is_picked = picks[step].simd_lt(threshold as i32);
                    chosen[step] = is_picked.select(i32x8::splat(simd, entry), chosen[step]);
                }
            }
        }
        chosen
    }

    /// Runs the stage bits through a block. The picked stage's bit is cleared if `clears`, and
    /// then flipped where `flips` is all ones.
    #[inline(always)]
    fn run_bits<S: Simd>(
        &self,
        simd: S,
        voice: &mut Voice,
        picks: &Picks<S>,
        clears: bool,
        flips: &Picks<S>,
    ) {
        let bits = to_bytes(self.choose(simd, picks, &[1, 2, 4, 8, 16, 32, 64, 128], 0));
        let cleared = bits & -i8::from(clears);
        let flipped = bits & to_bytes(*flips);
        voice.words = scan::words(voice.words[BLOCK - 1], cleared.bitcast(), flipped.bitcast());
    }

    #[inline(always)]
    fn look_up<S: Simd>(&self, simd: S, words: &[u8; BLOCK]) -> Vectors<S> {
        let mut block = [0.0; BLOCK];
        for (sample, &word) in block.iter_mut().zip(in_memory(words)) {
            *sample = self.table[usize::from(word)];
        }
        load(simd, &block)
    }

    #[inline(always)]
    fn run_uniform<S: Simd>(
        &self,
        simd: S,
        voice: &mut Voice,
        picks: &Picks<S>,
        random: &mut Random,
    ) -> Vectors<S> {
        // A sample that redraws no stage puts next to nothing in a spare slot.
        let chosen = self.choose(simd, picks, &self.tagged_amplitudes, MAX_STAGES as i32);
        let draws = random.vectors::<S, STEPS>(simd);
        let mut values = Integers::default();
        for step in 0..STEPS {
            let unit = draws[step].bitcast::<i32x8<S>>().to_float::<f32x8<S>>() * WORD_TO_UNIT;
            let value: i32x8<S> = (unit * chosen[step].to_float::<f32x8<S>>()).to_int();
            values[step] = (value & !TAG | chosen[step] & TAG).into();
        }
        if self.wants_bits {
            self.run_bits(simd, voice, picks, true, &bit_is_clear(&draws, 31));
        }
        for step in in_memory(&mut values) {
            for value in step {
                *value = voice.held.redraw((*value & TAG) as usize, *value);
            }
        }
        to_floats(simd, &values)
    }
}

/// The low byte of each lane.
#[inline(always)]
fn to_bytes<S: Simd>([a, b, c, d, e, f, g, h]: Picks<S>) -> i8x64<S> {
    let first = a.combine(b).narrow(c.combine(d));
    first.narrow(e.combine(f).narrow(g.combine(h)))
}

/// A mask of all ones wherever this bit of the word is 0.
#[inline(always)]
fn bit_is_clear<S: Simd>(words: &[u32x8<S>; STEPS], bit: u32) -> Picks<S> {
    let mut masks = [words[0].bitcast(); STEPS];
    for (mask, &word) in masks.iter_mut().zip(words) {
        *mask = (!word << (31 - bit)).bitcast::<i32x8<S>>() >> 31;
    }
    masks
}

impl Source for Trammell {
    type Voice = Voice;

    fn start<S: Simd>(&self, simd: S, random: &mut Random) -> Voice {
        let [draws] = random.integers(simd, 0);
        let on = (0..self.stages.count).map(|stage| u8::from(draws[stage] >= 0) << stage);
        let value = |stage: usize| {
            ((i64::from(draws[stage]) * i64::from(self.tagged_amplitudes[stage] & !TAG)) >> 31)
                as i32
        };
        Voice {
            words: [on.sum(); BLOCK],
            held: Held::new(&std::array::from_fn::<_, MAX_STAGES, _>(value)),
        }
    }

    #[inline(always)]
    fn render<S: Simd>(
        &self,
        simd: S,
        voice: &mut Voice,
        random: &mut Random,
        rms: f32,
        block: &mut Block,
    ) {
        let words = random.vectors::<S, STEPS>(simd);
        let unused_bits = u32::BITS - self.stages.mode.pick_bits();
        let mut picks = [i32x8::splat(simd, 0); STEPS];
        for (pick, word) in picks.iter_mut().zip(words) {
            *pick = (word >> unused_bits).bitcast();
        }
        let sums = if self.stages.mode == Mode::Uniform {
            self.run_uniform(simd, voice, &picks, random)
        } else {
            let is_binary = self.stages.mode == Mode::Binary;
            let coin_bit = if is_binary { COIN_BIT } else { unused_bits };
            self.run_bits(simd, voice, &picks, is_binary, &bit_is_clear(&words, coin_bit));
            self.look_up(simd, &voice.words)
        };
        store(scale(sums, rms * self.to_unit_rms), block);
    }

    fn side_output(&self, voice: &Voice, block: &mut Block) {
        *block = voice.words.map(f32::from);
    }
}

impl Spectrum for Trammell {
    fn density(&self, frequency: f64) -> f64 {
        self.stages.powers_at(frequency).sum::<f64>() / self.stages.rms().powi(2)
    }

    fn sections(&self, frequency: f64) -> Vec<f64> {
        self.stages.powers_at(frequency).collect()
    }

    fn scale(&self) -> Scale {
        Scale::Published(self.stages.rms())
    }

    fn coefficients(&self) -> Coefficients {
        self.stages.design()
    }
}
