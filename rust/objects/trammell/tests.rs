use super::*;
use crate::dsp::simd::unload;
use crate::testing::stats::{band, flatness};
use crate::testing::{make, on_every_level, parsed, play, resources, seeded};
use proptest::proptest;
use std::collections::HashSet;

const AMPLITUDES: [f64; 5] = [3.8024, 2.9694, 2.5970, 3.0870, 3.4006];
const SUM: f64 = 15.8564;
const THRESHOLDS: [f64; 5] = [0.00198, 0.01478, 0.06378, 0.23378, 0.91578];

/// Holds the kernel to `step`, which gets the stages, a sample's word, and its second word in
/// `uniform`. A stage starts as a value in -1..1, whose sign is its bit.
fn assert_matches(mode: &str, step: impl Fn(&mut [f64], u32, u32) -> f64) {
    on_every_level!(simd => {
        let trammell = Trammell::new(&parsed(DEFAULTS, &format!("5 -bits -mode {mode}")), 48e3);
        let (mut random, mut same) = (Random::new(1, 0), Random::new(1, 0));
        let mut draw = |vectors: usize| -> Vec<u32> { (0..vectors).flat_map(|_| *same.vectors::<_, 1>(simd)[0]).collect() };
        let mut voice = trammell.start(simd, &Colour::PINK, resources(&mut random));
        let mut stages: Vec<f64> = draw(1)[..5].iter().copied().map(unit).collect();
        for _ in 0..3000 {
            let words = draw(if mode == "uniform" { 16 } else { 8 });
            let (block, mut bits) = (unload(trammell.render(simd, &mut voice, resources(&mut random))), [0.0; BLOCK]);
            trammell.side_output(&voice, &mut bits);
            for index in 0..BLOCK {
                let expected = step(&mut stages, words[index], words[(index + BLOCK) % words.len()]);
                let error = f64::from(block[index] * trammell.gain()) * trammell.scale(&Colour::PINK).rms() - expected;
                assert!(error.abs() < 4e-7, "{mode} is off by {error}");
                let word: u8 = (0..5).map(|stage| u8::from(stages[stage] >= 0.0) << stage).sum();
                assert_eq!(bits[index], f32::from(word));
            }
        }
    });
}

fn unit(word: u32) -> f64 {
    f64::from(word as i32) / 2f64.powi(31)
}

fn picked(word: u32) -> Option<usize> {
    let u = (f64::from(word >> 8) + 0.5) / 2f64.powi(24);
    THRESHOLDS.iter().position(|&threshold| u < threshold)
}

fn share_on(stages: &[f64]) -> f64 {
    stages
        .iter()
        .zip(AMPLITUDES)
        .filter(|(stage, _)| **stage >= 0.0)
        .map(|(_, amplitude)| amplitude)
        .sum::<f64>()
        / SUM
}

#[test]
fn uniform_matches_a_plain_loop() {
    assert_matches("uniform", |stages, word, value| {
        if let Some(stage) = picked(word) {
            stages[stage] = unit(value);
        }
        stages.iter().zip(AMPLITUDES).map(|(stage, amplitude)| stage * amplitude).sum::<f64>() / SUM
    });
}

#[test]
fn binary_matches_a_plain_loop() {
    assert_matches("binary", |stages, word, _| {
        if let Some(stage) = picked(word) {
            stages[stage] = if word >> COIN_BIT & 1 == 0 { 1.0 } else { -1.0 };
        }
        share_on(stages) - 0.5
    });
}

#[test]
fn fixed_matches_a_plain_loop() {
    assert_matches("fixed", |stages, word, _| {
        let number = word >> 16;
        let stage = [130, 969, 4180, 15320, 60016].iter().position(|&threshold| number < threshold);
        if let Some(stage) = stage.filter(|_| number & 1 == 0) {
            stages[stage] = -stages[stage];
        }
        (share_on(stages) * 65535.0).round() / 32767.5 - 1.0
    });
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
