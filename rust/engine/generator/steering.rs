//! The α that a signal or a program gives each channel, in place of the one that messages set.
//!
//! A signal's α never goes into the settings, so a message changes only what it names.

use crate::dsp::average::Average;
use crate::dsp::simd::{BLOCK, InstructionSet, with_simd};
use crate::dsp::smoother::Smoother;
use crate::dsp::time::Time;
use crate::engine::object::signals::{Input, Signals};
use crate::engine::source::colour::ALPHA_RANGE;
use fearless_simd::Simd;
use std::ops::Range;

pub struct Steering {
    /// The α of each channel. There are none if α cannot be steered.
    channels: Vec<Channel>,
    /// How many channels of signal there were in the last block.
    sources: usize,
    simd: InstructionSet,
}

#[derive(Clone, Copy, Default)]
struct Channel {
    alpha: Option<f64>,
    average: Average,
}

impl Steering {
    /// Makes the steering of one channel.
    pub fn new(simd: InstructionSet, is_possible: bool) -> Self {
        Self { channels: vec![Channel::default(); is_possible.into()], sources: 0, simd }
    }

    pub fn is_possible(&self) -> bool {
        !self.channels.is_empty()
    }

    /// Whether a signal or a program has the α of any channel.
    pub fn is_steering(&self) -> bool {
        self.channels.iter().any(|channel| channel.alpha.is_some())
    }

    /// New channels repeat the signal's, as they will from the next block on.
    pub fn resize(&mut self, channels: usize) {
        if !self.is_possible() {
            return;
        }
        let period = self.sources.clamp(1, self.channels.len());
        for index in self.channels.len()..channels {
            self.channels.push(self.channels[index % period]);
        }
        self.channels.truncate(channels);
    }

    #[inline(always)]
    pub fn alpha(&self, channel: usize) -> Option<f64> {
        self.channels.get(channel)?.alpha
    }

    /// The first channel's α, with no more digits than a signal has.
    pub fn reported_alpha(&self) -> Option<f64> {
        (self.alpha(0)? as f32).to_string().parse().ok()
    }

    /// Sets α from a message, which holds for every channel until a signal changes again. A ramp
    /// starts from the last α that a program gave the first channel. With no time, the slew limit
    /// makes the glide.
    pub fn command(&mut self, commanded: &mut Smoother, alpha: f64, time: Time) {
        if let (Some(steered), 0) = (self.alpha(0), self.sources) {
            commanded.jump_to(steered);
        }
        commanded.set_target(alpha, time.without_glide());
        self.channels.iter_mut().for_each(|channel| channel.alpha = None);
    }

    /// Sets a channel's α, and says whether that is a change. NaN and infinity change nothing.
    #[inline(always)]
    pub fn steer(&mut self, channel: usize, alpha: f64) -> bool {
        let clamped = Some(alpha.clamp(ALPHA_RANGE[0], ALPHA_RANGE[1]));
        match self.channels.get_mut(channel) {
            Some(channel) if alpha.is_finite() => {
                std::mem::replace(&mut channel.alpha, clamped) != clamped
            }
            _ => false,
        }
    }

    /// Follows a part of the control input, averaged over so many blocks, and says whether any α
    /// has changed. The signal's channels repeat if there are too few. Once a signal is gone, the α of
    /// the messages counts again.
    #[inline(always)]
    pub fn read_signal(&mut self, signals: &dyn Signals, part: Range<usize>, blocks: u32) -> bool {
        let sources = signals.channels(Input::Control).min(self.channels.len());
        let had_sources = std::mem::replace(&mut self.sources, sources);
        if sources == 0 && had_sources > 0 {
            self.channels.fill(Channel::default());
            return true;
        }
        let mut has_changed = false;
        for source in 0..sources {
            let spare = &mut [0.0; BLOCK];
            let samples = signals.read(Input::Control, source, part.clone(), spare);
            let heard = with_simd!(self.simd, simd => simd.vectorize(
                #[inline(always)]
                || self.channels[source].average.follow(samples, blocks * BLOCK as u32)
            ));
            let Some(alpha) = heard else { continue };
            let mut channel = source;
            while channel < self.channels.len() {
                has_changed |= self.steer(channel, alpha.into());
                channel += sources;
            }
        }
        has_changed
    }
}
