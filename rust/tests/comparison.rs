//! `compare.pd` does what it says.

use crate::examples::{RATE, playable, playable_text, points, show, show_array};
use crate::patches::source;
use crate::support::loudness::lufs;
use crate::support::pd::{Canvas, Pd};
use crate::support::stats::{CHANCE, db, power, spectrum_score};
use crate::support::with_seeds;
use pinklab::Generator;

#[test]
fn compare_plays_every_choice_at_one_loudness() {
    const CHOICES: usize = 17;
    let mut patch = playable("compare.pd", 15.0 * CHOICES as f64);
    (0..CHOICES).for_each(|choice| _ = patch.send(&format!("99-A {choice}")).wait(15.0));
    patch.wait(0.1);
    let heard = patch.run(Pd::any()).quiet().tape("heard");
    let parts = || heard.chunks(15 * RATE as usize).map(|part| &part[48_000..]);
    let levels: Vec<f64> = parts().map(|part| lufs(part, RATE)).collect();
    println!("{levels:.2?}");
    assert!(levels.iter().all(|level| (level + 23.0).abs() < 0.1));
    let baker = Generator::new("pink", RATE, "-mode baker -lufs -23").unwrap();
    assert!(spectrum_score(parts().nth(2).unwrap(), RATE, |hz| baker.density(hz)) < CHANCE);
}

#[test]
fn compare_draws_each_exact_curve_and_measures_costs() {
    let mut patch = playable("compare.pd", 0.1);
    ["costA", "costB", "kurtosisB"].iter().for_each(|name| show(&mut patch, name));
    patch.send("99-variantB-set 7").send("99-zoom-set 2").wait(1.0).send("99-weigh bang").wait(0.1);
    show_array(&mut patch, "exact2");
    let run = patch.run(Pd::any());
    let baker = Generator::new("pink", RATE, "-mode baker").unwrap();
    let over_pink = |point: usize| {
        let hz = 20.0 * 1000f64.powf(point as f64 / 120.0);
        db(baker.density(hz) * hz)
    };
    let drawn = points(run.console.last().unwrap());
    assert!(
        (0..121)
            .all(|point| (8.0 * (drawn[point] - drawn[0]) - over_pink(point) + over_pink(0)).abs()
                < 0.01)
    );
    // How much they cost is the benchmark's business.
    assert!(run.numbers("kurtosisB:").last().is_some_and(|&value| value > 0.0));
    for name in ["costA", "costB"] {
        let mut labels = run.console.iter().filter(|line| line.starts_with(name));
        let last = labels.next_back().unwrap().replace('\\', "");
        assert!(points(&last).first().is_some_and(|&cost| cost > 0.0), "{last}");
        assert!(labels.all(|label| label.contains("measured")));
    }
}

#[test]
fn compare_forgets_the_outside_signal_when_the_graph_changes_and_leaves_no_gap() {
    // A change of α stands for retyping the box, and a restart of DSP for the new graph.
    let text = source("compare.pd").replacen("#X obj 20 50 noise~;", "#X obj 20 50 outside~;", 1);
    let (mut patch, mut outside) = (playable_text(&with_seeds(&text), 50.0), Canvas::default());
    let noise = outside.named("retype", "pinklab/colornoise~ white -seed 1");
    outside.then(noise, "outlet~");
    patch.write("outside~.pd", &outside.text());
    show(&mut patch, "slopeA");
    patch
        .send("99-mainA-set 7")
        .wait(30.0)
        .send("retype alpha 1 0")
        .send("pd dsp 0")
        .send("pd dsp 1");
    patch.wait(15.0).send("99-afresh bang").wait(5.1);
    let run = patch.run(Pd::any());
    let slopes = run.numbers("slopeA:");
    assert!(slopes[slopes.len() / 2].abs() < 0.1, "{slopes:?}");
    assert!((slopes[slopes.len() * 4 / 5] + 3.01).abs() < 0.1, "{slopes:?}");
    assert!(run.tape("heard")[40 * 48_000..].chunks(480).all(|part| db(power(part)) > -35.0));
}

#[test]
fn compare_clears_every_plot_but_those_of_a_and_b() {
    let mut patch = playable("compare.pd", 0.1);
    patch.send("99-mainA-set 3").send("99-variantB-set 1").wait(0.1);
    (0..16).for_each(|plot| show(&mut patch, &format!("plot{plot}")));
    patch.send("99-clear bang");
    let run = patch.run(Pd::any());
    let is_shown = |plot: &u32| run.numbers(&format!("plot{plot}:")).last() == Some(&1.0);
    assert_eq!((0..16).filter(is_shown).collect::<Vec<_>>(), [4, 15]);
}

/// What the verdict says after each trial, where X is A every time.
fn blind_test(answers: &str, listens: bool) -> Vec<String> {
    let mut patch = playable("compare.pd", 0.1);
    show(&mut patch, "verdict");
    for answer in answers.chars() {
        patch.send("99-X 0").send(if listens { "99-listen-set 2" } else { "pd dsp 0" }).wait(0.5);
        patch.send(&format!("99-guess-{answer} bang"));
    }
    let console = patch.run(Pd::any()).console;
    console
        .into_iter()
        .filter(|line| !line.ends_with("empty"))
        .map(|line| line.replace('\\', ""))
        .collect()
}

#[test]
fn the_blind_test_gives_one_verdict_after_sixteen_trials_that_were_heard() {
    assert_eq!(blind_test(&"A".repeat(15), true), [""; 0]);
    assert_eq!(
        blind_test("AAABAAABAAABAAABBBBB", true),
        ["verdict: label 12 of 16 right: you can hear it."]
    );
    assert!(
        matches!(&blind_test("BAABAAABAAABAAABAAAA", true)[..], [line] if line.contains("11 of 16 right: no proof"))
    );
    let silent = blind_test(&"A".repeat(16), false);
    assert!(silent.len() == 16 && silent.iter().all(|line| line.contains("Listen to X first")));
    let ways =
        |right: u32| (0..1u32 << 16).filter(|answers| answers.count_ones() >= right).count() as f64;
    assert!(ways(12) / 65_536.0 < 0.05 && ways(11) / 65_536.0 > 0.05);
}

#[test]
fn x_is_drawn_fairly_and_anew_each_time_the_patch_opens() {
    let draws = |text: &str| {
        let mut patch = playable_text(text, 0.1);
        show(&mut patch, "X");
        (0..400).for_each(|_| _ = patch.send("99-next bang"));
        patch.run(Pd::any()).numbers("X:")
    };
    let text = source("compare.pd");
    assert!(draws(&text) != draws(&text));
    let first = draws(&with_seeds(&text));
    let changes = first.windows(2).filter(|pair| pair[0] != pair[1]).count() as f64;
    assert!(
        [first.iter().sum(), changes].iter().all(|count| (count - 200.0).abs() < CHANCE * 10.0)
    );
}
