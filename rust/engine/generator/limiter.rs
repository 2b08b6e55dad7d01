//! Keeps a change of level from running ahead of the filters and the colour.
//!
//! The filters and the colour have a slew limit, and the level has none. So a level that suits the
//! dark noise to come would be heard for a moment on the bright noise that fades out. While they lag,
//! the A-weighted level may not rise above both what it just was and what the messages ask for.
//!
//! The volume is only ever held between the old level and the new one, so a filter that moves alone
//! keeps its level.

use super::controls::Controls;
use super::crossfade::Crossfader;
use super::layer::Layer;
use super::steering::Steering;
use crate::dsp::smoother::Smoother;
use crate::dsp::time::Time;
use crate::dsp::{amplitude, decibels};
use crate::engine::filters::Filters;
use crate::engine::level::Readings;
use crate::engine::level::grid::Response;
use crate::engine::level::ramp::{Blend, LevelGlide};

/// Filters and colours follow a ramp a few blocks behind. This allowance lets a level keep its curve.
const ALLOWANCE_DB: f64 = 1.0;
/// A colour can brighten faster than a level can fall with no click. So colours and sources wait while a
/// glide has more than this left to fall.
const FALL_FIRST_DB: f64 = 3.0;
/// A noise is dark if its A-weighted level is this far under its RMS. The click of a jump of its level
/// is then louder than the noise.
const DARK_DB: f64 = 15.0;

pub struct Limiter {
    is_active: bool,
    /// The level in the last block in which the limiter was not active.
    old_level: Blend,
    /// The limiter's state for each of the source's gains.
    channels: Vec<Channel>,
    /// The response of the filters that the messages ask for.
    asked_response: Response,
}

#[derive(Clone, Copy)]
struct Channel {
    /// The limiter's gain on the volume. It falls at once, and glides back to 1.
    gain: Smoother,
    /// A-weighted levels: the one of the last block, and the one that the messages ask for.
    last_db: f64,
    asked_db: f64,
}

impl Channel {
    const FREE: Self = Self { gain: Smoother::linear(1.0), last_db: 0.0, asked_db: 0.0 };
}

impl Limiter {
    pub fn new(level: &LevelGlide, filters: &Filters) -> Self {
        Self {
            is_active: false,
            old_level: level.now(),
            channels: vec![Channel::FREE],
            asked_response: filters.response.sibling(),
        }
    }

    pub fn gain(&self, index: usize) -> f32 {
        self.channels[index].gain.value() as f32
    }

    pub fn is_active(&self) -> bool {
        self.is_active
    }

    pub fn set_rate(&mut self, rate: f64) {
        self.asked_response.set_rate(rate);
    }

    pub fn resize(&mut self, gains: usize) {
        self.channels.resize(gains, self.channels[0]);
    }

    pub fn reset(&mut self, level: &LevelGlide) {
        self.is_active = false;
        self.old_level = level.now();
        self.channels.fill(Channel::FREE);
    }

    /// Decides whether the limiter acts in the next block. Nothing may have moved on to that block
    /// yet.
    pub fn prepare(
        &mut self,
        crossfader: &mut Crossfader,
        filters: &Filters,
        controls: &mut Controls,
        steering: &Steering,
    ) {
        let was_active = self.is_active;
        let is_holding =
            was_active && self.channels.iter().any(|channel| channel.gain.value() < 1.0);
        let has_new_level = controls.level.is_moving() || controls.level.now() != self.old_level;
        self.is_active =
            is_holding || has_new_level && (filters.lag() || crossfader.lag(controls, steering));
        if !self.is_active || was_active && !controls.level.has_jumped() {
            return;
        }
        for (index, channel) in self.channels.iter_mut().enumerate() {
            let measure = |readings: &Readings| {
                let darkness = readings.rms - readings.dba;
                [a_weighted(&self.old_level, readings), darkness]
            };
            let [old_db, darkness_db] = highest(crossfader, index, &filters.response, measure);
            if !was_active {
                channel.last_db = old_db;
            }
            if darkness_db > DARK_DB {
                controls.level.soften_jump();
            }
        }
    }

    /// Whether colours and sources are to wait for the level to fall.
    pub fn must_wait(&self, playing: &Layer, level: &LevelGlide) -> bool {
        self.is_active
            && playing.readings().any(|readings| level.fall_left_db(readings) > FALL_FIRST_DB)
    }

    /// Sets the limiter's gains for a block of this length, once all else has moved on to that block.
    pub fn advance(
        &mut self,
        seconds: f64,
        crossfader: &mut Crossfader,
        filters: &Filters,
        controls: &Controls,
        steering: &Steering,
    ) {
        let level = &controls.level;
        if !self.is_active {
            self.old_level = level.now();
            return;
        }
        filters.set_asked(&mut self.asked_response);
        // This has a loop of its own, since a source remembers its readings for one response.
        for (index, channel) in self.channels.iter_mut().enumerate() {
            let colour = controls.asked_colour(steering.alpha(index));
            let readings = crossfader.last_queued().all_readings(&colour, &self.asked_response);
            channel.asked_db = a_weighted(&level.asked(), &readings);
        }
        let heard = |readings: &Readings| {
            let gains = [
                level.gain_db(readings),
                self.old_level.gain_db(readings),
                level.target().gain_db(readings),
            ];
            gains.map(|gain_db| gain_db + readings.dba)
        };
        for (index, channel) in self.channels.iter_mut().enumerate() {
            let [free_db, old_db, new_db] = highest(crossfader, index, &filters.response, heard);
            channel.advance(seconds, free_db, old_db.min(new_db));
        }
    }
}

impl Channel {
    /// Updates the gain. The noise would have `free_db` with no limit, and may not be held under
    /// `floor_db`.
    fn advance(&mut self, seconds: f64, free_db: f64, floor_db: f64) {
        let gain_for = |db: f64| amplitude((db - free_db).min(0.0));
        let ceiling_db = self.last_db.max(self.asked_db + ALLOWANCE_DB).max(floor_db);
        let (min, max) = (gain_for(floor_db), gain_for(ceiling_db));
        if max != self.gain.target() {
            self.gain.set_target(max, Time::Glide);
        }
        self.gain.advance(seconds);
        if !(min..=max).contains(&self.gain.value()) {
            self.gain.jump_to(self.gain.value().clamp(min, max));
        }
        self.last_db = free_db + 2.0 * decibels(self.gain.value());
    }
}

fn a_weighted(level: &Blend, readings: &Readings) -> f64 {
    level.gain_db(readings) + readings.dba
}

/// The highest of each of these levels, over all the colours that a channel has in its crossfades.
fn highest<const N: usize>(
    crossfader: &mut Crossfader,
    index: usize,
    response: &Response,
    levels: impl Fn(&Readings) -> [f64; N],
) -> [f64; N] {
    let mut highest = [f64::MIN; N];
    for layer in crossfader.heard() {
        for colour in layer.colours[index].heard_colours() {
            let levels = levels(&layer.all_readings(&colour, response));
            highest = std::array::from_fn(|at| highest[at].max(levels[at]));
        }
    }
    highest
}
