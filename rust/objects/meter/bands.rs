//! A meter's third octaves.

use super::slope::fit::Fit;
use super::slope::regression::{Band, Correction, DB_PER_NEPER};
use super::spectrum::layers::Layers;
use super::spectrum::periods::Periods;
use super::spectrum::power::BandPower;
use super::stationarity::balance::Balance;
use super::stationarity::bursts::Bursts;
use super::stationarity::steadiness::{self, Steadiness};
use super::{DEFAULT_RANGE, Estimator, Meter};
use crate::dsp::decibels;
use crate::dsp::weighting::Weighting;
use crate::engine::report::plot;

/// The octaves from the centre of a third-octave band to its edge.
pub const HALF_BAND: f64 = 1.0 / 6.0;
/// A band this far below the whole signal's power holds only rounding errors.
pub const NUMERICAL_FLOOR: f64 = 1e-13;

impl Meter {
    /// The range, as log2 of Hz.
    pub(crate) fn octaves(&self) -> [f64; 2] {
        plot::octaves(self.range(), self.rate)
    }

    /// The centres of the standard third-octave bands in the range, as log2 of Hz.
    pub(crate) fn centres(&self) -> impl ExactSizeIterator<Item = f64> + use<> {
        let kilohertz = libm::log2(1000.0);
        let [low, high] = self.octaves().map(|octave| 3.0 * (octave - kilohertz));
        // A band's name is a little off its centre: "20 Hz" is at 19.7, and "20 kHz" at 20.2.
        let thirds = (low - 0.1).ceil() as i32..(high + 0.1).floor() as i32 + 1;
        thirds.map(move |third| kilohertz + f64::from(third) / 3.0)
    }

    /// The centre in Hz and the power in dBFS of each third octave in the range that has been
    /// measured so far, lowest first. Those of a signal that is not steady are corrected, as for the slope.
    pub fn bands(&self) -> Vec<(f64, f64)> {
        self.measure().bands.levels()
    }
}

/// A meter's spectrum at one moment.
pub struct Bands<'a> {
    meter: &'a Meter,
    spectrum: Measured<'a>,
    /// The correction for a signal that is not steady. The weighted levels do without it.
    pub balance: Option<Balance>,
}

enum Measured<'a> {
    Layers(Layers),
    Periods(&'a Periods),
}

impl<'a> Bands<'a> {
    pub fn of(meter: &'a Meter) -> Self {
        let spectrum = match &meter.estimator {
            Estimator::Welch(spectrum, _) => Measured::Layers(spectrum.layers(meter.range()[0])),
            Estimator::Periods(periods) => Measured::Periods(periods),
        };
        Self { meter, spectrum, balance: None }
    }

    /// The centre and the power of each band, as [`Meter::bands`] gives them.
    pub fn levels(&self) -> Vec<(f64, f64)> {
        let band = |centre: f64| {
            let [low, high] = [centre - HALF_BAND, centre + HALF_BAND].map(libm::exp2);
            let power = match (self.power_between(low, high)?, &self.spectrum) {
                (_, Measured::Layers(layers)) => layers.weighted_power([low, high], &|_| 1.0),
                (exact, Measured::Periods(_)) => exact.power,
            };
            Some((libm::exp2(centre), self.meter.level_of(power) + self.correction(low, high)?.db))
        };
        self.meter.centres().filter_map(band).collect()
    }

    fn correction(&self, low_hz: f64, high_hz: f64) -> Option<Correction> {
        match (&self.balance, &self.spectrum) {
            (Some(balance), Measured::Layers(layers)) => {
                balance.correction(layers, [low_hz, high_hz])
            }
            _ => Some(Correction::default()),
        }
    }

    fn power_between(&self, low_hz: f64, high_hz: f64) -> Option<BandPower> {
        match &self.spectrum {
            Measured::Layers(layers) => layers.power_between(low_hz, high_hz),
            Measured::Periods(periods) => periods.power_between(low_hz, high_hz),
        }
    }

    pub fn weighted_level(&self, weighting: Weighting) -> f64 {
        let (curve, rate) = (weighting.curve(self.meter.rate), self.meter.rate);
        let weight = |hz: f64| curve((hz / rate).min(0.4999));
        self.meter.level_of(match &self.spectrum {
            Measured::Layers(layers) => layers.weighted_power([0.0, rate], &weight),
            Measured::Periods(periods) => periods.weighted_power(&weight),
        })
    }

    /// The density in the part of a third octave that is inside the range.
    pub fn band(&self, centre: f64) -> Option<Band> {
        let Meter { levels, origin, .. } = self.meter;
        let [mut low, mut high] = [centre - HALF_BAND, centre + HALF_BAND].map(libm::exp2);
        let [bottom, top] = self.meter.octaves().map(libm::exp2);
        // The window blurs what is outside the range, or its absence, into the first bin inside.
        let (blur, takes_whole) = match &self.spectrum {
            // "20 Hz" is the name of the lowest standard band, and stands for all of it.
            Measured::Layers(layers) => {
                (layers.blur(high.min(top)), self.meter.range()[0] == DEFAULT_RANGE[0])
            }
            Measured::Periods(_) => (0.0, false),
        };
        if low < bottom && !takes_whole {
            low = bottom + blur.min((high - bottom) / 3.0);
        }
        if high > top {
            high = top - blur.min((top - low) / 3.0);
        }
        let BandPower { power, nepers, relative_variance: scatter } =
            self.power_between(low, high)?;
        let (power, middle) =
            (power.max(1e-3 * NUMERICAL_FLOOR * levels.moment(2)), (low * high).sqrt());
        // The logarithm of an average reads low. These are the series for the mean and the variance
        // of the logarithm of a gamma distribution.
        let shortfall = scatter * (0.5 + scatter / 12.0);
        let variance = scatter * (1.0 + scatter * (0.5 + scatter / 6.0));
        let band = Band {
            octave: libm::log2(middle),
            edges: [
                (centre - HALF_BAND).max(libm::log2(bottom)),
                (centre + HALF_BAND).min(libm::log2(top)),
            ],
            db: decibels(power / (nepers * middle)) - origin.gain_db() + DB_PER_NEPER * shortfall,
            variance: DB_PER_NEPER * DB_PER_NEPER * variance,
        };
        Some(band.corrected(self.correction(low, high)?))
    }

    /// A meter that forgets is there to follow changes, and whole periods are weighed alike. So both
    /// count as steady.
    pub fn steadiness(&self, fit: &Fit) -> Steadiness {
        match (&self.spectrum, &self.meter.estimator, &self.meter.forgetting) {
            (Measured::Layers(layers), Estimator::Welch(_, envelopes), None) => {
                let is_sound = self.meter.is_sound();
                steadiness::test(fit, layers, envelopes.up_to_now(), is_sound, self.meter.trims)
            }
            _ => Steadiness::Steady,
        }
    }

    /// A spike at either end can hold nearly all the power, and yet lie outside every window.
    pub fn has_spike(&self) -> bool {
        match (&self.meter.estimator, &self.meter.forgetting) {
            (Estimator::Welch(_, envelopes), None) => {
                !Bursts::find(&envelopes.up_to_now(), 0..=0).is_empty()
            }
            _ => false,
        }
    }

    /// The octave under the default range, as far as it has been measured.
    pub fn below_range(&self) -> Vec<Band> {
        let lowest = self.meter.centres().next().filter(|_| {
            self.meter.range()[0] == DEFAULT_RANGE[0]
                && matches!(self.spectrum, Measured::Layers(_))
        });
        lowest
            .into_iter()
            .flat_map(|lowest| [3.0, 2.0, 1.0].map(|thirds| lowest - thirds / 3.0))
            .filter_map(|centre| self.band(centre))
            .collect()
    }
}
