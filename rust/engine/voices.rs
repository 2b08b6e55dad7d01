//! One algorithm playing on every channel, compiled for one instruction set.

use crate::dsp::random::Random;
use crate::dsp::simd::{Frame, scale, store, with_simd};
use crate::engine::algorithm::{Algorithm, Description};
use crate::engine::settings::Settings;
use fearless_simd::{Level, Simd};

/// Any [`Algorithm`] with its voices, behind one dynamic call a frame.
pub trait Ensemble: Send {
    fn description(&self) -> &dyn Description;
    /// Starts or drops channels at the end, and leaves the others as they are.
    fn resize(&mut self, channels: usize);
    fn retune(&mut self, settings: &Settings) -> bool;
    fn steer(&mut self, channel: usize, value: f64);
    /// The next frame of each channel from `first` on, for as many as there are `frames`.
    fn render(&mut self, first: usize, rms: f32, frames: &mut [Frame]);
    fn side_output(&self, channel: usize, frame: &mut Frame);
}

/// Where and how an algorithm is to play.
#[derive(Clone, Copy)]
pub struct Stage {
    pub rate: f64,
    pub simd: Level,
    pub seed: u64,
    /// How many ensembles have played since the seed was set. Each has random numbers of its own.
    pub predecessors: u32,
}

impl Stage {
    /// An ensemble with no channels yet.
    pub fn cast<A: Algorithm>(self, algorithm: A) -> Box<dyn Ensemble> {
        with_simd!(self.simd, simd => Box::new(Cast { simd, members: Vec::new(), algorithm, stage: self }) as _)
    }
}

#[repr(C)]
struct Cast<A: Algorithm, S> {
    simd: S,
    members: Vec<(Random, A::Voice)>,
    algorithm: A,
    stage: Stage,
}

impl<A: Algorithm, S: Simd> Ensemble for Cast<A, S> {
    fn description(&self) -> &dyn Description {
        &self.algorithm
    }

    fn resize(&mut self, channels: usize) {
        self.members.truncate(channels);
        self.members.reserve_exact(channels - self.members.len());
        for channel in self.members.len()..channels {
            let stream = u64::from(self.stage.predecessors) << 32 | channel as u64;
            let mut random = Random::new(self.stage.seed, stream);
            let mut voice = self.algorithm.start(self.simd, &mut random);
            if self.stage.predecessors > 0 {
                self.algorithm.take_over(&mut voice);
            }
            self.members.push((random, voice));
        }
    }

    fn retune(&mut self, settings: &Settings) -> bool {
        self.algorithm.retune(settings)
    }

    fn steer(&mut self, channel: usize, value: f64) {
        if let Some((_, voice)) = self.members.get_mut(channel) {
            self.algorithm.steer(voice, value);
        }
    }

    fn render(&mut self, first: usize, rms: f32, frames: &mut [Frame]) {
        match frames {
            [frame] => self.render_one(first, rms, frame),
            _ => self.render_many(first, rms, frames),
        }
    }

    fn side_output(&self, channel: usize, frame: &mut Frame) {
        if let Some((_, voice)) = self.members.get(channel) {
            self.algorithm.side_output(voice, frame);
        }
    }
}

impl<A: Algorithm, S: Simd> Cast<A, S> {
    #[inline(always)]
    fn render_one(&mut self, channel: usize, rms: f32, frame: &mut Frame) {
        let (simd, algorithm) = (self.simd, &self.algorithm);
        if let Some((random, voice)) = self.members.get_mut(channel) {
            let gain = rms * algorithm.gain();
            simd.vectorize(
                #[inline(always)]
                move || store(scale(algorithm.render(simd, voice, random), gain), frame),
            );
        }
    }

    /// Out of line, so that a lone channel does not pay for the loop.
    #[inline(never)]
    fn render_many(&mut self, first: usize, rms: f32, frames: &mut [Frame]) {
        for (channel, frame) in (first..).zip(frames) {
            self.render_one(channel, rms, frame);
        }
    }
}
