//! Tests that this machine cannot run.

use std::io::Write;

/// Whether a test can go ahead. What is missing is noted for `make test` to name, or is a failure.
pub fn has(is_there: bool, what: &str) -> bool {
    if !is_there {
        let is_strict = std::env::var("PINKLAB_STRICT").is_ok_and(|value| value == "1");
        assert!(!is_strict, "the tests need {what}");
        let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/build");
        std::fs::create_dir_all(folder).unwrap();
        let list = std::fs::File::options()
            .create(true)
            .append(true)
            .open(format!("{folder}/skipped.txt"));
        list.unwrap().write_all(format!("{what}\n").as_bytes()).unwrap();
    }
    is_there
}
