//! The exact spectrum of a signal that repeats: whole periods are transformed, with no window.
//!
//! Each line is multiplied by the same line of the period before. What does not repeat then averages
//! out, and a clock that drifts only turns the phase of the products, alike in neighbouring lines.

use super::power::BandPower;
use crate::dsp::decibels;
use crate::dsp::transform::Transform;
use rustfft::num_complex::Complex64;
use std::ops::Range;

/// Periods are alike if their levels are this close. Short ones may differ by a little more.
const ALIKE_DB: f64 = 0.2;
const ALIKE_DB_AT_ONE_SAMPLE: f64 = 16.0;
/// So many lines are summed with their phases.
const NEIGHBOURS: usize = 16;
/// Products that are less in phase than this are worth a note.
const IN_PHASE: f64 = 0.99;

/// A period with none like it is measured only if it is this many times as strong as any run.
const LONE_PERIOD: f64 = 100.0;
/// Two clocks slip by less than this fraction of a period in each.
const MAX_SLIP: f64 = 1.0 / 128.0;
/// A peak of the correlation is no chance if it is this many times the RMS, or holds this fraction of
/// all.
const PEAK_OVER_RMS: f64 = 4.0;
const PEAK_FRACTION: f64 = 0.7;

pub struct Periods {
    line_hz: f64,
    length: usize,
    /// The period that is coming in.
    current: Vec<f32>,
    /// The lines of the one before.
    last: Vec<Complex64>,
    completed: u64,
    run: Run,
    /// The best of the runs that have ended.
    best: Run,
}

/// Periods in a row that are alike.
#[derive(Default)]
struct Run {
    periods: u64,
    /// The mean square of the first.
    power: f64,
    /// For each line, the sum of the products. With only one period, it is that period's power.
    products: Vec<Complex64>,
    /// Whether the first is much like the period before it, which may have been partly silence.
    starts_as_repeat: bool,
}

impl Run {
    /// A bump of the microphone is louder than the take, but has nothing like it on either side.
    fn score(&self) -> f64 {
        match self.periods {
            1 if self.starts_as_repeat => self.power / LONE_PERIOD,
            1 => 0.0,
            periods => periods as f64 * self.power,
        }
    }
}

/// Whether the correlation between periods, of which these are the lines, peaks near a lag of 0.
fn shows_repeat(products: impl Iterator<Item = Complex64>, length: usize) -> bool {
    let mut transform = Transform::new(length);
    for (line, (value, product)) in transform.values.iter_mut().zip(products).enumerate() {
        // This makes pink noise white, so that a few bass lines do not decide.
        *value = product * line as f64;
    }
    let all: f64 = transform.values.iter().map(|value| value.norm()).sum();
    let rms = transform.values.iter().map(Complex64::norm_sqr).sum::<f64>().sqrt();
    transform.analyse();
    let peak = |lags: &[Complex64]| lags.iter().map(|lag| lag.norm()).fold(0.0, f64::max);
    let lags = &transform.values;
    let slip = (MAX_SLIP * length as f64).ceil() as usize;
    let near = peak(&lags[..=slip]).max(peak(&lags[length - slip..]));
    // A few tones have other peaks that are about as high.
    near > 0.9 * peak(lags) && (near > PEAK_OVER_RMS * rms || near > PEAK_FRACTION * all)
}

impl Periods {
    pub fn new(rate: f64, length: usize) -> Self {
        Self {
            line_hz: rate / length as f64,
            length,
            current: Vec::with_capacity(length),
            last: Vec::new(),
            completed: 0,
            run: Run::default(),
            best: Run::default(),
        }
    }

    pub fn reset(&mut self) {
        *self = Self::new(self.line_hz * self.length as f64, self.length);
    }

    pub fn rescale(&mut self, factor: f64) {
        self.current.iter_mut().for_each(|sample| *sample = (f64::from(*sample) * factor) as f32);
        self.last.iter_mut().for_each(|line| *line *= factor);
        for run in [&mut self.run, &mut self.best] {
            run.power *= factor * factor;
            run.products.iter_mut().for_each(|product| *product *= factor * factor);
        }
    }

    #[inline(never)]
    pub fn feed(&mut self, samples: &[f32]) {
        for &sample in samples {
            self.current.push(sample);
            if self.current.len() == self.length {
                let lines = self.take_lines();
                self.add(lines);
            }
        }
    }

    /// The square of each line's size is its power.
    fn take_lines(&mut self) -> Vec<Complex64> {
        let (mut transform, length) = (Transform::new(self.length), self.length);
        let samples = self.current.drain(..);
        transform
            .values
            .iter_mut()
            .zip(samples)
            .for_each(|(value, sample)| value.re = sample.into());
        transform.analyse();
        let sides = |line: usize| match line {
            0 => 0.0,
            _ if 2 * line == length => 1.0,
            _ => std::f64::consts::SQRT_2,
        };
        let bins = transform.values[..=length / 2].iter().enumerate();
        bins.map(|(line, bin)| bin * sides(line) / length as f64).collect()
    }

    fn add(&mut self, lines: Vec<Complex64>) {
        let power: f64 = lines.iter().map(Complex64::norm_sqr).sum();
        let tolerance = ALIKE_DB + ALIKE_DB_AT_ONE_SAMPLE / (self.length as f64).sqrt();
        self.completed += 1;
        let products = lines.iter().zip(&self.last).map(|(line, last)| line * last.conj());
        // In the first period the system was still settling, so it is used only if it is alone.
        if self.completed > 2 && decibels(power / self.run.power).abs() < tolerance {
            let kept = f64::from(self.run.periods > 1);
            for (sum, product) in self.run.products.iter_mut().zip(products) {
                *sum = kept * *sum + product;
            }
            self.run.periods += 1;
        } else {
            let starts_as_repeat = self.completed == 1 || shows_repeat(products, self.length);
            let products = lines.iter().map(|line| line.norm_sqr().into()).collect();
            let started = Run { periods: 1, power, products, starts_as_repeat };
            let ended = std::mem::replace(&mut self.run, started);
            if self.completed > 2 && ended.score() > self.best.score() {
                self.best = ended;
            }
        }
        self.last = lines;
    }

    /// Whether the signal repeats with this period, as far as can be told.
    pub fn repeats(&self) -> bool {
        match self.chosen() {
            Run { periods: 0, .. } => true,
            Run { periods: 1, starts_as_repeat, .. } => *starts_as_repeat,
            run => shows_repeat(run.products.iter().copied(), self.length),
        }
    }

    fn chosen(&self) -> &Run {
        if self.best.score() > self.run.score() { &self.best } else { &self.run }
    }

    /// The mean products of some lines, each weighted by its frequency, summed in groups.
    fn groups<'a>(
        &'a self,
        lines: Range<usize>,
        weight: &'a dyn Fn(f64) -> f64,
    ) -> impl Iterator<Item = Complex64> {
        let Run { periods, products, .. } = self.chosen();
        let weighted = move |line: usize| products[line] * weight(line as f64 * self.line_hz);
        let (pairs, end) = (periods.max(&2) - 1, lines.end.min(products.len()));
        let group = move |start: usize| (start..end.min(start + NEIGHBOURS)).map(weighted);
        let starts = (lines.start..end).step_by(NEIGHBOURS);
        starts.map(move |start| group(start).sum::<Complex64>() / pairs as f64)
    }

    /// Notes on what was not as it should be. Each completes "the channel …".
    pub fn remarks(&self) -> impl Iterator<Item = String> {
        let (used, all) = (self.chosen().periods, self.completed.max(2) - 1);
        let advice = if used == 1 { ": no two are alike, so record more of them" } else { "" };
        let left_out = (used < all).then(|| {
            format!("changes in level, as from silence at an end, so {used} of its {} periods are measured{advice}", self.completed)
        });
        // The treble shows drift best.
        let groups = || self.groups(1..self.length, &|hz| hz);
        let has_drift =
            groups().sum::<Complex64>().re < IN_PHASE * groups().map(Complex64::norm).sum::<f64>();
        let drift = "does not repeat exactly, from noise or from two clocks that differ: the bands allow for both";
        left_out.into_iter().chain(has_drift.then(|| drift.into()))
    }

    /// `None` before the first whole period, or if no line is between them.
    pub fn power_between(&self, low_hz: f64, high_hz: f64) -> Option<BandPower> {
        let count = Some(self.chosen().products.len()).filter(|&count| count > 0)?;
        let [low, high] =
            [low_hz, high_hz].map(|hz| ((hz / self.line_hz).ceil() as usize).clamp(1, count));
        (low < high).then(|| BandPower {
            power: self.groups(low..high, &|_| 1.0).map(Complex64::norm).sum(),
            nepers: (low..high).map(|line| 1.0 / line as f64).sum(),
            relative_variance: 0.0,
        })
    }

    pub fn weighted_power(&self, weight: &dyn Fn(f64) -> f64) -> f64 {
        self.groups(1..self.length, weight).map(Complex64::norm).sum()
    }
}
