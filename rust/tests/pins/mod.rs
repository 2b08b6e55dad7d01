//! What release 0.1.0 did, recorded from its own build. Later releases may add to it. A figure
//! here may move only where the release was wrong.

use crate::patches::{stage, with_clickers};
use crate::support::pd::{Pd, in_project};
use crate::support::stats::{db, power};
use crate::support::{piped, stdout_of};
use pinklab::Generator;
use std::process::Command;

/// A seed's samples agree this closely on every CPU.
const SAMPLE_TOLERANCE: f64 = 1e-5;

/// The last channel of the script's last `play`.
fn perform(name: &str, rate: f64, arguments: &str, script: &str) -> Vec<f32> {
    let (mut noise, mut last) = (Generator::new(name, rate, arguments).unwrap(), Vec::new());
    for step in script.split("; ") {
        match step.split_once(' ') {
            Some(("play", length)) => {
                let length: usize = length.parse().unwrap();
                let mut samples = vec![0.0; length * noise.channels()];
                noise.render(&mut samples);
                last = samples.split_off(samples.len() - length);
            }
            Some(("rate", rate)) => noise.set_rate(rate.parse().unwrap()).unwrap(),
            Some(("steer", alpha)) => (0..noise.channels())
                .for_each(|channel| noise.steer(channel, alpha.parse().unwrap())),
            _ => noise.set(step).unwrap(),
        }
    }
    last
}

#[test]
fn seeds_give_the_released_samples() {
    let pins = include_str!("0.1/streams.txt").lines().filter(|line| !line.starts_with('#'));
    let has_moved = |line: &&str| {
        let [name, rate, arguments, script, pinned] = line.split(" | ").collect::<Vec<_>>()[..]
        else {
            panic!("{line}")
        };
        let samples = perform(name, rate.parse().unwrap(), arguments, script);
        let found = samples.chunks(samples.len() / 5).map(|fifth| fifth[fifth.len() - 1]);
        !found.zip(pinned.split(' ')).all(|(found, pinned)| {
            let pinned: f64 = pinned.parse().unwrap();
            (f64::from(found) - pinned).abs() < SAMPLE_TOLERANCE * pinned.abs().max(1.0)
        })
    };
    assert!(pins.clone().count() > 300);
    assert_eq!(pins.filter(has_moved).collect::<Vec<_>>(), [""; 0]);
}

/// Whether a line says what a pinned one did. One that ends in `...` may go on as it likes.
fn agrees(pinned: &str, found: &str, tolerance: f64) -> bool {
    let words = |line: &'_ str| -> Vec<String> {
        line.split([' ', ',', ';']).filter(|word| !word.is_empty()).map(Into::into).collect()
    };
    let (start, found) = (words(pinned.trim_end_matches("...")), words(found));
    let same = |(a, b): (&String, &String)| match (a.parse::<f64>(), b.parse::<f64>()) {
        (Ok(a), Ok(b)) => (a - b).abs() <= tolerance,
        _ => a == b,
    };
    (found.len() == start.len() || pinned.ends_with("...") && found.len() > start.len())
        && start.iter().zip(&found).all(same)
}

/// The pinned lines are all there, in their order.
#[track_caller]
fn assert_still_says(pinned: &str, found: &str, tolerance: f64, what: &str) {
    let mut lines = found.lines();
    for line in pinned.lines() {
        assert!(lines.any(|found| agrees(line, found, tolerance)), "{what} has lost '{line}'");
    }
}

#[test]
fn the_command_prints_what_it_did() {
    let cases: Vec<&str> = include_str!("0.1/command.txt").split("\n$ ").skip(1).collect();
    assert!(cases.len() > 30);
    for case in cases {
        let (heading, pinned) = case.split_once('\n').unwrap();
        let (pipeline, tolerance) = heading.split_once(" # within ").unwrap();
        let printed = pipeline.split(" | ").fold(Vec::new(), |input, arguments| {
            let output = piped(arguments, &input);
            assert!(output.status.success(), "{arguments}");
            output.stdout
        });
        let printed = String::from_utf8(printed).unwrap();
        assert_still_says(pinned, &printed, tolerance.parse().unwrap(), pipeline);
    }
}

#[test]
fn a_program_for_the_released_header_links_and_prints_what_it_did() {
    let folder = tempfile::tempdir().unwrap();
    let program = folder.path().join("program");
    stdout_of(
        Command::new("cc")
            .args(["-std=c99", "-Wall", "-Wextra", "-Werror", "-o"])
            .args([&program, &in_project("rust/tests/pins/0.1/program.c")])
            .arg(in_project("build/libpinklab.a"))
            .args(["-lpthread", "-ldl", "-lm"]),
    );
    let printed = stdout_of(&mut Command::new(program));
    assert_still_says(include_str!("0.1/program.txt"), &printed, SAMPLE_TOLERANCE, "program.c");
}

#[test]
fn the_released_patches_open_and_their_messages_are_obeyed() {
    let files: Vec<_> =
        std::fs::read_dir(in_project("rust/tests/pins/0.1/patches")).unwrap().collect();
    assert_eq!(files.len(), 12);
    for file in files.into_iter().map(|file| file.unwrap().path()) {
        let (text, clickers) = with_clickers(&std::fs::read_to_string(&file).unwrap());
        let is_help = file.to_str().unwrap().ends_with("-help.pd");
        for pd in Pd::singles() {
            let mut patch = stage(pd);
            patch.write("subject.pd", &text);
            patch.write("pinkish.panel~-help.pd", "#N canvas 0 0 99 99 12;\n");
            patch.object("subject");
            for clicker in (0..clickers).filter(|_| is_help) {
                patch.send(&format!("click-{clicker} bang")).wait(0.05);
            }
            patch.wait(1.0);
            let console = patch.run(pd).console;
            let errors: Vec<_> = console.iter().filter(|line| line.contains("error")).collect();
            assert_eq!(errors, [""; 0], "{file:?} in {pd:?}");
        }
    }
}

#[test]
fn a_panel_saved_in_format_1_has_its_sound() {
    for pd in Pd::singles() {
        let mut patch = stage(pd);
        patch.write("parent.pd", include_str!("0.1/patches/saved-panel.pd"));
        patch.object("parent");
        let out = patch.object("receive~ panel-out");
        patch.send("panel play 1").wait(1.0).record(out, 0, "heard", 1 << 19);
        patch.wait(11.0);
        let heard = patch.run(pd).quiet().tape("heard");
        let design = Generator::new("pinkish", 48e3, "1 0.1 0 0.01 0 1 -level -24").unwrap();
        assert!((db(power(&heard)) + 24.0).abs() < 0.1);
        let score = crate::support::stats::spectrum_score(&heard, 48e3, |hz| design.density(hz));
        assert!(score < crate::support::stats::CHANCE);
    }
}
