//! `pinklab render`.

use crate::support::stats::{mean, power};
use crate::support::{command, printed, refusal, stream, trammell_output};
use hound::WavReader;
use std::io::Read;
use std::process::{Command, Stdio};

#[test]
fn text_and_float_wav_hold_the_stream_exactly() {
    let planar = stream("voss", 44_100.0, "-ch 3 -seed -1e30", 22_050);
    let wanted: Vec<f32> =
        (0..3 * 22_050).map(|index| planar[index % 3 * 22_050 + index / 3]).collect();
    let arguments = "render voss~ --ch 3 --seed -1e+30 --rate 44100";
    let text = printed(&format!("{arguments} --samples 22050"));
    assert!(
        text.lines().count() == 22_050
            && text
                .split_whitespace()
                .map(|sample| sample.parse::<f32>().unwrap())
                .eq(wanted.clone())
    );
    let bytes = command(&format!("{arguments} --seconds 0.5 -o -")).output().unwrap().stdout;
    let wav = WavReader::new(&bytes[..]).unwrap();
    assert_eq!((wav.spec().channels, wav.spec().sample_rate), (3, 44_100));
    assert!(wav.into_samples::<f32>().map(Result::unwrap).eq(wanted));
}

#[test]
fn integer_wav_has_triangular_dither() {
    let exact = stream("pink", 48e3, "-seed 1 -level -60", 100_001);
    for bits in [16, 24] {
        let bytes = command(&format!(
            "render pink --seed 1 --level -60 --samples 100001 --bits {bits} -o -"
        ))
        .output()
        .unwrap()
        .stdout;
        assert_eq!(bytes.len() % 2, 0);
        let integers =
            WavReader::new(&bytes[..]).unwrap().into_samples::<i32>().map(Result::unwrap);
        let errors: Vec<f32> = integers
            .zip(&exact)
            .map(|(integer, exact)| integer as f32 - exact * (1 << (bits - 1)) as f32)
            .collect();
        // Rounding adds 1/12 of a step squared, and the dither 1/6.
        assert!(
            errors.len() == exact.len()
                && (power(&errors) - 0.25).abs() < 0.006
                && mean(&errors).abs() < 0.01
        );
    }
}

#[test]
fn bare_bits_adds_trammells_word() {
    for line in printed("render trammell --level raw --samples 1000 --bits").lines() {
        let (sample, word) = line.split_once(' ').unwrap();
        let wanted = trammell_output(word.parse().unwrap());
        assert!((sample.parse::<f64>().unwrap() - wanted).abs() < 1e-6);
    }
}

#[test]
fn a_refusal_names_the_value_and_leaves_the_file_as_it_was() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("kept.wav");
    std::fs::write(&file, "precious").unwrap();
    for (arguments, cause) in [
        ("brown", "unknown generator 'brown'"),
        ("pink --level 3", "bad level '3'"),
        ("pink --alpha 1", "unknown flag 'alpha'"),
        ("pink --ch 1025", "1 to 1024"),
        ("kasdin --poles 257", "1 to 256"),
        ("pink --rate 0", "bad rate '0'"),
        ("pink --rate 44100.5", "whole number"),
        ("pink --seconds -1", "bad seconds '-1'"),
        ("pink --samples 1.5", "bad samples '1.5'"),
        ("pink --bits 8", "16, 24 or 32"),
        ("pink --seconds 1e5", "4 GiB"),
    ] {
        let error = refusal(
            command(&format!("render {arguments} -o kept.wav"))
                .current_dir(&folder)
                .output()
                .unwrap(),
        );
        assert!(error.contains(cause), "{error}");
    }
    // A limit on file size stands in for a disk that fills up halfway.
    let limited =
        format!("ulimit -f 100; exec {} render pink -o kept.wav", env!("CARGO_BIN_EXE_pinklab"));
    assert!(
        refusal(Command::new("sh").args(["-c", &limited]).current_dir(&folder).output().unwrap())
            .contains("cannot write kept.wav")
    );
    assert_eq!(std::fs::read_to_string(file).unwrap(), "precious");
    assert_eq!(std::fs::read_dir(&folder).unwrap().count(), 1);
}

#[test]
fn an_interrupted_render_leaves_no_file() {
    let folder = tempfile::tempdir().unwrap();
    let mut render = command("render kasdin 1 256 --seconds 20000 -o long.wav");
    let child = render.current_dir(&folder).stderr(Stdio::piped()).spawn().unwrap();
    while std::fs::read_dir(&folder).unwrap().count() == 0 {
        std::thread::yield_now();
    }
    Command::new("sh").args(["-c", &format!("kill -TERM {}", child.id())]).status().unwrap();
    assert!(refusal(child.wait_with_output().unwrap()).contains("interrupted"));
    assert_eq!(std::fs::read_dir(&folder).unwrap().count(), 0);
}

#[test]
fn a_full_disk_is_an_error_and_a_closed_pipe_is_not() {
    assert!(
        refusal(command("render pink -o /dev/full").output().unwrap()).contains("No space left")
    );
    for arguments in ["render pink", "response pink", "design pink"] {
        let full = std::fs::File::create("/dev/full").unwrap();
        assert!(
            refusal(command(arguments).stdout(full).output().unwrap()).contains("No space left")
        );
    }
    let mut child = command("render pink --seconds 1e6")
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    child.stdout.take().unwrap().read_exact(&mut [0; 100]).unwrap();
    let output = child.wait_with_output().unwrap();
    assert!(output.status.success() && output.stderr.is_empty());
}
