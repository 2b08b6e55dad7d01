//! `pinklab measure` and `tilt` on recordings and series that are not as clean as a render.

use crate::support::measuring::measured;
use crate::support::pd::{Patch, Pd};
use crate::support::stats::{db, line_powers, power};
use crate::support::{piped, printed, stream};
use serde_json::Value;
use std::f64::consts::TAU;

fn text(samples: impl IntoIterator<Item = f32>) -> Vec<u8> {
    samples.into_iter().flat_map(|sample| format!("{sample}\n").into_bytes()).collect()
}

fn pink(points: usize) -> Vec<f32> {
    stream("kasdin", 1.0, "1 -mode power -corner 1e-6 -seed 1", points)
}

fn number(figures: &Value, name: &str) -> f64 {
    figures[name].as_f64().unwrap()
}

const PERIOD: usize = 16_384;

/// A loop as a recorder would take it whose clock is this much faster, by a windowed sinc.
fn recorded(period: &[f32], ppm: f64, length: usize) -> Vec<f32> {
    let sample = |at: usize| {
        let time = (at + PERIOD) as f64 / (1.0 + ppm * 1e-6);
        let tap = |near: usize| {
            let distance = near as f64 - time + 1e-9;
            let sinc = (TAU / 2.0 * distance).sin() / (TAU / 2.0 * distance);
            f64::from(period[near % PERIOD]) * sinc * (0.5 + 0.5 * (TAU * distance / 82.0).cos())
        };
        (time as usize - 40..=time as usize + 40).map(tap).sum::<f64>() as f32
    };
    (0..length).map(sample).collect()
}

#[test]
fn a_period_is_measured_through_drift_silence_and_noise() {
    let period = stream("pinkloop", 48e3, &format!("-length {PERIOD} -seed 1"), PERIOD);
    let (lines, hiss) =
        (line_powers(&period), stream("pink", 48e3, "1 -seed 2 -level -22", 40 * PERIOD));
    let padded = |before: usize, ppm: f64| {
        [vec![0.0; before], recorded(&period, ppm, 3 * PERIOD), vec![0.0; 30_000]].concat()
    };
    let noisy = period.iter().cycle().zip(hiss).map(|(sample, hiss)| sample + hiss).collect();
    for (samples, note) in [
        (period.repeat(3), ""),
        (noisy, "from noise"),
        (recorded(&period, 20.0, 8 * PERIOD), "two clocks"),
        (recorded(&period, -150.0, 3 * PERIOD), "two clocks"),
        (padded(24_000, 0.0), "silence at an end"),
        (padded(1000, 80.0), "silence at an end"),
    ] {
        let options = format!("--rate 48000 --period {PERIOD} --range 25 16000");
        let (found, notes) = measured(&options, &text(samples));
        assert!(notes.contains(note) && notes.is_empty() == note.is_empty(), "{notes}");
        for band in found[0]["bands"].as_array().unwrap() {
            let [low, high] = [-1.0, 1.0].map(|side| {
                (number(band, "hz") * f64::exp2(side / 6.0) * PERIOD as f64 / 48e3).ceil() as usize
            });
            let error = number(band, "db") - db(lines[low..high].iter().sum());
            assert!(error.abs() < 0.5, "{note}: {band} is off by {error}");
        }
    }
}

#[test]
fn the_figures_are_printed_in_their_documented_order() {
    let output = piped("measure - --rate 1", &text(pink(500)));
    let printed = String::from_utf8(output.stdout).unwrap();
    let names: Vec<&str> =
        printed.lines().filter_map(|line| line.split_whitespace().next()).collect();
    assert_eq!(
        names.join(" "),
        "channel seconds rms crest slope alpha ripple uncertainty slope_error low high straight peak lufs dba"
    );
}

#[test]
fn the_default_range_is_all_there_is_where_the_audible_band_shows_little() {
    let series = text(pink(20_000));
    for (rate, is_open) in
        [(100.0, true), (1000.0, true), (2000.0, false), (768e3, false), (1e6, true)]
    {
        let (found, _) = measured(&format!("--rate {rate}"), &series);
        let [low, high] = ["low", "high"].map(|name| number(&found[0], name) / rate);
        assert_eq!(low < 5.5 / 20_000.0 && high > 0.35, is_open, "{rate}");
        assert!((number(&found[0], "slope") + 3.01).abs() < 1.5 * number(&found[0], "slope_error"));
    }
}

#[test]
fn a_spike_or_an_impulse_response_is_called_not_steady() {
    let notes = |samples: Vec<f32>| measured("--rate 1", &text(samples)).1;
    let mut spiked = pink(20_000);
    spiked[7777] = 16.0;
    let decay = (0..).zip(pink(20_000)).map(|(at, sample)| sample * (-at as f32 / 900.0).exp());
    assert!(notes(spiked).contains("not steady") && notes(decay.collect()).contains("not steady"));
    for (name, flags) in crate::support::methods() {
        assert!(
            !notes(stream(&name, 48e3, &format!("{flags} -seed 1"), 20_000)).contains("not steady"),
            "{name} {flags}"
        );
    }
}

#[test]
fn trim_0_fits_the_whole_range_in_the_command_and_in_pd() {
    let samples = text(stream("pink", 48e3, "-lowpass 2000 -seed 1", 96_000));
    let high = |options: &str| number(&measured(options, &samples).0[0], "high").round();
    assert!(high("--rate 48000") < 2000.0 && high("--rate 48000 --trim 0") == 20_000.0);
    let mut patch = Patch::new(48e3);
    let (noise, meter) = (
        patch.object("pinklab/pink~ -lowpass 2000 -seed 1"),
        patch.named("meter", "pinklab/pinkmeter~ -report high"),
    );
    patch.connect(noise, 0, meter, 0);
    patch.then(meter, "print");
    patch.wait(2.0).send("meter bang").send("meter trim 0").send("meter bang");
    let highs = patch.run(Pd::any()).numbers("print: high");
    assert!(highs[0] < 2000.0 && highs[1] == 20_000.0);
}

#[test]
fn the_rust_meter_gives_the_commands_figures_for_a_series_on_an_offset() {
    let data: Vec<f64> =
        pink(3000).into_iter().map(|sample| 1e7 + 0.01 * f64::from(sample)).collect();
    let file: String = data.iter().map(|value| format!("{value}\n")).collect();
    let (found, _) = measured("--rate 1 --range 0.004 0.4", file.as_bytes());
    let mut meter = pinklab::Meter::new(1.0).unwrap();
    meter.set_range(0.004, 0.4).unwrap();
    data.chunks(7).for_each(|part| meter.feed_double(part));
    let reading = meter.reading().unwrap();
    assert!(
        (reading.slope - number(&found[0], "slope")).abs() < 1e-6
            && (reading.alpha - 1.0).abs() < 0.1
    );
}

#[test]
fn an_odd_number_of_24_bit_samples_from_pd_is_read() {
    for pd in Pd::all() {
        let mut patch = Patch::new(48e3);
        patch.object("table series 4001");
        patch.named("files", "soundfiler");
        patch.send("series const 0.25").send("files write -wave -bytes 3 odd.wav series");
        let bytes = std::fs::read(patch.run(pd).folder.path().join("odd.wav")).unwrap();
        assert_eq!(number(&measured("", &bytes).0[0], "seconds"), 4001.0 / 48e3);
    }
}

#[test]
fn each_value_that_is_clamped_gets_a_note() {
    for (arguments, note) in [
        ("render kasdin 3 --samples 1", "kasdin~: alpha 3 is clamped to 2"),
        ("design pinkish --band 2 7", "band 2 7 is clamped"),
        ("render pink --level -300 --samples 1", "level -300 is clamped to -200"),
        ("response kasdin --corner 5000", "corner 5000 is clamped to 1920 at a rate of 48000"),
        ("tilt - --rate 8000 --corner 1e-5", "corner 0.00001 is clamped to 1"),
        ("tilt - --rate 1 --corner 1", "corner 1 is clamped to 0.125 at a rate of 1 Hz"),
    ] {
        let notes = String::from_utf8(piped(arguments, b"1\n0\n").stderr).unwrap();
        assert!(notes.contains(note), "{arguments}: {notes}");
    }
    let usual = "render pinkish --band 2 0.3 --highpass 20.1 --lufs -23.4 --seed 0.1 --samples 1";
    assert_eq!(piped(usual, b"").stderr, b"");
}

#[test]
fn tilt_keeps_the_mask_of_loudspeakers() {
    const MASK: std::ops::Range<usize> = 40..44;
    let mut wav = piped("render pink --ch 6 --seed 1 --samples 4800 -o -", b"").stdout;
    wav[MASK].copy_from_slice(&0x60fu32.to_le_bytes());
    let tilted = piped("tilt - --alpha 0 -o -", &wav).stdout;
    assert_eq!(tilted[MASK], wav[MASK]);
    let samples = hound::WavReader::new(&tilted[..]).unwrap().into_samples().map(Result::unwrap);
    assert!((db(power(&samples.collect::<Vec<f32>>())) + 16.0).abs() < 1.5);
    assert_eq!(piped("tilt - --column 1 --column 2 --column 4 -o -", &wav).stdout[MASK], [0; 4]);
}

#[test]
fn the_plot_of_a_law_reaches_down_to_ten_times_its_corner() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("law.svg");
    printed(&format!("response kasdin 1.5 --rate 1 --corner 1e-6 --svg {}", file.display()));
    let svg = std::fs::read_to_string(file).unwrap();
    let from = svg.split(" dB from ").nth(1).unwrap().split(' ').next().unwrap();
    assert!((from.parse::<f64>().unwrap() / 1e-5 - 1.0).abs() < 1e-6, "{from}");
}
