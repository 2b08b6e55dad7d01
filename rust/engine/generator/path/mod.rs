//! A generator's signal path, which [`Path::render`] shows.
//!
//! ```text
//! source × its gain ──────────┬─> crossfade ─> filters ─> × the user's dB
//! outgoing source × its gain ─┘
//! ```
//!
//! Only [`Path::new`], [`Path::resize`] and [`Path::set_rate`] allocate.
//!
//! Read this file first. `plan.rs` decides, before each block, how far everything moves.

mod plan;

use super::controls::Controls;
use super::correlation::Correlation;
use super::crossfade::Crossfader;
use super::layer::{Layer, Stream};
use super::limiter::Limiter;
use super::steering::Steering;
use crate::dsp::fade::{Fade, blocks_in};
use crate::dsp::filter::butterworth::Kind;
use crate::dsp::simd::{BLOCK, Block};
use crate::dsp::time::Time;
use crate::engine::filters::Filters;
use crate::engine::filters::settings::{FilterSettings, Overlap};
use crate::engine::level::Shortfall;
use crate::engine::level::volume::Volume;
use crate::engine::object::change::{Change, Target};
use crate::engine::object::signals::Signals;
use std::ops::Range;
use std::slice::from_mut;

/// Each block is first planned, once for all channels, and then rendered for each.
///
/// The fields that every block reads come first, so that they share cache lines.
#[repr(C)]
pub struct Path {
    pub fast_path: FastPath,
    phase: Phase,
    pub warnings: Warnings,
    /// Whether noise starts at full level out of silence, as it does at the first sample and at a
    /// `restart`.
    skips_fade_in: bool,
    pub steering: Steering,
    pub crossfader: Crossfader,
    filters: Filters,
    correlation: Correlation,
    /// The output gain in this block, for each of the source's colours.
    volumes: Vec<Volume>,
    channels: usize,
    rate: f64,
    seed: u64,
    controls: Controls,
    limiter: Limiter,
}

/// A simpler way to render the path, while all channels have the same steady gains and no correlation.
#[derive(Clone, Copy)]
pub enum FastPath {
    None,
    /// Only the source runs.
    Bare {
        gain: f32,
    },
    /// The source runs with its gain, and then the filters at rest with the volume.
    Filtered {
        gain: f32,
        volume: f32,
    },
}

#[derive(Clone, Copy, PartialEq)]
enum Phase {
    /// The stream is to start at the next block, with all that has been set in force.
    Rewound,
    /// The stream has been started, and nothing has been heard or set since.
    Ready,
    /// A control, a filter or a crossfade may be moving.
    Changing,
    /// Only a colour may be moving.
    Steering,
    /// The last plan holds until something is changed.
    Resting,
}

/// Warnings for the user. They are updated only once a change is over, and they stay, so that a knob
/// cannot flood the console.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Warnings {
    /// Why the level has not been met since the last change, if it has not.
    pub shortfall: Option<Shortfall>,
    /// The first overlap of the filters that was heard.
    pub overlap: Option<Overlap>,
}

impl Path {
    /// Renders the planned block of each channel from `first` on.
    #[inline(always)]
    pub fn render(&mut self, first: usize, blocks: &mut [Block]) {
        let voices = &mut self.crossfader.playing.voices;
        match self.fast_path {
            FastPath::None => self.render_all_stages(first, blocks),
            FastPath::Bare { gain } => voices.render(first, gain, blocks),
            FastPath::Filtered { gain, volume } => {
                voices.render(first, gain, blocks);
                self.filters.run_at_rest(first, volume, blocks);
            }
        }
    }

    #[inline(never)]
    fn render_all_stages(&mut self, first: usize, blocks: &mut [Block]) {
        let Crossfader { playing, outgoing, .. } = &mut self.crossfader;
        for (channel, block) in (first..).zip(&mut *blocks) {
            let mix_gains = self.correlation.mix_gains(channel);
            playing.render(channel, mix_gains, block);
            if let Some(outgoing) = outgoing {
                let mut old = [0.0; BLOCK];
                outgoing.layer.render(channel, mix_gains, &mut old);
                outgoing.crossfade.mix_blocks(outgoing.along, &old, block);
            }
        }
        self.filters.run(first, blocks);
        for (channel, block) in (first..).zip(blocks) {
            self.volumes[self.crossfader.playing.index_of(channel)].apply(block);
        }
    }

    /// Makes a path with no channel yet.
    pub fn new(
        source: Layer,
        filters: Filters,
        controls: Controls,
        steering: Steering,
        seed: u64,
        rate: f64,
    ) -> Self {
        Self {
            fast_path: FastPath::None,
            phase: Phase::Rewound,
            crossfader: Crossfader::new(source),
            correlation: Correlation::default(),
            volumes: vec![Volume::resting(controls.volume())],
            limiter: Limiter::new(&controls.level, &filters),
            filters,
            steering,
            warnings: Warnings::default(),
            skips_fade_in: true,
            channels: 0,
            rate,
            seed,
            controls,
        }
    }

    pub fn is_at_start(&self) -> bool {
        matches!(self.phase, Phase::Rewound | Phase::Ready)
    }

    pub fn is_at_rest(&self) -> bool {
        self.phase == Phase::Resting
    }

    /// Sets the target of whatever a change moves. The next plans then move it there.
    /// `seed` is the one that the settings now have.
    pub fn apply(&mut self, change: Change, seed: u64) {
        let Change { target, time } = change;
        self.wake();
        self.crossfader.queue_prepared(self.min_fade());
        match target {
            Target::Level(level) => self.controls.level.set_target(level, time),
            Target::Alpha(alpha) => self.steering.command(&mut self.controls.alpha, alpha, time),
            Target::Bands(gains, named) => self.controls.set_bands(gains, named, time),
            Target::Filter(kind, hz) => self.filters.set_target(kind, hz, time),
            Target::NotchWidth(octaves, hz) => self.filters.set_notch_width(octaves, hz, time),
            Target::Correlation(correlation) => {
                self.controls.correlation.set_target(correlation, time)
            }
            Target::Seed | Target::Restart => {
                self.seed = seed;
                match time {
                    Time::Ramp(seconds) => {
                        self.crossfader.fade_to_start(blocks_in(seconds, self.rate))
                    }
                    Time::Glide | Time::Jump => {
                        self.phase = Phase::Rewound;
                        self.skips_fade_in |= matches!(target, Target::Restart);
                    }
                }
            }
            Target::Method | Target::Frequency(_) => {}
        }
    }

    pub fn steer(&mut self, channel: usize, alpha: f64) {
        if self.steering.steer(channel, alpha) {
            self.follow_steering();
        }
    }

    fn wake(&mut self) {
        self.phase = if self.is_at_start() { Phase::Rewound } else { Phase::Changing };
    }

    fn min_fade(&self) -> u32 {
        blocks_in(self.filters.slew_limit().fade_seconds(), self.rate)
    }

    /// Goes on at a new sample rate. A source for that rate must have been prepared.
    pub fn set_rate(&mut self, settings: &FilterSettings, rate: f64) {
        self.rate = rate;
        self.filters.set_rate(settings, rate);
        self.limiter.set_rate(rate);
        if !self.is_at_start() {
            self.follow_rate();
        }
        self.apply(Change::now(Target::Method), self.seed);
    }

    pub fn resize(&mut self, channels: usize) {
        let had = std::mem::replace(&mut self.channels, channels);
        self.wake();
        self.fast_path = FastPath::None;
        self.steering.resize(channels);
        self.filters.resize(channels);
        self.crossfader.all().for_each(|layer| layer.reserve(channels));
        let gains = self.crossfader.playing.index_of(channels - 1) + 1;
        self.volumes.resize(gains, self.volumes[0]);
        self.limiter.resize(gains);
        self.correlation.resize(channels);
        if !self.is_at_start() {
            for layer in self.crossfader.heard() {
                layer.start(channels, &self.controls, &self.steering, &self.filters.response);
            }
            // The shared noise is in the middle of its stream, so it cannot take part.
            self.settle(had..channels, false);
        }
    }

    /// Reads a part of the α signal.
    #[inline(always)]
    pub fn read_signal(&mut self, signals: &dyn Signals, part: Range<usize>) {
        if self.steering.is_possible()
            && self.steering.read_signal(signals, part, self.crossfader.playing.move_blocks)
        {
            self.follow_steering();
        }
    }

    #[inline(always)]
    fn follow_steering(&mut self) {
        match self.phase {
            Phase::Ready => self.phase = Phase::Rewound,
            Phase::Resting => self.phase = Phase::Steering,
            Phase::Rewound | Phase::Changing | Phase::Steering => {}
        }
    }

    /// Starts the seed's stream on the newest source, as a new object would.
    pub fn start(&mut self) {
        if self.skips_fade_in {
            self.controls.gate.skip_fade_in();
        }
        self.controls.finish_glides();
        self.filters.jump();
        self.crossfader.cut();
        self.start_playing(Stream { seed: self.seed, generation: 0, takes_over: false });
        self.volumes.fill(Volume::resting(self.controls.volume()));
        self.limiter.reset(&self.controls.level);
        self.correlation.jump_to(self.controls.correlation.value());
        self.settle(0..self.channels, true);
        self.warnings.shortfall = self.crossfader.playing.shortfall(self.controls.level.target());
        self.phase = Phase::Ready;
    }

    fn start_playing(&mut self, stream: Stream) {
        let playing = &mut self.crossfader.playing;
        playing.rewind(stream, self.filters.settling_blocks());
        playing.start(self.channels, &self.controls, &self.steering, &self.filters.response);
    }

    /// Plays new voices into the filters unheard, so that it is as if they had always been playing.
    fn settle(&mut self, channels: Range<usize>, has_shared_noise: bool) {
        let blocks = self.filters.settling_blocks();
        let playing = &mut self.crossfader.playing;
        // A sudden start would ring for longer, so the noise fades in. A high-pass would still ring
        // with the offset of a noise that drifts, so that starts from its first value instead.
        let drifts = self.filters.is_on(Kind::Highpass) && playing.drifts();
        let mut rise = if drifts { Fade::OVER } else { Fade::new(blocks / 2) };
        let block = &mut [0.0; BLOCK];
        for count in 0..blocks {
            let gain = rise.next_block().eased();
            for channel in channels.clone() {
                playing.render(
                    channel,
                    self.correlation.mix_gains(channel).filter(|_| has_shared_noise),
                    block,
                );
                if drifts && count == 0 {
                    self.filters.charge(channel, block[0]);
                }
                gain.scale(block);
                self.filters.run(channel, from_mut(block));
            }
        }
    }
}
