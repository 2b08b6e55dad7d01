//! A band's power, as each estimator of the spectrum gives it.

/// The power between two frequencies.
pub struct BandPower {
    pub power: f64,
    /// The band's width, as the power that a density of 1/f would put in it.
    pub nepers: f64,
    /// The variance of `power` by chance, over its square, if the signal is Gaussian noise.
    pub relative_variance: f64,
}
