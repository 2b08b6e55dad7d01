//! A generator's settings: its own, and those that all generators share.

use crate::engine::filters::settings::FilterSettings;
use crate::engine::level::{Level, Measure};
use crate::engine::report::plot::View;
use crate::engine::source::colour::Colour;
use crate::engine::source::voices::{Context, Voices};
use crate::params::atom::Atom;
use crate::params::field::{Clamp, Field};
use crate::params::glide::Parameter;
use crate::params::seed::Seed;
use crate::params::table::{Effect, Param, Parameters, Settings, Spec};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Common {
    pub level: Level,
    /// Whether the user has set the level, and not left the default.
    pub is_level_given: bool,
    pub seed: Seed,
    pub channels: usize,
}

/// The row of `level`, `lufs` or `dba`. They share one field, so the last counts.
macro_rules! level_row {
    ($name:ident, $measure:expr, $help:literal, $allowed:literal) => {
        pub const fn $name<S: AsMut<Self> + Clone>() -> Param<S> {
            let field = Field::<S>::Atoms {
                arity: 1,
                allowed: $allowed,
                examples: &["-30"],
                assign: |settings, values, clamp| {
                    settings.as_mut().level = Level::parse($measure, values, clamp)?;
                    settings.as_mut().is_level_given = true;
                    Some(())
                },
                show: |settings| settings.clone().as_mut().level.show($measure),
            };
            Param::new(stringify!($name), $help, field).glides(Parameter::Level)
        }
    };
}

/// The parameter rows work for any settings that contain a `Common`.
impl Common {
    /// The name of the message that sets a parameter. The level's depends on its present measure.
    pub fn name_of(&self, parameter: Parameter) -> &'static str {
        if parameter == Parameter::Level { self.level.measure.name() } else { parameter.name() }
    }

    pub fn new() -> Self {
        Self { level: Level::DEFAULT, is_level_given: false, seed: Seed::fresh(), channels: 1 }
    }

    level_row!(
        level,
        Measure::Rms,
        "Total RMS in dB below full scale",
        "0 or less (dB below full scale: [env~] reads 100 + level), or raw"
    );
    level_row!(
        lufs,
        Measure::Lufs,
        "In place of level: one channel's loudness, after ITU-R BS.1770",
        "0 or less (LUFS)"
    );
    level_row!(
        dba,
        Measure::Dba,
        "In place of level: the A-weighted level",
        "0 or less (A-weighted dB below full scale)"
    );

    pub const fn response<S>() -> Param<S> {
        let field = Field::Request {
            allowed: "the name of an array, and then nothing, psd, a colour or an alpha",
            accepts: |values| match values {
                [Atom::Symbol(_), view] => View::parse(view).is_some(),
                _ => matches!(values, [Atom::Symbol(_)]),
            },
        };
        Param::new("response", "Draws the exact spectrum into an array", field)
    }

    pub const fn print<S>() -> Param<S> {
        Param::request("print", "Posts the settings and the design")
    }
}

impl AsMut<Self> for Common {
    fn as_mut(&mut self) -> &mut Self {
        self
    }
}

impl Settings for Common {
    const PARAMS: &'static [Param<Self>] = &[
        Self::level(),
        Self::lufs(),
        Self::dba(),
        Param::<Self>::seed(|common| &mut common.seed).with_effect(Effect::Seed),
        Param::RESTART.with_effect(Effect::Restart),
        Param::channels(|common| &mut common.channels),
        Param::GET,
        Self::response(),
        Self::print(),
    ];
}

/// The settings that are a generator's own.
pub trait MethodSettings: Settings + Copy + PartialEq + Send {
    /// Designs the source, and gives it to the context. This must be quick.
    fn design(&self, context: Context) -> Box<dyn Voices>;

    /// The colour that the gliding settings describe. Those settings do not affect the design.
    fn colour(&self) -> Colour {
        Colour::PINK
    }

    /// The α, if the method has one. Each channel can then have its own.
    fn alpha_mut(&mut self) -> Option<&mut f64> {
        None
    }

    /// The settings with the mode that really plays. Two that are then equal need no new design.
    fn resolved(&self, _rate: f64) -> Self {
        *self
    }

    fn has_side_output(&self) -> bool {
        false
    }

    /// A warning, if a setting has no effect with the others.
    fn caveat(&self) -> Option<&'static str> {
        None
    }
}

#[derive(Clone, Copy)]
pub struct GeneratorSettings<M> {
    pub method: M,
    pub common: Common,
    pub filters: FilterSettings,
}

impl<M: MethodSettings> GeneratorSettings<M> {
    pub fn new(method: M) -> Self {
        Self { method, common: Common::new(), filters: FilterSettings::OFF }
    }

    pub fn is_steerable(mut self) -> bool {
        self.method.alpha_mut().is_some()
    }

    fn parts(&self) -> impl Iterator<Item = &dyn Parameters> {
        [&self.method as &dyn Parameters, &self.common, &self.filters].into_iter()
    }
}

impl<M: MethodSettings> Parameters for GeneratorSettings<M> {
    fn specs(&self) -> Vec<Spec> {
        let mut specs: Vec<Spec> = self.parts().flat_map(Parameters::specs).collect();
        // `mode` reads best after the common settings.
        let place = |name: &str| specs.iter().position(|spec| spec.name == name);
        if let (Some(mode), Some(channels)) = (place("mode"), place("ch")) {
            specs[mode..=channels].rotate_left(1);
        }
        specs
    }

    fn spec(&self, name: &str) -> Option<Spec> {
        self.parts().find_map(|part| part.spec(name))
    }

    fn assign(&mut self, name: &str, values: &[Atom]) -> Option<Clamp> {
        let parts: [&mut dyn Parameters; 3] =
            [&mut self.method, &mut self.common, &mut self.filters];
        parts.into_iter().find_map(|part| part.assign(name, values))
    }

    fn show(&self, name: &str) -> Option<String> {
        self.parts().find_map(|part| part.show(name))
    }

    fn allowed(&self, name: &str) -> Option<String> {
        self.parts().find_map(|part| part.allowed(name))
    }

    fn examples(&self, name: &str) -> Option<Vec<String>> {
        self.parts().find_map(|part| part.examples(name))
    }
}
