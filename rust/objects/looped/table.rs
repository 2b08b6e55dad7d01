//! Makes a loop: every line gets its exact size and a random phase.
//!
//! To lower the crest, it clips the oversampled signal, takes the phases of the result, and repeats.

use super::settings::Settings;
use super::spectrum::Design;
use crate::dsp::amplitude;
use crate::dsp::random::scalar::Scalar;
use crate::dsp::simd::{BLOCK, Block};
use crate::dsp::transform::Transform;
use crate::engine::level::Readings;
use crate::params::limits::has_memory_for;
use rustfft::num_complex::Complex64;
use std::f64::consts::TAU;
use std::sync::atomic::{AtomicBool, Ordering};

/// Samples for each cycle of the highest line, at least, while the crest is lowered.
const SAMPLES_PER_CYCLE: usize = 8;
/// A peak between those samples may be this much higher than the parabola through them says.
const PEAK_MARGIN: f64 = 1.008;
/// Each round clips at this fraction of the peak or of the goal, and goes further than the clip.
const CLIP_OF_PEAK: f64 = 0.75;
const CLIP_OF_GOAL: f64 = 0.93;
const OVERSHOOT: f64 = 1.9;
const MAX_ROUNDS: usize = 300;
/// A long loop gets fewer rounds: this many samples' worth.
const MAX_WORK: usize = 1 << 30;
/// The memory per line: its power, its size, and two copies of its value.
const LINE_BYTES: usize = 48;

/// The fields that the audio path reads come first, so that they share cache lines.
#[repr(C)]
pub struct Table {
    /// Each channel's period at an RMS of 1, and then its first block again.
    samples: Vec<f32>,
    pub length: usize,
    pub rate: f64,
    pub readings: Readings,
    /// The highest true peak over the RMS, if that was to be lowered.
    pub crest: Option<f64>,
    /// The highest sample.
    pub peak: f32,
}

impl Table {
    #[inline(always)]
    pub fn block(&self, channel: usize, place: usize) -> Option<&Block> {
        self.samples.get(channel * (self.length + BLOCK) + place..)?.first_chunk()
    }
}

#[derive(Clone, Copy)]
pub struct Order {
    pub settings: Settings,
    pub rate: f64,
    /// Counts an object's orders.
    pub number: u64,
}

/// `None` if there was no memory for the table, or it was cancelled.
pub type Outcome = Option<Table>;

fn unless_cancelled(is_cancelled: &AtomicBool) -> Option<()> {
    (!is_cancelled.load(Ordering::Relaxed)).then_some(())
}

impl Order {
    pub fn make(&self, is_cancelled: &AtomicBool) -> Outcome {
        unless_cancelled(is_cancelled)?;
        let (law, common) = (self.settings.spectrum(self.rate), self.settings.common);
        let (length, lines) = (law.length, law.lines());
        let goal = (self.settings.crest > 0.0).then(|| amplitude(self.settings.crest));
        let oversampled = goal.map_or(0, |_| (SAMPLES_PER_CYCLE * lines.end).next_power_of_two());
        let readings = Design::new(law.clone()).readings;
        let mut table = Table {
            samples: Vec::new(),
            length,
            rate: self.rate,
            readings,
            crest: None,
            peak: 0.0,
        };
        let samples = common.channels * (length + BLOCK);
        let bytes = [
            samples * size_of::<f32>(),
            Transform::bytes(length),
            Transform::bytes(oversampled),
            LINE_BYTES * lines.len(),
        ];
        if !has_memory_for(bytes.into_iter().fold(0, usize::saturating_add)) {
            return None;
        }
        table.samples.reserve_exact(samples);

        let powers: Vec<f64> = lines.clone().map(|line| law.power(line as f64)).collect();
        let total: f64 = powers.iter().sum();
        let sizes: Vec<f64> = powers.iter().map(|power| (power / (2.0 * total)).sqrt()).collect();
        let mut period = Transform::new(length);
        let mut limiter = goal.map(|goal| Limiter {
            transform: Transform::new(oversampled),
            first_line: lines.start,
            goal,
        });
        for channel in 0..common.channels {
            unless_cancelled(is_cancelled)?;
            let mut random = Scalar::new(common.seed.bits(), channel as u64);
            let line = |size: &f64| {
                let (sine, cosine) = libm::sincos(TAU * random.unit());
                Complex64::new(cosine, sine) * size
            };
            let mut spectrum: Vec<Complex64> = sizes.iter().map(line).collect();
            if let Some(limiter) = &mut limiter {
                let reached = limiter.lower(&mut spectrum, &sizes, is_cancelled)?;
                table.crest = Some(table.crest.unwrap_or(0.0).max(reached));
            }
            period.synthesise(lines.start, &spectrum);
            let again = period.values.iter().chain(&period.values[..BLOCK]);
            table.samples.extend(again.map(|sample| crate::dsp::flush_to_f32(sample.re)));
        }
        table.peak = table.samples.iter().fold(0.0, |peak, sample| sample.abs().max(peak));
        Some(table)
    }
}

struct Limiter {
    transform: Transform,
    first_line: usize,
    goal: f64,
}

impl Limiter {
    /// Leaves the best spectrum that it found, and gives its crest.
    fn lower(
        &mut self,
        best: &mut [Complex64],
        sizes: &[f64],
        is_cancelled: &AtomicBool,
    ) -> Option<f64> {
        let Self { transform, first_line, goal } = self;
        let (mut spectrum, mut lowest) = (best.to_vec(), f64::INFINITY);
        for _ in 0..MAX_ROUNDS.min(MAX_WORK / transform.values.len()) {
            unless_cancelled(is_cancelled)?;
            transform.synthesise(*first_line, &spectrum);
            let peak = PEAK_MARGIN * true_peak(&transform.values);
            if peak < lowest {
                lowest = peak;
                best.copy_from_slice(&spectrum);
            }
            if peak <= *goal {
                break;
            }
            let limit = (CLIP_OF_PEAK * peak).max(CLIP_OF_GOAL * *goal);
            for value in &mut transform.values {
                *value = (value.re - OVERSHOOT * (value.re - value.re.clamp(-limit, limit))).into();
            }
            transform.analyse();
            for ((line, bin), size) in
                spectrum.iter_mut().zip(&transform.values[*first_line..]).zip(sizes)
            {
                let found = bin.norm_sqr().sqrt();
                *line = if found > 0.0 { bin * (size / found) } else { *line };
            }
        }
        Some(lowest)
    }
}

/// The true peak of a periodic signal, by a parabola through each high sample and its neighbours.
fn true_peak(signal: &[Complex64]) -> f64 {
    let highest = signal.iter().fold(0.0, |peak, sample| sample.re.abs().max(peak));
    let at = |index: usize| signal[index % signal.len()].re.abs();
    let vertex = |index: usize| {
        let (before, middle, after) = (at(index + signal.len() - 1), at(index), at(index + 1));
        let is_top = middle >= before && middle > after;
        if is_top {
            middle + (after - before).powi(2) / (8.0 * (2.0 * middle - before - after))
        } else {
            middle
        }
    };
    (0..signal.len())
        .filter(|&index| signal[index].re.abs() > 0.9 * highest)
        .map(vertex)
        .fold(0.0, f64::max)
}
