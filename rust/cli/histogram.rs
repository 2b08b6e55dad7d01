//! The distribution of a stream of samples whose scale is not known beforehand.

const BINS: usize = 256;

/// Bins from `-reach` to `reach`. When a sample falls outside, the reach doubles.
#[derive(Clone)]
pub struct Histogram {
    reach: f64,
    counts: [u64; BINS],
    sum: f64,
    sum_of_squares: f64,
}

impl Histogram {
    pub fn new() -> Self {
        Self { reach: 2f64.powi(-50), counts: [0; BINS], sum: 0.0, sum_of_squares: 0.0 }
    }

    pub fn add(&mut self, samples: &[f32]) {
        for sample in
            samples.iter().filter(|sample| sample.is_finite()).map(|&sample| f64::from(sample))
        {
            while sample.abs() >= self.reach {
                let narrow = std::mem::replace(&mut self.counts, [0; BINS]);
                narrow
                    .iter()
                    .enumerate()
                    .for_each(|(bin, count)| self.counts[BINS / 4 + bin / 2] += count);
                self.reach *= 2.0;
            }
            self.counts
                [(((sample / self.reach + 1.0) * (BINS / 2) as f64) as usize).min(BINS - 1)] += 1;
            self.sum += sample;
            self.sum_of_squares += sample * sample;
        }
    }

    /// The outline of the bars, as (standard deviations from the mean, probability density).
    pub fn outline(&self) -> Vec<(f64, f64)> {
        let total = self.counts.iter().sum::<u64>() as f64;
        let mean = self.sum / total;
        let deviation = (self.sum_of_squares / total - mean * mean).sqrt();
        let width = 2.0 * self.reach / BINS as f64 / deviation;
        let bar = |(bin, &count): (usize, &u64)| {
            let left = (-self.reach - mean) / deviation + bin as f64 * width;
            [left, left + width].map(|edge| (edge, count as f64 / total / width))
        };
        self.counts.iter().enumerate().flat_map(bar).collect()
    }
}
