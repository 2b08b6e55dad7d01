//! Sums a spectrum through the filters and the weightings, on one fixed grid.
//!
//! The grid is even in the logarithm of the warped frequency, where every spectrum here is smooth.
//! The cells at its ends stand for all that lies beyond them.

use crate::dsp::filter::butterworth::{Butterworth, Kind};
use crate::dsp::filter::shared::{CACHE_SIZE, Latest, find_or_make};
use crate::dsp::simd::{InstructionSet, LANES, with_simd};
use crate::dsp::weighting::Weighting;
use fearless_simd::{Simd, f32x8, prelude::*};
use std::array::from_fn;
use std::cell::RefCell;
use std::f64::consts::PI;
use std::sync::{Arc, Weak};

const CELLS: usize = 256;
/// The top of the grid, well above the highest cutoff, and the width of a cell. Both are in nepers.
const TOP: f64 = 7.5;
const WIDTH: f64 = 0.09;
/// Below the lowest cutoff there are only Voss's slowest rows, for which a few wide cells will do.
const WIDE_CELLS: usize = 15;
const WIDE: f64 = 0.75;
/// The narrowest notch that the grid resolves, in nepers. A narrower one would fall between the cells'
/// centres.
const NARROWEST_NOTCH: f64 = 0.25;
/// Floors on a cell's power, on the filters' gain and on a weight. No product of them is denormal.
const MIN_POWER: f32 = 1e-14;
const MIN_GAIN: f32 = 1e-12;
const MIN_WEIGHT: f32 = 1e-11;

/// A value for each cell.
pub type Cells = [f32; CELLS];

/// The unweighted, the K-weighted and the A-weighted level of a noise, in dB.
#[derive(Clone, Copy, Default)]
pub struct Levels {
    pub rms: f64,
    pub lufs: f64,
    pub dba: f64,
}

struct Grid {
    rate: f64,
    /// Each cell's centre in cycles per sample, and the square of that on the warped axis.
    frequencies: [f64; CELLS],
    squares: Cells,
    /// The fraction of the whole band that each cell covers.
    widths: [f64; CELLS],
    weights: [Cells; 2],
}

impl Grid {
    fn new(rate: f64) -> Self {
        let boundary = |index: usize| {
            let wide = WIDE_CELLS.saturating_sub(index);
            libm::exp(TOP - WIDTH * (CELLS - index - wide) as f64 - WIDE * wide as f64)
        };
        let unwarped = |warped: f64| libm::atan(warped) / PI;
        let limit = |index: usize| match index {
            0 => 0.0,
            CELLS => 0.5,
            _ => unwarped(boundary(index)),
        };
        let warped: [f64; CELLS] = from_fn(|cell| (boundary(cell) * boundary(cell + 1)).sqrt());
        let frequencies = warped.map(unwarped);
        let weights = [Weighting::K, Weighting::A].map(|weighting| {
            frequencies.map(weighting.curve(rate)).map(|weight| (weight as f32).max(MIN_WEIGHT))
        });
        Self {
            rate,
            frequencies,
            squares: warped.map(|warped| (warped * warped) as f32),
            widths: from_fn(|cell| 2.0 * (limit(cell + 1) - limit(cell))),
            weights,
        }
    }

    fn shared(rate: f64) -> Arc<Self> {
        thread_local! {
            static GRIDS: Latest<Grid> = const { RefCell::new([const { Weak::new() }; CACHE_SIZE]) };
        }
        GRIDS.with(|latest| find_or_make(latest, |grid| grid.rate == rate, || Self::new(rate)))
    }
}

/// The filters' power gain in each cell.
pub struct Response {
    simd: InstructionSet,
    grid: Arc<Grid>,
    /// The power gain of each filter.
    gains: Box<[Cells; 3]>,
    are_on: [bool; 3],
    /// A count of the changes, so that levels can be cached until the next.
    pub version: u64,
}

impl Response {
    /// A flat response.
    pub fn new(simd: InstructionSet, rate: f64) -> Self {
        let gains = Box::new([[1.0; CELLS]; 3]);
        Self { simd, grid: Grid::shared(rate), gains, are_on: [false; 3], version: 0 }
    }

    /// Another response with no filter, whose versions never equal this one's.
    pub fn sibling(&self) -> Self {
        Self { version: 1 << 63, ..Self::new(self.simd, self.grid.rate) }
    }

    pub fn is_flat(&self) -> bool {
        self.are_on == [false; 3]
    }

    pub fn set_rate(&mut self, rate: f64) {
        self.grid = Grid::shared(rate);
        self.version += 1;
    }

    /// Replaces the filter of this kind.
    pub fn set(&mut self, mut filter: Butterworth) {
        self.version += 1;
        self.are_on[filter.kind as usize] = filter.mix > 0.0;
        let [low, high] = filter.cutoffs;
        // A narrow notch is modelled by a wider, shallower one that removes as much power.
        let mut presence = 1.0;
        if filter.kind == Kind::Notch && high < low * (1.0 + NARROWEST_NOTCH) {
            let width = libm::log(high / low);
            let stretch = libm::exp((NARROWEST_NOTCH - width) / 2.0);
            filter.cutoffs = [low / stretch, high * stretch];
            presence = (width / NARROWEST_NOTCH) as f32;
        }
        let (gains, squares) = (&mut *self.gains, &self.grid.squares);
        with_simd!(self.simd, simd => simd.vectorize(
            #[inline(always)]
            move || for first in (0..CELLS).step_by(LANES) {
                let cells = first..first + LANES;
                let squares = f32x8::from_slice(simd, &squares[cells.clone()]);
                let gain = filter.powers_at(squares) * presence + (1.0 - presence);
                gain.max(MIN_GAIN).store_slice(&mut gains[filter.kind as usize][cells]);
            }
        ));
    }

    /// The power in each cell, of a noise with an RMS of 1. `densities` replaces frequencies with the
    /// noise's densities there.
    pub fn sample(&self, densities: impl FnOnce(&mut [f64])) -> Cells {
        let mut values = self.grid.frequencies;
        densities(&mut values);
        let powers: [f64; CELLS] = from_fn(|cell| values[cell] * self.grid.widths[cell]);
        let total: f64 = powers.iter().sum();
        powers.map(|power| ((power / total) as f32).max(MIN_POWER))
    }

    /// The levels of a noise with these powers, after the filters.
    pub fn levels(&self, powers: &Cells) -> Levels {
        let [k, a] = &self.grid.weights;
        let [lowpass, highpass, notch] = &*self.gains;
        let sums: [[f32; LANES]; 3] = with_simd!(self.simd, simd => simd.vectorize(
            #[inline(always)]
            move || {
                let mut sums = [f32x8::splat(simd, 0.0); 3];
                for first in (0..CELLS).step_by(LANES) {
                    let gain = part(simd, lowpass, first) * part(simd, highpass, first) * part(simd, notch, first);
                    let passed = part(simd, powers, first) * gain.max(MIN_GAIN);
                    sums[0] += passed;
                    sums[1] += passed * part(simd, k, first);
                    sums[2] += passed * part(simd, a, first);
                }
                sums.map(Into::into)
            }
        ));
        let [rms, lufs, dba] = sums.map(|lanes| 10.0 * f64::from(libm::log10f(total(lanes))));
        Levels { rms: if self.is_flat() { 0.0 } else { rms }, lufs, dba }
    }
}

#[inline(always)]
fn part<S: Simd>(simd: S, cells: &Cells, first: usize) -> f32x8<S> {
    f32x8::from_slice(simd, &cells[first..first + LANES])
}

fn total([a, b, c, d, e, f, g, h]: [f32; LANES]) -> f32 {
    (a + e + (c + g)) + (b + f + (d + h))
}
