//! What the unit tests share.

#[path = "tests/support/loudness.rs"]
pub mod loudness;
#[path = "tests/support/masking.rs"]
pub mod masking;
#[path = "tests/support/skipping.rs"]
pub mod skipping;
#[allow(dead_code)]
#[path = "tests/support/stats.rs"]
pub mod stats;

use crate::Generator;
use crate::dsp::filter::bank::{Bank, States};
use crate::dsp::filter::poles::{Poles, Weights};
use crate::dsp::random::Random;
use crate::dsp::simd::steps::Steps;
use crate::dsp::simd::{BLOCK, InstructionSet, unload};
use crate::engine::object::host::Host;
use crate::engine::object::signals::Slices;
use crate::engine::object::{Entry, Instance, Setup};
use crate::engine::source::{Resources, Source};
use crate::objects::catalog;
use crate::params::atom::Atom;
use crate::params::parser;
use crate::params::table::{Settings, Usage};
use fearless_simd::Simd;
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

pub fn levels() -> [InstructionSet; 2] {
    [InstructionSet::baseline(), InstructionSet::new()]
}

pub fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}

/// An object's own settings, after these arguments.
pub fn parsed<S: Settings>(defaults: S, arguments: &str) -> S {
    let (settings, errors) = parser::arguments("test", defaults, &Atom::split(arguments), |_| None);
    assert_eq!(errors, []);
    settings
}

pub fn resources(random: &mut Random) -> Resources<'_> {
    Resources { random, memory: &mut [] }
}

/// A source's next block, at an RMS of 1.
pub fn rendered<T: Source, S: Simd>(
    source: &T,
    simd: S,
    voice: &mut T::Voice,
    random: &mut Random,
) -> [f64; BLOCK] {
    let mut block = [0.0; BLOCK];
    source.render(simd, voice, random, 1.0, &mut block);
    block.map(f64::from)
}

/// "name value" for values from all over the range of each parameter that is `wanted`.
pub fn examples(entry: &Entry, wanted: impl Fn(&str) -> bool) -> Vec<String> {
    let defaults = (entry.class.defaults)();
    let specs = defaults
        .specs()
        .into_iter()
        .filter(|spec| spec.usage == Usage::Setting && wanted(spec.name));
    let values = |name: &'static str| {
        defaults.examples(name).unwrap().into_iter().map(move |value| format!("{name} {value}"))
    };
    specs.flat_map(|spec| values(spec.name)).collect()
}

/// A generator's name and creation arguments.
#[derive(Debug, Clone)]
pub struct Variant(pub &'static str, pub String);

/// The generators but the loop, which has no statistics to speak of, and tests of its own.
pub fn streaming() -> impl Iterator<Item = &'static Entry> {
    catalog::generators().filter(|entry| entry.name != "pinkloop~")
}

/// Every mode of each of those.
pub fn modes() -> Vec<Variant> {
    let modes = |entry: &'static Entry| {
        let modes = examples(entry, |name| name == "mode").into_iter();
        let mut flags: Vec<String> = modes.map(|mode| format!("-{mode}")).collect();
        // With no modes, a generator has defaults of its own. The common tests want the usual ones.
        flags.extend(flags.is_empty().then(|| "-level -16".into()));
        flags.into_iter().map(|flags| Variant(entry.name, flags))
    };
    streaming().flat_map(modes).collect()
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
        let entry = catalog::find(name).unwrap();
        let specs = (entry.class.defaults)().specs();
        let own = &specs[..specs.iter().position(|spec| spec.name == "level").unwrap()];
        let flags = examples(entry, |name| own.iter().any(|spec| spec.name == name));
        let flags = flags.into_iter().map(|flag| format!("-{flag}")).chain([String::new()]);
        variants.extend(flags.map(|flag| Variant(name, format!("{mode} {flag}"))));
    }
    variants
}

impl Variant {
    /// With seed 1, unless `more` says otherwise.
    pub fn make(&self, rate: f64, more: &str) -> Generator {
        self.make_on(InstructionSet::new(), rate, more)
    }

    pub fn make_on(&self, simd: InstructionSet, rate: f64, more: &str) -> Generator {
        let (arguments, setup) =
            (format!("-seed 1 {} {more}", self.1), Setup { simd, ..Setup::offline(rate) });
        Generator(
            catalog::find(self.0)
                .unwrap()
                .create_strictly(&Atom::split(&arguments), setup)
                .unwrap(),
        )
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

/// Sends messages at one instant. Commas divide them.
pub fn send(generator: &mut Generator, messages: &str) {
    for message in messages.split(", ").filter(|message| !message.is_empty()) {
        generator.set(message).unwrap();
    }
}

/// As [`play`], steered by a signal of so many channels: `alpha(channel, sample)`.
pub fn play_steered(
    generator: &mut Generator,
    length: usize,
    channels: usize,
    alpha: impl Fn(usize, usize) -> f32,
) -> Vec<f32> {
    let control: Vec<f32> =
        (0..channels * length).map(|at| alpha(at / length, at % length)).collect();
    let mut samples = vec![f32::NAN; length * generator.channels()];
    let mut slices =
        Slices { control: &control, ..Slices::new(&mut samples, generator.channels()) };
    assert_no_allocation(|| generator.0.process(&mut slices));
    samples
}

/// The messages of `get`.
pub fn state(object: &mut Instance) -> Vec<String> {
    answer(object, "get test")
}

pub fn answer(object: &mut Instance, request: &str) -> Vec<String> {
    struct Receiver(Vec<String>);
    impl Host for Receiver {
        fn is_patch(&self) -> bool {
            true
        }
        fn send(&mut self, _receiver: &str, messages: Vec<String>) -> bool {
            self.0 = messages;
            true
        }
    }
    let mut receiver = Receiver(Vec::new());
    object.handle_message(&Atom::split(request), &mut receiver).unwrap();
    receiver.0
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
    for _ in 0..(16.0 / (1.0 - slowest)) as usize / BLOCK + 2 {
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
