//! What a design's noise reads through its filters, which decides its gain.

use super::colour::{ALPHA_RANGE, Colour};
use super::level::{DEFAULT_LEVEL_DB, Readings};
use super::quadrature::{Grid, GridSpectrum, Powers, Quadrature};
use super::spectrum::Scale;
use super::voices::Voices;
use crate::dsp::decibels;
use crate::dsp::filter::butterworth::Edges;

/// In nepers. Voss's spectrum has a ripple, which needs the narrower panels.
const PANEL: f64 = 0.125;
const STEERABLE_PANEL: f64 = 0.4;
/// A smooth design is integrated at these steps of α, and interpolated between them.
const ALPHA_STEP: f64 = 0.2;
/// The range of α, and a step more at each end.
const NODES: usize = ((ALPHA_RANGE[1] - ALPHA_RANGE[0]) / ALPHA_STEP) as usize + 3;
/// A colour, the one that it is leaving, and their mixture.
const LEAST_REMEMBERED: usize = 3;

/// Only making one and [`Self::prepare`] allocate.
pub struct Calibration {
    rate: f64,
    is_steerable: bool,
    /// `None` with no filter and no weighting, where the noise simply has an RMS of 1.
    integrals: Option<Box<Integrals>>,
}

/// Its lists have a place for each node of a smooth design, or else for each of the latest colours.
#[repr(C)]
struct Integrals {
    /// The [`Powers`] in dB, through the present edges.
    levels: [Option<Powers>; NODES],
    colours: Vec<Option<Colour>>,
    oldest: usize,
    /// Empty until the filters first move.
    spectra: Vec<Option<GridSpectrum>>,
    edges: Edges,
    is_moving: bool,
    exact: Quadrature,
    grid: Grid,
}

impl Calibration {
    pub fn new(rate: f64, is_steerable: bool, edges: &Edges, is_weighted: bool) -> Self {
        let mut calibration = Self { rate, is_steerable, integrals: None };
        if is_weighted || !edges.is_off() {
            calibration.integrals = Some(calibration.integrals(edges));
        }
        calibration
    }

    /// With no interpolation, and nothing kept.
    pub fn exact_readings(
        design: &dyn Voices,
        colour: &Colour,
        rate: f64,
        edges: &Edges,
        is_steerable: bool,
    ) -> Readings {
        let mut integrals = Self { rate, is_steerable, integrals: None }.integrals(edges);
        with_raw(integrals.remembered(design, colour), Some(design), colour)
    }

    fn integrals(&self, edges: &Edges) -> Box<Integrals> {
        let (panel, count) =
            if self.is_steerable { (STEERABLE_PANEL, NODES) } else { (PANEL, LEAST_REMEMBERED) };
        let mut exact = Quadrature::new(self.rate, panel);
        exact.place(edges);
        let (colours, spectra) = (vec![None; count], Vec::with_capacity(count));
        Box::new(Integrals {
            edges: *edges,
            is_moving: false,
            exact,
            grid: Grid::new(self.rate),
            levels: [None; NODES],
            colours,
            oldest: 0,
            spectra,
        })
    }

    /// Gets ready for a weighted level, and says whether that changes the readings.
    pub fn prepare(&mut self) -> bool {
        let is_new = self.integrals.is_none();
        if is_new {
            self.integrals = Some(self.integrals(&Edges::default()));
        }
        is_new
    }

    /// Follows the filters, and says whether that changes the readings.
    pub fn place(&mut self, edges: &Edges, is_moving: bool) -> bool {
        let is_new = |integrals: &&mut Integrals| {
            (integrals.edges, integrals.is_moving) != (*edges, is_moving)
        };
        let Some(integrals) = self.integrals.as_deref_mut().filter(is_new) else { return false };
        integrals.edges = *edges;
        integrals.is_moving = is_moving;
        integrals.levels.fill(None);
        if is_moving {
            integrals.grid.place(edges);
            integrals.spectra.resize(integrals.colours.len(), None);
        } else {
            integrals.exact.place(edges);
        }
        true
    }

    #[inline]
    pub fn readings(&mut self, design: &dyn Voices, colour: &Colour) -> Readings {
        let is_smooth = design.is_smooth();
        let levels = match &mut self.integrals {
            None => Powers::default(),
            Some(integrals) if is_smooth => integrals.interpolated(design, colour.alpha),
            Some(integrals) => integrals.remembered(design, colour),
        };
        // No smooth design has a published scale, and asking it for its own would take a while.
        with_raw(levels, Some(design).filter(|_| !is_smooth), colour)
    }
}

#[inline]
fn with_raw([rms, lufs, dba]: Powers, design: Option<&dyn Voices>, colour: &Colour) -> Readings {
    let raw = match design
        .map(|design| design.scale(&Colour { alpha: colour.commanded_alpha, ..*colour }))
    {
        None | Some(Scale::Arbitrary(_)) => rms,
        Some(published) => rms + DEFAULT_LEVEL_DB - 2.0 * decibels(published.rms()),
    };
    [rms, lufs, dba, raw]
}

impl Integrals {
    fn remembered(&mut self, design: &dyn Voices, colour: &Colour) -> Powers {
        let index = self.colours.iter().position(|known| *known == Some(*colour));
        let index = index.unwrap_or_else(|| {
            self.oldest = (self.oldest + 1) % self.colours.len();
            self.colours[self.oldest] = Some(*colour);
            self.levels[self.oldest] = None;
            self.spectra.get_mut(self.oldest).map(Option::take);
            self.oldest
        });
        self.levels[index].unwrap_or_else(|| self.integrate(index, design, colour))
    }

    /// The cubic through the four nearest nodes.
    #[inline]
    fn interpolated(&mut self, design: &dyn Voices, alpha: f64) -> Powers {
        let place = (alpha - ALPHA_RANGE[0]) * (1.0 / ALPHA_STEP);
        let first = (place as usize).min(NODES - 4);
        let t = place - first as f64;
        let shares = [
            t * (t - 1.0) * (t - 2.0) * (-1.0 / 6.0),
            (t + 1.0) * (t - 1.0) * (t - 2.0) * 0.5,
            (t + 1.0) * t * (t - 2.0) * -0.5,
            (t + 1.0) * t * (t - 1.0) * (1.0 / 6.0),
        ];
        let mut sums = Powers::default();
        for (index, share) in (first..).zip(shares).filter(|&(_, share)| share != 0.0) {
            let levels = self.levels[index].unwrap_or_else(|| {
                let alpha = ALPHA_RANGE[0] + (index as f64 - 1.0) * ALPHA_STEP;
                self.integrate(index, design, &Colour::of_alpha(alpha))
            });
            sums = std::array::from_fn(|at| sums[at] + share * levels[at]);
        }
        sums
    }

    #[inline(never)]
    fn integrate(&mut self, index: usize, design: &dyn Voices, colour: &Colour) -> Powers {
        let spectrum = |values: &mut [f64]| design.densities(colour, values);
        let mut powers = match self.is_moving {
            true => self
                .grid
                .integrate(self.spectra[index].get_or_insert_with(|| self.grid.sample(spectrum))),
            false => self.exact.integrate(spectrum),
        };
        if self.edges.is_off() {
            powers[0] = 1.0;
        }
        *self.levels[index].insert(powers.map(decibels))
    }
}
