//! The exact spectrum of a signal that repeats: whole periods are averaged, with no window.

use super::bands::BandPower;
use crate::dsp::transform::Transform;
use std::sync::OnceLock;

pub struct Periods {
    line_hz: f64,
    /// The period that is coming in.
    current: Vec<f32>,
    sum: Vec<f64>,
    completed: u64,
    /// The power of each line.
    lines: OnceLock<Vec<f64>>,
}

impl Periods {
    pub fn new(rate: f64, length: usize) -> Self {
        let (current, sum) = (Vec::with_capacity(length), vec![0.0; length]);
        Self { line_hz: rate / length as f64, current, sum, completed: 0, lines: OnceLock::new() }
    }

    pub fn reset(&mut self) {
        *self = Self::new(self.line_hz * self.sum.len() as f64, self.sum.len());
    }

    pub fn rescale(&mut self, factor: f64) {
        self.current.iter_mut().for_each(|sample| *sample = (f64::from(*sample) * factor) as f32);
        self.sum.iter_mut().for_each(|sum| *sum *= factor);
    }

    #[inline(never)]
    pub fn feed(&mut self, samples: &[f32]) {
        self.lines.take();
        for &sample in samples {
            self.current.push(sample);
            if self.current.len() == self.sum.len() {
                self.completed += 1;
                // The second replaces the first, in which the system was still settling.
                let kept = f64::from(self.completed > 2);
                for (sum, sample) in self.sum.iter_mut().zip(self.current.drain(..)) {
                    *sum = kept * *sum + f64::from(sample);
                }
            }
        }
    }

    fn lines(&self) -> &[f64] {
        self.lines.get_or_init(|| {
            let length = self.sum.len();
            let mut transform = Transform::new(length);
            transform.values.iter_mut().zip(&self.sum).for_each(|(value, sum)| value.re = *sum);
            transform.analyse();
            let bins = &transform.values[..=length / 2];
            let scale = (length as f64 * (self.completed.max(2) - 1) as f64).powi(-2);
            let sides = |line: usize| if 2 * line == length { 1.0 } else { 2.0 };
            bins.iter()
                .enumerate()
                .map(|(line, bin)| sides(line) * scale * bin.norm_sqr())
                .collect()
        })
    }

    /// `None` before the first whole period, or if no line is between them.
    pub fn power_between(&self, low_hz: f64, high_hz: f64) -> Option<BandPower> {
        let lines = Some(self.lines()).filter(|_| self.completed > 0)?;
        let [low, high] =
            [low_hz, high_hz].map(|hz| ((hz / self.line_hz).ceil() as usize).clamp(1, lines.len()));
        (low < high).then(|| BandPower {
            power: lines[low..high].iter().sum(),
            nepers: (low..high).map(|line| 1.0 / line as f64).sum(),
            relative_variance: 0.0,
        })
    }

    pub fn weighted_power(&self, weight: &dyn Fn(f64) -> f64) -> f64 {
        let lines = self.lines().iter().enumerate().skip(1);
        lines.map(|(line, power)| power * weight(line as f64 * self.line_hz)).sum()
    }
}
