//! How loud a generator is to be.

use crate::control::word::Word;
use crate::dsp::weighting::Weighting;

pub const DEFAULT_LEVEL_DB: f64 = -16.0;
/// Quieter than this is as good as silence, and keeps every sample far from denormal.
const QUIETEST_DB: f64 = -200.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Measure {
    /// Total RMS.
    Rms,
    Weighted(Weighting),
    /// The published algorithm's own scale.
    Raw,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Level {
    pub measure: Measure,
    /// Below full scale. `Raw` has the default here, for algorithms with no scale of their own.
    pub db: f64,
}

impl Level {
    pub const DEFAULT: Self = Self { measure: Measure::Rms, db: DEFAULT_LEVEL_DB };

    pub fn parse(measure: Measure, values: &[Word]) -> Option<Self> {
        match (measure, values) {
            (Measure::Rms, [Word::Text("raw")]) => {
                Some(Self { measure: Measure::Raw, ..Self::DEFAULT })
            }
            (_, [db]) => {
                Some(Self { measure, db: db.finite().filter(|&db| db <= 0.0)?.max(QUIETEST_DB) })
            }
            _ => None,
        }
    }

    /// The value of the parameter for this measure, if it is the one that counts.
    pub fn show(self, measure: Measure) -> Option<String> {
        match self.measure {
            Measure::Raw if measure == Measure::Rms => Some("raw".into()),
            own => (own == measure).then(|| Word::Number(self.db).to_string()),
        }
    }

    pub fn weighting(self) -> Option<Weighting> {
        match self.measure {
            Measure::Weighted(weighting) => Some(weighting),
            _ => None,
        }
    }
}
