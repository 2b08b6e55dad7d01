use crate::Generator;
use crate::testing::stats::{correlation_score, db, line_powers, power, true_crest};
use crate::testing::{loudness, make, play};

fn period(rate: f64, arguments: &str, length: usize) -> Vec<f32> {
    let twice = play(&mut make("pinkloop", rate, arguments), 2 * length);
    assert!(twice[..length] == twice[length..], "{arguments}");
    twice[..length].to_vec()
}

fn shortfall(arguments: &str) -> Option<String> {
    make("pinkloop", 48e3, arguments).0.notices().pop().map(|notice| notice.text)
}

#[test]
fn every_line_has_its_power_at_any_length_colour_and_crest() {
    for (length, alpha, crest) in [(256, 1.0, 0), (257, 2.0, 7), (4999, -2.0, 5), (48_000, 0.5, 0)]
    {
        let samples = period(
            48e3,
            &format!("{alpha} -length {length} -crest {crest} -range 100 30000"),
            length,
        );
        let law = |line: usize| {
            f64::from(line * 480 >= length && 2 * line < length) * (line.max(1) as f64).powf(-alpha)
        };
        let total: f64 = (0..length / 2 + 1).map(law).sum();
        for (line, found) in line_powers(&samples).into_iter().enumerate() {
            let is_right = match law(line) {
                0.0 => db(found) < -150.0,
                wanted => (db(found * total / wanted) + 16.0).abs() < 0.001,
            };
            assert!(is_right, "line {line} of {length}");
        }
    }
}

#[test]
fn a_crest_is_met_between_the_samples_too_or_the_shortfall_is_told() {
    for (arguments, goal) in [
        ("-crest 4", 4.0),
        ("-crest 6 -range 500 2000", 6.0),
        ("white -crest 5 -range 0 24000", 5.0),
    ] {
        let crest = true_crest(&period(48e3, arguments, 65_536));
        println!("{arguments}: {crest:.3} dB");
        assert!((goal - 1.0..=goal).contains(&crest) && shortfall(arguments).is_none());
    }
    let arguments = "-crest 1 -length 2048";
    let (posted, crest) =
        (shortfall(arguments).unwrap(), true_crest(&period(48e3, arguments, 2048)));
    let reached: f64 = posted.rsplit(' ').nth(1).unwrap().parse().unwrap();
    assert!(
        posted.contains("crest 1 is out of reach") && (reached - crest).abs() < 0.1,
        "{posted}"
    );
}

#[test]
fn smpte_has_its_cutoffs_level_crest_and_length() {
    for (rate, length) in [(48e3, 1 << 19), (96e3, 1 << 20)] {
        let samples = period(rate, "-preset smpte", length);
        let lines = line_powers(&samples);
        let over_pink = |hz: f64| {
            let line = (hz * length as f64 / rate).round();
            db(lines[line as usize] * line)
        };
        for (hz, wanted) in
            [(5.0, -24.1), (10.0, -3.01), (100.0, 0.0), (10e3, 0.0), (22_400.0, -3.01)]
        {
            assert!(
                (over_pink(hz) - over_pink(1000.0) - wanted).abs() < 0.05 - wanted / 80.0,
                "{hz} Hz"
            );
        }
        assert!(
            (db(power(&samples)) + 21.5).abs() < 0.001
                && (11.3..=12.0).contains(&true_crest(&samples))
        );
    }
}

#[test]
fn iec_has_its_third_octaves_and_speaker_its_band() {
    let wanted = [
        -13.5, -10.2, -7.4, -5.2, -3.5, -2.3, -1.4, -0.9, -0.5, -0.2, -0.1, 0.0, 0.0, 0.0, 0.0,
        0.0, 0.0, -0.1, -0.3, -0.6, -1.0, -1.6, -2.5, -3.7, -5.1, -7.0, -9.4, -11.9, -14.8, -18.2,
        -21.6,
    ];
    for rate in [44_100.0, 48e3] {
        let lines = line_powers(&period(rate, "-preset iec", 65_536));
        let band = |index: usize| {
            let edge = |side: f64| {
                1000.0 * f64::exp2((index as f64 - 17.0 + side) / 3.0) * 65_536.0 / rate
            };
            db(lines[edge(-0.5).ceil() as usize..(edge(0.5).ceil() as usize).min(32_768)]
                .iter()
                .sum())
        };
        let errors: Vec<f64> =
            (0..31).map(|index| band(index) - band(14) - wanted[index]).collect();
        assert!(errors.iter().all(|error| error.abs() < 0.5), "{rate}: {errors:.2?}");
    }
    let speaker = period(48e3, "-preset speaker", 65_536);
    assert!(speaker == period(48e3, "pink -range 500 2000 -level -23.01", 65_536));
}

#[test]
fn loudness_holds_for_any_band() {
    for arguments in ["", "violet", "-preset iec", "brown -range 300 3000", "-length 300"] {
        let [lufs, dba] = ["lufs", "dba"].map(|name| {
            play(&mut make("pinkloop", 48e3, &format!("{arguments} -{name} -30")), 1 << 21)
        });
        assert!((loudness::lufs(&lufs, 48e3) + 30.0).abs() < 0.03, "{arguments}");
        assert!((loudness::dba(&dba, 48e3) + 30.0).abs() < 0.2, "{arguments}");
    }
}

#[test]
fn channels_differ_and_a_message_gives_the_loop_of_the_same_flags() {
    let both = play(&mut make("pinkloop", 48e3, "-ch 2"), 65_536);
    assert!(correlation_score(&both[..65_536], &both[65_536..]) < 5.0);
    let mut changed = make("pinkloop", 48e3, "");
    play(&mut changed, 640);
    changed.set("length 1024").unwrap();
    assert!(play(&mut changed, 3072)[2048..] == period(48e3, "-length 1024", 1024));
}

#[test]
fn what_cannot_be_made_is_refused() {
    for (rate, arguments, why) in [
        (48e3, "-length 16777216 -ch 5", "at most 67108864"),
        (48e3, "-length 256 -range 20 100", "holds no line"),
        (10.0, "", "holds no line"),
    ] {
        assert!(Generator::new("pinkloop", rate, arguments).unwrap_err().to_string().contains(why));
    }
}

/// The reference code's low-pass is bilinear, so at 48 kHz it takes far less than an analogue one.
#[test]
fn smpte_has_the_top_third_octaves_of_the_reference_code() {
    let lines = line_powers(&period(48e3, "-preset smpte -crest 0 -length 48000", 48_000));
    let band = |hz: f64| {
        let [low, high] = [-1.0, 1.0].map(|side| (hz * f64::exp2(side / 6.0)).round() as usize);
        db(lines[low..high].iter().sum::<f64>() / (high as f64 / low as f64).ln())
    };
    for (hz, wanted) in [(16e3, -0.03), (20_158.7, -0.29)] {
        assert!((band(hz) - band(1e3) - wanted).abs() < 0.05, "{hz} Hz: {}", band(hz) - band(1e3));
    }
}

#[test]
fn the_level_and_the_peak_hold_through_a_change_at_any_point_of_the_period() {
    for change in ["alpha 0.01", "alpha 0.3", "length 4000", "range 30 19000", "seed 2 20"] {
        for moment in [4096, 5000, 6144] {
            let mut noise = make("pinkloop", 48e3, "white -crest 5 -level -5.5 -length 4096 -ch 4");
            play(&mut noise, moment);
            noise.set(change).unwrap();
            let parts: Vec<Vec<f32>> = (0..8).map(|_| play(&mut noise, 256)).collect();
            assert!(parts.iter().flatten().all(|sample| sample.abs() <= 1.0), "{change}");
            // Unrelated loops dip halfway, since there is no headroom to make that up.
            let allowed = if change == "alpha 0.01" { 0.7 } else { 4.0 };
            for error in parts.iter().map(|part| db(power(part)) + 5.5) {
                assert!((-allowed..0.7).contains(&error), "{change} at {moment}: {error} dB");
            }
        }
    }
}
