//! `[pinktilt~]`: tilts the spectrum of any signal.
//!
//! Read this file for the settings, and then `filter.rs` for the signal.

mod auto;
mod filter;
#[cfg(test)]
mod tests;

use crate::dsp::simd::BLOCK;
use crate::dsp::smoother::Smoother;
use crate::dsp::time::Time;
use crate::engine::generator::steering::Steering;
use crate::engine::object::change::Change;
use crate::engine::object::host::Host;
use crate::engine::object::signals::{Input, Output, Signals};
use crate::engine::object::{self, Class, ControlInlet, Entry, Object, Ports};
use crate::engine::source::colour::ALPHA_RANGE;
use crate::params::atom::{Atom, numbers, typed};
use crate::params::error::Result;
use crate::params::field::Field;
use crate::params::glide::Parameter;
use crate::params::limits::{LOWEST_SOUND_RATE, check_rate};
use crate::params::parser;
use crate::params::table::{self, Effect, Param};
use filter::{Filters, TiltShape};

pub static CLASS: Class = Class {
    summary: "Tilts any signal by so many dB an octave: 1 turns white noise pink",
    defaults: || Box::new(DEFAULTS),
    create: |entry, arguments, setup| {
        let (settings, errors) =
            parser::arguments(entry.name, defaults_at(setup.rate), arguments, |_| None);
        let controls = Controls {
            alpha: Smoother::linear(settings.alpha),
            pivot: Smoother::logarithmic(settings.pivot.unwrap_or(1.0)),
            auto: Smoother::linear(f64::from(settings.pivot.is_none())),
            corner: Smoother::logarithmic(settings.corner),
        };
        let filters = Filters::new(setup.simd, controls.shape(setup.rate), setup.rate);
        let tilt = Tilt {
            entry,
            rate: setup.rate,
            settings,
            controls,
            steering: Steering::new(setup.simd, true),
            filters,
        };
        Ok((Box::new(tilt), errors))
    },
};

const DEFAULTS: Settings = Settings { alpha: 1.0, pivot: None, corner: 20.0, lowest: 1.0 };

/// The lowest corner and pivot for a data series, in cycles per sample.
pub const LOWEST_IN_SERIES: f64 = 1e-5;

pub fn defaults_at(rate: f64) -> Settings {
    if rate < LOWEST_SOUND_RATE {
        Settings { lowest: LOWEST_IN_SERIES * rate, ..DEFAULTS }
    } else {
        DEFAULTS
    }
}

/// The range of corners in which the design holds, in cycles per sample.
const CORNERS: [f64; 2] = [1e-7, 0.125];

#[derive(Clone)]
pub struct Settings {
    alpha: f64,
    /// The pivot in Hz, or `None` for `auto`.
    pivot: Option<f64>,
    corner: f64,
    /// The lowest corner and pivot, in Hz.
    lowest: f64,
}

impl table::Settings for Settings {
    const POSITIONAL: usize = 1;
    const PARAMS: &'static [Param<Self>] = &[
        Param::<Self>::new(
            "alpha",
            "The tilt: 1 is -3 dB an octave, -1 is +3, and 0 passes the input",
            Field::Alpha(ALPHA_RANGE, |settings| &mut settings.alpha),
        )
        .glides(Parameter::Alpha),
        Param::<Self>::new(
            "pivot",
            "The frequency in Hz whose level never changes, or auto to keep pink noise from rising",
            Field::Atoms {
                arity: 1,
                allowed: "a number from 1 to 100000, or auto (under a rate of 1 kHz, from 1e-5 of the rate)",
                examples: &["1", "10000", "100000", "auto"],
                assign: |settings, values, clamp| {
                    settings.pivot = match values {
                        [Atom::Symbol("auto")] => None,
                        _ => Some(clamp.apply(numbers::<1>(values)?[0], [settings.lowest, 1e5])),
                    };
                    Some(())
                },
                show: |settings| Some(settings.pivot.map_or("auto".into(), |hz| typed(&[hz]))),
            },
        )
        .glides(Parameter::Pivot),
        Param::<Self>::new(
            "corner",
            "The frequency in Hz below which the tilt levels off",
            Field::Atoms {
                arity: 1,
                allowed: "a number from 1 to 1000 (under a rate of 1 kHz, from 1e-5 of the rate)",
                examples: &["1", "100", "1000"],
                assign: |settings, values, clamp| {
                    let [hz] = numbers(values)?;
                    settings.corner = clamp.apply(hz, [settings.lowest, 1000.0]);
                    Some(())
                },
                show: |settings| Some(typed(&[settings.corner])),
            },
        )
        .of_rate(CORNERS)
        .glides(Parameter::Corner),
        Param::GET,
        Param::PRINT,
    ];
}

/// The smoothed settings.
struct Controls {
    alpha: Smoother,
    pivot: Smoother,
    auto: Smoother,
    corner: Smoother,
}

impl Controls {
    fn shape(&self, rate: f64) -> TiltShape {
        let corner = (self.corner.value() / rate).clamp(CORNERS[0], CORNERS[1]);
        TiltShape { pivot: self.pivot.value() / rate, corner, auto: self.auto.value() }
    }

    fn is_moving(&self) -> bool {
        [self.alpha, self.pivot, self.auto, self.corner].iter().any(Smoother::is_moving)
    }

    fn advance(&mut self, seconds: f64) {
        for smoother in [&mut self.alpha, &mut self.pivot, &mut self.auto, &mut self.corner] {
            smoother.advance(seconds);
        }
    }
}

struct Tilt {
    entry: &'static Entry,
    rate: f64,
    settings: Settings,
    controls: Controls,
    steering: Steering,
    filters: Filters,
}

impl Tilt {
    /// Sends a control to the value that its setting has. The filters make any glide.
    fn set_target(&mut self, parameter: Parameter, time: Time) {
        let time = time.without_glide();
        match parameter {
            Parameter::Pivot => {
                let Controls { pivot, auto, .. } = &mut self.controls;
                match self.settings.pivot {
                    // While the gain is all that of `auto`, the pivot is not heard.
                    Some(hz) if auto.value() == 1.0 => pivot.jump_to(hz),
                    Some(hz) => pivot.set_target(hz, time),
                    None => {}
                }
                auto.set_target(f64::from(self.settings.pivot.is_none()), time);
            }
            Parameter::Corner => self.controls.corner.set_target(self.settings.corner, time),
            Parameter::Alpha => {
                self.steering.command(&mut self.controls.alpha, self.settings.alpha, time)
            }
            Parameter::Level
            | Parameter::Highpass
            | Parameter::Lowpass
            | Parameter::Notch
            | Parameter::Notchwidth
            | Parameter::Correlation
            | Parameter::Freq => {}
        }
    }

    /// The settings, with the α that the first channel has.
    fn heard_settings(&self) -> Settings {
        Settings {
            alpha: self.steering.reported_alpha().unwrap_or(self.settings.alpha),
            ..self.settings
        }
    }
}

impl Object for Tilt {
    fn entry(&self) -> &'static Entry {
        self.entry
    }

    fn ports(&self) -> Ports {
        Ports { control: ControlInlet::RightSignal, signal_outlets: 1, has_message_outlet: false }
    }

    fn channels(&self) -> usize {
        self.filters.channels()
    }

    fn summary(&self) -> String {
        object::summary(self.entry, self.rate, &self.heard_settings())
    }

    fn handle_message(&mut self, atoms: &[Atom], host: &mut dyn Host) -> Result<Option<Change>> {
        let Some(message) = self.entry.parse(&self.heard_settings(), atoms, host)? else {
            return Ok(None);
        };
        let Effect::Glide(parameter) = message.spec.effect else {
            host.post(&self.summary());
            return Ok(None);
        };
        parser::assign(self.entry.name, &mut self.settings, message.spec.name, message.values)?;
        self.set_target(parameter, message.time);
        Ok(None)
    }

    fn handle_value(
        &mut self,
        parameter: Parameter,
        value: f64,
        time: Time,
    ) -> Result<Option<Change>> {
        self.entry.assign_glide(&mut self.settings, parameter, parameter.name(), value)?;
        self.set_target(parameter, time);
        Ok(None)
    }

    fn set_rate(&mut self, rate: f64) -> Result<()> {
        self.rate = check_rate(self.entry.name, rate)?;
        self.settings.lowest = defaults_at(rate).lowest;
        self.filters.set_rate(rate);
        Ok(())
    }

    fn set_input(&mut self, channels: usize, _overlap: usize) {
        self.steering.resize(channels.max(1));
        let commanded = self.controls.alpha.value();
        self.filters
            .resize(channels.max(1), |channel| self.steering.alpha(channel).unwrap_or(commanded));
    }

    fn steer(&mut self, channel: usize, alpha: f64) {
        self.steering.steer(channel, alpha);
    }

    fn is_at_rest(&self, length: usize) -> bool {
        let alpha_of =
            |channel| self.steering.alpha(channel).unwrap_or(self.controls.alpha.value());
        self.filters.is_in_step(length)
            && !self.controls.is_moving()
            && self.filters.is_at_rest(self.controls.shape(self.rate), alpha_of)
    }

    fn play_at_rest(&mut self, samples: &mut [f32]) {
        self.filters.run_at_rest(samples);
    }

    fn process(&mut self, signals: &mut dyn Signals) {
        let mut start = 0;
        while start < signals.length() {
            let part = start..signals.length().min(start + BLOCK - self.filters.position());
            self.steering.read_signal(signals, part.clone(), self.filters.move_blocks());
            if self.filters.position() == 0 {
                let is_moving = self.controls.is_moving() || self.steering.is_steering();
                self.controls.advance(BLOCK as f64 / self.rate);
                let alpha_of =
                    |channel| self.steering.alpha(channel).unwrap_or(self.controls.alpha.value());
                self.filters.plan_block(self.controls.shape(self.rate), is_moving, alpha_of);
            }
            let (spare, output) = (&mut [0.0; BLOCK], &mut [0.0; BLOCK]);
            for channel in 0..self.filters.channels() {
                let input = signals.read(Input::Audio, channel, part.clone(), spare);
                let output = self.filters.run(channel, input, output);
                signals.write(Output::Main, channel, start, output);
            }
            self.filters.move_on(part.len());
            start = part.end;
        }
    }
}
