//! `[voss~]`: the sum of rows of held random values, each redrawn half as often as the last.
//!
//! Richard Voss's method is in Martin Gardner, "White and brown music, fractal curves and one-over-f
//! fluctuations", Scientific American, April 1978. James McCartney staggered its rows in 1999.

#[cfg(test)]
mod tests;

use crate::dsp::random::hold::{Held, Integers, SLOTS, to_floats};
use crate::dsp::random::{Random, UNIFORM_VARIANCE};
use crate::dsp::simd::steps::in_memory;
use crate::dsp::simd::{BLOCK, Block, LANES, STEPS, Vectors, scale, store};
use crate::dsp::sine_squared;
use crate::engine::generator::generator_class;
use crate::engine::generator::settings::{GeneratorSettings, MethodSettings};
use crate::engine::object::Class;
use crate::engine::source::Source;
use crate::engine::source::coefficients::{Coefficients, Column, Table};
use crate::engine::source::spectrum::{Scale, Spectrum};
use crate::engine::source::voices::{Context, Voices};
use crate::params::field::{Field, Named};
use crate::params::table::{self, Param};
use fearless_simd::Simd;

const MAX_ROWS: usize = 30;

const DEFAULTS: Settings = Settings { rows: 0, mode: Mode::McCartney };

pub static CLASS: Class = generator_class!(
    "Pink noise from rows of held random values (Voss, McCartney)",
    GeneratorSettings::new(DEFAULTS)
);

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Settings {
    /// The number of rows, or 0 to suit the sample rate.
    pub rows: usize,
    pub mode: Mode,
}

/// The methods of `voss`.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Mode {
    /// One row is redrawn at each sample, and a fresh value is added.
    McCartney,
    /// Each row is redrawn half as often as the last, all in step.
    Original,
}

impl Named for Mode {
    const NAMES: &'static [(&'static str, Self)] =
        &[("mccartney", Self::McCartney), ("original", Self::Original)];
}

impl table::Settings for Settings {
    const POSITIONAL: usize = 1;
    const PARAMS: &'static [Param<Self>] = &[
        Param::new(
            "rows",
            "How many rows, each an octave lower; by default they follow the rate",
            Field::OptionalCount([1, MAX_ROWS], |settings| &mut settings.rows),
        ),
        Param::mode(|settings| &mut settings.mode),
    ];
}

impl MethodSettings for Settings {
    fn design(&self, context: Context) -> Box<dyn Voices> {
        context.voices(Voss::new(self, context.rate))
    }
}

/// One sample of the method as published. The tests hold the kernel to this.
#[cfg(test)]
fn textbook(mode: Mode, rows: &mut [f64], time: u64, mut random: impl FnMut() -> f64) -> f64 {
    let slowest_due = (time.trailing_zeros() as usize).min(rows.len() - 1);
    match mode {
        Mode::Original => {
            rows[..=slowest_due].fill_with(random);
            rows.iter().sum::<f64>() / rows.len() as f64
        }
        Mode::McCartney => {
            rows[slowest_due] = random();
            (rows.iter().sum::<f64>() + random()) / (rows.len() + 1) as f64
        }
    }
}

/// Room to add up all the rows in an `i32`.
const HEADROOM: u32 = 6;
const FULL_SCALE: f64 = (1u32 << (31 - HEADROOM)) as f64;
/// The rows that `mccartney` redraws in the same order in every vector.
const PATTERN_ROWS: usize = LANES.ilog2() as usize;
/// The rows that `original` redraws at least once a block.
const FAST_ROWS: usize = BLOCK.ilog2() as usize + 1;

struct Voss {
    mccartney: bool,
    rows: usize,
    to_unit_rms: f32,
}

struct Voice {
    blocks: u32,
    /// The rows that are not worked out afresh from a pattern.
    held: Held,
    /// The fastest rows of `mccartney`, if there are slower ones.
    pattern: [i32; PATTERN_ROWS],
}

impl Voss {
    fn new(settings: &Settings, rate: f64) -> Self {
        let rows = match settings.rows {
            // 15 at 44.1 and 48 kHz, and one more for each doubling.
            0 => (15.0 + libm::log2(rate / 48_000.0)).round().max(1.0) as usize,
            rows => rows,
        };
        let mccartney = settings.mode == Mode::McCartney;
        let values = rows + usize::from(mccartney);
        Self {
            mccartney,
            rows,
            to_unit_rms: (1.0 / (FULL_SCALE * (UNIFORM_VARIANCE * values as f64).sqrt())) as f32,
        }
    }

    /// The number of samples for which each value of the sum is held.
    fn periods(&self) -> impl Iterator<Item = u32> {
        let periods = (0..self.rows).map(|row| 1 << row);
        // McCartney's rows are each an octave slower, but for the last, and a fresh value joins them.
        periods.chain(self.mccartney.then_some(1 << (self.rows - 1)))
    }

    /// One row a sample, named by the counter's trailing zeros, and one fresh value.
    #[inline(always)]
    fn mccartney<S: Simd>(&self, simd: S, voice: &mut Voice, random: &mut Random) -> Vectors<S> {
        let draws: Integers = random.integers(simd, HEADROOM);
        let mut sums: Integers = random.integers(simd, HEADROOM);
        let (held, first) =
            (&mut voice.held, voice.blocks.wrapping_sub(1).wrapping_mul(BLOCK as u32));
        let steps = in_memory(&mut sums).iter_mut().zip(in_memory(&draws));
        for (step, (sums, draws)) in steps.enumerate() {
            let counter = first.wrapping_add((LANES * (step + 1)) as u32);
            if self.rows > PATTERN_ROWS {
                // Rows that the compiler knows stay in registers.
                let mut pattern = voice.pattern;
                for (lane, row) in [0, 1, 0, 2, 0, 1, 0].into_iter().enumerate() {
                    pattern[row] = draws[lane];
                    sums[lane] += held.sum() + pattern[2] + pattern[1] + pattern[0];
                }
                let slow = held.redraw(row_for(counter, self.rows), draws[LANES - 1]);
                sums[LANES - 1] += slow + pattern[2] + pattern[1] + pattern[0];
                voice.pattern = pattern;
            } else {
                for (counter, (sum, &draw)) in (1..).zip(sums.iter_mut().zip(draws)) {
                    *sum += held.redraw(row_for(counter, self.rows), draw);
                }
            }
        }
        to_floats(simd, &sums)
    }

    /// The draws form a binary tree, kept as a heap. Its leaves are row 0, one to a sample, and
    /// each node is the value of the row above that its two children share.
    #[inline(always)]
    fn original<S: Simd>(&self, simd: S, voice: &mut Voice, random: &mut Random) -> Vectors<S> {
        let mut draws = random.integers::<S, { 2 * STEPS }>(simd, HEADROOM);
        let tree = draws.as_flattened_mut();
        if self.rows < FAST_ROWS {
            tree[..(2 * BLOCK) >> self.rows].fill(0);
        }
        let due = (voice.blocks.trailing_zeros() as usize).min(self.rows.saturating_sub(FAST_ROWS));
        if due > 0 {
            let slow =
                random.integers::<S, { (MAX_ROWS - FAST_ROWS).div_ceil(LANES) }>(simd, HEADROOM);
            for (slot, &value) in slow.as_flattened().iter().enumerate().take(due) {
                voice.held.redraw(slot, value);
            }
        }
        tree[1] += voice.held.sum();
        for depth in 1..FAST_ROWS {
            let (above, below) = tree.split_at_mut(1 << depth);
            for (parent, children) in
                above[1 << (depth - 1)..].iter().zip(below.as_chunks_mut::<2>().0)
            {
                *children = [children[0] + parent, children[1] + parent];
            }
        }
        to_floats(simd, &draws[STEPS..])
    }
}

#[inline(always)]
fn row_for(counter: u32, rows: usize) -> usize {
    (counter.trailing_zeros() as usize).min(rows - 1)
}

impl Source for Voss {
    type Voice = Voice;

    fn start<S: Simd>(&self, simd: S, random: &mut Random) -> Voice {
        let mut values = random.integers::<S, { SLOTS / LANES }>(simd, HEADROOM);
        let values = values.as_flattened_mut();
        let pattern = std::array::from_fn(|row| values[row]);
        if self.mccartney && self.rows > PATTERN_ROWS {
            values[..PATTERN_ROWS].fill(0);
        }
        let first_row = if self.mccartney { 0 } else { FAST_ROWS.min(self.rows) };
        Voice { blocks: 0, held: Held::new(&values[first_row..self.rows]), pattern }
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
        voice.blocks = voice.blocks.wrapping_add(1);
        let sums = if self.mccartney {
            self.mccartney(simd, voice, random)
        } else {
            self.original(simd, voice, random)
        };
        store(scale(sums, rms * self.to_unit_rms), block);
    }
}

impl Spectrum for Voss {
    fn density(&self, frequency: f64) -> f64 {
        let sum: f64 = self.periods().map(|period| held_density(period, frequency)).sum();
        sum / self.periods().count() as f64
    }

    fn sections(&self, frequency: f64) -> Vec<f64> {
        let variance = UNIFORM_VARIANCE / self.periods().count().pow(2) as f64;
        self.periods().map(|period| variance * held_density(period, frequency)).collect()
    }

    fn scale(&self) -> Scale {
        Scale::Published((UNIFORM_VARIANCE / self.periods().count() as f64).sqrt())
    }

    fn coefficients(&self) -> Coefficients {
        let periods: Vec<u32> = self.periods().collect();
        Coefficients {
            method:
                "each value is uniform in -1..1, and is redrawn once in its period of samples; \
                     out = output_gain * sum(values)"
                    .into(),
            scalars: vec![
                Column::whole("rows", [self.rows as u32]),
                Column::real("output_gain", [1.0 / periods.len() as f64]),
            ],
            tables: vec![Table { name: "values", columns: vec![Column::whole("period", periods)] }],
        }
    }
}

/// The power density of a value of variance 1 that is held for so many samples.
fn held_density(period: u32, frequency: f64) -> f64 {
    let period = f64::from(period);
    match sine_squared(frequency) {
        0.0 => period,
        sine => sine_squared(frequency * period) / (period * sine),
    }
}
