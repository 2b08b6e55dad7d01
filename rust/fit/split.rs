//! The two bands of `[pink~]`'s `split` mode.
//!
//! The fast band's taps are fitted once, together with a slow band. Relative to the rate the top of the
//! spectrum is always the same, so they then serve every rate, and only the slow band is fitted again.

use crate::fine::Fine;
use crate::minimax::minimise;
use crate::span::{Model, band, fit};
use std::f64::consts::{PI, TAU};

const TAPS: usize = 9;
const POLES: usize = 8;
/// The slow band has one sample for this many.
const STEP: f64 = 8.0;
/// The taps are fitted at a low rate, where the slow band has poles to spare.
const TAPS_RATE: f64 = 16e3;
/// The spans end where those of `fine` do, since its infrasound steps a little there.
const SPANS: [[f64; 2]; 5] =
    [[8e3, 16e3], [16e3, 32e3], [32e3, 50e3], [50e3, 100e3], [100e3, 200e3]];

/// The slow band's parameters are the direct weight, ln(1 - pole) for each pole, and each pole's gain
/// over √(1 - pole). For 1/f those last are all about the same.
struct SlowBand<'a> {
    taps: &'a [f64],
    fine: &'a Fine,
}

fn density(taps: &[f64], slow: &[f64]) -> impl Fn(f64) -> f64 + use<> {
    let (taps, direct) = (taps.to_vec(), slow[0]);
    let section =
        |pole: usize| (slow[1 + pole].exp(), slow[1 + POLES + pole] * (slow[1 + pole] / 2.0).exp());
    let sections: [(f64, f64); POLES] = std::array::from_fn(section);
    move |frequency| {
        let (sine, cosine) = (TAU * frequency).sin_cos();
        let turn =
            |(x, y): (f64, f64), tap: &f64| (x * cosine - y * sine + tap, x * sine + y * cosine);
        let fast = taps.iter().fold((0.0, 0.0), turn);
        let (half_sine, half_cosine) = (PI * STEP * frequency).sin_cos();
        let (mut real, mut imaginary) = (direct, 0.0);
        for (distance, gain) in sections {
            let (across, up) =
                (distance - 2.0 * half_sine * half_sine, 2.0 * half_sine * half_cosine);
            real += gain * across / (across * across + up * up);
            imaginary += gain * up / (across * across + up * up);
        }
        let joining = (half_sine / (STEP * (PI * frequency).sin())).powi(4);
        fast.0 * fast.0 + fast.1 * fast.1 + STEP * joining * (real * real + imaginary * imaginary)
    }
}

impl Model for SlowBand<'_> {
    const RESTRAINT: f64 = 0.001;

    fn guess(&self, rate: f64) -> Vec<f64> {
        let corners = [(4.0, 1.0)].into_iter().chain(band(17.0, rate / 27.0, POLES - 2, 1.0));
        let distances = corners.map(|(hz, _)| 1.0 - (-TAU * hz * STEP / rate).exp()).chain([1.3]);
        let gain = (rate / 27.0 / 17.0).ln() / (POLES - 3) as f64 / PI;
        let gains = [2.0 * gain, gain, gain, gain, gain, 0.7 * gain, 0.2 * gain, 0.0];
        [1.0].into_iter().chain(distances.map(f64::ln)).chain(gains).collect()
    }

    /// Infrasound may be 15 times as far from its aim.
    fn grid(&self, rate: f64) -> Vec<(f64, f64)> {
        let (knee, top) = (rate / 24.0, 0.45 * rate);
        let treble = (1..=110).map(|step| knee + (top - knee) * f64::from(step) / 110.0);
        let treble = treble.map(|hz| (hz, if hz < 21e3 { 1.0 } else { 0.3 })).collect();
        [band(0.2, 19.0, 24, 1.0 / 15.0), band(20.0, knee, 70, 1.0), treble].concat()
    }

    /// Below 20 Hz it is to follow `fine`, and not 1/f.
    fn spectrum(&self, slow: &[f64], rate: f64) -> impl Fn(f64) -> f64 {
        let (density, fine) = (density(self.taps, slow), self.fine.over_pink(rate));
        move |sine_squared| {
            let frequency = sine_squared.sqrt().asin() / PI;
            density(frequency) / if frequency * rate < 19.5 { fine(frequency * rate) } else { 1.0 }
        }
    }
}

fn fit_taps(fine: &Fine) -> Vec<f64> {
    let slow = SlowBand { taps: &[], fine }.guess(TAPS_RATE);
    // The last bit of `powi` depends on the optimiser, and the fit would magnify it.
    let taps = (1..TAPS).map(|tap| 0.47f64.powf(tap as f64));
    // The first tap is 1, which sets the scale. The last parameter is the level in dB.
    let all_taps = |x: &[f64]| [&[1.0], &x[..TAPS - 1]].concat();
    let best = minimise(taps.chain(slow).chain([0.0]).collect(), |x| {
        let model = SlowBand { taps: &all_taps(x), fine };
        let spectrum = model.spectrum(&x[TAPS - 1..], TAPS_RATE);
        let db = |hz: f64| 10.0 * (hz * spectrum(crate::sine_squared(hz / TAPS_RATE))).log10();
        let level = db(100.0) + x[x.len() - 1];
        model.grid(TAPS_RATE).into_iter().map(|(hz, weight)| weight * (db(hz) - level)).collect()
    });
    // As they will be written.
    all_taps(&best).into_iter().map(|tap| (tap * 1e6).round() / 1e6).collect()
}

pub fn source(fine: &Fine) -> String {
    let taps = fit_taps(fine);
    let spans = SPANS.map(|[low, high]| {
        fit(&SlowBand { taps: &taps, fine: &fine.within(low, high) }, low, high).to_string()
    });
    format!(
        "use crate::dsp::span::Span;\n\n\
         /// The fast band's filter, for white noise of variance 1.\n\
         #[rustfmt::skip]\npub const TAPS: [f64; {TAPS}] = {taps:?};\n\n\
         /// The slow band's bank, at that scale: the direct weight, ln(1 - pole) for each pole, and each\n\
         /// pole's gain over √(1 - pole).\n\
         #[rustfmt::skip]\npub const SLOW_BAND: &[Span] = &[\n{}];\n",
        spans.concat()
    )
}
