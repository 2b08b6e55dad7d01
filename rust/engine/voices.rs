//! One algorithm playing on every channel, compiled for one instruction set.

use super::algorithm::{Algorithm, Colour, Costs, Description, Move, VoiceResources};
use crate::control::seed::Seed;
use crate::dsp::random::Random;
use crate::dsp::simd::steps::Lanes;
use crate::dsp::simd::{Block, InstructionSet, scale, store, with_simd};
use fearless_simd::Simd;
use std::any::Any;

/// Streams with this bit are those that all channels share. No channel has so high a number.
const SHARED_STREAM: u64 = 1 << 31;

/// Where and how an algorithm is to play.
#[derive(Clone, Copy)]
pub struct Context {
    pub rate: f64,
    pub simd: InstructionSet,
    pub seed: Seed,
    pub channels: usize,
    /// How many designs have played since the seed was set. Each has random numbers of its own.
    pub generation: u32,
    /// Whether it replaces a design that is sounding.
    pub takes_over: bool,
    /// Whether all its voices get the same random numbers.
    pub in_unison: bool,
    /// Whether slow work must go to another thread.
    pub is_live: bool,
}

impl Context {
    /// With no voice started yet.
    pub fn voices<A: Algorithm>(self, algorithm: A) -> Box<dyn Voices> {
        let (members, memory) = (Vec::new(), Vec::new());
        with_simd!(self.simd, simd => Box::new(VoiceBank { simd, members, algorithm, memory, context: self }) as _)
    }

    fn random(&self, stream: u64) -> Random {
        Random::new(self.seed.bits(), u64::from(self.generation) << 32 | stream)
    }
}

/// Any [`Algorithm`] with its voices, behind one dynamic call a block.
pub trait Voices: Send {
    fn description(&self) -> &dyn Description;
    fn costs(&self) -> Costs;
    fn bytes(&self) -> usize;
    fn retune(&mut self, settings: &dyn Any, may_change: bool) -> bool;
    /// Drops voices at the end, or makes room for more. All below is on the audio path.
    fn reserve(&mut self, channels: usize);

    fn is_ready(&mut self) -> bool;
    fn started(&self) -> usize;
    /// Starts the next voice that there is room for.
    fn start(&mut self, alpha: f64);
    fn colour(&mut self, channel: usize) -> Option<Colour>;
    fn steer(&mut self, channel: usize, alpha: f64);
    /// Gives voices in unison new random numbers for this block, so that one that has used more
    /// than the others is back in step.
    fn draw_unison(&mut self, block: u64);
    /// The next block of each channel from `first` on, for as many as there are `blocks`.
    fn render(&mut self, first: usize, rms: f32, blocks: &mut [Block]);
    /// One channel at an RMS of 1. If its α is due to move, `weigh` is told where to, and gives
    /// the move or puts it off.
    fn render_weighed(&mut self, channel: usize, block: &mut Block, weigh: Weigh);
    fn side_output(&self, channel: usize, block: &mut Block);
}

pub type Weigh<'a> = &'a mut dyn FnMut(&dyn Description, f64) -> Option<Move>;

/// What the audio path reads comes first, so that it shares cache lines.
#[repr(C, align(64))]
struct VoiceBank<A: Algorithm, S> {
    simd: S,
    members: Vec<Member<A::Voice>>,
    algorithm: A,
    memory: Vec<Lanes>,
    context: Context,
}

#[repr(C)]
struct Member<V> {
    voice: V,
    random: Random,
}

impl<A: Algorithm, S: Simd> Voices for VoiceBank<A, S> {
    fn description(&self) -> &dyn Description {
        &self.algorithm
    }

    fn costs(&self) -> Costs {
        self.algorithm.costs()
    }

    fn bytes(&self) -> usize {
        size_of_val(&self.members[..]) + size_of_val(&self.memory[..])
    }

    fn retune(&mut self, settings: &dyn Any, may_change: bool) -> bool {
        settings.downcast_ref().is_some_and(|settings| self.algorithm.retune(settings, may_change))
    }

    fn reserve(&mut self, channels: usize) {
        reserve(&mut self.members, channels);
        reserve(&mut self.memory, channels * self.algorithm.memory());
    }

    fn is_ready(&mut self) -> bool {
        self.algorithm.is_ready()
    }

    fn started(&self) -> usize {
        self.members.len()
    }

    fn start(&mut self, alpha: f64) {
        let (channel, used) = (self.members.len(), self.memory.len());
        let stream = if self.context.in_unison { SHARED_STREAM } else { channel as u64 };
        let mut random = self.context.random(stream);
        self.memory.resize(used + self.algorithm.memory(), Lanes::default());
        let resources =
            VoiceResources { channel, random: &mut random, memory: &mut self.memory[used..] };
        let mut voice = self.algorithm.start(self.simd, alpha, resources);
        if self.context.takes_over {
            self.algorithm.take_over(&mut voice);
        }
        self.members.push(Member { voice, random });
    }

    fn colour(&mut self, channel: usize) -> Option<Colour> {
        self.algorithm.colour(&mut self.members.get_mut(channel)?.voice).copied()
    }

    fn steer(&mut self, channel: usize, alpha: f64) {
        let voice = self.members.get_mut(channel).map(|member| &mut member.voice);
        if let Some(colour) = voice.and_then(|voice| self.algorithm.colour(voice)) {
            colour.target = self.algorithm.ideal_alpha(alpha);
        }
    }

    fn draw_unison(&mut self, block: u64) {
        let seed = self.context.seed.bits().wrapping_add(block.wrapping_mul(0x2545_f491_4f6c_dd1d));
        let random = Random::new(seed, u64::from(self.context.generation) << 32 | SHARED_STREAM);
        self.members.iter_mut().for_each(|member| member.random = random.clone());
    }

    fn render(&mut self, first: usize, rms: f32, blocks: &mut [Block]) {
        self.run(first, rms, blocks, true);
    }

    fn render_weighed(&mut self, channel: usize, block: &mut Block, weigh: Weigh) {
        let alpha =
            self.members.get(channel).and_then(|member| self.algorithm.next_alpha(&member.voice));
        if let Some(to) = alpha.and_then(|alpha| weigh(&self.algorithm, alpha)) {
            self.start_move(channel, to);
        }
        self.run(channel, 1.0, std::slice::from_mut(block), false);
    }

    fn side_output(&self, channel: usize, block: &mut Block) {
        if let Some(member) = self.members.get(channel) {
            self.algorithm.side_output(&member.voice, block);
        }
    }
}

impl<A: Algorithm, S: Simd> VoiceBank<A, S> {
    #[inline(always)]
    fn parts(&mut self, channel: usize) -> Option<(&A, &mut A::Voice, VoiceResources<'_>)> {
        let Member { voice, random } = self.members.get_mut(channel)?;
        let memory = match self.algorithm.memory() {
            0 => &mut [],
            size => self.memory.get_mut(channel * size..(channel + 1) * size)?,
        };
        Some((&self.algorithm, voice, VoiceResources { channel, random, memory }))
    }

    /// Its callers share the one closure, so each kernel is compiled once.
    #[inline(always)]
    fn run(&mut self, first: usize, rms: f32, blocks: &mut [Block], starts_moves: bool) {
        let simd = self.simd;
        simd.vectorize(
            #[inline(always)]
            move || {
                for (channel, block) in (first..).zip(blocks) {
                    if starts_moves
                        && let Some(member) = self.members.get(channel)
                        && let Some(alpha) = self.algorithm.next_alpha(&member.voice)
                    {
                        self.start_move(channel, Move { alpha, old_gain: 1.0 });
                    }
                    match self.parts(channel) {
                        Some((algorithm, voice, resources)) => store(
                            scale(algorithm.render(simd, voice, resources), rms * algorithm.gain()),
                            block,
                        ),
                        None => silence(block),
                    }
                }
            },
        );
    }

    #[inline(never)]
    fn start_move(&mut self, channel: usize, to: Move) {
        let simd = self.simd;
        if let Some((algorithm, voice, resources)) = self.parts(channel) {
            simd.vectorize(
                #[inline(always)]
                move || algorithm.start_move(simd, voice, to, resources),
            );
        }
    }
}

#[cold]
fn silence(block: &mut Block) {
    block.fill(0.0);
}

/// Leaves at most `length` items, and room for that many.
pub fn reserve<T>(items: &mut Vec<T>, length: usize) {
    items.truncate(length);
    items.reserve_exact(length - items.len());
}
