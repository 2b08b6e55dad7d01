//! The gain that silences an equaliser whose bands are all at zero.

use crate::dsp::smoother::Smoother;
use crate::dsp::time::Time;

/// Out of silence, the noise takes this long to reach its level.
const FADE_IN_SECONDS: f64 = 1.5;

pub struct Gate {
    /// The gain with the times that messages gave, which a restart puts in force.
    ordered: Smoother,
    /// The gain that is applied, which fades in slowly.
    heard: Smoother,
    /// A glide to silence. The gain falls no faster than this, so that it does not click.
    closing: Smoother,
}

impl Gate {
    pub fn new(is_open: bool) -> Self {
        let gain = Smoother::linear(f64::from(is_open));
        Self { ordered: gain, heard: gain, closing: Smoother::linear(0.0) }
    }

    pub fn gain(&self) -> f64 {
        self.heard.value().max(self.closing.value())
    }

    /// Whether messages have taken the gain all the way to silence.
    pub fn is_closed(&self) -> bool {
        self.ordered.value() == 0.0
    }

    pub fn open(&mut self, time: Time) {
        self.ordered.set_target(1.0, time.without_glide());
        self.heard
            .set_target(1.0, Time::from_seconds(FADE_IN_SECONDS * (1.0 - self.heard.value())));
    }

    pub fn close(&mut self, time: Time) {
        self.closing.jump_to(self.gain());
        self.closing.set_target(0.0, Time::Glide);
        self.ordered.set_target(0.0, time);
        self.heard.set_target(0.0, time);
    }

    pub fn skip_fade_in(&mut self) {
        self.heard = self.ordered;
    }

    pub fn smoothers(&mut self) -> [&mut Smoother; 3] {
        [&mut self.ordered, &mut self.heard, &mut self.closing]
    }
}
