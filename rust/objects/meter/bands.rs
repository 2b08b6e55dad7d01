//! A meter's third octaves, and the line that they lie on.

use super::fit::Fit;
use super::regression::Band;
use super::{DEFAULT_RANGE, Estimator, Meter, PINK_SLOPE};
use crate::dsp::decibels;
use crate::engine::plot_axis;
use std::f64::consts::LN_10;

/// From the centre of a third-octave band to its edge, in octaves.
pub const HALF_BAND: f64 = 1.0 / 6.0;
/// A band this far below the whole signal's power holds only rounding errors.
const NUMERICAL_FLOOR: f64 = 1e-13;
/// The low bands take longest to arrive, so two thirds of them will do, or this many.
const ENOUGH_BANDS: usize = 20;
/// For a range that goes as low as the data allows.
const FEWEST_OPEN_BANDS: usize = 6;

/// The power between two frequencies.
pub struct BandPower {
    pub power: f64,
    /// Its width, as the power that a density of 1/f would put in it.
    pub nepers: f64,
    /// The variance of `power` by chance, over its square, if the signal is Gaussian noise.
    pub relative_variance: f64,
}

/// Why there is no slope.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Lack {
    Time,
    Signal,
    Bandwidth,
}

impl Meter {
    /// The range, as log2 of Hz.
    pub(crate) fn octaves(&self) -> [f64; 2] {
        plot_axis::octaves(self.range, self.rate)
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
    /// measured so far, lowest first.
    pub fn bands(&self) -> Vec<(f64, f64)> {
        let band = |centre: f64| {
            let [low, high] = [centre - HALF_BAND, centre + HALF_BAND].map(libm::exp2);
            Some((libm::exp2(centre), self.level_of(self.power_between(low, high)?.power)))
        };
        self.centres().filter_map(band).collect()
    }

    fn power_between(&self, low_hz: f64, high_hz: f64) -> Option<BandPower> {
        match &self.estimator {
            Estimator::Welch(spectrum) => spectrum.power_between(low_hz, high_hz),
            Estimator::Periods(periods) => periods.power_between(low_hz, high_hz),
        }
    }

    /// The density in the part of a third octave that is inside the range.
    pub(crate) fn band(&self, centre: f64) -> Option<Band> {
        let [mut low, mut high] = [centre - HALF_BAND, centre + HALF_BAND].map(libm::exp2);
        let [bottom, top] = self.octaves().map(libm::exp2);
        // The window blurs what is outside the range, or its absence, into the first bin inside.
        let (blur, takes_whole) = match &self.estimator {
            // "20 Hz" is the name of the lowest standard band, and stands for all of it.
            Estimator::Welch(spectrum) => {
                (spectrum.blur(high.min(top)), self.range[0] == DEFAULT_RANGE[0])
            }
            Estimator::Periods(_) => (0.0, false),
        };
        if low < bottom && !takes_whole {
            low = bottom + blur.min((high - bottom) / 3.0);
        }
        if high > top {
            high = top - blur.min((top - low) / 3.0);
        }
        let measured = self.power_between(low, high)?;
        let power = measured.power.max(1e-3 * NUMERICAL_FLOOR * self.levels.moment(2));
        let (middle, db_per_neper) = ((low * high).sqrt(), 10.0 / LN_10);
        Some(Band {
            octave: libm::log2(middle),
            edges: [
                (centre - HALF_BAND).max(libm::log2(bottom)),
                (centre + HALF_BAND).min(libm::log2(top)),
            ],
            // The logarithm of an average is low by half the average's relative variance.
            db: decibels(power / (measured.nepers * middle)) - self.origin.gain_db()
                + db_per_neper * measured.relative_variance / 2.0,
            variance: db_per_neper * db_per_neper * measured.relative_variance,
        })
    }

    /// The octave under the default range, as far as it has been measured.
    fn bands_below(&self) -> Vec<Band> {
        let lowest = self.centres().next().filter(|_| {
            self.range[0] == DEFAULT_RANGE[0] && matches!(self.estimator, Estimator::Welch(_))
        });
        lowest
            .into_iter()
            .flat_map(|lowest| [3.0, 2.0, 1.0].map(|thirds| lowest - thirds / 3.0))
            .filter_map(|centre| self.band(centre))
            .collect()
    }

    pub(crate) fn fit(&self) -> Result<Fit, Lack> {
        let wanted = self.centres().len();
        let needed =
            if self.is_open { FEWEST_OPEN_BANDS } else { (2 * wanted / 3).clamp(3, ENOUGH_BANDS) };
        let bands: Vec<Band> = self.centres().filter_map(|centre| self.band(centre)).collect();
        let floor = decibels(NUMERICAL_FLOOR * self.levels.moment(2)) - self.origin.gain_db();
        if wanted < 3 {
            Err(Lack::Bandwidth)
        } else if bands.len() < needed {
            Err(Lack::Time)
        } else if !floor.is_finite()
            || bands.iter().all(|band| band.db - PINK_SLOPE * band.octave < floor)
        {
            Err(Lack::Signal)
        } else {
            Ok(Fit::new(bands, &self.bands_below()))
        }
    }
}
