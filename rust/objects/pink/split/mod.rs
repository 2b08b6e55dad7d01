//! Mode `split`: two independent noises, whose spectra add up to 1/f.
//!
//! The fast band is noise of ±1 through a short FIR filter. Eight samples of that noise are one
//! random byte, so a step is two rows of a table: this byte's, and the tail of the last one's. The
//! slow band is a pole bank at an eighth of the rate, whose samples are joined by straight lines.

mod fitted;
#[cfg(test)]
mod tests;

use crate::dsp::filter::bank::States;
use crate::dsp::filter::lookup::Lookup;
use crate::dsp::filter::poles::{Covariance, Poles, Weights};
use crate::dsp::filter::shared::Kernel;
use crate::dsp::random::scalar::Scalar;
use crate::dsp::random::{Random, UNIFORM_VARIANCE};
use crate::dsp::simd::steps::Lanes;
use crate::dsp::simd::{Block, LANES, STEPS};
use crate::dsp::{sine_squared, span};
use crate::engine::source::Source;
use crate::engine::source::coefficients::{Coefficients, Column, Table};
use crate::engine::source::spectrum::{Scale, Spectrum};
use fearless_simd::{Simd, f32x8, prelude::*};
use fitted::{SLOW_BAND, TAPS};
use std::sync::Arc;

const METHOD: &str = "out = fast + slow; fast is noise of -1 or 1 through the taps; slow joins by straight lines \
    one value v for each 8 samples: w is -3, -1, 1 or 3 by chance, over sqrt(15); v = direct*w + sum(gain*s); then each s = pole*s + w";

/// Sample `n`, from the noise of ±1 and the slow band's values, which both start a step early. The
/// tests hold the kernel to this.
#[cfg(test)]
fn textbook(white: &[f64], slow: &[f64], n: usize) -> f64 {
    let fast: f64 = TAPS.iter().enumerate().map(|(age, tap)| tap * white[8 + n - age]).sum();
    let along = (n % 8 + 1) as f64 / 8.0;
    fast + (1.0 - along) * slow[n / 8] + along * slow[n / 8 + 1]
}

/// How far each sample of a step is from the last slow value to the next.
const RISE: Lanes = [0.125, 0.25, 0.375, 0.5, 0.625, 0.75, 0.875, 1.0];

/// What a byte adds to its own step and to the next.
#[derive(Clone, Copy)]
#[repr(align(64))]
struct Row([Lanes; 2]);

static FAST_BAND: [Row; 256] = {
    let mut rows = [Row([[0.0; LANES]; 2]); 256];
    let mut index = 0;
    while index < rows.len() * 2 * LANES {
        let (byte, sample) = (index / (2 * LANES), index % (2 * LANES));
        let (mut sum, mut bit) = (0.0, 0);
        while bit < LANES {
            if bit <= sample && sample - bit < TAPS.len() {
                sum += if byte >> bit & 1 == 1 { TAPS[sample - bit] } else { -TAPS[sample - bit] };
            }
            bit += 1;
        }
        rows[byte].0[sample / LANES][sample % LANES] = sum as f32;
        index += 1;
    }
    rows
};

pub fn covers(rate: f64) -> bool {
    span::covered_rate(SLOW_BAND, rate) == rate
}

/// The fields that the audio path reads come first, so that they share cache lines.
#[repr(C)]
pub struct Split {
    lookup: Arc<Lookup>,
    to_unit_rms: f32,
    kernel: Arc<Kernel>,
    variance: f64,
}

/// A voice fills two cache lines. Its slow values and its bytes are made a block ahead, so that
/// nothing waits.
#[repr(C, align(64))]
pub struct Voice {
    slow: Lanes,
    random: Scalar,
    bytes: [u8; STEPS],
    last_slow: f32,
    last_byte: u8,
    states: States,
}

impl Split {
    pub fn new(rate: f64) -> Self {
        let parameters = span::parameters(SLOW_BAND, rate);
        let (distances, gains) = parameters[1..].split_at(LANES);
        let poles: Poles = distances.iter().map(|&distance| -libm::expm1(distance)).collect();
        let mut weights = Weights { direct: parameters[0], ..Weights::default() };
        for ((weight, gain), distance) in weights.gains.iter_mut().zip(gains).zip(distances) {
            *weight = gain * libm::exp(distance / 2.0);
        }
        let variance =
            TAPS.iter().map(|tap| tap * tap).sum::<f64>() + joined_variance(&poles, &weights);
        let kernel = Kernel::shared(poles, weights.scaled(1.0 / UNIFORM_VARIANCE.sqrt()));
        let to_unit_rms = (1.0 / variance.sqrt()) as f32;
        Self { lookup: kernel.lookup(), to_unit_rms, kernel, variance }
    }

    /// Makes the slow values and the bytes of the next block.
    #[inline(always)]
    fn draw<S: Simd>(&self, simd: S, voice: &mut Voice) {
        voice.last_slow = voice.slow[STEPS - 1];
        voice.last_byte = voice.bytes[STEPS - 1];
        voice.bytes = voice.random.bits().to_le_bytes();
        let [whole, half, ..] = voice.random.bits().to_le_bytes();
        voice.slow = self.lookup.step(simd, &mut voice.states, [whole, half]).into();
    }

    fn bands_at(&self, frequency: f64) -> [f64; 2] {
        let (sine, cosine) = libm::sincos(std::f64::consts::TAU * frequency);
        let turn =
            |(x, y): (f64, f64), tap: &f64| (x * cosine - y * sine + tap, x * sine + y * cosine);
        let (real, imaginary) = TAPS.iter().fold((0.0, 0.0), turn);
        let (step, Kernel { poles, weights, .. }) = (LANES as f64, &*self.kernel);
        // A straight line is a triangle, which is two running means in a row.
        let mean = match sine_squared(frequency) {
            0.0 => 1.0,
            sine => sine_squared(step * frequency) / (step * step * sine),
        };
        let slow = UNIFORM_VARIANCE * poles.power_at(weights, step * frequency);
        [real * real + imaginary * imaginary, step * mean * mean * slow]
    }
}

/// The mean variance of a bank's outputs and the points on the lines between them.
fn joined_variance(poles: &Poles, weights: &Weights) -> f64 {
    let mut later = Weights { direct: weights.gains.iter().sum(), ..*weights };
    later.gains.iter_mut().zip(poles.iter()).for_each(|(gain, pole)| *gain *= pole);
    let covariances = Covariance::new(poles).with(weights);
    let (variance, with_next) = (covariances.dot(weights), covariances.dot(&later));
    let loss = |rise: f32| 2.0 * f64::from(rise * (1.0 - rise)) * (variance - with_next);
    variance - RISE.into_iter().map(loss).sum::<f64>() / LANES as f64
}

impl Source for Split {
    type Voice = Voice;

    fn start<S: Simd>(&self, simd: S, random: &mut Random) -> Voice {
        let states = States::settled(simd, &self.kernel.poles, UNIFORM_VARIANCE, random);
        let random = random.scalar();
        let mut voice = Voice {
            slow: [0.0; STEPS],
            random,
            bytes: [0; STEPS],
            last_slow: 0.0,
            last_byte: 0,
            states,
        };
        // The first block leans on the end of one that is never heard.
        self.draw(simd, &mut voice);
        self.draw(simd, &mut voice);
        voice
    }

    #[inline(always)]
    fn render<S: Simd>(
        &self,
        simd: S,
        voice: &mut Voice,
        _: &mut Random,
        rms: f32,
        block: &mut Block,
    ) {
        let gain = rms * self.to_unit_rms;
        let rise = f32x8::from_slice(simd, &RISE) * gain;
        let fall = f32x8::splat(simd, gain) - rise;
        let mut last_row = &FAST_BAND[usize::from(voice.last_byte)];
        let mut last_slow = f32x8::splat(simd, voice.last_slow);
        for (step, output) in block.as_chunks_mut::<LANES>().0.iter_mut().enumerate() {
            let row = &FAST_BAND[usize::from(voice.bytes[step])];
            let slow = f32x8::splat(simd, voice.slow[step]);
            let fast = f32x8::from_slice(simd, &row.0[0]) + f32x8::from_slice(simd, &last_row.0[1]);
            *output = fast.mul_add(gain, slow.mul_add(rise, last_slow * fall)).into();
            last_row = row;
            last_slow = slow;
        }
        self.draw(simd, voice);
    }
}

impl Spectrum for Split {
    fn density(&self, frequency: f64) -> f64 {
        self.bands_at(frequency).iter().sum::<f64>() / self.variance
    }

    fn sections(&self, frequency: f64) -> Vec<f64> {
        self.bands_at(frequency).into()
    }

    fn scale(&self) -> Scale {
        Scale::Arbitrary(self.variance.sqrt())
    }

    fn coefficients(&self) -> Coefficients {
        let mut coefficients =
            Coefficients::of_bank(METHOD, &self.kernel.poles, &self.kernel.weights);
        coefficients.tables.push(Table { name: "taps", columns: vec![Column::real("tap", TAPS)] });
        coefficients
    }
}
