//! A generator as an object: its settings, and the change that each message makes to its signal path.
//!
//! Read this file for the messages, and then `path/mod.rs` for the signal.

mod controls;
mod correlation;
mod crossfade;
mod gain;
mod gate;
mod layer;
mod limiter;
mod path;
pub mod settings;
pub mod steering;

use super::filters::Filters;
use super::level::{Measure, Readings};
use super::object::{BareSource, ControlInlet, Created, Entry, Notice, Object, Ports, Setup};
use super::report::Report;
use super::source::AlphaControl;
use crate::dsp::decibels;
use crate::dsp::filter::butterworth::Kind;
use crate::dsp::simd::Block;
use crate::dsp::time::Time;
use crate::engine::level::calibration::Calibration;
use crate::engine::level::grid::Response;
use crate::engine::object::block_buffer::BlockBuffer;
use crate::engine::object::change::{Change, Target};
use crate::engine::object::host::{self, Host};
use crate::engine::object::signals::{Signals, parts};
use crate::engine::source::colour::Colour;
use crate::engine::source::spectrum::Scale;
use crate::engine::source::voices::Context;
use crate::params::atom::Atom;
use crate::params::error::Result;
use crate::params::glide::Parameter;
use crate::params::limits::{check_rate, has_memory_for};
use crate::params::parser;
use crate::params::table::{Effect, Usage};
use controls::Controls;
use layer::Layer;
use path::{FastPath, Path, Warnings};
use settings::{GeneratorSettings, MethodSettings};
use std::cell::Cell;
use steering::Steering;

/// Above this RMS, Gaussian noise passes full scale many times a second.
const CLIPPING_DB: f64 = -10.0;
/// The most memory that a channel needs besides its voices.
const CHANNEL_BYTES: usize = 1024;

/// The [`super::object::Class`] of a generator with these default settings.
macro_rules! generator_class {
    ($summary:expr, $defaults:expr) => {
        $crate::engine::object::Class {
            summary: $summary,
            defaults: || Box::new($defaults),
            create: |entry, arguments, setup| {
                Ok($crate::engine::generator::Engine::create(entry, $defaults, arguments, setup))
            },
        }
    };
}
pub(crate) use generator_class;

/// Any generator but the loop. `M` is the settings of its method, such as those of `[voss~]`.
///
/// The fields that every block reads come first, so that they share cache lines.
#[repr(C, align(64))]
pub struct Engine<M> {
    buffer: BlockBuffer,
    /// The warnings that the host has been given.
    announced: Warnings,
    path: Path,
    entry: &'static Entry,
    setup: Setup,
    /// Whether a message has set α, and its change has yet to take over from a signal.
    is_alpha_pending: bool,
    settings: GeneratorSettings<M>,
    /// The levels of the last report, since a program may ask for the spectrum a point at a time.
    reported: Cell<Option<(Colour, Readings)>>,
}

impl<M: MethodSettings> Engine<M> {
    pub fn create(
        entry: &'static Entry,
        defaults: GeneratorSettings<M>,
        arguments: &[Atom],
        setup: Setup,
    ) -> Created {
        // A default that the rate leaves no room for is no fault of the arguments.
        let usual = defaults.filters.conflict(setup.rate);
        let conflict = |settings: &GeneratorSettings<M>| {
            settings.filters.conflict(setup.rate).filter(|why| Some(why) != usual.as_ref())
        };
        let (settings, mut errors) = parser::arguments(entry.name, defaults, arguments, conflict);
        let GeneratorSettings { method, common, filters } = settings;
        let Setup { rate, simd, .. } = setup;
        // The parts that are seldom read are allocated first, so that the rest lie together in memory.
        let running_filters = Filters::new(simd, &filters, rate);
        let mut engine = Box::new(Self {
            buffer: BlockBuffer::new(1, method.has_side_output()),
            path: Path::new(
                source(&settings, filters.correlation > 0.0, Context { rate, simd }),
                running_filters,
                Controls::new(common.level, &method.colour(), filters.correlation),
                Steering::new(simd, settings.is_steerable()),
                common.seed.bits(),
                rate,
            ),
            announced: Warnings::default(),
            entry,
            setup,
            is_alpha_pending: false,
            settings,
            reported: Cell::new(None),
        });
        if let Err(error) = engine.check_memory(common.channels, 0) {
            errors.push(error);
            engine.settings.common.channels = 1;
        }
        engine.resize();
        engine.path.start();
        (engine, errors)
    }

    /// Checks that there is memory for so many channels of the present sources, and of a new one that
    /// needs `more_bytes` per channel.
    fn check_memory(&mut self, channels: usize, more_bytes: usize) -> Result<()> {
        let sources: usize =
            self.path.crossfader.all().map(|layer| layer.bytes_per_channel()).sum();
        if has_memory_for(channels * (sources + more_bytes + CHANNEL_BYTES)) {
            return Ok(());
        }
        Err(self
            .entry
            .error(format!("there is not enough memory for ch {channels}: use fewer channels")))
    }

    fn resize(&mut self) {
        let path = &mut self.path;
        path.resize(self.settings.common.channels);
        self.buffer.resize(self.settings.common.channels, |first, main, side| {
            render(path, first, main, side)
        });
    }

    /// Makes the source for these settings, which the next change will bring in.
    fn prepare_source(&mut self, settings: &GeneratorSettings<M>, rate: f64) -> Result<()> {
        // A correlation may still be on its way down to 0.
        let can_correlate =
            settings.filters.correlation > 0.0 || self.path.crossfader.newest().can_correlate();
        let mut layer = source(settings, can_correlate, Context { rate, simd: self.setup.simd });
        self.check_memory(settings.common.channels, layer.bytes_per_channel())?;
        layer.reserve(settings.common.channels);
        self.path.crossfader.prepare(layer);
        Ok(())
    }

    fn needs_source(&self, effect: Effect, wanted: &GeneratorSettings<M>, time: Time) -> bool {
        let (present, rate) = (&self.settings, self.setup.rate);
        let can_correlate = self.path.crossfader.newest().can_correlate();
        match effect {
            Effect::Design => wanted.method.resolved(rate) != present.method.resolved(rate),
            Effect::Seed | Effect::Restart => time.is_ramp(),
            Effect::Glide(_) | Effect::Bands | Effect::Band => {
                wanted.filters.correlation > 0.0 && !can_correlate
            }
            // New voices of the shared noise would not be in step with the others.
            Effect::Channels => {
                wanted.common.channels > present.common.channels
                    && present.is_steerable()
                    && can_correlate
            }
        }
    }

    /// Adopts the settings that a message or a glide asks for, and gives the change that makes them
    /// heard. `values` are the message's arguments.
    fn accept(
        &mut self,
        effect: Effect,
        wanted: GeneratorSettings<M>,
        values: &[Atom],
        time: Time,
    ) -> Result<Change> {
        let GeneratorSettings { method, common, filters } = wanted;
        let rate = self.setup.rate;
        // A high-pass that leaves nothing is refused, unless a change of rate has put it there.
        if filters.highpass != self.settings.filters.highpass
            && let Some(why) = filters.highpass_conflict(rate)
        {
            return Err(self.entry.error(why));
        }
        if self.needs_source(effect, &wanted, time) {
            self.prepare_source(&wanted, rate)?;
        } else if common.channels > self.settings.common.channels {
            self.check_memory(common.channels, 0)?;
        }
        self.settings = wanted;
        self.reported.set(None);
        let filter = |kind: Kind| Target::Filter(kind, filters.frequency(kind, rate));
        let target = match effect {
            Effect::Glide(Parameter::Level) => Target::Level(common.level),
            Effect::Glide(Parameter::Alpha) => {
                self.is_alpha_pending = true;
                Target::Alpha(method.colour().alpha)
            }
            Effect::Glide(Parameter::Highpass) => filter(Kind::Highpass),
            Effect::Glide(Parameter::Lowpass) => filter(Kind::Lowpass),
            Effect::Glide(Parameter::Notch) => filter(Kind::Notch),
            Effect::Glide(Parameter::Notchwidth) => {
                Target::NotchWidth(filters.notch_width, filters.frequency(Kind::Notch, rate))
            }
            Effect::Glide(Parameter::Correlation) => Target::Correlation(filters.correlation),
            // No generator has a row for these.
            Effect::Glide(Parameter::Pivot | Parameter::Corner | Parameter::Freq) => Target::Method,
            Effect::Bands => Target::Bands(method.colour().bands, None),
            Effect::Band => Target::Bands(
                method.colour().bands,
                values[0].finite().map(|band| band as usize - 1),
            ),
            Effect::Seed => Target::Seed,
            Effect::Restart => Target::Restart,
            Effect::Design => Target::Method,
            Effect::Channels => {
                self.resize();
                Target::Method
            }
        };
        Ok(Change { target, time })
    }

    /// The settings, with the α that the first channel has.
    fn heard_settings(&self) -> GeneratorSettings<M> {
        let mut settings = self.settings;
        if !self.is_alpha_pending
            && let Some(steered) = self.path.steering.reported_alpha()
            && let Some(alpha) = settings.method.alpha_mut()
        {
            *alpha = steered;
        }
        settings
    }

    /// The first channel's levels, once all changes are over.
    fn readings(&self, colour: Colour) -> Readings {
        if let Some((known, readings)) = self.reported.get()
            && known == colour
        {
            return readings;
        }
        let mut response = Response::new(self.setup.simd, self.setup.rate);
        for filter in self.settings.filters.filters(self.setup.rate) {
            response.set(filter);
        }
        let voices = &*self.path.crossfader.newest().voices;
        let wanted = |measure| measure == self.settings.common.level.measure;
        // With no α control nothing is interpolated, so the report is exact.
        let control = AlphaControl::None;
        let readings =
            Calibration::new(control).readings(voices, control, &colour, wanted, &response);
        self.reported.set(Some((colour, readings)));
        readings
    }

    /// The first channel's colour, once all changes are over.
    fn colour(&self) -> Colour {
        Colour {
            alpha: self.heard_settings().method.colour().alpha,
            ..self.settings.method.colour()
        }
    }

    fn describe(&self) -> Report<'_> {
        let rate = self.setup.rate;
        let colour = self.colour();
        let spectrum = self.path.crossfader.newest().voices.spectrum(colour);
        let mut settings = self.heard_settings();
        settings.method = settings.method.resolved(rate);
        Report {
            name: self.entry.name,
            rate,
            seed: settings.common.seed,
            period: None,
            spectrum,
            filters: settings.filters.filters(rate),
            level: settings.common.level,
            is_level_given: settings.common.is_level_given,
            readings: self.readings(colour),
            settings: Box::new(settings),
        }
    }
}

fn source<M: MethodSettings>(
    settings: &GeneratorSettings<M>,
    can_correlate: bool,
    context: Context,
) -> Layer {
    let voices = || settings.method.design(context);
    Layer::new(voices, can_correlate, context.rate)
}

#[inline(always)]
fn render(path: &mut Path, first: usize, main: &mut [Block], side: &mut [Block]) {
    path.render(first, main);
    for (channel, block) in (first..).zip(side) {
        path.crossfader.playing.voices.side_output(channel, block);
    }
}

impl<M: MethodSettings> Object for Engine<M> {
    fn entry(&self) -> &'static Entry {
        self.entry
    }

    fn ports(&self) -> Ports {
        let is_steerable = self.settings.is_steerable();
        Ports {
            control: if is_steerable { ControlInlet::RightSignal } else { ControlInlet::None },
            signal_outlets: 1 + usize::from(self.settings.method.has_side_output()),
            has_message_outlet: false,
        }
    }

    fn channels(&self) -> usize {
        self.settings.common.channels
    }

    fn summary(&self) -> String {
        self.describe().title(&|_| true)
    }

    fn set_rate(&mut self, rate: f64) -> Result<()> {
        if check_rate(self.entry.name, rate)? != self.setup.rate {
            self.path.crossfader.free_retired();
            let settings = self.settings;
            self.prepare_source(&settings, rate)?;
            self.setup.rate = rate;
            self.reported.set(None);
            self.path.set_rate(&self.settings.filters, rate);
        }
        Ok(())
    }

    fn handle_message(&mut self, atoms: &[Atom], host: &mut dyn Host) -> Result<Option<Change>> {
        // `get` is to give the α that is heard, which a signal may have set.
        let is_get = atoms.first() == Some(&Atom::Symbol("get"));
        let settings = if is_get { self.heard_settings() } else { self.settings };
        let Some(message) = self.entry.parse(&settings, atoms, host)? else { return Ok(None) };
        if message.spec.usage == Usage::Request {
            host::answer(&self.describe(), message.values, host)?;
            return Ok(None);
        }
        self.path.crossfader.free_retired();
        self.accept(message.spec.effect, message.settings, message.values, message.time).map(Some)
    }

    fn apply(&mut self, change: Change) {
        self.is_alpha_pending = false;
        self.path.apply(change, self.settings.common.seed.bits());
        if self.path.is_at_start() {
            self.buffer.restart();
        }
    }

    fn handle_value(
        &mut self,
        parameter: Parameter,
        value: f64,
        time: Time,
    ) -> Result<Option<Change>> {
        let name = self.settings.common.name_of(parameter);
        let values = [Atom::Number(value)];
        let mut wanted = self.settings;
        self.entry.assign_glide(&mut wanted, parameter, name, value)?;
        if self.needs_source(Effect::Glide(parameter), &wanted, time) {
            return Err(self
                .entry
                .error(format!("{name} {} cannot glide up from 0: use set", values[0])));
        }
        self.accept(Effect::Glide(parameter), wanted, &values, time).map(Some)
    }

    fn steer(&mut self, channel: usize, alpha: f64) {
        self.path.steer(channel, alpha);
    }

    fn process(&mut self, signals: &mut dyn Signals) {
        for part in parts(signals.length()) {
            self.path.read_signal(signals, part.clone());
            self.buffer.serve(signals, part, |main, side| {
                self.path.plan();
                render(&mut self.path, 0, main, side);
            });
        }
    }

    fn is_at_rest(&self, _length: usize) -> bool {
        self.path.is_at_rest() && self.buffer.can_fill()
    }

    fn play_at_rest(&mut self, samples: &mut [f32]) {
        self.buffer.fill(samples, |blocks| self.path.render(0, blocks));
    }

    fn bare_source(&mut self) -> Option<BareSource<'_>> {
        let FastPath::Bare { gain } = self.path.fast_path else { return None };
        Some(BareSource {
            voices: &mut *self.path.crossfader.playing.voices,
            gain,
            buffer: &mut self.buffer,
        })
    }

    fn has_output(&mut self) -> bool {
        std::mem::replace(&mut self.announced, self.path.warnings) != self.path.warnings
    }

    fn report(&self) -> Option<Report<'_>> {
        Some(self.describe())
    }

    fn notices(&self) -> Vec<Notice> {
        let GeneratorSettings { method, common, .. } = &self.settings;
        let level = common.level;
        let mut notices = Vec::new();
        if level.measure == Measure::Raw {
            if let Scale::PublishedLoud(rms) =
                self.path.crossfader.newest().voices.scale(&method.colour())
            {
                let db = decibels(rms * rms);
                let text = format!(
                    "level raw is {db:+.1} dBFS here, and passes full scale: scale it down"
                );
                notices.push(self.entry.notice("loud", text));
            }
        } else if self.setup.mode.is_pd() && level.db > CLIPPING_DB {
            let readings = self.readings(self.colour());
            let rms = level.gain_db(&readings) + readings.rms;
            if rms > CLIPPING_DB {
                let text = format!("the RMS is {rms:.1} dBFS, and noise above {CLIPPING_DB} clips");
                notices.push(self.entry.warn_once("clip", text));
            }
        }
        if let Some(shortfall) = self.path.warnings.shortfall {
            notices.push(self.entry.notice("shortfall", shortfall.explanation(level)));
        }
        if let Some(overlap) = self.path.warnings.overlap {
            notices.push(self.entry.notice("overlap", overlap.explanation()));
        }
        if let Some(caveat) = method.caveat() {
            notices.push(self.entry.notice(caveat, caveat));
        }
        notices
    }
}
