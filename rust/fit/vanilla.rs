//! The patch `[pink.vanilla~]`: the design of `fine`, in Pd's own objects.

use crate::fine::{CORNER_HZ, Ladder};
use crate::span::fit;
use std::f64::consts::PI;
use std::fmt::Write;

const POLES: usize = 8;
const RATES: [f64; 2] = [22_050.0, 192_000.0];
const LEVEL_DB: f64 = -16.0;
/// The variance of `[noise~]`.
const UNIFORM_VARIANCE: f64 = 1.0 / 3.0;

/// A number that is `scale * ratio^exponent`, where the ratio is the rate over the lowest one.
struct PowerLaw {
    scale: f64,
    exponent: f64,
}

impl PowerLaw {
    fn through([low, high]: [f64; 2]) -> Self {
        Self { scale: low, exponent: (high / low).ln() / (RATES[1] / RATES[0]).ln() }
    }

    /// The formula, with the six digits that a Pd patch holds. hvcc and WebPd both misread an escaped
    /// dollar here.
    fn expression(&self) -> String {
        let short = |value: f64| format!("{value:.5e}").parse().unwrap_or(value);
        format!("{} * pow($f1 \\, {})", short(self.scale), short(self.exponent))
    }
}

/// For each root at this rate, pole first: the t for which it is 1 - 2 / (1 + t).
fn places(parameters: &[f64], rate: f64) -> Vec<f64> {
    let others = parameters.iter().map(|parameter| (parameter / 2.0).exp());
    [rate / (PI * CORNER_HZ)].into_iter().chain(others).collect()
}

/// What brings `[noise~]` through those roots to the level.
fn gain(places: &[f64]) -> f64 {
    let mut response = vec![0.0; 1 << 18];
    response[0] = 1.0;
    for pair in places.chunks(2) {
        let [pole, zero] = [pair[0], pair[1]].map(|place| 1.0 - 2.0 / (1.0 + place));
        let mut state = 0.0;
        for sample in &mut response {
            let before = state;
            state = *sample + pole * before;
            *sample = state - zero * before;
        }
    }
    let energy: f64 = response.iter().map(|sample| sample * sample).sum();
    10f64.powf(LEVEL_DB / 20.0) / (UNIFORM_VARIANCE * energy).sqrt()
}

#[derive(Default)]
struct Patch {
    boxes: Vec<String>,
    wires: String,
}

impl Patch {
    fn add(&mut self, kind: &str, [x, y]: [usize; 2], text: &str) -> usize {
        self.boxes.push(format!("#X {kind} {x} {y} {text};\n"));
        self.boxes.len() - 1
    }

    fn wire(&mut self, from: usize, to: usize, inlet: usize) {
        let _ = writeln!(self.wires, "#X connect {from} 0 {to} {inlet};");
    }

    /// A new object, fed by `above`.
    fn then(&mut self, above: usize, place: [usize; 2], text: &str) -> usize {
        let object = self.add("obj", place, text);
        self.wire(above, object, 0);
        object
    }

    /// Adds an object that is fed by `above`, with a number that follows the rate in its right inlet.
    fn stage(&mut self, above: usize, [column, y]: [usize; 2], text: &str, number: &str) -> usize {
        // The signal runs down the middle, with the arithmetic outside it.
        let (x, side) = [(380, 20), (470, 20), (560, 630)][column];
        let ratio = self.add("obj", [side, y - 70], "r \\$0-ratio");
        let number = self.then(ratio, [side, y - 47], &format!("expr {number}"));
        // hvcc takes only a signal there.
        let signal = self.then(number, [side, y - 24], "sig~");
        let object = self.then(above, [x, y], text);
        self.wire(signal, object, 1);
        object
    }
}

pub fn patch() -> String {
    let span = fit(&Ladder { poles: POLES }, RATES[0], RATES[1]);
    let ends = RATES.map(|rate| places(&span.parameters(rate), rate));
    let mut patch = Patch::default();
    let about = "Pink noise at -16 dBFS \\, from pinklab (MIT licence). It uses only Pd's own objects \\, so you can copy this one file beside any patch. White noise runs through poles and zeros in turn. Each root is worked out from the sample rate \\, with constants that pinklab's 'make fit' writes., f 36";
    patch.add("text", [1030, 20], about);
    let loaded = patch.add("obj", [1020, 220], "loadbang");
    let started = patch.add("obj", [1100, 220], "r pd-dsp-started");
    let mut last = patch.then(loaded, [1020, 260], "samplerate~");
    patch.wire(started, last, 0);
    let steps = [&format!("/ {}", RATES[0]), "max 0.25", "s \\$0-ratio"];
    for (row, text) in steps.into_iter().enumerate() {
        last = patch.then(last, [1020, 290 + 30 * row], text);
    }

    last = patch.add("obj", [380, 14], "noise~");
    let gain = PowerLaw::through([gain(&ends[0]), gain(&ends[1])]);
    for root in 0..2 * POLES {
        if root == POLES {
            last = patch.stage(last, [1, 652], "*~", &gain.expression());
        }
        let place = PowerLaw::through([ends[0][root], ends[1][root]]);
        let number = format!("1 - 2 / (1 + {})", place.expression());
        let corner = [2 * (root / POLES), 76 + 72 * (root % POLES)];
        last = patch.stage(last, corner, ["rpole~", "rzero~"][root % 2], &number);
    }
    patch.then(last, [560, 652], "outlet~");
    format!("#N canvas 20 30 1310 690 12;\n{}{}", patch.boxes.concat(), patch.wires)
}
