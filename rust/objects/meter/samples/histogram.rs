//! The distribution of a stream of samples whose scale is not known beforehand.

const BINS: usize = 1024;
/// A count below this is zero, so that none decays into a denormal.
const FORGOTTEN: f64 = 1e-30;

/// Bins from `-reach` to `reach`. When a sample falls outside, the reach doubles.
pub struct Histogram {
    reach: f64,
    counts: [f64; BINS],
}

impl Histogram {
    pub const EMPTY: Self = Self { reach: 1.0 / (1u64 << 50) as f64, counts: [0.0; BINS] };

    /// `peak` is the largest size among the samples.
    #[inline(always)]
    pub fn add(&mut self, samples: &[f32], peak: f32) {
        while f64::from(peak) >= self.reach {
            self.widen();
        }
        let scale = ((BINS / 2) as f64 / self.reach) as f32;
        for sample in samples {
            self.counts[((sample * scale + (BINS / 2) as f32) as usize).min(BINS - 1)] += 1.0;
        }
    }

    #[cold]
    fn widen(&mut self) {
        let narrow = std::mem::replace(&mut self.counts, [0.0; BINS]);
        narrow.iter().enumerate().for_each(|(bin, count)| self.counts[BINS / 4 + bin / 2] += count);
        self.reach *= 2.0;
    }

    /// Scales the weight of all that has come so far. If the `peak` has fallen far, the reach halves.
    pub fn forget(&mut self, keep: f64, peak: f32) {
        self.counts = self.counts.map(|count| if count < FORGOTTEN { 0.0 } else { count * keep });
        if peak > 0.0 && f64::from(peak) < self.reach / 8.0 {
            self.counts = std::array::from_fn(|bin| self.counts[BINS / 4 + bin / 2] / 2.0);
            self.reach /= 2.0;
        }
    }

    pub fn rescale(&mut self, factor: f64) {
        self.reach = (self.reach * factor).max(Self::EMPTY.reach);
    }

    /// The fraction of the samples that are below any value.
    pub fn cumulative(&self) -> impl Fn(f64) -> f64 {
        let mut total = 0.0;
        let below = self.counts.map(|count| {
            total += count;
            total - count
        });
        move |value| {
            let place = ((value / self.reach + 1.0) * (BINS / 2) as f64).clamp(0.0, BINS as f64);
            let bin = (place as usize).min(BINS - 1);
            (below[bin] + (place - bin as f64) * self.counts[bin]) / total.max(1.0)
        }
    }
}
