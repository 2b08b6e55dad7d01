//! Stages for `[trammell~]` beyond the published five.

use crate::TOP;
use crate::span::{Model, band, fit};
use std::f64::consts::TAU;

const RATES: [f64; 6] = [8e3, 20e3, 50e3, 80e3, 200e3, 800e3];

struct Stages(usize);

impl Model for Stages {
    const RESTRAINT: f64 = 0.05;

    fn guess(&self, rate: f64) -> Vec<f64> {
        let slowest = (TAU * 12.0 / rate).ln();
        let log_chance = |stage: usize| slowest * (1.0 - stage as f64 / (self.0 - 1) as f64);
        (0..self.0).flat_map(|stage| [log_chance(stage) + 1.5, 0.0]).collect()
    }

    fn grid(&self, rate: f64) -> Vec<(f64, f64)> {
        let top = TOP * rate;
        // The light weights keep the spectrum sensible outside the audible band.
        let infrasound = band(7.0, 20.0, 6, 0.03);
        [infrasound, band(20.0, top.min(20e3), 100, 1.0), band(0.05 * rate, top, 16, 0.03)].concat()
    }

    fn spectrum(&self, parameters: &[f64], _rate: f64) -> impl Fn(f64) -> f64 {
        let all_odds = 1.0 + parameters.iter().step_by(2).map(|odds| odds.exp()).sum::<f64>();
        let stages: Vec<(f64, f64)> = parameters
            .chunks(2)
            .map(|stage| (stage[0].exp() / all_odds, (2.0 * stage[1]).exp()))
            .collect();
        move |x| {
            let power = |&(p, variance): &(f64, f64)| {
                variance * p * (2.0 - p) / (p * p + 4.0 * (1.0 - p) * x)
            };
            stages.iter().map(power).sum()
        }
    }
}

pub fn source() -> String {
    let table = |stages: usize| {
        let spans = RATES.windows(2).map(|span| fit(&Stages(stages), span[0], span[1]).to_string());
        format!("&[\n{}]", spans.collect::<String>())
    };
    format!(
        "use crate::dsp::span::Span;\n\n\
         /// For 6, 7 and 8 stages, slowest first: the logarithms of each stage's odds against\n\
         /// no redraw at all, and of its amplitude.\n\
         #[rustfmt::skip]\npub const STAGES: [&[Span]; 3] = [{}];\n",
        [6, 7, 8].map(table).join(", ")
    )
}
