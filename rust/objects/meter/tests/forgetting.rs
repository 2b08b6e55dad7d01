//! A meter that forgets the past.

use crate::Meter;
use crate::objects::meter::figures::Figure;
use crate::params::field::Named;
use crate::testing::{assert_no_allocation, make, play};

fn forgetful(rate: f64, seconds: f64) -> Meter {
    let mut meter = Meter::new(rate).unwrap();
    meter.set_average(seconds).unwrap();
    meter.keep_histogram(true);
    meter
}

fn feed(meter: &mut Meter, samples: &[f32]) {
    assert_no_allocation(|| meter.feed(samples));
}

#[test]
fn half_a_minute_after_loud_pink_turns_to_quiet_white_every_figure_is_of_the_white() {
    let mut meter = forgetful(48e3, 3.0);
    feed(&mut meter, &play(&mut make("pink", 48e3, ""), 60 * 48_000));
    feed(&mut meter, &play(&mut make("pink", 48e3, "1 -level -26"), 30 * 48_000));
    let reading = meter.reading().unwrap();
    assert!(reading.slope.abs() < 0.2 && (reading.rms + 26.0).abs() < 0.05, "{reading:?}");
    // Uniform noise has a crest of 4.77 dB, and a flat density of 1/sqrt(12).
    assert!((reading.crest - 4.77).abs() < 0.05, "{reading:?}");
    assert!(meter.histogram(9)[3..6].iter().all(|density| (density - 0.2887).abs() < 0.005));
}

#[test]
fn the_power_falls_with_the_time_constant_and_ends_in_silence() {
    let mut meter = forgetful(8e3, 2.0);
    feed(&mut meter, &play(&mut make("pink", 8e3, "1"), 160_000));
    feed(&mut meter, &[0.0; 32_000]);
    let fall = 10.0 * (-2.0f64).exp().log10();
    assert!((meter.reading().unwrap().rms + 16.0 - fall).abs() < 0.2);
    feed(&mut meter, &vec![0.0; 4_000_000]);
    assert!(meter.reading().is_none() && meter.set_average(-1.0).is_err());
}

#[test]
fn the_errors_of_a_forgetful_meter_hold_nine_times_in_ten() {
    let (mut meter, mut pink) = (forgetful(48e3, 3.0), make("pink", 48e3, "-mode split"));
    let mut held = [0; 2];
    feed(&mut meter, &play(&mut pink, 20 * 48_000));
    for _ in 0..300 {
        feed(&mut meter, &play(&mut pink, 9 * 48_000));
        let figure = |name| meter.measure().figure(Figure::named(name).unwrap()).unwrap();
        held[0] += usize::from((figure("slope") + 3.0103).abs() <= figure("slope_error"));
        held[1] += usize::from(figure("ripple") <= figure("uncertainty"));
    }
    println!("{held:?} of 300");
    assert!(held.iter().all(|held| (270..300).contains(held)), "{held:?}");
}
