//! With no options, the result is right, or the request is refused with its cause.

use crate::support::loudness::lufs;
use crate::support::pd::{Patch, Pd, in_project};
use crate::support::stats::{alpha_of, windowed_powers};
use crate::support::{command, piped, printed, refusal, shell, stream};

#[test]
fn pink_with_a_missing_argument_is_pink() {
    for argument in ["$1", "0", "-3"] {
        let mut patch = Patch::new(48e3);
        let object = patch.object(&format!("pinklab/pink~ {argument} -seed 5"));
        patch.record(object, 0, "tape", 4096);
        patch.wait(0.1);
        assert!(patch.run(Pd::any()).tape("tape") == stream("pink", 48e3, "-seed 5", 4096));
    }
}

#[test]
fn pink_through_the_tilt_stays_within_full_scale_at_every_alpha_and_in_a_sweep() {
    let pink = stream("pink", 48e3, "-seed 3", 60 * 48_000);
    let assert_within = |samples: &[f32], case: &str| {
        let peak = samples.iter().fold(0.0, |peak: f32, sample| peak.max(sample.abs()));
        assert!((0.1..=1.0).contains(&peak), "{peak} at {case}");
    };
    for alpha in (-8..=8).map(|quarters| (f64::from(quarters) / 4.0).to_string()) {
        let mut samples = pink.clone();
        pinklab::Tilt::new(48e3, 1, &alpha).unwrap().process(&mut samples);
        assert_within(&samples, &alpha);
    }
    for ms in [0, 50, 2000] {
        let (mut tilt, mut samples) = (pinklab::Tilt::new(48e3, 1, "").unwrap(), pink.clone());
        for (part, alpha) in samples.chunks_mut(48 * ms + 9600).zip([2, -2].iter().cycle()) {
            tilt.set(&format!("alpha {alpha} {ms}")).unwrap();
            tilt.process(part);
        }
        assert_within(&samples, &format!("sweeps of {ms} ms"));
    }
}

fn refused(arguments: &str) -> String {
    refusal(command(arguments).output().unwrap())
}

#[test]
fn a_loudness_that_cannot_be_met_is_refused_with_one_that_can() {
    let error = refused("render kasdin 2 --lufs -21");
    let loudest = error.split("at most ").nth(1).unwrap().split(',').next().unwrap();
    let samples = stream("kasdin", 48e3, &format!("2 -seed 1 -lufs {loudest}"), 30 * 48_000);
    let loudest: f64 = loudest.parse().unwrap();
    assert!((lufs(&samples, 48e3) - loudest).abs() < 0.5, "{error}");
    let louder = format!("2 -lufs {}", loudest + 0.7);
    assert!(pinklab::Generator::new("kasdin", 48e3, &louder).is_err());
    assert!(printed("response kasdin 2 --lufs -21").starts_with("hz,db"));
}

#[test]
fn a_filter_that_leaves_nearly_nothing_is_refused_by_name() {
    let error = refused("render colornoise violet --highpass 0 --lowpass 20 --level -20");
    assert!(error.contains("lowpass 20") && !error.contains("highpass"), "{error}");
}

#[cfg(target_os = "linux")]
#[test]
fn every_option_is_checked_before_a_loop_is_made() {
    for (option, cause) in [("--level=4", "bad level '4'"), ("--fade=900", "bad fade '900'")] {
        let mut render = crate::support::pd::capped(env!("CARGO_BIN_EXE_pinklab"), 300);
        render.args(["render", "pinkloop", "--length", "8388608", option]);
        let error = refusal(render.output().unwrap());
        assert!(error.contains(cause), "{error}");
    }
}

#[test]
fn integers_that_would_clip_are_refused_and_the_advice_works() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("kept.wav");
    std::fs::write(&file, "precious").unwrap();
    let render = |arguments: &str| {
        shell(folder.path(), &format!("pinklab render {arguments} --seed 2 -o kept.wav"))
            .output()
            .unwrap()
    };
    assert!(refusal(render("pinkrandom 70 --bits 24")).contains("clip at 24 bits"));
    let error = refusal(render("pink --level -5 --bits 16"));
    assert_eq!(std::fs::read(&file).unwrap(), b"precious");
    let db: f64 = error.split(" by ").nth(1).unwrap().split(' ').next().unwrap().parse().unwrap();
    let lower = render(&format!("pink --level {} --bits 16", -5.0 - db));
    assert!(lower.status.success() && lower.stderr.is_empty());
    assert!(!render(&format!("pink --level {} --bits 16", -4.8 - db)).status.success());
}

#[test]
fn a_file_holds_what_its_ending_says() {
    let folder = tempfile::tempdir().unwrap();
    let written = |name: &str| {
        let script =
            format!("pinklab render pink --seed 1 --ch 2 --samples 3 -o {name} && cat {name}");
        shell(folder.path(), &script).output().unwrap()
    };
    let text = printed("render pink --seed 1 --ch 2 --samples 3");
    assert_eq!(written("x.dat").stdout, text.as_bytes());
    assert_eq!(written("x.TSV").stdout, text.replace(' ', "\t").as_bytes());
    assert!(written("x").stdout.starts_with(b"RIFF"));
    assert!(refusal(written("x.npy")).contains("as .npy"));
}

#[test]
fn a_loop_of_so_many_seconds_has_whole_periods() {
    let lines =
        |length: &str| printed(&format!("render pinkloop --length 5000 {length}")).lines().count();
    assert_eq!([lines("--seconds 0.25"), lines("--samples 12000")], [15_000, 12_000]);
}

/// The numbers that a command prints, with nothing on stderr.
fn series(arguments: &str, input: &str) -> Vec<f64> {
    let output = piped(arguments, input.as_bytes());
    assert_eq!(String::from_utf8_lossy(&output.stderr), "", "{arguments}");
    let text = String::from_utf8(output.stdout).unwrap();
    text.split_whitespace().map(|number| number.parse().unwrap()).collect()
}

#[test]
fn a_series_has_its_alpha_at_any_low_rate() {
    let white = printed("render pink 1 --seed 4 --samples 100000");
    for (rate, alpha) in
        [1, 100, 500].into_iter().flat_map(|rate| (-1..=2).map(move |alpha| (rate, alpha)))
    {
        let render =
            format!("render kasdin {alpha} --mode power --seed 4 --rate {rate} --samples 100000");
        for (arguments, input) in
            [(render, ""), (format!("tilt - --alpha {alpha} --rate {rate}"), &white[..])]
        {
            let text: String =
                series(&arguments, input).iter().map(|value| format!("{value}\n")).collect();
            let figures =
                crate::support::measuring::measured(&format!("--rate {rate}"), text.as_bytes())
                    .0
                    .remove(0);
            let samples: Vec<f32> = text.lines().map(|line| line.parse().unwrap()).collect();
            let plain = alpha_of(&windowed_powers(&samples), 1e-4, 0.1);
            for found in [figures["alpha"].as_f64().unwrap(), plain] {
                assert!((found - f64::from(alpha)).abs() < 0.1, "{found} for {arguments}");
            }
        }
    }
    assert!(refused("render colornoise --rate 20").contains("kasdin --mode power"));
    assert_eq!(
        series("render colornoise --rate 20 --highpass 0 --level -20 --samples 9", "").len(),
        9
    );
}

#[test]
fn the_tilt_of_a_series_does_not_depend_on_its_scale() {
    let white = series("render pink 1 --seed 4 --samples 2000", "");
    let tilted = |scale: f64| {
        let text: String =
            white.iter().map(|value| format!("{value} {:e}\n", value * scale)).collect();
        series("tilt - --rate 250", &text)
    };
    for scale in [3e-200, 7e-19, 2e13, 5e120] {
        let rows = tilted(scale);
        let peak = rows.iter().step_by(2).fold(0.0, |peak: f64, value| peak.max(value.abs()));
        assert!(rows.len() == 4000 && peak > 0.0);
        assert!(rows.chunks(2).all(|row| (row[1] / scale - row[0]).abs() < 1e-4 * peak), "{scale}");
    }
}

#[test]
fn what_sox_garbles_on_a_pipe_is_refused() {
    for name in ["piped.w64", "piped.caf"] {
        let file = std::fs::read(in_project("rust/tests/data/sounds").join(name)).unwrap();
        assert!(refusal(piped("measure -", &file)).contains("as SoX writes to a pipe"));
    }
}

#[test]
fn an_aiff_file_may_give_its_format_after_its_samples() {
    let chunk = |name: &[u8], body: &[u8]| {
        [name, &(body.len() as u32).to_be_bytes(), body, &[0][..body.len() % 2]].concat()
    };
    // Three frames of one channel, in 8 bits at 8000 Hz.
    let format = chunk(b"COMM", b"\0\x01\0\0\0\x03\0\x08\x40\x0b\xfa\0\0\0\0\0\0\0");
    let sound = chunk(b"SSND", &[0, 0, 0, 0, 0, 0, 0, 0, 64, 224, 16]);
    let file = chunk(b"FORM", &[&b"AIFF"[..], &sound, &format].concat());
    assert_eq!(piped("tilt - --alpha 0", &file).stdout, b"0.5\n-0.25\n0.125\n");
}

#[test]
fn a_file_of_arrays_is_refused_with_how_to_save_it() {
    for (start, advice) in
        [(&b"\x93NUMPY\x01\0"[..], "savetxt"), (b"MATLAB 5.0 MAT-file\0", "writematrix")]
    {
        assert!(refusal(piped("measure - --rate 1", start)).contains(advice));
    }
}

#[test]
fn a_method_whose_defaults_would_give_a_white_series_is_refused() {
    for method in ["voss", "pinkish"] {
        assert!(
            refused(&format!("render {method} --rate 1 --samples 50000 --seed 3"))
                .contains("render kasdin")
        );
    }
    assert_eq!(series("render voss 16 --rate 1 --samples 50000", "").len(), 50_000);
}
