//! Kasdin's equation 116, cut after a number of terms.
//!
//! This filter's state is its past output, which suits only the α that made it: new coefficients
//! on an old state would burst. So α moves by crossfading to a second filter, freshly started.

use super::usual_corner;
use crate::dsp::fade::{Crossfade, Ramp, glide_blocks};
use crate::dsp::filter::autoregressive::{self, Autoregressive, MAX_ORDER};
use crate::dsp::random::gaussian::gaussian;
use crate::dsp::simd::steps::{Lanes, Taps};
use crate::dsp::simd::{Vectors, scale};
use crate::engine::algorithm::{
    Algorithm, Colour, Costs, Description, Move, Scale, VoiceResources,
};
use crate::engine::coefficients::{Coefficients, Column, Table};
use crate::engine::quadrature::{Powers, Quadrature};
use fearless_simd::Simd;
use std::cell::Cell;
use std::f64::consts::TAU;

pub struct Truncated {
    poles: usize,
    /// The last α that was asked about and its RMS, since with many poles that takes a while.
    known_rms: Cell<Option<(f64, f64)>>,
    leak: f64,
    fade_blocks: u32,
}

pub struct Voice {
    /// Two filters take turns, each in its half of the voice's memory.
    taps: [Taps; 2],
    pub(super) newest: bool,
    fade: Ramp,
    old_gain: f32,
    colour: Colour,
}

impl Truncated {
    pub fn new(poles: usize, rate: f64) -> Self {
        Self {
            poles,
            known_rms: Cell::new(None),
            leak: TAU * usual_corner(rate),
            fade_blocks: glide_blocks(rate),
        }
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
        VoiceResources { random, memory, .. }: VoiceResources,
    ) {
        let (terms, newest) = (self.terms(voice.colour.alpha), voice.newest);
        self.filter(voice, memory, newest).restart(simd, &terms[..self.poles], random);
    }
}

/// The published filter is for α from 0 up. The floor also keeps its terms from being denormal.
fn published_range(alpha: f64) -> f64 {
    if alpha < 1e-20 { 0.0 } else { alpha }
}

impl Algorithm for Truncated {
    type Settings = ();
    type Voice = Voice;

    fn start<S: Simd>(&self, simd: S, alpha: f64, resources: VoiceResources) -> Voice {
        let colour = Colour::resting(published_range(alpha));
        let mut voice = Voice {
            taps: Default::default(),
            newest: false,
            fade: Ramp::resting(1.0),
            old_gain: 1.0,
            colour,
        };
        simd.vectorize(
            #[inline(always)]
            || self.restart(simd, &mut voice, resources),
        );
        voice
    }

    #[inline(always)]
    fn render<S: Simd>(
        &self,
        simd: S,
        voice: &mut Voice,
        VoiceResources { random, memory, .. }: VoiceResources,
    ) -> Vectors<S> {
        let newest = voice.newest;
        if voice.fade.at_rest().is_some() {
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

    fn costs(&self) -> Costs {
        let poles = self.poles as f32;
        let to_move = 1.0 + 0.03 * poles + 0.001 * poles * poles;
        Costs {
            start: Costs::USUAL.start + 0.05 * poles + to_move,
            block: Costs::USUAL.block + 0.008 * poles,
            to_move,
        }
    }

    #[inline(always)]
    fn colour<'a>(&self, voice: &'a mut Voice) -> Option<&'a mut Colour> {
        Some(&mut voice.colour)
    }

    #[inline(always)]
    fn next_alpha(&self, Voice { colour, fade, .. }: &Voice) -> Option<f64> {
        (colour.alpha != colour.target && fade.at_rest().is_some()).then_some(colour.target)
    }

    #[inline(always)]
    fn start_move<S: Simd>(&self, simd: S, voice: &mut Voice, to: Move, resources: VoiceResources) {
        (voice.colour.alpha, voice.old_gain, voice.newest) = (to.alpha, to.old_gain, !voice.newest);
        voice.fade = Ramp::rising(self.fade_blocks);
        self.restart(simd, voice, resources);
    }
}

impl Description for Truncated {
    fn scale(&self, alpha: f64) -> Scale {
        let known = self.known_rms.get().filter(|(known, _)| *known == alpha);
        let rms = known.map_or_else(
            || autoregressive::variance(&self.terms(alpha)[..self.poles]).sqrt(),
            |(_, rms)| rms,
        );
        self.known_rms.set(Some((alpha, rms)));
        Scale::PublishedLoud(rms)
    }

    fn integrate(&self, alpha: f64, quadrature: &Quadrature) -> Powers {
        let (terms, variance) = (self.terms(alpha), self.scale(alpha).rms().powi(2));
        quadrature.integrate(|frequency| {
            autoregressive::power_at(&terms[..self.poles], frequency) / variance
        })
    }

    fn move_blocks(&self) -> u32 {
        self.fade_blocks
    }

    fn ideal_alpha(&self, alpha: f64) -> f64 {
        published_range(alpha)
    }

    fn coefficients(&self, alpha: f64) -> Coefficients {
        let terms = self.terms(alpha).into_iter().take(self.poles);
        let columns = vec![Column::whole("k", 1..=self.poles as u32), Column::real("a", terms)];
        Coefficients {
            method: "w is Gaussian, of variance 1; x[n] = w[n] - sum(a*x[n-k]); out = x[n]".into(),
            scalars: Vec::new(),
            tables: vec![Table { name: "terms", columns }],
        }
    }

    fn sections_at(&self, alpha: f64, frequency: f64) -> Vec<f64> {
        vec![autoregressive::power_at(&self.terms(alpha)[..self.poles], frequency)]
    }
}
