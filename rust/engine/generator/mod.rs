//! What all generators share: parameters, seed, level, channels and block size.

mod report;

use super::framer::{Block, Leftovers, Sample};
use super::mixer::{Mixer, Plan};
use super::voices::{Ensemble, Stage};
use crate::control::error::Result;
use crate::control::limits::check_rate;
use crate::control::param::Kind;
use crate::control::word::Word;
use crate::dsp::amplitude;
use crate::dsp::fade::glide_frames;
use crate::dsp::simd::FRAME;
use crate::engine::algorithm::Scale;
use crate::engine::settings::{DEFAULT_LEVEL_DB, Level, Settings};
use crate::objects::catalog::Entry;
use std::ops::Range;

/// What the audio path reads comes first, so that it shares cache lines.
#[repr(C)]
pub struct Engine {
    leftovers: Leftovers,
    mixer: Mixer,
    /// Until the first sample, a change starts afresh, exactly as if it had been a creation flag.
    sounded: bool,
    steering_range: Option<[f64; 2]>,
    /// The latest value that a signal gave the first channel, if `settings` lacks it.
    steered: Option<f64>,
    entry: &'static Entry,
    stage: Stage,
    settings: Settings,
}

impl Engine {
    pub fn new(
        entry: &'static Entry,
        settings: Settings,
        rate: f64,
        simd: fearless_simd::Level,
    ) -> Result<Self> {
        Ok(Self::start(entry, settings, check_rate(entry.name, rate)?, simd))
    }

    fn start(
        entry: &'static Entry,
        settings: Settings,
        rate: f64,
        simd: fearless_simd::Level,
    ) -> Self {
        let stage = Stage { rate, simd, seed: settings.seed.bits(), predecessors: 0 };
        let ensemble = cast(entry, &settings, stage);
        let rms = output_rms(settings.level, &*ensemble);
        Self {
            leftovers: Leftovers::new(settings.channels, entry.has_side_output(&settings)),
            mixer: Mixer::new(ensemble, rms as f32, glide_frames(rate)),
            sounded: false,
            steering_range: entry.steering_range(),
            steered: None,
            entry,
            stage,
            settings,
        }
    }

    pub fn entry(&self) -> &'static Entry {
        self.entry
    }

    pub fn settings(&self) -> &Settings {
        &self.settings
    }

    pub fn rate(&self) -> f64 {
        self.stage.rate
    }

    /// At an unchanged rate the stream goes on untouched.
    pub fn set_rate(&mut self, rate: f64) -> Result<()> {
        if check_rate(self.entry.name, rate)? != self.stage.rate {
            self.adopt_steering();
            self.stage.rate = rate;
            match self.sounded {
                true => self.replace_ensemble(),
                false => self.restart(),
            }
            self.mixer.glide_to(self.rms() as f32);
        }
        Ok(())
    }

    /// Obeys a message, and says which kind of parameter it set.
    pub fn message(&mut self, words: &[Word]) -> Result<Kind> {
        self.adopt_steering();
        let (param, settings) = self.entry.parse_message(self.settings, words)?;
        self.apply(param.kind, settings);
        Ok(param.kind)
    }

    /// Takes on settings that differ from the present ones in one parameter, of this kind.
    pub fn apply(&mut self, kind: Kind, settings: Settings) {
        let before = std::mem::replace(&mut self.settings, settings);
        self.mixer.tidy();
        match kind {
            Kind::Seed => self.restart(),
            Kind::Channels => self.resize(),
            _ if settings == before => {}
            _ if !self.sounded => self.restart(),
            Kind::Level => {}
            Kind::Mode => self.replace_ensemble(),
            _ if self.mixer.newest_mut().retune(&settings) => {}
            _ => self.replace_ensemble(),
        }
        if self.is_steerable(kind) {
            for channel in 0..settings.channels {
                self.mixer.for_each_ensemble(|ensemble| ensemble.steer(channel, settings.own[0]));
            }
        }
        self.mixer.glide_to(self.rms() as f32);
    }

    /// Whether this is the parameter that a signal may steer.
    pub fn is_steerable(&self, kind: Kind) -> bool {
        self.entry.steerable && kind == self.entry.params[0].kind
    }

    /// Sends one channel towards a signal's value. NaN and infinity hold the last good one.
    #[inline(always)]
    pub fn steer(&mut self, channel: usize, value: f64) {
        if let (true, Some([min, max])) = (value.is_finite(), self.steering_range) {
            let value = value.max(min).min(max);
            self.mixer.for_each_ensemble(|ensemble| ensemble.steer(channel, value));
            if channel == 0 {
                self.steered = Some(value);
            }
        }
    }

    /// Fills `part` of each channel of the block.
    #[inline(always)]
    pub fn render<T: Sample>(&mut self, block: Block<T>, part: Range<usize>) {
        let is_one_frame = block.length == FRAME && part == (0..FRAME);
        if !(is_one_frame && self.try_render_frame(block.main)) {
            self.sounded |= !part.is_empty();
            self.leftovers.serve(&mut self.mixer, &mut { block }, part);
        }
    }

    /// A short cut for blocks of one frame, which declines while anything is changing.
    #[inline(always)]
    pub fn try_render_frame<T: Sample>(&mut self, main: &mut [T]) -> bool {
        self.sounded = true;
        self.leftovers.try_serve_frame(&mut self.mixer, main)
    }

    /// A short cut for blocks of one sample: the next of the only channel, if it is ready.
    #[inline(always)]
    pub fn ready_sample(&mut self) -> Option<f32> {
        self.leftovers.next_sample()
    }

    /// Brings the settings up to date with the steering signal, for whatever is designed next.
    pub fn adopt_steering(&mut self) {
        if let Some(value) = self.steered.take().filter(|&value| value != self.settings.own[0]) {
            self.settings.own[0] = value;
            self.mixer.newest_mut().retune(&self.settings);
        }
    }

    fn rms(&self) -> f64 {
        output_rms(self.settings.level, self.mixer.newest())
    }

    fn restart(&mut self) {
        *self = Self::start(self.entry, self.settings, self.stage.rate, self.stage.simd);
    }

    fn replace_ensemble(&mut self) {
        self.stage.predecessors = self.stage.predecessors.checked_add(1).unwrap_or(1);
        self.mixer
            .queue(cast(self.entry, &self.settings, self.stage), glide_frames(self.stage.rate));
    }

    fn resize(&mut self) {
        let (channels, plan) = (self.settings.channels, Plan::Steady(self.rms() as f32));
        self.mixer.for_each_ensemble(|ensemble| ensemble.resize(channels));
        self.leftovers.resize(channels, |channel, main, side| {
            self.mixer.render(plan, channel, main);
            self.mixer.side_output(channel, side);
        });
    }
}

fn cast(entry: &Entry, settings: &Settings, stage: Stage) -> Box<dyn Ensemble> {
    let mut ensemble = (entry.build)(settings, stage);
    ensemble.resize(settings.channels);
    ensemble
}

fn output_rms(level: Level, ensemble: &dyn Ensemble) -> f64 {
    match level {
        Level::Decibels(db) => amplitude(db),
        Level::Raw => match ensemble.description().scale() {
            Scale::Arbitrary(_) => amplitude(DEFAULT_LEVEL_DB),
            Scale::Published(rms) | Scale::PublishedLoud(rms) => rms,
        },
    }
}
