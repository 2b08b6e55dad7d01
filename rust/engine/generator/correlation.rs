//! How each channel mixes its own noise with the noise that all channels share.
//!
//! The two gains are the cosine and the sine of an angle, so the power holds. The angle turns no
//! faster than a crossfade of sources, since a quicker change of noise would thump behind a high-pass.

use crate::dsp::curve::Curve;
use crate::dsp::flush_to_f32;
use crate::dsp::simd::Block;
use std::f64::consts::FRAC_PI_2;

/// One channel's two gains in a block.
#[derive(Clone, Copy)]
pub struct MixGains {
    own: Curve,
    shared: Curve,
    angle: f64,
}

impl MixGains {
    fn resting(angle: f64) -> Self {
        let (sine, cosine) = libm::sincos(angle);
        Self {
            own: Curve::flat(flush_to_f32(cosine)),
            shared: Curve::flat(flush_to_f32(sine)),
            angle,
        }
    }

    fn is_at_rest(&self) -> bool {
        self.own.is_flat() && self.shared.is_flat()
    }

    /// Mixes the shared noise into a block of the channel's own.
    pub fn mix(&self, block: &mut Block, shared: &Block) {
        if self.is_at_rest() {
            for (sample, shared) in block.iter_mut().zip(shared) {
                *sample = *sample * self.own.target() + shared * self.shared.target();
            }
            return;
        }
        self.own.scale(block);
        let mut shared = *shared;
        self.shared.scale(&mut shared);
        block.iter_mut().zip(&shared).for_each(|(sample, shared)| *sample += shared);
    }
}

#[derive(Default)]
pub struct Correlation {
    /// Whether any channel has some of the shared noise in this block.
    is_on: bool,
    channels: Vec<MixGains>,
}

impl Correlation {
    pub fn is_on(&self) -> bool {
        self.is_on
    }

    pub fn mix_gains(&self, channel: usize) -> Option<&MixGains> {
        self.is_on.then(|| &self.channels[channel])
    }

    /// A new channel starts with its own noise alone, with which its filters can settle.
    pub fn resize(&mut self, channels: usize) {
        self.channels.resize(channels, MixGains::resting(0.0));
    }

    pub fn jump_to(&mut self, correlation: f64) {
        self.is_on = correlation > 0.0;
        self.channels.fill(MixGains::resting(angle(correlation)));
    }

    /// Moves on by a block of a crossfade that takes so many blocks. Says whether anything moves.
    pub fn advance(&mut self, correlation: f64, fade_blocks: u32) -> bool {
        if !self.is_on && correlation == 0.0 {
            return false;
        }
        let (wanted, max_step) = (angle(correlation), FRAC_PI_2 / f64::from(fade_blocks));
        let mut is_moving = false;
        for mix_gains in &mut self.channels {
            mix_gains.own.advance();
            mix_gains.shared.advance();
            if mix_gains.angle != wanted {
                mix_gains.angle =
                    wanted.clamp(mix_gains.angle - max_step, mix_gains.angle + max_step);
                let next = MixGains::resting(mix_gains.angle);
                mix_gains.own.set_target(next.own.target());
                mix_gains.shared.set_target(next.shared.target());
            }
            is_moving |= !mix_gains.is_at_rest();
        }
        self.is_on = is_moving || correlation > 0.0;
        is_moving
    }
}

fn angle(correlation: f64) -> f64 {
    libm::asin(correlation.sqrt())
}
