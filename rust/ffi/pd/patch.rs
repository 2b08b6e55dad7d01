//! The patch that an object is in, as the shim offers it.

use super::layout::Value;
use crate::engine::object::host::Host;
use crate::params::atom::Atom;
use libc::{c_char, c_int, c_void};
use pd_sys::{t_float, t_word};
use std::ffi::CString;
use std::fmt::Display;
use std::ptr::null;
use std::slice::from_raw_parts_mut;

/// The most atoms in a message that an object sends.
pub const PINKLAB_MAX_ATOMS: usize = 16;

/// A symbol, or with no text a number.
#[repr(C)]
pub struct PinklabAtom {
    pub text: *const c_char,
    pub number: t_float,
}

/// What the shim does for an object. `owner` is its box.
#[repr(C)]
pub struct PinklabCalls {
    pub post: unsafe extern "C" fn(owner: *mut c_void, is_error: bool, text: *const c_char),
    pub has_receiver: unsafe extern "C" fn(name: *const c_char) -> bool,
    /// Sends a message to a receiver, or with none from the last outlet. The first atom is a selector
    /// or a lone number.
    pub send: unsafe extern "C" fn(
        owner: *mut c_void,
        receiver: *const c_char,
        count: c_int,
        atoms: *const PinklabAtom,
    ),
    /// Gives an array's points, which Pd will redraw, or null if there is no such array.
    pub array: unsafe extern "C" fn(name: *const c_char, count: *mut c_int) -> *mut t_word,
    /// A negative time stops the timer.
    pub set_timer: unsafe extern "C" fn(owner: *mut c_void, ms: f64),
    /// Rebuilds the DSP graph before the next block, unless another object has had that done.
    pub rebuild_soon: unsafe extern "C" fn(owner: *mut c_void),
    /// Pd's logical time, in ms.
    pub now: unsafe extern "C" fn() -> f64,
    /// Has `pinklab_pd_send_output` called from a clock, since no message may be sent from a perform routine.
    pub send_output_soon: unsafe extern "C" fn(owner: *mut c_void),
}

/// One box in a patch.
#[derive(Clone, Copy)]
pub struct Owner {
    pub pointer: *mut c_void,
    pub calls: &'static PinklabCalls,
}

fn c_string(text: impl Display) -> CString {
    CString::new(text.to_string()).unwrap_or_default()
}

// SAFETY, for each call: the shim's functions take the shim's box, and strings that end in NUL.
impl Owner {
    pub fn rebuild_soon(self) {
        unsafe { (self.calls.rebuild_soon)(self.pointer) }
    }

    pub fn now(self) -> f64 {
        unsafe { (self.calls.now)() }
    }

    pub fn send_output_soon(self) {
        unsafe { (self.calls.send_output_soon)(self.pointer) }
    }

    pub fn deliver(self, outgoing: &Outgoing) {
        match outgoing {
            Outgoing::Console { is_error, text } => unsafe {
                (self.calls.post)(self.pointer, *is_error, text.as_ptr())
            },
            Outgoing::Message { receiver, atoms } => self.send(receiver.as_ref(), atoms),
        }
    }

    fn send(self, receiver: Option<&CString>, atoms: &[(Option<CString>, f64)]) {
        let atom = |(text, number): &(Option<CString>, f64)| PinklabAtom {
            text: text.as_ref().map_or(null(), |text| text.as_ptr()),
            number: *number as t_float,
        };
        let atoms: Vec<PinklabAtom> = atoms.iter().take(PINKLAB_MAX_ATOMS).map(atom).collect();
        let receiver = receiver.map_or(null(), |name| name.as_ptr());
        unsafe { (self.calls.send)(self.pointer, receiver, atoms.len() as c_int, atoms.as_ptr()) }
    }
}

/// Output that waits until the object is no longer borrowed, since the patch or the host may answer
/// it.
pub enum Outgoing {
    Console {
        is_error: bool,
        text: CString,
    },
    /// A message for a receiver, or with none for the outlet.
    Message {
        receiver: Option<CString>,
        atoms: Vec<(Option<CString>, f64)>,
    },
}

impl Outgoing {
    pub fn post(text: impl Display) -> Self {
        Self::Console { is_error: false, text: c_string(text) }
    }

    pub fn error(text: impl Display) -> Self {
        Self::Console { is_error: true, text: c_string(text) }
    }

    fn message(receiver: Option<CString>, atoms: &[Atom]) -> Self {
        let owned = |atom: &Atom| match *atom {
            Atom::Symbol(text) => (Some(c_string(text)), 0.0),
            Atom::Number(number) => (None, number),
        };
        Self::Message { receiver, atoms: atoms.iter().map(owned).collect() }
    }
}

pub struct Patch {
    pub owner: Owner,
    pub outbox: Vec<Outgoing>,
}

impl Host for Patch {
    fn is_patch(&self) -> bool {
        true
    }

    fn post(&mut self, line: &str) {
        self.outbox.push(Outgoing::post(line));
    }

    fn output(&mut self, message: &[Atom]) {
        self.outbox.push(Outgoing::message(None, message));
    }

    fn send(&mut self, receiver: &str, messages: Vec<String>) -> bool {
        let receiver = c_string(receiver);
        let exists = unsafe { (self.owner.calls.has_receiver)(receiver.as_ptr()) };
        if exists {
            for message in messages {
                self.outbox.push(Outgoing::message(Some(receiver.clone()), &Atom::split(&message)));
            }
        }
        exists
    }

    fn draw(&mut self, array: &str, curve: &dyn Fn(usize) -> Vec<f64>) -> bool {
        let mut count = 0;
        let points = unsafe { (self.owner.calls.array)(c_string(array).as_ptr(), &mut count) };
        if !points.is_null() {
            // SAFETY: the array has that many points, and nothing here can resize it.
            let points = unsafe { from_raw_parts_mut(points.cast::<Value>(), count as usize) };
            for (value, point) in curve(points.len()).into_iter().zip(points) {
                point.number = value as t_float;
            }
        }
        !points.is_null()
    }

    fn set_timer(&mut self, ms: Option<f64>) {
        unsafe { (self.owner.calls.set_timer)(self.owner.pointer, ms.unwrap_or(-1.0)) }
    }
}
