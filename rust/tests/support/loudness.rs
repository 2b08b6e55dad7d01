//! Loudness, by meters that share nothing with pinklab's.

use super::stats::{db, windowed_powers};
use ebur128::{EbuR128, Mode};

/// Ungated, over the whole of one channel.
pub fn lufs(samples: &[f32], rate: f64) -> f64 {
    let mut meter = EbuR128::new(1, rate as u32, Mode::M).unwrap();
    let block = |block: &[f32]| {
        meter.add_frames_f32(block).unwrap();
        10f64.powf(meter.loudness_momentary().unwrap() / 10.0)
    };
    let blocks: Vec<f64> = samples.chunks_exact((0.4 * rate) as usize).map(block).collect();
    db(blocks.iter().sum::<f64>() / blocks.len() as f64)
}

/// By the closed form of IEC 61672, on the spectrum.
pub fn dba(samples: &[f32], rate: f64) -> f64 {
    const SIZE: usize = 1 << 14;
    let weight = |bin: usize| {
        let square = (bin as f64 * rate / SIZE as f64).powi(2);
        let pole = |hz: f64| square + hz * hz;
        let gain = 12194f64.powi(2) * square * square
            / (pole(20.6) * (pole(107.7) * pole(737.9)).sqrt() * pole(12194.0));
        gain * gain * 10f64.powf(0.2)
    };
    let weights: Vec<f64> = (0..=SIZE / 2).map(weight).collect();
    let weighted =
        |part| windowed_powers(part).iter().zip(&weights).map(|(a, b)| a * b).sum::<f64>();
    db(samples.chunks_exact(SIZE).map(weighted).sum::<f64>() / (samples.len() / SIZE) as f64)
}

/// The same weighting as a filter: each of its poles by the bilinear transform, at no particular gain.
#[derive(Clone)]
#[allow(dead_code)]
pub struct AWeighting {
    rate: f64,
    /// Each section's pole, its zero and its state.
    sections: [[f32; 3]; 6],
}

#[allow(dead_code)]
impl AWeighting {
    pub fn new(rate: f64) -> Self {
        let section = |hz: f64| {
            let warped = std::f64::consts::PI * hz / rate;
            [((1.0 - warped) / (1.0 + warped)) as f32, if hz < 1000.0 { 1.0 } else { -1.0 }, 0.0]
        };
        Self { rate, sections: [20.6, 20.6, 107.7, 737.9, 12194.0, 12194.0].map(section) }
    }

    pub fn filter(&mut self, samples: &mut [f32]) {
        for sample in samples {
            for [pole, zero, state] in &mut self.sections {
                // The offset keeps silence from turning denormal.
                let output = *sample + *state + 1e-25;
                *state = *pole * output - *zero * *sample;
                *sample = output;
            }
        }
    }

    pub fn power_at(&self, hz: f64) -> f64 {
        let cosine = (std::f64::consts::TAU * hz / self.rate).cos();
        let power = |root: f32| 1.0 - 2.0 * f64::from(root) * cosine + f64::from(root).powi(2);
        self.sections.iter().map(|&[pole, zero, _]| power(zero) / power(pole)).product()
    }
}
