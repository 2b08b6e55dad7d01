//! The high-pass, the low-pass and the notch. They outlive any source, and one that is off is not run.
//!
//! A filter that moves runs sample by sample. At rest it runs on the same states, eight samples per
//! step.
//!
//! Read this file first. `sweep.rs` moves one filter, within the limit of `slew.rs`.

mod position;
pub mod settings;
mod slew;
mod sweep;

use crate::dsp::fade::blocks_in;
use crate::dsp::filter::butterworth::Kind;
use crate::dsp::filter::state_space::StateSpace;
use crate::dsp::simd::{BLOCK, Block, InstructionSet, with_simd};
use crate::dsp::smoother::Smoother;
use crate::dsp::time::Time;
use crate::engine::level::grid::Response;
use fearless_simd::Simd;
use position::{Position, uncrossed};
use settings::{FilterSettings, Overlap};
use slew::SlewLimit;
use std::array::from_fn;
use std::ops::Range;
use sweep::Filter;

/// A new voice plays into the filters unheard, for this many of their time constants, so that the
/// noise is at its level from the first sample. A filter slower than the limit allows fades in.
const SETTLING: f64 = 8.0;
const MAX_SETTLING_SECONDS: f64 = 0.2;
const MAX_SETTLING_BLOCKS: u32 = 2048;

/// One channel's filter states, and the range of them that belongs to each filter.
type States = [f32; 16];
const STATES_OF: [Range<usize>; 3] = [0..4, 4..8, 8..16];
/// The low-pass and the high-pass run as one stage, and the notch as another.
const FILTERS_OF_STAGE: [Range<usize>; 2] = [0..2, 2..3];

/// The sources' gains, which make up for what the filters remove.
pub trait Gains {
    /// Works out the gains for a response, and gives the largest factor by which one would move.
    fn propose(&mut self, response: &Response) -> f32;

    /// Follows the last response that was proposed, by no more than this factor.
    fn accept(&mut self, max_factor: f32);
}

/// The fields that every block reads come first, so that they share a cache line.
#[repr(C)]
pub struct Filters {
    simd: InstructionSet,
    /// The range of state variables that each stage runs: those of its filters that are on and at rest.
    running: [Range<usize>; 2],
    stages: Box<[StateSpace; 2]>,
    states: Vec<States>,
    /// Which filters run sample by sample in this block.
    are_moving: [bool; 3],
    pub response: Response,
    /// The time constant of the slowest filter that is on, in samples.
    time_constant: f64,
    rate: f64,
    log_rate: f64,
    notch_width: Smoother,
    filters: Box<[Filter; 3]>,
}

impl Filters {
    /// Makes filters with no channel yet. They must [`Self::jump`] before they are run.
    pub fn new(simd: InstructionSet, settings: &FilterSettings, rate: f64) -> Self {
        let mut filters = Self {
            simd,
            running: [0..0, 0..0],
            are_moving: [false; 3],
            stages: Box::default(),
            states: Vec::new(),
            response: Response::new(simd, rate),
            time_constant: 0.0,
            rate,
            log_rate: 0.0,
            notch_width: Smoother::linear(settings.notch_width),
            filters: Box::new(Kind::ALL.map(Filter::off)),
        };
        filters.set_rate(settings, rate);
        filters
    }

    pub fn set_rate(&mut self, settings: &FilterSettings, rate: f64) {
        let old_log_rate = std::mem::replace(&mut self.log_rate, libm::log(rate));
        self.rate = rate;
        self.response.set_rate(rate);
        for filter in self.filters.iter_mut().filter(|filter| filter.position.is_on()) {
            filter.retune(self.log_rate - old_log_rate, self.notch_width.value());
            self.response.set(filter.design);
        }
        self.refresh([true; 3]);
        for kind in Kind::ALL {
            self.switch(kind, settings.frequency(kind, rate));
        }
    }

    pub fn resize(&mut self, channels: usize) {
        self.states.resize(channels, States::default());
    }

    /// Sends a filter towards a frequency in Hz, or with `None` switches it off.
    pub fn set_target(&mut self, kind: Kind, hz: Option<f64>, time: Time) {
        self.filters[kind as usize].set_target(hz, time, self.notch_width.value(), self.rate);
    }

    pub fn set_notch_width(&mut self, octaves: f64, hz: Option<f64>, time: Time) {
        self.notch_width.set_target(octaves, time);
        self.switch(Kind::Notch, hz);
    }

    /// Switches a filter on or off if a new rate or notch width calls for that. Otherwise its own ramp
    /// goes on.
    fn switch(&mut self, kind: Kind, hz: Option<f64>) {
        if self.filters[kind as usize].hz != hz {
            self.set_target(kind, hz, Time::Glide);
        }
    }

    fn targets(&self) -> [Position; 3] {
        self.filters.each_ref().map(|filter| filter.target(self.notch_width.value(), self.log_rate))
    }

    pub fn overlap(&self) -> Option<Overlap> {
        Overlap::of(&self.targets())
    }

    /// The positions that messages ask for: at the present point of a ramp, or at the end of a glide.
    fn asked(&self) -> [Position; 3] {
        let width = self.notch_width.asked();
        uncrossed(self.filters.each_ref().map(|filter| filter.asked(width, self.log_rate)))
    }

    /// Whether any filter is not yet where the messages ask.
    pub fn lag(&self) -> bool {
        self.filters.iter().zip(self.asked()).any(|(filter, asked)| !filter.is_at(&asked))
    }

    /// Gives a response the filters that the messages ask for.
    pub fn set_asked(&self, response: &mut Response) {
        for position in self.asked() {
            response.set(position.design().0);
        }
    }

    /// Ends the short glides, moves the filters to their targets, and clears their states.
    pub fn jump(&mut self) {
        self.notch_width.finish_glide();
        self.filters.iter_mut().for_each(Filter::finish_glide);
        for (index, target) in uncrossed(self.targets()).into_iter().enumerate() {
            self.filters[index].jump_to(target);
            self.response.set(self.filters[index].design);
            self.are_moving[index] = self.filters[index].position.is_fading();
        }
        self.refresh([true; 3]);
        self.states.fill(States::default());
    }

    /// Moves on by a block, and says whether anything moved. Each filter goes as far as the sources'
    /// gains can follow.
    pub fn step(&mut self, gains: &mut impl Gains) -> bool {
        let targets = uncrossed(self.targets());
        let must_move: [bool; 3] = from_fn(|index| !self.filters[index].is_at(&targets[index]));
        let moving = (0..3).filter(|&index| must_move[index]);
        // The filters that move share what the gain may do in a block.
        let samples = BLOCK as f64 / moving.clone().count() as f64;
        for index in moving {
            self.step_towards(&targets[index], samples, gains);
        }

        let seconds = BLOCK as f64 / self.rate;
        let mut has_ramp = self.notch_width.advance(seconds);
        let were_moving = self.are_moving;
        for (index, filter) in self.filters.iter_mut().enumerate() {
            has_ramp |= filter.advance(seconds);
            if must_move[index] || were_moving[index] {
                let is_sweeping = filter.sweep.advance(&filter.cascade);
                self.are_moving[index] =
                    must_move[index] || is_sweeping || filter.position.is_fading();
            }
        }
        self.refresh(from_fn(|index| self.are_moving[index] != were_moving[index]));
        has_ramp || self.are_moving.contains(&true)
    }

    /// Moves one filter, as far as the gains can follow in so many samples.
    fn step_towards(&mut self, target: &Position, samples: f64, gains: &mut impl Gains) {
        let is_under_lowpass = target.kind != Kind::Lowpass && self.is_on(Kind::Lowpass);
        let mut limit = self.filters[target.kind as usize].slew_limit(self.rate);
        if is_under_lowpass {
            // A change of the gain has to get through the low-pass too.
            let lowpass = self.filters[Kind::Lowpass as usize].slew_limit(self.rate);
            limit = limit.waiting_for(lowpass.time_constant);
        }
        let filter = &mut self.filters[target.kind as usize];
        let [shortest, longest] = filter.next_steps(target, is_under_lowpass, self.rate);
        limit.step(samples, |fraction| {
            filter.place(shortest.towards(&longest, fraction));
            self.response.set(filter.design);
            gains.propose(&self.response)
        });
        gains.accept(limit.max_factor(samples));
    }

    fn on(&self) -> impl Iterator<Item = &Filter> {
        self.filters.iter().filter(|filter| filter.position.is_on())
    }

    /// The largest factor by which a gain that is late may catch up in a block.
    pub fn max_catch_up(&self) -> f32 {
        let factors = self.on().map(|filter| filter.slew_limit(self.rate).max_factor(BLOCK as f64));
        factors.fold(f32::MAX, f32::min)
    }

    /// Updates the time constant and the stages from the filters' positions. Stages are designed only
    /// for the filters that have changed between moving and rest.
    fn refresh(&mut self, have_changed: [bool; 3]) {
        self.time_constant =
            self.on().map(|filter| filter.cascade.time_constant).fold(0.0, f64::max);
        for (stage, filters) in FILTERS_OF_STAGE.into_iter().enumerate() {
            if !have_changed[filters.clone()].contains(&true) {
                continue;
            }
            let resting =
                filters.filter(|&at| self.filters[at].position.is_on() && !self.are_moving[at]);
            let Some((first, last)) = resting.clone().min().zip(resting.clone().max()) else {
                self.running[stage] = 0..0;
                continue;
            };
            self.running[stage] = STATES_OF[first].start..STATES_OF[last].end;
            self.stages[stage] =
                StateSpace::new(resting.flat_map(|at| self.filters[at].cascade.sections()));
        }
        for (index, filter) in self.filters.iter().enumerate() {
            if have_changed[index] && !self.are_moving[index] && !filter.position.is_on() {
                self.states
                    .iter_mut()
                    .for_each(|states| states[STATES_OF[index].clone()].fill(0.0));
            }
        }
    }

    /// The slew limit for a change of the source, which has to get through all the filters.
    pub fn slew_limit(&self) -> SlewLimit {
        SlewLimit::new(self.time_constant, self.rate)
    }

    /// The number of blocks that new voices play unheard. A seed's noise depends on it, so it may not
    /// change.
    pub fn settling_blocks(&self) -> u32 {
        if self.response.is_flat() {
            return 0;
        }
        let blocks = (SETTLING * self.time_constant / BLOCK as f64).ceil() as u32;
        let longest = blocks_in(MAX_SETTLING_SECONDS, self.rate.max(48e3));
        blocks.min(longest).clamp(2, MAX_SETTLING_BLOCKS)
    }

    /// Scales the states of these channels, as if their input had always been so many times larger.
    pub fn scale(&mut self, channels: Range<usize>, factor: f32) {
        for state in self.states[channels].as_flattened_mut() {
            *state *= factor;
        }
    }

    pub fn is_on(&self, kind: Kind) -> bool {
        self.filters[kind as usize].position.is_on()
    }

    /// Sets the states of this channel, as if its input had always had this value.
    pub fn charge(&mut self, channel: usize, mut value: f32) {
        for (filter, states) in self.filters.iter().zip(STATES_OF) {
            value = filter.cascade.charge(&mut self.states[channel][states], value);
        }
    }

    /// Filters a block of each channel from `first` on.
    pub fn run(&mut self, first: usize, blocks: &mut [Block]) {
        self.run_if_moving(Kind::Lowpass, first, blocks);
        self.run_stage(0, first, 1.0, blocks);
        self.run_if_moving(Kind::Highpass, first, blocks);
        self.run_if_moving(Kind::Notch, first, blocks);
        self.run_stage(1, first, 1.0, blocks);
    }

    #[inline(always)]
    fn run_if_moving(&mut self, kind: Kind, first: usize, blocks: &mut [Block]) {
        let index = kind as usize;
        if self.are_moving[index] {
            let (sweep, states) = (&self.filters[index].sweep, &mut self.states[first..]);
            with_simd!(self.simd, simd => simd.vectorize(
                #[inline(always)]
                move || sweep.run(simd, states, STATES_OF[index].start, blocks)
            ));
        }
    }

    /// Runs the filters that are at rest. If there are any, it also scales the result.
    #[inline(always)]
    pub fn run_at_rest(&mut self, first: usize, gain: f32, blocks: &mut [Block]) {
        let has_notch = !self.running[1].is_empty();
        self.run_stage(0, first, if has_notch { 1.0 } else { gain }, blocks);
        self.run_stage(1, first, gain, blocks);
    }

    fn run_stage(&mut self, stage: usize, first: usize, gain: f32, blocks: &mut [Block]) {
        let running = self.running[stage].clone();
        if running.is_empty() {
            return;
        }
        let (matrices, states) = (&self.stages[stage], &mut self.states[first..]);
        with_simd!(self.simd, simd => simd.vectorize(
            #[inline(always)]
            move || for (states, block) in states.iter_mut().zip(blocks) {
                matrices.run(simd, &mut states[running.clone()], gain, block);
            }
        ));
    }
}
