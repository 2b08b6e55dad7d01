//! Loudness, filters, correlation, ramps, `get` and `response`, recorded in Pd.

use crate::support::loudness::{dba, lufs};
use crate::support::pd::{Patch, Pd, Run, needs};
use crate::support::stats::{CHANCE, db, power, spectrum_score, windowed_powers};
use crate::support::{methods, objects};
use pinklab::Generator;

const RATES: [f64; 3] = [44_100.0, 48e3, 96e3];

/// Each box's output, from `after` seconds on. The script may send to them all as `x`.
fn record(
    rate: f64,
    boxes: &[String],
    after: f64,
    seconds: f64,
    script: impl Fn(&mut Patch),
) -> Run {
    let mut patch = Patch::new(rate);
    patch.wait(after);
    for (index, text) in boxes.iter().enumerate() {
        let object = patch.named("x", &format!("pinklab/{text}"));
        patch.record(object, 0, &format!("t{index}"), (seconds * rate) as usize);
    }
    script(&mut patch);
    patch.wait(seconds + 0.1);
    patch.run(Pd::any())
}

fn one(rate: f64, text: &str, seconds: f64, script: impl Fn(&mut Patch)) -> Vec<f32> {
    record(rate, &[text.into()], 0.0, seconds, script).quiet().tape("t0")
}

/// The squared magnitude of an analogue Butterworth filter of order 4, where `ratio` is 1 at its edge.
fn butterworth(ratio: f64) -> f64 {
    1.0 / (1.0 + ratio.powi(8))
}

/// The axis on which the bilinear transform is its analogue model.
fn warped(hz: f64, rate: f64) -> f64 {
    (std::f64::consts::PI * hz / rate).tan()
}

#[test]
fn every_method_holds_its_loudness_with_and_without_filters() {
    for rate in RATES {
        for (name, meter) in [("lufs", lufs as fn(&[f32], f64) -> f64), ("dba", dba)] {
            let filters = ["", "-highpass 200 -lowpass 9000 -notch 2000"];
            let boxes = methods().into_iter().flat_map(|(object, flags)| {
                filters.map(|filters| format!("{object} {flags} -{name} -30 {filters} -seed 1"))
            });
            let boxes: Vec<String> = boxes.filter(|text| !text.contains("loop")).collect();
            let (run, mut worst) = (record(rate, &boxes, 4.0, 6.0, |_| {}).quiet(), 0f64);
            for (index, text) in boxes.iter().enumerate() {
                let error = (meter(&run.tape(&format!("t{index}")), rate) + 30.0).abs();
                let allowed = if text.contains("agc") { 0.5 } else { 0.2 };
                assert!(error < allowed, "{text} at {rate} Hz is {error} dB off");
                worst = worst.max(if text.contains("agc") { 0.0 } else { error });
            }
            println!("{name} at {rate} Hz: within {worst:.3} dB");
        }
    }
}

#[test]
fn colornoise_holds_its_loudness_all_through_a_sweep() {
    for rate in RATES {
        for (seconds, seeds) in [(1.0, 100), (20.0, 6)] {
            let boxes: Vec<_> =
                (0..seeds).map(|seed| format!("colornoise~ violet -seed {seed}")).collect();
            let sweep =
                |patch: &mut Patch| _ = patch.send(&format!("x alpha brown {}", 1000.0 * seconds));
            let run = record(rate, &boxes, 0.1, seconds, sweep).quiet();
            let tapes: Vec<_> = (0..seeds).map(|seed| run.tape(&format!("t{seed}"))).collect();
            let tenth = tapes[0].len() / 10;
            let loudness = |part: usize| {
                // Faded at the joins, by a window of known power.
                let window =
                    |at: usize| (2.0 / tenth as f32 * at.min(tenth - at) as f32 * 3.0).min(1.0);
                let joined = tapes.iter().flat_map(|tape| {
                    tape[part * tenth..][..tenth].iter().enumerate().map(|(at, x)| x * window(at))
                });
                lufs(&joined.collect::<Vec<_>>(), rate) - db(7.0 / 9.0)
            };
            let parts: Vec<f64> = (0..10).map(loudness).collect();
            println!("{seconds} s at {rate} Hz: {parts:.2?}");
            assert!(parts.iter().all(|lufs| (lufs + 23.0).abs() < 0.5));
        }
    }
}

#[test]
fn the_limit_on_the_rms_acts_and_says_so_once() {
    let sweep = |patch: &mut Patch| (0..20).for_each(|_| _ = patch.wait(0.1).send("x dba -20"));
    let run = record(48e3, &["kasdin~ brown -dba -20 -seed 1".into()], 0.0, 200.0, sweep);
    assert!(matches!(&run.console[..], [line] if line.contains("RMS over -14 dBFS")));
    assert!(
        (db(power(&run.tape("t0").iter().map(|x| x * 0.5).collect::<Vec<_>>())) + 20.0).abs() < 1.5
    );
}

#[test]
fn a_band_has_its_level_and_the_spectrum_that_response_draws() {
    for rate in RATES {
        let mut patch = Patch::new(rate);
        let pink = patch.named("x", "pinklab/pink~ -highpass 500 -lowpass 2000 -level -20 -seed 1");
        patch.object("table drawn 301");
        let points = patch.named("read", "array get drawn");
        patch.then(points, "print drawn");
        patch.send("x response drawn").send("read bang").record(
            pink,
            0,
            "tape",
            60 * rate as usize,
        );
        patch.wait(60.1);
        let run = patch.run(Pd::any());
        let tape = run.tape("tape");
        let drawn: Vec<f64> = run.console[0].split(' ').filter_map(|db| db.parse().ok()).collect();
        let density = |hz: f64| {
            let place = (300.0 * (hz / 20.0).ln() / (20_000f64.min(0.45 * rate) / 20.0).ln())
                .clamp(0.0, 299.9);
            let (left, right) = (drawn[place as usize], drawn[place as usize + 1]);
            10f64.powf((left + place.fract() * (right - left)) / 10.0)
        };
        println!("{rate} Hz: {} dBFS", db(power(&tape)));
        assert!((db(power(&tape)) + 20.0).abs() < 0.1);
        assert!(spectrum_score(&tape, rate, density) < CHANCE);
        let law = |hz: f64| {
            let at = |edge: f64| warped(hz, rate) / warped(edge, rate);
            butterworth(1.0 / at(500.0)) * butterworth(at(2000.0)) / hz
        };
        for hz in [50.0, 500.0, 2000.0, 10_000.0] {
            assert!(db(density(hz) / density(1000.0) * law(1000.0) / law(hz)).abs() < 0.05);
        }
    }
}

#[test]
fn a_20_hz_highpass_is_right_at_192_khz() {
    let tape =
        one(192e3, "kasdin~ brown -mode power -highpass 20 -level -30 -seed 1", 120.0, |_| {});
    let powers = windowed_powers(&tape);
    let law = |hz: f64| butterworth(20.0 / hz) / (hz * hz + 4.0);
    let share = |low: usize| {
        let bins = 120 * low..240 * low;
        bins.clone().map(|bin| powers[bin] / law(bin as f64 / 120.0)).sum::<f64>()
            / bins.len() as f64
    };
    for low in [5, 10, 20, 40] {
        let chance = 4.34 * (2.0 / (120 * low) as f64).sqrt();
        assert!(db(share(low) / share(1000)).abs() < 4.0 * chance, "from {low} Hz");
    }
}

#[test]
fn a_notch_is_deep_and_3_db_down_at_its_edges() {
    for rate in RATES {
        let powers = windowed_powers(&one(rate, "pink~ 1 -notch 6000 -seed 1", 20.0, |_| {}));
        let around = |hz: f64| db(powers[(20.0 * (hz - 150.0)) as usize..][..6000].iter().sum());
        let [low, centre, high] = [4243.0, 6000.0, 8485.0].map(|hz| around(hz) - around(500.0));
        println!("{rate} Hz: {low:.2} {centre:.1} {high:.2} dB");
        assert!(centre < -60.0 && (low + 3.0).abs() < 0.5 && (high + 3.0).abs() < 0.5);
    }
}

#[test]
fn a_slider_on_any_filter_makes_no_click() {
    for rate in RATES {
        for (name, from, to) in
            [("highpass", 20.0, 400.0), ("lowpass", 1000.0, 100.0), ("notch", 50.0, 900.0)]
        {
            let slide = |patch: &mut Patch| {
                for step in 0..=100 {
                    patch.wait(0.013).send(&format!(
                        "x {name} {}",
                        from + (to - from) * f64::from(step) / 100.0
                    ));
                }
            };
            let tape =
                one(rate, &format!("pink~ -lowpass 1000 -{name} {from} -seed 1"), 1.5, slide);
            // The noise has next to nothing up there, and a click has as much as anywhere.
            let treble = |part: &[f32]| {
                let powers = windowed_powers(part);
                db(powers[(16e3 / rate * 512.0) as usize..].iter().sum())
            };
            let worst = tape.windows(512).step_by(256).map(treble).fold(f64::MIN, f64::max);
            println!("{name} at {rate} Hz: {worst:.0} dBFS over 16 kHz");
            assert!(worst < -100.0);
        }
    }
}

/// Chance alone gives each pair 0.007, so about one seed in ten has a pair past 0.02.
#[test]
fn any_two_channels_have_the_correlation_and_each_keeps_its_spectrum() {
    needs!(Pd::New.is_at_hand());
    for rate in RATES {
        for wanted in [0.3, 0.9] {
            let mut patch = Patch::new(rate);
            let pink = patch.object(&format!("pinklab/pink~ -ch 8 -correlation {wanted} -seed 3"));
            let split = patch.then(pink, "snake~ out 8");
            (0..8).for_each(|channel| {
                patch.record(split, channel, &format!("t{channel}"), 60 * rate as usize)
            });
            patch.wait(60.1);
            let run = patch.run(Pd::New);
            let (tapes, mut worst): (Vec<_>, f64) =
                ((0..8).map(|channel| run.tape(&format!("t{channel}"))).collect(), 0.0);
            let powers: Vec<f64> = tapes.iter().map(|tape| power(tape)).collect();
            for (a, b) in (0..8).flat_map(|a| (0..a).map(move |b| (a, b))) {
                let product: f64 =
                    tapes[a].iter().zip(&tapes[b]).map(|(a, b)| f64::from(a * b)).sum();
                worst = worst
                    .max((product / (60.0 * rate) / (powers[a] * powers[b]).sqrt() - wanted).abs());
            }
            println!("{wanted} at {rate} Hz: within {worst:.4}");
            let alone = Generator::new("pink", rate, "").unwrap();
            assert!(
                worst < 0.02 && spectrum_score(&tapes[7], rate, |hz| alone.density(hz)) < CHANCE
            );
        }
    }
}

#[test]
fn a_level_ramps_evenly_in_db_and_a_timed_seed_fades_at_full_level() {
    let ramp = |patch: &mut Patch| _ = patch.wait(1.0).send("x level -66 5000");
    let tape = one(48e3, "pink~ 1 -seed 1", 7.0, ramp);
    for (seconds, wanted) in [(0.5, -16.0), (2.0, -26.0), (3.5, -41.0), (5.0, -56.0), (6.5, -66.0)]
    {
        assert!(
            (db(power(&tape[(seconds * 48e3) as usize - 2400..][..4800])) - wanted).abs() < 0.3
        );
    }
    let tape =
        one(48e3, "pink~ 1 -seed 1", 2.0, |patch| _ = patch.wait(0.512).send("x seed 7 1000"));
    assert!(tape.chunks(4800).all(|part| (db(power(part)) + 16.0).abs() < 0.3));
    assert!(
        tape[80_000..]
            == crate::support::stream("pink", 48e3, "1 -seed 7", 96_000 - 24_576)
                [80_000 - 24_576..]
    );
}

#[test]
fn get_makes_another_object_the_same_whatever_its_state() {
    let state = |name: &str, second: bool| match (name, second) {
        ("pink~", false) => {
            "9 -lufs -30 -highpass 3000 -notch 5000 -notchwidth 0.3 -correlation 0.5"
        }
        ("voss~", false) => "7 -mode original -level raw",
        ("kasdin~", false) => "blue 9 -dba -40 -lowpass 300",
        ("trammell~", false) => "7 -mode uniform",
        ("pinkish~", false) => "1 0 0.5 0 1 0.25 -mode agc",
        ("colornoise~", false) => "1.3",
        ("pinktilt~", _) => ["-0.7 -pivot 300 -corner 50", "2"][usize::from(second)],
        ("pinkrandom" | "pinklfo~", _) => {
            ["12 -alpha 1.5 -memory 99", "3 -seed 1"][usize::from(second)]
        }
        ("pinkloop~", _) => {
            ["red -length 1000 -range 100 900", "-range 2000 3000 -length 256"][usize::from(second)]
        }
        ("pinkmeter~", _) => ["-range 30 300 -view pink", "-clip -3 3"][usize::from(second)],
        _ => "-highpass 500 -lowpass 700 -seed 1",
    };
    for (name, pd) in
        objects().iter().flat_map(|object| Pd::all().into_iter().map(|pd| (&*object.name, pd)))
    {
        let mut patch = Patch::new(48e3);
        let [first, second] = [("first", false), ("second", true)].map(|(label, second)| {
            patch.named(label, &format!("pinklab/{name} {}", state(name, second)))
        });
        for label in ["a", "b"] {
            patch.named(label, &format!("print {label}"));
        }
        patch.send("first get second").send("first get a").send("second get b");
        let has_sound =
            name.ends_with('~') && !["pinktilt~", "pinkmeter~", "pinkloop~"].contains(&name);
        for (object, tape) in [(first, "t1"), (second, "t2")].into_iter().filter(|_| has_sound) {
            patch.record(object, 0, tape, 48_000);
        }
        patch.wait(1.1);
        let run = patch.run(pd);
        let said = |label| {
            run.console.iter().filter_map(|line| line.strip_prefix(label)).collect::<Vec<_>>()
        };
        assert!(said("a: ").len() >= 3 && said("a: ") == said("b: "), "{:#?}", run.console);
        assert!(!run.console.iter().any(|line| line.contains("error")), "{:#?}", run.console);
        assert!(!has_sound || run.tape("t1") == run.tape("t2"), "{name} in {pd:?}");
    }
}
