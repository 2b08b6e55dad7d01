//! `pinklab render`.

use crate::support::stats::{alpha_of, mean, power, windowed_powers};
use crate::support::{command, printed, refusal, shell, stream, trammell_output};
use hound::WavReader;
use std::io::Read;
use std::process::Stdio;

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
        ("brown", "'render colornoise brown'"),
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
    if cfg!(unix) {
        // A limit on file size stands in for a disk that fills up halfway.
        let limited = in_folder(&folder, "ulimit -f 100; pinklab render pink -o kept.wav");
        assert!(refusal(limited).contains("cannot write kept.wav"));
    }
    assert_eq!(std::fs::read_to_string(file).unwrap(), "precious");
    assert_eq!(std::fs::read_dir(&folder).unwrap().count(), 1);
}

#[test]
#[cfg(unix)]
#[allow(unsafe_code)]
fn an_interrupted_render_leaves_no_file() {
    use std::os::unix::process::CommandExt;
    for signal in [libc::SIGTERM, libc::SIGHUP] {
        let folder = tempfile::tempdir().unwrap();
        let mut render = command("render kasdin 1 256 --seconds 20000 -o long.wav");
        // Under nohup, the command would inherit an order to ignore SIGHUP.
        // SAFETY: `signal` may be called between a fork and an exec.
        unsafe {
            render.pre_exec(move || {
                libc::signal(signal, libc::SIG_DFL);
                Ok(())
            })
        };
        let child = render.current_dir(&folder).stderr(Stdio::piped()).spawn().unwrap();
        while std::fs::read_dir(&folder).unwrap().count() == 0 {
            std::thread::yield_now();
        }
        in_folder(&folder, &format!("kill -{signal} {}", child.id()));
        assert!(refusal(child.wait_with_output().unwrap()).contains("interrupted"));
        assert_eq!(std::fs::read_dir(&folder).unwrap().count(), 0);
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_disk_is_an_error() {
    assert!(
        refusal(command("render pink -o /dev/full").output().unwrap()).contains("No space left")
    );
    for arguments in ["render pink", "response pink", "design pink"] {
        let full = std::fs::File::create("/dev/full").unwrap();
        assert!(
            refusal(command(arguments).stdout(full).output().unwrap()).contains("No space left")
        );
    }
}

#[test]
fn a_closed_pipe_is_no_error() {
    let mut child = command("render pink --seconds 1e6")
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    child.stdout.take().unwrap().read_exact(&mut [0; 100]).unwrap();
    let output = child.wait_with_output().unwrap();
    assert!(output.status.success() && output.stderr.is_empty());
}

fn in_folder(folder: &tempfile::TempDir, script: &str) -> std::process::Output {
    shell(folder.path(), script).output().unwrap()
}

#[test]
fn the_name_of_the_output_picks_its_format() {
    let folder = tempfile::tempdir().unwrap();
    let made = |name: &str, options: &str| {
        let output = in_folder(
            &folder,
            &format!("pinklab render pink --seed 1 --samples 9 {options} -o {name}; cat {name}"),
        );
        output.stdout
    };
    let text = printed("render pink --seed 1 --samples 9 --ch 2");
    assert!(
        made("a.txt", "--ch 2") == text.as_bytes()
            && made("a.CSV", "--ch 2") == text.replace(' ', ",").as_bytes()
    );
    for (options, tag) in
        [("", 3), ("--ch 2 --bits 24", 1), ("--ch 6", 0xfffe), ("--ch 3 --bits 16", 0xfffe)]
    {
        let wav = made("a.wav", options);
        assert!(
            wav[20..22] == u16::to_le_bytes(tag)
                && WavReader::new(&wav[..]).unwrap().duration() == 9
        );
    }
    assert!(
        refusal(in_folder(&folder, "pinklab render pink -o x.flac"))
            .contains("use .wav, .txt, .dat, .csv or .tsv")
    );
}

/// Other systems refuse such a name.
#[test]
#[cfg(target_os = "linux")]
fn a_link_stays_a_link_and_a_name_need_not_be_text() {
    let folder = tempfile::tempdir().unwrap();
    let odd = r#"n=$(printf 'a\377\001.wav'); ln -s far.wav link.wav; pinklab render pink -o link.wav; test -L link.wav
        cp far.wav "$n"; pinklab render pink -o "$n"; pinklab measure "$n" --svg plot.svg >/dev/null; cat plot.svg"#;
    let svg = String::from_utf8(in_folder(&folder, odd).stdout).unwrap();
    assert!(svg.contains("channel 1") && !svg.contains(|c: char| c.is_control() && c != '\n'));
}

#[test]
#[cfg(unix)]
fn no_output_replaces_an_input() {
    let folder = tempfile::tempdir().unwrap();
    in_folder(
        &folder,
        "pinklab render pink -o a.wav; ln a.wav hard.wav; ln -s a.wav soft.wav; cp a.wav kept",
    );
    for arguments in [
        "measure a.wav --svg a.wav",
        "measure soft.wav --svg ./a.wav",
        "measure - --svg hard.wav <a.wav",
        "tilt a.wav -o soft.wav",
    ] {
        assert!(
            refusal(in_folder(&folder, &format!("pinklab {arguments}")))
                .contains("it is the input")
        );
    }
    assert!(in_folder(&folder, "cmp a.wav kept").status.success());
}

#[test]
fn a_render_says_when_it_clips_or_is_far_from_its_law_and_only_then() {
    let said = |arguments: &str| {
        String::from_utf8(command(&format!("render {arguments} -o -")).output().unwrap().stderr)
            .unwrap()
    };
    assert!(said("pink --level -6").contains("pass full scale"));
    for arguments in [
        "kasdin 1.667 --mode power --rate 1 --corner 0.002 --samples 1000000",
        "voss --rate 1 --samples 9999",
        "pink --mode kellet --rate 768000 --seconds 1",
    ] {
        assert!(said(arguments).contains("--corner"), "{arguments}");
    }
    for arguments in [
        "kasdin 1.667 --mode power --rate 1 --samples 1000000",
        "pink",
        "kasdin 1 5",
        "colornoise red",
        "pinkloop",
        "pinklfo 4",
        "pinkrandom 12",
    ] {
        assert_eq!(said(&format!("{arguments} --seed 1")), "", "{arguments}");
    }
}

#[test]
fn a_fade_is_a_raised_cosine_at_each_end() {
    let faded = printed("render pink --seed 1 --seconds 1 --fade 0.25");
    for (index, (line, plain)) in
        faded.lines().zip(stream("pink", 48e3, "-seed 1", 48_000)).enumerate()
    {
        let along = (index.min(47_999 - index) as f32 / 12_000.0).min(1.0);
        assert!(
            (line.parse::<f32>().unwrap()
                - plain * (0.5 - 0.5 * (std::f32::consts::PI * along).cos()))
            .abs()
                < 1e-6
        );
    }
    assert!(
        refusal(command("render pink --seconds 1 --fade 0.6").output().unwrap())
            .contains("0 to 0.5 seconds")
    );
}

#[test]
fn tilt_filters_each_channel_of_a_file() {
    let white = command("render pink 1 --ch 2 --seed 1 --samples 50000 --level -40 -o -")
        .output()
        .unwrap()
        .stdout;
    let tilted = crate::support::piped("tilt - --alpha 1.5 --pivot 200 -o -", &white).stdout;
    let mut wanted = stream("pink", 48e3, "1 -ch 2 -seed 1 -level -40", 50_000);
    pinklab::Tilt::new(48e3, 2, "1.5 -pivot 200").unwrap().process(&mut wanted);
    let found = WavReader::new(&tilted[..]).unwrap().into_samples::<f32>().map(Result::unwrap);
    assert!(found.eq((0..100_000).map(|index| wanted[index % 2 * 50_000 + index / 2])));
}

#[test]
fn a_long_series_has_its_slope_in_every_decade() {
    const LENGTH: usize = 1_000_000;
    let mut powers = vec![0.0; LENGTH / 2 + 1];
    for seed in 0..30 {
        let series =
            stream("kasdin", 1.0, &format!("1.6667 -mode power -corner 1e-6 -seed {seed}"), LENGTH);
        powers.iter_mut().zip(windowed_powers(&series)).for_each(|(sum, power)| *sum += power);
    }
    let decades = [1e-5, 1e-4, 1e-3, 1e-2].map(|low| alpha_of(&powers, low, 10.0 * low));
    let wav = command(
        "render kasdin 1.6667 --mode power --rate 1 --corner 1e-6 --samples 1000000 --seed 1 -o -",
    )
    .output()
    .unwrap();
    let read = crate::support::measuring::measured("--rate 1", &wav.stdout).0[0]["alpha"]
        .as_f64()
        .unwrap();
    println!("{decades:.3?}, and measure reads {read:.4}");
    assert!(
        decades.iter().all(|alpha| (alpha - 5.0 / 3.0).abs() < 0.1)
            && (read - 5.0 / 3.0).abs() < 0.03
    );
}

#[test]
fn a_bad_option_is_one_line() {
    for arguments in
        ["render pink --frob", "render", "measure x --range 5", "design pink --format x", "frob"]
    {
        let output = command(arguments).output().unwrap();
        assert!(
            output.status.code() == Some(2)
                && String::from_utf8(output.stderr).unwrap().lines().count() == 1
        );
    }
}
