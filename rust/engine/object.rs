//! What every object is to a host: Pd, C, Rust or the command.

use super::generator::Engine;
use super::signals::Signals;
use crate::control::error::{Error, Result};
use crate::control::limits::check_rate;
use crate::control::param::{Parameters, Usage};
use crate::control::parser::{self, Message};
use crate::control::word::Word;
use crate::dsp::simd::{InstructionSet, chosen_instructions};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    /// Noise at a level, with an exact spectrum.
    Generator,
    /// A signal in, and a signal out.
    Filter,
    /// Slow values to steer other things with.
    Control,
    /// A signal in, and figures out.
    Meter,
}

/// A row of the catalogue.
pub struct Entry {
    /// The name in Pd.
    pub name: &'static str,
    pub kind: Kind,
    pub class: &'static Class,
}

/// What an object's module gives the catalogue.
pub struct Class {
    pub summary: &'static str,
    pub defaults: fn() -> Box<dyn Parameters>,
    pub create: fn(&'static Entry, &[Word], Setup) -> Result<Created>,
}

/// An object, and an error for each argument that it did without.
pub type Created = (Instance, Vec<Error>);

/// Where an object is to play.
#[derive(Clone, Copy)]
pub struct Setup {
    pub rate: f64,
    pub simd: InstructionSet,
    /// Whether messages come on the audio thread, so that none may wait for a slow design.
    pub is_live: bool,
}

impl Setup {
    pub fn offline(rate: f64) -> Self {
        Self { rate, simd: chosen_instructions(), is_live: false }
    }
}

impl Entry {
    pub fn bare_name(&self) -> &'static str {
        self.name.trim_end_matches('~')
    }

    pub fn error(&self, problem: impl std::fmt::Display) -> Error {
        Error::new(self.name, problem)
    }

    /// A bad argument keeps its default.
    pub fn create(&'static self, arguments: &[Word], setup: Setup) -> Result<Created> {
        check_rate(self.name, setup.rate)?;
        (self.class.create)(self, arguments, setup)
    }

    /// A bad argument is refused.
    pub fn create_strictly(&'static self, arguments: &[Word], setup: Setup) -> Result<Instance> {
        let (instance, errors) = self.create(arguments, setup)?;
        errors.into_iter().next().map_or(Ok(instance), Err)
    }

    /// Parses a message, and has the host meet it if it is a request that all objects take.
    /// `None` means that nothing is left to do.
    pub fn parse<'a, S: Parameters + Clone>(
        &self,
        settings: &S,
        words: &'a [Word<'a>],
        host: &mut dyn Host,
    ) -> Result<Option<Message<'a, S>>> {
        let message = parser::message(self.name, settings, words)?;
        let name = message.spec.name;
        if message.spec.usage == Usage::Request && !host.is_patch() {
            return Err(self.error(format!("{name} needs a patch: use it in Pd")));
        }
        let ("get", [Word::Text(receiver)]) = (name, message.values) else {
            return Ok(Some(message));
        };
        let problem = || format!("bad get '{receiver}': use the name of a [receive] that exists");
        host.send(receiver, settings.messages())
            .then_some(None)
            .ok_or_else(|| self.error(problem()))
    }
}

/// What an object asks of the patch that it is in. With no patch, nothing happens.
pub trait Host {
    fn is_patch(&self) -> bool {
        false
    }

    fn post(&mut self, _line: &str) {}

    /// Sends a message from the object's last outlet.
    fn output(&mut self, _message: &[Word]) {}

    /// False if there is no such receiver.
    fn send(&mut self, _receiver: &str, _messages: Vec<String>) -> bool {
        false
    }

    /// Fills an array with what `curve` makes for its size. False if there is no such array.
    fn draw(&mut self, _array: &str, _curve: &dyn Fn(usize) -> Vec<f64>) -> bool {
        false
    }

    /// Has [`Object::tick`] called after this long, or with `None` not at all.
    fn set_timer(&mut self, _ms: Option<f64>) {}

    /// A message has overridden whatever float the control inlet was last given.
    fn clear_control(&mut self) {}
}

/// The host of C, Rust and the command.
pub struct NoPatch;

impl Host for NoPatch {}

/// Where an object's [`super::signals::Input::Control`] comes in.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum ControlInlet {
    #[default]
    None,
    LeftSignal,
    RightSignal,
    /// Floats alone, which set the first parameter.
    RightFloat,
}

#[derive(Clone, Copy, Default)]
pub struct Ports {
    pub control: ControlInlet,
    pub signal_outlets: usize,
    pub has_message_outlet: bool,
}

/// Something true of an object that its user should hear of once.
#[derive(Clone, PartialEq)]
pub struct Notice {
    /// The same for notices that differ only in their figures.
    pub topic: &'static str,
    pub text: String,
}

/// Only [`Self::process`], [`Self::steer`] and [`Self::has_news`] are on the audio path.
pub trait Object: Send {
    fn entry(&self) -> &'static Entry;

    fn ports(&self) -> Ports;

    /// How many channels each signal outlet has.
    fn channels(&self) -> usize {
        1
    }

    /// The name, the rate and the settings, on one line.
    fn summary(&self) -> String;

    /// A refused message changes nothing.
    fn handle_message(&mut self, words: &[Word], host: &mut dyn Host) -> Result<()>;

    /// At an unchanged rate the stream goes on untouched.
    fn set_rate(&mut self, rate: f64) -> Result<()>;

    /// Makes room for an input of this many channels, whose blocks overlap this many times.
    fn set_input(&mut self, _channels: usize, _overlap: usize) {}

    /// Sets what the control input sets, for one channel.
    fn steer(&mut self, _channel: usize, _value: f64) {}

    fn process(&mut self, signals: &mut dyn Signals);

    /// Whether playing has brought something for [`Self::send_news`] or [`Self::notices`].
    fn has_news(&mut self) -> bool {
        false
    }

    /// Called once the object is in its patch, and after it [`Self::has_news`].
    fn send_news(&mut self, _host: &mut dyn Host) {}

    /// Called when the time of [`Host::set_timer`] is up.
    fn tick(&mut self, _host: &mut dyn Host) -> Result<()> {
        Ok(())
    }

    fn notices(&self) -> Vec<Notice> {
        Vec::new()
    }
}

/// Any object. A generator lies in place, since a patch may have a thousand of them.
#[allow(clippy::large_enum_variant)]
pub enum Instance {
    Generator(Engine),
    Other(Box<dyn Object>),
}

impl Instance {
    pub fn engine(&self) -> Option<&Engine> {
        match self {
            Self::Generator(engine) => Some(engine),
            Self::Other(_) => None,
        }
    }

    pub fn into_engine(self) -> Option<Engine> {
        match self {
            Self::Generator(engine) => Some(engine),
            Self::Other(_) => None,
        }
    }

    /// [`Object::process`], with no dynamic call for a generator.
    #[inline(always)]
    pub fn run(&mut self, signals: &mut impl Signals) {
        match self {
            Self::Generator(engine) => engine.render(signals),
            Self::Other(object) => object.process(signals),
        }
    }

    /// The same, and then [`Object::has_news`].
    #[inline(always)]
    pub fn run_for_news(&mut self, signals: &mut impl Signals) -> bool {
        self.run(signals);
        match self {
            Self::Generator(engine) => engine.has_news(),
            Self::Other(object) => object.has_news(),
        }
    }

    pub fn set(&mut self, message: &str) -> Result<()> {
        self.handle_message(&Word::split(message), &mut NoPatch)
    }
}

impl std::fmt::Debug for Instance {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.write_str(&self.summary())
    }
}

impl std::ops::Deref for Instance {
    type Target = dyn Object;

    #[inline(always)]
    fn deref(&self) -> &Self::Target {
        match self {
            Self::Generator(engine) => engine,
            Self::Other(object) => &**object,
        }
    }
}

impl std::ops::DerefMut for Instance {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut Self::Target {
        match self {
            Self::Generator(engine) => engine,
            Self::Other(object) => &mut **object,
        }
    }
}

/// "name: rate 48000, alpha 1".
pub fn summary(entry: &Entry, rate: f64, settings: &dyn Parameters) -> String {
    format!("{}: rate {}{}", entry.name, Word::Number(rate), settings.summary(&|_| true))
}
