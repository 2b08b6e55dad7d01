//! `[pinkrandom]`: `[random]` with a memory.

use super::sequence::{Design, Sequence, SequenceLaw};
use crate::engine::object::change::Change;
use crate::engine::object::host::Host;
use crate::engine::object::signals::{Output, Signals};
use crate::engine::object::{Class, ControlInlet, Entry, Object, Ports};
use crate::params::atom::Atom;
use crate::params::error::Result;
use crate::params::field::Field;
use crate::params::parser;
use crate::params::seed::Seed;
use crate::params::table::{self, Param, Parameters};

/// Every whole number up to here is exact in Pd's floats.
const MAX_RANGE: usize = 1 << 24;

pub static CLASS: Class = Class {
    summary: "Random numbers with a 1/f^alpha memory, for melodies and rhythms",
    defaults: || Box::new(Settings::new()),
    create: |entry, arguments, _| {
        let (settings, errors) =
            parser::arguments(entry.name, Settings::new(), arguments, |_| None);
        Ok((Box::new(Random::new(entry, settings)), errors))
    },
};

#[derive(Clone)]
struct Settings {
    /// The number of whole values, or 0 for floats.
    range: usize,
    law: SequenceLaw,
    seed: Seed,
}

impl Settings {
    fn new() -> Self {
        Self { range: 0, law: SequenceLaw::DEFAULT, seed: Seed::fresh() }
    }
}

impl table::Settings for Settings {
    const POSITIONAL: usize = 1;
    const PARAMS: &'static [Param<Self>] = &[
        Param::new(
            "range",
            "Gives whole numbers below this; with 0, floats from 0 to 1",
            Field::OptionalCount([1, MAX_RANGE], |settings| &mut settings.range),
        ),
        SequenceLaw::alpha(|settings| &mut settings.law.alpha),
        SequenceLaw::memory(|settings| &mut settings.law.memory),
        Param::seed(|settings| &mut settings.seed),
        Param::RESTART,
        Param::request("bang", "Sends the next value"),
        Param::GET,
        Param::PRINT,
    ];
}

struct Random {
    entry: &'static Entry,
    settings: Settings,
    design: Design,
    sequence: Sequence,
    /// Whether a value has been drawn. Until then, a change starts afresh, as if it had been a
    /// creation flag.
    has_drawn: bool,
}

impl Random {
    fn new(entry: &'static Entry, settings: Settings) -> Self {
        let design = Design::new(settings.law);
        let sequence = Sequence::new(&design, settings.seed, 0);
        Self { entry, settings, design, sequence, has_drawn: false }
    }

    fn next(&mut self) -> f32 {
        self.has_drawn = true;
        let fraction = self.sequence.next(&self.design);
        match self.settings.range {
            0 => (fraction as f32).clamp(f32::MIN_POSITIVE, 1f32.next_down()),
            range => ((fraction * range as f64) as usize).min(range - 1) as f32,
        }
    }
}

impl Object for Random {
    fn entry(&self) -> &'static Entry {
        self.entry
    }

    fn ports(&self) -> Ports {
        Ports { control: ControlInlet::RightFloat, signal_outlets: 0, has_message_outlet: true }
    }

    fn summary(&self) -> String {
        format!("{}:{}", self.entry.name, &self.settings.summary(&|_| true)[1..])
    }

    fn handle_message(&mut self, atoms: &[Atom], host: &mut dyn Host) -> Result<Option<Change>> {
        let Some(message) = self.entry.parse(&self.settings, atoms, host)? else { return Ok(None) };
        let has_new_law = message.settings.law != self.settings.law;
        self.settings = message.settings;
        match message.spec.name {
            "bang" => host.output(&[Atom::Number(self.next().into())]),
            "print" => host.post(&self.summary()),
            name if name == "seed" || name == "restart" || has_new_law && !self.has_drawn => {
                *self = Self::new(self.entry, self.settings.clone())
            }
            _ if has_new_law => {
                let old = std::mem::replace(&mut self.design, Design::new(self.settings.law));
                self.sequence.carry(&old, &self.design);
            }
            _ => {}
        }
        Ok(None)
    }

    fn set_rate(&mut self, _rate: f64) -> Result<()> {
        Ok(())
    }

    /// Outside Pd, each sample is a value.
    fn process(&mut self, signals: &mut dyn Signals) {
        for index in 0..signals.length() {
            signals.write(Output::Main, 0, index, &[self.next()]);
        }
    }
}
