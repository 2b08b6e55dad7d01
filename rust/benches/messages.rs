//! The slowest thing that can be asked of each method while it plays.

use crate::{METHODS, print_row, quartiles};
use pinklab::{Generator, Meter};
use std::hint::black_box;
use std::time::Instant;

const REPEATS: usize = 201;

/// Pairs to alternate between. A generator refuses those that are not its own.
const MESSAGES: [[&str; 2]; 13] = [
    ["seed 1", "seed 2"],
    ["level -20", "level raw"],
    ["ch 2", "ch 1"],
    ["mode fine", "mode baker"],
    ["mode mccartney", "mode original"],
    ["mode binary", "mode fixed"],
    ["mode kasdin", "mode power"],
    ["mode steady", "mode agc"],
    ["octaves 5", "octaves 40"],
    ["rows 30", "rows 15"],
    ["stages 8", "stages 5"],
    ["alpha 0.5", "alpha 1.5"],
    ["preset white", "preset pink"],
];

fn microseconds(action: impl FnOnce()) -> f64 {
    let start = Instant::now();
    action();
    start.elapsed().as_secs_f64() * 1e6
}

pub fn run() {
    println!("The slowest message or change of rate, with the block after it, in microseconds");
    for (name, arguments) in METHODS {
        let time = |change: &dyn Fn(&mut Generator, usize)| -> Vec<f64> {
            let mut generator = Generator::new(name, 48_000.0, arguments).unwrap();
            let once = |turn: usize| {
                generator.render(&mut [0.0; 4096]);
                microseconds(|| {
                    change(&mut generator, turn % 2);
                    generator.render(&mut [0.0; 64]);
                })
            };
            (0..REPEATS).map(once).collect()
        };
        let rate = time(&|generator, turn| generator.set_rate([192e3, 48e3][turn]).unwrap());
        let messages = MESSAGES
            .map(|pair| (pair[0], time(&|generator, turn| drop(generator.set(pair[turn])))));
        let upper_quartile = |times: &Vec<f64>| quartiles(times.clone())[2];
        let all = messages.into_iter().chain([("rate", rate)]);
        let (what, times) =
            all.max_by(|a, b| upper_quartile(&a.1).total_cmp(&upper_quartile(&b.1))).unwrap();
        print_row(&format!("{name} {arguments}: {what}"), times, None, "100");
    }

    let (mut meter, mut noise) = (Meter::new(48_000.0).unwrap(), vec![0.0; 480_000]);
    Generator::new("pink", 48_000.0, "").unwrap().render(&mut noise);
    let mut blocks: Vec<f64> =
        noise.chunks(64).map(|block| microseconds(|| meter.feed(block))).collect();
    blocks.sort_by(|a, b| b.total_cmp(a));
    blocks.truncate(blocks.len() / 100);
    print_row("pinkmeter: the slowest 1% of blocks", blocks, None, "");
    let time = |action: &dyn Fn()| (0..REPEATS).map(|_| microseconds(action)).collect();
    print_row("pinkmeter: a report", time(&|| _ = black_box(meter.reading())), None, "100");
    print_row("pinkmeter: rate", time(&|| _ = black_box(Meter::new(192e3))), None, "100");
}
