//! `[pinktilt~]`: tilts the spectrum of any signal.

mod filter;
#[cfg(test)]
mod tests;

use crate::control::error::Result;
use crate::control::field::Field;
use crate::control::limits::check_rate;
use crate::control::param::{self, Param};
use crate::control::parameter::Parameter;
use crate::control::parser;
use crate::control::word::Word;
use crate::dsp::fade::blocks_in;
use crate::dsp::simd::BLOCK;
use crate::engine::algorithm::ALPHA_RANGE;
use crate::engine::object::{self, Class, ControlInlet, Entry, Host, Instance, Object, Ports};
use crate::engine::signals::{Input, Output, Signals};
use crate::engine::steering::Steering;
use filter::{Filters, TiltShape};

pub static CLASS: Class = Class {
    summary: "Tilts any signal by so many dB an octave: 1 turns white noise pink",
    defaults: || Box::new(DEFAULTS),
    create: |entry, arguments, setup| {
        let (settings, errors) = parser::arguments(entry.name, DEFAULTS, arguments, |_| None);
        let filters = Filters::new(setup.simd, settings.law(setup.rate), setup.rate);
        let mut steering = Steering::new(Some(settings.alpha), ALPHA_RANGE, 1);
        steering.set_period(filters.move_blocks());
        let tilt = Tilt { entry, rate: setup.rate, settings, steering, filters };
        Ok((Instance::Other(Box::new(tilt)), errors))
    },
};

const DEFAULTS: Settings = Settings { alpha: 1.0, pivot: 1000.0, corner: 20.0 };

/// In cycles a sample. The design holds between these.
const CORNERS: [f64; 2] = [1e-7, 0.125];

#[derive(Clone)]
struct Settings {
    alpha: f64,
    pivot: f64,
    corner: f64,
}

impl param::Settings for Settings {
    const POSITIONAL: usize = 1;
    const PARAMS: &'static [Param<Self>] = &[
        Param::<Self>::new(
            "alpha",
            "The tilt: 1 is -3 dB an octave, -1 is +3, and 0 passes the input",
            Field::Alpha(ALPHA_RANGE, |settings| &mut settings.alpha),
        )
        .glides(Parameter::Alpha),
        Param::new(
            "pivot",
            "The frequency in Hz whose level never changes",
            Field::Real([1.0, 100_000.0], |settings| &mut settings.pivot),
        ),
        Param::new(
            "corner",
            "The frequency in Hz below which the tilt levels off",
            Field::Real([1.0, 1000.0], |settings| &mut settings.corner),
        ),
        Param::GET,
        Param::PRINT,
    ];
}

impl Settings {
    fn law(&self, rate: f64) -> TiltShape {
        TiltShape {
            pivot: self.pivot / rate,
            corner: (self.corner / rate).clamp(CORNERS[0], CORNERS[1]),
        }
    }
}

struct Tilt {
    entry: &'static Entry,
    rate: f64,
    settings: Settings,
    steering: Steering,
    filters: Filters,
}

impl Tilt {
    /// With the α that the first channel has.
    fn heard_settings(&self) -> Settings {
        Settings { alpha: self.steering.steered().unwrap_or(self.settings.alpha), ..self.settings }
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

    fn handle_message(&mut self, words: &[Word], host: &mut dyn Host) -> Result<()> {
        let Some(message) = self.entry.parse(&self.heard_settings(), words, host)? else {
            return Ok(());
        };
        match message.spec.name {
            "print" => host.post(&self.summary()),
            "alpha" => {
                self.settings.alpha = message.settings.alpha;
                let blocks = message.seconds.map(|seconds| blocks_in(seconds, self.rate));
                self.steering.set(self.settings.alpha, blocks, |_, _| {});
                host.clear_control();
            }
            _ => {
                self.settings = Settings { alpha: self.settings.alpha, ..message.settings };
                self.filters.aim(self.settings.law(self.rate));
            }
        }
        Ok(())
    }

    fn set_rate(&mut self, rate: f64) -> Result<()> {
        self.rate = check_rate(self.entry.name, rate)?;
        self.filters.set_rate(rate);
        self.filters.aim(self.settings.law(rate));
        self.steering.set_period(self.filters.move_blocks());
        Ok(())
    }

    fn set_input(&mut self, channels: usize, _overlap: usize) {
        self.steering.resize(channels.max(1));
        self.filters.resize(channels.max(1), &self.steering);
    }

    fn steer(&mut self, channel: usize, alpha: f64) {
        self.steering.steer(channel, alpha);
    }

    fn process(&mut self, signals: &mut dyn Signals) {
        let mut start = 0;
        while start < signals.length() {
            let part = start..signals.length().min(start + BLOCK - self.filters.position());
            self.steering.listen(signals, part.clone(), |_, _| {});
            if self.filters.position() == 0 {
                self.steering.advance(|_, _| {});
                self.filters.plan_block(&self.steering);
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
