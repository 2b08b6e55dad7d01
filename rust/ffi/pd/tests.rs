use super::exports::*;
use super::object::{PdObject, Rest};
use super::patch::{Owner, PinklabAtom, PinklabCalls};
use crate::api;
use crate::engine::object::signals::Slices;
use crate::engine::object::{ControlInlet, HostMode, Instance, Kind, Setup};
use crate::ffi::buffers::{Buffers, Pointers, Source};
use crate::ffi::faulty::faulty;
use crate::objects::catalog;
use crate::params::atom::Atom;
use crate::testing::{assert_no_allocation, examples};
use libc::{c_char, c_int, c_void};
use std::ffi::CStr;
use std::ptr::{null, null_mut};

/// A console that is a list of errors and calls to send output, and a patch that has nothing else.
static CALLS: PinklabCalls = {
    unsafe extern "C" fn post(errors: *mut c_void, is_error: bool, text: *const c_char) {
        let text = unsafe { CStr::from_ptr(text) }.to_string_lossy().into_owned();
        unsafe { &mut *errors.cast::<Vec<String>>() }.extend(is_error.then_some(text));
    }
    extern "C" fn has_receiver(_: *const c_char) -> bool {
        false
    }
    extern "C" fn send(_: *mut c_void, _: *const c_char, _: c_int, _: *const PinklabAtom) {}
    extern "C" fn array(_: *const c_char, _: *mut c_int) -> *mut pd_sys::t_word {
        null_mut()
    }
    extern "C" fn set_timer(_: *mut c_void, _: f64) {}
    unsafe extern "C" fn send_output_soon(errors: *mut c_void) {
        if let Some(errors) = unsafe { errors.cast::<Vec<String>>().as_mut() } {
            errors.push("output".into());
        }
    }
    extern "C" fn now() -> f64 {
        0.0
    }
    extern "C" fn ignore(_: *mut c_void) {}
    PinklabCalls {
        post,
        has_receiver,
        send,
        array,
        set_timer,
        rebuild_soon: ignore,
        now,
        send_output_soon,
    }
};

/// An object in a DSP chain of its own, as the shim would put it there.
struct Chain {
    object: Box<PinklabPdObject>,
    /// The words of its link.
    words: [usize; 6],
    /// The object's output, which is its audio input too.
    samples: Vec<f32>,
    /// Where its control inlet stores a float.
    stored: Box<f32>,
}

impl Chain {
    fn new(instance: Instance, length: usize, console: *mut Vec<String>) -> Self {
        let has_control = instance.ports().control != ControlInlet::None;
        let has_audio = instance.entry().kind == Kind::Filter;
        let channels = instance.channels();
        let object =
            PdObject::new(instance, true, Owner { pointer: console.cast(), calls: &CALLS });
        let mut object = Box::new(PinklabPdObject(Placed { pointers: Pointers::NONE, object }));
        let (mut samples, mut stored) = (vec![0.0; length * channels], Box::new(0.0));
        let output = samples.as_mut_ptr();
        let pointers = &mut object.0.pointers;
        *pointers = Pointers { main: output, length, channels, ..Pointers::NONE };
        if has_audio {
            pointers.audio = Source::new(output, length, channels);
        }
        if has_control {
            pointers.control = Source::new(&raw const *stored, 1, 1);
            unsafe { pinklab_pd_set_control_inlet(&mut object, &raw mut *stored) };
        }
        let address = (&raw mut *object).expose_provenance();
        let words = [0, address, output.expose_provenance(), samples.len(), 0, 0];
        let mut chain = Self { object, words, samples, stored };
        unsafe { pinklab_pd_send_output(&raw mut *chain.object) };
        chain
    }

    fn perform(&mut self) {
        self.samples.fill(0.5);
        unsafe { pinklab_pd_perform(self.words.as_mut_ptr().cast()) };
    }

    fn route(&self) -> &'static str {
        match self.object.0.object.rest {
            Rest::No => "changing",
            Rest::Bare(_) => "bare",
            Rest::Buffered(..) => "buffered",
            Rest::Generating => "alone",
            Rest::Filtering => "fed",
        }
    }
}

/// Each route that a block can take once its object is at rest: an object, its arguments, and the length
/// of its blocks.
const ROUTES: [(&str, &str, usize, &str); 14] = [
    ("pink", "", 64, "bare"),
    ("kasdin", "", 64, "bare"),
    ("pink", "", 16, "buffered"),
    ("pink", "-ch 8", 16, "buffered"),
    ("pink", "", 1024, "buffered"),
    ("colornoise", "", 1, "alone"),
    ("colornoise", "-ch 3", 16, "alone"),
    ("pinkloop", "", 64, "alone"),
    ("pinklfo", "", 64, "alone"),
    ("pinklfo", "1000 -ch 2", 1024, "alone"),
    ("pinktilt", "", 16, "fed"),
    ("pinktilt", "", 64, "fed"),
    ("pinktilt", "", 1024, "fed"),
    ("trammell", "-bits", 64, "changing"),
];

#[test]
fn no_route_allocates_and_each_plays_what_a_program_would() {
    for (name, arguments, length, route) in ROUTES {
        let create = || {
            let mut instance = api::create(name, 48e3, arguments).unwrap();
            let _ = instance.set("seed 1");
            instance
        };
        let (mut chain, mut program) = (Chain::new(create(), length, null_mut()), create());
        let takes_floats = program.ports().control == ControlInlet::RightSignal;
        for block in 0..(4096 / length).max(8) {
            // This one is written out as text on its way.
            if takes_floats && block == 3 {
                *chain.stored = 1e-5;
                program.set("alpha 1e-5").unwrap();
            }
            assert_no_allocation(|| chain.perform());
            if block == 0 {
                unsafe { pinklab_pd_send_output(&raw mut *chain.object) };
            }
            let mut wanted = vec![0.5; chain.samples.len()];
            program.process(&mut Slices::new(&mut wanted, program.channels()));
            assert!(chain.samples == wanted, "{name} {arguments}, block {block}");
        }
        assert!(chain.route() == route, "{name} {arguments}");
    }
}

#[test]
fn a_panic_on_any_route_brings_silence_for_good_and_one_error() {
    let routes = [
        ("pink", 64, "bare"),
        ("pink", 63, "buffered"),
        ("voss", 64, "alone"),
        ("pinktilt", 64, "fed"),
    ];
    for (name, length, route) in routes {
        // In the first block, and in one at rest.
        for good_blocks in [0, 3] {
            let mut errors = Vec::new();
            let mut chain = Chain::new(faulty(name, good_blocks), length, &raw mut errors);
            for played in 0..good_blocks + 3 {
                assert!(played != good_blocks || played == 0 || chain.route() == route);
                chain.perform();
                assert_eq!(chain.samples[0], if played < good_blocks { 1.0 } else { 0.0 });
                if played >= good_blocks {
                    unsafe {
                        pinklab_pd_send_output(&raw mut *chain.object);
                        pinklab_pd_message(&raw mut *chain.object, c"seed".as_ptr(), 0, null());
                    }
                }
            }
            let fault =
                format!("{name}~: internal fault, so it is silent from now on: please report it");
            assert_eq!(errors, ["output", &fault]);
        }
    }
}

#[test]
fn no_message_that_comes_with_a_restart_makes_the_next_blocks_allocate() {
    let entries = catalog::generators().chain(catalog::find("pinklfo"));
    for entry in entries {
        let owner = Owner { pointer: null_mut(), calls: &CALLS };
        let mut object = PdObject::create(
            entry,
            &Atom::split("-ch 2"),
            Setup { mode: HostMode::Live, ..Setup::offline(48e3) },
            true,
            owner,
        )
        .unwrap();
        let mut messages =
            examples(entry, |name| !["ch", "length", "crest", "preset", "wait"].contains(&name));
        messages.extend(["seed 3", "seed 4 30", "restart 10", "lowpass 0"].map(String::from));
        let mut samples = vec![0.0; 2 * 4096];
        let pointers =
            Pointers { main: samples.as_mut_ptr(), length: 4096, channels: 2, ..Pointers::NONE };
        for (index, message) in messages.iter().enumerate() {
            for text in [message.as_str(), "restart"]
                .into_iter()
                .take(1 + index % 2)
                .chain([message.as_str()])
            {
                object.act(|instance, patch| instance.handle_message(&Atom::split(text), patch));
            }

            assert_no_allocation(|| _ = object.perform(unsafe { Buffers::new(&pointers) }));
        }
        assert!(samples.iter().any(|&sample| sample != 0.0), "{}", entry.name);
    }
}

#[test]
fn a_float_is_the_shortest_decimal_that_names_it() {
    for bits in (0..u32::MAX).step_by(4099) {
        let number = f32::from_bits(bits);
        let (found, text) = (super::atoms::as_typed(number), format!("{number:e}"));
        // Two decimals of that length may be equally near.
        assert!(
            found as f32 == number && format!("{found:e}").len() == text.len() || number.is_nan(),
            "{text}"
        );
    }
}
