//! Imports go one way, between the layers and inside each of them.

use crate::support::pd::in_project;
use std::collections::BTreeSet;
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

/// A file's code, without its comments and its tests.
fn code_of(text: &str) -> String {
    let code = text.split("#[cfg(test)]\nmod tests {").next().unwrap();
    code.lines().filter(|line| !line.trim_start().starts_with("//")).collect()
}

/// The path of every source file of the layers under `rust/`, and its text.
fn library() -> Vec<(String, String)> {
    let root = in_project("rust");
    let files = LAYERS.concat().into_iter().flat_map(|layer| sources(&root.join(layer)));
    let read = |file: PathBuf| {
        let path = file.strip_prefix(&root).unwrap().to_str().unwrap().replace('\\', "/");
        (path, std::fs::read_to_string(file).unwrap())
    };
    files.map(read).collect()
}

/// What a file names wrongly. `path` is its place under `rust/`.
fn upward_imports(path: &[&str], text: &str) -> Vec<String> {
    let depth = |layer: &str| LAYERS.iter().position(|peers| peers.contains(&layer));
    let to_root = "super::".repeat(path.len() - usize::from(path.ends_with(&["mod.rs"])));
    let code = code_of(text).replace(&to_root, "crate::");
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

/// The full path of everything that a module names through `crate::` or `super::`.
fn imports<'a>(module: &[&'a str], code: &'a str) -> Vec<Vec<&'a str>> {
    let is_in_path = |c: char| c.is_alphanumeric() || c == '_' || c == ':';
    let mut found = Vec::new();
    for (at, _) in code.match_indices("crate::").chain(code.match_indices("super::")) {
        if code[..at].ends_with(is_in_path) {
            continue;
        }
        let named = code[at..].split(|c| !is_in_path(c)).next().unwrap();
        let mut path = module.to_vec();
        for part in named.split_terminator("::") {
            match part {
                "crate" => path.clear(),
                "super" => path.truncate(path.len() - 1),
                _ => path.push(part),
            }
        }
        let group = code[at + named.len()..]
            .strip_prefix('{')
            .map_or("", |rest| rest.split('}').next().unwrap());
        for name in group.split(',') {
            found.push([path.clone(), name.trim().split("::").collect()].concat());
        }
    }
    found
}

/// The imports that lie on a cycle. A folder counts as one module to those beside it. A module may use
/// the folder that it is part of.
fn cyclic_imports(files: &[(String, String)]) -> BTreeSet<(String, String)> {
    let mut edges = BTreeSet::new();
    for (path, text) in files {
        let module: Vec<&str> =
            path.trim_end_matches(".rs").trim_end_matches("/mod").split('/').collect();
        for import in imports(&module, &code_of(text)) {
            if let Some(fork) = module.iter().zip(&import).position(|(ours, theirs)| ours != theirs)
            {
                edges.insert((module[..=fork].join("/"), import[..=fork].join("/")));
            }
        }
    }
    // An import is on no cycle if it leads to a module that imports nothing, or if nothing leads to it.
    loop {
        let before = edges.clone();
        edges.retain(|(from, to)| {
            before.iter().any(|other| other.0 == *to) && before.iter().any(|other| other.1 == *from)
        });
        if edges == before {
            return edges;
        }
    }
}

#[test]
fn no_module_imports_one_above_it() {
    for (path, text) in library() {
        let parts: Vec<&str> = path.split('/').collect();
        assert_eq!(upward_imports(&parts, &text), [""; 0], "{path}");
    }
}

#[test]
fn no_modules_import_each_other() {
    assert_eq!(cyclic_imports(&library()), BTreeSet::new());
}

#[test]
fn the_check_sees_a_cycle_between_files_or_folders() {
    let count = |files: &[(&str, &str)]| {
        let owned: Vec<_> = files.iter().map(|&(path, text)| (path.into(), text.into())).collect();
        cyclic_imports(&owned).len()
    };
    let sweep = ("engine/filters/sweep.rs", "use super::settings::MAX;");
    assert_eq!(count(&[sweep, ("engine/filters/settings.rs", "use super::Filters;")]), 0);
    assert_eq!(count(&[sweep, ("engine/filters/settings.rs", "use super::{slew, sweep};")]), 2);
    let round = [
        ("engine/level/grid.rs", "use crate::engine::source::Move;"),
        ("engine/source/mod.rs", "use super::report::Report;"),
        ("engine/report/plot.rs", "super::super::level::DEFAULT"),
    ];
    assert_eq!(count(&round), 3);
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
