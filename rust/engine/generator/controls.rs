//! The smoothed parameters, besides those of the filters. They outlive any source.

use super::gate::Gate;
use crate::dsp::amplitude;
use crate::dsp::smoother::Smoother;
use crate::dsp::time::Time;
use crate::engine::level::Level;
use crate::engine::level::ramp::LevelGlide;
use crate::engine::source::colour::{BANDS, Colour};

pub struct Controls {
    pub level: LevelGlide,
    pub alpha: Smoother,
    /// The gain that silences an equaliser. While it is closed, the bands keep their last balance.
    pub gate: Gate,
    pub correlation: Smoother,
    bands: [Smoother; BANDS],
}

/// Which controls moved in a block.
pub struct Moved {
    pub level: bool,
    pub others: bool,
}

impl Controls {
    pub fn new(level: Level, colour: &Colour, correlation: f64) -> Self {
        Self {
            level: LevelGlide::resting(level),
            alpha: Smoother::linear(colour.alpha),
            gate: Gate::new(colour.bands != [0.0; BANDS]),
            correlation: Smoother::linear(correlation),
            bands: colour.bands.map(Smoother::linear),
        }
    }

    /// The colour of a channel, whose α a signal may have steered.
    pub fn colour(&self, steered: Option<f64>) -> Colour {
        self.colour_with(self.bands.each_ref().map(Smoother::value), steered)
    }

    /// The colour of a channel at the end of any glide.
    pub fn asked_colour(&self, steered: Option<f64>) -> Colour {
        self.colour_with(self.bands.each_ref().map(Smoother::asked), steered)
    }

    fn colour_with(&self, mut bands: [f64; BANDS], steered: Option<f64>) -> Colour {
        // One band may have jumped to zero at the instant that another starts to rise from it.
        if bands == [0.0; BANDS] {
            bands = self.bands.each_ref().map(Smoother::target);
        }
        let commanded_alpha = self.alpha.value();
        Colour { alpha: steered.unwrap_or(commanded_alpha), commanded_alpha, bands }
    }

    /// The gain that comes after the filters.
    pub fn volume(&self) -> f32 {
        (amplitude(self.level.db()) * self.gate.gain()) as f32
    }

    /// Sends the band that a message has `named`, or all of them, and any others that differ, to these
    /// gains.
    pub fn set_bands(&mut self, gains: [f64; BANDS], named: Option<usize>, time: Time) {
        if gains == [0.0; BANDS] {
            return self.gate.close(time);
        }
        let band_time = if self.gate.is_closed() { Time::Jump } else { time };
        for (index, (band, gain)) in self.bands.iter_mut().zip(gains).enumerate() {
            if named.is_none_or(|named| named == index) || band.target() != gain {
                band.set_target(gain, band_time);
            }
        }
        self.gate.open(time);
    }

    /// Ends the short glides, as a stream that starts afresh needs none. Timed ramps go on.
    pub fn finish_glides(&mut self) {
        self.level.finish_glide();
        self.smoothers().for_each(Smoother::finish_glide);
    }

    pub fn advance(&mut self, seconds: f64) -> Moved {
        let mut moved = Moved { level: self.level.advance(seconds), others: false };
        for smoother in self.smoothers() {
            moved.others |= smoother.advance(seconds);
        }
        moved
    }

    fn smoothers(&mut self) -> impl Iterator<Item = &mut Smoother> {
        let lone = [&mut self.alpha, &mut self.correlation];
        lone.into_iter().chain(self.gate.smoothers()).chain(&mut self.bands)
    }
}
