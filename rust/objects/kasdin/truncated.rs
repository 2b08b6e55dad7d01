//! Kasdin's equation 116, cut after a number of terms.
//!
//! This filter's state is its past output, which suits only the α that made it: new coefficients
//! on an old state would burst. So α moves by crossfading to a second filter, freshly started.

use super::usual_corner;
use crate::dsp::fade::{Crossfade, Fade};
use crate::dsp::filter::autoregressive::{self, Autoregressive, MAX_ORDER};
use crate::dsp::random::gaussian::gaussian;
use crate::dsp::simd::steps::{Lanes, Taps};
use crate::dsp::simd::{Block, scale, store};
use crate::dsp::time::GLIDE_SECONDS;
use crate::engine::source::coefficients::{Coefficients, Column, Table};
use crate::engine::source::colour::Colour;
use crate::engine::source::spectrum::{Scale, Spectrum};
use crate::engine::source::{AlphaControl, Move, Resources, TunableSource};
use fearless_simd::Simd;
use std::cell::Cell;
use std::f64::consts::TAU;

/// The filter as published, from these past outputs. The tests hold the kernel to this.
#[cfg(test)]
pub fn textbook(alpha: f64, poles: usize, leak: f64, mut x: Vec<f64>) -> impl FnMut(f64) -> f64 {
    let mut a = vec![1.0];
    for k in 1..=poles {
        a.push((k as f64 - 1.0 - alpha / 2.0) * a[k - 1] / k as f64);
    }
    a[1] += leak;
    move |white| {
        let output = white - (1..=poles).map(|k| a[k] * x[x.len() - k]).sum::<f64>();
        x.push(output);
        output
    }
}

pub struct Truncated {
    poles: usize,
    /// The last α that was asked about and its variance, since with many poles that takes a while.
    known_variance: Cell<Option<(f64, f64)>>,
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
        Self { poles, known_variance: Cell::new(None), leak: TAU * usual_corner(rate) }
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
        Resources { random, memory }: Resources,
    ) {
        let (terms, newest) = (self.terms(alpha), voice.newest);
        self.filter(voice, memory, newest).restart(simd, &terms[..self.poles], random);
    }
}

/// The published filter is for α from 0 up. The floor also keeps its terms from being denormal.
fn published_range(alpha: f64) -> f64 {
    if alpha < 1e-20 { 0.0 } else { alpha }
}

impl TunableSource for Truncated {
    type Voice = Voice;

    const ALPHA_CONTROL: AlphaControl = AlphaControl::Exact { min_alpha: 0.0 };
    const MOVE_SECONDS: f64 = GLIDE_SECONDS;

    fn start<S: Simd>(&self, simd: S, colour: &Colour, resources: Resources) -> Voice {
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
        Resources { random, memory }: Resources,
        rms: f32,
        block: &mut Block,
    ) {
        let newest = voice.newest;
        let noise = if voice.fade.is_over() {
            self.filter(voice, memory, newest).run(simd, gaussian(simd, random))
        } else {
            let old = self.filter(voice, memory, !newest).run(simd, gaussian(simd, random));
            let new = self.filter(voice, memory, newest).run(simd, gaussian(simd, random));
            Crossfade::UNRELATED.mix(voice.fade.next_block(), scale(old, voice.old_gain), new)
        };
        store(scale(noise, rms), block);
    }

    #[inline(always)]
    fn memory(&self) -> usize {
        2 * Autoregressive::memory(self.poles)
    }

    #[inline(always)]
    fn start_move<S: Simd>(&self, simd: S, voice: &mut Voice, to: &Move, resources: Resources) {
        voice.old_gain = to.old_gain;
        voice.newest = !voice.newest;
        voice.fade = Fade::new(to.blocks);
        self.restart(simd, voice, to.colour.alpha, resources);
    }

    fn spectrum(&self, Colour { alpha, .. }: Colour) -> impl Spectrum {
        let terms = self.terms(alpha);
        let variance = match self.known_variance.get() {
            Some((known, variance)) if known == alpha => variance,
            _ => autoregressive::variance(&terms[..self.poles]),
        };
        self.known_variance.set(Some((alpha, variance)));
        Terms { alpha: published_range(alpha), terms, poles: self.poles, variance }
    }
}

/// The filter at one α.
struct Terms {
    alpha: f64,
    terms: [f64; MAX_ORDER],
    poles: usize,
    variance: f64,
}

impl Spectrum for Terms {
    fn density(&self, frequency: f64) -> f64 {
        autoregressive::power_at(&self.terms[..self.poles], frequency) / self.variance
    }

    fn sections(&self, frequency: f64) -> Vec<f64> {
        vec![self.density(frequency) * self.variance]
    }

    fn scale(&self) -> Scale {
        Scale::PublishedLoud(self.variance.sqrt())
    }

    fn coefficients(&self) -> Coefficients {
        let terms = self.terms.into_iter().take(self.poles);
        let columns = vec![Column::whole("k", 1..=self.poles as u32), Column::real("a", terms)];
        Coefficients {
            method: "w is Gaussian, of variance 1; x[n] = w[n] - sum(a*x[n-k]); out = x[n]".into(),
            scalars: Vec::new(),
            tables: vec![Table { name: "terms", columns }],
        }
    }

    fn alpha(&self) -> f64 {
        self.alpha
    }
}
