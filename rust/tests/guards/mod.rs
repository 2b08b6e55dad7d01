//! What users have made with the documented names, or have saved, must go on working.

mod names;

use crate::support::loudness::dba;
use crate::support::patches::{playable_text, records, stage};
use crate::support::pd::{Pd, in_project};
use crate::support::stats::{CHANCE, db, power, spectrum_score};
use crate::support::{objects, printed, shell, stdout_of, with_seeds};
use pinklab::Generator;
use std::process::Command;

const SYSTEM_LIBRARIES: &str = match cfg!(windows) {
    true => "-lkernel32 -lntdll -luserenv -lws2_32 -ldbghelp",
    false => "-lpthread -ldl -lm",
};

/// The words that start with one of these, as a compiler or a shell would split them.
fn names<'a>(text: &'a str, starts: &[&str]) -> Vec<&'a str> {
    let words = text.split(|c: char| !c.is_alphanumeric() && c != '_' && c != '-');
    words.filter(|word| starts.iter().any(|start| word.starts_with(start))).collect()
}

#[test]
fn a_patch_with_every_flag_and_message_plays_with_no_error() {
    let text = include_str!("names.pd");
    for object in objects() {
        let is_its = |part: &&str| part.contains(&format!(" pinklab/{} ", object.name));
        let part = text.split("receive go").find(is_its).unwrap();
        let words: Vec<&str> = records(part).flat_map(|record| record.split([' ', ','])).collect();
        for name in object.params.iter().chain(&object.modes) {
            let is_used = words.iter().any(|word| word.trim_start_matches('-') == name);
            assert!(is_used, "names.pd lacks {name} of {}", object.name);
        }
    }
    for pd in Pd::singles() {
        let mut patch = stage(pd);
        patch.write("subject.pd", text);
        patch.object("subject");
        patch.wait(0.1).send("go bang").wait(1.0);
        // Of all that could go wrong, only a box that cannot be made is not called an error.
        let console = patch.run(pd).console;
        let is_error = |line: &&String| line.contains("error:") || line.contains(" is refused: ");
        let errors: Vec<_> = console.iter().filter(is_error).collect();
        assert_eq!(errors, [""; 0], "{pd:?}");
        assert!(console.iter().any(|line| line.starts_with("pinkmeter~: rate")));
    }
}

#[test]
fn a_c_program_with_every_name_of_the_header_runs() {
    let starts = ["pinklab_", "PINKLAB_STATUS_", "PINKLAB_PARAMETER_"];
    let used = names(include_str!("names.c"), &starts);
    for name in names(include_str!("../../ffi/pinklab.h"), &starts) {
        assert!(used.iter().any(|used| used.starts_with(name)), "names.c lacks {name}");
    }
    let folder = tempfile::tempdir().unwrap();
    let program = folder.path().join("program");
    stdout_of(
        Command::new("cc")
            .args(["-std=c99", "-Wall", "-Wextra", "-Werror", "-I"])
            .arg(in_project("rust/ffi"))
            .arg("-o")
            .args([&program, &in_project("rust/tests/guards/names.c")])
            .arg(in_project("build/libpinklab.a"))
            .args(SYSTEM_LIBRARIES.split(' ')),
    );
    stdout_of(&mut Command::new(program));
}

#[test]
fn commands_with_every_option_succeed() {
    let commands = include_str!("commands.txt");
    let used = names(commands, &["--"]);
    for action in ["list", "render", "tilt", "response", "design", "measure"] {
        for option in names(&printed(&format!("{action} --help")), &["--"]) {
            assert!(option == "--help" || used.contains(&option), "commands.txt lacks {option}");
        }
    }
    let folder = tempfile::tempdir().unwrap();
    for command in commands.lines() {
        stdout_of(&mut shell(folder.path(), command));
    }
}

#[test]
fn a_saved_pinkish_panel_of_each_format_has_its_sound() {
    let rms: fn(&[f32]) -> f64 = |samples| db(power(samples));
    let a_weighted: fn(&[f32]) -> f64 = |samples| dba(samples, 48e3);
    for (saved, flags, measure, level) in [
        (include_str!("panel-format-1.pd"), "-level -24", rms, -24.0),
        (
            include_str!("panel-format-2.pd"),
            "-dba -34 -notch 3000 -notchwidth 0.5",
            a_weighted,
            -34.0,
        ),
    ] {
        let design = Generator::new("pinkish", 48e3, &format!("1 0.1 0 0.01 0 1 {flags}")).unwrap();
        for pd in Pd::singles() {
            let mut patch = stage(pd);
            patch.write("parent.pd", saved);
            patch.object("parent");
            let out = patch.object("receive~ panel-out");
            patch.send("panel play 1").wait(1.0).record(out, 0, "heard", 1 << 19);
            patch.wait(11.0);
            let heard = patch.run(pd).quiet().tape("heard");
            assert!((measure(&heard) - level).abs() < 0.1, "{flags}: {} dB", measure(&heard));
            assert!(spectrum_score(&heard, 48e3, |hz| design.density(hz)) < CHANCE);
        }
    }
}

/// Both saved instruments hold this sound: blue noise from 500 Hz, with a low-pass 3 octaves and 300 Hz higher.
#[track_caller]
fn assert_is_the_stored_scene(heard: &[f32], level: f64) {
    let flags = format!("blue -highpass 500 -lowpass 4300 -dba {level}");
    let design = Generator::new("colornoise", 48e3, &flags).unwrap();
    // Far outside the band, the soft limiter's distortion is stronger than the noise.
    let in_band = |hz: f64| if (300.0..8000.0).contains(&hz) { design.density(hz) } else { 0.0 };
    assert!(spectrum_score(heard, 48e3, in_band) < CHANCE);
}

#[test]
fn a_saved_colornoise_panel_has_its_sliders_and_its_scenes() {
    for pd in Pd::singles() {
        let mut patch = stage(pd);
        patch.write("parent.pd", include_str!("colornoise-panel-format-1.pd"));
        patch.object("parent");
        let receiver = patch.object("receive told");
        patch.then(receiver, "print");
        let out = patch.object("receive~ panel-out");
        patch.send("panel get told, play 1, scene 12").wait(1.0).record(out, 0, "heard", 1 << 19);
        patch.wait(11.0);
        let run = patch.run(pd);
        assert_eq!(
            run.console.join(", ").replace("print: ", ""),
            "colour 1.2, depth 0.8, speed 0.3, wander 1, highpass 150, bandwidth 4, width 0.8, \
            resonance 0.6, pitch 71, decay 1500, drone 1, swell 14, bend 14, morph 250, volume -40, \
            store 12 -1 0 0.1 0.5 500 3 0.7 0 60 600 1 0 0, pickup 0, play 0"
        );
        assert_is_the_stored_scene(&run.tape("heard"), -40.0);
    }
}

#[test]
fn a_live_patch_that_was_saved_with_0_4_plays_its_scenes() {
    let mut patch = playable_text(&with_seeds(include_str!("live-0.4.pd")), 16.0);
    patch.send("99-mine2 bang").wait(16.1);
    let heard = patch.run(Pd::any()).quiet().tape("heard");
    assert_is_the_stored_scene(&heard[5 * 48_000..], -34.0);
}
