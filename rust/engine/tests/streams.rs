//! A seed names one stream, whatever the block size, the channel count or the CPU.

use crate::Generator;
use crate::dsp::simd::with_simd;
use crate::testing::skipping::has;
use crate::testing::stats::{CHANCE, correlation_score};
use crate::testing::{levels, modes, play, variants};
use std::any::type_name_of_val;

#[test]
fn the_block_size_changes_nothing() {
    for variant in variants() {
        let whole = play(&mut variant.make(48e3, ""), 9000);
        for sizes in [&[1][..], &[64], &[4096], &[3, 64, 200, 0, 61, 128]] {
            let (mut generator, mut pieces) = (variant.make(48e3, ""), Vec::new());
            for &size in sizes.iter().cycle() {
                pieces.extend(play(&mut generator, size));
                if pieces.len() >= whole.len() {
                    break;
                }
            }
            assert!(pieces[..whole.len()] == whole, "{variant:?} in blocks of {sizes:?}");
        }
    }
}

#[test]
#[cfg_attr(not(target_arch = "x86_64"), ignore = "this kind of CPU has one instruction set")]
fn every_instruction_set_gives_the_same_samples() {
    let [plain, fast] = levels().map(|level| with_simd!(level, simd => type_name_of_val(&simd)));
    if !has(plain != fast, "a CPU with AVX2") {
        return;
    }
    for variant in variants() {
        for rate in [48e3, 192e3] {
            let [plain, fast] =
                levels().map(|level| play(&mut variant.make_on(level, rate, ""), 200_000));
            let worst = plain
                .iter()
                .zip(fast)
                .map(|(plain, fast)| (plain - fast).abs())
                .fold(0.0, f32::max);
            assert!(worst < 1e-5, "{variant:?} differs by {worst}");
        }
    }
}

#[test]
fn the_seed_message_restarts_the_stream_of_the_flag() {
    for variant in modes() {
        let mut generator = variant.make(48e3, "-level -30");
        play(&mut generator, 1000);
        generator.set_rate(96e3).unwrap();
        generator.set("level -20").unwrap();
        generator.set("seed 7").unwrap();
        assert!(
            play(&mut generator, 1000) == play(&mut variant.make(96e3, "-level -20 -seed 7"), 1000),
            "{variant:?}"
        );
    }
}

#[test]
fn odd_seeds_fresh_seeds_and_channels_are_all_unrelated() {
    for variant in modes() {
        let seeds = ["0", "-1", "0.5", "1e+30", "1", "2", "5e-324", "", ""];
        let streams =
            seeds.map(|seed| play(&mut variant.make(48e3, &format!("-ch 2 -seed {seed}")), 8000));
        let streams: Vec<&[f32]> = streams.iter().flat_map(|both| both.chunks(8000)).collect();
        for (index, a) in streams.iter().enumerate() {
            assert!(
                streams[..index].iter().all(|b| correlation_score(a, b) < CHANCE),
                "{variant:?}"
            );
        }
        assert!(correlation_score(streams[0], streams[0]) > 10.0 * CHANCE);
    }
}

#[test]
fn the_word_of_a_fresh_seed_replays_it_through_a_change_of_mode() {
    let perform = |noise: &mut Generator| {
        let mut samples = play(noise, 100);
        noise.set("mode baker").unwrap();
        samples.extend(play(noise, 4000));
        samples
    };
    let mut fresh = Generator::new("pink", 48e3, "-ch 256").unwrap();
    let seed = crate::testing::state(&mut fresh.0).pop().unwrap();
    let mut replay = Generator::new("pink", 48e3, &format!("-ch 256 -{seed}")).unwrap();
    assert!(perform(&mut fresh) == perform(&mut replay));
}

#[test]
fn the_letter_of_a_seed_word_means_nothing() {
    let make = |word: &str| Generator::new("pink", 48e3, &format!("-seed {word}"));
    let wanted = play(&mut make("s0123456789abcdef").unwrap(), 100);
    for word in ["x0123456789abcdef", "q0123456789abcdef", "Z0123456789ABCDEF"] {
        let mut noise = make(word).unwrap();
        assert!(play(&mut noise, 100) == wanted, "{word}");
        assert_eq!(crate::testing::state(&mut noise.0).pop().unwrap(), "seed s0123456789abcdef");
    }
    for word in ["s0123456789abcde", "s+123456789abcdef", "_0123456789abcdef"] {
        assert!(make(word).is_err(), "{word}");
    }
}

#[test]
fn a_channel_is_the_same_whatever_the_count_and_through_a_change_of_it() {
    for variant in modes() {
        let many = play(&mut variant.make(48e3, "-ch 9"), 600);
        let mut few = variant.make(48e3, "-ch 2");
        let start = play(&mut few, 100);
        few.set("ch 5").unwrap();
        let rest = play(&mut few, 500);
        for channel in 0..2 {
            assert!(
                [&start[channel * 100..][..100], &rest[channel * 500..][..500]].concat()
                    == many[channel * 600..][..600],
                "{variant:?}"
            );
        }
        assert!(
            rest[4 * 500..][..28].iter().any(|&sample| sample != 0.0),
            "{variant:?} starts a new channel with a gap"
        );
    }
}
