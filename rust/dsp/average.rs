//! Follows a control signal that is acted on only once a period.
//!
//! Sampling it would fold quick movement down into a flutter, so it is averaged under a triangle
//! two periods wide. The first move after a rest is passed on at once, which keeps a step sharp.

use super::simd::{BLOCK, LANES, POSITIONS};

#[derive(Clone, Copy, Default)]
pub struct Average {
    value: f32,
    /// Sums are of distances from this sample, so that a signal at rest sums to exactly 0.
    reference: f32,
    sum: f32,
    /// The sum weighted by position in the period.
    moment: f32,
    count: u32,
    /// The last period's half of the triangle.
    rising: f32,
    is_moving: bool,
}

impl Average {
    /// Takes in up to a block, and gives the value to act on. A sample that is not finite counts
    /// as the last one that was, and `None` means that there is no signal.
    #[inline(always)]
    pub fn follow(&mut self, samples: &[f32], period: u32) -> Option<f32> {
        let (&first, &last) = samples.first().zip(samples.last())?;
        if !first.is_finite() && !last.is_finite() {
            return None;
        }
        let (mut last, (mut sum, mut moment)) = (last, self.sums(samples));
        if !(sum + moment).is_finite() {
            (last, (sum, moment)) = self.mended(samples);
        }
        if self.is_moving {
            self.moment += moment + sum * self.count as f32;
            self.sum += sum;
            self.count += samples.len() as u32;
            if self.count >= period {
                self.end_period(last);
            }
        } else if sum != 0.0 || moment != 0.0 {
            *self = Self { is_moving: true, ..Self::resting(last) };
        }
        Some(self.value)
    }

    fn resting(value: f32) -> Self {
        Self { value, reference: value, rising: value / 2.0, ..Self::default() }
    }

    #[inline(always)]
    fn sums(&self, samples: &[f32]) -> (f32, f32) {
        let (mut sums, mut moments) = ([0.0; LANES], [0.0; LANES]);
        match samples.as_chunks::<BLOCK>() {
            ([block], []) => {
                for (samples, positions) in
                    block.as_chunks::<LANES>().0.iter().zip(POSITIONS.as_chunks::<LANES>().0)
                {
                    for lane in 0..LANES {
                        sums[lane] += samples[lane] - self.reference;
                        moments[lane] += (samples[lane] - self.reference) * positions[lane];
                    }
                }
            }
            _ => {
                for (sample, position) in samples.iter().zip(&POSITIONS) {
                    sums[0] += sample - self.reference;
                    moments[0] += (sample - self.reference) * position;
                }
            }
        }
        let total = |[a, b, c, d, e, f, g, h]: [f32; LANES]| (a + e + (c + g)) + (b + f + (d + h));
        (total(sums), total(moments))
    }

    /// The last good sample and the sums, of samples that are not all finite or are huge.
    #[cold]
    fn mended(&self, samples: &[f32]) -> (f32, (f32, f32)) {
        const HUGE: f32 = 1e20;
        let (mut good, mut last) = ([0.0; BLOCK], self.reference);
        for (good, sample) in good.iter_mut().zip(samples) {
            last = if sample.is_finite() { sample.clamp(-HUGE, HUGE) } else { last };
            *good = last;
        }
        (last, self.sums(&good[..samples.len().min(BLOCK)]))
    }

    #[inline(always)]
    fn end_period(&mut self, last: f32) {
        let (count, is_moving) = (self.count as f32, self.sum != 0.0 || self.moment != 0.0);
        let half_mean = (self.reference + self.sum / count) / 2.0;
        let lean = (self.moment - self.sum * (count - 1.0) / 2.0) / (count * count);
        let value = self.rising + half_mean - lean;
        *self = if is_moving && value.is_finite() {
            Self { value, rising: half_mean + lean, is_moving, ..Self::resting(last) }
        } else {
            Self::resting(last)
        };
    }
}
