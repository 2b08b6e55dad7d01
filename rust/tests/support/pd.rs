//! Builds a patch, runs it in a real Pd with no window, and brings back what it printed and played.

pub use super::skipping::has;
use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::OnceLock;
use tempfile::TempDir;

pub fn in_project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// Where Debian keeps cyclone and iemlib.
pub const RIVALS: &str = "build/debs/stable/usr/lib/pd/extra";

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Pd {
    /// 0.53, with no multichannel signals.
    Old,
    /// 0.54 to 0.56.
    New,
    /// 0.54 or later, with 64-bit floats.
    Double,
    /// 0.57 or later, which says whether it runs with `-batch`.
    Newest,
}

impl Pd {
    const KINDS: [Self; 4] = [Self::Old, Self::New, Self::Double, Self::Newest];

    /// Each that is at hand.
    pub fn all() -> Vec<Self> {
        let all: Vec<Self> = Self::KINDS.into_iter().filter(|pd| pd.is_at_hand()).collect();
        assert!(!all.is_empty(), "there is no Pd: run this through make, or name one with PD=");
        all
    }

    /// The Pds whose floats have 32 bits.
    pub fn singles() -> Vec<Self> {
        Self::all().into_iter().filter(|&pd| pd != Self::Double).collect()
    }

    /// For a test that any Pd can run.
    pub fn any() -> Self {
        Self::singles().into_iter().max_by_key(|&pd| pd == Self::New).unwrap()
    }

    /// The Pds that have multichannel signals, and tell of overlap.
    pub fn recent() -> Vec<Self> {
        Self::all().into_iter().filter(|&pd| pd != Self::Old).collect()
    }

    pub fn is_at_hand(self) -> bool {
        let name = ["Pd 0.53", "Pd 0.54 to 0.56", "a Pd with 64-bit floats", "Pd 0.57 or later"]
            [self as usize];
        has(self.found().is_some(), name)
    }

    pub fn program(self) -> PathBuf {
        self.found().unwrap_or_else(|| panic!("there is no {self:?} Pd"))
    }

    fn found(self) -> Option<PathBuf> {
        static FOUND: OnceLock<[Option<PathBuf>; 4]> = OnceLock::new();
        FOUND.get_or_init(|| Self::KINDS.map(Self::search))[self as usize].clone()
    }

    fn search(self) -> Option<PathBuf> {
        let named = |variable: &str| {
            std::env::var_os(variable).filter(|path| !path.is_empty()).map(PathBuf::from)
        };
        let fetched = |program: &str| Some(in_project("build/debs").join(program));
        let is_this_kind = |program: &PathBuf| {
            let Ok(said) = Command::new(program).arg("-version").output() else { return false };
            let said = String::from_utf8_lossy(&[said.stdout, said.stderr].concat()).into_owned();
            let minor = said.split("Pd-0.").nth(1).and_then(|rest| rest.get(..2)?.parse().ok());
            let versions = [53..54, 54..57, 54..100, 57..100];
            minor.is_some_and(|minor: u32| versions[self as usize].contains(&minor))
        };
        let own = named(
            ["PINKLAB_PD_OLD", "PINKLAB_PD_NEW", "PINKLAB_PD_DOUBLE", "PINKLAB_PD_NEWEST"]
                [self as usize],
        );
        let candidates = match self {
            Self::Double => vec![own, fetched("backports/bin/puredata64")],
            _ => vec![
                own,
                named("PINKLAB_PD"),
                fetched("stable/bin/puredata"),
                fetched("backports/bin/puredata"),
                fetched("newest/bin/puredata"),
            ],
        };
        candidates.into_iter().flatten().find(is_this_kind)
    }
}

pub fn has_program(name: &str) -> bool {
    has(Command::new(name).arg("--help").output().is_ok(), name)
}

pub fn has_rivals() -> bool {
    has(in_project(RIVALS).join("cyclone").exists(), "cyclone and iemlib")
}

/// Ends a test that lacks what it needs.
#[allow(unused_macros)]
macro_rules! needs {
    ($($condition:expr),+) => {
        if [$($condition),+].contains(&false) {
            return;
        }
    };
}
#[allow(unused_imports)]
pub(crate) use needs;

/// Boxes and wires.
#[derive(Default)]
pub struct Canvas {
    boxes: String,
    wires: String,
    count: usize,
}

impl Canvas {
    fn add(&mut self, line: &str) -> usize {
        writeln!(self.boxes, "{line};").unwrap();
        self.count += 1;
        self.count - 1
    }

    pub fn object(&mut self, text: &str) -> usize {
        self.add(&format!("#X obj 0 0 {}", text.replace('$', "\\$")))
    }

    pub fn message(&mut self, text: &str) -> usize {
        self.add(&format!("#X msg 0 0 {}", text.replace(',', " \\,").replace('$', "\\$")))
    }

    /// An object whose left inlet the script can send to by `name`.
    pub fn named(&mut self, name: &str, text: &str) -> usize {
        let (receiver, object) = (self.object(&format!("receive {name}")), self.object(text));
        self.connect(receiver, 0, object, 0);
        object
    }

    pub fn subpatch(&mut self, name: &str, inside: &Canvas) -> usize {
        self.add(&format!(
            "#N canvas 0 0 400 300 {name} 0;\n{}{}#X restore 0 0 pd {name}",
            inside.boxes, inside.wires
        ))
    }

    pub fn connect(&mut self, from: usize, outlet: usize, to: usize, inlet: usize) {
        writeln!(self.wires, "#X connect {from} {outlet} {to} {inlet};").unwrap();
    }

    /// A new object, fed by the left outlet of `from`.
    pub fn then(&mut self, from: usize, text: &str) -> usize {
        let object = self.object(text);
        self.connect(from, 0, object, 0);
        object
    }

    pub fn text(&self) -> String {
        format!("#N canvas 0 0 400 300 12;\n{}{}", self.boxes, self.wires)
    }
}

/// A patch, with a script of timed messages that starts when DSP does.
pub struct Patch {
    pub canvas: Canvas,
    pub folder: TempDir,
    /// The folders that Pd searches.
    pub paths: Vec<PathBuf>,
    rate: f64,
    /// Whether Pd runs at the pace of a clock, and not as fast as it can.
    pub is_paced: bool,
    /// Each ends in a pause.
    scripts: Vec<String>,
    tapes: Vec<String>,
}

pub struct Run {
    pub console: Vec<String>,
    pub folder: TempDir,
}

impl std::ops::Deref for Patch {
    type Target = Canvas;

    fn deref(&self) -> &Canvas {
        &self.canvas
    }
}

impl std::ops::DerefMut for Patch {
    fn deref_mut(&mut self) -> &mut Canvas {
        &mut self.canvas
    }
}

impl Patch {
    pub fn new(rate: f64) -> Self {
        let (folder, paths) =
            (TempDir::new().unwrap(), vec![in_project("build"), in_project(RIVALS)]);
        Self {
            canvas: Canvas::default(),
            folder,
            paths,
            rate,
            is_paced: false,
            scripts: vec![String::new()],
            tapes: Vec::new(),
        }
    }

    /// Sends "receiver selector values".
    pub fn send(&mut self, message: &str) -> &mut Self {
        writeln!(self.scripts.last_mut().unwrap(), "{message};").unwrap();
        self
    }

    pub fn wait(&mut self, seconds: f64) -> &mut Self {
        self.send(&(1000.0 * seconds).to_string())
    }

    /// Stops the script until something is sent to `resume`.
    pub fn pause(&mut self) -> &mut Self {
        self.scripts.push(String::new());
        self
    }

    /// An array that `[tabwrite~ name]` can fill, and that [`Run::tape`] reads back.
    pub fn tape(&mut self, name: &str, samples: usize) {
        self.object(&format!("table {name} {samples}"));
        self.tapes.push(name.into());
    }

    /// Records an outlet from the present point of the script.
    pub fn record(&mut self, from: usize, outlet: usize, name: &str, samples: usize) {
        self.tape(name, samples);
        let writer = self.named(&format!("record-{name}"), &format!("tabwrite~ {name}"));
        self.connect(from, outlet, writer, 0);
        self.send(&format!("record-{name} bang"));
    }

    pub fn write(&self, file: &str, text: &str) {
        std::fs::write(self.folder.path().join(file), text).unwrap();
    }

    /// Each `resume` starts the next one.
    fn add_scripts(&mut self) {
        let scripts = std::mem::take(&mut self.scripts);
        let numbers: String = (1..scripts.len()).map(|number| format!(" {number}")).collect();
        let resume = self.object("receive resume");
        let count = self.then(resume, "float 1");
        let (next, choice) =
            (self.then(count, "+ 1"), self.then(count, &format!("select{numbers}")));
        self.connect(next, 0, count, 1);
        for (number, script) in scripts.iter().enumerate() {
            self.write(&format!("script{number}.txt"), script);
            let list = self.named(&format!("script{number}"), "qlist");
            if let Some(outlet) = number.checked_sub(1) {
                let start = self.add(&format!("#X msg 0 0 read script{number}.txt \\, bang"));
                self.connect(choice, outlet, start, 0);
                self.connect(start, 0, list, 0);
            }
        }
    }

    pub fn run(self, pd: Pd) -> Run {
        self.run_with(Command::new(pd.program()))
    }

    /// `command` is Pd, with any environment or options of the caller's.
    pub fn run_with(self, command: Command) -> Run {
        let run = self.run_leniently(command);
        let faults = ["couldn't create", "connection failed"];
        let fault =
            run.console.iter().position(|line| faults.iter().any(|fault| line.contains(fault)));
        assert_eq!(fault.map(|line| &run.console[line.saturating_sub(3)..=line]), None);
        run
    }

    /// A box that Pd cannot make is no failure.
    pub fn run_leniently(mut self, mut command: Command) -> Run {
        self.named("save", "soundfiler");
        for tape in std::mem::take(&mut self.tapes) {
            self.send(&format!("save write -wave -bytes 4 {tape}.wav {tape}"));
        }
        self.named("finish", "print finished");
        self.send("finish bang").send("pd quit");
        self.add_scripts();
        self.write("main.pd", &self.canvas.text());

        command.args(["-nogui", "-noprefs", "-nomidi", "-noaudio", "-nrt", "-stderr"]);
        command.args((!self.is_paced).then_some("-batch"));
        command.arg("-r").arg(self.rate.to_string());
        for path in &self.paths {
            command.arg("-path").arg(path);
        }
        command.args([
            "-open",
            "main.pd",
            "-send",
            "pd dsp 1; script0 read script0.txt; script0 bang",
        ]);
        let output = command.current_dir(self.folder.path()).output().unwrap();
        let mut console: Vec<String> = String::from_utf8_lossy(&output.stderr)
            .lines()
            .map(|line| line.trim_end_matches('\r').into())
            .collect();
        let tail = &console[console.len().saturating_sub(60)..];
        assert!(output.status.success(), "Pd ended with {}: {tail:#?}", output.status);
        assert!(console.iter().any(|line| line == "finished: bang"), "Pd stopped early: {tail:#?}");
        console
            .retain(|line| line != "finished: bang" && !line.contains(".wav: biggest amplitude"));
        Run { console, folder: self.folder }
    }
}

impl Run {
    pub fn tape(&self, name: &str) -> Vec<f32> {
        let reader =
            hound::WavReader::open(self.folder.path().join(format!("{name}.wav"))).unwrap();
        reader.into_samples().map(Result::unwrap).collect()
    }

    /// The number at the end of each line that starts with `prefix`.
    pub fn numbers(&self, prefix: &str) -> Vec<f64> {
        let rests =
            self.console.iter().filter_map(|line| line.strip_prefix(prefix)?.strip_prefix(' '));
        rests.map(|rest| rest.parse().unwrap()).collect()
    }

    #[track_caller]
    pub fn quiet(self) -> Self {
        assert_eq!(self.console, [""; 0]);
        self
    }
}

pub fn has_valgrind() -> bool {
    has(valgrind().arg("--version").output().is_ok(), "valgrind")
}

/// The installed Valgrind, or the one that make has fetched.
pub fn valgrind() -> Command {
    let fetched = in_project("build/debs/tools/usr");
    let mut command = Command::new("valgrind");
    if fetched.join("bin/valgrind.bin").exists() {
        command = Command::new(fetched.join("bin/valgrind.bin"));
        command.env("VALGRIND_LIB", fetched.join("libexec/valgrind"));
        command.arg(format!("--extra-debuginfo-path={}", fetched.join("..").display()));
    }
    command.arg("--leak-check=full");
    command
}

/// A program that can have only so much memory.
#[cfg(target_os = "linux")]
pub fn capped(program: impl AsRef<std::ffi::OsStr>, megabytes: u32) -> Command {
    let mut command = Command::new("sh");
    command.arg("-c").arg(format!("ulimit -v {megabytes}000; exec \"$0\" \"$@\"")).arg(program);
    command
}
