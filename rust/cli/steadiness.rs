//! Tells a steady signal from one whose power comes in spikes or bursts.
//!
//! It looks at the differences between samples, so that a spike shows on a steep spectrum too.

/// Gaussian noise has a kurtosis of 3, and no generator here passes 6.
const HIGHEST_KURTOSIS: f64 = 10.0;

#[derive(Default)]
pub struct Steadiness {
    last: Option<f64>,
    count: f64,
    /// The largest difference, which is the unit of the sums, so that they suit data of any scale.
    unit: f64,
    squares: f64,
    fourth_powers: f64,
}

impl Steadiness {
    pub fn feed(&mut self, samples: &[f64]) {
        for &sample in samples {
            let size = (sample - self.last.replace(sample).unwrap_or(sample)).abs();
            if size > self.unit {
                let shrink = (self.unit / size).powi(2);
                self.squares *= shrink;
                self.fourth_powers *= shrink * shrink;
                self.unit = size;
            }
            let square = (size / self.unit.max(f64::MIN_POSITIVE)).powi(2);
            self.squares += square;
            self.fourth_powers += square * square;
            self.count += 1.0;
        }
    }

    pub fn is_steady(&self) -> bool {
        self.count * self.fourth_powers <= HIGHEST_KURTOSIS * self.squares * self.squares
    }
}
