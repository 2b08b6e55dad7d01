//! The tilt's filter on every channel, with no latency at any block size.
//!
//! A whole block goes through the pole bank at once. A part of one goes a step at a time, with the
//! same arithmetic, and with zeros for the samples that have yet to come.

use super::auto::PinkReference;
use crate::dsp::fade::{Fade, Ramp, blocks_in, ease, glide_blocks};
use crate::dsp::filter::bank::{Bank, Mix, States};
use crate::dsp::filter::ladder::Ladder;
use crate::dsp::lerp;
use crate::dsp::simd::steps::{Lanes, Steps};
use crate::dsp::simd::{BLOCK, Block, InstructionSet, LANES, store, unload, with_simd};
use crate::engine::source::colour::{ALPHA_PER_SECOND, ALPHA_RANGE, MOVE_SECONDS};
use fearless_simd::Simd;
use std::cell::OnceCell;
use std::ops::Range;

/// On its way down, a corner at f Hz moves by at most this times 2πf nepers per second. What a state
/// holds from a higher corner then dies away before the gain in the bass has risen far.
const CORNER_SLEW_LIMIT: f64 = 0.2;
/// A sample outside these sizes counts as zero: it is silence, or a fault upstream.
const SOUND: Range<f32> = 1e-15..1e10;
/// A state or an output below this is zero, so that none decays into a denormal.
const VANISHED: f32 = 1e-20;
/// The highest pivot of the design, in cycles per sample. A higher one is reached by the power law.
const HIGHEST_PIVOT: f64 = 0.45;
/// The gain of `pivot auto` is interpolated between this many equal steps of α, which keeps a signal
/// on α cheap. The rise is convex in α, so the error is on the quiet side, and about 0.05 dB.
const AUTO_STEPS: usize = 40;

/// The pivot and the corner, which all channels share, in cycles per sample.
#[derive(Clone, Copy, PartialEq)]
pub struct TiltShape {
    pub pivot: f64,
    pub corner: f64,
    /// How far the gain has gone from that of the pivot, at 0, to that of `pivot auto`, at 1.
    pub auto: f64,
}

struct Design {
    bank: Bank,
    ladder: Ladder,
    shape: TiltShape,
    /// The logarithm of the design's power gain on pink noise, at each step of α that has been used.
    log_rises: [OnceCell<f64>; AUTO_STEPS + 1],
}

impl Design {
    fn new(shape: TiltShape) -> Self {
        let ladder = Ladder::shelved(shape.corner);
        Self {
            bank: Bank::new(&ladder.poles),
            ladder,
            shape,
            log_rises: [const { OnceCell::new() }; _],
        }
    }

    fn log_rise(&self, alpha: f64, pink: &PinkReference) -> f64 {
        let [lowest, highest] = ALPHA_RANGE;
        let at = |step: usize| {
            *self.log_rises[step].get_or_init(|| {
                let alpha = lerp(lowest, highest, step as f64 / AUTO_STEPS as f64);
                let weights = self.ladder.weights(alpha);
                libm::log(pink.rise(|frequency| self.ladder.poles.power_at(&weights, frequency)))
            })
        };
        let place = (alpha - lowest) / (highest - lowest) * AUTO_STEPS as f64;
        let below = (place as usize).min(AUTO_STEPS - 1);
        lerp(at(below), at(below + 1), place - below as f64)
    }

    fn mix(&self, alpha: f64, pink: &PinkReference) -> Mix {
        let (TiltShape { pivot, corner, auto }, weights) = (self.shape, self.ladder.weights(alpha));
        let mut log_power = 0.0;
        if auto > 0.0 {
            log_power += auto * self.log_rise(alpha, pink);
        }
        if auto < 1.0 {
            let near = pivot.min(HIGHEST_PIVOT);
            let beyond = (pivot * pivot + corner * corner) / (near * near + corner * corner);
            let at_near = libm::log(self.ladder.poles.power_at(&weights, near));
            log_power += (1.0 - auto) * (at_near - alpha / 2.0 * libm::log(beyond));
        }
        let weights = weights.scaled(libm::exp(-log_power / 2.0));
        with_simd!(InstructionSet::baseline(), simd => self.bank.mix(simd, &weights))
    }
}

#[derive(Clone, Default)]
struct Filter {
    mix: Mix,
    states: States,
}

#[derive(Clone, Default)]
struct Channel {
    newest: Filter,
    /// The filter that the channel is fading from.
    older: Filter,
    /// The samples so far of a step that is not complete.
    step: Lanes,
    alpha: f64,
}

pub struct Filters {
    simd: InstructionSet,
    rate: f64,
    move_blocks: u32,
    newest: Design,
    /// Every move starts from this one.
    older: Design,
    channels: Vec<Channel>,
    fade: Fade,
    /// The fade's progress at the start and at the end of this block.
    fading: Option<Ramp>,
    /// Whether the fade is a glide to new settings, and not one of the short moves that follow a ramp
    /// or a signal.
    is_glide: bool,
    position: usize,
    /// Whether a sample has been played. Until then, a change needs no fade.
    has_played: bool,
    pink: Box<PinkReference>,
}

impl Filters {
    pub fn new(simd: InstructionSet, shape: TiltShape, rate: f64) -> Self {
        Self {
            simd,
            rate,
            move_blocks: blocks_in(MOVE_SECONDS, rate),
            newest: Design::new(shape),
            older: Design::new(shape),
            channels: vec![Channel { alpha: f64::NAN, ..Channel::default() }],
            fade: Fade::OVER,
            fading: None,
            is_glide: false,
            position: 0,
            has_played: false,
            pink: Box::new(PinkReference::new(rate)),
        }
    }

    pub fn channels(&self) -> usize {
        self.channels.len()
    }

    /// How many samples of the present block are done.
    pub fn position(&self) -> usize {
        self.position
    }

    pub fn move_blocks(&self) -> u32 {
        self.move_blocks
    }

    pub fn set_rate(&mut self, rate: f64) {
        if rate != self.rate {
            *self.pink = PinkReference::new(rate);
        }
        self.rate = rate;
        self.move_blocks = blocks_in(MOVE_SECONDS, rate);
    }

    pub fn resize(&mut self, channels: usize, alpha_of: impl Fn(usize) -> f64) {
        self.channels.truncate(channels);
        for alpha in (self.channels.len()..channels).map(alpha_of) {
            let [newest, older] = [&self.newest, &self.older].map(|design| Filter {
                mix: design.mix(alpha, &self.pink),
                states: States::default(),
            });
            self.channels.push(Channel { newest, older, step: Lanes::default(), alpha });
        }
    }

    /// Whether buffers of this length are whole blocks, or whole steps that divide a block.
    pub fn is_in_step(&self, length: usize) -> bool {
        length >= LANES
            && length.is_power_of_two()
            && self.position.is_multiple_of(length.min(BLOCK))
    }

    /// Whether the filters are at these settings, with no fade under way.
    pub fn is_at_rest(&self, shape: TiltShape, alpha_of: impl Fn(usize) -> f64) -> bool {
        self.has_played && self.fading.is_none() && !self.is_behind(shape, alpha_of)
    }

    fn is_behind(&self, shape: TiltShape, alpha_of: impl Fn(usize) -> f64) -> bool {
        let is_behind = |(index, channel): (usize, &Channel)| channel.alpha != alpha_of(index);
        shape != self.newest.shape || self.channels.iter().enumerate().any(is_behind)
    }

    /// Plans the next block. All channels move together: in short moves if the settings are moving,
    /// and otherwise in one glide.
    pub fn plan_block(
        &mut self,
        shape: TiltShape,
        is_moving: bool,
        alpha_of: impl Fn(usize) -> f64,
    ) {
        if self.fade.is_over() && self.is_behind(shape, &alpha_of) {
            self.is_glide = !is_moving;
            self.start_move(shape, &alpha_of);
        }
        self.has_played = true;
        self.fading = (!self.fade.is_over()).then(|| self.fade.next_block());
    }

    #[inline(never)]
    fn start_move(&mut self, shape: TiltShape, alpha_of: &dyn Fn(usize) -> f64) {
        let blocks = if self.is_glide { glide_blocks(self.rate) } else { self.move_blocks };
        let samples =
            if self.has_played { f64::from(blocks) * BLOCK as f64 } else { f64::INFINITY };
        let lowest = 1.0
            / (1.0 / self.newest.shape.corner
                + CORNER_SLEW_LIMIT * std::f64::consts::TAU * samples);
        let shape = TiltShape { corner: shape.corner.max(lowest), ..shape };
        if shape != self.newest.shape {
            self.older = std::mem::replace(&mut self.newest, Design::new(shape));
        } else if self.older.shape != shape {
            self.older = Design::new(shape);
        }
        let reach = ALPHA_PER_SECOND * samples / self.rate;
        for (index, channel) in self.channels.iter_mut().enumerate() {
            channel.alpha = alpha_of(index).max(channel.alpha - reach).min(channel.alpha + reach);
            channel.older = channel.newest.clone();
            channel.newest.mix = self.newest.mix(channel.alpha, &self.pink);
            if self.older.shape.corner != shape.corner {
                let (from, to) = (&self.older.ladder.poles, &self.newest.ladder.poles);
                channel.newest.states = channel.older.states.carried(from, to);
            }
        }
        self.fade = if self.has_played { Fade::new(blocks) } else { Fade::OVER };
    }

    /// Filters a channel's next samples, which end no later than the block does.
    pub fn run<'a>(&mut self, channel: usize, input: &[f32], block: &'a mut Block) -> &'a [f32] {
        let part = self.position..self.position + input.len();
        with_simd!(self.simd, simd => simd.vectorize(
            #[inline(always)]
            || match input.as_chunks::<BLOCK>() {
                // Written out, so that it is compiled for that length.
                ([whole], []) => self.run_part(simd, channel, 0, whole, block),
                _ => self.run_part(simd, channel, self.position, input, block),
            }
        ));
        &block[part]
    }

    /// Advances the position in the block, once every channel has had these samples.
    pub fn move_on(&mut self, samples: usize) {
        self.position = (self.position + samples) % BLOCK;
    }

    #[inline(always)]
    fn run_part<S: Simd>(
        &mut self,
        simd: S,
        channel: usize,
        start: usize,
        input: &[f32],
        block: &mut Block,
    ) {
        let Channel { newest, older, step, .. } = &mut self.channels[channel];
        let (part, mut steps) = (start..start + input.len(), Steps::default());
        if input.len() < BLOCK {
            steps.0[part.start / LANES] = *step;
        }
        map(input, &mut steps.0.as_flattened_mut()[part.clone()], cleaned);
        *step = steps.0.get(part.end / LANES).copied().unwrap_or_default();
        if let Some(fading) = self.fading {
            let mut old = [0.0; BLOCK];
            older.run(simd, &self.older.bank, &mut { steps }, &part, &mut old);
            newest.run(simd, &self.newest.bank, &mut steps, &part, block);
            let mut along = fading.values();
            if self.is_glide {
                along.iter_mut().for_each(|along| *along = ease(*along));
            }
            for ((new, old), along) in block.iter_mut().zip(&old).zip(&along) {
                *new = old + (*new - old) * along;
            }
        } else {
            newest.run(simd, &self.newest.bank, &mut steps, &part, block);
        }
        for sample in &mut block[part] {
            *sample = flushed(*sample);
        }
    }

    /// Filters each channel's samples in place. Their length must be [`Self::is_in_step`].
    pub fn run_at_rest(&mut self, samples: &mut [f32]) {
        let length = samples.len() / self.channels.len();
        self.move_on(length);
        with_simd!(self.simd, simd => simd.vectorize(
            #[inline(always)]
            move || for (channel, samples) in self.channels.iter_mut().zip(samples.chunks_exact_mut(length)) {
                let (Filter { mix, states }, bank) = (&mut channel.newest, &self.newest.bank);
                let (blocks, rest) = samples.as_chunks_mut::<BLOCK>();
                for block in blocks {
                    let mut steps = Steps::default();
                    map(block, steps.0.as_flattened_mut(), cleaned);
                    map(&unload(bank.run(simd, mix, states, &mut steps)), block, flushed);
                    states.flush_below(VANISHED);
                }
                for samples in rest.as_chunks_mut::<LANES>().0 {
                    let mut step = Lanes::default();
                    map(samples, &mut step, cleaned);
                    map(&Lanes::from(bank.hear_step(simd, mix, states, &step)), samples, flushed);
                    bank.take_step(simd, states, &step);
                }
                if length < BLOCK && self.position == 0 {
                    states.flush_below(VANISHED);
                }
            }
        ));
    }
}

#[inline(always)]
fn map(from: &[f32], to: &mut [f32], function: impl Fn(f32) -> f32) {
    for (to, from) in to.iter_mut().zip(from) {
        *to = function(*from);
    }
}

#[inline(always)]
fn cleaned(sample: f32) -> f32 {
    if (sample.abs() >= SOUND.start) & (sample.abs() < SOUND.end) { sample } else { 0.0 }
}

#[inline(always)]
fn flushed(sample: f32) -> f32 {
    if sample.abs() < VANISHED { 0.0 } else { sample }
}

impl Filter {
    /// Runs the kernel. This is not inlined, so that the kernel is compiled once.
    #[inline(never)]
    fn run<S: Simd>(
        &mut self,
        simd: S,
        bank: &Bank,
        input: &mut Steps,
        part: &Range<usize>,
        output: &mut Block,
    ) {
        simd.vectorize(
            #[inline(always)]
            || {
                if part.len() == BLOCK {
                    store(bank.run(simd, &self.mix, &mut self.states, input), output);
                } else {
                    for step in part.start / LANES..part.end.div_ceil(LANES) {
                        let input = &input.0[step];
                        output.as_chunks_mut().0[step] =
                            bank.hear_step(simd, &self.mix, &self.states, input).into();
                        if (step + 1) * LANES <= part.end {
                            bank.take_step(simd, &mut self.states, input);
                        }
                    }
                }
                if part.end == BLOCK {
                    self.states.flush_below(VANISHED);
                }
            },
        );
    }
}
