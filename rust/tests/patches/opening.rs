//! The patches in `help/`: they open cleanly and silently, and they do what they say.

use crate::support::objects;
use crate::support::patches::{files, folder_of, opening, records, source, stage};
use crate::support::pd::{Canvas, Pd, RIVALS, has_rivals, in_project};
use std::collections::BTreeSet;

/// The patch with a `[receive click-N]` on each message box, and how many there are.
fn with_clickers(text: &str) -> (String, usize) {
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
fn every_patch_opens_clean_twice_at_once_among_rivals_and_fits_a_small_screen() {
    for file in files(".pd") {
        for pd in Pd::singles() {
            let mut patch = stage(pd);
            let rivals = ["iemlib", "cyclone"].map(|rival| in_project(RIVALS).join(rival));
            patch.paths.extend(rivals.into_iter().filter(|_| has_rivals()));
            patch.send(&opening(&file)).send(&opening(&file)).wait(3.0);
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
        assert!(
            !source(&file).contains(" output~;")
                || source(&file).contains("#X declare -stdpath ./;"),
            "{file}"
        );
        // [output~] starts at zero, so a patch is silent if it has no other way out.
        // live.pd must need no mouse, and its own tests show that it opens silent.
        assert!(!source(&file).contains(" dac~;") || file == "live.pd", "{file}");
    }
}

/// The library is copied with an empty patch in place of each other one, which says when it opens.
#[test]
fn every_link_opens_its_patch_and_only_one_copy_of_it() {
    for file in files(".pd") {
        let text = source(&file).replace("\\$0", "99");
        let words = text.split([' ', ';']);
        let buttons: BTreeSet<&str> = words.filter(|word| word.starts_with("99-open-")).collect();
        let targets: Vec<&str> = records(&text)
            .filter_map(|record| record.strip_prefix("#X obj ")?.split_once(" symbol "))
            .map(|(_, target)| target)
            .filter(|target| target.ends_with(".pd"))
            .collect();
        for pd in Pd::singles().into_iter().filter(|_| !targets.is_empty()) {
            let mut patch = stage(pd);
            let library = patch.folder.path().join("library/pinklab");
            std::fs::create_dir_all(library.join("examples")).unwrap();
            let place = |file: &str| format!("{}{}", library.display(), folder_of(file));
            for target in &targets {
                let mut stand_in = Canvas::default();
                let load = stand_in.object("loadbang");
                stand_in.then(load, &format!("print {target}"));
                assert!(!source(target).is_empty());
                patch.write(&format!("{}/{target}", place(target)), &stand_in.text());
            }
            patch.write(&format!("{}/{file}", place(&file)), &text);
            patch.send(&format!("pd open {file} {}", place(&file)));
            let is_button = |name: &&&str| !["99-open-help", "99-open-example"].contains(name);
            for button in buttons.iter().filter(is_button) {
                patch.send(&format!("{button} bang")).send(&format!("{button} bang"));
            }
            let mut opened = patch.run(pd).console;
            let mut wanted: Vec<String> = targets.iter().map(|it| format!("{it}: bang")).collect();
            opened.sort();
            wanted.sort();
            assert_eq!(opened, wanted, "{file} in {pd:?}");
        }
    }
}

/// Pd 0.55 and older save no colours, so each patch must send them as it loads.
#[test]
fn every_curve_has_its_colour_after_the_patch_is_saved_and_purr_data_draws_none_in_white() {
    for file in files(".pd").into_iter().filter(|file| source(file).contains("#X array")) {
        let text = source(&file).replace("\\$0", "99");
        let mut patch = stage(Pd::singles()[0]);
        patch.write("subject.pd", &text);
        patch.write("diffusion-voice.pd", &source("diffusion-voice.pd"));
        let folder = patch.folder.path().to_owned();
        patch.send(&format!("pd open subject.pd {}", folder.display()));
        patch.send("pd-subject.pd menusave").send("pd-subject.pd menuclose 1");
        let arrays =
            records(&text).filter_map(|it| it.strip_prefix("#X array ")?.split(' ').next());
        let arrays: Vec<&str> = arrays.collect();
        for array in &arrays {
            let receiver = patch.object(&format!("receive {array}"));
            let colour = patch.then(receiver, "route color");
            patch.then(colour, &format!("print {array}"));
        }
        patch.send(&format!("pd open subject.pd {}", folder.display()));
        let run = patch.run(Pd::singles()[0]);
        assert!(!text.contains("#A color"), "{file}");
        for array in arrays {
            let colours = run.numbers(&format!("{array}:"));
            assert!(colours.last().is_some_and(|colour| colour % 30.0 != 0.0), "{array} in {file}");
        }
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
        "pinkrandom: range",
        "band: ",
        "settings: ",
    ];
    for file in files("-help.pd").into_iter().chain(["generators.pd".into()]) {
        for pd in Pd::singles() {
            let (mut patch, (text, clickers)) = (stage(pd), with_clickers(&source(&file)));
            assert!(clickers >= 4 || file.starts_with("pink.vanilla~"), "{file}");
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

/// The first default that a comment gives right after a box that names the parameter.
fn stated_default<'a>(help: &'a str, param: &str) -> Option<&'a str> {
    let records: Vec<&str> = records(help).collect();
    records.windows(2).find_map(|pair| {
        let label = pair[0].splitn(5, ' ').nth(4)?;
        if !label.split(" \\, ").any(|form| form.split([' ', ',']).next() == Some(param)) {
            return None;
        }
        pair[1].split_once("(default ")?.1.split(')').next()
    })
}

#[test]
fn each_help_patch_shows_every_parameter_mode_and_default() {
    for object in objects() {
        let (name, mut help) = (&object.name, source(&format!("{}-help.pd", object.name)));
        if help.contains("symbol generators.pd") {
            help += &source("generators.pd");
        }
        let boxes: Vec<&str> = records(&help)
            .filter(|record| record.starts_with("#X msg"))
            .filter_map(|record| record.splitn(5, ' ').nth(4))
            .collect();
        for param in &object.params {
            let shown = boxes
                .iter()
                .flat_map(|text| text.split(" \\, "))
                .any(|text| text.split(' ').next() == Some(param))
                || [format!("-{param}"), format!(" {param} <"), format!("\\, {param}")]
                    .iter()
                    .any(|form| help.contains(form));
            assert!(shown, "the help for {name} lacks {param}");
        }
        for mode in &object.modes {
            assert!(
                boxes.iter().any(|text| text.ends_with(&format!("mode {mode}"))),
                "the help for {name} lacks mode {mode}"
            );
        }
        for (param, default) in object.defaults.iter().filter(|(_, default)| !default.contains(' '))
        {
            assert_eq!(stated_default(&help, param), Some(&**default), "{param} of {name}");
        }
        assert!(source("overview.pd").contains(&format!(" {name}-help.pd")));
    }
    assert!(source("pinklab-meta.pd").contains(concat!(
        "VERSION ",
        env!("CARGO_PKG_VERSION"),
        ";"
    )));
}
