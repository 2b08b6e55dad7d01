use super::*;
use crate::testing::assert_no_allocation;
use crate::testing::stats::{db, power};
use rand_xoshiro::Xoshiro256PlusPlus;
use rand_xoshiro::rand_core::{RngCore, SeedableRng};
use realfft::RealFftPlanner;
use realfft::num_complex::Complex32;
use std::f64::consts::TAU;

/// Gaussian noise shaped in the frequency domain, to a density in dB. It levels off below 5 Hz.
pub fn shaped(seed: u64, rate: f64, seconds: f64, density_db: impl Fn(f64) -> f64) -> Vec<f32> {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
    let mut unit = || (f64::from(random.next_u32()) + 0.5) / 2f64.powi(32);
    let fft = RealFftPlanner::new().plan_fft_inverse((rate * seconds) as usize);
    let (mut bins, mut samples) = (fft.make_input_vec(), fft.make_output_vec());
    for index in 1..bins.len() - 1 {
        let power =
            10f64.powf(density_db((index as f64 / seconds).max(5.0)) / 10.0) / (2.0 * seconds);
        bins[index] =
            Complex32::from_polar((-power * unit().ln()).sqrt() as f32, (TAU * unit()) as f32);
    }
    fft.process(&mut bins, &mut samples).unwrap();
    samples
}

pub fn line(slope: f64) -> impl Fn(f64) -> f64 {
    move |hz| -60.0 + slope * (hz / 1000.0).log2()
}

pub fn fed(rate: f64, samples: &[f32]) -> Meter {
    let mut meter = Meter::new(rate).unwrap();
    assert_no_allocation(|| samples.chunks(100).for_each(|block| meter.feed(block)));
    meter
}

#[test]
fn it_reads_the_slope_level_and_crest_of_noise_made_elsewhere() {
    for (seed, (rate, slope)) in (0..).zip([
        (48e3, -6.0),
        (44_100.0, -3.0),
        (48e3, 0.0),
        (48e3, 3.0),
        (8e3, -4.5),
        (192e3, -1.5),
    ]) {
        let samples = shaped(seed, rate, 60.0, line(slope));
        let meter = fed(rate, &samples);
        let reading = meter.reading().unwrap();
        let peak = samples.iter().fold(0.0, |peak, sample| sample.abs().max(peak));
        assert!((reading.slope - slope).abs() < 0.02, "{slope}: {reading:?}");
        assert!((reading.alpha + slope / 3.0103).abs() < 0.007);
        assert!((reading.rms - db(power(&samples))).abs() < 1e-4);
        assert!((reading.crest + reading.rms - 2.0 * db(peak.into())).abs() < 1e-4);
        assert_eq!(meter.seconds(), 60.0);
        let bands = meter.analysis().unwrap().bands;
        assert!((bands[0].octave.exp2() - 19.7).abs() < 0.1);
        for band in bands {
            // Averaging across a third octave bends a steep line by up to 0.03 dB.
            assert!(
                (band.db - line(slope)(band.octave.exp2())).abs()
                    < 0.03 + 4.5 * band.variance.sqrt()
            );
        }
    }
}

#[test]
fn it_finds_a_planted_bump_of_one_decibel() {
    for centre in [250.0, 1000.0, 8000.0] {
        // The window's blur and the line's lean take about a tenth of the bump.
        let chance = 4.34 / (0.23 * centre * 60.0_f64).sqrt();
        let bump = |hz: f64| f64::from((hz / centre).log2().abs() < 1.0 / 6.0);
        let reading =
            fed(48e3, &shaped(9, 48e3, 60.0, |hz| line(-3.0)(hz) + bump(hz))).reading().unwrap();
        assert!(
            (reading.ripple - 0.9).abs() < 0.1 + 4.0 * chance
                && reading.ripple > reading.uncertainty,
            "{centre} Hz: {reading:?}"
        );
    }
}

#[test]
fn the_uncertainty_is_honest_early_and_late() {
    const SEEDS: u64 = 300;
    for seconds in [1.0, 8.0, 64.0] {
        let within = |&seed: &u64| {
            let reading =
                fed(2048.0, &shaped(seed, 2048.0, seconds, line(-3.0))).reading().unwrap();
            reading.ripple <= reading.uncertainty
        };
        // 95% is 285 seeds, give or take 3.8.
        let count = (0..SEEDS).filter(within).count();
        assert!((270..=297).contains(&count), "{count} seeds after {seconds} s");
    }
}

#[test]
fn odd_signals_give_no_nan_and_reset_forgets_them() {
    let noise = shaped(1, 48e3, 4.0, line(-3.0));
    let sine = (0..192_000).map(|n| (TAU * f64::from(n) / 48.0).sin() as f32).collect();
    let mut spoilt = noise.clone();
    spoilt[500..505].copy_from_slice(&[f32::NAN, f32::INFINITY, f32::MAX, f32::MIN, 1e-44]);
    let silent = [0.0, 0.5, f32::NAN, 1e-44].map(|value| (vec![value; 192_000], false));
    for (signal, sounds) in
        silent.into_iter().chain([(sine, true), (spoilt, true), (noise[..1000].to_vec(), false)])
    {
        let mut meter = fed(48e3, &signal);
        assert_eq!(meter.reading().is_some(), sounds);
        assert!(meter.report().iter().all(|(_, value)| value.is_finite()));
        meter.reset();
        noise.chunks(100).for_each(|block| meter.feed(block));
        assert_eq!(meter.reading(), fed(48e3, &noise).reading());
    }
}

#[test]
fn the_range_picks_the_part_of_the_spectrum() {
    let mut meter = fed(48e3, &shaped(2, 48e3, 30.0, |hz| line(-6.0)(hz.max(1000.0))));
    for (low, high, slope) in [(50.0, 800.0, 0.0), (1500.0, 1e9, -6.0)] {
        meter.set_range(low, high).unwrap();
        assert!((meter.reading().unwrap().slope - slope).abs() < 0.1);
    }
    assert!(
        [(0.0, 100.0), (100.0, 150.0), (f64::NAN, 100.0)]
            .iter()
            .all(|&(low, high)| meter.set_range(low, high).is_err())
    );
}
