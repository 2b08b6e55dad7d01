//! `pinklab measure` on long text, beside another build of it.

use crate::print_row;
use crate::render::measure;
use std::fs::File;
use std::io::{BufWriter, Write};

const ROUNDS: usize = 5;
const LINES: usize = 10_000_000;

/// A row of the file, from its number and a sample.
type Row = fn(usize, f32) -> String;

const FILES: [(&str, Row); 3] = [
    ("one column", |_, sample| format!("{sample:.6}")),
    ("a counter, and decimal commas", |row, sample| format!("{row};{sample:.4}").replace('.', ",")),
    ("dates", |row, sample| {
        let [day, hour, minute, second] = [row / 86_400, row / 3600 % 24, row / 60 % 60, row % 60];
        let date = format!("2030-{:02}-{:02}", 1 + day / 28, 1 + day % 28);
        format!("{date} {hour:02}:{minute:02}:{second:02},{sample:.4}")
    }),
];

pub fn run() {
    println!("Ten million lines of text");
    let peer = std::env::var("PINKLAB_PEER_COMMAND").ok();
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("series.txt");
    let mut samples = vec![0.0; LINES];
    pinklab::Generator::new("pink", 48e3, "-seed 1").unwrap().render(&mut samples);
    for (name, row) in FILES {
        let mut file = BufWriter::new(File::create(&path).unwrap());
        for (number, &sample) in samples.iter().enumerate() {
            writeln!(file, "{}", row(number, sample)).unwrap();
        }
        file.flush().unwrap();
        let arguments = format!("measure {} --rate 1", path.display());
        let (mut seconds, mut memory, mut ratios) = (Vec::new(), Vec::new(), Vec::new());
        for _ in 0..ROUNDS {
            let (ours, megabytes) = measure(env!("CARGO_BIN_EXE_pinklab"), &arguments);
            seconds.push(ours);
            memory.push(megabytes);
            ratios.extend(peer.as_ref().map(|peer| ours / measure(peer, &arguments).0));
        }
        print_row(&format!("{name}: seconds"), seconds, None);
        print_row(&format!("{name}: peak memory in MB"), memory, None);
        if peer.is_some() {
            print_row(&format!("{name}: time over the other build's"), ratios, None);
        }
    }
}
