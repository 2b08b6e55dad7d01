//! `pinklab response`: a design's exact spectrum.

use super::plot::{self, Curve, Panel, Role};
use super::{Failure, Outcome, clamps, file_option, generator, output, path};
use crate::dsp::decibels;
use crate::engine::report::Report;
use clap::{ArgMatches, Command};

const POINTS_PER_OCTAVE: f64 = 48.0;
/// The curve starts at 1 Hz, or below this rate at this fraction of it.
const SERIES_RATE: f64 = 200.0;
const LOWEST_OF_RATE: f64 = 1e-7;
/// What is printed where there is no power at all.
const FLOOR_DB: f64 = -999.0;
/// A filter's skirt is shown this far below the highest point.
const MAX_DEPTH_DB: f64 = 150.0;
/// How far below the total's lowest point the sections are shown.
const SECTION_DEPTH_DB: f64 = 20.0;

pub fn command() -> Command {
    let about = "Prints the design's exact one-sided power spectral density as CSV, in dB re 1/Hz";
    generator::with_options(Command::new("response").about(about))
        .arg(file_option("svg", "Also plots it, with each section and the ideal line"))
}

pub fn run(matches: &ArgMatches) -> Outcome {
    let object = generator::designed(matches)?;
    let report = generator::report(&object)?;
    let nyquist = report.rate / 2.0;
    let lowest_octave = if report.rate < SERIES_RATE {
        libm::log2(LOWEST_OF_RATE * report.rate).floor()
    } else {
        0.0
    };
    let steps = ((lowest_octave * POINTS_PER_OCTAVE) as i32..)
        .map(|step| libm::exp2(f64::from(step) / POINTS_PER_OCTAVE));
    let frequencies = steps.take_while(|&hz| hz < nyquist).chain([nyquist]);
    let total: Vec<(f64, f64)> = frequencies.map(|hz| (hz, decibels(report.density(hz)))).collect();
    if total.iter().all(|(_, db)| !db.is_finite()) {
        return Err(Failure::from(
            report.error("these settings are silence, which has no spectrum in dB"),
        ));
    }
    if let Some(file) = path(matches, "svg") {
        plot::save(file, &generator::title(&report), &panels(&report, &total))?;
    }
    output::to_stdout(|out| {
        writeln!(out, "hz,db")?;
        total.iter().try_for_each(|(hz, db)| {
            writeln!(out, "{hz:.*},{:.6}", if *hz < 1.0 { 15 } else { 9 }, db.max(FLOOR_DB))
        })
    })
}

fn panels(report: &Report, total: &[(f64, f64)]) -> [Panel; 2] {
    // The audible band, or at a low rate the same fraction of the whole.
    let top = (report.rate * 20.0 / 44.1).min(20_000.0);
    let usual = (top / if report.rate < SERIES_RATE { 1000.0 } else { 10.0 }).min(20.0);
    // A law that has been given a corner holds from ten times that.
    let corner = report.settings.spec("corner");
    let corner = corner.and_then(|spec| clamps::frequency(&*report.settings, &spec, report.rate));
    let bottom = corner.map_or(usual, |[_, hz]| (10.0 * hz).max(total[0].0).min(top / 2.0));
    let alpha = report.ideal_alpha();
    let inside = total.iter().map(|&(hz, _)| hz).filter(|hz| (bottom..top).contains(hz));
    let band = [bottom].into_iter().chain(inside).chain([top]);
    let mut distance: Vec<_> =
        band.map(|hz| (hz, decibels(report.density(hz)) + alpha * decibels(hz))).collect();
    let [least, most] = plot::extent(distance.iter().map(|(_, db)| *db));
    let offset = (least + most) / 2.0;
    distance.iter_mut().for_each(|(_, db)| *db -= offset);

    let ideal = total.iter().map(|&(hz, _)| (hz, offset - alpha * decibels(hz)));
    let sections: Vec<Vec<f64>> =
        total.iter().map(|&(hz, _)| report.section_densities(hz)).collect();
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

    let [from, to] = [bottom, top].map(plot::label);
    let flatness = format!(
        "distance from ideal: within {:.4} dB from {from} to {to} Hz",
        (most - least) / 2.0
    );
    [
        Panel::spectrum("density (dB re 1/Hz)", curves)
            .showing([(lowest - SECTION_DEPTH_DB).max(highest - MAX_DEPTH_DB), highest + 5.0]),
        Panel::spectrum("distance (dB)", vec![Curve::new(flatness, Role::Subject, distance)]),
    ]
}
