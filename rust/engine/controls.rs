//! The values that glide, besides those of the filters. They outlive any source.

use super::colour::{BANDS, Colour};
use super::level::{Level, LevelGlide};
use crate::dsp::smoother::Smoother;
use crate::dsp::time::Time;
use crate::dsp::{amplitude, single};

/// Out of silence, the noise takes this long to reach its level.
const FADE_IN_SECONDS: f64 = 1.5;

pub struct Controls {
    pub level: LevelGlide,
    pub alpha: Smoother,
    /// 1, or 0 while an equaliser's bands are all at zero. The bands then keep their last balance.
    pub gate: Smoother,
    pub correlation: Smoother,
    bands: [Smoother; BANDS],
}

impl Controls {
    pub fn new(level: Level, colour: &Colour, correlation: f64) -> Self {
        Self {
            level: LevelGlide::resting(level),
            alpha: Smoother::linear(colour.alpha),
            gate: Smoother::linear(f64::from(colour.bands != [0.0; BANDS])),
            correlation: Smoother::linear(correlation),
            bands: colour.bands.map(Smoother::linear),
        }
    }

    /// Of a channel, whose α a signal may have steered.
    pub fn colour(&self, steered: Option<f64>) -> Colour {
        let mut bands = self.bands.each_ref().map(Smoother::value);
        // One band may have jumped to zero at the instant that another starts to rise from it.
        if bands == [0.0; BANDS] {
            bands = self.bands.each_ref().map(Smoother::target);
        }
        let commanded_alpha = self.alpha.value();
        Colour { alpha: steered.unwrap_or(commanded_alpha), commanded_alpha, bands }
    }

    /// The gain that comes after the filters.
    pub fn volume(&self) -> f32 {
        (amplitude(self.level.db()) * self.gate.value()) as f32
    }

    /// Of a channel's own noise, and of the noise that all channels share.
    pub fn shares(&self) -> [f32; 2] {
        let correlation = self.correlation.value();
        [1.0 - correlation, correlation].map(|share| single(share.sqrt()))
    }

    /// Sends the band that a message has `named`, or all of them, and any others that differ, to these
    /// gains.
    pub fn aim_bands(&mut self, gains: [f64; BANDS], named: Option<usize>, time: Time) {
        if gains == [0.0; BANDS] {
            return self.gate.aim(0.0, time);
        }
        let time = if self.gate.value() > 0.0 { time } else { Time::Jump };
        for (index, (band, gain)) in self.bands.iter_mut().zip(gains).enumerate() {
            if named.is_none_or(|named| named == index) || band.target() != gain {
                band.aim(gain, time);
            }
        }
        self.gate.aim(1.0, Time::from_seconds(FADE_IN_SECONDS * (1.0 - self.gate.value())));
    }

    /// Ends the short glides, as a stream that starts afresh needs none. Timed ramps go on.
    pub fn finish_glides(&mut self) {
        self.level.finish_glide();
        let lone = [&mut self.alpha, &mut self.gate, &mut self.correlation];
        lone.into_iter().chain(&mut self.bands).for_each(Smoother::finish_glide);
    }

    /// Moves time on. Says whether the volume moved, and whether anything else did.
    pub fn advance(&mut self, seconds: f64) -> (bool, bool) {
        let has_volume_moved = self.level.advance(seconds) | self.gate.advance(seconds);
        let others = [&mut self.alpha, &mut self.correlation].into_iter().chain(&mut self.bands);
        (has_volume_moved, others.fold(false, |any, smoother| smoother.advance(seconds) | any))
    }
}
