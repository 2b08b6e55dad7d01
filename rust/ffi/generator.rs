//! The functions of `pinklab.h`. Their shared contract is in that header's preamble.
//!
//! Each generator's pair is written out, because cbindgen does not see into macros.

use super::guarded::Guarded;
use super::handle::{
    Arguments, PinklabGenerator, free, hand_over, new, perform, text, with_instance,
};
use super::status::{Failure, PinklabStatus};
use crate::api::Tilt;
use crate::params::atom::Atom;
use crate::params::glide::Parameter;
use libc::{c_char, size_t};
use std::mem::MaybeUninit;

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

/// Makes `colornoise~`: noise of any colour at one loudness.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pinklab_colornoise_new(
    rate: f64,
    arguments: *const c_char,
    generator: *mut *mut PinklabGenerator,
) -> PinklabStatus {
    unsafe { new("colornoise", rate, arguments, generator) }
}

/// Writes the next samples of a `colornoise~`.
/// `alpha` is null, or one channel that steers them all.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pinklab_colornoise_perform(
    generator: *mut PinklabGenerator,
    alpha: *const f32,
    output: *mut f32,
    length: size_t,
) -> PinklabStatus {
    let arguments = Arguments { control: alpha, ..Arguments::new(output, length) };
    unsafe { perform(Some("colornoise"), generator, arguments) }
}

/// Makes `pinkloop~`: periodic noise with an exact spectrum. This call, and each that changes
/// the loop, waits until the new one is made.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pinklab_pinkloop_new(
    rate: f64,
    arguments: *const c_char,
    generator: *mut *mut PinklabGenerator,
) -> PinklabStatus {
    unsafe { new("pinkloop", rate, arguments, generator) }
}

/// Writes the next samples of a `pinkloop~`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pinklab_pinkloop_perform(
    generator: *mut PinklabGenerator,
    output: *mut f32,
    length: size_t,
) -> PinklabStatus {
    unsafe { perform(Some("pinkloop"), generator, Arguments::new(output, length)) }
}

/// Makes `pinklfo~`: a smooth 1/f^alpha signal within -1..1.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pinklab_pinklfo_new(
    rate: f64,
    arguments: *const c_char,
    generator: *mut *mut PinklabGenerator,
) -> PinklabStatus {
    unsafe { new("pinklfo", rate, arguments, generator) }
}

/// Writes the next samples of a `pinklfo~`.
/// `frequency` is null, or one channel that sets the pace of them all.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pinklab_pinklfo_perform(
    generator: *mut PinklabGenerator,
    frequency: *const f32,
    output: *mut f32,
    length: size_t,
) -> PinklabStatus {
    let arguments = Arguments { control: frequency, ..Arguments::new(output, length) };
    unsafe { perform(Some("pinklfo"), generator, arguments) }
}

/// Makes `pinkrandom`: equally likely values with a 1/f^alpha memory.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pinklab_pinkrandom_new(
    arguments: *const c_char,
    generator: *mut *mut PinklabGenerator,
) -> PinklabStatus {
    unsafe { new("pinkrandom", 1.0, arguments, generator) }
}

/// Writes the next values of a `pinkrandom`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pinklab_pinkrandom_perform(
    generator: *mut PinklabGenerator,

    output: *mut f32,
    length: size_t,
) -> PinklabStatus {
    let arguments = Arguments::new(output, length);
    unsafe { perform(Some("pinkrandom"), generator, arguments) }
}

/// Makes `pinktilt~`: a filter that tilts this many channels.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pinklab_pinktilt_new(
    rate: f64,
    channels: size_t,
    arguments: *const c_char,
    filter: *mut *mut PinklabGenerator,
) -> PinklabStatus {
    let make = || {
        let arguments = unsafe { text(arguments) }.unwrap_or_default();
        Ok(PinklabGenerator(Guarded::new(Tilt::new(rate, channels, &arguments)?.0)))
    };
    unsafe { hand_over(filter, make) }
}

/// Filters the next samples. `input` is as large as `output`, and may be the same memory.
/// `alpha` is null, or one channel that steers them all.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pinklab_pinktilt_perform(
    filter: *mut PinklabGenerator,
    input: *const f32,
    alpha: *const f32,
    output: *mut f32,
    length: size_t,
) -> PinklabStatus {
    let arguments = Arguments { audio: input, control: alpha, ..Arguments::new(output, length) };
    unsafe { perform(Some("pinktilt"), filter, arguments) }
}

/// Filters doubles, as `pinklab_pinktilt_perform` does floats.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pinklab_pinktilt_perform_double(
    filter: *mut PinklabGenerator,
    input: *const f64,
    alpha: *const f64,
    output: *mut f64,
    length: size_t,
) -> PinklabStatus {
    let arguments = Arguments { audio: input, control: alpha, ..Arguments::new(output, length) };
    unsafe { perform(Some("pinktilt"), filter, arguments) }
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
            Ok(instance.send(&[Atom::Symbol(&text(name)?), Atom::Number(value)])?)
        })
    }
}

/// What `pinklab_glide` can move. Each has the range and the unit of the message of the same name.
#[repr(C)]
#[allow(dead_code)]
pub enum PinklabParameter {
    /// The level, in the measure that the generator has: level, lufs or dba.
    Level = 0,
    Alpha = 1,
    Highpass = 2,
    Lowpass = 3,
    Notch = 4,
    Notchwidth = 5,
    Correlation = 6,
    Pivot = 7,
    Corner = 8,
    Freq = 9,
}

/// Moves a parameter to a value over so many ms, as its message does with a time. A call that is
/// accepted never allocates, locks or prints, so an audio callback may make it. It refuses to
/// raise the correlation of a generator that has never had any.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pinklab_glide(
    generator: *mut PinklabGenerator,
    parameter: MaybeUninit<PinklabParameter>,
    value: f64,
    ms: f64,
) -> PinklabStatus {
    // SAFETY: C may pass any int for an enum, so it is read as one.
    let number =
        unsafe { std::mem::transmute::<MaybeUninit<PinklabParameter>, libc::c_uint>(parameter) };
    let unknown = Failure::Fixed(
        PinklabStatus::Refused,
        "pinklab: unknown parameter: use a PinklabParameter",
    );
    let parameter = Parameter::ALL.get(number as usize).ok_or(unknown);
    unsafe { with_instance(generator, |instance| Ok(instance.glide(parameter?.0, value, ms)?)) }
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
