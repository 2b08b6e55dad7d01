//! Status codes and their messages.

use super::guarded::contain;
use crate::params::error::Error;
use libc::c_char;
use std::cell::Cell;

/// The result of a call. After any but `PINKLAB_STATUS_OK`, see `pinklab_last_error`.
#[derive(Clone, Copy, Debug, PartialEq)]
#[repr(C)]
pub enum PinklabStatus {
    /// The call did what it was asked.
    Ok = 0,
    /// A handle, buffer or string was null.
    Null = 1,
    /// A name or value was not allowed. Nothing has changed.
    Refused = 2,
    /// The handle is another kind of generator, or lacks that input or output.
    WrongKind = 3,
    /// A fault in pinklab itself. The handle plays silence from now on: free it.
    Internal = 4,
}

/// A fixed message needs no allocation, so the audio path can fail with one.
pub enum Failure {
    Fixed(PinklabStatus, &'static str),
    Refused(Error),
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Refused(error)
    }
}

pub const FAULT: Failure =
    Failure::Fixed(PinklabStatus::Internal, "pinklab: internal fault; please report it");

const MESSAGE_BYTES: usize = 512;

thread_local! {
    static LAST_ERROR: Cell<[u8; MESSAGE_BYTES]> = const { Cell::new([0; MESSAGE_BYTES]) };
}

#[inline(always)]
pub fn status_of(body: impl FnOnce() -> Result<(), Failure>) -> PinklabStatus {
    match contain(body).unwrap_or(Err(FAULT)) {
        Ok(()) => PinklabStatus::Ok,
        Err(Failure::Fixed(status, message)) => fail(status, message),
        Err(Failure::Refused(error)) => fail(PinklabStatus::Refused, &error.to_string()),
    }
}

#[cold]
fn fail(status: PinklabStatus, message: &str) -> PinklabStatus {
    let mut bytes = [0; MESSAGE_BYTES];
    let kept = (0..MESSAGE_BYTES).rfind(|&end| message.is_char_boundary(end)).unwrap_or(0);
    bytes[..kept].copy_from_slice(&message.as_bytes()[..kept]);
    LAST_ERROR.set(bytes);
    status
}

/// Why this thread's latest failed call failed. Never null; valid until the next one fails.
#[unsafe(no_mangle)]
pub extern "C" fn pinklab_last_error() -> *const c_char {
    LAST_ERROR.with(|bytes| bytes.as_ptr().cast())
}
