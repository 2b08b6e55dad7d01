//! The meter on signals whose spectra are known.
//!
//! Read this file first: it has the helpers that the others use.

mod bends;
mod forgetting;
mod series;

use super::figures::Figure;
use super::*;
use crate::testing::assert_no_allocation;
use crate::testing::stats::{db, line_powers, power};
use crate::testing::{loudness, make, play};
use rand_xoshiro::Xoshiro256PlusPlus;
use rand_xoshiro::rand_core::{RngCore, SeedableRng};
use realfft::RealFftPlanner;
use realfft::num_complex::Complex64;
use std::cell::RefCell;
use std::f64::consts::TAU;

/// Gaussian noise shaped in the frequency domain, to a density in dB. It levels off below 5 Hz.
pub fn shaped(seed: u64, rate: f64, seconds: f64, density_db: impl Fn(f64) -> f64) -> Vec<f32> {
    drawn(seed, &sizes(rate, seconds, density_db))
}

/// The RMS of each bin.
fn sizes(rate: f64, seconds: f64, density_db: impl Fn(f64) -> f64) -> Vec<f64> {
    let size = |bin: usize| {
        10f64.powf(density_db((bin as f64 / seconds).max(5.0)) / 20.0) / (2.0 * seconds).sqrt()
    };
    (0..=(rate * seconds) as usize / 2).map(size).collect()
}

fn drawn(seed: u64, sizes: &[f64]) -> Vec<f32> {
    thread_local!(static PLANNER: RefCell<RealFftPlanner<f64>> = RefCell::default());
    let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
    let mut unit = || (random.next_u32() as f32 + 0.5) / 2f32.powi(32);
    let fft = PLANNER.with_borrow_mut(|planner| planner.plan_fft_inverse(2 * sizes.len() - 2));
    let (mut bins, mut samples) = (fft.make_input_vec(), fft.make_output_vec());
    for (bin, size) in bins.iter_mut().zip(&sizes[..sizes.len() - 1]).skip(1) {
        let (radius, (sine, cosine)) = ((-unit().ln()).sqrt(), (TAU as f32 * unit()).sin_cos());
        *bin = Complex64::new((radius * cosine).into(), (radius * sine).into()) * size;
    }
    fft.process(&mut bins, &mut samples).unwrap();
    samples.into_iter().map(|sample| sample as f32).collect()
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
        let bands = meter.measure().fit.unwrap().bands;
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

/// In how many of 200 trials `uncertainty` holds; `slope_error` does; and the spectrum is called
/// straight, with no more than a band left out at either end.
pub fn honest_count(slope: f64, meter: impl Fn(u64) -> Meter) -> [usize; 3] {
    let trial = |seed: u64| {
        let meter = meter(seed);
        let (reading, fit) = (meter.reading().unwrap(), meter.measure().fit.unwrap());
        [
            reading.ripple <= reading.uncertainty,
            (reading.slope - slope).abs() <= reading.slope_error,
            reading.straight && fit.spanned().len() + 1 >= fit.bands.len(),
        ]
    };
    let trials: Vec<[bool; 3]> = (0..200).map(trial).collect();
    let counts = [0, 1, 2].map(|figure| trials.iter().filter(|trial| trial[figure]).count());
    assert!(counts[0] >= 180 && counts[1] >= 180 && counts[2] >= 190, "{slope}: {counts:?}");
    counts
}

/// For each α from -2 to 4.
fn honest_counts(rate: f64, seconds: f64) -> Vec<[usize; 3]> {
    let counts = |halves: i32| {
        let slope = f64::from(halves) / 2.0 * PINK_SLOPE;
        let sizes = sizes(rate, seconds, line(slope));
        honest_count(slope, |seed| fed(rate, &drawn(seed + 1000 * (halves + 4) as u64, &sizes)))
    };
    let counts: Vec<_> = (-4..=8).map(counts).collect();
    println!("{rate} Hz, {seconds} s: {counts:?}");
    counts
}

#[test]
fn the_uncertainties_are_honest_at_every_alpha() {
    let counts = [honest_counts(2048.0, 1.0), honest_counts(8192.0, 4.0)].concat();
    // Nor are they so wide that they always hold.
    for figure in 0..2 {
        assert!(counts.iter().map(|counts| counts[figure]).sum::<usize>() < 197 * counts.len());
    }
}

#[test]
#[ignore = "takes minutes: run make soak"]
fn soak_the_uncertainties_at_an_audio_rate() {
    honest_counts(48e3, 5.0);
    honest_counts(48e3, 60.0);
}

/// The dB of a Butterworth edge, where `ratio` is 1.
fn edge(order: i32, ratio: f64) -> f64 {
    -db(1.0 + ratio.powi(2 * order))
}

fn read(seconds: f64, range: [f64; 2], bend: impl Fn(f64) -> f64) -> Reading {
    let mut meter = fed(48e3, &shaped(4, 48e3, seconds, |hz| line(PINK_SLOPE)(hz) + bend(hz)));
    meter.set_range(range[0], range[1]).unwrap();
    meter.reading().unwrap()
}

#[test]
fn a_roll_off_at_either_end_is_left_out() {
    type Bend = fn(f64) -> f64;
    let cases: [(Bend, [f64; 2], [f64; 2]); 7] = [
        (|hz| if hz > 16e3 { -90.0 } else { 0.0 }, [20.0, 45.0], [11e3, 16e3]),
        (|hz| edge(4, 20.0 / hz), [20.0, 70.0], [19e3, 20e3]),
        (|hz| edge(2, 80.0 / hz), [60.0, 400.0], [19e3, 20e3]),
        (|hz| edge(4, 80.0 / hz), [60.0, 250.0], [19e3, 20e3]),
        (|hz| edge(4, hz / 2000.0).max(-40.0), [20.0, 45.0], [700.0, 2000.0]),
        (|hz| edge(4, 100.0 / hz) + edge(4, hz / 8000.0), [80.0, 300.0], [3000.0, 8000.0]),
        (
            |hz| if (500.0..2000.0).contains(&hz) { 0.0 } else { -90.0 },
            [500.0, 750.0],
            [1400.0, 2000.0],
        ),
    ];
    for (bend, low, high) in cases {
        for seconds in [3.0, 60.0] {
            let reading = read(seconds, DEFAULT_RANGE, bend);
            let is_in = |hz: f64, [from, to]: [f64; 2]| (0.999 * from..1.001 * to).contains(&hz);
            assert!(
                (reading.slope - PINK_SLOPE).abs() < 0.03 + 1.5 * reading.slope_error,
                "{reading:?}"
            );
            assert!(
                is_in(reading.low, low) && is_in(reading.high, high) && reading.straight,
                "{reading:?}"
            );
        }
    }
}

#[test]
fn a_gentle_bend_or_a_notch_is_fitted_and_is_not_straight() {
    let bends: [fn(f64) -> f64; 3] = [
        |hz| edge(1, hz / 2000.0),
        |hz| edge(1, 100.0 / hz),
        |hz| edge(4, 4243.0 * hz / (36e6 - hz * hz)),
    ];
    for bend in bends {
        let reading = read(30.0, DEFAULT_RANGE, bend);
        assert!(reading.low < 20.1 && reading.high > 19_999.0, "{reading:?}");
        assert!(!reading.straight && reading.ripple > 3.0, "{reading:?}");
    }
}

#[test]
fn a_methods_own_curve_is_not_hidden() {
    // The slope and the ripple of a plain fit to all bands.
    for (name, arguments, slope, ripple) in
        [("pink", "-mode baker", -3.03, 1.74), ("kasdin", "1 5", -1.78, 5.38)]
    {
        let reading =
            fed(48e3, &play(&mut make(name, 48e3, arguments), 60 * 48_000)).reading().unwrap();
        assert!(
            (reading.slope - slope).abs() < 0.02 && (reading.ripple - ripple).abs() < 0.2,
            "{reading:?}"
        );
    }
}

#[test]
fn a_lone_tone_shows_in_the_ripple_and_leaves_the_slope_alone() {
    let noise = shaped(5, 48e3, 30.0, line(PINK_SLOPE));
    for (hz, range) in
        [(60.0, [2.0, 100.0]), (56.0, DEFAULT_RANGE), (1e3, DEFAULT_RANGE), (19e3, DEFAULT_RANGE)]
    {
        for size in [0.05, 1.0] {
            let hum = |(n, x): (usize, &f32)| x + size * (TAU * hz * n as f64 / 48e3).sin() as f32;
            let [clean, humming] = [noise.clone(), noise.iter().enumerate().map(hum).collect()]
                .map(|signal| {
                    let mut meter = fed(48e3, &signal);
                    meter.set_range(range[0], range[1]).unwrap();
                    meter.reading().unwrap()
                });
            assert!(
                (humming.slope - clean.slope).abs() < 0.5 * clean.slope_error + 0.003,
                "{hz}: {humming:?}"
            );
            assert!(humming.ripple > 6.0 && humming.high == clean.high, "{hz}: {humming:?}");
        }
    }
}

#[test]
fn no_band_reaches_outside_the_range() {
    let reading =
        read(240.0, [500.0, 2000.0], |hz| if (500.0..2000.0).contains(&hz) { 0.0 } else { -200.0 });
    assert!((reading.slope - PINK_SLOPE).abs() < 0.05 && reading.ripple < 0.1, "{reading:?}");
    assert_eq!([reading.low, reading.high].map(f64::round), [500.0, 2000.0]);
}

fn sine(hz: f64, rate: f64, seconds: f64) -> Vec<f32> {
    (0..(rate * seconds) as usize)
        .map(|n| 0.5 * (TAU * hz * n as f64 / rate).sin() as f32)
        .collect()
}

#[test]
fn loudness_is_that_of_other_meters_on_noise_and_on_sines() {
    let mut worst: f64 = 0.0;
    for rate in [44_100.0, 48e3, 96e3] {
        let noises = [6.0, 0.0, -3.0, -6.0].map(|slope| shaped(1, rate, 20.0, line(slope)));
        let sines = crate::testing::stats::log_spaced(25.0, 19e3, 37)
            .into_iter()
            .map(|hz| sine(hz, rate, 4.0));
        for signal in noises.into_iter().chain(sines) {
            let reading = fed(rate, &signal).reading().unwrap();
            worst = worst.max((reading.lufs - loudness::lufs(&signal, rate)).abs());
            assert!(worst < 0.1, "{worst} at {rate} Hz: {reading:?}");
            assert!(
                reading.dba < -40.0 || (reading.dba - loudness::dba(&signal, rate)).abs() < 0.15,
                "{reading:?}"
            );
        }
    }
    println!("within {worst} LU");
}

#[test]
fn the_bands_are_those_of_a_long_transform_and_a_sine_reads_its_own_level() {
    for rate in [44_100.0, 48e3, 64e3] {
        for slope in [6.0, -3.0, -9.0] {
            let signal = shaped(2, rate, 64.0, line(slope));
            let (lines, bands) = (line_powers(&signal), fed(rate, &signal).bands());
            assert_eq!(bands.len(), 31);
            for (hz, level) in bands {
                let [low, high] = [-1.0, 1.0]
                    .map(|side| ((64.0 * hz * f64::exp2(side / 6.0)) as usize).min(lines.len()));
                // Both see the same noise, but weigh its moments a little differently.
                let chance = 2.0 * 4.34 / ((high - low) as f64).sqrt();
                assert!(
                    (level - db(lines[low..high].iter().sum())).abs() < 0.05 + chance,
                    "{hz} Hz"
                );
            }
        }
        for (index, hz) in
            (-17..=13).map(|third| 1000.0 * f64::exp2(f64::from(third) / 3.0)).enumerate()
        {
            let (centre, level) = fed(rate, &sine(hz, rate, 6.0)).bands()[index];
            assert!(
                (centre / hz - 1.0).abs() < 1e-9 && (level + 9.031).abs() < 0.03,
                "{hz} Hz: {level}"
            );
        }
    }
}

#[test]
fn peak_kurtosis_and_histogram_have_their_closed_forms() {
    let arcsine = |x: f64| 1.0 / (std::f64::consts::PI * (2.0 - x * x).sqrt());
    let gaussian = |x: f64| (-x * x / 2.0).exp() / TAU.sqrt();
    let cases: [(_, _, &dyn Fn(f64) -> f64); 2] = [
        (sine(997.1, 48e3, 20.0), 1.5, &arcsine),
        (shaped(1, 48e3, 20.0, line(0.0)), 3.0, &gaussian),
    ];
    for (signal, kurtosis, density) in cases {
        let mut meter = Meter::new(48e3).unwrap();
        meter.keep_histogram(true);
        assert_no_allocation(|| meter.feed(&signal));
        let (reading, histogram) = (meter.reading().unwrap(), meter.histogram(81));
        let peak = signal.iter().fold(0.0, |peak, x| x.abs().max(peak));
        assert!(
            (reading.kurtosis - kurtosis).abs() < 0.02
                && (reading.peak - 2.0 * db(peak.into())).abs() < 1e-6
        );
        assert!(
            (30..=50)
                .all(|point| (histogram[point] - density(point as f64 / 10.0 - 4.0)).abs() < 0.01)
        );
        assert!((histogram.iter().sum::<f64>() - 10.0).abs() < 0.002);
    }
}

#[test]
fn the_slope_of_data_does_not_depend_on_its_offset_or_scale() {
    let signal = shaped(6, 48e3, 4.0, line(-4.0));
    let usual = fed(48e3, &signal).reading().unwrap();
    for (offset, scale, quiet_start) in [
        (1e6, 1.0, 1.0),
        (0.0, 1e-15, 1.0),
        (-1e30, 1e25, 1.0),
        (0.0, 1e-100, 1.0),
        (0.0, 1.0, 1e-30),
    ] {
        let size = |n: usize| if n < 10 { scale * quiet_start } else { scale };
        let data: Vec<f64> =
            signal.iter().enumerate().map(|(n, &x)| offset + size(n) * f64::from(x)).collect();
        let mut meter = Meter::new(48e3).unwrap();
        [&data[..10], &data[10..]]
            .iter()
            .for_each(|part| assert_no_allocation(|| meter.feed_double(part)));
        let reading = meter.reading().unwrap();
        let rms = db(data.iter().map(|x| x * x).sum::<f64>() / data.len() as f64);
        assert!(
            (reading.slope - usual.slope).abs() < 0.002 && (reading.rms - rms).abs() < 1e-4,
            "{reading:?}"
        );
        assert!((reading.lufs - usual.lufs - 2.0 * db(scale)).abs() < 0.01);
    }
}

#[test]
fn odd_signals_give_no_nan_and_reset_forgets_them() {
    let noise = shaped(1, 48e3, 4.0, line(-3.0));
    let sine = (0..192_000).map(|n| (TAU * f64::from(n) / 48.0).sin() as f32).collect();
    let mut spoilt = noise.clone();
    spoilt[500..505].copy_from_slice(&[f32::NAN, f32::INFINITY, f32::MAX, f32::MIN, 1e-44]);
    let silent = [0.0, 0.5, f32::NAN, 1e-44].map(|value| (vec![value; 192_000], false));
    // The largest floats are spikes that are too strong to correct.
    assert_eq!(fed(48e3, &spoilt).measure().figure(Figure::Unsteady), Some(1.0));
    for (signal, has_slope) in
        silent.into_iter().chain([(sine, true), (spoilt, false), (noise[..12].to_vec(), false)])
    {
        let mut meter = fed(48e3, &signal);
        assert_eq!(meter.reading().is_some(), has_slope);
        let found = meter.measure();
        assert!(Figure::all().filter_map(|figure| found.figure(figure)).all(f64::is_finite));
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
