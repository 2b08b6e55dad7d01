//! `[pinkmeter~]` as a Pd object.

use super::{PROVISIONAL_RATE, PinklabConsole, RateWatch, words};
use crate::Meter;
use crate::control::word::Word;
use crate::ffi::status::contain;
use crate::objects::meter::control::Instrument;
use libc::{c_char, c_int};
use pd_sys::{t_atom, t_float, t_sample, t_word};
use std::ptr::{null, null_mut};
use std::slice::{from_raw_parts, from_raw_parts_mut};

pub const PINKLAB_MAX_FIGURES: usize = 7;

/// A meter's state, opaque to the shim.
pub struct PinklabPdMeter {
    instrument: Instrument,
    console: PinklabConsole,
    rate_watch: RateWatch,
    /// Whether the console knows that the array is missing, so that each report need not say so.
    array_missed: bool,
}

/// One message of a report.
#[repr(C)]
pub struct PinklabFigure {
    selector: *const c_char,
    value: t_float,
}

/// A copy, so that the shim can send it while the patch answers with messages of its own.
#[repr(C)]
pub struct PinklabReport {
    count: c_int,
    figures: [PinklabFigure; PINKLAB_MAX_FIGURES],
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn pinklab_pd_meter_new(
    argc: c_int,
    argv: *const t_atom,
    rate: f64,
    console: PinklabConsole,
) -> *mut PinklabPdMeter {
    let make = || {
        let meter = Meter::new(rate).or_else(|_| Meter::new(PROVISIONAL_RATE)).ok()?;
        let (instrument, errors) = Instrument::new(meter, &unsafe { words(null(), argc, argv) });
        errors.into_iter().for_each(|error| console.error(error));
        let meter = PinklabPdMeter {
            instrument,
            console,
            rate_watch: RateWatch::default(),
            array_missed: false,
        };
        Some(Box::into_raw(Box::new(meter)))
    };
    console.guard(make).flatten().unwrap_or(null_mut())
}

#[unsafe(no_mangle)]
pub extern "C" fn pinklab_pd_meter_free(meter: Option<Box<PinklabPdMeter>>) {
    drop(meter);
}

/// True if the message set the interval.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pinklab_pd_meter_message(
    meter: &mut PinklabPdMeter,
    selector: *const c_char,
    argc: c_int,
    argv: *const t_atom,
) -> bool {
    let console = meter.console;
    let obey = || {
        let words = unsafe { words(selector, argc, argv) };
        let obeyed = meter.instrument.message(&words).map_err(|error| console.error(error)).is_ok();
        let did = |name: &str| obeyed && words.first() == Some(&Word::Text(name));
        meter.array_missed &= !did("array");
        did("interval")
    };
    console.guard(obey).unwrap_or(false)
}

/// The time between reports in ms, or 0 for none.
#[unsafe(no_mangle)]
pub extern "C" fn pinklab_pd_meter_interval(meter: &PinklabPdMeter) -> f64 {
    meter.instrument.interval_ms
}

/// False means: do not perform.
#[unsafe(no_mangle)]
pub extern "C" fn pinklab_pd_meter_prepare(meter: &mut PinklabPdMeter, rate: f64) -> bool {
    let PinklabPdMeter { instrument, console, rate_watch, .. } = meter;
    console.guard(|| rate_watch.accepts(rate, instrument.set_rate(rate), *console)).unwrap_or(false)
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn pinklab_pd_meter_perform(
    meter: &mut PinklabPdMeter,
    input: *const t_sample,
    length: c_int,
) {
    if !meter.instrument.held {
        let samples = unsafe { from_raw_parts(input, length as usize) };
        contain(|| meter.instrument.meter.feed_with(samples, |sample| f64::from(sample) as f32));
    }
}

#[unsafe(no_mangle)]
pub extern "C" fn pinklab_pd_meter_report(meter: &PinklabPdMeter) -> PinklabReport {
    let named = meter.console.guard(|| meter.instrument.meter.report()).unwrap_or_default();
    let figure = |index: usize| {
        let (selector, value) = named.get(index).copied().unwrap_or_default();
        PinklabFigure { selector: selector.as_ptr(), value: value as t_float }
    };
    PinklabReport { count: named.len() as c_int, figures: std::array::from_fn(figure) }
}

/// The name of the array to draw into, or null.
#[unsafe(no_mangle)]
pub extern "C" fn pinklab_pd_meter_array(meter: &PinklabPdMeter) -> *const c_char {
    meter.instrument.array.as_ref().map_or(null(), |name| name.as_ptr())
}

/// Draws the spectrum into that array's points. Null means that there is no such array.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pinklab_pd_meter_draw(
    meter: &mut PinklabPdMeter,
    points: *mut t_word,
    count: c_int,
) {
    let already_missed = std::mem::replace(&mut meter.array_missed, points.is_null());
    meter.console.guard(|| match (points.is_null(), &meter.instrument.array) {
        (false, _) => {
            let points = unsafe { from_raw_parts_mut(points, count as usize) };
            for (db, point) in meter.instrument.curve(points.len()).zip(points) {
                point.w_float = db as t_float;
            }
        }
        (true, Some(name)) if !already_missed => {
            let problem = format!(
                "bad array '{}': use the name of an array that exists",
                name.to_string_lossy()
            );
            meter.console.error(crate::Error::new(crate::objects::meter::NAME, problem));
        }
        _ => {}
    });
}
