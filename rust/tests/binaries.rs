//! What the externals ask of the system that loads them.

use crate::support::pd::in_project;
use crate::support::{objects, stdout_of};
use std::process::Command;

/// The install page promises this.
const OLDEST_GLIBC: u32 = 35;

#[test]
fn each_exports_one_function_and_needs_only_the_system() {
    let files: Vec<_> = std::fs::read_dir(in_project("build/pinklab"))
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .collect();
    for object in objects() {
        let is_binary = |file: &&std::path::PathBuf| {
            file.file_name().unwrap().to_str().unwrap().starts_with(&format!("{}.", object.name))
        };
        assert_eq!(
            files.iter().filter(is_binary).count(),
            2,
            "{} for 32- and 64-bit Pd",
            object.name
        );
        for file in files.iter().filter(is_binary) {
            let run = |program: &str, options: &[&str]| {
                stdout_of(Command::new(program).args(options).arg(file))
            };
            assert_eq!(
                run("nm", &["-Dj", "--defined-only"]),
                object.name.replace('~', "_tilde") + "_setup\n"
            );
            for import in run("nm", &["-Dj", "--undefined-only"]).lines() {
                assert!(!import.starts_with("s_") && import != "signal_setmultiout", "{import}");
                let glibc = import
                    .split_once("@GLIBC_2.")
                    .map(|(_, version)| version.split('.').next().unwrap().parse::<u32>().unwrap());
                assert!(glibc <= Some(OLDEST_GLIBC), "{import}");
            }
            for needed in run("readelf", &["-d"]).lines().filter(|line| line.contains("NEEDED")) {
                assert!(
                    ["[libc.so", "[libm.so", "[ld-linux"]
                        .iter()
                        .any(|system| needed.contains(system)),
                    "{needed}"
                );
            }
        }
    }
}
