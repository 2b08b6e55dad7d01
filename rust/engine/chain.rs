//! All that one design needs to be heard: its voices, filters, correlation and gains.
//!
//! Each chain is at the right level by itself. So a crossfade between any two is at that level
//! too, and no band passes both its ends.

use super::algorithm::{Description, Move};
use super::calibration::{Calibration, Demand};
use super::level::{Level, Measure};
use super::settings::GeneratorSettings;
use super::steering::Steering;
use super::track::Track;
use super::voices::{Context, reserve};
use crate::control::parser::Conflict;
use crate::dsp::fade::{Ramp, Segment, blocks_in, glide_blocks};
use crate::dsp::simd::{BLOCK, Block};
use std::any::Any;

/// Slow filters are faded between slowly, but for no longer than this.
const LONGEST_FADE_SECONDS: f64 = 0.1;

/// How many microseconds of starting or moving voices one block may take, if it may be spread.
pub fn allowance(channels: usize) -> f32 {
    100.0 + 0.25 * channels as f32
}

/// What the audio path reads comes first, so that it shares cache lines.
#[repr(C)]
pub struct Chain {
    pub own: Track,
    shared: Option<Box<Shared>>,
    /// One for each started channel if α can be steered, and otherwise one for all.
    gains: Vec<Gain>,
    /// How a gain that starts now is gliding, for a target of 1.
    glide: Ramp,
    pub calibration: Calibration,
    channels: usize,
    is_steerable: bool,
    /// Whether work may be spread over blocks. If not, a change repeats to the sample.
    pub may_spread: bool,
    /// A channel may start a move in one block out of this many.
    turns: u32,
    blocks: u64,
    pub fade_blocks: u32,
}

struct Gain {
    ramp: Ramp,
    now: Segment,
    /// The two that it was calibrated for.
    alpha: f64,
    set_alpha: f64,
}

impl Gain {
    /// Jumps to a new colour's gain, and gives what the old colour must be scaled by to make up.
    fn jump_to(&mut self, new: f32, level: Level) -> f32 {
        let mut ramp = self.ramp.scaled_to(new);
        if level.weighting().is_some() {
            // A glide from above would otherwise escape the limit on the RMS.
            ramp.cap(self.ramp.value().max(new));
        }
        let ratio =
            Some(self.ramp.value() / ramp.value()).filter(|ratio| ratio.is_normal()).unwrap_or(1.0);
        (self.ramp, self.now) = (ramp, Segment(self.now.0 / ratio, self.now.1 / ratio));
        ratio
    }
}

/// The part that correlated channels have in common. If α can be steered, each channel has a voice
/// of its own colour here, and all get the same random numbers.
struct Shared {
    track: Track,
    /// Of the channel's own noise, and of this.
    shares: [f32; 2],
    block: Block,
}

impl Chain {
    /// With no channel started yet.
    pub fn new(settings: &GeneratorSettings, context: Context) -> Result<Self, Conflict> {
        let edges = settings.shape.edges(context.rate);
        let track = |in_unison: bool| -> Result<Track, Conflict> {
            let voices = settings.own.design(Context { in_unison, ..context })?;
            Ok(Track::new(voices, &edges, context))
        };
        let correlation = settings.shape.correlation;
        let shares = [1.0 - correlation, correlation].map(|share| crate::dsp::single(share.sqrt()));
        let shared = (correlation > 0.0).then(|| track(true)).transpose()?;
        let (own, is_steerable) = (track(false)?, settings.own.steerable_alpha().is_some());
        let slow =
            own.settling_blocks().unwrap_or(0).min(blocks_in(LONGEST_FADE_SECONDS, context.rate));
        let mut chain = Self {
            own,
            shared: shared.map(|track| Box::new(Shared { track, shares, block: [0.0; BLOCK] })),
            gains: Vec::new(),
            glide: Ramp::resting(1.0),
            calibration: Calibration::new(context.rate, edges, is_steerable),
            channels: 0,
            is_steerable,
            may_spread: context.seed.is_fresh(),
            turns: 1,
            blocks: 0,
            fade_blocks: glide_blocks(context.rate).max(slow),
        };
        chain.calibrate(settings.common.level);
        chain.reserve(context.channels);
        Ok(chain)
    }

    pub fn design(&self) -> &dyn Description {
        self.own.voices.description()
    }

    pub fn bytes(&self) -> usize {
        self.own.voices.bytes()
    }

    pub fn follows_alpha(&self) -> bool {
        self.calibration.follows_alpha()
    }

    pub fn is_filtered(&self) -> bool {
        !self.calibration.edges().is_off()
    }

    pub fn calibrate(&mut self, level: Level) {
        self.calibration.prepare(self.own.voices.description(), level.weighting());
    }

    /// Takes on new settings of the generator's own while playing, if it can.
    pub fn retune(&mut self, settings: &dyn Any, level: Level) -> bool {
        // The gain would otherwise have to follow the spectrum on its way.
        let may_change = !self.is_filtered() && level.weighting().is_none();
        let shared = self.shared.iter_mut().map(|shared| &mut shared.track);
        shared.chain([&mut self.own]).all(|track| track.voices.retune(settings, may_change))
    }

    /// Joins in a glide of the level that `other` is on.
    pub fn glide_with(&mut self, other: &Self) {
        self.glide = other.gains.first().map_or(other.glide, |gain| gain.ramp.scaled_to(1.0));
    }

    /// Drops channels at the end, or makes room for more.
    pub fn reserve(&mut self, channels: usize) {
        let colours = if self.is_steerable { channels } else { 1 };
        self.own.reserve(channels);
        self.shared.iter_mut().for_each(|shared| shared.track.reserve(colours));
        reserve(&mut self.gains, colours);
        let moving = channels as f32 * self.own.voices.costs().to_move;
        let turns = if self.may_spread { (moving / allowance(channels)).ceil() as u32 } else { 1 };
        (self.channels, self.turns) = (channels, turns.max(1));
    }

    pub fn is_begun(&self) -> bool {
        self.own.voices.started() > 0
    }

    pub fn is_started(&self) -> bool {
        self.own.voices.started() == self.channels
    }

    /// Starts channels for about this many microseconds, and says whether all are playing.
    pub fn start(&mut self, level: Level, steering: &Steering, mut allowance: f32) -> bool {
        while !self.is_started() && allowance > 0.0 && self.own.voices.is_ready() {
            let channel = self.own.voices.started();
            let (alpha, set_alpha) = (steering.target(channel), steering.set_alpha());
            allowance -= self.own.start_cost();
            self.own.start(alpha);
            if self.is_steerable || channel == 0 {
                if let Some(shared) = &mut self.shared {
                    allowance -= shared.track.start_cost();
                    shared.track.start(alpha);
                }
                let gain = self.gain_for(channel, level, set_alpha);
                // A glide of the RMS says nothing of how loud another design was, once weighted.
                let is_weighted = level.weighting().is_some();
                let ramp =
                    if is_weighted { Ramp::resting(gain) } else { self.glide.scaled_to(gain) };
                self.gains.push(Gain {
                    ramp,
                    now: Segment(ramp.value(), ramp.value()),
                    alpha,
                    set_alpha,
                });
            }
        }
        self.is_started()
    }

    fn gain_for(&mut self, channel: usize, level: Level, set_alpha: f64) -> f32 {
        let alpha = self.own.voices.colour(channel).map_or(1.0, |colour| colour.alpha);
        self.calibration.gain(self.own.voices.description(), Demand { level, alpha, set_alpha })
    }

    /// Glides to a level over this many blocks, or with `None` follows one that is on a ramp.
    pub fn aim(&mut self, level: Level, blocks: Option<u32>) {
        for channel in 0..self.gains.len() {
            let gain = self.gain_for(channel, level, self.gains[channel].set_alpha);
            match blocks {
                Some(blocks) => self.gains[channel].ramp.aim(gain, blocks),
                None => self.gains[channel].ramp.follow(gain),
            }
        }
        self.glide = self.gains.first().map_or(Ramp::resting(1.0), |gain| gain.ramp.scaled_to(1.0));
    }

    #[inline(always)]
    pub fn steer(&mut self, channel: usize, alpha: f64) {
        self.own.voices.steer(channel, alpha);
        if let Some(shared) = &mut self.shared {
            shared.track.voices.steer(channel, alpha);
        }
    }

    /// The α that the first channel has, and the gain that it is bound for.
    pub fn first_gain(&mut self) -> Option<(f64, f32)> {
        let alpha = self.own.voices.colour(0).map_or(1.0, |colour| colour.alpha);
        Some((alpha, self.gains.first()?.ramp.target())).filter(|&(_, gain)| gain > 0.0)
    }

    /// Whether nothing of it can be heard.
    pub fn is_mute(&self) -> bool {
        self.gains.iter().all(|gain| gain.ramp.value() == 0.0)
    }

    /// The gain of every channel, if that is all there is to do until the next message, or until an
    /// α that it [`Self::follows_alpha`] moves.
    pub fn steady_gain(&mut self, level: Level, set_alpha: f64) -> Option<f32> {
        let is_settled =
            !self.follows_alpha() || (0..self.channels).all(|channel| self.is_settled(channel));
        if !(is_settled && self.shared.is_none() && self.turns == 1 && self.is_started()) {
            return None;
        }
        let gain = self.gains.first()?.ramp.at_rest()?;
        let is_current =
            |other: &Gain| level.measure != Measure::Raw || other.set_alpha == set_alpha;
        self.gains
            .iter()
            .all(|other| other.ramp.at_rest() == Some(gain) && is_current(other))
            .then_some(gain)
    }

    /// Moves time on by a block.
    pub fn advance(&mut self, level: Level, set_alpha: f64, glide_blocks: u32) {
        self.blocks += 1;
        self.glide.next_block();
        for channel in 0..self.gains.len() {
            // A voice that is about to move takes its new scale with its new colour.
            if self.gains[channel].set_alpha != set_alpha
                && (level.measure != Measure::Raw || self.is_settled(channel))
            {
                self.gains[channel].set_alpha = set_alpha;
                if level.measure == Measure::Raw {
                    let gain = self.gain_for(channel, level, set_alpha);
                    self.gains[channel].ramp.aim(gain, glide_blocks);
                }
            }
            let Gain { ramp, now, .. } = &mut self.gains[channel];
            *now = ramp.next_block();
        }
        if let Some(shared) = self.shared.as_mut().filter(|_| self.is_steerable) {
            shared.track.voices.draw_unison(self.blocks);
        }
    }

    fn is_settled(&mut self, channel: usize) -> bool {
        self.own.voices.colour(channel).is_none_or(|colour| colour.alpha == colour.target)
    }

    /// The next block of a channel. Channels take their turns in order.
    pub fn render(&mut self, channel: usize, level: Level, set_alpha: f64, block: &mut Block) {
        let Some(gain) = self.gains.get_mut(if self.is_steerable { channel } else { 0 }) else {
            return block.fill(0.0);
        };
        let (calibration, turns) = (&mut self.calibration, u64::from(self.turns));
        let (time_constant, mut planned) = (self.own.time_constant(), None);
        self.own.render(channel, block, &mut |design, alpha| {
            if (self.blocks + channel as u64).is_multiple_of(turns) {
                let alpha = calibration.reachable(design, [gain.alpha, alpha], time_constant);
                let new = calibration.gain(design, Demand { level, alpha, set_alpha });
                (gain.alpha, gain.set_alpha) = (alpha, set_alpha);
                planned = Some(Move { alpha, old_gain: gain.jump_to(new, level) });
            }
            planned
        });
        if let Some(shared) = &mut self.shared {
            if self.is_steerable || channel == 0 {
                shared.track.render(channel, &mut shared.block, &mut |_, _| planned);
            }
            for (own, common) in block.iter_mut().zip(&shared.block) {
                *own = shared.shares[0] * *own + shared.shares[1] * common;
            }
        }
        gain.now.scale(block);
    }
}
