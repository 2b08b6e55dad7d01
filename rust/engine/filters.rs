//! The high-pass, the low-pass and the notch, which move in place while the noise goes on.

use super::voices::Voices;
use crate::dsp::fade::{Fade, blocks_in, glide_blocks};
use crate::dsp::filter::butterworth::{Edges, Sections};
use crate::dsp::filter::state_space::{SECTIONS, Section, SectionStates, StateSpace};
use crate::dsp::filter::sweep::{self, Sweep};
use crate::dsp::simd::{BLOCK, Block, InstructionSet, with_simd};
use fearless_simd::Simd;

/// A new voice plays into its filters unheard, for this many of their time constants, so that the
/// noise is at its level from the first sample. A filter slower than the limit allows fades in.
const SETTLING: f64 = 8.0;
const LONGEST_SETTLING_SECONDS: f64 = 0.2;
const MOST_SETTLING_BLOCKS: u32 = 2048;

/// The coefficients, which all channels share.
#[repr(C)]
pub struct Filters {
    simd: InstructionSet,
    /// How long the filters have yet to stand still before they count as being at rest.
    blocks_to_rest: u32,
    /// These play at rest.
    stages: Vec<StateSpace>,
    /// These play until then.
    sweeps: Vec<Sweep>,
    rate: f64,
    edges: Edges,
    sections: Sections,
    /// In samples: of the slowest section, and of the slowest that has moved lately.
    time_constant: f64,
    moving_time_constant: f64,
}

impl Filters {
    pub fn new(simd: InstructionSet, rate: f64, edges: Edges) -> Self {
        let sections = edges.sections();
        let mut filters = Self {
            simd,
            blocks_to_rest: 0,
            stages: Vec::with_capacity(sections.len().div_ceil(SECTIONS)),
            sweeps: Vec::with_capacity(sections.len()),
            rate,
            edges,
            sections,
            time_constant: 0.0,
            moving_time_constant: 0.0,
        };
        filters.rest_at(edges);
        filters
    }

    pub fn edges(&self) -> &Edges {
        &self.edges
    }

    #[inline(always)]
    pub fn is_moving(&self) -> bool {
        self.blocks_to_rest > 0
    }

    /// In how many samples the slowest ringing falls by 1/e.
    pub fn time_constant(&self) -> f64 {
        self.time_constant
    }

    /// How much is left, after a block, of what the sections that are moving held.
    pub fn memory(&self) -> f64 {
        let longest = f64::from(self.settling_blocks()) / SETTLING;
        libm::exp(-1.0 / (self.moving_time_constant / BLOCK as f64).min(longest))
    }

    pub fn settling_blocks(&self) -> u32 {
        let blocks = (SETTLING * self.time_constant / BLOCK as f64).ceil() as u32;
        blocks
            .min(blocks_in(LONGEST_SETTLING_SECONDS, self.rate.max(48e3)))
            .clamp(2, MOST_SETTLING_BLOCKS)
    }

    /// Jumps there, which is right only if they are there already or hold nothing.
    pub fn rest_at(&mut self, edges: Edges) {
        self.place(edges);
        self.blocks_to_rest = 0;
        self.prepare_to_settle();
    }

    /// A voice settles through filters that stand still, wherever they have got to.
    pub fn prepare_to_settle(&mut self) {
        self.stages.clear();
        self.stages.extend(self.sections.chunks(SECTIONS).map(StateSpace::new));
    }

    fn place(&mut self, edges: Edges) {
        self.edges = edges;
        self.sections = edges.sections();
        self.time_constant = slowest(self.sections.iter());
    }

    /// Plans a block, in which they go as far towards `target` as is safe.
    pub fn follow(&mut self, target: &Edges) {
        let before = self.sections;
        if *target != self.edges {
            self.place(self.edges.towards(target, BLOCK as f64));
            let moved = self.sections.iter().zip(&*before).filter(|(now, before)| now != before);
            self.moving_time_constant = slowest(moved.map(|(now, _)| now));
            // A knob would otherwise pay for a new exact design between any two of its messages.
            self.blocks_to_rest = self.settling_blocks().max(2 * glide_blocks(self.rate));
        } else if self.blocks_to_rest > 1 {
            self.blocks_to_rest -= 1;
        } else {
            return self.rest_at(self.edges);
        }
        self.sweeps.clear();
        with_simd!(self.simd, simd => simd.vectorize(
            #[inline(always)]
            || for (from, to) in before.iter().zip(&*self.sections) {
                self.sweeps.push(Sweep::new(from, to));
            }
        ));
    }

    /// The states of a voice that has just started, as if it had always played into them.
    pub fn settled_states(&self, voices: &mut dyn Voices, channel: usize) -> SectionStates {
        let (mut states, mut block) = ([SectionStates::default()], [[0.0; BLOCK]]);
        // A sudden start would ring for longer.
        let mut rise = Fade::new(self.settling_blocks() / 2);
        for _ in 0..self.settling_blocks() {
            voices.render(channel, 1.0, &mut block);
            rise.next_block().eased().scale(&mut block[0]);
            self.run_stages(&mut states, 1.0, &mut block);
        }
        states[0]
    }

    /// Filters a block of each channel, and scales the result. While they move, there may be no more
    /// than eight channels, and the gain must be 1.
    #[inline(always)]
    pub fn run(&self, states: &mut [SectionStates], gain: f32, blocks: &mut [Block]) {
        if self.is_moving() {
            self.run_sweeps(states, blocks)
        } else {
            self.run_stages(states, gain, blocks)
        }
    }

    fn run_stages(&self, states: &mut [SectionStates], gain: f32, blocks: &mut [Block]) {
        with_simd!(self.simd, simd => simd.vectorize(
            #[inline(always)]
            move || for (states, block) in states.iter_mut().zip(blocks) {
                for (index, (stage, states)) in self.stages.iter().zip(states).enumerate() {
                    stage.run(simd, states, if index + 1 == self.stages.len() { gain } else { 1.0 }, block);
                }
            }
        ));
    }

    #[inline(never)]
    fn run_sweeps(&self, states: &mut [SectionStates], blocks: &mut [Block]) {
        with_simd!(self.simd, simd => simd.vectorize(
            #[inline(always)]
            || sweep::run(simd, &self.sweeps, states, blocks)
        ));
    }
}

fn slowest<'a>(sections: impl Iterator<Item = &'a Section>) -> f64 {
    sections.map(Section::time_constant).fold(0.0, f64::max)
}
