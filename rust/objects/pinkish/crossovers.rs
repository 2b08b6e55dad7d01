//! Five first-order Butterworth crossovers in a chain. Each low-pass is a band, each high-pass
//! feeds the next crossover, and the last high-pass is the top band.

use crate::dsp::filter::poles::{Poles, Weights};
use crate::engine::source::coefficients::{Column, Table};
use crate::engine::source::colour::BANDS;
use std::f64::consts::PI;

const CROSSOVERS: usize = BANDS - 1;

pub type Gains = [f64; BANDS];

pub struct Crossovers {
    hz: [f64; CROSSOVERS],
    poles: [f64; CROSSOVERS],
}

impl Crossovers {
    pub fn new(rate: f64) -> Self {
        let hz = std::array::from_fn(|index| {
            let published = 10.0 * libm::pow(2400.0, (index + 1) as f64 / BANDS as f64);
            // At a low rate the upper ones stop short of Nyquist, still in order and apart.
            published.min(0.45 * rate / libm::pow(1.5, (CROSSOVERS - 1 - index) as f64))
        });
        let bilinear_pole = |hz: f64| {
            let warped = libm::tan(PI * hz / rate);
            (1.0 - warped) / (1.0 + warped)
        };
        Self { hz, poles: hz.map(bilinear_pole) }
    }

    pub fn poles(&self) -> Poles {
        self.poles.into_iter().collect()
    }

    /// A low-pass is the input less its high-pass. So the sum of the bands is the first gain, plus
    /// each step between gains through the high-passes up to there. Equal gains leave no steps.
    pub fn weights(&self, gains: &Gains) -> Weights {
        let mut sum = Weights { direct: gains[0], ..Weights::default() };
        let mut passband = 1.0;
        for count in 1..=CROSSOVERS {
            let poles: Poles = self.poles.into_iter().take(count).collect();
            passband *= (1.0 + self.poles[count - 1]) / 2.0;
            let high_passes = poles.weights(&[1.0; CROSSOVERS][..count]);
            sum = sum.plus(&high_passes.scaled(passband * (gains[count] - gains[count - 1])));
        }
        sum
    }

    /// Each crossover as `y = b0·x + b1·x[-1] - a1·y[-1]`: b1 is b0 for the low-pass, and -b0 for
    /// the high-pass.
    pub fn table(&self) -> Table {
        let columns = vec![
            Column::real("hz", self.hz),
            Column::real("lowpass_b0", self.poles.map(|pole| (1.0 - pole) / 2.0)),
            Column::real("highpass_b0", self.poles.map(|pole| (1.0 + pole) / 2.0)),
            Column::real("a1", self.poles.map(|pole| -pole)),
        ];
        Table { name: "crossovers", columns }
    }
}
