//! Flags, arguments and messages, good and bad.

use crate::engine::object::Setup;
use crate::objects::catalog::{CATALOG, find};
use crate::params::atom::Atom;
use crate::testing::{examples, make, play, seeded};
use proptest::prelude::*;

fn summary(name: &'static str, arguments: &str) -> String {
    make(name, 48e3, arguments).0.summary()
}

#[test]
fn flags_come_before_or_after_positional_arguments_and_agree_with_messages() {
    let wanted = "kasdin~: rate 48000, alpha -1.5, poles 7, level -20, seed 1, ch 1, mode kasdin";
    for arguments in ["-level -20 -alpha -1.5 -poles 7", "-level -20 -1.5 7", "-1.5 -level -20 7"] {
        assert_eq!(summary("kasdin", arguments), wanted);
    }
    let mut posted = make("kasdin", 48e3, "");
    ["level -20", "-1.5", "poles 7"].iter().for_each(|message| posted.set(message).unwrap());
    assert_eq!(posted.0.summary(), wanted);
}

#[test]
fn continuous_values_are_clamped_quietly() {
    assert!(summary("kasdin", "9").contains("alpha 2,"));
    assert!(summary("pinkish", "2 -1 0.5 0 0 0 -band 6 7").contains("gains 1 0 0.5 0 0 1,"));
}

#[test]
fn a_bad_argument_makes_one_error_that_names_it_and_keeps_the_default() {
    for (name, arguments, error) in [
        ("pink", "-ch", "pink~: ch needs a value: use a whole number from 1 to 1024"),
        ("pink", "-ch 1e+09", "pink~: bad ch '1000000000': use a whole number from 1 to 1024"),
        (
            "pink",
            "-mode red",
            "pink~: bad mode 'red': use auto, split, quick, fine, baker or kellet",
        ),
        (
            "pink",
            "-level 84",
            "pink~: bad level '84': use 0 or less (dB below full scale: [env~] reads 100 + level), or raw",
        ),
        (
            "pink",
            "-alpha 2 3",
            "pink~: unknown flag 'alpha': use octaves, level, lufs, dba, seed, ch, mode, highpass, lowpass, notch, notchwidth or correlation",
        ),
        ("pink", "40 2", "pink~: extra argument '2': use only octaves"),
        (
            "voss",
            "31",
            "voss~: bad rows '31': use a whole number from 1 to 30, or 0 for the default",
        ),
        (
            "trammell",
            "5.5",
            "trammell~: bad stages '5.5': use a whole number from 5 to 8, or 0 for the default",
        ),
        (
            "kasdin",
            "nan",
            "kasdin~: bad alpha 'NaN': use a number from -2 to 2, or violet, blue, white, pink, brown or red",
        ),
        ("pinkish", "1 1", "pinkish~: bad gains '1 1': use 6 numbers from 0 to 1"),
        (
            "pinkish",
            "-band 7 1",
            "pinkish~: bad band '7 1': use a band from 1 to 6, then a gain from 0 to 1",
        ),
    ] {
        let arguments = format!("{arguments} -seed 1");
        let (made, errors) =
            find(name).unwrap().create(&Atom::split(&arguments), Setup::offline(48e3)).unwrap();
        assert_eq!(errors.iter().map(ToString::to_string).collect::<Vec<_>>(), [error]);
        assert_eq!(made.summary(), summary(name, ""));
    }
}

fn any_word() -> impl Strategy<Value = String> {
    let names = CATALOG.iter().flat_map(|entry| {
        let names = (entry.class.defaults)().specs().into_iter().map(|spec| spec.name.to_owned());
        names.chain(examples(entry, |name| name == "mode").into_iter().map(|mode| mode[5..].into()))
    });
    let odd = ["raw", "pink", "-", "é", "nan", "inf"].map(String::from);
    let names = prop::sample::select(names.chain(odd).collect::<Vec<_>>());
    prop_oneof![
        names.clone(),
        names.prop_map(|name| format!("-{name}")),
        (-3..40i32).prop_map(|whole| whole.to_string()),
        prop::num::f64::ANY.prop_map(|number| format!("{number:e}")),
    ]
}

proptest! {
    #![proptest_config(seeded(3000))]

    #[test]
    fn any_words_are_obeyed_or_refused_in_one_short_line(index in 0..CATALOG.len(), words in prop::collection::vec(any_word(), 0..5)) {
        let (entry, text) = (&CATALOG[index], words.join(" "));
        let (made, mut errors) = entry.create(&Atom::split(&text), Setup::offline(48e3)).unwrap();
        let (before, mut generator) = (made.summary(), crate::Generator(made));
        generator.render(&mut [0.0; 10]);
        if let Err(error) = generator.set(&text) {
            prop_assert_eq!(generator.0.summary(), before);
            errors.push(error);
        }
        let is_silent = generator.0.ports().signal_outlets == 0;
        prop_assert!(is_silent || play(&mut generator, 200).iter().all(|sample| sample.is_finite()));
        for error in errors.iter().map(ToString::to_string) {
            prop_assert!(error.starts_with(entry.name) && error.contains(": use ") && error.len() < 300, "{error}");
        }
    }
}

#[test]
fn a_loudness_that_cannot_be_met_is_refused_however_its_flag_is_spelt() {
    for flag in ["-lufs", "--lufs", "-dba", "--dba"] {
        let error = crate::Generator::new("kasdin", 48e3, &format!("2 {flag} -20")).unwrap_err();
        assert!(error.to_string().contains("would take the RMS over its limit"), "{flag}: {error}");
    }
}
