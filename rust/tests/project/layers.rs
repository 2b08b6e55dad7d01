//! Imports go one way.

use crate::support::pd::in_project;
use std::path::{Path, PathBuf};

/// Highest first. A layer may name only those below it, and none beside it.
const LAYERS: [&[&str]; 6] =
    [&["ffi", "cli"], &["api"], &["objects"], &["engine"], &["params"], &["dsp"]];

fn sources(folder: &Path) -> Vec<PathBuf> {
    let paths = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let paths = paths.filter(|path| path.file_stem().unwrap() != "tests");
    let paths = paths.flat_map(|path| if path.is_dir() { sources(&path) } else { vec![path] });
    paths.filter(|path| path.extension().is_some_and(|extension| extension == "rs")).collect()
}

/// What a file names wrongly. `path` is its place under `rust/`.
fn upward_imports(path: &[&str], text: &str) -> Vec<String> {
    let depth = |layer: &str| LAYERS.iter().position(|peers| peers.contains(&layer));
    let code = text.split("#[cfg(test)]\nmod tests {").next().unwrap();
    let code: String = code.lines().filter(|line| !line.trim_start().starts_with("//")).collect();
    let to_root = "super::".repeat(path.len() - usize::from(path.ends_with(&["mod.rs"])));
    let code = code.replace(&to_root, "crate::");
    let named = code
        .split("crate::")
        .skip(1)
        .map(|rest| rest.split(|c: char| !c.is_alphanumeric()).next().unwrap());
    let mut wrong: Vec<String> = named
        .filter(|&layer| layer != path[0] && depth(layer) <= depth(path[0]))
        .map(Into::into)
        .collect();
    // The list of objects is above the objects.
    if path[0] == "objects"
        && !["catalog.rs", "mod.rs"].contains(&path[1])
        && code.contains("catalog")
    {
        wrong.push("catalog".into());
    }
    wrong
}

#[test]
fn no_module_imports_one_above_it() {
    for layer in LAYERS.concat() {
        for file in sources(&in_project("rust").join(layer)) {
            let place = file.strip_prefix(in_project("rust")).unwrap();
            let path: Vec<&str> = place.iter().map(|part| part.to_str().unwrap()).collect();
            assert_eq!(
                upward_imports(&path, &std::fs::read_to_string(&file).unwrap()),
                [""; 0],
                "{place:?}"
            );
        }
    }
}

#[test]
fn the_check_sees_each_way_up() {
    for (path, text) in [
        (&["dsp", "fade.rs"][..], "use crate::engine::level;"),
        (&["dsp", "fade.rs"], "use crate::params::atom;"),
        (&["engine", "mixer.rs"], "use super::super::objects;"),
        (&["engine", "mod.rs"], "use crate::{api, dsp};"),
        (&["objects", "voss", "mod.rs"], "crate::Generator::new()"),
        (&["objects", "voss", "mod.rs"], "use super::catalog;"),
    ] {
        assert_eq!(upward_imports(path, text).len(), 1, "{text}");
    }
}
