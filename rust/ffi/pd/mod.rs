//! What the Pd shim calls. It is no public interface: the shim trusts it, and it trusts the shim
//! to pass live handles and Pd's own atoms. It calls nothing in Pd, so it links without one.

mod generator;
mod meter;

use super::status::{INTERNAL_FAULT, contain};
use crate::control::word::Word;
use libc::{c_char, c_int, c_void};
use pd_sys::{t_atom, t_atomtype, t_float};
use std::ffi::{CStr, CString};
use std::fmt::Display;

/// The rate to design for until Pd names a usable one.
const PROVISIONAL_RATE: f64 = 48_000.0;

/// Pd's console, on behalf of one object.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct PinklabConsole {
    object: *mut c_void,
    write: unsafe extern "C" fn(object: *mut c_void, is_error: bool, text: *const c_char),
}

impl PinklabConsole {
    fn post(self, text: impl Display) {
        self.write(false, &text);
    }

    fn error(self, text: impl Display) {
        self.write(true, &text);
    }

    fn write(self, is_error: bool, text: &dyn Display) {
        let text = CString::new(text.to_string()).unwrap_or_default();
        // SAFETY: the shim's callback takes the shim's object.
        unsafe { (self.write)(self.object, is_error, text.as_ptr()) }
    }

    /// Runs `body`, and turns a panic into an error on the console.
    fn guard<T>(self, body: impl FnOnce() -> T) -> Option<T> {
        contain(body).or_else(|| {
            self.error(INTERNAL_FAULT);
            None
        })
    }
}

/// Reports a bad rate once, although Pd calls `dsp` again at every edit.
#[derive(Default)]
struct RateWatch {
    refused: Option<u64>,
}

impl RateWatch {
    fn accepts(
        &mut self,
        rate: f64,
        result: crate::control::error::Result<()>,
        console: PinklabConsole,
    ) -> bool {
        let before =
            std::mem::replace(&mut self.refused, result.is_err().then_some(rate.to_bits()));
        result.map_err(|error| (before != self.refused).then(|| console.error(error))).is_ok()
    }
}

/// The number that was typed. Widening a single would turn 0.1 into 0.10000000149, and so into
/// another seed than the command line's.
fn as_typed(number: t_float) -> f64 {
    format!("{number:e}").parse().unwrap_or(f64::NAN)
}

unsafe fn text<'a>(text: *const c_char) -> &'a str {
    unsafe { CStr::from_ptr(text) }.to_str().unwrap_or("(not UTF-8)")
}

/// A message as words. A null selector is for creation arguments.
unsafe fn words<'a>(selector: *const c_char, argc: c_int, argv: *const t_atom) -> Vec<Word<'a>> {
    // SAFETY: an atom's type says which member of its union is set.
    let word = |atom: &t_atom| unsafe {
        match atom.a_type {
            t_atomtype::A_FLOAT => Word::Number(as_typed(atom.a_w.w_float)),
            t_atomtype::A_SYMBOL => Word::Text(text((*atom.a_w.w_symbol).s_name)),
            _ => Word::Text("(not a number or symbol)"),
        }
    };
    let atoms = (0..argc.max(0) as usize).map(|index| word(unsafe { &*argv.add(index) }));
    let selector = (!selector.is_null()).then(|| unsafe { text(selector) });
    selector
        .filter(|&name| name != "float" && name != "list")
        .map(Word::Text)
        .into_iter()
        .chain(atoms)
        .collect()
}
