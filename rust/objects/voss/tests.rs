use super::*;
use crate::testing::{make, on_every_level, parsed, rendered};

/// Plays `blocks` blocks from a point in the count, and holds them to the textbook's loop.
fn assert_matches_a_plain_loop(mode: &str, rows: usize, first_block: u32, blocks: u32) {
    let settings = parsed(DEFAULTS, &format!("{rows} -mode {mode}"));
    on_every_level!(simd => {
        let voss = Voss::new(&settings, 48e3);
        let (mut random, mut same) = (Random::new(1, 0), Random::new(1, 0));
        let mut draw = |vectors: usize| -> Vec<f64> {
            let integers = (0..vectors).flat_map(|_| same.integers::<_, 1>(simd, HEADROOM)[0]);
            integers.map(|integer| f64::from(integer) / FULL_SCALE).collect()
        };
        let mut voice = Voice { blocks: first_block, ..voss.start(simd, &mut random) };
        let mut held = draw(4)[..rows].to_vec();
        for block in (0..blocks).map(|block| u64::from(first_block) + u64::from(block)) {
            let draws = draw(16);
            for (index, sample) in rendered(&voss, simd, &mut voice, &mut random).into_iter().enumerate() {
                // The kernel's random numbers, in the order that the textbook asks for them.
                let (time, values) = if mode == "mccartney" {
                    (block * 64 + index as u64 + 1, vec![draws[index], draws[64 + index]])
                } else {
                    let time = (block + 1) * 64 + index as u64;
                    let mut values: Vec<f64> = (0..7).map(|row| draws[(64 + index) >> row]).collect();
                    if rows > 7 && time.is_multiple_of(128) {
                        values.extend(draw(3));
                    }
                    (time, values)
                };
                let mut values = values.into_iter();
                let expected = textbook(settings.mode, &mut held, time, || values.next().unwrap());
                let error = sample * voss.scale().rms() - expected;
                assert!(error.abs() < 2e-7, "{mode} with {rows} rows is off by {error} in block {block}");
            }
        }
    });
}

#[test]
fn both_modes_match_a_plain_loop_with_any_rows() {
    for (mode, _) in Mode::NAMES {
        (1..=MAX_ROWS).for_each(|rows| assert_matches_a_plain_loop(mode, rows, 0, 600));
    }
}

#[test]
fn the_counters_wrap_without_a_slip() {
    for (mode, _) in Mode::NAMES {
        for first_block in [(1 << 23) - 50, (1 << 26) - 50, u32::MAX - 50] {
            assert_matches_a_plain_loop(mode, MAX_ROWS, first_block, 100);
        }
    }
}

#[test]
fn the_rows_follow_the_rate() {
    for (rate, rows) in [(8e3, 12), (44_100.0, 15), (48e3, 15), (96e3, 16), (192e3, 17)] {
        assert_eq!(
            make("voss", rate, "").density(3.0),
            make("voss", rate, &rows.to_string()).density(3.0)
        );
    }
}
