//! The meter's functions in `pinklab.h`.

use super::guarded::Guarded;
use super::handle::{borrow, free, hand_over, null_failure, text};
use super::status::{FAULT, Failure, PinklabStatus, status_of};
use crate::objects::meter::figures::Figure;
use crate::objects::meter::{Meter, NAME};
use crate::params::atom::{Atom, choices, refusal};
use crate::params::error::Error;
use crate::params::field::{Choice, Named};
use libc::{c_char, size_t};
use std::slice::{from_raw_parts, from_raw_parts_mut};

/// Measures one channel of any signal, as `pinkmeter~` does.
pub struct PinklabMeter(Guarded<Meter>);

unsafe fn with_meter(
    meter: *mut PinklabMeter,
    action: impl FnOnce(&mut Meter) -> Result<(), Failure>,
) -> PinklabStatus {
    status_of(|| unsafe { borrow(meter) }?.0.with(action).ok_or(FAULT)?)
}

fn check_buffer<T>(start: *const T, length: usize) -> Result<(), Failure> {
    if start.is_null() {
        return Err(null_failure("pinklab: the buffer is null"));
    }
    if length > isize::MAX as usize / size_of::<T>() {
        return Err(Failure::Fixed(PinklabStatus::Refused, "pinklab: no buffer can be that long"));
    }
    Ok(())
}

unsafe fn feed<T>(
    meter: *mut PinklabMeter,
    samples: *const T,
    length: usize,
    take: fn(&mut Meter, &[T]),
) -> PinklabStatus {
    let feed = |meter: &mut Meter| {
        check_buffer(samples, length)?;
        take(meter, unsafe { from_raw_parts(samples, length) });
        Ok(())
    };
    unsafe { with_meter(meter, feed) }
}

/// Writes as many of the values as there is room for.
unsafe fn copy_out(
    values: impl Iterator<Item = f64>,
    start: *mut f64,
    room: usize,
) -> Result<(), Failure> {
    check_buffer(start, room)?;
    let places = unsafe { from_raw_parts_mut(start, room) };
    places.iter_mut().zip(values).for_each(|(place, value)| *place = value);
    Ok(())
}

/// Makes a meter that fits its line from 20 Hz to 20 kHz. Where the data shows under five octaves of
/// that, or the rate is over 768 kHz, it fits all that the data can show.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pinklab_meter_new(
    rate: f64,
    meter: *mut *mut PinklabMeter,
) -> PinklabStatus {
    unsafe { hand_over(meter, || Ok(PinklabMeter(Guarded::new(Meter::new(rate)?)))) }
}

/// Sets the band of the fit in Hz: above 0, and at least an octave. The average goes on.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pinklab_meter_set_range(
    meter: *mut PinklabMeter,
    low: f64,
    high: f64,
) -> PinklabStatus {
    unsafe { with_meter(meter, |meter| Ok(meter.set_range(low, high)?)) }
}

/// Has the meter forget the past with this time constant in seconds. With 0, as at first, all that
/// has come since the last reset counts alike.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pinklab_meter_set_average(
    meter: *mut PinklabMeter,
    seconds: f64,
) -> PinklabStatus {
    unsafe { with_meter(meter, |meter| Ok(meter.set_average(seconds)?)) }
}

/// Chooses what the line is fitted to. With 0, it goes through everything. With 1, as at first, a lone
/// tone is left out, and so are a few bursts, and a roll-off at either end of a sound.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pinklab_meter_set_trim(
    meter: *mut PinklabMeter,
    trim: libc::c_int,
) -> PinklabStatus {
    let set = |meter: &mut Meter| {
        meter.set_trim(trim != 0);
        Ok(())
    };
    unsafe { with_meter(meter, set) }
}

/// Starts the average again.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pinklab_meter_reset(meter: *mut PinklabMeter) -> PinklabStatus {
    let reset = |meter: &mut Meter| {
        meter.reset();
        Ok(())
    };
    unsafe { with_meter(meter, reset) }
}

/// Takes in the next samples. It never allocates, locks or prints.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pinklab_meter_feed(
    meter: *mut PinklabMeter,
    samples: *const f32,
    length: size_t,
) -> PinklabStatus {
    unsafe { feed(meter, samples, length, Meter::feed) }
}

/// Takes in the next samples as doubles. The slope does not depend on their offset or their scale.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pinklab_meter_feed_double(
    meter: *mut PinklabMeter,
    samples: *const f64,
    length: size_t,
) -> PinklabStatus {
    unsafe { feed(meter, samples, length, Meter::feed_double) }
}

/// Gives a figure by its name in Pd, such as "slope" or "lufs". While there is too little signal
/// for it, or a spike or a fade is too strong to correct, the value is NaN. "unsteady" is 1 or 0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pinklab_meter_figure(
    meter: *mut PinklabMeter,
    name: *const c_char,
    value: *mut f64,
) -> PinklabStatus {
    let read = |meter: &mut Meter| {
        let name = unsafe { text(name) }?;
        let figure = Figure::named(&name).ok_or_else(|| {
            Error::new(
                NAME,
                refusal("figure", &[Atom::Symbol(&name)], &choices(Figure::Rms.names())),
            )
        })?;
        let found = meter.measure().figure(figure).unwrap_or(f64::NAN);
        unsafe { copy_out([found].into_iter(), value, 1) }
    };
    unsafe { with_meter(meter, read) }
}

/// Gives the centre in Hz and the power in dBFS of each third octave with enough data, lowest first.
/// `count` holds the room in each array, and is set to the number written. 128 is always enough.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pinklab_meter_bands(
    meter: *mut PinklabMeter,
    hz: *mut f64,
    db: *mut f64,
    count: *mut size_t,
) -> PinklabStatus {
    let read = |meter: &mut Meter| unsafe {
        check_buffer(count, 1).and(check_buffer(db, 0))?;
        let (bands, room) = (meter.bands(), count.read());
        copy_out(bands.iter().map(|band| band.0), hz, room)?;
        copy_out(bands.iter().map(|band| band.1), db, room)?;
        count.write(bands.len().min(room));
        Ok(())
    };
    unsafe { with_meter(meter, read) }
}

/// Starts counting the samples for `pinklab_meter_histogram`, or with 0 stops.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pinklab_meter_keep_histogram(
    meter: *mut PinklabMeter,
    keep: libc::c_int,
) -> PinklabStatus {
    let set = |meter: &mut Meter| {
        meter.keep_histogram(keep != 0);
        Ok(())
    };
    unsafe { with_meter(meter, set) }
}

/// Gives the probability density of the samples, at `count` values from -4 to 4 times the RMS.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pinklab_meter_histogram(
    meter: *mut PinklabMeter,
    densities: *mut f64,
    count: size_t,
) -> PinklabStatus {
    let read = |meter: &mut Meter| {
        check_buffer(densities, count)?;
        unsafe { copy_out(meter.histogram(count).into_iter(), densities, count) }
    };
    unsafe { with_meter(meter, read) }
}

/// Frees a meter. Null is allowed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pinklab_meter_free(meter: *mut PinklabMeter) {
    unsafe { free(meter) }
}
