//! What the externals ask of the system that loads them.
#![cfg(target_os = "linux")]

use crate::support::pd::{Pd, in_project};
use crate::support::{inspect, objects};

#[test]
fn each_exports_only_its_setup_and_needs_only_the_system() {
    let files: Vec<_> = std::fs::read_dir(in_project("build/pinklab"))
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .collect();
    let stubs = objects()
        .into_iter()
        .map(|object| (object.name.replace('~', "_tilde") + "_setup\n", object.name));
    for (exports, name) in
        stubs.chain([("pinklab_setup\npinklab_setup_one\n".into(), "pinklab".into())])
    {
        let binaries = files.iter().filter(|file| {
            file.file_name().unwrap().to_str().unwrap().starts_with(&format!("{name}."))
        });
        assert!(
            binaries.clone().count() > usize::from(Pd::Double.is_at_hand()),
            "{name} for each float size"
        );
        for file in binaries {
            assert_eq!(inspect("nm", &["-Dj", "--defined-only"], file), exports);
            for import in inspect("nm", &["-D", "--undefined-only"], file).lines() {
                let is_too_new = ["U signal_setmultiout", "U sys_batch"].contains(&import.trim());
                assert!(!import.contains(" s_") && !is_too_new, "{import}");
            }
            for needed in
                inspect("readelf", &["-d"], file).lines().filter(|line| line.contains("NEEDED"))
            {
                let system = ["[libc.so", "[libm.so", "[libdl.so", "[libpthread.so", "[ld-linux"];
                assert!(system.iter().any(|system| needed.contains(system)), "{needed}");
            }
        }
    }
}

#[test]
fn the_c_archive_shows_only_its_own_names() {
    let names = inspect("nm", &["-gj", "--defined-only"], &in_project("build/libpinklab.a"));
    let names: Vec<&str> =
        names.lines().filter(|line| !line.is_empty() && !line.ends_with(':')).collect();
    assert!(names.len() > 30 && names.iter().all(|name| name.starts_with("pinklab_")), "{names:?}");
}
