//! The functions of `pinklab.h`. Their shared contract is in that header's preamble.
//!
//! Each generator's pair is written out, because cbindgen does not see into macros.

use super::handle::{Arguments, PinklabGenerator, free, new, perform, text, with_instance};
use super::status::PinklabStatus;
use crate::control::word::Word;
use crate::engine::object::NoPatch;
use libc::{c_char, size_t};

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
    unsafe { perform(Some("pink"), generator, Arguments::new(output, length)) }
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
    unsafe { perform(Some("voss"), generator, Arguments::new(output, length)) }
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
    unsafe {
        perform(
            Some("kasdin"),
            generator,
            Arguments { control: alpha, ..Arguments::new(output, length) },
        )
    }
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
    unsafe {
        perform(
            Some("trammell"),
            generator,
            Arguments { side: bits, ..Arguments::new(output, length) },
        )
    }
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
    unsafe { perform(Some("pinkish"), generator, Arguments::new(output, length)) }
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
    unsafe {
        perform(
            None,
            generator,
            Arguments { control: alpha, side: bits, ..Arguments::new(output, length) },
        )
    }
}

/// Sets a parameter by a message, as in Pd: "mode baker", "band 2 0.5".
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pinklab_set(
    generator: *mut PinklabGenerator,
    message: *const c_char,
) -> PinklabStatus {
    unsafe { with_instance(generator, |instance| Ok(instance.set(&text(message)?)?)) }
}

/// Sets a parameter that takes one number.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pinklab_set_number(
    generator: *mut PinklabGenerator,
    name: *const c_char,
    value: f64,
) -> PinklabStatus {
    unsafe {
        with_instance(generator, |instance| {
            Ok(instance.obey(&[Word::Text(&text(name)?), Word::Number(value)], &mut NoPatch)?)
        })
    }
}

/// Redesigns for another sample rate. At an unchanged rate the stream goes on untouched.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pinklab_set_rate(
    generator: *mut PinklabGenerator,
    rate: f64,
) -> PinklabStatus {
    unsafe { with_instance(generator, |instance| Ok(instance.set_rate(rate)?)) }
}

/// How many channels the perform functions write, or 0 for a null handle.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pinklab_channels(generator: *const PinklabGenerator) -> size_t {
    unsafe { generator.as_ref() }.map_or(0, |generator| generator.0.peek().channels())
}

/// Frees a generator. Null is allowed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pinklab_free(generator: *mut PinklabGenerator) {
    unsafe { free(generator) }
}
