use super::faulty::faulty;
use super::generator::*;
use super::guarded::Guarded;
use super::handle::PinklabGenerator;
use super::status::{PinklabStatus, pinklab_last_error, status_of};
use crate::engine::object::Entry;
use crate::objects::catalog;
use crate::testing::{assert_no_allocation, make, play};
use std::ffi::CStr;
use std::mem::MaybeUninit;
use std::ptr::{null, null_mut};

fn last_error() -> String {
    unsafe { CStr::from_ptr(pinklab_last_error()) }.to_str().unwrap().into()
}

type Constructor =
    unsafe extern "C" fn(f64, *const libc::c_char, *mut *mut PinklabGenerator) -> PinklabStatus;
type Perform = fn(*mut PinklabGenerator, *mut f32, usize) -> PinklabStatus;

const EXPORTS: [(&str, Constructor, Perform); 7] = [
    ("pink", pinklab_pink_new, |g, out, n| unsafe { pinklab_pink_perform(g, out, n) }),
    ("voss", pinklab_voss_new, |g, out, n| unsafe { pinklab_voss_perform(g, out, n) }),
    ("kasdin", pinklab_kasdin_new, |g, out, n| unsafe {
        pinklab_kasdin_perform(g, null(), out, n)
    }),
    ("trammell", pinklab_trammell_new, |g, out, n| unsafe {
        pinklab_trammell_perform(g, out, null_mut(), n)
    }),
    ("pinkish", pinklab_pinkish_new, |g, out, n| unsafe { pinklab_pinkish_perform(g, out, n) }),
    ("colornoise", pinklab_colornoise_new, |g, out, n| unsafe {
        pinklab_colornoise_perform(g, null(), out, n)
    }),
    ("pinkloop", pinklab_pinkloop_new, |g, out, n| unsafe { pinklab_pinkloop_perform(g, out, n) }),
];

fn new(constructor: Constructor, arguments: &CStr) -> *mut PinklabGenerator {
    let mut generator = null_mut();
    assert_eq!(unsafe { constructor(48e3, arguments.as_ptr(), &mut generator) }, PinklabStatus::Ok);
    generator
}

#[test]
fn every_generator_plays_its_stream_as_floats_and_doubles() {
    assert_eq!(
        EXPORTS.map(|export| export.0),
        *catalog::generators().map(Entry::bare_name).collect::<Vec<_>>()
    );
    for (name, constructor, perform) in EXPORTS {
        let wanted = play(&mut make(name, 96e3, "-ch 2 -level -20"), 200);
        let (generator, mut floats, mut doubles) =
            (new(constructor, c"-seed 1"), [0.0; 400], [0.0; 400]);
        unsafe {
            assert_eq!(pinklab_set(generator, c"ch 2".as_ptr()), PinklabStatus::Ok);
            assert_eq!(pinklab_set_number(generator, c"level".as_ptr(), -20.0), PinklabStatus::Ok);
            assert_eq!(pinklab_set_rate(generator, 96e3), PinklabStatus::Ok);
            assert_eq!(pinklab_channels(generator), 2);
            assert_no_allocation(|| {
                assert_eq!(perform(generator, floats.as_mut_ptr(), 200), PinklabStatus::Ok)
            });
            pinklab_set(generator, c"seed 1".as_ptr());
            assert_eq!(
                pinklab_perform_double(generator, null(), doubles.as_mut_ptr(), null_mut(), 200),
                PinklabStatus::Ok
            );
            pinklab_free(generator);
        }
        assert!(floats[..] == wanted && doubles == floats.map(f64::from), "{name}");
    }
}

#[test]
fn each_parameter_of_the_header_glides_the_one_of_its_name() {
    use PinklabParameter::*;
    let parameters =
        [Level, Alpha, Highpass, Lowpass, Notch, Notchwidth, Correlation, Pivot, Corner, Freq];
    let names = "level alpha highpass lowpass notch notchwidth correlation pivot corner freq";
    for (parameter, name) in parameters.into_iter().zip(names.split(' ')) {
        let (mut sequence, parameter) = (null_mut(), MaybeUninit::new(parameter));
        unsafe {
            pinklab_pinkrandom_new(null(), &mut sequence);
            assert_eq!(pinklab_glide(sequence, parameter, 1.0, 1.0), PinklabStatus::Refused);
            pinklab_free(sequence);
        }
        assert!(last_error().contains(&format!("cannot glide {name}:")));
    }
    let (pink, level) = (new(pinklab_pink_new, c"-seed 1"), || MaybeUninit::new(Level));
    let mut output = [0.0; 64];
    assert_no_allocation(|| unsafe {
        assert_eq!(pinklab_glide(pink, level(), -30.0, 0.0), PinklabStatus::Ok);
        assert_eq!(pinklab_glide(null_mut(), level(), -20.0, 0.0), PinklabStatus::Null);
        let unknown = std::mem::transmute::<i32, MaybeUninit<PinklabParameter>>(-1);
        assert_eq!(pinklab_glide(pink, unknown, -20.0, 0.0), PinklabStatus::Refused);
        pinklab_pink_perform(pink, output.as_mut_ptr(), 64);
    });
    assert!(output[..] == play(&mut make("pink", 48e3, "-level -30"), 64));
    unsafe { pinklab_free(pink) };
}

#[test]
fn the_alpha_signal_may_share_the_outputs_memory() {
    let [apart, shared] = [0, 1].map(|_| new(pinklab_kasdin_new, c"-seed 1"));
    let alpha: Vec<f32> = (0..1000).map(|n| n as f32 / 500.0).collect();
    let (mut output, mut both) = (vec![0.0; 1000], alpha.clone());
    assert_no_allocation(|| unsafe {
        pinklab_kasdin_perform(apart, alpha.as_ptr(), output.as_mut_ptr(), 1000);
        let both = both.as_mut_ptr();
        pinklab_kasdin_perform(shared, both, both, 1000);
    });
    assert!(output == both && output != play(&mut make("kasdin", 48e3, ""), 1000));
    [apart, shared].into_iter().for_each(|generator| unsafe { pinklab_free(generator) });
}

#[test]
fn misuse_is_a_status_and_a_message() {
    use PinklabStatus::{Null, Refused, WrongKind};
    let (pink, trammell) = (new(pinklab_pink_new, c""), new(pinklab_trammell_new, c""));
    let (mut output, mut bits) = ([0.0; 4], [0.0; 4]);
    let output = output.as_mut_ptr();
    unsafe {
        assert_no_allocation(|| {
            for (_, _, perform) in EXPORTS {
                assert_eq!(
                    [perform(null_mut(), output, 4), perform(pink, null_mut(), 4)],
                    [Null; 2]
                );
            }
            assert_eq!(pinklab_voss_perform(pink, output, 4), WrongKind);
            assert_eq!(pinklab_trammell_perform(trammell, output, bits.as_mut_ptr(), 4), WrongKind);
            assert_eq!(pinklab_perform_double(pink, &0.0, &mut 0.0, null_mut(), 1), WrongKind);
            assert_eq!(pinklab_pink_perform(pink, output, usize::MAX), Refused);
        });
        assert_eq!(
            [
                pinklab_set(pink, null()),
                pinklab_set_rate(null_mut(), 48e3),
                pinklab_pink_new(48e3, null(), null_mut())
            ],
            [Null; 3]
        );
        assert_eq!(pinklab_channels(null()), 0);
        for rate in [0.0, -1.0, f64::NAN] {
            let mut handle = pink;
            assert_eq!(
                (pinklab_pink_new(rate, null(), &mut handle), handle),
                (Refused, null_mut())
            );
            assert_eq!(pinklab_set_rate(pink, rate), Refused);
            assert_eq!(
                last_error(),
                format!("pink~: bad sample rate {rate}: use 1 to 10000000 Hz")
            );
        }
        [pink, trammell, null_mut()].into_iter().for_each(|generator| pinklab_free(generator));
    }
}

#[test]
fn a_panic_stops_at_the_boundary() {
    assert_eq!(status_of(|| panic!("on purpose")), PinklabStatus::Internal);
    assert!(last_error().contains("internal fault"));
}

#[test]
fn after_a_panic_a_handle_plays_silence_and_says_why() {
    let mut handle = PinklabGenerator(Guarded::new(faulty("pink", 0)));
    for _ in 0..3 {
        let mut output = [1.0; 4];
        let status = unsafe { pinklab_pink_perform(&mut handle, output.as_mut_ptr(), 4) };
        assert_eq!((status, output), (PinklabStatus::Internal, [0.0; 4]));
    }
}

#[test]
fn buffers_that_partly_overlap_are_refused_and_left_alone() {
    let (kasdin, trammell) =
        (new(pinklab_kasdin_new, c"-ch 2"), new(pinklab_trammell_new, c"-ch 2 -bits"));
    for offset in -250..=250 {
        let mut memory = [0.5; 1000];
        unsafe {
            let output = memory.as_mut_ptr().add(400);
            let bits = pinklab_trammell_perform(trammell, output, output.offset(offset), 100);
            assert_eq!(bits == PinklabStatus::Ok, offset.abs() >= 200, "{offset}");
            let alpha = pinklab_kasdin_perform(kasdin, output.offset(offset), output, 100);
            let is_allowed = offset == 0 || !(-99..200).contains(&offset);
            assert_eq!(alpha == PinklabStatus::Ok, is_allowed, "{offset}");
            assert!(is_allowed || memory == [0.5; 1000] && last_error().contains("overlap"));
        }
    }
    [kasdin, trammell].into_iter().for_each(|generator| unsafe { pinklab_free(generator) });
}

#[test]
fn the_tilt_the_lfo_and_the_sequence_are_those_of_rust() {
    let input = play(&mut make("pink", 48e3, "-ch 2"), 100);
    let (mut wanted, mut found, mut filter) = (input.clone(), input.clone(), null_mut());
    crate::Tilt::new(48e3, 2, "-1").unwrap().process(&mut wanted);
    unsafe {
        assert_eq!(pinklab_pinktilt_new(48e3, 0, null(), &mut filter), PinklabStatus::Refused);
        pinklab_pinktilt_new(48e3, 2, c"-1".as_ptr(), &mut filter);
        let both = found.as_mut_ptr();
        assert_eq!(
            pinklab_pinktilt_perform(filter, null(), null(), both, 100),
            PinklabStatus::Null
        );
        assert_no_allocation(|| _ = pinklab_pinktilt_perform(filter, both, null(), both, 100));
        assert_eq!(found, wanted);
        pinklab_free(filter);

        let (lfo, mut random) = (new(pinklab_pinklfo_new, c"500 -seed 1"), null_mut());
        crate::Lfo::new(48e3, "500 -seed 1").unwrap().render(&mut wanted);
        pinklab_pinklfo_perform(lfo, null(), found.as_mut_ptr(), 200);
        assert_eq!(found, wanted);
        pinklab_pinkrandom_new(c"12 -seed 1".as_ptr(), &mut random);
        pinklab_pinkrandom_perform(random, found.as_mut_ptr(), 200);
        assert!(crate::Sequence::new("12 -seed 1").unwrap().take(200).eq(found));
        [lfo, random].into_iter().for_each(|handle| pinklab_free(handle));
    }
}

#[test]
fn the_meter_is_that_of_rust() {
    use super::meter::*;
    let (samples, mut wanted) =
        (play(&mut make("pink", 48e3, ""), 200_000), crate::Meter::new(48e3).unwrap());
    wanted.keep_histogram(true);
    wanted.feed(&samples);
    let (mut meter, mut value, mut hz, mut db, mut count) =
        (null_mut(), 0.0, [0.0; 80], [0.0; 80], 80);
    unsafe {
        pinklab_meter_new(48e3, &mut meter);
        pinklab_meter_keep_histogram(meter, 1);
        assert!(
            pinklab_meter_figure(meter, c"slope".as_ptr(), &mut value) == PinklabStatus::Ok
                && value.is_nan()
        );
        assert_no_allocation(|| _ = pinklab_meter_feed(meter, samples.as_ptr(), samples.len()));
        pinklab_meter_figure(meter, c"lufs".as_ptr(), &mut value);
        assert_eq!(value, wanted.reading().unwrap().lufs);
        pinklab_meter_bands(meter, hz.as_mut_ptr(), db.as_mut_ptr(), &mut count);
        assert!(hz.into_iter().zip(db).take(count).eq(wanted.bands()));
        pinklab_meter_histogram(meter, db.as_mut_ptr(), 80);
        assert_eq!(db[..], wanted.histogram(80));
        assert_eq!(
            pinklab_meter_figure(meter, c"frob".as_ptr(), &mut value),
            PinklabStatus::Refused
        );
        assert_eq!(pinklab_meter_set_range(meter, 100.0, 150.0), PinklabStatus::Refused);
        assert_eq!(pinklab_meter_feed(meter, null(), 1), PinklabStatus::Null);
        pinklab_meter_free(meter);
    }
}
