//! A textbook model of masking, which finds the sounds in a change that a listener would hear.
//!
//! Power is taken in bands of one Bark (Zwicker and Terhardt), in windows of 21 ms. A steady sound
//! hides whatever is under 3 dB more than itself, and whatever is under its skirts. Nothing is heard
//! under the threshold of hearing (Terhardt), with full scale at 100 dB SPL.
//!
//! Power is averaged over channels, so they must be unrelated, and there must be many.

use super::stats::db;
use realfft::RealFftPlanner;
use std::array::from_fn;

const BANDS: usize = 24;
const WINDOW_SECONDS: f64 = 1024.0 / 48e3;
/// A Kaiser window of this shape leaks under -120 dB.
const KAISER_BETA: f64 = 16.0;
const FULL_SCALE_SPL: f64 = 100.0;
const HIDDEN_RISE_DB: f64 = 3.0;
/// In dB per Bark.
const UPPER_SKIRT: f64 = 10.0;
const LOWER_SKIRT: f64 = 25.0;

/// The power of each band, in each window.
#[derive(Clone)]
pub struct Spectrogram {
    windows: Vec<[f64; BANDS]>,
    centres_hz: [f64; BANDS],
    hop_seconds: f64,
}

/// The part of a change that stands out most. At 0 dB or less it is not heard.
#[derive(Clone, Copy)]
pub struct Audibility {
    pub db: f64,
    pub hz: f64,
    pub seconds: f64,
}

impl std::fmt::Display for Audibility {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(formatter, "{:+.1} dB at {:.0} Hz, after {:.3} s", self.db, self.hz, self.seconds)
    }
}

impl Spectrogram {
    pub fn new(channels: &[Vec<f32>], rate: f64) -> Self {
        let size = 4 * (WINDOW_SECONDS * rate / 4.0).round() as usize;
        let hop = size / 4;
        let window = kaiser(size);
        let window_power: f32 = window.iter().map(|weight| weight * weight).sum();
        let scale = 2.0 / (f64::from(window_power) * (size * channels.len()) as f64);
        let bins_hz = (0..=size / 2).map(|bin| bin as f64 * rate / size as f64);
        let bins_hz: Vec<f64> = bins_hz.filter(|&hz| bark(hz) < BANDS as f64).collect();
        let band_of: Vec<usize> = bins_hz.iter().map(|&hz| bark(hz) as usize).collect();

        let fft = RealFftPlanner::<f32>::new().plan_fft_forward(size);
        let (mut input, mut bins) = (fft.make_input_vec(), fft.make_output_vec());
        let mut scratch = fft.make_scratch_vec();
        let mut windows = Vec::new();
        for start in (0..=channels[0].len() - size).step_by(hop) {
            let mut powers = vec![0.0; bins.len()];
            for channel in channels {
                for ((input, sample), weight) in
                    input.iter_mut().zip(&channel[start..]).zip(&window)
                {
                    *input = sample * weight;
                }
                fft.process_with_scratch(&mut input, &mut bins, &mut scratch).unwrap();
                for (power, bin) in powers.iter_mut().zip(&bins) {
                    *power += bin.norm_sqr();
                }
            }
            // The bin at 0 Hz has no twin among the negative frequencies.
            powers[0] /= 2.0;
            let mut bands = [f64::MIN_POSITIVE; BANDS];
            for (power, &band) in powers.into_iter().zip(&band_of) {
                bands[band] += scale * f64::from(power);
            }
            windows.push(bands);
        }
        let centres_hz = from_fn(|band| {
            let inside = || bins_hz.iter().filter(|&&hz| bark(hz) as usize == band);
            inside().sum::<f64>() / inside().count() as f64
        });
        Self { windows, centres_hz, hop_seconds: hop as f64 / rate }
    }

    /// How far this change stands out from all the steady sounds on its way.
    pub fn audibility(&self, steady: &[Self]) -> Audibility {
        let maskers: [f64; BANDS] =
            from_fn(|band| steady.iter().map(|sound| sound.mean_db(band)).fold(f64::MIN, f64::max));
        let mut worst = Audibility { db: f64::MIN, hz: 0.0, seconds: 0.0 };
        for (band, hz) in self.centres_hz.into_iter().enumerate() {
            let hidden = masked_db(&maskers, band).max(threshold_spl(hz) - FULL_SCALE_SPL);
            for (index, window) in self.windows.iter().enumerate() {
                let excess = db(window[band]) - hidden;
                if excess > worst.db {
                    let seconds = index as f64 * self.hop_seconds + WINDOW_SECONDS / 2.0;
                    worst = Audibility { db: excess, hz, seconds };
                }
            }
        }
        worst
    }

    fn mean_db(&self, band: usize) -> f64 {
        let levels = self.windows.iter().map(|window| db(window[band]));
        levels.sum::<f64>() / self.windows.len() as f64
    }
}

fn masked_db(maskers: &[f64; BANDS], band: usize) -> f64 {
    let skirt = |(masker, level): (usize, &f64)| {
        let slope = if band > masker { UPPER_SKIRT } else { LOWER_SKIRT };
        level + HIDDEN_RISE_DB - slope * band.abs_diff(masker) as f64
    };
    maskers.iter().enumerate().map(skirt).fold(f64::MIN, f64::max)
}

fn bark(hz: f64) -> f64 {
    13.0 * (0.00076 * hz).atan() + 3.5 * (hz / 7500.0).powi(2).atan()
}

fn threshold_spl(hz: f64) -> f64 {
    let khz = hz / 1000.0;
    3.64 * khz.powf(-0.8) - 6.5 * (-0.6 * (khz - 3.3).powi(2)).exp() + 1e-3 * khz.powi(4)
}

fn kaiser(size: usize) -> Vec<f32> {
    let weight = |at: usize| {
        let from_middle = 2.0 * at as f64 / size as f64 - 1.0;
        bessel_i0(KAISER_BETA * (1.0 - from_middle * from_middle).sqrt()) / bessel_i0(KAISER_BETA)
    };
    (0..size).map(|at| weight(at) as f32).collect()
}

fn bessel_i0(x: f64) -> f64 {
    let mut term = 1.0;
    let mut sum = 1.0;
    for k in 1..40 {
        term *= (x / (2.0 * f64::from(k))).powi(2);
        sum += term;
    }
    sum
}
