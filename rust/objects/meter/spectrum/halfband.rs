//! Halves a sample rate. The lowest quarter of the old band passes untouched, and whatever would
//! fold onto it is 100 dB down.

use std::f64::consts::PI;

/// Every second tap of a half-band filter is zero, and the rest pair up around the centre.
const PAIRS: usize = 9;
/// How many samples before the new ones the filter looks at.
pub const HISTORY: usize = 4 * PAIRS;
/// How many samples one call takes in.
pub const INPUT: usize = 128;
const OUTPUT: usize = INPUT / 2;

pub struct Halfband([f32; PAIRS]);

impl Halfband {
    /// A sinc under the four-term Blackman-Harris window.
    pub fn new() -> Self {
        Self(std::array::from_fn(|pair| {
            let offset = (2 * pair + 1) as f64;
            let cosine = |times: f64| libm::cos(times * PI * offset / (2 * PAIRS) as f64);
            let window =
                0.35875 + 0.48829 * cosine(1.0) + 0.14128 * cosine(2.0) + 0.01168 * cosine(3.0);
            (window * libm::sin(PI * offset / 2.0) / (PI * offset)) as f32
        }))
    }

    /// `samples` starts with [`HISTORY`] old samples and then [`INPUT`] new ones.
    #[inline(always)]
    pub fn decimate(&self, samples: &[f32]) -> [f32; OUTPUT] {
        let (mut odd, mut output) = ([0.0; OUTPUT + 2 * PAIRS], [0.0; OUTPUT]);
        let pairs = samples.as_chunks::<2>().0;
        for (odd, pair) in odd.iter_mut().zip(pairs) {
            *odd = pair[1];
        }
        for (output, pair) in output.iter_mut().zip(&pairs[PAIRS..]) {
            *output = 0.5 * pair[0];
        }
        for (index, output) in output.iter_mut().enumerate() {
            for (pair, tap) in self.0.iter().enumerate() {
                *output += tap * (odd[index + PAIRS - 1 - pair] + odd[index + PAIRS + pair]);
            }
        }
        output
    }
}
