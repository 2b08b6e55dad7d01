//! Integrates a spectrum through the filters and the weightings.
//!
//! Over the logarithm of the warped frequency every spectrum here is smooth, so Gauss's two-point
//! rule on short panels is good to a hundredth of a dB. Those panels follow the filters' edges. While
//! the filters move, a fixed grid stands in, on which a spectrum need be worked out only once.

use crate::dsp::filter::butterworth::{Edges, warp};
use crate::dsp::weighting::Weighting;
use std::f64::consts::PI;

/// Rounding in single precision leaves white noise of about this density under any spectrum. A
/// filter that passes nothing else must not turn it up to the full level.
const ROUNDING_FLOOR: f64 = 1e-12;
/// The same for what a moving filter spills from the frequencies that it cuts.
const MOTION_FLOOR: f64 = 1e-7;
/// On the warped axis: below the slowest of Voss's rows, and next to Nyquist.
const AXIS: [f64; 2] = [1e-10, 1e4];
/// No weighting leaves anything below this.
const LOWEST_WEIGHTED_HZ: f64 = 1.0;
/// How far past an edge a spectrum that rises towards it still counts.
const SKIRT: f64 = 10.0;
/// A notch's sides are steep, so panels also end here, in half-widths from its centre.
const NOTCH_PANELS: [f64; 7] = [0.6, 0.85, 1.0, 1.15, 1.4, 2.0, 3.5];

/// In nepers. Nothing has any detail far below the slowest pole or just under Nyquist.
const DETAILED: std::ops::Range<f64> = -12.0..2.0;
const WIDE_PANEL: f64 = 0.7;
/// Enough for the narrowest panels that are used.
const MOST_PANELS: usize = 160;

pub const GRID_POINTS: usize = 144;
const GRID_STEP: f64 = 0.16;
/// A narrower notch would fall between the grid's points. In nepers.
const NARROWEST_GRID_NOTCH: f64 = 0.5;

/// The power after the filters: plain, K-weighted and A-weighted.
pub type Powers = [f64; 3];

/// A frequency, and what its density adds to each power before any filter.
#[derive(Clone, Copy)]
struct Point {
    /// In cycles a sample.
    frequency: f64,
    warped: f64,
    shares: Powers,
}

/// Makes the point at a place on the logarithmic axis, which stands for so many nepers each side.
fn point_maker(rate: f64) -> impl Fn(f64, f64) -> Point {
    let (k, a) = (Weighting::K.curve(rate), Weighting::A.curve(rate));
    move |at, width| {
        let warped = libm::exp(at);
        let (frequency, share) =
            (libm::atan(warped) / PI, width * warped / (PI * (1.0 + warped * warped)));
        Point { frequency, warped, shares: [share, share * k(frequency), share * a(frequency)] }
    }
}

/// The exact rule, for filters at rest.
pub struct Quadrature {
    rate: f64,
    /// The width of a panel in nepers.
    panel: f64,
    /// Their shares include the filters.
    points: Vec<Point>,
    /// Room for a spectrum at those points.
    densities: Vec<f64>,
}

impl Quadrature {
    /// With room for any edges, but no points yet.
    pub fn new(rate: f64, panel: f64) -> Self {
        let panels =
            (DETAILED.end - DETAILED.start) / panel + libm::log(AXIS[1] / AXIS[0]) / WIDE_PANEL;
        let most = 2 * (panels as usize + 2 * NOTCH_PANELS.len());
        Self { rate, panel, points: Vec::with_capacity(most), densities: Vec::with_capacity(most) }
    }

    pub fn place(&mut self, edges: &Edges) {
        let lowest = match edges.highpass {
            Some(edge) => edge / SKIRT,
            None if edges.is_off() => warp((LOWEST_WEIGHTED_HZ / self.rate).min(0.01)),
            None => AXIS[0],
        };
        let highest = edges.lowpass.map_or(AXIS[1], |edge| (edge * SKIRT).min(AXIS[1]));
        let [low, high] = [lowest.min(highest / SKIRT), highest].map(libm::log);
        let next =
            |&at: &f64| Some(at + if DETAILED.contains(&at) { self.panel } else { WIDE_PANEL });
        let regular = std::iter::successors(Some(low), next).take_while(|&at| at < high);
        let sides =
            edges.notch.map(|edges| edges.map(libm::log)).into_iter().flat_map(|[from, to]| {
                let sides = NOTCH_PANELS.iter().flat_map(|far| [-far, *far]);
                sides.map(move |far| (from + to + far * (to - from)) / 2.0)
            });
        let mut ends = [high; MOST_PANELS + 1];
        let starts = regular.chain(sides.filter(|at| (low..high).contains(at)));
        let count = ends[1..].iter_mut().zip(starts).map(|(end, start)| *end = start).count();
        ends[..=count].sort_unstable_by(f64::total_cmp);

        let point = point_maker(self.rate);
        self.points.clear();
        for ends in ends[..=count].windows(2) {
            let (middle, width) = ((ends[0] + ends[1]) / 2.0, ends[1] - ends[0]);
            for side in [-1.0, 1.0] {
                let point = point(middle + side * width / 12f64.sqrt(), width);
                let passed = edges.power_at(point.warped);
                self.points
                    .push(Point { shares: point.shares.map(|share| share * passed), ..point });
            }
        }
    }

    /// `spectrum` replaces frequencies with two-sided densities, whose whole power is 1.
    pub fn integrate(&mut self, spectrum: impl FnOnce(&mut [f64])) -> Powers {
        self.densities.clear();
        self.densities.extend(self.points.iter().map(|point| point.frequency));
        spectrum(&mut self.densities);
        let terms = self.points.iter().zip(&self.densities);
        sum(terms.map(|(point, density)| (point, density + ROUNDING_FLOOR)))
    }
}

#[inline(always)]
fn sum<'a>(terms: impl Iterator<Item = (&'a Point, f64)>) -> Powers {
    terms.fold([0.0; 3], |sums, (point, density)| {
        std::array::from_fn(|at| sums[at] + density * point.shares[at])
    })
}

/// A spectrum at the points of a [`Grid`].
pub type GridSpectrum = [f32; GRID_POINTS];

/// The quick rule, for filters that move. It is good to about a tenth of a dB.
pub struct Grid {
    rate: f64,
    /// Empty until the first move, which most objects never make.
    points: Vec<Point>,
    /// The filters' power gain at each.
    passed: Vec<f64>,
}

impl Grid {
    pub fn new(rate: f64) -> Self {
        Self {
            rate,
            points: Vec::with_capacity(GRID_POINTS),
            passed: Vec::with_capacity(GRID_POINTS),
        }
    }

    pub fn place(&mut self, edges: &Edges) {
        if self.points.is_empty() {
            let (point, mut at) = (point_maker(self.rate), libm::log(AXIS[0]));
            self.points.extend((0..GRID_POINTS).map(|_| {
                let step = if at < DETAILED.start - WIDE_PANEL { WIDE_PANEL } else { GRID_STEP };
                at += step;
                point(at - step / 2.0, 2.0 * step)
            }));
        }
        let outer = Edges { notch: None, ..*edges };
        self.passed.clear();
        self.passed.extend(self.points.iter().map(|point| outer.power_at(point.warped)));
        if let Some([low, high]) = edges.notch {
            // A wider and shallower notch takes away as much.
            let width = libm::log(high / low);
            let stretch = libm::exp((NARROWEST_GRID_NOTCH - width).max(0.0) / 2.0);
            let depth = (width / NARROWEST_GRID_NOTCH).min(1.0);
            let notch = Edges { notch: Some([low / stretch, high * stretch]), ..Edges::default() };
            for (passed, point) in self.passed.iter_mut().zip(&self.points) {
                *passed *= 1.0 - depth + depth * notch.power_at(point.warped);
            }
        }
    }

    /// `spectrum` is as for [`Quadrature::integrate`].
    pub fn sample(&self, spectrum: impl FnOnce(&mut [f64])) -> GridSpectrum {
        let mut values: [f64; GRID_POINTS] = std::array::from_fn(|at| self.points[at].frequency);
        spectrum(&mut values);
        values.map(|density| (density + MOTION_FLOOR) as f32)
    }

    pub fn integrate(&self, spectrum: &GridSpectrum) -> Powers {
        let densities =
            self.passed.iter().zip(spectrum).map(|(passed, density)| passed * f64::from(*density));
        sum(self.points.iter().zip(densities))
    }
}
