//! Mutates good files of every format that is parsed here, and reads what comes of it.

use super::gaps::{Gaps, Place};
use super::pcm::Pcm;
use super::text::Text;
use super::{Source, Stream, containers};
use crate::dsp::random::scalar::Scalar;
use std::io::{BufReader, Cursor};
use std::time::{Duration, Instant};

const SOUNDS: [&[u8]; 7] = [
    b"RIFF\0\0\0\0WAVEfmt \x10\0\0\0\x01\0\x02\0\x40\x1f\0\0\0\0\0\0\x04\0\x10\0data\x08\0\0\0abcdefgh",
    b"RF64\0\0\0\0WAVEds64\x10\0\0\0\0\0\0\0\0\0\0\0\x04\0\0\0\0\0\0\0fmt \x1a\0\0\0\xfe\xff\x01\0\x40\x1f\0\0\0\0\0\0\x04\0\x20\0\0\0\0\0\0\0\0\0\x03\0data\0\0\0\0abcd",
    b"riff\x2e23456789012345678901234567890123456fmt 456789012345\x28\0\0\0\0\0\0\0\x07\0\x01\0\x40\x1f\0\0\0\0\0\0\x01\0\x08\0data456789012345\x1c\0\0\0\0\0\0\0abcd",
    b"FORM\0\0\0\0AIFFCOMM\0\0\0\x12\0\x01\0\0\0\x02\0\x18\x40\x0e\xac\x44\0\0\0\0\0\0SSND\0\0\0\x0e\0\0\0\0\0\0\0\0abcdef",
    b"FORM\0\0\0\0AIFCCOMM\0\0\0\x16\0\x01\0\0\0\x02\0\x20\x40\x0e\xac\x44\0\0\0\0\0\0NONESSND\0\0\0\x0c\0\0\0\0\0\0\0\0>bcd",
    b"caff\0\x01\0\0desc\0\0\0\0\0\0\0\x20\x40\xe5\x88\x80\0\0\0\0lpcm\0\0\0\x01\0\0\0\x04\0\0\0\x01\0\0\0\x01\0\0\0\x20data\0\0\0\0\0\0\0\x08\0\0\0\0abcd",
    b".snd\0\0\0\x18\0\0\0\x04\0\0\0\x03\0\0\x1f\x40\0\0\0\x01abcd",
];
const TEXTS: [&[u8]; 7] = [
    b"\"x\",\"y\"\n\"1/2/24 1:00 PM\",1,\"a\nb\"\n# \"\n\"Jan 3, 2024 1:00+01:00\",2,c\n20240105T01,3,\"\n1.2.2024,4,\"\n",
    b"2024-01-01T00:00:00Z,-999,a\n2024-01-01T00:00:01Z,9.9e37,1\n,,\n2024-01-01 00:00:09,2,2\n12:00:01,3,3 *\n",
    b"date,a,b\r\n\"1749-01\",58.0,1\r\n\"1749-02\",,2\r\n\"1749-03\",NaN,3\r\n\"1749-04\",\"1,234.5\",4\r\nEnd\r\n",
    b"x.txt 1 channel\nSample Rate: 44100 Hz. Sample values on linear scale.\n\n0.1\n-0.2\n0.3\n1D-3\n0\n1\n2\n3\n4\n5\n6\n",
    b"sep=;\n# a\n1;0,5;\n2;#N/A;\n3;1.234,5;\n4;\xe2\x88\x921;\n",
    b"\xff\xfe1\0\t\x002\0\n\x003\0\t\x004\0\n\0",
    b"% t  x\n 1  0,25\n 2 -0,5\n 3 0,1;\n",
];

fn read(bytes: Vec<u8>) -> Result<usize, String> {
    let container = containers::recognise(&bytes);
    let input: Stream = Box::new(Cursor::new(bytes));
    let mut source: Box<dyn Source> = match container {
        Some(read_header) => {
            Box::new(Pcm::open(BufReader::with_capacity(256, input), read_header)?)
        }
        None => Box::new(Text::open(input, Default::default())?),
    };
    let mut channels = vec![Vec::new(); source.channels().len()];
    while source.read(&mut channels)? {}
    (0..channels.len())
        .for_each(|channel| drop((source.verdict(channel), source.finish(&[]), source.rate())));
    let mut samples = Vec::new();
    channels.iter().for_each(|rows| Gaps::default().fill(rows, Place::Sample, &mut samples));
    Ok(samples.len())
}

/// Says how many were read, and how many refused. A file that is still read may be mutated further.
fn fuzz(seeds: &[&[u8]], goes_on: impl Fn(usize) -> bool) -> [usize; 2] {
    let (mut random, mut counts) = (Scalar::new(1, 0), [0; 2]);
    let mut below = |count: usize| random.bits() as usize % count.max(1);
    let mut corpus: Vec<Vec<u8>> =
        seeds.iter().cycle().take(200).map(|seed| seed.to_vec()).collect();
    seeds.iter().for_each(|seed| {
        assert!(read(seed.to_vec()).is_ok_and(|samples| samples > 0), "{}", seed.escape_ascii())
    });
    while goes_on(counts[0] + counts[1]) {
        let mut bytes = corpus[below(corpus.len())].clone();
        for _ in 0..=below(3) {
            let (at, other) = (below(bytes.len()), seeds[below(seeds.len())]);
            let (end, from) = ((at + below(9)).min(bytes.len()), below(other.len()));
            let patch = match below(5) {
                0 => vec![below(256) as u8; end - at],
                1 => vec![[0, 0x7f, 0x80, 0xff][below(4)]; end - at],
                2 => other[from..(from + below(40)).min(other.len())].to_vec(),
                3 => bytes[at..end].repeat(below(12)),
                _ => vec![b"\n,;\t \".-e#"[below(10)]],
            };
            bytes.splice(at..end, patch);
        }
        let result = std::panic::catch_unwind(|| read(bytes.clone()));
        let result = result.unwrap_or_else(|_| panic!("it panics on {}", bytes.escape_ascii()));
        counts[usize::from(result.is_err())] += 1;
        if result.is_ok() && bytes.len() < 1000 {
            corpus[seeds.len() + below(200 - seeds.len())] = bytes;
        }
    }
    counts
}

#[test]
fn the_rows_of_text_allocate_nothing() {
    let rows: [fn(usize) -> String; 3] = [
        |row| format!("{}.5", row % 7),
        |row| format!("{row};1.234,{};\"a;b\"", row % 7),
        |row| format!("{}.01.2030 12:00:00,{}.5,caf\u{e9}", 1 + row / 9000 % 28, row % 7),
    ];
    for row in rows {
        let allocations = |rows: usize| {
            let text: String = (0..rows).map(|number| row(number) + "\n").collect();
            let mut text = Text::open(Box::new(Cursor::new(text)), Default::default()).unwrap();
            let mut channels = vec![Vec::new(); text.channels().len()];
            assert_no_alloc::reset_violation_count();
            assert_no_alloc::assert_no_alloc(|| while text.read(&mut channels).unwrap() {});
            assert_no_alloc::violation_count()
        };
        // Buffers grow, and each block of rows has a few of its own.
        assert!(allocations(200_000) - allocations(100_000) < 100);
    }
}

#[test]
fn a_mutated_file_is_read_or_refused() {
    for seeds in [&SOUNDS[..], &TEXTS] {
        assert!(fuzz(seeds, |done| done < 20_000).iter().all(|&count| count > 500));
    }
}

fn for_ten_minutes(seeds: &[&[u8]]) {
    let start = Instant::now();
    println!("read, refused: {:?}", fuzz(seeds, |_| start.elapsed() < Duration::from_secs(600)));
}

#[test]
#[ignore = "takes ten minutes: run make fuzz"]
fn fuzz_sound_files() {
    for_ten_minutes(&SOUNDS);
}

#[test]
#[ignore = "takes ten minutes: run make fuzz"]
fn fuzz_text() {
    for_ten_minutes(&TEXTS);
}
