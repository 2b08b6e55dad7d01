//! Signals that change as they go: which of them get a slope, and which part of them is measured.

use crate::files::measured;
use crate::support::noise::Random;
use crate::support::pd::{Patch, Pd};
use crate::support::wav::wav;
use crate::support::{piped, refusal, stream};
use std::f64::consts::{PI, TAU};

#[track_caller]
fn assert_no_slope(options: &str, file: &[u8]) {
    let (found, notes) = measured(options, file);
    assert!(found[0].get("alpha").is_none() && found[0].get("rms").is_some(), "{}", found[0]);
    assert!(notes.contains("not steady") && notes.contains("no slope"), "{notes}");
}

#[test]
fn an_artefact_under_hum_leaves_no_slope() {
    let mut random = Random::new(3);
    let mut samples = random.series(30_000, 1.2);
    for (sample, artefact) in samples.iter_mut().skip(100).zip(random.series(400, 1.2)) {
        *sample += 15.0 * artefact;
    }
    for (place, sample) in samples.iter_mut().enumerate() {
        *sample += 8.0 * (TAU * 50.0 / 200.0 * place as f64 + 1.0).sin();
    }
    assert_no_slope("--range 0.5 35", &wav(200, &samples));
}

#[test]
fn noise_that_dies_away_has_no_slope() {
    let noise = Random::new(4).series(66_000, 1.0);
    let decay = |(place, sample): (usize, &f64)| sample * (-(place as f64) / 3500.0).exp();
    assert_no_slope("", &wav(44_100, &noise.iter().enumerate().map(decay).collect::<Vec<_>>()));
}

#[test]
fn in_pd_it_keeps_its_levels_and_says_that_it_is_unsteady() {
    let mut patch = Patch::new(48e3);
    let noise = patch.named("noise", "pinklab/pink~ -seed 1");
    let meter = patch.named("meter", "pinklab/pinkmeter~ -report rms slope");
    patch.connect(noise, 0, meter, 0);
    patch.then(meter, "print");
    patch.wait(0.01).send("noise level -136 1600").wait(2.0).send("meter bang");
    patch.send("meter reset").wait(1.0).send("meter bang");
    let run = patch.run(Pd::any());
    let counts =
        ["rms", "slope", "unsteady"].map(|name| run.numbers(&format!("print: {name}")).len());
    assert_eq!(counts, [2, 1, 1]);
}

#[test]
fn of_a_thousand_steady_series_at_most_ten_lose_their_slope() {
    let mut random = Random::new(5);
    let is_lost = |_: &usize| {
        let length = random.between(64f64.ln(), 10_000f64.ln()).exp() as usize;
        let alpha = random.between(-2.0, 3.0);
        let mut meter = pinklab::Meter::new(1.0).unwrap();
        meter.feed_double(&random.series(length, alpha));
        meter.reading().is_none()
    };
    let lost = (0..1000).filter(is_lost).count();
    println!("{lost} lost");
    assert!(lost <= 10, "{lost}");
}

#[test]
fn speech_and_music_have_a_slope() {
    const RATE: f64 = 22_050.0;
    let mut random = Random::new(6);
    let harmonics = |hz: f64, place: usize| -> f64 {
        (1..12).map(f64::from).map(|n| (TAU * n * hz * place as f64 / RATE).sin() / n).sum()
    };
    for events in [8, 14, 60] {
        let (mut speech, mut music) = (Vec::new(), Vec::new());
        for _ in 0..events {
            let (length, hz) = (2000 + random.below(4000), random.between(100.0, 220.0));
            let (size, hiss) = (random.between(0.05, 0.3), random.series(length, -1.0));
            let is_vowel = random.below(3) > 0;
            for (place, hiss) in hiss.into_iter().enumerate() {
                let along = place as f64 / length as f64;
                let sound = if is_vowel { harmonics(hz, place) } else { 0.2 * hiss };
                speech.push(size * sound * (PI * along).sin());
                let note = harmonics(2.0 * hz, place) * (-4.0 * along).exp();
                music.push(size * (note + hiss * (-40.0 * along).exp()));
            }
            speech.extend(random.series(length / 2, 1.0).iter().map(|room| 1e-3 * room));
        }
        for samples in [speech, music] {
            let (found, notes) = measured("", &wav(RATE as u32, &samples));
            assert!(found[0].get("alpha").is_some(), "{events}: {notes}");
        }
    }
}

const PERIOD: usize = 12_000;

/// So many periods, between stretches of a quiet room.
fn take(periods: usize) -> Vec<f64> {
    let period = stream("pinkloop", 48e3, &format!("-length {PERIOD} -seed 3 -level -35"), PERIOD);
    let mut samples = Random::new(8).series((periods + 5) * PERIOD, 1.0);
    samples.iter_mut().for_each(|sample| *sample *= 1e-4);
    for (sample, played) in samples[5000..].iter_mut().zip(period.repeat(periods)) {
        *sample += f64::from(played);
    }
    samples
}

#[test]
fn a_wrong_period_is_refused() {
    for (period, periods) in [(11_025, 4), (6000, 3), (12_500, 30), (16_384, 2)] {
        let output = piped(&format!("measure - --period {period}"), &wav(48_000, &take(periods)));
        assert!(refusal(output).contains(&format!("does not repeat every {period} samples")));
    }
}

#[test]
fn a_bump_beside_the_take_is_not_measured() {
    let band_at_1_khz = |samples: &[f64]| {
        let options = format!("--period {PERIOD} --range 1000 4000");
        measured(&options, &wav(48_000, samples)).0[0]["bands"][0]["db"].as_f64().unwrap()
    };
    let wanted = band_at_1_khz(&take(9));
    for (periods, start) in [(3, 41_500), (3, 59_000), (4, 90_000), (2, 62_000)] {
        let mut samples = take(periods);
        for (sample, bump) in samples[start..].iter_mut().zip(Random::new(9).series(2000, 2.0)) {
            *sample += 0.6 * bump;
        }
        assert!((band_at_1_khz(&samples) - wanted).abs() < 0.1, "{start}");
    }
}
