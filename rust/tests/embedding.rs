//! pinklab once installed, and inside other people's programs.

use crate::support::pd::{Canvas, Patch, Pd, in_project, valgrind};
use crate::support::{generators, stdout_of, stream};
use std::path::Path;
use std::process::Command;
use std::sync::Mutex;

const WARNINGS: &str = "-Wall -Wextra -Werror";

fn shell(folder: &Path, script: &str) -> String {
    stdout_of(
        Command::new("sh").args(["-ec", script]).current_dir(folder).env("PROJECT", in_project("")),
    )
}

/// One at a time, since they share the build folder.
fn make(folder: &Path, arguments: &str) {
    static TURN: Mutex<()> = Mutex::new(());
    let _turn = TURN.lock();
    shell(folder, &format!("make -s -C \"$PROJECT\" {arguments}"));
}

fn numbers(text: &str) -> Vec<f32> {
    text.lines().map(|line| line.parse().unwrap()).collect()
}

fn assert_plays_from(folder: &Path) {
    for pd in Pd::ALL {
        let mut patch = Patch::new(48e3);
        patch.paths = vec![folder.into()];
        let pink = patch.object("pinklab/pink~ -seed 1");
        patch.object("pinklab/pinkish.panel~");
        patch.record(pink, 0, "tape", 640);
        patch.wait(0.1);
        assert!(patch.run(pd).quiet().tape("tape") == stream("pink", 48e3, "-seed 1", 640));
    }
}

#[test]
fn install_serves_both_float_sizes_and_uninstall_spares_the_users_patches() {
    let folder = tempfile::tempdir().unwrap();
    let library = folder.path().join("my externals/pinklab");
    ["32", "64"].iter().for_each(|size| {
        make(folder.path(), &format!("install floatsize={size} PDLIBDIR=\"$PWD/my externals\""))
    });
    assert_plays_from(library.parent().unwrap());
    std::fs::write(library.join("mine.pd"), "").unwrap();
    make(folder.path(), "uninstall PDLIBDIR=\"$PWD/my externals\"");
    assert_eq!(shell(&library, "ls"), "mine.pd\n");
}

#[test]
fn a_package_unzips_and_plays() {
    let folder = tempfile::tempdir().unwrap();
    make(folder.path(), "package-binary DIST=\"$PWD\"");
    shell(folder.path(), "unzip -q ./*.dek; test -f pinklab/pinklab-meta.pd");
    assert_plays_from(folder.path());
    let listed = shell(folder.path(), "cat ./*.dek.txt");
    assert!(generators().iter().all(|generator| listed.contains(&format!("{}\t", generator.name))));
    assert!(listed.lines().all(|line| line.split_once('\t').unwrap().1.len() > 10), "{listed}");
}

#[test]
fn the_c_example_builds_with_pkg_config_and_runs_clean() {
    let folder = tempfile::tempdir().unwrap();
    make(folder.path(), "install-c PREFIX=\"$PWD\"");
    let flags = "$(PKG_CONFIG_PATH=lib/pkgconfig pkgconf --cflags --libs pinklab)";
    shell(
        folder.path(),
        &format!("cc -std=c99 -pedantic {WARNINGS} \"$PROJECT/docs/example.c\" {flags} -o example"),
    );
    let printed = numbers(&stdout_of(
        valgrind().args(["--error-exitcode=1", "./example"]).current_dir(&folder),
    ));
    assert!(
        printed.len() == 4
            && (printed[0] - stream("kasdin", 48e3, "-seed 7", 4800)[4799]).abs() < 1e-5
    );
}

#[test]
fn libpd_loads_the_objects_or_links_them_in() {
    let folder = tempfile::tempdir().unwrap();
    let compile = |options: &str| {
        let libpd =
            "root=\"$PROJECT/build/debs/backports/usr\"; libs=$(echo \"$root\"/lib/*-linux-*)";
        let host = "-I\"$root/include/pd\" \"$PROJECT/rust/tests/libpd_host.c\"";
        shell(
            folder.path(),
            &format!(
                "{libpd}; cc {WARNINGS} {host} {options} -L\"$libs\" -Wl,-rpath,\"$libs\" -lpd -lm -o host"
            ),
        );
    };
    let assert_plays = |name: &str, prefix: &str, search_path: &str| {
        let mut canvas = Canvas::default();
        let object = canvas.object(&format!("{prefix}{name} -seed 1"));
        canvas.then(object, "dac~ 1");
        std::fs::write(folder.path().join("main.pd"), canvas.text()).unwrap();
        let wanted = stream(name, 96e3, "-seed 1", 64);
        assert_eq!(
            numbers(&shell(folder.path(), &format!("./host . {search_path}"))),
            wanted,
            "{name}"
        );
    };
    compile("");
    generators()
        .iter()
        .for_each(|generator| assert_plays(&generator.name, "pinklab/", "\"$PROJECT/build\""));
    compile("-DLINKED \"$PROJECT/build/libpinklab-pd32.a\"");
    assert_plays("pink~", "", "");
}
