//! Lands a `restart` on its sample.
//!
//! Pd sends all the messages of a block before it asks for that block. Until the restart's sample, the
//! old stream must go on as if they had not come. So a copy of the object's controls is kept from before
//! them, and what they changed is put back when the restart lands.

use super::host::Host;
use crate::dsp::simd::BLOCK;
use std::ops::Range;

pub struct Restart<C> {
    phase: Phase,
    /// The controls before this block's messages, and after them. Only Pd needs these.
    copies: Option<Box<[C; 2]>>,
}

#[derive(Clone, Copy, PartialEq)]
enum Phase {
    /// No message has come since the last sample.
    Playing,
    Noted,
    /// The host has yet to say on which sample it lands.
    Asked,
    DueIn(usize),
}

impl<C: Copy> Restart<C> {
    pub const fn new() -> Self {
        Self { phase: Phase::Playing, copies: None }
    }

    /// To be called before a message changes the controls.
    pub fn note(&mut self, controls: &C, host: &dyn Host) {
        if self.phase == Phase::Playing && host.is_patch() {
            self.copies.get_or_insert_with(|| Box::new([*controls; 2]))[0] = *controls;
            self.phase = Phase::Noted;
        }
    }

    /// False if the host has no finer time than its calls, so that the restart is due at once.
    pub fn ask(&mut self, host: &mut dyn Host) -> bool {
        if self.phase != Phase::Playing {
            self.phase = Phase::Asked;
            host.time_restart();
        }
        self.phase == Phase::Asked
    }

    /// Of several restarts in one block, the last counts.
    pub fn cancel(&mut self) {
        if self.phase == Phase::Asked {
            self.phase = Phase::Noted;
        }
    }

    /// Whether a short cut may be taken past [`Self::next_part`].
    pub fn is_idle(&self) -> bool {
        self.phase == Phase::Playing
    }

    /// Takes the controls back to before the messages, for so many samples.
    pub fn schedule(&mut self, samples: usize, controls: &mut C) {
        if let (Phase::Asked, Some([before, after])) = (self.phase, self.copies.as_deref_mut()) {
            *after = std::mem::replace(controls, *before);
            self.phase = Phase::DueIn(samples);
        }
    }

    /// If it is due within so many samples: the controls before the messages, and after them.
    #[inline(always)]
    pub fn take_due(&mut self, within: usize) -> Option<[C; 2]> {
        if !matches!(self.phase, Phase::DueIn(samples) if samples <= within) {
            return None;
        }
        self.phase = Phase::Playing;
        self.copies.as_deref().copied()
    }

    /// The next part of a buffer of this length: up to a block, and not past the restart.
    #[inline(always)]
    pub fn next_part(&mut self, start: usize, length: usize) -> Range<usize> {
        let mut count = BLOCK.min(length - start);
        self.phase = match self.phase {
            Phase::DueIn(samples) => {
                count = count.min(samples);
                Phase::DueIn(samples - count)
            }
            _ => Phase::Playing,
        };
        start..start + count
    }
}

/// What the messages have changed takes over. Anything else goes on from where it has got to.
pub fn adopt<T: PartialEq>(live: &mut T, [before, after]: [T; 2]) {
    if before != after {
        *live = after;
    }
}
