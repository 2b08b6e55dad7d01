//! `pinklab response`: a design's exact spectrum.

use super::plot::{self, Curve, Panel, Role};
use super::{Failure, Outcome, generator, option, output, text};
use crate::dsp::decibels;
use crate::engine::generator::Engine;
use crate::engine::object::Object;
use clap::{ArgMatches, Command};

const POINTS_AN_OCTAVE: f64 = 48.0;
/// How far below the total's lowest point the sections are shown.
const SECTION_DEPTH_DB: f64 = 20.0;

pub fn command() -> Command {
    let about = "Prints the design's exact one-sided power spectral density as CSV, in dB re 1/Hz";
    generator::with_options(Command::new("response").about(about)).arg(option(
        "svg",
        "FILE",
        "Also plots it, with each section and the ideal line",
    ))
}

pub fn run(matches: &ArgMatches) -> Outcome {
    let engine = generator::design(matches)?;
    let density = engine.spectrum();
    let nyquist = engine.rate() / 2.0;
    let steps = (0..).map(|step| libm::exp2(f64::from(step) / POINTS_AN_OCTAVE));
    let frequencies = steps.take_while(|&hz| hz < nyquist).chain([nyquist]);
    let total: Vec<(f64, f64)> = frequencies.map(|hz| (hz, decibels(density(hz)))).collect();
    if total.iter().all(|(_, db)| !db.is_finite()) {
        return Err(Failure::from(
            engine.entry().error("these settings are silence, which has no spectrum in dB"),
        ));
    }
    if let Some(file) = text(matches, "svg") {
        plot::save(file, &generator::title(&engine), &panels(&engine, &total))?;
    }
    output::to_stdout(|out| {
        writeln!(out, "hz,db")?;
        total.iter().try_for_each(|(hz, db)| writeln!(out, "{hz:.9},{db:.6}"))
    })
}

fn panels(engine: &Engine, total: &[(f64, f64)]) -> [Panel; 2] {
    let (density, section_densities) = (engine.spectrum(), engine.section_spectra());
    // The audible band, or at a low rate the same share of the whole.
    let top = (engine.rate() * 20.0 / 44.1).min(20_000.0);
    let bottom = (top / 10.0).min(20.0);
    let alpha = engine.ideal_alpha();
    let inside = total.iter().map(|&(hz, _)| hz).filter(|hz| (bottom..top).contains(hz));
    let band = [bottom].into_iter().chain(inside).chain([top]);
    let mut distance: Vec<_> =
        band.map(|hz| (hz, decibels(density(hz)) + alpha * decibels(hz))).collect();
    let [least, most] = plot::extent(distance.iter().map(|(_, db)| *db));
    let offset = (least + most) / 2.0;
    distance.iter_mut().for_each(|(_, db)| *db -= offset);

    let ideal = total.iter().map(|&(hz, _)| (hz, offset - alpha * decibels(hz)));
    let sections: Vec<Vec<f64>> = total.iter().map(|&(hz, _)| section_densities(hz)).collect();
    let section = |index: usize| {
        let points = total
            .iter()
            .zip(&sections)
            .map(|(&(hz, _), densities)| (hz, decibels(densities[index])));
        Curve::new(if index == 0 { "sections" } else { "" }, Role::Detail, points)
    };
    let mut curves: Vec<Curve> = (0..sections[0].len()).map(section).collect();
    curves.push(Curve::new("total", Role::Subject, total.iter().copied()));
    curves.push(Curve::new(format!("ideal 1/f^{alpha}"), Role::Reference, ideal));
    let [lowest, highest] = plot::extent(total.iter().map(|(_, db)| *db));

    let flatness = format!("distance from ideal: within {:.4} dB", (most - least) / 2.0);
    [
        Panel::spectrum("density (dB re 1/Hz)", curves)
            .showing([lowest - SECTION_DEPTH_DB, highest + 5.0]),
        Panel::spectrum("distance (dB)", vec![Curve::new(flatness, Role::Subject, distance)]),
    ]
}
