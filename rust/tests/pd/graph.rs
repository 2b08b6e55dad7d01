//! The objects in Pd's DSP graph: channel counts, overlap and rebuilds.

use crate::support::measuring::{assert_alphas, measure, watch_alpha};
use crate::support::pd::{Canvas, Patch, Pd, needs};
use crate::support::stream;

#[test]
fn a_signals_channels_repeat_for_every_pair_of_counts() {
    needs!(Pd::New.is_at_hand());
    const ALPHAS: [f64; 5] = [2.0, 1.0, -1.0, 0.5, -2.0];
    let pairs = || (1..=5).flat_map(|inputs| (1..=5).map(move |outputs| (inputs, outputs)));
    let mut patch = Patch::new(48e3);
    for (inputs, outputs) in pairs() {
        let kasdin = patch.object(&format!("pinklab/kasdin~ 0 -mode power -ch {outputs} -seed 1"));
        let joined = patch.object(&format!("snake~ in {inputs}"));
        for (inlet, alpha) in ALPHAS[..inputs].iter().enumerate() {
            let signal = patch.object(&format!("sig~ {alpha}"));
            patch.connect(signal, 0, joined, inlet);
        }
        patch.connect(joined, 0, kasdin, 1);
        let split = patch.then(kasdin, &format!("snake~ out {outputs}"));
        (0..outputs).for_each(|channel| {
            watch_alpha(&mut patch, split, channel, &format!("a{inputs}{outputs}{channel}"))
        });
    }
    measure(&mut patch);
    let run = patch.run(Pd::New);
    for (inputs, outputs) in pairs() {
        let found =
            (0..outputs).flat_map(|channel| run.numbers(&format!("a{inputs}{outputs}{channel}:")));
        let wanted: Vec<f64> = ALPHAS[..inputs].iter().copied().cycle().take(outputs).collect();
        assert_alphas(found.collect(), &wanted);
    }
}

#[test]
fn a_design_is_for_the_true_rate_whatever_the_overlap() {
    for pd in Pd::recent() {
        for (block, rate) in [("4096 4", 48e3), ("1024 4 2", 96e3), ("256 2 0.5", 24e3)] {
            let (mut patch, mut inside) = (Patch::new(48e3), Canvas::default());
            inside.object(&format!("block~ {block}"));
            let pinkish = inside.object("pinklab/pinkish~ 0 0 0 1 0 0 -seed 1");
            let writer = inside.named("record", "tabwrite~ tape");
            inside.connect(pinkish, 0, writer, 0);
            patch.subpatch("overlapped", &inside);
            patch.tape("tape", 8192);
            patch.send("record bang").wait(1.0);
            let wanted = stream("pinkish", rate, "0 0 0 1 0 0 -seed 1", 8192);
            assert!(patch.run(pd).tape("tape") == wanted, "{block}");
        }
    }
}

#[test]
fn a_new_count_for_all_of_a_clone_is_one_rebuild_and_no_error() {
    needs!(Pd::New.is_at_hand());
    let (mut patch, mut voice) = (Patch::new(48e3), Canvas::default());
    let inlet = voice.object("inlet");
    let pink = voice.then(inlet, "pinklab/pink~ -seed 1");
    voice.then(pink, "outlet~");
    patch.write("voice.pd", &voice.text());
    let clone = patch.named("voices", "clone voice 256");
    let (split, rebuilds) =
        (patch.then(clone, "snake~ out 2"), patch.object("receive pd-dsp-started"));
    patch.then(rebuilds, "print rebuilt");
    let scaled = patch.object("/~ 256");
    patch.connect(split, 1, scaled, 0);
    patch.wait(0.1).send("voices all ch 2");
    patch.record(scaled, 0, "second", 640);
    patch.wait(0.1);
    let run = patch.run(Pd::New);
    // Once when DSP starts, and once more.
    assert_eq!(run.console, ["rebuilt: bang"; 2]);
    let wanted = &stream("pink", 48e3, "-seed 1 -ch 2", 640)[640..];
    assert!(
        run.tape("second").iter().zip(wanted).all(|(found, wanted)| (found - wanted).abs() < 1e-5)
    );
}
