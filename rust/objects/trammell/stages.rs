//! The stages' amplitudes and thresholds, and all that follows from them.

use super::fitted;
use crate::dsp::filter::poles::one_pole_power;
use crate::dsp::random::UNIFORM_VARIANCE;
use crate::dsp::span;
use crate::engine::source::coefficients::{Coefficients, Column, Table};

pub const PUBLISHED_STAGES: usize = 5;
pub const MAX_STAGES: usize = 8;

const AMPLITUDES: [f64; PUBLISHED_STAGES] = [3.8024, 2.9694, 2.5970, 3.0870, 3.4006];
const THRESHOLDS: [f64; PUBLISHED_STAGES] = [0.00198, 0.01478, 0.06378, 0.23378, 0.91578];
/// The thresholds as published, but for 969: the publication's 1098 disagrees with 0.01478 · 65536.
const FIXED_THRESHOLDS: [u32; PUBLISHED_STAGES] = [130, 969, 4180, 15320, 60016];
/// The rates above which one more stage is needed to keep the bass.
const ONE_MORE_ABOVE: [f64; 3] = [50e3, 200e3, 400e3];
/// The top of `fixed`'s table. Scaling by 65536 would overflow with all bits on.
const TABLE_TOP: f64 = u16::MAX as f64;

/// The methods of `trammell`.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Mode {
    /// Each stage is a bit.
    Binary,
    /// Each stage is a uniform value, as in Trammell's own.
    Uniform,
    /// Each stage is a bit, and the arithmetic has 16 bits.
    Fixed,
}

impl Mode {
    /// The size of the random number that picks a stage.
    #[inline(always)]
    pub(super) fn pick_bits(self) -> u32 {
        if self == Self::Fixed { 16 } else { 24 }
    }
}

/// The stages, slowest first.
pub struct Stages {
    pub mode: Mode,
    pub count: usize,
    /// Cumulative, out of 2^[`Mode::pick_bits`].
    pub thresholds: [u32; MAX_STAGES],
    /// The amplitudes, over their sum.
    pub fractions: [f64; MAX_STAGES],
}

impl Stages {
    /// A `count` of 0 follows the rate.
    pub fn new(mode: Mode, count: usize, rate: f64) -> Self {
        let count = match count {
            0 => PUBLISHED_STAGES + ONE_MORE_ABOVE.partition_point(|&limit| limit < rate),
            count => count,
        };
        let (amplitudes, thresholds) = match count {
            PUBLISHED_STAGES => (AMPLITUDES.to_vec(), THRESHOLDS.to_vec()),
            _ => fitted_stages(count, rate),
        };
        let mut stages =
            Self { mode, count, thresholds: [0; MAX_STAGES], fractions: [0.0; MAX_STAGES] };
        for stage in 0..count {
            stages.fractions[stage] = amplitudes[stage] / amplitudes.iter().sum::<f64>();
            stages.thresholds[stage] = match (mode, count) {
                (Mode::Fixed, PUBLISHED_STAGES) => FIXED_THRESHOLDS[stage],
                _ => (thresholds[stage] * stages.picks()).round() as u32,
            };
        }
        stages
    }

    fn picks(&self) -> f64 {
        f64::from(1u32 << self.mode.pick_bits())
    }

    /// The chance that a stage forgets its value at a sample.
    fn chance(&self, stage: usize) -> f64 {
        let edge = |threshold: u32| match self.mode {
            // Only even numbers act, and a toggle forgets twice as fast as a redraw.
            Mode::Fixed => threshold.next_multiple_of(2),
            _ => threshold,
        };
        let below = if stage == 0 { 0 } else { self.thresholds[stage - 1] };
        f64::from(edge(self.thresholds[stage]) - edge(below)) / self.picks()
    }

    fn variance(&self, stage: usize) -> f64 {
        let of_full_amplitude = match self.mode {
            Mode::Binary => 0.25,
            Mode::Uniform => UNIFORM_VARIANCE,
            Mode::Fixed => 1.0,
        };
        of_full_amplitude * self.fractions[stage] * self.fractions[stage]
    }

    pub fn rms(&self) -> f64 {
        (0..self.count).map(|stage| self.variance(stage)).sum::<f64>().sqrt()
    }

    pub fn powers_at(&self, frequency: f64) -> impl Iterator<Item = f64> {
        let power = move |stage: usize| {
            let memory = 1.0 - self.chance(stage);
            self.variance(stage) * (1.0 - memory * memory) * one_pole_power(memory, frequency)
        };
        (0..self.count).map(power)
    }

    fn fraction_on(&self, word: usize) -> f64 {
        (0..self.count)
            .filter(|stage| word >> stage & 1 == 1)
            .map(|stage| self.fractions[stage])
            .sum()
    }

    fn table_entry(&self, word: usize) -> u32 {
        (self.fraction_on(word) * TABLE_TOP).round() as u32
    }

    /// The output for a word of stage bits, at the published scale.
    pub fn output_for(&self, word: usize) -> f64 {
        match self.mode {
            Mode::Fixed => 2.0 * f64::from(self.table_entry(word)) / TABLE_TOP - 1.0,
            _ => self.fraction_on(word) - 0.5,
        }
    }

    pub fn design(&self) -> Coefficients {
        let fractions = || self.fractions.into_iter().take(self.count);
        let thresholds = self.thresholds.into_iter().take(self.count);
        let largest = fractions().fold(0.0, f64::max);
        let stages = vec![
            Column::real("amplitude", fractions()),
            match self.mode {
                Mode::Fixed => Column::whole("threshold", thresholds),
                _ => Column::real(
                    "threshold",
                    thresholds.map(|picks| f64::from(picks) / self.picks()),
                ),
            },
            Column::real("resistor_ratio", fractions().map(|fraction| largest / fraction)),
        ];
        let words = 0..1 << self.count;
        let (method, lookup) = match self.mode {
            Mode::Uniform => (
                "u is uniform in 0..1; the first stage with u < threshold becomes its amplitude \
                 times a value uniform in -1..1; out = sum(stages)",
                None,
            ),
            Mode::Binary => (
                "u is uniform in 0..1; the first stage with u < threshold gets a random bit; \
                 out = value[bits], with stage 0 as the lowest bit",
                Some(Column::real("value", words.map(|word| self.output_for(word)))),
            ),
            Mode::Fixed => (
                "u is a random 16-bit number; if it is even, the first stage with u < threshold \
                 toggles its bit; out = value[bits] / 32767.5 - 1, with stage 0 as the lowest bit",
                Some(Column::whole("value", words.map(|word| self.table_entry(word)))),
            ),
        };
        let mut tables = vec![Table { name: "stages", columns: stages }];
        tables.extend(lookup.map(|value| Table {
            name: "lookup",
            columns: vec![Column::whole("bits", 0..1 << self.count), value],
        }));
        Coefficients { method: method.into(), scalars: Vec::new(), tables }
    }
}

/// Amplitudes and cumulative thresholds.
fn fitted_stages(count: usize, rate: f64) -> (Vec<f64>, Vec<f64>) {
    let logarithms = span::parameters(fitted::STAGES[count - PUBLISHED_STAGES - 1], rate);
    let mut stages: Vec<[f64; 2]> =
        logarithms.chunks(2).map(|stage| [stage[0], stage[1]].map(libm::exp)).collect();
    stages.sort_by(|a, b| a[0].total_cmp(&b[0]));
    let all_odds = 1.0 + stages.iter().map(|[odds, _]| odds).sum::<f64>();
    let mut threshold = 0.0;
    let stage = |[odds, amplitude]: [f64; 2]| {
        threshold += odds / all_odds;
        (amplitude, threshold)
    };
    stages.into_iter().map(stage).unzip()
}
