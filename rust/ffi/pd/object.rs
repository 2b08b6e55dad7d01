//! Any object as a box in Pd.

use super::atoms::as_typed;
use super::inlet::SignalInlet;
use super::patch::{Outgoing, Owner, Patch};
use super::pending::{Pending, Timing};
use crate::dsp::simd::{BLOCK, Block};
use crate::dsp::time::Time;
use crate::engine::object::block_buffer::BlockBuffer;
use crate::engine::object::change::Change;
use crate::engine::object::signals::{Input, Signals};
use crate::engine::object::{BareSource, Entry, Instance, Kind, Notice, Setup};
use crate::engine::source::voices::Voices;
use crate::ffi::buffers::{Buffers, Sample};
use crate::ffi::guarded::{Guarded, INTERNAL_FAULT};
use crate::params::atom::Atom;
use crate::params::error::Result;
use crate::params::glide::Parameter;
use crate::params::table::Spec;
use pd_sys::{t_float, t_sample};
use std::cell::Cell;
use std::mem::MaybeUninit;
use std::ptr::NonNull;
use std::rc::Rc;

/// The rate to design for until Pd names a usable one.
const PROVISIONAL_RATE: f64 = 48_000.0;

/// An object in a Pd patch. The fields that a block at rest reads come first, so that they share a
/// cache line.
#[repr(C)]
pub struct PdObject {
    pub rest: Rest,
    /// Whether the graph has the generator's number of channels. If not, it is silent until the graph
    /// is rebuilt.
    fits_graph: bool,
    pub inlet: SignalInlet,
    instance: Guarded<Instance>,
    pending: Pending,
    pub timing: Timing,
    pub patch: Patch,
    is_multichannel: bool,
    /// The parameters that start with a whole number.
    pub integer_params: Vec<Spec>,
    /// The notices that have been posted and are still true, so that none is posted twice.
    posted: Vec<Notice>,
    has_posted_fault: bool,
    /// The sample rate of the DSP graph, as bits, since it may be NaN.
    rate: u64,
    is_rate_refused: bool,
    pub delivery: Rc<Delivery>,
}

/// The fast path of an object that has nothing to do but play. Any other use of the object ends it,
/// and so does a float in its control inlet.
#[derive(Clone, Copy, PartialEq)]
pub enum Rest {
    /// The object takes the full path, through `Object::process`.
    No,
    /// The object is only a source with this gain, and the graph has blocks of 64.
    Bare(f32),
    /// The object is only a source with this gain, but the graph has other blocks, which come through
    /// its buffer.
    Buffered(f32, NonNull<BlockBuffer>),
    /// The object plays its last plan, and has no audio input.
    Generating,
    /// The object plays its last plan on an audio input.
    Filtering,
}

/// The voices of an object that is at rest as a bare source, and otherwise nothing.
pub type BareVoices = MaybeUninit<NonNull<dyn Voices>>;

/// The state that outlives an object, since a patch may delete it while its messages are delivered.
#[derive(Default)]
pub struct Delivery {
    pub is_deleted: Cell<bool>,
    /// Whether a report to a receiver is being delivered. A request for another would never end.
    pub is_sending_to_receiver: Cell<bool>,
    /// The same, for a report from the outlet.
    pub is_sending_from_outlet: Cell<bool>,
}

impl PdObject {
    pub fn create(
        entry: &'static Entry,
        arguments: &[Atom],
        setup: Setup,
        is_multichannel: bool,
        owner: Owner,
    ) -> Result<Self> {
        let create = |rate: f64| entry.create(arguments, Setup { rate, ..setup });
        let (instance, errors) = create(setup.rate).or_else(|_| create(PROVISIONAL_RATE))?;
        let mut object = Self::new(instance, is_multichannel, owner);
        object.rate = setup.rate.to_bits();
        object.patch.outbox.extend(errors.into_iter().map(Outgoing::error));
        Ok(object)
    }

    pub fn new(instance: Instance, is_multichannel: bool, owner: Owner) -> Self {
        let mut integer_params = (instance.entry().class.defaults)().specs();
        integer_params.retain(|spec| spec.starts_whole);
        integer_params.shrink_to_fit();
        Self {
            integer_params,
            rest: Rest::No,
            fits_graph: true,
            inlet: SignalInlet::default(),
            instance: Guarded::new(instance),
            pending: Pending::default(),
            timing: Timing::default(),
            patch: Patch { owner, outbox: Vec::new() },
            is_multichannel,
            posted: Vec::new(),
            has_posted_fault: false,
            rate: PROVISIONAL_RATE.to_bits(),
            is_rate_refused: false,
            delivery: Rc::default(),
        }
    }

    pub fn instance(&self) -> &Instance {
        self.instance.peek()
    }

    /// Runs an action on the object. Its errors, notices and messages go into the outbox.
    pub fn act(
        &mut self,
        action: impl FnOnce(&mut Instance, &mut Patch) -> Result<Option<Change>>,
    ) {
        self.rest = Rest::No;
        self.instance.with(|instance| {
            let patch = &mut self.patch;
            let channels = instance.channels();
            self.pending.move_on_to(patch.owner.now(), instance);
            if let Some(float) = self.inlet.take_float() {
                set_alpha(instance, float, &mut self.pending);
            }
            match action(instance, patch) {
                Ok(Some(change)) => self.pending.add(change),
                Ok(None) => {}
                Err(error) => patch.outbox.push(Outgoing::error(error)),
            }
            self.pending.reserve_one();
            let asked = instance.channels();
            if asked > 1 && !self.is_multichannel {
                let problem = format!("ch {asked} needs Pd 0.54 or later: this Pd gets 1 channel");
                patch.outbox.push(Outgoing::post(instance.entry().error(problem)));
                let _ = instance.set("ch 1");
            } else if asked != channels {
                self.fits_graph &= instance.entry().kind != Kind::Generator;
                patch.owner.rebuild_soon();
            }
            post_new(instance.notices(), &mut self.posted, patch);
        });
        if self.instance.is_damaged() && !std::mem::replace(&mut self.has_posted_fault, true) {
            self.patch.outbox.push(Outgoing::error(self.instance().entry().error(INTERNAL_FAULT)));
        }
    }

    /// Takes the input of a new DSP graph, and gives the number of channels of each output.
    pub fn set_input(&mut self, channels: usize, overlap: usize) -> usize {
        self.rest = Rest::No;
        self.fits_graph = true;
        self.instance.with(|instance| instance.set_input(channels, overlap));
        self.instance().channels()
    }

    /// Whether there is a design for this rate. Pd asks again at every edit, but a refusal is
    /// reported once.
    pub fn set_rate(&mut self, rate: f64) -> bool {
        let is_new = std::mem::replace(&mut self.rate, rate.to_bits()) != rate.to_bits();
        if is_new {
            // The pending changes were worked out for the old rate.
            self.instance.with(|instance| self.pending.apply_all(instance));
        }
        let was_reported = self.is_rate_refused && !is_new;
        let mut is_refused = false;
        self.act(|instance, _| {
            let result = instance.set_rate(rate);
            is_refused = result.is_err();
            if was_reported { Ok(None) } else { result.map(|()| None) }
        });
        self.is_rate_refused = is_refused;
        !is_refused
    }

    /// Tries the graph's rate again if it was refused, since a message may have removed the cause.
    pub fn retry_refused_rate(&mut self) {
        if self.is_rate_refused && self.set_rate(f64::from_bits(self.rate)) {
            self.patch.owner.rebuild_soon();
        }
    }

    /// Fills the main output, if the object is at rest and has no input. That is most blocks of most
    /// objects. Going straight to the voices saves two cache misses, which are a third of the cost of
    /// `[pink~]` with 100 of them, and two thirds with 1000.
    ///
    /// # Safety
    /// `voices` is what [`Self::perform`] last gave, if it has been called since [`Self::set_input`].
    #[inline(always)]
    pub unsafe fn play_at_rest(&mut self, voices: &BareVoices, output: &mut [t_sample]) -> bool {
        let Some(output) = Sample::as_singles(output) else { return false };
        if self.inlet.has_float() {
            return false;
        }
        // SAFETY, for the voices and the buffer: `perform` took them as this rest began. The instance owns
        // them, and any other use of it has ended the rest.
        let render = |gain: f32, blocks: &mut [Block]| unsafe {
            voices.assume_init().as_mut().render(0, gain, blocks)
        };
        // A `match` would be a jump through a table, which costs as much as a call.
        if let Rest::Bare(gain) = self.rest {
            self.instance.with(|_| render(gain, output.as_chunks_mut().0)).is_some()
        } else if let Rest::Buffered(gain, mut buffer) = self.rest {
            let buffer = unsafe { buffer.as_mut() };
            self.instance.with(|_| buffer.fill(output, |blocks| render(gain, blocks))).is_some()
        } else {
            self.rest == Rest::Generating && self.play_in_place(output)
        }
    }

    #[inline(always)]
    fn play_in_place(&mut self, samples: &mut [f32]) -> bool {
        self.instance.with(|instance| instance.play_at_rest(samples)).is_some()
    }

    /// Fills the vectors, and gives the voices if the object has come to rest as a bare source.
    #[inline(never)]
    pub fn perform(&mut self, mut buffers: Buffers<t_sample>) -> BareVoices {
        if self.rest == Rest::Filtering
            && !self.inlet.has_float()
            && let Some(samples) = Sample::as_singles(buffers.in_place())
            && self.play_in_place(samples)
        {
            return BareVoices::uninit();
        }
        self.perform_changes(buffers)
    }

    /// The full path: applies the pending changes on their samples, plays the block, and then chooses
    /// the fast path for the next one.
    #[inline(never)]
    fn perform_changes(&mut self, mut buffers: Buffers<t_sample>) -> BareVoices {
        let mut bare_voices = BareVoices::uninit();
        let length = buffers.length();
        // The output may replace the control, so that is read first.
        let control = buffers.first_control_sample();
        let float = self.inlet.take_float();
        buffers.has_control = self.inlet.has_signal(control, float);
        self.rest = Rest::No;
        let has_output = self.instance.with(|instance| {
            if let Some(float) = float {
                set_alpha(instance, float, &mut self.pending);
            }
            if !self.fits_graph {
                buffers.silence();
                return false;
            }
            self.pending.schedule(self.timing, || self.patch.owner.now());
            while let Some(sample) = self.pending.next_sample().filter(|&sample| sample < length) {
                buffers.part.end = sample;
                instance.process(&mut buffers);
                self.pending.apply_at(sample, instance);
                buffers.part = sample..length;
            }
            instance.process(&mut buffers);
            self.pending.pass(length);
            let has_output = instance.has_output();
            if !buffers.has_control && self.pending.is_empty() && instance.is_at_rest(length) {
                if buffers.channels(Input::Audio) > 0 {
                    self.rest = Rest::Filtering;
                } else if let Some(BareSource { voices, gain, buffer }) = instance.bare_source() {
                    bare_voices.write(NonNull::from(voices));
                    self.rest = if length == BLOCK && buffer.is_used_up() {
                        Rest::Bare(gain)
                    } else {
                        Rest::Buffered(gain, NonNull::from(buffer))
                    };
                } else {
                    self.rest = Rest::Generating;
                }
            }
            has_output
        });
        if has_output.is_none() {
            buffers.silence();
        }
        if has_output.unwrap_or(!self.has_posted_fault) {
            self.patch.owner.send_output_soon();
        }
        bare_voices
    }
}

/// A float in a signal inlet is an `alpha` message. NaN and infinity change nothing.
fn set_alpha(instance: &mut Instance, float: t_float, pending: &mut Pending) {
    if float.is_finite()
        && let Ok(Some(change)) =
            instance.handle_value(Parameter::Alpha, as_typed(float), Time::Glide)
    {
        pending.add(change);
    }
}

/// Posts the notices that are new.
fn post_new(notices: Vec<Notice>, posted: &mut Vec<Notice>, patch: &mut Patch) {
    let has =
        |notices: &[Notice], one: &Notice| notices.iter().any(|other| other.topic == one.topic);
    posted.retain(|posted| !posted.may_recur || has(&notices, posted));
    for notice in notices {
        if !has(posted, &notice) {
            patch.outbox.push(Outgoing::post(&notice.text));
            posted.push(notice);
        }
    }
}
