//! The working models in `[pd how-it-works]` have the slopes that their texts claim.

use crate::examples::{RATE, peak, playable_text, points, show_array};
use crate::patches::{records, source};
use crate::support::pd::Pd;
use crate::support::stats::{CHANCE, db, fitted_alpha, power, spectrum_score};

const SECONDS: f64 = 20.0;

/// The subpatch alone, as a patch.
fn model(object: &str) -> String {
    let help = source(&format!("{object}-help.pd"));
    let all: Vec<&str> = records(&help).collect();
    let start = all.iter().position(|it| it.ends_with(" how-it-works 0")).unwrap();
    let end = all.iter().position(|it| it.ends_with(" pd how-it-works")).unwrap();
    let text = all[start..end].join(";\n") + ";\n";
    assert!(!text.contains("pinklab/") && text.contains(" output~;"), "{object}");
    text.replacen(" how-it-works 0;", " 12;", 1)
}

/// The band in "From 2 to 10 kHz, the slope is -3 dB an octave".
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

#[test]
fn the_plot_of_the_filters_is_the_spectrum_that_they_play() {
    let mut patch = playable_text(&model("pink~"), SECONDS);
    patch.send("99-on2 0").send("99-run-set 1").wait(SECONDS + 0.1);
    show_array(&mut patch, "sum");
    let run = patch.run(Pd::any());
    let drawn = points(&run.console[0]);
    let density = |hz: f64| {
        let place = (40.0 * (hz / 20.0).log10()).clamp(0.0, 119.999);
        let [left, right] = [drawn[place as usize], drawn[place as usize + 1]];
        // [noise~] has a variance of 1/3, and the model doubles its output.
        8.0 / 3.0 / RATE * 10f64.powf((left + place.fract() * (right - left)) / 10.0)
    };
    assert!(spectrum_score(&run.tape("heard"), RATE, density) < CHANCE);
}
