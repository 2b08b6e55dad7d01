//! Measures noise with none of pinklab's own code, and with tolerances that follow from the length
//! of the run.

use realfft::RealFftPlanner;
use std::f64::consts::PI;

/// How many standard deviations still count as chance.
pub const CHANCE: f64 = 6.0;

pub fn db(power: f64) -> f64 {
    10.0 * power.log10()
}

pub fn power(samples: &[f32]) -> f64 {
    samples.iter().map(|&sample| f64::from(sample).powi(2)).sum::<f64>() / samples.len() as f64
}

pub fn mean(samples: &[f32]) -> f64 {
    samples.iter().copied().map(f64::from).sum::<f64>() / samples.len() as f64
}

/// The mean of independent values, and its standard error.
pub fn mean_and_error(values: &[f64]) -> (f64, f64) {
    let count = values.len() as f64;
    let mean = values.iter().sum::<f64>() / count;
    (
        mean,
        (values.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / (count * (count - 1.0)))
            .sqrt(),
    )
}

/// Two streams' correlation in standard deviations of chance. Taking differences first leaves pink
/// noise with neighbours correlated by about -1/3, which the 1.25 allows for.
pub fn correlation_score(a: &[f32], b: &[f32]) -> f64 {
    let steps = |samples: &[f32]| -> Vec<f32> {
        samples.windows(2).map(|pair| pair[1] - pair[0]).collect()
    };
    let (a, b) = (steps(a), steps(b));
    let product: f64 = a.iter().zip(&b).map(|(a, b)| f64::from(a * b)).sum();
    product.abs() / (power(&a) * power(&b) * a.len() as f64).sqrt() / 1.25
}

/// The band of the flatness figures, at 96 points an octave.
pub fn band(rate: f64) -> Vec<f64> {
    log_spaced(20.0, if rate < 44_100.0 { 0.45 * rate } else { 20_000.0 }, 960)
}

pub fn log_spaced(low: f64, high: f64, steps: usize) -> Vec<f64> {
    (0..=steps).map(|step| low * (high / low).powf(step as f64 / steps as f64)).collect()
}

/// Half the spread in dB of a ratio of powers.
pub fn flatness(frequencies: &[f64], ratio: impl Fn(f64) -> f64) -> f64 {
    let mut levels: Vec<f64> = frequencies.iter().map(|&hz| db(ratio(hz))).collect();
    levels.sort_by(f64::total_cmp);
    (levels[levels.len() - 1] - levels[0]) / 2.0
}

/// The worst octave's or third octave's distance from a one-sided density, in standard deviations
/// of chance. What is 90 dB under the densest part is left out: the window leaks that much.
pub fn spectrum_score(samples: &[f32], rate: f64, density: impl Fn(f64) -> f64) -> f64 {
    // Bins of at most 1.5 Hz, so that the window does not blur the lowest octave.
    let size = ((rate / 1.5) as usize).next_power_of_two();
    let fft = RealFftPlanner::<f64>::new().plan_fft_forward(size);
    let window: Vec<f64> = (0..size).map(|n| (PI * n as f64 / size as f64).sin().powi(2)).collect();
    let (mut sums, mut bins) = (vec![0.0; size / 2 + 1], fft.make_output_vec());
    for segment in samples.chunks_exact(size) {
        let mut windowed: Vec<f64> = segment
            .iter()
            .zip(&window)
            .map(|(&sample, weight)| f64::from(sample) * weight)
            .collect();
        fft.process(&mut windowed, &mut bins).unwrap();
        sums.iter_mut().zip(&bins).for_each(|(sum, bin)| *sum += bin.norm_sqr());
    }
    let segments = (samples.len() / size) as f64;
    assert!(segments >= 4.0, "too short to say anything");
    let to_density = 2.0 / (segments * 0.375 * size as f64 * rate);
    let lowest = (20.0 * size as f64 / rate) as usize;
    let expected = |centre: f64| density(centre * rate / size as f64);
    let floor =
        1e-9 * log_spaced(1.0, size as f64 / 2.0, 40).into_iter().map(expected).fold(0.0, f64::max);
    let edge =
        |third: usize| ((lowest as f64 * 2f64.powf(third as f64 / 3.0)) as usize).min(size / 2);
    // Each third's sum of ratios to the density, and how many bins that has.
    let third = |bins: std::ops::Range<usize>| {
        // The density is smooth, so a hundred points of it are enough.
        let stride = bins.len().div_ceil(100);
        let group = |first: usize| {
            let group = &sums[first..(first + stride).min(bins.end)];
            let expected = expected(first as f64 + (group.len() - 1) as f64 / 2.0);
            (expected > floor)
                .then(|| [group.iter().sum::<f64>() * to_density / expected, group.len() as f64])
        };
        total(bins.clone().step_by(stride).filter_map(group))
    };
    let thirds =
        (0..).map(|index| edge(index)..edge(index + 1)).take_while(|bins| !bins.is_empty());
    let thirds: Vec<[f64; 2]> = thirds.map(third).collect();
    let score = |[sum, bins]: [f64; 2]| {
        // Under a Hann window each bin is worth 18/35 of an independent reading. The cube root of
        // their mean is all but normal (Wilson and Hilferty).
        let variance = 35.0 / 18.0 / (bins * segments) / 9.0;
        ((sum / bins).cbrt() - 1.0 + variance).abs() / variance.sqrt()
    };
    let octaves = thirds.chunks(3).map(|octave| total(octave.iter().copied()));
    let bands = octaves.chain(thirds.iter().copied()).filter(|[_, bins]| *bins > 0.0);
    bands.map(score).reduce(|a, b| if a > b { a } else { b }).unwrap()
}

fn total(pairs: impl Iterator<Item = [f64; 2]>) -> [f64; 2] {
    pairs.fold([0.0; 2], |sum, pair| [sum[0] + pair[0], sum[1] + pair[1]])
}

/// The power gain of an impulse response, at a frequency in cycles per sample.
pub fn response_at(response: &[f32], frequency: f64) -> f64 {
    let (sine, cosine) = (2.0 * PI * frequency).sin_cos();
    let turn = |(x, y): (f64, f64), &sample: &f32| {
        (x * cosine - y * sine + f64::from(sample), x * sine + y * cosine)
    };
    let (x, y) = response.iter().rev().fold((0.0, 0.0), turn);
    x * x + y * y
}

/// The power in each bin of one long transform, such that they add up to the mean square.
pub fn line_powers(samples: &[f32]) -> Vec<f64> {
    let fft = RealFftPlanner::<f64>::new().plan_fft_forward(samples.len());
    let mut bins = fft.make_output_vec();
    fft.process(&mut samples.iter().copied().map(f64::from).collect::<Vec<_>>(), &mut bins)
        .unwrap();
    bins.iter().map(|bin| 2.0 * bin.norm_sqr() / (samples.len() as f64).powi(2)).collect()
}

/// The same under a Hann window, for what does not repeat.
pub fn windowed_powers(samples: &[f32]) -> Vec<f64> {
    let (offset, step) = (mean(samples), PI / samples.len() as f64);
    let weigh = |(n, &sample): (usize, &f32)| {
        ((f64::from(sample) - offset) * (step * n as f64).sin().powi(2) / 0.375f64.sqrt()) as f32
    };
    line_powers(&samples.iter().enumerate().map(weigh).collect::<Vec<_>>())
}

/// The α of the line through ten bands of a spectrum, between two frequencies in cycles per sample.
pub fn alpha_of(powers: &[f64], low: f64, high: f64) -> f64 {
    let bin = |frequency: f64| (frequency * 2.0 * (powers.len() - 1) as f64).round() as usize;
    let band = |edges: &[f64]| {
        let band = &powers[bin(edges[0])..bin(edges[1])];
        let centre = ((bin(edges[0]) as f64 - 0.5) * (bin(edges[1]) as f64 - 0.5)).sqrt();
        (db(centre), db(band.iter().sum::<f64>() / band.len() as f64))
    };
    let bands: Vec<(f64, f64)> = log_spaced(low, high, 10).windows(2).map(band).collect();
    let middle = bands.iter().map(|(x, _)| x).sum::<f64>() / 10.0;
    let spread: f64 = bands.iter().map(|(x, _)| (x - middle).powi(2)).sum();
    -bands.iter().map(|(x, y)| (x - middle) * y).sum::<f64>() / spread
}

pub fn fitted_alpha(samples: &[f32], low: f64, high: f64) -> f64 {
    alpha_of(&windowed_powers(samples), low, high)
}

/// The peak over the RMS in dB, of one period oversampled 16 times.
pub fn true_crest(period: &[f32]) -> f64 {
    let mut planner = RealFftPlanner::<f32>::new();
    let (forward, inverse) =
        (planner.plan_fft_forward(period.len()), planner.plan_fft_inverse(16 * period.len()));
    let (mut bins, mut signal) = (inverse.make_input_vec(), inverse.make_output_vec());
    forward.process(&mut period.to_vec(), &mut bins[..=period.len() / 2]).unwrap();
    inverse.process(&mut bins, &mut signal).unwrap();
    db(f64::from(signal.iter().fold(0.0, |peak, x| x.abs().max(peak))).powi(2) / power(&signal))
}
