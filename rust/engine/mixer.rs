//! Moves the controls on, and crossfades from one chain to the next.

use super::chain::{Chain, Outlook};
use super::controls::Controls;
use super::shape::Overlap;
use super::signals::{Resting, Signals};
use super::steering::Steering;
use crate::dsp::fade::{Crossfade, Fade, Segment};
use crate::dsp::simd::{BLOCK, Block, LANES};
use std::ops::Range;

/// What the audio path reads comes first, so that it shares cache lines.
#[repr(C)]
pub struct Mixer {
    outlook: Outlook,
    /// How many blocks have been played to the last plan.
    planned_blocks: u32,
    /// Whether the controls may have moved since then, or are about to.
    is_gliding: bool,
    pub heard: Heard,
    playing: Box<Chain>,
    steering: Steering,
    leaving: Option<Leaving>,
    waiting: Option<Waiting>,
    /// Chains that have faded out. The audio path may not free them.
    #[allow(clippy::vec_box)]
    spent: Vec<Box<Chain>>,
    block_seconds: f64,
    controls: Controls,
}

pub struct Waiting {
    pub chain: Box<Chain>,
    pub fade_blocks: u32,
    pub crossfade: Crossfade,
}

struct Leaving {
    crossfade: Crossfade,
    chain: Box<Chain>,
    fade: Fade,
    /// The fade's part in this block.
    along: Segment,
}

/// What playing has shown, that the user should hear of.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Heard {
    /// Whether the limit on the RMS has acted since the level last moved.
    pub is_limited: bool,
    /// The first of these stays, so that a knob cannot flood the console.
    pub overlap: Option<Overlap>,
}

impl Mixer {
    pub fn new(playing: Box<Chain>, controls: Controls, steering: Steering, rate: f64) -> Self {
        let mut mixer = Self {
            outlook: Outlook::Holds(0),
            planned_blocks: 1,
            is_gliding: true,
            playing,
            leaving: None,
            waiting: None,
            spent: Vec::new(),
            steering,
            block_seconds: BLOCK as f64 / rate,
            heard: Heard::default(),
            controls,
        };
        mixer.restart();
        mixer
    }

    /// The chain that will be heard when all fades are over.
    pub fn newest(&self) -> &Chain {
        self.waiting.as_ref().map_or(&self.playing, |waiting| &waiting.chain)
    }

    pub fn playing(&self) -> &Chain {
        &self.playing
    }

    pub fn controls(&self) -> &Controls {
        &self.controls
    }

    pub fn controls_mut(&mut self) -> &mut Controls {
        self.replan();
        &mut self.controls
    }

    pub fn steering(&self) -> &Steering {
        &self.steering
    }

    pub fn command_alpha(&mut self, alpha: f64, seconds: Option<f64>) {
        self.replan();
        self.steering.command(&mut self.controls.alpha, alpha, seconds);
    }

    pub fn steer(&mut self, channel: usize, alpha: f64) {
        if self.steering.steer(channel, alpha) {
            self.wake();
        }
    }

    #[inline(always)]
    pub fn listen(&mut self, signals: &dyn Signals, part: Range<usize>) {
        if self.steering.is_possible()
            && self.steering.listen(signals, part, self.playing.move_blocks)
        {
            self.wake();
        }
    }

    #[inline(always)]
    fn wake(&mut self) {
        if self.outlook == Outlook::Resting {
            self.outlook = Outlook::Holds(0);
        }
    }

    fn replan(&mut self) {
        self.outlook = Outlook::Holds(0);
        self.is_gliding = true;
    }

    pub fn set_rate(&mut self, rate: f64) {
        self.block_seconds = BLOCK as f64 / rate;
    }

    fn for_each_chain(&mut self, mut action: impl FnMut(&mut Chain, &Controls, &Steering)) {
        let leaving = self.leaving.iter_mut().map(|leaving| &mut leaving.chain);
        let waiting = self.waiting.iter_mut().map(|waiting| &mut waiting.chain);
        for chain in leaving.chain([&mut self.playing]).chain(waiting) {
            action(chain, &self.controls, &self.steering);
        }
    }

    pub fn free_spent_chains(&mut self) {
        self.spent.clear();
    }

    pub fn prepare_weighting(&mut self) {
        self.for_each_chain(|chain, controls, _| chain.prepare_weighting(controls));
    }

    pub fn resize(&mut self, channels: usize) {
        self.replan();
        self.steering.resize(channels);
        self.for_each_chain(|chain, controls, steering| {
            chain.reserve(channels);
            chain.start(controls, steering);
        });
    }

    /// Starts the stream afresh, with what has been set in force from its first sample.
    pub fn restart(&mut self) {
        self.controls_mut().finish_glides();
        self.for_each_chain(Chain::restart);
        self.heard.is_limited = self.playing.is_limited(self.controls.level.target());
    }

    /// Plays the seed's stream from its start on the newest chain. It neither allocates nor frees.
    pub fn rewind(&mut self) {
        self.spent.extend(self.leaving.take().map(|leaving| leaving.chain));
        if let Some(Waiting { chain, .. }) = self.waiting.take() {
            self.spent.push(std::mem::replace(&mut self.playing, chain));
        }
        self.playing.rewind();
        self.restart();
    }

    /// How long the crossfade is that has yet to start, if there is one.
    pub fn waiting_seconds(&self) -> f64 {
        self.waiting
            .as_ref()
            .map_or(0.0, |waiting| f64::from(waiting.fade_blocks) * self.block_seconds)
    }

    /// Plays `chain` from the next block on, with no fade.
    pub fn cut_to(&mut self, chain: Box<Chain>) {
        self.playing = chain;
        self.leaving = None;
        self.waiting = None;
        self.restart();
    }

    /// Fades to a chain once the present fade is over, which it cuts short.
    pub fn fade_to(&mut self, mut next: Waiting) {
        self.replan();
        next.chain.start(&self.controls, &self.steering);
        if let Some(leaving) = &mut self.leaving {
            leaving.fade.hurry(next.chain.shortest_fade());
        }
        self.waiting = Some(next);
        self.spent.reserve(2);
    }

    /// The one chain that plays, if nothing is left to plan until the next message.
    pub fn at_rest(&mut self) -> Option<&mut (dyn Resting + 'static)> {
        (self.outlook == Outlook::Resting).then(|| self.playing.at_rest())
    }

    /// Plans the next block. Each channel must then be rendered once.
    #[inline(always)]
    pub fn advance(&mut self) {
        match &mut self.outlook {
            Outlook::Resting => {}
            Outlook::Holds(0) => self.plan(),
            Outlook::Holds(blocks) => {
                *blocks -= 1;
                self.planned_blocks += 1;
            }
        }
    }

    #[inline(never)]
    fn plan(&mut self) {
        let (is_gliding, blocks) =
            (self.is_gliding, std::mem::replace(&mut self.planned_blocks, 1));
        if is_gliding && self.controls.level.take_jump() {
            self.for_each_chain(|chain, controls, _| chain.jump(controls));
        }
        let is_new_chain = self.bring_in_next();
        self.heard.is_limited &= !is_new_chain && !self.controls.level.is_moving();
        let have_moved = is_gliding && self.controls.advance(self.block_seconds);
        let (controls, steering) = (&self.controls, &self.steering);
        let outlook = self.playing.advance(blocks, controls, is_gliding || is_new_chain, steering);
        if let Some(Leaving { chain, fade, along, .. }) = &mut self.leaving {
            chain.advance(blocks, controls, is_gliding, steering);
            // The kinks of a straight fade would be heard past a filter's edge.
            *along = fade.next_block().eased();
        }
        self.heard.is_limited |= self.playing.is_limited(controls.level.target());
        self.heard.overlap = self.heard.overlap.or(self.playing.overlap);
        self.is_gliding = have_moved;
        let is_changing = have_moved || self.leaving.is_some() || self.waiting.is_some();
        self.outlook = if is_changing { Outlook::Holds(0) } else { outlook };
    }

    /// Says whether a crossfade starts.
    #[inline(always)]
    fn bring_in_next(&mut self) -> bool {
        if let Some(leaving) = self.leaving.take_if(|leaving| leaving.fade.is_over()) {
            self.spent.push(leaving.chain);
        }
        let waiting = self.waiting.take_if(|_| self.leaving.is_none());
        let Some(Waiting { chain: mut next, fade_blocks, crossfade }) = waiting else {
            return false;
        };
        next.jump(&self.controls);
        let chain = std::mem::replace(&mut self.playing, next);
        self.leaving = Some(Leaving {
            crossfade,
            chain,
            fade: Fade::new(fade_blocks),
            along: Segment(0.0, 0.0),
        });
        true
    }

    /// The planned block of each channel from `first` on.
    #[inline(always)]
    pub fn render(&mut self, first: usize, blocks: &mut [Block]) {
        self.playing.render(first, blocks);
        if let Some(leaving) = &mut self.leaving {
            leaving.mix_into(first, blocks);
        }
    }

    pub fn side_output(&self, channel: usize, block: &mut Block) {
        self.playing.side_output(channel, block);
    }
}

impl Leaving {
    #[inline(never)]
    fn mix_into(&mut self, first: usize, blocks: &mut [Block]) {
        let mut old = [[0.0; BLOCK]; LANES];
        for (first, blocks) in (first..).step_by(LANES).zip(blocks.chunks_mut(LANES)) {
            self.chain.render(first, &mut old[..blocks.len()]);
            for (old, new) in old.iter().zip(blocks) {
                self.crossfade.mix_blocks(self.along, old, new);
            }
        }
    }
}
