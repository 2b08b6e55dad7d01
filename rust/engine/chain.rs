//! All that one design needs to be heard: its voices, filters, correlation and gains.
//!
//! Each chain follows the object's [`Controls`], and is at the right level by itself. So during a
//! crossfade between any two, no band is louder than it is before or after.

use super::calibration::Calibration;
use super::colour::Colour;
use super::controls::Controls;
use super::filters::Filters;
use super::level::{Level, Measure};
use super::settings::GeneratorSettings;
use super::shape::{Overlap, Shape};
use super::signals::Resting;
use super::source::Move;
use super::steering::Steering;
use super::tone::{Pace, Surroundings, Tone};
use super::voices::{Context, Voices, reserve};
use crate::dsp::fade::{Segment, blocks_in, glide_blocks};
use crate::dsp::filter::butterworth::Edges;
use crate::dsp::filter::state_space::SectionStates;
use crate::dsp::simd::{BLOCK, Block, LANES};

/// Slow filters are faded between slowly, but for no longer than this.
const LONGEST_FADE_SECONDS: f64 = 0.1;
/// A crossfade of an equaliser's bands spills this share of their power past any filter. Where the
/// filters pass less than that, the gain is turned down meanwhile, by so much in each time constant.
const SPILL_DB: f64 = -85.0;
const DUCKING_DB: f64 = 4.0;

/// What the audio path reads comes first, so that it shares cache lines.
#[repr(C)]
pub struct Chain {
    /// The gain of every channel in this block, if it is steady and there is no correlation.
    common_gain: Option<f32>,
    /// Whether the gains move by equal ratios in this block, and not in a straight line.
    is_ramping: bool,
    is_steerable: bool,
    own: Track,
    filters: Option<Box<Filters>>,
    shared: Option<Box<Shared>>,
    /// One for each started channel if α can be steered, and otherwise one for all.
    tones: Vec<Tone>,
    calibration: Calibration,
    /// Where the controls last put the filters.
    target: Edges,
    pub overlap: Option<Overlap>,
    rate: f64,
    channels: usize,
    pub move_blocks: u32,
}

/// How long a block's plan is good for, while the controls stand still.
#[derive(Clone, Copy, PartialEq)]
pub enum Outlook {
    /// Until an α is steered somewhere else.
    Resting,
    /// For so many blocks more, whatever α is steered to.
    Holds(u32),
}

/// Voices, each with its own states in the filters.
#[repr(C)]
struct Track {
    voices: Box<dyn Voices>,
    states: Vec<SectionStates>,
}

/// The noise that correlated channels have in common. It has a voice for each tone, and all of them
/// get the same random numbers.
struct Shared {
    track: Track,
    blocks: Vec<Block>,
    /// Of the channel's own noise and of this, in this block. `None` once the correlation is 0.
    shares: Option<[Segment; 2]>,
    /// How many blocks it has played.
    drawn: u64,
}

impl Track {
    fn new(settings: &GeneratorSettings, context: Context) -> Self {
        Self { voices: settings.own.design(context), states: Vec::new() }
    }

    fn reserve(&mut self, channels: usize, is_filtered: bool) {
        self.voices.reserve(channels);
        reserve(&mut self.states, if is_filtered { channels } else { 0 });
    }

    /// Starts the next channel.
    fn start(&mut self, colour: &Colour, filters: Option<&Filters>) {
        let channel = self.voices.started();
        self.voices.start(colour);
        self.states
            .extend(filters.map(|filters| filters.settled_states(&mut *self.voices, channel)));
    }

    fn start_move(&mut self, channel: usize, to: &Move) {
        self.voices.start_move(channel, to);
        if let Some(states) = self.states.get_mut(channel) {
            states.as_flattened_mut().iter_mut().for_each(|state| *state *= to.old_gain);
        }
    }

    #[inline(always)]
    fn render(&mut self, first: usize, filters: Option<&Filters>, gain: f32, blocks: &mut [Block]) {
        let Some(filters) = filters else { return self.voices.render(first, gain, blocks) };
        self.voices.render(first, 1.0, blocks);
        filters.run(self.states.get_mut(first..).unwrap_or_default(), gain, blocks);
    }
}

impl Chain {
    /// It has the filters that the settings switch on, and no channel started yet.
    pub fn new(settings: &GeneratorSettings, context: Context, controls: &Controls) -> Box<Self> {
        let (rate, is_steerable) = (context.rate, settings.is_steerable());
        let edges = placed(&settings.shape.edges(rate), &controls.shape(), rate).uncrossed();
        let is_correlated = settings.shape.correlation > 0.0 || controls.correlation.value() > 0.0;
        let shared = || {
            let track = Track::new(settings, Context { in_unison: true, ..context });
            Box::new(Shared {
                track,
                blocks: Vec::new(),
                shares: Some([Segment(0.0, 0.0); 2]),
                drawn: 0,
            })
        };
        let own = Track::new(settings, context);
        let mut chain = Box::new(Self {
            common_gain: None,
            is_ramping: false,
            is_steerable,
            move_blocks: blocks_in(own.voices.move_seconds(), rate),
            own,
            filters: (!edges.is_off()).then(|| Box::new(Filters::new(context.simd, rate, edges))),
            shared: is_correlated.then(shared),
            tones: Vec::new(),
            calibration: Calibration::new(rate, is_steerable, &edges, controls.level.is_weighted()),
            target: edges,
            overlap: None,
            rate,
            channels: 0,
        });
        chain.reserve(settings.common.channels);
        chain
    }

    pub fn design(&self) -> &dyn Voices {
        &*self.own.voices
    }

    fn is_filtered(&self) -> bool {
        self.filters.is_some()
    }

    /// How many blocks a crossfade to it needs.
    pub fn shortest_fade(&self) -> u32 {
        let settling = self.filters.as_ref().map_or(0, |filters| filters.settling_blocks());
        settling.min(blocks_in(LONGEST_FADE_SECONDS, self.rate)).max(glide_blocks(self.rate))
    }

    /// Whether the limit on the RMS keeps any channel below this level.
    pub fn is_limited(&self, level: Level) -> bool {
        level.measure.is_weighted()
            && self.tones.iter().any(|tone| level.is_limited(&tone.readings()))
    }

    /// The total RMS of the first channel at this level.
    pub fn rms_db(&self, level: Level) -> f64 {
        let readings = self.tones[0].readings();
        level.gain_db(&readings) + readings[Measure::Rms as usize]
    }

    /// Gets ready for a weighted level, which may allocate.
    pub fn prepare_weighting(&mut self, controls: &Controls) {
        if self.calibration.prepare() {
            self.recalibrate(controls, true, 0.0);
        }
    }

    /// Drops channels at the end, or makes room for more.
    pub fn reserve(&mut self, channels: usize) {
        let (tones, is_filtered) =
            (if self.is_steerable { channels } else { channels.min(1) }, self.is_filtered());
        self.own.reserve(channels, is_filtered);
        reserve(&mut self.tones, tones);
        if let Some(shared) = &mut self.shared {
            shared.track.reserve(tones, is_filtered);
            shared.blocks.resize(tones, [0.0; BLOCK]);
        }
        self.channels = channels;
    }

    /// Starts the channels that there is room for.
    pub fn start(&mut self, controls: &Controls, steering: &Steering) {
        if let Some(filters) = self.filters.as_mut().filter(|filters| filters.is_moving()) {
            filters.prepare_to_settle();
        }
        for channel in self.own.voices.started()..self.channels {
            if self.is_steerable || channel == 0 {
                let (design, calibration) = (&*self.own.voices, &mut self.calibration);
                let colour = target_colour(controls, steering.alpha(channel));
                self.tones
                    .push(Tone::new(colour, &mut Surroundings { design, calibration, controls }));
                if let Some(shared) = &mut self.shared {
                    shared.track.start(&colour, self.filters.as_deref());
                }
            }
            self.own.start(self.tones[self.tone_of(channel)].colour(), self.filters.as_deref());
            self.common_gain = None;
        }
    }

    /// Its next [`Self::restart`] plays the seed's own stream.
    pub fn rewind(&mut self) {
        self.own.voices.rewind();
        self.shared.iter_mut().for_each(|shared| shared.track.voices.rewind());
    }

    /// Starts again as a new chain would, from where the controls are. It allocates nothing.
    pub fn restart(&mut self, controls: &Controls, steering: &Steering) {
        let channels = self.channels;
        self.reserve(0);
        self.reserve(channels);
        if let Some(shared) = &mut self.shared {
            shared.drawn = 0;
            shared.shares = Some([Segment(0.0, 0.0); 2]);
        }
        if let Some(filters) = &mut self.filters {
            self.target = placed(&self.target, &controls.shape(), self.rate).uncrossed();
            filters.rest_at(self.target);
            self.calibration.place(&self.target, false);
        }
        self.start(controls, steering);
        self.jump(controls);
    }

    /// Takes the gains and the correlation that the controls ask for, with no glide.
    pub fn jump(&mut self, controls: &Controls) {
        self.tones.iter_mut().for_each(|tone| tone.jump(controls));
        self.follow_correlation(controls);
    }

    #[inline(always)]
    fn tone_of(&self, channel: usize) -> usize {
        if self.is_steerable { channel } else { 0 }
    }

    /// Plans the next block, which comes so many `blocks` after the last one that was planned.
    /// `have_moved` is false if the controls are as they were then.
    pub fn advance(
        &mut self,
        blocks: u32,
        controls: &Controls,
        have_moved: bool,
        steering: &Steering,
    ) -> Outlook {
        let are_filters_moving = self.follow_filters(controls, have_moved);
        self.is_ramping = are_filters_moving || controls.level.is_ramping();
        let (mut are_resting, mut are_steady, mut first_free) =
            (true, !are_filters_moving, u32::MAX);
        for index in 0..self.tones.len() {
            are_resting &= self.tones[index].count_down(blocks)
                && self.follow_colour(index, controls, steering);
            let tone = &mut self.tones[index];
            tone.follow_level(controls);
            are_steady &= tone.gain.0 == tone.gain.1;
            first_free = first_free.min(tone.blocks_left());
        }
        let (is_correlated, first) = (self.follow_correlation(controls), self.tones[0].gain);
        let is_common =
            are_steady && !is_correlated && self.tones.iter().all(|tone| tone.gain == first);
        self.common_gain = is_common.then_some(first.1);
        match are_steady {
            true if are_resting => Outlook::Resting,
            true => Outlook::Holds(first_free.saturating_sub(1)),
            false => Outlook::Holds(0),
        }
    }

    /// What plays it with the fewest steps, while it is [`Outlook::Resting`].
    pub fn at_rest(&mut self) -> &mut (dyn Resting + 'static) {
        match self.common_gain {
            Some(gain) if !self.is_filtered() => self.own.voices.at_rest(gain),
            _ => self,
        }
    }

    /// Says whether they are moving.
    #[inline(always)]
    fn follow_filters(&mut self, controls: &Controls, have_moved: bool) -> bool {
        let Some(filters) = &mut self.filters else { return false };
        if have_moved {
            let edges = placed(&self.target, &controls.shape(), self.rate);
            self.overlap = Overlap::of(&edges);
            self.target = edges.uncrossed();
        }
        if !filters.is_moving() && *filters.edges() == self.target {
            return false;
        }
        filters.follow(&self.target);
        let has_changed = self.calibration.place(filters.edges(), filters.is_moving());
        let memory = if filters.is_moving() { filters.memory() } else { 0.0 };
        self.recalibrate(controls, has_changed, memory);
        true
    }

    fn recalibrate(&mut self, controls: &Controls, has_changed: bool, memory: f64) {
        let (design, calibration) = (&*self.own.voices, &mut self.calibration);
        let around = &mut Surroundings { design, calibration, controls };
        self.tones.iter_mut().for_each(|tone| tone.recalibrate(around, has_changed, memory));
    }

    /// Says whether the tone rests at its colour.
    #[inline(always)]
    fn follow_colour(&mut self, index: usize, controls: &Controls, steering: &Steering) -> bool {
        let target = target_colour(controls, steering.alpha(index));
        let present = self.tones[index].colour();
        let has_arrived = target == *present;
        if !has_arrived && target.sounds_like(present) && !controls.level.uses(Measure::Raw) {
            let (design, calibration) = (&*self.own.voices, &mut self.calibration);
            self.tones[index].rename(target, &mut Surroundings { design, calibration, controls });
            return true;
        }
        if !self.is_steerable && !self.duck_for(&target) {
            return false;
        }
        if !has_arrived {
            self.start_move(index, target, controls);
        }
        has_arrived
    }

    /// Says whether the gain is low enough for an equaliser to move to these bands.
    fn duck_for(&mut self, target: &Colour) -> bool {
        let (Some(filters), tone) = (&self.filters, &mut self.tones[0]) else { return true };
        let mut depth_db = 0.0;
        if target != tone.colour() {
            let ends = [tone.readings(), self.calibration.readings(&*self.own.voices, target)];
            let shortfalls = ends.map(|readings| SPILL_DB - readings[Measure::Rms as usize]);
            depth_db = shortfalls.into_iter().fold(0.0, f64::max);
        }
        tone.duck(depth_db, DUCKING_DB * BLOCK as f64 / filters.time_constant())
    }

    fn start_move(&mut self, index: usize, target: Colour, controls: &Controls) {
        // Bands may go a long way in one move, so they take as long as a crossfade does.
        let is_quick = self.is_steerable || controls.bands_are_timed() && !self.is_filtered();
        let blocks = if is_quick { self.move_blocks } else { self.shortest_fade() };
        let time_constant =
            self.filters.as_ref().map(|filters| filters.time_constant() / self.rate);
        let pace =
            Pace { blocks, seconds: f64::from(blocks) * BLOCK as f64 / self.rate, time_constant };
        let (design, calibration) = (&*self.own.voices, &mut self.calibration);
        let to = self.tones[index].start_move(
            target,
            pace,
            &mut Surroundings { design, calibration, controls },
        );
        let channels = if self.is_steerable { index..index + 1 } else { 0..self.channels };
        channels.for_each(|channel| self.own.start_move(channel, &to));
        if let Some(shared) = &mut self.shared {
            shared.track.start_move(index, &to);
        }
    }

    /// Says whether the shared noise is heard. Once it is not, it stops for good.
    #[inline(always)]
    fn follow_correlation(&mut self, controls: &Controls) -> bool {
        let Some(Shared { shares: heard, .. }) = self.shared.as_deref_mut() else { return false };
        let correlation = controls.correlation.value();
        let [own, common] =
            [1.0 - correlation, correlation].map(|share| crate::dsp::single(share.sqrt()));
        *heard = heard
            .map(|[last_own, last_common]| {
                [Segment(last_own.1, own), Segment(last_common.1, common)]
            })
            .filter(|[_, common]| {
                *common != Segment(0.0, 0.0) || controls.correlation.target() > 0.0
            });
        heard.is_some()
    }

    /// The planned block of each channel from `first` on. Channels must come in order.
    #[inline(always)]
    pub fn render(&mut self, first: usize, blocks: &mut [Block]) {
        let Some(gain) = self.common_gain else { return self.render_in_stages(first, blocks) };
        self.own.render(first, self.filters.as_deref(), gain, blocks);
    }

    #[inline(never)]
    fn render_in_stages(&mut self, first: usize, blocks: &mut [Block]) {
        for (first, blocks) in (first..).step_by(LANES).zip(blocks.chunks_mut(LANES)) {
            self.own.render(first, self.filters.as_deref(), 1.0, blocks);
            if self.shared.is_some() {
                self.mix_in_shared(first, blocks);
            }
            for (channel, block) in (first..).zip(blocks) {
                match self.tones[self.tone_of(channel)].gain {
                    gain if self.is_ramping => gain.scale_by_ratios(block),
                    gain => gain.scale(block),
                }
            }
        }
    }

    #[inline(never)]
    fn mix_in_shared(&mut self, first: usize, blocks: &mut [Block]) {
        let (tone, last_tone) = (self.tone_of(first), self.tone_of(first + blocks.len() - 1));
        let Some(Shared { track, blocks: common, shares: Some(shares), drawn }) =
            self.shared.as_deref_mut()
        else {
            return;
        };
        if self.is_steerable && first == 0 {
            *drawn += 1;
            track.voices.draw_unison(*drawn);
        }
        if self.is_steerable || first == 0 {
            track.render(tone, self.filters.as_deref(), 1.0, &mut common[tone..=last_tone]);
        }
        for (block, common) in blocks.iter_mut().zip(common[tone..=last_tone].iter().cycle()) {
            let mut common = *common;
            shares[0].scale(block);
            shares[1].scale(&mut common);
            block.iter_mut().zip(common).for_each(|(own, common)| *own += common);
        }
    }

    pub fn side_output(&self, channel: usize, block: &mut Block) {
        self.own.voices.side_output(channel, block);
    }
}

impl Resting for Chain {
    fn render_at_rest(&mut self, blocks: &mut [Block]) {
        self.render(0, blocks);
    }
}

/// The same filters as `edges` has, where `shape` puts them.
fn placed(edges: &Edges, shape: &Shape, rate: f64) -> Edges {
    edges.towards(&shape.edges(rate), f64::INFINITY)
}

#[inline(always)]
fn target_colour(controls: &Controls, steered: Option<f64>) -> Colour {
    let commanded_alpha = controls.alpha.value();
    let alpha = steered.unwrap_or(commanded_alpha);
    Colour { alpha, commanded_alpha, bands: controls.bands() }
}
