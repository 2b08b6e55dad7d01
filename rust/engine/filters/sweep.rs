//! The motion of one filter. It sweeps in from its end of the audio band, follows its target, and
//! sweeps out again.

use super::position::Position;
use super::slew::SlewLimit;
use crate::dsp::filter::butterworth::{Butterworth, Kind};
use crate::dsp::filter::cascade::Cascade;
use crate::dsp::filter::sweep::Sweep;
use crate::dsp::lerp;
use crate::dsp::simd::BLOCK;
use crate::dsp::smoother::Smoother;
use crate::dsp::time::Time;
use std::f64::consts::PI;

/// The cutoffs in Hz at which the low-pass and the high-pass fade in and out, unless that is over the
/// given fraction of the rate.
const LOWPASS_END: f64 = 20_000.0;
const HIGHPASS_END: f64 = 20.0;
const HIGHEST_END: f64 = 0.45;
/// The most that a cutoff moves in a block at 48 kHz, in nepers on the warped axis.
const CUTOFF_STEP: f64 = 0.14;
/// The most that a cutoff moves in a time constant, where the noise may fall off steeply: on its way
/// down, or under a low-pass. A filter takes its ringing along, which must die away faster than the
/// noise does.
const STEEP_STEP: f64 = 0.07;
/// Whatever the other limits say, a jump is over in this many seconds. The cutoff arrives before that,
/// so that the filter has time to fade out.
const MAX_SECONDS: f64 = 0.95;
const FADE_OUT_SECONDS: f64 = 0.2;
/// A filter that sweeps in or out with a time takes this fraction of that time to fade.
const FADE_FRACTION: f64 = 0.1;

pub struct Filter {
    /// The target frequency, or `None` for off.
    pub hz: Option<f64>,
    /// The natural logarithm of the frequency in Hz that messages ask for by now.
    log_frequency: Smoother,
    mix: Smoother,
    /// The target of the last step, and the time that is left to get there.
    last_target: Position,
    seconds_left: f64,
    /// The position that the slew limit has allowed so far, and the design there.
    pub position: Position,
    pub design: Butterworth,
    cycles: [f64; 2],
    pub cascade: Cascade,
    pub sweep: Sweep,
}

impl Filter {
    pub fn off(kind: Kind) -> Self {
        let position = Position { kind, log_cutoffs: [0.0; 2], mix: 0.0 };
        Self {
            hz: None,
            log_frequency: Smoother::linear(0.0),
            mix: Smoother::linear(0.0),
            last_target: position,
            seconds_left: 0.0,
            position,
            design: Butterworth { kind, cutoffs: [1.0; 2], mix: 0.0 },
            cycles: [0.25; 2],
            cascade: Cascade::default(),
            sweep: Sweep::resting(&Cascade::default()),
        }
    }

    pub fn set_target(&mut self, hz: Option<f64>, time: Time, width: f64, rate: f64) {
        let kind = self.position.kind;
        let end = |hz: f64| libm::log(hz.min(HIGHEST_END * rate));
        // A low-pass above 20 kHz, or a high-pass below 20 Hz, fades in or out and does not sweep.
        let end_for = |log_frequency: f64| match kind {
            Kind::Lowpass => log_frequency.max(end(LOWPASS_END)),
            Kind::Highpass => log_frequency.min(end(HIGHPASS_END)),
            Kind::Notch => log_frequency,
        };
        let is_off = self.hz.is_none() && !self.position.is_on();
        let log_frequency = match hz {
            Some(hz) => libm::log(hz),
            None if is_off => return,
            None => end_for(self.log_frequency.value()),
        };
        self.hz = hz;
        if is_off {
            self.log_frequency.jump_to(end_for(log_frequency));
            self.mix.jump_to(0.0);
            self.jump_to(self.target(width, libm::log(rate)));
        }
        self.log_frequency.set_target(log_frequency, time);
        // A filter that has no distance to sweep spends the whole time on its fade.
        let fade_time = match time {
            Time::Ramp(seconds) if self.log_frequency.is_moving() => {
                Time::Ramp(FADE_FRACTION * seconds)
            }
            Time::Ramp(_) => time,
            Time::Glide | Time::Jump => Time::Jump,
        };
        self.mix.set_target(f64::from(hz.is_some()), fade_time);
    }

    /// Moves time on, and says whether the target moved. A fade out waits for the sweep to end.
    pub fn advance(&mut self, seconds: f64) -> bool {
        let has_swept = self.log_frequency.advance(seconds);
        let is_waiting = has_swept && self.hz.is_none();
        (!is_waiting && self.mix.advance(seconds)) | has_swept
    }

    pub fn finish_glide(&mut self) {
        self.log_frequency.finish_glide();
    }

    /// The position that messages ask for by now.
    pub fn target(&self, width: f64, log_rate: f64) -> Position {
        Position::new(
            self.position.kind,
            self.log_frequency.value() - log_rate,
            width,
            self.mix.value(),
        )
    }

    /// The position that messages ask for at the end of any glide.
    pub fn asked(&self, width: f64, log_rate: f64) -> Position {
        Position::new(
            self.position.kind,
            self.log_frequency.asked() - log_rate,
            width,
            self.mix.value(),
        )
    }

    pub fn is_at(&self, position: &Position) -> bool {
        self.position == *position || !self.position.is_on() && !position.is_on()
    }

    /// The slew limit that this filter puts on the gain. A slow high-pass or notch counts in full,
    /// since the noise that it has yet to remove would be turned up with the rest.
    pub fn slew_limit(&self, rate: f64) -> SlewLimit {
        let limit = SlewLimit::new(self.cascade.time_constant, rate);
        match self.position.kind {
            Kind::Lowpass => limit,
            Kind::Highpass | Kind::Notch => limit.waiting_for(self.cascade.time_constant),
        }
    }

    /// The nearest and the furthest position that the filter may have after the next block. The
    /// nearest still reaches the target in time.
    pub fn next_steps(
        &mut self,
        target: &Position,
        is_under_lowpass: bool,
        rate: f64,
    ) -> [Position; 2] {
        if std::mem::replace(&mut self.last_target, *target) != *target {
            self.seconds_left = MAX_SECONDS;
        }
        let travels = self.travel_range(target, is_under_lowpass, rate);
        let mixes = self.mix_range(target, rate);
        self.seconds_left -= BLOCK as f64 / rate;
        [0, 1]
            .map(|end| Position { mix: mixes[end], ..self.position.towards(target, travels[end]) })
    }

    /// The smallest and the largest fraction of the distance to the target that the cutoffs may move
    /// in a block.
    fn travel_range(&self, target: &Position, is_under_lowpass: bool, rate: f64) -> [f64; 2] {
        let due = fraction_due(self.seconds_left - FADE_OUT_SECONDS, rate);
        if due == 1.0 {
            return [1.0; 2];
        }
        let [low, high] =
            [0, 1].map(|side| (target.log_cutoffs[side] - self.position.log_cutoffs[side]).abs());
        let min_step = due * low.max(high);
        let mut max_step = CUTOFF_STEP * (48e3 / rate).min(1.0);
        if is_under_lowpass || target.log_cutoffs < self.position.log_cutoffs {
            let limit = SlewLimit::new(self.cascade.time_constant, rate);
            max_step = max_step.min(STEEP_STEP * BLOCK as f64 / limit.time_constant);
        }
        [min_step, max_step.max(min_step)].map(|step| self.travel(target, step))
    }

    /// The nearest and the furthest mix after a block. A high-pass or a low-pass fades in as its sweep
    /// starts, and fades out only once it has arrived.
    fn mix_range(&self, target: &Position, rate: f64) -> [f64; 2] {
        let Position { kind, log_cutoffs, mix } = self.position;
        let is_travelling = kind != Kind::Notch
            && (log_cutoffs != target.log_cutoffs || self.log_frequency.is_moving());
        let wanted = if is_travelling { target.mix.max(mix) } else { target.mix };
        let fade_seconds = SlewLimit::new(self.cascade.time_constant, rate).fade_seconds();
        let min = fraction_due(self.seconds_left, rate);
        let max = fraction_due(fade_seconds * (wanted - mix).abs(), rate).max(min);
        [min, max].map(|fraction| lerp(mix, wanted, fraction))
    }

    /// The fraction of the way to a target that moves no cutoff by more than this step on the warped axis.
    /// Both cutoffs of a notch go the same fraction, or it would widen as it went.
    fn travel(&self, target: &Position, step: f64) -> f64 {
        let mut fraction: f64 = 1.0;
        for (side, warped) in self.design.cutoffs.into_iter().enumerate() {
            let unwarping = warped / ((1.0 + warped * warped) * PI * self.cycles[side]);
            let distance = (target.log_cutoffs[side] - self.position.log_cutoffs[side]).abs();
            fraction = fraction.min(step * unwarping / distance);
        }
        fraction
    }

    pub fn place(&mut self, position: Position) {
        self.position = position;
        (self.design, self.cycles) = position.design();
        self.cascade = self.design.cascade();
    }

    /// Goes to a position with no sweep.
    pub fn jump_to(&mut self, position: Position) {
        self.place(position);
        self.sweep = Sweep::resting(&self.cascade);
    }

    /// Keeps the frequency in Hz, at a sample rate that is so many nepers higher. Above a quarter of
    /// the old rate its states are far larger than its output, so from there it has to sweep.
    pub fn retune(&mut self, nepers: f64, width: f64) {
        let Position { kind, log_cutoffs: [low, high], mix } = self.position;
        if self.position.is_on() && self.design.cutoffs[1] < 1.0 {
            self.jump_to(Position::new(kind, (low + high) / 2.0 - nepers, width, mix));
        }
    }
}

/// The fraction that one block covers of a move that takes so many seconds.
fn fraction_due(seconds: f64, rate: f64) -> f64 {
    BLOCK as f64 / (seconds * rate).max(BLOCK as f64)
}
