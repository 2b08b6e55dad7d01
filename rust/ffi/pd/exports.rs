//! The functions of `pinklab_pd.h`.

use super::atoms::{as_typed, from_pd, text};
use super::inlet::SignalInlet;
use super::object::{BareVoices, PdObject};
use super::patch::{Outgoing, Owner, Patch, PinklabCalls};
use super::pending::Timing;
use crate::engine::object::change::Change;
use crate::engine::object::{ControlInlet, HostMode, Instance, Kind, Setup};
use crate::ffi::buffers::{Buffers, Pointers, Source};
use crate::ffi::guarded::{INTERNAL_FAULT, contain};
use crate::objects::catalog;
use crate::params::atom::Atom;
use crate::params::error::Result;
use crate::params::parser;
use libc::{c_char, c_int, c_void};
use pd_sys::{t_atom, t_float, t_int, t_sample};
use std::ptr::null;
use std::slice::from_raw_parts_mut;

/// An object's state, opaque to the shim.
pub struct PinklabPdObject(pub Placed);

/// An object, and its vectors in the present DSP graph.
#[repr(C, align(64))]
pub struct Placed {
    pub object: PdObject,
    pub pointers: Pointers<t_sample>,
}

/// What all objects of a class have in common.
#[repr(C)]
pub struct PinklabTraits {
    has_signals: bool,
    /// Whether the left inlet is for sound, so that Pd must fill a whole vector for it.
    takes_audio: bool,
}

/// An object's inlets and outlets.
#[repr(C)]
pub struct PinklabPorts {
    has_left_signal_control: bool,
    has_signal_inlet: bool,
    has_float_inlet: bool,
    signal_outlets: c_int,
    has_message_outlet: bool,
}

/// A signal inlet in one DSP graph. With no samples, there is none.
#[repr(C)]
pub struct PinklabInput {
    samples: *const t_sample,
    length: c_int,
    channels: c_int,
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn pinklab_pd_traits(name: *const c_char) -> PinklabTraits {
    let name = unsafe { text(name) };
    let takes_audio =
        catalog::find(name).is_some_and(|entry| matches!(entry.kind, Kind::Filter | Kind::Meter));
    PinklabTraits { has_signals: name.ends_with('~'), takes_audio }
}

/// What Pd is like when a box is made.
#[repr(C)]
pub struct PinklabHost {
    pub rate: f64,
    pub is_multichannel: bool,
    /// Whether DSP is on.
    pub is_running: bool,
    pub is_batch: bool,
}

/// Makes an object, or gives null. `pinklab_pd_send_output` must follow, once it has its inlets and outlets.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pinklab_pd_new(
    name: *const c_char,
    argc: c_int,
    argv: *const t_atom,
    host: PinklabHost,
    owner: *mut c_void,
    calls: &'static PinklabCalls,
) -> Option<Box<PinklabPdObject>> {
    let (entry, owner) = (catalog::find(unsafe { text(name) })?, Owner { pointer: owner, calls });
    let create = || {
        let mut atoms = unsafe { from_pd(null(), argc, argv) };
        parser::truncate_arguments(&(entry.class.defaults)().specs(), &mut atoms);
        let PinklabHost { rate, is_multichannel, is_running, is_batch } = host;
        let mode = if is_batch { HostMode::Batch } else { HostMode::Live };
        let setup = Setup { is_running, mode, ..Setup::offline(rate) };
        PdObject::create(entry, &atoms, setup, is_multichannel, owner)
    };
    let created = contain(create).unwrap_or_else(|| Err(entry.error(INTERNAL_FAULT)));
    match created {
        Ok(object) => Some(Box::new(PinklabPdObject(Placed { pointers: Pointers::NONE, object }))),
        Err(error) => {
            owner.deliver(&Outgoing::error(error));
            None
        }
    }
}

#[unsafe(no_mangle)]
pub extern "C" fn pinklab_pd_free(object: Option<Box<PinklabPdObject>>) {
    if let Some(object) = object {
        object.0.object.delivery.is_deleted.set(true);
        contain(|| drop(object));
    }
}

#[unsafe(no_mangle)]
pub extern "C" fn pinklab_pd_ports(object: &PinklabPdObject) -> PinklabPorts {
    let ports = object.0.object.instance().ports();
    PinklabPorts {
        has_left_signal_control: ports.control == ControlInlet::LeftSignal,
        has_signal_inlet: ports.control == ControlInlet::RightSignal,
        has_float_inlet: ports.control == ControlInlet::RightFloat,
        signal_outlets: ports.signal_outlets as c_int,
        has_message_outlet: ports.has_message_outlet,
    }
}

/// Says where Pd stores the floats of the signal inlet that steers the object.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pinklab_pd_set_control_inlet(
    object: &mut PinklabPdObject,
    stored: *mut t_float,
) {
    object.0.object.inlet = unsafe { SignalInlet::new(stored) };
}

/// Runs an action on the object, and then delivers what that has left in the outbox.
unsafe fn act(
    object: *mut PinklabPdObject,
    action: impl FnOnce(&mut Instance, &mut Patch) -> Result<Option<Change>>,
) {
    let borrowed = unsafe { &mut (*object).0.object };
    borrowed.act(action);
    borrowed.retry_refused_rate();
    unsafe { empty_outbox(object) }
}

/// The patch may answer with calls of its own, or delete the object, so no reference to it is alive
/// while anything is delivered.
unsafe fn empty_outbox(object: *mut PinklabPdObject) {
    let object = unsafe { &mut (*object).0.object };
    if object.patch.outbox.is_empty() {
        return;
    }
    let owner = object.patch.owner;
    let delivery = object.delivery.clone();
    let is_control = object.instance().entry().kind == Kind::Control;
    let outbox = std::mem::take(&mut object.patch.outbox).into_iter();
    let (lines, messages): (Vec<_>, Vec<_>) =
        outbox.partition(|it| matches!(it, Outgoing::Console { .. }));
    let deliver = |all: &[Outgoing]| {
        for outgoing in all.iter().take_while(|_| !delivery.is_deleted.get()) {
            owner.deliver(outgoing);
        }
    };
    deliver(&lines);
    let Some(Outgoing::Message { receiver, .. }) = messages.first() else { return };
    let is_busy = match receiver {
        Some(_) => &delivery.is_sending_to_receiver,
        None => &delivery.is_sending_from_outlet,
    };
    if is_control && messages.len() == 1 {
        // A lone value may lead to another, as with [random].
        deliver(&messages);
    } else if !is_busy.replace(true) {
        deliver(&messages);
        is_busy.set(false);
    }
}

unsafe fn handle_message(object: *mut PinklabPdObject, atoms: &mut [Atom]) {
    unsafe {
        parser::truncate_message(&(*object).0.object.integer_params, atoms);
        act(object, |instance, patch| instance.handle_message(atoms, patch));
    }
}

/// Takes any message to the left inlet, and posts its error if it is refused.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pinklab_pd_message(
    object: *mut PinklabPdObject,
    selector: *const c_char,
    argc: c_int,
    argv: *const t_atom,
) {
    unsafe { handle_message(object, &mut from_pd(selector, argc, argv)) }
}

/// A float in the right inlet, where that takes no signal. It sets the first parameter.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pinklab_pd_right_float(object: *mut PinklabPdObject, value: t_float) {
    unsafe { handle_message(object, &mut [Atom::Number(as_typed(value))]) }
}

/// Sends what the object has to say. The shim calls it from the clock that `send_output_soon` sets.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pinklab_pd_send_output(object: *mut PinklabPdObject) {
    unsafe { act(object, |instance, patch| instance.send_output(patch).map(|()| None)) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn pinklab_pd_tick(object: *mut PinklabPdObject) {
    unsafe { act(object, |instance, patch| instance.tick(patch).map(|()| None)) }
}

/// Takes the inputs of a new DSP graph, and gives the number of channels of each output.
#[unsafe(no_mangle)]
pub extern "C" fn pinklab_pd_set_inputs(
    object: &mut PinklabPdObject,
    left: PinklabInput,
    right: PinklabInput,
    overlap: c_int,
) -> c_int {
    let [left, right] = [left, right]
        .map(|input| Source::new(input.samples, input.length as usize, input.channels as usize));
    let Placed { pointers, object } = &mut object.0;
    (pointers.audio, pointers.control) = match object.instance().ports().control {
        ControlInlet::LeftSignal => (Source::NONE, left),
        _ if object.instance().entry().kind == Kind::Generator => (Source::NONE, right),
        _ => (left, right),
    };
    pointers.channels = object.set_input(left.channels, overlap as usize);
    pointers.channels as c_int
}

/// `main` and `side` are null where there is no such outlet.
#[unsafe(no_mangle)]
pub extern "C" fn pinklab_pd_set_outputs(
    object: &mut PinklabPdObject,
    main: *mut t_sample,
    side: *mut t_sample,
    length: c_int,
) {
    object.0.pointers = Pointers { main, side, length: length as usize, ..object.0.pointers };
}

/// Designs for the graph's rate, which counts the samples of all blocks that overlap. Pd sends messages
/// once in a `tick` of samples. False means that the outputs must be silent.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pinklab_pd_set_rate(
    object: *mut PinklabPdObject,
    rate: f64,
    overlap: c_int,
    tick: c_int,
) -> bool {
    let placed = unsafe { &mut (*object).0 };
    placed.object.timing =
        Timing { rate: rate / 1000.0, span: placed.pointers.length.max(tick as usize) };
    let is_designed = placed.object.set_rate(rate / f64::from(overlap));
    unsafe { empty_outbox(object) };
    is_designed
}

/// A routine's place in Pd's DSP chain, as the shim has `dsp_add` fill it. Pd reads the chain in order,
/// so what is here is in the cache already.
#[repr(C)]
pub struct Link {
    pub routine: usize,
    pub object: *mut PinklabPdObject,
    /// The main output, and how many samples it has in all.
    pub output: *mut t_sample,
    pub count: usize,
    /// The voices of an object at rest as a bare source. At first these are two zeros, which are never
    /// read.
    pub voices: BareVoices,
}

// The shim gives `dsp_add` five words, which follow the routine.
const _: () = assert!(size_of::<Link>() == 6 * size_of::<usize>());

/// The perform routine of every object. It tries the fast path of an object at rest first.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pinklab_pd_perform(chain: *mut t_int) -> *mut t_int {
    let link = chain.cast::<Link>();
    // SAFETY: Pd calls this only for the graph that gave the object its vectors.
    unsafe {
        let Link { object, output, count, .. } = *link;
        let Placed { object, pointers } = &mut (*object).0;
        if output.is_null()
            || !object.play_at_rest(&(*link).voices, from_raw_parts_mut(output, count))
        {
            (*link).voices = object.perform(Buffers::new(pointers));
        }
        link.add(1).cast()
    }
}
