//! How much each frequency counts towards loudness.

use std::f64::consts::PI;

/// K's two filters, as (Hz, Q), and what it adds to its shelf and takes from the whole, in dB.
pub const K_SHELF: (f64, f64) = (1681.974450955533, 0.7071752369554196);
pub const K_SHELF_DB: f64 = 3.999843853973347;
pub const K_HIGHPASS: (f64, f64) = (38.13547087602444, 0.5003270373238773);
const K_OFFSET_DB: f64 = -0.691;
/// Below this rate the shelf is too near Nyquist to be a digital filter.
const LOWEST_DIGITAL_RATE: f64 = 8000.0;

const A_POLES_HZ: [f64; 6] = [20.598997, 20.598997, 107.65265, 737.86223, 12194.217, 12194.217];

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Weighting {
    /// ITU-R BS.1770, for LUFS.
    K,
    /// IEC 61672, for dB(A).
    A,
}

impl Weighting {
    /// The power gain at each frequency in cycles per sample.
    pub fn curve(self, rate: f64) -> impl Fn(f64) -> f64 {
        let warp = move |frequency: f64| {
            if rate >= LOWEST_DIGITAL_RATE { libm::tan(PI * frequency) } else { PI * frequency }
        };
        let (shelf, highpass) = (warp(K_SHELF.0 / rate), warp(K_HIGHPASS.0 / rate));
        let treble = super::amplitude(K_SHELF_DB);
        // The standard leaves its high-pass a little over unity gain.
        let excess = 1.0 + highpass / K_HIGHPASS.1 + highpass * highpass;
        let excess = if rate >= LOWEST_DIGITAL_RATE { excess } else { 1.0 };
        let k_scale = (excess * super::amplitude(K_OFFSET_DB)).powi(2);
        let a_scale = 1.0 / a_shape(1000.0);
        move |frequency| match self {
            Self::A => a_scale * a_shape(frequency * rate),
            Self::K => {
                let second_order = |square: f64, q: f64| (1.0 - square).powi(2) + square / (q * q);
                let warped = warp(frequency);
                let [x, y] = [shelf, highpass].map(|corner| (warped / corner).powi(2));
                let shelved = second_order(treble * x, K_SHELF.1) / second_order(x, K_SHELF.1);
                k_scale * shelved * y * y / second_order(y, K_HIGHPASS.1)
            }
        }
    }
}

fn a_shape(hz: f64) -> f64 {
    hz.powi(8) / A_POLES_HZ.iter().map(|pole| hz * hz + pole * pole).product::<f64>()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::decibels;

    #[test]
    fn the_curves_have_their_standards_figures() {
        let (a, k) = (Weighting::A.curve(48e3), Weighting::K.curve(48e3));
        // From IEC 61672's table, whose frequencies are powers of 10^0.1.
        for (decades, db) in [(1.3, -50.5), (2.0, -19.1), (3.0, 0.0), (3.4, 1.3), (4.3, -9.3)] {
            assert!((decibels(a(10f64.powf(decades) / 48e3)) - db).abs() < 0.051);
        }
        // BS.1770: a full-scale sine at 997 Hz reads -3.01.
        assert!(decibels(k(997.0 / 48e3)).abs() < 0.002);
    }
}
