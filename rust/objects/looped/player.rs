//! Plays tables at a level, and crossfades from each to the next.

use super::table::Table;
use crate::dsp::amplitude;
use crate::dsp::fade::{Crossfade, Fade, Ramp, glide_blocks};
use crate::dsp::simd::{BLOCK, Block, InstructionSet, load, scale, store, with_simd};
use crate::engine::level::Level;
use crate::engine::level::ramp::LevelGlide;
use crate::engine::level::volume::Volume;
use fearless_simd::Simd;
use std::sync::Arc;

/// How many blocks, over all channels, show how alike two loops are.
const COMPARED_BLOCKS: usize = 256;
/// Below this two loops cancel in a crossfade, so up to this many other places are tried.
const MIN_CORRELATION: f32 = -0.15;
const OTHER_PLACES: usize = 4;
/// The most tables that can retire between two messages: the three that a player holds, and one for a
/// restart.
const MAX_RETIRED: usize = 4;

#[repr(C)]
pub struct Player {
    simd: InstructionSet,
    playing: Option<Reader>,
    outgoing: Option<(Reader, Fade, Crossfade)>,
    /// The crossfade's part in this block.
    along: Ramp,
    waiting: Option<Arrival>,
    /// The tables that have faded out. They are kept, since the audio path may not free memory.
    retired: Vec<Arc<Table>>,
    pub level: LevelGlide,
}

/// A table, and how it is to come in.
pub struct Arrival {
    pub table: Arc<Table>,
    pub fade_blocks: u32,
    /// Whether the table starts its period afresh, even if it could go on from where the last one is.
    pub rewinds: bool,
}

struct Reader {
    table: Arc<Table>,
    /// Where in the period this block starts, and the next.
    place: usize,
    next_place: usize,
    volume: Volume,
}

impl Reader {
    fn new(table: Arc<Table>, next_place: usize, level: &LevelGlide) -> Self {
        let mut reader = Self { table, place: 0, next_place, volume: Volume::resting(0.0) };
        reader.jump_to(level);
        reader
    }

    fn gain(&self, level: &LevelGlide) -> f32 {
        amplitude(level.gain_db(&self.table.readings)) as f32
    }

    fn jump_to(&mut self, level: &LevelGlide) {
        self.volume = Volume::resting(self.gain(level));
    }

    #[inline(always)]
    fn step(&mut self) {
        let (next, length) = (self.next_place + BLOCK, self.table.length);
        self.place = self.next_place;
        self.next_place = if next >= length { next - length } else { next };
    }

    /// A channel that was added since the table was made is silent until the next.
    #[inline(always)]
    fn block(&self, channel: usize) -> &Block {
        self.table.block(channel, self.place).unwrap_or(&[0.0; BLOCK])
    }

    fn read(&self, channel: usize, block: &mut Block) {
        *block = *self.block(channel);
        self.volume.apply(block);
    }

    /// The correlation of the next blocks of two loops. It must be measured, since two loops of one
    /// seed share their phases.
    fn correlation_with(&self, next: &Self, blocks: u32) -> f32 {
        let blocks = (blocks as usize).min(COMPARED_BLOCKS);
        let samples = |reader: &Self, index: usize| {
            let place = (reader.next_place + index % blocks * BLOCK) % reader.table.length;
            reader.table.block(index / blocks, place).copied()
        };
        let pairs =
            (0..COMPARED_BLOCKS).map_while(|index| samples(self, index).zip(samples(next, index)));
        let [mut both, mut old_power, mut new_power] = [0.0, f32::MIN_POSITIVE, f32::MIN_POSITIVE];
        for (old, new) in pairs.flat_map(|(old, new)| old.into_iter().zip(new)) {
            both += old * new;
            old_power += old * old;
            new_power += new * new;
        }
        both / (old_power.sqrt() * new_power.sqrt())
    }

    /// Unless `next` must start where it is, it is moved on from a place where the two cancel.
    fn crossfade_to(&self, next: &mut Self, blocks: u32, may_move: bool) -> Crossfade {
        let mut correlation = self.correlation_with(next, blocks);
        for _ in 0..if may_move { OTHER_PLACES } else { 0 } {
            if correlation < MIN_CORRELATION {
                next.next_place = (next.next_place + next.table.length * 3 / 8) % next.table.length;
                correlation = self.correlation_with(next, blocks);
            }
        }
        // Holding the level lifts the peaks. Where they were limited, they stay within full scale.
        let peak = |reader: &Self| {
            reader.table.crest.map_or(0.0, |crest| crest as f32 * reader.volume.target())
        };
        let least = (2.0 * peak(self).max(peak(next)).powi(2) - 1.0).clamp(-0.5, 1.0);
        Crossfade::for_correlation(correlation.clamp(least, 1.0))
    }
}

impl Player {
    /// Silent until it is given a table.
    pub fn new(simd: InstructionSet, level: Level) -> Self {
        let level = LevelGlide::resting(level);
        Self {
            simd,
            playing: None,
            outgoing: None,
            along: Ramp::flat(1.0),
            waiting: None,
            retired: Vec::with_capacity(MAX_RETIRED),
            level,
        }
    }

    /// The table that will be heard when all fades are over.
    pub fn newest(&self) -> Option<&Arc<Table>> {
        let waiting = self.waiting.as_ref().map(|arrival| &arrival.table);
        waiting.or(self.playing.as_ref().map(|reader| &reader.table))
    }

    pub fn is_playing_alone(&self) -> bool {
        self.playing.is_some() && self.outgoing.is_none() && self.waiting.is_none()
    }

    pub fn is_at_rest(&self) -> bool {
        let is_steady = |reader: &Reader| reader.volume.is_at_rest();
        self.is_playing_alone()
            && self.level.is_at_rest()
            && self.playing.as_ref().is_some_and(is_steady)
    }

    pub fn take_retired(&mut self) -> Vec<Arc<Table>> {
        self.retired.drain(..).collect()
    }

    /// Plays a table from its start with no fade, or with `None` falls silent. Gives back the rest.
    pub fn cut_to(&mut self, table: Option<Arc<Table>>) -> Self {
        self.level.finish_glide();
        let playing = table.map(|table| Reader::new(table, 0, &self.level));
        std::mem::replace(
            self,
            Self { playing, level: self.level, ..Self::new(self.simd, Level::DEFAULT) },
        )
    }

    /// Fades to it once the present fade is over, which it cuts short.
    pub fn fade_to(&mut self, arrival: Arrival) {
        if let Some((_, fade, _)) = &mut self.outgoing {
            fade.shorten_to(glide_blocks(arrival.table.rate));
        }
        self.retired.extend(self.waiting.replace(arrival).map(|unheard| unheard.table));
    }

    /// Plays the newest table alone from the start of its period, with what has been set in force.
    pub fn rewind(&mut self) {
        self.level.finish_glide();
        self.retired.extend(self.outgoing.take().map(|(reader, ..)| reader.table));
        let Some(playing) = &mut self.playing else { return };
        if let Some(Arrival { table, .. }) = self.waiting.take() {
            self.retired.push(std::mem::replace(&mut playing.table, table));
        }
        playing.next_place = 0;
        playing.jump_to(&self.level);
    }

    fn readers(&mut self) -> impl Iterator<Item = &mut Reader> {
        self.playing.iter_mut().chain(self.outgoing.iter_mut().map(|(reader, ..)| reader))
    }

    /// Plans the next block.
    pub fn advance(&mut self, block_seconds: f64) {
        self.bring_in_next();
        if self.level.take_jump() {
            let level = self.level;
            self.readers().for_each(|reader| reader.jump_to(&level));
        }
        let is_ramp = self.level.is_ramping();
        self.level.advance(block_seconds);
        let level = self.level;
        for reader in self.readers() {
            reader.volume.advance(reader.gain(&level), is_ramp);
            reader.step();
        }
        if let Some((_, fade, _)) = &mut self.outgoing {
            self.along = fade.next_block();
        }
    }

    fn bring_in_next(&mut self) {
        let over = self.outgoing.take_if(|(_, fade, _)| fade.is_over());
        self.retired.extend(over.map(|(reader, ..)| reader.table));
        let (Some(old), None) = (&mut self.playing, &self.outgoing) else { return };
        let Some(Arrival { table, fade_blocks, rewinds }) = self.waiting.take() else { return };
        let place = if rewinds || table.length != old.table.length { 0 } else { old.next_place };
        let old = std::mem::replace(old, Reader::new(table, place, &self.level));
        let crossfade =
            self.playing.as_mut().map(|next| old.crossfade_to(next, fade_blocks, !rewinds));
        self.outgoing = crossfade.map(|crossfade| (old, Fade::new(fade_blocks), crossfade));
    }

    /// Renders the planned block of each channel from `first` on.
    #[inline(always)]
    pub fn render(&self, first: usize, blocks: &mut [Block]) {
        let Some(playing) = &self.playing else { return blocks.fill([0.0; BLOCK]) };
        for (channel, block) in (first..).zip(blocks) {
            playing.read(channel, block);
            if let Some((outgoing, _, crossfade)) = &self.outgoing {
                let mut old = [0.0; BLOCK];
                outgoing.read(channel, &mut old);
                crossfade.mix_blocks(self.along, &old, block);
            }
        }
    }

    pub fn render_at_rest(&mut self, blocks: &mut [Block]) {
        let Some(playing) = &mut self.playing else { return };
        playing.step();
        with_simd!(self.simd, simd => simd.vectorize(
            #[inline(always)]
            move || for (channel, block) in (0..).zip(blocks) {
                store(scale(load(simd, playing.block(channel)), playing.volume.target()), block);
            }
        ));
    }
}
