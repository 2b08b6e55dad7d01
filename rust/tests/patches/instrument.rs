//! `[colornoise.panel~]`, and `live.pd` around it, as a player would use them.

use crate::support::loudness::{AWeighting, dba};
use crate::support::masking::{Audibility, Spectrogram};
use crate::support::patches::{RATE, peak, playable_text, points, show, show_array, source, stage};
use crate::support::pd::{Patch, Pd, Run};
use crate::support::stats::{db, power};
use crate::support::with_seeds_from;
use std::ops::Range;

/// The model of masking averages over this many runs with different seeds.
const RUNS: u64 = 24;
const AUDIBLE_DB: f64 = 6.0;
/// A scene with no sweep, in which any click would stand out.
const DARK: &str = "2 0 1 0 60 1 0.5 0.5 48 600 1 0 0";

/// `live.pd` with the tape `heard`. Its `$0` is 98, and that of its panel is 99.
fn live(run: u64, seconds: f64) -> Patch {
    let patch = playable_text(&source("live.pd").replace("\\$0", "98"), seconds);
    let panel = with_seeds_from(&source("colornoise.panel~.pd"), 1000 * run);
    std::fs::create_dir(patch.folder.path().join("pinklab")).unwrap();
    patch.write("pinklab/colornoise.panel~.pd", &panel.replace("\\$0", "99"));
    patch
}

/// A player's hands: the panel's inlet, and MIDI on channel 1.
trait Playing {
    fn tell(&mut self, messages: &str) -> &mut Self;
    fn program(&mut self, number: u8) -> &mut Self;
    fn controller(&mut self, number: u8, value: u8) -> &mut Self;
    fn turn(&mut self, number: u8, values: impl Iterator<Item = u8>, seconds: f64) -> &mut Self;
}

impl Playing for Patch {
    fn tell(&mut self, messages: &str) -> &mut Self {
        self.send(&format!("98-panel {messages}"))
    }

    fn program(&mut self, number: u8) -> &mut Self {
        self.send(&format!("#pgmin {number} 1"))
    }

    fn controller(&mut self, number: u8, value: u8) -> &mut Self {
        self.send(&format!("#ctlin {number} {value} 1"))
    }

    fn turn(&mut self, number: u8, values: impl Iterator<Item = u8>, seconds: f64) -> &mut Self {
        let values: Vec<u8> = values.collect();
        for &value in &values {
            self.controller(number, value).wait(seconds / values.len() as f64);
        }
        self
    }
}

fn heard(mut patch: Patch) -> Vec<f32> {
    patch.wait(0.1);
    patch.run(Pd::any()).quiet().tape("heard")
}

fn part(samples: &[f32], seconds: Range<f64>) -> &[f32] {
    &samples[(seconds.start * RATE) as usize..(seconds.end * RATE) as usize]
}

fn spectrogram(runs: &[Vec<f32>], seconds: Range<f64>) -> Spectrogram {
    let parts: Vec<Vec<f32>> = runs.iter().map(|run| part(run, seconds.clone()).into()).collect();
    Spectrogram::new(&parts, RATE)
}

/// The A-weighted level of all runs together. The filter settles on the 50 ms before.
fn loudness(runs: &[Vec<f32>], seconds: Range<f64>) -> f64 {
    let each = |run: &Vec<f32>| {
        let mut weighting = AWeighting::new(RATE);
        let mut weighted = part(run, seconds.start - 0.05..seconds.end).to_vec();
        weighting.filter(&mut weighted);
        power(&weighted[(0.05 * RATE) as usize..]) / weighting.power_at(1000.0)
    };
    db(runs.iter().map(each).sum::<f64>() / runs.len() as f64)
}

/// The value that a slider had at each `get`.
fn told(run: &Run, slider: &str) -> Vec<f64> {
    run.numbers(&format!("told: {slider}"))
}

fn listen_to_get(patch: &mut Patch) {
    let receiver = patch.object("receive told");
    patch.then(receiver, "print told");
}

/// For each 40 ms, how far it stands out from the half second on either side, which holds a
/// whole cycle of any quick sweep.
fn audibilities(runs: &[Vec<f32>]) -> Vec<(f64, Audibility)> {
    const STEP: f64 = 0.02;
    let count = (runs[0].len() as f64 / RATE / STEP) as usize - 2;
    let start = |index: usize| index as f64 * STEP;
    let slice = |index: usize| spectrogram(runs, start(index)..start(index + 2));
    let slices: Vec<Spectrogram> = (0..count).map(slice).collect();
    let judged = |index: usize| {
        let around = slices[index - 25..index - 3].iter().chain(&slices[index + 4..index + 26]);
        (start(index), slices[index].audibility(&around.cloned().collect::<Vec<_>>()))
    };
    (25..count - 25).map(judged).collect()
}

#[test]
fn a_set_is_played_by_midi_alone_and_only_its_strikes_stand_out() {
    let set = |run: u64| {
        let mut patch = live(run, 32.0);
        patch.tell(&format!("store 6 {DARK}")).send("98-pickup 1");
        patch.wait(1.0).program(1).wait(1.0).program(4).wait(5.0).program(3).wait(2.0);
        // At 9 s, this breaks into the last morph. The knob meets its slider on the way down.
        patch.program(6).wait(5.0).turn(78, (0..=100).rev(), 1.0).turn(78, 0..=60, 1.0);
        patch.turn(7, (60..=127).rev(), 1.0).wait(1.0).turn(7, 60..=109, 1.0).wait(1.0);
        // At 20 s.
        patch.controller(123, 0).wait(1.0).program(2).wait(2.0).program(5).wait(5.0);
        patch.send("#notein 60 127 1").wait(1.0).send("#notein 48 60 1").wait(1.0);
        patch.controller(120, 0).wait(2.0);
        heard(patch)
    };
    let runs: Vec<Vec<f32>> = (0..RUNS).map(set).collect();
    for silence in [0.0..0.99, 20.1..20.99, 30.1..32.0] {
        assert!(runs.iter().all(|run| peak(part(run, silence.clone())) == 0.0), "{silence:?}");
    }
    for (seconds, level) in [(1.2..7.0, -34.0), (13.0..16.0, -34.0), (17.2..18.0, -50.2)] {
        let found = loudness(&runs, seconds.clone());
        assert!((found - level).abs() < 1.0, "{found} dB(A) in {seconds:?}");
    }
    let is_strike = |at: f64| [28.0, 29.0].iter().any(|hit| (hit - 0.05..hit + 0.3).contains(&at));
    let (strikes, rest): (Vec<_>, Vec<_>) =
        audibilities(&runs).into_iter().partition(|&(at, _)| is_strike(at));
    assert!(strikes.iter().any(|(_, strike)| strike.db > AUDIBLE_DB));
    let (at, worst) = rest.into_iter().max_by(|a, b| a.1.db.total_cmp(&b.1.db)).unwrap();
    println!("at {at:.2} s: {worst}");
    assert!(worst.db < AUDIBLE_DB);
}

/// A buzz would not stand out from itself, so here the ends of each jump, and steps between, are held.
#[test]
fn no_control_clicks_or_buzzes_on_dark_noise() {
    const HOLD: f64 = 0.4;
    const STEPS: [f64; 5] = [0.0, 0.25, 0.5, 0.75, 1.0];
    const JUMPS: [(&str, f64, f64); 8] = [
        ("colour", 2.0, 0.0),
        ("highpass", 60.0, 200.0),
        ("bandwidth", 1.0, 4.0),
        ("width", 0.0, 1.0),
        ("resonance", 0.0, 1.0),
        ("pitch", 43.0, 55.0),
        ("drone", 1.0, 0.0),
        ("volume", -34.0, -70.0),
    ];
    const EACH: f64 = 8.0 * HOLD;
    let play = |run: u64| {
        let mut patch = live(run, EACH * JUMPS.len() as f64);
        for (name, from, to) in JUMPS {
            patch.tell(&format!("store 6 {DARK}, scene 6 0, volume -34, play 1"));
            let at = |fraction: f64| format!("{name} {}", from + fraction * (to - from));
            for fraction in STEPS {
                patch.tell(&at(fraction)).wait(HOLD);
            }
            // A jump, and then a knob that sends every 20 ms.
            patch.tell(&at(0.0)).wait(HOLD);
            for step in 1..=20 {
                patch.tell(&at(f64::from(step) / 20.0)).wait(HOLD / 20.0);
            }
            patch.wait(HOLD);
        }
        heard(patch)
    };
    let runs: Vec<Vec<f32>> = (0..RUNS).map(play).collect();
    for (index, (name, ..)) in JUMPS.into_iter().enumerate() {
        let at = |holds: f64| index as f64 * EACH + holds * HOLD;
        let held =
            |step: u8| spectrogram(&runs, at(f64::from(step) + 0.6)..at(f64::from(step + 1)));
        let steady: Vec<Spectrogram> = (0..5).map(held).collect();
        let found = spectrogram(&runs, at(0.9)..at(7.9)).audibility(&steady);
        println!("{name}: {found}");
        assert!(found.db < AUDIBLE_DB, "{name}: {found}");
    }
}

#[test]
fn with_no_swell_no_change_of_scene_passes_the_louder_of_its_ends() {
    // The factory's scenes with no swell, and the extremes of the resonance.
    const SCENES: [&str; 7] = [
        "1 0.6 0.1 0.5 60 9 0.7 0 60 600 1 0 0",
        "1.2 0.8 0.3 1 150 4 0.8 0.6 71 1500 1 0 14",
        "-0.5 1 6 0 900 5 0.4 0 96 300 1 0 0",
        "2 0 1 0 40 9 0.3 0.6 43 350 1 0 0",
        DARK,
        "1 0 1 0 30 10 0 1 36 600 1 0 0",
        "-2 0 1 0 4000 10 1 1 108 600 1 0 0",
    ];
    const ORDER: [usize; 16] = [0, 1, 2, 3, 4, 2, 4, 6, 5, 6, 4, 0, 3, 1, 5, 2];
    const EACH: f64 = 1.2;
    for ms in [0, 400] {
        let play = |run: u64| {
            let mut patch = live(run, EACH * ORDER.len() as f64);
            for scene in ORDER {
                patch.tell(&format!("store 6 {}, scene 6 {ms}, play 1", SCENES[scene])).wait(EACH);
            }
            heard(patch)
        };
        let runs: Vec<Vec<f32>> = (0..RUNS / 2).map(play).collect();
        for change in 1..ORDER.len() {
            let start = change as f64 * EACH;
            let end = |at: f64| loudness(&runs, at - 0.35..at - 0.01);
            let louder = end(start).max(end(start + EACH));
            let window = |step: u8| start + 0.025 * f64::from(step);
            let levels = (0..32).map(|step| loudness(&runs, window(step)..window(step + 2)));
            let rise = levels.fold(f64::MIN, f64::max) - louder;
            println!("{:?} in {ms} ms: {rise:+.1} dB(A)", &ORDER[change - 1..=change]);
            assert!(rise < 3.0);
        }
    }
}

#[test]
fn the_drift_holds_its_loudness_and_every_scene_stays_in_bounds() {
    let mut patch = live(0, 70.0);
    patch.tell("play 1").wait(30.0);
    for scene in 2..=5 {
        patch.send(&format!("99-click{scene} bang")).wait(5.0).tell("strike").wait(5.0);
    }
    let heard = heard(patch);
    let (drift, scenes) = heard.split_at(30 * RATE as usize);
    let levels: Vec<f64> = drift.chunks(48_000).skip(1).map(|second| dba(second, RATE)).collect();
    println!("{levels:.1?}");
    assert!(levels.iter().all(|level| (level + 34.0).abs() < 0.6));
    for scene in scenes.chunks(480_000) {
        println!("{:.1} dBFS, peak {}", db(power(scene)), peak(scene));
        assert!(peak(scene) < 0.95 && db(power(scene)) > -55.0);
    }
}

#[test]
fn the_surf_has_waves_and_the_wind_has_gusts_and_neither_clips_in_ten_minutes() {
    for (scene, min_swing) in [(2, 10.0), (3, 8.0)] {
        let mut patch = live(0, 600.0);
        patch.program(scene).wait(600.0);
        let heard = heard(patch);
        let seconds = part(&heard, 5.0..65.0).chunks(48_000);
        let mut levels: Vec<f64> = seconds.map(|second| dba(second, RATE)).collect();
        levels.sort_by(f64::total_cmp);
        println!("scene {scene} swings by {:.1} dB", levels[59] - levels[0]);
        assert!(levels[59] - levels[0] > min_swing && (0.03..0.94).contains(&peak(&heard)));
    }
}

#[test]
fn the_resonance_holds_the_level_at_any_pitch_and_any_low_pass() {
    const PITCHES: [u32; 5] = [36, 48, 72, 96, 108];
    for bandwidth in [9, 3] {
        let mut patch = live(0, 50.0);
        patch.tell(&format!("play 1, resonance 1, bandwidth {bandwidth}"));
        for pitch in PITCHES {
            patch.tell(&format!("pitch {pitch}")).wait(10.0);
        }
        let level = |part: &[f32]| dba(&part[48_000..], RATE);
        let levels: Vec<f64> = heard(patch).chunks(480_000).map(level).collect();
        println!("{levels:.1?}");
        assert!(levels.iter().all(|level| (level + 34.0).abs() < 1.5));
    }
}

#[test]
fn a_low_ring_brings_no_hiss_past_the_low_pass() {
    let mut patch = live(0, 8.0);
    patch.tell(&format!("store 6 {DARK}, scene 6 0, play 1, volume -50, pitch 36, resonance 0"));
    patch.wait(4.0).tell("resonance 1").wait(4.0);
    let runs = [heard(patch)];
    // Fourth differences leave only the treble.
    let treble = |seconds: Range<f64>| {
        let difference = |x: &[f32]| x[0] - 4.0 * x[1] + 6.0 * x[2] - 4.0 * x[3] + x[4];
        db(power(&part(&runs[0], seconds).windows(5).map(difference).collect::<Vec<f32>>()))
    };
    println!("{:.1} and {:.1} dB", treble(1.0..4.0), treble(5.0..8.0));
    assert!(treble(5.0..8.0) < treble(1.0..4.0) + 3.0);
}

#[test]
fn frequencies_morph_evenly_in_pitch_and_a_slider_that_is_moved_leaves_the_morph() {
    let mut patch = live(0, 0.1);
    listen_to_get(&mut patch);
    ["playing", "changed"].iter().for_each(|name| show(&mut patch, name));
    patch.tell("morph 2000").send("99-click4 bang").wait(1.001).tell("get told");
    patch.send("99-colour-moved -1").wait(1.1).tell("get told");
    let run = patch.run(Pd::any());
    for (slider, halfway, end) in [
        ("highpass", (60.0f64 * 900.0).sqrt(), 900.0),
        ("speed", (0.1f64 * 6.0).sqrt(), 6.0),
        ("pitch", 78.0, 96.0),
        ("colour", 0.25, -1.0),
    ] {
        let found = told(&run, slider);
        assert!((found[0] / halfway - 1.0).abs() < 0.01 && found[1] == end, "{slider}: {found:?}");
    }
    let last = |name: &str| run.console.iter().rfind(|line| line.starts_with(name)).unwrap();
    assert!(last("playing").ends_with("steam") && last("changed").ends_with("(changed)"));
}

#[test]
fn each_controller_spans_its_slider_on_the_chosen_channel_alone() {
    const MAP: [(u8, &str, [f64; 2]); 14] = [
        (1, "colour", [-2.0, 2.0]),
        (71, "depth", [0.0, 2.0]),
        (72, "speed", [0.05, 20.0]),
        (77, "wander", [0.0, 1.0]),
        (78, "highpass", [30.0, 4000.0]),
        (79, "bandwidth", [1.0, 10.0]),
        (80, "width", [0.0, 1.0]),
        (74, "resonance", [0.0, 1.0]),
        (75, "pitch", [36.0, 108.0]),
        (73, "decay", [30.0, 4000.0]),
        (76, "drone", [0.0, 1.0]),
        (81, "swell", [0.0, 24.0]),
        (82, "bend", [0.0, 24.0]),
        (7, "volume", [-70.0, -28.0]),
    ];
    let mut patch = live(0, 1.0);
    listen_to_get(&mut patch);
    patch.send("#notein 38 127 10").send("#pgmin 4 10").wait(1.0);
    for (value, channel) in [(0, 1), (127, 10), (127, 1)] {
        for (number, ..) in MAP {
            patch.send(&format!("#ctlin {number} {value} {channel}"));
        }
        patch.tell("get told");
    }
    patch.send("98-channel 0").send("#notein 38 127 10").tell("get told");
    let run = patch.run(Pd::any());
    for (_, slider, [low, high]) in MAP {
        assert_eq!(told(&run, slider)[..3], [low, low, high], "{slider}");
    }
    assert!(peak(&run.tape("heard")) == 0.0 && told(&run, "pitch")[3] == 38.0);
}

#[test]
fn with_pickup_a_knob_takes_over_only_when_it_meets_its_slider() {
    let mut patch = live(0, 0.1);
    listen_to_get(&mut patch);
    patch.send("98-pickup 1");
    // The slider is at 1, which is 95 of 127. A quick turn passes over that.
    for value in [0, 60, 127, 0] {
        patch.controller(1, value).tell("get told");
    }
    patch.tell("scene 5 0").controller(1, 10).tell("get told");
    patch.send("98-pickup 0").controller(1, 0).tell("get told");
    assert_eq!(told(&patch.run(Pd::any()), "colour"), [1.0, 1.0, 2.0, -2.0, 2.0, -2.0]);
}

#[test]
fn a_bad_message_gets_one_error_that_names_it_and_changes_nothing() {
    let refused = [
        ("scene 0", "1 to 5"),
        ("scene 7", "has been stored"),
        ("scene 2.5", "1 to 5"),
        ("scene wind", "1 to 5"),
        ("scene 2 slowly", "time in ms"),
        ("scene", "1 to 5"),
        ("store 5", "6 to 21"),
        ("store 22", "6 to 21"),
        ("store 6 1 2 3", "with 13"),
        ("store", "6 to 21"),
        ("colour", "one number"),
        ("colour pink", "one number"),
        ("color 1", "name of a slider"),
        ("knob color 1", "name of a slider"),
        ("strike hard", "0 to 1"),
        ("play", "0 to 1"),
        ("get", "name of a receive"),
        ("3", "name of a slider"),
    ];
    let mut patch = live(0, 0.1);
    listen_to_get(&mut patch);
    patch.tell("get told");
    for (message, _) in refused {
        patch.tell(message);
    }
    patch.wait(5.0).tell("get told");
    let console = patch.run(Pd::any()).console;
    let (settings, errors): (Vec<_>, Vec<_>) =
        console.iter().partition(|it| it.starts_with("told"));
    assert_eq!(settings[..settings.len() / 2], settings[settings.len() / 2..]);
    assert_eq!(errors.len(), refused.len(), "{errors:#?}");
    for ((message, allowed), error) in refused.into_iter().zip(errors) {
        let start = format!("colornoise.panel~: {message} is refused: ");
        assert!(error.starts_with(&start) && error.contains(allowed), "{error}");
    }
}

const TWO_PANELS: &str = "#N canvas 0 0 400 300 12;
#X obj 0 0 pinklab/colornoise.panel~;
#X obj 0 0 pinklab/colornoise.panel~;
#X obj 0 0 receive first;
#X obj 0 0 receive second;
#X obj 0 0 print stored;
#X connect 2 0 0 0;
#X connect 3 0 1 0;
#X connect 0 2 4 0;
#X connect 1 2 4 0;
";

#[test]
fn two_panels_of_one_patch_each_get_every_setting_and_scene_back() {
    for pd in Pd::all() {
        let mut patch = stage(pd);
        listen_to_get(&mut patch);
        patch.write("parent.pd", TWO_PANELS);
        let open = format!("pd open parent.pd {}", patch.folder.path().display());
        patch.send(&open).send("first scene 3 0, colour -1.25, store 21, scene 4 0, store 6");
        patch.send("first volume -41.5, morph 750, bend 7, play 1");
        patch.send("second scene 5 0, highpass 1234, store 6, store 9, decay 99, store 6");
        patch.send("pd-parent.pd menusave").send("pd-parent.pd menuclose 1").send(&open);
        patch.send("first get told").send("second get told").send("second scene 9 0, get told");
        let run = patch.run(pd);
        assert_eq!(run.numbers("stored:"), [21.0, 6.0, 6.0, 9.0, 6.0]);
        let told: Vec<&str> =
            run.console.iter().filter_map(|it| it.strip_prefix("told: ")).collect();
        let panels: Vec<String> =
            told.split_inclusive(|it| it.starts_with("play")).map(|it| it.join(", ")).collect();
        let first = "colour -0.5, depth 1, speed 6, wander 0, highpass 900, bandwidth 5, width 0.4, \
            resonance 0, pitch 96, decay 300, drone 1, swell 0, bend 7, morph 750, volume -41.5, \
            store 21 -1.25 0.8 0.3 1 150 4 0.8 0.6 71 1500 1 14 14, \
            store 6 -0.5 1 6 0 900 5 0.4 0 96 300 1 0 0, pickup 0, play 0";
        let second = "colour 2, depth 0, speed 1, wander 0, highpass 1234, bandwidth 9, width 0.3, \
            resonance 0.6, pitch 43, decay 99, drone 0, swell 0, bend 0, morph 4000, volume -34, \
            store 6 2 0 1 0 1234 9 0.3 0.6 43 99 0 0 0, \
            store 9 2 0 1 0 1234 9 0.3 0.6 43 350 0 0 0, pickup 0, play 0";
        assert_eq!(panels, [first, second, &second.replace("decay 99", "decay 350")], "{pd:?}");
    }
}

#[test]
fn a_scene_that_is_stored_with_the_mouse_marks_the_patch_as_changed() {
    let mut patch = live(0, 0.1);
    listen_to_get(&mut patch);
    let canvas = patch.object("receive 98-patch");
    patch.then(canvas, "print patch");
    patch.send("99-storing-set 1").send("99-click8 bang").tell("colour 0");
    // The switch has gone off, so the same button now recalls.
    patch.send("99-click8 bang").wait(4.1).tell("get told");
    let run = patch.run(Pd::any());
    assert!(run.numbers("patch: dirty") == [1.0] && told(&run, "colour") == [1.0]);
}

#[test]
fn the_plot_has_no_cliff_as_the_sound_starts() {
    let mut patch = live(0, 0.1);
    for _ in 0..30 {
        patch.wait(0.1);
        show_array(&mut patch, "curve");
    }
    let curves: Vec<Vec<f64>> = patch.run(Pd::any()).console.iter().map(|it| points(it)).collect();
    assert!(
        curves.iter().all(|curve| curve.windows(2).all(|pair| (pair[1] - pair[0]).abs() < 6.0))
    );
    assert!(curves.last().unwrap().iter().all(|&db| db > -100.0));
}
