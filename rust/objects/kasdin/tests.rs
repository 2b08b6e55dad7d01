use super::*;
use crate::dsp::random::Random;
use crate::dsp::random::gaussian::gaussian;
use crate::dsp::simd::{BLOCK, unload};
use crate::engine::source::spectrum::Spectrum;
use crate::engine::source::{Move, Resources, TunableSource};
use crate::testing::stats::{CHANCE, band, db, flatness, power};
use crate::testing::{
    assert_no_allocation, kernel_error_db, make, on_every_level, parsed, play, resources,
};
use std::f64::consts::{PI, TAU};

#[test]
fn the_truncated_filter_matches_a_plain_loop() {
    for (alpha, poles) in
        [(1.0, 5), (0.0, 3), (1.0, 1), (5.0 / 3.0, 20), (0.5, 100), (1.0, 256), (2.0, 5)]
    {
        let leak = if alpha == 2.0 { TAU * 2.0 / 48e3 } else { 0.0 };
        on_every_level!(simd => {
            let filter = Truncated::new(poles, 48e3);
            let (rms, mut random) = (filter.spectrum(Colour::of_alpha(alpha)).scale().rms(), Random::new(1, 0));
            let memory = &mut vec![[0.0; 8]; filter.memory()];
            let mut voice = filter.start(simd, &Colour::of_alpha(alpha), Resources { memory, random: &mut random });
            let past = filter.filter(&mut voice, memory, false).past().iter().map(|&past| f64::from(past) * rms).collect();
            let (mut next, mut block) = (truncated::textbook(alpha, poles, leak, past), [0.0; BLOCK]);
            for _ in 0..300 {
                let white = unload(gaussian(simd, &mut random.clone()));
                filter.render(simd, &mut voice, Resources { memory, random: &mut random }, 1.0, &mut block);
                for (sample, white) in block.into_iter().zip(white) {
                    let error = f64::from(sample) - next(white.into()) / rms;
                    assert!(error.abs() < 1e-4, "alpha {alpha} with {poles} poles is off by {error}");
                }
            }
        });
    }
}

/// A move is a straight crossfade between two readings of the same states, over its own RMS.
#[test]
fn the_uncut_filter_matches_a_plain_loop_at_rest_and_on_the_move() {
    const ALPHAS: [f64; 7] = [1.0, 1.0, 2.0, 0.5, -1.0, -2.0, -2.0];
    on_every_level!(simd => {
        let uncut = Uncut::new(true, usual_corner(48e3));
        let poles = uncut.ladder.poles;
        // The covariance of two outputs, from their impulse responses.
        let covariance = |a: f64, b: f64| {
            let (a, b) = (uncut.ladder.weights(a), uncut.ladder.weights(b));
            let pairs = (0..poles.len()).flat_map(|j| (0..poles.len()).map(move |k| (j, k)));
            a.direct * b.direct + pairs.map(|(j, k)| a.gains[j] * b.gains[k] / (1.0 - poles[j] * poles[k])).sum::<f64>()
        };
        let mut random = Random::new(1, 0);
        let mut voice = uncut.start(simd, &Colour::of_alpha(ALPHAS[0]), resources(&mut random));
        let mut states = voice.states.values();
        for (&from, &to) in ALPHAS.iter().zip(&ALPHAS[1..]) {
            if from != to {
                uncut.start_move(simd, &mut voice, &Move { colour: Colour::of_alpha(to), blocks: 3, old_gain: 1.0, correlation: None }, resources(&mut random));
            }
            let correlation = covariance(from, to) / (covariance(from, from) * covariance(to, to)).sqrt();
            for block in 0..3 {
                let white = unload(gaussian(simd, &mut random.clone()));
                let mut samples = [0.0; BLOCK];
                uncut.render(simd, &mut voice, resources(&mut random), 1.0, &mut samples);
                for (index, w) in white.map(f64::from).into_iter().enumerate() {
                    let read = |alpha: f64, states: &mut [f64]| {
                        poles.run(&uncut.ladder.weights(alpha), states, w) / covariance(alpha, alpha).sqrt()
                    };
                    let old = read(from, &mut states.clone());
                    let new = read(to, &mut states);
                    let t = (block * BLOCK + index) as f64 / (3 * BLOCK) as f64;
                    let wanted = (old + t * (new - old)) / (1.0 - 2.0 * t * (1.0 - t) * (1.0 - correlation)).sqrt();
                    // The kernel's root is a parabola, which is good to 0.1 dB.
                    let tolerance = 1e-4 + if from == to { 0.0 } else { 0.012 * wanted.abs() };
                    assert!((f64::from(samples[index]) - wanted).abs() < tolerance, "from {from} to {to}");
                }
            }
        }
    });
}

#[test]
fn the_uncut_filter_follows_its_law_at_every_alpha() {
    let alphas = (-40..=40).map(|step| f64::from(step) / 20.0).chain([5.0 / 3.0]);
    for alpha in alphas {
        for rate in [8e3, 11_025.0, 22_050.0, 44_100.0, 48e3, 96e3, 192e3, 768e3] {
            let band: Vec<f64> = band(rate).into_iter().step_by(4).collect();
            let (kasdin, power) = (
                make("kasdin", rate, &format!("{alpha}")),
                make("kasdin", rate, &format!("{alpha} -mode power")),
            );
            let kasdin =
                flatness(&band, |hz| kasdin.density(hz) * (PI * hz / rate).sin().powf(alpha));
            let power = flatness(&band, |hz| power.density(hz) * hz.powf(alpha));
            assert!(
                kasdin.max(power) < 0.03,
                "alpha {alpha} at {rate} Hz: {kasdin} and {power} dB"
            );
        }
    }
}

#[test]
fn the_running_uncut_kernel_has_the_designed_response() {
    for arguments in ["-2", "-1.5 -mode power", "-0.3", "1 -mode power", "2 -mode power"] {
        for rate in [8e3, 48e3, 192e3] {
            let (poles, weights) = {
                let Settings { alpha, mode, .. } = parsed(DEFAULTS, arguments);
                let ladder = Uncut::new(mode == Mode::Power, usual_corner(rate)).ladder;
                (ladder.poles, ladder.weights(alpha))
            };
            on_every_level!(simd => {
                let error = kernel_error_db(simd, &poles, &weights, rate);
                assert!(error < 0.01, "{arguments} at {rate} Hz: {error} dB");
            });
        }
    }
}

#[test]
fn white_has_the_kurtosis_and_the_tails_of_a_gaussian() {
    const COUNT: f64 = 4e8;
    let mut white = make("kasdin", 48e3, "0 -level 0");
    let (mut second, mut fourth, mut beyond) = (0.0, 0.0, [0.0; 3]);
    let mut block = vec![0.0; 40_000];
    for _ in 0..COUNT as usize / block.len() {
        white.render(&mut block);
        for square in block.iter().map(|&sample| f64::from(sample * sample)) {
            (second, fourth) = (second + square, fourth + square * square);
            if square > 9.0 {
                beyond
                    .iter_mut()
                    .zip([9.0, 16.0, 25.0])
                    .for_each(|(count, limit)| *count += f64::from(square > limit));
            }
        }
    }
    assert!((COUNT * fourth / (second * second) - 3.0).abs() < CHANCE * (24.0 / COUNT).sqrt());
    // The chances of passing 3, 4 and 5 standard deviations, either way.
    for (count, chance) in beyond.into_iter().zip([2.699_796e-3, 6.334_248e-5, 5.733_031e-7]) {
        assert!(
            (count - COUNT * chance).abs() < 4.0 * (COUNT * chance).sqrt(),
            "{count} against {}",
            COUNT * chance
        );
    }
}

/// The worst distance from the level, in dB, of the power over many channels at any one sample.
fn worst_power_while(arguments: &str, blocks: usize, alpha_at: impl Fn(f64) -> f64) -> f64 {
    let mut powers = vec![0.0; blocks * BLOCK];
    let mut block = vec![0.0; 1024 * BLOCK];
    for seed in 0..8 {
        let mut kasdin = make(
            "kasdin",
            48e3,
            &format!("{arguments} -alpha {} -ch 1024 -seed {seed} -level 0", alpha_at(0.0)),
        );
        for (index, powers) in powers.chunks_mut(BLOCK).enumerate() {
            assert_no_allocation(|| {
                (0..1024).for_each(|channel| {
                    kasdin.steer(channel, alpha_at((index * BLOCK) as f64 / 48e3))
                });
                kasdin.render(&mut block);
            });
            for channel in block.chunks(BLOCK) {
                powers
                    .iter_mut()
                    .zip(channel)
                    .for_each(|(power, sample)| *power += f64::from(sample * sample) / 8192.0);
            }
        }
    }
    powers.into_iter().map(|power| db(power).abs()).fold(0.0, f64::max)
}

#[test]
fn the_level_holds_while_alpha_sweeps_or_jumps() {
    // Chance alone gives 0.068 dB for each standard deviation.
    for arguments in ["", "-mode power", "-poles 5"] {
        let there_and_back = |phase: f64| 2.0 - 4.0 * (phase % 2.0 - 1.0).abs();
        for worst in [
            worst_power_while(arguments, 60, |time| there_and_back(time / 0.01)),
            worst_power_while(arguments, 750, there_and_back),
            worst_power_while(arguments, 90, |time| if time % 0.06 < 0.03 { -2.0 } else { 2.0 }),
        ] {
            assert!(worst < 0.5, "{arguments}: {worst} dB");
        }
    }
}

#[test]
fn alpha_arrives_without_a_click() {
    for arguments in ["2", "2 5"] {
        let mut brown = make("kasdin", 48e3, &format!("{arguments} -ch 256"));
        let before = play(&mut brown, 64);
        brown.set("alpha 1.8").unwrap();
        let after = play(&mut brown, 4800);
        let step_power = |at: usize| {
            let steps = before.chunks(64).zip(after.chunks(4800)).map(|(before, after)| {
                after[at] - if at == 0 { before[63] } else { after[at - 1] }
            });
            power(&steps.collect::<Vec<_>>())
        };
        let settled = (4000..4800).map(step_power).sum::<f64>() / 800.0;
        assert!(settled > 2.0 * step_power(0), "{arguments} did not move");
        assert!((0..4000).all(|at| step_power(at) < 1.6 * settled), "{arguments} clicked");
    }
}

#[test]
fn a_bad_alpha_signal_holds_the_last_good_value() {
    let [mut held, mut steady] = [0, 1].map(|_| make("kasdin", 48e3, ""));
    for bad in [f64::NAN, f64::INFINITY, f64::NEG_INFINITY] {
        held.steer(0, 2.0);
        held.steer(0, bad);
        steady.steer(0, 1e9);
        assert_eq!(play(&mut held, 1000), play(&mut steady, 1000));
    }
}
