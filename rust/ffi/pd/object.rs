//! Any object as a box in Pd.

use super::patch::{OutgoingMessage, Owner, Patch};
use crate::control::error::Result;
use crate::control::word::Word;
use crate::dsp::simd::{BLOCK, Block};
use crate::engine::block_buffer::BlockBuffer;
use crate::engine::host::NoPatch;
use crate::engine::object::{Entry, Instance, Kind, Notice, Setup};
use crate::engine::signals::Resting;
use crate::ffi::buffers::{Buffers, Pointers};
use crate::ffi::guarded::{Guarded, INTERNAL_FAULT};
use pd_sys::t_sample;
use std::cell::Cell;
use std::ptr::{NonNull, null, slice_from_raw_parts_mut};
use std::rc::Rc;
use std::slice::from_raw_parts_mut;

/// The rate to design for until Pd names a usable one.
const PROVISIONAL_RATE: f64 = 48_000.0;
/// In samples. A time that falls on a sample must not be rounded down to the one before.
const ROUNDING: f64 = 1e-4;

/// What the audio path reads comes first, so that it shares cache lines.
#[repr(C, align(64))]
pub struct PdObject {
    /// Any other use of the instance must first clear this and `buffer`.
    short_cut: Option<ShortCut>,
    instance: Guarded<Instance>,
    /// Where the next samples of a short block are waiting.
    buffer: Option<NonNull<BlockBuffer>>,
    pub pointers: Pointers<t_sample>,
    /// False while a generator has another number of channels, until the graph is rebuilt.
    fits_graph: bool,
    restart_ms: Option<f64>,
    /// Of the DSP graph.
    rate: f64,
    pub owner: Owner,
    is_multichannel: bool,
    /// What the console has been told and is still true, so that nothing is said twice.
    told: Vec<Notice>,
    told_of_fault: bool,
    refused_rate: Option<u64>,
    pub delivery: Rc<Delivery>,
}

/// All that a block at rest needs, in one cache line.
struct ShortCut {
    /// The part of the instance that plays.
    part: NonNull<dyn Resting>,
    blocks: *mut [Block],
    /// Null unless a filter's input has memory of its own.
    input: *const t_sample,
    /// The lone number in the control inlet, if there is one, and what it was.
    control: *const t_sample,
    control_bits: u64,
}

/// A routine's place in Pd's DSP chain, as the shim has `dsp_add` fill it.
#[repr(C)]
pub struct Arguments {
    routine: usize,
    pub object: *mut libc::c_void,
    main: *mut t_sample,
    /// Zeros at first, and then a copy from the [`ShortCut`]. Pd reads its chain in order, so this is in
    /// the cache already, and the voice can be fetched without waiting for the object.
    part: Option<NonNull<dyn Resting>>,
}

/// Bits, since NaN is how a control inlet says nothing.
#[inline(always)]
unsafe fn bits_at(number: *const t_sample) -> u64 {
    unsafe { number.as_ref() }.map_or(0, |number| number.to_bits() as _)
}

/// Which way of filling the vectors suits a DSP graph.
pub enum Routine {
    General,
    /// Under 64 samples of a generator with one channel.
    Short,
    /// 64 samples of such a generator, with no control inlet.
    Block,
    /// 64 samples of each channel, with at most a lone number in the control inlet.
    Blocks,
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
            short_cut: None,
            buffer: None,
            instance: Guarded::new(instance),
            pointers: Pointers::NONE,
            fits_graph: true,
            restart_ms: None,
            rate: PROVISIONAL_RATE,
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

    fn leave_short_cuts(&mut self) {
        self.short_cut = None;
        self.buffer = None;
    }

    /// `None` if the body panics, or an earlier one did.
    #[inline(always)]
    pub fn with_instance<R>(&mut self, body: impl FnOnce(&mut Instance) -> R) -> Option<R> {
        self.leave_short_cuts();
        self.instance.with(body)
    }

    /// Lets the object act on its patch, and tells the console what has come of it.
    pub fn act(
        &mut self,
        action: impl FnOnce(&mut Instance, &mut Patch) -> Result<()>,
    ) -> Vec<OutgoingMessage> {
        let (owner, mut patch) = (
            self.owner,
            Patch { owner: self.owner, outbox: Vec::new(), restart_ms: self.restart_ms },
        );
        self.leave_short_cuts();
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
            self.fits_graph = instance.entry().kind != Kind::Generator
                || instance.channels() == self.pointers.channels;
            let notices = instance.notices();
            let has = |notices: &[Notice], one: &Notice| {
                notices.iter().any(|other| other.topic == one.topic)
            };
            self.told.retain(|told| !told.may_recur || has(&notices, told));
            for notice in notices {
                if !has(&self.told, &notice) {
                    owner.post(&notice.text);
                    self.told.push(notice);
                }
            }
        });
        self.report_fault();
        self.restart_ms = patch.restart_ms;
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
        self.rate = rate;
        refusal.is_none()
    }

    /// A message may have cured what made it refuse the graph's rate.
    pub fn retry_refused_rate(&mut self) {
        if self.refused_rate.is_some_and(|rate| self.set_rate(f64::from_bits(rate))) {
            self.owner.rebuild_soon();
        }
    }

    /// Takes the vectors of a new DSP graph, and gives the routine that suits them.
    pub fn set_pointers(&mut self, pointers: Pointers<t_sample>) -> Routine {
        self.pointers = pointers;
        self.leave_short_cuts();
        self.fits_graph = true;
        let (kind, control) = (self.instance().entry().kind, pointers.control);
        let is_plain = matches!(kind, Kind::Generator | Kind::Filter) && pointers.side.is_null();
        let has_input = kind != Kind::Filter || pointers.audio.length == BLOCK;
        match (pointers.length, control.channels * control.length) {
            (..BLOCK, 0) if is_plain && pointers.channels == 1 => Routine::Short,
            (BLOCK, 0) if is_plain && kind == Kind::Generator && pointers.channels == 1 => {
                Routine::Block
            }
            (BLOCK, 0 | 1) if is_plain && has_input => Routine::Blocks,
            _ => Routine::General,
        }
    }

    /// As `[vline~]` does. Logical time is now at the end of the block, or of the 64 samples that a
    /// smaller block is a part of.
    #[cold]
    fn place_restart(&mut self, ms: f64) {
        let span = self.pointers.length.max(BLOCK) as f64;
        let sample =
            (span - (self.owner.now() - ms) * self.rate / 1000.0 + ROUNDING).clamp(0.0, span - 1.0);
        self.with_instance(|instance| instance.restart_in(sample as usize));
    }

    /// Fills the vectors.
    ///
    /// # Safety
    /// `pointers` are those of the present DSP graph.
    #[inline(never)]
    pub unsafe fn perform(&mut self) {
        if let Some(ms) = self.restart_ms.take() {
            self.place_restart(ms);
        }
        self.leave_short_cuts();
        // SAFETY: the caller's promise.
        let mut buffers = unsafe { Buffers::new(&self.pointers) };
        let has_news = self.instance.with(|instance| {
            self.fits_graph.then(|| {
                instance.process(&mut buffers);
                instance.has_news()
            })
        });
        let has_news = has_news.flatten().unwrap_or_else(|| {
            buffers.silence();
            !self.told_of_fault
        });
        if has_news {
            self.owner.send_news_soon();
        }
    }

    /// The same for [`Routine::Block`], which at rest is one call.
    ///
    /// # Safety
    /// As for [`Self::perform`].
    #[inline(always)]
    pub unsafe fn perform_block(&mut self, arguments: &mut Arguments) {
        // SAFETY: the caller's promise. While there is a short cut, the instance has not been touched
        // since the copy was made.
        unsafe {
            let (Some(_), Some(mut part)) = (&self.short_cut, arguments.part) else {
                self.perform_and_rest();
                arguments.part = self.short_cut.as_ref().map(|way| way.part);
                return;
            };
            if self
                .instance
                .guard(|| part.as_mut().render_one_at_rest(&mut *arguments.main.cast()))
                .is_none()
            {
                self.perform();
            }
        }
    }

    /// The same for [`Routine::Blocks`].
    ///
    /// # Safety
    /// As for [`Self::perform`].
    #[inline(always)]
    pub unsafe fn perform_blocks(&mut self) {
        // SAFETY: the caller's promise, and the instance has not been touched since it came to rest.
        unsafe {
            let is_open = |way: &&mut ShortCut| bits_at(way.control) == way.control_bits;
            let Some(way) = self.short_cut.as_mut().filter(is_open) else {
                return self.perform_and_rest();
            };
            if !way.input.is_null() {
                way.blocks.cast::<t_sample>().copy_from(way.input, way.blocks.len() * BLOCK);
            }
            if self.instance.guard(|| way.part.as_mut().render_at_rest(&mut *way.blocks)).is_none()
            {
                self.perform();
            }
        }
    }

    #[inline(never)]
    unsafe fn perform_and_rest(&mut self) {
        let Pointers { main, channels, control, audio, .. } = self.pointers;
        // SAFETY: the caller's promise. The control is read first, since the output may replace it.
        let control_bits = unsafe { bits_at(control.samples) };
        unsafe { self.perform() };
        // Blocks are singles, so a Pd with doubles has no short cut.
        if self.fits_graph && size_of::<t_sample>() == size_of::<f32>() {
            let part =
                self.instance.with(|instance| instance.at_rest().map(NonNull::from)).flatten();
            let input = if audio.samples == main { null() } else { audio.samples };
            let blocks = slice_from_raw_parts_mut(main.cast(), channels);
            self.short_cut = part.map(|part| ShortCut {
                part,
                blocks,
                input,
                control: control.samples,
                control_bits,
            });
        }
    }

    /// The same for [`Routine::Short`].
    ///
    /// # Safety
    /// As for [`Self::perform`].
    #[inline(always)]
    pub unsafe fn perform_short(&mut self) {
        // SAFETY: the caller's promise.
        unsafe {
            if self.copy_from_buffer().is_none() {
                self.refill_and_copy();
            }
        }
    }

    #[inline(never)]
    unsafe fn refill_and_copy(&mut self) {
        self.buffer = self.with_instance(|it| it.filled_buffer().map(NonNull::from)).flatten();
        // SAFETY: the caller's promise.
        unsafe { self.copy_from_buffer().unwrap_or_else(|| self.perform()) }
    }

    #[inline(always)]
    unsafe fn copy_from_buffer(&mut self) -> Option<()> {
        let Pointers { main, length, .. } = self.pointers;
        // SAFETY: the caller's promise, and the instance has not been touched since it lent the buffer.
        let (buffer, output) = unsafe { (self.buffer?.as_mut(), from_raw_parts_mut(main, length)) };
        match (buffer.take(length)?, output) {
            // A call to copy one sample would cost more than the rest.
            ([sample], [output]) => *output = *sample as t_sample,
            (samples, output) => {
                output.iter_mut().zip(samples).for_each(|(to, from)| *to = *from as t_sample)
            }
        }
        Some(())
    }
}
