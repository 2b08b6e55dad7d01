//! Files as Pd, instruments and spreadsheets save them give the figures of their clean form.

use crate::support::measuring::measured;
use crate::support::pd::{Patch, Pd, in_project};
use crate::support::{command, piped, refusal, stream};
use serde_json::{Value, json};

const RATE: f64 = 8000.0;

fn series() -> Vec<f32> {
    stream("kasdin", RATE, "1.5 -mode power -seed 1 -level -20", 20_000)
}

fn text(line: impl Fn(usize, f32) -> String) -> String {
    series().into_iter().enumerate().map(|(index, value)| line(index, value) + "\n").collect()
}

fn clean() -> Value {
    measured("--rate 8000", text(|_, x| x.to_string()).as_bytes()).0.remove(0)
}

#[track_caller]
fn assert_close(found: &Value, wanted: &Value, figures: &[&str], tolerance: f64) {
    for figure in figures {
        let [found, wanted] = [found, wanted].map(|figures| figures[figure].as_f64().unwrap());
        assert!((found - wanted).abs() <= tolerance, "{figure}: {found} against {wanted}");
    }
}

#[test]
fn dates_labels_times_headers_and_footers_are_passed_over() {
    let audacity = "data.txt   1 channel (mono)\nSample Rate: 8000 Hz. Sample values on linear scale.\nLength processed: 20000 samples 2.50000 seconds.\n\n\n";
    let gappy = |marker: &'static str| {
        move |n: usize, x: f32| {
            format!("{n},{}", if n % 5000 == 70 { marker.into() } else { x.to_string() })
        }
    };
    let clean = clean();
    for (file, note) in [
        (text(|n, x| format!("\"{}-{:02}\",{x:?}", 1749 + n / 12, n % 12 + 1)), ""),
        (text(|n, x| format!("2020-01-01 12:00:{:02}\t{x}\tok", n % 60)), "comes again"),
        (
            text(|n, x| {
                format!("{}.01.2020;{x}", 1 + n % 28).replace("0.", "0,").replace(",01.", ".01.")
            }),
            "comes again",
        ),
        (text(|n, x| format!("{x}, {}", ["left", "far right"][n % 2])), ""),
        (text(|n, x| format!("{} {x}", n as f64 / 8.0)), ""),
        (text(|n, x| format!("{} {x}", n + n / 900)), ""),
        (text(|n, x| format!("{n} | {}", format!("{x:e}").replace('e', "D"))), ""),
        (audacity.to_owned() + &text(|_, x| x.to_string()), ""),
        (text(|_, x| x.to_string()) + "End of log, 20000 readings\n", ""),
        (
            "t,x\n".to_owned()
                + &text(|n, x| format!("{}{n},{x}", if n == 9000 { "t,x\n" } else { "" })),
            "",
        ),
        (format!("{:?}", series()), ""),
        (text(|_, x| x.to_string()).replace('1', "\u{ff11}").replace('.', "\u{ff0e}"), ""),
        (
            text(|n, x| format!("day{n},{x}")) + "Total,-1234.5\n",
            "line 20001, after the data, is passed over",
        ),
        (
            text(|n, x| format!("\"{},{:03}\",{x}", 1 + n / 1000, n % 1000)).replacen(
                "\"1,000\"",
                "999",
                1,
            ),
            "",
        ),
        (text(|n, x| if x < 0.0 { format!("{n},({})", -x) } else { format!("{n},{x}") }), ""),
        (text(gappy("")), "column 2 lacks 4 values, the first at line 71"),
        (text(gappy("NaN")), "lacks 4 values"),
        (text(gappy("#N/A")), "lacks 4 values"),
        (text(|n, x| if n == 99 { "NA".into() } else { x.to_string() }), "lacks 1 values"),
    ] {
        let (found, notes) = measured("--rate 8000", file.as_bytes());
        let signals: Vec<&Value> =
            found.iter().filter(|figures| **figures != json!({"skipped": true})).collect();
        let is_noted = notes.contains(note) && notes.is_empty() == note.is_empty();
        assert!(signals.len() == 1 && is_noted, "{}: {notes}", &file[..60]);
        assert_close(signals[0], &clean, &["seconds", "rms", "slope", "ripple"], 0.003);
    }
    assert_eq!(
        measured("", (audacity.to_owned() + &text(|_, x| x.to_string())).as_bytes()).0[0],
        clean
    );
}

#[test]
fn a_column_is_chosen_by_name_or_number_and_a_counter_keeps_its_place() {
    let file =
        "# made by a logger\nms,site,Volts\n".to_owned() + &text(|n, x| format!("{n},roof,{x}"));
    let run = |options: &str| measured(&format!("--rate 8000 {options}"), file.as_bytes()).0;
    let all = run("");
    assert!(
        all.len() == 2
            && all[0] == json!({"skipped": true})
            && all[1]["name"] == "Volts"
            && all[1]["channel"] == 3
    );
    assert!(
        ["--column Volts", "--column volts", "--column 3"]
            .iter()
            .all(|options| run(options) == all[1..])
    );
    assert!(run("--column 3 --column ms")[1]["seconds"] == 2.5);
    assert!(
        refusal(piped("measure - --rate 1 --column site", file.as_bytes()))
            .contains("use 1 (ms) or 3 (Volts)")
    );
}

#[test]
fn what_would_give_wrong_figures_is_refused_by_its_cause() {
    let holed = |is_gap: fn(usize) -> bool| {
        text(|n, x| if is_gap(n) { "nan".into() } else { x.to_string() })
    };
    for (file, cause) in [
        (holed(|n| (500..511).contains(&n)), "no value in 11 rows from line 501"),
        (holed(|n| n % 9 == 5), "at most 1 in 10"),
        (
            text(|n, x| if n == 7000 { "overload".into() } else { x.to_string() }),
            "line 7001 has 'overload'",
        ),
        (text(|n, _| n.to_string()), "only numbers that count up"),
        (
            "Sample Rate: 8000 Hz. Sample values on dB scale.\n".to_owned()
                + &text(|_, x| format!("{}", 20.0 * x.abs().log10())),
            "in dB",
        ),
    ] {
        let error = refusal(piped("measure - --rate 8000", file.as_bytes()));
        assert!(error.contains(cause), "{error}");
    }
}

#[test]
fn offset_scale_and_rate_do_not_move_the_slope() {
    let clean = clean();
    for file in [
        text(|_, x| format!("{:.9}", f64::from(x) + 1e6)),
        text(|_, x| format!("{:e}", f64::from(x) * 1e-15)),
    ] {
        assert_close(
            &measured("--rate 8000", file.as_bytes()).0[0],
            &clean,
            &["slope", "ripple"],
            0.002,
        );
    }
    for options in
        ["--rate 1", "--rate 0.0000115", "--rate 1 --range 0.01 0.4", "--rate 1e9 --range 1e7 1e9"]
    {
        let (found, notes) = measured(options, text(|_, x| x.to_string()).as_bytes());
        assert!(
            (found[0]["alpha"].as_f64().unwrap() - 1.5).abs() < 0.06 && notes.is_empty(),
            "{options}: {notes}"
        );
    }
}

#[test]
fn whatever_pd_writes_gives_the_figures_of_the_samples() {
    let clean = clean();
    for pd in Pd::all() {
        let mut patch = Patch::new(RATE);
        patch.write("series.txt", &text(|_, x| x.to_string()));
        patch.object("table series 20000");
        patch.named("files", "soundfiler");
        patch.send("series read series.txt").send("files write -ascii 0.txt series");
        let mut files = vec!["0.txt".to_owned()];
        for (format, ending) in [("wave", "wav"), ("aiff", "aif"), ("caf", "caf"), ("next", "snd")]
        {
            for (bytes, order) in
                [2, 3, 4, 8].into_iter().flat_map(|bytes| [(bytes, "big"), (bytes, "little")])
            {
                // Pd 0.55 writes these with no header at all.
                if (bytes, format) == (8, "next") {
                    continue;
                }
                files.push(format!("{bytes}-{order}.{ending}"));
                patch.send(&format!(
                    "files write -{format} -bytes {bytes} -{order} {} series",
                    files.last().unwrap()
                ));
            }
        }
        let run = patch.run(pd);
        let written: Vec<_> = files
            .iter()
            .filter_map(|file| Some((file, std::fs::read(run.folder.path().join(file)).ok()?)))
            .collect();
        assert!(written.len() >= 25);
        for (file, bytes) in written {
            println!("{file} from {pd:?}");
            assert_close(
                &measured("--rate 8000", &bytes).0[0],
                &clean,
                &["seconds", "rms", "crest", "slope"],
                0.003,
            );
        }
    }
}

/// `rust/tests/data/sounds/README.md` says how they were made.
#[test]
fn the_common_formats_give_the_figures_of_the_wav() {
    let run = |file: &str| {
        let path = in_project("rust/tests/data/sounds").join(file);
        let output = command("measure --json --range 100 2000").arg(path).output().unwrap();
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        serde_json::from_slice::<Value>(&output.stdout).unwrap()[0].take()
    };
    let wanted = run("pink.wav");
    for file in ["pink.flac", "pink-alac.m4a", "pink.w64", "pink-rifx.wav"] {
        assert_eq!(run(file), wanted, "{file}");
    }
    for file in ["pink-ulaw.wav", "pink-alaw.au", "pink.ogg", "pink.mp3", "pink.m4a"] {
        println!("{file}");
        assert_close(&run(file), &wanted, &["slope"], 0.2);
        assert_close(&run(file), &wanted, &["rms"], if file.contains("law") { 0.02 } else { 1.0 });
    }
    let flac = std::fs::read(in_project("rust/tests/data/sounds/pink.flac")).unwrap();
    assert_eq!(measured("--range 100 2000", &flac).0[0], wanted);
    assert!(refusal(piped("measure -", &flac[..flac.len() / 2])).contains("cut off"));
}

#[test]
fn a_file_too_short_for_a_slope_has_its_levels_and_the_reason() {
    let (found, notes) = measured("--rate 8000", b"0.5\n-0.5\n0.5\n-1\n");
    assert_close(
        &found[0],
        &json!({"peak": 0.0, "rms": -3.59, "crest": 3.59}),
        &["peak", "rms", "crest"],
        0.001,
    );
    assert!(found[0].get("slope").is_none() && notes.contains("too short for a slope"));
}
