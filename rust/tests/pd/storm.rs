//! Random messages, good and bad, while the patch changes under the objects' feet.

use crate::support::pd::{Canvas, Patch, Pd, has_valgrind, needs, valgrind};
use crate::support::{Listed, objects};
use rand_xoshiro::Xoshiro256PlusPlus;
use rand_xoshiro::rand_core::{RngCore, SeedableRng};

const SLOTS: usize = 6;
const VALUES: [&str; 24] = [
    "0", "1", "2", "-1", "0.5", "1.67", "-2", "5", "6", "8", "20", "30", "256", "1024", "20000",
    "1e+09", "-1e+30", "1e-40", "1e+999", "pink", "white", "psd", "curve", "%s%n",
];
/// What `[env~]` may read. Brown noise can sit at 6 σ for a moment, which is 16 dB over its level.
const BURST: u32 = 101;

struct Storm {
    random: Xoshiro256PlusPlus,
    objects: Vec<Listed>,
    /// Which object each slot holds.
    slots: [usize; SLOTS],
    multichannel: bool,
    script: Vec<String>,
}

impl Storm {
    fn below(&mut self, count: usize) -> usize {
        self.random.next_u32() as usize % count
    }

    fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())].clone()
    }

    fn message(&mut self, object: usize) -> String {
        let Listed { params, modes, .. } = &self.objects[object];
        let (names, modes) = (
            [&params[..], &["bang", "list", "print", "frob"].map(String::from)].concat(),
            modes.clone(),
        );
        let (name, count) = (self.pick(&names), self.pick(&[1, 1, 1, 1, 1, 0, 2, 2, 6, 40]));
        let values = match name.as_str() {
            // Anything louder would be a burst by request.
            "level" | "lufs" | "dba" => {
                self.pick(&["-16", "-30", "-16 0", "-90 20", "-1e+30", "3", "loud"]).into()
            }
            "get" if count == 2 => {
                format!("x{} {}", self.below(SLOTS), self.pick(&["0", "30", "-1"]))
            }
            "pivot" if count == 0 => "auto".into(),
            "crest" => self.pick(&["0", "0", "10", "-1", "x"]).into(),
            "mode" if count == 1 && !modes.is_empty() => self.pick(&modes),
            "ch" if self.below(200) > 0 => self.pick(&["1", "2", "3", "0", "x"]).into(),
            _ => (0..count).map(|_| self.pick(&VALUES)).collect::<Vec<_>>().join(" "),
        };
        format!("{name} {values}")
    }

    /// Deletes what a slot holds, and makes a new object there, with a watch on its output.
    fn rebuild(&mut self, slot: usize) {
        let object = self.below(self.objects.len());
        self.slots[slot] = object;
        let (name, flag) = (self.objects[object].name.clone(), self.message(object));
        let first_channel = if self.multichannel { "snake~ out 1" } else { "+~" };
        let boxes = [
            &*format!("receive x{slot}"),
            &format!("pinklab/{name} -{flag}"),
            "osc~ 30",
            // A tilt may be asked for 80 dB of gain, and an LFO may rest at full scale.
            match &*name {
                "pinktilt~" => "*~ 1e-06",
                "pinklfo~" => "*~ 0.5",
                _ => "*~ 1",
            },
            "env~ 256",
            &format!("moses {BURST}"),
            "print BURST",
        ];
        let mut lines = vec!["clear".to_owned()];
        lines.extend(
            boxes
                .iter()
                .chain([&&*format!("receive block{slot}"), &"block~", &first_channel])
                .map(|text| format!("obj 0 0 {text}")),
        );
        let mut wires = vec!["0 0 1 0", "7 0 8 0", "3 0 9 0", "9 0 4 0", "4 0 5 0", "5 1 6 0"];
        wires.extend((name.ends_with('~') && name != "pinkmeter~").then_some("1 0 3 0"));
        let is_wired = self.below(2) == 0;
        wires.extend(match &*name {
            "pinktilt~" if is_wired => &["2 0 1 0", "2 0 1 1"][..],
            "pinkmeter~" | "pinktilt~" => &["2 0 1 0"],
            "pinklfo~" if is_wired => &["2 0 1 0"],
            "kasdin~" | "colornoise~" if is_wired => &["2 0 1 1"],
            _ => &[],
        });
        lines.extend(wires.iter().map(|wire| format!("connect {wire}")));
        self.script.extend(lines.iter().map(|line| format!("pd-slot{slot} {line}")));
    }

    fn upheaval(&mut self, slot: usize) {
        let line = match self.below(8) {
            0..3 => return self.rebuild(slot),
            3 => format!("pd dsp {}", self.pick(&[0, 1, 1, 1])),
            4 => format!("curve resize {}", self.pick(&[1, 2, 100, 5000])),
            5 => self
                .pick(&["pd-arrays clear", "pd-arrays clear;\npd-arrays obj 0 0 table curve 64"])
                .into(),
            _ => format!(
                "block{slot} set {}",
                self.pick(&[
                    "1 1 1",
                    "64 1 1",
                    "64 1 4",
                    "4096 1 1",
                    "1024 4 2",
                    "16 1 0.25",
                    "64 1 256"
                ])
            ),
        };
        self.script.push(line);
    }
}

/// A loop's thread gives its memory back when it likes, so a storm that watches for growth has none.
fn script(messages: usize, multichannel: bool, has_loops: bool) -> String {
    let objects =
        objects().into_iter().filter(|object| has_loops || object.name != "pinkloop~").collect();
    let random = Xoshiro256PlusPlus::seed_from_u64(1);
    let mut storm = Storm { random, objects, slots: [0; SLOTS], multichannel, script: Vec::new() };
    (0..SLOTS).for_each(|slot| storm.rebuild(slot));
    for _ in 0..messages {
        let slot = storm.below(SLOTS);
        let message = storm.message(storm.slots[slot]);
        storm.script.push(format!("x{slot} {message}"));
        match storm.below(100) {
            0..3 => storm.upheaval(slot),
            3..13 => storm.script.push("4".into()),
            _ => {}
        }
    }
    storm.script.join(";\n")
}

fn stage() -> Patch {
    let mut patch = Patch::new(48e3);
    for name in (0..SLOTS).map(|slot| format!("slot{slot}")).chain(["arrays".into()]) {
        patch.subpatch(&name, &Canvas::default());
    }
    patch
}

fn assert_weathered(console: &[String], messages: usize) {
    let count = |text: &str| console.iter().filter(|line| line.contains(text)).count();
    let bad = console.iter().filter(|line| {
        ["BURST", "internal fault", "panicked"].iter().any(|text| line.contains(text))
    });
    assert_eq!(bad.take(10).collect::<Vec<_>>(), [""; 0]);
    println!("{messages} messages, {} of them refused", count(": use "));
    assert!((messages / 5..messages * 4 / 5).contains(&count(": use ")));
}

#[test]
fn a_long_storm_brings_no_crash_burst_or_growth() {
    for pd in Pd::all() {
        let (is_long, has_statm) = (pd == Pd::any(), cfg!(target_os = "linux"));
        let messages = if is_long { 50_000 } else { 5000 };
        let (mut patch, script) = (stage(), script(messages, pd != Pd::Old, !is_long));
        let file = patch.named("file", "file handle");
        patch.then(file, "print pages");
        // Pd keeps the vectors that it has ever needed, so the second pass is the one to watch.
        for _ in 0..2 {
            patch.send(&script);
            if has_statm {
                patch.send("file open /proc/self/statm").send("file 40").send("file close");
            }
        }
        let console = patch.run(pd).console;
        assert_weathered(&console, 2 * messages);
        let resident = |bytes: &str| -> i64 {
            let text: String = bytes
                .split(' ')
                .filter_map(|byte| byte.parse::<u8>().ok())
                .map(char::from)
                .collect();
            4 * text.split(' ').nth(1).unwrap().parse::<i64>().unwrap()
        };
        let kilobytes: Vec<i64> =
            console.iter().filter_map(|line| line.strip_prefix("pages: ")).map(resident).collect();
        println!("{pd:?}: {kilobytes:?} KB after each pass");
        // A leak of 16 bytes, the least there is, in each message would exceed this limit.
        assert!(!is_long || !has_statm || kilobytes[1] - kilobytes[0] < 780);
    }
}

#[test]
fn a_short_storm_is_clean_under_valgrind() {
    const MESSAGES: usize = 1500;
    needs!(has_valgrind());
    let mut patch = stage();
    patch.send(&script(MESSAGES, Pd::any() != Pd::Old, true));
    (0..SLOTS).for_each(|slot| _ = patch.send(&format!("pd-slot{slot} clear")));
    let mut command = valgrind();
    command
        .args(["--trace-children=yes", "--show-leak-kinds=definite,indirect", "--num-callers=4"])
        .arg(Pd::any().program());
    let console = patch.run_with(command).console;
    assert_weathered(&console, MESSAGES);
    // Pd has leaks of its own. Ours would have one of our binaries among their last callers.
    let reports: Vec<&String> = console.iter().filter(|line| line.starts_with("==")).collect();
    assert!(reports.iter().any(|line| line.contains("ERROR SUMMARY")));
    assert!(
        !reports.iter().any(|line| line.contains("/pinklab/pinklab.") || line.contains("Invalid")),
        "{reports:#?}"
    );
}
