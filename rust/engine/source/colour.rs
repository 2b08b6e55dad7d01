//! The parameters that a source can change while it plays.

use crate::dsp::lerp;

/// The range of an α that a signal may steer.
pub const ALPHA_RANGE: [f64; 2] = [-2.0, 2.0];
/// α crosses its whole range in no less than 10 ms, so that a jump makes no click.
pub const ALPHA_PER_SECOND: f64 = 400.0;
/// How often a colour that is moving gets new coefficients, with a crossfade from each to the next.
pub const MOVE_SECONDS: f64 = 0.004;
const NEAR_ALPHA: f64 = 0.05;

/// How many bands an equaliser has.
pub const BANDS: usize = 6;

/// α, or the gains of an equaliser. A tunable source reads the field that it has a use for.
#[derive(Clone, Copy, PartialEq)]
pub struct Colour {
    pub alpha: f64,
    /// The α that messages have set. `level raw` takes its scale from this one, so that no signal
    /// can change the level.
    pub commanded_alpha: f64,
    /// An equaliser's gains, lowest band first.
    pub bands: [f64; BANDS],
}

impl Colour {
    pub const PINK: Self = Self::of_alpha(1.0);

    pub const fn of_alpha(alpha: f64) -> Self {
        Self { alpha, commanded_alpha: alpha, bands: [1.0; BANDS] }
    }

    pub fn towards(&self, target: &Self, fraction: f64) -> Self {
        Self {
            alpha: lerp(self.alpha, target.alpha, fraction),
            commanded_alpha: lerp(self.commanded_alpha, target.commanded_alpha, fraction),
            bands: std::array::from_fn(|band| lerp(self.bands[band], target.bands[band], fraction)),
        }
    }

    /// Whether the two are within about a decibel in loudness.
    pub fn is_near(&self, other: &Self) -> bool {
        (self.alpha - other.alpha).abs() < NEAR_ALPHA && self.bands == other.bands
    }

    pub fn sounds_like(&self, other: &Self) -> bool {
        self.alpha == other.alpha && self.bands == other.bands
    }
}
