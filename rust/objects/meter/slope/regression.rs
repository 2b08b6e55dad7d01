//! The straight line through a spectrum's bands, and how far chance alone would scatter them.

pub const DB_PER_NEPER: f64 = 10.0 / std::f64::consts::LN_10;
/// How far from straight a real spectrum is expected to be. Bands that are known better than
/// this count equally; the low ones, which take longest to learn, count less until then.
const EXPECTED_RIPPLE_DB: f64 = 0.2;
/// How often the ripple of a perfectly straight spectrum is within the uncertainty.
const CONFIDENCE: f64 = 0.95;
/// The confidence in standard deviations of a slope: 1.96, and 5% for what neighbouring bands share.
const CONFIDENT_DEVIATIONS: f64 = 2.06;
/// Two slopes that differ by this many standard deviations show a bend.
const BEND_DEVIATIONS: f64 = 2.5;

#[derive(Clone, Copy)]
pub struct Band {
    /// log2 of the centre frequency, and of the edges.
    pub octave: f64,
    pub edges: [f64; 2],
    /// The density at the centre.
    pub db: f64,
    /// The variance of `db` by chance.
    pub variance: f64,
}

/// What to add to a band's level in dB, and to the variance of that.
#[derive(Clone, Copy, Default)]
pub struct Correction {
    pub db: f64,
    pub variance: f64,
}

impl Band {
    pub fn corrected(self, correction: Correction) -> Self {
        Self { db: self.db + correction.db, variance: self.variance + correction.variance, ..self }
    }

    fn weight(&self) -> f64 {
        1.0 / (self.variance + EXPECTED_RIPPLE_DB * EXPECTED_RIPPLE_DB)
    }
}

/// A distance in dB from the truth, in standard deviations of a Gaussian that is as likely to pass it.
/// A band with few readings dips far more often than it peaks: its power has a gamma distribution.
pub fn deviations(db: f64, variance: f64) -> f64 {
    let readings = DB_PER_NEPER * DB_PER_NEPER / variance.max(1e-9) + 0.5;
    let nepers = db / DB_PER_NEPER - 0.5 / readings;
    let root = (2.0 * readings * (libm::expm1(nepers) - nepers)).sqrt();
    root.copysign(nepers) + 1.0 / (3.0 * readings.sqrt())
}

/// A weighted least-squares line through the bands' centre of gravity.
#[derive(Clone, Copy, Debug)]
pub struct Regression {
    octave: f64,
    db: f64,
    pub slope: f64,
    total_weight: f64,
    spread: f64,
}

impl Regression {
    pub fn through(bands: &[Band]) -> Self {
        let sum = |term: &dyn Fn(&Band) -> f64| {
            bands.iter().map(|band| band.weight() * term(band)).sum::<f64>()
        };
        let total_weight = sum(&|_| 1.0);
        let (octave, db) =
            (sum(&|band| band.octave) / total_weight, sum(&|band| band.db) / total_weight);
        let spread = sum(&|band| (band.octave - octave).powi(2));
        let slope = sum(&|band| (band.octave - octave) * band.db) / spread;
        Self { octave, db, slope, total_weight, spread }
    }

    pub fn with_slope(self, slope: f64) -> Self {
        Self { slope, ..self }
    }

    pub fn db_at(&self, octave: f64) -> f64 {
        self.db + self.slope * (octave - self.octave)
    }

    pub fn residual(&self, band: &Band) -> f64 {
        band.db - self.db_at(band.octave)
    }

    /// The weighted RMS of the residuals.
    pub fn scatter(&self, bands: &[Band]) -> f64 {
        let squares = bands.iter().map(|band| band.weight() * self.residual(band).powi(2));
        (squares.sum::<f64>() / bands.iter().map(Band::weight).sum::<f64>()).sqrt()
    }

    /// How far chance may have moved the slope, with [`CONFIDENCE`]. If the spectrum bends, the weights
    /// move it too, and then the error reaches to the slope that equal weights give.
    pub fn slope_error(&self, bands: &[Band]) -> f64 {
        let sum = |term: &dyn Fn(&Band) -> f64| bands.iter().map(term).sum::<f64>();
        let middle = sum(&|band| band.octave) / bands.len() as f64;
        let spread = sum(&|band| (band.octave - middle).powi(2));
        // How much one dB in a band adds to each slope.
        let weighted = |band: &Band| band.weight() * (band.octave - self.octave) / self.spread;
        let equal = |band: &Band| (band.octave - middle) / spread;
        let deviation =
            |pull: &dyn Fn(&Band) -> f64| sum(&|band| pull(band).powi(2) * band.variance).sqrt();
        let difference = (sum(&|band| equal(band) * band.db) - self.slope).abs();
        if difference > BEND_DEVIATIONS * deviation(&|band| equal(band) - weighted(band)) {
            difference + CONFIDENT_DEVIATIONS * deviation(&equal)
        } else {
            CONFIDENT_DEVIATIONS * deviation(&weighted)
        }
    }

    /// The ripple that chance stays under, with [`CONFIDENCE`].
    pub fn chance_ripple(&self, bands: &[Band]) -> f64 {
        let variances: Vec<f64> =
            (0..bands.len()).map(|band| self.residual_variance(bands, band)).collect();
        let all_within = |ripple: f64| -> f64 {
            let within = |&variance: &f64| {
                let half = |db: f64| libm::erf(deviations(db, variance) / std::f64::consts::SQRT_2);
                (half(ripple) - half(-ripple)) / 2.0
            };
            variances
                .iter()
                .filter(|&variance| ripple * ripple < 32.0 * variance)
                .map(within)
                .product()
        };
        let largest = variances.iter().copied().fold(0.0, f64::max).sqrt();
        let (mut low, mut high) = (1.5 * largest, 4.0 * largest);
        for _ in 0..10 {
            let middle = (low + high) / 2.0;
            *(if all_within(middle) < CONFIDENCE { &mut low } else { &mut high }) = middle;
        }
        high
    }

    /// The line leans towards each band's error, so a residual is made of all the errors.
    fn residual_variance(&self, bands: &[Band], index: usize) -> f64 {
        let lever = (bands[index].octave - self.octave) / self.spread;
        let part = |(other, band): (usize, &Band)| {
            let pull =
                band.weight() * (1.0 / self.total_weight + lever * (band.octave - self.octave));
            (f64::from(other == index) - pull).powi(2) * band.variance
        };
        bands.iter().enumerate().map(part).sum()
    }
}
