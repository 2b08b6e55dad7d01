//! The changes that have yet to be heard.
//!
//! Pd sends all the messages of a block before it asks for that block. Their changes wait here until
//! the block starts or, from the instant of a `restart` on, until that instant's sample. In a
//! downsampled subpatch, that sample may be several blocks away.

use crate::engine::object::Instance;
use crate::engine::object::change::{Change, Target};

/// A tolerance in samples, so that a time that falls on a sample is not rounded down to the one
/// before.
const ROUNDING: f64 = 1e-4;
/// A longer list is thinned out, so that it stays short even if no block ever comes.
const MAX_CHANGES: usize = 64;

#[derive(Default)]
pub struct Pending {
    /// The changes in the order of their messages, which is also the order in which they are due.
    waiting: Vec<Waiting>,
    /// The logical time of the last message, in ms.
    instant: f64,
}

struct Waiting {
    change: Change,
    instant: f64,
    due: Due,
}

#[derive(Clone, Copy, PartialEq)]
enum Due {
    AtNextBlock,
    /// At the logical time of the last restart.
    AtMs(f64),
    /// So many samples after the start of the next block.
    InSamples(usize),
}

/// How the blocks of a DSP graph lie in logical time.
#[derive(Clone, Copy, Default)]
pub struct Timing {
    /// The samples per ms. Under overlap, that counts the samples of every block.
    pub rate: f64,
    /// When a block is asked for, logical time is so many samples past the start of the first block
    /// since the last message.
    pub span: usize,
}

impl Pending {
    pub fn is_empty(&self) -> bool {
        self.waiting.is_empty()
    }

    /// Applies the changes of earlier instants, since no restart can come for them. Call it before
    /// each message.
    pub fn move_on_to(&mut self, now: f64, instance: &mut Instance) {
        if now != self.instant && self.last_due() == Due::AtNextBlock {
            self.apply_all(instance);
        }
        self.instant = now;
    }

    fn last_due(&self) -> Due {
        self.waiting.last().map_or(Due::AtNextBlock, |last| last.due)
    }

    /// Makes room, so that the audio path can add a change with no allocation.
    pub fn reserve_one(&mut self) {
        self.waiting.reserve(1);
    }

    pub fn add(&mut self, change: Change) {
        let (instant, due) = (self.instant, self.last_due());
        if self.waiting.len() >= MAX_CHANGES.min(self.waiting.capacity()) {
            self.waiting.retain(|earlier| earlier.due != due || !change.overrides(&earlier.change));
        }
        self.waiting.push(Waiting { change, instant, due });
        if matches!(change.target, Target::Restart) && !change.time.is_ramp() {
            // An earlier restart that has been given its sample keeps it.
            for waiting in &mut self.waiting {
                if waiting.instant == instant || !matches!(waiting.due, Due::InSamples(_)) {
                    waiting.due = Due::AtMs(instant);
                }
            }
        }
    }

    pub fn apply_all(&mut self, instance: &mut Instance) {
        for waiting in self.waiting.drain(..) {
            instance.apply(waiting.change);
        }
    }

    /// Gives each change its sample, counted from the block that is asked for. That is the sample on
    /// which `[vline~]` would act.
    pub fn schedule(&mut self, timing: Timing, now: impl Fn() -> f64) {
        let mut earliest = 0;
        for waiting in &mut self.waiting {
            let sample = match waiting.due {
                Due::AtNextBlock => 0,
                Due::InSamples(samples) => samples,
                // No time passes for a block that a bang to `[switch~]` asks for.
                Due::AtMs(ms) if ms == now() => 0,
                Due::AtMs(ms) => {
                    (timing.span as f64 - (now() - ms) * timing.rate + ROUNDING) as usize
                }
            };
            earliest = sample.max(earliest);
            waiting.due = Due::InSamples(earliest);
        }
    }

    /// The sample at which the next changes are due, once they have been scheduled.
    pub fn next_sample(&self) -> Option<usize> {
        match self.waiting.first()?.due {
            Due::InSamples(sample) => Some(sample),
            Due::AtNextBlock | Due::AtMs(_) => None,
        }
    }

    pub fn apply_at(&mut self, sample: usize, instance: &mut Instance) {
        let count = self.waiting.partition_point(|waiting| waiting.due == Due::InSamples(sample));
        for waiting in self.waiting.drain(..count) {
            instance.apply(waiting.change);
        }
    }

    /// Counts off a block of this length.
    pub fn pass(&mut self, length: usize) {
        for waiting in &mut self.waiting {
            if let Due::InSamples(samples) = &mut waiting.due {
                *samples = samples.saturating_sub(length);
            }
        }
    }
}
