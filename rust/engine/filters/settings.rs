//! The parameters of the filters, and of the correlation between channels.

use super::position::{MAX_CUTOFF, MIN_CUTOFF, Position, uncrossed};
use crate::dsp::filter::butterworth::{Butterworth, Kind};
use crate::params::atom::{Atom, numbers, typed};
use crate::params::field::{Clamp, Field};
use crate::params::glide::Parameter;
use crate::params::limits::MAX_RATE;
use crate::params::parser::Conflict;
use crate::params::table::{Param, Settings};

/// Where `lowpass auto` cuts, at rates over [`ULTRASONIC_RATE`].
const AUDIBLE_HZ: f64 = 22_000.0;
const ULTRASONIC_RATE: f64 = 50_000.0;

const HZ_ALLOWED: &str = "a frequency in Hz, or 0 for off";

/// The settings that shape a generator's output. Frequencies are in Hz, and 0 is off.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct FilterSettings {
    pub highpass: f64,
    /// The low-pass's cutoff, or `None` for `auto`.
    pub lowpass: Option<f64>,
    pub notch: f64,
    /// The notch's width in octaves.
    pub notch_width: f64,
    pub correlation: f64,
}

impl Settings for FilterSettings {
    const PARAMS: &'static [Param<Self>] = &[
        Param::<Self>::new(
            "highpass",
            "The cutoff in Hz of a fourth-order Butterworth high-pass",
            Field::Atoms {
                arity: 1,
                allowed: HZ_ALLOWED,
                examples: &["20", "500"],
                assign: |settings, values, clamp| {
                    hz(values, clamp).map(|hz| settings.highpass = hz)
                },
                show: |settings| Some(typed(&[settings.highpass])),
            },
        )
        .of_rate([MIN_CUTOFF, MAX_CUTOFF])
        .glides(Parameter::Highpass)
        .hidden_at("0"),
        Param::<Self>::new(
            "lowpass",
            "The cutoff in Hz of a fourth-order Butterworth low-pass",
            Field::Atoms {
                arity: 1,
                allowed: "a frequency in Hz, 0 for off, or auto for 22000 at rates over 50 kHz",
                examples: &["2000", "15000"],
                assign: |settings, values, clamp| {
                    settings.lowpass = if values == [Atom::Symbol("auto")] {
                        None
                    } else {
                        Some(hz(values, clamp)?)
                    };
                    Some(())
                },
                show: |settings| Some(settings.lowpass.map_or("auto".into(), |hz| typed(&[hz]))),
            },
        )
        .of_rate([MIN_CUTOFF, f64::INFINITY])
        .glides(Parameter::Lowpass)
        .hidden_at("0"),
        Param::<Self>::new(
            "notch",
            "The centre of a Butterworth band-stop of eight poles",
            Field::Atoms {
                arity: 1,
                allowed: HZ_ALLOWED,
                examples: &["6000"],
                assign: |settings, values, clamp| hz(values, clamp).map(|hz| settings.notch = hz),
                show: |settings| Some(typed(&[settings.notch])),
            },
        )
        .glides(Parameter::Notch)
        .hidden_at("0"),
        Param::<Self>::new(
            "notchwidth",
            "The octaves between the notch's two cutoffs",
            Field::Real([0.1, 3.0], |settings| &mut settings.notch_width),
        )
        .glides(Parameter::Notchwidth)
        .hidden_at("1"),
        Param::<Self>::new(
            "correlation",
            "Of any two channels: 0 is independent, and 1 is mono",
            Field::Real([0.0, 1.0], |settings| &mut settings.correlation),
        )
        .glides(Parameter::Correlation)
        .hidden_at("0"),
    ];
}

/// A frequency, where 0 stands for off or for the default.
pub fn hz(values: &[Atom], clamp: &mut Clamp) -> Option<f64> {
    numbers(values).map(|[hz]| clamp.apply(hz, [0.0, MAX_RATE]) + 0.0)
}

impl FilterSettings {
    pub const OFF: Self =
        Self { highpass: 0.0, lowpass: Some(0.0), notch: 0.0, notch_width: 1.0, correlation: 0.0 };

    fn lowpass_at(&self, rate: f64) -> f64 {
        self.lowpass.unwrap_or(if rate > ULTRASONIC_RATE { AUDIBLE_HZ } else { 0.0 })
    }

    fn notch_cutoffs(&self) -> [f64; 2] {
        [-0.5, 0.5].map(|side| self.notch * libm::exp2(side * self.notch_width))
    }

    /// A filter's frequency in Hz, if it is on. A later rate may put a cutoff past Nyquist. A low-pass
    /// or a notch is then off, and a high-pass stays just below.
    pub fn frequency(&self, kind: Kind, rate: f64) -> Option<f64> {
        let (hz, has_room) = match kind {
            Kind::Highpass => (self.highpass, true),
            Kind::Lowpass => (self.lowpass_at(rate), self.lowpass_at(rate) < MAX_CUTOFF * rate),
            Kind::Notch => {
                let [low, high] = self.notch_cutoffs();
                (self.notch, low < MAX_CUTOFF * rate && high > MIN_CUTOFF * rate)
            }
        };
        (hz > 0.0 && has_room).then_some(hz)
    }

    pub fn highpass_conflict(&self, rate: f64) -> Option<Conflict> {
        let [highpass, nyquist] = [self.highpass, rate / 2.0].map(Atom::Number);
        (self.highpass >= rate / 2.0).then(|| {
            format!("highpass {highpass} leaves no band: use less than {nyquist} Hz, which is half the rate")
        })
    }

    /// The error for cutoffs that leave no band. Messages may pass through such a state, but flags may
    /// not.
    pub fn conflict(&self, rate: f64) -> Option<Conflict> {
        let (low, high, [from, to]) = (self.highpass, self.lowpass_at(rate), self.notch_cutoffs());
        let [highpass, lowpass, notch] = [low, high, self.notch].map(Atom::Number);
        if let Some(conflict) = self.highpass_conflict(rate) {
            Some(conflict)
        } else if high > 0.0 && low >= high {
            Some(format!(
                "highpass {highpass} and lowpass {lowpass} leave no band: use a highpass below the lowpass"
            ))
        } else if high > 0.0 && self.notch > 0.0 && from <= low && to >= high {
            Some(format!(
                "notch {notch} leaves no band between highpass {highpass} and lowpass {lowpass}: use a narrower notch, or cutoffs that are further apart"
            ))
        } else {
            None
        }
    }

    /// The designs of the filters that are on.
    pub fn filters(&self, rate: f64) -> Vec<Butterworth> {
        let position = |kind: Kind| {
            let hz = self.frequency(kind, rate);
            let log_frequency = hz.map_or(0.0, |hz| libm::log(hz / rate));
            Position::new(kind, log_frequency, self.notch_width, f64::from(hz.is_some()))
        };
        let positions = uncrossed(Kind::ALL.map(position));
        positions.into_iter().filter(Position::is_on).map(|position| position.design().0).collect()
    }
}

/// The ways in which messages can leave the filters with no passband.
#[derive(Clone, Copy, PartialEq)]
pub enum Overlap {
    Crossed,
    Covered,
}

impl Overlap {
    pub fn of([lowpass, highpass, notch]: &[Position; 3]) -> Option<Self> {
        let (low, high) = (highpass.log_cutoffs[0], lowpass.log_cutoffs[0]);
        if !highpass.is_on() || !lowpass.is_on() {
            None
        } else if low > high {
            Some(Self::Crossed)
        } else if notch.is_on() && notch.log_cutoffs[0] <= low && notch.log_cutoffs[1] >= high {
            Some(Self::Covered)
        } else {
            None
        }
    }

    pub fn explanation(self) -> &'static str {
        match self {
            Self::Crossed => {
                "highpass is above lowpass, and acts as if it were at lowpass for as long as it is"
            }
            Self::Covered => {
                "the notch covers the band between highpass and lowpass, so only its skirts are heard"
            }
        }
    }
}
