//! Filters that jump anywhere in their range: how soon they arrive, and the level on the way.

use crate::Generator;
use crate::testing::stats::{db, power};
use crate::testing::{make, play, seeded, send};
use proptest::prelude::*;
use proptest::sample::select;

/// Each channel has random numbers of its own, so it stands for a seed.
const SEEDS: usize = 300;
const LEVEL_DB: f64 = -16.0;
const FILTERS: [&str; 3] = ["highpass", "lowpass", "notch"];
const LOWEST_HZ: f64 = 0.048;
const HIGHEST_HZ: f64 = 23_950.0;

const SOURCES: [(&str, &str); 13] = [
    ("pink", ""),
    ("voss", "30"),
    ("kasdin", "-2"),
    ("kasdin", "0"),
    ("kasdin", "2"),
    ("kasdin", "2 -corner 0.5"),
    ("kasdin", "2 5"),
    ("pinkish", "1 0 0 0 0 0"),
    ("pinkish", "0 1 0 0 0 0"),
    ("pinkish", "0 0 1 0 0 0"),
    ("pinkish", "0 0 0 1 0 0"),
    ("pinkish", "0 0 0 0 1 0"),
    ("pinkish", "0 0 0 0 0 1"),
];

fn noise(name: &'static str, arguments: &str, messages: &str) -> Generator {
    let mut noise = make(name, 48e3, &format!("{arguments} -ch {SEEDS}"));
    send(&mut noise, messages);
    noise
}

/// The lowest and the highest RMS in dB of any block, from the first on. Each of the messages is
/// followed by so many blocks.
fn extremes(mut noise: Generator, script: &[(impl AsRef<str>, usize)]) -> [f64; 2] {
    let mut levels = vec![db(power(&play(&mut noise, 64)))];
    for (messages, blocks) in script {
        send(&mut noise, messages.as_ref());
        levels.extend((0..*blocks).map(|_| db(power(&play(&mut noise, 64)))));
    }
    levels.sort_by(f64::total_cmp);
    [levels[0], levels[levels.len() - 1]]
}

#[test]
fn the_hardest_jumps_make_no_burst() {
    let cases: [(_, _, &[(&str, usize)]); 13] = [
        ("pinkish", "0 0 0 1 0 0", &[("lowpass 12", 900), ("lowpass 700", 750)]),
        ("pink", "-highpass 23950", &[("highpass 1000 0", 200)]),
        ("kasdin", "2 -corner 0.05", &[("highpass 0.05", 300), ("highpass 1000", 750)]),
        ("kasdin", "-2 -lowpass 0.05", &[("lowpass 0", 750)]),
        ("kasdin", "0 -highpass 23900 -lowpass 23950", &[("highpass 0.05", 60)]),
        ("kasdin", "2 -highpass 23950 -notch 23950", &[("highpass 700 0", 200)]),
        (
            "pink",
            "-highpass 11000 -notch 450",
            &[("lowpass 205 0", 30), ("notch 160", 30), ("lowpass 1500 0", 60)],
        ),
        ("kasdin", "2 -corner 0.5 -highpass 110 -lowpass 112", &[("", 10)]),
        ("kasdin", "2 -corner 0.5 -highpass 25", &[("mode power", 200)]),
        (
            "pink",
            "-highpass 26.8",
            &[("lowpass 0.048 300", 900), ("lowpass 13.2 0, highpass 0.06", 900)],
        ),
        ("kasdin", "2 -corner 0.05 -highpass 100", &[]),
        ("kasdin", "2 -corner 0.05 -highpass 5", &[("", 150)]),
        (
            "colornoise",
            "-2 -level -16 -lowpass 100",
            &[("highpass 2000", 37), ("alpha 1", 20), ("lowpass 0", 750)],
        ),
    ];
    for (name, arguments, script) in cases {
        let [_, highest] = extremes(noise(name, arguments, ""), script);
        assert!(highest < LEVEL_DB + 3.0, "{name} {arguments}, {script:?}: {highest:.1} dB");
    }
}

#[test]
fn a_low_pass_that_is_dragged_to_off_gives_the_noise_back_at_once() {
    let mut noise = make("colornoise", 48e3, "1.7 -ch 64");
    let before = db(power(&play(&mut noise, 480)));
    for message in ["lowpass 100", "lowpass 1"] {
        send(&mut noise, message);
        play(&mut noise, 96_000);
    }
    send(&mut noise, "lowpass 0");
    play(&mut noise, 48_000);
    assert!((db(power(&play(&mut noise, 480))) - before).abs() < 1.5);
}

/// Two objects with the same flags play the same noise, whatever their filters have done.
#[test]
fn a_filter_arrives_within_a_second_from_any_frequency() {
    for (name, arguments) in SOURCES {
        for filter in FILTERS {
            for from in [0.0, LOWEST_HZ, 1.0, 30.0, 1000.0, HIGHEST_HZ] {
                for to in [0.0, 100.0, 2000.0, 20_000.0] {
                    let [late, early] = [(from, to), (to, to)].map(|(first, second)| {
                        let mut noise = make(name, 48e3, arguments);
                        play(&mut noise, 64);
                        for hz in [first, second] {
                            send(&mut noise, &format!("{filter} {hz}"));
                            play(&mut noise, 48_000);
                        }
                        play(&mut noise, 256)
                    });
                    let error: Vec<f32> = late.iter().zip(&early).map(|(a, b)| a - b).collect();
                    let error = db(power(&error) / power(&early));
                    assert!(
                        error < -30.0,
                        "{name} {arguments}, {filter} {from} to {to}: {error} dB"
                    );
                }
            }
        }
    }
}

/// A filter that is off, or anywhere from this frequency to its highest.
fn any_filter(lowest: f64) -> impl Strategy<Value = (&'static str, f64)> {
    let hz = prop_oneof![
        1 => select(vec![0.0, lowest, HIGHEST_HZ]),
        3 => (lowest.ln()..HIGHEST_HZ.ln()).prop_map(f64::exp),
    ];
    (select(&FILTERS), hz)
}

/// Filters that are set before the first sample, and then three changes, each with its time and the
/// number of blocks that follow it.
type Story = (Vec<(&'static str, f64)>, Vec<((&'static str, f64), &'static str, usize)>);

fn stories(lowest: f64) -> impl Strategy<Value = Story> {
    let change = (any_filter(lowest), select(&["", "0", "300"]), select(&[0, 30, 900]));
    (prop::collection::vec(any_filter(lowest), 0..3), prop::collection::vec(change, 3))
}

fn perform(name: &'static str, arguments: &str, (first, later): &Story) -> [f64; 2] {
    let first: Vec<String> = first.iter().map(|(filter, hz)| format!("{filter} {hz:.3}")).collect();
    let change = |&((filter, hz), time, blocks)| (format!("{filter} {hz:.3} {time}"), blocks);
    extremes(
        noise(name, arguments, &first.join(", ")),
        &later.iter().map(change).collect::<Vec<_>>(),
    )
}

/// Each frequency that a story gives this filter.
fn frequencies((first, later): &Story, name: &str) -> Vec<f64> {
    let all = first.iter().chain(later.iter().map(|(setting, ..)| setting));
    all.filter(|&&(filter, hz)| filter == name && hz > 0.0).map(|&(_, hz)| hz).collect()
}

/// The narrowest band that the story passes through, or `None` if its cutoffs may cross.
fn narrowest_band(story: &Story) -> Option<[f64; 2]> {
    let highpass = frequencies(story, "highpass").into_iter().fold(0.0, f64::max);
    let lowpass = frequencies(story, "lowpass").into_iter().fold(f64::MAX, f64::min);
    // A low-pass sweeps in and out at 20 kHz.
    let is_open = lowpass == f64::MAX;
    (is_open || highpass < lowpass.min(20e3))
        .then_some([highpass, if is_open { 0.0 } else { lowpass }])
}

proptest! {
    #![proptest_config(ProptestConfig { max_shrink_iters: 20, ..seeded(150) })]

    #[test]
    fn with_filters_anywhere_the_rms_never_stands_3_db_over_the_level(
        (name, arguments) in select(&SOURCES),
        story in stories(LOWEST_HZ),
    ) {
        let [_, highest] = perform(name, arguments, &story);
        prop_assert!(highest < LEVEL_DB + 3.0, "{highest} dB");
    }

    #[test]
    fn above_30_hz_the_rms_never_falls_5_db_under_the_quietest_steady_sound(
        (name, arguments) in select(&SOURCES),
        story in stories(30.0).prop_filter("crossed", |story| narrowest_band(story).is_some()),
    ) {
        let [lowest, highest] = perform(name, arguments, &story);
        // Steady noise is quieter than its level only where the filters take over 80 dB.
        let [highpass, lowpass] = narrowest_band(&story).unwrap();
        let steady = |notch: f64| {
            let messages = format!("highpass {highpass}, lowpass {lowpass}, notch {notch}");
            db(power(&play(&mut noise(name, arguments, &messages), 64)))
        };
        let notches = frequencies(&story, "notch").into_iter().chain([0.0]);
        let quietest = notches.map(steady).fold(LEVEL_DB, f64::min);
        // Far below that, all that is left is rounding noise.
        prop_assert!(lowest > quietest - 5.0 || quietest < LEVEL_DB - 40.0, "{lowest} dB, against {quietest}");
        prop_assert!(highest < LEVEL_DB + 3.0, "{highest} dB");
    }
}
