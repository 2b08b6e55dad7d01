//! `[pinkish~]`: white noise through a six-band equaliser, at a steady loudness. After llwyd's
//! PINKish, which was made for masking tinnitus.
//!
//! No setting may make a blast. So the equaliser always gives an RMS of 1, even while it moves,
//! and the automatic gain can add only a little to that.

mod agc;
mod crossovers;
#[cfg(test)]
mod tests;

use crate::control::param::{Kind, Param};
use crate::dsp::fade::{Ramp, glide_frames};
use crate::dsp::filter::morph::{Morph, Position};
use crate::dsp::filter::poles::Weights;
use crate::dsp::random::{Random, UNIFORM_VARIANCE, WORD_VARIANCE};
use crate::dsp::simd::steps::Steps;
use crate::dsp::simd::{Vectors, load, scale, unload};
use crate::engine::algorithm::{Algorithm, Description, Scale};
use crate::engine::coefficients::{Column, Design, Table};
use crate::engine::settings::Settings;
use crate::objects::catalog::Entry;
use agc::{Agc, Follower};
use crossovers::{BANDS, Crossovers, Gains};
use fearless_simd::Simd;

const PINK: Gains = [1.0, 0.28183829, 0.16032454, 0.07852356, 0.04841724, 0.03427678];
const WHITE: Gains = [1.0; BANDS];

pub static ENTRY: Entry = Entry {
    name: "pinkish~",
    summary: "Noise through a six-band equaliser, at a steady loudness (after PINKish by llwyd)",
    modes: &["steady", "agc"],
    params: &[
        Param {
            name: "gains",
            help: "The gains of all bands, lowest first",
            kind: Kind::Gains { count: BANDS },
        },
        Param { name: "band", help: "The gain of one band", kind: Kind::OneGain { count: BANDS } },
        Param {
            name: "preset",
            help: "The gains of all bands, by name",
            kind: Kind::Preset(&[("pink", &PINK), ("white", &WHITE)]),
        },
    ],
    positional: 1,
    defaults: &PINK,
    steerable: false,
    build: |settings, stage| stage.cast(Pinkish::new(settings, stage.rate)),
};

struct Pinkish {
    morph: Morph,
    /// Counts the changes of gains, so that each channel can notice one.
    tuning: u32,
    agc: Option<Agc>,
    glide_frames: u32,
    /// The last shape that was not silence, at a variance of 1.
    shape: Weights,
    /// At the published scale, before any automatic gain. 0 is silence.
    rms: f64,
    gains: Gains,
    crossovers: Crossovers,
}

struct Voice {
    position: Position,
    /// Drawn a frame ahead, so that the bank need not wait for it.
    white: Steps,
    tuning: u32,
    /// Falls to 0 when every band is at zero.
    presence: Ramp,
    follower: Follower,
}

impl Pinkish {
    fn new(settings: &Settings, rate: f64) -> Self {
        let crossovers = Crossovers::new(rate);
        let mut pinkish = Self {
            morph: Morph::new(crossovers.poles()),
            tuning: 0,
            agc: (settings.mode == "agc").then(|| Agc::new(rate)),
            glide_frames: glide_frames(rate),
            shape: crossovers.weights(&WHITE),
            rms: 0.0,
            gains: WHITE,
            crossovers,
        };
        pinkish.retune(settings);
        pinkish
    }

    /// What turns the equaliser's output into an RMS of 1, or into silence.
    #[inline(always)]
    fn presence(&self) -> f32 {
        if self.rms > 0.0 { (1.0 / WORD_VARIANCE).sqrt() as f32 } else { 0.0 }
    }

    /// The gains with the largest at 1, so that tiny ones keep their shape.
    fn relative_gains(&self) -> (Gains, f64) {
        let largest = self.gains.into_iter().fold(f64::MIN_POSITIVE, f64::max);
        (self.gains.map(|gain| gain / largest), largest)
    }
}

impl Algorithm for Pinkish {
    type Voice = Voice;

    fn start<S: Simd>(&self, simd: S, random: &mut Random) -> Voice {
        Voice {
            position: self.morph.start(simd, &self.shape, WORD_VARIANCE, random),
            white: Steps::new(random.white(simd)),
            tuning: self.tuning,
            presence: Ramp::resting(self.presence()),
            follower: Follower::new(self.rms),
        }
    }

    #[inline(always)]
    fn render<S: Simd>(&self, simd: S, voice: &mut Voice, random: &mut Random) -> Vectors<S> {
        if voice.tuning != self.tuning && voice.position.is_at_rest() {
            voice.tuning = self.tuning;
            self.morph.aim(simd, &mut voice.position, &self.shape, self.glide_frames);
            voice.presence.aim(self.presence(), self.glide_frames);
        }
        let noise = self.morph.run(simd, &mut voice.position, &mut voice.white);
        voice.white = Steps::new(random.white(simd));
        if let (Some(presence), None) = (voice.presence.at_rest(), &self.agc) {
            return scale(noise, presence);
        }
        let mut frame = unload(noise);
        voice.presence.next_frame().scale(&mut frame);
        if let Some(agc) = &self.agc {
            agc.run(&mut voice.follower, &mut frame);
        }
        load(simd, &frame)
    }

    fn retune(&mut self, settings: &Settings) -> bool {
        self.gains = settings.own;
        let (relative, largest) = self.relative_gains();
        let weights = self.crossovers.weights(&relative);
        self.rms = largest * (UNIFORM_VARIANCE * self.morph.covariance.power(&weights)).sqrt();
        if self.rms > 0.0 {
            self.shape = self.morph.covariance.normalised(&weights);
        }
        if let Some(agc) = &mut self.agc {
            agc.expect(&self.morph.poles, &self.shape);
        }
        self.tuning = self.tuning.wrapping_add(1);
        true
    }

    fn take_over(&self, voice: &mut Voice) {
        voice.follower = Follower::settled();
    }
}

impl Description for Pinkish {
    fn scale(&self) -> Scale {
        Scale::Arbitrary(self.rms)
    }

    fn design(&self) -> Design {
        let weights = self.crossovers.weights(&self.gains);
        let mut design =
            Design::of_bank(crate::engine::algorithm::UNIFORM_BANK, &self.morph.poles, &weights);
        design
            .tables
            .push(Table { name: "bands", columns: vec![Column::real("gain", self.gains)] });
        design.tables.push(self.crossovers.table());
        design
    }

    fn sections_at(&self, frequency: f64) -> Vec<f64> {
        let band = |band: usize| {
            let mut alone = Gains::default();
            alone[band] = self.gains[band];
            UNIFORM_VARIANCE
                * self.morph.poles.power_at(&self.crossovers.weights(&alone), frequency)
        };
        (0..BANDS).map(band).collect()
    }

    fn power_at(&self, frequency: f64) -> f64 {
        self.rms * self.rms * self.morph.poles.power_at(&self.shape, frequency)
    }
}
