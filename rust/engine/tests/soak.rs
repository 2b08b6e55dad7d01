//! A day of each generator. It is too long for every run, so `make soak` asks for it.

use crate::Meter;
use crate::testing::modes_and_brown;
use crate::testing::stats::{CHANCE, db, mean, mean_and_error, power};

/// At 48 kHz, a count of samples in 32 bits wraps after 24.9 hours.
const HOURS: usize = 26;

#[test]
#[ignore = "takes minutes: run make soak"]
fn soak() {
    println!("\n{:<28}{:>20}{:>22}{:>20}", "first and last hour", "level", "mean", "slope");
    for variant in modes_and_brown() {
        let (mut generator, mut minute) = (variant.make(48e3, ""), vec![0.0; 60 * 48_000]);
        generator.render(&mut minute);
        let mut hours = Vec::new();
        for hour in 0..HOURS {
            let mut figures = [Vec::new(), Vec::new(), Vec::new()];
            for _ in 0..60 {
                generator.render(&mut minute);
                if hour == 0 || hour == HOURS - 1 {
                    let mut meter = Meter::new(48e3).unwrap();
                    meter.feed(&minute);
                    let measured =
                        [db(power(&minute)), mean(&minute), meter.reading().unwrap().slope];
                    figures
                        .iter_mut()
                        .zip(measured)
                        .for_each(|(minutes, figure)| minutes.push(figure));
                }
            }
            hours.push(figures);
        }
        print!("{:<28}", format!("{} {}", variant.0, variant.1));
        for (first, last) in hours[0].iter().zip(&hours[HOURS - 1]) {
            let [(first, first_error), (last, last_error)] =
                [mean_and_error(first), mean_and_error(last)];
            print!("{first:>11.4}{last:>10.4}");
            assert!((first - last).abs() < CHANCE * first_error.hypot(last_error), "{variant:?}");
        }
        println!();
    }
}
