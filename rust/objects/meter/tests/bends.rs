//! Spectra that are not straight: what is left out of the fit, and what the errors then cover.

use super::{fed, line, read, shaped, sine};
use crate::objects::meter::{DEFAULT_RANGE, PINK_SLOPE};
use crate::testing::stats::{db, log_spaced};

#[test]
fn a_droop_before_a_codecs_edge_is_no_roll_off() {
    for (edge, seconds) in [(11e3, 20.0), (15e3, 3.0), (16e3, 20.0), (17e3, 20.0), (19e3, 60.0)] {
        let droop = |hz: f64| if hz > edge { -120.0 } else { -0.2 * (hz / 4e3).log2().max(0.0) };
        let reading = read(seconds, DEFAULT_RANGE, droop);
        assert!((edge / 2f64.sqrt()..edge).contains(&reading.high), "{edge}: {reading:?}");
    }
}

#[test]
fn broad_peaks_keep_the_range_and_are_not_straight() {
    // Ten times the frequencies of an electroencephalogram.
    let peak = |hz: f64, centre: f64, width: f64| (-((hz - centre) / width).powi(2) / 2.0).exp();
    let density =
        |hz: f64| line(-4.5)(hz) + 7.0 * peak(hz, 60.0, 10.0) + 10.0 * peak(hz, 100.0, 15.0);
    for seed in 0..20 {
        let mut meter = fed(2500.0, &shaped(seed, 2500.0, [8.0, 30.0][seed as usize % 2], density));
        meter.set_range(20.0, 400.0).unwrap();
        let reading = meter.reading().unwrap();
        assert!(reading.low < 20.1 && reading.high > 399.0 && !reading.straight, "{reading:?}");
    }
}

#[test]
fn a_white_floor_is_not_straight_or_else_is_within_the_error() {
    for (rate, seconds, knee) in [(48e3, 0.5, 100.0), (48e3, 5.0, 100.0), (8e3, 5.0, 30.0)] {
        let density = |hz: f64| db(1.0 + knee / hz) - 60.0;
        let is_honest = |seed: &u64| {
            let reading = fed(rate, &shaped(*seed, rate, seconds, density)).reading().unwrap();
            let (hz, middle) =
                (log_spaced(reading.low, reading.high, 99), (reading.low * reading.high).sqrt());
            let sum = |term: &dyn Fn(f64) -> f64| {
                hz.iter().map(|&hz| (hz / middle).log2() * term(hz)).sum::<f64>()
            };
            let slope = sum(&density) / sum(&|hz| (hz / middle).log2());
            !reading.straight || (reading.slope - slope).abs() <= reading.slope_error
        };
        assert!((0..100).filter(is_honest).count() >= 90, "{rate} Hz, {seconds} s");
    }
}

#[test]
fn with_no_trimming_the_line_goes_through_roll_offs_and_tones() {
    let cut = |hz: f64| line(PINK_SLOPE)(hz) - if hz > 9e3 { 30.0 } else { 0.0 };
    let mut meter = fed(48e3, &shaped(1, 48e3, 60.0, cut));
    assert!(meter.reading().unwrap().high < 9e3);
    meter.set_trim(false);
    let reading = meter.reading().unwrap();
    // Four of 31 bands are 30 dB down, and lie 4.5 octaves above the middle.
    let slope = PINK_SLOPE - 4.0 * 30.0 * 4.5 / (31.0 * 80.0 / 9.0);
    assert!(
        reading.high > 19_999.0 && (reading.slope - slope).abs() < reading.slope_error,
        "{reading:?}"
    );
}

#[test]
fn the_bands_add_up_to_the_level_of_a_sine_at_any_frequency() {
    for hz in log_spaced(100.0, 16e3, 150).into_iter().chain([180.0, 1430.0]) {
        let bands = fed(48e3, &sine(hz, 48e3, 1.5)).bands();
        let sum = db(bands.iter().map(|(_, db)| 10f64.powf(db / 10.0)).sum());
        assert!((sum + 9.031).abs() < 0.1, "{hz} Hz: {sum}");
    }
}
