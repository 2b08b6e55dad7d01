//! What the unit tests share.

#[allow(dead_code)]
#[path = "tests/support/stats.rs"]
pub mod stats;

use crate::Generator;
use crate::control::param::Kind;
use crate::control::word::Word;
use crate::dsp::filter::bank::{Bank, States};
use crate::dsp::filter::poles::{Poles, Weights};
use crate::dsp::simd::steps::Steps;
use crate::dsp::simd::{FRAME, unload};
use crate::engine::Engine;
use crate::engine::settings::Settings;
use crate::objects::catalog::{self, CATALOG};
use fearless_simd::{Level, Simd};
use proptest::test_runner::{Config, RngSeed};

#[global_allocator]
static ALLOCATOR: assert_no_alloc::AllocDisabler = assert_no_alloc::AllocDisabler;

/// Runs the body on each instruction set that this CPU has.
macro_rules! on_every_level {
    ($simd:ident => $body:expr) => {
        for level in $crate::testing::levels() {
            $crate::dsp::simd::with_simd!(level, $simd => $body);
        }
    };
}
pub(crate) use on_every_level;

pub fn levels() -> [Level; 2] {
    [Level::baseline(), Level::new()]
}

pub fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}

pub fn settings(name: &str, arguments: &str) -> Settings {
    let (settings, errors) = catalog::find(name).unwrap().parse_arguments(&Word::split(arguments));
    assert_eq!(errors, []);
    settings
}

/// A generator's name and creation arguments.
#[derive(Debug, Clone)]
pub struct Variant(pub &'static str, pub String);

/// Every mode of every generator.
pub fn modes() -> Vec<Variant> {
    let modes = |entry: &'static catalog::Entry| {
        entry.modes.iter().map(|mode| Variant(entry.name, format!("-mode {mode}")))
    };
    CATALOG.into_iter().flat_map(modes).collect()
}

/// Every mode, and the two brown noises, which are the likeliest to drift in a long run.
pub fn modes_and_brown() -> Vec<Variant> {
    let brown = ["2", "2 5"].map(|arguments| Variant("kasdin", arguments.into()));
    modes().into_iter().chain(brown).collect()
}

/// Every mode, also with each of its generator's parameters at its ends and somewhere between.
pub fn variants() -> Vec<Variant> {
    let mut variants = Vec::new();
    for Variant(name, mode) in modes() {
        let flags = catalog::find(name).unwrap().params.iter().flat_map(|param| {
            let values: Vec<String> = match param.kind {
                Kind::Real { min, max, .. } => {
                    [min, 0.9 * min + 0.1 * max, max].map(|value| value.to_string()).into()
                }
                Kind::Count { min, max, .. } => {
                    [min, (min + 4).min(max - 1), max].map(|count| count.to_string()).into()
                }
                Kind::Preset(presets) => presets.iter().map(|(name, _)| name.to_string()).collect(),
                Kind::OneGain { count } => vec!["1 0".into(), format!("{count} 1")],
                _ => Vec::new(),
            };
            values.into_iter().map(|value| format!("-{} {value}", param.name))
        });
        variants.extend(
            flags.chain([String::new()]).map(|flag| Variant(name, format!("{mode} {flag}"))),
        );
    }
    variants
}

impl Variant {
    /// With seed 1, unless `more` says otherwise.
    pub fn make(&self, rate: f64, more: &str) -> Generator {
        self.make_on(Level::new(), rate, more)
    }

    pub fn make_on(&self, simd: Level, rate: f64, more: &str) -> Generator {
        let settings = settings(self.0, &format!("-seed 1 {} {more}", self.1));
        Generator(Engine::new(catalog::find(self.0).unwrap(), settings, rate, simd).unwrap())
    }

    /// Whether it measures its level instead of computing it, and so fades in and wanders a little.
    pub fn has_agc(&self) -> bool {
        self.1.contains("agc")
    }
}

pub fn make(name: &'static str, rate: f64, arguments: &str) -> Generator {
    Variant(name, arguments.into()).make(rate, "")
}

/// `length` samples of each channel, one channel after another.
pub fn play(generator: &mut Generator, length: usize) -> Vec<f32> {
    let mut samples = vec![f32::NAN; length * generator.channels()];
    generator.render(&mut samples);
    samples
}

#[track_caller]
pub fn assert_no_allocation(body: impl FnOnce()) {
    assert_no_alloc::reset_violation_count();
    assert_no_alloc::assert_no_alloc(body);
    assert_eq!(assert_no_alloc::violation_count(), 0, "the audio path allocated or freed");
}

/// The worst distance in dB, over the band, between the spectrum of the running kernel's impulse
/// response and the design's.
pub fn kernel_error_db<S: Simd>(simd: S, poles: &Poles, weights: &Weights, rate: f64) -> f64 {
    let bank = Bank::new(poles);
    let (mix, mut states, mut input) =
        (bank.mix(simd, weights), States::default(), Steps::default());
    // Large, so that the tail stays clear of denormals for longer.
    const IMPULSE: f32 = 1e30;
    input.0[0][3] = IMPULSE;
    let slowest = poles.iter().copied().fold(0.0, f64::max);
    let mut response = Vec::new();
    for _ in 0..(16.0 / (1.0 - slowest)) as usize / FRAME + 2 {
        response.extend(unload(bank.run(simd, &mix, &mut states, &mut std::mem::take(&mut input))));
    }
    let error = |hz: &f64| {
        let (sine, cosine) = (std::f64::consts::TAU * hz / rate).sin_cos();
        let turn = |(x, y): (f64, f64), sample: &f32| {
            (x * cosine - y * sine + f64::from(sample / IMPULSE), x * sine + y * cosine)
        };
        let (x, y) = response.iter().rev().fold((0.0, 0.0), turn);
        stats::db((x * x + y * y) / poles.power_at(weights, hz / rate)).abs()
    };
    stats::band(rate).iter().step_by(60).map(error).fold(0.0, f64::max)
}

#[test]
#[should_panic(expected = "the audio path allocated")]
fn the_allocation_check_can_fail() {
    assert_no_allocation(|| drop(std::hint::black_box(vec![0])));
}
