//! Values that are uniform in 0..1, with the spectrum (f² + 1/memory²)^(-α/2).
//!
//! Gaussian noise of that spectrum goes through its own distribution function, which keeps the
//! slope. It is all in double precision, so a seed gives the same whole numbers on every CPU.

use crate::dsp::filter::ladder::Ladder;
use crate::dsp::filter::poles::{Covariance, MAX_POLES, PerPole, Poles, Weights};
use crate::dsp::random::scalar::Scalar;
use crate::params::field::Field;
use crate::params::seed::Seed;
use crate::params::table::Param;

#[derive(Clone, Copy, PartialEq)]
pub struct SequenceLaw {
    pub alpha: f64,
    pub memory: f64,
}

impl SequenceLaw {
    pub const DEFAULT: Self = Self { alpha: 1.0, memory: 1024.0 };

    pub const fn alpha<S>(place: fn(&mut S) -> &mut f64) -> Param<S> {
        let help = "The exponent: 0 jumps about, 1 is 1/f, and 2 wanders";
        Param::new("alpha", help, Field::Alpha([0.0, 2.0], place))
    }

    pub const fn memory<S>(place: fn(&mut S) -> &mut f64) -> Param<S> {
        let help = "The longest period, in steps, that the law holds to";
        Param::new("memory", help, Field::Real([16.0, 1e6], place))
    }
}

/// The filter of a [`SequenceLaw`], with an output of variance 1.
pub struct Design {
    poles: Poles,
    weights: Weights,
}

impl Design {
    pub fn new(SequenceLaw { alpha, memory }: SequenceLaw) -> Self {
        let ladder = Ladder::shelved(1.0 / memory);
        let weights = Covariance::new(&ladder.poles).normalised(&ladder.weights(alpha));
        Self { poles: ladder.poles, weights }
    }
}

#[derive(Clone)]
pub struct Sequence {
    random: Scalar,
    states: PerPole,
}

impl Sequence {
    pub fn new(design: &Design, seed: Seed, channel: usize) -> Self {
        let mut sequence =
            Self { random: Scalar::new(seed.bits(), channel as u64), states: PerPole::default() };
        sequence.settle(design);
        sequence
    }

    /// Goes on under another design. Its past is kept unless the poles have moved.
    pub fn carry(&mut self, from: &Design, to: &Design) {
        if *from.poles != *to.poles {
            self.settle(to);
        }
    }

    fn settle(&mut self, design: &Design) {
        let independent = [(); MAX_POLES].map(|()| self.random.gaussian() as f32);
        self.states = design.poles.settled_states(&independent);
    }

    pub fn next(&mut self, Design { poles, weights }: &Design) -> f64 {
        let value = poles.run(weights, &mut self.states, self.random.gaussian());
        0.5 * libm::erfc(-value * std::f64::consts::FRAC_1_SQRT_2)
    }
}
