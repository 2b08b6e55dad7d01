//! Series with something wrong in them are measured as if they were clean, or are refused.

use crate::support::measuring::{assert_refused, measured};
use crate::support::noise::Random;
use crate::support::piped;
use crate::support::wav::wav;
use serde_json::Value;
use std::f64::consts::PI;

const ROWS: usize = 2500;

fn pink() -> Vec<f64> {
    Random::new(7).series(ROWS, 1.0).iter().map(|value| 310.0 + 4.0 * value).collect()
}

fn rows(row: impl Fn(usize, f64) -> String) -> String {
    pink().into_iter().enumerate().map(|(place, value)| row(place, value) + "\n").collect()
}

fn alpha(figures: &Value) -> f64 {
    figures["alpha"].as_f64().unwrap()
}

/// The last column that is measured must be all of the series. Gives the notes.
#[track_caller]
fn assert_as_clean(options: &str, file: &[u8]) -> String {
    let clean = measured("--rate 1", rows(|_, x| x.to_string()).as_bytes()).0.remove(0);
    let (mut found, notes) = measured(&format!("--rate 1 {options}"), file);
    let found = found.pop().unwrap();
    assert_eq!(found["seconds"], ROWS as f64, "{notes}");
    assert!((alpha(&found) - alpha(&clean)).abs() < 0.08, "{} with {notes}", alpha(&found));
    notes
}

/// An ISO date, in years of twelve months of 28 days.
fn date(day: usize) -> String {
    format!("{}-{:02}-{:02}", 1990 + day / 336, 1 + day / 28 % 12, 1 + day % 28)
}

fn time_of_day(seconds: usize) -> String {
    format!("{:02}:{:02}:{:02}", seconds / 3600, seconds / 60 % 60, seconds % 60)
}

#[test]
fn a_number_of_nines_far_from_the_rest_is_a_gap() {
    for marker in ["-9999", "999.9", "-99.990", "-9", "9.9E37", "-99.98999786"] {
        let file = rows(|n, x| if n % 700 == 30 { marker.into() } else { x.to_string() });
        let notes = assert_as_clean("", file.as_bytes());
        assert!(notes.contains("lacks 4 values, the first at line 31"), "{marker}: {notes}");
    }
    let around_999 = rows(|n, x| if n == 30 { "999".into() } else { (x + 689.0).to_string() });
    assert_eq!(assert_as_clean("", around_999.as_bytes()), "");
    let late = "-999\n".repeat(70_000) + &rows(|_, x| x.to_string());
    assert!(assert_as_clean("", late.as_bytes()).contains("its first 70000 rows"));
}

#[test]
fn nan_in_a_sound_file_is_a_gap() {
    let mut samples = pink();
    samples[811] = f64::NAN;
    let notes = assert_as_clean("", &wav(1, &samples));
    assert!(notes.contains("channel 1 lacks 1 values, the first at sample 812"), "{notes}");
}

#[test]
fn a_word_or_a_flag_takes_no_rows_from_another_column() {
    let other = |n: usize, word: &str, rows: std::ops::Range<usize>| {
        if rows.contains(&n) { word.into() } else { (n * 37 % 101).to_string() }
    };
    for (word, place) in [("heating", 0..340), ("####", 0..1), ("off", ROWS - 9..ROWS)] {
        let heading = "first;second\n".to_owned();
        let file = heading.clone() + &rows(|n, x| format!("{x};{}", other(n, word, place.clone())));
        assert_eq!(assert_as_clean("--column first", file.as_bytes()), "", "{word}");
        if place.len() > 1 {
            let file = heading + &rows(|n, x| format!("{};{x}", other(n, word, place.clone())));
            assert!(assert_as_clean("", file.as_bytes()).contains("column 1 has no value in its"));
        }
    }
    for flagged in [0..2, 900..903, ROWS - 4..ROWS] {
        let flag = |n: usize| if flagged.contains(&n) { " est" } else { "" };
        assert_as_clean("", rows(|n, x| format!("{} {x}{}", n % 7, flag(n))).as_bytes());
    }
}

#[test]
fn settings_and_counts_around_the_data_are_no_samples() {
    let file = rows(|n, x| format!("{},{x}", n % 7));
    let file = format!("Probe,K\nRate,9000\nsite,1\n{file}Median,-70\n2500 rows exported\n");
    assert!(assert_as_clean("--column 2", file.as_bytes()).contains("after the data"));
    assert_as_clean("", (rows(|_, x| x.to_string()) + "2500 rows\n").as_bytes());
    let file =
        "when,level\n1989-12-31,about 3\n".to_owned() + &rows(|n, x| format!("{},{x}", date(n)));
    assert!(assert_as_clean("", file.as_bytes()).contains("line 2, before the data"));
}

#[test]
fn columns_stay_in_step_through_tilt() {
    let file = rows(|n, x| if n < 17 { format!("NA\t{x}") } else { format!("{x}\t{x}") });
    let output = String::from_utf8(piped("tilt - --rate 50", file.as_bytes()).stdout).unwrap();
    let is_level = |line: &&str| line.split_once(' ').is_some_and(|(left, right)| left == right);
    assert_eq!(output.lines().filter(is_level).count(), ROWS - 17);
}

#[test]
fn many_blank_lines_are_a_gap_and_a_few_are_spacing() {
    for ending in ["\n", "\r\n"] {
        let with = |blanks: usize| {
            let after = |n: usize| "\n".repeat(if n == 99 { blanks } else { 0 });
            rows(|n, x| format!("{x}{}", after(n))).replace('\n', ending)
        };
        assert_refused("", with(11), "no value in 11 rows from line 101");
        assert_eq!(assert_as_clean("", with(10).as_bytes()), "");
    }
    let file = rows(|n, x| if n / 100 == 4 { ",".into() } else { format!("{x},{x}") });
    assert_refused("", &file, "no value in 100 rows from line 401");
}

#[test]
fn any_number_of_comments_may_come_first() {
    let comments = "% a setting of the instrument, with its value: 1, 2, 3\n".repeat(45_000);
    let file = format!("Logger\n{comments}% n;level\n{}", rows(|n, x| format!("{n};{x}")));
    assert_eq!(assert_as_clean("--column level", file.as_bytes()), "");
}

#[test]
fn one_value_in_twelve_may_be_missing() {
    let file =
        rows(|n, x| format!("day{n},{}", if n % 12 == 4 { "null".into() } else { x.to_string() }));
    assert!(assert_as_clean("", file.as_bytes()).contains("lacks 208 values"));
}

#[test]
fn a_change_of_sampling_rate_is_refused_at_its_line() {
    let slows = |n: usize| n + 3 * n.saturating_sub(1200);
    let quickens = |n: usize| 3 * n - 2 * n.saturating_sub(1200);
    for time in [&slows as &dyn Fn(usize) -> usize, &quickens] {
        for file in [
            rows(|n, x| format!("{n},{},{x}", time(n))),
            rows(|n, x| format!("{n},2031-05-06T{}Z,{x}", time_of_day(time(n)))),
            rows(|n, x| format!("2031-05-06 {} {x}", time_of_day(time(n)))).replace(' ', ","),
        ] {
            for options in ["", "--column level"] {
                let file = format!("row,time,level\n{file}");
                assert_refused(options, &file, "rate changes at line 1203");
            }
        }
    }
}

#[test]
fn a_change_of_under_three_times_gets_a_note_so_heartbeats_can_be_measured() {
    let quickens = rows(|n, x| format!("{},{x}", 3 * n - n.saturating_sub(1200)));
    let notes = assert_as_clean("", quickens.as_bytes());
    assert!(notes.contains("changes at line 1202") && notes.contains("0.67 times"), "{notes}");
    let intervals = pink();
    let beat_times: Vec<f64> =
        (0..ROWS).map(|n| intervals[..n].iter().map(|x| 8.0 * x - 2280.0).sum()).collect();
    let beats = rows(|n, x| format!("{},{x}", beat_times[n]));
    assert!(assert_as_clean("", beats.as_bytes()).contains("taken as evenly spaced"));
}

/// Each spelling of a time that is so many seconds into a year of twelve months of 28 days.
fn spellings(seconds: usize) -> Vec<String> {
    const MONTHS: [&str; 3] = ["Jan", "Feb", "Mar"];
    let (month, day) = (1 + seconds / 86_400 / 28, 1 + seconds / 86_400 % 28);
    let (hour, minute, second) = (seconds / 3600 % 24, seconds / 60 % 60, seconds % 60);
    let (time, name) = (time_of_day(seconds % 86_400), MONTHS[month - 1]);
    let meridiem = if hour < 12 { "AM" } else { "PM" };
    let american = format!("{}:{minute:02}:{second:02} {meridiem}", (hour + 11) % 12 + 1);
    // The clocks go back after the first day.
    let offset = if seconds < 90_000 { 2 } else { 1 };
    let local = seconds + 3600 * offset;
    vec![
        format!("2031-{month:02}-{day:02} {time} UTC"),
        format!("2031-{month:02}-{day:02} {hour}:{minute:02}:{second:02}.000"),
        format!("2031-01-{:02}T{}+0{offset}:00", 1 + local / 86_400, time_of_day(local % 86_400)),
        format!("2031/{month}/{day} {time}"),
        format!("2031{month:02}{day:02}T{}", time.replace(':', "")),
        format!("2031{month:02}{day:02}{}", time.replace(':', "")),
        format!("{day:02}.{month:02}.2031 {time}"),
        format!("{day:02}.{month:02}.31;{time}"),
        format!("{month}/{day}/2031 {american}"),
        format!("{day:02}/{month:02}/2031 {time}"),
        format!("{day:02}-{name}-2031 {time}"),
        format!("{name} {day}, 2031 {american}"),
        time,
    ]
}

#[test]
fn times_are_checked_in_each_usual_spelling_over_midnight_and_a_change_of_offset() {
    for spelling in 0..spellings(0).len() {
        let file = |seconds: fn(usize) -> usize| {
            rows(|n, x| format!("{};{x}", spellings(70_000 + seconds(n))[spelling]))
        };
        let even = file(|n| 120 * n);
        assert_eq!(assert_as_clean("", even.as_bytes()), "", "{}", &even[..40]);
        let slows = file(|n| 10 * n + 50 * n.saturating_sub(1200));
        assert_refused("", slows, "rate changes at line 1202, where the steps in time become 6.00");
    }
}

#[test]
fn a_month_beside_a_year_or_an_hour_beside_a_date_is_a_part_of_the_time() {
    for file in [
        rows(|n, x| format!("{},{},{x}", 1800 + n / 12, 1 + n % 12)),
        rows(|n, x| format!("{},{},{x}", date(n / 24), n % 24)),
    ] {
        assert_eq!(assert_as_clean("", file.as_bytes()), "");
        let found = measured("--rate 1", file.as_bytes()).0;
        assert_eq!(found.iter().filter(|column| column.get("alpha").is_some()).count(), 1);
    }
    let two_sensors = rows(|n, x| format!("{},{},{x}", 1800 + n / 2, 1 + n % 2));
    assert!(assert_as_clean("", two_sensors.as_bytes()).contains("'1800' comes again"));
}

#[test]
fn an_ordinary_table_with_ordinary_times_gets_no_note() {
    let jitter = Random::new(1).series(ROWS, 0.0);
    let working_day = |n: usize| n / 5 * 7 + n % 5;
    for file in [
        rows(|n, x| format!("{},{x}", date(working_day(n)))),
        rows(|n, x| format!("{},{x}", date(28 * (ROWS - n)))),
        rows(|n, x| format!("{:.3},{x}", n as f64 + 0.12 * jitter[n])),
        rows(|n, x| format!("{},{x}", n + 4 * (n / 600))),
    ] {
        let file = format!("Station 12\n\nwhen,level\n{file}");
        assert_eq!(assert_as_clean("", file.as_bytes()), "", "{}", &file[..70]);
    }
}

#[test]
fn a_running_total_is_no_time() {
    let file = rows(|n, x| format!("{n},{},{x}", n * n));
    let notes = assert_as_clean("", format!("day,total,level\n{file}").as_bytes());
    assert!(notes.contains("column 2 only counts up"), "{notes}");
    measured("--rate 1 --column 1", rows(|n, x| format!("{} {x}", n * n)).as_bytes());
}

#[test]
fn a_series_with_a_strong_cycle_is_fitted_whole_and_is_not_straight() {
    let resonance = |f: f64| 1.0 / ((1.0 - (f / 0.07).powi(2)).powi(2) + (f / 0.4).powi(2));
    for seed in 0..10 {
        let series = Random::new(seed).shaped(420, resonance);
        let found = measured("", &wav(1, &series)).0.remove(0);
        assert!(found["high"].as_f64().unwrap() > 0.4 && found["straight"] == 0.0, "{found}");
    }
}

#[test]
fn the_rust_meter_chooses_its_range_as_the_command_does() {
    for rate in [80, 300, 1200, 48_000, 2_000_000] {
        let samples: Vec<f64> = pink().iter().map(|&x| f64::from(x as f32)).collect();
        let found = measured("", &wav(rate, &samples)).0.remove(0);
        let mut meter = pinklab::Meter::new(rate.into()).unwrap();
        meter.feed_double(&samples);
        let reading = meter.reading().unwrap();
        for (name, own) in [("low", reading.low), ("alpha", reading.alpha)] {
            assert!((own / found[name].as_f64().unwrap() - 1.0).abs() < 1e-9, "{name} at {rate}");
        }
    }
}

#[test]
fn the_text_names_the_column_and_shows_a_short_time() {
    let file = "volts\n".to_owned() + &rows(|_, x| x.to_string());
    let text = String::from_utf8(piped("measure - --rate 4e8", file.as_bytes()).stdout).unwrap();
    assert!(text.starts_with("channel 1 (volts)\n  seconds     0.00000625\n"), "{text}");
}

/// The rows of a table of times, values and other values.
type Table = Vec<[String; 3]>;

fn table(values: &[f64]) -> Table {
    let row = |(n, value): (usize, &f64)| [n.to_string(), value.to_string(), (n % 9).to_string()];
    values.iter().enumerate().map(row).collect()
}

const DEFECTS: [&str; 8] =
    ["markers", "gaps", "burst", "fade", "rate", "words", "growth", "outlier"];
/// The meter corrects for these, and does not only refuse them.
const CORRECTED: [&str; 4] = ["burst", "fade", "growth", "outlier"];

fn with_defect(defect: &str, mut values: Vec<f64>, random: &mut Random) -> Table {
    let length = values.len();
    let run = 4 + random.below(length / 10);
    let start = random.below(length - run);
    if defect == "burst" {
        let (size, alpha) = (random.between(3.0, 30.0), random.between(0.0, 2.0));
        for (place, extra) in random.series(run, alpha).into_iter().enumerate() {
            values[start + place] += size * extra * (PI * place as f64 / run as f64).sin().sqrt();
        }
    } else if defect == "fade" {
        let db = random.between(20.0, 100.0);
        for (place, value) in values[start..].iter_mut().enumerate() {
            *value *= 10f64.powf(-db / 20.0 * place as f64 / (length - start) as f64);
        }
        if random.below(2) == 0 {
            values.reverse();
        }
    } else if defect == "growth" {
        // A price whose logarithm is the walk, on a trend of up to 1000 times.
        let trend = random.between(1.0, 7.0) / length as f64;
        for (place, value) in values.iter_mut().enumerate() {
            *value = (*value + trend * place as f64).exp();
        }
    } else if defect == "outlier" {
        values[start] += 10f64.powf(random.between(1.0, 5.0));
    }
    let mut rows = table(&values);
    match defect {
        "markers" | "gaps" => {
            let word = if defect == "gaps" { "" } else { ["-999", "99.9"][random.below(2)] };
            let longest = 1 + random.below(12);
            for _ in 0..=random.below(run / longest) {
                let start = random.below(length - longest);
                rows[start..start + longest].iter_mut().for_each(|row| row[1] = word.into());
            }
        }
        "rate" => {
            let step = 2 + random.below(9);
            rows.retain(|row| {
                row[0].parse().is_ok_and(|n: usize| n < start || n.is_multiple_of(step))
            });
        }
        "words" => rows[start..start + run].iter_mut().for_each(|row| row[2] = "error".into()),
        _ => {}
    }
    rows
}

/// `None` if the user is told where the trouble is, and that the slope is missing or does not hold.
fn alpha_or_reason(table: &Table) -> Option<f64> {
    let rows: String = table.iter().map(|row| row.join(",") + "\n").collect();
    let output = piped("measure - --rate 1 --json --column x", format!("t,x,y\n{rows}").as_bytes());
    let figures: Value = serde_json::from_slice(&output.stdout).unwrap_or_default();
    let reason = String::from_utf8(output.stderr).unwrap();
    let alpha = figures[0]["alpha"].as_f64().filter(|_| !reason.contains("rate changes at line"));
    let places =
        ["loudest in samples ", "from line ", "the first at line ", "rate changes at line "];
    assert!(alpha.is_some() || places.iter().any(|it| reason.contains(it)), "{reason}");
    alpha
}

fn random_walk(length: usize, random: &mut Random) -> Vec<f64> {
    let mut sum = 0.0;
    let step = |step: f64| {
        sum += 0.015 * step;
        sum
    };
    random.series(length, 0.0).into_iter().map(step).collect()
}

#[test]
fn with_any_one_defect_the_slope_is_right_or_the_place_is_named() {
    let mut random = Random::new(11);
    for defect in DEFECTS {
        let runs = if CORRECTED.contains(&defect) { 400 } else { 100 };
        let mut errors = Vec::new();
        for _ in 0..runs {
            let length = random.between(1000f64.ln(), 12_000f64.ln()).exp() as usize;
            let alpha = random.between(0.0, 2.0);
            let values = if defect == "growth" {
                random_walk(length, &mut random)
            } else {
                random.series(length, alpha)
            };
            let clean = alpha_or_reason(&table(&values)).unwrap();
            let found = alpha_or_reason(&with_defect(defect, values, &mut random));
            errors.extend(found.map(|found| (found - clean).abs()));
        }
        let percent = |count: usize| 100.0 * count as f64 / runs as f64;
        let right = percent(errors.iter().filter(|&&error| error <= 0.2).count());
        let wrong = percent(errors.iter().filter(|&&error| error > 0.3).count());
        let refused = percent(runs - errors.len());
        println!("{defect}: {right}% right, {wrong}% wrong, {refused}% with no slope");
        if CORRECTED.contains(&defect) {
            assert!(right >= 90.0 && wrong <= 2.0, "{defect}");
        } else {
            assert!(right + refused >= 95.0 && (defect != "words" || right == 100.0), "{defect}");
        }
    }
}

#[test]
fn a_peak_that_is_left_out_of_the_fit_gets_a_note() {
    let peaked = |f: f64| if (0.05..0.065).contains(&f) { 30.0 / f } else { 1.0 / f };
    let file = wav(1, &Random::new(3).shaped(20_000, peaked));
    let notes = measured("", &file).1;
    assert!(notes.contains("a tone or a peak, so the line leaves out the bands at 0.0"), "{notes}");
    assert!(!measured("--trim 0", &file).1.contains("leaves out"));
}
