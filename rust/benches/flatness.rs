//! What the cost buys: how close each method's exact spectrum is to 1/f.

use crate::METHODS;
use crate::stats::{band, flatness};
use pinklab::Generator;

pub fn run() {
    println!("Flatness against 1/f in dB, at 44.1, 48, 96 and 192 kHz");
    for (name, arguments) in METHODS {
        let at = |rate: f64| {
            let design = Generator::new(name, rate, arguments).unwrap();
            format!("{:>7.3}", flatness(&band(rate), |hz| design.density(hz) * hz))
        };
        let figures = [44_100.0, 48e3, 96e3, 192e3].map(at).concat();
        println!("  {:<46}{figures}", format!("{name} {arguments}"));
    }
}
