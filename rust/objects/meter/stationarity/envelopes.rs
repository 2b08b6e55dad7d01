//! How the power of each octave is spread over time, in constant memory.
//!
//! It is a wavelet transform: four taps split off the top octave, and the rest goes on at half the rate.

use std::ops::Range;

/// The signal fills at least half of these. When it outgrows them, neighbours are joined.
const SLOTS: usize = 64;
/// An octave gathers this many samples before it works on them, and has room for twice that.
const BATCH: usize = 128;
/// The first slots hold four samples each.
const FIRST_SLOT_BITS: u32 = 2;

/// A stretch of time in one octave.
#[derive(Clone, Copy, Default)]
pub struct Slot {
    pub energy: f64,
    pub readings: f64,
}

#[derive(Clone)]
struct Octave {
    /// The samples that have not been through all the taps yet.
    samples: [f32; 2 * BATCH],
    filled: usize,
    readings: u64,
    slots: [Slot; SLOTS],
}

impl Octave {
    const EMPTY: Self = Self {
        samples: [0.0; 2 * BATCH],
        filled: 0,
        readings: 0,
        slots: [Slot { energy: 0.0, readings: 0.0 }; SLOTS],
    };

    #[inline(always)]
    fn push(&mut self, samples: &[f32]) {
        self.samples[self.filled..][..samples.len()].copy_from_slice(samples);
        self.filled += samples.len();
    }

    /// Adds its top octave to the slots, and gives the rest.
    #[inline(always)]
    fn split<'a>(
        &mut self,
        lower: &'a mut [f32; BATCH],
        slot_of: impl Fn(u64) -> usize,
    ) -> &'a [f32] {
        let pairs = self.samples[..self.filled].as_chunks::<2>().0;
        let made = pairs.len().saturating_sub(1).min(BATCH);
        let mut squares = [0.0; BATCH];
        for index in 0..made {
            let ([a, b], [c, d]) = (pairs[index], pairs[index + 1]);
            lower[index] = 0.125 * (a + d) + 0.375 * (b + c);
            squares[index] = f64::from((a - d) + 3.0 * (c - b)).powi(2);
        }
        self.samples.copy_within(2 * made..self.filled, 0);
        self.filled -= 2 * made;
        // Once the signal is long, a batch nearly always falls within one slot.
        let is_one_slot = slot_of(self.readings) == slot_of(self.readings + made as u64);
        for squares in squares[..made].chunks(if is_one_slot { BATCH } else { 1 }) {
            let slot = &mut self.slots[slot_of(self.readings) % SLOTS];
            slot.energy += squares.iter().sum::<f64>();
            slot.readings += squares.len() as f64;
            self.readings += squares.len() as u64;
        }
        &lower[..made]
    }

    fn join_slots(&mut self) {
        let old = std::mem::replace(&mut self.slots, Self::EMPTY.slots);
        for (slot, [first, second]) in self.slots.iter_mut().zip(old.as_chunks().0) {
            slot.energy = first.energy + second.energy;
            slot.readings = first.readings + second.readings;
        }
    }
}

#[derive(Clone)]
pub struct Envelopes {
    rate: f64,
    /// The highest octave comes first.
    octaves: Vec<Octave>,
    count: u64,
    /// log2 of the samples in a slot.
    slot_bits: u32,
}

impl Envelopes {
    pub fn new(rate: f64, lowest_hz: f64) -> Self {
        let octaves = vec![Octave::EMPTY; libm::log2(rate / lowest_hz).max(1.0) as usize];
        Self { rate, octaves, count: 0, slot_bits: FIRST_SLOT_BITS }
    }

    pub fn reset(&mut self) {
        self.octaves.fill(Octave::EMPTY);
        self.count = 0;
        self.slot_bits = FIRST_SLOT_BITS;
    }

    pub fn rescale(&mut self, factor: f64) {
        for octave in &mut self.octaves {
            octave.samples = octave.samples.map(|sample| (f64::from(sample) * factor) as f32);
            for slot in &mut octave.slots {
                slot.energy *= factor * factor;
            }
        }
    }

    /// Takes at most 64 samples.
    #[inline(always)]
    pub fn feed(&mut self, samples: &[f32]) {
        self.count += samples.len() as u64;
        if self.slots_in_use() > SLOTS {
            self.octaves.iter_mut().for_each(Octave::join_slots);
            self.slot_bits += 1;
        }
        self.octaves[0].push(samples);
        self.split_from(BATCH);
    }

    /// Works down the octaves, for as long as they have this many samples.
    #[inline(always)]
    fn split_from(&mut self, least: usize) {
        for depth in 0..self.octaves.len() {
            if self.octaves[depth].filled < least {
                break;
            }
            // A reading belongs where the middle of its taps is.
            let slot_of =
                |reading: u64| ((((2 * reading + 3) << depth) - 2) >> self.slot_bits) as usize;
            let room = &mut [0.0; BATCH];
            let lower = self.octaves[depth].split(room, slot_of);
            if let Some(next) = self.octaves.get_mut(depth + 1) {
                next.push(lower);
            }
        }
    }

    /// A copy in which no samples are still waiting, so that it can be read.
    pub fn up_to_now(&self) -> Self {
        let mut envelopes = self.clone();
        envelopes.split_from(0);
        envelopes
    }

    pub fn slots_in_use(&self) -> usize {
        self.count.div_ceil(1 << self.slot_bits) as usize
    }

    /// The samples of a slot, counted from 0.
    pub fn samples_of(&self, slot: usize) -> Range<u64> {
        let start_of = |slot: usize| ((slot as u64) << self.slot_bits).min(self.count);
        start_of(slot)..start_of(slot + 1)
    }

    /// The time of a fraction of a slot, in seconds from the start.
    pub fn time_of(&self, slot: usize, fraction: f64) -> f64 {
        let Range { start, end } = self.samples_of(slot);
        (start as f64 + fraction * (end - start) as f64) / self.rate
    }

    /// The lowest octave whose readings come near enough to the ends of the signal to cover this slot.
    pub fn lowest_covering(&self, slot: usize) -> usize {
        let Range { start, end } = self.samples_of(slot);
        let middle = start.midpoint(end);
        (middle.min(self.count - middle) / 2).max(1).ilog2() as usize
    }

    /// The octave that holds this frequency. The highest is 0.
    pub fn octave_of(&self, hz: f64) -> usize {
        self.octave_position(hz).round() as usize
    }

    /// The octave of a frequency with a fraction, which is 0 at the centre of each octave.
    pub fn octave_position(&self, hz: f64) -> f64 {
        (libm::log2(self.rate / hz) - 1.5).clamp(0.0, (self.octaves.len() - 1) as f64)
    }

    pub fn slots(&self, octave: usize) -> &[Slot] {
        &self.octaves[octave].slots[..self.slots_in_use()]
    }

    /// How many slots to either side the taps of an octave carry a spike.
    pub fn spread(&self, octave: usize) -> usize {
        (3u64 << octave).div_ceil(1 << self.slot_bits) as usize
    }

    /// The samples of the slot in which an octave has the most energy.
    pub fn loudest(&self, octave: usize) -> Range<u64> {
        let slots = self.slots(octave).iter().enumerate();
        let loudest = slots.max_by(|(_, a), (_, b)| a.energy.total_cmp(&b.energy));
        self.samples_of(loudest.map_or(0, |(slot, _)| slot))
    }
}
