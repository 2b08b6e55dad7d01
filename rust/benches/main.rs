//! What each object costs, as a ratio to a peer in the same run. Run it with `make bench`, or
//! `make bench ONLY=<part>` for one of the parts below.

mod flatness;
mod in_pd;
mod measure;
mod memory;
mod messages;
#[allow(dead_code)]
#[path = "../tests/support/pd.rs"]
mod pd;
mod render;
#[path = "../tests/support/skipping.rs"]
mod skipping;
#[allow(dead_code)]
#[path = "../tests/support/stats.rs"]
mod stats;

/// One setting for each method.
const METHODS: [(&str, &str); 18] = [
    ("pink", ""),
    ("pink", "-seed 7"),
    ("pink", "-mode quick"),
    ("pink", "-mode fine"),
    ("pink", "-mode baker"),
    ("pink", "-mode kellet"),
    ("pinkish", ""),
    ("pinkish", "-mode agc"),
    ("voss", ""),
    ("voss", "-mode original"),
    ("trammell", ""),
    ("trammell", "-mode uniform"),
    ("trammell", "-mode fixed"),
    ("kasdin", ""),
    ("kasdin", "-mode power"),
    ("kasdin", "1 5"),
    ("kasdin", "1 32"),
    ("kasdin", "1 256"),
];

fn main() {
    let parts: [(&str, fn()); 20] = [
        ("objects", in_pd::objects),
        ("peer", in_pd::peer),
        ("peer-hosts", in_pd::peer_hosts),
        ("boxes", in_pd::boxes),
        ("instruments", in_pd::instruments),
        ("knobs", in_pd::knobs),
        ("stalls", in_pd::stalls),
        ("conditions", in_pd::conditions),
        ("hosts", in_pd::hosts),
        ("scaling", in_pd::scaling),
        ("quiet", in_pd::quiet),
        ("creation", in_pd::creation),
        ("messages", messages::run),
        ("crowds", messages::crowds),
        ("loops", messages::loops),
        ("reports", in_pd::reports),
        ("memory", memory::run),
        ("render", render::run),
        ("measure", measure::run),
        ("flatness", flatness::run),
    ];
    let wanted: Vec<String> =
        std::env::args().skip(1).filter(|word| !word.starts_with('-')).collect();
    for (name, run) in parts {
        if wanted.is_empty() || wanted.iter().any(|part| part == name) {
            run();
        }
    }
}

/// The lower quartile, the median and the upper quartile.
fn quartiles(mut values: Vec<f64>) -> [f64; 3] {
    values.sort_by(f64::total_cmp);
    [1, 2, 3].map(|quarter| values[quarter * (values.len() - 1) / 4])
}

fn print_row(name: &str, values: Vec<f64>, undisturbed: Option<f64>) {
    let [low, median, high] = quartiles(values);
    let undisturbed = undisturbed.map(|value| format!("{value:>5.2}")).unwrap_or_default();
    println!("  {name:<56}{median:>7.2}  ({low:.2} to {high:.2})  {undisturbed}");
}
