//! What each release did, recorded from its own build. Later releases may add to it. A figure
//! here may move only where the release was wrong.

#[path = "0.2/program.rs"]
mod program;

use crate::patches::{stage, with_clickers};
use crate::support::loudness::dba;
use crate::support::pd::{Pd, in_project};
use crate::support::stats::{CHANCE, db, power, spectrum_score};
use crate::support::{piped, stdout_of, stream};
use pinklab::{Generator, Lfo, Sequence, Tilt};
use std::path::PathBuf;
use std::process::Command;

const RELEASES: [&str; 2] = ["0.1", "0.2"];
/// A seed's samples agree this closely on every CPU.
const SAMPLE_TOLERANCE: f64 = 1e-5;

fn place(release: &str, file: &str) -> PathBuf {
    in_project("rust/tests/pins").join(release).join(file)
}

fn pinned(release: &str, file: &str) -> String {
    std::fs::read_to_string(place(release, file)).unwrap()
}

/// The last channel of the script's last `play`.
fn perform(name: &str, rate: f64, arguments: &str, script: &str) -> Vec<f32> {
    let length = script.rsplit(' ').next().unwrap().parse().unwrap();
    let mut samples = match name {
        "pinkrandom" => Sequence::new(arguments).unwrap().take(length).collect(),
        "pinklfo" => {
            let mut lfo = Lfo::new(rate, arguments).unwrap();
            let mut samples = vec![0.0; length * lfo.channels()];
            lfo.render(&mut samples);
            samples
        }
        "pinktilt" => {
            let mut samples = stream("pink", rate, "-seed 1 -level -40", length);
            Tilt::new(rate, 1, arguments).unwrap().process(&mut samples);
            samples
        }
        _ => follow_script(Generator::new(name, rate, arguments).unwrap(), script),
    };
    samples.split_off(samples.len() - length)
}

fn follow_script(mut noise: Generator, script: &str) -> Vec<f32> {
    let mut samples = Vec::new();
    for step in script.split("; ") {
        match step.split_once(' ') {
            Some(("play", length)) => {
                samples = vec![0.0; length.parse::<usize>().unwrap() * noise.channels()];
                noise.render(&mut samples);
            }
            Some(("rate", rate)) => noise.set_rate(rate.parse().unwrap()).unwrap(),
            Some(("steer", alpha)) => (0..noise.channels())
                .for_each(|channel| noise.steer(channel, alpha.parse().unwrap())),
            _ => noise.set(step).unwrap(),
        }
    }
    samples
}

#[test]
fn seeds_give_the_released_samples() {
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
    for (release, count) in RELEASES.into_iter().zip([358, 290]) {
        let streams = pinned(release, "streams.txt");
        let pins = streams.lines().filter(|line| !line.starts_with('#'));
        assert_eq!(pins.clone().count(), count);
        assert_eq!(pins.filter(has_moved).collect::<Vec<_>>(), [""; 0]);
    }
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

const SYSTEM_LIBRARIES: &str = match cfg!(windows) {
    true => "-lkernel32 -lntdll -luserenv -lws2_32 -ldbghelp",
    false => "-lpthread -ldl -lm",
};

#[test]
fn a_program_for_each_released_header_links_and_prints_what_it_did() {
    for release in RELEASES {
        let folder = tempfile::tempdir().unwrap();
        let program = folder.path().join("program");
        stdout_of(
            Command::new("cc")
                .args(["-std=c99", "-Wall", "-Wextra", "-Werror", "-o"])
                .args([&program, &place(release, "program.c")])
                .arg(in_project("build/libpinklab.a"))
                .args(SYSTEM_LIBRARIES.split(' ')),
        );
        let printed = stdout_of(&mut Command::new(program));
        assert_still_says(&pinned(release, "program.txt"), &printed, SAMPLE_TOLERANCE, release);
    }
}

#[test]
fn a_program_for_the_released_rust_api_says_what_it_did() {
    let said = program::run().unwrap();
    assert_still_says(&pinned("0.2", "program-rs.txt"), &said, SAMPLE_TOLERANCE, "program.rs");
}

#[test]
fn the_released_patches_open_and_their_messages_are_obeyed() {
    let patches = |release| std::fs::read_dir(place(release, "patches")).unwrap();
    let files: Vec<_> = RELEASES.into_iter().flat_map(patches).collect();
    assert_eq!(files.len(), 12 + 20);
    for file in files.into_iter().map(|file| file.unwrap().path()) {
        let (text, clickers) = with_clickers(&std::fs::read_to_string(&file).unwrap());
        let is_help =
            file.to_str().unwrap().ends_with("-help.pd") || file.ends_with("generators.pd");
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
fn a_panel_saved_by_each_release_has_its_sound() {
    let settings = ["-level -24", "-dba -34 -notch 3000 -notchwidth 0.5"];
    for (release, settings) in RELEASES.into_iter().zip(settings) {
        let arguments = format!("1 0.1 0 0.01 0 1 {settings}");
        let design = Generator::new("pinkish", 48e3, &arguments).unwrap();
        for pd in Pd::singles() {
            let mut patch = stage(pd);
            patch.write("parent.pd", &pinned(release, "patches/saved-panel.pd"));
            patch.object("parent");
            let out = patch.object("receive~ panel-out");
            patch.send("panel play 1").wait(1.0).record(out, 0, "heard", 1 << 19);
            patch.wait(11.0);
            let heard = patch.run(pd).quiet().tape("heard");
            let error =
                if release == "0.1" { db(power(&heard)) + 24.0 } else { dba(&heard, 48e3) + 34.0 };
            assert!(error.abs() < 0.1, "{release}: {error} dB");
            assert!(spectrum_score(&heard, 48e3, |hz| design.density(hz)) < CHANCE);
        }
    }
}
