//! What the tests share: ways to run Pd and the command, and reference measurements.
//!
//! Read `pd.rs` first.

pub mod loudness;
pub mod masking;
pub mod measuring;
pub mod noise;
pub mod patches;
pub mod pd;
pub mod skipping;
pub mod stats;
pub mod wav;

use serde_json::Value;
use std::io::Write;
use std::process::{Command, Output, Stdio};

/// One of the objects, as `pinklab list --json` has it.
pub struct Listed {
    pub name: String,
    pub kind: String,
    pub params: Vec<String>,
    pub modes: Vec<String>,
    /// Parameters with their defaults.
    pub defaults: Vec<(String, String)>,
}

pub fn objects() -> Vec<Listed> {
    let text = |value: &Value| value.as_str().map(String::from);
    let listed = |object: Value| {
        let params = object["parameters"].as_array().unwrap();
        let modes = params.iter().filter(|param| param["name"] == "mode");
        Listed {
            name: text(&object["name"]).unwrap(),
            kind: text(&object["kind"]).unwrap(),
            params: params.iter().filter_map(|param| text(&param["name"])).collect(),
            modes: modes
                .flat_map(|mode| mode["examples"].as_array().unwrap())
                .filter_map(text)
                .collect(),
            defaults: params
                .iter()
                .filter_map(|param| text(&param["name"]).zip(text(&param["default"])))
                .collect(),
        }
    };
    let objects: Vec<Value> = serde_json::from_str(&printed("list --json")).unwrap();
    assert!(objects.len() >= 6);
    objects.into_iter().map(listed).collect()
}

pub fn generators() -> Vec<Listed> {
    objects().into_iter().filter(|object| object.kind == "generator").collect()
}

/// Each generator's name and arguments, in every mode, at -16 dBFS.
pub fn methods() -> Vec<(String, String)> {
    let modes = |Listed { name, modes, .. }| {
        modes
            .into_iter()
            .filter(|mode| mode != "auto")
            .map(move |mode| (name.clone(), format!("-mode {mode}")))
    };
    let others = [("kasdin~", "1 5"), ("colornoise~", "-level -16")];
    let others = others.map(|(name, arguments)| (name.into(), arguments.into()));
    generators().into_iter().flat_map(modes).chain(others).collect()
}

/// A method's flags, as the command takes them.
pub fn as_options(arguments: &str) -> String {
    arguments.replace("-mode", "--mode").replace("-level", "--level")
}

pub fn command(arguments: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_pinklab"));
    command.args(arguments.split_whitespace());
    command
}

/// A script in which `pinklab` is the command.
pub fn shell(folder: &std::path::Path, script: &str) -> Command {
    let program = env!("CARGO_BIN_EXE_pinklab").replace('\\', "/");
    let mut shell = Command::new("sh");
    shell
        .args(["-ec", &format!("pinklab() {{ '{program}' \"$@\"; }}\n{script}")])
        .current_dir(folder);
    shell
}

pub fn piped(arguments: &str, input: &[u8]) -> Output {
    let mut child = command(arguments)
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    // A refusal may close the pipe early.
    let _ = child.stdin.take().unwrap().write_all(input);
    child.wait_with_output().unwrap()
}

#[track_caller]
pub fn stdout_of(command: &mut Command) -> String {
    let output = command.output().unwrap_or_else(|error| panic!("{command:?}: {error}"));
    assert!(output.status.success(), "{command:?}: {}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

/// What the `pinklab` command prints.
#[track_caller]
pub fn printed(arguments: &str) -> String {
    stdout_of(&mut command(arguments))
}

/// The one line that a refused command writes.
#[track_caller]
pub fn refusal(output: Output) -> String {
    let error = String::from_utf8(output.stderr).unwrap();
    assert!(
        output.status.code() == Some(1) && output.stdout.is_empty() && error.lines().count() == 1,
        "{}: {error}",
        output.status
    );
    error
}

/// The first samples of a generator, from the library.
pub fn stream(name: &str, rate: f64, arguments: &str, length: usize) -> Vec<f32> {
    let mut generator = pinklab::Generator::new(name, rate, arguments).unwrap();
    let mut samples = vec![0.0; length * generator.channels()];
    generator.render(&mut samples);
    samples
}

/// The published output of Trammell's `binary` for a word of five stage bits.
pub fn trammell_output(bits: u8) -> f64 {
    let amplitudes = [3.8024, 2.9694, 2.5970, 3.0870, 3.4006];
    let on = |stage: usize| amplitudes[stage] * f64::from(bits >> stage & 1);
    (0..5).map(on).sum::<f64>() / 15.8564 - 0.5
}

/// A patch or a box in which each pinklab object that would draw a fresh seed is given a fixed one.
pub fn with_seeds(text: &str) -> String {
    with_seeds_from(text, 0)
}

pub fn with_seeds_from(text: &str, first: u64) -> String {
    let seeded = |(number, record): (u64, &str)| {
        let name = record.split([' ', ',']).find_map(|word| word.strip_prefix("pinklab/"));
        let has_seed =
            |name: &str| !["pinkmeter~", "pinktilt~"].contains(&name) && !name.ends_with(".panel~");
        if !name.is_some_and(has_seed) || record.contains("-seed") || record.starts_with("#X text")
        {
            return record.into();
        }
        let (words, width) = record.split_at(record.find(", f ").unwrap_or(record.len()));
        format!("{words} -seed s{:016x}{width}", number)
    };
    (first..).zip(text.split(";\n")).map(seeded).collect::<Vec<String>>().join(";\n")
}

/// What a script prints, which can name the project's folder as `$PROJECT`.
pub fn project_shell(folder: &std::path::Path, script: &str) -> String {
    stdout_of(shell(folder, script).env("PROJECT", pd::in_project("")))
}

/// What a tool such as `readelf` prints about a binary.
#[cfg(target_os = "linux")]
pub fn inspect(program: &str, options: &[&str], file: &std::path::Path) -> String {
    stdout_of(Command::new(program).args(options).arg(file))
}
