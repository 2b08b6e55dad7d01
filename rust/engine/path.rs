//! A generator's signal path, which [`Path::render`] shows, and the plan for each of its blocks.
//!
//! ```text
//! source × its gain ─────────┬─> crossfade ─> filters ─> × the user's dB
//! leaving source × its gain ─┘
//! ```
//!
//! Only [`Path::new`], [`Path::resize`] and [`Path::set_rate`] allocate.

use super::change::{Change, Target};
use super::controls::Controls;
use super::correlation::Correlation;
use super::filters::{Filters, Gains};
use super::grid::Response;
use super::level::{LevelGlide, Shortfall};
use super::limiter::Limiter;
use super::shape::{Overlap, Shape};
use super::signals::Signals;
use super::slot::{Motion, Slot, Stream};
use super::slots::Slots;
use super::steering::Steering;
use super::volume::Volume;
use crate::dsp::fade::{Fade, blocks_in};
use crate::dsp::filter::butterworth::Kind;
use crate::dsp::simd::{BLOCK, Block};
use crate::dsp::time::Time;
use std::ops::Range;
use std::slice::from_mut;

/// What every block reads comes first, so that it shares cache lines.
#[repr(C)]
pub struct Path {
    pub short_cut: ShortCut,
    phase: Phase,
    pub findings: Findings,
    /// Before the first sample and at a `restart`, noise does not fade in from silence.
    skips_fade_in: bool,
    pub steering: Steering,
    pub slots: Slots,
    filters: Filters,
    correlation: Correlation,
    /// The user's dB in this block, for each of the source's gains.
    volumes: Vec<Volume>,
    channels: usize,
    rate: f64,
    seed: u64,
    controls: Controls,
    limiter: Limiter,
}

/// What the path comes down to, while all channels have the same steady gains and no correlation.
#[derive(Clone, Copy)]
pub enum ShortCut {
    None,
    Bare { gain: f32 },
    Filtered { gain: f32, volume: f32 },
}

#[derive(Clone, Copy, PartialEq)]
enum Phase {
    /// The stream is to start at the next block, with all that has been set in force.
    Rewound,
    /// It has been started, and nothing has been heard or set since.
    Ready,
    /// A control, a filter or a crossfade may be moving.
    Changing,
    /// Only a colour may be.
    Steering,
    /// The last plan holds until something is changed.
    Resting,
}

/// What the user should hear of. It is taken only once a change is over, and it stays, so that a knob
/// cannot flood the console.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Findings {
    /// Since the last change.
    pub shortfall: Option<Shortfall>,
    /// The first that was heard.
    pub overlap: Option<Overlap>,
}

impl Path {
    /// The planned block of each channel from `first` on.
    #[inline(always)]
    pub fn render(&mut self, first: usize, blocks: &mut [Block]) {
        let voices = &mut self.slots.playing.voices;
        match self.short_cut {
            ShortCut::None => self.render_all_stages(first, blocks),
            ShortCut::Bare { gain } => voices.render(first, gain, blocks),
            ShortCut::Filtered { gain, volume } => {
                voices.render(first, gain, blocks);
                self.filters.run_at_rest(first, volume, blocks);
            }
        }
    }

    #[inline(never)]
    fn render_all_stages(&mut self, first: usize, blocks: &mut [Block]) {
        let Slots { playing, leaving, .. } = &mut self.slots;
        for (channel, block) in (first..).zip(&mut *blocks) {
            let shares = self.correlation.shares(channel);
            playing.render(channel, shares, block);
            if let Some(leaving) = leaving {
                let mut old = [0.0; BLOCK];
                leaving.slot.render(channel, shares, &mut old);
                leaving.crossfade.mix_blocks(leaving.along, &old, block);
            }
        }
        self.filters.run(first, blocks);
        for (channel, block) in (first..).zip(blocks) {
            self.volumes[self.slots.playing.index_of(channel)].apply(block);
        }
    }

    /// With no channel yet.
    pub fn new(
        source: Slot,
        filters: Filters,
        controls: Controls,
        steering: Steering,
        seed: u64,
        rate: f64,
    ) -> Self {
        Self {
            short_cut: ShortCut::None,
            phase: Phase::Rewound,
            slots: Slots::new(source),
            correlation: Correlation::default(),
            volumes: vec![Volume::resting(controls.volume())],
            limiter: Limiter::new(&controls.level, &filters),
            filters,
            steering,
            findings: Findings::default(),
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

    /// `seed` is the one that the settings now have.
    pub fn apply(&mut self, change: Change, seed: u64) {
        let Change { target, time } = change;
        self.wake();
        self.slots.queue_prepared(self.shortest_fade());
        match target {
            Target::Level(level) => self.controls.level.aim(level, time),
            Target::Alpha(alpha) => self.steering.command(&mut self.controls.alpha, alpha, time),
            Target::Bands(gains, named) => self.controls.aim_bands(gains, named, time),
            Target::Filter(kind, hz) => self.filters.aim(kind, hz, time),
            Target::NotchWidth(octaves, hz) => self.filters.aim_notch_width(octaves, hz, time),
            Target::Correlation(correlation) => self.controls.correlation.aim(correlation, time),
            Target::Seed | Target::Restart => {
                self.seed = seed;
                match time {
                    Time::Ramp(seconds) => self.slots.fade_to_start(blocks_in(seconds, self.rate)),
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

    fn shortest_fade(&self) -> u32 {
        blocks_in(self.filters.speed_limit().fade_seconds(), self.rate)
    }

    /// A source for the new rate must have been prepared.
    pub fn set_rate(&mut self, shape: &Shape, rate: f64) {
        self.rate = rate;
        self.filters.set_rate(shape, rate);
        self.limiter.set_rate(rate);
        if !self.is_at_start() {
            // The source that is to leave now plays at another pitch, and needs another gain.
            let mut gains = SourceGains { slots: &mut self.slots, level: &self.controls.level };
            gains.propose(&self.filters.response);
            gains.accept(1.0);
            self.drop_excess_gain();
        }
        self.apply(Change::now(Target::Method), self.seed);
    }

    pub fn resize(&mut self, channels: usize) {
        let had = std::mem::replace(&mut self.channels, channels);
        self.wake();
        self.short_cut = ShortCut::None;
        self.steering.resize(channels);
        self.filters.resize(channels);
        self.slots.all().for_each(|slot| slot.reserve(channels));
        let gains = self.slots.playing.index_of(channels - 1) + 1;
        self.volumes.resize(gains, self.volumes[0]);
        self.limiter.resize(gains);
        self.correlation.resize(channels);
        if !self.is_at_start() {
            for slot in self.slots.heard() {
                slot.start(channels, &self.controls, &self.steering, &self.filters.response);
            }
            // The shared noise is in the middle of its stream, so it cannot take part.
            self.settle(had..channels, false);
        }
    }

    /// Follows a part of the α signal.
    #[inline(always)]
    pub fn listen(&mut self, signals: &dyn Signals, part: Range<usize>) {
        if self.steering.is_possible()
            && self.steering.listen(signals, part, self.slots.playing.move_blocks)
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
        self.slots.cut();
        self.start_playing(Stream { seed: self.seed, generation: 0, takes_over: false });
        self.volumes.fill(Volume::resting(self.controls.volume()));
        self.limiter.reset(&self.controls.level);
        self.correlation.jump_to(self.controls.correlation.value());
        self.settle(0..self.channels, true);
        self.findings.shortfall = self.slots.playing.shortfall(self.controls.level.target());
        self.phase = Phase::Ready;
    }

    fn start_playing(&mut self, stream: Stream) {
        let playing = &mut self.slots.playing;
        playing.rewind(stream, self.filters.settling_blocks());
        playing.start(self.channels, &self.controls, &self.steering, &self.filters.response);
    }

    /// Plays new voices into the filters unheard, so that it is as if they had always been playing.
    fn settle(&mut self, channels: Range<usize>, has_shared_noise: bool) {
        let blocks = self.filters.settling_blocks();
        let playing = &mut self.slots.playing;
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
                    self.correlation.shares(channel).filter(|_| has_shared_noise),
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

    /// Plans the next block. Each channel must then be rendered once.
    #[inline(always)]
    pub fn plan(&mut self) {
        match self.phase {
            Phase::Resting => {}
            Phase::Steering => {
                let playing = &mut self.slots.playing;
                match playing.follow_colours(&self.controls, &self.steering, &self.filters) {
                    Motion::Resting => self.phase = Phase::Resting,
                    Motion::Moving => {}
                    Motion::Starting => self.take_stock(),
                }
            }
            _ => self.plan_changes(),
        }
    }

    #[inline(never)]
    fn plan_changes(&mut self) {
        if self.phase == Phase::Rewound {
            self.start();
        }
        self.skips_fade_in = false;
        if self.advance() {
            self.phase = Phase::Changing;
            self.short_cut = ShortCut::None;
        } else {
            self.phase = Phase::Steering;
            self.findings.shortfall = None;
            self.findings.overlap = self.findings.overlap.or(self.filters.overlap());
            self.take_stock();
        }
    }

    /// Notes what follows from gains that are steady.
    fn take_stock(&mut self) {
        let playing = &self.slots.playing;
        self.findings.shortfall =
            self.findings.shortfall.or(playing.shortfall(self.controls.level.target()));
        let (gain, volume) = (playing.channels[0].gain.needed.gain, self.volumes[0].target());
        self.short_cut = if self.correlation.is_on()
            || playing.channels.iter().any(|it| it.gain.needed.gain != gain)
        {
            ShortCut::None
        } else if self.filters.response.is_flat() {
            ShortCut::Bare { gain: gain * volume }
        } else {
            ShortCut::Filtered { gain, volume }
        };
    }

    /// Moves everything on by a block, and says whether anything but a colour is still moving.
    fn advance(&mut self) -> bool {
        let seconds = BLOCK as f64 / self.rate;
        self.limiter.prepare(&mut self.slots, &self.filters, &mut self.controls, &self.steering);
        self.slots.gains().for_each(|gain| gain.curve.advance());
        let has_level_jumped = self.controls.level.take_jump();
        if has_level_jumped {
            self.follow_measure();
            self.volumes.fill(Volume::resting(self.controls.volume()));
        }
        let is_level_ramp = self.controls.level.is_ramping();
        let (has_level_moved, have_others_moved) = self.controls.advance(seconds);
        if has_level_moved {
            self.follow_measure();
        }
        let must_wait = self.limiter.must_wait(&self.slots.playing, &self.controls.level);
        if !must_wait {
            self.bring_in_next();
        }
        let mut is_moving = has_level_moved || have_others_moved;
        is_moving |=
            self.correlation.advance(self.controls.correlation.value(), self.shortest_fade());
        is_moving |= self.step_filters();
        is_moving |= self.slots.advance();
        for slot in self.slots.heard().filter(|_| !must_wait) {
            slot.follow_colours(&self.controls, &self.steering, &self.filters);
        }

        self.limiter.advance(
            seconds,
            &mut self.slots,
            &self.filters,
            &self.controls,
            &self.steering,
        );
        let wanted = self.controls.volume();
        for (index, volume) in self.volumes.iter_mut().enumerate() {
            if has_level_jumped {
                volume.scale(self.limiter.gain(index));
            }
            volume.advance(wanted * self.limiter.gain(index), is_level_ramp);
            is_moving |= !volume.is_at_rest();
        }
        is_moving || self.limiter.is_active() || self.slots.gains().any(|gain| !gain.is_at_rest())
    }

    /// Moves the filters on by a block, and the sources' gains with them. Says whether any filter moves.
    fn step_filters(&mut self) -> bool {
        let mut gains = SourceGains { slots: &mut self.slots, level: &self.controls.level };
        let is_moving = self.filters.step(&mut gains);
        if self.slots.gains().any(|gain| gain.shortfall() != 1.0) {
            self.drop_excess_gain();
            let max_factor = self.filters.max_catch_up();
            self.slots.gains().for_each(|gain| gain.catch_up(max_factor));
        }
        is_moving
    }

    /// Lowers at once each gain that is over what it needs, as if it came after the filters.
    fn drop_excess_gain(&mut self) {
        for index in 0..self.volumes.len() {
            let factor =
                self.slots.gains_at(index).map(|gain| gain.shortfall()).fold(1.0, f32::min);
            self.slots.gains_at(index).for_each(|gain| gain.scale(factor));
            self.move_gain_past_filters(index, factor);
        }
    }

    /// A new measure moves the source's gain too. The volume makes that change, so it needs no speed limit.
    fn follow_measure(&mut self) {
        for slot in self.slots.heard() {
            slot.propose_gains(&self.controls.level, &self.filters.response);
        }
        for index in 0..self.volumes.len() {
            // In a crossfade the filters hold both sources, and neither may end up too loud.
            let factor =
                self.slots.gains_at(index).map(|gain| gain.rise()).fold(f32::MAX, f32::min);
            self.slots.gains_at(index).for_each(|gain| gain.accept_with_jump(factor));
            self.move_gain_past_filters(index, factor);
        }
    }

    /// The sources' gain has jumped by this factor. The filters are linear, so if all that they hold is
    /// scaled with it, the sound is the same, and it is the volume that has to move.
    fn move_gain_past_filters(&mut self, index: usize, factor: f32) {
        if factor != 1.0 {
            self.filters.scale(self.slots.playing.voices_of(index), factor);
            self.volumes[index].scale(1.0 / factor);
        }
    }

    fn bring_in_next(&mut self) {
        let Some(stream) = self.slots.bring_in_next(self.seed, self.shortest_fade()) else {
            return;
        };
        self.start_playing(stream);
        if stream.generation == 0 {
            // What is heard of a seed's stream starts after the blocks that settle the filters.
            let block = &mut [0.0; BLOCK];
            for _ in 0..self.filters.settling_blocks() {
                for channel in 0..self.channels {
                    self.slots.playing.render(channel, self.correlation.shares(channel), block);
                }
            }
        }
    }
}

/// The gains of the sources that are heard, at a level.
struct SourceGains<'a> {
    slots: &'a mut Slots,
    level: &'a LevelGlide,
}

impl Gains for SourceGains<'_> {
    fn propose(&mut self, response: &Response) -> f32 {
        self.slots.heard().map(|slot| slot.propose_gains(self.level, response)).fold(1.0, f32::max)
    }

    fn accept(&mut self, max_factor: f32) {
        self.slots.gains().for_each(|gain| gain.accept(max_factor));
    }
}
