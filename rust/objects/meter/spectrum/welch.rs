//! Welch's averaged spectrum, octave by octave.
//!
//! Each stage runs a small FFT, and hands its signal on to the next at half the rate. So the
//! resolution is the same in pitch everywhere, memory is constant, and no FFT is large. The FFT
//! sees the differences between samples, so that the bass of a steep spectrum does not leak.

use super::halfband::{HISTORY, Halfband, INPUT};
use super::layers::{Layer, Layers, Window};
use super::record::Record;
use crate::dsp::sine_squared;
use rustfft::num_complex::Complex32;
use rustfft::{Fft, FftPlanner};
use std::sync::{Arc, LazyLock};

const SIZE: usize = 256;
const HOP: usize = INPUT;
/// No decimation has touched the bins up to here. The first stage has all that are above.
const LAST_BIN: usize = SIZE / 4;
/// Room for what arrives while a stage waits its turn.
const CAPACITY: usize = HISTORY + 2 * SIZE;
/// The first stages do nearly all the work, so this many put two segments through each transform: one
/// as its real part, and one as its imaginary part.
const PAIRING_STAGES: usize = 4;
/// A stage starts to pair segments once it has this many, since one more then makes little difference.
const PAIRING_SEGMENTS: u64 = 64;
/// A sum below this is zero, so that none decays into a denormal.
const FORGOTTEN: f64 = 1e-100;
/// The sum of the squares of a Hann window.
const WINDOW_POWER: f64 = 0.375 * SIZE as f64;

pub struct Spectrum {
    stages: Vec<Stage>,
    record: Record,
    tables: &'static Tables,
    scratch: Vec<Complex32>,
}

/// Constant tables. All meters read one copy, so that many meters fit in the cache.
struct Tables {
    halfband: Halfband,
    window: [f32; SIZE],
    fft: Arc<dyn Fft<f32>>,
    /// What takes each bin's sum to the power that it stands for in one segment.
    scales: [f64; SIZE / 2 + 1],
}

static TABLES: LazyLock<Tables> = LazyLock::new(|| {
    let window: [f64; SIZE] = std::array::from_fn(|n| sine_squared(n as f64 / SIZE as f64));
    Tables {
        halfband: Halfband::new(),
        window: window.map(|weight| weight as f32),
        fft: FftPlanner::new().plan_fft_forward(SIZE),
        // The power gain of a difference is four times the same curve as the window.
        scales: std::array::from_fn(|bin| 0.5 / (window[bin] * WINDOW_POWER * SIZE as f64)),
    }
});

struct Stage {
    rate: f64,
    last_bin: usize,
    /// The first segment waits for a true history. Any other would be a step that is not there.
    samples: [f32; CAPACITY],
    filled: usize,
    /// How many hops it has handed on to the next stage.
    hops: usize,
    /// How many segments are in the sums.
    segments: u64,
    /// The sum of their weights, and of the squares of those. Each weighs 1 when it is new.
    weight: f64,
    squared_weight: f64,
    /// What is left of a weight after a hop.
    keep: f64,
    /// A segment that waits for the next.
    waiting: Option<[f32; SIZE]>,
    /// A bin's power is the mean of its own sum and its mirror image's.
    power_sums: [f64; SIZE],
}

impl Stage {
    fn new(rate: f64, last_bin: usize) -> Self {
        let (samples, power_sums) = ([0.0; CAPACITY], [0.0; SIZE]);
        Self {
            rate,
            last_bin,
            samples,
            filled: 0,
            hops: 0,
            segments: 0,
            weight: 0.0,
            squared_weight: 0.0,
            keep: 1.0,
            waiting: None,
            power_sums,
        }
    }

    /// Makes room in the average for so many new segments.
    #[inline(always)]
    fn count(&mut self, segments: u8) {
        let keep = if segments == 1 { self.keep } else { self.keep * self.keep };
        if keep < 1.0 {
            self.power_sums =
                self.power_sums.map(|sum| if sum < FORGOTTEN { 0.0 } else { sum * keep });
        }
        self.segments += u64::from(segments);
        self.weight = self.weight * keep + f64::from(segments);
        self.squared_weight = self.squared_weight * keep * keep + f64::from(segments);
    }

    fn wanted(&self) -> usize {
        (HISTORY + SIZE).saturating_sub(self.filled)
    }

    fn push(&mut self, samples: &[f32]) {
        if let Some(room) = self.samples.get_mut(self.filled..self.filled + samples.len()) {
            room.copy_from_slice(samples);
            self.filled += samples.len();
        }
    }

    fn power_sum(&self, bin: usize) -> f64 {
        (self.power_sums[bin] + self.power_sums[SIZE - bin]) / 2.0
    }
}

impl Spectrum {
    /// Makes a stage for each octave down to `lowest_hz`.
    pub fn new(rate: f64, lowest_hz: f64) -> Self {
        let rates = std::iter::successors(Some(rate / 2.0), |rate| Some(rate / 2.0));
        let rates = rates.take_while(|rate| rate * LAST_BIN as f64 / SIZE as f64 >= lowest_hz);
        let lower = rates.map(|rate| Stage::new(rate, LAST_BIN));
        Self {
            stages: [Stage::new(rate, SIZE / 2)].into_iter().chain(lower).collect(),
            record: Record::new(),
            tables: &TABLES,
            scratch: vec![Complex32::ZERO; TABLES.fft.get_inplace_scratch_len()],
        }
    }

    pub fn reset(&mut self) {
        self.record.clear();
        for stage in &mut self.stages {
            *stage = Stage { keep: stage.keep, ..Stage::new(stage.rate, stage.last_bin) };
        }
    }

    /// The time constant in seconds, which may be infinite.
    pub fn forget_in(&mut self, seconds: f64) {
        for stage in &mut self.stages {
            stage.keep = libm::exp((-(HOP as f64) / (stage.rate * seconds)).max(-20.0));
        }
    }

    pub fn rescale(&mut self, factor: f64) {
        self.record.rescale(factor);
        for stage in &mut self.stages {
            let samples = stage.samples.iter_mut().chain(stage.waiting.iter_mut().flatten());
            samples.for_each(|sample| *sample = (f64::from(*sample) * factor) as f32);
            stage.power_sums = stage.power_sums.map(|sum| sum * factor * factor);
        }
    }

    #[inline(always)]
    pub fn feed(&mut self, mut samples: &[f32]) {
        while !samples.is_empty() {
            let taken;
            (taken, samples) = samples.split_at(self.stages[0].wanted().min(samples.len()));
            self.push(0, taken);
            let mut due = Some(0).filter(|_| self.stages[0].wanted() == 0);
            while let Some(index) = due {
                self.analyse(index);
                // The lower stages together are due just as often as the first, so they take turns.
                due =
                    self.stages.iter().position(|stage| stage.wanted() == 0).filter(|_| index == 0);
            }
        }
    }

    #[inline(always)]
    fn push(&mut self, index: usize, samples: &[f32]) {
        let Some(stage) = self.stages.get_mut(index) else { return };
        stage.push(samples);
        if index == self.record.stage {
            if self.record.has_room_for(samples.len()) {
                self.record.push(samples)
            } else {
                self.record.halve(&self.tables.halfband, stage.hops)
            }
        }
    }

    #[inline(always)]
    fn analyse(&mut self, index: usize) {
        let stage = &mut self.stages[index];
        let (mut windowed, samples) = (self.tables.window, &stage.samples[HISTORY - 1..]);
        for (windowed, (before, sample)) in
            windowed.iter_mut().zip(samples.iter().zip(&samples[1..]))
        {
            *windowed *= sample - before;
        }
        if index < PAIRING_STAGES && stage.segments >= PAIRING_SEGMENTS && stage.waiting.is_none() {
            stage.waiting = Some(windowed);
        } else {
            let (mut bins, earlier) = ([Complex32::ZERO; SIZE], stage.waiting.as_ref());
            for (bin, (&re, &im)) in
                bins.iter_mut().zip(windowed.iter().zip(earlier.unwrap_or(&[0.0; SIZE])))
            {
                *bin = Complex32 { re, im };
            }
            let segments = 1 + u8::from(stage.waiting.take().is_some());
            stage.count(segments);
            self.tables.fft.process_with_scratch(&mut bins, &mut self.scratch);
            for used in [0..(stage.last_bin + 1).min(SIZE / 2), SIZE - stage.last_bin..SIZE] {
                for (sum, bin) in stage.power_sums[used.clone()].iter_mut().zip(&bins[used]) {
                    *sum += f64::from(bin.re).powi(2) + f64::from(bin.im).powi(2);
                }
            }
        }
        // The first segment has two hops that are new, and any other has one.
        for start in (stage.hops.min(1) * HOP..=HOP).step_by(HOP) {
            let halved = self.tables.halfband.decimate(&self.stages[index].samples[start..]);
            self.push(index + 1, &halved);
            self.stages[index].hops = self.stages[index].hops.saturating_add(1);
        }
        let stage = &mut self.stages[index];
        stage.samples.copy_within(HOP..stage.filled, 0);
        stage.filled -= HOP;
    }

    /// What has been measured so far. The record covers all of a signal that it holds at the full rate,
    /// and otherwise takes over below its stage. It is left out if it would add no band above
    /// `lowest_hz`, or if the past is to be forgotten.
    pub fn layers(&self, lowest_hz: f64) -> Layers {
        let first = if self.record.stage == 0 { 0 } else { self.record.stage + 1 };
        let adds_bands = |stage: &Stage| first == 0 || stage.rate / 8.0 > lowest_hz;
        let replaced =
            self.stages.get(first).filter(|stage| stage.keep == 1.0 && adds_bands(stage));
        let record = replaced.and_then(|replaced| {
            let layer = self.record.layer(self.stages[self.record.stage].rate)?;
            Some(Layer { rate: replaced.rate, ..layer })
        });
        let above = if record.is_some() { first } else { self.stages.len() };
        let stages = self.stages[..above].iter().take_while(|stage| stage.segments > 0);
        Layers(stages.map(|stage| self.layer(stage)).chain(record).collect())
    }

    fn layer(&self, stage: &Stage) -> Layer {
        let power = |bin: usize| match bin {
            0 | 1 => 0.0,
            _ => stage.power_sum(bin) * self.tables.scales[bin] / stage.weight,
        };
        // Unequal weights are worth fewer segments.
        let segments = stage.weight * stage.weight / stage.squared_weight;
        // Under a Hann window, neighbouring bins are worth 18/35 of a reading each, and segments
        // that overlap by half share another 1/6.
        let dependence = 35.0 / 18.0 + (1.0 - 1.0 / segments) / 6.0;
        let bin_hz = stage.rate / SIZE as f64;
        let start = HISTORY as f64 / stage.rate;
        let taper = HOP as f64 / stage.rate;
        Layer {
            rate: stage.rate,
            bin_hz,
            powers: (0..=stage.last_bin).map(power).collect(),
            resolution_hz: bin_hz,
            lowest_hz: stage.rate / 8.0,
            readings: segments / dependence,
            window: Window { start, end: start + taper * (stage.segments + 1) as f64, taper },
        }
    }
}
