//! `[colornoise~]`: Kasdin's noise with a true power law, and defaults for the ear.

use super::kasdin::{Uncut, usual_corner};
use crate::engine::filters::settings::FilterSettings;
use crate::engine::generator::generator_class;
use crate::engine::generator::settings::{GeneratorSettings, MethodSettings};
use crate::engine::level::{Level, Measure};
use crate::engine::object::Class;
use crate::engine::source::colour::{ALPHA_RANGE, Colour};
use crate::engine::source::voices::{Context, Voices};
use crate::params::field::{ALPHA_HELP, Field};
use crate::params::glide::Parameter;
use crate::params::table::{self, Param};

pub static CLASS: Class =
    generator_class!("Noise of any colour, at one loudness, in the audible band", defaults());

pub fn defaults() -> GeneratorSettings<Settings> {
    let mut settings = GeneratorSettings::new(Settings { alpha: 1.0 });
    settings.common.level = Level { measure: Measure::Lufs, db: -23.0 };
    settings.filters = FilterSettings { highpass: 20.0, lowpass: None, ..FilterSettings::OFF };
    settings
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Settings {
    pub alpha: f64,
}

impl table::Settings for Settings {
    const POSITIONAL: usize = 1;
    const PARAMS: &'static [Param<Self>] = &[Param::<Self>::new(
        "alpha",
        ALPHA_HELP,
        Field::Alpha(ALPHA_RANGE, |settings| &mut settings.alpha),
    )
    .glides(Parameter::Alpha)];
}

impl MethodSettings for Settings {
    fn design(&self, context: Context) -> Box<dyn Voices> {
        context.tunable_voices(Uncut::new(true, usual_corner(context.rate)))
    }

    fn colour(&self) -> Colour {
        Colour::of_alpha(self.alpha)
    }

    fn alpha_mut(&mut self) -> Option<&mut f64> {
        Some(&mut self.alpha)
    }
}
