//! Finds the patches of `help/`, and sets them up to be played and heard in a test.

use super::pd::{Patch, Pd, in_project};
use super::with_seeds;

pub const RATE: f64 = 48e3;
/// The box that carries the sound of a [`playable`] patch.
pub const SPEAKER: usize = 1;

/// Where a patch lies, in `help/` and in the installed library.
pub fn folder_of(file: &str) -> &'static str {
    if in_project("help").join(file).exists() { "" } else { "/examples" }
}

pub fn source(file: &str) -> String {
    std::fs::read_to_string(in_project(&format!("help{}/{file}", folder_of(file)))).unwrap()
}

/// The message that opens a patch of the built library.
pub fn opening(file: &str) -> String {
    format!("pd open {file} {}{}", in_project("build/pinklab").display(), folder_of(file))
}

pub fn files(ending: &str) -> Vec<String> {
    let names = ["help", "help/examples"]
        .into_iter()
        .flat_map(|folder| std::fs::read_dir(in_project(folder)).unwrap())
        .map(|entry| entry.unwrap().file_name().into_string().unwrap());
    let files: Vec<String> = names.filter(|name| name.ends_with(ending)).collect();
    assert!(files.len() >= 7);
    files
}

pub fn records(text: &str) -> impl Iterator<Item = &str> {
    text.split_terminator(";\n")
}

/// Debian keeps `[output~]` in a package of its own, which an installed Pd may lack.
pub fn stage(pd: Pd) -> Patch {
    let mut patch = Patch::new(48e3);
    patch.paths =
        vec![in_project("build"), pd.program().with_file_name("../usr/lib/puredata/extra")];
    patch
}

/// A patch as an abstraction whose `$0` is 99, with the left of `[output~]` going to the tape `heard`.
pub fn playable(file: &str, seconds: f64) -> Patch {
    playable_text(&with_seeds(&source(file)), seconds)
}

pub fn playable_text(text: &str, seconds: f64) -> Patch {
    let mut patch = stage(Pd::any());
    let speaker = "#N canvas 0 0 99 99 12;\n#X obj 0 0 inlet~;\n#X obj 50 0 inlet~;\n#X obj 0 50 throw~ speaker;\n#X connect 0 0 2 0;\n";
    let text = text.replace(" output~;", " speaker~;").replace(" dac~;", " speaker~;");
    patch.write("subject.pd", &text.replace("\\$0", "99"));
    patch.write("speaker~.pd", speaker);
    patch.object("subject");
    let speaker = patch.object("catch~ speaker");
    assert_eq!(speaker, SPEAKER);
    patch.record(speaker, 0, "heard", (seconds * RATE) as usize);
    patch
}

pub fn show(patch: &mut Patch, name: &str) {
    let receiver = patch.object(&format!("receive 99-{name}"));
    patch.then(receiver, &format!("print {name}"));
}

pub fn show_array(patch: &mut Patch, name: &str) {
    let points = patch.named(&format!("read-{name}"), &format!("array get 99-{name}"));
    patch.then(points, &format!("print {name}"));
    patch.send(&format!("read-{name} bang"));
}

pub fn points(line: &str) -> Vec<f64> {
    line.split(' ').filter_map(|word| word.parse().ok()).collect()
}

pub fn peak(samples: &[f32]) -> f32 {
    samples.iter().fold(0.0, |peak, sample| sample.abs().max(peak))
}
