//! How the power of each octave is spread over time, in constant memory.
//!
//! It is a wavelet transform: four taps split off the top octave, and the rest goes on at half the rate.

use crate::dsp::simd::BLOCK;

/// The signal fills at least half of these. When it outgrows them, neighbours are joined.
pub const SLOTS: usize = 64;
const TAPS: usize = 4;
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
    /// Samples that have not been through all the taps yet.
    held: [f32; TAPS],
    held_count: usize,
    readings: u64,
    slots: [Slot; SLOTS],
}

impl Octave {
    const EMPTY: Self = Self {
        held: [0.0; TAPS],
        held_count: 0,
        readings: 0,
        slots: [Slot { energy: 0.0, readings: 0.0 }; SLOTS],
    };

    /// Takes `count` samples from after the first `TAPS` places of `work`, and leaves the lower
    /// octaves there. Says how many samples those have.
    fn split(
        &mut self,
        work: &mut [f32; TAPS + BLOCK],
        count: usize,
        slot_of: impl Fn(u64) -> usize,
    ) -> usize {
        work[..TAPS].copy_from_slice(&self.held);
        let input = *work;
        let samples = &input[TAPS - self.held_count..TAPS + count];
        let mut made = 0;
        for (taps, lower) in samples.windows(TAPS).step_by(2).zip(&mut work[TAPS..]) {
            let detail = (taps[0] - taps[3]) + 3.0 * (taps[2] - taps[1]);
            *lower = 0.125 * (taps[0] + taps[3]) + 0.375 * (taps[1] + taps[2]);
            let slot = &mut self.slots[slot_of(self.readings + made as u64) % SLOTS];
            slot.energy += f64::from(detail).powi(2);
            slot.readings += 1.0;
            made += 1;
        }
        self.readings += made as u64;
        self.held.copy_from_slice(&input[count..count + TAPS]);
        self.held_count = samples.len() - 2 * made;
        made
    }

    fn join_slots(&mut self) {
        let old = std::mem::replace(&mut self.slots, Self::EMPTY.slots);
        for (slot, [first, second]) in self.slots.iter_mut().zip(old.as_chunks().0) {
            slot.energy = first.energy + second.energy;
            slot.readings = first.readings + second.readings;
        }
    }
}

pub struct Envelopes {
    rate: f64,
    /// The highest first.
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
            octave.held = octave.held.map(|sample| (f64::from(sample) * factor) as f32);
            for slot in &mut octave.slots {
                slot.energy *= factor * factor;
            }
        }
    }

    /// Takes at most a block.
    pub fn feed(&mut self, samples: &[f32]) {
        self.count += samples.len() as u64;
        if self.slots_in_use() > SLOTS {
            self.octaves.iter_mut().for_each(Octave::join_slots);
            self.slot_bits += 1;
        }
        let mut work = [0.0; TAPS + BLOCK];
        let mut count = samples.len();
        work[TAPS..][..count].copy_from_slice(samples);
        for (depth, octave) in self.octaves.iter_mut().enumerate() {
            if count == 0 {
                break;
            }
            // A reading belongs where the middle of its taps is.
            let slot_of =
                |reading: u64| ((((2 * reading + 3) << depth) - 2) >> self.slot_bits) as usize;
            count = octave.split(&mut work, count, slot_of);
        }
    }

    pub fn slots_in_use(&self) -> usize {
        self.count.div_ceil(1 << self.slot_bits) as usize
    }

    /// The middle of a slot, in seconds from the start.
    pub fn time_of(&self, slot: usize) -> f64 {
        let [start, end] =
            [slot, slot + 1].map(|edge| ((edge as u64) << self.slot_bits).min(self.count));
        (start + end) as f64 / (2.0 * self.rate)
    }

    /// The slots of the octave that holds this frequency.
    pub fn at(&self, hz: f64) -> &[Slot] {
        let depth = libm::log2(self.rate / (2.0 * hz)) as usize;
        &self.octaves[depth.min(self.octaves.len() - 1)].slots[..self.slots_in_use()]
    }
}
