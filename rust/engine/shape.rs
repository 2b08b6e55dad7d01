//! The settings of the stage that follows the voices: filters, and correlation between channels.

use crate::control::field::Field;
use crate::control::limits::MAX_RATE;
use crate::control::param::{Param, Settings};
use crate::control::parser::Conflict;
use crate::control::word::{Word, numbers, typed};
use crate::dsp::filter::butterworth::{Edges, warp};

/// In cycles a sample. No edge is placed below or above these.
const LOWEST_EDGE: f64 = 1e-6;
const HIGHEST_EDGE: f64 = 0.499;
/// Where `lowpass auto` cuts, at rates over [`ULTRASONIC_RATE`].
const AUDIBLE_HZ: f64 = 22_000.0;
const ULTRASONIC_RATE: f64 = 50_000.0;

const HZ_ALLOWED: &str = "a frequency in Hz, or 0 for off";

/// Frequencies are in Hz, and 0 is off.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Shape {
    pub highpass: f64,
    /// `None` is `auto`.
    pub lowpass: Option<f64>,
    pub notch: f64,
    /// In octaves.
    pub notch_width: f64,
    pub correlation: f64,
}

impl Settings for Shape {
    const PARAMS: &'static [Param<Self>] = &[
        Param::<Self>::new(
            "highpass",
            "A fourth-order Butterworth edge, below which the noise is cut",
            Field::Words {
                arity: 1,
                allowed: HZ_ALLOWED,
                examples: &["20", "500"],
                assign: |shape, values| hz(values).map(|hz| shape.highpass = hz),
                show: |shape| Some(typed(&[shape.highpass])),
            },
        )
        .unremarkable_at("0"),
        Param::<Self>::new(
            "lowpass",
            "A fourth-order Butterworth edge, above which the noise is cut",
            Field::Words {
                arity: 1,
                allowed: "a frequency in Hz, 0 for off, or auto for 22000 at rates over 50 kHz",
                examples: &["2000", "15000"],
                assign: |shape, values| {
                    shape.lowpass =
                        if values == [Word::Text("auto")] { None } else { Some(hz(values)?) };
                    Some(())
                },
                show: |shape| Some(shape.lowpass.map_or("auto".into(), |hz| typed(&[hz]))),
            },
        )
        .unremarkable_at("0"),
        Param::<Self>::new(
            "notch",
            "The centre of a Butterworth band-stop of eight poles",
            Field::Words {
                arity: 1,
                allowed: HZ_ALLOWED,
                examples: &["6000"],
                assign: |shape, values| hz(values).map(|hz| shape.notch = hz),
                show: |shape| Some(typed(&[shape.notch])),
            },
        )
        .unremarkable_at("0"),
        Param::<Self>::new(
            "notchwidth",
            "The octaves between the notch's two edges",
            Field::Real([0.1, 3.0], |shape| &mut shape.notch_width),
        )
        .unremarkable_at("1"),
        Param::<Self>::new(
            "correlation",
            "Of any two channels: 0 is independent, and 1 is mono",
            Field::Real([0.0, 1.0], |shape| &mut shape.correlation),
        )
        .unremarkable_at("0"),
    ];
}

fn hz(values: &[Word]) -> Option<f64> {
    numbers(values).map(|[hz]| hz.clamp(0.0, MAX_RATE) + 0.0)
}

impl Shape {
    pub const OFF: Self =
        Self { highpass: 0.0, lowpass: Some(0.0), notch: 0.0, notch_width: 1.0, correlation: 0.0 };

    fn lowpass_at(&self, rate: f64) -> f64 {
        self.lowpass.unwrap_or(if rate > ULTRASONIC_RATE { AUDIBLE_HZ } else { 0.0 })
    }

    fn notch_edges(&self) -> [f64; 2] {
        [-0.5, 0.5].map(|side| self.notch * libm::exp2(side * self.notch_width))
    }

    /// Says so if the edges leave no band.
    pub fn conflict(&self, rate: f64) -> Option<Conflict> {
        let (low, high, [from, to]) = (self.highpass, self.lowpass_at(rate), self.notch_edges());
        let [highpass, lowpass, notch, nyquist] =
            [low, high, self.notch, rate / 2.0].map(Word::Number);
        if low >= rate / 2.0 {
            Some(format!(
                "highpass {highpass} leaves no band: use less than {nyquist} Hz, which is half the rate"
            ))
        } else if high > 0.0 && low >= high {
            Some(format!(
                "highpass {highpass} and lowpass {lowpass} leave no band: use a highpass below the lowpass"
            ))
        } else if high > 0.0 && self.notch > 0.0 && from <= low && to >= high {
            Some(format!(
                "notch {notch} leaves no band between highpass {highpass} and lowpass {lowpass}: use a narrower notch, or wider edges"
            ))
        } else {
            None
        }
    }

    /// A later rate may put an edge past Nyquist. A low-pass or a notch is then off, and a
    /// high-pass stays just below.
    pub fn edges(&self, rate: f64) -> Edges {
        let place = |hz: f64| warp((hz / rate).clamp(LOWEST_EDGE, HIGHEST_EDGE));
        let acts = |hz: &f64| *hz > 0.0 && *hz < HIGHEST_EDGE * rate;
        let notch = self.notch_edges().map(place);
        Edges {
            highpass: (self.highpass > 0.0).then(|| place(self.highpass)),
            lowpass: Some(self.lowpass_at(rate)).filter(acts).map(place),
            notch: (self.notch > 0.0 && notch[0] < notch[1]).then_some(notch),
        }
    }
}
