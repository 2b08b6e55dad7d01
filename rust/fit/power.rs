//! The poles and zeros that turn Kasdin's law, sin(πf / rate)^-α, into the power law f^-α.

use crate::minimax::{largest, minimise};
use crate::{TOP, sine_squared};
use std::f64::consts::PI;

pub fn source() -> String {
    let alphas = [-2.0, -1.5, -1.0, -0.5, 0.5, 1.0, 1.5, 2.0];
    let guess = [[-0.3, -0.1, 0.0, 0.0], [-0.8, -0.03, 0.0, 0.0], [-0.96, -0.003, 0.0, 0.0]];
    let errors = |x: &[f64]| {
        let mut errors = Vec::new();
        for alpha in alphas {
            for point in 1..=80 {
                let frequency = TOP * f64::from(point) / 80.0;
                let sine = sine_squared(frequency);
                let gain = |pair: &[f64]| {
                    let zero = pair.iter().rev().fold(0.0, |sum, term| sum * alpha + term);
                    (1.0 + zero * sine) / (1.0 + pair[0] * sine)
                };
                let wanted = (sine.sqrt() / (PI * frequency)).powf(alpha);
                errors.push(10.0 * (x.chunks(4).map(gain).product::<f64>() / wanted).log10());
            }
        }
        errors
    };
    let best = minimise(guess.concat(), errors);
    let rows: String = best.chunks(4).map(|pair| format!("    {pair:.7?},\n")).collect();
    format!(
        "/// Each row is a zero's bend as a polynomial in α, constant term first. The zero's pole\n\
         /// stays where the zero is at α = 0. Within {:.4} dB.\n\
         #[rustfmt::skip]\npub const POWER_LAW: [[f64; 4]; {}] = [\n{rows}];\n",
        largest(&errors(&best)),
        guess.len()
    )
}
