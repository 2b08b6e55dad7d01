//! Converts Pd's atoms to the library's.

use super::layout::RawAtom;
use crate::params::atom::Atom;
use libc::{c_char, c_int};
use pd_sys::{t_atom, t_atomtype, t_float};
use std::ffi::CStr;
use std::io::Write;

/// The number that was typed. Widening a 32-bit float would turn 0.1 into 0.10000000149, and so into
/// another seed than the command line's. This allocates nothing.
pub fn as_typed(number: t_float) -> f64 {
    // Writing it out takes longer than all the rest of a message, so the usual numbers are rounded instead.
    let wide: f64 = number.into();
    if (1e-3..1e7).contains(&wide.abs()) {
        for scale in [1.0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8] {
            let rounded = (wide * scale + 0.5f64.copysign(wide)) as i64 as f64 / scale;
            if rounded as t_float == number {
                return rounded;
            }
        }
    }
    let mut buffer = [0; 32];
    let mut rest = &mut buffer[..];
    let _ = write!(rest, "{number:e}");
    let unused = rest.len();
    let text = str::from_utf8(&buffer[..buffer.len() - unused]).unwrap_or_default();
    text.parse().unwrap_or(f64::NAN)
}

pub unsafe fn text<'a>(text: *const c_char) -> &'a str {
    unsafe { CStr::from_ptr(text) }.to_str().unwrap_or("(not UTF-8)")
}

/// Converts a message. A null selector is for creation arguments.
pub unsafe fn from_pd<'a>(
    selector: *const c_char,
    argc: c_int,
    argv: *const t_atom,
) -> Vec<Atom<'a>> {
    // SAFETY: an atom's type says which member of its union is set.
    let convert = |atom: &RawAtom| unsafe {
        match atom.kind {
            t_atomtype::A_FLOAT => Atom::Number(as_typed(atom.value.number)),
            t_atomtype::A_SYMBOL => Atom::Symbol(text((*atom.value.symbol).s_name)),
            _ => Atom::Symbol("(not a number or symbol)"),
        }
    };
    let atoms = (0..argc.max(0) as usize)
        .map(|index| convert(unsafe { &*argv.cast::<RawAtom>().add(index) }));
    let selector = (!selector.is_null()).then(|| unsafe { text(selector) });
    let selector = selector.filter(|name| !["float", "symbol", "list"].contains(name));
    selector.map(Atom::Symbol).into_iter().chain(atoms).collect()
}
