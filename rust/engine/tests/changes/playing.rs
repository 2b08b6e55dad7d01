//! Any few messages at one instant, at any moment, to anything that makes or filters sound.
//!
//! Each channel has random numbers of its own, so an average over channels is one over seeds.

use crate::params::atom::Atom;
use crate::testing::loudness::AWeighting;
use crate::testing::stats::{CHANCE, db, line_powers, log_spaced, power, spectrum_score};
use crate::testing::{assert_no_allocation, make, play, seeded};
use crate::{Generator, Tilt};
use proptest::prelude::*;
use proptest::sample::{Index, select};
use std::collections::BTreeMap;

const RATE: f64 = 32e3;
const CHANNELS: usize = 192;
/// 4 ms, over which each level is taken.
const WINDOW: usize = 128;
/// The A-weighting rings for this many windows with a click that was asked for.
const CLICK_WINDOWS: usize = 12;

const LEVELS: &str =
    "level -16, level -60, lufs -23, lufs -50, dba -20, dba -60, level raw, seed, restart";
/// What channels share is not averaged over seeds, so the correlation is small.
const SHAPES: &str = "highpass 0, highpass 50, highpass 1000, highpass 12000, lowpass 0, \
    lowpass 50, lowpass 1000, lowpass 12000, notch 0, notch 50, notch 1000, notch 12000, \
    notchwidth 0.1, notchwidth 3, correlation 0, correlation 0.02";
const COLOURS: &str = "alpha -2, alpha 0, alpha 1, alpha 2";
const GAINS: &str = "gains 1 0 0 0 0 0, gains 0 0 0 0 0 1, gains 1 1 1 1 1 1, gains 0 0 0 0 0 0, \
    gains 0.3 1 0 0.7 0.1 0.5";

/// Each object, with the messages that it is sent.
const OBJECTS: [(&str, &[&str]); 8] = [
    ("pink", &[LEVELS, SHAPES, "mode auto, mode quick, mode kellet, octaves 1, octaves 40"]),
    ("voss", &[LEVELS, SHAPES, "mode original, rows 2, rows 0"]),
    ("trammell", &[LEVELS, SHAPES, "mode uniform, stages 8"]),
    ("kasdin", &[LEVELS, SHAPES, COLOURS, COLOURS, "poles 5, poles 0, mode power, corner 300"]),
    ("colornoise", &[LEVELS, SHAPES, COLOURS, COLOURS]),
    ("pinkish", &[LEVELS, SHAPES, GAINS, GAINS]),
    ("pinkloop", &[LEVELS, COLOURS, "length 2048, length 2040, range 20 20000, range 500 600"]),
    ("pinktilt", &[COLOURS, "pivot 20, pivot 10000, corner 5, corner 50, corner 1000"]),
];

#[derive(Debug, Clone)]
struct Case {
    name: &'static str,
    /// With no times.
    first_settings: Vec<String>,
    /// So many windows are played, and then come these messages, each with its time if it has one.
    instants: Vec<(usize, Vec<(String, &'static str)>)>,
}

fn cases() -> impl Strategy<Value = Case> {
    let message = (any::<Index>(), select(&["", "", "0", "30", "150", "1500"]));
    // Before the first sample, during a fade, during a ramp, and at rest.
    let instant = (select(&[0, 2, 15, 70]), prop::collection::vec(message, 1..=3));
    let settings = prop::collection::vec(any::<Index>(), 0..5);
    (select(&OBJECTS), settings, prop::collection::vec(instant, 2)).prop_map(
        |((name, lists), settings, instants)| {
            let known: Vec<&str> = lists.iter().flat_map(|list| list.split(", ")).collect();
            let text = |pick: &Index| match *pick.get(&known) {
                "seed" => format!("seed {}", 2 + pick.index(1000)),
                message => message.into(),
            };
            let timed = |(pick, time): &(Index, &'static str)| {
                (text(pick), if takes_time(name, &text(pick)) { *time } else { "" })
            };
            let instants =
                instants.iter().map(|(wait, all)| (*wait, all.iter().map(timed).collect()));
            let first_settings = settings.iter().map(text).collect();
            Case { name, first_settings, instants: instants.collect() }
        },
    )
}

fn parameter(message: &str) -> &str {
    match message.split(' ').next().unwrap() {
        "lufs" | "dba" => "level",
        name => name,
    }
}

fn takes_time(object: &str, message: &str) -> bool {
    match (object, parameter(message)) {
        ("pinkloop", "alpha") | ("kasdin", "corner") => false,
        (_, name) => !"mode octaves rows stages poles length range".contains(name),
    }
}

/// A generator, or white noise through the tilt.
struct Sound(Generator, Option<Tilt>);

impl Sound {
    fn new<'a>(
        case: &Case,
        channels: usize,
        settings: impl IntoIterator<Item = &'a String>,
    ) -> Self {
        let flags = format!("-ch {channels}");
        let mut sound = match case.name {
            "pinktilt" => Self(
                make("pink", RATE, &format!("1 {flags}")),
                Some(Tilt::new(RATE, channels, "-pivot 1000").unwrap()),
            ),
            "pinkloop" => Self(make(case.name, RATE, &format!("-length 2048 {flags}")), None),
            name => Self(make(name, RATE, &flags), None),
        };
        settings.into_iter().for_each(|message| sound.set(message));
        sound
    }

    fn set(&mut self, message: &str) {
        self.1.as_mut().map_or_else(|| self.0.set(message), |tilt| tilt.set(message)).unwrap();
    }

    fn play(&mut self, length: usize) -> Vec<f32> {
        let mut samples = vec![0.0; length * self.0.channels()];
        assert_no_allocation(|| {
            self.0.render(&mut samples);
            self.1.iter_mut().for_each(|tilt| tilt.process(&mut samples));
        });
        samples
    }
}

/// The spectrum of a new object with these settings. The tilt's is its law.
fn steady_density(case: &Case, settings: &[String]) -> impl Fn(f64) -> f64 + use<> {
    let value = |name: &str, default: f64| {
        let last = settings.iter().rev().find_map(|message| message.strip_prefix(name));
        last.filter(|_| case.name == "pinktilt")
            .map_or(default, |value| value.trim().parse().unwrap())
    };
    let (alpha, pivot, corner) = (value("alpha", 1.0), value("pivot", 1e3), value("corner", 20.0));
    let Sound(source, tilt) = Sound::new(case, 1, settings);
    move |hz| {
        let ratio = (hz * hz + corner * corner) / (pivot * pivot + corner * corner);
        source.density(hz) * if tilt.is_some() { ratio.powf(-alpha / 2.0) } else { 1.0 }
    }
}

/// The mean square and the A-weighted power.
fn steady_powers(case: &Case, settings: &[String]) -> [f64; 2] {
    let (density, weighting) = (steady_density(case, settings), AWeighting::new(RATE));
    // The steps shrink towards Nyquist too, where a notch may leave a narrow band.
    let unwarped = |warped: f64| warped.atan() * RATE / std::f64::consts::PI;
    let edges: Vec<f64> = log_spaced(1e-6, 1e4, 600).into_iter().map(unwarped).collect();
    edges.windows(2).fold([0.0; 2], |[plain, weighted], edges| {
        let hz = (edges[0] + edges[1]) / 2.0;
        let power = density(hz) * (edges[1] - edges[0]);
        [plain + power, weighted + power * weighting.power_at(hz)]
    })
}

/// Settings that a parameter passes through, if it glides from one message's value to another's.
fn between(object: &str, from: &str, to: &str) -> Vec<String> {
    let name = parameter(to);
    let numbers = |message: &str| match (name, message.split_once(' ')) {
        // A filter sweeps from and to its end of the audible band.
        ("highpass", Some((_, "0"))) => vec![20.0],
        ("lowpass", Some((_, "0" | "auto"))) => vec![0.45 * RATE],
        _ => Atom::split(message).iter().filter_map(Atom::finite).collect(),
    };
    let is_logarithmic = ["highpass", "lowpass", "notch", "pivot", "corner"].contains(&name);
    let glides = takes_time(object, to) && !["level", "seed", "correlation"].contains(&name);
    let value = |fraction: f64, (from, to): (f64, f64)| {
        if !is_logarithmic {
            (from + fraction * (to - from)).to_string()
        } else if from * to == 0.0 {
            to.to_string()
        } else {
            (from * (to / from).powf(fraction)).to_string()
        }
    };
    let setting = |step: u32| {
        let pairs = numbers(from).into_iter().zip(numbers(to));
        let values: Vec<String> = pairs.map(|pair| value(f64::from(step) / 6.0, pair)).collect();
        format!("{name} {}", values.join(" "))
    };
    (0..=6).filter(|_| glides && !numbers(from).is_empty()).map(setting).collect()
}

impl Case {
    fn messages(&self) -> impl Iterator<Item = &String> {
        self.instants.iter().flat_map(|(_, messages)| messages).map(|(message, _)| message)
    }

    /// Each parameter moves at its own pace, so any mix of the values that they pass is on the way.
    fn steady_settings(&self) -> impl Iterator<Item = Vec<String>> {
        let Sound(mut source, mut tilt) = Sound::new(self, 1, &self.first_settings);
        let first = crate::testing::state(tilt.as_mut().map_or(&mut source.0, |tilt| &mut tilt.0));
        let mut ways: BTreeMap<&str, Vec<String>> = BTreeMap::new();
        for message in self.messages().filter(|message| *message != "restart") {
            let name = parameter(message);
            let start = first.iter().rfind(|setting| parameter(setting) == name).unwrap();
            let way = ways.entry(name).or_insert(vec![start.clone()]);
            let passed = between(self.name, way.last().unwrap(), message);
            way.extend(passed.into_iter().chain([message.clone()]));
        }
        (0..ways.values().map(Vec::len).product()).map(move |mut number: usize| {
            let mut settings = self.first_settings.clone();
            for way in ways.values() {
                settings.push(way[number % way.len()].clone());
                number /= way.len();
            }
            settings
        })
    }

    /// A step in the waveform is one. So is a quick envelope on noise that is all below 50 Hz, since
    /// the A-weighting hears its sidebands far better than the noise.
    fn asks_for_a_click(&self, message: &str, time: &str) -> bool {
        let is_bass =
            self.first_settings.iter().chain(self.messages()).any(|it| it == "lowpass 50");
        match (parameter(message), time) {
            ("level", "0") | ("seed" | "restart", "" | "0") => true,
            ("level" | "gains", "" | "0" | "30") => is_bass,
            _ => false,
        }
    }

    /// Whether it may be quieter on the way than any steady sound: if its cutoffs may cross, if its
    /// bands fade in from silence, or if it is the tilt, which starts empty.
    fn may_drop_out(&self) -> bool {
        let all = || self.first_settings.iter().chain(self.messages());
        let cutoffs = |name: &'static str| {
            let values = all().filter_map(move |message| message.strip_prefix(name)?.parse().ok());
            values.filter(|&hz: &f64| hz > 0.0)
        };
        let may_cross = cutoffs("highpass ").any(|low| cutoffs("lowpass ").any(|high| low >= high));
        may_cross || self.name == "pinktilt" || all().any(|message| message == "gains 0 0 0 0 0 0")
    }

    /// The highest mean square and A-weighted power of any window, and the lowest mean square.
    fn perform(&self, sound: &mut Sound) -> ([f64; 2], f64) {
        let mut lowest = f64::INFINITY;
        let (mut highest, mut ringing) = ([0.0; 2], CLICK_WINDOWS);
        let mut weightings = vec![AWeighting::new(RATE); CHANNELS];
        for (windows, messages) in self.instants.iter().chain([&(80, Vec::new())]) {
            for _ in 0..*windows {
                let mut samples = sound.play(WINDOW);
                highest[0] = power(&samples).max(highest[0]);
                lowest = power(&samples).min(lowest);
                for (samples, weighting) in samples.chunks_mut(WINDOW).zip(&mut weightings) {
                    weighting.filter(samples);
                }
                match ringing {
                    0 => highest[1] = power(&samples).max(highest[1]),
                    _ => ringing -= 1,
                }
            }
            for (message, time) in messages {
                sound.set(&format!("{message} {time}"));
                if self.asks_for_a_click(message, time) {
                    ringing = CLICK_WINDOWS;
                }
            }
        }
        (highest, lowest)
    }

    /// Gives the sound, as the messages have left it.
    fn assert_no_burst_or_dropout(&self) -> Sound {
        let mut sound = Sound::new(self, CHANNELS, &self.first_settings);
        let (highest, lowest) = self.perform(&mut sound);
        for (index, measure) in ["RMS", "A-weighted level"].into_iter().enumerate() {
            let mut excess = f64::INFINITY;
            let is_near = self.steady_settings().any(|settings| {
                let steady = steady_powers(self, &settings)[index];
                excess = excess.min(db(highest[index] / steady));
                highest[index] <= 2.0 * steady + 1e-30
            });
            assert!(is_near, "the {measure} rose {excess:.1} dB over any steady sound's: {self:?}");
        }
        if !self.may_drop_out() {
            let is_near =
                |settings: Vec<String>| db(lowest / steady_powers(self, &settings)[0]) > -5.0;
            assert!(
                self.steady_settings().any(is_near),
                "the RMS fell to {:.1} dB: {self:?}",
                db(lowest)
            );
        }
        sound
    }
}

fn case(name: &'static str, first: &str, instants: &[(usize, &[(&str, &'static str)])]) -> Case {
    let owned = |&(wait, messages): &(usize, &[(&str, &'static str)])| {
        (wait, messages.iter().map(|&(message, time)| (message.into(), time)).collect())
    };
    Case {
        name,
        first_settings: first.split(", ").map(String::from).collect(),
        instants: instants.iter().map(owned).collect(),
    }
}

#[test]
fn every_kind_of_change_may_interrupt_every_other() {
    let common = "lowpass 0, lowpass 3000, highpass 1000, notch 4000, notchwidth 3, dba -40, \
        correlation 0.02, seed 2, restart";
    for (name, own) in [("kasdin", "alpha 2, poles 5"), ("pinkish", "gains 0 0 1 0 0 0")] {
        let kinds: Vec<&str> = common.split(", ").chain(own.split(", ")).collect();
        for (first, second) in kinds.iter().flat_map(|a| kinds.iter().map(move |b| (*a, *b))) {
            let time = if takes_time(name, first) { "8000" } else { "" };
            let instants = [(15, &[(first, time)][..]), (3, &[(second, "")])];
            case(name, "lowpass 200", &instants).assert_no_burst_or_dropout();
        }
    }
}

#[test]
fn a_jump_of_alpha_as_a_high_pass_comes_in_is_no_burst() {
    let first = [("notch 1000", ""), ("alpha 2", "150")];
    let second = [("highpass 1000", "0"), ("alpha 2", "0"), ("notchwidth 3", "0")];
    case("colornoise", "lowpass 1000", &[(0, &first), (70, &second)]).assert_no_burst_or_dropout();
}

proptest! {
    #![proptest_config(ProptestConfig { max_shrink_iters: 60, ..seeded(400) })]

    #[test]
    fn no_messages_make_a_burst_and_what_follows_is_as_a_new_object(case in cases()) {
        let mut sound = case.assert_no_burst_or_dropout();
        sound.0.set("ch 1").unwrap();
        sound.1.iter_mut().for_each(|tilt| tilt.0.set_input(1, 1));
        sound.play(4 * RATE as usize);
        let settings: Vec<String> = case.first_settings.iter().chain(case.messages()).cloned().collect();
        if case.name == "pinkloop" {
            let length = settings.iter().rev().find_map(|message| message.strip_prefix("length "));
            let length = length.map_or(2048, |length| length.parse().unwrap());
            let wanted = line_powers(&play(&mut Sound::new(&case, 1, &settings).0, length));
            let found = line_powers(&sound.play(length));
            let error: f64 = found.iter().zip(&wanted).map(|(a, b)| (a - b).abs()).sum();
            prop_assert!(error < 1e-4 * wanted.iter().sum::<f64>());
        } else {
            let (samples, density) = (sound.play(1 << 17), steady_density(&case, &settings));
            // The analysis blurs the sides of a narrow notch, so they are left out.
            let is_smooth = |hz: f64| {
                [-3.0, 3.0].into_iter().all(|step| db(density(1.002f64.powf(step) * hz + step) / density(hz)).abs() < 4.0)
            };
            let score = match density(1000.0) {
                0.0 if power(&samples) == 0.0 => 0.0,
                _ => spectrum_score(&samples, RATE, |hz| if is_smooth(hz) { density(hz) } else { 0.0 }),
            };
            prop_assert!(score < CHANCE, "afterwards, it is {score} deviations off");
        }
    }
}
