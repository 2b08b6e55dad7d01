//! Fits every constant that pinklab does not take from a publication or a closed form, and
//! rewrites the `fitted.rs` files and `help/pink.vanilla~.pd`. Run it with `make fit`.

mod fine;
mod minimax;
mod power;
mod span;
mod split;
mod trammell;
mod vanilla;

use std::f64::consts::PI;
use std::path::Path;

/// The top of the band as a fraction of the rate: 20 kHz at 44.1 kHz.
const TOP: f64 = 20_000.0 / 44_100.0;

fn sine_squared(frequency: f64) -> f64 {
    (PI * frequency).sin().powi(2)
}

fn main() -> std::io::Result<()> {
    let sources = Path::new(env!("CARGO_MANIFEST_DIR")).join("rust");
    let fine = fine::Fine::fit();
    for (folder, source) in [
        ("objects/pink", fine::source(&fine)),
        ("objects/pink/split", split::source(&fine)),
        ("dsp/filter", power::source()),
        ("objects/trammell", trammell::source()),
    ] {
        let text = format!("//! Written by `make fit`, from the models in `rust/fit`.\n\n{source}");
        std::fs::write(sources.join(folder).join("fitted.rs"), text)?;
    }
    std::fs::write(sources.join("../help/pink.vanilla~.pd"), vanilla::patch())
}
