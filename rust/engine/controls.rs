//! The values that glide. They belong to the object, so they outlive any design, and every design
//! that is heard follows them.

use super::colour::{BANDS, Colour};
use super::level::{Level, LevelGlide};
use super::restart::adopt;
use super::shape::Shape;
use crate::control::parameter::Parameter;
use crate::dsp::smoother::Smoother;

/// Out of silence, the noise takes this long to reach its level.
const FADE_IN_SECONDS: f64 = 1.5;
/// Below any edge at any rate. It keeps the ratios of a ramp finite.
const LOWEST_HZ: f64 = 1e-6;

#[derive(Clone, Copy)]
pub struct Controls {
    pub level: LevelGlide,
    pub alpha: Smoother,
    /// 1, or 0 while an equaliser's bands are all at zero. The bands then keep their last balance.
    pub gate: Smoother,
    pub correlation: Smoother,
    bands: [Smoother; BANDS],
    /// The high-pass, the low-pass and the notch in Hz. One that is switched off keeps its place,
    /// for the design that is fading out.
    filters: [Smoother; 3],
    notch_width: Smoother,
}

impl Controls {
    pub fn new(level: Level, colour: &Colour, shape: &Shape, rate: f64) -> Self {
        Self {
            level: LevelGlide::resting(level),
            alpha: Smoother::linear(colour.alpha),
            gate: Smoother::linear(f64::from(colour.bands != [0.0; BANDS])),
            correlation: Smoother::linear(shape.correlation),
            bands: colour.bands.map(Smoother::linear),
            filters: shape.frequencies(rate).map(|hz| Smoother::in_pitch(hz.max(LOWEST_HZ))),
            notch_width: Smoother::linear(shape.notch_width),
        }
    }

    pub fn bands(&self) -> [f64; BANDS] {
        // One band may have jumped to zero at the instant that another starts to rise from it.
        let values = self.bands.each_ref().map(Smoother::value);
        if values == [0.0; BANDS] { self.bands.each_ref().map(Smoother::target) } else { values }
    }

    /// Whether the bands were given a time. If not they jump, and each voice makes the glide.
    pub fn bands_are_timed(&self) -> bool {
        self.bands.iter().any(Smoother::is_timed)
    }

    /// Sends the bands that a message has `named`, and any others that differ, to these gains.
    pub fn aim_bands(
        &mut self,
        gains: [f64; BANDS],
        named: impl Fn(usize) -> bool,
        seconds: Option<f64>,
    ) {
        if gains == [0.0; BANDS] {
            return self.gate.aim(0.0, seconds);
        }
        let seconds = seconds.filter(|_| self.gate.value() > 0.0);
        for (index, (band, gain)) in self.bands.iter_mut().zip(gains).enumerate() {
            if named(index) || band.target() != gain {
                band.aim(gain, seconds);
            } else if !band.is_moving() {
                band.aim(gain, None);
            }
            band.finish_glide();
        }
        self.gate.aim(1.0, Some(FADE_IN_SECONDS * (1.0 - self.gate.value())));
    }

    /// The filters where they have got to, all switched on.
    pub fn shape(&self) -> Shape {
        let [highpass, lowpass, notch] = self.filters.each_ref().map(Smoother::value);
        Shape {
            highpass,
            lowpass: Some(lowpass),
            notch,
            notch_width: self.notch_width.value(),
            correlation: 0.0,
        }
    }

    /// Sends one parameter of the shape to its value there. A filter that is off stays put.
    pub fn aim_shape(
        &mut self,
        parameter: Parameter,
        shape: &Shape,
        rate: f64,
        seconds: Option<f64>,
    ) {
        let filter = match parameter {
            Parameter::Highpass => 0,
            Parameter::Lowpass => 1,
            Parameter::Notch => 2,
            Parameter::Notchwidth => return self.notch_width.aim(shape.notch_width, seconds),
            _ => return self.correlation.aim(shape.correlation, seconds),
        };
        if shape.switches(rate)[filter] {
            self.filters[filter].aim(shape.frequencies(rate)[filter].max(LOWEST_HZ), seconds);
        }
    }

    /// A filter that has been switched on starts where it is meant to be.
    pub fn place_new_filters(&mut self, were_on: [bool; 3], shape: &Shape, rate: f64) {
        let (are_on, frequencies) = (shape.switches(rate), shape.frequencies(rate));
        for filter in (0..3).filter(|&filter| are_on[filter] && !were_on[filter]) {
            self.filters[filter].jump_to(frequencies[filter].max(LOWEST_HZ));
        }
    }

    #[inline(always)]
    fn smoothers(&mut self) -> impl Iterator<Item = &mut Smoother> {
        let lone = [&mut self.alpha, &mut self.gate, &mut self.correlation, &mut self.notch_width];
        lone.into_iter().chain(&mut self.bands).chain(&mut self.filters)
    }

    pub fn adopt(&mut self, [mut before, mut after]: [Self; 2]) {
        adopt(&mut self.level, [before.level, after.level]);
        for (live, (before, after)) in
            self.smoothers().zip(before.smoothers().zip(after.smoothers()))
        {
            adopt(live, [*before, *after]);
        }
    }

    /// Ends the short glides, as a stream that starts afresh needs none. Timed ramps go on.
    pub fn finish_glides(&mut self) {
        self.level.finish_glide();
        self.smoothers().for_each(Smoother::finish_glide);
    }

    /// Moves time on, and says whether anything moved.
    pub fn advance(&mut self, seconds: f64) -> bool {
        let mut has_moved = self.level.is_moving();
        self.level.advance(seconds);
        self.smoothers().for_each(|smoother| {
            has_moved |= smoother.is_moving();
            smoother.advance(seconds);
        });
        has_moved
    }
}
