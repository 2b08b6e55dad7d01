//! `[pinklfo~]`: a smooth signal through the values of a 1/f^α sequence.

use super::sequence::{Design, Sequence, SequenceLaw};
use crate::dsp::fade::ease;
use crate::dsp::simd::{BLOCK, Block, InstructionSet, POSITIONS, with_simd};
use crate::dsp::smoother::Smoother;
use crate::dsp::time::Time;
use crate::engine::object::change::{Change, Target};
use crate::engine::object::host::Host;
use crate::engine::object::signals::{Input, Output, Signals, parts};
use crate::engine::object::{self, Class, ControlInlet, Entry, Object, Ports};
use crate::engine::source::voices::reserve;
use crate::params::atom::Atom;
use crate::params::error::Result;
use crate::params::field::Field;
use crate::params::glide::Parameter;
use crate::params::limits::check_rate;
use crate::params::parser;
use crate::params::seed::Seed;
use crate::params::table::{self, Effect, Param};
use fearless_simd::Simd;

const MAX_HZ: f64 = 1000.0;
/// A smaller fraction of a step is none, so that no product with it is denormal.
const MIN_SPEED: f64 = 1e-15;

pub static CLASS: Class = Class {
    summary: "A smooth 1/f^alpha signal within -1..1, for slow modulation",
    defaults: || Box::new(Settings::new()),
    create: |entry, arguments, setup| {
        let (settings, errors) =
            parser::arguments(entry.name, Settings::new(), arguments, |_| None);
        let (rate, simd, design) = (setup.rate, setup.simd, Design::new(settings.law));
        let mut lfo = Lfo {
            entry,
            rate,
            simd,
            design,
            curves: Vec::new(),
            frequency: Smoother::linear(settings.frequency),
            settings,
            next_design: None,
            outgoing: Vec::new(),
            fade: Smoother::linear(1.0),
            ramp: [0.0; BLOCK],
            along: [0.0; BLOCK],
            has_played: false,
        };
        lfo.fill_channels();
        Ok((Box::new(lfo), errors))
    },
};

#[derive(Clone, Copy)]
struct Settings {
    frequency: f64,
    law: SequenceLaw,
    seed: Seed,
    channels: usize,
}

impl Settings {
    fn new() -> Self {
        Self { frequency: 1.0, law: SequenceLaw::DEFAULT, seed: Seed::fresh(), channels: 1 }
    }
}

impl table::Settings for Settings {
    const POSITIONAL: usize = 1;
    const PARAMS: &'static [Param<Self>] = &[
        Param::<Self>::new(
            "freq",
            "How many new values a second",
            Field::Real([0.0, MAX_HZ], |settings| &mut settings.frequency),
        )
        .glides(Parameter::Freq),
        SequenceLaw::alpha(|settings| &mut settings.law.alpha),
        SequenceLaw::memory(|settings| &mut settings.law.memory),
        Param::<Self>::seed(|settings| &mut settings.seed).with_effect(Effect::Seed),
        Param::RESTART.with_effect(Effect::Restart),
        Param::channels(|settings| &mut settings.channels),
        Param::GET,
        Param::PRINT,
    ];
}

/// A cubic from each value to the next, which never overshoots either (Fritsch and Butland).
struct Curve {
    /// The position in the present piece, from 0 to 1.
    phase: f64,
    /// The polynomial of the present piece, constant term first.
    terms: [f32; 4],
    /// The value at the end of that piece, and the one after.
    ahead: [f64; 2],
    end_slope: f64,
    sequence: Sequence,
}

impl Curve {
    fn new(design: &Design, seed: Seed, channel: usize) -> Self {
        let mut sequence = Sequence::new(design, seed, channel);
        let ahead = [(); 2].map(|()| 2.0 * sequence.next(design) - 1.0);
        let mut curve = Self { phase: 0.0, terms: [0.0; 4], ahead, end_slope: 0.0, sequence };
        curve.next_piece(design);
        curve
    }

    #[inline(never)]
    fn next_piece(&mut self, design: &Design) {
        let ([start, end], after) = (self.ahead, 2.0 * self.sequence.next(design) - 1.0);
        let (rise, next_rise) = (end - start, after - end);
        let start_slope = self.end_slope;
        self.end_slope =
            if rise * next_rise > 0.0 { 2.0 * rise * next_rise / (rise + next_rise) } else { 0.0 };
        let cubic = start_slope + self.end_slope - 2.0 * rise;
        self.terms =
            [start, start_slope, rise - start_slope - cubic, cubic].map(crate::dsp::flush_to_f32);
        self.ahead = [end, after];
    }

    /// Starts a new piece from this value, with a slope of 0.
    fn restart_from(&mut self, design: &Design, value: f32) {
        self.ahead[0] = value.into();
        self.phase = 0.0;
        self.end_slope = 0.0;
        self.next_piece(design);
    }

    fn value(&self) -> f32 {
        self.at(self.phase as f32)
    }

    #[inline(always)]
    fn at(&self, phase: f32) -> f32 {
        let [a, b, c, d] = self.terms;
        (a + phase * (b + phase * (c + phase * d))).clamp(-1.0, 1.0)
    }

    #[inline(always)]
    fn advance(&mut self, design: &Design, steps: f64) {
        self.phase += steps;
        while self.phase >= 1.0 {
            self.phase -= 1.0;
            self.next_piece(design);
        }
    }

    /// Renders at a constant speed, in values per sample.
    #[inline(always)]
    fn glide(&mut self, design: &Design, speed: f64, mut output: &mut [f32]) {
        while !output.is_empty() {
            let is_inside = self.phase + speed * output.len() as f64 <= 1.0;
            let count = if is_inside { BLOCK } else { ((1.0 - self.phase) / speed) as usize + 1 };
            let piece;
            (piece, output) = output.split_at_mut(count.min(output.len()));
            let (start, stride) = (self.phase as f32, speed as f32);
            for (sample, position) in piece.iter_mut().zip(&POSITIONS) {
                *sample = self.at(start + stride * position);
            }
            self.advance(design, speed * piece.len() as f64);
        }
    }

    /// Renders a part of a block. Where the signal is not a number, the frequency that messages set
    /// counts.
    #[inline(always)]
    fn render(
        &mut self,
        design: &Design,
        frequency: &Frequency,
        signal: &[f32],
        output: &mut [f32],
    ) {
        let speed = |at: usize| {
            let hz = signal.get(at).or(signal.last()).copied().filter(|hz| hz.is_finite());
            let set = || frequency.ramp.map_or(frequency.hz, |ramp| ramp[at].into());
            let speed = frequency.period * hz.map_or_else(set, |hz| f64::from(hz).min(MAX_HZ));
            if speed < MIN_SPEED { 0.0 } else { speed }
        };
        let first = signal.first().map_or(0, |hz| hz.to_bits());
        if frequency.ramp.is_none()
            && signal.iter().fold(0, |changes, hz| changes | hz.to_bits() ^ first) == 0
        {
            return self.glide(design, speed(0), output);
        }
        for (at, sample) in output.iter_mut().enumerate() {
            *sample = self.value();
            self.advance(design, speed(at));
        }
    }
}

/// The frequency that messages have set, in one part of the host's buffer.
struct Frequency<'a> {
    /// The length of a sample, in seconds.
    period: f64,
    hz: f64,
    /// The frequency at each sample, while it moves.
    ramp: Option<&'a [f32]>,
}

fn next_values<'a>(smoother: &mut Smoother, period: f64, values: &'a mut [f32]) -> &'a [f32] {
    for value in &mut *values {
        *value = smoother.value() as f32;
        smoother.advance(period);
    }
    values
}

/// An eased crossfade of two curves. They stay within -1..1, and so does the result.
fn mixed(old: f32, new: f32, along: f32) -> f32 {
    (old + (new - old) * ease(along)).clamp(-1.0, 1.0)
}

struct Lfo {
    entry: &'static Entry,
    rate: f64,
    simd: InstructionSet,
    settings: Settings,
    design: Design,
    curves: Vec<Curve>,
    frequency: Smoother,
    /// A design that has been made for a change that has yet to be applied.
    next_design: Option<Design>,
    /// The curves of the last seed, and the way from them to the present ones.
    outgoing: Vec<Curve>,
    fade: Smoother,
    /// Room for the values of those two smoothers at each sample.
    ramp: Block,
    along: Block,
    /// Whether a sample has been played. Until then, a change starts afresh, as if it had been a
    /// creation flag.
    has_played: bool,
}

impl Lfo {
    fn fill_channels(&mut self) {
        // The two lists change places when a stream starts, which must not allocate.
        reserve(&mut self.curves, self.settings.channels);
        reserve(&mut self.outgoing, self.settings.channels);
        let curve = |channel| Curve::new(&self.design, self.settings.seed, channel);
        self.curves.extend((self.curves.len()..self.settings.channels).map(curve));
    }

    /// Starts the seed's stream, in a fade if the time is a ramp.
    fn start(&mut self, time: Time) {
        let along = self.fade.value() as f32;
        // A fade that is cut short is left from the values that it had got to.
        if along < 1.0 {
            for (curve, old) in self.curves.iter_mut().zip(&self.outgoing) {
                curve.restart_from(&self.design, mixed(old.value(), curve.value(), along));
            }
        }
        std::mem::swap(&mut self.curves, &mut self.outgoing);
        self.curves.clear();
        self.fill_channels();
        self.has_played &= time.is_ramp();
        self.fade.jump_to(f64::from(!self.has_played));
        self.fade.set_target(1.0, time);
    }

    fn follow_law(&mut self) {
        let Some(design) = self.next_design.take() else { return };
        let old = std::mem::replace(&mut self.design, design);
        for curve in self.curves.iter_mut().chain(&mut self.outgoing) {
            curve.sequence.carry(&old, &self.design);
        }
        if !self.has_played {
            self.start(Time::Jump);
        }
    }
}

impl Object for Lfo {
    fn entry(&self) -> &'static Entry {
        self.entry
    }

    fn ports(&self) -> Ports {
        Ports { control: ControlInlet::LeftSignal, signal_outlets: 1, has_message_outlet: false }
    }

    fn channels(&self) -> usize {
        self.settings.channels
    }

    fn summary(&self) -> String {
        object::summary(self.entry, self.rate, &self.settings)
    }

    fn handle_message(&mut self, atoms: &[Atom], host: &mut dyn Host) -> Result<Option<Change>> {
        let Some(message) = self.entry.parse(&self.settings, atoms, host)? else { return Ok(None) };
        if message.spec.name == "print" {
            host.post(&self.summary());
            return Ok(None);
        }
        if message.settings.law != self.settings.law {
            self.next_design = Some(Design::new(message.settings.law));
        }
        self.settings = message.settings;
        self.fill_channels();
        let target = match message.spec.effect {
            Effect::Glide(Parameter::Freq) => Target::Frequency(self.settings.frequency),
            Effect::Seed => Target::Seed,
            Effect::Restart => Target::Restart,
            Effect::Design | Effect::Channels => Target::Method,
            // The LFO has no row for these.
            Effect::Bands
            | Effect::Band
            | Effect::Glide(
                Parameter::Level
                | Parameter::Alpha
                | Parameter::Highpass
                | Parameter::Lowpass
                | Parameter::Notch
                | Parameter::Notchwidth
                | Parameter::Correlation
                | Parameter::Pivot
                | Parameter::Corner,
            ) => return Ok(None),
        };
        Ok(Some(Change { target, time: message.time }))
    }

    fn apply(&mut self, Change { target, time }: Change) {
        // The curve has no corner where its frequency jumps, so a frequency with no time needs no
        // glide.
        let time = time.without_glide();
        match target {
            Target::Frequency(hz) => self.frequency.set_target(hz, time),
            Target::Seed | Target::Restart => self.start(time),
            Target::Method => self.follow_law(),
            Target::Level(_)
            | Target::Alpha(_)
            | Target::Bands(..)
            | Target::Filter(..)
            | Target::NotchWidth(..)
            | Target::Correlation(_) => {}
        }
    }

    fn handle_value(
        &mut self,
        parameter: Parameter,
        value: f64,
        time: Time,
    ) -> Result<Option<Change>> {
        self.entry.assign_glide(&mut self.settings, parameter, parameter.name(), value)?;
        Ok(Some(Change { target: Target::Frequency(self.settings.frequency), time }))
    }

    fn set_rate(&mut self, rate: f64) -> Result<()> {
        self.rate = check_rate(self.entry.name, rate)?;
        Ok(())
    }

    fn is_at_rest(&self, _length: usize) -> bool {
        !self.frequency.is_moving() && !self.fade.is_moving()
    }

    fn play_at_rest(&mut self, samples: &mut [f32]) {
        let length = samples.len() / self.curves.len();
        let frequency =
            Frequency { period: 1.0 / self.rate, hz: self.frequency.value(), ramp: None };
        with_simd!(self.simd, simd => simd.vectorize(
            #[inline(always)]
            move || for (curve, samples) in self.curves.iter_mut().zip(samples.chunks_mut(length)) {
                for part in samples.chunks_mut(BLOCK) {
                    curve.render(&self.design, &frequency, &[], part);
                }
            }
        ));
    }

    fn process(&mut self, signals: &mut dyn Signals) {
        let sources = signals.channels(Input::Control).max(1);
        let (spare, output): (&mut Block, &mut Block) = (&mut [0.0; BLOCK], &mut [0.0; BLOCK]);
        for part in parts(signals.length()) {
            self.has_played = true;
            let (period, hz) = (1.0 / self.rate, self.frequency.value());
            let ramp = self
                .frequency
                .is_moving()
                .then(|| next_values(&mut self.frequency, period, &mut self.ramp[..part.len()]));
            let fade = self
                .fade
                .is_moving()
                .then(|| next_values(&mut self.fade, period, &mut self.along[..part.len()]));
            let frequency = Frequency { period, hz, ramp };
            // Backwards, since a channel's output may replace a frequency that later ones repeat.
            for channel in (0..self.curves.len()).rev() {
                let signal = signals.read(Input::Control, channel % sources, part.clone(), spare);
                let output = &mut output[..part.len()];
                with_simd!(self.simd, simd => simd.vectorize(
                    #[inline(always)]
                    || self.curves[channel].render(&self.design, &frequency, signal, output)
                ));
                if let (Some(fade), Some(outgoing)) = (fade, self.outgoing.get_mut(channel)) {
                    let old = &mut [0.0; BLOCK][..part.len()];
                    outgoing.render(&self.design, &frequency, signal, old);
                    for ((new, old), along) in output.iter_mut().zip(old).zip(fade) {
                        *new = mixed(*old, *new, *along);
                    }
                }
                signals.write(Output::Main, channel, part.start, output);
            }
        }
    }
}
