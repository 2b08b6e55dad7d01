//! Paul Kellet's refined pinking filter, whose constants are the same at every rate.

use crate::dsp::filter::poles::{Poles, Weights};
use crate::engine::source::coefficients::{Coefficients, Column, Table};

/// (pole, gain)
const SECTIONS: [(f64, f64); 6] = [
    (0.99886, 0.0555179),
    (0.99332, 0.0750759),
    (0.969, 0.153852),
    (0.8665, 0.3104856),
    (0.55, 0.5329522),
    (-0.7616, -0.016898),
];
const DIRECT: f64 = 0.5362;
const DELAYED: f64 = 0.115926;

/// The filter as published, from these states. The tests hold the kernel to this.
#[cfg(test)]
pub fn textbook(states: Vec<f64>) -> impl FnMut(f64) -> f64 {
    let poles = [0.99886, 0.99332, 0.969, 0.8665, 0.55, -0.7616];
    let gains = [0.0555179, 0.0750759, 0.153852, 0.3104856, 0.5329522, -0.016898];
    let mut y: [f64; 6] = std::array::from_fn(|k| gains[k] * states[k]);
    let mut previous = states[6];
    move |white| {
        y = std::array::from_fn(|k| poles[k] * y[k] + gains[k] * white);
        let output = y.iter().sum::<f64>() + 0.5362 * white + 0.115926 * previous;
        previous = white;
        output
    }
}

pub fn filter() -> (Poles, Weights) {
    let (poles, mut weights) = super::sum_of_sections(&SECTIONS);
    weights.direct += DIRECT;
    // The state of a pole at 0 is the previous input.
    weights.gains[SECTIONS.len()] = DELAYED;
    (poles.iter().copied().chain([0.0]).collect(), weights)
}

pub fn design() -> Coefficients {
    let columns = vec![
        Column::real("pole", SECTIONS.map(|(pole, _)| pole)),
        Column::real("gain", SECTIONS.map(|(_, gain)| gain)),
    ];
    Coefficients {
        method: "w is uniform in -1..1; each y = pole*y + gain*w; \
                 out = sum(y) + direct*w + delayed*(the previous w)"
            .into(),
        scalars: vec![Column::real("direct", [DIRECT]), Column::real("delayed", [DELAYED])],
        tables: vec![Table { name: "sections", columns }],
    }
}
