//! A generator: what each message does to the sound.

use super::block_buffer::BlockBuffer;
use super::calibration::Calibration;
use super::chain::Chain;
use super::colour::Colour;
use super::controls::Controls;
use super::host::Host;
use super::level::Measure;
use super::mixer::{Heard, Mixer, Waiting};
use super::object::{ControlInlet, Created, Entry, Notice, Object, Ports, Setup};
use super::report::Report;
use super::restart::Restart;
use super::settings::GeneratorSettings;
use super::shape::Shape;
use super::signals::{Resting, Signals};
use super::spectrum::Scale;
use super::steering::Steering;
use super::voices::Context;
use crate::control::error::Result;
use crate::control::limits::check_rate;
use crate::control::param::{Effect, Parameters, Usage};
use crate::control::parameter::Parameter;
use crate::control::parser::{self, Message};
use crate::control::word::Word;
use crate::dsp::fade::{Crossfade, blocks_in};
use crate::dsp::simd::Block;
use crate::dsp::{amplitude, decibels};
use std::cell::Cell;

/// Above this RMS, Gaussian noise passes full scale many times a second.
const CLIPPING_DB: f64 = -10.0;
/// A stream that restarts soon after its start is still like itself in the bass, and the crossfade would
/// then rise by 3 dB. Allowing for this much keeps it under that, and dips by 0.6 dB otherwise.
const SELF_CORRELATION: f32 = 0.15;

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

/// What the audio path reads comes first, so that it shares cache lines.
#[repr(C)]
pub struct Engine {
    buffer: BlockBuffer,
    /// Until the stream's first sample, a change acts as if it had been a creation flag.
    is_at_start: bool,
    /// Whether any stream has been heard.
    has_sounded: bool,
    /// What the host has been told of.
    announced: Heard,
    restart: Restart<Controls>,
    mixer: Mixer,
    entry: &'static Entry,
    setup: Setup,
    generation: u32,
    /// Whether it was made in Pd with a first argument of 0.
    had_zero_argument: bool,
    settings: GeneratorSettings,
    /// The gain of the last report, since a program may ask for the spectrum a point at a time.
    reported_gain: Cell<Option<(Colour, f64)>>,
}

/// How a change comes in.
#[derive(Clone, Copy, PartialEq)]
enum Transition {
    /// The noise goes on unbroken, and follows the controls.
    InPlace,
    /// A new design plays the seed's stream from its start, at once.
    Cut,
    /// The same, in a crossfade of so many seconds between noises that have this correlation.
    NewStream(f64, f32),
    /// The present design does, on the message's own sample.
    Rewind,
    /// A new design with random numbers of its own fades in, over at least so many seconds.
    Crossfade(f64),
}

impl Engine {
    pub fn create(
        entry: &'static Entry,
        defaults: GeneratorSettings,
        arguments: &[Word],
        setup: Setup,
    ) -> Created {
        // A default that the rate leaves no room for is no fault of the arguments.
        let usual = defaults.shape.conflict(setup.rate);
        let conflict = |settings: &GeneratorSettings| {
            settings.shape.conflict(setup.rate).filter(|why| Some(why) != usual.as_ref())
        };
        let (settings, errors) = parser::arguments(entry.name, defaults, arguments, conflict);
        let (level, channels) = (settings.common.level, settings.common.channels);
        let controls = Controls::new(level, &settings.own.colour(), &settings.shape, setup.rate);
        let steering =
            Steering::new(setup.simd, if settings.is_steerable() { channels } else { 0 });
        let chain = Chain::new(&settings, context(&settings, setup), &controls);
        let engine = Self {
            buffer: BlockBuffer::new(channels, settings.own.has_side_output()),
            is_at_start: true,
            has_sounded: false,
            announced: Heard::default(),
            restart: Restart::new(),
            mixer: Mixer::new(chain, controls, steering, setup.rate),
            entry,
            setup,
            generation: 0,
            had_zero_argument: setup.is_live
                && parser::first_argument(&settings.specs(), arguments) == Some(Word::Number(0.0)),
            settings,
            reported_gain: Cell::new(None),
        };
        (Box::new(engine), errors)
    }

    /// The one place that decides how a message comes in.
    fn transition(
        &self,
        change: Effect,
        wanted: &GeneratorSettings,
        seconds: Option<f64>,
    ) -> Transition {
        let (present, seconds) = (&self.settings, seconds.unwrap_or(0.0));
        let needs_design = match change {
            Effect::Seed if seconds > 0.0 && !self.is_at_start => {
                return Transition::NewStream(seconds, 0.0);
            }
            Effect::Seed => return Transition::Cut,
            Effect::Restart if seconds > 0.0 && !self.is_at_start => {
                return Transition::NewStream(seconds, SELF_CORRELATION);
            }
            Effect::Restart => return Transition::Rewind,
            Effect::Design => !wanted.own.plays_as(&*present.own, self.setup.rate),
            Effect::Glide(_) => wanted.shape.needs_design_after(&present.shape, self.setup.rate),
            Effect::Bands | Effect::Band => false,
            // New voices of the shared noise would not be in step with the others.
            Effect::Channels => {
                let grows = wanted.common.channels > present.common.channels;
                grows && present.is_steerable() && present.shape.correlation > 0.0
            }
        };
        match change {
            _ if !needs_design => Transition::InPlace,
            _ if self.is_at_start && seconds == 0.0 => Transition::Cut,
            // The correlation itself takes the time, but a filter that came with it keeps its own.
            Effect::Glide(Parameter::Correlation) => {
                Transition::Crossfade(self.mixer.waiting_seconds())
            }
            _ => Transition::Crossfade(seconds),
        }
    }

    fn apply(
        &mut self,
        Message { spec, values, seconds, settings }: Message<GeneratorSettings>,
        host: &mut dyn Host,
    ) {
        let transition = self.transition(spec.effect, &settings, seconds);
        let before = std::mem::replace(&mut self.settings, settings);
        match spec.effect {
            Effect::Glide(parameter) => self.aim(parameter, seconds),
            Effect::Bands => self.aim_bands(|_| true, seconds),
            Effect::Band => {
                self.aim_bands(|band| values[0] == Word::Number((band + 1) as f64), seconds)
            }
            Effect::Channels => self.resize(),
            Effect::Restart => self.restart.cancel(),
            Effect::Design | Effect::Seed => {}
        }
        match transition {
            Transition::InPlace if spec.effect.takes_time() => {
                self.start_afresh_if_unheard(seconds)
            }
            Transition::InPlace => {}
            Transition::Rewind if self.restart.ask(host) => {}
            Transition::Rewind => self.rewind(),
            _ => self.design(transition, before.shape.switches(self.setup.rate)),
        }
    }

    fn rewind(&mut self) {
        self.generation = 0;
        self.is_at_start = true;
        self.buffer.restart();
        self.mixer.rewind();
    }

    #[inline(always)]
    fn land_restart(&mut self, within: usize) {
        if let Some(copies) = self.restart.take_due(within) {
            self.mixer.controls_mut().adopt(copies);
            self.rewind();
        }
    }

    /// Sends a control to the value that its setting has.
    fn aim(&mut self, parameter: Parameter, seconds: Option<f64>) {
        let GeneratorSettings { own, common, shape } = &self.settings;
        match parameter {
            Parameter::Level => {
                if common.level.measure.is_weighted() {
                    self.mixer.prepare_weighting();
                }
                self.mixer.controls_mut().level.aim(common.level, seconds);
            }
            Parameter::Alpha => self.mixer.command_alpha(own.colour().alpha, seconds),
            _ => self.mixer.controls_mut().aim_shape(parameter, shape, self.setup.rate, seconds),
        }
    }

    fn aim_bands(&mut self, named: impl Fn(usize) -> bool, seconds: Option<f64>) {
        let controls = self.mixer.controls_mut();
        controls.aim_bands(self.settings.own.colour().bands, named, seconds);
        if !self.has_sounded && seconds.unwrap_or(0.0) == 0.0 {
            controls.gate.jump_to(controls.gate.target());
        }
    }

    fn resize(&mut self) {
        let (mixer, channels) = (&mut self.mixer, self.settings.common.channels);
        mixer.resize(channels);
        self.buffer.resize(channels, |first, main, side| render(mixer, first, main, side));
    }

    fn start_afresh_if_unheard(&mut self, seconds: Option<f64>) {
        if self.is_at_start && seconds.unwrap_or(0.0) == 0.0 {
            self.mixer.restart();
        }
    }

    /// Brings in a new chain for the settings. `were_on` says which filters the last one had.
    fn design(&mut self, transition: Transition, were_on: [bool; 3]) {
        let rate = self.setup.rate;
        self.mixer.controls_mut().place_new_filters(were_on, &self.settings.shape, rate);
        self.generation = match transition {
            Transition::Crossfade(_) => self.generation.checked_add(1).unwrap_or(1),
            _ => 0,
        };
        let (generation, takes_over) = (self.generation, transition != Transition::Cut);
        let context = Context { generation, takes_over, ..context(&self.settings, self.setup) };
        let chain = Chain::new(&self.settings, context, self.mixer.controls());
        let (fade_blocks, correlation) = match transition {
            Transition::NewStream(seconds, correlation) => (blocks_in(seconds, rate), correlation),
            Transition::Crossfade(seconds) => {
                (blocks_in(seconds, rate).max(chain.shortest_fade()), 0.0)
            }
            _ => {
                self.is_at_start = true;
                self.buffer.restart();
                return self.mixer.cut_to(chain);
            }
        };
        self.mixer.fade_to(Waiting {
            chain,
            fade_blocks,
            crossfade: Crossfade::for_correlation(correlation),
        });
    }

    /// A high-pass that leaves nothing is refused, unless a change of rate has put it there.
    fn check_highpass(&self, wanted: &Shape) -> Result<()> {
        let is_new = wanted.highpass != self.settings.shape.highpass;
        let conflict = is_new.then(|| wanted.highpass_conflict(self.setup.rate)).flatten();
        conflict.map_or(Ok(()), |why| Err(self.entry.error(why)))
    }

    /// The settings, with the α that the first channel has.
    fn heard_settings(&self) -> GeneratorSettings {
        let mut settings = self.settings.clone();
        if let Some(alpha) = self.mixer.steering().alpha(0) {
            // It came as a single, so this is how it was typed.
            settings.own.assign("alpha", &[Word::parse(&(alpha as f32).to_string())]);
        }
        settings
    }

    /// For the first channel, once all ramps are over.
    fn describe(&self) -> Report<'_> {
        let (design, rate, level) =
            (self.mixer.newest().design(), self.setup.rate, self.settings.common.level);
        let (own, edges) =
            (self.settings.own.colour(), self.settings.shape.edges(rate).uncrossed());
        let colour = Colour { alpha: self.mixer.steering().alpha(0).unwrap_or(own.alpha), ..own };
        let known =
            self.reported_gain.get().filter(|(known, _)| *known == colour).map(|(_, gain)| gain);
        let gain = known.unwrap_or_else(|| {
            let readings = Calibration::exact_readings(
                design,
                &colour,
                rate,
                &edges,
                self.settings.is_steerable(),
            );
            if design.scale(&colour).rms() > 0.0 {
                amplitude(level.gain_db(&readings))
            } else {
                0.0
            }
        });
        self.reported_gain.set(Some((colour, gain)));
        let (seed, mut settings) = (self.settings.common.seed, self.heard_settings());
        settings.show_resolved_mode(rate);
        Report {
            name: self.entry.name,
            rate,
            settings: Box::new(settings),
            seed,
            period: None,
            spectrum: design.spectrum(colour),
            edges,
            gain,
        }
    }
}

fn context(settings: &GeneratorSettings, Setup { rate, simd, .. }: Setup) -> Context {
    Context {
        rate,
        simd,
        seed: settings.common.seed,
        generation: 0,
        takes_over: false,
        in_unison: false,
    }
}

#[inline(always)]
fn render(mixer: &mut Mixer, first: usize, main: &mut [Block], side: &mut [Block]) {
    mixer.render(first, main);
    (first..).zip(side).for_each(|(channel, block)| mixer.side_output(channel, block));
}

impl Object for Engine {
    fn entry(&self) -> &'static Entry {
        self.entry
    }

    fn ports(&self) -> Ports {
        let is_steerable = self.mixer.steering().is_possible();
        Ports {
            control: if is_steerable { ControlInlet::RightSignal } else { ControlInlet::None },
            signal_outlets: 1 + usize::from(self.settings.own.has_side_output()),
            has_message_outlet: false,
        }
    }

    fn channels(&self) -> usize {
        self.settings.common.channels
    }

    fn summary(&self) -> String {
        self.describe().title(&|_| true)
    }

    fn handle_message(&mut self, words: &[Word], host: &mut dyn Host) -> Result<()> {
        // `get` is to give the α that is heard, which a float in the right inlet may have set.
        let heard = (words.first() == Some(&Word::Text("get"))).then(|| self.heard_settings());
        let Some(message) =
            self.entry.parse(heard.as_ref().unwrap_or(&self.settings), words, host)?
        else {
            return Ok(());
        };
        if message.spec.usage == Usage::Request {
            return self.describe().answer(message.values, host);
        }
        self.check_highpass(&message.settings.shape)?;
        if message.spec.effect == Effect::Glide(Parameter::Alpha) {
            host.clear_control();
        }
        self.reported_gain.set(None);
        self.mixer.free_spent_chains();
        self.land_restart(usize::MAX);
        self.restart.note(self.mixer.controls(), host);
        self.apply(message, host);
        Ok(())
    }

    fn glide(&mut self, parameter: Parameter, value: f64, ms: f64) -> Result<()> {
        let seconds = Some(self.entry.glide_time(&self.settings, parameter, value, ms)?);
        let (object, value) = (self.entry.name, [Word::Number(value)]);
        let GeneratorSettings { own, common, shape } = &mut self.settings;
        match parameter {
            Parameter::Level => {
                let name = common.level.measure.name();
                parser::assign(object, common, name, &value)?
            }
            Parameter::Alpha => parser::assign(object, &mut **own, parameter.name(), &value)?,
            _ => {
                let mut wanted = *shape;
                parser::assign(object, &mut wanted, parameter.name(), &value)?;
                if wanted.needs_design_after(shape, self.setup.rate) {
                    let (name, [value]) = (parameter.name(), value);
                    let problem = format!(
                        "{name} {value} would switch it on or off, which cannot glide: use set"
                    );
                    return Err(self.entry.error(problem));
                }
                self.check_highpass(&wanted)?;
                self.settings.shape = wanted;
            }
        }
        self.reported_gain.set(None);
        self.aim(parameter, seconds);
        self.start_afresh_if_unheard(seconds);
        Ok(())
    }

    fn set_rate(&mut self, rate: f64) -> Result<()> {
        if check_rate(self.entry.name, rate)? != self.setup.rate {
            let were_on = self.settings.shape.switches(self.setup.rate);
            self.setup.rate = rate;
            self.reported_gain.set(None);
            self.mixer.set_rate(rate);
            self.design(
                if self.is_at_start { Transition::Cut } else { Transition::Crossfade(0.0) },
                were_on,
            );
        }
        Ok(())
    }

    fn steer(&mut self, channel: usize, alpha: f64) {
        self.mixer.steer(channel, alpha);
    }

    fn restart_in(&mut self, samples: usize) {
        self.restart.schedule(samples, self.mixer.controls_mut());
    }

    fn process(&mut self, signals: &mut dyn Signals) {
        let (mut start, length) = (0, signals.length());
        while start < length {
            self.land_restart(0);
            let part = self.restart.next_part(start, length);
            start = part.end;
            self.is_at_start = false;
            self.has_sounded = true;
            self.mixer.listen(signals, part.clone());
            self.buffer.serve(signals, part, |main, side| {
                self.mixer.advance();
                render(&mut self.mixer, 0, main, side);
            });
        }
    }

    fn at_rest(&mut self) -> Option<&mut (dyn Resting + 'static)> {
        self.mixer.at_rest().filter(|_| self.buffer.may_be_bypassed() && self.restart.is_idle())
    }

    fn filled_buffer(&mut self) -> Option<&mut BlockBuffer> {
        self.restart.is_idle().then(|| self.buffer.refill(|| self.mixer.at_rest()))
    }

    fn has_news(&mut self) -> bool {
        std::mem::replace(&mut self.announced, self.mixer.heard) != self.mixer.heard
    }

    fn report(&self) -> Option<Report<'_>> {
        Some(self.describe())
    }

    fn notices(&self) -> Vec<Notice> {
        let (level, heard, mut notices) =
            (self.settings.common.level, self.mixer.heard, Vec::new());
        if level.measure == Measure::Raw
            && let Scale::PublishedLoud(rms) =
                self.mixer.newest().design().scale(&self.settings.own.colour())
        {
            let db = decibels(rms * rms);
            let text =
                format!("level raw is {db:+.1} dBFS here, and passes full scale: scale it down");
            notices.push(self.entry.notice("loud", text));
        }
        if self.setup.is_live && level.measure != Measure::Raw && level.db > CLIPPING_DB {
            let rms = self.mixer.playing().rms_db(level);
            let text = || format!("the RMS is {rms:.1} dBFS, and noise above {CLIPPING_DB} clips");
            notices.extend((rms > CLIPPING_DB).then(|| self.entry.surprise("clip", text())));
        }
        let surprise = self.settings.own.surprise_at_zero().filter(|_| self.had_zero_argument);
        notices.extend(surprise.map(|text| self.entry.surprise("zero", text)));
        if heard.is_limited && level.measure.is_weighted() {
            notices.push(self.entry.limit_notice(level));
        }
        notices.extend(
            heard.overlap.map(|overlap| self.entry.notice("overlap", overlap.explanation())),
        );
        notices.extend(self.settings.own.caveat().map(|caveat| self.entry.notice(caveat, caveat)));
        notices
    }
}
