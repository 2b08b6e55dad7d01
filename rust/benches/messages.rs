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

/// The worst that a message and each block of its crossfade cost, beyond the old sound and the new.
fn excess(generator: &mut Generator, message: &str) -> Option<f64> {
    let mut output = vec![0.0; 64 * generator.channels()];
    let mut block = |generator: &mut Generator| microseconds(|| generator.render(&mut output));
    let old = quartiles((0..8).map(|_| block(generator)).collect())[1];
    let mut is_taken = false;
    let first = microseconds(|| is_taken = generator.set(message).is_ok()) + block(generator);
    let later = if generator.channels() > 64 { 500 } else { 120 };
    let mut blocks: Vec<f64> =
        (0..later * usize::from(is_taken)).map(|_| block(generator)).collect();
    let new = quartiles(blocks.get(blocks.len().checked_sub(8)?..)?.to_vec())[1];
    // The very worst of so many is the system's doing.
    blocks.sort_by(|a, b| b.total_cmp(a));
    Some(first.max(blocks[3]) - old - new)
}

pub fn crowds() {
    for channels in [64, 1024] {
        println!(
            "The slowest message at {channels} channels, beyond the old sound and the new, in microseconds"
        );
        let crowd = [
            ("pink", ""),
            ("voss", ""),
            ("trammell", ""),
            ("pinkish", ""),
            ("kasdin", ""),
            ("kasdin", "1 5"),
            ("colornoise", ""),
        ];
        for (name, arguments) in crowd {
            let times = |pair: [&'static str; 2]| {
                let mut generator =
                    Generator::new(name, 48_000.0, &format!("{arguments} -ch {channels}")).unwrap();
                let times: Vec<f64> = pair
                    .repeat(3)
                    .into_iter()
                    .map_while(|message| excess(&mut generator, message))
                    .collect();
                let of = |turn: usize| {
                    (pair[turn], times.iter().skip(turn).step_by(2).copied().collect::<Vec<_>>())
                };
                [0, 1].map(of)
            };
            let can_wait =
                |pair: &[&str; 2]| !pair[0].starts_with("seed") && !pair[0].starts_with("ch");
            let all = MESSAGES
                .into_iter()
                .filter(can_wait)
                .flat_map(times)
                .filter(|(_, times)| !times.is_empty());
            let median = |times: &Vec<f64>| quartiles(times.clone())[1];
            let (message, times) =
                all.max_by(|a, b| median(&a.1).total_cmp(&median(&b.1))).unwrap();
            print_row(&format!("{name} {arguments}: {message}"), times, None);
        }
    }
    println!("What acts at once, at 1024 channels, in ms");
    for (name, arguments, message) in [
        ("pink", "", "seed 1"),
        ("pink", "-ch 1", "ch 1024"),
        ("pink", "-seed 1", "mode baker"),
        ("kasdin", "-seed 1", "poles 256"),
        ("colornoise", "", "seed 1"),
    ] {
        let once = |_| {
            let mut generator =
                Generator::new(name, 48_000.0, &format!("-ch 1024 {arguments}")).unwrap();
            generator.render(&mut vec![0.0; 64 * generator.channels()]);
            microseconds(|| generator.set(message).unwrap()) / 1000.0
        };
        print_row(&format!("{name} {arguments}: {message}"), (0..5).map(once).collect(), None);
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
