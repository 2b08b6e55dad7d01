//! The signal inlet that steers an object, which also takes floats.
//!
//! Pd has no method for such a float. It stores it, and plays it as a signal while no signal is
//! connected. So the float is taken from there, and a marker is left in its place. A block that starts
//! with the marker is no signal.

use pd_sys::{t_float, t_sample};
use std::ptr::NonNull;

/// A NaN that no arithmetic makes.
const MARKER: t_float = t_float::from_bits(t_float::NAN.to_bits() | 0x1f1f);

#[derive(Default)]
pub struct SignalInlet {
    /// Where Pd stores the float.
    stored: Option<NonNull<t_float>>,
    has_signal: bool,
}

impl SignalInlet {
    /// # Safety
    /// `stored` is null, or stays valid for as long as this lives.
    pub unsafe fn new(stored: *mut t_float) -> Self {
        let mut inlet = Self { stored: NonNull::new(stored), has_signal: false };
        inlet.take_float();
        inlet
    }

    #[inline(always)]
    pub fn has_float(&self) -> bool {
        // SAFETY: the promise made to `new`.
        self.stored.is_some_and(|stored| !is_marker(unsafe { stored.read() }))
    }

    /// The last float that has come since this was last asked.
    pub fn take_float(&mut self) -> Option<t_float> {
        // SAFETY: the promise made to `new`.
        let float = unsafe { self.stored?.replace(MARKER) };
        (!is_marker(float)).then_some(float)
    }

    /// Whether a block that starts with this sample is a signal. `float` is the one that came with the
    /// block, which Pd may already have copied there.
    pub fn has_signal(&mut self, first: Option<t_sample>, float: Option<t_float>) -> bool {
        let is_float =
            !self.has_signal && first.map(t_sample::to_bits) == float.map(t_float::to_bits);
        self.has_signal = !first.is_none_or(is_marker) && !is_float;
        self.has_signal
    }
}

#[inline(always)]
fn is_marker(sample: t_sample) -> bool {
    sample.to_bits() == MARKER.to_bits()
}
