//! A listener hears the change that was asked for, and nothing else.

use crate::testing::loudness::dba;
use crate::testing::masking::{Audibility, Spectrogram};
use crate::testing::{make, play, seeded, send};
use crate::{Generator, Tilt};
use proptest::prelude::*;
use proptest::sample::select;
use proptest::strategy::ValueTree;
use proptest::test_runner::TestRunner;

/// With fewer, steady noise stands out from itself by chance.
const CHANNELS: usize = 48;
/// In the model of masking.
const MAX_DB: f64 = 6.0;
const LEAD_SECONDS: f64 = 0.05;
const CHANGE_SECONDS: f64 = 1.1;
const STEADY_SECONDS: f64 = 0.1;
/// A glide is taken to pass through so many steady sounds, besides its start.
const STEPS: u32 = 8;

#[derive(Clone, Debug)]
struct Case {
    name: &'static str,
    rate: f64,
    /// Messages that come before the first sample.
    before: String,
    /// Messages, each with the seconds that are played after it.
    change: Vec<(String, f64)>,
    /// The messages that make each steady sound on the way.
    way: Vec<String>,
}

impl Case {
    fn new(name: &'static str, before: &str, change: &str, way: Vec<String>) -> Self {
        let change = vec![(change.into(), CHANGE_SECONDS)];
        Self { name, rate: 48e3, before: format!("level -16, {before}"), change, way }
    }

    /// The model needs unrelated channels. Where they may be correlated, each has its own object.
    fn objects(&self, settings: &str) -> Vec<Generator> {
        let is_correlated = format!("{self:?}").contains("correlation");
        let (objects, channels) = if is_correlated { (CHANNELS, 1) } else { (1, CHANNELS) };
        let object = |seed: usize| {
            let mut noise = make(self.name, self.rate, &format!("-seed {seed} -ch {channels}"));
            send(&mut noise, &self.before);
            send(&mut noise, settings);
            noise
        };
        (1..=objects).map(object).collect()
    }

    fn heard(&self, settings: &str, script: &[(String, f64)]) -> Spectrogram {
        let mut channels = Vec::new();
        for mut noise in self.objects(settings) {
            let mut own = vec![Vec::new(); noise.channels()];
            for (messages, seconds) in script {
                send(&mut noise, messages);
                let length = (seconds * self.rate) as usize;
                for (channel, part) in own.iter_mut().zip(play(&mut noise, length).chunks(length)) {
                    channel.extend_from_slice(part);
                }
            }
            channels.extend(own);
        }
        Spectrogram::new(&channels, self.rate)
    }

    fn audibility(&self) -> Audibility {
        let settings = std::iter::once("").chain(self.way.iter().map(String::as_str));
        let steady = |settings: &str| self.heard(settings, &[(String::new(), STEADY_SECONDS)]);
        let script = [vec![(String::new(), LEAD_SECONDS)], self.change.clone()].concat();
        self.heard("", &script).audibility(&settings.map(steady).collect::<Vec<_>>())
    }

    fn assert_unheard(&self) {
        let found = self.audibility();
        assert!(found.db <= MAX_DB, "{found}: {self:?}");
    }
}

fn fractions() -> impl Iterator<Item = f64> {
    (1..=STEPS).map(|step| f64::from(step) / f64::from(STEPS))
}

fn straight(name: &str, from: f64, to: f64) -> Vec<String> {
    fractions().map(|fraction| format!("{name} {}", from + fraction * (to - from))).collect()
}

/// A filter that is off sweeps from or to its end of the band, and a notch stays where it is.
fn sweep(name: &str, from: f64, to: f64) -> Vec<String> {
    let end = match name {
        "lowpass" => 20e3,
        "highpass" => 20.0,
        _ => from.max(to),
    };
    let [start, stop] = [from, to].map(|hz| if hz == 0.0 { end } else { hz });
    let on_the_way = fractions().chain([0.0]).map(|fraction| start * (stop / start).powf(fraction));
    on_the_way.chain([to]).map(|hz| format!("{name} {hz:.1}")).collect()
}

fn gains(values: impl IntoIterator<Item = f64>) -> String {
    values.into_iter().fold("gains".into(), |text, gain| format!("{text} {gain}"))
}

const SOURCES: [(&str, &str); 11] = [
    ("pink", ""),
    ("voss", ""),
    ("kasdin", "alpha 2"),
    ("kasdin", "alpha 0"),
    ("kasdin", "alpha -2"),
    ("colornoise", "alpha 2"),
    ("colornoise", "alpha -2"),
    ("pinkish", ""),
    ("pinkish", "gains 1 0 0 0 0 0"),
    ("pinkish", "gains 0 0 1 0 0 0"),
    ("pinkish", "gains 0 0 0 0 0 1"),
];
const FILTERS: [&str; 3] = ["lowpass", "highpass", "notch"];

fn frequency(lowest: f64, highest: f64) -> impl Strategy<Value = f64> {
    (lowest.ln()..highest.ln()).prop_map(|log| log.exp().round())
}

/// The frequencies of [`FILTERS`], for noise that is dark, bright, narrow or plain.
fn frequencies() -> impl Strategy<Value = [f64; 3]> {
    let edges = prop_oneof![
        4 => frequency(60.0, 1000.0).prop_map(|hz| [hz, 0.0]),
        2 => frequency(1000.0, 14e3).prop_map(|hz| [0.0, hz]),
        3 => (frequency(60.0, 14e3), 1.5..4.0).prop_map(|(hz, ratio)| [hz, f64::round(hz / ratio)]),
        1 => Just([0.0; 2]),
    ];
    let notch = prop_oneof![7 => Just(0.0), 3 => frequency(30.0, 14e3)];
    (edges, notch).prop_map(|([lowpass, highpass], notch)| [lowpass, highpass, notch])
}

fn settings(own: &str, [lowpass, highpass, notch]: [f64; 3]) -> String {
    format!("{own}, lowpass {lowpass}, highpass {highpass}, notch {notch}")
}

fn time() -> impl Strategy<Value = &'static str> {
    select(&["", "", "0", "100", "300"])
}

fn filter_changes() -> impl Strategy<Value = Case> {
    let target = prop_oneof![1 => Just(0.0), 3 => frequency(30.0, 14e3)];
    let parts = (select(&SOURCES), frequencies(), 0..FILTERS.len(), target, time());
    parts.prop_filter_map("the cutoffs cross", |((name, own), before, index, to, time)| {
        let mut after = before;
        after[index] = to;
        let is_crossed = after[0] > 0.0 && after[0] < 1.5 * after[1].max(20.0);
        let filter = FILTERS[index];
        let (change, way) = (format!("{filter} {to} {time}"), sweep(filter, before[index], to));
        (after != before && !is_crossed)
            .then(|| Case::new(name, &settings(own, before), &change, way))
    })
}

/// A change of anything but a filter's frequency: its object, what it starts from, its message and
/// its way.
fn other_change() -> impl Strategy<Value = (&'static str, String, String, Vec<String>)> {
    let bands = || prop::array::uniform6(select(&[0.0, 0.0, 0.03, 0.3, 1.0]));
    let level = || (select(&["level", "lufs", "dba"]), select(&[-16, -23, -40, -100]));
    let modes = [
        ("pink", "", "mode kellet"),
        ("pink", "", "octaves 4"),
        ("voss", "", "mode original"),
        ("trammell", "", "mode uniform"),
        ("kasdin", "alpha 2", "poles 5"),
        ("kasdin", "alpha -2", "mode power"),
        ("kasdin", "alpha 2", "corner 100"),
    ];
    let tunable = [("colornoise", ""), ("kasdin", ""), ("kasdin", "poles 5")];
    let correlation = || select(&[0.0, 0.1, 0.9, 1.0]);
    prop_oneof![
        (select(&SOURCES), frequency(50.0, 5e3), 0.1..3.0, 0.1..3.0, time()).prop_map(
            |((name, own), hz, from, to, time)| {
                let before = format!("{own}, notch {hz}, notchwidth {from}");
                (name, before, format!("notchwidth {to} {time}"), straight("notchwidth", from, to))
            }
        ),
        (select(tunable.to_vec()), -2.0..2.0, -2.0..2.0, time()).prop_map(
            |((name, own), from, to, time)| {
                let before = format!("{own}, alpha {from}");
                (name, before, format!("alpha {to} {time}"), straight("alpha", from, to))
            }
        ),
        (bands(), bands(), time()).prop_map(|(from, to, time)| {
            let between =
                |at: f64| gains((0..6).map(|band| from[band] + at * (to[band] - from[band])));
            let way = fractions().map(between).collect();
            ("pinkish", gains(from), format!("{} {time}", gains(to)), way)
        }),
        // A level with a time under 300 ms keeps its exact curve, and may click.
        (select(&SOURCES), level(), level(), select(&["", "", "300"])).prop_map(
            |((name, own), from, to, time)| {
                let [from, to] = [from, to].map(|(measure, db)| format!("{measure} {db}"));
                (name, format!("{own}, {from}"), format!("{to} {time}"), vec![to])
            }
        ),
        (select(&SOURCES), correlation(), correlation(), time()).prop_map(
            |((name, own), from, to, time)| {
                let before = format!("{own}, correlation {from}");
                (name, before, format!("correlation {to} {time}"), Vec::new())
            }
        ),
        select(modes.to_vec()).prop_map(|(name, own, mode)| (
            name,
            own.into(),
            mode.into(),
            vec![mode.into()]
        )),
    ]
}

fn cases() -> impl Strategy<Value = Case> {
    let others = (frequencies(), other_change()).prop_map(|(filters, (name, own, change, way))| {
        Case::new(name, &format!("{}, {own}", settings("", filters)), &change, way)
    });
    prop_oneof![filter_changes(), others]
}

proptest! {
    #![proptest_config(ProptestConfig { max_shrink_iters: 0, ..seeded(200) })]

    #[test]
    fn no_random_change_stands_out(case in cases()) {
        case.assert_unheard();
    }
}

#[test]
#[ignore = "run by make soak"]
fn soak_many_more_random_changes() {
    let mut runner = TestRunner::new(seeded(0));
    let mut levels = Vec::new();
    for _ in 0..2000 {
        let case = cases().new_tree(&mut runner).unwrap().current();
        let found = case.audibility();
        if found.db > 3.0 {
            println!("{found}: {} {} -> {}", case.name, case.before, case.change[0].0);
        }
        levels.push(found.db);
    }
    levels.sort_by(f64::total_cmp);
    for percent in [50, 90, 99, 100] {
        println!("{percent}% are at most {:+.1} dB", levels[percent * (levels.len() - 1) / 100]);
    }
    assert!(levels[levels.len() - 1] <= MAX_DB);
}

#[test]
fn steady_noise_is_not_heard_to_change_and_a_cut_is() {
    for (name, own) in SOURCES {
        for filters in ["", "lowpass 100", "highpass 8000", "highpass 500, lowpass 800"] {
            let found = Case::new(name, &format!("{own}, {filters}"), "", Vec::new()).audibility();
            assert!(found.db <= 0.0, "{name} {own}, {filters}: {found}");
        }
    }
    assert!(Case::new("pink", "lowpass 200", "seed 99", Vec::new()).audibility().db > 50.0);
}

#[test]
fn the_changes_that_dark_noise_hides_least_are_not_heard_at_any_rate() {
    let to = |message: &str| vec![message.to_string()];
    let cases = [
        ("pink", "lowpass 200", "highpass 100", sweep("highpass", 0.0, 100.0)),
        ("pink", "lowpass 200", "highpass 100 1000", sweep("highpass", 0.0, 100.0)),
        ("colornoise", "alpha 2, lowpass 200", "highpass 0", to("highpass 0")),
        ("pink", "lowpass 100", "lowpass 400 0", sweep("lowpass", 100.0, 400.0)),
        ("pink", "lowpass 200", "notch 100", to("notch 100")),
        ("pink", "lowpass 400, notch 200", "notchwidth 2 0", straight("notchwidth", 1.0, 2.0)),
        ("pinkish", "lowpass 180, notch 200", "notch 1400", sweep("notch", 200.0, 1400.0)),
        ("pink", "highpass 1400, notch 1100", "notch 80", sweep("notch", 1100.0, 80.0)),
        ("kasdin", "alpha 2, lowpass 70, dba -23", "dba -100", Vec::new()),
        ("pink", "lowpass 80", "level -100", Vec::new()),
        ("pink", "lowpass 80, level -100", "level -16", to("level -16")),
        ("pinkloop", "range 20 80", "level -100", Vec::new()),
        ("pinkish", "lowpass 80", "gains 0 0 0 0 0 0 0", Vec::new()),
        ("pink", "level -45", "level -16, lowpass 100", {
            [sweep("lowpass", 0.0, 100.0), to("level -16, lowpass 100")].concat()
        }),
    ];
    for rate in [44.1e3, 48e3, 192e3] {
        for (name, before, change, way) in cases.clone() {
            Case { rate, ..Case::new(name, before, change, way) }.assert_unheard();
        }
    }
}

#[test]
fn a_change_of_scene_is_not_heard_to_click() {
    let scenes = [
        ("level -43", 0.0, 0.0),
        ("level -16", 2.0, 100.0),
        ("level -100", -1.0, 150.0),
        ("dba -50", 1.0, 400.0),
        ("level -16", 2.0, 0.0),
    ];
    for (old, new) in scenes.into_iter().flat_map(|old| scenes.map(|new| (old, new))) {
        let text = |(level, alpha, lowpass)| format!("{level}, alpha {alpha}, lowpass {lowpass}");
        // What lies between the two is only as loud as the louder end, to the ear.
        let loudness = |scene| {
            let mut noise = make("colornoise", 48e3, "");
            send(&mut noise, &text(scene));
            dba(&play(&mut noise, 1 << 16), 48e3)
        };
        let louder = loudness(old).max(loudness(new));
        let colours =
            straight("alpha", old.1, new.1).into_iter().chain([format!("alpha {}", old.1)]);
        let lowpasses =
            if old.2 == new.2 { vec![String::new()] } else { sweep("lowpass", old.2, new.2) };
        let way = colours.step_by(4).flat_map(|colour| {
            lowpasses.iter().map(move |lowpass| format!("dba {louder}, {colour}, {lowpass}"))
        });
        Case::new("colornoise", &text(old), &text(new), way.chain([text(new)]).collect())
            .assert_unheard();
    }
}

#[test]
fn a_knob_is_not_heard_to_step() {
    for (before, name, from, to) in [
        ("lowpass 400", "highpass", 50.0, 200.0),
        ("lowpass 400", "notch", 100.0, 400.0),
        ("", "lowpass", 400.0, 80.0),
        ("lowpass 80", "level", -16.0, -60.0),
    ] {
        let way = if name == "level" { straight(name, from, to) } else { sweep(name, from, to) };
        for seconds in [0.001, 0.01, 0.03] {
            let turn = way[..STEPS as usize].iter().map(|message| (message.clone(), seconds));
            let change = turn.chain([(String::new(), 0.3)]).collect();
            let case = Case::new("pink", &format!("{before}, {name} {from}"), "", way.clone());
            Case { change, ..case }.assert_unheard();
        }
    }
}

#[test]
fn the_tilt_glides_on_a_bass_tone() {
    const HALF: usize = 9600;
    let heard = |arguments: &str, message: &str| {
        let channel = |channel: usize| {
            let phase = |at: usize| at as f32 / 600.0 + channel as f32 / CHANNELS as f32;
            let mut tone: Vec<f32> = (0..3 * HALF)
                .map(|at| 0.2 * (std::f32::consts::TAU * phase(at).fract()).sin())
                .collect();
            let mut tilt = Tilt::new(48e3, 1, arguments).unwrap();
            tilt.process(&mut tone[..2 * HALF]);
            tilt.set(message).unwrap();
            tilt.process(&mut tone[2 * HALF..]);
            tone.split_off(HALF)
        };
        Spectrogram::new(&(0..CHANNELS).map(channel).collect::<Vec<_>>(), 48e3)
    };
    for (before, after) in [
        ("alpha 0", "alpha 1"),
        ("alpha 2", "alpha -2"),
        ("pivot 80", "pivot 20"),
        ("corner 20", "corner 500"),
    ] {
        // The tone is loudest where α is 0.
        let steady =
            [before, after, "alpha 0"].map(|setting| heard(&format!("-{setting}"), setting));
        for time in ["", "0", "300"] {
            let found =
                heard(&format!("-{before}"), &format!("{after} {time}")).audibility(&steady);
            assert!(found.db <= MAX_DB, "{before}, {after} {time}: {found}");
        }
    }
}
