//! One copy of the coefficients for all the objects that have the same design.
//!
//! With a copy each, a few hundred objects would overflow the cache and cost more apiece. The
//! list is per thread, so there is no lock, and it keeps no design alive.

use crate::dsp::filter::bank::{Bank, Mix};
use crate::dsp::filter::lookup::Lookup;
use crate::dsp::filter::poles::{Poles, Weights};
use crate::dsp::simd::{InstructionSet, with_simd};
use std::cell::RefCell;
use std::sync::{Arc, OnceLock, Weak};

/// How many of the latest designs are looked through.
const REMEMBERED: usize = 8;

thread_local! {
    static LATEST: RefCell<[Weak<Kernel>; REMEMBERED]> = const { RefCell::new([const { Weak::new() }; REMEMBERED]) };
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
    /// The same filter as a table.
    pub fn lookup(&self) -> Arc<Lookup> {
        self.lookup.get_or_init(|| Arc::new(Lookup::new(&self.poles, &self.weights))).clone()
    }

    pub fn shared(poles: Poles, weights: Weights) -> Arc<Self> {
        LATEST.with_borrow_mut(|latest| {
            let is_same = |kernel: &Arc<Self>| *kernel.poles == *poles && kernel.weights == weights;
            latest.iter().filter_map(Weak::upgrade).find(is_same).unwrap_or_else(|| {
                let bank = Bank::new(&poles);
                let mix = with_simd!(InstructionSet::baseline(), simd => bank.mix(simd, &weights));
                let kernel = Arc::new(Self { mix, bank, poles, weights, lookup: OnceLock::new() });
                latest.rotate_right(1);
                latest[0] = Arc::downgrade(&kernel);
                kernel
            })
        })
    }
}
