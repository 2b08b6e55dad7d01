//! The interface between an object and its host: Pd, C, Rust or the command.
//!
//! Read this file first: [`Object`] is all that a host calls.

pub mod block_buffer;
pub mod change;
pub mod host;
pub mod signals;

use super::report::Report;
use crate::dsp::simd::{InstructionSet, chosen_instructions};
use crate::dsp::time::Time;
use crate::engine::source::voices::Voices;
use crate::params::atom::{Atom, choices};
use crate::params::error::{Error, Result};
use crate::params::glide::Parameter;
use crate::params::limits::check_rate;
use crate::params::parser::{self, Message};
use crate::params::table::{Effect, Parameters, Usage};
use block_buffer::BlockBuffer;
use change::Change;
use host::{Host, NoPatch};
use signals::Signals;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    /// Noise at a level, with an exact spectrum.
    Generator,
    /// A signal in, and a signal out.
    Filter,
    /// Slow values that modulate other things.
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

/// An object's description and constructor, which its module gives the catalogue.
pub struct Class {
    pub summary: &'static str,
    pub defaults: fn() -> Box<dyn Parameters>,
    pub create: fn(&'static Entry, &[Atom], Setup) -> Result<Created>,
}

/// An object, and an error for each argument that it ignored.
pub type Created = (Instance, Vec<Error>);

/// The object, or the first error if it ignored an argument.
pub fn strictly((instance, errors): Created) -> Result<Instance> {
    errors.into_iter().next().map_or(Ok(instance), Err)
}

/// Whether a message may wait for a slow design.
#[derive(Clone, Copy, PartialEq)]
pub enum HostMode {
    /// C, Rust or the command, whose calls may wait.
    Offline,
    /// Pd, whose messages come on the audio thread and must not wait.
    Live,
    /// A Pd that renders to a file, where waiting does no harm.
    Batch,
}

impl HostMode {
    pub fn is_pd(self) -> bool {
        self != Self::Offline
    }
}

/// The conditions that an object is made for.
#[derive(Clone, Copy)]
pub struct Setup {
    pub rate: f64,
    pub simd: InstructionSet,
    pub mode: HostMode,
    /// Whether audio is running. If not, [`Object::set_rate`] comes before the first sample, and slow
    /// work may wait for it.
    pub is_running: bool,
}

impl Setup {
    pub fn offline(rate: f64) -> Self {
        Self { rate, simd: chosen_instructions(), mode: HostMode::Offline, is_running: true }
    }

    /// The setup for an object whose options are all to be checked before any slow work.
    pub fn stopped(rate: f64) -> Self {
        Self { is_running: false, ..Self::offline(rate) }
    }
}

impl Entry {
    pub fn bare_name(&self) -> &'static str {
        self.name.trim_end_matches('~')
    }

    pub fn error(&self, problem: impl std::fmt::Display) -> Error {
        Error::new(self.name, problem)
    }

    pub fn notice(&self, topic: &'static str, text: impl std::fmt::Display) -> Notice {
        Notice { topic, text: self.error(text).to_string(), may_recur: true }
    }

    /// A notice of what a missing `$1`, which Pd reads as 0, may have done. It is posted only once,
    /// since a drum may mean it at every hit.
    pub fn warn_once(&self, topic: &'static str, text: impl std::fmt::Display) -> Notice {
        Notice { may_recur: false, ..self.notice(topic, format!("{text} (a missing $1 gives 0)")) }
    }

    /// Sets a parameter for `glide`, through the row of this name. Only a refusal allocates.
    pub fn assign_glide(
        &self,
        settings: &mut dyn Parameters,
        parameter: Parameter,
        name: &str,
        value: f64,
    ) -> Result<()> {
        self.check_glides(settings, parameter)?;
        parser::assign(self.name, settings, name, &[Atom::Number(value)])
    }

    /// Refuses a parameter that the object lacks, or cannot glide.
    fn check_glides(&self, settings: &dyn Parameters, parameter: Parameter) -> Result<()> {
        let glides = |&(parameter, name): &(Parameter, &str)| {
            settings.spec(name).is_some_and(|spec| spec.effect == Effect::Glide(parameter))
        };
        let name = parameter.name();
        if glides(&(parameter, name)) {
            return Ok(());
        }
        let known = Parameter::ALL.into_iter().filter(glides).map(|(_, name)| name);
        Err(self.error(format!("cannot glide {name}: use {}", choices(known.chain(["a message"])))))
    }

    /// Makes the object. A bad argument keeps its default.
    pub fn create(&'static self, arguments: &[Atom], setup: Setup) -> Result<Created> {
        check_rate(self.name, setup.rate)?;
        (self.class.create)(self, arguments, setup)
    }

    /// Makes the object. A bad argument is refused.
    pub fn create_strictly(&'static self, arguments: &[Atom], setup: Setup) -> Result<Instance> {
        strictly(self.create(arguments, setup)?)
    }

    /// Parses a message, and has the host answer it if it is a request that all objects take. `None`
    /// means that nothing is left to do.
    pub fn parse<'a, S: Parameters + Clone>(
        &self,
        settings: &S,
        atoms: &'a [Atom<'a>],
        host: &mut dyn Host,
    ) -> Result<Option<Message<'a, S>>> {
        let message = parser::message(self.name, settings, atoms)?;
        let name = message.spec.name;
        if message.spec.usage == Usage::Request && !host.is_patch() {
            return Err(self.error(format!("{name} needs a patch: use it in Pd")));
        }
        let ("get", [Atom::Symbol(receiver), time @ ..]) = (name, message.values) else {
            return Ok(Some(message));
        };
        let messages = match time {
            [ms, ..] => settings.timed_messages(*ms),
            [] => settings.messages(),
        };
        if !host.send(receiver, messages) {
            return Err(self
                .error(format!("bad get '{receiver}': use the name of a [receive] that exists")));
        }
        Ok(None)
    }
}

/// Where an object's [`signals::Input::Control`] comes in.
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

/// A warning about an object's state, which is posted once.
#[derive(Clone, PartialEq)]
pub struct Notice {
    /// A key that is the same for notices that differ only in their figures.
    pub topic: &'static str,
    pub text: String,
    /// Whether the notice is posted again, if it stops being true and then comes back.
    pub may_recur: bool,
}

/// A generator that is at rest with no filter, which is only a source and a gain.
pub struct BareSource<'a> {
    pub voices: &'a mut (dyn Voices + 'static),
    pub gain: f32,
    pub buffer: &'a mut BlockBuffer,
}

/// An object, as any host sees it. The methods from [`Self::apply`] to [`Self::has_output`] are on the
/// audio path.
pub trait Object: Send {
    fn entry(&self) -> &'static Entry;

    fn ports(&self) -> Ports;

    /// How many channels each signal outlet has.
    fn channels(&self) -> usize {
        1
    }

    /// The name, the rate and the settings, on one line.
    fn summary(&self) -> String;

    /// Redesigns for a sample rate. At an unchanged rate the stream goes on untouched.
    fn set_rate(&mut self, rate: f64) -> Result<()>;

    /// Makes room for an input of this many channels, whose blocks overlap this many times.
    fn set_input(&mut self, _channels: usize, _overlap: usize) {}

    /// Changes the settings, and makes whatever the sound will need. If the sound is to follow only
    /// when the host says, it gives the change to apply. A refused message changes nothing.
    fn handle_message(&mut self, atoms: &[Atom], host: &mut dyn Host) -> Result<Option<Change>>;

    /// Makes a change heard from the next sample. The changes of all messages so far come together.
    fn apply(&mut self, _change: Change) {}

    /// Sets a parameter that glides, as [`Self::handle_message`] would. Only a refusal allocates.
    fn handle_value(
        &mut self,
        parameter: Parameter,
        _value: f64,
        _time: Time,
    ) -> Result<Option<Change>> {
        Err(self.entry().error(format!("cannot glide {}: use a message", parameter.name())))
    }

    /// Sets one channel's α, as a signal would.
    fn steer(&mut self, _channel: usize, _alpha: f64) {}

    fn process(&mut self, signals: &mut dyn Signals);

    /// Whether the object has nothing to do but play buffers of this length. That holds while its
    /// control input stays as it is, and no other method that takes `&mut self` is called.
    fn is_at_rest(&self, _length: usize) -> bool {
        false
    }

    /// The fast path, which replaces [`Self::process`] while the object is at rest. A filter's input
    /// is in the buffer.
    fn play_at_rest(&mut self, _samples: &mut [f32]) {}

    /// The source and its gain, if the object at rest is nothing more, so that a host can render it
    /// directly.
    fn bare_source(&mut self) -> Option<BareSource<'_>> {
        None
    }

    /// Whether playing has brought something for [`Self::send_output`] or [`Self::notices`].
    fn has_output(&mut self) -> bool {
        false
    }

    /// Sends pending output. It is called once the object is in its patch, and after
    /// [`Self::has_output`].
    fn send_output(&mut self, _host: &mut dyn Host) -> Result<()> {
        Ok(())
    }

    /// Called when the time of [`Host::set_timer`] is up.
    fn tick(&mut self, _host: &mut dyn Host) -> Result<()> {
        Ok(())
    }

    /// A generator's design and exact spectrum.
    fn report(&self) -> Option<Report<'_>> {
        None
    }

    fn notices(&self) -> Vec<Notice> {
        Vec::new()
    }
}

pub type Instance = Box<dyn Object>;

impl dyn Object {
    pub fn set(&mut self, message: &str) -> Result<()> {
        self.send(&Atom::split(message))
    }

    /// Does what a message with a time does. Only a refusal allocates.
    pub fn glide(&mut self, parameter: Parameter, value: f64, ms: f64) -> Result<()> {
        let atoms = [value, ms].map(Atom::Number);
        let time = parser::time_at_end(self.entry().name, parameter.name(), &atoms)?;
        if let Some(change) = self.handle_value(parameter, value, time)? {
            self.apply(change);
        }
        Ok(())
    }

    /// Starts an object outside Pd: refuses a level that cannot be met, and then does the work that
    /// [`Setup::stopped`] put off.
    pub fn start(&mut self, rate: f64) -> Result<()> {
        if let Some(report) = self.report() {
            report.check_level()?;
        }
        self.set_rate(rate)
    }

    /// Sends the object a message outside a patch, where the sound follows from the next sample.
    pub fn send(&mut self, atoms: &[Atom]) -> Result<()> {
        if let Some(change) = self.handle_message(atoms, &mut NoPatch)? {
            self.apply(change);
        }
        Ok(())
    }
}

impl std::fmt::Debug for dyn Object {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.write_str(&self.summary())
    }
}

/// "name: rate 48000, alpha 1".
pub fn summary(entry: &Entry, rate: f64, settings: &dyn Parameters) -> String {
    format!("{}: rate {}{}", entry.name, Atom::Number(rate), settings.summary(&|_| true))
}
