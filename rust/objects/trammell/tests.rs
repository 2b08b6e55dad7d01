use super::*;
use crate::testing::stats::{band, flatness};
use crate::testing::{make, on_every_level, parsed, play, rendered, seeded};
use proptest::proptest;
use std::collections::HashSet;

fn unit(word: u32) -> f64 {
    f64::from(word as i32) / 2f64.powi(31)
}

/// The textbook's two random numbers, as the kernel takes them from a sample's words.
fn pick_and_value(mode: Mode, word: u32, second_word: u32) -> (f64, f64) {
    let pick = |bits: u32| (f64::from(word >> (32 - bits)) + 0.5) / f64::from(1 << bits);
    let coin = |bit: u32| if word >> bit & 1 == 0 { 1.0 } else { -1.0 };
    match mode {
        Mode::Uniform => (pick(24), unit(second_word)),
        Mode::Binary => (pick(24), coin(COIN_BIT)),
        Mode::Fixed => (pick(16), coin(16)),
    }
}

#[test]
fn every_mode_matches_a_plain_loop() {
    for &(name, mode) in Mode::NAMES {
        on_every_level!(simd => {
            let trammell = Trammell::new(&parsed(DEFAULTS, &format!("5 -bits -mode {name}")), 48e3);
            let (mut random, mut same) = (Random::new(1, 0), Random::new(1, 0));
            let mut draw = |vectors: usize| -> Vec<u32> { (0..vectors).flat_map(|_| *same.vectors::<_, 1>(simd)[0]).collect() };
            let mut voice = trammell.start(simd, &mut random);
            let mut stages: Vec<f64> = draw(1)[..5].iter().copied().map(unit).collect();
            for _ in 0..3000 {
                let words = draw(if mode == Mode::Uniform { 16 } else { 8 });
                let (block, mut bits) = (rendered(&trammell, simd, &mut voice, &mut random), [0.0; BLOCK]);
                trammell.side_output(&voice, &mut bits);
                for index in 0..BLOCK {
                    let (pick, value) = pick_and_value(mode, words[index], words[(index + BLOCK) % words.len()]);
                    let error = block[index] * trammell.scale().rms() - textbook(mode, &mut stages, pick, value);
                    assert!(error.abs() < 4e-7, "{name} is off by {error}");
                    let word: u8 = (0..5).map(|stage| u8::from(stages[stage] >= 0.0) << stage).sum();
                    assert_eq!(bits[index], f32::from(word));
                }
            }
        });
    }
}

#[test]
fn five_two_valued_stages_take_exactly_32_values() {
    for mode in ["binary", "fixed"] {
        let samples = play(&mut make("trammell", 48e3, &format!("5 -mode {mode}")), 200_000);
        assert_eq!(samples.iter().map(|sample| sample.to_bits()).collect::<HashSet<_>>().len(), 32);
    }
}

fn assert_flat(rate: f64, stages: usize) {
    for (mode, _) in Mode::NAMES {
        let trammell = make("trammell", rate, &format!("{stages} -mode {mode}"));
        let flatness = flatness(&band(rate), |hz| trammell.density(hz) * hz);
        assert!(flatness < 0.35, "{mode} with {stages} stages at {rate} Hz: {flatness} dB");
    }
}

#[test]
fn the_stages_follow_the_rate_and_stay_flat() {
    [44_100.0, 48e3, 50e3, 50_001.0, 88_200.0, 96e3, 176_400.0, 192e3]
        .into_iter()
        .for_each(|rate| assert_flat(rate, 0));
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn any_fitted_stages_are_flat_from_44_to_192_khz(rate in 44_100.0..192e3) {
        [0, 6, 7, 8].into_iter().for_each(|stages| assert_flat(rate, stages));
    }
}
