//! A measured spectrum, in layers that each cover an octave, finer as they go down.

use super::power::BandPower;
use crate::dsp::fade::ease;
use crate::dsp::sine_squared;

/// The bins at a band's edges have fewer neighbours, so the band is worth this many more.
const EDGE_BINS: f64 = 0.7;

/// The part of the signal that a spectrum is taken from, in seconds.
#[derive(Clone, Copy)]
pub struct Window {
    pub start: f64,
    pub end: f64,
    /// How long the window takes to rise, and to fall.
    pub taper: f64,
}

impl Window {
    fn weight(&self, seconds: f64) -> f64 {
        let inside = (seconds - self.start).min(self.end - seconds);
        if inside >= self.taper {
            return 1.0;
        }
        sine_squared(0.5 * (inside / self.taper).max(0.0)).powi(2)
    }
}

/// The spectrum of the signal at one rate.
pub struct Layer {
    /// The sample rate. The spectrum is true up to a quarter of it, or in the highest layer up to
    /// half.
    pub rate: f64,
    pub bin_hz: f64,
    /// The power in each bin, from 0 Hz up.
    pub powers: Vec<f64>,
    /// How far the window smears an edge.
    pub resolution_hz: f64,
    /// A band that ends below this cannot be read from it.
    pub lowest_hz: f64,
    /// How many independent readings it has in each `resolution_hz`.
    pub readings: f64,
    pub window: Window,
}

impl Layer {
    /// The power between two frequencies, with each frequency in Hz weighted.
    fn power(&self, [low_hz, high_hz]: [f64; 2], weight: impl Fn(f64) -> f64) -> f64 {
        let [low, high] = [low_hz, high_hz.min(self.rate / 2.0)].map(|hz| hz / self.bin_hz);
        let part = |(bin, power): (usize, &f64)| {
            let inside = high.min(bin as f64 + 0.5) - low.max(bin as f64 - 0.5);
            if inside * power > 0.0 {
                inside * power * weight(bin as f64 * self.bin_hz)
            } else {
                0.0
            }
        };
        let bins = self.powers.iter().enumerate().take((high + 1.5) as usize);
        bins.skip((low + 0.5) as usize).map(part).sum()
    }
}

/// The highest octave comes first.
pub struct Layers(pub Vec<Layer>);

impl Layers {
    /// The finest layer that reaches up to this frequency.
    fn finest(&self, hz: f64) -> Option<&Layer> {
        self.0.iter().rfind(|layer| hz <= layer.rate / 4.0).or(self.0.first())
    }

    /// How far the window smears an edge at this frequency.
    pub fn blur(&self, hz: f64) -> f64 {
        self.finest(hz).map_or(0.0, |layer| layer.resolution_hz)
    }

    /// How much the power at this time counts in a band that ends at this frequency.
    pub fn weight(&self, hz: f64, seconds: f64) -> f64 {
        self.finest(hz).map_or(0.0, |layer| layer.window.weight(seconds))
    }

    /// The power in a band, from the layer that shows it most sharply. `None` if the signal is too
    /// short for it.
    pub fn power_between(&self, low_hz: f64, high_hz: f64) -> Option<BandPower> {
        let layer = self.finest(high_hz).filter(|layer| high_hz >= layer.lowest_hz)?;
        let high_hz = high_hz.min(layer.rate / 2.0);
        let readings = layer.readings * ((high_hz - low_hz) / layer.resolution_hz + EDGE_BINS);
        Some(BandPower {
            power: layer.power([low_hz, high_hz], |_| 1.0),
            nepers: libm::log(high_hz / low_hz),
            relative_variance: 1.0 / readings.max(1.0),
        })
    }

    /// The power in a band from all layers, with each frequency in Hz weighted. Each layer hands over
    /// to the next gradually, so that a tone between two is counted once, and neighbouring bands add
    /// up.
    pub fn weighted_power(&self, band: [f64; 2], weight: &dyn Fn(f64) -> f64) -> f64 {
        // The fraction of a frequency that is left to a layer at this rate, or to those below it.
        let left_to = |rate: f64, hz: f64| ease((2.0 - 8.0 * hz / rate).clamp(0.0, 1.0));
        let in_layer = |(index, layer): (usize, &Layer)| {
            layer.power(band, |hz| {
                let given = if index == 0 { 1.0 } else { left_to(layer.rate, hz) };
                let fraction =
                    given - self.0.get(index + 1).map_or(0.0, |next| left_to(next.rate, hz));
                if fraction > 0.0 { fraction * weight(hz) } else { 0.0 }
            })
        };
        self.0.iter().enumerate().map(in_layer).sum()
    }
}
