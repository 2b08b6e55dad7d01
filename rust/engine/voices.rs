//! One algorithm playing on every channel, compiled for one instruction set.

use super::colour::Colour;
use super::signals::Resting;
use super::source::{Fixed, Move, Resources, Source, TunableSource};
use super::spectrum::{Scale, Spectrum};
use crate::control::seed::Seed;
use crate::dsp::random::Random;
use crate::dsp::simd::steps::Lanes;
use crate::dsp::simd::{Block, InstructionSet, with_simd};
use fearless_simd::Simd;

/// Streams with this bit are those that all channels share. No channel has so high a number.
const SHARED_STREAM: u64 = 1 << 31;

/// Where and how an algorithm is to play.
#[derive(Clone, Copy)]
pub struct Context {
    pub rate: f64,
    pub simd: InstructionSet,
    pub seed: Seed,
    /// How many designs have played since the seed was set. Each has random numbers of its own.
    pub generation: u32,
    /// Whether it replaces a design that is sounding.
    pub takes_over: bool,
    /// Whether all its voices get the same random numbers.
    pub in_unison: bool,
}

impl Context {
    /// With no voice started yet.
    pub fn voices(self, source: impl Source) -> Box<dyn Voices> {
        self.tunable_voices(Fixed(source))
    }

    pub fn tunable_voices(self, algorithm: impl TunableSource) -> Box<dyn Voices> {
        let (first, others, memory) = (None, Vec::new(), Vec::new());
        with_simd!(self.simd, simd => Box::new(VoiceBank { simd, gain: 0.0, algorithm, first, others, memory, context: self }) as _)
    }

    fn stream(&self, channel: usize) -> u64 {
        u64::from(self.generation) << 32
            | if self.in_unison { SHARED_STREAM } else { channel as u64 }
    }
}

/// Any source with its voices, behind one dynamic call a block.
pub trait Voices: Send {
    fn spectrum(&self, colour: Colour) -> Box<dyn Spectrum + '_>;
    fn densities(&self, colour: &Colour, values: &mut [f64]);
    fn scale(&self, colour: &Colour) -> Scale;
    fn is_smooth(&self) -> bool;
    fn move_seconds(&self) -> f64;
    /// Drops voices at the end, or makes room for more. Only making room allocates.
    fn reserve(&mut self, channels: usize);
    fn started(&self) -> usize;
    /// Voices that start from now on play the seed's own stream, as those of a new object do.
    fn rewind(&mut self);
    /// Starts the next voice that there is room for.
    fn start(&mut self, colour: &Colour);
    fn start_move(&mut self, channel: usize, to: &Move);
    /// Gives voices in unison new random numbers for this block, so that one that has used more
    /// than the others is back in step.
    fn draw_unison(&mut self, block: u64);
    /// The next block of each channel from `first` on, for as many as there are `blocks`.
    fn render(&mut self, first: usize, rms: f32, blocks: &mut [Block]);
    /// The same for all channels, with no call between the host and the algorithm.
    fn at_rest(&mut self, rms: f32) -> &mut (dyn Resting + 'static);
    fn side_output(&self, channel: usize, block: &mut Block);
}

/// What the audio path reads comes first, so that it shares cache lines.
#[repr(C, align(64))]
struct VoiceBank<A: TunableSource, S> {
    simd: S,
    /// What the algorithm's blocks are multiplied by.
    gain: f32,
    algorithm: A,
    /// Most objects have one channel, which then needs no pointer of its own.
    first: Option<Member<A::Voice>>,
    others: Vec<Member<A::Voice>>,
    memory: Vec<Lanes>,
    context: Context,
}

#[repr(C)]
struct Member<V> {
    voice: V,
    random: Random,
}

impl<A: TunableSource, S: Simd> Voices for VoiceBank<A, S> {
    fn spectrum(&self, colour: Colour) -> Box<dyn Spectrum + '_> {
        Box::new(self.algorithm.spectrum(colour))
    }

    fn densities(&self, colour: &Colour, values: &mut [f64]) {
        let spectrum = self.algorithm.spectrum(*colour);
        values.iter_mut().for_each(|value| *value = spectrum.density(*value));
    }

    fn scale(&self, colour: &Colour) -> Scale {
        self.algorithm.spectrum(*colour).scale()
    }

    fn is_smooth(&self) -> bool {
        A::IS_SMOOTH
    }

    fn move_seconds(&self) -> f64 {
        A::MOVE_SECONDS
    }

    fn reserve(&mut self, channels: usize) {
        self.first.take_if(|_| channels == 0);
        reserve(&mut self.others, channels.saturating_sub(1));
        reserve(&mut self.memory, channels * self.algorithm.memory());
    }

    fn started(&self) -> usize {
        usize::from(self.first.is_some()) + self.others.len()
    }

    fn rewind(&mut self) {
        self.context = Context { generation: 0, takes_over: false, ..self.context };
    }

    fn start(&mut self, colour: &Colour) {
        let stream = self.context.stream(self.started());
        let (mut random, used) = (Random::new(self.context.seed.bits(), stream), self.memory.len());
        self.memory.resize(used + self.algorithm.memory(), Lanes::default());
        let resources = Resources { random: &mut random, memory: &mut self.memory[used..] };
        let mut voice = self.algorithm.start(self.simd, colour, resources);
        if self.context.takes_over {
            self.algorithm.take_over(&mut voice);
        }
        match &mut self.first {
            None => self.first = Some(Member { voice, random }),
            Some(_) => self.others.push(Member { voice, random }),
        }
    }

    fn start_move(&mut self, channel: usize, to: &Move) {
        let simd = self.simd;
        if let Some((algorithm, voice, resources)) = self.parts(channel) {
            simd.vectorize(
                #[inline(always)]
                move || algorithm.start_move(simd, voice, to, resources),
            );
        }
    }

    fn draw_unison(&mut self, block: u64) {
        let seed = self.context.seed.bits().wrapping_add(block.wrapping_mul(0x2545_f491_4f6c_dd1d));
        let random = Random::new(seed, self.context.stream(0));
        self.first
            .iter_mut()
            .chain(&mut self.others)
            .for_each(|member| member.random = random.clone());
    }

    fn render(&mut self, first: usize, rms: f32, blocks: &mut [Block]) {
        self.gain = rms;
        self.run(first, blocks);
    }

    fn at_rest(&mut self, rms: f32) -> &mut (dyn Resting + 'static) {
        self.gain = rms;
        self
    }

    fn side_output(&self, channel: usize, block: &mut Block) {
        if let Some(member) = self.first.iter().chain(&self.others).nth(channel) {
            self.algorithm.side_output(&member.voice, block);
        }
    }
}

impl<A: TunableSource, S: Simd> Resting for VoiceBank<A, S> {
    fn render_at_rest(&mut self, blocks: &mut [Block]) {
        self.run(0, blocks);
    }

    /// The closure holds just two pointers, so that the call to it is a plain jump.
    fn render_one_at_rest(&mut self, block: &mut Block) {
        self.simd.vectorize(
            #[inline(always)]
            move || self.write(0, block),
        );
    }
}

impl<A: TunableSource, S: Simd> VoiceBank<A, S> {
    /// Its callers share the one closure, so the kernel is not compiled for each.
    #[inline(always)]
    fn run(&mut self, first: usize, blocks: &mut [Block]) {
        self.simd.vectorize(
            #[inline(always)]
            move || {
                for (channel, block) in (first..).zip(blocks) {
                    self.write(channel, block);
                }
            },
        );
    }

    #[inline(always)]
    fn write(&mut self, channel: usize, block: &mut Block) {
        let (simd, gain) = (self.simd, self.gain);
        if let Some((algorithm, voice, resources)) = self.parts(channel) {
            algorithm.render(simd, voice, resources, gain, block);
        }
    }

    #[inline(always)]
    fn parts(&mut self, channel: usize) -> Option<(&A, &mut A::Voice, Resources<'_>)> {
        let Member { voice, random } = match channel {
            0 => self.first.as_mut()?,
            _ => self.others.get_mut(channel - 1)?,
        };
        let memory = match self.algorithm.memory() {
            0 => &mut [],
            size => self.memory.get_mut(channel * size..(channel + 1) * size)?,
        };
        Some((&self.algorithm, voice, Resources { random, memory }))
    }
}

/// Leaves at most `length` items, and room for that many.
pub fn reserve<T>(items: &mut Vec<T>, length: usize) {
    items.truncate(length);
    items.reserve_exact(length - items.len());
}
