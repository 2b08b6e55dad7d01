//! Alternating poles and zeros, placed by a minimax fit to 1/f.

use super::fitted::{CORNER_HZ, ROOTS};
use crate::dsp::filter::poles::{Poles, Weights, root};
use crate::dsp::{sine_squared, span};

/// A pole and a zero this close, for their distance from 1, change the spectrum by 0.00001 dB.
const CANCELLED: f64 = 1e-6;

pub fn filter(rate: f64, octaves: f64) -> (Poles, Weights) {
    let corner = 1.0 / sine_squared(CORNER_HZ / span::covered_rate(ROOTS, rate));
    let bends = span::parameters(ROOTS, rate).into_iter().map(libm::expm1);
    let roots: Vec<f64> =
        [corner].into_iter().chain(bends).map(|bend| root(shelved(bend, octaves))).collect();
    let pairs =
        roots.chunks(2).filter(|pair| (pair[0] - pair[1]).abs() > CANCELLED * (1.0 - pair[0]));
    let (poles, zeros): (Vec<f64>, Vec<f64>) = pairs.map(|pair| (pair[0], pair[1])).unzip();
    let poles = Poles::from_iter(poles);
    (poles, poles.weights(&zeros))
}

/// Moves a root so that the spectrum levels off below rate / (2π · 2^(octaves - 1)).
///
/// Adding the corner's sin²(πf) to that of every factor turns 1/f into 1/√(f² + corner²). It is
/// divided by `pinkness`, which is all but 1 until `octaves` nears 1 and the noise must turn white.
fn shelved(bend: f64, octaves: f64) -> f64 {
    let corner = libm::exp2(-2.0 * octaves);
    let pinkness = 1.0 - 4.0 * corner;
    // The negative roots shape the top octave, and have no corner to move.
    if bend > 0.0 { bend * pinkness / (pinkness + bend * corner) } else { bend * pinkness }
}
