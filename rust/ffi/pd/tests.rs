use super::exports::*;
use super::object::PdObject;
use super::patch::{Owner, PinklabCalls, PinklabWord};
use crate::control::word::Word;
use crate::ffi::buffers::{Buffers, Pointers};
use crate::ffi::tests::faulty;
use crate::objects::catalog;
use crate::testing::{assert_no_allocation, examples};
use libc::{c_char, c_int, c_void};
use std::ffi::CStr;
use std::ptr::{null, null_mut};

/// A console that is a list of errors and calls for news, and a patch that has nothing else.
static CALLS: PinklabCalls = {
    unsafe extern "C" fn post(errors: *mut c_void, is_error: bool, text: *const c_char) {
        let text = unsafe { CStr::from_ptr(text) }.to_string_lossy().into_owned();
        unsafe { &mut *errors.cast::<Vec<String>>() }.extend(is_error.then_some(text));
    }
    extern "C" fn has_receiver(_: *const c_char) -> bool {
        false
    }
    extern "C" fn send(_: *mut c_void, _: *const c_char, _: c_int, _: *const PinklabWord) {}
    extern "C" fn array(_: *const c_char, _: *mut c_int) -> *mut pd_sys::t_word {
        null_mut()
    }
    extern "C" fn set_timer(_: *mut c_void, _: f64) {}
    unsafe extern "C" fn send_news_soon(errors: *mut c_void) {
        if let Some(errors) = unsafe { errors.cast::<Vec<String>>().as_mut() } {
            errors.push("news".into());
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
        send_news_soon,
    }
};

#[test]
fn a_panic_while_playing_brings_silence_for_good_and_one_error() {
    // In the first block, and in one at rest.
    for good_blocks in [0, 3] {
        let (mut errors, mut block) = (Vec::<String>::new(), [1.0; 64]);
        let owner = Owner { pointer: (&raw mut errors).cast(), calls: &CALLS };
        let object = PdObject::new(faulty(good_blocks), true, owner);
        let mut object = PinklabPdObject(Placed {
            pointers: Pointers { channels: 1, ..Pointers::NONE },
            object,
        });
        let (object, output) = (&raw mut object, block.as_mut_ptr());
        unsafe {
            pinklab_pd_set_outputs(&mut *object, output, null_mut(), 64);
            let mut link = Link { routine: 0, object, output, count: 64, voices: None };
            for played in 0..good_blocks + 3 {
                output.write(0.5);
                pinklab_pd_perform((&raw mut link).cast());
                assert_eq!(output.read(), if played < good_blocks { 1.0 } else { 0.0 });
                if played >= good_blocks {
                    pinklab_pd_news(object);
                    pinklab_pd_message(object, c"seed".as_ptr(), 0, null());
                }
            }
        }
        let fault = "pink~: internal fault, so it is silent from now on: please report it";
        assert_eq!(errors, ["news", fault]);
    }
}

#[test]
fn no_message_that_comes_with_a_restart_makes_the_next_blocks_allocate() {
    let entries = catalog::generators().chain(catalog::find("pinklfo"));
    for entry in entries {
        let owner = Owner { pointer: null_mut(), calls: &CALLS };
        let mut object = PdObject::create(
            entry,
            &Word::split("-ch 2"),
            crate::engine::object::Setup::offline(48e3),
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
                object.act(|instance, patch| instance.handle_message(&Word::split(text), patch));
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
