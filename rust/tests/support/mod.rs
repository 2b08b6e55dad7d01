pub mod pd;
pub mod stats;

use std::io::Write;
use std::process::{Command, Output, Stdio};

/// One of the objects, as `pinklab list` has it.
pub struct Listed {
    pub name: String,
    pub params: Vec<String>,
    pub modes: Vec<String>,
    /// Parameters with their defaults.
    pub defaults: Vec<(String, String)>,
}

pub fn objects() -> Vec<Listed> {
    let mut objects: Vec<Listed> = Vec::new();
    for line in printed("list").lines() {
        let Some(indented) = line.strip_prefix("  ") else {
            let name = line.split(':').next().unwrap().into();
            objects.push(Listed {
                name,
                params: Vec::new(),
                modes: Vec::new(),
                defaults: Vec::new(),
            });
            continue;
        };
        let (object, (name, text)) = (objects.last_mut().unwrap(), indented.split_at(9));
        object.params.extend(name.split_whitespace().map(Into::into));
        if let Some((allowed, default)) = text.split_once(". Default: ") {
            let param = object.params.last().unwrap().clone();
            if param == "mode" {
                object.modes = allowed["Use ".len()..]
                    .replace(" or ", ", ")
                    .split(", ")
                    .map(Into::into)
                    .collect();
            }
            object.defaults.push((param, default.trim_end_matches('.').into()));
        }
    }
    assert!(objects.len() >= 6);
    objects
}

pub fn generators() -> Vec<Listed> {
    objects().into_iter().filter(|object| !object.modes.is_empty()).collect()
}

/// Each generator's name and arguments, in every mode, and the truncated Kasdin filter.
pub fn methods() -> Vec<(String, String)> {
    let modes = |Listed { name, modes, .. }| {
        modes.into_iter().map(move |mode| (name.clone(), format!("-mode {mode}")))
    };
    generators().into_iter().flat_map(modes).chain([("kasdin~".into(), "1 5".into())]).collect()
}

pub fn command(arguments: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_pinklab"));
    command.args(arguments.split_whitespace());
    command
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
