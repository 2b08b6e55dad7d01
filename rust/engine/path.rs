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
use super::filters::Filters;
use super::level::Shortfall;
use super::shape::{Overlap, Shape};
use super::signals::Signals;
use super::slot::{Motion, Slot, Stream};
use super::slots::Slots;
use super::steering::Steering;
use crate::dsp::fade::{Fade, Segment, blocks_in};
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
    /// Whether any stream has been heard.
    has_sounded: bool,
    pub steering: Steering,
    pub slots: Slots,
    /// Of a channel's own noise and of the shared noise in this block, if there is a correlation.
    shares: Option<[Segment; 2]>,
    /// The user's dB in this block, for each of the source's gains.
    volumes: Vec<Segment>,
    filters: Filters,
    channels: usize,
    rate: f64,
    seed: u64,
    controls: Controls,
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
                self.filters.run(first, volume, blocks);
            }
        }
    }

    #[inline(never)]
    fn render_all_stages(&mut self, first: usize, blocks: &mut [Block]) {
        let Slots { playing, leaving, .. } = &mut self.slots;
        for (channel, block) in (first..).zip(blocks) {
            playing.render(channel, self.shares, block);
            if let Some(leaving) = leaving {
                let mut old = [0.0; BLOCK];
                leaving.slot.render(channel, self.shares, &mut old);
                leaving.crossfade.mix_blocks(leaving.along, &old, block);
            }
            self.filters.run(channel, 1.0, from_mut(block));
            self.controls.level.scale(self.volumes[playing.index_of(channel)], block);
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
            shares: None,
            volumes: Vec::new(),
            filters,
            steering,
            findings: Findings::default(),
            has_sounded: false,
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
            Target::Bands(gains, named) => {
                self.controls.aim_bands(gains, named, time);
                if !self.has_sounded && !time.is_ramp() {
                    self.controls.gate.jump_to(self.controls.gate.target());
                }
            }
            Target::Filter(kind, hz) => self.filters.aim(kind, hz, time),
            Target::NotchWidth(octaves, hz) => self.filters.aim_notch_width(octaves, hz, time),
            Target::Correlation(correlation) => self.controls.correlation.aim(correlation, time),
            Target::Seed | Target::Restart => {
                self.seed = seed;
                match time {
                    Time::Ramp(seconds) => self.slots.fade_to_start(blocks_in(seconds, self.rate)),
                    Time::Glide | Time::Jump => self.phase = Phase::Rewound,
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
        self.volumes.resize(gains, Segment::flat(self.controls.volume()));
        if !self.is_at_start() {
            for slot in self.slots.heard() {
                slot.start(channels, &self.controls, &self.steering, &self.filters.response);
            }
            // The shared noise is in the middle of its stream, so it cannot take part.
            self.settle(had..channels, None);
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
        self.controls.finish_glides();
        self.filters.jump();
        self.slots.cut();
        self.start_playing(Stream { seed: self.seed, generation: 0, takes_over: false });
        self.volumes.fill(Segment::flat(self.controls.volume()));
        self.shares = None;
        self.follow_correlation();
        self.shares = self.shares.map(|shares| shares.map(|share| Segment::flat(share.1)));
        self.settle(0..self.channels, self.shares);
        self.findings.shortfall = self.slots.playing.shortfall(self.controls.level.target());
        self.phase = Phase::Ready;
    }

    fn start_playing(&mut self, stream: Stream) {
        let playing = &mut self.slots.playing;
        playing.rewind(stream, self.filters.settling_blocks());
        playing.start(self.channels, &self.controls, &self.steering, &self.filters.response);
    }

    /// Plays new voices into the filters unheard, so that it is as if they had always been playing.
    fn settle(&mut self, channels: Range<usize>, shares: Option<[Segment; 2]>) {
        let blocks = self.filters.settling_blocks();
        // A sudden start would ring for longer.
        let mut rise = Fade::new(blocks / 2);
        let block = &mut [0.0; BLOCK];
        for _ in 0..blocks {
            let gain = rise.next_block().eased();
            for channel in channels.clone() {
                self.slots.playing.render(channel, shares, block);
                gain.scale(block);
                self.filters.run(channel, 1.0, from_mut(block));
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
        self.has_sounded = true;
        let is_changing = self.follow_controls();
        for slot in self.slots.heard() {
            slot.follow_colours(&self.controls, &self.steering, &self.filters);
        }
        if is_changing {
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
        let (gain, volume) = (playing.channels[0].gain.1, self.volumes[0].1);
        self.short_cut =
            if self.shares.is_some() || playing.channels.iter().any(|it| it.gain.1 != gain) {
                ShortCut::None
            } else if self.filters.response.is_flat() {
                ShortCut::Bare { gain: gain * volume }
            } else {
                ShortCut::Filtered { gain, volume }
            };
    }

    /// Moves everything but the colours on by a block, and says whether anything moved.
    fn follow_controls(&mut self) -> bool {
        self.hold_gains();
        if self.controls.level.take_jump() {
            self.follow_level();
            self.hold_gains();
        }
        self.bring_in_next();
        let (has_volume_moved, have_others_moved) = self.controls.advance(BLOCK as f64 / self.rate);
        if has_volume_moved {
            self.follow_level();
        }
        let has_correlation_moved = self.follow_correlation();
        let channels = self.slots.heard().flat_map(|slot| &slot.channels);
        let held_db = channels.map(|channel| channel.held_db).fold(0.0, f64::max);
        let have_filters_moved = self.filters.step(held_db, |response| {
            let aim = |slot: &mut Slot| slot.aim_gains(&self.controls.level, response);
            self.slots.heard().map(aim).fold(1.0, f32::max)
        });
        let is_fading = self.slots.advance();
        has_volume_moved
            || have_others_moved
            || has_correlation_moved
            || have_filters_moved
            || is_fading
    }

    fn hold_gains(&mut self) {
        for slot in self.slots.heard() {
            slot.channels.iter_mut().for_each(|channel| channel.gain.hold());
        }
        self.volumes.iter_mut().for_each(Segment::hold);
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
                    self.slots.playing.render(channel, self.shares, block);
                }
            }
        }
    }

    /// A new measure moves the source's gain too. The filters are linear, so if all that they hold is
    /// scaled with it, the volume can make the whole change, and no speed limit is needed.
    fn follow_level(&mut self) {
        for slot in self.slots.heard() {
            slot.aim_gains(&self.controls.level, &self.filters.response);
        }
        let wanted = self.controls.volume();
        for (index, volume) in self.volumes.iter_mut().enumerate() {
            volume.1 = wanted;
            // In a crossfade the filters hold both sources, and neither may end up too loud.
            let gains = self.slots.heard().map(|slot| slot.channels[index].gain);
            let rise = gains.map(|gain| gain.1 / gain.0).fold(f32::MAX, f32::min);
            if rise != 1.0 {
                self.slots.heard().for_each(|slot| slot.channels[index].gain.0 *= rise);
                self.filters.scale(self.slots.playing.voices_of(index), rise);
                volume.0 /= rise;
            }
        }
    }

    /// Says whether the shares move in this block.
    fn follow_correlation(&mut self) -> bool {
        let before = self.shares.map_or([1.0, 0.0], |shares| shares.map(|share| share.1));
        let after = self.controls.shares();
        let is_correlated = before[1] > 0.0 || after[1] > 0.0;
        self.shares = is_correlated.then_some([0, 1].map(|at| Segment(before[at], after[at])));
        before != after
    }
}
