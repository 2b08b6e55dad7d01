//! Welch's averaged spectrum, octave by octave.
//!
//! Each octave runs a small FFT, and hands its signal on to the next at half the rate. So the
//! resolution is the same in pitch everywhere, memory is constant, and no FFT is large.

use super::halfband::{HISTORY, Halfband, INPUT};
use realfft::num_complex::Complex32;
use realfft::{RealFftPlanner, RealToComplex};
use std::sync::Arc;

const SIZE: usize = 256;
const HOP: usize = INPUT;
/// An octave answers for these bins, which no decimation has touched. The first has all above.
const FIRST_BIN: usize = SIZE / 8;
const LAST_BIN: usize = SIZE / 4;
/// Room for what arrives while an octave waits its turn.
const CAPACITY: usize = HISTORY + 2 * SIZE;
/// The sum of the squares of a Hann window.
const WINDOW_POWER: f64 = 0.375 * SIZE as f64;

pub struct Spectrum {
    octaves: Vec<Octave>,
    halfband: Halfband,
    window: [f32; SIZE],
    fft: Arc<dyn RealToComplex<f32>>,
    bins: Vec<Complex32>,
    scratch: Vec<Complex32>,
}

struct Octave {
    rate: f64,
    last_bin: usize,
    samples: [f32; CAPACITY],
    filled: usize,
    segments: u64,
    power_sums: [f64; SIZE / 2 + 1],
}

/// The power between two frequencies.
pub struct BandPower {
    pub power: f64,
    /// The variance of `power` by chance, over its square, if the signal is Gaussian noise.
    pub relative_variance: f64,
}

impl Octave {
    fn new(rate: f64, last_bin: usize) -> Self {
        Self {
            rate,
            last_bin,
            samples: [0.0; CAPACITY],
            filled: HISTORY,
            segments: 0,
            power_sums: [0.0; SIZE / 2 + 1],
        }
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
}

impl Spectrum {
    pub fn new(rate: f64, lowest_hz: f64) -> Self {
        let mut octaves = vec![Octave::new(rate, SIZE / 2)];
        while let Some(last) =
            octaves.last().filter(|last| last.rate * FIRST_BIN as f64 / SIZE as f64 > lowest_hz)
        {
            octaves.push(Octave::new(last.rate / 2.0, LAST_BIN));
        }
        let fft = RealFftPlanner::new().plan_fft_forward(SIZE);
        Self {
            octaves,
            halfband: Halfband::new(),
            window: std::array::from_fn(|n| {
                crate::dsp::sine_squared(n as f64 / SIZE as f64) as f32
            }),
            bins: fft.make_output_vec(),
            scratch: fft.make_scratch_vec(),
            fft,
        }
    }

    pub fn reset(&mut self) {
        for octave in &mut self.octaves {
            *octave = Octave::new(octave.rate, octave.last_bin);
        }
    }

    #[inline(always)]
    pub fn feed(&mut self, mut samples: &[f32]) {
        while !samples.is_empty() {
            let taken;
            (taken, samples) = samples.split_at(self.octaves[0].wanted().min(samples.len()));
            self.octaves[0].push(taken);
            if self.octaves[0].wanted() == 0 {
                self.analyse(0);
                // The lower octaves together are due just as often, so they take turns.
                if let Some(due) = self.octaves.iter().position(|octave| octave.wanted() == 0) {
                    self.analyse(due);
                }
            }
        }
    }

    #[inline(always)]
    fn analyse(&mut self, index: usize) {
        let [octave, lower @ ..] = &mut self.octaves[index..] else { return };
        let mut windowed = self.window;
        for (windowed, sample) in windowed.iter_mut().zip(&octave.samples[HISTORY..]) {
            *windowed *= sample;
        }
        // It can fail only on buffers of the wrong size.
        let _ = self.fft.process_with_scratch(&mut windowed, &mut self.bins, &mut self.scratch);
        for (sum, bin) in
            octave.power_sums.iter_mut().zip(&self.bins[..=octave.last_bin]).skip(FIRST_BIN)
        {
            *sum += f64::from(bin.re).powi(2) + f64::from(bin.im).powi(2);
        }
        if let Some(next) = lower.first_mut() {
            if octave.segments == 0 {
                // Zeros before the first sample would be a step, which is not in the signal.
                let first = octave.samples[HISTORY];
                octave.samples[..HISTORY].fill(first);
                next.push(&self.halfband.decimate(&octave.samples));
            }
            next.push(&self.halfband.decimate(&octave.samples[HOP..]));
        }
        octave.segments += 1;
        octave.samples.copy_within(HOP..octave.filled, 0);
        octave.filled -= HOP;
    }

    /// `None` until every octave in the band has been analysed.
    pub fn power_between(&self, low_hz: f64, high_hz: f64) -> Option<BandPower> {
        let (mut power, mut all_bins, mut variance) = (0.0, 0.0, 0.0);
        for octave in &self.octaves {
            let bins_per_hz = SIZE as f64 / octave.rate;
            let low = (low_hz * bins_per_hz).max(FIRST_BIN as f64);
            let high = (high_hz * bins_per_hz).min(octave.last_bin as f64);
            if low >= high {
                continue;
            }
            let segments = Some(octave.segments as f64).filter(|&segments| segments > 0.0)?;
            let share =
                |bin: usize| (high.min(bin as f64 + 0.5) - low.max(bin as f64 - 0.5)).max(0.0);
            let bins = (low + 0.5) as usize..=(high + 0.5) as usize;
            let sum: f64 = bins.map(|bin| octave.power_sums[bin] * share(bin)).sum();
            power += 2.0 * sum / (segments * WINDOW_POWER * SIZE as f64);
            // Under a Hann window, neighbouring bins are worth 18/35 of a reading each, and
            // segments that overlap by half share another 1/6.
            let dependence = 35.0 / 18.0 + (1.0 - 1.0 / segments) / 6.0;
            variance += dependence / segments * (high - low) / (bins_per_hz * bins_per_hz);
            all_bins += high - low;
        }
        let width = high_hz - low_hz;
        // The bins at a band's edges have fewer neighbours to depend on.
        let edges = all_bins / (all_bins + 0.7);
        Some(BandPower { power, relative_variance: edges * variance / (width * width) })
    }
}
