//! The level, the spectrum and the start of the noise.

use crate::Generator;
use crate::testing::stats::{CHANCE, db, log_spaced, mean, mean_and_error, power, spectrum_score};
use crate::testing::{make, modes, modes_and_brown, play, seeded, variants};
use proptest::prelude::*;

/// The design's total power in dB. Uneven steps keep a comb from falling between them.
fn integrated_db(generator: &Generator, rate: f64) -> f64 {
    let density = |hz| generator.density(hz);
    let edges = log_spaced(rate * 1e-12, rate / 2.0, 6007);
    db(edges.windows(2).map(|edge| density((edge[0] + edge[1]) / 2.0) * (edge[1] - edge[0])).sum())
}

/// The distance from the default level of independent powers, beyond what chance explains.
fn excess_db(powers: &[f64]) -> f64 {
    let (power, error) = mean_and_error(powers);
    (db(power) + 16.0).abs() - db(1.0 + CHANCE * error / power)
}

#[test]
fn the_spectrum_adds_up_to_the_level() {
    for variant in variants() {
        for rate in [44_100.0, 192e3] {
            let total = integrated_db(&variant.make(rate, "-level -23"), rate);
            assert!((total + 23.0).abs() < 0.03, "{variant:?} at {rate} Hz adds up to {total} dB");
        }
    }
}

#[test]
fn the_samples_have_that_spectrum() {
    for variant in variants().into_iter().filter(|variant| !variant.has_agc()) {
        for rate in [44_100.0, 96e3] {
            let mut generator = variant.make(rate, "");
            let score =
                spectrum_score(&play(&mut generator, 1 << 20), rate, |hz| generator.density(hz));
            assert!(score < CHANCE, "{variant:?} at {rate} Hz is {score} deviations off");
        }
    }
}

#[test]
fn the_spectrum_check_sees_a_narrow_fault() {
    let mut pink = make("pink", 48e3, "");
    let samples = play(&mut pink, 1 << 21);
    // These two cancel in any wider band.
    let fault = |hz: f64| {
        if (6000.0..6400.0).contains(&hz) {
            0.8
        } else if (9000.0..9400.0).contains(&hz) {
            4.0 / 3.0
        } else {
            1.0
        }
    };
    assert!(spectrum_score(&samples, 48e3, |hz| pink.density(hz) * fault(hz)) > CHANCE);
}

#[test]
fn the_spectrum_check_sees_a_tenth_of_a_decibel_and_a_wrong_coefficient() {
    let samples = play(&mut make("pink", 48e3, ""), 1 << 21);
    for wrong in [
        make("pink", 48e3, "-level -16.1"),
        make("pink", 48e3, "9"),
        make("pink", 48e3, "-mode baker"),
    ] {
        assert!(spectrum_score(&samples, 48e3, |hz| wrong.density(hz)) > CHANCE);
    }
}

#[test]
fn the_first_samples_are_like_any_others() {
    for variant in variants().into_iter().filter(|variant| !variant.has_agc()) {
        let starts = (0..8)
            .flat_map(|seed| play(&mut variant.make(48e3, &format!("-ch 1024 -seed {seed}")), 300));
        let starts: Vec<f32> = starts.collect();
        for at in [0, 1, 7, 100, 299] {
            let samples: Vec<f64> =
                starts[at..].iter().step_by(300).copied().map(f64::from).collect();
            let (offset, error) = mean_and_error(&samples);
            assert!(offset.abs() < CHANCE * error, "{variant:?} has an offset at sample {at}");
            let powers: Vec<f64> = samples.iter().map(|sample| sample * sample).collect();
            assert!(excess_db(&powers) < 0.001, "{variant:?} is at the wrong level at sample {at}");
        }
    }
}

#[test]
fn an_hour_does_not_clip_drift_or_change_its_level() {
    const SECONDS_PER_BLOCK: usize = 10;
    for variant in modes_and_brown() {
        let (mut generator, mut block) =
            (variant.make(48e3, ""), vec![0.0; SECONDS_PER_BLOCK * 48_000]);
        generator.render(&mut block);
        let (mut clipped, mut means, mut powers) = (0, Vec::new(), Vec::new());
        for _ in 0..3600 / SECONDS_PER_BLOCK {
            generator.render(&mut block);
            clipped += block.iter().filter(|sample| sample.abs() > 1.0).count();
            means.push(mean(&block));
            powers.push(power(&block));
        }
        assert!(clipped <= 1, "{variant:?} clipped {clipped} times in 1.7e8 samples");
        let (offset, error) = mean_and_error(&means);
        assert!(offset.abs() < CHANCE * error, "{variant:?} has an offset of {offset}");
        let allowed = if variant.has_agc() { 0.5 } else { 0.001 };
        assert!(
            powers.chunks(120).all(|third| excess_db(third) < allowed),
            "{variant:?} changed its level"
        );
    }
}

#[test]
fn silence_and_tiny_values_are_never_denormal() {
    let tiny = [
        ("pinkish", "1e-300 0 0 0 0 0"),
        ("pinkish", "1 1e-40 0 0 0 0"),
        ("kasdin", "1e-300"),
        ("kasdin", "1e-15 9"),
        ("pink", "1.00000001"),
    ];
    for (name, arguments) in tiny {
        let samples = play(&mut make(name, 48e3, &format!("{arguments} -level -1e30")), 100_000);
        assert!(
            samples.iter().all(|&sample| sample == 0.0 || sample.is_normal()),
            "{name} {arguments}"
        );
        assert!((db(power(&samples)) + 200.0).abs() < 2.0, "{name} {arguments}");
    }
}

fn assert_sound_design(name: &'static str, arguments: &str, rate: f64) {
    let variant = crate::testing::Variant(name, arguments.into());
    let mut generator = variant.make(rate, "-ch 256");
    let samples = play(&mut generator, 512);
    assert!(
        samples.iter().all(|&sample| (sample == 0.0 || sample.is_normal()) && sample.abs() < 1.5),
        "{variant:?} at {rate} Hz"
    );
    assert!(generator.density(rate / 7.0).is_finite());
    // A 20 Hz high-pass has no time to settle at millions of samples a second.
    if !(variant.has_agc() || name == "colornoise~" && rate > 1e6) {
        let powers: Vec<f64> = samples.chunks(512).map(power).collect();
        assert!(excess_db(&powers) < 0.01, "{variant:?} at {rate} Hz is at the wrong level");
    }
}

#[test]
fn the_lowest_and_highest_rates_give_noise_at_the_right_level() {
    for variant in variants() {
        [1.0, 12.0, 13.0, 10e6]
            .into_iter()
            .for_each(|rate| assert_sound_design(variant.0, &variant.1, rate));
    }
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn every_design_is_finite_stable_and_at_the_right_level(
        mode in prop::sample::select(modes()),
        decades in 0.0..7.0,
        fractions in prop::array::uniform8(0.0..1.0f64),
    ) {
        let count = |min: f64, max: f64| if fractions[7] < 0.5 { (min + fractions[1] * (max - min + 1.0)).floor() } else { 0.0 };
        let own = match mode.0 {
            "pink~" => (1.0 + 39.0 * fractions[0]).to_string(),
            "voss~" => count(1.0, 30.0).to_string(),
            "kasdin~" => format!("{} {}", 4.0 * fractions[0] - 2.0, count(1.0, 256.0)),
            "trammell~" => count(5.0, 8.0).to_string(),
            "pinkish~" => fractions.map(|gain| gain.powi(8).to_string())[..6].join(" "),
            _ => String::new(),
        };
        let arguments = format!("{own} {}", mode.1);
        assert_sound_design(mode.0, &arguments, 10f64.powf(decades));
    }
}
