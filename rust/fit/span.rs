//! Fits one design for a whole span of rates, as `dsp::span` reads it back.

use crate::minimax::{largest, minimise};

/// The rates inside a span at which the errors are taken.
const PROBES: usize = 5;

/// A family of spectra, one for each set of parameters, that should come out pink.
pub trait Model {
    /// The cost, in dB, of straying from the guess by 1. It holds parameters that barely matter.
    const RESTRAINT: f64;

    fn guess(&self, rate: f64) -> Vec<f64>;
    /// The frequencies that count, each with its weight.
    fn grid(&self, rate: f64) -> Vec<(f64, f64)>;
    /// The power, to any scale, as a function of sin²(πf / rate).
    fn spectrum(&self, parameters: &[f64], rate: f64) -> impl Fn(f64) -> f64;
}

/// A fitted design, which displays as the source text of a `Span`.
#[derive(Clone)]
pub struct FittedSpan {
    pub rates: [f64; 2],
    ends: [Vec<f64>; 2],
    error_db: f64,
}

impl FittedSpan {
    pub fn parameters(&self, rate: f64) -> Vec<f64> {
        let along = (rate / self.rates[0]).ln() / (self.rates[1] / self.rates[0]).ln();
        self.ends[0]
            .iter()
            .zip(&self.ends[1])
            .map(|(low, high)| low + along * (high - low))
            .collect()
    }
}

impl std::fmt::Display for FittedSpan {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let Self { rates, ends: [low, high], error_db } = self;
        write!(
            formatter,
            "    // Within {error_db:.4} dB.\n    Span {{\n        rates: {rates:?},\n        \
             ends: [\n            &{low:.6?},\n            &{high:.6?},\n        ],\n    }},\n",
        )
    }
}

/// What fits `model` best from rate `low` to rate `high`.
pub fn fit<M: Model>(model: &M, low: f64, high: f64) -> FittedSpan {
    let size = model.guess(low).len();
    // Each probe's error in dB, less that probe's own offset: the level is free.
    let errors = |x: &[f64]| {
        let (ends, offsets) = x.split_at(2 * size);
        let mut errors = Vec::new();
        for (probe, offset) in offsets.iter().enumerate() {
            let along = probe as f64 / (PROBES - 1) as f64;
            let rate = low * (high / low).powf(along);
            let between = |i: usize| ends[i] + along * (ends[size + i] - ends[i]);
            let parameters: Vec<f64> = (0..size).map(between).collect();
            let spectrum = model.spectrum(&parameters, rate);
            let tilted = |hz: f64| hz * spectrum(crate::sine_squared(hz / rate));
            let error = |hz: f64| 10.0 * (tilted(hz) / tilted(100.0)).log10() - offset;
            errors.extend(model.grid(rate).iter().map(|&(hz, weight)| weight * error(hz)));
        }
        errors
    };
    let guess = [model.guess(low), model.guess(high), vec![0.0; PROBES]].concat();
    let best = minimise(guess.clone(), |x| {
        let strayed = (0..2 * size).map(|i| M::RESTRAINT * (x[i] - guess[i]));
        errors(x).into_iter().chain(strayed).collect()
    });
    let ends = [best[..size].to_vec(), best[size..2 * size].to_vec()];
    FittedSpan { rates: [low, high], ends, error_db: largest(&errors(&best)) }
}

/// Frequencies from `low` to `high` inclusive, evenly spaced in log frequency, all of one weight.
pub fn band(low: f64, high: f64, points: usize, weight: f64) -> Vec<(f64, f64)> {
    let frequency = |i: usize| low * (high / low).powf(i as f64 / (points - 1) as f64);
    (0..points).map(|i| (frequency(i), weight)).collect()
}
