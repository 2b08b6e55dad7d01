//! One source in the signal path: its voices, and the gains that bring them to 0 dB.
//!
//! That is 0 dB after the filters, in the measure of the level. So the gain makes up for the filters,
//! and also covers the weighting of `lufs` or `dba`, and the scale of `level raw`.

use super::calibration::Calibration;
use super::colour::{ALPHA_PER_SECOND, Colour};
use super::controls::Controls;
use super::filters::Filters;
use super::grid::Response;
use super::level::{Level, LevelGlide, Readings, Shortfall};
use super::source::Move;
use super::steering::Steering;
use super::voices::{SHARED, Voices, reserve};
use crate::dsp::amplitude;
use crate::dsp::fade::{Segment, blocks_in};
use crate::dsp::random::Random;
use crate::dsp::simd::{BLOCK, Block};
use std::ops::Range;
use std::slice::from_mut;

/// Colours that have gains of their own are mixed plainly, which dips if their α is further apart.
const LONGEST_MOVE: f64 = 0.5;
/// A move of α that is shorter than this is followed by a rest as long. The steps stay too small
/// to hear, and a slow sweep costs much less.
const SLOW_MOVE: f64 = 0.2;

/// Which random numbers a source plays.
#[derive(Clone, Copy, Default)]
pub struct Stream {
    pub seed: u64,
    /// How many sources have played since the seed's own. Each has random numbers of its own.
    pub generation: u32,
    /// Whether it replaces a source that is sounding.
    pub takes_over: bool,
}

impl Stream {
    fn random(&self, channel: u64) -> Random {
        Random::new(self.seed, u64::from(self.generation) << 32 | channel)
    }
}

/// A colour, and the gain that it needs.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Channel {
    /// In this block.
    pub gain: Segment,
    /// Until its colour may move again.
    blocks_left: u32,
    colour: Colour,
    readings: Readings,
    /// How far what the low-pass holds stands over what is heard.
    pub held_db: f64,
}

/// What a colour is doing in a block.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Motion {
    Resting,
    Moving,
    /// It starts a move, so its gain may be new.
    Starting,
}

/// The noise that correlated channels have in common. It has a voice for each colour, and all of them
/// get the same random numbers.
struct Shared {
    voices: Box<dyn Voices>,
    block: Block,
    /// How many blocks have been heard. The unheard ones at the start count from below 0.
    heard: i64,
}

#[repr(C)]
pub struct Slot {
    pub voices: Box<dyn Voices>,
    /// One for each voice if α can be steered, and otherwise one that serves them all.
    pub channels: Vec<Channel>,
    is_steerable: bool,
    pub move_blocks: u32,
    shared: Option<Box<Shared>>,
    is_smooth: bool,
    lowest_alpha: f64,
    rate: f64,
    calibration: Calibration,
    pub stream: Stream,
    started: usize,
}

impl Slot {
    /// With room for no voice yet.
    pub fn new(
        design: impl Fn() -> Box<dyn Voices>,
        can_correlate: bool,
        is_steerable: bool,
        rate: f64,
    ) -> Self {
        let calibration = Calibration::new(is_steerable);
        let shared = || Box::new(Shared { voices: design(), block: [0.0; BLOCK], heard: 0 });
        let voices = design();
        let traits = voices.traits();
        Self {
            voices,
            channels: Vec::new(),
            is_steerable,
            shared: can_correlate.then(shared),
            move_blocks: blocks_in(traits.move_seconds, rate),
            is_smooth: traits.is_smooth,
            lowest_alpha: traits.lowest_alpha,
            rate,
            calibration,
            stream: Stream::default(),
            started: 0,
        }
    }

    pub fn can_correlate(&self) -> bool {
        self.shared.is_some()
    }

    pub fn bytes_a_channel(&self) -> usize {
        self.voices.traits().bytes_a_voice * (1 + usize::from(self.can_correlate()))
    }

    /// Which of [`Self::channels`] a voice has.
    pub fn index_of(&self, voice: usize) -> usize {
        if self.is_steerable { voice } else { 0 }
    }

    pub fn voices_of(&self, index: usize) -> Range<usize> {
        if self.is_steerable { index..index + 1 } else { 0..self.started }
    }

    /// Drops voices at the end, or makes room for more.
    pub fn reserve(&mut self, voices: usize) {
        let colours = if self.is_steerable { voices } else { voices.min(1) };
        self.started = self.started.min(voices);
        self.voices.reserve(voices);
        reserve(&mut self.channels, colours);
        if let Some(shared) = &mut self.shared {
            shared.voices.reserve(colours);
        }
    }

    /// Drops all voices. The next will play this stream, of which so many blocks will not be heard.
    pub fn rewind(&mut self, stream: Stream, unheard_blocks: u32) {
        self.reserve(0);
        self.stream = stream;
        if let Some(shared) = &mut self.shared {
            shared.heard = -i64::from(unheard_blocks);
        }
    }

    /// Starts voices until there are so many. There must be room for them.
    pub fn start(
        &mut self,
        voices: usize,
        controls: &Controls,
        steering: &Steering,
        response: &Response,
    ) {
        let Stream { takes_over, .. } = self.stream;
        for voice in self.started..voices {
            if self.index_of(voice) == voice {
                let colour = self.wanted(voice, controls, steering);
                let channel = self.channel(colour, &controls.level, response);
                self.channels.push(channel);
                if let Some(shared) = &mut self.shared {
                    shared.voices.start(&colour, self.stream.random(SHARED), takes_over);
                }
            }
            let colour = self.channels[self.index_of(voice)].colour;
            self.voices.start(&colour, self.stream.random(voice as u64), takes_over);
        }
        self.started = voices;
    }

    fn wanted(&self, index: usize, controls: &Controls, steering: &Steering) -> Colour {
        let colour = controls.colour(steering.alpha(index));
        Colour { alpha: colour.alpha.max(self.lowest_alpha), ..colour }
    }

    /// A colour with the gain that it needs now.
    fn channel(&mut self, colour: Colour, level: &LevelGlide, response: &Response) -> Channel {
        let (readings, held_db) =
            self.calibration.readings(&*self.voices, self.is_smooth, &colour, level, response);
        let db = level.gain_db(&readings) - level.db();
        let gain = if db == 0.0 { 1.0 } else { amplitude(db) as f32 };
        Channel { gain: Segment::flat(gain), blocks_left: 0, colour, readings, held_db }
    }

    /// Has each gain end the block at what it needs. Gives the largest factor by which one moves.
    pub fn aim_gains(&mut self, level: &LevelGlide, response: &Response) -> f32 {
        let mut largest: f32 = 1.0;
        for index in 0..self.channels.len() {
            let needed = self.channel(self.channels[index].colour, level, response);
            let channel = &mut self.channels[index];
            channel.readings = needed.readings;
            channel.held_db = needed.held_db;
            channel.gain.1 = needed.gain.1;
            largest = largest.max(factor(channel.gain.0, channel.gain.1));
        }
        largest
    }

    /// Moves each colour on by a block, and gives the most that any is doing.
    #[inline(always)]
    pub fn follow_colours(
        &mut self,
        controls: &Controls,
        steering: &Steering,
        filters: &Filters,
    ) -> Motion {
        let mut motion = Motion::Resting;
        for index in 0..self.channels.len() {
            let channel = &mut self.channels[index];
            channel.blocks_left = channel.blocks_left.saturating_sub(1);
            if channel.blocks_left > 0 {
                motion = motion.max(Motion::Moving);
                continue;
            }
            let target = self.wanted(index, controls, steering);
            if target != self.channels[index].colour {
                self.start_move(index, target, &controls.level, filters);
                motion = Motion::Starting;
            }
        }
        motion
    }

    /// Starts a crossfade, as far towards `target` as is safe.
    #[inline(never)]
    fn start_move(&mut self, index: usize, target: Colour, level: &LevelGlide, filters: &Filters) {
        let old = self.channels[index];
        let samples = f64::from(self.move_blocks) * BLOCK as f64;
        let is_shaped = !filters.response.is_flat() || level.is_weighted();
        let mut longest = ALPHA_PER_SECOND * samples / self.rate;
        if is_shaped {
            longest = longest.min(LONGEST_MOVE);
        }
        let distance = (target.alpha - old.colour.alpha).abs();
        let whole = (longest / distance).min(1.0);
        let mut new = old;
        filters.speed_limit().step(samples, |share| {
            new =
                self.channel(old.colour.towards(&target, share * whole), level, &filters.response);
            factor(old.gain.1, new.gain.1)
        });
        new.gain.0 *= old.gain.0 / old.gain.1;
        if !new.colour.sounds_like(&old.colour) || new.gain.1 != old.gain.1 {
            let is_slow = self.is_smooth && new.colour == target && distance < SLOW_MOVE;
            new.blocks_left = if is_slow { 2 * self.move_blocks } else { self.move_blocks };
            let to = Move {
                colour: new.colour,
                blocks: self.move_blocks,
                old_gain: old.gain.1 / new.gain.1,
                correlation: is_shaped
                    .then(|| self.correlation(&old, &new, level, &filters.response)),
            };
            for voice in self.voices_of(index) {
                self.voices.start_move(voice, &to);
            }
            if let Some(shared) = &mut self.shared {
                shared.voices.start_move(index, &to);
            }
        }
        self.channels[index] = new;
    }

    /// How alike two colours are, as the level is measured. A step of α is short, so its ends are alike.
    /// An equaliser is linear in its gains, so the sum of two colours is a third, whose level tells.
    fn correlation(
        &mut self,
        old: &Channel,
        new: &Channel,
        level: &LevelGlide,
        response: &Response,
    ) -> f32 {
        if old.colour.bands == new.colour.bands {
            return 1.0;
        }
        let rms = |colour: &Colour| self.voices.scale(colour).rms().max(f64::MIN_POSITIVE);
        let [old_scale, new_scale] = [old, new].map(|it| f64::from(it.gain.1) / rms(&it.colour));
        let band = |at: usize| old_scale * old.colour.bands[at] + new_scale * new.colour.bands[at];
        let sum = Colour { bands: std::array::from_fn(band), ..new.colour };
        let sum_rms = rms(&sum) as f32 / self.channel(sum, level, response).gain.1;
        (sum_rms * sum_rms / 2.0 - 1.0).clamp(-0.5, 1.0)
    }

    pub fn shortfall(&self, level: Level) -> Option<Shortfall> {
        self.channels.iter().find_map(|channel| level.shortfall(&channel.readings))
    }

    /// The next block of a voice, with its gain. Voices must come in order. `shares` are those of its
    /// own noise and of the shared noise, if there is a correlation.
    pub fn render(&mut self, voice: usize, shares: Option<[Segment; 2]>, block: &mut Block) {
        let index = self.index_of(voice);
        let gain = self.channels[index].gain;
        let correlated = self.shared.as_deref_mut().zip(shares);
        if gain.0 == gain.1 && correlated.is_none() {
            return self.voices.render(voice, gain.1, from_mut(block));
        }
        self.voices.render(voice, 1.0, from_mut(block));
        if let Some((shared, [own, common])) = correlated {
            if voice == 0 && self.is_steerable {
                shared.keep_in_step(self.stream);
            }
            if voice == index {
                shared.voices.render(index, 1.0, from_mut(&mut shared.block));
                common.scale(&mut shared.block);
            }
            own.scale(block);
            for (sample, common) in block.iter_mut().zip(&shared.block) {
                *sample += common;
            }
        }
        gain.scale(block);
    }
}

impl Shared {
    /// A voice that moves may use more random numbers than the others, so each block has new ones.
    fn keep_in_step(&mut self, mut stream: Stream) {
        self.heard += 1;
        if let Ok(block @ 1..) = u64::try_from(self.heard) {
            stream.seed = stream.seed.wrapping_add(block.wrapping_mul(0x2545_f491_4f6c_dd1d));
            self.voices.reseed(&stream.random(SHARED));
        }
    }
}

fn factor(from: f32, to: f32) -> f32 {
    from.max(to) / from.min(to)
}
