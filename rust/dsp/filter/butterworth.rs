//! Fourth-order Butterworth low-pass and high-pass filters, and a band-stop of eight poles, by the bilinear transform.

use super::cascade::{Cascade, Section};
use fearless_simd::{Simd, f32x8, prelude::*};
use rustfft::num_complex::Complex64;
use std::f64::consts::{PI, SQRT_2};

/// The cosine and the sine of each angle of the prototype's poles, π/8 and 3π/8.
const POLES: [(f64, f64); 2] = [(COSINE, SINE), (SINE, COSINE)];
const COSINE: f64 = 0.923_879_532_511_286_7;
const SINE: f64 = 0.382_683_432_365_089_8;

/// tan(πf), for f in cycles per sample. On this axis the digital filters are their analogue models.
pub fn warp(frequency: f64) -> f64 {
    libm::tan(PI * frequency)
}

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Lowpass,
    Highpass,
    Notch,
}

impl Kind {
    /// The filters in the order that the noise passes them. A source may have far more treble than is
    /// heard, and a moving high-pass would spill some of it if it came first.
    pub const ALL: [Self; 3] = [Self::Lowpass, Self::Highpass, Self::Notch];
}

#[derive(Clone, Copy)]
pub struct Butterworth {
    pub kind: Kind,
    /// The frequencies at which the filter is 3 dB down, on the warped axis. Only a notch's two
    /// differ.
    pub cutoffs: [f64; 2],
    /// How much of the output is filtered. The rest is the input.
    pub mix: f64,
}

impl Butterworth {
    /// The power gain at a warped frequency, at a mix of 1.
    pub fn power_at(&self, warped: f64) -> f64 {
        let [low, high] = self.cutoffs;
        let ratio = match self.kind {
            Kind::Highpass => low / warped,
            Kind::Lowpass => warped / low,
            Kind::Notch => (high - low) * warped / (low * high - warped * warped),
        };
        1.0 / (1.0 + ratio.powi(8))
    }

    /// The power gain at any mix, for the squares of eight warped frequencies. It is quicker than
    /// [`Self::power_at`].
    #[inline(always)]
    pub fn powers_at<S: Simd>(&self, squares: f32x8<S>) -> f32x8<S> {
        let [low, high] = self.cutoffs;
        let one = f32x8::splat(squares.simd, 1.0);
        let square = match self.kind {
            Kind::Highpass => one * (low * low) as f32 / squares,
            Kind::Lowpass => squares * (1.0 / (low * low)) as f32,
            Kind::Notch => {
                let distance = squares - (low * high) as f32;
                squares * ((high - low) * (high - low)) as f32 / (distance * distance)
            }
        };
        // These bounds keep its powers finite and normal.
        let square = square.max(1e-8).min(1e4);
        let fourth = square * square;
        let filtered = one / (fourth * fourth + 1.0);
        if self.mix == 1.0 {
            return filtered;
        }
        let (dry, wet) = ((1.0 - self.mix) as f32, self.mix as f32);
        let in_phase = fourth - square * (2.0 + SQRT_2) as f32 + 1.0;
        (in_phase * (2.0 * dry) + wet) * filtered * wet + dry * dry
    }

    pub fn cascade(&self) -> Cascade {
        let sections = |high: f64, low: f64| {
            POLES.map(|(cosine, _)| Section {
                corner: self.cutoffs[0],
                damping: 2.0 * cosine,
                high,
                low,
            })
        };
        match self.kind {
            Kind::Highpass => Cascade::new(&sections(1.0, 0.0), self.mix),
            Kind::Lowpass => Cascade::new(&sections(0.0, 1.0), self.mix),
            Kind::Notch => {
                Cascade::new(POLES.map(|pole| stop(self.cutoffs, pole)).as_flattened(), self.mix)
            }
        }
    }
}

/// The two sections that one pair of the prototype's poles becomes in a band-stop.
fn stop([low, high]: [f64; 2], (cosine, sine): (f64, f64)) -> [Section; 2] {
    let half = Complex64::new(-cosine, sine) * (high - low) / 2.0;
    let square = half * half - low * high;
    let size = square.norm_sqr().sqrt();
    let [real, imaginary] = [size + square.re, size - square.re].map(|twice| (twice / 2.0).sqrt());
    let spread = Complex64::new(real, imaginary.copysign(square.im));
    [half + spread, half - spread].map(|pole| {
        let corner = pole.norm_sqr().sqrt();
        Section {
            corner,
            damping: -2.0 * pole.re / corner,
            // Each section passes the bass as it is, or moving it would click on a loud bass.
            high: pole.norm_sqr() / (low * high),
            low: 1.0,
        }
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::filter::state_space::StateSpace;
    use crate::dsp::filter::sweep::Sweep;
    use crate::dsp::simd::BLOCK;
    use crate::testing::on_every_level;

    /// The power gain of a running kernel, from its impulse response.
    fn measured<S: Simd>(
        simd: S,
        filter: &Butterworth,
        is_swept: bool,
        frequencies: &[f64],
    ) -> Vec<f64> {
        // Large, so that the tail stays clear of denormals.
        const IMPULSE: f32 = 1e30;
        let cascade = filter.cascade();
        let (stage, sweep) = (StateSpace::new(cascade.sections().iter()), Sweep::resting(&cascade));
        let mut states = [[0.0; 8]];
        let mut blocks = vec![[0.0; BLOCK]; 2 + (40.0 * cascade.time_constant) as usize / BLOCK];
        blocks[0][3] = IMPULSE;
        for block in &mut blocks {
            if is_swept {
                sweep.run(simd, &mut states, 0, std::slice::from_mut(block));
            } else {
                stage.run(simd, &mut states[0][..2 * cascade.sections().len()], 1.0, block);
            }
        }
        let power = |frequency: &f64| {
            let turn = Complex64::from_polar(1.0, 2.0 * PI * frequency);
            let samples =
                blocks.as_flattened().iter().map(|&sample| f64::from(sample) / f64::from(IMPULSE));
            samples.fold(Complex64::ZERO, |sum, sample| sum * turn + sample).norm_sqr()
        };
        frequencies.iter().map(power).collect()
    }

    #[test]
    fn each_of_several_channels_is_swept_as_it_would_be_alone() {
        for (kind, channels) in Kind::ALL.into_iter().zip([2, 9, 13]) {
            let cascade =
                |cutoff, mix| Butterworth { kind, cutoffs: [cutoff, 2.0 * cutoff], mix }.cascade();
            let mut sweep = Sweep::resting(&cascade(0.1, 0.5));
            let input =
                |channel: usize| std::array::from_fn(|t| ((t * (channel + 1)) as f32).sin());
            on_every_level!(simd => {
                let (mut together, mut alone) = (vec![[0.0; 9]; channels], vec![[0.0; 9]; channels]);
                for cutoff in [0.12, 0.2] {
                    sweep.advance(&cascade(cutoff, 1.0));
                    let mut blocks: Vec<_> = (0..channels).map(input).collect();
                    sweep.run(simd, &mut together, 1, &mut blocks);
                    for (channel, block) in blocks.into_iter().enumerate() {
                        let mut own = [input(channel)];
                        sweep.run(simd, &mut alone[channel..], 1, &mut own);
                        assert!(own == [block] && block != input(channel), "channel {channel}");
                    }
                }
            });
        }
    }

    #[test]
    fn the_kernels_and_the_quick_formula_have_the_gain_of_the_analogue_prototype() {
        let frequencies = [1e-5, 1e-4, 1e-3, 0.01, 0.1, 0.3, 0.49, 0.4995];
        let pairs = [[1e-4, 2e-4], [0.009, 0.01], [0.02, 0.16], [0.265, 0.499], [0.45, 0.499]];
        for (kind, cutoffs) in Kind::ALL.into_iter().flat_map(|kind| pairs.map(|it| (kind, it))) {
            for (mix, is_swept) in [(0.3, true), (1.0, true), (1.0, false)] {
                let filter = Butterworth { kind, cutoffs: cutoffs.map(warp), mix };
                let wanted = frequencies.map(|frequency| {
                    let (s, [low, high]) = (Complex64::new(0.0, warp(frequency)), filter.cutoffs);
                    let x = match kind {
                        Kind::Lowpass => s / low,
                        Kind::Highpass => low / s,
                        Kind::Notch => (high - low) * s / (s * s + low * high),
                    };
                    let wet = 1.0
                        / ((x * x + 0.765_366_865 * x + 1.0) * (x * x + 1.847_759_065 * x + 1.0));
                    (mix * wet + 1.0 - mix).norm()
                });
                // A sweep rounds its states at every sample.
                let floor = if is_swept { 1e-5 } else { 2e-6 };
                let squares = frequencies.map(|frequency| warp(frequency).powi(2) as f32);
                on_every_level!(simd => {
                    let quick = filter.powers_at(f32x8::from_slice(simd, &squares));
                    let kernel = measured(simd, &filter, is_swept, &frequencies);
                    for (at, wanted) in wanted.into_iter().enumerate() {
                        for found in [f64::from(quick[at]), kernel[at]].map(f64::sqrt) {
                            let error = (found - wanted).abs();
                            assert!(error < floor + 1e-4 * wanted, "{cutoffs:?}, {mix}: {found}");
                        }
                    }
                });
            }
        }
    }
}
