//! A level that is sent with other changes does not run ahead of them.
//!
//! Each channel has random numbers of its own, so an average over channels is one over seeds.

use crate::Generator;
use crate::testing::loudness::AWeighting;
use crate::testing::stats::{db, power};
use crate::testing::{answer, assert_no_allocation, make, play, seeded, send};
use proptest::prelude::*;
use proptest::sample::{select, subsequence};

const RATE: f64 = 32e3;
const SEEDS: usize = 64;
/// 10 ms.
const WINDOW: usize = 320;
/// Before the change, and in all.
const LEAD_WINDOWS: usize = 10;
const WINDOWS: usize = 100;

/// The A-weighted level of each window from the one before the change on, in each group of channels.
fn levels(mut noise: Generator, groups: usize, change: impl Fn(&mut Generator)) -> Vec<Vec<f64>> {
    let mut weightings = vec![AWeighting::new(RATE); noise.channels()];
    let mut samples = vec![0.0; WINDOW * noise.channels()];
    let mut levels = vec![Vec::new(); groups];
    for window in 0..WINDOWS {
        if window == LEAD_WINDOWS {
            change(&mut noise);
        }
        assert_no_allocation(|| noise.render(&mut samples));
        for (samples, weighting) in samples.chunks_mut(WINDOW).zip(&mut weightings) {
            weighting.filter(samples);
        }
        if window + 1 >= LEAD_WINDOWS {
            for (levels, group) in levels.iter_mut().zip(samples.chunks(samples.len() / groups)) {
                levels.push(db(power(group)));
            }
        }
    }
    levels
}

fn loudest(levels: &[f64]) -> f64 {
    levels.iter().copied().fold(f64::MIN, f64::max)
}

/// Holds a change to 3 dB(A) over the loudest of its start, its end, and the rest of the change at
/// the lower of its two levels.
fn assert_no_burst(
    name: &'static str,
    before: &str,
    [old, new]: [&str; 2],
    groups: usize,
    rest: impl Fn(&mut Generator),
    whole: impl Fn(&mut Generator),
) {
    let noise = |level: &str| {
        let mut noise = make(name, RATE, &format!("-ch {}", groups * SEEDS));
        send(&mut noise, &format!("{before}, {level}"));
        noise
    };
    let [at_old, at_new] = [old, new].map(|level| levels(noise(level), groups, &rest));
    for (group, heard) in levels(noise(old), groups, whole).into_iter().enumerate() {
        let at_lower = loudest(&at_old[group]).min(loudest(&at_new[group]));
        let end = at_new[group][heard.len() - 1];
        let excess = loudest(&heard) - loudest(&[heard[0], end, at_lower]);
        assert!(excess < 3.0, "{name} {before}, {old} to {new}: {excess:.1} dB(A) in {heard:.0?}");
    }
}

fn assert_messages_make_no_burst(name: &'static str, before: &str, levels: [&str; 2], rest: &str) {
    let spectrum = |messages: &str| {
        let mut noise = make(name, RATE, "");
        send(&mut noise, &format!("{messages}, level -16"));
        [100.0, 1e3, 1e4].map(|hz| noise.density(hz))
    };
    // With no other change, a jump of the level is the click that it asks for.
    let is_alone = spectrum(before) == spectrum(&format!("{before}, {rest}"));
    for time in ["", "0"].into_iter().take(if is_alone { 1 } else { 2 }) {
        println!("{rest}, {} {time}", levels[1]);
        let whole = |noise: &mut _| send(noise, &format!("{rest}, {} {time}", levels[1]));
        assert_no_burst(name, before, levels, 1, |noise| send(noise, rest), whole);
    }
}

#[test]
fn a_level_waits_for_a_darker_sound_and_goes_before_a_brighter_one() {
    for (name, before, levels, rest) in [
        ("pink", "", ["level -45", "level -16"], "lowpass 100"),
        ("pink", "lowpass 100", ["level -16", "level -45"], "lowpass 0"),
        ("colornoise", "alpha 0", ["level -43", "level -16"], "alpha 2, lowpass 100"),
        ("kasdin", "alpha 2", ["level -16", "level -40"], "alpha 0"),
        ("kasdin", "alpha 0, poles 5", ["level -40", "level -16"], "alpha 2"),
        ("kasdin", "alpha 2, poles 5, corner 0", ["level -16", "dba -45"], "alpha 0 0"),
        ("pinkish", "preset white", ["level -40", "level -16"], "gains 1 0 0 0 0 0 0"),
        ("pink", "octaves 1, lowpass 0", ["level -30", "level -16"], "octaves 40, lowpass 100"),
        // Both ends are dark, and the way between them is bright.
        ("kasdin", "alpha 0, lowpass 300", ["dba -50", "level -16"], "lowpass 0, alpha 2"),
    ] {
        assert_messages_make_no_burst(name, before, levels, rest);
    }
}

#[test]
fn each_channel_waits_for_its_own_alpha() {
    // The first half is already brown, and has nothing to wait for.
    let steer =
        |noise: &mut Generator| (SEEDS..2 * SEEDS).for_each(|channel| noise.steer(channel, 2.0));
    let whole = |noise: &mut Generator| {
        steer(noise);
        send(noise, "level -16");
    };
    assert_no_burst("colornoise", "alpha 0", ["level -43", "level -16"], 2, steer, whole);
}

#[test]
fn a_recall_makes_no_burst() {
    let scenes = [("alpha 0, lowpass 0", "level -43"), ("alpha 2, lowpass 300", "lufs -23")];
    for [(before, old), (after, new)] in [scenes, [scenes[1], scenes[0]]] {
        for request in ["get test", "get test 0"] {
            let mut stored = make("colornoise", RATE, &format!("-ch {SEEDS}"));
            send(&mut stored, &format!("{after}, {new}"));
            let mut messages = answer(&mut stored.0, request);
            // A seed starts the stream afresh, so that nothing would lag.
            messages.retain(|message| !message.starts_with("seed"));
            let whole = |noise: &mut _| send(noise, &messages.join(", "));
            assert_no_burst("colornoise", before, [old, new], 1, |noise| send(noise, after), whole);
        }
    }
}

#[test]
fn a_ramp_keeps_its_curve_where_nothing_lags() {
    for (name, before, others, [from, to]) in [
        ("pink", "lowpass 200", "lowpass 8000 500", [-16.0, -100.0]),
        ("pink", "lowpass 8000", "lowpass 200 1500", [-60.0, -16.0]),
        ("colornoise", "alpha 0", "alpha 2 2000", [-60.0, -16.0]),
    ] {
        let [ramped, steady] = [format!("level {to} 2000"), String::new()].map(|level| {
            let mut noise = make(name, RATE, &format!("-level {from} -{before}"));
            play(&mut noise, 640);
            send(&mut noise, &format!("{level}, {others}"));
            play(&mut noise, 3 * RATE as usize)
        });
        for (at, (ramped, steady)) in ramped.into_iter().zip(steady).enumerate() {
            let gain = 10f64.powf((to - from) * (at as f64 / RATE / 2.0).min(1.0) / 20.0) as f32;
            assert!(
                (ramped - gain * steady).abs() <= 0.002 * gain * steady.abs(),
                "{others}: {at}"
            );
        }
    }
}

#[test]
fn a_level_arrives_once_nothing_lags() {
    let [waited, steady] = ["level -45", "level -16"].map(|level| {
        let mut noise = make("pink", RATE, &format!("-{level}"));
        play(&mut noise, 640);
        send(&mut noise, "level -16, lowpass 100");
        play(&mut noise, 16_000).split_off(12_000)
    });
    assert!(waited == steady);
}

const FILTERS: [&str; 7] = [
    "lowpass 100",
    "lowpass 2000",
    "lowpass 0",
    "highpass 200",
    "highpass 0",
    "notch 2500",
    "notchwidth 3",
];
const COLOURS: [(&str, &[&str]); 4] = [
    ("pink", &["octaves 1", "octaves 40", "mode kellet", "highpass 12000"]),
    ("kasdin", &["alpha -2", "alpha 0", "alpha 2", "poles 5"]),
    ("colornoise", &["alpha -2", "alpha 0", "alpha 2"]),
    ("pinkish", &["gains 1 0 0 0 0 0", "gains 0 0 0 0 1 0", "preset pink"]),
];
const LEVELS: [&str; 7] =
    ["level -16", "level -45", "lufs -23", "lufs -50", "dba -30", "dba -60", "level raw"];

fn scenes() -> impl Strategy<Value = (&'static str, [String; 2])> {
    select(&COLOURS).prop_flat_map(|(name, colours)| {
        let messages = subsequence([&FILTERS[..], colours].concat(), 1..5).prop_shuffle();
        (Just(name), prop::array::uniform2(messages.prop_map(|messages| messages.join(", "))))
    })
}

proptest! {
    #![proptest_config(ProptestConfig { max_shrink_iters: 0, ..seeded(80) })]

    #[test]
    fn no_level_in_any_measure_runs_ahead(
        (name, [before, rest]) in scenes(),
        levels in prop::array::uniform2(select(&LEVELS)),
    ) {
        assert_messages_make_no_burst(name, &before, levels, &rest);
    }
}
