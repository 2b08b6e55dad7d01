//! The poles and zeros of `[pink~]`'s `fine` mode.

use crate::span::{FittedSpan, Model, band, fit};
use crate::{TOP, sine_squared};

pub const CORNER_HZ: f64 = 4.0;

/// How many poles serve which rates. Eight fill one vector, so they go as far as they can.
const SPANS: [(usize, f64, f64); 9] = [
    (7, 1e3, 4e3),
    (8, 4e3, 16e3),
    (8, 16e3, 32e3),
    (8, 32e3, 50e3),
    (9, 50e3, 100e3),
    (10, 100e3, 400e3),
    (11, 400e3, 1e6),
    (12, 1e6, 3e6),
    (13, 3e6, 10e6),
];

pub struct Ladder {
    pub poles: usize,
}

impl Model for Ladder {
    const RESTRAINT: f64 = 0.0;

    fn guess(&self, rate: f64) -> Vec<f64> {
        let lowest = -sine_squared(CORNER_HZ / rate).ln();
        let rungs = 2 * self.poles - 3;
        let ladder = (1..=rungs).map(|rung| (lowest - 0.6) * (1.0 - rung as f64 / rungs as f64));
        ladder.map(|root| root.exp().ln_1p() - 0.9).chain([-2.2, -2.3]).collect()
    }

    fn grid(&self, rate: f64) -> Vec<(f64, f64)> {
        let infrasound = band(10.0, 20.0, 8, 0.08);
        let near_nyquist = band(0.2 * rate, TOP * rate, 40, 1.0);
        [infrasound, band(20.0, 0.2 * rate, 110, 1.0), near_nyquist].concat()
    }

    fn spectrum(&self, roots: &[f64], rate: f64) -> impl Fn(f64) -> f64 {
        ladder_spectrum(roots, rate)
    }
}

fn ladder_spectrum(roots: &[f64], rate: f64) -> impl Fn(f64) -> f64 + use<> {
    let corner = 1.0 / sine_squared(CORNER_HZ / rate);
    let bends: Vec<f64> = [corner].into_iter().chain(roots.iter().map(|r| r.exp_m1())).collect();
    move |x| bends.chunks(2).map(|pair| (1.0 + pair[1] * x) / (1.0 + pair[0] * x)).product()
}

pub struct Fine(Vec<FittedSpan>);

impl Fine {
    pub fn fit() -> Self {
        Self(SPANS.map(|(poles, low, high)| fit(&Ladder { poles }, low, high)).into())
    }

    /// Keeps only the spans that reach between these rates.
    pub fn within(&self, low: f64, high: f64) -> Self {
        Self(
            self.0
                .iter()
                .filter(|span| span.rates[0] < high && span.rates[1] > low)
                .cloned()
                .collect(),
        )
    }

    /// The design's density over that of ideal pink noise, as a function of Hz.
    pub fn over_pink(&self, rate: f64) -> impl Fn(f64) -> f64 + use<> {
        let span =
            self.0.iter().find(|span| rate <= span.rates[1]).unwrap_or(&self.0[self.0.len() - 1]);
        let spectrum = ladder_spectrum(&span.parameters(rate), rate);
        let tilted = move |hz: f64| hz * spectrum(sine_squared(hz / rate));
        let level = tilted(100.0);
        move |hz| tilted(hz) / level
    }
}

pub fn source(fine: &Fine) -> String {
    let spans: Vec<String> = fine.0.iter().map(FittedSpan::to_string).collect();
    format!(
        "use crate::dsp::span::Span;\n\n\
         /// The lowest pole, below which the spectrum levels off.\n\
         pub const CORNER_HZ: f64 = {CORNER_HZ:?};\n\n\
         /// ln(1 + bend) of the roots above the corner: zero, pole, zero, and so on.\n\
         #[rustfmt::skip]\npub const ROOTS: &[Span] = &[\n{}];\n",
        spans.concat()
    )
}
