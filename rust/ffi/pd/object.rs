//! Any object as a box in Pd.

use super::patch::{OutgoingMessage, Owner, Patch};
use crate::control::error::Result;
use crate::control::word::Word;
use crate::engine::host::NoPatch;
use crate::engine::object::{Entry, Instance, Kind, Setup};
use crate::engine::signals::Resting;
use crate::ffi::buffers::{Buffers, Pointers, Sample};
use crate::ffi::guarded::{Guarded, INTERNAL_FAULT};
use pd_sys::t_sample;
use std::cell::Cell;
use std::ptr::NonNull;
use std::rc::Rc;

/// The rate to design for until Pd names a usable one.
const PROVISIONAL_RATE: f64 = 48_000.0;

/// What the audio path reads comes first, so that it shares cache lines.
#[repr(C, align(64))]
pub struct PdObject {
    /// The part of the instance that plays while it is at rest. Any other use of the instance must
    /// clear this first.
    resting: Option<NonNull<dyn Resting>>,
    instance: Guarded<Instance>,
    pub pointers: Pointers<t_sample>,
    /// The bits of the number that the control inlet had in the last block, if it has no signal.
    last_control: u64,
    pub owner: Owner,
    is_multichannel: bool,
    /// What the console has been told and is still true, so that nothing is said twice.
    told: Vec<&'static str>,
    told_of_fault: bool,
    refused_rate: Option<u64>,
    pub delivery: Rc<Delivery>,
}

/// What an object's outgoing messages may find when they return.
#[derive(Default)]
pub struct Delivery {
    pub is_deleted: Cell<bool>,
    /// Whether it is in the middle of a report to a receiver, and of one from its outlet. A request
    /// for another of the same kind would never end.
    pub is_busy: [Cell<bool>; 2],
}

impl PdObject {
    pub fn create(
        entry: &'static Entry,
        arguments: &[Word],
        rate: f64,
        is_multichannel: bool,
        owner: Owner,
    ) -> Result<Self> {
        let create =
            |rate: f64| entry.create(arguments, Setup { is_live: true, ..Setup::offline(rate) });
        let (instance, errors) = create(rate).or_else(|_| create(PROVISIONAL_RATE))?;
        errors.into_iter().for_each(|error| owner.error(error));
        Ok(Self::new(instance, is_multichannel, owner))
    }

    pub fn new(instance: Instance, is_multichannel: bool, owner: Owner) -> Self {
        Self {
            resting: None,
            instance: Guarded::new(instance),
            pointers: Pointers::NONE,
            last_control: u64::MAX,
            owner,
            is_multichannel,
            told: Vec::new(),
            told_of_fault: false,
            refused_rate: None,
            delivery: Rc::default(),
        }
    }

    pub fn instance(&self) -> &Instance {
        self.instance.peek()
    }

    /// `None` if the body panics, or an earlier one did.
    #[inline(always)]
    pub fn with_instance<R>(&mut self, body: impl FnOnce(&mut Instance) -> R) -> Option<R> {
        self.resting = None;
        self.instance.with(body)
    }

    /// Lets the object act on its patch, and tells the console what has come of it.
    pub fn act(
        &mut self,
        action: impl FnOnce(&mut Instance, &mut Patch) -> Result<()>,
    ) -> Vec<OutgoingMessage> {
        let (owner, mut patch) = (self.owner, Patch { owner: self.owner, outbox: Vec::new() });
        self.resting = None;
        self.instance.with(|instance| {
            let before = instance.channels();
            action(instance, &mut patch).unwrap_or_else(|error| owner.error(error));
            if let (false, asked @ 2..) = (self.is_multichannel, instance.channels()) {
                owner.post(
                    instance.entry().error(format!(
                        "ch {asked} needs Pd 0.54 or later: this Pd gets 1 channel"
                    )),
                );
                let _ =
                    instance.handle_message(&[Word::Text("ch"), Word::Number(1.0)], &mut NoPatch);
            } else if instance.channels() != before {
                owner.rebuild_soon();
            }
            let notices = instance.notices();
            notices
                .iter()
                .filter(|notice| !self.told.contains(&notice.topic))
                .for_each(|notice| owner.post(&notice.text));
            self.told = notices.iter().map(|notice| notice.topic).collect();
        });
        self.report_fault();
        patch.outbox
    }

    fn report_fault(&mut self) {
        if self.instance.is_damaged() && !std::mem::replace(&mut self.told_of_fault, true) {
            self.owner.error(self.instance.peek().entry().error(INTERNAL_FAULT));
        }
    }

    /// Whether there is a design for this rate. Pd asks again at every edit, but a refusal is
    /// reported once.
    pub fn set_rate(&mut self, rate: f64) -> bool {
        let (mut refusal, told) = (None, self.refused_rate);
        self.act(|instance, _| {
            let result = instance.set_rate(rate);
            refusal = result.is_err().then_some(rate.to_bits());
            if refusal == told { Ok(()) } else { result }
        });
        self.refused_rate = refusal;
        refusal.is_none()
    }

    /// A message may have cured what made it refuse the graph's rate.
    pub fn retry_refused_rate(&mut self) {
        if self.refused_rate.is_some_and(|rate| self.set_rate(f64::from_bits(rate))) {
            self.owner.rebuild_soon();
        }
    }

    /// Fills the vectors, and says whether there is news.
    ///
    /// # Safety
    /// `pointers` are those of the present DSP graph.
    #[inline(never)]
    pub unsafe fn perform(&mut self) -> bool {
        // SAFETY: the caller's promise.
        let mut buffers = unsafe { Buffers::new(&self.pointers) };
        self.resting = None;
        let has_news = self.instance.with(|instance| {
            // If the count has changed, the graph is about to be rebuilt.
            let fits = instance.channels() == self.pointers.channels;
            (fits || instance.entry().kind != Kind::Generator).then(|| {
                instance.process(&mut buffers);
                instance.has_news()
            })
        });
        has_news.flatten().unwrap_or_else(|| {
            buffers.silence();
            !self.told_of_fault
        })
    }

    /// The same, but quicker, for a generator whose output is `main`: 64 samples of each channel.
    ///
    /// # Safety
    /// As for [`Self::perform`].
    #[inline(always)]
    pub unsafe fn perform_blocks(&mut self, main: *mut t_sample, samples: usize) -> bool {
        // SAFETY: the caller's promise.
        let blocks = t_sample::as_blocks(unsafe { std::slice::from_raw_parts_mut(main, samples) });
        if let (Some(mut resting), Some(blocks)) = (self.resting, blocks)
            // SAFETY: it points into the instance, which has not been touched since.
            && self.instance.guard(|| unsafe { resting.as_mut() }.render_at_rest(blocks)).is_some()
        {
            return false;
        }
        // SAFETY: the caller's promise.
        unsafe { self.perform_and_rest() }
    }

    #[inline(never)]
    unsafe fn perform_and_rest(&mut self) -> bool {
        // SAFETY: the caller's promise.
        let has_news = unsafe { self.perform() };
        let fits = self.instance().channels() == self.pointers.channels;
        let resting = self.instance.with(|instance| instance.at_rest().map(NonNull::from));
        self.resting = resting.flatten().filter(|_| fits);
        has_news
    }

    /// The same, with a lone number in the control inlet.
    ///
    /// # Safety
    /// As for [`Self::perform`].
    #[inline(always)]
    pub unsafe fn perform_steered_blocks(&mut self, main: *mut t_sample, samples: usize) -> bool {
        // SAFETY: the caller's promise.
        unsafe {
            let control = (self.pointers.control.samples.read() as f64).to_bits();
            let is_new = std::mem::replace(&mut self.last_control, control) != control;
            if is_new { self.perform() } else { self.perform_blocks(main, samples) }
        }
    }

    pub fn set_pointers(&mut self, pointers: Pointers<t_sample>) {
        self.pointers = pointers;
        self.last_control = u64::MAX;
        self.resting = None;
    }

    /// The same, but quicker, for a generator with one channel in blocks of one sample.
    ///
    /// # Safety
    /// As for [`Self::perform`].
    #[inline(always)]
    pub unsafe fn perform_sample(&mut self, main: *mut t_sample) -> bool {
        let ready = self.instance.with(|instance| instance.buffered_sample());
        // SAFETY: the caller's promise.
        unsafe {
            ready.flatten().map(|sample| main.write(sample as t_sample)).is_none() && self.perform()
        }
    }
}
