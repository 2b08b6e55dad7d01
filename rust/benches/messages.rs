//! The slowest thing that can be asked of each method while it plays.

use crate::{METHODS, print_row, quartiles};
use pinklab::{Generator, Meter};
use std::hint::black_box;
use std::time::Instant;

const REPEATS: usize = 201;

/// Pairs to alternate between. A generator refuses those that are not its own.
const MESSAGES: [[&str; 2]; 17] = [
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
    ["poles 256", "poles 0"],
    ["highpass 20", "highpass 300"],
    ["lufs -30", "dba -30"],
    ["correlation 0.5", "correlation 0"],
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
        print_row(&format!("{name} {arguments}: {what}"), times, None);
    }

    let (mut meter, mut noise) = (Meter::new(48_000.0).unwrap(), vec![0.0; 480_000]);
    Generator::new("pink", 48_000.0, "").unwrap().render(&mut noise);
    let mut blocks: Vec<f64> =
        noise.chunks(64).map(|block| microseconds(|| meter.feed(block))).collect();
    blocks.sort_by(|a, b| b.total_cmp(a));
    blocks.truncate(blocks.len() / 100);
    print_row("pinkmeter: the slowest 1% of blocks", blocks, None);
    let time = |action: &dyn Fn()| (0..REPEATS).map(|_| microseconds(action)).collect();
    print_row("pinkmeter: a report", time(&|| _ = black_box(meter.reading())), None);
    print_row("pinkmeter: rate", time(&|| _ = black_box(Meter::new(192e3))), None);
}

pub fn crowds() {
    for channels in [64, 1024] {
        println!("The slowest messages at {channels} channels, with the block after each, in ms");
        for (name, arguments, message) in [
            ("pink", "-ch 1", &*format!("ch {channels}")),
            ("pink", "", "seed 1"),
            ("pink", "", "mode baker"),
            ("pink", "", "highpass 20"),
            ("colornoise", "", "seed 1"),
            ("kasdin", "", "poles 256"),
        ] {
            let once = |_| {
                let flags = format!("-ch {channels} {arguments}");
                let mut generator = Generator::new(name, 48_000.0, &flags).unwrap();
                let mut output = vec![0.0; 64 * channels];
                let first_block = &mut output[..64 * generator.channels()];
                generator.render(first_block);
                let change = || {
                    generator.set(message).unwrap();
                    generator.render(&mut output);
                };
                microseconds(change) / 1000.0
            };
            print_row(&format!("{name} {arguments}: {message}"), (0..15).map(once).collect(), None);
        }
    }
}

pub fn loops() {
    println!("Making a loop, in ms");
    for arguments in ["", "-crest 6", "-crest 4", "-crest 6 -range 500 2000", "-preset smpte"] {
        let once = |_| {
            microseconds(|| _ = black_box(Generator::new("pinkloop", 48_000.0, arguments))) / 1000.0
        };
        print_row(&format!("pinkloop {arguments}"), (0..7).map(once).collect(), None);
    }
}
