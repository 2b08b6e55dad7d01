//! A colour as it is heard, and the gain that holds it at the level.
//!
//! Voices have an RMS of 1, and the gain comes after the filters. So when a new colour needs another
//! gain, that gain is used at once, and all that is left of the old colour is scaled to make up.

use super::calibration::Calibration;
use super::colour::{ALPHA_PER_SECOND, Colour};
use super::controls::Controls;
use super::level::{Measure, Readings};
use super::source::Move;
use super::voices::Voices;
use crate::dsp::amplitude;
use crate::dsp::fade::Segment;

/// How fast a moving α may change the share of the power that the filters pass. It may always move
/// by the second figure in a second.
const DB_A_TIME_CONSTANT: f64 = 1.52;
const SLOWEST_ALPHA: f64 = 5.0;
/// Colours that have gains of their own are mixed plainly, which dips if they are far apart.
const LONGEST_MOVE: f64 = 0.5;
/// A move of α that is shorter than this is followed by a rest as long. The steps stay too small
/// to hear, and a slow sweep costs much less.
const SLOW_MOVE: f64 = 0.2;

/// What a tone needs from its chain.
pub struct Surroundings<'a> {
    pub design: &'a dyn Voices,
    pub calibration: &'a mut Calibration,
    pub controls: &'a Controls,
}

#[derive(Clone, Copy)]
struct Shade {
    colour: Colour,
    readings: Readings,
}

impl Shade {
    #[inline]
    fn new(colour: Colour, around: &mut Surroundings) -> Self {
        Self { colour, readings: around.calibration.readings(around.design, &colour) }
    }
}

/// How long a move lasts, and how slow the filters are, if there are any. Both are in seconds.
#[derive(Clone, Copy)]
pub struct Pace {
    pub blocks: u32,
    pub seconds: f64,
    pub time_constant: Option<f64>,
}

pub struct Tone {
    /// In this block.
    pub gain: Segment,
    /// Of the move from `old` to `now`.
    blocks_left: u32,
    /// The gain before the gate, in dB and as a factor.
    gain_db: f64,
    level_gain: f32,
    /// How far the gain is held back, while moving filters still hold a louder past.
    lag_db: f64,
    /// How far it is turned down, so that a move is not heard past the filters.
    ducked_db: f64,
    old_gain_db: f64,
    now: Shade,
    old: Shade,
}

impl Tone {
    pub fn new(colour: Colour, around: &mut Surroundings) -> Self {
        let now = Shade::new(colour, around);
        let gain = Segment(0.0, 0.0);
        let mut tone = Self {
            gain,
            blocks_left: 0,
            gain_db: 0.0,
            level_gain: 1.0,
            lag_db: 0.0,
            ducked_db: 0.0,
            old_gain_db: 0.0,
            now,
            old: now,
        };
        tone.jump(around.controls);
        tone
    }

    pub fn colour(&self) -> &Colour {
        &self.now.colour
    }

    /// Of the louder colour, in each measure.
    #[inline(always)]
    pub fn readings(&self) -> Readings {
        let (now, old) = (self.now.readings, self.old.readings);
        match self.blocks_left {
            0 => now,
            _ => std::array::from_fn(|at| now[at].max(old[at] + self.old_gain_db)),
        }
    }

    /// Takes the gain that the controls ask for, with no glide.
    pub fn jump(&mut self, controls: &Controls) {
        self.follow_level(controls);
        self.gain.0 = self.gain.1;
    }

    /// Plans the gain for the next block.
    #[inline(always)]
    pub fn follow_level(&mut self, controls: &Controls) {
        let gain_db = controls.level.gain_db(&self.readings()) - self.lag_db - self.ducked_db;
        // Rounding alone must not start a glide.
        if (gain_db - self.gain_db).abs() > 1e-9 {
            self.gain_db = gain_db;
            self.level_gain = amplitude(gain_db) as f32;
        }
        self.gain = Segment(self.gain.1, self.level_gain * controls.gate.value() as f32);
    }

    /// Reads the colours again. `memory` is how much of its past a moving filter keeps for a block.
    pub fn recalibrate(&mut self, around: &mut Surroundings, has_changed: bool, memory: f64) {
        let before = self.readings();
        if has_changed {
            self.now = Shade::new(self.now.colour, around);
            if self.blocks_left > 0 {
                self.old = Shade::new(self.old.colour, around);
            }
        }
        let level = &around.controls.level;
        self.lag_db = memory
            * (self.lag_db + level.gain_db(&self.readings()) - level.gain_db(&before)).max(0.0);
    }

    /// Turns the gain a step towards being so far down, and says whether it is at least that far.
    pub fn duck(&mut self, depth_db: f64, step_db: f64) -> bool {
        self.ducked_db = depth_db.clamp(self.ducked_db - step_db, self.ducked_db + step_db);
        self.ducked_db >= depth_db
    }

    /// Takes a colour that sounds the same, and so needs no move.
    pub fn rename(&mut self, colour: Colour, around: &mut Surroundings) {
        self.now = Shade::new(colour, around);
    }

    /// For how many blocks, this one included, it will start no move.
    #[inline(always)]
    pub fn blocks_left(&self) -> u32 {
        self.blocks_left
    }

    /// Moves time on, and says whether the last move is over.
    #[inline(always)]
    pub fn count_down(&mut self, blocks: u32) -> bool {
        self.blocks_left = self.blocks_left.saturating_sub(blocks);
        self.blocks_left == 0
    }

    /// Starts a move as far towards `target` as is safe. The voices must then make it.
    pub fn start_move(&mut self, target: Colour, pace: Pace, around: &mut Surroundings) -> Move {
        let level = &around.controls.level;
        let is_shaped = pace.time_constant.is_some() || level.is_weighted();
        self.old = self.now;
        self.now = self.reachable(target, pace, is_shaped, around);
        let is_slow =
            self.now.colour == target && (target.alpha - self.old.colour.alpha).abs() < SLOW_MOVE;
        let rests = is_slow && around.design.is_smooth();
        self.blocks_left = if rests { 2 * pace.blocks } else { pace.blocks };
        self.old_gain_db = level.gain_db(&self.old.readings) - level.gain_db(&self.now.readings);
        let old_gain =
            if self.old_gain_db == 0.0 { 1.0 } else { amplitude(self.old_gain_db) as f32 };
        self.gain_db -= self.old_gain_db;
        self.level_gain /= old_gain;
        self.gain.1 /= old_gain;
        let correlation = match self.now.colour.bands == self.old.colour.bands {
            _ if !is_shaped => None,
            true => Some(1.0),
            false => Some(self.correlation_of_bands(around)),
        };
        Move { colour: self.now.colour, blocks: pace.blocks, old_gain, correlation }
    }

    /// What the filters cut away may be far louder than what they pass, and it would thump through
    /// them if it came or went faster than they settle.
    #[inline(always)]
    fn reachable(
        &self,
        target: Colour,
        pace: Pace,
        is_shaped: bool,
        around: &mut Surroundings,
    ) -> Shade {
        let (from, longest) = (self.now.colour, ALPHA_PER_SECOND * pace.seconds);
        let longest = if is_shaped { longest.min(LONGEST_MOVE) } else { longest };
        let part_way = |alpha: f64| {
            let share = (alpha - from.alpha) / (target.alpha - from.alpha);
            let commanded_alpha =
                from.commanded_alpha + share * (target.commanded_alpha - from.commanded_alpha);
            if alpha == target.alpha { target } else { Colour { alpha, commanded_alpha, ..target } }
        };
        let next = Shade::new(
            part_way(target.alpha.clamp(from.alpha - longest, from.alpha + longest)),
            around,
        );
        let (distance, least) = (next.colour.alpha - from.alpha, SLOWEST_ALPHA * pace.seconds);
        let Some(time_constant) = pace.time_constant.filter(|_| distance.abs() > least) else {
            return next;
        };
        let change_db =
            next.readings[Measure::Rms as usize] - self.now.readings[Measure::Rms as usize];
        let allowed_db = DB_A_TIME_CONSTANT * pace.seconds / time_constant;
        match (allowed_db / change_db.abs()).max(least / distance.abs()) {
            share if share < 1.0 => Shade::new(part_way(from.alpha + share * distance), around),
            _ => next,
        }
    }

    /// An equaliser is linear in its gains. So the sum of two of its colours is a third, whose
    /// level says how alike the two are.
    fn correlation_of_bands(&self, around: &mut Surroundings) -> f32 {
        let rms = |colour: &Colour| around.design.scale(colour).rms().max(f64::MIN_POSITIVE);
        let (old, now) = (&self.old.colour, &self.now.colour);
        let (old_rms, now_rms, old_gain) = (rms(old), rms(now), amplitude(self.old_gain_db));
        let bands = std::array::from_fn(|band| {
            old.bands[band] / old_rms * old_gain + now.bands[band] / now_rms
        });
        let sum = Colour { bands, ..*now };
        let (sum_rms, level) = (rms(&sum), &around.controls.level);
        let rise_db =
            level.gain_db(&self.now.readings) - level.gain_db(&Shade::new(sum, around).readings);
        ((sum_rms * amplitude(rise_db)).powi(2) / 2.0 - 1.0).clamp(-0.5, 1.0) as f32
    }
}
