//! pinklab once installed, and inside other people's programs.

use crate::support::pd::{
    Canvas, Patch, Pd, has, has_program, has_rivals, has_valgrind, in_project, needs, valgrind,
};
use crate::support::{generators, project_shell as shell, stdout_of, stream};
use std::path::Path;
use std::process::Command;
use std::sync::Mutex;

const WARNINGS: &str = "-Wall -Wextra -Werror";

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
    for pd in Pd::all() {
        let mut patch = Patch::new(48e3);
        patch.paths = vec![folder.into()];
        let pink = patch.object("pinklab/pink~ -seed 1");
        patch.object("pinklab/pinkish.panel~");
        patch.object("pinklab/colornoise.panel~");
        patch.record(pink, 0, "tape", 640);
        patch.wait(0.1);
        assert!(patch.run(pd).quiet().tape("tape") == stream("pink", 48e3, "-seed 1", 640));
    }
}

/// A bare name is ours, with our help, unless another library's comes first.
fn assert_drops_in(folder: &Path) {
    for (pd, has_rival) in Pd::all().into_iter().flat_map(|pd| [(pd, false), (pd, true)]) {
        if has_rival && (pd == Pd::Double || !has_rivals()) {
            continue;
        }
        let (mut patch, mut inside) = (Patch::new(48e3), Canvas::default());
        let rival = in_project(crate::support::pd::RIVALS).join("cyclone");
        patch.paths = has_rival.then_some(rival).into_iter().chain([folder.into()]).collect();
        let (pink, receiver) = (inside.object("pink~"), inside.object("receive bare"));
        inside.connect(receiver, 0, pink, 0);
        patch.subpatch("bare", &inside);
        // A right click on the box, and "Help". Only our help has this subpatch.
        patch
            .send("bare print")
            .send("pd-bare vis 1")
            .send("pd-bare done-popup 2 5 5")
            .send("pd-watch vis 0");
        let console = patch.run_leniently(Command::new(pd.program())).console.join("\n");
        assert!(
            console.contains("mode split") != has_rival
                && console.contains("no such object") == has_rival,
            "{console}"
        );
    }
}

#[test]
fn install_serves_both_float_sizes_and_uninstall_spares_the_users_patches() {
    let folder = tempfile::tempdir().unwrap();
    let library = folder.path().join("my externals/pinklab");
    std::fs::create_dir_all(library.with_file_name("voss~/theirs")).unwrap();
    std::fs::create_dir_all(&library).unwrap();
    // Users of 0.4 saved their scenes and their steps in these.
    shell(&library, "echo scenes >live.pd; echo steps >drums.pd");
    ["32", "64"].iter().take(1 + usize::from(Pd::Double.is_at_hand())).for_each(|size| {
        make(folder.path(), &format!("install floatsize={size} PDLIBDIR=\"$PWD/my externals\""))
    });
    assert_plays_from(library.parent().unwrap());
    assert_drops_in(library.parent().unwrap());
    let mut patch = Patch::new(48e3);
    patch.paths = vec![library.parent().unwrap().into()];
    patch.object("pinkish.panel~");
    patch.object("colornoise.panel~");
    patch.object("pink.vanilla~");
    patch.run(Pd::any()).quiet();
    assert!(library.with_file_name("pinkish.panel~/pinkish.panel~-help.pd").exists());
    shell(&library, "test -f README.deken.pd; test -f examples/compare.pd; touch mine.pd");
    make(folder.path(), "uninstall PDLIBDIR=\"$PWD/my externals\"");
    assert_eq!(
        shell(&library, "ls -A .. . ../voss~; cat live.pd drums.pd"),
        ".:\ndrums.pd\nlive.pd\nmine.pd\n\n..:\npinklab\nvoss~\n\n../voss~:\ntheirs\nscenes\nsteps\n"
    );
}

#[test]
fn an_example_that_the_user_has_saved_over_outlives_install_and_uninstall() {
    let folder = tempfile::tempdir().unwrap();
    make(folder.path(), "install PDLIBDIR=\"$PWD\"");
    shell(folder.path(), "sleep 1; echo scenes >pinklab/examples/live.pd");
    make(folder.path(), "install PDLIBDIR=\"$PWD\"");
    shell(folder.path(), "grep -q panel pinklab/examples/live.pd");
    shell(folder.path(), "sleep 1; echo steps >pinklab/examples/drums.pd");
    make(folder.path(), "uninstall PDLIBDIR=\"$PWD\"");
    assert_eq!(shell(folder.path(), "cat pinklab/examples/*"), "steps\nscenes\n");
}

#[test]
fn a_package_unzips_and_plays() {
    needs!(has_program("zip"), has_program("unzip"), Pd::Double.is_at_hand());
    let folder = tempfile::tempdir().unwrap();
    make(folder.path(), "package-binary DIST=\"$PWD\"");
    shell(
        folder.path(),
        "unzip -q ./*.dek; cd pinklab; grep -q rustfft LICENSES-OF-OTHERS.txt
        test -f pinklab-meta.pd; test -f README.deken.pd; test -f examples/overview.pd",
    );
    assert_plays_from(folder.path());
    let listed = shell(folder.path(), "cat ./*.dek.txt");
    assert!(generators().iter().all(|generator| listed.contains(&format!("{}\t", generator.name))));
    let is_clean = |description: &str| description.len() > 10 && !description.contains(", f ");
    assert!(listed.lines().all(|line| is_clean(line.split_once('\t').unwrap().1)), "{listed}");
}

#[test]
fn the_c_example_builds_with_pkg_config_and_runs_clean() {
    needs!(has_program("pkgconf"), has_valgrind());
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
    needs!(has(in_project("build/debs/backports/usr/include/pd/z_libpd.h").exists(), "libpd"));
    let folder = tempfile::tempdir().unwrap();
    let compile = |options: &str| {
        let libpd =
            "root=\"$PROJECT/build/debs/backports/usr\"; libs=$(echo \"$root\"/lib/*-linux-*)";
        let host = "-I\"$root/include/pd\" \"$PROJECT/rust/tests/data/libpd_host.c\"";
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
    // Another library has a function of that name, in an object file or in an archive.
    std::fs::write(folder.path().join("else.c"), "void pink_tilde_setup(void) {}\n").unwrap();
    shell(folder.path(), "cc -c else.c; ar rc libelse.a else.o");
    for other in ["else.o", "-Wl,--whole-archive libelse.a -Wl,--no-whole-archive"] {
        compile(&format!("-DLINKED -DWHOLE \"$PROJECT/build/libpinklab-pd32.a\" {other}"));
        assert_plays("pink~", "", "");
    }
}

#[test]
#[cfg(unix)]
fn the_archive_links_beside_another_rust_library_and_the_shared_library_runs() {
    let folder = tempfile::tempdir().unwrap();
    let other = "#[no_mangle] pub extern \"C\" fn other() -> bool { std::panic::catch_unwind(|| std::panic::resume_unwind(Box::new(1))).is_err() }";
    std::fs::write(folder.path().join("other.rs"), other).unwrap();
    std::fs::write(folder.path().join("uses.c"), "_Bool other(void);\n__attribute__((constructor)) static void use(void) { if (!other()) __builtin_trap(); }\n").unwrap();
    let run = |libraries: &str| {
        let compile = format!(
            "cc -I\"$PROJECT/rust/ffi\" \"$PROJECT/docs/example.c\" {libraries} -lpthread -ldl -lm -o example"
        );
        numbers(&shell(folder.path(), &format!("{compile}; ./example")))[0]
    };
    let wanted = stream("kasdin", 48e3, "-seed 7", 4800)[4799];
    for options in ["-C lto -O", "-O", ""] {
        shell(
            folder.path(),
            &format!("rustc --edition 2021 --crate-type staticlib {options} other.rs"),
        );
        for libraries in [
            "uses.c libother.a \"$PROJECT/build/libpinklab.a\"",
            "uses.c \"$PROJECT/build/libpinklab.a\" libother.a",
            "-L\"$PROJECT/build\" -Wl,-rpath,\"$PROJECT/build\" -lpinklab",
        ] {
            assert!((run(libraries) - wanted).abs() < 1e-5, "{libraries}, with '{options}'");
        }
    }
}

#[test]
fn an_object_whose_library_is_gone_gives_one_clear_error() {
    let folder = tempfile::tempdir().unwrap();
    ["32", "64"].iter().take(1 + usize::from(Pd::Double.is_at_hand())).for_each(|size| {
        make(folder.path(), &format!("install floatsize={size} PDLIBDIR=\"$PWD\""))
    });
    std::fs::remove_dir_all(folder.path().join("pinklab")).unwrap();
    for pd in Pd::all() {
        let mut patch = Patch::new(48e3);
        patch.paths = vec![folder.path().into()];
        patch.object("pink~");
        let console = patch.run_leniently(Command::new(pd.program())).console;
        let errors = console.iter().filter(|line| line.contains("pink~: cannot load pinklab."));
        assert!(errors.count() == 1 && console.len() <= 3, "{console:#?}");
    }
}

/// Pd tries these names last, so here the others are taken away, but for the library's own.
#[test]
#[cfg(target_os = "linux")]
fn the_file_names_that_purr_data_tries_load_the_objects_and_the_library() {
    let folder = tempfile::tempdir().unwrap();
    make(folder.path(), "install PDLIBDIR=\"$PWD\"");
    shell(
        folder.path(),
        "rm pink~/*.l_* pinklab/*~.l_*; rm -r kasdin~; mkdir old; cp pinklab/pinklab.pd_linux old",
    );
    for (declaration, name) in
        [("", "pink~"), ("", "pinklab/voss~"), ("#X declare -lib old/pinklab;\n", "kasdin~")]
    {
        let mut patch = Patch::new(48e3);
        patch.paths = vec![folder.path().into()];
        patch.write(
            "user.pd",
            &format!("#N canvas 0 0 99 99 12;\n{declaration}#X obj 0 0 {name};\n"),
        );
        patch.object("user");
        patch.run(Pd::any()).quiet();
    }
}
