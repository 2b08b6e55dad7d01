//! Every canvas of every patch can be read: no box lies on another, and no wire runs through one.
//!
//! The sizes are those of Pd's 12-point font. A `[cnv]` is a backdrop or a label, and no box.

use crate::support::patches::{files, records, source};

const CHARACTER: [f64; 2] = [7.0, 16.0];
const WRAP: usize = 60;

#[derive(Default)]
struct Canvas {
    name: String,
    boxes: Vec<Box>,
    /// For a graph, or a subpatch that shows on its parent.
    shown_size: Option<[f64; 2]>,
    wires: Vec<[usize; 4]>,
}

struct Box {
    text: String,
    corner: [f64; 2],
    size: [f64; 2],
    /// Inlets and outlets, at least.
    ports: [usize; 2],
}

fn text_size(text: &str, extra: f64) -> [f64; 2] {
    let (text, width) =
        text.rsplit_once(", f ").map_or((text, None), |(text, width)| (text, width.parse().ok()));
    let text = text.replace(" \\,", ",").replace(" \\;", ";").replace('\\', "");
    let mut lines: Vec<usize> = Vec::new();
    for part in text.split_inclusive(';') {
        lines.push(0);
        for word in part.split_whitespace() {
            match lines.last_mut().unwrap() {
                line @ 0 => *line = word.len(),
                line if *line + 1 + word.len() <= width.unwrap_or(WRAP) => *line += 1 + word.len(),
                _ => lines.push(word.len()),
            }
        }
    }
    let columns = width.unwrap_or(lines.iter().copied().fold(3, usize::max));
    [CHARACTER[0] * columns as f64 + 4.0 + extra, CHARACTER[1] * lines.len().max(1) as f64 + 4.0]
}

fn object(text: &str) -> ([f64; 2], [usize; 2]) {
    let words: Vec<&str> = text.split(", f ").next().unwrap().split(' ').collect();
    let (number, arguments) =
        (|index: usize| words[index].parse::<f64>().unwrap(), words.len() - 1);
    let size = match words[0] {
        "cnv" => [0.0; 2],
        "bng" | "tgl" => [number(1); 2],
        "nbx" => [CHARACTER[0] * number(1) + 20.0, number(2)],
        "hsl" | "vsl" => [number(1), number(2)],
        "hradio" => [number(1) * number(4), number(1)],
        "vradio" => [number(1), number(1) * number(4)],
        // The largest of any Pd's.
        "output~" => [110.0, 58.0],
        "pinklab/pinkish.panel~" => [560.0, 210.0],
        "pinklab/colornoise.panel~" => [740.0, 400.0],
        _ => text_size(text, 0.0),
    };
    let ports = match words[0] {
        "t" | "unpack" => [1, arguments],
        "pack" => [arguments, 1],
        "route" | "sel" => [1, arguments + 1],
        "expr" | "expr~" => [
            (1..10)
                .rfind(|n| text.contains(&format!("$f{n}")) || text.contains(&format!("$v{n}")))
                .unwrap_or(1),
            1,
        ],
        "clip" | "clip~" | "line" | "vline~" | "bp~" | "vcf~" | "array" => [3, 1],
        "notein" => [1, 3],
        _ => [1, 1],
    };
    (size, ports)
}

fn canvases(text: &str) -> Vec<Canvas> {
    let (mut open, mut closed): (Vec<Canvas>, Vec<Canvas>) = Default::default();
    for record in records(text) {
        let words: Vec<&str> = record.splitn(5, ' ').collect();
        let numbers: Vec<f64> = record.split(' ').filter_map(|word| word.parse().ok()).collect();
        let (size, ports) = match words[1] {
            "canvas" => {
                open.push(Canvas { name: record.into(), ..Canvas::default() });
                continue;
            }
            "coords" => {
                open.last_mut().unwrap().shown_size = Some([numbers[4], numbers[5]]);
                continue;
            }
            "connect" => {
                open.last_mut()
                    .unwrap()
                    .wires
                    .push([0, 1, 2, 3].map(|index| numbers[index] as usize));
                continue;
            }
            "restore" => {
                closed.push(open.pop().unwrap());
                let inside = closed.last().unwrap();
                let count = |name: &str| {
                    inside.boxes.iter().filter(|other| other.text.starts_with(name)).count()
                };
                (
                    inside.shown_size.unwrap_or(text_size(words[4], 0.0)),
                    [count("inlet"), count("outlet")],
                )
            }
            "obj" => object(words[4]),
            "msg" => (text_size(words[4], 4.0), [1, 1]),
            "text" => (text_size(words[4], 0.0), [0, 0]),
            "floatatom" => ([CHARACTER[0] * numbers[2] + 4.0, 20.0], [1, 1]),
            _ => continue,
        };
        open.last_mut().unwrap().boxes.push(Box {
            text: words[4].into(),
            corner: [numbers[0], numbers[1]],
            size,
            ports,
        });
    }
    closed.into_iter().chain(open).collect()
}

impl Box {
    fn overlaps(&self, other: &Self) -> bool {
        let end = |part: &Self, axis: usize| part.corner[axis] + part.size[axis];
        (0..2).all(|axis| {
            self.corner[axis].max(other.corner[axis]) < end(self, axis).min(end(other, axis))
        })
    }

    fn is_crossed(&self, from: [f64; 2], to: [f64; 2]) -> bool {
        let is_inside = |along: f64| {
            (0..2).all(|axis| {
                let at = from[axis] + along * (to[axis] - from[axis]) - self.corner[axis];
                at > 0.0 && at < self.size[axis]
            })
        };
        (0..=1000).any(|step| is_inside(f64::from(step) / 1000.0))
    }
}

impl Canvas {
    /// Where a wire meets an inlet (side 0) or an outlet (side 1).
    fn port(&self, index: usize, side: usize, port: usize) -> [f64; 2] {
        let used = self
            .wires
            .iter()
            .filter(|wire| wire[2 - 2 * side] == index)
            .map(|wire| wire[3 - 2 * side] + 1);
        let Box { corner, size, ports, .. } = &self.boxes[index];
        let share = port as f64 / (used.fold(ports[side], usize::max).max(2) - 1) as f64;
        [corner[0] + 3.0 + share * (size[0] - 7.0), corner[1] + side as f64 * (size[1] + 1.0)]
    }

    fn faults(&self) -> Vec<String> {
        let mut faults = Vec::new();
        for (index, one) in self.boxes.iter().enumerate() {
            let under = self.boxes[..index].iter().filter(|other| one.overlaps(other));
            faults
                .extend(under.map(|other| {
                    format!("{}: [{}] lies on [{}]", self.name, one.text, other.text)
                }));
            let crosses = |&&[from, outlet, to, inlet]: &&[usize; 4]| {
                from != index
                    && to != index
                    && one.is_crossed(self.port(from, 1, outlet), self.port(to, 0, inlet))
            };
            faults.extend(
                self.wires
                    .iter()
                    .filter(crosses)
                    .map(|wire| format!("{}: wire {wire:?} crosses [{}]", self.name, one.text)),
            );
        }
        faults
    }
}

fn faults(text: &str) -> Vec<String> {
    canvases(text).iter().flat_map(Canvas::faults).collect()
}

#[test]
fn no_two_boxes_overlap_and_no_wire_crosses_a_box() {
    for file in files(".pd") {
        assert_eq!(faults(&source(&file)), [""; 0], "{file}");
    }
}

#[test]
fn the_check_finds_both_faults() {
    let crossed = faults(
        "#N canvas 0 0 99 99 12;\n#X obj 0 0 noise~;\n#X obj 0 90 env~;\n#X text 0 45 in the way;\n#X connect 0 0 1 0;\n",
    );
    assert!(crossed.iter().any(|fault| fault.contains("crosses")));
    assert_eq!(
        faults("#N canvas 0 0 99 99 12;\n#X obj 0 0 noise~;\n#X msg 40 15 1;\n#X msg 46 35 2;\n")
            .len(),
        1
    );
}
