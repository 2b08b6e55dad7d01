//! The one boundary that no panic crosses.

use std::panic::{AssertUnwindSafe, catch_unwind};

pub const INTERNAL_FAULT: &str = "internal fault, so it is silent from now on: please report it";

/// `None` if the body panics.
#[inline(always)]
pub fn contain<T>(body: impl FnOnce() -> T) -> Option<T> {
    catch_unwind(AssertUnwindSafe(body)).ok()
}

/// Something that is never used again once a panic may have left it half changed.
#[repr(C)]
pub struct Guarded<T> {
    is_damaged: bool,
    inside: T,
}

impl<T> Guarded<T> {
    pub fn new(inside: T) -> Self {
        Self { is_damaged: false, inside }
    }

    /// `None` if the body panics, or an earlier one did.
    #[inline(always)]
    pub fn with<R>(&mut self, body: impl FnOnce(&mut T) -> R) -> Option<R> {
        if self.is_damaged {
            return None;
        }
        let result = contain(|| body(&mut self.inside));
        if result.is_none() {
            self.is_damaged = true;
        }
        result
    }

    pub fn is_damaged(&self) -> bool {
        self.is_damaged
    }

    /// Gives access for what a panic cannot have changed, such as an object's ports.
    #[inline(always)]
    pub fn peek(&self) -> &T {
        &self.inside
    }
}
