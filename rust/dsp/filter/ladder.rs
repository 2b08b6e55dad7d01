//! A spectrum of any slope, from poles that stay put and zeros that follow α.
//!
//! The poles form a geometric ladder, and each zero sits α/2 of a rung above its pole. At α = 0
//! all cancel. At α = 2 each zero cancels the next pole, which leaves one integrator; at α = -2
//! the one before, which leaves one differentiator.

use super::fitted::POWER_LAW;
use super::poles::{MAX_POLES, PerPole, Poles, Weights, root};
use crate::dsp::sine_squared;

/// The ratio of neighbouring bends that keeps the ripple near 0.005 dB.
const RUNG: f64 = 11.0;
const TOP_BEND: f64 = 0.4;
/// Where a shelved ladder's lowest rung is, as a fraction of the corner's square.
const BOTTOM_RUNG: f64 = 0.25;

/// A ladder of poles. Making one allocates nothing, so it may be done on the audio path.
#[derive(Clone, Copy)]
pub struct Ladder {
    pub poles: Poles,
    rungs: usize,
    /// The ratio of neighbouring bends, and its logarithm.
    rung: f64,
    log_rung: f64,
    /// The rungs, the top's tail, and then the poles of the power law.
    bends: PerPole,
    /// What is added to sin²(πf) for an exact corner. It has the last pole.
    shelf: Option<f64>,
    residue_scales: PerPole,
}

impl Ladder {
    /// Kasdin's sin(πf)^-α, or f^-α, down to about `corner` cycles per sample.
    pub fn new(corner: f64, is_power_law: bool) -> Self {
        Self::build(sine_squared(corner), is_power_law, None)
    }

    /// (f² + corner²)^(-α/2), through the corner too.
    pub fn shelved(corner: f64) -> Self {
        let shelf = libm::sinh(std::f64::consts::PI * corner).powi(2);
        Self::build(BOTTOM_RUNG * shelf, true, Some(shelf))
    }

    fn build(lowest: f64, is_power_law: bool, shelf: Option<f64>) -> Self {
        let max_rungs = MAX_POLES - 1 - POWER_LAW.len() - usize::from(shelf.is_some());
        let height = -libm::log(lowest * TOP_BEND);
        let rungs = ((height / libm::log(RUNG)).ceil() as usize + 1).clamp(2, max_rungs);
        let log_rung = height / (rungs - 1) as f64;
        let ladder = (0..rungs).rev().map(|above| TOP_BEND * libm::exp(log_rung * above as f64));
        let power_law = POWER_LAW.iter().filter(|_| is_power_law).map(|terms| terms[0]);
        let (mut bends, mut count) = (PerPole::default(), 0);
        for (place, bend) in bends.iter_mut().zip(ladder.chain([0.0]).chain(power_law)) {
            (*place, count) = (bend, count + 1);
        }
        let mut placed = bends;
        if let Some(shelf) = shelf {
            shelve(&mut placed[..=rungs], shelf);
            (placed[count], count) = (1.0 / shelf, count + 1);
        }
        let poles: Poles = placed[..count].iter().copied().map(root).collect();
        let (rung, residue_scales) = (libm::exp(log_rung), poles.residue_scales());
        Self { poles, rungs, rung, log_rung, bends, shelf, residue_scales }
    }

    /// The weights for an α. They take a few hundred CPU cycles, so a moving α needs no table, and
    /// each design is exact.
    #[inline(always)]
    pub fn weights(&self, alpha: f64) -> Weights {
        let (shift, count) = (libm::exp(-0.5 * alpha * self.log_rung), self.poles.len());
        let mut zeros = self.bends;
        for bend in &mut zeros {
            *bend *= shift;
        }
        // One zero stands for all the rungs above the top one: their bends are small, and add.
        zeros[self.rungs] = (shift - 1.0) * TOP_BEND / (self.rung - 1.0);
        for (bend, [a, b, c, d]) in zeros[self.rungs + 1..].iter_mut().zip(POWER_LAW) {
            *bend = a + alpha * (b + alpha * (c + alpha * d));
        }
        if let Some(shelf) = self.shelf {
            shelve(&mut zeros[..=self.rungs], shelf);
            // And one for all those below the lowest.
            let below = (1.0 / shift - 1.0) * BOTTOM_RUNG / (self.rung - 1.0);
            zeros[count - 1] = 1.0 / (shelf * (1.0 + below));
        }
        zeros[count..].fill(0.0);
        for zero in &mut zeros {
            *zero = root(*zero);
        }
        self.poles.scaled_weights(&zeros[..count], &self.residue_scales)
    }
}

/// Turns each factor 1 + bend · s into a multiple of 1 + bend · (s + shelf).
#[inline(always)]
fn shelve(bends: &mut [f64], shelf: f64) {
    for bend in bends {
        *bend /= 1.0 + *bend * shelf;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::stats::{flatness, log_spaced};

    #[test]
    fn a_shelved_ladder_has_its_law_for_every_corner_and_alpha() {
        for corner in log_spaced(1e-6, 1.0 / 16.0, 60) {
            let (ladder, band) = (Ladder::shelved(corner), log_spaced(corner / 30.0, 0.4535, 200));
            for alpha in (-8..=8).map(|quarters| f64::from(quarters) / 4.0) {
                let weights = ladder.weights(alpha);
                let law = |f: f64| (f * f + corner * corner).powf(-alpha / 2.0);
                let error = flatness(&band, |f| ladder.poles.power_at(&weights, f) / law(f));
                assert!(error < 0.03, "{error} dB at corner {corner}, alpha {alpha}");
            }
        }
    }
}
