//! Cooper Baker's pinking filter (2015): one-pole low-passes two octaves and 6 dB apart.

use crate::dsp::amplitude;
use crate::dsp::filter::poles::{Poles, Weights};
use crate::engine::source::coefficients::{Coefficients, Column, Table};
use std::f64::consts::TAU;

/// The filter as published, from these states. The tests hold the kernel to this.
#[cfg(test)]
pub fn textbook(rate: f64, states: Vec<f64>) -> impl FnMut(f64) -> f64 {
    let mut coefficients = Vec::new();
    let mut hz = rate / TAU - 1.0;
    while hz > 1.0 {
        coefficients.insert(0, TAU * hz / rate);
        hz /= 4.0;
    }
    let gains: Vec<f64> = (0..coefficients.len()).map(|k| 10f64.powf(-0.3 * k as f64)).collect();
    let mut y: Vec<f64> = coefficients.iter().zip(states).map(|(a, state)| a * state).collect();
    move |white| {
        let mut sum = 0.0;
        for k in 0..y.len() {
            y[k] = coefficients[k] * white + (1.0 - coefficients[k]) * y[k];
            sum += gains[k] * y[k];
        }
        sum / gains.iter().sum::<f64>()
    }
}

/// The rule gives no section at 12 Hz and below, so lower rates use this one's.
const LOWEST_RATE: f64 = 13.0;

struct Section {
    hz: f64,
    coefficient: f64,
    gain: f64,
}

/// The sections, lowest first, and the output gain.
fn sections(rate: f64) -> (Vec<Section>, f64) {
    let design_rate = rate.max(LOWEST_RATE);
    let cutoffs = std::iter::successors(Some(design_rate / TAU - 1.0), |hz| Some(hz / 4.0));
    let cutoffs: Vec<f64> = cutoffs.take_while(|&hz| hz > 1.0).collect();
    let section = |(index, hz): (usize, &f64)| Section {
        hz: hz * rate / design_rate,
        coefficient: TAU * hz / design_rate,
        gain: amplitude(-6.0 * index as f64),
    };
    let sections: Vec<Section> = cutoffs.iter().rev().enumerate().map(section).collect();
    let output_gain = 1.0 / sections.iter().map(|section| section.gain).sum::<f64>();
    (sections, output_gain)
}

pub fn filter(rate: f64) -> (Poles, Weights) {
    let (sections, output_gain) = sections(rate);
    let one_pole = |section: &Section| {
        (1.0 - section.coefficient, section.coefficient * section.gain * output_gain)
    };
    super::sum_of_sections(&sections.iter().map(one_pole).collect::<Vec<_>>())
}

pub fn design(rate: f64) -> Coefficients {
    let (sections, output_gain) = sections(rate);
    let columns = vec![
        Column::real("hz", sections.iter().map(|section| section.hz)),
        Column::real("coefficient", sections.iter().map(|section| section.coefficient)),
        Column::real("gain", sections.iter().map(|section| section.gain)),
    ];
    Coefficients {
        method: "w is uniform in -1..1; each y = coefficient*w + (1 - coefficient)*y; \
                 out = output_gain * sum(gain*y)"
            .into(),
        scalars: vec![Column::real("output_gain", [output_gain])],
        tables: vec![Table { name: "sections", columns }],
    }
}
