//! The gain that takes a design's noise, through its filters, to a level.

use super::algorithm::{ALPHA_RANGE, Description, Scale};
use super::level::{Level, Measure};
use super::quadrature::{Powers, Quadrature};
use crate::dsp::filter::butterworth::Edges;
use crate::dsp::simd::BLOCK;
use crate::dsp::weighting::Weighting;
use crate::dsp::{amplitude, decibels};

/// A weighted level never takes the total RMS above this, or above its own value.
pub const RMS_LIMIT_DB: f64 = -14.0;

/// In nepers. Voss's spectrum has a ripple, which needs the narrower panels.
const PANEL: f64 = 0.125;
const STEERABLE_PANEL: f64 = 0.4;
const ALPHA_STEP: f64 = 0.2;
/// The range of α, and a step more at each end.
const NODES: usize = ((ALPHA_RANGE[1] - ALPHA_RANGE[0]) / ALPHA_STEP) as usize + 3;

/// How fast a moving α may change the share of the power that the filters pass. It may always move
/// by the second figure in a second.
const NEPERS_A_TIME_CONSTANT: f64 = 0.35;
const SLOWEST_ALPHA: f64 = 5.0;
/// Colours that have gains of their own are mixed plainly, which dips if they are far apart.
const LONGEST_MOVE: f64 = 0.5;

/// What a channel's gain depends on.
#[derive(Clone, Copy)]
pub struct Demand {
    pub level: Level,
    /// The voice's.
    pub alpha: f64,
    /// The α that messages have set. `level raw` takes its scale from this one, so that no signal
    /// can change the level.
    pub set_alpha: f64,
}

pub struct Calibration {
    rate: f64,
    edges: Edges,
    is_steerable: bool,
    is_silent: bool,
    /// `None` with no filter and no weighting.
    integrals: Option<Box<Integrals>>,
    /// Whether the limit on the RMS has acted since the level was set.
    pub was_limited: bool,
}

struct Integrals {
    quadrature: Quadrature,
    /// The logarithms of the powers at each step of α, as they come to be needed.
    nodes: [Option<[f32; 2]>; NODES],
    latest: Option<(f64, Powers)>,
}

impl Calibration {
    pub fn new(rate: f64, edges: Edges, is_steerable: bool) -> Self {
        Self { rate, edges, is_steerable, is_silent: false, integrals: None, was_limited: false }
    }

    /// Gets ready for this design and weighting. It may allocate, which the rest does not.
    pub fn prepare(&mut self, design: &dyn Description, weighting: Option<Weighting>) {
        self.is_silent = !self.is_steerable && design.scale(1.0).rms() == 0.0;
        self.was_limited = false;
        if self.edges.is_off() && weighting.is_none() || self.is_silent {
            self.integrals = None;
        } else if self.integrals.as_ref().is_none_or(|old| old.quadrature.weighting != weighting) {
            let panel = if self.is_steerable { STEERABLE_PANEL } else { PANEL };
            let quadrature = Quadrature::new(self.rate, &self.edges, weighting, panel);
            let mut integrals =
                Box::new(Integrals { quadrature, nodes: [None; NODES], latest: None });
            if !self.is_steerable {
                integrals.at(design, 1.0);
            }
            self.integrals = Some(integrals);
        }
    }

    pub fn edges(&self) -> &Edges {
        &self.edges
    }

    pub fn is_silent(&self) -> bool {
        self.is_silent
    }

    /// Whether a voice's α has a say in its gain.
    pub fn follows_alpha(&self) -> bool {
        self.is_steerable && self.integrals.is_some()
    }

    pub fn gain(&mut self, design: &dyn Description, demand: Demand) -> f32 {
        let powers = self.integrals.as_mut().map(|integrals| integrals.at(design, demand.alpha));
        let (gain, is_limited) = self.gain_for(design, demand, powers);
        self.was_limited |= is_limited;
        gain as f32
    }

    /// How far towards `to` a voice may go in one move. What the filters cut
    /// away may be far louder than what they pass, and it would thump through them if it came or
    /// went faster than they settle.
    pub fn reachable(
        &mut self,
        design: &dyn Description,
        [from, to]: [f64; 2],
        time_constant: Option<f64>,
    ) -> f64 {
        let Some(integrals) = &mut self.integrals else { return to };
        let to = to.clamp(from - LONGEST_MOVE, from + LONGEST_MOVE);
        let Some(time_constant) = time_constant else { return to };
        let samples = f64::from(design.move_blocks()) * BLOCK as f64;
        let (allowed, least) =
            (NEPERS_A_TIME_CONSTANT * samples / time_constant, SLOWEST_ALPHA * samples / self.rate);
        if (to - from).abs() <= least {
            return to;
        }
        let [before, after] = [from, to].map(|alpha| integrals.at(design, alpha).filtered);
        let share = (allowed / libm::log(after / before).abs()).max(least / (to - from).abs());
        if share < 1.0 { from + share * (to - from) } else { to }
    }

    /// The same as [`Self::gain`], with nothing remembered.
    pub fn exact_gain(&self, design: &dyn Description, demand: Demand) -> (f64, bool) {
        self.gain_for(design, demand, self.powers(design, demand.alpha))
    }

    /// The level, in the measure that it is prepared for, that a gain gives.
    pub fn level_of(&self, design: &dyn Description, alpha: f64, gain: f32) -> f64 {
        let powers = self.powers(design, alpha).unwrap_or(Powers::UNCHANGED);
        decibels(f64::from(gain).powi(2) * powers.weighted)
    }

    fn powers(&self, design: &dyn Description, alpha: f64) -> Option<Powers> {
        let Integrals { quadrature, latest, .. } = &**self.integrals.as_ref()?;
        let known = latest.filter(|(known, _)| *known == alpha).map(|(_, powers)| powers);
        Some(known.unwrap_or_else(|| design.integrate(alpha, quadrature)))
    }

    fn gain_for(
        &self,
        design: &dyn Description,
        demand: Demand,
        powers: Option<Powers>,
    ) -> (f64, bool) {
        if self.is_silent {
            return (0.0, false);
        }
        let (Level { measure, db }, powers) = (demand.level, powers.unwrap_or(Powers::UNCHANGED));
        let for_rms = |rms: f64| rms / powers.filtered.sqrt();
        match measure {
            Measure::Rms => (for_rms(amplitude(db)), false),
            Measure::Raw => match design.scale(demand.set_alpha) {
                Scale::Arbitrary(_) => (for_rms(amplitude(db)), false),
                published => (for_rms(published.rms()), false),
            },
            Measure::Weighted(_) => {
                let wanted = amplitude(db) / powers.weighted.sqrt();
                let limit = for_rms(amplitude(db.max(RMS_LIMIT_DB)));
                (wanted.min(limit), wanted > limit)
            }
        }
    }
}

impl Integrals {
    fn at(&mut self, design: &dyn Description, alpha: f64) -> Powers {
        let powers = match self.latest {
            Some((known, powers)) if known == alpha => powers,
            _ if design.is_smooth() => self.interpolated(design, alpha),
            _ => design.integrate(alpha, &self.quadrature),
        };
        self.latest = Some((alpha, powers));
        powers
    }

    /// The cubic through the four nearest nodes.
    fn interpolated(&mut self, design: &dyn Description, alpha: f64) -> Powers {
        let place = (alpha - ALPHA_RANGE[0]) / ALPHA_STEP;
        let first = (place as usize).min(NODES - 4);
        let t = (place - first as f64) as f32;
        let shares = [
            -t * (t - 1.0) * (t - 2.0) / 6.0,
            (t + 1.0) * (t - 1.0) * (t - 2.0) / 2.0,
            -(t + 1.0) * t * (t - 2.0) / 2.0,
            (t + 1.0) * t * (t - 1.0) / 6.0,
        ];
        let mut sums = [0.0; 2];
        for (index, share) in (first..).zip(shares) {
            let node = self.nodes[index].get_or_insert_with(|| {
                let alpha = ALPHA_RANGE[0] + (index as f64 - 1.0) * ALPHA_STEP;
                let Powers { filtered, weighted } = design.integrate(alpha, &self.quadrature);
                [filtered, weighted].map(|power| libm::log(power) as f32)
            });
            sums = [sums[0] + share * node[0], sums[1] + share * node[1]];
        }
        let [filtered, weighted] = sums.map(|logarithm| f64::from(libm::expf(logarithm)));
        Powers { filtered, weighted }
    }
}
