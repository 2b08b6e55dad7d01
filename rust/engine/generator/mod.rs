//! A generator: what each message does to the sound.

mod report;

use super::algorithm::ALPHA_RANGE;
use super::block_buffer::BlockBuffer;
use super::chain::Chain;
use super::level::Measure;
use super::mixer::Mixer;
use super::object::{ControlInlet, Created, Entry, Host, Instance, Notice, Object, Ports, Setup};
use super::settings::GeneratorSettings;
use super::signals::{Signals, parts};
use super::steering::Steering;
use super::voices::Context;
use crate::control::error::Result;
use crate::control::limits::check_rate;
use crate::control::param::Usage;
use crate::control::parser;
use crate::control::word::Word;
use crate::dsp::fade::{blocks_in, glide_blocks};
use crate::dsp::simd::Block;

/// Out of silence, the noise takes this long to reach its level.
const FADE_IN_SECONDS: f64 = 1.5;

/// The [`super::object::Class`] of a generator with these default settings.
macro_rules! generator_class {
    ($summary:expr, $defaults:expr) => {
        $crate::engine::object::Class {
            summary: $summary,
            defaults: || Box::new($defaults),
            create: |entry, arguments, setup| {
                $crate::engine::generator::Engine::create(entry, $defaults, arguments, setup)
            },
        }
    };
}
pub(crate) use generator_class;

/// What the audio path reads comes first, so that it shares cache lines.
#[repr(C)]
pub struct Engine {
    /// Whether the last block ended with a block, and nothing has been asked since.
    is_in_step: bool,
    mixer: Mixer,
    buffer: BlockBuffer,
    /// Until the first sample, a change starts afresh, exactly as if it had been a creation flag.
    sounded: bool,
    is_steerable: bool,
    told_of_limit: bool,
    entry: &'static Entry,
    setup: Setup,
    generation: u32,
    settings: GeneratorSettings,
}

/// How a new design comes in.
#[derive(Clone, Copy)]
enum Entrance {
    /// From the start of the seed's stream, at once.
    Cut,
    /// From there too, in a crossfade of this many blocks.
    NewStream(u32),
    /// With random numbers of its own, in the usual crossfade.
    Fade,
}

impl Engine {
    pub fn create(
        entry: &'static Entry,
        defaults: GeneratorSettings,
        arguments: &[Word],
        setup: Setup,
    ) -> Result<Created> {
        // A default that the rate leaves no room for is no fault of the arguments.
        let usual = defaults.conflict(setup.rate);
        let conflict = |settings: &GeneratorSettings| {
            settings.conflict(setup.rate).filter(|why| Some(why) != usual.as_ref())
        };
        let (settings, errors) = parser::arguments(entry.name, defaults, arguments, conflict);
        let (common, alpha) = (settings.common, settings.own.steerable_alpha());
        let context = Context {
            is_live: setup.is_live && settings.own.is_slow(),
            ..context(&settings, setup, 0)
        };
        let chain = Chain::new(&settings, context).map_err(|why| entry.error(why))?;
        let steering = Steering::new(alpha, ALPHA_RANGE, common.channels);
        let engine = Self {
            is_in_step: false,
            mixer: Mixer::new(
                chain,
                common.level,
                steering,
                common.channels,
                glide_blocks(setup.rate),
            ),
            buffer: BlockBuffer::new(common.channels, settings.own.has_side_output()),
            sounded: false,
            is_steerable: alpha.is_some(),
            told_of_limit: false,
            entry,
            setup,
            generation: 0,
            settings,
        };
        Ok((Instance::Generator(engine), errors))
    }

    pub fn settings(&self) -> &GeneratorSettings {
        &self.settings
    }

    pub fn rate(&self) -> f64 {
        self.setup.rate
    }

    #[inline(always)]
    pub fn render<S: Signals + ?Sized>(&mut self, signals: &mut S) {
        for part in parts(signals.length()) {
            self.sounded = true;
            if self.is_steerable {
                self.mixer.listen(signals, part.clone());
            }
            self.buffer.serve(&mut self.mixer, signals, part);
        }
        self.is_in_step = self.sounded && self.buffer.is_between_blocks();
    }

    /// A short cut for a block that is one block of each channel, with no control input. It
    /// declines while anything is changing.
    #[inline(always)]
    pub fn try_render_blocks(&mut self, blocks: &mut [Block]) -> bool {
        let gain = self.mixer.steady_gain().filter(|_| self.is_in_step);
        gain.map(|gain| self.mixer.render_steady(gain, blocks)).is_some()
    }

    /// A short cut for blocks of one sample: the next of the only channel, if it is ready.
    #[inline(always)]
    pub fn ready_sample(&mut self) -> Option<f32> {
        self.buffer.next_sample()
    }

    /// Takes on settings that differ from the present ones in the parameter of this name.
    fn apply(&mut self, name: &str, seconds: Option<f64>, wanted: GeneratorSettings) -> Result<()> {
        let (present, rate) = (&self.settings, self.setup.rate);
        let blocks = seconds.map(|seconds| blocks_in(seconds, rate));
        let has_new_level = wanted.common.level != present.common.level;
        let has_new_own = !wanted.own.is_same(&*present.own);
        let has_new_shape = wanted.shape.edges(rate) != present.shape.edges(rate)
            || wanted.shape.correlation != present.shape.correlation;
        if (has_new_own || wanted.shape != present.shape || name == "ch")
            && let Some(why) =
                wanted.conflict(rate).filter(|why| Some(why) != present.conflict(rate).as_ref())
        {
            return Err(self.entry.error(why));
        }
        self.mixer.tidy();
        let was_silent = self.sounded && self.mixer.is_silent();
        let (is_level, is_alpha) =
            (matches!(name, "level" | "lufs" | "dba"), name == "alpha" && self.is_steerable);
        if is_level {
            self.mixer.set_level(
                wanted.common.level,
                blocks.filter(|_| wanted.common.level.measure != Measure::Raw),
            );
        } else if let Some(alpha) = wanted.own.steerable_alpha().filter(|_| is_alpha) {
            self.mixer.set_alpha(alpha, blocks);
        }
        let entrance = match name {
            "seed" => Some(
                blocks.filter(|_| seconds > Some(0.0)).map_or(Entrance::Cut, Entrance::NewStream),
            ),
            "ch" => self.entrance_after_resize(&wanted),
            _ if is_level || is_alpha => {
                let starts_afresh = !self.sounded && blocks.is_none() && !wanted.own.is_tabulated();
                (starts_afresh && (has_new_level || is_alpha)).then_some(Entrance::Cut)
            }
            _ if has_new_shape => Some(Entrance::Fade),
            _ if has_new_own && !(self.sounded && self.mixer.retune(&*wanted.own)) => {
                Some(Entrance::Fade)
            }
            _ => None,
        };
        let chain =
            entrance.map(|entrance| self.design(&wanted, self.setup, entrance)).transpose()?;
        if wanted.common.channels != self.settings.common.channels {
            self.mixer.resize(wanted.common.channels);
            self.buffer.resize(wanted.common.channels, &mut self.mixer);
        }
        if has_new_level && !is_level {
            self.mixer.set_level(wanted.common.level, None);
        }
        chain.into_iter().for_each(|(chain, entrance)| self.bring_in(chain, entrance));
        if was_silent && !self.mixer.newest().calibration.is_silent() {
            self.mixer.fade_in(blocks_in(FADE_IN_SECONDS, rate));
        }
        self.settings = wanted;
        Ok(())
    }

    /// New channels of a correlated or a tabulated design need a new one.
    fn entrance_after_resize(&self, wanted: &GeneratorSettings) -> Option<Entrance> {
        let grows = wanted.common.channels > self.settings.common.channels;
        let is_correlated = self.is_steerable && wanted.shape.correlation > 0.0;
        (grows && (is_correlated || wanted.own.is_tabulated())).then_some(Entrance::Fade)
    }

    /// Changes nothing yet, so that a design that fails leaves the sound as it is.
    fn design(
        &self,
        settings: &GeneratorSettings,
        setup: Setup,
        entrance: Entrance,
    ) -> Result<(Chain, Entrance)> {
        let entrance = match entrance {
            // The old design must play on until the new one is there.
            Entrance::Cut if setup.is_live && settings.own.is_tabulated() => {
                Entrance::NewStream(glide_blocks(setup.rate))
            }
            _ if !(self.sounded || setup.is_live && settings.own.is_tabulated()) => Entrance::Cut,
            entrance => entrance,
        };
        let context = match entrance {
            Entrance::Cut => context(settings, setup, 0),
            Entrance::NewStream(_) => Context { takes_over: true, ..context(settings, setup, 0) },
            Entrance::Fade => {
                Context { takes_over: true, ..context(settings, setup, self.next_generation()) }
            }
        };
        Ok((Chain::new(settings, context).map_err(|why| self.entry.error(why))?, entrance))
    }

    fn next_generation(&self) -> u32 {
        self.generation.checked_add(1).unwrap_or(1)
    }

    fn bring_in(&mut self, mut chain: Chain, entrance: Entrance) {
        match entrance {
            Entrance::Cut => {
                (self.generation, self.sounded) = (0, false);
                self.buffer.restart();
                return self.mixer.cut_to(chain);
            }
            Entrance::NewStream(blocks) => (self.generation, chain.fade_blocks) = (0, blocks),
            Entrance::Fade => self.generation = self.next_generation(),
        }
        self.mixer.fade_to(chain);
    }
}

fn context(
    settings: &GeneratorSettings,
    Setup { rate, simd, is_live }: Setup,
    generation: u32,
) -> Context {
    let (seed, channels) = (settings.common.seed, settings.common.channels);
    Context { rate, simd, seed, channels, generation, takes_over: false, in_unison: false, is_live }
}

impl Object for Engine {
    fn entry(&self) -> &'static Entry {
        self.entry
    }

    fn ports(&self) -> Ports {
        Ports {
            control: if self.is_steerable { ControlInlet::RightSignal } else { ControlInlet::None },
            signal_outlets: 1 + usize::from(self.settings.own.has_side_output()),
            has_message_outlet: self.settings.own.is_tabulated(),
        }
    }

    fn channels(&self) -> usize {
        self.settings.common.channels
    }

    fn summary(&self) -> String {
        self.title(&|_| true)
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
            return self.answer(message.values, host);
        }
        self.is_in_step = false;
        self.apply(message.spec.name, message.seconds, message.settings)?;
        if message.spec.name == "alpha" && self.is_steerable {
            host.clear_control();
        }
        Ok(())
    }

    fn set_rate(&mut self, rate: f64) -> Result<()> {
        if check_rate(self.entry.name, rate)? != self.setup.rate {
            let setup = Setup { rate, ..self.setup };
            let (chain, entrance) = self.design(&self.settings, setup, Entrance::Fade)?;
            (self.setup, self.is_in_step) = (setup, false);
            self.mixer.tidy();
            self.mixer.set_glide(glide_blocks(rate));
            self.bring_in(chain, entrance);
        }
        Ok(())
    }

    fn steer(&mut self, channel: usize, alpha: f64) {
        self.mixer.steer(channel, alpha);
    }

    fn process(&mut self, signals: &mut dyn Signals) {
        self.render(signals);
    }

    #[inline(always)]
    fn has_news(&mut self) -> bool {
        if self.mixer.steady_gain().is_some() && !self.mixer.has_started {
            return false;
        }
        self.mixer.has_started = self.mixer.has_started && self.settings.own.is_tabulated();
        let is_limited = self.mixer.newest().calibration.was_limited;
        let is_newly_limited =
            !std::mem::replace(&mut self.told_of_limit, is_limited) && is_limited;
        is_newly_limited || self.mixer.has_started
    }

    fn send_news(&mut self, host: &mut dyn Host) {
        if std::mem::take(&mut self.mixer.has_started) {
            host.output(&[Word::Text("bang")]);
        }
    }

    fn notices(&self) -> Vec<Notice> {
        self.all_notices()
    }
}
