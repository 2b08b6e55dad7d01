//! `pinklab response` against published figures and closed forms.

use crate::support::printed;
use crate::support::stats::{band, db, flatness};
use std::f64::consts::PI;

fn response(arguments: &str) -> Vec<(f64, f64)> {
    let csv = printed(&format!("response {arguments}"));
    let rows = csv.strip_prefix("hz,db\n").unwrap().lines().map(|row| row.split_once(',').unwrap());
    rows.map(|(hz, db)| (hz.parse().unwrap(), db.parse().unwrap())).collect()
}

fn pink_flatness(arguments: &str, rate: f64) -> f64 {
    let (points, band) = (response(&format!("{arguments} --rate {rate}")), band(rate));
    let at = |hz: f64| {
        let right = points.partition_point(|point| point.0 < hz);
        let [(low, low_db), (high, high_db)] = [points[right - 1], points[right]];
        10f64.powf((low_db + (high_db - low_db) * (hz / low).ln() / (high / low).ln()) / 10.0)
    };
    flatness(&band, |hz| at(hz) * hz)
}

#[test]
fn it_has_48_points_an_octave_from_1_hz_to_nyquist() {
    let points = response("pink~");
    assert_eq!(
        [points[0].0, points[48].0, points[480].0, points[points.len() - 1].0],
        [1.0, 2.0, 1024.0, 24_000.0]
    );
}

#[test]
fn pink_is_flat_at_every_rate() {
    for rate in [
        8e3, 11_025.0, 22_050.0, 44_100.0, 48e3, 88_200.0, 96e3, 192e3, 384e3, 768e3, 37_800.0,
        50_001.0, 123_456.7,
    ] {
        assert!(pink_flatness("pink", rate) < 0.005, "{rate} Hz");
    }
}

/// The figures were worked out from each method's published constants, apart from this code.
#[test]
fn the_published_methods_have_their_known_flatness_and_level() {
    for (arguments, table, own_rms) in [
        ("pink --mode kellet", [0.029, 0.029, 0.035, 0.56], None),
        ("trammell 5", [0.33, 0.23, 0.39, 1.40], Some(-12.9)),
        ("pinkish", [0.86, 0.92, 1.30, 1.41], None),
        ("voss 15", [0.94, 0.94, 0.73, 0.59], Some(-16.8)),
        ("pink --mode baker", [1.53, 1.36, 0.58, 0.65], Some(-35.6)),
        ("kasdin 1 5", [7.4, 7.5, 9.0, 10.5], Some(2.5)),
    ] {
        for (rate, wanted) in [44_100.0, 48e3, 96e3, 192e3].into_iter().zip(table) {
            // A unit or two of the last digit: the tips of Voss's ripples depend on the grid.
            let tolerance = if wanted < 0.1 {
                0.001
            } else if wanted < 5.0 {
                0.02
            } else {
                0.1
            };
            let (name, flags) = arguments.split_once(' ').unwrap_or((arguments, ""));
            let design = pinklab::Generator::new(name, rate, flags).unwrap();
            let found = flatness(&band(rate), |hz| design.density(hz) * hz);
            // 48 points an octave can step over the tip of one of Voss's ripples.
            assert!((pink_flatness(arguments, rate) - found).abs() < 0.05 * found.min(1.0));
            assert!(
                (found - wanted).abs() < tolerance,
                "{arguments} at {rate} Hz: {found} against {wanted}"
            );
        }
        let [raw, usual] = ["raw", "-16"]
            .map(|level| response(&format!("{arguments} --rate 44100 --level {level}"))[300].1);
        assert!(
            own_rms.is_none_or(|own_rms: f64| (raw - usual - 16.0 - own_rms).abs() < 0.051),
            "{arguments}"
        );
    }
}

#[test]
fn level_raw_follows_the_published_formulas() {
    let held = |periods: Vec<f64>| {
        move |f: f64| {
            periods
                .iter()
                .map(|n| ((PI * f * n).sin() / (PI * f).sin()).powi(2) / n / 3.0)
                .sum::<f64>()
                / (periods.len() as f64).powi(2)
        }
    };
    let stages = |variance: f64| {
        move |f: f64| {
            let stages = [
                (3.8024, 0.00198),
                (2.9694, 0.0128),
                (2.5970, 0.049),
                (3.0870, 0.17),
                (3.4006, 0.682),
            ];
            let stage = |(amplitude, p): (f64, f64)| {
                let r = 1.0 - p;
                variance * (amplitude / 15.8564).powi(2) * (1.0 - r * r)
                    / (1.0 - 2.0 * r * (2.0 * PI * f).cos() + r * r)
            };
            stages.map(stage).iter().sum::<f64>()
        }
    };
    let assert_follows = |arguments: &str, tolerance: f64, two_sided: &dyn Fn(f64) -> f64| {
        for (hz, found) in response(&format!("{arguments} --level raw")) {
            assert!(
                (found - db(2.0 * two_sided(hz / 48e3) / 48e3)).abs() < tolerance,
                "{arguments} at {hz} Hz"
            );
        }
    };
    assert_follows("voss 4 --mode original", 1e-5, &held(vec![1.0, 2.0, 4.0, 8.0]));
    assert_follows("voss 4", 1e-5, &held(vec![1.0, 2.0, 4.0, 8.0, 8.0]));
    assert_follows("trammell --mode uniform", 1e-4, &stages(1.0 / 3.0));
    assert_follows("trammell --mode binary", 1e-4, &stages(0.25));
    assert_follows("trammell --mode fixed", 0.01, &stages(1.0));
    assert_follows("kasdin 1 1", 1e-5, &|f| 1.0 / (1.25 - (2.0 * PI * f).cos()));
    assert_eq!(response("pink --level raw"), response("pink"));
}

#[test]
fn the_plot_has_labelled_axes_the_sections_and_the_ideal_line() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("plot.svg");
    for (name, arguments) in crate::support::methods() {
        for rate in [1, 48_000] {
            printed(&format!(
                "response {name} {} --rate {rate} --svg {}",
                crate::support::as_options(&arguments),
                file.display()
            ));
            let svg = std::fs::read_to_string(&file).unwrap();
            assert!(
                ["frequency (Hz)", "density (dB", "sections", "total", "ideal 1/f"]
                    .iter()
                    .all(|label| svg.contains(label))
            );
            assert!(!svg.contains("NaN"));
        }
    }
}
