//! Which bands the line goes through: not those past a roll-off, nor those of a lone tone.
//!
//! Each test asks for more than chance can explain, so plain noise keeps all its bands.

use super::regression::{Band, Regression};
use std::ops::{Range, RangeInclusive};

/// In dB an octave: a roll-off leaves the line at least this fast.
const ROLL_OFF: f64 = 9.0;
/// How many bands a roll-off's knee may reach back from where it is that steep.
const KNEE_BANDS: usize = 5;
/// A tone lifts up to this many bands, each at least this far over those on either side.
const TONE_BANDS: usize = 3;
const TONE_DB: f64 = 1.5;
/// How many standard deviations chance cannot explain.
const SURE: f64 = 4.0;
/// The slopes of α from 4 to -2, and a little more. A steeper stretch is some filter's skirt.
const NOISE_SLOPES: RangeInclusive<f64> = -13.5..=7.5;
/// A first line is tried through each run of this many bands.
const SEED_BANDS: usize = 4;
const NEAR_DB: f64 = 0.5;
/// A line this far under more than a tone is the floor that the signal stands on.
const FLOOR_DB: f64 = 20.0;
/// A spectrum whose bands are all this close to its line, chance aside, is straight.
const STRAIGHT_DB: f64 = 2.0;
const FEWEST_BANDS: usize = 3;

pub struct Fit {
    /// All that have been measured, lowest first.
    pub bands: Vec<Band>,
    /// Those between the roll-offs.
    span: Range<usize>,
    /// The same, less the tones.
    pub fitted: Vec<Band>,
    pub line: Regression,
}

impl Fit {
    /// Bands `below` the range are not fitted, but show a roll-off whose knee reaches into it.
    pub fn new(bands: Vec<Band>, below: &[Band]) -> Self {
        let mut fit =
            Self { span: 0..bands.len(), fitted: bands.clone(), line: first_line(&bands), bands };
        // A better line finds the knees better.
        for _ in 0..2 {
            let falling: Vec<Band> = below.iter().chain(&fit.bands).rev().copied().collect();
            let span = rolled_off(&falling, &fit.line).saturating_sub(below.len())
                ..fit.bands.len() - rolled_off(&fit.bands, &fit.line);
            fit.span = if span.len() >= FEWEST_BANDS { span } else { 0..fit.bands.len() };
            fit.fitted = without_tones(fit.spanned(), &fit.line);
            fit.line = Regression::through(&fit.fitted);
        }
        fit
    }

    pub fn spanned(&self) -> &[Band] {
        &self.bands[self.span.clone()]
    }

    /// The ends of what was fitted, in Hz.
    pub fn ends(&self) -> [f64; 2] {
        [self.bands[self.span.start].edges[0], self.bands[self.span.end - 1].edges[1]]
            .map(libm::exp2)
    }

    pub fn ripple(&self) -> f64 {
        self.spanned().iter().map(|band| self.line.residual(band).abs()).fold(0.0, f64::max)
    }

    pub fn is_straight(&self) -> bool {
        let is_near = |band: &Band| {
            self.line.residual(band).abs() < STRAIGHT_DB + SURE * band.variance.sqrt()
        };
        self.spanned().iter().all(is_near)
    }
}

/// The line of a noise that most bands are near, however far the others are.
fn first_line(bands: &[Band]) -> Regression {
    let near = |line: &Regression| -> Vec<Band> {
        let is_near =
            |band: &&Band| line.residual(band).abs() < NEAR_DB + 2.0 * band.variance.sqrt();
        bands.iter().filter(is_near).copied().collect()
    };
    let lines = bands.windows(SEED_BANDS).map(Regression::through);
    let is_floor = |line: &Regression| {
        bands.iter().filter(|band| line.residual(band) > FLOOR_DB).count() > TONE_BANDS
    };
    let lines = lines.filter(|line| NOISE_SLOPES.contains(&line.slope) && !is_floor(line));
    let most = lines.map(|line| near(&line)).max_by_key(Vec::len);
    Regression::through(most.as_deref().filter(|most| most.len() >= FEWEST_BANDS).unwrap_or(bands))
}

/// How many of the last bands belong to a roll-off.
fn rolled_off(bands: &[Band], line: &Regression) -> usize {
    let residuals: Vec<f64> = bands.iter().map(|band| line.residual(band)).collect();
    let (mut steepest, mut start, mut highest_beyond) = (0.0, None, f64::MIN);
    for outer in (1..bands.len()).rev() {
        highest_beyond = highest_beyond.max(residuals[outer]);
        for inner in 0..outer {
            let drop = residuals[inner] - residuals[outer];
            let excess = drop - ROLL_OFF * (bands[outer].octave - bands[inner].octave).abs();
            // A notch comes back to the line, and so does the far side of a tone.
            if excess > steepest
                && highest_beyond < -drop / 4.0
                && drop * drop > SURE * SURE * (bands[inner].variance + bands[outer].variance)
            {
                (steepest, start) = (excess, Some(inner));
            }
        }
    }
    let Some(start) = start else { return 0 };
    let sags = |&index: &usize| residuals[index] < -0.02 - 0.5 * bands[index].variance.sqrt();
    bands.len() - 1 - start + (0..=start).rev().take(KNEE_BANDS).take_while(sags).count()
}

fn without_tones(bands: &[Band], line: &Regression) -> Vec<Band> {
    let towers = |tone: &Band, side: &Band| {
        line.residual(tone) - line.residual(side)
            > TONE_DB + SURE * (tone.variance + side.variance).sqrt()
    };
    let is_tone = |run: Range<usize>| {
        let sides = [run.start.checked_sub(1), Some(run.end)].map(|index| bands.get(index?));
        let stands_out = |tone: &Band| sides.iter().flatten().all(|side| towers(tone, side));
        bands.get(run).is_some_and(|run| run.iter().all(stands_out))
    };
    let is_in_tone = |index: usize| {
        let from = |start: usize| (index + 1..=start + TONE_BANDS).any(|end| is_tone(start..end));
        (index.saturating_sub(TONE_BANDS - 1)..=index).any(from)
    };
    let kept: Vec<Band> =
        (0..bands.len()).filter(|&index| !is_in_tone(index)).map(|index| bands[index]).collect();
    if kept.len() >= FEWEST_BANDS { kept } else { bands.to_vec() }
}
