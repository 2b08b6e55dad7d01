//! `[kasdin~]`: Gaussian 1/f^α noise, after N. J. Kasdin, Proc. IEEE 83(5), 1995.

mod fitted;
#[cfg(test)]
mod tests;
mod truncated;
mod uncut;

use crate::control::field::{ALPHA_HELP, Field, Named};
use crate::control::param::{self, Param};
use crate::control::parser::Conflict;
use crate::dsp::filter::autoregressive::MAX_ORDER;
use crate::engine::algorithm::{ALPHA_RANGE, Recipe};
use crate::engine::generator::generator_class;
use crate::engine::object::Class;
use crate::engine::settings::GeneratorSettings;
use crate::engine::voices::{Context, Voices};
use truncated::Truncated;
use uncut::Uncut;

const DEFAULTS: Settings = Settings { alpha: 1.0, poles: 0, mode: Mode::Kasdin };

pub static CLASS: Class = generator_class!(
    "Gaussian 1/f^alpha noise, from violet through white and pink to brown (Kasdin)",
    GeneratorSettings::new(DEFAULTS)
);

#[derive(Clone, Debug, PartialEq)]
struct Settings {
    alpha: f64,
    /// 0 is uncut.
    poles: usize,
    mode: Mode,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Mode {
    Kasdin,
    Power,
}

impl Named for Mode {
    const NAMES: &'static [(&'static str, Self)] =
        &[("kasdin", Self::Kasdin), ("power", Self::Power)];
}

impl param::Settings for Settings {
    const POSITIONAL: usize = 2;
    const PARAMS: &'static [Param<Self>] = &[
        Param::<Self>::new(
            "alpha",
            ALPHA_HELP,
            Field::Alpha(ALPHA_RANGE, |settings| &mut settings.alpha),
        )
        .timed(),
        Param::new(
            "poles",
            "Cuts the filter to this many terms, as published; by default it is uncut",
            Field::OptionalCount([1, MAX_ORDER], |settings| &mut settings.poles),
        ),
        Param::mode(|settings| &mut settings.mode),
    ];
}

impl Recipe for Settings {
    fn design(&self, context: Context) -> Result<Box<dyn Voices>, Conflict> {
        Ok(match self.poles {
            0 => context.voices(Uncut::new(
                self.mode == Mode::Power,
                corner(context.rate),
                context.rate,
            )),
            poles => context.voices(Truncated::new(poles, context.rate)),
        })
    }

    fn steerable_alpha(&self) -> Option<f64> {
        Some(self.alpha)
    }

    fn caveat(&self) -> Option<&'static str> {
        let ignored = self.poles > 0 && self.mode == Mode::Power;
        ignored.then_some("mode power acts on the uncut filter only: use poles 0")
    }
}

/// Where the spectrum levels off, in cycles a sample: 2 Hz, unless the rate is too low for that.
fn corner(rate: f64) -> f64 {
    (2.0 / rate).min(0.002)
}
