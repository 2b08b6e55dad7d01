//! `pinklab design`.

use crate::support::{generators, printed, shell, stdout_of};
use serde_json::Value;

fn design(arguments: &str) -> Value {
    serde_json::from_str(&printed(&format!("design {arguments} --format json"))).unwrap()
}

fn column(design: &Value, table: &str, name: &str) -> Vec<f64> {
    design[table].as_array().unwrap().iter().map(|row| row[name].as_f64().unwrap()).collect()
}

/// The figures are Cooper Baker's, from the tables that he published with his filter.
#[test]
fn baker_gives_every_published_figure() {
    let rows = include_str!("../data/baker-tables.csv").lines().skip(1);
    let rows: Vec<Vec<f64>> =
        rows.map(|row| row.split(',').map(|cell| cell.parse().unwrap()).collect()).collect();
    assert_eq!(rows.chunk_by(|a, b| a[0] == b[0]).count(), 12);
    let published = |value: f64| format!("{value:.9}").parse::<f64>().unwrap();
    for table in rows.chunk_by(|a, b| a[0] == b[0]) {
        let design = design(&format!("pink --mode baker --rate {}", table[0][0]));
        assert_eq!(published(design["output_gain"].as_f64().unwrap()), table[0][1]);
        for (index, name) in [(2, "hz"), (3, "coefficient"), (4, "gain")] {
            assert_eq!(
                column(&design, "sections", name).into_iter().map(published).collect::<Vec<_>>(),
                table.iter().map(|row| row[index]).collect::<Vec<_>>()
            );
        }
    }
    assert_eq!(column(&design("pink --mode baker --rate 768000"), "sections", "hz").len(), 9);
}

#[test]
fn trammell_gives_its_tables_and_resistors() {
    let fixed = design("trammell --mode fixed");
    assert_eq!(column(&fixed, "stages", "threshold"), [130.0, 969.0, 4180.0, 15320.0, 60016.0]);
    let lookup = column(&fixed, "lookup", "value");
    assert_eq!(
        (lookup.len(), lookup[0], lookup[1], lookup[31]),
        (32, 0.0, (65535.0 * 3.8024 / 15.8564f64).round(), 65535.0)
    );
    assert!((column(&fixed, "stages", "resistor_ratio")[2] - 3.8024 / 2.5970).abs() < 1e-9);
}

#[test]
fn pinkish_keeps_its_crossovers_and_takes_options_in_order() {
    for rate in [44_100, 192_000] {
        let found = column(&design(&format!("pinkish --rate {rate}")), "crossovers", "hz");
        assert!(
            found
                .iter()
                .zip([36.59, 133.89, 489.90, 1792.56, 6559.08])
                .all(|(found, wanted)| (found - wanted).abs() < 0.005)
        );
    }
    let gains = |options: &str| column(&design(&format!("pinkish {options}")), "bands", "gain");
    assert_eq!(gains("--preset white --band 2 0.5 --band 6 0"), [1.0, 0.5, 1.0, 1.0, 1.0, 0.0]);
    assert_eq!(gains("--band 2 0.5 --preset white"), [1.0; 6]);
    assert_eq!(gains("--gains 1,0,0,0,0,0.5"), gains("--gains 1 0 0 0 0 0.5"));
}

#[test]
fn the_c_and_rust_forms_compile() {
    let folder = tempfile::tempdir().unwrap();
    for (format, file, compiler) in [
        ("c", "design.c", "cc -Wall -Wextra -Werror -Wno-unused -c"),
        ("rust", "design.rs", "rustc -Dwarnings --crate-type=lib --emit=metadata"),
    ] {
        let code: String = generators()
            .iter()
            .map(|object| printed(&format!("design {} --format {format}", object.name)))
            .collect();
        std::fs::write(folder.path().join(file), code).unwrap();
        stdout_of(&mut shell(folder.path(), &format!("{compiler} {file}")));
    }
}
