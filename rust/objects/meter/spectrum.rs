//! Welch's averaged spectrum, octave by octave.
//!
//! Each stage runs a small FFT, and hands its signal on to the next at half the rate. So the
//! resolution is the same in pitch everywhere, memory is constant, and no FFT is large. The FFT
//! sees the differences between samples, so that the bass of a steep spectrum does not leak.

use super::bands::BandPower;
use super::halfband::{HISTORY, Halfband, INPUT};
use crate::dsp::sine_squared;
use rustfft::num_complex::Complex32;
use rustfft::{Fft, FftPlanner};
use std::sync::Arc;

const SIZE: usize = 256;
const HOP: usize = INPUT;
/// No decimation has touched the bins up to here. The first stage has all that are above.
const LAST_BIN: usize = SIZE / 4;
/// Room for what arrives while a stage waits its turn.
const CAPACITY: usize = HISTORY + 2 * SIZE;
/// These first stages do nearly all the work, so they put two segments through each transform: one as
/// its real part, and one as its imaginary part.
const PAIRING_STAGES: usize = 4;
/// A sum below this is zero, so that none decays into a denormal.
const FORGOTTEN: f64 = 1e-100;
/// The sum of the squares of a Hann window.
const WINDOW_POWER: f64 = 0.375 * SIZE as f64;

pub struct Spectrum {
    stages: Vec<Stage>,
    halfband: Halfband,
    window: [f32; SIZE],
    fft: Arc<dyn Fft<f32>>,
    scratch: Vec<Complex32>,
    /// What takes each bin's sum to the power that it stands for in one segment.
    scales: [f64; SIZE / 2 + 1],
}

struct Stage {
    rate: f64,
    last_bin: usize,
    /// The first segment waits for a true history. Any other would be a step that is not there.
    samples: [f32; CAPACITY],
    filled: usize,
    /// How many are in the sums.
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

    fn bin_hz(&self) -> f64 {
        self.rate / SIZE as f64
    }
}

impl Spectrum {
    /// With a stage for every third octave down to `lowest_hz`.
    pub fn new(rate: f64, lowest_hz: f64) -> Self {
        let lower = std::iter::successors(Some(rate / 2.0), |rate| Some(rate / 2.0));
        let lower = lower.take_while(|rate| rate * LAST_BIN as f64 / SIZE as f64 >= lowest_hz);
        let lower = lower.map(|rate| Stage::new(rate, LAST_BIN));
        let fft = FftPlanner::new().plan_fft_forward(SIZE);
        let window: [f64; SIZE] = std::array::from_fn(|n| sine_squared(n as f64 / SIZE as f64));
        Self {
            stages: [Stage::new(rate, SIZE / 2)].into_iter().chain(lower).collect(),
            halfband: Halfband::new(),
            window: window.map(|weight| weight as f32),
            scratch: vec![Complex32::ZERO; fft.get_inplace_scratch_len()],
            fft,
            // The power gain of a difference is four times the same curve as the window.
            scales: std::array::from_fn(|bin| 0.5 / (window[bin] * WINDOW_POWER * SIZE as f64)),
        }
    }

    pub fn reset(&mut self) {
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
            self.stages[0].push(taken);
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
    fn analyse(&mut self, index: usize) {
        let [stage, lower @ ..] = &mut self.stages[index..] else { return };
        let (mut windowed, samples) = (self.window, &stage.samples[HISTORY - 1..]);
        for (windowed, (before, sample)) in
            windowed.iter_mut().zip(samples.iter().zip(&samples[1..]))
        {
            *windowed *= sample - before;
        }
        let is_first = stage.segments == 0;
        if index < PAIRING_STAGES && !is_first && stage.waiting.is_none() {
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
            self.fft.process_with_scratch(&mut bins, &mut self.scratch);
            for used in [0..(stage.last_bin + 1).min(SIZE / 2), SIZE - stage.last_bin..SIZE] {
                for (sum, bin) in stage.power_sums[used.clone()].iter_mut().zip(&bins[used]) {
                    *sum += f64::from(bin.re).powi(2) + f64::from(bin.im).powi(2);
                }
            }
        }
        if let Some(next) = lower.first_mut() {
            let first = if is_first { 0 } else { HOP };
            for start in (first..=HOP).step_by(HOP) {
                next.push(&self.halfband.decimate(&stage.samples[start..]));
            }
        }
        stage.samples.copy_within(HOP..stage.filled, 0);
        stage.filled -= HOP;
    }

    /// The stage with the finest bins that reach this far.
    fn stage_for(&self, hz: f64) -> &Stage {
        let reaches = |stage: &&Stage| hz <= stage.bin_hz() * stage.last_bin as f64;
        self.stages.iter().rfind(reaches).unwrap_or(&self.stages[0])
    }

    /// How far the window smears an edge at this frequency.
    pub fn blur(&self, hz: f64) -> f64 {
        self.stage_for(hz).bin_hz()
    }

    /// `None` until its stage has been analysed.
    pub fn power_between(&self, low_hz: f64, high_hz: f64) -> Option<BandPower> {
        let stage = self.stage_for(high_hz);
        // Unequal weights are worth fewer segments.
        let segments =
            (stage.segments > 0).then(|| stage.weight * stage.weight / stage.squared_weight)?;
        let [low, high] =
            [low_hz, high_hz].map(|hz| (hz / stage.bin_hz()).clamp(1.0, (SIZE / 2) as f64));
        let share = |bin: usize| (high.min(bin as f64 + 0.5) - low.max(bin as f64 - 0.5)).max(0.0);
        let bins = (low + 0.5) as usize..=(high + 0.5) as usize;
        let sum: f64 = bins.map(|bin| stage.power_sum(bin) * self.scales[bin] * share(bin)).sum();
        // Under a Hann window, neighbouring bins are worth 18/35 of a reading each, and segments
        // that overlap by half share another 1/6. The bins at the edges have fewer neighbours.
        let dependence = 35.0 / 18.0 + (1.0 - 1.0 / segments) / 6.0;
        Some(BandPower {
            power: sum / stage.weight,
            nepers: libm::log(high / low),
            relative_variance: dependence / (segments * (high - low + 0.7)),
        })
    }

    /// The whole power, with each frequency in Hz weighted. Each stage hands over to the next
    /// gradually, so that a tone between them is counted once.
    pub fn weighted_power(&self, weight: &dyn Fn(f64) -> f64) -> f64 {
        let handed_down = |bin: f64| {
            let along = (2.0 - 4.0 * bin / LAST_BIN as f64).clamp(0.0, 1.0);
            along * along * (3.0 - 2.0 * along)
        };
        let ready = self.stages.iter().take_while(|stage| stage.segments > 0).count();
        let stage_power = |(index, stage): (usize, &Stage)| {
            let bin_power = |bin: usize| {
                let from_above = if index == 0 { 1.0 } else { handed_down(bin as f64 / 2.0) };
                let kept = if index + 1 == ready { 1.0 } else { 1.0 - handed_down(bin as f64) };
                // The bin at Nyquist has no mirror image.
                let share = from_above * kept * if bin == SIZE / 2 { 0.5 } else { 1.0 };
                let power = share * stage.power_sum(bin) * self.scales[bin];
                if power > 0.0 { power * weight(bin as f64 * stage.bin_hz()) } else { 0.0 }
            };
            (2..=stage.last_bin).map(bin_power).sum::<f64>() / stage.weight
        };
        self.stages[..ready].iter().enumerate().map(stage_power).sum()
    }
}
