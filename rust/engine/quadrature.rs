//! Integrates a spectrum through the filters and a weighting.
//!
//! Over the logarithm of the warped frequency every spectrum here is smooth, so Gauss's two-point
//! rule on short panels is good to a hundredth of a dB.

use crate::dsp::filter::butterworth::{Edges, warp};
use crate::dsp::weighting::Weighting;
use std::f64::consts::PI;

/// Rounding in single precision leaves white noise of about this power under any spectrum. A
/// filter that passes nothing else must not turn it up to the full level.
const ROUNDING_FLOOR: f64 = 1e-12;
/// On the warped axis: below the slowest of Voss's rows, and next to Nyquist.
const AXIS: [f64; 2] = [1e-10, 1e4];
/// No weighting leaves anything below this.
const LOWEST_WEIGHTED_HZ: f64 = 1.0;
/// How far past an edge a spectrum that rises towards it still counts.
const SKIRT: f64 = 10.0;
/// A notch's sides are steep, so panels also end here, in half-widths from its centre.
const NOTCH_PANELS: [f64; 7] = [0.6, 0.85, 1.0, 1.15, 1.4, 2.0, 3.5];

/// The power of noise of variance 1, after the filters, and after the weighting too.
#[derive(Clone, Copy)]
pub struct Powers {
    pub filtered: f64,
    pub weighted: f64,
}

impl Powers {
    pub const UNCHANGED: Self = Self { filtered: 1.0, weighted: 1.0 };
}

pub struct Quadrature {
    /// A frequency in cycles a sample, and what its density adds to each power.
    points: Vec<(f64, Powers)>,
    is_filtered: bool,
    pub weighting: Option<Weighting>,
}

impl Quadrature {
    /// `panel` is the width of a panel in nepers.
    pub fn new(rate: f64, edges: &Edges, weighting: Option<Weighting>, panel: f64) -> Self {
        let lowest = match edges.highpass {
            Some(edge) => edge / SKIRT,
            None if edges.is_off() => warp((LOWEST_WEIGHTED_HZ / rate).min(0.01)),
            None => AXIS[0],
        };
        let highest = edges.lowpass.map_or(AXIS[1], |edge| (edge * SKIRT).min(AXIS[1]));
        let [low, high] = [lowest.min(highest / SKIRT), highest].map(libm::log);
        // Nothing has any detail far below the slowest pole or just under Nyquist.
        let next = |&at: &f64| Some(at + if (-12.0..2.0).contains(&at) { panel } else { 0.7 });
        let mut ends: Vec<f64> =
            std::iter::successors(Some(low), next).take_while(|&at| at < high).collect();
        if let Some([from, to]) = edges.notch.map(|edges| edges.map(libm::log)) {
            let sides = NOTCH_PANELS.iter().flat_map(|far| [-far, *far]);
            let sides = sides.map(|far| (from + to + far * (to - from)) / 2.0);
            ends.extend(sides.filter(|at| (low..high).contains(at)));
        }
        ends.push(high);
        ends.sort_by(f64::total_cmp);

        let curve = weighting.map(|weighting| weighting.curve(rate));
        let point = |at: f64, width: f64| {
            let warped = libm::exp(at);
            let frequency = libm::atan(warped) / PI;
            let filtered = width * warped / (PI * (1.0 + warped * warped)) * edges.power_at(warped);
            let weighted = filtered * curve.as_ref().map_or(1.0, |curve| curve(frequency));
            (frequency, Powers { filtered, weighted })
        };
        let pair = |ends: &[f64]| {
            let (middle, width) = ((ends[0] + ends[1]) / 2.0, ends[1] - ends[0]);
            [-1.0, 1.0].map(|side| point(middle + side * width / 12f64.sqrt(), width))
        };
        Self {
            points: ends.windows(2).flat_map(pair).collect(),
            is_filtered: !edges.is_off(),
            weighting,
        }
    }

    /// For a two-sided density whose whole power is 1.
    pub fn integrate(&self, density: impl Fn(f64) -> f64) -> Powers {
        let (mut filtered, mut weighted) = (0.0, 0.0);
        for (frequency, shares) in &self.points {
            let power = density(*frequency) + ROUNDING_FLOOR;
            filtered += power * shares.filtered;
            weighted += power * shares.weighted;
        }
        Powers { filtered: if self.is_filtered { filtered } else { 1.0 }, weighted }
    }
}
