//! A generator's settings: its own, and those that all generators share.

use super::algorithm::Recipe;
use super::level::{Level, Measure};
use super::shape::Shape;
use crate::control::field::Field;
use crate::control::param::{Change, Param, Parameters, Settings, Spec, messages_of};
use crate::control::parameter::Parameter;
use crate::control::parser::Conflict;
use crate::control::seed::Seed;
use crate::control::word::Word;
use crate::dsp::weighting::Weighting;
use std::any::Any;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Common {
    pub level: Level,
    pub seed: Seed,
    pub channels: usize,
}

/// `level`, `lufs` or `dba`. They share one field, so the last counts.
macro_rules! level_param {
    ($name:literal, $measure:expr, $help:literal, $allowed:literal) => {
        Param::<Common>::new(
            $name,
            $help,
            Field::Words {
                arity: 1,
                allowed: $allowed,
                examples: &["-30"],
                assign: |common, values| {
                    Level::parse($measure, values).map(|level| common.level = level)
                },
                show: |common| common.level.show($measure),
            },
        )
        .glides(Parameter::Level)
    };
}

impl Settings for Common {
    const PARAMS: &'static [Param<Self>] = &[
        level_param!(
            "level",
            Measure::Rms,
            "Total RMS in dB below full scale",
            "0 or less (dB below full scale: [env~] reads 100 + level), or raw"
        ),
        level_param!(
            "lufs",
            Measure::Weighted(Weighting::K),
            "In place of level: one channel's loudness, after ITU-R BS.1770",
            "0 or less (LUFS)"
        ),
        level_param!(
            "dba",
            Measure::Weighted(Weighting::A),
            "In place of level: the A-weighted level",
            "0 or less (A-weighted dB below full scale)"
        ),
        Param::<Self>::seed(|common| &mut common.seed).changes(Change::Seed),
        Param::channels(|common| &mut common.channels),
        Param::GET,
        Param::new(
            "response",
            "Draws the exact spectrum into an array",
            Field::Request {
                allowed: "the name of an array, and then psd, pink or nothing",
                accepts: |values| {
                    matches!(values, [Word::Text(_)] | [Word::Text(_), Word::Text("psd" | "pink")])
                },
            },
        ),
        Param::request("print", "Posts the settings and the design"),
    ];
}

/// Any generator's own settings.
pub trait Own: Recipe + Parameters + Any {
    fn boxed(&self) -> Box<dyn Own>;
    fn is_same(&self, other: &dyn Own) -> bool;
}

impl<S: Recipe + Settings + PartialEq> Own for S {
    fn boxed(&self) -> Box<dyn Own> {
        Box::new(self.clone())
    }

    fn is_same(&self, other: &dyn Own) -> bool {
        (other as &dyn Any).downcast_ref() == Some(self)
    }
}

pub struct GeneratorSettings {
    pub own: Box<dyn Own>,
    pub common: Common,
    pub shape: Shape,
}

impl GeneratorSettings {
    pub fn new(own: impl Own) -> Self {
        let common = Common { level: Level::DEFAULT, seed: Seed::fresh(), channels: 1 };
        Self { own: Box::new(own), common, shape: Shape::OFF }
    }

    pub fn conflict(&self, rate: f64) -> Option<Conflict> {
        self.shape.conflict(rate).or_else(|| self.own.conflict(rate, self.common.channels))
    }

    fn parts(&self) -> impl Iterator<Item = &dyn Parameters> {
        let shape = self.own.takes_shape().then_some(&self.shape as &dyn Parameters);
        [&*self.own as &dyn Parameters, &self.common].into_iter().chain(shape)
    }
}

impl Clone for GeneratorSettings {
    fn clone(&self) -> Self {
        Self { own: self.own.boxed(), ..*self }
    }
}

impl Parameters for GeneratorSettings {
    fn specs(&self) -> Vec<Spec> {
        let mut specs: Vec<Spec> = self.parts().flat_map(Parameters::specs).collect();
        // `mode` reads best after the common settings.
        let place = |name: &str| specs.iter().position(|spec| spec.name == name);
        if let (Some(mode), Some(channels)) = (place("mode"), place("ch")) {
            specs[mode..=channels].rotate_left(1);
        }
        specs
    }

    fn spec(&self, name: &str) -> Option<Spec> {
        self.parts().find_map(|part| part.spec(name))
    }

    fn assign(&mut self, name: &str, values: &[Word]) -> Option<()> {
        if self.own.assign(name, values).is_some() {
            self.common.level = self.own.level_after(name).unwrap_or(self.common.level);
            return Some(());
        }
        self.common.assign(name, values).or_else(|| self.shape.assign(name, values))
    }

    fn show(&self, name: &str) -> Option<String> {
        self.parts().find_map(|part| part.show(name))
    }

    fn allowed(&self, name: &str) -> Option<String> {
        self.parts().find_map(|part| part.allowed(name))
    }

    fn examples(&self, name: &str) -> Option<Vec<String>> {
        self.parts().find_map(|part| part.examples(name))
    }

    /// The other object may be in a state that conflicts with one of these. So the low-pass is out
    /// of the way until the other edges are in place.
    fn messages(&self) -> Vec<String> {
        let mut specs = self.specs();
        let is_off = self.shape.lowpass == Some(0.0);
        // A preset sets other parameters, so it comes before them.
        specs.sort_by_key(|spec| (spec.name != "preset", spec.name == "lowpass"));
        specs.retain(|spec| !(is_off && spec.name == "lowpass"));
        let clearing = self.own.takes_shape().then_some("lowpass 0");
        let clearing = clearing.iter().chain(self.own.clearing_messages()).map(|&line| line.into());
        clearing.chain(messages_of(self, &specs)).collect()
    }
}
