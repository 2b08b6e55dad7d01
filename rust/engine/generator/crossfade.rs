//! Crossfades from one source to the next. It holds three layers: the playing, the outgoing and the
//! next.

use super::controls::Controls;
use super::gain::Gain;
use super::layer::{Layer, Stream};
use super::steering::Steering;
use crate::dsp::fade::{Crossfade, Fade, Ramp};

/// A stream that restarts soon after its start is still like itself in the bass, and the crossfade would
/// then rise by 3 dB. Allowing for this much keeps it under that, and dips by 0.6 dB otherwise.
const SELF_CORRELATION: f32 = 0.15;

#[repr(C)]
pub struct Crossfader {
    pub playing: Layer,
    pub outgoing: Option<Outgoing>,
    next: Option<Next>,
    /// A layer that has been made for a change that has yet to be applied.
    prepared: Option<Layer>,
    /// The layers that have faded out. They are kept, since the audio path may not free memory.
    retired: Vec<Layer>,
}

pub struct Outgoing {
    pub layer: Layer,
    pub crossfade: Crossfade,
    /// The fade's progress at the start and at the end of this block.
    pub along: Ramp,
    fade: Fade,
}

struct Next {
    layer: Layer,
    /// The length that a message asked for, if it is to play the seed's own stream from its start.
    fade_blocks: Option<u32>,
}

impl Crossfader {
    pub fn new(playing: Layer) -> Self {
        Self { playing, outgoing: None, next: None, prepared: None, retired: Vec::new() }
    }

    /// The layer that will play when all changes are over.
    pub fn newest(&self) -> &Layer {
        let next = self.next.as_ref().map(|next| &next.layer);
        self.prepared.as_ref().or(next).unwrap_or(&self.playing)
    }

    /// The layer that will play when the changes that have been applied are over.
    pub fn last_queued(&mut self) -> &mut Layer {
        self.next.as_mut().map_or(&mut self.playing, |next| &mut next.layer)
    }

    /// Whether the source or a colour that is heard is not yet the one that the messages ask for.
    pub fn lag(&self, controls: &Controls, steering: &Steering) -> bool {
        self.outgoing.is_some() || self.next.is_some() || self.playing.lags(controls, steering)
    }

    pub fn heard(&mut self) -> impl Iterator<Item = &mut Layer> {
        let outgoing = self.outgoing.as_mut().map(|outgoing| &mut outgoing.layer);
        std::iter::once(&mut self.playing).chain(outgoing)
    }

    /// Every gain of the sources that are heard.
    pub fn gains(&mut self) -> impl Iterator<Item = &mut Gain> {
        self.heard().flat_map(|layer| &mut layer.colours).map(|colour| &mut colour.gain)
    }

    /// One gain of each source that is heard.
    pub fn gains_at(&mut self, index: usize) -> impl Iterator<Item = &mut Gain> {
        self.heard().map(move |layer| &mut layer.colours[index].gain)
    }

    pub fn all(&mut self) -> impl Iterator<Item = &mut Layer> {
        let outgoing = self.outgoing.as_mut().map(|outgoing| &mut outgoing.layer);
        let next = self.next.as_mut().map(|next| &mut next.layer);
        [Some(&mut self.playing), outgoing, next, self.prepared.as_mut()].into_iter().flatten()
    }

    pub fn free_retired(&mut self) {
        self.retired.clear();
    }

    pub fn prepare(&mut self, layer: Layer) {
        self.prepared = Some(layer);
        self.retired.reserve(3);
    }

    /// Makes a prepared source the next, and cuts the present crossfade short for it.
    pub fn queue_prepared(&mut self, min_fade: u32) {
        let Some(layer) = self.prepared.take() else { return };
        match &mut self.next {
            Some(next) => self.retired.push(std::mem::replace(&mut next.layer, layer)),
            None => self.next = Some(Next { layer, fade_blocks: None }),
        }
        if let Some(outgoing) = &mut self.outgoing {
            outgoing.fade.shorten_to(min_fade);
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
        self.retired.extend(self.outgoing.take().map(|outgoing| outgoing.layer));
        if let Some(next) = self.next.take() {
            self.retired.push(std::mem::replace(&mut self.playing, next.layer));
        }
    }

    /// Ends a crossfade that is over. If the next source can then start, it becomes the one that plays,
    /// and this gives the stream that it is to be started with.
    pub fn bring_in_next(&mut self, seed: u64, min_fade: u32) -> Option<Stream> {
        if let Some(over) = self.outgoing.take_if(|outgoing| outgoing.fade.is_over()) {
            self.retired.push(over.layer);
        }
        if self.outgoing.is_some() {
            return None;
        }
        let Next { layer, fade_blocks } = self.next.take()?;
        let old = std::mem::replace(&mut self.playing, layer);
        let (generation, correlation) = match fade_blocks {
            Some(_) if seed == old.stream.seed => (0, SELF_CORRELATION),
            Some(_) => (0, 0.0),
            None => (old.stream.generation.checked_add(1).unwrap_or(1), 0.0),
        };
        self.outgoing = Some(Outgoing {
            layer: old,
            crossfade: Crossfade::for_correlation(correlation),
            along: Ramp::flat(0.0),
            fade: Fade::new(fade_blocks.unwrap_or(0).max(min_fade)),
        });
        Some(Stream { seed, generation, takes_over: true })
    }

    /// Moves the crossfade on by a block, and says whether there is one.
    pub fn advance(&mut self) -> bool {
        let Some(outgoing) = &mut self.outgoing else { return false };
        outgoing.along = outgoing.fade.next_block();
        true
    }
}
