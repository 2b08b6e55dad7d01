//! Any settings, with any signal and channel counts, and then any message.

use crate::Generator;
use crate::objects::catalog;
use crate::testing::stats::{CHANCE, spectrum_score};
use crate::testing::{examples, make, play_steered, seeded, state, streaming};
use proptest::prelude::*;
use proptest::sample::{Index, select};

const RATE: f64 = 16e3;

#[derive(Debug, Clone)]
struct Case {
    name: &'static str,
    /// Settings that conflict with an earlier one are refused.
    settings: Vec<String>,
    channels: usize,
    /// One α for each channel of the signal.
    signal: Vec<f32>,
    message: String,
}

fn cases() -> impl Strategy<Value = Case> {
    // Kasdin's has the most that can go wrong, so it comes up most.
    let names = streaming().map(|entry| entry.name).chain(["kasdin~"; 4]);
    let picks = (prop::collection::vec(any::<Index>(), 0..5), any::<Index>());
    let signal = prop::collection::vec(-2.0..2.0f32, 0..5);
    (select(names.collect::<Vec<_>>()), picks, 1..5usize, signal).prop_map(
        |(name, (settings, message), channels, signal)| {
            let mut messages = examples(catalog::find(name).unwrap(), |name| name != "ch");
            messages.retain(|message| message != "mode agc");
            messages.extend(
                ["level raw", "seed 3", "seed 4 50", "level -40 100", "ch 3"].map(String::from),
            );
            let settings = settings.iter().map(|pick| pick.get(&messages).clone()).collect();
            Case { name, settings, channels, signal, message: message.get(&messages).clone() }
        },
    )
}

impl Case {
    fn make(&self) -> Generator {
        let mut generator = make(self.name, RATE, &format!("-ch {}", self.channels));
        self.settings.iter().for_each(|message| _ = generator.set(message));
        generator
    }

    fn play(&self, generator: &mut Generator, length: usize, wobble: f32) -> Vec<f32> {
        play_steered(generator, length, self.signal.len(), |channel, at| {
            self.signal[channel] + wobble * (at as f32 / 300.0).sin()
        })
    }
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn a_message_that_repeats_a_setting_changes_no_sample(case in cases(), pick in any::<Index>(), wobble in select(&[0.0, 1.0])) {
        let [mut left_alone, mut bothered] = [0, 1].map(|_| case.make());
        prop_assert!(case.play(&mut left_alone, 2500, wobble) == case.play(&mut bothered, 2500, wobble));
        let mut settings = state(&mut bothered.0);
        // The first few only clear the way for a later one.
        settings = (0..settings.len()).filter(|&at| {
            let name = settings[at].split(' ').next();
            name != Some("seed") && settings[at + 1..].iter().all(|later| later.split(' ').next() != name)
        }).map(|at| settings[at].clone()).collect();
        let message = pick.get(&settings);
        bothered.set(message).unwrap();
        prop_assert!(case.play(&mut left_alone, 2500, wobble) == case.play(&mut bothered, 2500, wobble), "{message}");
    }

    #[test]
    fn any_other_leaves_each_channel_as_its_settings_and_signal_say(case in cases()) {
        let mut played = case.make();
        case.play(&mut played, 1000, 0.0);
        let _ = played.set(&case.message);
        case.play(&mut played, 6000, 0.0);
        let length = 1 << 16;
        for (channel, samples) in case.play(&mut played, length, 0.0).chunks(length).enumerate() {
            // This one has never played, nor had a signal when a message came.
            let mut wanted = case.make();
            let _ = wanted.set(&case.message);
            if let Some(&alpha) = case.signal.iter().cycle().nth(channel) {
                wanted.steer(0, alpha.into());
            }
            let score = spectrum_score(samples, RATE, |hz| wanted.density(hz));
            prop_assert!(score < CHANCE, "channel {channel} is {score} deviations off");
        }
    }
}
