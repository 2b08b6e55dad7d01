//! An object that panics on purpose, for the tests.

use crate::dsp::random::Random;
use crate::dsp::simd::{BLOCK, Block, InstructionSet};
use crate::engine::object::block_buffer::BlockBuffer;
use crate::engine::object::change::Change;
use crate::engine::object::host::Host;
use crate::engine::object::signals::{Output, Signals};
use crate::engine::object::{BareSource, Entry, Instance, Object, Ports};
use crate::engine::source::Source;
use crate::engine::source::coefficients::Coefficients;
use crate::engine::source::colour::Colour;
use crate::engine::source::spectrum::{Scale, Spectrum};
use crate::engine::source::voices::{Context, Voices};
use crate::objects::catalog;
use crate::params::atom::Atom;
use crate::params::error::Result;
use fearless_simd::Simd;

/// An object that plays ones, and panics once, after so many blocks. It rests after its first: as
/// a bare source, if it is called `pink`.
pub fn faulty(name: &str, good_blocks: i32) -> Instance {
    struct Faulty(&'static Entry, Box<dyn Voices>, Option<BlockBuffer>);
    impl Object for Faulty {
        fn entry(&self) -> &'static Entry {
            self.0
        }
        fn ports(&self) -> Ports {
            Ports { signal_outlets: 1, ..Ports::default() }
        }
        fn summary(&self) -> String {
            String::new()
        }
        fn handle_message(&mut self, _: &[Atom], _: &mut dyn Host) -> Result<Option<Change>> {
            Ok(None)
        }
        fn set_rate(&mut self, _: f64) -> Result<()> {
            Ok(())
        }
        fn process(&mut self, signals: &mut dyn Signals) {
            signals.write(Output::Main, 0, 0, &[1.0]);
            self.play_at_rest(&mut []);
        }
        fn is_at_rest(&self, _: usize) -> bool {
            true
        }
        fn play_at_rest(&mut self, samples: &mut [f32]) {
            samples.fill(1.0);
            self.1.render(0, 1.0, &mut [[0.0; BLOCK]]);
        }
        fn bare_source(&mut self) -> Option<BareSource<'_>> {
            self.2.as_mut().map(|buffer| BareSource { voices: &mut *self.1, gain: 1.0, buffer })
        }
    }
    let mut voices =
        Context { rate: 48e3, simd: InstructionSet::baseline() }.voices(FaultySource(good_blocks));
    voices.start(&Colour::PINK, Random::new(0, 0), false);
    let buffer = (name == "pink").then(|| BlockBuffer::new(1, false));
    Box::new(Faulty(catalog::find(name).unwrap(), voices, buffer))
}

/// A source that plays so many blocks of ones, and then panics.
struct FaultySource(i32);

impl Source for FaultySource {
    type Voice = i32;

    fn start<S: Simd>(&self, _: S, _: &mut Random) -> i32 {
        self.0
    }

    fn render<S: Simd>(&self, _: S, left: &mut i32, _: &mut Random, _: f32, block: &mut Block) {
        block.fill(1.0);
        *left -= 1;
        assert!(*left != -1, "on purpose");
    }
}

impl Spectrum for FaultySource {
    fn density(&self, _: f64) -> f64 {
        unreachable!()
    }
    fn sections(&self, _: f64) -> Vec<f64> {
        unreachable!()
    }
    fn scale(&self) -> Scale {
        unreachable!()
    }
    fn coefficients(&self) -> Coefficients {
        unreachable!()
    }
}
