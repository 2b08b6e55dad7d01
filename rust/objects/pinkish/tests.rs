use super::*;
use crate::dsp::filter::bank::States;
use crate::dsp::random::Random;
use crate::testing::stats::{band, db, flatness, power};
use crate::testing::{make, on_every_level, parsed, play, resources, seeded};
use proptest::prelude::*;
use std::f64::consts::TAU;

/// Holds the kernel to the loop that `reference` makes from the gains, their RMS and the AGC's set
/// point. Both give an RMS of about 1.
fn assert_matches<F: FnMut(f64) -> f64>(arguments: &str, reference: impl Fn(Gains, f64, f64) -> F) {
    on_every_level!(simd => {
        let settings = parsed(DEFAULTS, arguments);
        let (pinkish, mut random) = (Pinkish::new(settings.mode, 48e3), Random::new(1, 0));
        let mut voice = pinkish.start(simd, &settings.colour(), resources(&mut random));
        let rms = pinkish.equaliser(settings.gains).rms;
        let mut next = reference(settings.gains, rms, voice.follower.set_point);
        voice.morph.states = States::default();
        for block in 0..3000 {
            let white = voice.white.0;
            let mut samples = [0.0; 64];
            pinkish.render(simd, &mut voice, resources(&mut random), 1.0, &mut samples);
            for (sample, &w) in samples.into_iter().zip(white.as_flattened()) {
                let error = f64::from(sample) - next((w * WORD_TO_UNIT).into());
                assert!(error.abs() < 2e-5, "{arguments} is off by {error} in block {block}");
            }
        }
    });
}

#[test]
fn the_equaliser_matches_a_plain_chain_of_crossovers() {
    for arguments in ["", "0 0 0 0 0 1", "1 0 0 0 0 0", "0.3 1 0 0.7 0.1 0.5"] {
        assert_matches(arguments, |gains, rms, _| {
            let mut equaliser = textbook(gains);
            move |w| equaliser(w) / rms
        });
    }
}

#[test]
fn the_agc_matches_the_published_loop() {
    let level = 10f64.powf(-16.0 / 20.0);
    assert_matches("-mode agc -preset white", |gains, _, set_point| {
        let set_point = set_point * level;
        let (mut equaliser, mut gain, mut measure) = (textbook(gains), 0.1, 0.0);
        move |w| {
            let out: f64 = gain * equaliser(w);
            measure += (1.0 - (-TAU / 48e3).exp()) * (out.abs() - measure);
            gain *= 1.0 + 0.0005 * (set_point - measure);
            out / level
        }
    });
}

#[test]
fn equal_gains_are_white_at_every_rate() {
    for rate in [8e3, 44_100.0, 192e3] {
        for gains in ["-preset white", "0.3 0.3 0.3 0.3 0.3 0.3"] {
            let white = make("pinkish", rate, gains);
            assert!(flatness(&band(rate), |hz| white.density(hz)) < 1e-9);
        }
    }
}

#[test]
fn the_agc_settles_within_5_seconds_at_any_level_rate_and_gains() {
    for (rate, level) in [(8e3, -80.0), (48e3, -16.0), (192e3, -3.0)] {
        for gains in ["", "-preset white", "1 0 0 0 0 0", "0 0 0 0 0 1", "0 0 1e-30 0 0 0"] {
            let mut agc =
                make("pinkish", rate, &format!("-mode agc -ch 32 -level {level} {gains}"));
            (0..50).for_each(|_| drop(play(&mut agc, rate as usize / 10)));
            let off = db(power(&play(&mut agc, rate as usize / 2))) - level;
            assert!(off.abs() < 0.5, "{gains} at {rate} Hz and {level} dB is off by {off} dB");
        }
    }
}

/// The loudest 100 ms, in dB over the default level, averaged over the channels.
fn loudest(pinkish: &mut crate::Generator, tenths: usize) -> f64 {
    (0..tenths).map(|_| db(power(&play(pinkish, 4800))) + 16.0).fold(f64::MIN, f64::max)
}

#[test]
fn raising_the_bands_after_ten_silent_minutes_is_no_blast() {
    for (mode, _) in Mode::NAMES {
        let mut pinkish = make("pinkish", 48e3, &format!("-mode {mode}"));
        play(&mut pinkish, 48_000);
        pinkish.set("gains 0 0 0 0 0 0").unwrap();
        play(&mut pinkish, 1000);
        assert!((0..600).all(|_| play(&mut pinkish, 48_000).iter().all(|&sample| sample == 0.0)));
        pinkish.set("preset white").unwrap();
        let loudest = loudest(&mut pinkish, 50);
        assert!((-0.5..3.5).contains(&loudest), "{mode}: {loudest} dB over the level");
    }
}

#[test]
fn out_of_silence_it_fades_in_whatever_else_is_asked() {
    for arguments in ["", "-mode agc", "-dba -30", "-highpass 100"] {
        for meanwhile in ["ch 64", "seed 2", "mode agc", "preset white", "level -16", "notch 500"] {
            let mut pinkish = make("pinkish", 8e3, &format!("0 0 0 0 0 0 -ch 64 {arguments}"));
            assert_eq!(power(&play(&mut pinkish, 500)), 0.0);
            pinkish.set("band 5 0.001").unwrap();
            let first = power(&play(&mut pinkish, 400));
            pinkish.set(meanwhile).unwrap();
            let quarters: Vec<f64> = (0..24).map(|_| power(&play(&mut pinkish, 2000))).collect();
            let under = |power: f64| db(quarters[23] / power);
            assert!(first > 0.0 && under(first) > 20.0, "{arguments}, {meanwhile}");
            assert!(
                under(quarters[0]) > 12.0 && under(quarters[2]) > 3.0,
                "{arguments}, {meanwhile}"
            );
            assert!(under(quarters[20]).abs() < 0.5, "{arguments}, {meanwhile}");
        }
    }
}

proptest! {
    #![proptest_config(seeded(30))]

    #[test]
    fn no_sequence_of_settings_is_a_blast(
        moves in prop::collection::vec((prop::array::uniform6(prop::sample::select(&[0.0, 0.0, 0.0, 1e-20, 0.01, 1.0])), 0..8usize, 0..3usize), 12)
    ) {
        let mut pinkish = make("pinkish", 48e3, "-ch 32");
        for (gains, tenths, mode) in moves {
            pinkish.set(&gains.map(|gain: f64| gain.to_string()).join(" ")).unwrap();
            pinkish.set(["mode steady", "mode agc", "mode agc"][mode]).unwrap();
            play(&mut pinkish, 64);
            prop_assert!(loudest(&mut pinkish, tenths) < 4.5);
        }
    }
}
