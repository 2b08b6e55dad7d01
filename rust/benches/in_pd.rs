//! Costs inside Pd. Each case is a subpatch that `[switch~]` turns on for a turn. The turns go
//! round many times, and each lies between two turns of `[noise~]`, so that drift cancels.

use crate::pd::{Canvas, Patch, Pd};
use crate::{METHODS, print_row};
use std::process::Command;

const ROUNDS: usize = 201;
const FEW_ROUNDS: usize = 21;
const OBJECTS: usize = 100;
/// How many samples all the channels of a case make in one turn.
const TURN_SAMPLES: f64 = 1e6;
/// A whole number of blocks at 48 and 192 kHz.
const TICK_SECONDS: f64 = 0.004;

#[derive(Clone)]
struct Case {
    label: String,
    text: String,
    objects: usize,
    channels: usize,
    /// An object that feeds this inlet of them all.
    source: Option<(&'static str, usize)>,
    /// A parameter that is sent a new frequency every ms.
    knob: Option<&'static str>,
}

fn case(text: &str) -> Case {
    let label = format!("[{}]", text.trim_start_matches("pinklab/").trim());
    Case { label, text: text.into(), objects: OBJECTS, channels: 1, source: None, knob: None }
}

impl Case {
    fn fed(self, source: &'static str, inlet: usize) -> Self {
        Self {
            label: format!("{} fed by [{source}]", self.label),
            source: Some((source, inlet)),
            ..self
        }
    }

    fn turning(self, knob: &'static str) -> Self {
        Self { label: format!("{} with a knob on {knob}", self.label), knob: Some(knob), ..self }
    }

    fn times(self, objects: usize) -> Self {
        Self { label: format!("{objects} x {}", self.label), objects, ..self }
    }

    fn with_channels(channels: usize) -> Self {
        let objects = OBJECTS.div_ceil(channels);
        Self { objects, channels, ..case(&format!("pinklab/pink~ -ch {channels}")) }
    }

    fn voices(&self) -> f64 {
        (self.objects * self.channels) as f64
    }

    fn seconds(&self, rate: f64) -> f64 {
        (TURN_SAMPLES / rate / self.voices() / TICK_SECONDS).ceil() * TICK_SECONDS
    }
}

struct Setting {
    pd: Pd,
    rate: f64,
    block: usize,
    simd: &'static str,
    rounds: usize,
}

const USUAL: Setting = Setting { pd: Pd::New, rate: 48_000.0, block: 64, simd: "", rounds: ROUNDS };

fn compare(heading: &str, setting: Setting, cases: &[Case]) {
    let mut patch = Patch::new(setting.rate);
    let peers = [Case { objects: 0, ..case("") }, case("noise~")];
    let (empty, noise) = (0, 1);
    let all: Vec<&Case> = peers.iter().chain(cases).collect();
    for (index, case) in all.iter().enumerate() {
        let mut inside = Canvas::default();
        inside.named(&format!("switch-{index}"), &format!("switch~ {}", setting.block));
        let source = case.source.map(|(text, inlet)| (inside.object(text), inlet));
        let source = source.or(case.knob.map(|name| (add_knob(&mut inside, index, name), 0)));
        for _ in 0..case.objects {
            let object = inside.object(&case.text);
            source.into_iter().for_each(|(source, inlet)| inside.connect(source, 0, object, inlet));
        }
        patch.subpatch(&format!("case-{index}"), &inside);
    }
    add_stopwatch(&mut patch);
    ["table bars 81", "table curve 121"].iter().for_each(|array| _ = patch.object(array));
    let seconds = |index: usize| all[index.max(noise)].seconds(setting.rate);
    let round: Vec<usize> =
        [empty, noise].into_iter().chain((2..all.len()).flat_map(|index| [index, noise])).collect();
    for &index in round.iter().cycle().take(setting.rounds * round.len()) {
        patch.send(&format!("switch-{index} 1")).wait(TICK_SECONDS);
        patch.send("start bang").wait(seconds(index));
        patch.send("stop bang").send(&format!("switch-{index} 0"));
    }
    let mut command = Command::new(setting.pd.program());
    command.env("PINKLAB_SIMD", setting.simd);
    let run = patch.run_with(command);

    println!("{heading}, as a multiple of [noise~]: median (quartiles), undisturbed");
    let times = run.numbers("ms:");
    let turns = |turn: usize| in_every_round(&times, round.len(), turn);
    // What Pd's scheduler costs with nothing switched on is no object's cost.
    let idle = undisturbed(turns(0)) / seconds(empty);
    let costs = |turn: usize| {
        let (case, seconds) = (all[round[turn]], seconds(round[turn]));
        turns(turn).map(move |ms| (ms / seconds - idle) / case.voices())
    };
    for (index, case) in cases.iter().enumerate() {
        let turn = 2 + 2 * index;
        let beside = || costs(turn - 1).zip(costs(turn + 1)).map(|(a, b)| (a + b) / 2.0);
        let ratios = costs(turn).zip(beside()).map(|(cost, noise)| cost / noise).collect();
        let best = undisturbed(costs(turn)) / undisturbed(beside());
        print_row(&case.label, ratios, Some(best));
    }
}

/// Adds a knob that wanders between 1 and 8 kHz while its case is switched on.
fn add_knob(canvas: &mut Canvas, index: usize, name: &str) -> usize {
    let metro = canvas.named(&format!("switch-{index}"), "metro 1");
    let steps = ["random 7000", "+ 1000.5", &format!("list prepend {name}"), "list trim"];
    steps.into_iter().fold(metro, |from, text| canvas.then(from, text))
}

/// The times of one turn, out of rounds of so many `turns`.
fn in_every_round(times: &[f64], turns: usize, turn: usize) -> impl Iterator<Item = f64> {
    times.chunks(turns).map(move |round| round[turn])
}

/// The time that one turn in twenty beats. Other work on the same core slows vector code far more
/// than it slows `[noise~]`, which mostly waits, so on a shared machine the median wanders.
fn undisturbed(times: impl Iterator<Item = f64>) -> f64 {
    let mut times: Vec<f64> = times.collect();
    times.sort_by(f64::total_cmp);
    times[times.len() / 20]
}

fn add_stopwatch(patch: &mut Patch) {
    let (stopwatch, stop) = (patch.named("start", "realtime"), patch.object("receive stop"));
    patch.connect(stop, 0, stopwatch, 1);
    patch.then(stopwatch, "print ms");
}

fn method(&(name, arguments): &(&str, &str)) -> Case {
    case(&format!("pinklab/{name}~ {arguments}"))
}

pub fn objects() {
    let mut cases: Vec<Case> = METHODS.iter().map(method).collect();
    cases.extend([
        case("pinklab/kasdin~").fed("osc~ 3", 1),
        case("pinklab/kasdin~ -mode power").fed("osc~ 3", 1),
        case("pinklab/kasdin~ 1 5").fed("phasor~ 3", 1),
        case("pinklab/trammell~ -bits"),
        case("pinklab/pinkmeter~").fed("noise~", 0),
        case("cyclone/pink~"),
        case("iemlib/pink~"),
    ]);
    compare("Pd 0.55, 48 kHz, blocks of 64, 100 objects", USUAL, &cases);
}

/// Times any boxes, such as `[pink~]` beside an experiment. `PINKLAB_BOXES` has their texts, between
/// commas.
pub fn boxes() {
    let Ok(texts) = std::env::var("PINKLAB_BOXES") else { return };
    let cases = |count| texts.split(',').map(move |text| case(text).times(count));
    let cases: Vec<Case> = [OBJECTS, 1000].into_iter().flat_map(cases).collect();
    compare("With AVX2, if there is any", USUAL, &cases);
    compare("With AVX2 switched off", Setting { simd: "baseline", ..USUAL }, &cases);
}

/// Beside another build of pinklab, whose library folder is `PINKLAB_PEER`.
pub fn peer() {
    let Ok(folder) = std::env::var("PINKLAB_PEER") else { return };
    let steered = ["kasdin~", "kasdin~ -mode power", "kasdin~ 1 5"]
        .map(|text| case(&format!("pinklab/{text}")).fed("osc~ 3", 1));
    let others = [case("pinklab/trammell~ -bits"), case("pinklab/pinkmeter~").fed("noise~", 0)];
    let shaped = [
        "colornoise~",
        "pink~ -highpass 500 -lowpass 2000",
        "pink~ -correlation 0.5",
        "pinkloop~",
        "pinklfo~",
    ]
    .map(|text| case(&format!("pinklab/{text}")));
    let shaped = shaped.into_iter().chain([case("pinklab/pinktilt~").fed("noise~", 0)]);
    let played =
        [case("pinklab/colornoise~").fed("osc~ 3", 1), case("pinklab/pinktilt~").fed("osc~ 3", 1)];
    let cases: Vec<Case> = METHODS
        .iter()
        .map(method)
        .chain(steered)
        .chain(others)
        .chain(shaped)
        .chain(played)
        .chain([wide(), Case::with_channels(64)])
        .collect();
    compare("Beside another build", USUAL, &beside(&cases, &folder));
    compare("With a knob", USUAL, &beside(&knob_cases(), &folder));
}

/// The cases that were slowest in other hosts, beside the build in `PINKLAB_PEER`.
pub fn peer_hosts() {
    let Ok(folder) = std::env::var("PINKLAB_PEER") else { return };
    let beside = |names: &[&str]| {
        beside(
            &names.iter().map(|name| case(&format!("pinklab/{name}"))).collect::<Vec<_>>(),
            &folder,
        )
    };
    let baseline = Setting { simd: "baseline", ..USUAL };
    compare("With AVX2 switched off", baseline, &beside(&["kasdin~", "colornoise~"]));
    compare("In blocks of 16", Setting { block: 16, ..USUAL }, &beside(&["pink~"]));
    compare("In blocks of 1", Setting { block: 1, ..USUAL }, &beside(&["colornoise~"]));
}

/// Pairs each case with the same case from the build in this folder.
fn beside(cases: &[Case], folder: &str) -> Vec<Case> {
    let pair = |ours: &Case| {
        let text = ours.text.replace("pinklab", folder);
        [ours.clone(), Case { label: "    the other build".into(), text, ..ours.clone() }]
    };
    cases.iter().flat_map(pair).collect()
}

/// Every object, as other hosts play it.
pub fn hosts() {
    let sources = [
        "pink~",
        "colornoise~",
        "kasdin~",
        "voss~",
        "trammell~",
        "pinkish~",
        "pinkloop~",
        "pinklfo~",
    ];
    let mut cases = Vec::new();
    for (channels, input) in [(1, "noise~"), (8, "pinklab/pink~ -ch 8")] {
        let sized = |case: Case| Case { objects: 32 / channels, channels, ..case };
        cases.extend(sources.map(|name| sized(case(&format!("pinklab/{name} -ch {channels}")))));
        cases.extend(
            ["pinklab/pinktilt~", "pinklab/pinkmeter~"].map(|text| sized(case(text).fed(input, 0))),
        );
    }
    for (simd, vectors) in [("", "AVX2, if there is any"), ("baseline", "AVX2 switched off")] {
        for block in [1, 16, 64, 1024] {
            let setting = Setting { block, simd, rounds: FEW_ROUNDS, ..USUAL };
            compare(&format!("In blocks of {block}, with {vectors}"), setting, &cases);
        }
    }
}

fn wide() -> Case {
    Case { objects: 12, channels: 8, ..case("pinklab/colornoise~ -lowpass 4000 -ch 8") }
}

fn knob_cases() -> [Case; 3] {
    let lone = |flags: &str| Case {
        objects: 12,
        ..case(&format!("pinklab/colornoise~ -lowpass 4000 {flags}"))
    };
    [wide().turning("lowpass"), lone("").turning("lowpass"), lone("-notch 3000").turning("notch")]
}

pub fn instruments() {
    let cases = [
        case("pinklab/pink~ -highpass 500 -lowpass 2000"),
        case("pinklab/pink~ -notch 6000 -lufs -23"),
        case("pinklab/colornoise~"),
        case("pinklab/colornoise~").fed("osc~ 3", 1),
        case("pinklab/pinktilt~").fed("noise~", 0),
        case("pinklab/pinktilt~").fed("osc~ 3", 1),
        case("pinklab/pinklfo~"),
        case("pinklab/pinklfo~ 1000"),
        case("pinklab/pinkloop~"),
        case("pinklab/pinkmeter~ -report all -histogram bars -array curve").fed("noise~", 0),
    ];
    compare("Shaped noise, the filter, the LFO and the loop", USUAL, &cases);
}

pub fn knobs() {
    let [wide_lowpass, lowpass, notch] = knob_cases();
    let cases = [
        wide(),
        wide_lowpass,
        lowpass,
        notch,
        case("pinklab/colornoise~").fed("osc~ 3", 1),
        case("pinklab/kasdin~ -mode power").fed("osc~ 3", 1),
    ];
    compare("While it is played, for each channel", USUAL, &cases);
}

/// A metro of 1 ms reads the real time between its ticks, and prints the longest.
pub fn stalls() {
    println!("At real-time priority on one core, the longest gap between ticks of 1 ms, in ms");
    for (label, boxes, typed) in [
        ("no loop", 0, 0),
        ("200 x [pinkloop~ -crest 6], and a knob on a smpte loop", 200, 0),
        ("typing [pinkloop~ -preset smpte], ten times", 0, 10),
    ] {
        let mut patch = Patch::new(USUAL.rate);
        patch.is_paced = true;
        let knob = add_knob(&mut patch, 0, "range 20");
        for text in
            std::iter::repeat_n("-length 256", boxes).chain((boxes > 0).then_some("-preset smpte"))
        {
            let name = if text.contains("smpte") { "smpte" } else { "many" };
            let object = patch.named(name, &format!("pinklab/pinkloop~ {text}"));
            text.contains("smpte").then(|| patch.connect(knob, 0, object, 0));
        }
        let metro = patch.named("watch", "metro 1");
        let (order, gap) = (patch.then(metro, "trigger bang bang"), patch.object("realtime"));
        patch.connect(order, 1, gap, 1);
        patch.connect(order, 0, gap, 0);
        let longest = patch.then(gap, "max");
        patch.connect(longest, 0, longest, 1);
        let (kept, said) = (patch.named("tell", "float"), patch.object("print ms"));
        patch.connect(longest, 0, kept, 1);
        patch.connect(kept, 0, said, 0);
        let restart = patch.object("receive start");
        patch.connect(restart, 0, gap, 0);
        patch.subpatch("typed", &Default::default());
        patch.wait(2.0);
        if boxes > 0 {
            patch.send("many length 65536").send("many crest 6").wait(0.1);
        }
        patch.send("start bang").send("watch 1").send("switch-0 1");
        for _ in 0..typed {
            patch.wait(1.0).send("pd-typed obj 0 0 pinklab/pinkloop~ -preset smpte");
        }
        patch.wait(if typed > 0 { 1.0 } else { 60.0 }).send("tell bang");
        let mut command = Command::new("taskset");
        command.args(["-c", "0", "chrt", "--fifo", "50"]).arg(USUAL.pd.program());
        if !Command::new("chrt")
            .args(["--fifo", "50", "true"])
            .status()
            .is_ok_and(|status| status.success())
        {
            return println!("  This needs chrt, and the right to a real-time priority.");
        }
        print_row(label, patch.run_with(command).numbers("ms:"), None);
    }
}

pub fn conditions() {
    let pinks =
        ["", "-mode quick", "-mode fine"].map(|flags| case(&format!("pinklab/pink~ {flags}")));
    compare("At 44.1 kHz", Setting { rate: 44_100.0, ..USUAL }, &pinks);
    compare("At 192 kHz", Setting { rate: 192_000.0, ..USUAL }, &pinks);
    compare("With AVX2 switched off", Setting { simd: "baseline", ..USUAL }, &pinks);
    compare("In blocks of 16", Setting { block: 16, ..USUAL }, &pinks);
    compare("In blocks of 1", Setting { block: 1, ..USUAL }, &pinks);
    compare("In Pd 0.53", Setting { pd: Pd::Old, ..USUAL }, &pinks);
}

pub fn scaling() {
    let objects = [10, 100, 1000].map(|objects| case("pinklab/pink~").times(objects));
    let others = ["pink~ -mode fine", "pinkish~", "kasdin~"]
        .map(|text| case(&format!("pinklab/{text}")).times(1000));
    let channels = [16, 64, 1024].map(Case::with_channels);
    compare("For each channel", USUAL, &[objects, others, channels].concat());
}

pub fn quiet() {
    let cases = [
        case("pinklab/pink~"),
        case("pinklab/pink~ -level -1000"),
        case("pinklab/pinkish~ 0 0 0 0 0 0"),
        case("pinklab/pinkish~ 1e-37 0 0 0 0 0"),
        case("pinklab/pinkish~ 0 0 0 0 0 0 -mode agc"),
        case("pinklab/kasdin~ 1e-37"),
        case("pinklab/kasdin~ 1e-12 5"),
        case("pinklab/pinkmeter~").fed("sig~ 0", 0),
        case("pinklab/pinkmeter~").fed("sig~ 1e-37", 0),
    ];
    compare("In silence and with tiny values", USUAL, &cases);
}

pub fn creation() {
    let cases: Vec<Case> =
        METHODS.iter().map(method).chain([case("noise~"), case("pinklab/pinkmeter~")]).collect();
    let mut patch = Patch::new(USUAL.rate);
    patch.subpatch("made", &Canvas::default());
    add_stopwatch(&mut patch);
    patch.send("pd dsp 0");
    for case in cases.iter().cycle().take(FEW_ROUNDS * cases.len()) {
        patch.send("start bang").send(&format!("pd-made obj 0 0 {};\n", case.text).repeat(500));
        patch.send("stop bang").send("pd-made clear");
    }
    let times = patch.run(USUAL.pd).numbers("ms:");
    println!("Making 500 objects, in ms");
    for (index, case) in cases.iter().enumerate() {
        print_row(&case.label, in_every_round(&times, cases.len(), index).collect(), None);
    }
}

/// The messages that exist only in Pd.
pub fn reports() {
    let cases = [
        ("pink~", "print"),
        ("trammell~ 8", "print"),
        ("kasdin~ 1 256", "print"),
        ("pinkmeter~", "bang"),
        ("pinkmeter~ -array curve", "bang"),
        ("pinkmeter~", "reset"),
    ];
    let mut patch = Patch::new(USUAL.rate);
    patch.object("table curve 400");
    add_stopwatch(&mut patch);
    let noise = patch.object("noise~");
    for (index, (text, _)) in cases.iter().enumerate() {
        let object = patch.named(&format!("x{index}"), &format!("pinklab/{text}"));
        patch.connect(noise, 0, object, 0);
    }
    patch.wait(10.0);
    for (index, (_, message)) in cases.iter().enumerate().cycle().take(ROUNDS * cases.len()) {
        patch.wait(TICK_SECONDS).send("start bang").send(&format!("x{index} {message}"));
        patch.send("stop bang");
    }
    let times = patch.run(USUAL.pd).numbers("ms:");
    println!("Reports, with Pd's writing to its console, in microseconds");
    for (index, (text, message)) in cases.iter().enumerate() {
        let microseconds =
            in_every_round(&times, cases.len(), index).map(|ms| 1000.0 * ms).collect();
        print_row(&format!("[{text}]: {message}"), microseconds, None);
    }
}
