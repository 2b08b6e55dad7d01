//! The working models in `[pd how-it-works]` have the slopes that their texts claim.

use crate::support::patches::{
    RATE, peak, playable_text, points, records, show, show_array, source,
};
use crate::support::pd::Pd;
use crate::support::stats::{db, fitted_alpha, power, windowed_powers};

const SECONDS: f64 = 20.0;

/// The subpatch alone, as a patch.
fn model(object: &str) -> String {
    let help = source(&format!("{object}-help.pd"));
    let all: Vec<&str> = records(&help).collect();
    let start = all.iter().position(|it| it.ends_with(" how-it-works 0")).unwrap();
    let end = all.iter().position(|it| it.ends_with(" pd how-it-works")).unwrap();
    let text = all[start..end].join(";\n") + ";\n";
    let is_vanilla = !text.replace("pinklab/pinkmeter~", "").contains("pinklab/");
    assert!(is_vanilla && text.contains(" output~;"), "{object}");
    text.replacen(" how-it-works 0;", " 12;", 1)
}

/// The band in "From 2 to 10 kHz, the slope is -3 dB per octave".
fn claimed_band(model: &str) -> [f64; 2] {
    let claim = model.split_once(" \\, the slope is -3 dB an octave").unwrap().0;
    let (low, high) = claim.rsplit_once("From ").unwrap().1.split_once(" to ").unwrap();
    [low, high].map(|end| points(end)[0] * if end.ends_with(" Hz") { 1.0 } else { 1000.0 })
}

/// What it plays for a second before it is switched on, and then after these messages.
fn played(model: &str, pd: Pd, messages: &str) -> Vec<f32> {
    let mut patch = playable_text(model, 1.0 + SECONDS);
    patch.wait(1.0).send(messages).wait(SECONDS + 0.1);
    patch.run(pd).quiet().tape("heard")
}

#[test]
fn each_model_does_not_run_until_it_is_switched_on_and_then_has_its_slope() {
    for (object, setting, alpha) in [
        ("pink~", "", 1.0),
        ("voss~", "", 1.0),
        ("trammell~", "", 1.0),
        ("kasdin~", "", 1.0),
        ("kasdin~", "; 99-model-alpha-set 0", 0.0),
        ("kasdin~", "; 99-model-alpha-set 1.8", 1.8),
    ] {
        let model = model(object);
        let [low, high] = claimed_band(&model).map(|hz| hz / RATE);
        for pd in Pd::singles() {
            let heard = played(&model, pd, &format!("99-run-set 1{setting}"));
            let (off, on) = heard.split_at(RATE as usize);
            let found = fitted_alpha(on, low, high);
            println!("{object} {setting}: α {found:.3}, {:.1} dBFS", db(power(on)));
            assert!(peak(&off[..47_900]) == 0.0 && peak(on) < 1.0 && db(power(on)) > -24.0);
            assert!((found - alpha).abs() < 0.08, "{object} {setting}: {found}");
        }
    }
}

#[test]
fn slow_motion_takes_forty_steps_a_second() {
    // The last of Trammell's thresholds leaves 8% of the steps with no change.
    for (object, share) in [("voss~", 1.0), ("trammell~", 0.916)] {
        let heard = played(&model(object), Pd::any(), "99-run-set 1; 99-slow-set 1");
        let changes =
            heard[2 * RATE as usize..].windows(2).filter(|pair| pair[0] != pair[1]).count() as f64;
        assert!((changes / (40.0 * (SECONDS - 1.0)) - share).abs() < 0.04, "{object}: {changes}");
    }
}

/// The graph in dB after these messages, having checked that it is the spectrum of what is heard.
fn graph(model: &str, messages: &str) -> Vec<f64> {
    let mut patch = playable_text(model, 10.0);
    patch.send("99-run-set 1").wait(1.0).send(messages).wait(9.1);
    show_array(&mut patch, "spectrum");
    let run = patch.run(Pd::any());
    let drawn = points(&run.console[0]);
    let powers = windowed_powers(&run.tape("heard")[2 * RATE as usize..]);
    // The points at 200 Hz, 630 Hz and 2 kHz. Eight seconds give eight bins for each Hz.
    for point in [40, 60, 80] {
        let bin = 8.0 * 20.0 * 1000f64.powf(point as f64 / 120.0);
        let band = &powers[(0.9 * bin) as usize..(1.1 * bin) as usize];
        let heard = db(8.0 * band.iter().sum::<f64>() / band.len() as f64);
        assert!((drawn[point] - heard).abs() < 1.5, "{} dB against {heard}", drawn[point]);
    }
    drawn
}

#[test]
fn an_edit_or_a_switch_shows_in_the_graph_of_each_model() {
    for (object, [part, edited], switch) in [
        ("pink~", [" lop~ 160;", " hip~ 160;"], "99-on2 0"),
        ("voss~", ["int(\\$v1/1)", "int(\\$v1/64)"], "99-on0 0; 99-on1 0"),
        ("trammell~", ["2.6 * ", "7 * "], "99-on2 0; 99-on3 0"),
        ("kasdin~", ["\\$x1 + \\$f2*", "\\$x1 - \\$f2*"], "99-model-alpha-set 0"),
    ] {
        let model = model(object);
        let unchanged = graph(&model, "pd dsp 1");
        for changed in [graph(&model.replace(part, edited), "pd dsp 1"), graph(&model, switch)] {
            let distances = unchanged.iter().zip(&changed).skip(30).map(|(a, b)| (a - b).abs());
            assert!(distances.fold(0.0, f64::max) > 3.0, "{object}");
        }
    }
}

#[test]
fn the_meter_of_a_model_rests_while_the_model_is_off() {
    for object in ["pink~", "voss~", "trammell~", "kasdin~"] {
        let mut patch = playable_text(&model(object), 0.1);
        show(&mut patch, "model-slope");
        patch.wait(2.0).send("99-run-set 1").wait(1.1).send("99-run-set 0").wait(2.0);
        assert_eq!(patch.run(Pd::any()).numbers("model-slope:").len(), 5, "{object}");
    }
}
