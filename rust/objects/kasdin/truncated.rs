//! Kasdin's equation 116, cut after a number of terms.
//!
//! This filter's state is its past output, which suits only the α that made it: new coefficients
//! on an old state would burst. So α moves by crossfading to a second filter, freshly started.

use super::usual_corner;
use crate::dsp::fade::{Crossfade, Fade};
use crate::dsp::filter::autoregressive::{self, Autoregressive, MAX_ORDER};
use crate::dsp::random::gaussian::gaussian;
use crate::dsp::simd::steps::{Lanes, Taps};
use crate::dsp::simd::{Vectors, scale};
use crate::dsp::smoother::GLIDE_SECONDS;
use crate::engine::coefficients::{Coefficients, Column, Table};
use crate::engine::source::{Algorithm, Colour, Description, Move, Scale, VoiceResources};
use fearless_simd::Simd;
use std::cell::Cell;
use std::f64::consts::TAU;

pub struct Truncated {
    poles: usize,
    /// The last α that was asked about and its RMS, since with many poles that takes a while.
    known_rms: Cell<Option<(f64, f64)>>,
    leak: f64,
}

pub struct Voice {
    /// Two filters take turns, each in its half of the voice's memory.
    taps: [Taps; 2],
    pub(super) newest: bool,
    fade: Fade,
    old_gain: f32,
}

impl Truncated {
    pub fn new(poles: usize, rate: f64) -> Self {
        Self { poles, known_rms: Cell::new(None), leak: TAU * usual_corner(rate) }
    }

    /// a₁, a₂, …, followed by zeros.
    #[inline(always)]
    fn terms(&self, alpha: f64) -> [f64; MAX_ORDER] {
        let mut terms = [0.0; MAX_ORDER];
        let (mut term, mut at_dc) = (1.0, 1.0);
        for (before, slot) in terms.iter_mut().enumerate().take(self.poles) {
            term *= (before as f64 - published_range(alpha) / 2.0) / (before + 1) as f64;
            *slot = term;
            at_dc += term;
        }
        // As α nears 2 the filter becomes a bare integrator, which needs a leak to stay bounded.
        terms[0] += (self.leak - at_dc).max(0.0);
        terms
    }

    #[inline(always)]
    pub(super) fn filter<'a>(
        &self,
        voice: &'a mut Voice,
        memory: &'a mut [Lanes],
        which: bool,
    ) -> Autoregressive<'a> {
        let half = &mut memory[usize::from(which) * Autoregressive::memory(self.poles)..];
        Autoregressive::new(&mut voice.taps[usize::from(which)], half, self.poles)
    }

    #[inline(always)]
    fn restart<S: Simd>(
        &self,
        simd: S,
        voice: &mut Voice,
        alpha: f64,
        VoiceResources { random, memory }: VoiceResources,
    ) {
        let (terms, newest) = (self.terms(alpha), voice.newest);
        self.filter(voice, memory, newest).restart(simd, &terms[..self.poles], random);
    }
}

/// The published filter is for α from 0 up. The floor also keeps its terms from being denormal.
fn published_range(alpha: f64) -> f64 {
    if alpha < 1e-20 { 0.0 } else { alpha }
}

impl Algorithm for Truncated {
    type Voice = Voice;

    fn start<S: Simd>(&self, simd: S, colour: &Colour, resources: VoiceResources) -> Voice {
        let mut voice =
            Voice { taps: Default::default(), newest: false, fade: Fade::OVER, old_gain: 1.0 };
        simd.vectorize(
            #[inline(always)]
            || self.restart(simd, &mut voice, colour.alpha, resources),
        );
        voice
    }

    #[inline(always)]
    fn render<S: Simd>(
        &self,
        simd: S,
        voice: &mut Voice,
        VoiceResources { random, memory }: VoiceResources,
    ) -> Vectors<S> {
        let newest = voice.newest;
        if voice.fade.is_over() {
            return self.filter(voice, memory, newest).run(simd, gaussian(simd, random));
        }
        let old = self.filter(voice, memory, !newest).run(simd, gaussian(simd, random));
        let new = self.filter(voice, memory, newest).run(simd, gaussian(simd, random));
        Crossfade::UNRELATED.mix(voice.fade.next_block(), scale(old, voice.old_gain), new)
    }

    #[inline(always)]
    fn memory(&self) -> usize {
        2 * Autoregressive::memory(self.poles)
    }

    fn move_seconds(&self) -> f64 {
        GLIDE_SECONDS
    }

    #[inline(always)]
    fn start_move<S: Simd>(
        &self,
        simd: S,
        voice: &mut Voice,
        to: &Move,
        resources: VoiceResources,
    ) {
        voice.old_gain = to.old_gain;
        voice.newest = !voice.newest;
        voice.fade = Fade::new(to.blocks);
        self.restart(simd, voice, to.colour.alpha, resources);
    }
}

impl Description for Truncated {
    fn scale(&self, &Colour { alpha, .. }: &Colour) -> Scale {
        let known = self.known_rms.get().filter(|(known, _)| *known == alpha);
        let rms = known.map_or_else(
            || autoregressive::variance(&self.terms(alpha)[..self.poles]).sqrt(),
            |(_, rms)| rms,
        );
        self.known_rms.set(Some((alpha, rms)));
        Scale::PublishedLoud(rms)
    }

    fn densities(&self, colour: &Colour, values: &mut [f64]) {
        let (terms, variance) = (self.terms(colour.alpha), self.scale(colour).rms().powi(2));
        for value in values {
            *value = autoregressive::power_at(&terms[..self.poles], *value) / variance;
        }
    }

    fn ideal_alpha(&self, alpha: f64) -> f64 {
        published_range(alpha)
    }

    fn coefficients(&self, &Colour { alpha, .. }: &Colour) -> Coefficients {
        let terms = self.terms(alpha).into_iter().take(self.poles);
        let columns = vec![Column::whole("k", 1..=self.poles as u32), Column::real("a", terms)];
        Coefficients {
            method: "w is Gaussian, of variance 1; x[n] = w[n] - sum(a*x[n-k]); out = x[n]".into(),
            scalars: Vec::new(),
            tables: vec![Table { name: "terms", columns }],
        }
    }

    fn sections_at(&self, &Colour { alpha, .. }: &Colour, frequency: f64) -> Vec<f64> {
        vec![autoregressive::power_at(&self.terms(alpha)[..self.poles], frequency)]
    }
}
