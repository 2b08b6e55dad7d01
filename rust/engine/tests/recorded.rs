//! Users keep seeds in their patches, so a seed's noise may not change from version to version.

use crate::dsp::simd::InstructionSet;
use crate::engine::object::Setup;
use crate::engine::object::signals::Slices;
use crate::objects::catalog;
use crate::params::atom::Atom;
use crate::testing::stats::{db, power};
use crate::testing::{levels, make, play};

const FILE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/rust/engine/tests/streams.txt");
const LENGTH: usize = 100_001;
const SPACING: usize = 20_000;

/// A few samples of the last channel. The tilt's input is pink noise.
fn samples(simd: InstructionSet, name: &str, arguments: &str) -> Vec<f32> {
    let setup = Setup { simd, ..Setup::offline(48e3) };
    let entry = catalog::find(name).unwrap();
    let mut object = entry.create_strictly(&Atom::split(arguments), setup).unwrap();
    let channels = object.channels();
    let mut samples = play(&mut make("pink", 48e3, "-mode fine -level -40"), LENGTH * channels);
    object.process(&mut Slices::new(&mut samples, channels));
    samples.into_iter().skip(LENGTH * (channels - 1)).step_by(SPACING).collect()
}

/// The gain of such a stream comes from a numerical integral.
fn is_filtered_or_weighted(line: &str) -> bool {
    ["colornoise", "pass", "notch", "lufs", "dba"].iter().any(|word| line.contains(word))
}

#[test]
fn seeds_give_the_recorded_streams() {
    let is_writing = std::env::var_os("PINKLAB_WRITE_STREAMS").is_some();
    let mut written = String::new();
    let recorded = std::fs::read_to_string(FILE).unwrap();
    assert!(
        catalog::generators().all(|entry| recorded.contains(&format!("\n{} |", entry.bare_name())))
    );
    for line in recorded.lines() {
        let fields: Vec<&str> = line.split('|').map(str::trim).collect();
        let [name, arguments, kept] = fields[..] else {
            assert!(line.starts_with('#'), "{line}");
            written += &format!("{line}\n");
            continue;
        };
        let streams = levels().map(|simd| samples(simd, name, arguments));
        let numbers: Vec<String> = streams[0].iter().map(|sample| format!("{sample:.7}")).collect();
        written += &format!("{name} | {arguments} | {}\n", numbers.join(" "));
        if !is_writing {
            let kept: Vec<f32> = kept.split(' ').map(|sample| sample.parse().unwrap()).collect();
            for found in streams {
                assert_same_noise(&found, &kept, line);
            }
        }
    }
    if is_writing {
        std::fs::write(FILE, written).unwrap();
    }
}

fn assert_same_noise(found: &[f32], kept: &[f32], line: &str) {
    let rise = if is_filtered_or_weighted(line) { power(found) / power(kept) } else { 1.0 };
    assert!(db(rise).abs() < 0.2, "{line}: {} dB", db(rise));
    assert_eq!(found.len(), kept.len());
    for (found, kept) in found.iter().zip(kept) {
        assert!((found - kept * rise.sqrt() as f32).abs() < 1e-5, "{line}: {found}");
    }
}
