//! Kasdin's equation 116, cut after a number of terms.
//!
//! This filter's state is its past output, which suits only the α that made it: new coefficients
//! on an old state would burst. So α moves by crossfading to a second filter, freshly started.

use super::{ALPHA, POLES, corner};
use crate::dsp::fade::{Crossfade, Ramp, glide_frames};
use crate::dsp::filter::autoregressive::{self, Autoregressive, MAX_ORDER};
use crate::dsp::random::Random;
use crate::dsp::random::gaussian::gaussian;
use crate::dsp::simd::Vectors;
use crate::engine::algorithm::{Algorithm, Description, Scale};
use crate::engine::coefficients::{Column, Design, Table};
use crate::engine::settings::Settings;
use fearless_simd::Simd;
use std::cell::OnceCell;
use std::f64::consts::TAU;

pub struct Truncated {
    poles: usize,
    alpha: f64,
    /// Worked out when first asked for, since with many poles that takes a while.
    rms: OnceCell<f64>,
    leak: f64,
    fade_frames: u32,
}

pub struct Voice {
    pub(super) playing: Autoregressive,
    leaving: Autoregressive,
    fade: Ramp,
    alpha: f64,
    target: f64,
}

impl Truncated {
    pub fn new(settings: &Settings, rate: f64) -> Self {
        Self {
            poles: settings.own[POLES] as usize,
            alpha: published_range(settings.own[ALPHA]),
            rms: OnceCell::new(),
            leak: TAU * corner(rate),
            fade_frames: glide_frames(rate),
        }
    }

    /// a₁, a₂, …, followed by zeros.
    #[inline(always)]
    fn terms(&self, alpha: f64) -> [f64; MAX_ORDER] {
        let mut terms = [0.0; MAX_ORDER];
        let (mut term, mut at_dc) = (1.0, 1.0);
        for (before, slot) in terms.iter_mut().enumerate().take(self.poles) {
            term *= (before as f64 - alpha / 2.0) / (before + 1) as f64;
            *slot = term;
            at_dc += term;
        }
        // As α nears 2 the filter becomes a bare integrator, which needs a leak to stay bounded.
        terms[0] += (self.leak - at_dc).max(0.0);
        terms
    }

    #[inline(always)]
    fn restart<S: Simd>(&self, simd: S, voice: &mut Voice, random: &mut Random) {
        voice.alpha = voice.target;
        voice.playing.restart(simd, &self.terms(voice.alpha)[..self.poles], random);
    }
}

/// The published filter is for α from 0 up. The floor also keeps its terms from being denormal.
fn published_range(alpha: f64) -> f64 {
    if alpha < 1e-20 { 0.0 } else { alpha }
}

impl Algorithm for Truncated {
    type Voice = Voice;

    fn start<S: Simd>(&self, simd: S, random: &mut Random) -> Voice {
        let mut voice = Voice {
            playing: Autoregressive::new(self.poles),
            leaving: Autoregressive::new(self.poles),
            fade: Ramp::resting(1.0),
            alpha: self.alpha,
            target: self.alpha,
        };
        simd.vectorize(
            #[inline(always)]
            || self.restart(simd, &mut voice, random),
        );
        voice
    }

    #[inline(always)]
    fn render<S: Simd>(&self, simd: S, voice: &mut Voice, random: &mut Random) -> Vectors<S> {
        if voice.fade.at_rest().is_some() {
            if voice.alpha == voice.target {
                return voice.playing.run(simd, gaussian(simd, random));
            }
            std::mem::swap(&mut voice.playing, &mut voice.leaving);
            self.restart(simd, voice, random);
            voice.fade = Ramp::rising(self.fade_frames);
        }
        let old = voice.leaving.run(simd, gaussian(simd, random));
        let new = voice.playing.run(simd, gaussian(simd, random));
        Crossfade::UNRELATED.mix(voice.fade.next_frame(), old, new)
    }

    fn retune(&mut self, settings: &Settings) -> bool {
        let same_length = settings.own[POLES] as usize == self.poles;
        if same_length {
            self.alpha = published_range(settings.own[ALPHA]);
            self.rms.take();
        }
        same_length
    }

    fn steer(&self, voice: &mut Voice, alpha: f64) {
        voice.target = published_range(alpha);
    }
}

impl Description for Truncated {
    fn scale(&self) -> Scale {
        let variance = || autoregressive::variance(&self.terms(self.alpha)[..self.poles]);
        Scale::PublishedLoud(*self.rms.get_or_init(|| variance().sqrt()))
    }

    fn ideal_alpha(&self) -> f64 {
        self.alpha
    }

    fn design(&self) -> Design {
        let terms = self.terms(self.alpha).into_iter().take(self.poles);
        let columns = vec![Column::whole("k", 1..=self.poles as u32), Column::real("a", terms)];
        Design {
            method: "w is Gaussian, of variance 1; x[n] = w[n] - sum(a*x[n-k]); out = x[n]",
            scalars: Vec::new(),
            tables: vec![Table { name: "terms", columns }],
        }
    }

    fn sections_at(&self, frequency: f64) -> Vec<f64> {
        vec![autoregressive::power_at(&self.terms(self.alpha)[..self.poles], frequency)]
    }

    fn caveat(&self, settings: &Settings) -> Option<&'static str> {
        (settings.mode == "power")
            .then_some("mode power acts on the uncut filter only: use poles 0")
    }
}
