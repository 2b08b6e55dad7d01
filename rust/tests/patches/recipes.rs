//! Each recipe is taken from `docs/recipes.md` as it is printed there, and run.

use crate::support::loudness::{dba, lufs};
use crate::support::pd::{Patch, Pd, in_project};
use crate::support::stats::{CHANCE, db, power, spectrum_score};
use crate::support::{stdout_of, with_seeds};
use pinklab::Generator;
use std::path::Path;

const RATE: f64 = 48e3;
const SECOND: usize = RATE as usize;

fn recipe(title: &str) -> String {
    let page = std::fs::read_to_string(in_project("docs/recipes.md")).unwrap();
    page.split("\n## ").find(|section| section.starts_with(title)).unwrap().into()
}

fn blocks(recipe: &str) -> impl Iterator<Item = std::iter::Skip<std::str::Lines<'_>>> {
    recipe.split("```").skip(1).step_by(2).map(|block| block.lines().skip(1))
}

/// The recipe's boxes, wired from the top down. `click` reaches the first, and `[dac~]` is a tape.
fn patched(title: &str, seconds: f64) -> (Patch, Vec<usize>) {
    let mut patch = Patch::new(RATE);
    let boxes = wired(&mut patch, title, "click", "heard", seconds);
    (patch, boxes)
}

fn wired(patch: &mut Patch, title: &str, receiver: &str, tape: &str, seconds: f64) -> Vec<usize> {
    let mut all = Vec::new();
    for (index, block) in blocks(&recipe(title)).enumerate() {
        let mut above = (index == 0).then(|| patch.object(&format!("receive {receiver}")));
        for line in block {
            let text = &line[1..line.len() - 1];
            if text == "dac~" {
                patch.record(above.unwrap(), 0, tape, (seconds * RATE) as usize);
                break;
            }
            let this = if line.ends_with('(') {
                patch.message(text)
            } else {
                patch.object(&with_seeds(text))
            };
            if let Some(above) = above.replace(this) {
                patch.connect(above, 0, this, 0);
            }
            all.push(this);
        }
    }
    all
}

#[test]
fn the_drum_hits_are_the_same_and_die_away() {
    let (mut patch, boxes) = patched("A drum hit", 1.1);
    let click = patch.object("receive click");
    patch.connect(click, 0, boxes[3], 0);
    patch.connect(boxes[4], 0, boxes[2], 1);
    patch.wait(0.1).send("click bang").wait(0.5).send("click bang").wait(0.6);
    let heard = patch.run(Pd::any()).quiet().tape("heard");
    let hit = |start: usize| &heard[start..start + 20_000];
    assert!(hit(4800).iter().zip(hit(28_800)).all(|(a, b)| (a - b).abs() < 1e-5));
    assert!(db(power(&hit(4800)[..8])) < -35.0);
    assert!(db(power(&hit(4800)[..480])) > -20.0 && db(power(&hit(4800)[15_000..])) < -95.0);
}

#[test]
fn two_drums_that_take_turns_play_a_roll_with_no_click() {
    let (mut patch, first) = patched("A drum hit", 1.0);
    let second = wired(&mut patch, "A drum hit", "unused", "second", 1.0);
    let [turn, flip, choice] = first[5..] else { panic!() };
    let click = patch.object("receive roll");
    patch.connect(click, 0, turn, 0);
    patch.connect(flip, 0, turn, 1);
    assert!(recipe("A drum hit").contains("`[0 50(`"));
    for (outlet, [voice, other]) in [[&first, &second], [&second, &first]].into_iter().enumerate() {
        let fade = patch.message("0 50");
        for to in [voice[0], voice[3], fade] {
            patch.connect(choice, outlet, to, 0);
        }
        patch.connect(fade, 0, other[4], 0);
        patch.connect(voice[4], 0, voice[2], 1);
    }
    for _ in 0..8 {
        patch.wait(0.06).send("roll bang");
    }
    patch.wait(0.6);
    let run = patch.run(Pd::any()).quiet();
    // Each voice is silent as it is hit, and still rings as the other one is.
    for (voice, tape) in [run.tape("second"), run.tape("heard")].into_iter().enumerate() {
        for hit in (1 + voice..8).step_by(2).map(|hit| 2880 * hit) {
            assert!(power(&tape[hit - 100..hit]) == 0.0 && power(&tape[hit..][..480]) > 1e-3);
            assert!(db(power(&tape[hit + 2880..][..480])) > -40.0);
        }
    }
}

#[test]
fn the_whistle_holds_its_rms_at_any_pitch() {
    let (mut patch, boxes) = patched("Wind or a whistle", 400.0);
    let pitch = patch.named("pitch", "sig~");
    patch.connect(pitch, 0, boxes[1], 1);
    for hz in [100, 400, 1600, 6400] {
        patch.send(&format!("pitch {hz}")).wait(100.0);
    }
    patch.wait(0.1);
    let heard = patch.run(Pd::any()).quiet().tape("heard");
    let mut levels: Vec<f64> = heard.chunks(100 * SECOND).map(|part| db(power(part))).collect();
    println!("{levels:.2?}");
    levels.sort_by(f64::total_cmp);
    assert!(levels[3] - levels[0] < 0.6 && (-25.0..-15.0).contains(&levels[0]));
}

#[test]
fn the_surf_swings_by_ten_decibels_in_a_minute() {
    let (mut patch, boxes) = patched("Surf", 60.0);
    let text = recipe("Surf");
    let mut named = |start: &str| {
        let rest = &text[text.find(&format!("`[{start}")).unwrap() + 2..];
        patch.object(&with_seeds(rest.split_once("]`").unwrap().0))
    };
    let (noise, colour) = (named("pinklab/colornoise~"), named("expr~ 1.3"));
    for (from, to, inlet) in [(noise, boxes[2], 1), (boxes[0], colour, 0), (colour, noise, 1)] {
        patch.connect(from, 0, to, inlet);
    }
    patch.wait(60.1);
    let heard = patch.run(Pd::any()).quiet().tape("heard");
    let mut levels: Vec<f64> = heard.chunks(SECOND).map(|second| lufs(second, RATE)).collect();
    levels.sort_by(f64::total_cmp);
    assert!(levels[59] - levels[0] > 10.0 && levels[59] < -22.0, "{levels:?}");
}

#[test]
fn the_morph_is_halfway_after_two_seconds_and_ends_at_the_preset() {
    let (mut patch, _) = patched("A preset morph", 15.0);
    patch.wait(0.1).send("click bang").wait(15.0);
    let heard = patch.run(Pd::any()).quiet().tape("heard");
    assert!((dba(&heard[8 * SECOND / 5..13 * SECOND / 5], RATE) + 35.0).abs() < 0.7);
    assert!(heard[..5 * SECOND].chunks_exact(SECOND / 2).all(|part| dba(part, RATE) < -29.5));
    let preset = Generator::new("colornoise", RATE, "brown -lowpass 800 -dba -40").unwrap();
    assert!(spectrum_score(&heard[5 * SECOND..], RATE, |hz| preset.density(hz)) < CHANCE);
}

#[test]
fn the_melody_is_pentatonic_and_moves_by_smaller_steps_than_chance() {
    let (mut patch, boxes) = patched("A 1/f melody", 1.0);
    let pitch = patch.then(boxes[2], "ftom");
    patch.then(pitch, "print pitch");
    patch.send("click bang").wait(200.0);
    let run = patch.run(Pd::any());
    let pitches: Vec<i32> = run.numbers("pitch:").iter().map(|it| it.round() as i32).collect();
    assert!(pitches.iter().all(|pitch| [0, 2, 4, 7, 9].contains(&((pitch - 55) % 12))));
    // Notes drawn independently from three octaves lie 12 semitones apart on average.
    let steps: i32 = pitches.windows(2).map(|pair| (pair[1] - pair[0]).abs()).sum();
    assert!(pitches.len() > 999 && (3000..9000).contains(&steps), "{steps}");
    assert!((db(power(&run.tape("heard"))) + 23.01).abs() < 0.1);
}

fn shell(folder: &Path, script: &str) -> String {
    stdout_of(&mut crate::support::shell(folder, script))
}

fn script(title: &str) -> String {
    blocks(&recipe(title)).flatten().collect::<Vec<_>>().join("\n")
}

/// How many frames a WAV file has, and up to a minute and a half of its first channel.
fn first_channel(file: &Path) -> (u32, Vec<f32>) {
    let reader = hound::WavReader::open(file).unwrap();
    let (spec, frames) = (reader.spec(), reader.duration());
    let samples = reader.into_samples::<i32>().step_by(spec.channels.into()).take(90 * SECOND);
    let full_scale = (1 << (spec.bits_per_sample - 1)) as f32;
    (frames, samples.map(|sample| sample.unwrap() as f32 / full_scale).collect())
}

#[test]
fn the_loudspeaker_recipe_finds_a_known_response() {
    let folder = tempfile::tempdir().unwrap();
    let script = script("Calibrate a loudspeaker");
    let (render, rest) = script.split_once('\n').unwrap();
    let speaker = "pinklab tilt loop.wav --alpha 0.5 --pivot 1000 -o heard.wav";
    let printed = shell(folder.path(), &[render, speaker, rest].join("\n"));
    assert!(printed.lines().count() > 29);
    for line in printed.lines() {
        let (hz, gain) = line.split_once(' ').unwrap();
        let (hz, gain): (f64, f64) = (hz.parse().unwrap(), gain.parse().unwrap());
        assert!((gain + db((hz * hz + 400.0) / 1_000_400.0) / 4.0).abs() < 0.2, "{line}");
    }
}

#[test]
fn the_sleep_loop_has_its_loudness_and_no_seam() {
    let folder = tempfile::tempdir().unwrap();
    shell(folder.path(), &script("Make a sleep loop"));
    let (frames, left) = first_channel(&folder.path().join("sleep.wav"));
    assert!(frames / 48_000 == 87 && (lufs(&left, RATE) + 26.0).abs() < 0.1);
    let longest = left.windows(2).map(|pair| (pair[1] - pair[0]).abs()).fold(0.0, f32::max);
    assert!((left[0] - left[left.len() - 1]).abs() < longest);
}

#[test]
fn the_masker_lasts_an_hour_at_its_level_with_its_notch() {
    let folder = tempfile::tempdir().unwrap();
    shell(folder.path(), &script("Make a notched masker"));
    let (frames, samples) = first_channel(&folder.path().join("masker.wav"));
    let steady = &samples[10 * SECOND..];
    assert!(frames == 3600 * 48_000 && (dba(steady, RATE) + 30.0).abs() < 0.1);
    let at = |hz: f64| {
        let turn = |at: usize| std::f64::consts::TAU * hz * at as f64 / RATE;
        let line = |part: &[f32]| {
            let windowed = |at: usize| f64::from(part[at]) * (at * (part.len() - at)) as f64;
            (0..part.len()).map(|at| windowed(at) * turn(at).cos()).sum::<f64>().powi(2)
        };
        steady.chunks(1024).take(200).map(line).sum::<f64>()
    };
    assert!(db(at(6000.0) / at(12_000.0)) < -30.0);
}

#[test]
fn the_series_reads_as_the_recipe_says() {
    let folder = tempfile::tempdir().unwrap();
    let printed = shell(folder.path(), &script("Simulate and check"));
    let figure = |name: &str| -> f64 {
        let line = printed.lines().find(|line| line.trim().starts_with(name)).unwrap();
        line.split_whitespace().nth(1).unwrap().parse().unwrap()
    };
    assert!((figure("alpha") - 5.0 / 3.0).abs() < 0.02, "{printed}");
    assert!(figure("ripple") < figure("uncertainty") && folder.path().join("series.svg").exists());
}
