//! Runs a chain of sections whose coefficients change at every sample.
//!
//! Its states are those of [`super::state_space`], so a filter can pass from one to the other. A
//! step of eight samples has no fixed matrix here, so the vectors hold eight channels instead.

use super::state_space::{MAX_SECTIONS, Section, SectionStates};
use crate::dsp::fade::Segment;
use crate::dsp::simd::steps::Lanes;
use crate::dsp::simd::{BLOCK, Block, LANES};
use fearless_simd::{Simd, f32x8, prelude::*};

/// One section's coefficients at each sample of a block.
#[derive(Clone)]
#[repr(align(32))]
pub struct Sweep {
    corner: Block,
    /// The damping plus the corner.
    feedback: Block,
    /// What solves the loop that has no delay.
    scale: Block,
    high: Block,
    low: f32,
}

impl Sweep {
    /// Each coefficient moves by equal ratios, which keeps a notch's zeros between its poles.
    #[inline(always)]
    pub fn new(from: &Section, to: &Section) -> Self {
        let corner = Segment(from.corner as f32, to.corner as f32).by_ratios();
        let mut feedback = Segment(from.damping as f32, to.damping as f32).by_ratios();
        let high = Segment(from.high as f32, to.high as f32).by_ratios();
        let mut scale = [0.0; BLOCK];
        for at in 0..BLOCK {
            feedback[at] += corner[at];
            scale[at] = 1.0 / (1.0 + corner[at] * feedback[at]);
        }
        Self { corner, feedback, scale, high, low: to.low as f32 }
    }
}

/// Filters a block of each of up to eight channels.
#[inline(always)]
pub fn run<S: Simd>(simd: S, sweeps: &[Sweep], states: &mut [SectionStates], blocks: &mut [Block]) {
    let (mut samples, mut held) = ([Lanes::default(); BLOCK], [Lanes::default(); 2 * MAX_SECTIONS]);
    for (lane, (block, states)) in blocks.iter().zip(&*states).enumerate().take(LANES) {
        samples.iter_mut().zip(block).for_each(|(lanes, sample)| lanes[lane] = *sample);
        held.iter_mut().zip(states.as_flattened()).for_each(|(lanes, state)| lanes[lane] = *state);
    }
    for (at, lanes) in samples.iter_mut().enumerate() {
        let mut sample = f32x8::from_slice(simd, lanes);
        for (sweep, held) in sweeps.iter().zip(held.as_chunks_mut::<2>().0) {
            let (first, second) =
                (f32x8::from_slice(simd, &held[0]), f32x8::from_slice(simd, &held[1]));
            let high = first.mul_add(-sweep.feedback[at], sample - second) * sweep.scale[at];
            let band = high.mul_add(sweep.corner[at], first);
            let low = band.mul_add(sweep.corner[at], second);
            held[0] = high.mul_add(sweep.corner[at], band).into();
            held[1] = band.mul_add(sweep.corner[at], low).into();
            sample = low.mul_add(sweep.low, high * sweep.high[at]);
        }
        *lanes = sample.into();
    }
    for (lane, (block, states)) in blocks.iter_mut().zip(states).enumerate().take(LANES) {
        block.iter_mut().zip(&samples).for_each(|(sample, lanes)| *sample = lanes[lane]);
        let states = states.as_flattened_mut().iter_mut();
        states.zip(&held).for_each(|(state, lanes)| *state = lanes[lane]);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::filter::butterworth::Edges;
    use crate::dsp::random::{Random, WORD_TO_UNIT};
    use crate::dsp::simd::{scale, unload};
    use crate::testing::on_every_level;

    #[test]
    fn it_matches_a_plain_loop_whose_coefficients_move_by_equal_ratios() {
        let sections = |block: i32| {
            let at = 0.01 * 1.2f64.powi(block);
            Edges { highpass: Some(at), lowpass: Some(30.0 * at), notch: Some([0.1, 0.2 + at]) }
                .sections()
        };
        on_every_level!(simd => {
            let mut random = Random::new(1, 0);
            let (mut states, mut plain) = ([SectionStates::default(); 3], [[[0.0; 2]; MAX_SECTIONS]; 3]);
            for block in 0..20 {
                let (from, to) = (sections(block), sections(block + 1));
                let input = [(); 3].map(|()| unload(scale(random.white(simd), WORD_TO_UNIT)));
                let sweeps: Vec<Sweep> = from.iter().zip(&*to).map(|(from, to)| Sweep::new(from, to)).collect();
                let mut output = input;
                run(simd, &sweeps, &mut states, &mut output);
                for (channel, at) in (0..3).flat_map(|channel| (0..BLOCK).map(move |at| (channel, at))) {
                    let between = |from: f64, to: f64| from.powf(1.0 - at as f64 / 64.0) * to.powf(at as f64 / 64.0);
                    let mut sample = f64::from(input[channel][at]);
                    for ((from, to), states) in from.iter().zip(&*to).zip(&mut plain[channel]) {
                        let (corner, damping) = (between(from.corner, to.corner), between(from.damping, to.damping));
                        sample = Section { corner, damping, high: between(from.high, to.high), ..*to }.run(states, sample);
                    }
                    assert!((sample - f64::from(output[channel][at])).abs() < 2e-5, "block {block}");
                }
            }
        });
    }
}
