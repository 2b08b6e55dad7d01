//! The plan for each block of a signal path: how far everything moves, and the gains that follow.

use super::{FastPath, Path, Phase};
use crate::dsp::simd::BLOCK;
use crate::engine::filters::Gains;
use crate::engine::generator::crossfade::Crossfader;
use crate::engine::generator::layer::Motion;
use crate::engine::level::grid::Response;
use crate::engine::level::ramp::LevelGlide;
use crate::engine::level::volume::Volume;

impl Path {
    /// Plans the next block. Each channel must then be rendered once.
    #[inline(always)]
    pub fn plan(&mut self) {
        match self.phase {
            Phase::Resting => {}
            Phase::Steering => {
                let playing = &mut self.crossfader.playing;
                match playing.follow_colours(&self.controls, &self.steering, &self.filters) {
                    Motion::Resting => self.phase = Phase::Resting,
                    Motion::Moving => {}
                    Motion::Starting => self.update_fast_path(),
                }
            }
            Phase::Rewound | Phase::Ready | Phase::Changing => self.plan_changes(),
        }
    }

    #[inline(never)]
    fn plan_changes(&mut self) {
        if self.phase == Phase::Rewound {
            self.start();
        }
        self.skips_fade_in = false;
        if self.advance() {
            self.phase = Phase::Changing;
            self.fast_path = FastPath::None;
        } else {
            self.phase = Phase::Steering;
            self.warnings.shortfall = None;
            self.warnings.overlap = self.warnings.overlap.or(self.filters.overlap());
            self.update_fast_path();
        }
    }

    /// Chooses the fast path, and updates the warnings, once the gains are steady.
    fn update_fast_path(&mut self) {
        let playing = &self.crossfader.playing;
        self.warnings.shortfall =
            self.warnings.shortfall.or(playing.shortfall(self.controls.level.target()));
        let (gain, volume) = (playing.colours[0].gain.needed.gain, self.volumes[0].target());
        self.fast_path = if self.correlation.is_on()
            || playing.colours.iter().any(|it| it.gain.needed.gain != gain)
        {
            FastPath::None
        } else if self.filters.response.is_flat() {
            FastPath::Bare { gain: gain * volume }
        } else {
            FastPath::Filtered { gain, volume }
        };
    }

    /// Moves everything on by a block, and says whether anything but a colour is still moving.
    fn advance(&mut self) -> bool {
        let seconds = BLOCK as f64 / self.rate;
        self.limiter.prepare(
            &mut self.crossfader,
            &self.filters,
            &mut self.controls,
            &self.steering,
        );
        self.crossfader.gains().for_each(|gain| gain.curve.advance());
        let has_level_jumped = self.controls.level.take_jump();
        if has_level_jumped {
            self.follow_measure();
            self.volumes.fill(Volume::resting(self.controls.volume()));
        }
        let is_level_ramp = self.controls.level.is_ramping();
        let moved = self.controls.advance(seconds);
        if moved.level {
            self.follow_measure();
        }
        let must_wait = self.limiter.must_wait(&self.crossfader.playing, &self.controls.level);
        if !must_wait {
            self.bring_in_next();
        }
        let mut is_moving = moved.level || moved.others;
        is_moving |= self.correlation.advance(self.controls.correlation.value(), self.min_fade());
        is_moving |= self.step_filters();
        is_moving |= self.crossfader.advance();
        for layer in self.crossfader.heard().filter(|_| !must_wait) {
            layer.follow_colours(&self.controls, &self.steering, &self.filters);
        }

        self.limiter.advance(
            seconds,
            &mut self.crossfader,
            &self.filters,
            &self.controls,
            &self.steering,
        );
        let wanted = self.controls.volume();
        for (index, volume) in self.volumes.iter_mut().enumerate() {
            if has_level_jumped {
                volume.scale(self.limiter.gain(index));
            }
            volume.advance(wanted * self.limiter.gain(index), is_level_ramp);
            is_moving |= !volume.is_at_rest();
        }
        is_moving
            || self.limiter.is_active()
            || self.crossfader.gains().any(|gain| !gain.is_at_rest())
    }

    /// Moves the filters on by a block, and the sources' gains with them. Says whether any filter moves.
    fn step_filters(&mut self) -> bool {
        let mut gains =
            SourceGains { crossfader: &mut self.crossfader, level: &self.controls.level };
        let is_moving = self.filters.step(&mut gains);
        if self.crossfader.gains().any(|gain| gain.shortfall() != 1.0) {
            self.drop_excess_gain();
            let max_factor = self.filters.max_catch_up();
            self.crossfader.gains().for_each(|gain| gain.catch_up(max_factor));
        }
        is_moving
    }

    /// After a change of rate, the outgoing source plays at another pitch, and needs another gain.
    pub(super) fn follow_rate(&mut self) {
        let mut gains =
            SourceGains { crossfader: &mut self.crossfader, level: &self.controls.level };
        gains.propose(&self.filters.response);
        gains.accept(1.0);
        self.drop_excess_gain();
    }

    /// Lowers at once each gain that is over what it needs, as if it came after the filters.
    fn drop_excess_gain(&mut self) {
        for index in 0..self.volumes.len() {
            let factor =
                self.crossfader.gains_at(index).map(|gain| gain.shortfall()).fold(1.0, f32::min);
            self.crossfader.gains_at(index).for_each(|gain| gain.scale(factor));
            self.move_gain_past_filters(index, factor);
        }
    }

    /// A new measure moves the source's gain too. The volume makes that change, so it needs no slew limit.
    fn follow_measure(&mut self) {
        for layer in self.crossfader.heard() {
            layer.propose_gains(&self.controls.level, &self.filters.response);
        }
        for index in 0..self.volumes.len() {
            // In a crossfade the filters hold both sources, and neither may end up too loud.
            let factor =
                self.crossfader.gains_at(index).map(|gain| gain.rise()).fold(f32::MAX, f32::min);
            self.crossfader.gains_at(index).for_each(|gain| gain.accept_with_jump(factor));
            self.move_gain_past_filters(index, factor);
        }
    }

    /// The sources' gain has jumped by this factor. The filters are linear, so if all that they hold is
    /// scaled with it, the sound is the same, and it is the volume that has to move.
    fn move_gain_past_filters(&mut self, index: usize, factor: f32) {
        if factor != 1.0 {
            self.filters.scale(self.crossfader.playing.voices_of(index), factor);
            self.volumes[index].scale(1.0 / factor);
        }
    }

    fn bring_in_next(&mut self) {
        let Some(stream) = self.crossfader.bring_in_next(self.seed, self.min_fade()) else {
            return;
        };
        self.start_playing(stream);
        if stream.generation == 0 {
            // What is heard of a seed's stream starts after the blocks that settle the filters.
            let block = &mut [0.0; BLOCK];
            for _ in 0..self.filters.settling_blocks() {
                for channel in 0..self.channels {
                    self.crossfader.playing.render(
                        channel,
                        self.correlation.mix_gains(channel),
                        block,
                    );
                }
            }
        }
    }
}

/// The gains of the sources that are heard, at a level.
struct SourceGains<'a> {
    crossfader: &'a mut Crossfader,
    level: &'a LevelGlide,
}

impl Gains for SourceGains<'_> {
    fn propose(&mut self, response: &Response) -> f32 {
        self.crossfader
            .heard()
            .map(|layer| layer.propose_gains(self.level, response))
            .fold(1.0, f32::max)
    }

    fn accept(&mut self, max_factor: f32) {
        self.crossfader.gains().for_each(|gain| gain.accept(max_factor));
    }
}
