//! The test of whether a signal is steady, and what is done if it is not.
//!
//! A signal is steady if its slope stays where it is when all bands weigh it alike, and again when its
//! bursts are left out.

use super::balance::Balance;
use super::bursts::Bursts;
use super::envelopes::Envelopes;
use crate::objects::meter::PINK_SLOPE;
use crate::objects::meter::slope::fit::Fit;
use crate::objects::meter::slope::regression::{Band, Regression};
use crate::objects::meter::spectrum::layers::Layers;

/// A correction may move the slope of a steady signal this far, in dB per octave.
const TOLERANCE: f64 = -0.06 * PINK_SLOPE;
/// The tolerance grows by this much for each dB by which the bands scatter about their line. The slope
/// of a spectrum as uneven as that of speech is only a rough average in any case.
const TOLERANCE_PER_DB: f64 = -0.02 * PINK_SLOPE;
/// Bursts that take up more of the time than this are the signal itself, as in speech.
const MAX_BURSTS_IN_SOUND: f64 = 0.125;
const MAX_BURSTS_IN_SERIES: f64 = 0.25;

pub enum Steadiness {
    Steady,
    /// The bands are right with this balance. If it leaves bursts out, the slope with them is given too.
    Corrected {
        balance: Balance,
        slope_with_bursts: Option<f64>,
    },
    /// A spike or a fade is too strong to correct. These samples are the loudest.
    Uncorrectable(std::ops::Range<u64>),
}

/// The line through a fit's bands after a correction.
struct Corrected {
    slope: f64,
    tolerance: f64,
    is_reliable: bool,
}

impl Corrected {
    fn new(fit: &Fit, layers: &Layers, balance: &Balance) -> Self {
        let correct = |band: &Band| {
            Some(band.corrected(balance.correction(layers, band.edges.map(libm::exp2))?))
        };
        let mut bands: Vec<Band> = fit.fitted.iter().filter_map(correct).collect();
        let line = Regression::through(&bands);
        let is_reliable = 2 * bands.len() > fit.fitted.len();
        bands.extend(fit.rolled_off());
        let tolerance = TOLERANCE + TOLERANCE_PER_DB * line.scatter(&bands);
        Self { slope: line.slope, tolerance, is_reliable }
    }

    fn is_far_from(&self, slope: f64) -> bool {
        !self.is_reliable || (self.slope - slope).abs() > self.tolerance
    }
}

pub fn test(
    fit: &Fit,
    layers: &Layers,
    envelopes: Envelopes,
    is_sound: bool,
    trims: bool,
) -> Steadiness {
    let [lowest, .., highest] = fit.fitted[..] else { return Steadiness::Steady };
    let [top, bottom] = [highest, lowest].map(|band| envelopes.octave_of(libm::exp2(band.octave)));
    let bursts = Bursts::find(&envelopes, top..=bottom);
    let max_bursts = if is_sound { MAX_BURSTS_IN_SOUND } else { MAX_BURSTS_IN_SERIES };
    let are_few = bursts.fraction(&envelopes) <= max_bursts;
    // Many bursts in a series are not left out, but may still show that it is unsteady.
    let bursts = if is_sound && !are_few { Bursts::default() } else { bursts };
    let loudest = envelopes.loudest(top);
    let top_hz = libm::exp2(highest.edges[1]);
    let mut balance = Balance::new(envelopes, layers, top_hz, top, bursts);

    let alike = Corrected::new(fit, layers, &balance);
    let has_faded = alike.is_far_from(fit.line.slope);
    let mut bursts_matter = false;
    if !balance.bursts.is_empty() {
        balance.leaves_bursts_out = true;
        let without = Corrected::new(fit, layers, &balance);
        bursts_matter = without.is_far_from(if has_faded { alike.slope } else { fit.line.slope });
        if bursts_matter && are_few && trims {
            if !without.is_reliable {
                return Steadiness::Uncorrectable(loudest);
            }
            return Steadiness::Corrected { balance, slope_with_bursts: Some(alike.slope) };
        }
        balance.leaves_bursts_out = false;
    }
    if !alike.is_reliable {
        Steadiness::Uncorrectable(loudest)
    } else if has_faded || bursts_matter {
        Steadiness::Corrected { balance, slope_with_bursts: None }
    } else {
        Steadiness::Steady
    }
}
