//! Makes frames at the right level, and crossfades from one ensemble to the next.
//!
//! The audio path may not free memory, so an ensemble that has faded out stays where it is until
//! a message clears it away.

use super::voices::Ensemble;
use crate::dsp::fade::{Crossfade, Ramp, Stretch};
use crate::dsp::simd::{FRAME, Frame, load, store, with_simd};
use fearless_simd::Level;
use std::mem::swap;
use std::slice::from_mut;

pub struct Mixer {
    playing: Box<dyn Ensemble>,
    level: Ramp,
    /// From `leaving` at 0 to `playing` at 1.
    fade: Ramp,
    leaving: Option<Box<dyn Ensemble>>,
    /// An ensemble that comes in once the present fade is over, if `queued`.
    waiting: Option<Box<dyn Ensemble>>,
    queued: bool,
    glide_frames: u32,
}

/// What is to be done to every channel in one frame.
#[derive(Clone, Copy)]
pub enum Plan {
    Steady(f32),
    Moving { level: Stretch, fade: Option<Stretch> },
}

impl Mixer {
    pub fn new(playing: Box<dyn Ensemble>, rms: f32, glide_frames: u32) -> Self {
        let (level, fade) = (Ramp::resting(rms), Ramp::resting(1.0));
        Self { playing, level, fade, leaving: None, waiting: None, queued: false, glide_frames }
    }

    /// The ensemble that will be heard when all fades are over.
    pub fn newest(&self) -> &dyn Ensemble {
        self.waiting.as_deref().filter(|_| self.queued).unwrap_or(&*self.playing)
    }

    pub fn newest_mut(&mut self) -> &mut dyn Ensemble {
        self.waiting.as_deref_mut().filter(|_| self.queued).unwrap_or(&mut *self.playing)
    }

    #[inline]
    pub fn for_each_ensemble(&mut self, mut action: impl FnMut(&mut dyn Ensemble)) {
        action(&mut *self.playing);
        if let Some(leaving) = self.leaving.as_deref_mut().filter(|_| self.fade.at_rest().is_none())
        {
            action(leaving);
        }
        if let Some(waiting) = self.waiting.as_deref_mut().filter(|_| self.queued) {
            action(waiting);
        }
    }

    /// Frees what can no longer be heard.
    pub fn tidy(&mut self) {
        self.leaving.take_if(|_| self.fade.at_rest().is_some());
        self.waiting.take_if(|_| !self.queued);
    }

    pub fn queue(&mut self, ensemble: Box<dyn Ensemble>, glide_frames: u32) {
        (self.waiting, self.queued, self.glide_frames) = (Some(ensemble), true, glide_frames);
    }

    pub fn glide_to(&mut self, rms: f32) {
        self.level.aim(rms, self.glide_frames);
    }

    #[inline(always)]
    fn steady_rms(&self) -> Option<f32> {
        self.level.at_rest().filter(|_| self.fade.at_rest().is_some() && !self.queued)
    }

    /// Renders a frame of every channel, unless something is gliding or fading.
    #[inline(always)]
    pub fn try_render_steady(&mut self, frames: &mut [Frame]) -> bool {
        self.steady_rms().map(|rms| self.playing.render(0, rms, frames)).is_some()
    }

    /// Moves time on by a frame. Each channel must then be rendered once with this plan.
    pub fn plan_frame(&mut self) -> Plan {
        if let Some(rms) = self.steady_rms() {
            return Plan::Steady(rms);
        }
        if let (true, Some(_), Some(waiting)) =
            (self.queued, self.fade.at_rest(), &mut self.waiting)
        {
            swap(&mut self.playing, waiting);
            swap(&mut self.leaving, &mut self.waiting);
            self.queued = false;
            self.fade = Ramp::rising(self.glide_frames);
        }
        let fade = self.fade.at_rest().is_none().then(|| self.fade.next_frame());
        Plan::Moving { level: self.level.next_frame(), fade }
    }

    pub fn render(&mut self, plan: Plan, channel: usize, frame: &mut Frame) {
        match plan {
            Plan::Steady(rms) => self.playing.render(channel, rms, from_mut(frame)),
            Plan::Moving { level, fade } => self.render_moving(level, fade, channel, frame),
        }
    }

    fn render_moving(
        &mut self,
        level: Stretch,
        fade: Option<Stretch>,
        channel: usize,
        frame: &mut Frame,
    ) {
        self.playing.render(channel, 1.0, from_mut(frame));
        if let (Some(fade), Some(leaving)) = (fade, &mut self.leaving) {
            let mut old = [0.0; FRAME];
            leaving.render(channel, 1.0, from_mut(&mut old));
            with_simd!(Level::baseline(), simd => {
                store(Crossfade::UNRELATED.mix(fade, load(simd, &old), load(simd, frame)), frame)
            });
        }
        level.scale(frame);
    }

    pub fn side_output(&self, channel: usize, frame: &mut Frame) {
        self.playing.side_output(channel, frame);
    }
}
