//! The shim with each compiler and header, and the archive in hosts that hide their Pd.
#![cfg(target_os = "linux")]

use crate::support::pd::{
    Canvas, Patch, Pd, has, has_program, has_valgrind, in_project, needs, valgrind,
};
use crate::support::stats::{db, power};
use crate::support::{project_shell as shell, stream};
use std::path::Path;

const STATIC_LIBPD: &str = "build/debs/static-libpd";
/// As in `hidden_host.c`.
const CHANNELS: usize = 5;
const FRAMES: usize = 150 * 64;
/// Pd frees little of its own when it ends, so only reads and writes are checked.
const VALGRIND_OPTIONS: [&str; 4] =
    ["--error-exitcode=1", "--leak-check=no", "--suppressions=pd.supp", "-q"];
/// Pd's own `[expr]`, which the panel has, reads a value that it has not set.
const SUPPRESSION: &str = "{\nexpr\nMemcheck:Cond\nfun:ex_checklval\n}\n";

#[test]
fn the_shim_compiles_cleanly_with_gcc_and_clang_against_the_oldest_and_the_newest_header() {
    let headers =
        ["stable", "newest"].map(|suite| in_project(&format!("build/debs/{suite}/usr/include/pd")));
    let has_headers =
        has(headers.iter().all(|folder| folder.exists()), "the headers of Pd 0.53 and 0.57");
    needs!(has_headers, has_program("gcc"), has_program("clang"));
    let names =
        r#"-DNAME='"x~"' -DCLASS=x_class -DSETUP=x_setup -DLIBRARY='"x"' -DOBJECTS='EACH(x,"x~")'"#;
    for compiler in ["gcc", "clang"] {
        for folder in &headers {
            let options =
                format!("-std=c11 -O2 -Wall -Wextra -Werror -DPD -I'{}'", folder.display());
            let scratch = tempfile::tempdir().unwrap();
            shell(scratch.path(), &format!("{compiler} -c {options} {names} \"$PROJECT\"/pd/*.c"));
        }
    }
}

/// Builds `hidden_host.c` with these options, and writes the patch that it plays.
fn build_host(folder: &Path, options: &str) {
    let libpd = format!("\"$PROJECT/{STATIC_LIBPD}\"");
    let files = "\"$PROJECT/rust/tests/data/hidden_host.c\" \"$PROJECT/build/libpinklab-pd32.a\"";
    let flags = format!("-Wall -Wextra -Werror -fvisibility=hidden -I{libpd}/src");
    shell(folder, &format!("cc {flags} {options} {files} {libpd}/libpd.a -lm -lpthread -ldl"));
    shell(folder, "cp \"$PROJECT/help/pinkish.panel~.pd\" .");

    let (mut canvas, mut overlapped) = (Canvas::default(), Canvas::default());
    let stereo = canvas.object("pinklab/pink~ -ch 2 -seed 1");
    canvas.then(stereo, "dac~ 1");
    let tilt = canvas.then(stereo, "pinktilt~ 0");
    canvas.then(tilt, "dac~ 3");
    let panel = canvas.named("panel", "pinkish.panel~");
    canvas.then(panel, "dac~ 5");
    overlapped.object("block~ 256 4");
    overlapped.named("overlapped", "pink~");
    canvas.subpatch("overlapped", &overlapped);
    std::fs::write(folder.join("pd.supp"), SUPPRESSION).unwrap();
    std::fs::write(folder.join("inner.pd"), canvas.text()).unwrap();
}

fn assert_played(folder: &Path, console: &str) {
    assert!(console.contains("pink~: rate 48000,") && !console.contains("error"), "{console}");
    let bytes = std::fs::read(folder.join("frames.raw")).unwrap();
    let samples: Vec<f32> =
        bytes.as_chunks().0.iter().map(|&bytes| f32::from_ne_bytes(bytes)).collect();
    let channel =
        |index: usize| samples[index..].iter().step_by(CHANNELS).copied().collect::<Vec<_>>();
    let wanted = stream("pink", 48e3, "-ch 2 -seed 1", FRAMES);
    assert!([channel(0), channel(1)].concat() == wanted);
    let tilted = [channel(2), channel(3)].concat();
    assert!(tilted.iter().zip(&wanted).all(|(tilted, wanted)| (tilted - wanted).abs() < 1e-4));
    assert!(db(power(&channel(4))) > -60.0, "the panel is silent");
}

fn has_tools() -> bool {
    let has_libpd = has(in_project(STATIC_LIBPD).join("libpd.a").exists(), "a static libpd");
    has_libpd && has_valgrind()
}

#[test]
fn the_archive_has_every_feature_in_a_program_that_hides_its_pd() {
    needs!(has_tools());
    let folder = tempfile::tempdir().unwrap();
    build_host(folder.path(), "-o host");
    let output =
        valgrind().args(VALGRIND_OPTIONS).arg("./host").current_dir(&folder).output().unwrap();
    let console = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.success(), "{console}");
    assert_played(folder.path(), &console);
}

#[test]
fn a_plugin_inside_another_pd_uses_its_own() {
    needs!(has_tools());
    for pd in Pd::singles() {
        let patch = Patch::new(48e3);
        build_host(patch.folder.path(), "-DPLUGIN -shared -fPIC -o plugin.pd_linux");
        let mut command = valgrind();
        command.args(VALGRIND_OPTIONS).arg("--trace-children=yes").arg(pd.program());
        command.args(["-lib", "./plugin"]);
        let run = patch.run_with(command);
        assert_played(run.folder.path(), &run.console.join("\n"));
    }
}
