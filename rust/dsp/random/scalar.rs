//! One xoroshiro128++ generator (Blackman and Vigna), for what needs few random numbers.

use super::{GOLDEN_RATIO, scramble, start_of};

#[derive(Clone)]
pub struct Scalar([u64; 2]);

impl Scalar {
    /// A stream of its own for each seed and each `stream`.
    pub fn new(seed: u64, stream: u64) -> Self {
        let start = start_of(seed, stream);
        Self([1u64, 2].map(|step| scramble(start.wrapping_sub(step.wrapping_mul(GOLDEN_RATIO)))))
    }

    #[inline(always)]
    pub fn bits(&mut self) -> u64 {
        let [a, b] = self.0;
        let mixed = a ^ b;
        self.0 = [a.rotate_left(49) ^ mixed ^ (mixed << 21), mixed.rotate_left(28)];
        a.wrapping_add(b).rotate_left(17).wrapping_add(a)
    }

    /// Uniform between 0 and 1, and never either.
    pub fn unit(&mut self) -> f64 {
        ((self.bits() >> 12) as f64 + 0.5) / (1u64 << 52) as f64
    }

    /// A Gaussian value of mean 0 and variance 1, which is the same to the last bit on every CPU.
    pub fn gaussian(&mut self) -> f64 {
        (-2.0 * libm::log(self.unit())).sqrt() * libm::cos(std::f64::consts::TAU * self.unit())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use rand_xoshiro::Xoroshiro128PlusPlus;
    use rand_xoshiro::rand_core::{RngCore, SeedableRng};

    #[test]
    fn it_is_xoroshiro128_plus_plus() {
        let mut ours = Scalar::new(7, 3);
        let state = ours.0.map(u64::to_le_bytes);
        let mut theirs = Xoroshiro128PlusPlus::from_seed(state.as_flattened().try_into().unwrap());
        (0..100).for_each(|_| assert_eq!(ours.bits(), theirs.next_u64()));
    }
}
