//! The patches in `help/`: they open cleanly and silently, and they do what they say.

use crate::support::objects;
use crate::support::pd::{Patch, Pd, in_project};
use crate::support::stats::{db, power};

fn source(file: &str) -> String {
    std::fs::read_to_string(in_project("help").join(file)).unwrap()
}

fn files(ending: &str) -> Vec<String> {
    let names = std::fs::read_dir(in_project("help"))
        .unwrap()
        .map(|entry| entry.unwrap().file_name().into_string().unwrap());
    let files: Vec<String> = names.filter(|name| name.ends_with(ending)).collect();
    assert!(files.len() >= 7);
    files
}

fn records(text: &str) -> impl Iterator<Item = &str> {
    text.split_terminator(";\n")
}

/// Debian keeps `[output~]` in a package of its own, which an installed Pd may lack.
pub fn stage(pd: Pd) -> Patch {
    let mut patch = Patch::new(48e3);
    let suite = if pd == Pd::Old { "stable" } else { "backports" };
    patch.paths = vec![
        in_project("build"),
        in_project(&format!("build/debs/{suite}/usr/lib/puredata/extra")),
    ];
    patch
}

/// A patch as an abstraction whose `$0` is 99, with `[output~]` sending to the tape `heard`.
fn playable(file: &str, seconds: f64) -> Patch {
    let mut patch = stage(Pd::New);
    patch.write("subject.pd", &source(file).replace("\\$0", "99"));
    patch.write("output~.pd", "#N canvas 0 0 99 99 12;\n#X obj 0 0 inlet~;\n#X obj 50 0 inlet~;\n#X obj 0 50 throw~ speaker;\n#X connect 0 0 2 0;\n");
    patch.object("subject");
    let speaker = patch.object("catch~ speaker");
    // Half, because Pd rescales a file that would clip.
    let half = patch.then(speaker, "*~ 0.5");
    patch.record(half, 0, "heard", (seconds * 48e3) as usize);
    patch
}

fn level(heard: &[f32]) -> f64 {
    db(4.0 * power(heard))
}

fn show(patch: &mut Patch, name: &str) {
    let receiver = patch.object(&format!("receive 99-{name}"));
    patch.then(receiver, &format!("print {name}"));
}

/// The patch with a `[receive click-N]` on each message box, and how many there are.
pub fn with_clickers(text: &str) -> (String, usize) {
    let (mut result, mut clickers) = (String::new(), 0);
    // For each open canvas: how many boxes it has, and which are messages.
    let mut open: Vec<(usize, Vec<usize>)> = Vec::new();
    for record in records(text).chain(["#X restore"]) {
        let kind = record.split(' ').nth(1).unwrap();
        if kind == "restore" {
            let (count, messages) = open.pop().unwrap();
            for (added, message) in messages.into_iter().enumerate() {
                result += &format!(
                    "#X obj 0 0 receive click-{clickers};\n#X connect {} 0 {message} 0;\n",
                    count + added
                );
                clickers += 1;
            }
        }
        match (kind, open.last_mut()) {
            ("canvas", _) => open.push((0, Vec::new())),
            (_, None) => break,
            ("msg" | "obj" | "text" | "floatatom" | "restore", Some((count, messages))) => {
                // A box with variables is driven by the boxes above it.
                messages.extend(
                    (kind == "msg" && !record.contains('$') && !record.ends_with(" dir"))
                        .then_some(*count),
                );
                *count += 1;
            }
            _ => {}
        }
        result += &format!("{record};\n");
    }
    (result, clickers)
}

#[test]
fn every_patch_opens_with_a_clean_console_and_fits_a_small_screen() {
    for file in files(".pd") {
        for pd in [Pd::Old, Pd::New] {
            let mut patch = stage(pd);
            patch
                .send(&format!("pd open {file} {}", in_project("build/pinklab").display()))
                .wait(5.0);
            assert_eq!(patch.run(pd).console, [""; 0], "{file} in {pd:?}");
        }
        for canvas in records(&source(&file)).filter_map(|record| record.strip_prefix("#N canvas "))
        {
            let [x, y, width, height] = canvas
                .split(' ')
                .take(4)
                .map(|size| size.parse().unwrap())
                .collect::<Vec<u32>>()[..]
            else {
                panic!()
            };
            assert!(x + width <= 1366 && y + height <= 768 - 30, "{file}: {canvas}");
        }
        // [output~] starts at zero, so a patch is silent if it has no other way out.
        assert!(!source(&file).contains(" dac~;"), "{file}");
    }
}

#[test]
fn every_message_box_of_every_help_patch_is_obeyed() {
    let expected = [
        "rate 48000",
        "level raw is",
        "acts in mode",
        "acts on the uncut",
        "needs Pd 0.54",
        "pinklab design",
    ];
    for file in files("-help.pd") {
        for pd in [Pd::Old, Pd::New] {
            let (mut patch, (text, clickers)) = (stage(pd), with_clickers(&source(&file)));
            assert!(clickers >= 7, "{file}");
            patch.write("subject.pd", &text);
            patch.write("pinkish.panel~-help.pd", &source("pinkish.panel~-help.pd"));
            patch.object("subject");
            (0..clickers)
                .for_each(|clicker| _ = patch.send(&format!("click-{clicker} bang")).wait(0.5));
            let console = patch.run(pd).console;
            let surprises = console.iter().filter(|line| {
                !line.starts_with("  ") && !expected.iter().any(|text| line.contains(text))
            });
            assert_eq!(surprises.collect::<Vec<_>>(), [""; 0], "{file} in {pd:?}");
        }
    }
}

#[test]
fn each_help_patch_shows_every_parameter_mode_and_default() {
    for object in objects() {
        let (name, help) = (&object.name, source(&format!("{}-help.pd", object.name)));
        let boxes: Vec<&str> = records(&help)
            .filter(|record| record.starts_with("#X msg"))
            .filter_map(|record| record.splitn(5, ' ').nth(4))
            .collect();
        for param in &object.params {
            let shown = boxes
                .iter()
                .flat_map(|text| text.split(" \\, "))
                .any(|text| text.split(' ').next() == Some(param))
                || help.contains(&format!("pinklab/{name} -{param}"));
            assert!(shown, "the help for {name} lacks {param}");
        }
        for mode in &object.modes {
            assert!(
                boxes.contains(&&*format!("mode {mode}")),
                "the help for {name} lacks mode {mode}"
            );
        }
        for (param, default) in object.defaults.iter().filter(|(_, default)| !default.contains(' '))
        {
            assert!(
                help.contains(&format!("(default {default})")),
                "the help for {name} lacks the default of {param}"
            );
        }
        assert!(source("overview.pd").contains(&format!(" {name}-help.pd")));
    }
    assert!(source("pinklab-meta.pd").contains(concat!(
        "VERSION ",
        env!("CARGO_PKG_VERSION"),
        ";"
    )));
}

#[test]
fn compare_plays_every_source_at_one_level_and_switches_without_a_bump() {
    const SOURCES: usize = 14;
    assert_eq!(
        source("compare.pd").matches("throw~ \\$0-A~").count(),
        crate::support::methods().len() + 1
    );
    let mut patch = playable("compare.pd", 10.0 * SOURCES as f64);
    for index in 0..SOURCES {
        patch
            .send(&format!("99-A-set {index}"))
            .send(&format!("99-B-set {}", (index + 1) % SOURCES))
            .wait(4.0);
        (0..60)
            .for_each(|switch| _ = patch.send(&format!("99-listen-set {}", switch % 3)).wait(0.1));
    }
    patch.wait(0.1);
    for (index, heard) in patch.run(Pd::New).tape("heard").chunks(480_000).enumerate() {
        assert!(
            (level(&heard[192_000..]) + 16.0).abs() < 0.7,
            "source {index} is at {} dB",
            level(&heard[192_000..])
        );
    }
}

#[test]
fn the_blind_test_keeps_score() {
    let mut patch = playable("compare.pd", 0.1);
    ["right", "trials", "luck"].iter().for_each(|name| show(&mut patch, name));
    // Nine right and three wrong, with X set by hand.
    for guess in "AABAAABAABAA".chars() {
        patch.wait(0.1).send("99-X 0").send(&format!("99-guess-{guess} bang"));
    }
    show(&mut patch, "X");
    (0..200).for_each(|_| _ = patch.wait(0.01).send("99-draw bang"));
    let run = patch.run(Pd::New);
    // (220 + 66 + 12 + 1) / 4096 of guessers get nine or more.
    assert_eq!(
        ["right:", "trials:", "luck:"].map(|name| run.numbers(name).pop()),
        [9.0, 12.0, 7.3].map(Some)
    );
    assert!((50.0..150.0).contains(&run.numbers("X:").iter().rev().take(200).sum::<f64>()));
}

#[test]
fn rain_and_live_sound_and_stay_in_bounds() {
    for (file, loudest) in
        [("rain.pd", ["amount-set 1", "open-set 1"]), ("live.pd", ["ring-set 1", "strike bang"])]
    {
        let mut patch = playable(file, 40.0);
        patch.wait(20.0);
        loudest.iter().for_each(|message| _ = patch.send(&format!("99-{message}")));
        patch.wait(20.1);
        for half in patch.run(Pd::New).quiet().tape("heard").chunks(960_000) {
            println!("{file}: {} dB", level(half));
            assert!((-35.0..-12.0).contains(&level(half)), "{file} is at {} dB", level(half));
        }
    }
}

/// Two panels, each with a receiver, as release 0.1 saves them.
const SAVED_PANELS: &str = "#N canvas 0 0 400 300 12;
#X obj 0 0 pinklab/pinkish.panel~;
#A saved 1 0 -20 -60 -40 -60 0 -24;
#X obj 0 0 pinklab/pinkish.panel~;
#X obj 0 0 receive first;
#X obj 0 0 receive second;
#X obj 0 0 send~ first-out;
#X connect 2 0 0 0;
#X connect 3 0 1 0;
#X connect 0 0 4 0;
";

#[test]
fn each_panel_keeps_its_own_setting_with_the_parent_and_opens_silent() {
    for pd in [Pd::Old, Pd::New] {
        let mut patch = stage(pd);
        patch.write("parent.pd", SAVED_PANELS);
        let open = format!("pd open parent.pd {}", patch.folder.path().display());
        patch
            .send(&open)
            .send("second preset white")
            .send("second db 2 -20")
            .send("first play 1")
            .send("pd-parent.pd menusave");
        patch.send("pd-parent.pd menuclose 1").send(&open).send("first print").send("second print");
        let out = patch.object("receive~ first-out");
        patch.record(out, 0, "heard", 480_000);
        patch.wait(1.0).send("first play 1").wait(9.1);
        let run = patch.run(pd);
        let printed: Vec<&str> = run
            .console
            .iter()
            .filter_map(|line| line.strip_prefix("pinklab design pinkish --gains "))
            .collect();
        assert_eq!(printed, ["1 0.1 0 0.01 0 1", "1 0.1 1 1 1 1"], "{:#?}", run.console);
        let heard = run.tape("heard");
        assert!(power(&heard[..47_000]) == 0.0 && (db(power(&heard[96_000..])) + 24.0).abs() < 0.2);
    }
}
