//! One copy of the coefficients for all the objects that have the same design.
//!
//! With a copy each, a few hundred objects would overflow the cache and cost more apiece. The
//! list is per thread, so there is no lock, and it keeps no design alive.

use crate::dsp::filter::bank::{Bank, Mix};
use crate::dsp::filter::lookup::Lookup;
use crate::dsp::filter::morph::Morph;
use crate::dsp::filter::poles::{Poles, Weights};
use crate::dsp::simd::{InstructionSet, with_simd};
use std::cell::RefCell;
use std::sync::{Arc, OnceLock, Weak};

/// How many of the latest designs are looked through.
pub const CACHE_SIZE: usize = 8;

pub type Latest<T> = RefCell<[Weak<T>; CACHE_SIZE]>;

thread_local! {
    static KERNELS: Latest<Kernel> = const { RefCell::new([const { Weak::new() }; CACHE_SIZE]) };
    static MORPHS: Latest<Morph> = const { RefCell::new([const { Weak::new() }; CACHE_SIZE]) };
}

pub fn find_or_make<T>(
    latest: &Latest<T>,
    is_same: impl Fn(&Arc<T>) -> bool,
    make: impl FnOnce() -> T,
) -> Arc<T> {
    let mut latest = latest.borrow_mut();
    latest.iter().filter_map(Weak::upgrade).find(is_same).unwrap_or_else(|| {
        let design = Arc::new(make());
        latest.rotate_right(1);
        latest[0] = Arc::downgrade(&design);
        design
    })
}

impl Morph {
    pub fn shared(poles: Poles) -> Arc<Self> {
        MORPHS.with(|latest| {
            find_or_make(latest, |morph| *morph.poles == *poles, || Self::new(poles))
        })
    }
}

/// A filter that never changes, ready to run.
#[repr(C)]
pub struct Kernel {
    pub mix: Mix,
    pub bank: Bank,
    pub poles: Poles,
    pub weights: Weights,
    lookup: OnceLock<Arc<Lookup>>,
}

impl Kernel {
    /// The filter as a lookup table.
    pub fn lookup(&self) -> Arc<Lookup> {
        self.lookup.get_or_init(|| Arc::new(Lookup::new(&self.poles, &self.weights))).clone()
    }

    pub fn shared(poles: Poles, weights: Weights) -> Arc<Self> {
        let is_same = |kernel: &Arc<Self>| *kernel.poles == *poles && kernel.weights == weights;
        let make = || {
            let bank = Bank::new(&poles);
            let mix = with_simd!(InstructionSet::baseline(), simd => bank.mix(simd, &weights));
            Self { mix, bank, poles, weights, lookup: OnceLock::new() }
        };
        KERNELS.with(|latest| find_or_make(latest, is_same, make))
    }
}
