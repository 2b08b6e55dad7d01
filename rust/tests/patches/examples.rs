//! The example patches and the panel do what they say.

use crate::support::patches::{
    RATE, SPEAKER, peak, playable, playable_text, points, show, show_array, source, stage,
};
use crate::support::pd::Pd;
use crate::support::stats::{CHANCE, db, fitted_alpha, power, spectrum_score};
use crate::support::with_seeds;
use pinklab::Generator;

#[test]
fn no_example_clips_in_ten_minutes() {
    for (file, start) in [
        ("drums.pd", "pd dsp 1"),
        ("melody.pd", "99-on0-set 1; 99-on2-set 1"),
        ("rain.pd", "pd dsp 1"),
    ] {
        let mut patch = playable(file, 0.1);
        let meter = patch.named("meter", "pinklab/pinkmeter~ -report peak");
        patch.connect(SPEAKER, 0, meter, 0);
        patch.then(meter, "print");
        patch.send(start).wait(600.0).send("meter bang");
        let peak = patch.run(Pd::any()).numbers("print: peak")[0];
        println!("{file}, {start}: {peak} dBFS");
        assert!((-30.0..-0.5).contains(&peak));
    }
}

#[test]
fn the_drums_keep_time_and_differ_only_by_their_accents() {
    let mut patch = playable("drums.pd", 9.0);
    patch.send("99-run-set 0").send("99-tempo-set 120").wait(0.5).send("99-run-set 1").wait(8.6);
    let heard = patch.run(Pd::any()).quiet().tape("heard");
    // Differences leave out the tail of the kick.
    let treble: Vec<f32> = heard.windows(2).map(|pair| pair[1] - pair[0]).collect();
    let steps: Vec<&[f32]> = treble[24_000..].chunks_exact(6000).map(|step| &step[..480]).collect();
    // The hat plays alone on these.
    let hats = [2, 18, 34, 50].map(|step| steps[step]);
    let likeness = |hat: &[f32]| {
        let product: f32 = hat.iter().zip(hats[0]).map(|(a, b)| a * b).sum();
        f64::from(product) / 480.0 / (power(hat) * power(hats[0])).sqrt()
    };
    assert!(hats.iter().all(|hat| likeness(hat) > 0.99), "{:?}", hats.map(likeness));
    assert!(hats.iter().any(|hat| db(power(hat) / power(hats[0])).abs() > 0.5));
}

#[test]
fn the_drums_play_the_steps_that_are_ticked_and_the_kick_starts_with_no_click() {
    let mut patch = playable("drums.pd", 5.0);
    patch.send("99-run-set 0").send("99-tempo-set 120");
    for drum in ["kick", "snare", "hat", "clap"] {
        patch.send(&format!("99-{drum} const 0"));
    }
    patch.send("99-kick3 1").wait(1.0).send("99-run-set 1").wait(4.1);
    let heard = patch.run(Pd::any()).quiet().tape("heard");
    let hit = 48_000 + 3 * 6000;
    assert!(peak(&heard[47_000..hit]) < 1e-3 && peak(&heard[hit..][..4800]) > 0.05);
    assert!(peak(&heard[hit..][..5]) < 0.02 && peak(&heard[hit + 48_000..][..47_000]) < 1e-3);
}

/// The drums with only these steps of the kick ticked.
fn kicks(text: &str, steps: &str, tempo: usize) -> Vec<f32> {
    let mut patch = playable_text(&with_seeds(text), 3.0);
    for drum in ["kick", "snare", "hat", "clap"] {
        patch.send(&format!("99-{drum} const 0"));
    }
    patch.send(&format!("99-kick 0 {steps}")).send(&format!("99-tempo-set {tempo}")).wait(3.1);
    patch.run(Pd::any()).quiet().tape("heard")
}

#[test]
fn in_a_roll_no_kick_has_much_more_treble_than_the_first() {
    for tempo in [60, 120, 180] {
        let roll = kicks(&source("drums.pd"), &"1 ".repeat(16), tempo);
        // Each step starts a little early, to take in a click at its very start.
        let roll = [&[0.0; 50], &roll[..]].concat();
        let treble: Vec<f32> = roll.windows(3).map(|x| x[0] - 2.0 * x[1] + x[2]).collect();
        let hits: Vec<f64> = treble.chunks_exact(720_000 / tempo).map(power).map(db).collect();
        assert!(hits.iter().all(|hit| (hit - hits[0]).abs() < 3.0), "{tempo}: {hits:.1?}");
    }
}

#[test]
fn the_tail_of_a_kick_rings_on_under_the_next() {
    let no_accents = source("drums.pd").replace("pinkrandom 3", "pinkrandom 1");
    let [once, twice] = ["1", "1 1"].map(|steps| kicks(&no_accents, steps, 180));
    let tail: Vec<f32> = (0..960).map(|at| twice[4000 + at] - once[at]).collect();
    assert!(db(power(&tail) / power(&once[4000..4960])).abs() < 2.0);
}

#[test]
fn the_drums_open_as_they_were_saved_and_start_on_the_first_step() {
    for (is_running, steps) in [(1, [0.0, 1.0, 2.0, 0.0].as_slice()), (0, &[0.0])] {
        let mut patch = playable("drums.pd", 0.1);
        patch.send("99-tempo-set 150").send(&format!("99-run-set {is_running}"));
        patch.send("pd-subject.pd menusave");
        let folder = patch.run(Pd::any()).folder;
        let saved = std::fs::read_to_string(folder.path().join("subject.pd")).unwrap();
        let mut patch = playable_text(&saved, 0.3);
        show(&mut patch, "step");
        patch.wait(0.25).send("99-run-set 0").send("99-run-set 1").wait(0.06);
        let run = patch.run(Pd::any());
        assert_eq!(run.numbers("step:"), steps);
        assert_eq!(peak(&run.tape("heard")[..2400]) > 0.05, is_running == 1);
    }
}

#[test]
fn rain_never_clips_and_its_weather_is_one_over_f() {
    let mut patch = playable("rain.pd", 180.0);
    patch
        .wait(30.0)
        .send("99-amount-set 1")
        .send("99-open-set 1")
        .send("99-gusts-set 1")
        .wait(150.1);
    let heard = patch.run(Pd::any()).quiet().tape("heard");
    println!("{:.1} dBFS, peak {}", db(power(&heard)), peak(&heard));
    // The peak is a matter of chance, up to about 0.7. Past 0.9, the soft limiter would flatten drops.
    assert!(peak(&heard) < 0.9 && db(power(&heard[..1_440_000])) > -40.0);
    // Hours of it, which the whole patch would take minutes to play.
    let text = source("rain.pd");
    let arguments = text.split("pinklab/pinklfo~ ").nth(1).unwrap().split(';').next().unwrap();
    let mut weather = vec![0.0; 1 << 18];
    pinklab::Lfo::new(2.0, &format!("{arguments} -seed 1")).unwrap().render(&mut weather);
    assert!((fitted_alpha(&weather, 0.002, 0.1) - 1.0).abs() < 0.1);
}

#[test]
fn the_melodies_differ_only_in_their_memory() {
    let mut patch = playable("melody.pd", 10.0);
    patch.send("99-on0-set 1").send("99-on2-set 1").wait(40.0);
    ["notes0", "notes1", "notes2"].iter().for_each(|name| show_array(&mut patch, name));
    let run = patch.run(Pd::any());
    let leap = |line: &String| {
        points(line).windows(2).map(|pair| (pair[1] - pair[0]).abs()).sum::<f64>() / 63.0
    };
    let leaps: Vec<f64> = run.console.iter().map(leap).collect();
    assert!(leaps[0] > 3.0 && leaps[1] > leaps[2] && leaps[2] < 2.0, "{leaps:?}");
    assert!((0.1..0.9).contains(&peak(&run.tape("heard"))));
}

#[test]
fn speaker_draws_the_response_of_its_simulated_loudspeaker_from_three_seconds() {
    let mut patch = playable("speaker.pd", 0.1);
    patch.wait(3.0);
    show_array(&mut patch, "response");
    let drawn = points(&patch.run(Pd::any()).console[0]);
    let error = |(point, found): (usize, &f64)| {
        let turn = std::f64::consts::TAU * 20.0 * 1000f64.powf(point as f64 / 240.0) / RATE;
        let power = |terms: &[f64]| {
            let part = |wave: fn(f64) -> f64| {
                (0..).zip(terms).map(|(age, term)| term * wave(turn * f64::from(age))).sum::<f64>()
            };
            part(f64::cos).powi(2) + part(f64::sin).powi(2)
        };
        let bass = (power(&[1.0, -1.0]) / power(&[1.0, -0.99])).powi(2);
        (found
            - db(0.36 * bass * power(&[1.0, -1.7, 0.85])
                / power(&[1.0, -1.75, 0.9])
                / power(&[1.0, -0.4])))
        .abs()
    };
    let worst = drawn.iter().enumerate().map(error).fold(0.0, f64::max);
    println!("within {worst:.4} dB");
    assert!(drawn.len() == 241 && worst < 0.02);
}

/// Two panels, each with a receiver, saved in format 1.
const SAVED_PANELS: &str = "#N canvas 0 0 400 300 12;
#X obj 0 0 pinklab/pinkish.panel~;
#A saved 1 0 -20 -60 -40 -60 0 -24;
#X obj 0 0 pinklab/pinkish.panel~;
#X obj 0 0 receive first;
#X obj 0 0 receive second;
#X obj 0 0 send~ first-out;
#X obj 0 0 send~ second-out;
#X connect 1 0 5 0;
#X connect 2 0 0 0;
#X connect 3 0 1 0;
#X connect 0 0 4 0;
";

#[test]
fn each_panel_keeps_its_own_setting_with_the_parent_and_opens_silent() {
    for pd in Pd::singles() {
        let mut patch = stage(pd);
        patch.write("parent.pd", SAVED_PANELS);
        let open = format!("pd open parent.pd {}", patch.folder.path().display());
        patch
            .send(&open)
            .send("second preset white")
            .send("second gains 1 0.1")
            .send("second notch 3000")
            .send("second notchwidth 0.5")
            .send("second hold 1")
            .send("first play 1")
            .send("pd-parent.pd menusave");
        patch.send("pd-parent.pd menuclose 1").send(&open).send("first print").send("second print");
        let out = patch.object("receive~ first-out");
        patch.record(out, 0, "heard", 480_000);
        let out = patch.object("receive~ second-out");
        patch.record(out, 0, "notched", 480_000);
        patch.send("second play 1");
        patch.wait(1.0).send("first play 1").wait(9.1);
        let run = patch.run(pd);
        let printed: Vec<&str> = run
            .console
            .iter()
            .filter_map(|line| line.strip_prefix("pinklab design pinkish --gains "))
            .collect();
        assert_eq!(
            printed,
            [
                "1 0.1 0 0.01 0 1 --level -24",
                "1 0.1 1 1 1 1 --notch 3000 --notchwidth 0.5 --dba -30"
            ],
            "{:#?}",
            run.console
        );
        let saved = std::fs::read_to_string(run.folder.path().join("parent.pd")).unwrap();
        assert!(saved.contains("#A saved 2 0 -20 -60 -40 -60 0 -24 0 0 6000 1;"), "{saved}");
        let notched =
            Generator::new("pinkish", RATE, "1 0.1 1 1 1 1 -notch 3000 -notchwidth 0.5 -dba -30")
                .unwrap();
        assert!(
            spectrum_score(&run.tape("notched")[48_000..], RATE, |hz| notched.density(hz)) < CHANCE
        );
        let heard = run.tape("heard");
        assert!(power(&heard[..47_000]) == 0.0 && (db(power(&heard[96_000..])) + 24.0).abs() < 0.2);
    }
}

#[test]
fn the_messages_of_a_panels_get_make_another_the_same() {
    let mut patch = stage(Pd::any());
    patch.write("parent.pd", SAVED_PANELS);
    patch.send(&format!("pd open parent.pd {}", patch.folder.path().display()));
    patch.send("first notch 900").send("first hold 1").send("first get second");
    patch.send("first print").send("second print");
    let console = patch.run(Pd::any()).console;
    assert!(console.len() == 2 && console[0] == console[1], "{console:?}");
    assert!(console[0].ends_with("1 0.1 0 0.01 0 1 --notch 900 --notchwidth 1 --dba -24"));
}
