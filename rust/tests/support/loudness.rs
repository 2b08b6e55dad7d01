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
