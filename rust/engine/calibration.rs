//! What a source's noise reads through the filters, which decides its gain.

use super::colour::{ALPHA_RANGE, Colour};
use super::grid::{Cells, Levels, Response};
use super::level::{DEFAULT_LEVEL_DB, LevelGlide, MOST_MAKE_UP_DB, Measure, Readings};
use super::spectrum::Scale;
use super::voices::Voices;
use crate::dsp::decibels;

/// A smooth source is measured at these steps of α, and interpolated between them.
const ALPHA_STEP: f64 = 0.2;
/// The range of α, and a step more at each end.
const NODES: usize = ((ALPHA_RANGE[1] - ALPHA_RANGE[0]) / ALPHA_STEP) as usize + 3;
/// A colour, the one that it is leaving, and their mixture.
const LEAST_REMEMBERED: usize = 3;

/// It keeps spectra, since they take a while to work out. Only making one allocates.
pub struct Calibration {
    is_smooth: bool,
    /// One for each node of a smooth source, or else for each of the latest colours.
    known: Vec<Option<Known>>,
    /// In the order that they were first needed.
    spectra: Vec<Cells>,
    oldest: usize,
}

#[derive(Clone, Copy)]
struct Known {
    colour: Colour,
    /// Its place among the spectra.
    spectrum: usize,
    /// With the version of the response that they are for.
    levels: Option<(u64, Levels)>,
}

impl Calibration {
    pub fn new(is_smooth: bool, is_steerable: bool) -> Self {
        let count = if is_steerable { NODES } else { LEAST_REMEMBERED };
        Self { is_smooth, known: vec![None; count], spectra: Vec::with_capacity(count), oldest: 0 }
    }

    /// Only those that the level has a use for are right. With them comes how many dB the low-pass's
    /// first integrator stands over what is heard.
    pub fn readings(
        &mut self,
        voices: &dyn Voices,
        colour: &Colour,
        level: &LevelGlide,
        response: &Response,
    ) -> (Readings, f64) {
        let [rms, lufs, dba, integrated] = if response.is_flat && !level.is_weighted() {
            Levels::default()
        } else if self.is_smooth {
            self.interpolated(voices, colour.alpha, response)
        } else {
            let place = self.place_of(colour);
            self.levels(place, voices, colour, response)
        };
        let mut raw = rms;
        if level.uses(Measure::Raw)
            && let Scale::Published(scale) | Scale::PublishedLoud(scale) =
                voices.scale(&Colour { alpha: colour.commanded_alpha, ..*colour })
        {
            raw += DEFAULT_LEVEL_DB - 2.0 * decibels(scale);
        }
        ([rms, lufs, dba, raw], integrated - rms.max(-MOST_MAKE_UP_DB))
    }

    fn place_of(&mut self, colour: &Colour) -> usize {
        let is_it = |known: &Option<Known>| known.is_some_and(|it| it.colour.sounds_like(colour));
        self.known.iter().position(is_it).unwrap_or_else(|| {
            self.oldest = (self.oldest + 1) % self.known.len();
            self.oldest
        })
    }

    /// The cubic through the four nearest nodes.
    fn interpolated(&mut self, voices: &dyn Voices, alpha: f64, response: &Response) -> Levels {
        let place = (alpha - ALPHA_RANGE[0]) * (1.0 / ALPHA_STEP);
        let first = (place as usize).min(NODES - 4);
        let t = place - first as f64;
        let shares = [
            t * (t - 1.0) * (t - 2.0) * (-1.0 / 6.0),
            (t + 1.0) * (t - 1.0) * (t - 2.0) * 0.5,
            (t + 1.0) * t * (t - 2.0) * -0.5,
            (t + 1.0) * t * (t - 1.0) * (1.0 / 6.0),
        ];
        let mut sums = Levels::default();
        for (node, share) in (first..).zip(shares).filter(|&(_, share)| share != 0.0) {
            let colour = Colour::of_alpha(ALPHA_RANGE[0] + (node as f64 - 1.0) * ALPHA_STEP);
            let levels = self.levels(node, voices, &colour, response);
            sums = std::array::from_fn(|at| sums[at] + share * levels[at]);
        }
        sums
    }

    /// Of a colour, which is then kept in this place.
    #[inline(always)]
    fn levels(
        &mut self,
        place: usize,
        voices: &dyn Voices,
        colour: &Colour,
        response: &Response,
    ) -> Levels {
        let known = match &mut self.known[place] {
            Some(known) if known.colour.sounds_like(colour) => known,
            _ => self.learn(place, voices, colour, response),
        };
        match *known {
            Known { levels: Some((version, levels)), .. } if version == response.version => levels,
            Known { spectrum, .. } => {
                let levels = response.levels(&self.spectra[spectrum]);
                self.known[place] = Some(Known {
                    colour: *colour,
                    spectrum,
                    levels: Some((response.version, levels)),
                });
                levels
            }
        }
    }

    #[cold]
    fn learn(
        &mut self,
        place: usize,
        voices: &dyn Voices,
        colour: &Colour,
        response: &Response,
    ) -> &mut Known {
        let powers = response.sample(|values| voices.densities(colour, values));
        let spectrum = self.known[place].map_or(self.spectra.len(), |replaced| replaced.spectrum);
        match self.spectra.get_mut(spectrum) {
            Some(replaced) => *replaced = powers,
            None => self.spectra.push(powers),
        }
        self.known[place].insert(Known { colour: *colour, spectrum, levels: None })
    }
}
