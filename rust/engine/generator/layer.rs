//! A layer is one source in the signal path: its voices, and the gains that bring them to 0 dB.
//!
//! That is 0 dB after the filters, in the measure of the level. So the gain makes up for the filters,
//! and also covers the weighting of `lufs` or `dba`, and the scale of `level raw`.

use super::controls::Controls;
use super::correlation::MixGains;
use super::gain::{Gain, RequiredGain};
use super::steering::Steering;
use crate::dsp::amplitude;
use crate::dsp::fade::blocks_in;
use crate::dsp::random::Random;
use crate::dsp::simd::{BLOCK, Block};
use crate::engine::filters::Filters;
use crate::engine::level::calibration::Calibration;
use crate::engine::level::grid::Response;
use crate::engine::level::ramp::LevelGlide;
use crate::engine::level::{Level, Readings, Shortfall, not_made_up_db};
use crate::engine::source::colour::{ALPHA_PER_SECOND, Colour};
use crate::engine::source::voices::{SHARED, Voices, reserve};
use crate::engine::source::{AlphaControl, Move};
use std::ops::Range;
use std::slice::from_mut;

/// A move of α that is shorter than this is followed by a rest as long. The steps stay too small
/// to hear, and a slow sweep costs much less.
const SLOW_MOVE: f64 = 0.2;
/// A noise drifts if most of its power is below both of these, in Hz and in cycles per sample.
const DRIFT_HZ: f64 = 0.6;
const DRIFT_FREQUENCY: f64 = 1.25e-5;

/// Which random numbers a source plays.
#[derive(Clone, Copy, Default)]
pub struct Stream {
    pub seed: u64,
    /// How many sources have played since the seed's own. Each has random numbers of its own.
    pub generation: u32,
    /// Whether this stream replaces one that is sounding.
    pub takes_over: bool,
}

impl Stream {
    fn random(&self, channel: u64) -> Random {
        Random::new(self.seed, u64::from(self.generation) << 32 | channel)
    }
}

/// A colour, and the gain that brings it to 0 dB.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct ColourGain {
    pub gain: Gain,
    /// The number of blocks until the colour may move again.
    blocks_left: u32,
    colour: Colour,
    readings: Readings,
    /// The colour that the latest move started from.
    old_colour: Colour,
}

impl ColourGain {
    /// The present colour, and the one that it is fading from, if any.
    pub fn heard_colours(&self) -> impl Iterator<Item = Colour> + use<> {
        std::iter::once(self.colour).chain((self.blocks_left > 0).then_some(self.old_colour))
    }
}

/// What a colour is doing in a block.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Motion {
    Resting,
    Moving,
    /// The colour starts a move, so its gain may be new.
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
pub struct Layer {
    pub voices: Box<dyn Voices>,
    /// The colour of each voice if α can be steered, and otherwise one that serves all voices.
    pub colours: Vec<ColourGain>,
    alpha_control: AlphaControl,
    pub move_blocks: u32,
    shared: Option<Box<Shared>>,
    rate: f64,
    calibration: Calibration,
    pub stream: Stream,
    started: usize,
}

impl Layer {
    /// Makes a layer with no room for voices yet.
    pub fn new(design: impl Fn() -> Box<dyn Voices>, can_correlate: bool, rate: f64) -> Self {
        let shared = || Box::new(Shared { voices: design(), block: [0.0; BLOCK], heard: 0 });
        let voices = design();
        let properties = voices.properties();
        Self {
            voices,
            colours: Vec::new(),
            alpha_control: properties.alpha_control,
            shared: can_correlate.then(shared),
            move_blocks: blocks_in(properties.move_seconds, rate),
            rate,
            calibration: Calibration::new(properties.alpha_control),
            stream: Stream::default(),
            started: 0,
        }
    }

    pub fn can_correlate(&self) -> bool {
        self.shared.is_some()
    }

    pub fn bytes_per_channel(&self) -> usize {
        self.voices.properties().bytes_per_voice * (1 + usize::from(self.can_correlate()))
    }

    /// The index of a voice's colour.
    pub fn index_of(&self, voice: usize) -> usize {
        if self.alpha_control.is_steerable() { voice } else { 0 }
    }

    pub fn voices_of(&self, index: usize) -> Range<usize> {
        if self.alpha_control.is_steerable() { index..index + 1 } else { 0..self.started }
    }

    /// Drops voices at the end, or makes room for more.
    pub fn reserve(&mut self, voices: usize) {
        let colours = if self.alpha_control.is_steerable() { voices } else { voices.min(1) };
        self.started = self.started.min(voices);
        self.voices.reserve(voices);
        reserve(&mut self.colours, colours);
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
                let entry = self.colour_gain(colour, &controls.level, response);
                self.colours.push(entry);
                if let Some(shared) = &mut self.shared {
                    shared.voices.start(&colour, self.stream.random(SHARED), takes_over);
                }
            }
            let colour = self.colours[self.index_of(voice)].colour;
            self.voices.start(&colour, self.stream.random(voice as u64), takes_over);
        }
        self.started = voices;
    }

    fn wanted(&self, index: usize, controls: &Controls, steering: &Steering) -> Colour {
        self.in_range(controls.colour(steering.alpha(index)))
    }

    fn in_range(&self, colour: Colour) -> Colour {
        Colour { alpha: colour.alpha.max(self.alpha_control.min_alpha()), ..colour }
    }

    /// Whether any colour that is heard is not yet the one that the messages ask for.
    pub fn lags(&self, controls: &Controls, steering: &Steering) -> bool {
        self.colours.iter().enumerate().any(|(index, entry)| {
            let asked = self.in_range(controls.asked_colour(steering.alpha(index)));
            entry.heard_colours().any(|colour| !colour.is_near(&asked))
        })
    }

    /// Whether most of the power of any colour is so slow that it is all but a constant offset.
    pub fn drifts(&self) -> bool {
        const POINTS: usize = 10;
        let step = (DRIFT_HZ / self.rate).min(DRIFT_FREQUENCY) / POINTS as f64;
        self.colours.chunk_by(|one, next| one.colour == next.colour).any(|alike| {
            let mut values: [f64; POINTS] =
                std::array::from_fn(|point| (point as f64 + 0.5) * step);
            self.voices.densities(&alike[0].colour, &mut values);
            2.0 * step * values.iter().sum::<f64>() > 0.5
        })
    }

    /// A colour's levels in every measure.
    pub fn all_readings(&mut self, colour: &Colour, response: &Response) -> Readings {
        let colour = self.in_range(*colour);
        self.calibration.readings(&*self.voices, self.alpha_control, &colour, |_| true, response)
    }

    /// A colour's levels in the measures that are in use, and the gain that it needs.
    fn calibrate(
        &mut self,
        colour: &Colour,
        level: &LevelGlide,
        response: &Response,
    ) -> (Readings, RequiredGain) {
        let wanted = |measure| level.uses(measure);
        let readings =
            self.calibration.readings(&*self.voices, self.alpha_control, colour, wanted, response);
        let factor = |db: f64| if db == 0.0 { 1.0 } else { amplitude(db) as f32 };
        let gain = factor(level.gain_db(&readings) - level.db());
        (readings, RequiredGain { gain, unlimited: gain * factor(not_made_up_db(&readings)) })
    }

    /// A colour at rest, with the gain that it needs now.
    fn colour_gain(
        &mut self,
        colour: Colour,
        level: &LevelGlide,
        response: &Response,
    ) -> ColourGain {
        let (readings, need) = self.calibrate(&colour, level, response);
        ColourGain {
            gain: Gain::resting(need),
            blocks_left: 0,
            colour,
            readings,
            old_colour: colour,
        }
    }

    /// Proposes the gains for this level and response. Gives the largest factor by which one would move.
    pub fn propose_gains(&mut self, level: &LevelGlide, response: &Response) -> f32 {
        let mut largest: f32 = 1.0;
        let mut last = None;
        for index in 0..self.colours.len() {
            let colour = self.colours[index].colour;
            // Channels mostly have one colour.
            let (readings, need) = last
                .filter(|_| self.colours[index - 1].colour == colour)
                .unwrap_or_else(|| self.calibrate(&colour, level, response));
            last = Some((readings, need));
            let entry = &mut self.colours[index];
            entry.readings = readings;
            entry.gain.proposed = need;
            largest = largest.max(entry.gain.needed.step_to(need));
        }
        largest
    }

    /// Moves each colour on by a block, and gives the most active state of any.
    #[inline(always)]
    pub fn follow_colours(
        &mut self,
        controls: &Controls,
        steering: &Steering,
        filters: &Filters,
    ) -> Motion {
        let mut motion = Motion::Resting;
        for index in 0..self.colours.len() {
            let entry = &mut self.colours[index];
            entry.blocks_left = entry.blocks_left.saturating_sub(1);
            if entry.blocks_left > 0 {
                motion = motion.max(Motion::Moving);
                continue;
            }
            let target = self.wanted(index, controls, steering);
            if target != self.colours[index].colour {
                self.start_move(index, target, &controls.level, filters);
                motion = Motion::Starting;
            }
        }
        motion
    }

    /// Starts a crossfade, as far towards `target` as is safe.
    #[inline(never)]
    fn start_move(&mut self, index: usize, target: Colour, level: &LevelGlide, filters: &Filters) {
        let old = self.colours[index];
        let samples = f64::from(self.move_blocks) * BLOCK as f64;
        let is_shaped = !filters.response.is_flat() || level.is_weighted();
        let longest = ALPHA_PER_SECOND * samples / self.rate;
        let distance = (target.alpha - old.colour.alpha).abs();
        let whole = (longest / distance).min(1.0);
        let mut new = old;
        filters.slew_limit().step(samples, |fraction| {
            new = self.colour_gain(
                old.colour.towards(&target, fraction * whole),
                level,
                &filters.response,
            );
            old.gain.needed.step_to(new.gain.needed)
        });
        new.gain = old.gain.for_colour(new.gain.needed);
        new.old_colour = old.colour;
        if !new.colour.sounds_like(&old.colour) || new.gain.needed.gain != old.gain.needed.gain {
            let is_slow = self.alpha_control == AlphaControl::Smooth
                && new.colour == target
                && distance < SLOW_MOVE;
            new.blocks_left = if is_slow { 2 * self.move_blocks } else { self.move_blocks };
            let to = Move {
                colour: new.colour,
                blocks: self.move_blocks,
                old_gain: old.gain.needed.gain / new.gain.needed.gain,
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
        self.colours[index] = new;
    }

    /// The correlation of two colours, in the measure of the level. A step of α is short, so its ends
    /// are alike. An equaliser is linear in its gains, so the sum of two colours is a third, whose
    /// level tells.
    fn correlation(
        &mut self,
        old: &ColourGain,
        new: &ColourGain,
        level: &LevelGlide,
        response: &Response,
    ) -> f32 {
        if old.colour.bands == new.colour.bands {
            return 1.0;
        }
        let rms = |colour: &Colour| self.voices.scale(colour).rms().max(f64::MIN_POSITIVE);
        let [old_scale, new_scale] =
            [old, new].map(|it| f64::from(it.gain.needed.gain) / rms(&it.colour));
        let band = |at: usize| old_scale * old.colour.bands[at] + new_scale * new.colour.bands[at];
        let sum = Colour { bands: std::array::from_fn(band), ..new.colour };
        let sum_rms = rms(&sum) as f32 / self.calibrate(&sum, level, response).1.gain;
        (sum_rms * sum_rms / 2.0 - 1.0).clamp(-0.5, 1.0)
    }

    /// Each colour's levels in the measures that are in use.
    pub fn readings(&self) -> impl Iterator<Item = &Readings> {
        self.colours.iter().map(|entry| &entry.readings)
    }

    pub fn shortfall(&self, level: Level) -> Option<Shortfall> {
        self.readings().find_map(|readings| level.shortfall(readings))
    }

    /// Renders the next block of a voice with its gain, and mixes in the shared noise if there is a
    /// correlation. Voices must come in order.
    pub fn render(&mut self, voice: usize, mix_gains: Option<&MixGains>, block: &mut Block) {
        let index = self.index_of(voice);
        let gain = self.colours[index].gain.curve;
        let correlated = self.shared.as_deref_mut().zip(mix_gains);
        if gain.is_flat() && correlated.is_none() {
            return self.voices.render(voice, gain.target(), from_mut(block));
        }
        self.voices.render(voice, 1.0, from_mut(block));
        if let Some((shared, mix_gains)) = correlated {
            if voice == 0 && self.alpha_control.is_steerable() {
                shared.keep_in_step(self.stream);
            }
            if voice == index {
                shared.voices.render(index, 1.0, from_mut(&mut shared.block));
            }
            mix_gains.mix(block, &shared.block);
        }
        gain.scale(block);
    }
}

impl Shared {
    /// A voice that moves may use more random numbers than the others, so each block has new ones.
    fn keep_in_step(&mut self, mut stream: Stream) {
        self.heard += 1;
        if self.heard > 0 {
            let block = self.heard as u64;
            stream.seed = stream.seed.wrapping_add(block.wrapping_mul(0x2545_f491_4f6c_dd1d));
            self.voices.reseed(&stream.random(SHARED));
        }
    }
}
