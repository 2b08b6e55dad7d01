//! The handle of `pinklab.h`, and what its functions have in common.

use super::buffers::{Buffers, Pointers, Sample, Source};
use super::guarded::Guarded;
use super::status::{FAULT, Failure, PinklabStatus, status_of};
use crate::engine::object::{ControlInlet, Instance, Kind};
use libc::c_char;
use std::borrow::Cow;
use std::ffi::CStr;
use std::ptr::null_mut;

/// The handle of any object but the meter.
pub struct PinklabGenerator(pub Guarded<Instance>);

pub const fn null_failure(message: &'static str) -> Failure {
    Failure::Fixed(PinklabStatus::Null, message)
}

pub unsafe fn borrow<'a, T>(handle: *mut T) -> Result<&'a mut T, Failure> {
    unsafe { handle.as_mut() }.ok_or(null_failure("pinklab: the handle is null"))
}

pub unsafe fn text<'a>(text: *const c_char) -> Result<Cow<'a, str>, Failure> {
    if text.is_null() {
        Err(null_failure("pinklab: the string is null"))
    } else {
        Ok(unsafe { CStr::from_ptr(text) }.to_string_lossy())
    }
}

/// Puts what `make` gives in `handle`, or null.
pub unsafe fn hand_over<T>(
    handle: *mut *mut T,
    make: impl FnOnce() -> Result<T, Failure>,
) -> PinklabStatus {
    status_of(|| {
        if handle.is_null() {
            return Err(null_failure("pinklab: the place for the handle is null"));
        }
        unsafe {
            handle.write(null_mut());
            handle.write(Box::into_raw(Box::new(make()?)));
        }
        Ok(())
    })
}

pub unsafe fn free<T>(handle: *mut T) {
    if !handle.is_null() {
        super::guarded::contain(|| drop(unsafe { Box::from_raw(handle) }));
    }
}

pub unsafe fn new(
    name: &str,
    rate: f64,
    arguments: *const c_char,
    generator: *mut *mut PinklabGenerator,
) -> PinklabStatus {
    let make = || {
        let arguments = unsafe { text(arguments) }.unwrap_or_default();
        let instance = crate::api::create(name, rate, &arguments)?;
        Ok(PinklabGenerator(Guarded::new(instance)))
    };
    unsafe { hand_over(generator, make) }
}

pub unsafe fn with_instance(
    generator: *mut PinklabGenerator,
    action: impl FnOnce(&mut Instance) -> Result<(), Failure>,
) -> PinklabStatus {
    status_of(|| unsafe { borrow(generator) }?.0.with(action).ok_or(FAULT)?)
}

/// What a perform function was given. All but `main` may be null.
pub struct Arguments<T> {
    pub audio: *const T,
    pub control: *const T,
    pub main: *mut T,
    pub side: *mut T,
    pub length: usize,
}

impl<T> Arguments<T> {
    pub fn new(main: *mut T, length: usize) -> Self {
        Self { audio: std::ptr::null(), control: std::ptr::null(), main, side: null_mut(), length }
    }
}

/// `name` is the object that the function is for, if it is for one alone.
pub unsafe fn perform<T: Sample>(
    name: Option<&str>,
    generator: *mut PinklabGenerator,
    arguments: Arguments<T>,
) -> PinklabStatus {
    status_of(|| {
        let guarded = &mut unsafe { borrow(generator) }?.0;
        let pointers = checked(name, guarded.peek(), arguments)?;
        // SAFETY: the caller's promise, in the header.
        let mut buffers = unsafe { Buffers::new(&pointers) };
        guarded.with(|instance| instance.process(&mut buffers)).ok_or_else(|| {
            buffers.silence();
            FAULT
        })
    })
}

fn checked<T>(
    name: Option<&str>,
    instance: &Instance,
    Arguments { audio, control, main, side, length }: Arguments<T>,
) -> Result<Pointers<T>, Failure> {
    let (entry, ports, channels) = (instance.entry(), instance.ports(), instance.channels());
    let wrong_kind = |message| Err(Failure::Fixed(PinklabStatus::WrongKind, message));
    let refused = |message| Err(Failure::Fixed(PinklabStatus::Refused, message));
    let (audio, control) = (Source::new(audio, length, channels), Source::new(control, length, 1));
    let pointers = Pointers { main, length, channels, side, control, audio };
    let is_filter = entry.kind == Kind::Filter;
    if main.is_null() {
        Err(null_failure("pinklab: the output buffer is null"))
    } else if name.map_or(is_filter, |name| name != entry.bare_name()) {
        wrong_kind("pinklab: this perform function is for another kind of generator")
    } else if is_filter && pointers.audio.samples.is_null() {
        Err(null_failure("pinklab: the input buffer is null"))
    } else if pointers.control.channels > 0
        && matches!(ports.control, ControlInlet::None | ControlInlet::RightFloat)
    {
        wrong_kind("pinklab: this generator takes no alpha signal: pass null")
    } else if !side.is_null() && (side == main || ports.signal_outlets < 2) {
        wrong_kind("pinklab: bits needs a trammell~ made with -bits, and a buffer of its own")
    } else if length.saturating_mul(channels) > isize::MAX as usize / size_of::<T>() {
        refused("pinklab: no buffer can be that long")
    } else if pointers.overlap() {
        refused(
            "pinklab: the buffers partly overlap: keep them apart, or start an input where the output starts",
        )
    } else {
        Ok(pointers)
    }
}
