//! The Fourier transform of one long period.
//!
//! It uses RustFFT's plain code, in double precision. That ends alike on every CPU, and the vector
//! code for every length would double the size of the library.

use rustfft::num_complex::Complex64;
use rustfft::{Fft, FftPlannerScalar};
use std::sync::Arc;

/// The largest prime for which RustFFT has code of its own.
const LARGEST_BUTTERFLY: usize = 31;

pub struct Transform {
    fft: Arc<dyn Fft<f64>>,
    pub values: Vec<Complex64>,
    scratch: Vec<Complex64>,
}

impl Transform {
    /// The most that one of this length needs, with its tables and its scratch. A large prime factor
    /// calls for a convolution, which may be four times as long.
    pub fn bytes(length: usize) -> usize {
        let mut rest = length.max(1);
        for factor in 2..=LARGEST_BUTTERFLY {
            while rest.is_multiple_of(factor) {
                rest /= factor;
            }
        }
        length.saturating_mul(if rest == 1 { 64 } else { 256 })
    }

    pub fn new(length: usize) -> Self {
        let fft = FftPlannerScalar::new().plan_fft_forward(length);
        let scratch = vec![Complex64::ZERO; fft.get_inplace_scratch_len()];
        Self { fft, values: vec![Complex64::ZERO; length], scratch }
    }

    /// Turns the values from samples into lines, each times the length.
    pub fn analyse(&mut self) {
        self.fft.process_with_scratch(&mut self.values, &mut self.scratch);
    }

    /// Leaves the signal that has these lines in the values' real parts.
    pub fn synthesise(&mut self, first_line: usize, lines: &[Complex64]) {
        self.values.fill(Complex64::ZERO);
        for (value, line) in self.values[first_line..].iter_mut().zip(lines) {
            *value = 2.0 * line.conj();
        }
        self.analyse();
    }
}
