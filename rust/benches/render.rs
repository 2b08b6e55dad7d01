//! `pinklab render` against sox, each writing an hour of pink noise to a file.

use crate::print_row;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

const ROUNDS: usize = 5;

/// Seconds taken, and the peak memory in MB.
pub fn measure(program: &str, arguments: &str) -> (f64, f64) {
    let folder = tempfile::tempdir().unwrap();
    let start = Instant::now();
    let mut child = Command::new(program)
        .args(arguments.split(' '))
        .current_dir(folder.path())
        .stdout(Stdio::null())
        .stderr(Stdio::null())
        .spawn()
        .unwrap();
    let mut peak = 0.0;
    loop {
        if let Some(status) = child.try_wait().unwrap() {
            assert!(status.success());
            return (start.elapsed().as_secs_f64(), peak);
        }
        let status =
            std::fs::read_to_string(format!("/proc/{}/status", child.id())).unwrap_or_default();
        let kilobytes = status.lines().find_map(|line| {
            line.strip_prefix("VmHWM:")?.trim_end_matches("kB").trim().parse::<f64>().ok()
        });
        peak = kilobytes.map_or(peak, |kilobytes| kilobytes / 1000.0);
        std::thread::sleep(Duration::from_millis(5));
    }
}

pub fn run() {
    println!("An hour of pink noise at 48 kHz, into a WAV file");
    for (bits, encoding) in [(32, "floating-point"), (24, "signed"), (16, "signed")] {
        let round = |_| {
            let (sox, _) = measure(
                "sox",
                &format!(
                    "-V1 -n -r 48000 -c 1 -b {bits} -e {encoding} out.wav synth 3600 pinknoise"
                ),
            );
            let (ours, megabytes) = measure(
                env!("CARGO_BIN_EXE_pinklab"),
                &format!("render pink --seconds 3600 --bits {bits} -o out.wav"),
            );
            (sox / ours, megabytes)
        };
        let (speed, memory) = (0..ROUNDS).map(round).unzip();
        print_row(&format!("{bits} bits: times as fast as sox"), speed, None);
        print_row(&format!("{bits} bits: peak memory in MB"), memory, None);
    }
}
