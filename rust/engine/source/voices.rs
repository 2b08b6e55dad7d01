//! One source playing on every channel, compiled for one instruction set.

use super::colour::Colour;
use super::spectrum::{Scale, Spectrum};
use super::{AlphaControl, Fixed, Move, Resources, Source, TunableSource};
use crate::dsp::random::Random;
use crate::dsp::simd::steps::Lanes;
use crate::dsp::simd::{Block, InstructionSet, with_simd};
use fearless_simd::Simd;

/// The number that stands for a channel's, in the seed of the noise that all channels share.
pub const SHARED: u64 = 1 << 31;

/// The sample rate and the instruction set that a source is made for.
#[derive(Clone, Copy)]
pub struct Context {
    pub rate: f64,
    pub simd: InstructionSet,
}

impl Context {
    /// Wraps a source, with no voice started yet.
    pub fn voices(self, source: impl Source) -> Box<dyn Voices> {
        self.tunable_voices(Fixed(source))
    }

    pub fn tunable_voices(self, source: impl TunableSource) -> Box<dyn Voices> {
        with_simd!(self.simd, simd => {
            Box::new(VoiceBank { simd, rms: 0.0, source, first: None, others: Vec::new(), memory: Vec::new() }) as _
        })
    }
}

/// The facts about a source that planning its blocks needs.
pub struct Properties {
    pub alpha_control: AlphaControl,
    pub move_seconds: f64,
    pub bytes_per_voice: usize,
}

/// A source of any type with its voices, behind one dynamic call per block.
pub trait Voices: Send {
    fn properties(&self) -> Properties;
    fn spectrum(&self, colour: Colour) -> Box<dyn Spectrum + '_>;
    /// Replaces each frequency with the density there. This and the next allocate nothing.
    fn densities(&self, colour: &Colour, values: &mut [f64]);
    fn scale(&self, colour: &Colour) -> Scale;
    /// Drops voices at the end, or makes room for more. Only making room allocates.
    fn reserve(&mut self, voices: usize);
    /// Starts the next voice that there is room for.
    fn start(&mut self, colour: &Colour, random: Random, takes_over: bool);
    fn start_move(&mut self, voice: usize, to: &Move);
    /// Gives every voice these random numbers from now on.
    fn reseed(&mut self, random: &Random);
    /// Renders the next block of each voice from `first` on, for as many as there are `blocks`.
    fn render(&mut self, first: usize, rms: f32, blocks: &mut [Block]);
    fn side_output(&self, voice: usize, block: &mut Block);
}

/// Most objects have one channel, so the first voice lies beside the source, in few cache lines.
#[repr(C, align(64))]
struct VoiceBank<T: TunableSource, S> {
    simd: S,
    /// The RMS of the block that is being rendered.
    rms: f32,
    source: T,
    first: Option<Voice<T>>,
    others: Vec<Voice<T>>,
    memory: Vec<Lanes>,
}

#[repr(C)]
struct Voice<T: TunableSource> {
    state: T::Voice,
    random: Random,
}

impl<T: TunableSource, S: Simd> Voices for VoiceBank<T, S> {
    fn properties(&self) -> Properties {
        Properties {
            alpha_control: T::ALPHA_CONTROL,
            move_seconds: T::MOVE_SECONDS,
            bytes_per_voice: size_of::<Voice<T>>() + self.source.memory() * size_of::<Lanes>(),
        }
    }

    fn spectrum(&self, colour: Colour) -> Box<dyn Spectrum + '_> {
        Box::new(self.source.spectrum(colour))
    }

    fn densities(&self, colour: &Colour, values: &mut [f64]) {
        let spectrum = self.source.spectrum(*colour);
        for value in values {
            *value = spectrum.density(*value);
        }
    }

    fn scale(&self, colour: &Colour) -> Scale {
        self.source.spectrum(*colour).scale()
    }

    fn reserve(&mut self, voices: usize) {
        if voices == 0 {
            self.first = None;
        }
        reserve(&mut self.others, voices.saturating_sub(1));
        reserve(&mut self.memory, voices * self.source.memory());
    }

    fn start(&mut self, colour: &Colour, mut random: Random, takes_over: bool) {
        let used = self.memory.len();
        self.memory.resize(used + self.source.memory(), Lanes::default());
        let resources = Resources { random: &mut random, memory: &mut self.memory[used..] };
        let mut state = self.source.start(self.simd, colour, resources);
        if takes_over {
            self.source.take_over(&mut state);
        }
        match self.first {
            None => self.first = Some(Voice { state, random }),
            Some(_) => self.others.push(Voice { state, random }),
        }
    }

    fn start_move(&mut self, voice: usize, to: &Move) {
        let simd = self.simd;
        if let Some((source, state, resources)) = self.parts(voice) {
            simd.vectorize(
                #[inline(always)]
                move || source.start_move(simd, state, to, resources),
            );
        }
    }

    fn reseed(&mut self, random: &Random) {
        for voice in self.first.iter_mut().chain(&mut self.others) {
            voice.random = random.clone();
        }
    }

    fn render(&mut self, first: usize, rms: f32, blocks: &mut [Block]) {
        self.rms = rms;
        match (first, blocks) {
            // With no loop, and a closure of two pointers, most kernels are a tenth quicker.
            (0, [block]) => self.simd.vectorize(
                #[inline(always)]
                move || self.render_one(0, block),
            ),
            (_, blocks) => self.render_many(first, blocks),
        }
    }

    fn side_output(&self, voice: usize, block: &mut Block) {
        if let Some(voice) = self.first.iter().chain(&self.others).nth(voice) {
            self.source.side_output(&voice.state, block);
        }
    }
}

impl<T: TunableSource, S: Simd> VoiceBank<T, S> {
    #[inline(never)]
    fn render_many(&mut self, first: usize, blocks: &mut [Block]) {
        self.simd.vectorize(
            #[inline(always)]
            move || {
                for (voice, block) in (first..).zip(blocks) {
                    self.render_one(voice, block);
                }
            },
        );
    }

    #[inline(always)]
    fn render_one(&mut self, voice: usize, block: &mut Block) {
        let (simd, rms) = (self.simd, self.rms);
        if let Some((source, state, resources)) = self.parts(voice) {
            source.render(simd, state, resources, rms, block);
        }
    }

    #[inline(always)]
    fn parts(&mut self, voice: usize) -> Option<(&T, &mut T::Voice, Resources<'_>)> {
        let Voice { state, random } = match voice {
            0 => self.first.as_mut()?,
            _ => self.others.get_mut(voice - 1)?,
        };
        let memory = match self.source.memory() {
            0 => &mut [],
            size => self.memory.get_mut(voice * size..(voice + 1) * size)?,
        };
        Some((&self.source, state, Resources { random, memory }))
    }
}

/// Leaves at most `length` items, and room for that many.
pub fn reserve<T>(items: &mut Vec<T>, length: usize) {
    items.truncate(length);
    items.reserve_exact(length - items.len());
}
