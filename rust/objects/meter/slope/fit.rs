//! Which bands the line goes through: not those past a roll-off, nor those of a lone tone.
//!
//! Each test asks for more than chance can explain, so plain noise keeps all its bands.

use super::regression::{Band, Regression, deviations};
use crate::dsp::decibels;
use std::ops::{Range, RangeInclusive};

/// A roll-off leaves the line at least this fast, in dB per octave.
const ROLL_OFF: f64 = 9.0;
/// A roll-off's knee reaches back as far as its slope would take to fall by this many dB. A
/// Butterworth filter of any order is under 0.2 dB down there.
const KNEE_DB: f64 = 14.0;
/// A roll-off that levels off does so at least this far under the line.
const STOPBAND_DB: f64 = 12.0;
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
const MIN_BANDS: usize = 3;

pub struct Fit {
    /// The bands that have been measured, lowest first.
    pub bands: Vec<Band>,
    /// The range of bands between the roll-offs.
    span: Range<usize>,
    /// The bands in that range, less the tones.
    pub fitted: Vec<Band>,
    pub line: Regression,
}

impl Fit {
    pub fn whole(bands: Vec<Band>) -> Self {
        Self {
            span: 0..bands.len(),
            line: Regression::through(&bands),
            fitted: bands.clone(),
            bands,
        }
    }

    pub fn without_tones(bands: Vec<Band>) -> Self {
        let guess = first_line(&bands);
        Self::across(0..bands.len(), bands, &guess)
    }

    /// Bands `below` the range are not fitted, but show a roll-off whose knee reaches into it.
    pub fn without_roll_offs_or_tones(bands: Vec<Band>, below: &[Band]) -> Self {
        let guess = first_line(&bands);
        let falling: Vec<Band> = below.iter().chain(&bands).rev().copied().collect();
        let span = rolled_off(&falling, &guess).saturating_sub(below.len())
            ..bands.len() - rolled_off(&bands, &guess);
        let span = if span.len() >= MIN_BANDS { span } else { 0..bands.len() };
        Self::across(span, bands, &guess)
    }

    fn across(span: Range<usize>, bands: Vec<Band>, guess: &Regression) -> Self {
        let fitted = without_tones(&bands[span.clone()], guess);
        Self { line: Regression::through(&fitted), fitted, span, bands }
    }

    pub fn spanned(&self) -> &[Band] {
        &self.bands[self.span.clone()]
    }

    pub fn rolled_off(&self) -> impl Iterator<Item = &Band> {
        self.bands[..self.span.start].iter().chain(&self.bands[self.span.end..])
    }

    /// The bands between the roll-offs that are left out as tones.
    pub fn tones(&self) -> impl Iterator<Item = &Band> {
        let is_fitted = |band: &Band| self.fitted.iter().any(|other| other.octave == band.octave);
        self.spanned().iter().filter(move |band| !is_fitted(band))
    }

    /// The ends of what was fitted, in Hz.
    pub fn ends(&self) -> [f64; 2] {
        [self.bands[self.span.start].edges[0], self.bands[self.span.end - 1].edges[1]]
            .map(libm::exp2)
    }

    pub fn ripple(&self) -> f64 {
        self.spanned().iter().map(|band| self.line.residual(band).abs()).fold(0.0, f64::max)
    }

    /// Neighbouring bands are taken together, since a bend may be too gentle to be sure of in any one.
    pub fn is_straight(&self, tolerance_db: f64) -> bool {
        let bands = self.spanned();
        let strays_from = |start: usize| {
            let (mut weight, mut sum) = (0.0, 0.0);
            bands[start..].iter().any(|band| {
                weight += 1.0 / band.variance.max(1e-9);
                sum += self.line.residual(band) / band.variance.max(1e-9);
                let mean = sum / weight;
                mean.abs() > tolerance_db && deviations(mean, 1.0 / weight).abs() > SURE
            })
        };
        !(0..bands.len()).any(strays_from)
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
    // A line through so few bands leans by chance, so it is drawn again through all that are near.
    let most = lines.map(|line| near(&Regression::through(&near(&line)))).max_by_key(Vec::len);
    Regression::through(most.as_deref().filter(|most| most.len() >= MIN_BANDS).unwrap_or(bands))
}

/// How many of the last bands belong to a roll-off.
fn rolled_off(bands: &[Band], line: &Regression) -> usize {
    let residuals: Vec<f64> = bands.iter().map(|band| line.residual(band)).collect();
    let apart = |inner: usize, outer: usize| (bands[outer].octave - bands[inner].octave).abs();
    let (mut greatest, mut fall, mut highest_beyond) = (0.0, None, f64::MIN);
    for outer in (1..bands.len()).rev() {
        highest_beyond = highest_beyond.max(residuals[outer]);
        // A roll-off goes on to the end of the range, or down to a floor. A notch or a peak does neither.
        if outer + 1 < bands.len() && highest_beyond > -STOPBAND_DB {
            continue;
        }
        for inner in 0..outer {
            let drop = residuals[inner].min(0.0) - residuals[outer];
            let excess = drop - ROLL_OFF * apart(inner, outer);
            let variance = bands[inner].variance + bands[outer].variance;
            if excess > greatest && deviations(-drop, variance) < -SURE {
                (greatest, fall) = (excess, Some(inner..outer));
            }
        }
    }
    let Some(fall) = fall else { return 0 };
    let drop = |at: usize| residuals[at] - residuals[at + 1];
    let mean = (residuals[fall.start] - residuals[fall.end]) / apart(fall.start, fall.end);
    // The range may end before the fall is at its steepest. In a knee, the loss grows from one band to
    // the next as the filter's stopband falls, so a sudden start shows a steep filter too.
    let before = fall
        .start
        .checked_sub(1)
        .map_or(f64::MAX, |at| drop(at).max(0.0) + 2.0 * bands[at].variance.sqrt());
    let steepness = mean.max(3.0 * decibels(drop(fall.start) / before.max(1e-3)));
    // An ideal filter with its edge this many bands out would pass as much.
    let passed: f64 =
        residuals[fall.start..].iter().map(|db| libm::exp10(db.min(0.0) / 10.0)).sum();
    let knee = fall.start as f64 + passed - 3.0 * KNEE_DB / steepness;
    bands.len() - knee as usize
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
    if kept.len() >= MIN_BANDS { kept } else { bands.to_vec() }
}
