//! Tables of text that could be misread.

use crate::support::measuring::{assert_refused, measured};
use crate::support::noise::Random;
use crate::support::stats::{db, power};
use crate::support::{piped, refusal, stream};

const ROWS: usize = 3000;

/// Whole numbers around 1000.
fn counts() -> Vec<f32> {
    let noise = stream("pink", 48e3, "-seed 1", ROWS);
    noise.into_iter().map(|sample| (1000.0 + 400.0 * sample).round()).collect()
}

fn table(row: impl Fn(usize, f32) -> String) -> String {
    counts().into_iter().enumerate().map(|(index, count)| row(index, count) + "\n").collect()
}

fn grouped(count: f32, mark: &str) -> String {
    if count < 1000.0 { count.to_string() } else { format!("1{mark}{:03}", count - 1000.0) }
}

/// The file's last column must be all of the counts, times `scale`. Gives the notes.
#[track_caller]
fn assert_read(options: &str, file: &[u8], scale: f64) -> String {
    let (found, notes) = measured(&format!("--rate 1 {options}"), file);
    let [seconds, rms] =
        ["seconds", "rms"].map(|name| found.last().unwrap()[name].as_f64().unwrap());
    let wanted = db(power(&counts()) * scale * scale);
    assert!(
        seconds == ROWS as f64 && (rms - wanted).abs() < 1e-4,
        "{seconds} s, {rms} dB: {notes}"
    );
    notes
}

#[test]
fn a_mark_that_could_be_either_is_settled_by_the_file_or_by_an_option() {
    for (separator, mark, decimal) in
        [("\t", ",", "point"), (";", ".", "comma"), (" ", ".", "comma")]
    {
        let file = table(|n, count| format!("row{n}{separator}{}", grouped(count, mark)));
        assert_refused("", file.as_bytes(), "--decimal");
        assert_read(&format!("--decimal {decimal}"), file.as_bytes(), 1.0);
    }
    assert_read("", table(|n, count| format!("{n},\"{}\"", grouped(count, ","))).as_bytes(), 1.0);
    assert_read("", table(|n, count| format!("{n};{},00", grouped(count, "."))).as_bytes(), 1.0);
    assert_read("", table(|n, count| format!("{n}\t{:.3}", count / 100.0)).as_bytes(), 0.01);
    let commas = |separator: &str| {
        table(|n, count| format!("{n}{separator}{:.3}", count / 100.0)).replace('.', ",")
    };
    assert_read("", commas(";").as_bytes(), 0.01);
    assert_refused("", commas("\t").as_bytes(), "--decimal");
    assert_read("--decimal comma", commas("\t").as_bytes(), 0.01);
}

#[test]
fn a_comma_that_could_be_either_is_settled_by_a_heading_or_by_an_option() {
    let pairs = table(|n, count| format!("{n},{count}"));
    assert_refused("", pairs.as_bytes(), "--separator");
    assert_read("--separator comma", pairs.as_bytes(), 1.0);
    assert_read("", format!("day,count\n{pairs}").as_bytes(), 1.0);
    assert_read("", format!("Logger\nsep=,\nday,count\n{pairs}").as_bytes(), 1.0);
    assert_read("", table(|n, count| format!("{n:<6},{count:<6}")).as_bytes(), 1.0);
    let hundredths = table(|_, count| format!("{:.2}", count / 100.0)).replace('.', ",");
    assert_read("", hundredths.as_bytes(), 0.01);
    let decimals = table(|_, count| format!("{:.1}", count / 10.0)).replace('.', ",");
    assert_refused("", decimals.as_bytes(), "--decimal");
    assert_read("--decimal comma", decimals.as_bytes(), 0.1);
    assert_read("", format!("volts\n{decimals}").as_bytes(), 0.1);
    let error = refusal(piped("measure - --rate 1 --separator colon", pairs.as_bytes()));
    assert!(error.contains("bad separator 'colon': use comma, semicolon, tab, bar or space"));
}

#[test]
fn decimal_commas_may_stand_beside_other_commas() {
    let value = |count: f32| format!("{:.1}", count / 10.0).replace('.', ",");
    let quoted = table(|_, count| format!("\"{}\", \"{}\"", value(-count), value(count)));
    for file in [format!("\"left\", \"right\"\n{quoted}"), quoted.replace('"', ""), quoted] {
        assert_eq!(measured("--rate 1", file.as_bytes()).0.len(), 2);
        assert_read("", file.as_bytes(), 0.1);
    }
    for label in ["north, ", "\"Oslo, north\" "] {
        assert_read("", table(|_, count| label.to_owned() + &value(count)).as_bytes(), 0.1);
    }
}

#[test]
fn a_label_may_be_max_or_hold_a_line_break() {
    for shift in 0..3 {
        let label = |n: usize| ["Low", "Max", "\"two\nlines, \"\"quoted\"\"\""][(n + shift) % 3];
        let file = "label,value\n".to_owned() + &table(|n, count| format!("{},{count}", label(n)));
        let notes = assert_read("", file.as_bytes(), 1.0);
        assert!(notes.contains("labelled 'Max'") && !notes.contains("among the data"), "{notes}");
    }
}

#[test]
fn a_spectrum_is_refused_unless_its_column_is_asked_for() {
    let file =
        "Frequency (Hz)\tLevel (dB)\n".to_owned() + &table(|n, count| format!("{n}\t{count}"));
    assert_refused("", file.as_bytes(), "it is a spectrum");
    assert_read("--column 2", file.as_bytes(), 1.0);
}

#[test]
fn times_that_repeat_or_have_holes_get_a_note() {
    let date = |day: usize| format!("{}-{:02}-01", 1700 + day / 12, 1 + day % 12);
    for (file, note) in [
        (
            table(|n, count| format!("{},{},{count}", ["north", "south"][n % 2], date(n / 2))),
            "again at line 2",
        ),
        (table(|n, count| format!("{},{count}", date(n % 1500))), "again at line 1501"),
        (table(|n, count| format!("{} {count}", n / 2)), "again at line 2"),
        (table(|n, count| format!("{} {count}", n + 50 * (n / 1000))), "unevenly"),
    ] {
        let last = file.lines().next().unwrap().split([',', ' ']).count();
        for options in [String::new(), format!("--column {last}")] {
            let notes = assert_read(&options, file.as_bytes(), 1.0);
            assert!(notes.contains(note), "{notes}");
        }
    }
}

#[test]
fn an_oscilloscopes_settings_beside_its_samples_take_no_rows() {
    let settings = ["Points,3000", "Step,0.004", ",", ",", "Input,A", "Unit,V"];
    let scope = table(|n, count| format!("{},,{}.5,{count},", settings.get(n).unwrap_or(&","), n));
    assert_read("", scope.as_bytes(), 1.0);
    assert_read("--column 5", scope.as_bytes(), 1.0);
}

#[test]
fn a_packed_file_is_refused_with_the_command_that_unpacks_it() {
    assert_refused("", b"\x1f\x8b\x08\0\0\0\0\0", "zcat");
}

#[test]
fn a_stray_quote_takes_in_no_rows() {
    let rows = table(|_, count| count.to_string());
    assert_read("", format!("# gain \"high\n{rows}").as_bytes(), 1.0);
    assert_refused("", format!("1\n2\n3\n\"{rows}").as_bytes(), "line 4 has");
    let late = format!("{}\"{}", rows.repeat(99), rows.repeat(9));
    assert_refused("", late.as_bytes(), "line 297001 has");
    let in_comments = table(|n, count| match n {
        500 => format!("# took out the \"old probe\n{count}"),
        1500 => format!("# put in the 5\" one\n{count}"),
        _ => count.to_string(),
    });
    assert_eq!(assert_read("", in_comments.as_bytes(), 1.0), "");
    for separator in [" ", ";", "\t"] {
        let dittos =
            table(|n, count| format!("{count}{separator}{}", if n == 0 { "fine" } else { "\"" }));
        let file = format!("level{separator}remark\n{dittos}");
        assert_eq!(measured("--rate 1", file.as_bytes()).0.len(), 1);
        assert_eq!(assert_read("", file.as_bytes(), 1.0), "");
    }
}

#[test]
fn the_names_are_found_under_a_title_over_units_and_in_the_short_header_of_r() {
    let numbered = table(|n, count| format!("{},{count},{}", n + 1, n % 7));
    let quoted = table(|n, count| format!("\"site {n}\",{count},{}", n % 7));
    for (header, rows) in [
        ("Gauge 7, daily means, checked\n\nday,flow,depth\n-,m3/s,m", &numbered),
        ("Gauge 7, daily means, checked\nday,flow,depth\n-,m3/s,m", &numbered),
        ("Gauge 7,,\nday,flow,depth", &numbered),
        ("Gauge 7\nday,flow,depth", &numbered),
        ("flow,depth", &numbered),
        ("\"flow\",\"depth\"", &quoted),
    ] {
        let file = format!("{header}\n{rows}");
        assert_read("--column flow", file.as_bytes(), 1.0);
        assert_eq!(
            measured("--rate 1 --column 2", file.as_bytes()).0[0]["name"],
            "flow",
            "{header}"
        );
    }
    let alone = "Gauge 7\nflow\nm3/s\n".to_owned() + &table(|_, count| count.to_string());
    assert_read("--column flow", alone.as_bytes(), 1.0);
}

#[test]
fn a_column_with_no_values_is_called_empty() {
    for ending in [",", ";", ",NA"] {
        let dates = table(|n, _| format!("{}-01-01{ending}", 1000 + n));
        assert_refused("", format!("date,level\n{dates}"), "column of values is empty");
    }
    let file = "level,flow\n".to_owned() + &table(|_, count| format!(",{count}"));
    assert_refused("--column level --separator comma", file, "bad column 'level': it is empty");
}

/// A table with remarks, comments and blank lines, in which quotes turn up anywhere.
fn untidy_table(random: &mut Random, rows: usize) -> String {
    const REMARKS: [&str; 12] = [
        "ok",
        "\"",
        "\"\"",
        "5\"",
        "\"open",
        "shut\"",
        "\"both\"",
        "'",
        "\"a\"\"b\"",
        "\"two\nlines\"",
        "-",
        "#2",
    ];
    const ASIDES: [&str; 6] = ["", "# a \"note", "% 3\" wide", "// \"", "# 1,2,\"3", "pause"];
    let separator = [",", ";", "\t", " ", ", "][random.below(5)];
    let (remark_place, rarity) = (random.below(4), 1 << random.below(9));
    let mut lines = vec!["log"; random.below(3)].into_iter().map(String::from).collect::<Vec<_>>();
    for row in 0..rows {
        let mut cells = vec![format!("{row}.5"), format!("{:.4}", random.between(-9.0, 9.0))];
        if remark_place < 3 {
            let remark = if random.below(rarity) == 0 { random.below(REMARKS.len()) } else { 0 };
            // A row that starts with # is a comment.
            cells.insert(
                remark_place,
                REMARKS[remark].replace('#', ["no", "#"][remark_place.min(1)]),
            );
        }
        lines.push(cells.join(separator));
        if random.below(60) == 0 {
            let aside = random.below(ASIDES.len() - usize::from(rarity > 1));
            lines.push(ASIDES[aside].into());
        }
    }
    lines.join(["\n", "\r\n"][random.below(2)])
}

#[test]
fn every_row_of_numbers_is_measured_or_is_named_in_a_note_or_an_error() {
    let mut random = Random::new(1);
    let mut whole = 0;
    for _ in 0..600 {
        let rows = 100 + random.below(1500);
        let file = untidy_table(&mut random, rows);
        let output = piped("measure - --rate 1 --json", file.as_bytes());
        let said = String::from_utf8(output.stderr).unwrap();
        let columns: Vec<serde_json::Value> =
            serde_json::from_slice(&output.stdout).unwrap_or_default();
        let Some(measured) = columns.iter().rev().find_map(|column| column["seconds"].as_f64())
        else {
            assert!(said.contains("line "), "{said}\n{file}");
            continue;
        };
        // As in "line 3 and 2 more, before the data, are passed over".
        let passed_over = said.lines().filter(|note| note.contains("passed over")).map(|note| {
            let more =
                note.split_once(" and ").and_then(|(_, rest)| rest.split(' ').next()?.parse().ok());
            1 + more.unwrap_or(0)
        });
        let lost = rows - measured as usize;
        assert!(lost <= passed_over.sum(), "{lost} rows are lost: {said}\n{file}");
        whole += usize::from(lost == 0);
    }
    println!("{whole} of 600 are measured whole");
    assert!(whole > 400);
}

#[test]
fn every_encoding_and_line_ending_gives_the_same_and_errors_name_the_same_line() {
    let file = "größe;wert\n".to_owned() + &table(|n, count| format!("{n};{count}"));
    for ending in ["\n", "\r\n", "\r"] {
        let file = file.replace('\n', ending);
        let units = || "\u{feff}".encode_utf16().chain(file.encode_utf16());
        let encoded: [Vec<u8>; 5] = [
            file.trim_end().into(),
            format!("\u{feff}{file}").into(),
            file.chars().map(|c| c as u8).collect(),
            units().flat_map(u16::to_le_bytes).collect(),
            units().flat_map(u16::to_be_bytes).collect(),
        ];
        encoded.iter().for_each(|bytes| _ = assert_read("--column wert", bytes, 1.0));
        assert_refused(
            "",
            file.replace(&format!("{ending}2000;"), &format!("{ending}2000;x")).as_bytes(),
            "line 2002 has 'x",
        );
    }
}

#[test]
fn a_series_on_one_line_may_have_any_separator() {
    for separator in [" ", "\t", ",", ", ", ";", "; ", "  "] {
        assert_read(
            "",
            (table(|_, count| count.to_string()).replace('\n', separator) + "\n").as_bytes(),
            1.0,
        );
    }
}
