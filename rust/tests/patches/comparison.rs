//! `compare.pd` does what it says.

use crate::support::loudness::lufs;
use crate::support::patches::{
    RATE, playable, playable_text, points, records, show, show_array, source,
};
use crate::support::pd::{Canvas, Pd, in_project};
use crate::support::stats::{CHANCE, db, flatness, log_spaced, power, spectrum_score};
use crate::support::with_seeds;
use pinklab::Generator;

/// The objects of the first screen, with their places in the list of all methods.
const FOUR: [(&str, usize); 4] = [("pink", 0), ("voss", 5), ("kasdin", 7), ("trammell", 10)];

#[test]
fn one_click_plays_each_of_the_four_and_marks_only_that_one() {
    let mut patch = playable("compare.pd", 80.0);
    for (_, place) in FOUR {
        show(&mut patch, &format!("hear{place}-set"));
    }
    patch.send("99-listen-set 1");
    for (_, place) in FOUR {
        patch.send(&format!("99-hear{place} 1")).wait(20.0);
    }
    patch.wait(0.1);
    let run = patch.run(Pd::any());
    for ((name, place), heard) in FOUR.into_iter().zip(run.tape("heard").chunks(960_000)) {
        let object = Generator::new(name, RATE, "-lufs -23").unwrap();
        assert!(spectrum_score(&heard[4800..], RATE, |hz| object.density(hz)) < CHANCE, "{name}");
        let mark = run.numbers(&format!("hear{place}-set: set")).pop();
        assert_eq!(mark, Some(f64::from(name == "trammell")));
    }
}

#[test]
fn the_first_screen_shows_each_spectrum_with_its_flatness_and_its_published_cost() {
    let text = source("compare.pd");
    let performance = std::fs::read_to_string(in_project("docs/performance.md")).unwrap();
    let mut shown = Vec::new();
    for (name, place) in FOUR {
        let mut patch = playable("compare.pd", 0.1);
        show(&mut patch, &format!("flat{place}"));
        patch.wait(0.1);
        show_array(&mut patch, &format!("plain{place}"));
        show_array(&mut patch, &format!("near{place}"));
        let console = patch.run(Pd::any()).console;
        let [.., flat, drawn, magnified] = &console[..] else { panic!("{console:?}") };
        let object = Generator::new(name, RATE, "-lufs -23").unwrap();
        let band = log_spaced(20.0, 20e3, 120);
        assert!(
            band.iter()
                .zip(points(drawn))
                .all(|(&hz, it)| (db(object.density(hz)) - it).abs() < 0.01)
        );
        let flat = points(&flat.replace('\\', ""))[0];
        let exact = flatness(&log_spaced(20.0, 20e3, 2000), |hz| hz * object.density(hz));
        assert!((flat / exact - 1.0).abs() < 0.06, "{name}: {flat} against {exact}");
        let furthest = points(magnified).into_iter().map(f64::abs).fold(0.0, f64::max);
        assert!((flat / furthest - 1.0).abs() < 0.06, "{name}: {flat} under a graph of {furthest}");

        let label = records(&text).find_map(|it| it.split_once(&format!("-price{place} ")));
        let cost = points(label.unwrap().1)[0];
        let row = performance.lines().find(|row| row.starts_with(&format!("| `[{name}~]`")));
        let costs = points(&row.unwrap().split('|').nth(2).unwrap().replace(['[', ']'], " "));
        assert!((cost - (costs[0] + costs[costs.len() - 1]) / 2.0).abs() <= 0.05, "{name}");
        shown.push([flat, cost]);
    }
    // The patch calls the first the flattest and the cheapest.
    assert!(shown[1..].iter().all(|other| other[0] > shown[0][0] && other[1] > shown[0][1]));
}

#[test]
fn compare_plays_every_choice_at_one_loudness() {
    const CHOICES: usize = 18;
    let mut patch = playable("compare.pd", 15.0 * CHOICES as f64);
    (0..CHOICES).for_each(|choice| _ = patch.send(&format!("99-A {choice}")).wait(15.0));
    patch.wait(0.1);
    let heard = patch.run(Pd::any()).quiet().tape("heard");
    let parts = || heard.chunks(15 * RATE as usize).map(|part| &part[48_000..]);
    let levels: Vec<f64> = parts().map(|part| lufs(part, RATE)).collect();
    println!("{levels:.2?}");
    assert!(levels.iter().all(|level| (level + 23.0).abs() < 0.1));
    let baker = Generator::new("pink", RATE, "-mode baker -lufs -23").unwrap();
    assert!(spectrum_score(parts().nth(3).unwrap(), RATE, |hz| baker.density(hz)) < CHANCE);
}

#[test]
fn compare_draws_each_exact_curve_and_measures_costs() {
    let mut patch = playable("compare.pd", 0.1);
    ["costA", "costB", "kurtosisB"].iter().for_each(|name| show(&mut patch, name));
    patch.send("99-B-set 12").send("99-zoom-set 2").wait(1.0).send("99-weigh bang").wait(0.1);
    show_array(&mut patch, "exact3");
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
    patch.send("99-A-set 16").wait(30.0).send("retype alpha 1 0").send("pd dsp 0").send("pd dsp 1");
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
    patch.send("99-A-set 5").send("99-B-set 1").wait(0.1);
    (0..16).for_each(|plot| show(&mut patch, &format!("plot{plot}")));
    patch.send("99-clear bang");
    let run = patch.run(Pd::any());
    let is_shown = |plot: &u32| run.numbers(&format!("plot{plot}:")).last() == Some(&1.0);
    assert_eq!((0..16).filter(is_shown).collect::<Vec<_>>(), [1, 5]);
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
