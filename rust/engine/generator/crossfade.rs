//! Crossfades from one source to the next. It holds three layers: the playing, the outgoing and the
//! next.

use super::controls::Controls;
use super::gain::Gain;
use super::layer::{Slot, Stream};
use super::steering::Steering;
use crate::dsp::fade::{Crossfade, Fade, Segment};

/// A stream that restarts soon after its start is still like itself in the bass, and the crossfade would
/// then rise by 3 dB. Allowing for this much keeps it under that, and dips by 0.6 dB otherwise.
const SELF_CORRELATION: f32 = 0.15;

#[repr(C)]
pub struct Slots {
    pub playing: Slot,
    pub leaving: Option<Leaving>,
    next: Option<Next>,
    /// A layer that has been made for a change that has yet to be applied.
    prepared: Option<Slot>,
    /// Those that have faded out are kept here, since the audio path may not free memory.
    spent: Vec<Slot>,
}

pub struct Leaving {
    pub slot: Slot,
    pub crossfade: Crossfade,
    /// The fade's progress at the start and at the end of this block.
    pub along: Segment,
    fade: Fade,
}

struct Next {
    slot: Slot,
    /// The length that a message asked for, if it is to play the seed's own stream from its start.
    fade_blocks: Option<u32>,
}

impl Slots {
    pub fn new(playing: Slot) -> Self {
        Self { playing, leaving: None, next: None, prepared: None, spent: Vec::new() }
    }

    /// The layer that will play when all changes are over.
    pub fn newest(&self) -> &Slot {
        let next = self.next.as_ref().map(|next| &next.slot);
        self.prepared.as_ref().or(next).unwrap_or(&self.playing)
    }

    /// The layer that will play when the changes that have been applied are over.
    pub fn last_queued(&mut self) -> &mut Slot {
        self.next.as_mut().map_or(&mut self.playing, |next| &mut next.slot)
    }

    /// Whether the source or a colour that is heard is not yet the one that the messages ask for.
    pub fn lag(&self, controls: &Controls, steering: &Steering) -> bool {
        self.leaving.is_some() || self.next.is_some() || self.playing.lags(controls, steering)
    }

    pub fn heard(&mut self) -> impl Iterator<Item = &mut Slot> {
        let leaving = self.leaving.as_mut().map(|leaving| &mut leaving.slot);
        std::iter::once(&mut self.playing).chain(leaving)
    }

    /// Every gain of the sources that are heard.
    pub fn gains(&mut self) -> impl Iterator<Item = &mut Gain> {
        self.heard().flat_map(|slot| &mut slot.channels).map(|channel| &mut channel.gain)
    }

    /// One gain of each source that is heard.
    pub fn gains_at(&mut self, index: usize) -> impl Iterator<Item = &mut Gain> {
        self.heard().map(move |slot| &mut slot.channels[index].gain)
    }

    pub fn all(&mut self) -> impl Iterator<Item = &mut Slot> {
        let leaving = self.leaving.as_mut().map(|leaving| &mut leaving.slot);
        let next = self.next.as_mut().map(|next| &mut next.slot);
        [Some(&mut self.playing), leaving, next, self.prepared.as_mut()].into_iter().flatten()
    }

    pub fn free_spent(&mut self) {
        self.spent.clear();
    }

    pub fn prepare(&mut self, slot: Slot) {
        self.prepared = Some(slot);
        self.spent.reserve(3);
    }

    /// Makes a prepared source the next, and cuts the present crossfade short for it.
    pub fn queue_prepared(&mut self, shortest_fade: u32) {
        let Some(slot) = self.prepared.take() else { return };
        match &mut self.next {
            Some(next) => self.spent.push(std::mem::replace(&mut next.slot, slot)),
            None => self.next = Some(Next { slot, fade_blocks: None }),
        }
        if let Some(leaving) = &mut self.leaving {
            leaving.fade.hurry(shortest_fade);
        }
    }

    /// The next source is to play the seed's own stream, and fade in over so many blocks.
    pub fn fade_to_start(&mut self, blocks: u32) {
        if let Some(next) = &mut self.next {
            next.fade_blocks = Some(blocks);
        }
    }

    /// Drops all but the newest layer, with no fade.
    pub fn cut(&mut self) {
        self.spent.extend(self.leaving.take().map(|leaving| leaving.slot));
        if let Some(next) = self.next.take() {
            self.spent.push(std::mem::replace(&mut self.playing, next.slot));
        }
    }

    /// Ends a crossfade that is over. If the next source can then start, it becomes the one that plays,
    /// and this gives the stream that it is to be started with.
    pub fn bring_in_next(&mut self, seed: u64, shortest_fade: u32) -> Option<Stream> {
        if let Some(over) = self.leaving.take_if(|leaving| leaving.fade.is_over()) {
            self.spent.push(over.slot);
        }
        if self.leaving.is_some() {
            return None;
        }
        let Next { slot, fade_blocks } = self.next.take()?;
        let old = std::mem::replace(&mut self.playing, slot);
        let (generation, correlation) = match fade_blocks {
            Some(_) if seed == old.stream.seed => (0, SELF_CORRELATION),
            Some(_) => (0, 0.0),
            None => (old.stream.generation.checked_add(1).unwrap_or(1), 0.0),
        };
        self.leaving = Some(Leaving {
            slot: old,
            crossfade: Crossfade::for_correlation(correlation),
            along: Segment::flat(0.0),
            fade: Fade::new(fade_blocks.unwrap_or(0).max(shortest_fade)),
        });
        Some(Stream { seed, generation, takes_over: true })
    }

    /// Moves the crossfade on by a block, and says whether there is one.
    pub fn advance(&mut self) -> bool {
        let Some(leaving) = &mut self.leaving else { return false };
        leaving.along = leaving.fade.next_block();
        true
    }
}
