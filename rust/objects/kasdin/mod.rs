//! `[kasdin~]`: Gaussian 1/f^α noise, after N. J. Kasdin, Proc. IEEE 83(5), 1995.
//!
//! Read this file for the settings, and then `uncut.rs` for the default filter.

#[cfg(test)]
mod tests;
mod truncated;
mod uncut;

use crate::dsp::filter::autoregressive::MAX_ORDER;
use crate::engine::filters::settings::hz;
use crate::engine::generator::generator_class;
use crate::engine::generator::settings::{GeneratorSettings, MethodSettings};
use crate::engine::object::Class;
use crate::engine::source::colour::{ALPHA_RANGE, Colour};
use crate::engine::source::voices::{Context, Voices};
use crate::params::atom::typed;
use crate::params::field::{ALPHA_HELP, Field, Named};
use crate::params::glide::Parameter;
use crate::params::table::{self, Param};
use truncated::Truncated;
pub use uncut::Uncut;

/// The ends of `corner`, in cycles per sample.
pub const CORNERS: [f64; 2] = [1e-6, 0.04];

const DEFAULTS: Settings = Settings { alpha: 1.0, poles: 0, corner: 0.0, mode: Mode::Kasdin };

pub static CLASS: Class = generator_class!(
    "Gaussian 1/f^alpha noise, from violet through white and pink to brown (Kasdin)",
    GeneratorSettings::new(DEFAULTS)
);

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Settings {
    pub alpha: f64,
    /// The number of terms, or 0 for a filter that is not truncated.
    pub poles: usize,
    /// The corner in Hz, or 0 for the default.
    pub corner: f64,
    pub mode: Mode,
}

/// The laws of `kasdin`.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Mode {
    /// Kasdin's own, which leaves 1/f^α near Nyquist.
    Kasdin,
    /// A true power law.
    Power,
}

impl Named for Mode {
    const NAMES: &'static [(&'static str, Self)] =
        &[("kasdin", Self::Kasdin), ("power", Self::Power)];
}

impl table::Settings for Settings {
    const POSITIONAL: usize = 2;
    const PARAMS: &'static [Param<Self>] = &[
        Param::<Self>::new(
            "alpha",
            ALPHA_HELP,
            Field::Alpha(ALPHA_RANGE, |settings| &mut settings.alpha),
        )
        .glides(Parameter::Alpha),
        Param::new(
            "poles",
            "Cuts the filter to this many terms, as published; by default it is uncut",
            Field::OptionalCount([1, MAX_ORDER], |settings| &mut settings.poles),
        ),
        Param::<Self>::new(
            "corner",
            "Uncut, the spectrum levels off below this",
            Field::Atoms {
                arity: 1,
                allowed: "a frequency in Hz, down to a millionth of the rate, or 0 for 2 Hz",
                examples: &["0.05", "300"],
                assign: |settings, values, clamp| hz(values, clamp).map(|hz| settings.corner = hz),
                show: |settings| Some(typed(&[settings.corner])),
            },
        )
        .of_rate(CORNERS)
        .hidden_at("0"),
        Param::mode(|settings| &mut settings.mode),
    ];
}

impl Settings {
    /// The corner in cycles per sample.
    fn corner_at(&self, rate: f64) -> f64 {
        match self.corner {
            0.0 => usual_corner(rate),
            hz => (hz / rate).clamp(CORNERS[0], CORNERS[1]),
        }
    }
}

impl MethodSettings for Settings {
    fn design(&self, context: Context) -> Box<dyn Voices> {
        match self.poles {
            0 => context
                .tunable_voices(Uncut::new(self.mode == Mode::Power, self.corner_at(context.rate))),
            poles => context.tunable_voices(Truncated::new(poles, context.rate)),
        }
    }

    fn colour(&self) -> Colour {
        Colour::of_alpha(self.alpha)
    }

    fn alpha_mut(&mut self) -> Option<&mut f64> {
        Some(&mut self.alpha)
    }

    fn caveat(&self) -> Option<&'static str> {
        match self.poles {
            1.. if self.mode == Mode::Power => {
                Some("mode power acts on the uncut filter only: use poles 0")
            }
            1.. if self.corner > 0.0 => Some("corner acts on the uncut filter only: use poles 0"),
            _ => None,
        }
    }
}

/// Where the spectrum levels off, in cycles per sample: 2 Hz, unless the rate is too low for that.
pub fn usual_corner(rate: f64) -> f64 {
    (2.0 / rate).min(0.002)
}
