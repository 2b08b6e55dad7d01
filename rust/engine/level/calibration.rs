//! Works out the level of a source's noise after the filters, which decides its gain.

use super::grid::{Cells, Levels, Response};
use super::{DEFAULT_LEVEL_DB, Measure, Readings};
use crate::dsp::decibels;
use crate::engine::source::AlphaControl;
use crate::engine::source::colour::{ALPHA_RANGE, Colour};
use crate::engine::source::spectrum::Scale;
use crate::engine::source::voices::Voices;

/// A smooth source is measured at these steps of α, and interpolated between them.
const ALPHA_STEP: f64 = 0.2;
/// The range of α, and a step more at each end.
const NODES: usize = ((ALPHA_RANGE[1] - ALPHA_RANGE[0]) / ALPHA_STEP) as usize + 3;
/// The cache holds at least four colours: the present one, the last, their mixture, and the target.
const MIN_CACHED: usize = 4;

/// A cache of a source's spectra, which take a while to work out. Only making the cache allocates.
pub struct Calibration {
    /// An entry for each interpolation node of a smooth source, or else for each of the latest
    /// colours.
    entries: Vec<CacheEntry>,
    colours: Vec<Option<Colour>>,
    oldest: usize,
    /// The sampled spectra, in the order that they were first needed.
    spectra: Vec<Cells>,
}

#[derive(Clone, Copy, Default)]
struct CacheEntry {
    /// The index of its spectrum, once that has been sampled.
    spectrum: Option<usize>,
    /// The spectrum's levels, with the version of the filter response that they are for.
    levels: Option<(u64, Levels)>,
}

impl Calibration {
    pub fn new(alpha_control: AlphaControl) -> Self {
        let count = if alpha_control.is_steerable() { NODES } else { MIN_CACHED };
        Self {
            entries: vec![CacheEntry::default(); count],
            colours: vec![None; count],
            oldest: 0,
            spectra: Vec::with_capacity(count),
        }
    }

    /// The levels of a colour after the filters. Only those in the measures that are `wanted` are
    /// right.
    pub fn readings(
        &mut self,
        voices: &dyn Voices,
        alpha_control: AlphaControl,
        colour: &Colour,
        wanted: impl Fn(Measure) -> bool,
        response: &Response,
    ) -> Readings {
        let is_weighted = wanted(Measure::Lufs) || wanted(Measure::Dba);
        let Levels { rms, lufs, dba } = if response.is_flat() && !is_weighted {
            Levels::default()
        } else if alpha_control == AlphaControl::Smooth {
            self.interpolated(voices, colour.alpha, response)
        } else {
            self.cached(voices, colour, response)
        };
        let mut raw = rms;
        if wanted(Measure::Raw)
            && let Scale::Published(scale) | Scale::PublishedLoud(scale) =
                voices.scale(&Colour { alpha: colour.commanded_alpha, ..*colour })
        {
            raw += DEFAULT_LEVEL_DB - 2.0 * decibels(scale);
        }
        Readings { rms, lufs, dba, raw }
    }

    fn cached(&mut self, voices: &dyn Voices, colour: &Colour, response: &Response) -> Levels {
        let is_it = |known: &Option<Colour>| known.is_some_and(|known| known.sounds_like(colour));
        let index = self.colours.iter().position(is_it).unwrap_or_else(|| {
            self.oldest = (self.oldest + 1) % self.entries.len();
            self.colours[self.oldest] = Some(*colour);
            self.sample(self.oldest, voices, colour, response);
            self.oldest
        });
        self.levels(index, response)
    }

    /// The levels at an α, by the cubic through the four nearest nodes.
    fn interpolated(&mut self, voices: &dyn Voices, alpha: f64, response: &Response) -> Levels {
        let position = (alpha - ALPHA_RANGE[0]) * (1.0 / ALPHA_STEP);
        let first = (position as usize).min(NODES - 4);
        let t = position - first as f64;
        let weights = [
            t * (t - 1.0) * (t - 2.0) * (-1.0 / 6.0),
            (t + 1.0) * (t - 1.0) * (t - 2.0) * 0.5,
            (t + 1.0) * t * (t - 2.0) * -0.5,
            (t + 1.0) * t * (t - 1.0) * (1.0 / 6.0),
        ];
        let mut sums = Levels::default();
        for (node, weight) in (first..).zip(weights).filter(|&(_, weight)| weight != 0.0) {
            if self.entries[node].spectrum.is_none() {
                let alpha = ALPHA_RANGE[0] + (node as f64 - 1.0) * ALPHA_STEP;
                self.sample(node, voices, &Colour::of_alpha(alpha), response);
            }
            let levels = self.levels(node, response);
            sums.rms += weight * levels.rms;
            sums.lufs += weight * levels.lufs;
            sums.dba += weight * levels.dba;
        }
        sums
    }

    #[cold]
    fn sample(&mut self, index: usize, voices: &dyn Voices, colour: &Colour, response: &Response) {
        let powers = response.sample(|values| voices.densities(colour, values));
        let spectrum = self.entries[index].spectrum.unwrap_or(self.spectra.len());
        match self.spectra.get_mut(spectrum) {
            Some(replaced) => *replaced = powers,
            None => self.spectra.push(powers),
        }
        self.entries[index] = CacheEntry { spectrum: Some(spectrum), levels: None };
    }

    /// The levels of an entry, which must have a spectrum.
    #[inline(always)]
    fn levels(&mut self, index: usize, response: &Response) -> Levels {
        let entry = &mut self.entries[index];
        if let Some((version, levels)) = entry.levels
            && version == response.version
        {
            return levels;
        }
        let levels = response.levels(&self.spectra[entry.spectrum.unwrap_or(0)]);
        entry.levels = Some((response.version, levels));
        levels
    }
}
