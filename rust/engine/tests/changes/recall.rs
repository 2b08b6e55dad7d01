//! `restart`, and the messages of a `get` with a time.

use crate::engine::object::signals::Slices;
use crate::objects::catalog;
use crate::testing::stats::{db, power};
use crate::testing::{
    answer, assert_no_allocation, examples, make, modes, play, seeded, send, state,
};
use crate::{Lfo, Sequence, api};
use proptest::prelude::*;
use proptest::sample::{Index, select};

#[test]
fn a_restart_plays_the_stream_of_a_new_object_with_the_present_settings() {
    for variant in modes() {
        let mut noise = variant.make(48e3, "-ch 2 -highpass 50");
        for message in ["highpass 4000 500", "lowpass 9000", "correlation 0.3", "lufs -30"] {
            play(&mut noise, 333);
            noise.set(message).unwrap();
        }
        noise.set("restart").unwrap();
        noise.set("highpass 200").unwrap();
        let flags = "-ch 2 -highpass 200 -lowpass 9000 -correlation 0.3 -lufs -30";
        assert!(
            play(&mut noise, 3000) == play(&mut variant.make(48e3, flags), 3000),
            "{variant:?}"
        );
    }
}

#[test]
fn values_and_ramps_that_come_with_a_restart_make_the_same_hit_in_any_order() {
    let hit = |messages: &str| {
        let mut noise = make("pink", 48e3, "-lowpass 300 -level -50");
        play(&mut noise, 1000);
        messages.split(", ").for_each(|message| noise.set(message).unwrap());
        play(&mut noise, 6000)
    };
    let wanted = hit("restart, lowpass 8000 0, lowpass 200 100, level -16 0, level -100 200");
    assert!(hit("lowpass 8000, lowpass 200 100, level -16, level -100 200, restart") == wanted);
    assert!(hit("level -16, restart, level -100 200, lowpass 8000, lowpass 200 100") == wanted);
    assert!((wanted[0] - play(&mut make("pink", 48e3, "-lowpass 8000"), 1)[0]).abs() < 1e-6);
}

#[test]
fn every_hit_on_the_bands_is_the_same_whether_or_not_the_last_has_died_away() {
    for messages in [
        "gains 1 0 1 0 1 0 0, gains 0 0 0 0 0 0 150, restart",
        "restart, gains 1 0 1 0 1 0, gains 0 0 0 0 0 0 150",
    ] {
        let mut noise = make("pinkish", 48e3, "");
        play(&mut noise, 1000);
        let hits = [9000, 3000, 9000].map(|length| {
            send(&mut noise, messages);
            play(&mut noise, length)
        });
        assert!(hits[2] == hits[0] && hits[1] == hits[0][..3000], "{messages}");
        assert!(db(power(&hits[0][..3000])) > -22.0, "{messages}");
    }
}

#[test]
fn the_loop_the_lfo_and_the_sequence_go_back_to_their_start() {
    let (mut noise, mut lfo) = (make("pinkloop", 48e3, ""), Lfo::new(48e3, "100").unwrap());
    let mut sequence = Sequence::new("").unwrap();
    let mut take = |message: &str| {
        [noise.set(message), lfo.set(message), sequence.set(message)]
            .into_iter()
            .for_each(Result::unwrap);
        let mut wave = vec![0.0; 999];
        lfo.render(&mut wave);
        (play(&mut noise, 999), wave, sequence.by_ref().take(9).collect::<Vec<_>>())
    };
    assert!(take("restart") == take("restart"));
    assert!(sequence.set("restart 5").is_err() && noise.set("restart -1").is_err());
    assert!(crate::Generator::new("pink", 48e3, "-restart").is_err());
}

#[test]
fn a_restart_with_a_time_fades_to_the_start_of_the_stream() {
    for name in ["pink", "pinkloop"] {
        let mut noise = make(name, 48e3, "-ch 64");
        let first = play(&mut noise, 6400);
        noise.set("restart 50").unwrap();
        let second = play(&mut noise, 6400);
        assert!(second[2500..6400] == first[2500..6400] && second[..100] != first[..100], "{name}");
        let middle: Vec<f32> =
            second.chunks(6400).flat_map(|channel| &channel[600..1800]).copied().collect();
        assert!((db(power(&middle)) + 16.0).abs() < 1.5, "{name}");
    }
}

const CHANNELS: usize = 128;

/// The level of each 256 samples, and the mean square of each sample's step, over all channels.
fn watch(object: &mut crate::engine::object::Instance, windows: usize) -> (Vec<f64>, Vec<f64>) {
    let (mut levels, mut steps) = (Vec::new(), Vec::new());
    let mut last = vec![f32::NAN; CHANNELS];
    let mut source = make("pink", 48e3, &format!("-ch {CHANNELS}"));
    for _ in 0..windows {
        let mut samples = play(&mut source, 256);
        assert_no_allocation(|| object.process(&mut Slices::new(&mut samples, CHANNELS)));
        levels.push(power(&samples));
        for at in 0..256 {
            let step = |(channel, last): (usize, &mut f32)| {
                f64::from(
                    std::mem::replace(last, samples[256 * channel + at])
                        - samples[256 * channel + at],
                )
                .powi(2)
            };
            steps.push(last.iter_mut().enumerate().map(step).sum::<f64>() / CHANNELS as f64);
        }
    }
    (levels, steps)
}

proptest! {
    #![proptest_config(seeded(120))]

    #[test]
    fn a_get_with_a_time_morphs_any_settings_to_any_others(
        entry in select(catalog::CATALOG.iter().map(|entry| entry.name).collect::<Vec<_>>()),
        picks in prop::array::uniform2(prop::collection::vec(any::<Index>(), 0..6)),
    ) {
        let is_light = |name: &str| !matches!(name, "ch" | "crest" | "preset" | "correlation" | "wait");
        let mut messages = examples(catalog::find(entry).unwrap(), is_light);
        // Voss's original form redraws all of its rows at once now and then, which would pass for a click.
        let left_out = ["length 16777216", "mode agc", "poles 256", "mode original"];
        messages.retain(|message| !left_out.contains(&&**message));
        let [mut morphed, mut wanted] = picks.map(|picks| {
            let mut object = api::create(entry, 48e3, "").unwrap();
            ["seed 1", "length 4096"].iter().for_each(|message| _ = object.set(message));
            picks.iter().for_each(|pick| _ = object.set(&messages[pick.index(messages.len())]));
            let _ = object.set(&format!("ch {CHANNELS}"));
            object.set_input(CHANNELS, 1);
            object
        });
        let from = state(&mut morphed);
        let is_noise = morphed.report().is_some();
        let (before, _) = watch(&mut morphed, if is_noise { 4 } else { 0 });
        for message in answer(&mut wanted, "get test 100") {
            prop_assert!(!message.starts_with("seed") && !message.starts_with("ch "));
            prop_assert_eq!(morphed.set(&message), Ok(()));
        }
        prop_assert_eq!(state(&mut morphed), state(&mut wanted));
        if is_noise {
            let (levels, steps) = watch(&mut morphed, 60);
            // A weighted level lets the RMS go as high as its limit on the way.
            let is_weighted = |object: &mut _| state(object).iter().any(|it| it.starts_with("lufs") || it.starts_with("dba"));
            let ends = before.into_iter().chain(levels[55..].iter().copied()).fold(0.0, f64::max);
            let highest = if is_weighted(&mut wanted) { ends.max(0.04) } else { ends };
            prop_assert!(levels.iter().all(|&level| level < 2.0 * highest), "a burst: {levels:?}");
            let mean = |steps: &[f64]| steps.iter().sum::<f64>() / steps.len() as f64;
            let is_click = |around: &[f64]| around[64] > 8.0 * mean(&around[..60]).max(mean(&around[69..])) + 1e-7;
            prop_assert!(!steps[1..].windows(129).any(is_click), "a click on the way from {from:?} to {:?}", state(&mut wanted));
        }
    }
}
