//! Messages from the ends of every range, in any order, with no time to settle between them.

use crate::objects::catalog;
use crate::testing::{examples, make, play_steered, seeded};
use proptest::prelude::*;
use proptest::sample::{Index, select};

const EXTREMES: [&str; 26] = [
    "level -200",
    "level -16",
    "level -16 30",
    "lufs -200",
    "lufs -16",
    "lufs -30 30",
    "dba -200",
    "dba -16",
    "dba -16 30",
    "highpass 0",
    "highpass 0.5",
    "highpass 20000",
    "lowpass 0",
    "lowpass 1e-40",
    "lowpass 2",
    "lowpass 20",
    "notch 0",
    "notch 0.5",
    "notch 23000",
    "seed 2",
    "restart",
    "restart 10",
    "seed 3 10",
    "ch 1",
    "ch 2",
    "alpha 2 10",
];

proptest! {
    #![proptest_config(seeded(250))]

    #[test]
    fn no_run_of_messages_makes_a_burst(
        name in select(catalog::generators().map(|entry| entry.name).chain(["kasdin~"; 3]).collect::<Vec<_>>()),
        steps in prop::collection::vec((any::<Index>(), select(&[0, 0, 192, 3000]), 0..3u8), 30),
    ) {
        let is_light = |name: &str| !matches!(name, "ch" | "length" | "crest" | "preset");
        let mut messages = examples(catalog::find(name).unwrap(), is_light);
        messages.extend(EXTREMES.map(String::from));
        let (mut generator, mut story) = (make(name, 48e3, ""), Vec::new());
        for (message, length, signal) in steps {
            story.push((message.get(&messages), length, signal));
            let _ = generator.set(&messages[message.index(messages.len())]);
            let alpha = |_, at: usize| 2.0 * (at as f32 / 250.0 + f32::from(signal)).sin();
            let samples = play_steered(&mut generator, length, signal.min(1).into(), alpha);
            let is_sound = |x: &&f32| x.abs() < 1.5 && (x.is_normal() || **x == 0.0);
            prop_assert_eq!(samples.iter().find(|x| !is_sound(x)), None, "{} {:?}", name, story);
        }
    }
}
