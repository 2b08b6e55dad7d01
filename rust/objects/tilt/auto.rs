//! The gain of `pivot auto`, with which neither the RMS nor the loudness of `[pink~]` rises.

use crate::dsp::weighting::Weighting;
use crate::objects::pink;

const POINTS: usize = 56;
/// The bottom of the reference, in cycles per sample and in Hz. Below the lower of these, the noise
/// and the tilt are both flat.
const LOWEST: [f64; 2] = [1e-4, 0.1];

/// Pink noise at one rate, in bands of equal width in octaves.
pub struct PinkReference {
    /// The centre of each band, in cycles per sample.
    frequencies: [f64; POINTS],
    /// Each band's fraction of the plain power, and of the K-weighted power.
    fractions: [[f64; POINTS]; 2],
}

impl PinkReference {
    pub fn new(rate: f64) -> Self {
        let (lowest, (poles, weights)) = (LOWEST[0].min(LOWEST[1] / rate), pink::fine_filter(rate));
        let edge = |index: usize| lowest * libm::pow(0.5 / lowest, index as f64 / POINTS as f64);
        let frequencies = std::array::from_fn(|index| (edge(index) * edge(index + 1)).sqrt());
        let width = |index: usize| edge(index + 1) - if index == 0 { 0.0 } else { edge(index) };
        let plain: [f64; POINTS] = std::array::from_fn(|index| {
            width(index) * poles.power_at(&weights, frequencies[index])
        });
        let curve = Weighting::K.curve(rate);
        let weighted = std::array::from_fn(|index| plain[index] * curve(frequencies[index]));
        let fractions = [plain, weighted].map(|powers: [f64; POINTS]| {
            let total: f64 = powers.iter().sum();
            powers.map(|power| power / total)
        });
        Self { frequencies, fractions }
    }

    /// The greater of the factors by which a filter with this power gain multiplies the two powers.
    pub fn rise(&self, power_at: impl Fn(f64) -> f64) -> f64 {
        let gains = self.frequencies.map(power_at);
        let through = |fractions: &[f64; POINTS]| {
            fractions.iter().zip(gains).map(|(fraction, gain)| fraction * gain).sum()
        };
        f64::max(through(&self.fractions[0]), through(&self.fractions[1]))
    }
}
