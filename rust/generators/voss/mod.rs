//! `[voss~]`: the sum of rows of held random values, each redrawn half as often as the last.

#[cfg(test)]
mod tests;

use super::{Algorithm, Description, Scale};
use crate::catalog::Entry;
use crate::design::{Column, Design, Table};
use crate::dsp::hold::{Held, Integers, SLOTS, to_floats};
use crate::dsp::random::{Random, UNIFORM_VARIANCE};
use crate::dsp::sine_squared;
use crate::dsp::vector::{FRAME, LANES, STEPS, Vectors, scale};
use crate::param::{Kind, Param};
use crate::settings::Settings;
use fearless_simd::Simd;

const ROWS: usize = 0;
const MAX_ROWS: usize = 30;

pub static ENTRY: Entry = Entry {
    name: "voss~",
    summary: "Pink noise from rows of held random values (Voss, McCartney)",
    modes: &["mccartney", "original"],
    params: &[Param {
        name: "rows",
        help: "How many rows, each an octave lower; by default they follow the rate",
        kind: Kind::Count { slot: ROWS, min: 1, max: MAX_ROWS },
    }],
    positional: 1,
    defaults: &[0.0],
    steerable: false,
    build: |settings, stage| stage.cast(Voss::new(settings, stage.rate)),
};

/// Room to add up all the rows in an `i32`.
const HEADROOM: u32 = 6;
const FULL_SCALE: f64 = (1u32 << (31 - HEADROOM)) as f64;
/// The rows that `original` redraws at least once a frame.
const FAST_ROWS: usize = FRAME.ilog2() as usize + 1;

struct Voss {
    mccartney: bool,
    rows: usize,
    to_unit_rms: f32,
    /// The row that `mccartney` redraws at each sample of a frame, but for the last.
    schedule: [u8; FRAME],
}

struct Voice {
    frames: u32,
    /// In `original`, only the rows slower than a frame.
    held: Held,
}

impl Voss {
    fn new(settings: &Settings, rate: f64) -> Self {
        let rows = match settings.own[ROWS] as usize {
            // 15 at 44.1 and 48 kHz, and one more for each doubling.
            0 => (15.0 + libm::log2(rate / 48_000.0)).round().max(1.0) as usize,
            rows => rows,
        };
        let mccartney = settings.mode == "mccartney";
        let values = rows + usize::from(mccartney);
        Self {
            mccartney,
            rows,
            to_unit_rms: (1.0 / (FULL_SCALE * (UNIFORM_VARIANCE * values as f64).sqrt())) as f32,
            schedule: std::array::from_fn(|index| row_for(index as u32 + 1, rows)),
        }
    }

    /// For how many samples each value of the sum is held.
    fn periods(&self) -> Vec<u32> {
        let periods = (0..self.rows).map(|row| 1 << row);
        // McCartney's rows are each an octave slower, but for the last, and a fresh value joins them.
        periods.chain(self.mccartney.then_some(1 << (self.rows - 1))).collect()
    }

    /// One row a sample, named by the counter's trailing zeros.
    #[inline(always)]
    fn mccartney<S: Simd>(&self, simd: S, voice: &mut Voice, random: &mut Random) -> Vectors<S> {
        let mut schedule = self.schedule;
        schedule[FRAME - 1] = row_for(voice.frames.wrapping_mul(FRAME as u32), self.rows);
        let mut sums = voice.held.redraw_frame(&schedule, &random.integers(simd, HEADROOM));
        let fresh: Integers = random.integers(simd, HEADROOM);
        for (sum, fresh) in sums.as_flattened_mut().iter_mut().zip(fresh.as_flattened()) {
            *sum += fresh;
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
            tree[..2 * FRAME >> self.rows].fill(0);
        }
        let due = (voice.frames.trailing_zeros() as usize).min(self.rows.saturating_sub(FAST_ROWS));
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
fn row_for(counter: u32, rows: usize) -> u8 {
    counter.trailing_zeros().min(rows as u32 - 1) as u8
}

impl Algorithm for Voss {
    type Voice = Voice;

    fn start<S: Simd>(&self, simd: S, random: &mut Random) -> Voice {
        let held_rows =
            if self.mccartney { self.rows } else { self.rows.saturating_sub(FAST_ROWS) };
        let values = random.integers::<S, { SLOTS / LANES }>(simd, HEADROOM);
        Voice { frames: 0, held: Held::new(&values.as_flattened()[..held_rows]) }
    }

    #[inline(always)]
    fn render<S: Simd>(&self, simd: S, voice: &mut Voice, random: &mut Random) -> Vectors<S> {
        voice.frames = voice.frames.wrapping_add(1);
        let sums = match self.mccartney {
            true => self.mccartney(simd, voice, random),
            false => self.original(simd, voice, random),
        };
        scale(sums, self.to_unit_rms)
    }
}

impl Description for Voss {
    fn scale(&self) -> Scale {
        Scale::Published((UNIFORM_VARIANCE / self.periods().len() as f64).sqrt())
    }

    fn design(&self) -> Design {
        let periods = self.periods();
        Design {
            method: "each value is uniform in -1..1, and is redrawn once in its period of samples; \
                     out = output_gain * sum(values)",
            scalars: vec![
                Column::whole("rows", [self.rows as u32]),
                Column::real("output_gain", [1.0 / periods.len() as f64]),
            ],
            tables: vec![Table { name: "values", columns: vec![Column::whole("period", periods)] }],
        }
    }

    fn sections_at(&self, frequency: f64) -> Vec<f64> {
        let periods = self.periods();
        let variance = UNIFORM_VARIANCE / (periods.len() * periods.len()) as f64;
        let held = |period: f64| match sine_squared(frequency) {
            0.0 => variance * period,
            sine => variance / period * sine_squared(frequency * period) / sine,
        };
        periods.into_iter().map(f64::from).map(held).collect()
    }
}
