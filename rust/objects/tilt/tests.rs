use crate::Tilt;
use crate::testing::stats::{db, log_spaced, power, response_at};
use crate::testing::{assert_no_allocation, make, play};

fn filtered(tilt: &mut Tilt, input: &[f32], block: usize) -> Vec<f32> {
    let mut samples = input.to_vec();
    assert_no_allocation(|| samples.chunks_mut(block).for_each(|block| tilt.process(block)));
    samples
}

fn tilt(arguments: &str) -> Tilt {
    Tilt::new(48e3, 1, arguments).unwrap()
}

#[test]
fn the_impulse_response_has_its_law() {
    let mut worst: f64 = 0.0;
    for (rate, corner, pivot) in [
        (44_100.0, 20.0, 1000.0),
        (48e3, 1.0, 20.0),
        (44_100.0, 1000.0, 30_000.0),
        (48e3, 800.0, 1.0),
        (192e3, 3.0, 1000.0),
    ] {
        for alpha in (-8..=8).map(|quarters| f64::from(quarters) / 4.0) {
            let arguments = format!("{alpha} -corner {corner} -pivot {pivot}");
            let mut response = vec![0.0; (2.5 * rate / corner) as usize + 200];
            response[3] = 1.0;
            Tilt::new(rate, 1, &arguments).unwrap().process(&mut response);
            assert!(response[..3] == [0.0; 3] && response[3] != 0.0);
            for hz in log_spaced(20.0, 20_000.0, 20) {
                let law = |hz: f64| (hz * hz + corner * corner).powf(-alpha / 2.0);
                let error = db(response_at(&response, hz / rate) * law(pivot) / law(hz)).abs();
                assert!(error < 0.05, "{error} dB at {hz} of {rate} Hz for {arguments}");
                worst = worst.max(error);
            }
        }
    }
    println!("within {worst} dB");
}

#[test]
fn alpha_0_passes_the_input() {
    let input = play(&mut make("pink", 48e3, ""), 1000);
    assert_eq!(filtered(&mut tilt("white"), &input, 64), input);
}

#[test]
fn every_block_size_gives_the_same_samples_through_every_change() {
    let input = play(&mut make("pink", 48e3, "1"), 3001);
    let run = |block: usize| {
        let mut tilt = tilt("1.3");
        ["alpha -1 30", "corner 300", "pivot 100", "corner 1"].map(|message| {
            let samples = filtered(&mut tilt, &input, block);
            tilt.set(message).unwrap();
            samples
        })
    };
    let usual = run(64);
    [1, 3, 8, 100, 4096].into_iter().for_each(|block| assert!(run(block) == usual, "{block}"));
}

#[test]
fn what_is_no_signal_leaves_no_trace() {
    let clean = [play(&mut make("pink", 48e3, ""), 1000), vec![0.0; 100_000]].concat();
    for odd in [f32::NAN, f32::INFINITY, f32::MIN, 1e-40] {
        let spoilt: Vec<f32> = clean.iter().map(|&x| if x == 0.0 { odd } else { x }).collect();
        for alpha in ["-2", "1", "2"] {
            let output = filtered(&mut tilt(alpha), &spoilt, 64);
            assert!(output == filtered(&mut tilt(alpha), &clean, 64));
            assert!(output.iter().all(|&sample| sample == 0.0 || sample.is_normal()));
            assert_eq!(power(&output[50_000..]), 0.0);
        }
    }
}

#[test]
fn sliders_make_no_click() {
    let tone: Vec<f32> = (0..96_000).map(|n| (f64::from(n) * 0.02).sin() as f32).collect();
    for (name, from, to) in [("alpha", -2.0, 2.0), ("corner", 1.0, 1000.0), ("pivot", 100.0, 5e3)] {
        let (mut tilt, mut output) = (tilt(&format!("1 -{name} {from}")), tone.clone());
        for (step, block) in output.chunks_mut(960).enumerate() {
            tilt.set(&format!("{name} {}", from + (to - from) * step as f64 / 99.0)).unwrap();
            tilt.process(block);
        }
        // A step would stand out in the second difference, where the tone is 0.0004 of its size.
        for part in output[4800..].chunks(960) {
            let peak = part.iter().fold(0.0, |peak, x| x.abs().max(peak));
            let kink =
                part.windows(3).fold(0.0, |kink, x| (x[0] - 2.0 * x[1] + x[2]).abs().max(kink));
            assert!(kink < 0.003 * peak, "{name}: {kink} of {peak}");
        }
    }
}

#[test]
fn each_channel_has_its_own_alpha() {
    let input = play(&mut make("pink", 48e3, ""), 500);
    let (mut both, mut samples) = (Tilt::new(48e3, 2, "").unwrap(), input.repeat(2));
    both.steer(1, -1.0);
    both.process(&mut samples);
    assert!(samples == ["1", "-1"].map(|alpha| filtered(&mut tilt(alpha), &input, 64)).concat());
    assert!(Tilt::new(48e3, 0, "").is_err());
}

#[test]
fn a_jump_of_the_corner_makes_no_thump() {
    let peak = |samples: &[f32]| samples.iter().fold(0.0, |peak, x| x.abs().max(peak));
    for (alpha, hz) in [-2.0, -1.0, 1.0, 2.0]
        .into_iter()
        .flat_map(|alpha| [30.0, 440.0, 5e3].map(|hz| (alpha, hz)))
    {
        let step = std::f64::consts::TAU * hz / 48e3;
        let tone: Vec<f32> =
            (0..144_000).map(|n| (0.1 * (f64::from(n) * step).sin()) as f32).collect();
        let steady = |corner: f64| {
            0.1 * ((hz * hz + corner * corner) / (1e6 + corner * corner)).powf(-alpha / 4.0)
        };
        for (from, to, time) in
            [(1000.0, 1.0, ""), (1000.0, 1.0, "0"), (1.0, 1000.0, ""), (1.0, 1000.0, "0")]
        {
            let mut tilt = tilt(&format!("{alpha} -corner {from}"));
            filtered(&mut tilt, &tone[..96_000], 64);
            tilt.set(&format!("corner {to} {time}")).unwrap();
            let excess = f64::from(peak(&filtered(&mut tilt, &tone[96_000..], 64)))
                / steady(from).max(steady(to));
            assert!(2.0 * db(excess) < 3.0, "alpha {alpha}, {hz} Hz, corner {to} {time}: {excess}");
        }
    }
}

#[test]
fn halfway_through_a_ramp_the_pivot_and_the_corner_are_at_the_geometric_mean() {
    let tone: Vec<f32> =
        (0..96_240).map(|n| (f64::from(n) * std::f64::consts::TAU / 480.0).sin() as f32).collect();
    for (flags, message, pivot, corner) in [
        ("-pivot 100", "pivot 10000 4000", 1e3, 20.0),
        ("-corner 40 -pivot 1000", "corner 1000 4000", 1e3, 200.0),
    ] {
        let mut tilt = tilt(&format!("2 {flags}"));
        tilt.set(message).unwrap();
        let gain = 2.0 * power(&filtered(&mut tilt, &tone, 64)[95_760..]);
        let wanted: f64 = (pivot * pivot + corner * corner) / (1e4 + corner * corner);
        assert!(db(gain / wanted).abs() < 0.1, "{message}");
    }
}

#[test]
fn with_pivot_auto_pink_noise_keeps_its_rms_or_its_loudness_and_neither_rises() {
    for (rate, corner) in [(44_100.0, 20), (48e3, 1000), (192e3, 5)] {
        // Long, since what lies below the corner comes and goes slowly.
        let input = play(&mut make("pink", rate, "-mode split"), 1 << 23);
        let levels =
            |samples: &[f32]| [db(power(samples)), crate::testing::loudness::lufs(samples, rate)];
        let before = levels(&input);
        for alpha in [-2.0, -0.7, 0.0, 0.3, 1.0, 2.0] {
            let mut tilt =
                Tilt::new(rate, 1, &format!("{alpha} -pivot auto -corner {corner}")).unwrap();
            let after = levels(&filtered(&mut tilt, &input, 4096));
            let rise = f64::max(after[0] - before[0], after[1] - before[1]);
            assert!(rise.abs() < 0.3, "{rise} dB at alpha {alpha}, {rate} Hz");
        }
    }
}
