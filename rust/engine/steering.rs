//! Each channel's α: what messages set, and what a signal or a program says.
//!
//! What a signal says never goes into the settings, so a message changes only what it names.

use super::signals::{Input, Signals};
use crate::dsp::average::Average;
use crate::dsp::fade::Line;
use crate::dsp::simd::BLOCK;
use std::ops::Range;

pub struct Steering {
    /// The α that messages have set, on its way if they gave it a time.
    set: Line,
    /// Empty if α cannot be steered.
    channels: Vec<Channel>,
    range: [f64; 2],
    /// Over how many samples a signal is averaged.
    period: u32,
    /// Whether any channel had a signal in the last block.
    is_wired: bool,
    /// How many channels the signal had then, if nothing else has changed any α since.
    followed: Option<usize>,
}

#[derive(Clone, Copy)]
struct Channel {
    target: f64,
    /// What this channel of the signal said in the last block.
    heard: Option<f32>,
    average: Average,
    /// While a signal steers it, messages wait.
    is_wired: bool,
    is_overruled: bool,
}

impl Steering {
    pub fn new(alpha: Option<f64>, range: [f64; 2], channels: usize) -> Self {
        let channel = |target: f64| Channel {
            target,
            heard: None,
            average: Average::default(),
            is_wired: false,
            is_overruled: false,
        };
        let channels = alpha.map_or(Vec::new(), |alpha| vec![channel(alpha); channels]);
        Self {
            set: Line::resting(alpha.unwrap_or(1.0)),
            channels,
            range,
            period: 0,
            is_wired: false,
            followed: None,
        }
    }

    pub fn set_period(&mut self, blocks: u32) {
        self.period = blocks * BLOCK as u32;
    }

    /// New channels repeat the signal's, as they will from the next block on.
    pub fn resize(&mut self, channels: usize) {
        self.followed = None;
        let sources = self.channels.iter().take_while(|channel| channel.heard.is_some()).count();
        for index in (self.channels.len()..channels).filter(|&index| index > 0) {
            let Some(&model) = self.channels.get(index % sources.max(1)) else { return };
            self.channels.push(Channel { heard: None, ..model });
        }
        self.channels.truncate(channels);
    }

    pub fn set_alpha(&self) -> f64 {
        self.set.value()
    }

    pub fn target(&self, channel: usize) -> f64 {
        self.channels.get(channel).map_or(self.set_alpha(), |channel| channel.target)
    }

    /// The first channel's α, if that is not the one that the last message set.
    pub fn steered(&self) -> Option<f64> {
        let first = self.channels.first()?;
        (first.target != self.set_alpha() && !first.is_overruled).then_some(first.target)
    }

    pub fn is_moving(&self) -> bool {
        self.set.is_moving()
    }

    /// Obeys a message. A ramp starts from where the first channel is.
    pub fn set(&mut self, alpha: f64, blocks: Option<u32>, steer: impl FnMut(usize, f64)) {
        let from = self.channels.first().filter(|first| !first.is_wired).map(|first| first.target);
        self.set = match blocks {
            Some(blocks) => Line::new(from.unwrap_or(self.set_alpha()), alpha, blocks),
            None => Line::resting(alpha),
        };
        self.spread(steer);
    }

    /// Moves a ramp on by a block.
    pub fn advance(&mut self, steer: impl FnMut(usize, f64)) {
        if self.set.next_block().is_some() {
            self.spread(steer);
        }
    }

    fn spread(&mut self, mut steer: impl FnMut(usize, f64)) {
        self.followed = None;
        for (index, channel) in self.channels.iter_mut().enumerate() {
            channel.is_overruled = channel.is_wired;
            if !channel.is_wired {
                channel.target = self.set.value();
                steer(index, channel.target);
            }
        }
    }

    /// A fresh start takes the latest message at its word, since no signal has answered it yet.
    pub fn restart(&mut self) {
        for channel in self.channels.iter_mut().filter(|channel| channel.is_overruled) {
            channel.target = self.set.value();
        }
    }

    /// Sets one channel, and gives the α that it takes. NaN and infinity change nothing.
    #[inline(always)]
    pub fn steer(&mut self, channel: usize, alpha: f64) -> Option<f64> {
        self.followed = None;
        let channel = self.channels.get_mut(channel).filter(|_| alpha.is_finite())?;
        (channel.target, channel.is_overruled) =
            (alpha.max(self.range[0]).min(self.range[1]), false);
        Some(channel.target)
    }

    /// Follows a part of the control input. Its channels repeat if there are too few.
    #[inline(always)]
    pub fn listen<S: Signals + ?Sized>(
        &mut self,
        signals: &S,
        part: Range<usize>,
        mut steer: impl FnMut(usize, f64),
    ) {
        let sources = signals.channels(Input::Control).min(self.channels.len());
        let (is_scalar, mut is_heard, mut is_new) = (signals.control_is_scalar(), false, false);
        for (index, channel) in self.channels[..sources].iter_mut().enumerate() {
            let spare = &mut [0.0; BLOCK];
            let samples = signals.read(Input::Control, index, part.clone(), spare);
            let heard = match is_scalar {
                true => samples.first().copied().filter(|value| value.is_finite()),
                false => channel.average.follow(samples, self.period),
            };
            is_new |= std::mem::replace(&mut channel.heard, heard) != heard;
            is_heard |= heard.is_some();
        }
        let is_followed = !is_new && self.is_wired && !is_scalar && self.followed == Some(sources);
        if is_followed || !is_heard && !self.is_wired {
            return;
        }
        self.is_wired = is_heard && !is_scalar;
        let mut source = 0;
        for index in 0..self.channels.len() {
            let heard = self.channels[..sources].get(source).and_then(|source| source.heard);
            source = if source + 1 < sources { source + 1 } else { 0 };
            let channel = &mut self.channels[index];
            channel.is_wired = heard.is_some() && !is_scalar;
            channel.heard = heard.filter(|_| index < sources);
            let (before, waiting) =
                (channel.target, channel.is_overruled.then(|| self.set.value()));
            let alpha = heard.map(f64::from).or(waiting).and_then(|alpha| self.steer(index, alpha));
            if let Some(alpha) = alpha.filter(|&alpha| alpha != before) {
                steer(index, alpha);
            }
        }
        self.followed = Some(sources);
    }
}
