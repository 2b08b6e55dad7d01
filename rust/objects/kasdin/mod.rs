//! `[kasdin~]`: Gaussian 1/f^α noise, after N. J. Kasdin, Proc. IEEE 83(5), 1995.

mod fitted;
#[cfg(test)]
mod tests;
mod truncated;
mod uncut;

use crate::control::param::{Kind, Param};
use crate::dsp::filter::autoregressive::MAX_ORDER;
use crate::objects::catalog::Entry;
use truncated::Truncated;
use uncut::Uncut;

const ALPHA: usize = 0;
const POLES: usize = 1;

pub static ENTRY: Entry = Entry {
    name: "kasdin~",
    summary: "Gaussian 1/f^alpha noise, from violet through white and pink to brown (Kasdin)",
    modes: &["kasdin", "power"],
    params: &[
        Param {
            name: "alpha",
            help: "The exponent: -2 is violet, 0 white, 1 pink and 2 brown",
            kind: Kind::Real { slot: ALPHA, min: -2.0, max: 2.0 },
        },
        Param {
            name: "poles",
            help: "Cuts the filter to this many terms, as published; by default it is uncut",
            kind: Kind::Count { slot: POLES, min: 1, max: MAX_ORDER },
        },
    ],
    positional: 2,
    defaults: &[1.0, 0.0],
    steerable: true,
    build: |settings, stage| match settings.own[POLES] {
        0.0 => stage.cast(Uncut::new(settings, stage.rate)),
        _ => stage.cast(Truncated::new(settings, stage.rate)),
    },
};

/// Where the spectrum levels off, in cycles a sample: 2 Hz, unless the rate is too low for that.
fn corner(rate: f64) -> f64 {
    (2.0 / rate).min(0.002)
}
