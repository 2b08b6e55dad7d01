//! The functions of `pinklab.h`. Their shared contract is in that header's preamble.
//!
//! Each generator's pair is written out, because cbindgen does not see into macros.

use super::buffers::Buffers;
use super::status::{Failure, PinklabStatus, status_of};
use crate::Generator;
use crate::control::word::Word;
use crate::engine::framer::Sample;
use crate::objects::catalog::Entry;
use crate::objects::{kasdin, pink, pinkish, trammell, voss};
use libc::{c_char, size_t};
use std::borrow::Cow;
use std::ffi::CStr;
use std::ptr::{null, null_mut};

/// A noise generator of any kind.
pub struct PinklabGenerator(Generator);

/// Makes `pink~`: pink noise from a bank of one-pole filters.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pinklab_pink_new(
    rate: f64,
    arguments: *const c_char,
    generator: *mut *mut PinklabGenerator,
) -> PinklabStatus {
    unsafe { new("pink", rate, arguments, generator) }
}

/// Writes the next samples of a `pink~`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pinklab_pink_perform(
    generator: *mut PinklabGenerator,
    output: *mut f32,
    length: size_t,
) -> PinklabStatus {
    unsafe { perform(Some(&pink::ENTRY), generator, null(), output, null_mut(), length) }
}

/// Makes `voss~`: pink noise from rows of held random values.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pinklab_voss_new(
    rate: f64,
    arguments: *const c_char,
    generator: *mut *mut PinklabGenerator,
) -> PinklabStatus {
    unsafe { new("voss", rate, arguments, generator) }
}

/// Writes the next samples of a `voss~`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pinklab_voss_perform(
    generator: *mut PinklabGenerator,
    output: *mut f32,
    length: size_t,
) -> PinklabStatus {
    unsafe { perform(Some(&voss::ENTRY), generator, null(), output, null_mut(), length) }
}

/// Makes `kasdin~`: Gaussian 1/f^alpha noise.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pinklab_kasdin_new(
    rate: f64,
    arguments: *const c_char,
    generator: *mut *mut PinklabGenerator,
) -> PinklabStatus {
    unsafe { new("kasdin", rate, arguments, generator) }
}

/// Writes the next samples of a `kasdin~`.
/// `alpha` is null, or one channel that steers them all.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pinklab_kasdin_perform(
    generator: *mut PinklabGenerator,
    alpha: *const f32,
    output: *mut f32,
    length: size_t,
) -> PinklabStatus {
    unsafe { perform(Some(&kasdin::ENTRY), generator, alpha, output, null_mut(), length) }
}

/// Makes `trammell~`: pink noise from stages redrawn by chance.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pinklab_trammell_new(
    rate: f64,
    arguments: *const c_char,
    generator: *mut *mut PinklabGenerator,
) -> PinklabStatus {
    unsafe { new("trammell", rate, arguments, generator) }
}

/// Writes the next samples of a `trammell~`.
/// `bits` is null, or as large as `output` (needs `-bits`).
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pinklab_trammell_perform(
    generator: *mut PinklabGenerator,
    output: *mut f32,
    bits: *mut f32,
    length: size_t,
) -> PinklabStatus {
    unsafe { perform(Some(&trammell::ENTRY), generator, null(), output, bits, length) }
}

/// Makes `pinkish~`: noise through a six-band equaliser.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pinklab_pinkish_new(
    rate: f64,
    arguments: *const c_char,
    generator: *mut *mut PinklabGenerator,
) -> PinklabStatus {
    unsafe { new("pinkish", rate, arguments, generator) }
}

/// Writes the next samples of a `pinkish~`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pinklab_pinkish_perform(
    generator: *mut PinklabGenerator,
    output: *mut f32,
    length: size_t,
) -> PinklabStatus {
    unsafe { perform(Some(&pinkish::ENTRY), generator, null(), output, null_mut(), length) }
}

/// Writes the next samples of any generator, as doubles. `alpha` and `bits` are null, or as in
/// `pinklab_kasdin_perform` and `pinklab_trammell_perform`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pinklab_perform_double(
    generator: *mut PinklabGenerator,
    alpha: *const f64,
    output: *mut f64,
    bits: *mut f64,
    length: size_t,
) -> PinklabStatus {
    unsafe { perform(None, generator, alpha, output, bits, length) }
}

/// Sets a parameter by a message, as in Pd: "mode baker", "band 2 0.5".
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pinklab_set(
    generator: *mut PinklabGenerator,
    message: *const c_char,
) -> PinklabStatus {
    status_of(|| unsafe { Ok(borrow(generator)?.set(&text(message)?)?) })
}

/// Sets a parameter that takes one number.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pinklab_set_number(
    generator: *mut PinklabGenerator,
    name: *const c_char,
    value: f64,
) -> PinklabStatus {
    status_of(|| unsafe {
        borrow(generator)?.0.message(&[Word::Text(&text(name)?), Word::Number(value)])?;
        Ok(())
    })
}

/// Redesigns for another sample rate. At an unchanged rate the stream goes on untouched.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pinklab_set_rate(
    generator: *mut PinklabGenerator,
    rate: f64,
) -> PinklabStatus {
    status_of(|| unsafe { Ok(borrow(generator)?.set_rate(rate)?) })
}

/// How many channels the perform functions write, or 0 for a null handle.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pinklab_channels(generator: *const PinklabGenerator) -> size_t {
    unsafe { generator.as_ref() }.map_or(0, |generator| generator.0.channels())
}

/// Frees a generator. Null is allowed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pinklab_free(generator: *mut PinklabGenerator) {
    if !generator.is_null() {
        drop(unsafe { Box::from_raw(generator) });
    }
}

const fn null_failure(message: &'static str) -> Failure {
    Failure::Fixed(PinklabStatus::Null, message)
}

unsafe fn borrow<'a>(generator: *mut PinklabGenerator) -> Result<&'a mut Generator, Failure> {
    let generator = unsafe { generator.as_mut() };
    Ok(&mut generator.ok_or(null_failure("pinklab: the handle is null"))?.0)
}

unsafe fn text<'a>(text: *const c_char) -> Result<Cow<'a, str>, Failure> {
    match text.is_null() {
        true => Err(null_failure("pinklab: the string is null")),
        false => Ok(unsafe { CStr::from_ptr(text) }.to_string_lossy()),
    }
}

unsafe fn new(
    name: &str,
    rate: f64,
    arguments: *const c_char,
    generator: *mut *mut PinklabGenerator,
) -> PinklabStatus {
    status_of(|| {
        if generator.is_null() {
            return Err(null_failure("pinklab: the place for the handle is null"));
        }
        unsafe {
            generator.write(null_mut());
            let made = Generator::new(name, rate, &text(arguments).unwrap_or_default())?;
            generator.write(Box::into_raw(Box::new(PinklabGenerator(made))));
        }
        Ok(())
    })
}

#[inline(always)]
unsafe fn perform<T: Sample>(
    kind: Option<&Entry>,
    generator: *mut PinklabGenerator,
    control: *const T,
    main: *mut T,
    side: *mut T,
    length: usize,
) -> PinklabStatus {
    status_of(|| {
        let engine = &mut unsafe { borrow(generator) }?.0;
        let (entry, channels) = (engine.entry(), engine.settings().channels);
        let wrong_kind = |message| Err(Failure::Fixed(PinklabStatus::WrongKind, message));
        if main.is_null() {
            Err(null_failure("pinklab: the output buffer is null"))
        } else if kind.is_some_and(|kind| !std::ptr::eq(kind, entry)) {
            wrong_kind("pinklab: this perform function is for another kind of generator")
        } else if !control.is_null() && !entry.steerable {
            wrong_kind("pinklab: this generator takes no alpha signal: pass null")
        } else if !side.is_null() && (side == main || !entry.has_side_output(engine.settings())) {
            wrong_kind("pinklab: bits needs a trammell~ made with -bits, and a buffer of its own")
        } else if length.saturating_mul(channels) > isize::MAX as usize / size_of::<T>() {
            Err(Failure::Fixed(PinklabStatus::Refused, "pinklab: no buffer can be that long"))
        } else {
            let buffers = Buffers {
                main,
                length,
                channels,
                side,
                control,
                control_length: length,
                control_channels: 1,
            };
            unsafe { buffers.fill(engine) };
            Ok(())
        }
    })
}
