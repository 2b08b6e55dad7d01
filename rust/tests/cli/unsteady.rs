//! Signals that change as they go: which of them get a slope, and which part of them is measured.

use crate::support::measuring::measured;
use crate::support::noise::Random;
use crate::support::pd::{Patch, Pd};
use crate::support::wav::wav;
use crate::support::{piped, refusal, stream};
use serde_json::Value;
use std::f64::consts::{PI, TAU};

/// The slope must be corrected to this α. Gives the notes.
#[track_caller]
fn assert_corrected(options: &str, file: &[u8], alpha: f64) -> String {
    let (found, notes) = measured(options, file);
    let error = found[0]["alpha"].as_f64().unwrap() - alpha;
    assert!(error.abs() < 0.15 && found[0]["unsteady"] == 1.0, "{error}: {notes}");
    assert!(notes.contains("not steady, so slope_error and uncertainty do not hold"), "{notes}");
    notes
}

/// Whether a note has "samples A to B" around this sample, within a tenth of the length.
fn names_the_place(notes: &str, sample: usize, length: usize) -> bool {
    notes.split("samples ").skip(1).any(|rest| {
        let ends: Vec<usize> = rest.split(' ').take(3).filter_map(|it| it.parse().ok()).collect();
        matches!(ends[..], [from, to] if (from..=to).contains(&sample) && to - from < length / 10)
    })
}

#[test]
fn an_artefact_under_hum_is_left_out() {
    let mut random = Random::new(3);
    let mut samples = random.series(30_000, 1.2);
    for (sample, artefact) in samples.iter_mut().skip(100).zip(random.series(400, 1.2)) {
        *sample += 15.0 * artefact;
    }
    for (place, sample) in samples.iter_mut().enumerate() {
        *sample += 8.0 * (TAU * 50.0 / 200.0 * place as f64 + 1.0).sin();
    }
    let (found, notes) = measured("--range 0.5 35", &wav(200, &samples));
    // The hum hides a part of the artefact in the octave under it, which then stays in those bands.
    assert!((found[0]["alpha"].as_f64().unwrap() - 1.2).abs() < 0.3, "{}", found[0]["alpha"]);
    assert!(names_the_place(&notes, 300, 30_000), "{notes}");
}

#[test]
fn noise_that_dies_away_has_its_slope() {
    let noise = Random::new(4).series(66_000, 1.0);
    let decay = |(place, sample): (usize, &f64)| sample * (-(place as f64) / 3500.0).exp();
    let decaying: Vec<f64> = noise.iter().enumerate().map(decay).collect();
    assert!(assert_corrected("", &wav(44_100, &decaying), 1.0).contains("weigh it alike"));
}

#[test]
fn blinks_are_left_out_of_the_slope_and_the_bands_but_not_of_the_levels() {
    let clean = Random::new(2).series(22_000, 1.0);
    let mut eeg = clean.clone();
    for start in (1500..4500).step_by(500) {
        for (place, sample) in eeg[start..start + 75].iter_mut().enumerate() {
            *sample += 12.0 * (PI * place as f64 / 75.0).sin().powi(2);
        }
    }
    let [clean, eeg] = [clean, eeg].map(|samples| wav(250, &samples));
    let notes = assert_corrected("--range 1 40", &eeg, 1.0);
    let figures = |options: &str, file: &[u8]| measured(options, file).0.remove(0);
    let (wanted, found) = (figures("--range 1 40", &clean), figures("--range 1 40", &eeg));
    let kept = figures("--range 1 40 --trim 0", &eeg);
    let alpha_with_them = kept["alpha"].as_f64().unwrap();
    let said: f64 = notes.split("alpha is about ").nth(1).unwrap()[..4].parse().unwrap();
    assert!(alpha_with_them > 1.3 && (said - alpha_with_them).abs() < 0.05, "{notes}");
    assert!(kept["unsteady"] == 1.0 && wanted["unsteady"] == 0.0);
    assert!(["rms", "lufs", "dba"].iter().all(|level| found[level] == kept[level]));
    let bands = |figures: &Value| -> Vec<f64> {
        figures["bands"].as_array().unwrap().iter().map(|it| it["db"].as_f64().unwrap()).collect()
    };
    let error = |figures: &Value| {
        bands(figures).iter().zip(bands(&wanted)).map(|(a, b)| (a - b).abs()).fold(0.0, f64::max)
    };
    assert!(error(&found) < 4.0 && error(&kept) > 5.0, "{} dB", error(&found));
}

#[test]
fn a_glitch_is_left_out_and_its_place_is_named() {
    let mut samples: Vec<f64> = Random::new(1).series(4000, 1.0).iter().map(|x| 50.0 + x).collect();
    samples[1234] = 65_535.0;
    let notes = assert_corrected("", &wav(1, &samples), 1.0);
    assert!(names_the_place(&notes, 1235, 4000), "{notes}");
}

#[test]
fn a_spike_that_is_too_strong_to_correct_leaves_no_slope_and_its_place_is_named() {
    // The first is a start time above the data, as wristbands write it.
    for (place, spike) in [(0, 1.5e9), (3000, 1e30)] {
        let mut samples: Vec<f64> =
            Random::new(1).series(6000, 1.5).iter().map(|x| 33.0 + 0.3 * x).collect();
        samples[place] = spike;
        let (found, notes) = measured("", &wav(4, &samples));
        assert!(found[0].get("alpha").is_none() && found[0]["unsteady"] == 1.0, "{}", found[0]);
        assert!(notes.contains("no slope") && names_the_place(&notes, place + 1, 6000), "{notes}");
    }
}

#[test]
fn bursts_that_take_up_over_a_quarter_of_a_series_are_kept() {
    let mut random = Random::new(1);
    let mut samples = random.series(8000, 2.0);
    for (sample, extra) in samples[2000..].iter_mut().zip(random.series(2800, 0.0)) {
        *sample += extra;
    }
    let (found, notes) = measured("", &wav(1, &samples));
    assert!(found[0]["alpha"].as_f64().unwrap() < 1.0 && found[0]["unsteady"] == 1.0);
    assert!(!notes.contains("left out"), "{notes}");
}

#[test]
fn in_pd_a_fade_has_its_slope_and_says_that_it_is_unsteady() {
    let mut patch = Patch::new(48e3);
    let noise = patch.named("noise", "pinklab/pink~ -seed 1");
    let meter = patch.named("meter", "pinklab/pinkmeter~ -report rms slope");
    patch.connect(noise, 0, meter, 0);
    patch.then(meter, "print");
    patch.wait(0.01).send("noise level -136 1600").wait(2.0).send("meter bang");
    patch.send("meter reset").wait(1.0).send("meter bang");
    let run = patch.run(Pd::any());
    let [rms, slopes, unsteady] =
        ["rms", "slope", "unsteady"].map(|name| run.numbers(&format!("print: {name}")));
    assert!(rms.len() == 2 && slopes.len() == 2 && unsteady == [1.0], "{:?}", run.console);
    assert!(slopes.iter().all(|slope| (slope + 3.01).abs() < 0.3), "{slopes:?}");
}

#[test]
fn of_a_thousand_steady_series_at_most_ten_are_called_unsteady() {
    let mut random = Random::new(5);
    let is_lost = |_: &usize| {
        let length = random.between(64f64.ln(), 10_000f64.ln()).exp() as usize;
        let alpha = random.between(-2.0, 3.0);
        let mut meter = pinklab::Meter::new(1.0).unwrap();
        meter.feed_double(&random.series(length, alpha));
        meter.reading().is_none_or(|reading| reading.unsteady)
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
