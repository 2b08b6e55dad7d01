//! The packages of `make package-all`, each unzipped into an empty user's folder and played in a Pd of
//! its own platform. Run these with `make test-packages`.
#![cfg(target_os = "linux")]

use crate::support::pd::{Patch, Pd, in_project};
use crate::support::{inspect, methods, objects, stdout_of, stream};
use std::path::PathBuf;
use std::process::Command;
use tempfile::TempDir;

const LENGTH: usize = 9600;
const USER_FOLDER: &str = ".local/lib/pd/extra";

/// A home folder that holds nothing else, and the package's files.
fn unzipped(platform: &str) -> (TempDir, Vec<PathBuf>) {
    let list =
        |folder: PathBuf| std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let is_it = |file: &PathBuf| {
        file.to_str().is_some_and(|name| name.contains(platform) && name.ends_with(".dek"))
    };
    let (package, home) = (
        list(in_project(&std::env::var("DIST").unwrap())).find(is_it).unwrap(),
        TempDir::new().unwrap(),
    );
    let folder = home.path().join(USER_FOLDER);
    std::fs::create_dir_all(&folder).unwrap();
    stdout_of(Command::new("unzip").arg("-q").arg(package).current_dir(&folder));
    let files: Vec<PathBuf> = ["pinklab", "pinklab/examples"]
        .into_iter()
        .flat_map(|inner| list(folder.join(inner)))
        .filter(|path| path.is_file())
        .collect();
    let bytes: u64 = files.iter().map(|file| file.metadata().unwrap().len()).sum();
    println!("{platform}: {:.1} MB", bytes as f64 / 1e6);
    assert!(
        bytes < 11_000_000 && files.iter().any(|file| file.ends_with("LICENSES-OF-OTHERS.txt"))
    );
    (home, files)
}

fn assert_needs_old_glibc(files: &[PathBuf]) {
    let binaries = files.iter().filter(|file| std::fs::read(file).unwrap().starts_with(b"\x7fELF"));
    assert_eq!(binaries.clone().count(), 3 * objects().len() + 3);
    for versions in binaries.map(|file| inspect("readelf", &["-V"], file)) {
        let minor = |rest: &str| {
            rest.split(|c: char| !c.is_ascii_digit()).next().unwrap().parse::<u32>().unwrap()
        };
        assert!(
            versions.split("GLIBC_2.").skip(1).map(minor).max().is_some_and(|minor| minor <= 17)
        );
    }
}

fn assert_plays_every_object(home: &TempDir, mut pd: Command, is_windows: bool) {
    let mut patch = Patch::new(48e3);
    patch.paths = is_windows.then(|| home.path().join(USER_FOLDER)).into_iter().collect();
    let more = [("colornoise~", "blue -notch 900"), ("pinkloop~", "")]
        .map(|(name, flags)| (name.to_owned(), flags.to_owned()));
    let (mut wanted, mut outlets) = (Vec::new(), Vec::new());
    for (name, flags) in methods().into_iter().chain(more) {
        outlets.push(patch.object(&format!("pinklab/{name} {flags} -seed 1")));
        wanted.push(stream(&name, 48e3, &format!("{flags} -seed 1"), LENGTH));
    }
    let (mut tilted, mut wave) = (wanted[0].clone(), vec![0.0; LENGTH]);
    pinklab::Tilt::new(48e3, 1, "-0.3").unwrap().process(&mut tilted);
    pinklab::Lfo::new(48e3, "300 -seed 1").unwrap().render(&mut wave);
    wanted.extend([tilted, wave]);
    let tilt = patch.then(outlets[0], "pinklab/pinktilt~ -0.3");
    outlets.extend([tilt, patch.object("pinklab/pinklfo~ 300 -seed 1")]);
    for (index, &outlet) in outlets.iter().enumerate() {
        // Half, because Pd rescales a file that would clip.
        let half = patch.then(outlet, "*~ 0.5");
        patch.record(half, 0, &format!("t{index}"), LENGTH);
    }
    let (meter, random) = (
        patch.named("ask", "pinklab/pinkmeter~ -view pink -clip 0.25 0.5 -array curve"),
        patch.named("ask", "pinklab/pinkrandom 1000 -seed 1"),
    );
    patch.connect(outlets[0], 0, meter, 0);
    patch.tape("curve", 100);
    patch.then(meter, "print meter");
    patch.then(random, "print random");
    patch.object("pinklab/pinkish.panel~");
    patch.object("pinklab/colornoise.panel~");
    patch.wait(3.0).send("ask bang");
    pd.env("HOME", home.path());
    let run = patch.run_with(pd);
    let distance = |(index, wanted): (usize, &Vec<f32>)| {
        let found = run.tape(&format!("t{index}"));
        found
            .iter()
            .zip(wanted)
            .map(|(found, wanted)| (2.0 * found - wanted).abs())
            .fold(0.0, f32::max)
    };
    let distances: Vec<f32> = wanted.iter().enumerate().map(distance).collect();
    println!("within {:e}", distances.iter().copied().fold(0.0, f32::max));
    assert!(distances.iter().all(|&distance| distance < 1e-5), "{distances:?}");
    // An array's points are as far apart as the CPU's pointers are long.
    assert!(run.tape("curve").iter().all(|point| (0.25..=0.5).contains(point)));
    assert!((run.numbers("meter: slope")[0] + 3.01).abs() < 0.2);
    assert_eq!(
        run.numbers("random:"),
        [f64::from(pinklab::Sequence::new("1000 -seed 1").unwrap().next().unwrap())]
    );
}

#[test]
#[ignore = "needs the packages: run make test-packages"]
fn linux_on_x86_64() {
    let (home, files) = unzipped("Linux-amd64");
    assert_needs_old_glibc(&files);
    Pd::all()
        .into_iter()
        .for_each(|pd| assert_plays_every_object(&home, Command::new(pd.program()), false));
    // What Purr Data would find.
    files
        .iter()
        .filter(|file| file.to_str().unwrap().ends_with("~.l_amd64"))
        .for_each(|file| std::fs::remove_file(file).unwrap());
    assert_plays_every_object(&home, Command::new(Pd::Old.program()), false);
}

#[test]
#[ignore = "needs the packages: run make test-packages"]
fn linux_on_arm_under_qemu() {
    for (platform, cpu, architecture) in
        [("Linux-arm64", "aarch64", "arm64"), ("Linux-armv7", "arm", "armhf")]
    {
        let ((home, files), root) =
            (unzipped(platform), in_project(&format!("build/cross/root-{architecture}")));
        assert_needs_old_glibc(&files);
        let mut pd =
            Command::new(in_project(&format!("build/cross/qemu/usr/bin/qemu-{cpu}-static")));
        pd.arg("-L").arg(&root).arg(root.join("usr/bin/puredata"));
        assert_plays_every_object(&home, pd, false);
    }
}

#[test]
#[ignore = "needs the packages: run make test-packages"]
fn windows_under_wine() {
    let (mut pd, (home, _)) = (Command::new("wine"), unzipped("Windows-amd64"));
    pd.env("WINEPREFIX", home.path().join("wine")).env("WINEDEBUG", "-all");
    pd.arg(in_project("build/cross/pd-windows/bin/pd.exe"));
    assert_plays_every_object(&home, pd, true);
}

/// The package cannot be run here, so its load commands are read.
#[test]
#[ignore = "needs the packages: run make test-packages"]
fn macos_has_both_cpus_a_minimum_version_and_a_signature() {
    let (_home, files) = unzipped("Darwin");
    let binaries =
        files.iter().filter(|file| std::fs::read(file).unwrap().starts_with(b"\xca\xfe\xba\xbe"));
    assert_eq!(binaries.clone().count(), 2 * objects().len() + 2);
    for file in binaries {
        let objdump = in_project("build/cross/llvm/bin/llvm-objdump-14");
        let said = inspect(
            objdump.to_str().unwrap(),
            &["--macho", "--arch=all", "--private-headers"],
            file,
        );
        let count =
            |words: &[&str]| words.iter().map(|word| said.matches(word).count()).sum::<usize>();
        assert_eq!(
            [
                count(&["X86_64"]),
                count(&[" ARM64"]),
                count(&["LC_BUILD_VERSION", "LC_VERSION_MIN"]),
                count(&["LC_CODE_SIGNATURE"])
            ],
            [1, 1, 2, 2]
        );
    }
}
