//! Crossfades from one chain to the next, and runs the timed ramps.
//!
//! The audio path may not free memory, so a chain that has faded out stays where it is until a
//! message clears it away.

use super::background::discard;
use super::chain::{Chain, allowance};
use super::level::Level;
use super::signals::Signals;
use super::steering::Steering;
use crate::dsp::fade::{Crossfade, Line, Ramp, Segment};
use crate::dsp::simd::{BLOCK, Block, InstructionSet, load, store, with_simd};
use std::ops::Range;
use std::slice::from_mut;

/// Giving back more memory than this at once would be a dropout.
const LARGE_BYTES: usize = 1 << 18;

/// What the audio path reads comes first, so that it shares cache lines.
#[repr(C)]
pub struct Mixer {
    /// The gain of every channel, while that is all there is to do.
    steady: Option<f32>,
    chains: Chains,
    pub steering: Steering,
    level: Level,
    level_line: Line,
    /// From the chain that is leaving, at 0, to the one that is playing.
    fade: Ramp,
    /// Out of silence.
    fade_in: Ramp,
    glide_blocks: u32,
    channels: usize,
    /// Whether the playing chain has yet to be heard alone.
    is_new: bool,
    /// Set when it is, for the engine to clear.
    pub has_started: bool,
}

#[repr(C)]
struct Chains {
    playing: Chain,
    /// Those that have played, oldest first, and then those that wait.
    others: Vec<Chain>,
    /// The first of `others` that is still heard or waits, and the first that waits.
    first_live: usize,
    first_waiting: usize,
}

impl Chains {
    #[inline(always)]
    fn for_each(&mut self, mut action: impl FnMut(&mut Chain)) {
        action(&mut self.playing);
        self.others.iter_mut().skip(self.first_live).for_each(action);
    }

    fn waiting(&self) -> &[Chain] {
        &self.others[self.first_waiting..]
    }

    fn leaving(&mut self) -> Option<&mut Chain> {
        self.others[self.first_live..self.first_waiting].first_mut()
    }
}

/// What is to be done to every channel in one block.
#[derive(Clone, Copy)]
pub enum Plan {
    Steady(f32),
    Moving { fade: Option<Segment>, fade_in: Option<Segment> },
}

impl Mixer {
    pub fn new(
        playing: Chain,
        level: Level,
        steering: Steering,
        channels: usize,
        glide_blocks: u32,
    ) -> Self {
        let mut mixer = Self {
            steady: None,
            chains: Chains { playing, others: Vec::new(), first_live: 0, first_waiting: 0 },
            steering,
            level,
            level_line: Line::resting(level.db),
            fade: Ramp::resting(1.0),
            fade_in: Ramp::resting(1.0),
            glide_blocks,
            channels,
            is_new: true,
            has_started: false,
        };
        mixer.start_playing();
        mixer
    }

    /// The chain that will be heard when all fades are over.
    pub fn newest(&self) -> &Chain {
        self.chains.waiting().last().unwrap_or(&self.chains.playing)
    }

    pub fn newest_mut(&mut self) -> &mut Chain {
        self.steady = None;
        let Chains { playing, others, first_waiting, .. } = &mut self.chains;
        others[*first_waiting..].last_mut().unwrap_or(playing)
    }

    /// Frees what can no longer be heard.
    pub fn tidy(&mut self) {
        let dead = std::mem::take(&mut self.chains.first_live);
        self.chains.first_waiting -= dead;
        self.chains.others.drain(..dead).for_each(free);
    }

    pub fn set_glide(&mut self, blocks: u32) {
        self.glide_blocks = blocks;
    }

    /// Plays `chain` from the next block on, with no fade. Timed ramps go on.
    pub fn cut_to(&mut self, chain: Chain) {
        let Chains { playing, others, .. } = &mut self.chains;
        others.drain(..).chain([std::mem::replace(playing, chain)]).for_each(free);
        (self.chains.first_live, self.chains.first_waiting) = (0, 0);
        (self.steady, self.fade, self.is_new) = (None, Ramp::resting(1.0), true);
        self.steering.restart();
        self.start_playing();
    }

    fn start_playing(&mut self) {
        self.steering.set_period(self.chains.playing.design().move_blocks());
        self.chains.playing.start(self.level, &self.steering, f32::INFINITY);
    }

    /// Fades to `chain` as soon as it is ready and the present fade is over.
    pub fn fade_to(&mut self, mut chain: Chain) {
        chain.glide_with(self.newest());
        self.steering.set_period(chain.design().move_blocks());
        if !chain.may_spread {
            chain.start(self.level, &self.steering, f32::INFINITY);
        }
        // One that is halfway through starting stays, or a slider could keep any from finishing.
        let is_kept = |first: &Chain| first.is_begun() && !first.is_started();
        let kept = usize::from(self.chains.waiting().first().is_some_and(is_kept));
        self.chains.others.drain(self.chains.first_waiting + kept..).for_each(free);
        self.chains.others.reserve_exact(1);
        self.chains.others.push(chain);
        self.fade.hurry(self.newest().fade_blocks.max(self.glide_blocks));
        self.steady = None;
    }

    /// Glides to a level, or ramps there evenly in dB.
    pub fn set_level(&mut self, level: Level, ramp_blocks: Option<u32>) {
        let before = self.newest_mut().first_gain();
        self.chains.for_each(|chain| chain.calibrate(level));
        self.level_line = Line::resting(level.db);
        if let Some(blocks) = ramp_blocks {
            let newest = self.newest();
            let from = match before.filter(|_| level.measure != self.level.measure) {
                Some((alpha, gain)) => newest.calibration.level_of(newest.design(), alpha, gain),
                None => self.level.db,
            };
            self.level_line = Line::new(from, level.db, blocks);
        }
        self.level = Level { db: self.level_line.value(), ..level };
        let (level, blocks) = (self.level, self.glide_blocks);
        self.chains.for_each(|chain| chain.aim(level, Some(blocks)));
        self.steady = None;
    }

    /// Has the newest chain take on the generator's own settings, if it can do so while playing.
    pub fn retune(&mut self, settings: &dyn std::any::Any) -> bool {
        let (level, blocks) = (self.level, self.glide_blocks);
        let newest = self.newest_mut();
        let is_done = newest.retune(settings, level);
        if is_done {
            newest.calibrate(level);
            newest.aim(level, Some(blocks));
        }
        is_done
    }

    pub fn set_alpha(&mut self, alpha: f64, ramp_blocks: Option<u32>) {
        let chains = &mut self.chains;
        self.steering.set(alpha, ramp_blocks, |channel, alpha| {
            chains.for_each(|chain| chain.steer(channel, alpha))
        });
        self.steady = None;
    }

    pub fn steer(&mut self, channel: usize, alpha: f64) {
        if let Some(alpha) = self.steering.steer(channel, alpha) {
            self.chains.for_each(|chain| chain.steer(channel, alpha));
            self.steady = self.steady.filter(|_| !self.chains.playing.follows_alpha());
        }
    }

    #[inline(always)]
    pub fn listen<S: Signals + ?Sized>(&mut self, signals: &S, part: Range<usize>) {
        let chains = &mut self.chains;
        self.steering.listen(signals, part, |channel, alpha| {
            chains.for_each(|chain| chain.steer(channel, alpha));
            self.steady = self.steady.filter(|_| !chains.playing.follows_alpha());
        });
    }

    pub fn resize(&mut self, channels: usize) {
        self.steering.resize(channels);
        let (level, steering) = (self.level, &self.steering);
        self.chains.for_each(|chain| {
            let was_started = chain.is_started();
            chain.reserve(channels);
            if was_started {
                chain.start(level, steering, f32::INFINITY);
            }
        });
        (self.channels, self.steady) = (channels, None);
    }

    /// Whether nothing can be heard, because the settings were silence.
    pub fn is_silent(&mut self) -> bool {
        let is_mute = self.chains.leaving().is_none_or(|leaving| leaving.is_mute());
        is_mute && self.chains.playing.calibration.is_silent() && self.chains.playing.is_mute()
    }

    pub fn fade_in(&mut self, blocks: u32) {
        (self.fade_in, self.steady) = (Ramp::rising(blocks), None);
    }

    #[inline(always)]
    pub fn steady_gain(&self) -> Option<f32> {
        self.steady
    }

    /// A block of every channel, at the [`Self::steady_gain`].
    #[inline(always)]
    pub fn render_steady(&mut self, gain: f32, blocks: &mut [Block]) {
        self.chains.playing.own.render_steady(0, gain, blocks);
    }

    /// Moves time on by a block. Each channel must then be rendered once with this plan.
    #[inline(always)]
    pub fn plan_block(&mut self) -> Plan {
        self.steady.map_or_else(|| self.plan_moving(), Plan::Steady)
    }

    #[inline(never)]
    fn plan_moving(&mut self) -> Plan {
        self.bring_in_next();
        let is_still = self.fade.at_rest().and(self.fade_in.at_rest()).is_some()
            && !(self.level_line.is_moving() || self.steering.is_moving())
            && self.chains.waiting().is_empty();
        let playing = &mut self.chains.playing;
        if is_still && let Some(gain) = playing.steady_gain(self.level, self.steering.set_alpha()) {
            self.steady = Some(gain);
            return Plan::Steady(gain);
        }
        let chains = &mut self.chains;
        self.steering
            .advance(|channel, alpha| chains.for_each(|chain| chain.steer(channel, alpha)));
        if let Some(db) = self.level_line.next_block() {
            self.level.db = db;
            chains.for_each(|chain| chain.aim(self.level, None));
        }
        chains.for_each(|chain| {
            chain.advance(self.level, self.steering.set_alpha(), self.glide_blocks)
        });
        let next = |ramp: &mut Ramp| ramp.at_rest().is_none().then(|| ramp.next_block());
        // The kinks of a straight fade would be heard past a filter's edge.
        let ease = |fade: Segment| if chains.playing.is_filtered() { fade.eased() } else { fade };
        Plan::Moving { fade: next(&mut self.fade).map(ease), fade_in: next(&mut self.fade_in) }
    }

    fn bring_in_next(&mut self) {
        let (chains, allowance) = (&mut self.chains, allowance(self.channels));
        let is_playing = chains.playing.is_begun()
            || chains.playing.start(self.level, &self.steering, f32::INFINITY);
        let next = chains.others.get_mut(chains.first_waiting);
        let next =
            next.and_then(|next| next.start(self.level, &self.steering, allowance).then_some(next));
        if self.fade.at_rest().is_none() {
            return;
        }
        chains.first_live = chains.first_waiting;
        self.has_started |= is_playing && std::mem::take(&mut self.is_new);
        if let Some(next) = next {
            std::mem::swap(&mut chains.playing, next);
            chains.first_waiting += 1;
            self.fade = if is_playing {
                Ramp::rising(chains.playing.fade_blocks)
            } else {
                Ramp::resting(1.0)
            };
            self.is_new = true;
        }
    }

    #[inline(always)]
    pub fn render(&mut self, plan: Plan, channel: usize, block: &mut Block) {
        match plan {
            Plan::Steady(gain) => {
                self.chains.playing.own.render_steady(channel, gain, from_mut(block))
            }
            Plan::Moving { fade, fade_in } => self.render_moving(fade, fade_in, channel, block),
        }
    }

    #[inline(never)]
    fn render_moving(
        &mut self,
        fade: Option<Segment>,
        fade_in: Option<Segment>,
        channel: usize,
        block: &mut Block,
    ) {
        let (level, set_alpha) = (self.level, self.steering.set_alpha());
        self.chains.playing.render(channel, level, set_alpha, block);
        if let (Some(fade), Some(leaving)) = (fade, self.chains.leaving()) {
            let mut old = [0.0; BLOCK];
            leaving.render(channel, level, set_alpha, &mut old);
            with_simd!(InstructionSet::baseline(), simd => {
                store(Crossfade::UNRELATED.mix(fade, load(simd, &old), load(simd, block)), block)
            });
        }
        if let Some(fade_in) = fade_in {
            fade_in.scale(block);
        }
    }

    pub fn side_output(&self, channel: usize, block: &mut Block) {
        self.chains.playing.own.voices.side_output(channel, block);
    }

    /// The plan for a channel that joins in the middle of a block.
    pub fn joining_plan(&self) -> Plan {
        let fade_in = self.fade_in.value();
        Plan::Moving { fade: None, fade_in: Some(Segment(fade_in, fade_in)) }
    }
}

fn free(chain: Chain) {
    if chain.bytes() > LARGE_BYTES {
        discard(chain);
    }
}
