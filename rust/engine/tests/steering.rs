//! α as a signal, together with messages.

use crate::testing::stats::{db, power};
use crate::testing::{make, play, play_steered};
use std::f32::consts::TAU;

/// The power of the steps from sample to sample.
fn treble(samples: &[f32]) -> f64 {
    power(&samples.windows(2).map(|pair| pair[1] - pair[0]).collect::<Vec<_>>())
}

#[test]
fn a_message_leaves_the_level_where_it_was_under_a_signal() {
    for message in ["mode kasdin", "ch 256", "poles 5", "level raw", "seed 2", "mode power"] {
        let mut kasdin = make("kasdin", 48e3, "0 5 -level raw -ch 256");
        play_steered(&mut kasdin, 4800, 1, |_, _| 2.0);
        kasdin.set(message).unwrap();
        // White noise of variance 1 is what the setting, α = 0, gives at the published scale.
        let level = db(power(&play_steered(&mut kasdin, 9600, 1, |_, _| 2.0)));
        assert!(level.abs() < 1.0, "{message}: {level} dB");
    }
}

#[test]
fn each_channel_keeps_its_own_alpha_through_every_change() {
    let alpha = |channel: usize, _| [0.0, 2.0][channel];
    for poles in [0, 4] {
        for change in [
            "poles 5",
            "seed 3",
            "seed 3 10",
            "mode power",
            "alpha 0",
            "ch 8",
            "rate",
            "correlation 0.5",
        ] {
            let mut kasdin = make("kasdin", 48e3, &format!("-ch 4 -poles {poles}"));
            play_steered(&mut kasdin, 4800, 2, alpha);
            if change == "rate" { kasdin.set_rate(44_100.0) } else { kasdin.set(change) }.unwrap();
            for (channel, samples) in
                play_steered(&mut kasdin, 1024, 2, alpha).chunks(1024).enumerate()
            {
                // White's steps are 3 dB over its level, and brown's 33 dB under.
                let wanted = [3.0, -33.0][channel % 2] - 16.0;
                assert!((db(treble(samples)) - wanted).abs() < 2.5, "{change}: channel {channel}");
            }
        }
    }
}

#[test]
fn movement_too_quick_to_follow_averages_out() {
    for (poles, frequencies) in
        [(0, [220.0, 249.0, 500.0, 740.0, 3001.0]), (5, [49.0, 101.0, 220.0, 249.0, 750.0])]
    {
        for hz in frequencies {
            let mut kasdin = make("kasdin", 48e3, &format!("1 {poles} -ch 64"));
            let levels = (0..250).map(|block| {
                let alpha =
                    |_, at: usize| 1.0 + (TAU * hz * (block * 192 + at) as f32 / 48e3).cos();
                db(play_steered(&mut kasdin, 192, 1, alpha).chunks(192).map(treble).sum())
            });
            let mut levels: Vec<f64> = levels.skip(25).collect();
            levels.sort_by(f64::total_cmp);
            // Sampled, the treble would swing by 30 dB.
            let swing = levels[levels.len() - 1] - levels[0];
            assert!(swing < 1.5, "{hz} Hz with {poles} poles: {swing} dB");
        }
    }
}

#[test]
fn slow_movement_is_followed_and_a_signal_that_rests_is_met_exactly() {
    let [mut swept, mut steady] = ["-1", "0.3"].map(|alpha| make("kasdin", 48e3, alpha));
    let sweep = play_steered(&mut swept, 48_000, 1, |_, at| (at as f32 / 12_000.0 - 1.0).min(2.0));
    let levels: Vec<f64> =
        sweep[12_000..36_000].chunks(4000).map(|part| db(treble(part))).collect();
    assert!(levels.is_sorted_by(|a, b| *a > b + 0.5), "{levels:?}");
    play(&mut steady, 48_000);
    let [swept, steady] =
        [&mut swept, &mut steady].map(|noise| play_steered(noise, 2000, 1, |_, _| 0.3));
    assert!(swept[1000..] == steady[1000..]);
}

#[test]
fn a_message_counts_once_the_signal_is_gone() {
    let [mut released, mut posted] = [0, 1].map(|_| make("kasdin", 48e3, ""));
    play_steered(&mut released, 1000, 1, |_, _| 2.0);
    play(&mut posted, 1000);
    let [released, posted] = [&mut released, &mut posted].map(|noise| {
        noise.set("alpha -1").unwrap();
        play_steered(noise, 2000, 1, |_, _| f32::NAN)
    });
    assert!(released[1000..] == posted[1000..]);
}

#[test]
fn channels_that_are_dropped_and_added_at_one_instant_follow_their_signals() {
    let alpha = |channel: usize, _| [0.0, 2.0, 0.0, 2.0][channel];
    let mut kasdin = make("kasdin", 48e3, "-ch 4");
    play_steered(&mut kasdin, 4800, 4, alpha);
    kasdin.set("ch 1").unwrap();
    kasdin.set("ch 4").unwrap();
    for (channel, samples) in play_steered(&mut kasdin, 4096, 4, alpha).chunks(4096).enumerate() {
        let wanted = [3.0, -33.0][channel % 2] - 16.0;
        assert!((db(treble(&samples[2048..])) - wanted).abs() < 2.5, "channel {channel}");
    }
}

#[test]
fn the_last_message_counts_again_when_a_signal_stops() {
    let [mut released, mut steady] = [0, 1].map(|_| make("kasdin", 48e3, "-1 -ch 2"));
    play_steered(&mut released, 1000, 2, |_, _| 2.0);
    play(&mut steady, 1000);
    assert!(play(&mut released, 2000)[3000..] == play(&mut steady, 2000)[3000..]);
}

#[test]
fn steering_a_generator_that_has_no_alpha_to_steer_does_nothing() {
    for name in ["pinkloop", "pink"] {
        let [mut steered, mut left_alone] = [0, 1].map(|_| make(name, 48e3, ""));
        assert!(play(&mut steered, 1000) == play(&mut left_alone, 1000));
        steered.steer(0, 2.0);
        assert!(play(&mut steered, 1000) == play(&mut left_alone, 1000), "{name}");
    }
}
