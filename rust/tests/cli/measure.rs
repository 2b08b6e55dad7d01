//! `pinklab measure` on the files that people have.

use crate::support::stats::{db, power};
use crate::support::wav::encoded;
use crate::support::{piped, refusal, stream};
use hound::{SampleFormat, WavSpec};
use serde_json::Value;

const RATE: u32 = 8000;
const LENGTH: usize = 40_000;

/// Pink, white and brown, each at its own level.
fn channels() -> [Vec<f32>; 3] {
    ["1 -level -16", "0 -level -20", "2 -level -18"].map(|arguments| {
        stream("kasdin", RATE.into(), &format!("{arguments} -mode power -seed 1"), LENGTH)
    })
}

/// hound writes an extensible header for over two channels or over 16 bits.
fn wav(channel_count: usize, bits: u16, sample_format: SampleFormat) -> Vec<u8> {
    let channels = channels();
    let spec = WavSpec {
        channels: channel_count as u16,
        sample_rate: RATE,
        bits_per_sample: bits,
        sample_format,
    };
    let sample = |index: usize| channels[index % channel_count][index / channel_count];
    encoded(spec, (0..LENGTH * channel_count).map(sample))
}

#[track_caller]
fn assert_reads(options: &str, bytes: &[u8], channel_count: usize) {
    let output = piped(&format!("measure - --json {options}"), bytes);
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let found: Vec<Value> = serde_json::from_slice(&output.stdout).unwrap();
    assert_eq!(found.len(), channel_count);
    for ((figures, samples), alpha) in found.iter().zip(channels()).zip([1.0, 0.0, 2.0]) {
        let keys: Vec<&String> = figures.as_object().unwrap().keys().collect();
        assert_eq!(
            keys[..7],
            ["seconds", "rms", "crest", "slope", "alpha", "ripple", "uncertainty"]
        );
        assert_eq!(figures["seconds"], 5.0);
        assert!((figures["rms"].as_f64().unwrap() - db(power(&samples))).abs() < 0.01);
        assert!((figures["alpha"].as_f64().unwrap() - alpha).abs() < 0.1);
    }
}

#[test]
fn it_reads_every_sample_size_and_channel_count() {
    for (channels, bits) in [(1, 8), (2, 16), (3, 16), (1, 24), (3, 24), (2, 32)] {
        assert_reads("", &wav(channels, bits, SampleFormat::Int), channels);
    }
    assert_reads("", &wav(3, 32, SampleFormat::Float), 3);
    let mut doubles = wav(1, 16, SampleFormat::Int)[..40].to_vec();
    (doubles[20], doubles[32], doubles[34]) = (3, 8, 64);
    doubles.extend(
        [0; 4]
            .into_iter()
            .chain(channels()[0].iter().flat_map(|&sample| f64::from(sample).to_le_bytes())),
    );
    assert_reads("", &doubles, 1);
}

#[test]
fn it_reads_extra_chunks_and_headers_with_no_true_length() {
    let plain = wav(2, 16, SampleFormat::Int);
    let (format, data) = (&plain[..36], &plain[44..]);
    let odd_chunk = b"LIST\x03\0\0\0abc\0";
    assert_reads("", &[format, odd_chunk, &plain[36..], odd_chunk].concat(), 2);
    for length in [0, 0x7fff_f000, 0x7fff_ffff, u32::MAX] {
        assert_reads("", &[format, b"data", &length.to_le_bytes(), data].concat(), 2);
    }
    let sizes = [0, data.len() as u64, 0].map(u64::to_le_bytes).concat();
    let rf64 = [
        &b"RF64\xff\xff\xff\xffWAVEds64\x18\0\0\0"[..],
        &sizes,
        &format[12..],
        b"data\xff\xff\xff\xff",
        data,
        odd_chunk,
    ];
    assert_reads("", &rf64.concat(), 2);
}

#[test]
fn it_reads_text_as_people_write_it() {
    let [left, right, _] = channels();
    let text = |line: &dyn Fn(f32, f32) -> String| {
        left.iter().zip(&right).map(|(&a, &b)| line(a, b)).collect::<String>()
    };
    let utf16 =
        |text: String| -> Vec<u8> { text.encode_utf16().flat_map(u16::to_le_bytes).collect() };
    for (bytes, channels) in [
        (text(&|a, _| format!("{a}\n")).into_bytes(), 1),
        (text(&|a, _| format!("{a:e};\r")).into_bytes(), 1),
        (text(&|a, _| format!("{a}\n").replace('.', ",")).into_bytes(), 1),
        (
            format!("\u{feff}left,right\r\n\r\n{}", text(&|a, b| format!("{a},{b}\r\n\r\n")))
                .into_bytes(),
            2,
        ),
        (
            format!(
                "# noise\nsep=;\n\"ch 1\";\"ch 2\"\n{}",
                text(&|a, b| format!("{a};{b}\n").replace('.', ","))
            )
            .into_bytes(),
            2,
        ),
        (text(&|a, b| format!("\"{a}\", \"{b}\",\n")).into_bytes(), 2),
        (text(&|a, b| format!("  {a}   {b} \n").replace('-', "\u{2212}")).into_bytes(), 2),
        (utf16(format!("\u{feff}{}", text(&|a, b| format!("{a}\t{b}\r\n")))), 2),
    ] {
        assert_reads("--rate 8000", &bytes, channels);
    }
}

#[test]
fn a_file_that_cannot_be_measured_gets_its_cause() {
    let plain = wav(1, 16, SampleFormat::Int);
    let with = |at: usize, byte: u8| [&plain[..at], &[byte], &plain[at + 1..]].concat();
    for (bytes, cause) in [
        (&b""[..], "it is empty"),
        (b"\n\r\n", "it is empty"),
        (&[&plain[..40], &[0; 4]].concat(), "it is empty"),
        (&plain[..30], "cut off"),
        (&plain[..5000], "cut off: its header promises 80000 bytes of samples, and it has 4956"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not audio"),
        (b"Dear reader,\nthis is prose.\n", "not audio"),
        (b"fLaC\0\0\0\x22", "it is FLAC"),
        (&with(20, 85), "format 85"),
        (&with(22, 0), "0 channels"),
        (b"0.1\n\n0.2x\n", "line 3 has '0.2x'"),
        (b"0.1\ninf\n0.2\n", "line 2 has 'inf'"),
        (b"0.1,0.2\n0.3\n0.4,0.5\n", "line 2 has 1 values"),
        (b"12,5\n-3,25\n", "line 1 has '12,5', where a comma could be decimal"),
        (&[&b"1\n"[..], &b"0.5 ".repeat(20_000)].concat(), "longer than 65536 bytes"),
        (&[&b"0 ".repeat(1025)[..], b"\n"].concat().repeat(2), "at most 1024"),
    ] {
        let error = refusal(piped("measure - --rate 8000", bytes));
        assert!(error.starts_with("pinklab: stdin: ") && error.contains(cause), "{error}");
    }
    assert!(refusal(piped("measure -", b"0.1\n")).contains("--rate"));
    assert!(
        refusal(piped("measure no-such-file.wav", b""))
            .contains("no-such-file.wav: cannot read it")
    );
}

#[test]
fn silence_is_reported_as_such() {
    let output = piped("measure - --json --rate 8000", &b"0\n".repeat(8000));
    assert_eq!(
        serde_json::from_slice::<Value>(&output.stdout).unwrap(),
        serde_json::json!([{"seconds": 1.0, "silent": 1.0}])
    );
}

#[test]
fn the_plot_has_the_spectrum_and_the_histogram() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("plot.svg");
    assert_reads(&format!("--svg {}", file.display()), &wav(1, 16, SampleFormat::Int), 1);
    let svg = std::fs::read_to_string(file).unwrap();
    assert!(
        ["frequency (Hz)", "fitted line", "probability density", "Gaussian"]
            .iter()
            .all(|label| svg.contains(label))
    );
}
