//! The functions of `pinklab_pd.h`.

use super::atoms::{as_typed, text, words};
use super::object::{Arguments, PdObject, Routine};
use super::patch::{Owner, Patch, PinklabCalls};
use crate::control::error::Result;
use crate::control::parser;
use crate::control::word::Word;
use crate::engine::object::{ControlInlet, Instance, Kind};
use crate::ffi::buffers::{Pointers, Source};
use crate::ffi::guarded::{INTERNAL_FAULT, contain};
use crate::objects::catalog;
use libc::{c_char, c_int, c_void};
use pd_sys::{t_atom, t_float, t_int, t_sample};
use std::ptr::null;

/// An object's state, opaque to the shim.
pub struct PinklabPdObject(pub PdObject);

/// What all objects of a class have in common.
#[repr(C)]
pub struct PinklabTraits {
    has_signals: bool,
    /// Its left inlet is for sound, so Pd must fill a whole vector for it.
    takes_audio: bool,
}

/// An object's inlets and outlets.
#[repr(C)]
pub struct PinklabPorts {
    is_steered_on_the_left: bool,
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

/// A routine for `dsp_add`, whose arguments are the object, its main output and two zeros.
pub type PinklabRoutine = unsafe extern "C" fn(*mut t_int) -> *mut t_int;

#[unsafe(no_mangle)]
pub unsafe extern "C" fn pinklab_pd_traits(name: *const c_char) -> PinklabTraits {
    let name = unsafe { text(name) };
    let takes_audio =
        catalog::find(name).is_some_and(|entry| matches!(entry.kind, Kind::Filter | Kind::Meter));
    PinklabTraits { has_signals: name.ends_with('~'), takes_audio }
}

/// Null if it cannot be made. `pinklab_pd_news` must follow, once it has its inlets and outlets.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pinklab_pd_new(
    name: *const c_char,
    argc: c_int,
    argv: *const t_atom,
    rate: f64,
    is_multichannel: bool,
    owner: *mut c_void,
    calls: &'static PinklabCalls,
) -> Option<Box<PinklabPdObject>> {
    let (entry, owner) = (catalog::find(unsafe { text(name) })?, Owner { pointer: owner, calls });
    let create = || {
        let mut words = unsafe { words(null(), argc, argv) };
        parser::truncate_arguments(&(entry.class.defaults)().specs(), &mut words);
        PdObject::create(entry, &words, rate, is_multichannel, owner)
    };
    let created = contain(create).unwrap_or_else(|| Err(entry.error(INTERNAL_FAULT)));
    created.map(|object| Box::new(PinklabPdObject(object))).map_err(|error| owner.error(error)).ok()
}

#[unsafe(no_mangle)]
pub extern "C" fn pinklab_pd_free(object: Option<Box<PinklabPdObject>>) {
    object.iter().for_each(|object| object.0.delivery.is_deleted.set(true));
    contain(|| drop(object));
}

#[unsafe(no_mangle)]
pub extern "C" fn pinklab_pd_ports(object: &PinklabPdObject) -> PinklabPorts {
    let ports = object.0.instance().ports();
    PinklabPorts {
        is_steered_on_the_left: ports.control == ControlInlet::LeftSignal,
        has_signal_inlet: ports.control == ControlInlet::RightSignal,
        has_float_inlet: ports.control == ControlInlet::RightFloat,
        signal_outlets: ports.signal_outlets as c_int,
        has_message_outlet: ports.has_message_outlet,
    }
}

/// Has the object act, and then sends its messages. The patch may answer those with calls of its
/// own, or delete the object, so no reference to it is alive by then.
unsafe fn act(
    object: *mut PinklabPdObject,
    action: impl FnOnce(&mut Instance, &mut Patch) -> Result<()>,
) {
    let (outbox, owner, delivery, kind) = {
        let object = unsafe { &mut (*object).0 };
        let outbox = object.act(action);
        object.retry_refused_rate();
        (outbox, object.owner, object.delivery.clone(), object.instance().entry().kind)
    };
    let Some(first) = outbox.first() else { return };
    // A lone value may lead to another, as with [random].
    let is_report = outbox.len() > 1 || kind != Kind::Control;
    let is_busy = Some(&delivery.is_busy[usize::from(first.is_for_outlet())]).filter(|_| is_report);
    if is_busy.is_some_and(|is_busy| is_busy.replace(true)) {
        return;
    }
    outbox
        .iter()
        .take_while(|_| !delivery.is_deleted.get())
        .for_each(|outgoing| owner.deliver(outgoing));
    if let Some(is_busy) = is_busy {
        is_busy.set(false);
    }
}

fn handle_message(instance: &mut Instance, words: &mut [Word], patch: &mut Patch) -> Result<()> {
    parser::truncate_message(instance.entry().class.defaults, words);
    instance.handle_message(words, patch)
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn pinklab_pd_message(
    object: *mut PinklabPdObject,
    selector: *const c_char,
    argc: c_int,
    argv: *const t_atom,
) {
    unsafe {
        act(object, |instance, patch| {
            handle_message(instance, &mut words(selector, argc, argv), patch)
        })
    }
}

/// A float in the right inlet, where that takes no signal.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pinklab_pd_right_float(object: *mut PinklabPdObject, value: t_float) {
    let set_first = |instance: &mut Instance, patch: &mut Patch| {
        let name = (instance.entry().class.defaults)().specs()[0].name;
        handle_message(instance, &mut [Word::Text(name), Word::Number(as_typed(value))], patch)
    };
    unsafe { act(object, set_first) }
}

/// To be called from a clock that a routine has set with `send_news_soon`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pinklab_pd_news(object: *mut PinklabPdObject) {
    unsafe { act(object, |instance, patch| instance.send_news(patch)) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn pinklab_pd_tick(object: *mut PinklabPdObject) {
    unsafe { act(object, |instance, patch| instance.tick(patch)) }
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
    let instance = object.0.instance();
    (object.0.pointers.audio, object.0.pointers.control) = match instance.ports().control {
        ControlInlet::LeftSignal => (Source::NONE, left),
        _ if instance.entry().kind == Kind::Generator => (Source::NONE, right),
        _ => (left, right),
    };
    object.0.with_instance(|instance| instance.set_input(left.channels, overlap as usize));
    object.0.pointers.channels = object.0.instance().channels();
    object.0.pointers.channels as c_int
}

/// Designs for the graph's rate. False means that its outputs must be silent.
#[unsafe(no_mangle)]
pub extern "C" fn pinklab_pd_set_rate(object: &mut PinklabPdObject, rate: f64) -> bool {
    object.0.set_rate(rate)
}

/// `main` and `side` are null where there is no such outlet.
#[unsafe(no_mangle)]
pub extern "C" fn pinklab_pd_set_outputs(
    object: &mut PinklabPdObject,
    main: *mut t_sample,
    side: *mut t_sample,
    length: c_int,
) -> PinklabRoutine {
    let pointers = Pointers { main, side, length: length as usize, ..object.0.pointers };
    match object.0.set_pointers(pointers) {
        Routine::General => perform,
        Routine::Short => perform_short,
        Routine::Block => perform_block,
        Routine::Blocks => perform_blocks,
    }
}

/// Defines a function for `dsp_add`. Pd calls it only for the graph that it was chosen for.
macro_rules! routine {
    ($name:ident, |$object:ident, $arguments:pat_param| $body:expr) => {
        unsafe extern "C" fn $name(chain: *mut t_int) -> *mut t_int {
            let place = chain.cast::<Arguments>();
            unsafe {
                let ($object, $arguments) =
                    (&mut (*(*place).object.cast::<PinklabPdObject>()).0, &mut *place);
                $body;
                place.add(1).cast()
            }
        }
    };
}
routine!(perform, |object, _| object.perform());
routine!(perform_short, |object, _| object.perform_short());
routine!(perform_block, |object, arguments| object.perform_block(arguments));
routine!(perform_blocks, |object, _| object.perform_blocks());
