//! The changes that have come since the last block.
//!
//! Pd sends all the messages of a block before it asks for that block. Their changes wait here until
//! the block starts or, from the instant of a `restart` on, until that instant's sample.

use crate::engine::change::{Change, Target};
use crate::engine::object::Instance;

/// In samples. A time that falls on a sample must not be rounded down to the one before.
const ROUNDING: f64 = 1e-4;

#[derive(Default)]
pub struct Pending {
    changes: Vec<Change>,
    /// The logical time of the last of them, in ms.
    instant: f64,
    due: Due,
}

#[derive(Clone, Copy, Default, PartialEq)]
enum Due {
    #[default]
    AtNextBlock,
    /// At the logical time of the last restart.
    AtMs(f64),
    InSamples(usize),
}

/// How the blocks of a DSP graph lie in logical time.
#[derive(Clone, Copy, Default)]
pub struct Timing {
    /// Samples a ms. Under overlap, that counts the samples of every block.
    pub rate: f64,
    /// When a block is asked for, logical time is so many samples past the start of the first block
    /// since the last message.
    pub span: usize,
}

impl Pending {
    pub fn is_empty(&self) -> bool {
        self.changes.is_empty()
    }

    /// To be called before each message. No restart can come for the changes of an earlier instant.
    pub fn move_on_to(&mut self, now: f64, instance: &mut Instance) {
        if now != self.instant && self.due == Due::AtNextBlock {
            self.apply(instance);
        }
        self.instant = now;
    }

    /// So that the audio path can add a change with no allocation.
    pub fn reserve_one(&mut self) {
        self.changes.reserve_exact(1);
    }

    pub fn add(&mut self, change: Change) {
        // So the list stays short, even if no block ever comes.
        self.changes.retain(|earlier| !change.overrides(earlier));
        self.changes.push(change);
        if matches!(change.target, Target::Restart) && !change.time.is_ramp() {
            self.due = Due::AtMs(self.instant);
        }
    }

    pub fn apply(&mut self, instance: &mut Instance) {
        for change in self.changes.drain(..) {
            instance.apply(change);
        }
        self.due = Due::AtNextBlock;
    }

    /// The sample of the next block at which they are to be applied, if any. It is `[vline~]`'s.
    pub fn sample_within(
        &mut self,
        length: usize,
        timing: Timing,
        now: impl Fn() -> f64,
    ) -> Option<usize> {
        let sample = match self.due {
            _ if self.is_empty() => return None,
            Due::AtNextBlock => 0,
            Due::InSamples(samples) => samples,
            // No time passes for a block that a bang to `[switch~]` asks for.
            Due::AtMs(ms) if ms == now() => 0,
            Due::AtMs(ms) => (timing.span as f64 - (now() - ms) * timing.rate + ROUNDING) as usize,
        };
        if sample < length {
            return Some(sample);
        }
        self.due = Due::InSamples(sample - length);
        None
    }
}
