//! Measures a signal with `[pinkmeter~]` in a patch, or a file with `pinklab measure`.

use super::pd::Patch;
use super::{piped, refusal};
use serde_json::Value;

/// A meter on an outlet, which prints α after each `measure`.
pub fn watch_alpha(patch: &mut Patch, from: usize, outlet: usize, label: &str) {
    let meter = patch.named("meters", "pinklab/pinkmeter~ -range 200 10000");
    patch.connect(from, outlet, meter, 0);
    let alpha = patch.then(meter, "route alpha");
    patch.then(alpha, &format!("print {label}"));
}

pub fn measure(patch: &mut Patch) {
    patch.wait(0.2).send("meters reset").wait(10.0).send("meters bang");
}

#[track_caller]
pub fn assert_alphas(found: Vec<f64>, wanted: &[f64]) {
    assert!(
        found.len() == wanted.len()
            && found.iter().zip(wanted).all(|(found, wanted)| (found - wanted).abs() < 0.03),
        "{found:?}"
    );
}

/// The JSON and the notes that the command gives for a file.
#[track_caller]
pub fn measured(options: &str, bytes: &[u8]) -> (Vec<Value>, String) {
    let output = piped(&format!("measure - --json {options}"), bytes);
    let notes = String::from_utf8(output.stderr).unwrap();
    assert!(output.status.success(), "{notes}");
    (serde_json::from_slice(&output.stdout).unwrap(), notes)
}

#[track_caller]
pub fn assert_refused(options: &str, file: impl AsRef<[u8]>, cause: &str) {
    let error = refusal(piped(&format!("measure - --rate 1 {options}"), file.as_ref()));
    assert!(error.contains(cause), "{error}");
}
