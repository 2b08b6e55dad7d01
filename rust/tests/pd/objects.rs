//! The generators' inlets, messages and errors in Pd.

use crate::support::measuring::{assert_alphas, measure, watch_alpha};
use crate::support::pd::{Canvas, Patch, Pd, needs};
use crate::support::{generators, stream};

/// The console, without the marks and the one-off hint that Pd puts around errors.
fn said(console: &[String]) -> Vec<&str> {
    let lines =
        console.iter().filter(|line| !line.contains("you might be able to track this down"));
    lines.map(|line| line.trim_start_matches("error: ")).collect()
}

#[test]
fn a_bad_message_is_one_error_and_the_sound_goes_on() {
    let bad = [
        "level 6",
        "level loud",
        "mode",
        "mode 3",
        "ch 0",
        "seed x",
        "bang",
        "symbol x",
        "frob 1",
        "list 1 2 3",
        "print 1",
        "bits",
    ];
    for pd in Pd::all() {
        for generator in generators() {
            let mut patch = Patch::new(48e3);
            let object = patch.named("x", &format!("pinklab/{} -seed 3", generator.name));
            let ignored = patch.object("osc~ 440");
            patch.connect(ignored, 0, object, 0);
            patch.record(object, 0, "tape", 9600);
            bad.iter().for_each(|message| _ = patch.wait(0.01).send(&format!("x {message}")));
            patch.wait(0.2);
            let run = patch.run(pd);
            let errors: Vec<&str> = said(&run.console);
            assert_eq!(errors.len(), bad.len(), "{errors:#?}");
            assert!(
                errors
                    .iter()
                    .all(|error| error.starts_with(&generator.name) && error.contains(": use ")),
                "{errors:#?}"
            );
            assert!(run.tape("tape") == stream(&generator.name, 48e3, "-seed 3", 9600));
        }
    }
}

#[test]
fn a_bad_channel_flag_is_one_error_and_the_object_keeps_its_wires() {
    for pd in Pd::all() {
        for generator in generators() {
            let mut patch = Patch::new(48e3);
            let flags = ["-ch", "-ch 0", "-ch -3", "-ch foo", "-ch 1e+09"];
            for (index, flag) in flags.iter().enumerate() {
                let object = patch.object(&format!("pinklab/{} -seed 3 {flag}", generator.name));
                patch.record(object, 0, &format!("t{index}"), 640);
            }
            patch.wait(0.1);
            let run = patch.run(pd);
            assert_eq!(
                said(&run.console).iter().filter(|line| line.ends_with("from 1 to 1024")).count(),
                flags.len()
            );
            assert!((0..flags.len()).all(|index| run.tape(&format!("t{index}"))
                == stream(&generator.name, 48e3, "-seed 3", 640)));
        }
    }
}

#[test]
fn an_old_pd_gets_one_channel_and_the_reason() {
    needs!(Pd::Old.is_at_hand());
    let mut patch = Patch::new(48e3);
    patch.named("x", "pinklab/pink~ -ch 4");
    patch.wait(0.1).send("x ch 1").send("x ch 64").wait(0.1);
    let wanted = [4, 64]
        .map(|asked| format!("pink~: ch {asked} needs Pd 0.54 or later: this Pd gets 1 channel"));
    assert_eq!(said(&patch.run(Pd::Old).console), wanted);
}

#[test]
fn a_rate_with_no_design_is_silence_and_one_message() {
    for pd in Pd::singles() {
        let (mut patch, mut inside) = (Patch::new(48e3), Canvas::default());
        inside.named("block", "block~ 64 1 256");
        let (pink, writer) =
            (inside.object("pinklab/pink~"), inside.named("record", "tabwrite~ tape"));
        inside.connect(pink, 0, writer, 0);
        patch.subpatch("too-fast", &inside);
        patch.tape("tape", 20_000);
        patch
            .send("record bang")
            .wait(0.001)
            .send("pd dsp 0")
            .send("pd dsp 1")
            .wait(0.001)
            .send("block set 64 1 1")
            .wait(1.0);
        let run = patch.run(pd);
        let errors: Vec<&str> =
            said(&run.console).into_iter().filter(|line| line.starts_with("pink~")).collect();
        assert_eq!(errors, ["pink~: bad sample rate 12288000: use 1 to 10000000 Hz"]);
        let tape = run.tape("tape");
        assert!(
            tape[..16_384].iter().all(|&sample| sample == 0.0)
                && tape[16_384..].iter().all(|&sample| sample != 0.0)
        );
    }
}

#[test]
fn print_and_the_notices_say_what_is_playing() {
    let mut patch = Patch::new(44_100.0);
    patch.named("pink", "pinklab/pink~ -mode baker -seed 7");
    patch.named("kasdin", "pinklab/kasdin~ 1 5");
    patch
        .send("kasdin level raw")
        .send("kasdin 1.5")
        .send("pink 6")
        .send("pink 7")
        .send("pink print");
    let console = patch.run(Pd::any()).console;
    assert_eq!(
        console[0],
        "kasdin~: level raw is +2.5 dBFS here, and passes full scale: scale it down"
    );
    assert_eq!(console[1], "pink~: octaves acts in mode fine only");
    assert_eq!(console[2], "pink~: rate 44100, octaves 7, level -16, seed 7, ch 1, mode baker");
    assert!(console.iter().any(|line| line.contains("7017.732990353")));
}

#[test]
fn a_float_sets_the_first_parameter() {
    for (name, value) in [
        ("pink~", "6.5"),
        ("voss~", "4"),
        ("kasdin~", "-1.3"),
        ("trammell~", "7"),
        ("pinkish~", "1 0 1 0 1 0"),
    ] {
        let mut patch = Patch::new(48e3);
        let object = patch.named("x", &format!("pinklab/{name}"));
        patch.wait(0.1).send(&format!("x list {value}")).send("x seed 2");
        patch.record(object, 0, "tape", 640);
        patch.wait(0.1);
        assert!(
            patch.run(Pd::any()).tape("tape")
                == stream(name, 48e3, &format!("{value} -seed 2"), 640),
            "{name}"
        );
    }
}

#[test]
fn alpha_obeys_the_last_float_in_either_inlet_and_a_signal_above_all() {
    for pd in Pd::all() {
        let mut patch = Patch::new(48e3);
        let [by_floats, by_signal] =
            [0, 1].map(|_| patch.named("left", "pinklab/kasdin~ 0.5 -mode power -seed 1"));
        let (floats, signal) = (patch.object("receive right"), patch.named("right", "sig~ 2"));
        patch.connect(floats, 0, by_floats, 1);
        patch.connect(signal, 0, by_signal, 1);
        watch_alpha(&mut patch, by_floats, 0, "floats");
        watch_alpha(&mut patch, by_signal, 0, "signal");
        for message in [
            "left level -20",
            "right -1",
            "left alpha 1.5",
            "right -1",
            "right 1e+999",
            "left seed 2",
        ] {
            patch.send(message);
            measure(&mut patch);
        }
        let run = patch.run(pd);
        assert_alphas(run.numbers("floats:"), &[0.5, -1.0, 1.5, -1.0, -1.0, -1.0]);
        assert_alphas(run.numbers("signal:"), &[2.0, -1.0, -1.0, -1.0, -1.0, -1.0]);
    }
}

#[test]
fn the_last_float_counts_again_when_a_signal_is_disconnected() {
    for pd in Pd::all() {
        for block in [1, 64] {
            let mut inside = Canvas::default();
            let signal = inside.object("sig~ 2");
            let noise = inside.object("pinklab/kasdin~ 0.5 -mode power -seed 1");
            inside.connect(signal, 0, noise, 1);
            let floats = inside.object("receive right");
            inside.connect(floats, 0, noise, 1);
            inside.then(noise, "outlet~");
            inside.object(&format!("block~ {block}"));
            let mut patch = Patch::new(48e3);
            let subpatch = patch.subpatch("inside", &inside);
            watch_alpha(&mut patch, subpatch, 0, "alpha");
            let [connect, disconnect] = ["connect", "disconnect"]
                .map(|verb| format!("pd-inside {verb} {signal} 0 {noise} 1"));
            for message in [&disconnect, &connect, "right -1", &disconnect] {
                patch.wait(0.1).send(message);
                measure(&mut patch);
            }
            assert_alphas(patch.run(pd).numbers("alpha:"), &[0.5, 2.0, 2.0, -1.0]);
        }
    }
}

#[test]
fn a_float_in_the_right_inlet_is_an_alpha_message() {
    for pd in Pd::all() {
        for block in [1, 64] {
            let mut inside = Canvas::default();
            for (name, inlet) in [("float", 1), ("message", 0)] {
                let noise = inside.named("both", "pinklab/kasdin~ -seed 1");
                let floats = inside.object(&format!("receive {name}"));
                inside.connect(floats, 0, noise, inlet);
                let writer = inside.named("record", &format!("tabwrite~ {name}"));
                inside.connect(noise, 0, writer, 0);
            }
            inside.object(&format!("block~ {block}"));
            let mut patch = Patch::new(48e3);
            patch.subpatch("inside", &inside);
            ["float", "message"].into_iter().for_each(|name| patch.tape(name, 19_200));
            patch.send("record bang").wait(0.1).send("float -2").send("message -2").wait(0.1);
            patch.send("both alpha -1.9 2000").wait(0.1);
            patch.send("float 2").send("message 2").send("both alpha 0 50").wait(0.2);
            let run = patch.run(pd).quiet();
            assert!(run.tape("float") == run.tape("message"), "{pd:?}, blocks of {block}");
        }
    }
}

#[test]
fn a_float_in_the_right_inlet_is_reported_as_typed_even_with_dsp_off() {
    for pd in Pd::all() {
        for name in ["kasdin~", "pinktilt~"] {
            let mut patch = Patch::new(48e3);
            let object = patch.named("left", &format!("pinklab/{name}"));
            let floats = patch.object("receive right");
            patch.connect(floats, 0, object, 1);
            patch.send("right 0.1").wait(0.1).send("left print");
            patch.send("pd dsp 0").send("right 0.3").send("left print");
            let console = patch.run(pd).console.join("\n");
            assert!(console.contains("alpha 0.1,") && console.contains("alpha 0.3,"), "{console}");
        }
    }
}
