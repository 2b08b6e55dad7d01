//! Short records, at a rate of 1 Hz.

use super::{fed, honest_count, shaped};
use crate::Meter;
use crate::objects::meter::PINK_SLOPE;
use std::f64::consts::TAU;

/// The start of a run four times as long, so that it does not wrap.
fn series(seed: u64, points: usize, alpha: f64) -> Vec<f32> {
    // At this rate, the run's lowest line is above where `shaped` levels off.
    let density_db = |hz: f64| alpha * PINK_SLOPE * (hz / 1e3).log2();
    shaped(seed, 32.0 * points as f64, 0.125, density_db)[..points].to_vec()
}

#[test]
fn five_hundred_points_give_an_honest_slope_that_scatters_little() {
    for alpha in (-2..=4).map(f64::from) {
        honest_count(alpha * PINK_SLOPE, |seed| fed(1.0, &series(seed, 500, alpha)));
        let error = |seed| fed(1.0, &series(seed, 500, alpha)).reading().unwrap().alpha - alpha;
        let scatter = ((0..200).map(|seed| error(seed).powi(2)).sum::<f64>() / 200.0).sqrt();
        assert!(scatter < 0.15, "α {alpha}: {scatter}");
    }
    honest_count(PINK_SLOPE, |seed| fed(1.0, &series(seed, 64, 1.0)));
}

#[test]
fn the_end_of_a_record_counts_at_any_length() {
    for points in [64, 500, 3000, 4096, 4200, 9000, 20_000] {
        let (mut spoilt, white) = (series(1, points, 2.0), series(2, points, 0.0));
        let clean = spoilt.clone();
        let tail = points * 9 / 10;
        spoilt[tail..].iter_mut().zip(white).for_each(|(sample, white)| *sample += 100.0 * white);
        let treble = |samples: &[f32]| {
            let mut meter = fed(1.0, samples);
            // Otherwise the tail is left out as a burst.
            meter.set_trim(false);
            meter.bands().last().unwrap().1
        };
        assert!(treble(&spoilt) > treble(&clean) + 6.0, "{points}");
    }
}

#[test]
fn the_fit_reaches_down_to_about_four_cycles_and_sees_a_slow_cycle() {
    for points in [500, 2800, 30_000, 300_000] {
        let mut samples = series(3, points, 0.0);
        let size = 14.0 * crate::testing::stats::power(&samples).sqrt();
        for (at, sample) in samples.iter_mut().enumerate() {
            *sample += (size * (TAU * 21.0 * at as f64 / points as f64).sin()) as f32;
        }
        let meter = fed(1.0, &samples);
        let (reading, bands) = (meter.reading().unwrap(), meter.bands());
        assert!(
            (3.0..5.5).contains(&(reading.low * points as f64)) && !reading.straight,
            "{reading:?}"
        );
        let power: f64 = bands.iter().map(|(_, db)| 10f64.powf(db / 10.0)).sum();
        assert!((power / (size * size / 2.0) - 1.0).abs() < 0.03, "{points}");
    }
}

#[test]
fn whole_numbers_on_a_large_offset_read_as_they_do_without_it() {
    let plain: Vec<f32> =
        series(4, 5000, 1.0).iter().map(|sample| (0.3 * sample).round()).collect();
    let [plain, raised] = [0.0, 1e7].map(|offset| {
        let mut meter = Meter::new(100.0).unwrap();
        meter.feed(&plain.iter().map(|sample| sample + offset).collect::<Vec<_>>());
        meter.set_range(0.1, 40.0).unwrap();
        meter.reading().unwrap()
    });
    assert!((raised.slope - plain.slope).abs() < 1e-3 && (raised.rms - 140.0).abs() < 1e-3);
    assert!((raised.alpha - 1.0).abs() < 0.1, "{raised:?}");
}
