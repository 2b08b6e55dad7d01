//! Messages with a time, several at an instant, and `glide`.

use crate::testing::stats::{db, power};
use crate::testing::{assert_no_allocation, make, play, send, state};
use crate::{Generator, Lfo, Parameter, Tilt};

const GENERATORS: [&str; 7] =
    ["pink", "voss", "kasdin", "trammell", "pinkish", "colornoise", "pinkloop"];

/// The level in dB of each of so many stretches.
fn levels(noise: &mut Generator, stretches: usize, length: usize) -> Vec<f64> {
    (0..stretches).map(|_| db(power(&play(noise, length)))).collect()
}

#[test]
fn a_jump_and_a_ramp_at_one_instant_are_a_drum_hit() {
    for name in GENERATORS {
        let [mut hit, mut steady] =
            ["-100", "0"].map(|db| make(name, 48e3, &format!("-level {db}")));
        [&mut hit, &mut steady].into_iter().for_each(|noise| _ = play(noise, 640));
        send(&mut hit, "level -16 0, level -100 200");
        for (at, (hit, steady)) in
            play(&mut hit, 12_000).into_iter().zip(play(&mut steady, 12_000)).enumerate()
        {
            let gain = 10f32.powf((-16.0 - 84.0 * (at as f32 / 9600.0).min(1.0)) / 20.0);
            assert!((hit - gain * steady).abs() <= 0.002 * gain * steady.abs(), "{name} at {at}");
        }
    }
}

#[test]
fn a_ramp_of_alpha_starts_from_a_jump_at_the_same_instant() {
    let [mut hit, mut steady] = ["2", "-1"].map(|alpha| make("kasdin", 48e3, alpha));
    [&mut hit, &mut steady].into_iter().for_each(|noise| _ = play(noise, 640));
    send(&mut hit, "alpha -2 0, alpha 2 4000");
    // α is -1 after a second, and the two then read the same states alike.
    let [hit, steady] = [&mut hit, &mut steady].map(|noise| play(noise, 48_100).split_off(47_900));
    assert!(hit.iter().zip(&steady).all(|(hit, steady)| (hit - steady).abs() < 0.005));
}

#[test]
fn a_fade_out_in_another_measure_never_rises() {
    let mut noise = make("pink", 48e3, "-level -40 -ch 512");
    play(&mut noise, 640);
    send(&mut noise, "lowpass 200, dba -80 5000");
    assert!(levels(&mut noise, 100, 480).into_iter().all(|level| level < -39.3));
}

#[test]
fn what_is_set_before_the_first_sample_is_in_force_from_it_unless_it_has_a_time() {
    for name in GENERATORS {
        let [mut set, mut ramped] = ["level -60", "level -60 1000"].map(|message| {
            let mut noise = make(name, 48e3, "-level -20");
            noise.set(message).unwrap();
            noise
        });
        assert!(play(&mut set, 999) == play(&mut make(name, 48e3, "-level -60"), 999), "{name}");
        let steady = play(&mut make(name, 48e3, "-level -20"), 24_001)[24_000];
        assert!((play(&mut ramped, 24_001)[24_000] / steady - 0.1).abs() < 1e-3, "{name}");
    }
    let mut noise = make("colornoise", 48e3, "-lowpass 100 -ch 2 -correlation 0.1");
    send(&mut noise, "highpass 3000, lowpass 8000 0, alpha 2, correlation 0.5");
    let flags = "2 -highpass 3000 -lowpass 8000 -ch 2 -correlation 0.5";
    assert!(play(&mut noise, 999) == play(&mut make("colornoise", 48e3, flags), 999));
}

#[test]
fn cutoffs_may_come_in_any_order_and_a_crossing_that_is_heard_is_mentioned() {
    let mut noise = make("colornoise", 48e3, "-highpass 100 -lowpass 400");
    let has_spectrum_of = |noise: &Generator, flags: &str| {
        let wanted = make("colornoise", 48e3, flags);
        [100.0, 1e3, 5e3]
            .into_iter()
            .all(|hz| db(noise.density(hz) / wanted.density(hz)).abs() < 0.001)
    };
    play(&mut noise, 640);
    send(&mut noise, "highpass 3000, lowpass 8000");
    play(&mut noise, 9600);
    assert!(
        has_spectrum_of(&noise, "-highpass 3000 -lowpass 8000") && noise.0.notices().is_empty()
    );
    send(&mut noise, "lowpass 500");
    play(&mut noise, 9600);
    assert!(has_spectrum_of(&noise, "-highpass 499.999 -lowpass 500"));
    assert!(state(&mut noise.0).contains(&"highpass 3000".into()));
    assert!(noise.0.notices()[0].text.starts_with("colornoise~: highpass is above lowpass"));

    let mut noise =
        make("pink", 48e3, "-highpass 900 -lowpass 1100 -notch 5000 -notchwidth 3 -ch 256");
    play(&mut noise, 640);
    send(&mut noise, "notch 1000");
    assert!(levels(&mut noise, 100, 480).into_iter().all(|level| level < -13.0));
    assert!(noise.0.notices()[0].text.contains("notch covers the band"));
    assert!(Generator::new("pink", 48e3, "-highpass 500 -lowpass 400").is_err());
}

#[test]
fn a_change_acts_on_all_that_is_heard() {
    for (message, wanted) in [("gains 0 0 0 0 0 0", f64::NEG_INFINITY), ("level -60", -60.0)] {
        let mut noise = make("pinkish", 48e3, "-ch 256");
        play(&mut noise, 640);
        noise.set("seed 7 20000").unwrap();
        play(&mut noise, 4800);
        noise.set(message).unwrap();
        let level = levels(&mut noise, 2, 960)[1];
        assert!(level == wanted || (level - wanted).abs() < 1.0, "{message}: {level}");
    }
}

#[test]
fn a_new_seed_does_not_skip_the_fade_in_from_silence() {
    let mut noise = make("pinkish", 48e3, "0 0 0 0 0 0");
    play(&mut noise, 640);
    send(&mut noise, "seed 7, preset white");
    for (tenth, level) in levels(&mut noise, 20, 4800).into_iter().enumerate().skip(1) {
        let wanted = -16.0 + 2.0 * db(((tenth as f64 + 0.5) / 15.0).min(1.0));
        assert!((level - wanted).abs() < 0.5, "{level} dB in tenth {tenth}");
    }
}

#[test]
fn a_ramp_keeps_its_time_through_a_change_of_rate() {
    for name in GENERATORS {
        let mut noise = make(name, 48e3, "-level -20 -ch 16 ");
        noise.set("level -70 5000").unwrap();
        play(&mut noise, 48_000);
        noise.set_rate(192e3).unwrap();
        play(&mut noise, 268_800);
        assert!((levels(&mut noise, 1, 38_400)[0] + 45.0).abs() < 1.0, "{name}");
    }
}

#[test]
fn the_correlation_and_the_bands_ramp_in_a_straight_line() {
    let mut noise = make("pink", 48e3, "1 -ch 2");
    play(&mut noise, 64);
    for (message, halfway) in
        [("correlation 0.8 4000", 0.4), ("correlation 0.4 4000", 0.6), ("correlation 0 4000", 0.2)]
    {
        noise.set(message).unwrap();
        let samples = play(&mut noise, 192_000);
        let [left, right] = [48_000, 240_000].map(|start| &samples[start..][..96_000]);
        let shared: f64 = left.iter().zip(right).map(|(left, right)| f64::from(left * right)).sum();
        assert!((shared / 96_000.0 / power(left) - halfway).abs() < 0.015, "{message}");
    }
    for (message, halfway) in
        [("gains 0 0 1 0 0 1 4000", "0.5 0 0.5 0 0 0.5"), ("band 6 0.4 4000", "1 0 0 0 0 0.2")]
    {
        let [mut ramped, mut steady] =
            ["1 0 0 0 0 0", halfway].map(|gains| make("pinkish", 48e3, gains));
        ramped.set(message).unwrap();
        let [ramped, steady] =
            [&mut ramped, &mut steady].map(|noise| play(noise, 96_100).split_off(95_900));
        assert!(
            ramped.iter().zip(&steady).all(|(ramped, steady)| (ramped - steady).abs() < 0.002),
            "{message}"
        );
    }
}

#[test]
fn the_level_holds_behind_a_filter_while_the_bands_go_from_bass_to_treble() {
    let mut noise = make("pinkish", 48e3, "0 1 0 0 0 0 -highpass 500 -ch 1024");
    play(&mut noise, 64);
    noise.set("gains 0 0 0 0 0 1").unwrap();
    let levels = levels(&mut noise, 25, 64);
    assert!(levels.iter().all(|level| (level + 16.0).abs() < 0.5), "{levels:.1?}");
}

#[test]
fn a_glide_is_its_message_and_allocates_nothing() {
    let glides = [
        (Parameter::Level, "dba", -50.0),
        (Parameter::Alpha, "alpha", 1.7),
        (Parameter::Highpass, "highpass", 0.001),
        (Parameter::Lowpass, "lowpass", 23_900.0),
        (Parameter::Notch, "notch", 300.0),
        (Parameter::Notchwidth, "notchwidth", 2.0),
        (Parameter::Correlation, "correlation", 0.0),
    ];
    let filters = "-highpass 200 -lowpass 5000 -notch 2000 -correlation 0.5";
    let mut accepted = 0;
    for (name, own) in GENERATORS.map(|name| (name, "")).into_iter().chain([("kasdin", "1 5")]) {
        let flags =
            format!("{own} -dba -40 -ch 9 {}", if name == "pinkloop" { "" } else { filters });
        for (wait, ms) in [(0, 0.0), (100, 0.0), (100, 30.0)] {
            let [mut glided, mut posted] = [0, 1].map(|_| make(name, 48e3, &flags));
            [&mut glided, &mut posted].into_iter().for_each(|noise| _ = play(noise, wait));
            let known = glides.into_iter().filter(|(_, message, value)| {
                posted.set(&format!("{message} {value} {ms}")).is_ok()
            });
            let (known, mut samples) = (known.collect::<Vec<_>>(), vec![0.0; 9 * 48_000]);
            assert_no_allocation(|| {
                known
                    .iter()
                    .for_each(|&(parameter, _, value)| glided.glide(parameter, value, ms).unwrap());
                glided.render(&mut samples);
            });
            assert!(samples == play(&mut posted, 48_000), "{name} {own}");
            accepted += known.len();
        }
    }
    assert_eq!(accepted, 3 * (3 * 7 + 4 * 6 + 1));
}

#[test]
fn a_glide_switches_a_filter_on_and_off_and_allocates_nothing() {
    for name in GENERATORS.into_iter().filter(|name| *name != "pinkloop") {
        let [mut glided, mut posted] = [0, 1].map(|_| make(name, 48e3, "-ch 3"));
        let mut samples = vec![0.0; 3 * 20_000];
        for hz in [0.0, 900.0, 0.0] {
            for parameter in [Parameter::Highpass, Parameter::Lowpass, Parameter::Notch] {
                posted.set(&format!("{} {hz} 50", parameter.name())).unwrap();
                assert_no_allocation(|| {
                    glided.glide(parameter, hz, 50.0).unwrap();
                    glided.render(&mut samples);
                });
                assert!(samples == play(&mut posted, 20_000), "{name}");
            }
        }
    }
}

#[test]
fn a_number_after_the_time_is_called_one_too_many() {
    let error = make("pink", 48e3, "").set("level -100 300 10").unwrap_err().to_string();
    assert!(error.starts_with("pink~: level '-100 300 10' has one number too many"), "{error}");
}

#[test]
fn the_tilt_and_the_lfo_glide_as_their_messages_do() {
    let input = play(&mut make("pink", 48e3, ""), 9000);
    let [mut glided, mut posted] = [0, 1].map(|_| (Tilt::new(48e3, 1, "").unwrap(), input.clone()));
    for (parameter, value) in
        [(Parameter::Alpha, 2.0), (Parameter::Pivot, 100.0), (Parameter::Corner, 500.0)]
    {
        assert_no_allocation(|| {
            glided.0.glide(parameter, value, 100.0).unwrap();
            glided.0.process(&mut glided.1);
        });
        posted.0.set(&format!("{} {value} 100", parameter.name())).unwrap();
        posted.0.process(&mut posted.1);
        assert!(glided.1 == posted.1 && posted.1 != input);
    }
    let [mut glided, mut posted] =
        [0, 1].map(|_| (Lfo::new(48e3, "-seed 1").unwrap(), input.clone()));
    assert_no_allocation(|| {
        glided.0.glide(Parameter::Freq, 500.0, 100.0).unwrap();
        glided.0.render(&mut glided.1);
    });
    posted.0.set("freq 500 100").unwrap();
    posted.0.render(&mut posted.1);
    assert!(glided.1 == posted.1);
}

#[test]
fn a_glide_that_needs_a_design_or_is_out_of_range_is_refused_and_changes_nothing() {
    let [mut bothered, mut left_alone] = [0, 1].map(|_| make("pink", 48e3, "-highpass 100"));
    for (parameter, value, ms, why) in [
        (Parameter::Correlation, 0.5, 10.0, "correlation 0.5 cannot glide up from 0"),
        (Parameter::Highpass, 30_000.0, 10.0, "highpass 30000 leaves no band"),
        (Parameter::Alpha, 1.0, 10.0, "cannot glide alpha: use level, highpass"),
        (Parameter::Level, 3.0, 10.0, "bad level '3'"),
        (Parameter::Level, f64::NAN, 10.0, "bad level 'NaN'"),
        (Parameter::Level, -3.0, -1.0, "a time in ms from 0 up"),
    ] {
        let error = bothered.glide(parameter, value, ms).unwrap_err().to_string();
        assert!(error.starts_with("pink~: ") && error.contains(why), "{error}");
        assert!(play(&mut bothered, 500) == play(&mut left_alone, 500));
    }
}
