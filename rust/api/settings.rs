//! A generator's settings, for programs that would make one with no strings.

use crate::engine::filters::settings::FilterSettings;
use crate::engine::generator::Engine;
use crate::engine::generator::settings::{Common, GeneratorSettings, MethodSettings};
use crate::engine::level::{self, Measure};
use crate::engine::object::{Entry, Instance, Setup, strictly};
use crate::objects::{catalog, colornoise, kasdin, looped, pink, pinkish, trammell, voss};
use crate::params::error::Result;
use crate::params::limits::check_rate;
use crate::params::parser;
use crate::params::seed::Seed;

/// A generator's settings. Each field has the range and the meaning of the parameter of its name.
///
/// ```
/// use pinklab::{Generator, Level, Method, Seed, Settings, VossMode};
///
/// let mut settings = Settings::new(Method::Voss { rows: 12, mode: VossMode::Original });
/// settings.level = Level::Lufs(-23.0);
/// settings.seed = Seed::Number(7.0);
/// let noise = Generator::with_settings(48_000.0, settings)?;
/// # Ok::<(), pinklab::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// Which generator it is, with the settings that are its own.
    pub method: Method,
    /// How loud it is, after the filters.
    pub level: Level,
    /// Which noise it plays.
    pub seed: Seed,
    /// The number of channels, from 1 to 1024.
    pub channels: usize,
    /// The high-pass's cutoff in Hz, or 0 for off. A loop has no filters, and no correlation.
    pub highpass: f64,
    /// The low-pass's cutoff in Hz, or 0 for off. `None` is `auto`.
    pub lowpass: Option<f64>,
    /// The notch's centre in Hz, or 0 for off.
    pub notch: f64,
    /// The notch's width in octaves.
    pub notch_width: f64,
    /// The correlation between any two channels, from 0 to 1.
    pub correlation: f64,
}

/// A generator, with the parameters of the Pd object of its name. A count of 0 is the default.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the fields are the objects' documented parameters")]
pub enum Method {
    Pink { octaves: f64, mode: pink::Mode },
    Voss { rows: usize, mode: voss::Mode },
    Kasdin { alpha: f64, poles: usize, corner: f64, mode: kasdin::Mode },
    Trammell { stages: usize, mode: trammell::Mode },
    Pinkish { gains: [f64; 6], mode: pinkish::Mode },
    Colornoise { alpha: f64 },
    Pinkloop { alpha: f64, length: usize, range: [f64; 2], crest: f64 },
    PinkloopPreset(looped::Preset),
}

/// A level in dB below full scale, in one of the measures.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Level {
    /// The total RMS.
    Rms(f64),
    /// One channel's loudness, after ITU-R BS.1770.
    Lufs(f64),
    /// The A-weighted level.
    Dba(f64),
    /// The scale of the published algorithm.
    Raw,
}

impl Default for Settings {
    /// The settings of a plain `pink`.
    fn default() -> Self {
        let pink::Settings { octaves, mode } = pink::DEFAULTS;
        Self::new(Method::Pink { octaves, mode })
    }
}

impl Settings {
    /// The defaults of this generator, with a random seed.
    pub fn new(method: Method) -> Self {
        let (common, filters) = match method {
            Method::Colornoise { .. } => {
                (colornoise::defaults().common, colornoise::defaults().filters)
            }
            Method::PinkloopPreset(preset) => {
                (looped::Settings::new().with_preset(preset).common, FilterSettings::OFF)
            }
            _ => (Common::new(), FilterSettings::OFF),
        };
        let Common { level, seed, channels, .. } = common;
        let FilterSettings { highpass, lowpass, notch, notch_width, correlation } = filters;
        let level = match level.measure {
            Measure::Rms => Level::Rms(level.db),
            Measure::Lufs => Level::Lufs(level.db),
            Measure::Dba => Level::Dba(level.db),
            Measure::Raw => Level::Raw,
        };
        Self { method, level, seed, channels, highpass, lowpass, notch, notch_width, correlation }
    }

    pub(super) fn create(&self, rate: f64) -> Result<Instance> {
        match self.method {
            Method::Pink { octaves, mode } => {
                self.engine("pink", pink::Settings { octaves, mode }, rate)
            }
            Method::Voss { rows, mode } => self.engine("voss", voss::Settings { rows, mode }, rate),
            Method::Kasdin { alpha, poles, corner, mode } => {
                self.engine("kasdin", kasdin::Settings { alpha, poles, corner, mode }, rate)
            }
            Method::Trammell { stages, mode } => {
                self.engine("trammell", trammell::Settings { stages, bits: false, mode }, rate)
            }
            Method::Pinkish { gains, mode } => {
                self.engine("pinkish", pinkish::Settings { gains, mode }, rate)
            }
            Method::Colornoise { alpha } => {
                self.engine("colornoise", colornoise::Settings { alpha }, rate)
            }
            Method::Pinkloop { alpha, length, range, crest } => self.looped(
                looped::Settings { alpha, length, range, crest, ..looped::Settings::new() },
                rate,
            ),
            Method::PinkloopPreset(preset) => {
                self.looped(looped::Settings::new().with_preset(preset), rate)
            }
        }
    }

    fn engine(&self, name: &str, method: impl MethodSettings, rate: f64) -> Result<Instance> {
        let (entry, setup) = place(name, rate)?;
        let settings = GeneratorSettings { method, common: self.common(), filters: self.filters() };
        let settings = parser::checked(entry.name, settings)?;
        if let Some(why) = settings.filters.conflict(rate) {
            return Err(entry.error(why));
        }
        strictly(Engine::create(entry, settings, &[], setup))
    }

    fn looped(&self, own: looped::Settings, rate: f64) -> Result<Instance> {
        let (entry, setup) = place("pinkloop", rate)?;
        if self.filters() != FilterSettings::OFF {
            return Err(entry.error("a loop has no filters and no correlation: use its range"));
        }
        let settings =
            parser::checked(entry.name, looped::Settings { common: self.common(), ..own })?;
        strictly(looped::Loop::create(entry, settings, &[], setup)?)
    }

    fn common(&self) -> Common {
        let (measure, db) = match self.level {
            Level::Rms(db) => (Measure::Rms, db),
            Level::Lufs(db) => (Measure::Lufs, db),
            Level::Dba(db) => (Measure::Dba, db),
            Level::Raw => (Measure::Raw, level::DEFAULT_LEVEL_DB),
        };
        let level = level::Level { measure, db };
        Common { level, is_level_given: true, seed: self.seed, channels: self.channels }
    }

    fn filters(&self) -> FilterSettings {
        let Self { highpass, lowpass, notch, notch_width, correlation, .. } = *self;
        FilterSettings { highpass, lowpass, notch, notch_width, correlation }
    }
}

fn place(name: &str, rate: f64) -> Result<(&'static Entry, Setup)> {
    let entry = catalog::generator(name)?;
    Ok((entry, Setup::stopped(check_rate(entry.name, rate)?)))
}
