//! The high-pass, the low-pass and the notch. They outlive any source, and one that is off is not run.

use super::filter::{Filter, Position, uncrossed};
use super::grid::Response;
use super::shape::{Overlap, Shape};
use super::speed::{SpeedLimit, is_slow};
use crate::dsp::fade::blocks_in;
use crate::dsp::filter::butterworth::Kind;
use crate::dsp::filter::state_space::StateSpace;
use crate::dsp::simd::{BLOCK, Block, InstructionSet, with_simd};
use crate::dsp::smoother::Smoother;
use crate::dsp::time::Time;
use fearless_simd::Simd;
use std::ops::Range;

/// A new voice plays into the filters unheard, for this many of their time constants, so that the
/// noise is at its level from the first sample. A filter slower than the limit allows fades in.
const SETTLING: f64 = 8.0;
const LONGEST_SETTLING_SECONDS: f64 = 0.2;
const MOST_SETTLING_BLOCKS: u32 = 2048;

/// What the filters remember of one channel, and where each keeps its part.
type States = [f32; 16];
const STATES_OF: [Range<usize>; 3] = [0..4, 4..8, 8..16];
/// The two edges run as one stage, and the notch as another.
const FILTERS_OF_STAGE: [Range<usize>; 2] = [0..2, 2..3];

pub struct Filters {
    simd: InstructionSet,
    /// Those that each stage runs, which are those of its filters that are on.
    running: [Range<usize>; 2],
    stages: Box<[StateSpace; 2]>,
    states: Vec<States>,
    pub response: Response,
    /// Of the slowest filter that is on, in samples.
    time_constant: f64,
    rate: f64,
    log_rate: f64,
    notch_width: Smoother,
    filters: Box<[Filter; 3]>,
}

impl Filters {
    /// They have no channel yet, and must [`Self::jump`] before they are run.
    pub fn new(simd: InstructionSet, shape: &Shape, rate: f64) -> Self {
        let mut filters = Self {
            simd,
            running: [0..0, 0..0],
            stages: Box::default(),
            states: Vec::new(),
            response: Response::new(simd, rate),
            time_constant: 0.0,
            rate,
            log_rate: 0.0,
            notch_width: Smoother::linear(shape.notch_width),
            filters: Box::new(Kind::ALL.map(Filter::off)),
        };
        filters.set_rate(shape, rate);
        filters
    }

    pub fn set_rate(&mut self, shape: &Shape, rate: f64) {
        self.rate = rate;
        self.log_rate = libm::log(rate);
        self.response.set_rate(rate);
        for kind in Kind::ALL {
            self.switch(kind, shape.frequency(kind, rate));
        }
    }

    pub fn resize(&mut self, channels: usize) {
        self.states.resize(channels, States::default());
    }

    pub fn aim(&mut self, kind: Kind, hz: Option<f64>, time: Time) {
        self.filters[kind as usize].aim(hz, time, self.notch_width.value(), self.rate);
    }

    pub fn aim_notch_width(&mut self, octaves: f64, hz: Option<f64>, time: Time) {
        self.notch_width.aim(octaves, time);
        self.switch(Kind::Notch, hz);
    }

    /// Another setting may switch a filter on or off. Otherwise its own ramp goes on.
    fn switch(&mut self, kind: Kind, hz: Option<f64>) {
        if self.filters[kind as usize].hz != hz {
            self.aim(kind, hz, Time::Glide);
        }
    }

    fn smoothers(&mut self) -> impl Iterator<Item = &mut Smoother> {
        self.filters.iter_mut().flat_map(Filter::smoothers).chain([&mut self.notch_width])
    }

    fn targets(&self) -> [Position; 3] {
        self.filters.each_ref().map(|filter| filter.target(self.notch_width.value(), self.log_rate))
    }

    pub fn overlap(&self) -> Option<Overlap> {
        Overlap::of(&self.targets())
    }

    /// Ends the short glides, goes where the filters are wanted, and forgets all that they held.
    pub fn jump(&mut self) {
        self.smoothers().for_each(Smoother::finish_glide);
        for (index, target) in uncrossed(self.targets()).into_iter().enumerate() {
            self.filters[index].place(target);
            self.response.set(self.filters[index].design);
        }
        self.design_stages([true; 3]);
        self.states.fill(States::default());
    }

    /// Moves on by a block, and says whether anything moved. `held_db` is how far what the low-pass
    /// holds stands over what is heard. `aim_gains` is given each response that is tried, and gives the
    /// largest factor by which that would move a gain.
    pub fn step(&mut self, held_db: f64, mut aim_gains: impl FnMut(&Response) -> f32) -> bool {
        let targets = self.next_targets();
        let seconds = BLOCK as f64 / self.rate;
        let has_ramp =
            self.smoothers().fold(false, |any, smoother| smoother.advance(seconds) | any);
        let ends =
            [0, 1, 2].map(|at| self.filters[at].longest_step(&targets[at], held_db, self.rate));
        let have_moved = ends.map(|end| end.is_some());
        if have_moved == [false; 3] {
            return has_ramp;
        }
        // Infrasonic filters go by themselves, or they would hold the others back for many seconds.
        let are_slow =
            self.filters.each_ref().map(|it| is_slow(it.cascade.time_constant, self.rate));
        for slow in [true, false] {
            let ends = [0, 1, 2].map(|at| if are_slow[at] == slow { ends[at] } else { None });
            if ends.iter().any(Option::is_some) {
                self.step_together(&ends, &mut aim_gains);
            }
        }
        self.design_stages(have_moved);
        true
    }

    /// Takes each filter that has an end the same share of its way there.
    fn step_together(
        &mut self,
        ends: &[Option<Position>; 3],
        aim_gains: &mut impl FnMut(&Response) -> f32,
    ) {
        let starts = self.positions();
        self.speed_limit_for(ends.map(|end| end.is_some())).step(BLOCK as f64, |share| {
            for ((filter, start), end) in self.filters.iter_mut().zip(&starts).zip(ends) {
                if let Some(end) = end {
                    filter.place(start.towards(end, share));
                    self.response.set(filter.design);
                }
            }
            aim_gains(&self.response)
        });
    }

    fn positions(&self) -> [Position; 3] {
        self.filters.each_ref().map(|filter| filter.position)
    }

    /// A low-pass that closes waits for a high-pass that has yet to get out of its way.
    fn next_targets(&self) -> [Position; 3] {
        let [lowpass, highpass, _] = self.positions();
        let mut targets = uncrossed(self.targets());
        let is_closing = targets[0].is_on() && targets[0].pitches <= lowpass.pitches;
        if is_closing && highpass.is_on() && highpass.pitches > lowpass.pitches {
            targets[0] = lowpass;
        }
        targets
    }

    /// For a step of these filters.
    fn speed_limit_for(&self, [lowpass, highpass, notch]: [bool; 3]) -> SpeedLimit {
        // While an edge moves within the notch, what is heard is mostly the notch's ringing.
        let [lowpass_at, highpass_at, stop] = self.positions();
        let is_within = |edge: Position| {
            stop.is_on() && (stop.pitches[0]..=stop.pitches[1]).contains(&edge.pitches[0])
        };
        let is_notch_felt = lowpass && is_within(lowpass_at) || highpass && is_within(highpass_at);
        // Whatever a slow low-pass has yet to do leaves the noise quieter. With the others it is louder.
        SpeedLimit::new(self.slowest([lowpass, highpass, notch || is_notch_felt]), self.rate)
            .waiting_for(self.slowest([false, highpass, notch]))
    }

    /// The longest time constant of the filters that count.
    fn slowest(&self, counts: [bool; 3]) -> f64 {
        let filters = self.filters.iter().zip(counts).filter(|&(_, counts)| counts);
        filters.map(|(filter, _)| filter.cascade.time_constant).fold(0.0, f64::max)
    }

    fn design_stages(&mut self, have_moved: [bool; 3]) {
        let are_on = self.filters.each_ref().map(|filter| filter.position.is_on());
        for (stage, filters) in FILTERS_OF_STAGE.into_iter().enumerate() {
            if !have_moved[filters.clone()].contains(&true) {
                continue;
            }
            let mut on = filters.filter(|&index| are_on[index]);
            let Some(first) = on.next() else {
                self.running[stage] = 0..0;
                continue;
            };
            let last = on.next().unwrap_or(first);
            let cascades = [&self.filters[first].cascade, &self.filters[last].cascade];
            self.running[stage] = STATES_OF[first].start..STATES_OF[last].end;
            with_simd!(self.simd, simd => simd.vectorize(
                #[inline(always)]
                || self.stages[stage].design(simd, &cascades[..=last - first])
            ));
        }
        for index in (0..3).filter(|&index| have_moved[index] && !are_on[index]) {
            for states in &mut self.states {
                states[STATES_OF[index].clone()].fill(0.0);
            }
        }
        self.time_constant = self.slowest(are_on);
    }

    /// For a change of the source, which all the filters feel.
    pub fn speed_limit(&self) -> SpeedLimit {
        SpeedLimit::new(self.time_constant, self.rate)
    }

    /// A seed's noise depends on this number.
    pub fn settling_blocks(&self) -> u32 {
        if self.response.is_flat() {
            return 0;
        }
        let blocks = (SETTLING * self.time_constant / BLOCK as f64).ceil() as u32;
        let longest = blocks_in(LONGEST_SETTLING_SECONDS, self.rate.max(48e3));
        blocks.min(longest).clamp(2, MOST_SETTLING_BLOCKS)
    }

    /// As if the input of these channels had always been so many times larger.
    pub fn scale(&mut self, channels: Range<usize>, factor: f32) {
        for state in self.states[channels].as_flattened_mut() {
            *state *= factor;
        }
    }

    /// Filters a block of each channel from `first` on. If any filter is on, it also scales the result.
    pub fn run(&mut self, first: usize, gain: f32, blocks: &mut [Block]) {
        let gains = if self.running[1].is_empty() { [gain, 1.0] } else { [1.0, gain] };
        with_simd!(self.simd, simd => simd.vectorize(
            #[inline(always)]
            move || for (states, block) in self.states[first..].iter_mut().zip(blocks) {
                for (stage, gain) in gains.into_iter().enumerate() {
                    self.stages[stage].run(simd, &mut states[self.running[stage].clone()], gain, block);
                }
            }
        ));
    }
}
