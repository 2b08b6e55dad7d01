//! The whole signal so far, at a rate low enough for it to fit in a fixed space.
//!
//! Welch's method needs some sixty cycles of a frequency, and leaves out the end of the signal. One
//! transform of this record covers the frequencies that it has not reached.

use super::halfband::{HISTORY, Halfband, INPUT};
use super::layers::{Layer, Window};
use crate::dsp::sine_squared;
use crate::dsp::transform::Transform;

const CAPACITY: usize = 4096;
/// A band is measured once the record holds this many cycles of its upper edge.
pub const MIN_CYCLES: f64 = 4.5;
/// How many lines under this window are worth one independent reading.
const DEPENDENCE: f64 = 1.35;

pub struct Record {
    /// The stage of the spectrum whose input it holds.
    pub stage: usize,
    samples: Vec<f32>,
}

impl Record {
    pub fn new() -> Self {
        Self { stage: 0, samples: Vec::with_capacity(CAPACITY) }
    }

    pub fn clear(&mut self) {
        self.stage = 0;
        self.samples.clear();
    }

    pub fn rescale(&mut self, factor: f64) {
        self.samples.iter_mut().for_each(|sample| *sample = (f64::from(*sample) * factor) as f32);
    }

    pub fn has_room_for(&self, count: usize) -> bool {
        self.samples.len() + count <= CAPACITY
    }

    pub fn push(&mut self, samples: &[f32]) {
        self.samples.extend_from_slice(samples);
    }

    /// Becomes the record of the next stage, to which this one has handed on so many hops.
    #[cold]
    pub fn halve(&mut self, halfband: &Halfband, hops: usize) {
        let hops = hops.min(self.samples.len().saturating_sub(HISTORY) / INPUT);
        for hop in 0..hops {
            let halved = halfband.decimate(&self.samples[hop * INPUT..]);
            self.samples[hop * halved.len()..][..halved.len()].copy_from_slice(&halved);
        }
        self.samples.truncate(hops * INPUT / 2);
        self.stage += 1;
    }

    /// The periodogram of its differences, under a Tukey window that is flat over the middle half.
    pub fn layer(&self, rate: f64) -> Option<Layer> {
        let count = self.samples.len().checked_sub(1).filter(|&count| count >= 16)?;
        let (length, span) = (count.next_power_of_two(), count as f64);
        let window = |at: usize| {
            let from_end = (at.min(count - 1 - at) as f64 + 0.5) / span;
            if from_end < 0.25 { sine_squared(2.0 * from_end) } else { 1.0 }
        };
        let steps = self.samples.windows(2).map(|pair| f64::from(pair[1]) - f64::from(pair[0]));
        let weighted: Vec<(f64, f64)> = (0..count).map(window).zip(steps).collect();
        let sum = |term: fn(&(f64, f64)) -> f64| weighted.iter().map(term).sum::<f64>();
        // A trend would leak into the lowest bands.
        let trend = sum(|(weight, step)| weight * step) / sum(|(weight, _)| *weight);
        let mut transform = Transform::new(length);
        for (value, (weight, step)) in transform.values.iter_mut().zip(&weighted) {
            value.re = weight * (step - trend);
        }
        transform.analyse();
        let scale = 0.5 / (sum(|(weight, _)| weight * weight) * length as f64);
        let resolution_hz = rate / span;
        let power = |bin: usize| {
            if bin * count < 2 * length {
                0.0
            } else {
                scale * transform.values[bin].norm_sqr() / sine_squared(bin as f64 / length as f64)
            }
        };
        Some(Layer {
            rate,
            bin_hz: rate / length as f64,
            powers: (0..=length / 2).map(power).collect(),
            resolution_hz,
            lowest_hz: MIN_CYCLES * resolution_hz,
            readings: 1.0 / DEPENDENCE,
            window: Window { start: 0.0, end: span / rate, taper: 0.25 * span / rate },
        })
    }
}
