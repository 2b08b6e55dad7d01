//! Brings data of any offset and scale within reach of single precision.

/// Data that strays less or more than this from its offset is rescaled.
const COMFORTABLE: [f64; 2] = [1e-6, 1e9];
/// An offset this many times the data's spread is taken off.
const LARGE_OFFSET: f64 = 100.0;

/// The meter sees `(sample - offset) * gain`.
#[derive(Clone, Copy, PartialEq)]
pub struct Origin {
    pub offset: f64,
    pub gain: f64,
}

impl Origin {
    pub const PLAIN: Self = Self { offset: 0.0, gain: 1.0 };

    /// The origin for data that starts with these samples. One sample alone counts as an offset only
    /// if it is far too great for sound.
    pub fn starting(samples: &[impl Copy + Into<f64>]) -> Self {
        let mut values = samples.iter().map(|&sample| sample.into());
        let first: f64 = values.find(|sample| sample.is_finite()).unwrap_or(0.0);
        let moved = Self { offset: first, gain: 1.0 };
        let spread = if samples.len() > 1 { moved.spread(samples) } else { 1.0 };
        if first.abs() > LARGE_OFFSET * spread { moved } else { Self::PLAIN }
    }

    fn spread(&self, samples: &[impl Copy + Into<f64>]) -> f64 {
        let distances =
            samples.iter().map(|&sample| ((sample.into() - self.offset) * self.gain).abs());
        distances.filter(|distance| distance.is_finite()).fold(0.0, f64::max)
    }

    /// What the gain must be multiplied by to suit these samples, after others that reached `peak`.
    pub fn correction(&self, samples: &[f64], peak: f64) -> Option<f64> {
        let spread = self.spread(samples).max(peak);
        let is_awkward = spread.is_normal() && !(COMFORTABLE[0]..COMFORTABLE[1]).contains(&spread);
        is_awkward.then(|| libm::exp2(-libm::log2(spread).round()))
    }

    /// On the meter's own scale.
    pub fn scaled_offset(&self) -> f64 {
        self.offset * self.gain
    }

    pub fn gain_db(&self) -> f64 {
        20.0 * libm::log10(self.gain)
    }
}
