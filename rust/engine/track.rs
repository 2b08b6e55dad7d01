//! Voices, each through its own copy of the filters.

use super::voices::{Context, Voices, Weigh, reserve};
use crate::dsp::fade::{Ramp, blocks_in};
use crate::dsp::filter::butterworth::Edges;
use crate::dsp::filter::state_space::{SECTIONS, Section, StateSpace};
use crate::dsp::simd::steps::Lanes;
use crate::dsp::simd::{BLOCK, Block, InstructionSet, with_simd};
use fearless_simd::Simd;

/// A new voice plays into its filters unheard, for this many of their time constants, so that the
/// noise is at its level from the first sample. A filter slower than the limit allows fades in.
const SETTLING: f64 = 8.0;
const LONGEST_SETTLING_SECONDS: f64 = 0.2;
const MOST_SETTLING_BLOCKS: u32 = 2048;
/// Roughly how many microseconds a block takes in each [`StateSpace`].
const FILTER_COST: f32 = 0.15;

#[repr(C)]
pub struct Track {
    pub voices: Box<dyn Voices>,
    filters: Option<Box<Filters>>,
}

struct Filters {
    simd: InstructionSet,
    stages: Vec<StateSpace>,
    /// One for each stage of each channel.
    states: Vec<Lanes>,
    time_constant: f64,
    settling_blocks: u32,
}

impl Track {
    pub fn new(
        voices: Box<dyn Voices>,
        edges: &Edges,
        Context { simd, rate, .. }: Context,
    ) -> Self {
        let filters = (!edges.is_off()).then(|| {
            let sections = edges.sections();
            let slowest = sections.iter().map(Section::time_constant).fold(0.0, f64::max);
            let blocks = (SETTLING * slowest / BLOCK as f64).ceil() as u32;
            Box::new(Filters {
                simd,
                stages: sections.chunks(SECTIONS).map(StateSpace::new).collect(),
                states: Vec::new(),
                time_constant: slowest,
                settling_blocks: blocks
                    .min(blocks_in(LONGEST_SETTLING_SECONDS, rate.max(48e3)))
                    .clamp(2, MOST_SETTLING_BLOCKS),
            })
        });
        Self { voices, filters }
    }

    /// In how many samples the slowest ringing of the filters falls by 1/e.
    pub fn time_constant(&self) -> Option<f64> {
        Some(self.filters.as_ref()?.time_constant)
    }

    /// How many blocks the filters take to settle, if there are any.
    pub fn settling_blocks(&self) -> Option<u32> {
        Some(self.filters.as_ref()?.settling_blocks)
    }

    pub fn start_cost(&self) -> f32 {
        let costs = self.voices.costs();
        let settling = |filters: &Filters| {
            filters.settling_blocks as f32
                * (costs.block + FILTER_COST * filters.stages.len() as f32)
        };
        costs.start + self.filters.as_deref().map_or(0.0, settling)
    }

    pub fn reserve(&mut self, channels: usize) {
        self.voices.reserve(channels);
        if let Some(filters) = &mut self.filters {
            reserve(&mut filters.states, channels * filters.stages.len());
        }
    }

    /// Starts the next channel.
    pub fn start(&mut self, alpha: f64) {
        let channel = self.voices.started();
        self.voices.start(alpha);
        let Some(filters) = &mut self.filters else { return };
        filters.states.resize(filters.states.len() + filters.stages.len(), Lanes::default());
        // A sudden start would ring for longer.
        let (mut rise, mut block) = (Ramp::rising(filters.settling_blocks / 2), [[0.0; BLOCK]]);
        for _ in 0..filters.settling_blocks {
            self.voices.render(channel, 1.0, &mut block);
            rise.next_block().eased().scale(&mut block[0]);
            filters.run(channel, 1.0, &mut block[0]);
        }
    }

    /// As [`Voices::render_weighed`]. What the filters remember is weighed with the old sound.
    #[inline(always)]
    pub fn render(&mut self, channel: usize, block: &mut Block, weigh: Weigh) {
        let mut old_gain = 1.0;
        self.voices.render_weighed(channel, block, &mut |design, alpha| {
            weigh(design, alpha).inspect(|to| old_gain = to.old_gain)
        });
        if let Some(filters) = &mut self.filters {
            if old_gain != 1.0 {
                let states = filters.states.iter_mut().skip(channel * filters.stages.len());
                states.take(filters.stages.len()).flatten().for_each(|state| *state *= old_gain);
            }
            filters.run(channel, 1.0, block);
        }
    }

    /// As [`Voices::render`], for voices whose α will not move.
    #[inline(always)]
    pub fn render_steady(&mut self, first: usize, gain: f32, blocks: &mut [Block]) {
        match &mut self.filters {
            None => self.voices.render(first, gain, blocks),
            Some(filters) => filters.render(&mut *self.voices, first, gain, blocks),
        }
    }
}

impl Filters {
    #[inline(never)]
    fn render(&mut self, voices: &mut dyn Voices, first: usize, gain: f32, blocks: &mut [Block]) {
        for (channel, block) in (first..).zip(blocks) {
            voices.render(channel, 1.0, std::slice::from_mut(block));
            self.run(channel, gain, block);
        }
    }

    #[inline(always)]
    fn run(&mut self, channel: usize, gain: f32, block: &mut Block) {
        let states = self.states.iter_mut().skip(channel * self.stages.len());
        for (index, (stage, states)) in self.stages.iter().zip(states).enumerate() {
            let gain = if index + 1 == self.stages.len() { gain } else { 1.0 };
            with_simd!(self.simd, simd => simd.vectorize(
                #[inline(always)]
                || stage.run(simd, states, gain, block)
            ));
        }
    }
}
