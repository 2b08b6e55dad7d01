//! What only Pd has: a restart on its sample, truncation, and notices of a missing argument.

use crate::support::pd::{Canvas, Patch, Pd};

const RATE: f64 = 44_100.0;
const HITS: usize = 12;
const COMPARED: usize = 4000;

/// Sends `messages` under a metro whose period is no whole number of samples, and gives the start of
/// each hit of the last channel. A `[vline~]` that jumps with each marks its first sample.
fn hits(pd: Pd, block: usize, object: &str, messages: &str) -> Vec<Vec<f32>> {
    let (mut patch, mut inside) = (Patch::new(RATE), Canvas::default());
    let length = ((HITS + 1) as f64 * 0.125 * RATE) as usize;
    inside.object(&format!("block~ {block}"));
    let metro = inside.named("go", "metro 125");
    let [noise, envelope] = [(messages, &*format!("pinklab/{object}")), ("1, 0 0 5", "vline~")]
        .map(|(text, object)| {
            let message = inside.message(text);
            inside.connect(metro, 0, message, 0);
            inside.then(message, object)
        });
    let is_wide = object.contains("-ch 2");
    let noise = if is_wide { inside.then(noise, "snake~ out 2") } else { noise };
    for (from, outlet, name) in [(noise, usize::from(is_wide), "noise"), (envelope, 0, "envelope")]
    {
        patch.tape(name, length);
        let (half, writer) =
            (inside.object("*~ 0.5"), inside.named("record", &format!("tabwrite~ {name}")));
        inside.connect(from, outlet, half, 0);
        inside.connect(half, 0, writer, 0);
    }
    patch.subpatch("drum", &inside);
    patch.send("record bang").wait(0.0503).send("go 1").wait(0.125 * (HITS + 2) as f64);
    let run = patch.run(pd).quiet();
    let (noise, envelope) = (run.tape("noise"), run.tape("envelope"));
    let starts =
        (1..length - COMPARED - 1).filter(|&at| envelope[at] > 0.0 && envelope[at - 1] == 0.0);
    starts
        .map(|start| noise[start - 1..][..COMPARED + 2].iter().map(|half| 2.0 * half).collect())
        .collect()
}

/// Each hit must be `wanted`, from within a sample of its envelope.
#[track_caller]
fn assert_all_are(hits: &[Vec<f32>], wanted: &[f32], what: &str) {
    assert!(hits.len() >= HITS, "{what}");
    for (index, hit) in hits.iter().enumerate() {
        let is_at =
            |shift: usize| wanted.iter().zip(&hit[shift..]).all(|(a, b)| (a - b).abs() < 1e-5);
        assert!((0..3).any(is_at), "hit {index} of {what}");
    }
}

fn rendered(name: &str, flags: &str, messages: &str) -> Vec<f32> {
    let mut noise = pinklab::Generator::new(name, RATE, flags).unwrap();
    messages.split(", ").for_each(|message| noise.set(message).unwrap());
    let mut samples = vec![0.0; COMPARED * noise.channels()];
    noise.render(&mut samples);
    samples.split_off(samples.len() - COMPARED)
}

#[test]
fn every_hit_is_the_same_and_starts_with_its_envelope() {
    let names = ["pink~", "voss~", "kasdin~", "trammell~", "pinkish~", "colornoise~", "pinkloop~"];
    for pd in Pd::singles() {
        for (name, block) in
            names.into_iter().flat_map(|name| [16, 64, 1024].map(|block| (name, block)))
        {
            let filters = if name == "pinkloop~" { "" } else { "-highpass 100 -notch 2000" };
            let channels = if pd == Pd::Old { "" } else { "-ch 2" };
            let flags = format!("{filters} {channels} -seed 5");
            let what = format!("{name} in blocks of {block} in {pd:?}");
            assert_all_are(
                &hits(pd, block, &format!("{name} {flags}"), "restart"),
                &rendered(name, &flags, "restart"),
                &what,
            );
            let fresh = hits(pd, block, name, "restart");
            assert_all_are(&fresh, &fresh[0][2..COMPARED], &what);
        }
    }
}

#[test]
fn hits_made_of_jumps_and_ramps_are_the_same_too() {
    let flags = "-lowpass 300 -level -100 -seed 5";
    for pd in Pd::singles() {
        for block in [1, 16, 64, 1024] {
            for messages in [
                "restart, lowpass 8000 0, lowpass 200 80, level -16 0, level -100 400",
                "level -16, level -40 300, lowpass 50, lowpass 9000 200, restart",
            ] {
                let hits = hits(pd, block, &format!("pink~ {flags}"), messages);
                assert_all_are(
                    &hits,
                    &rendered("pink", flags, messages),
                    &format!("{messages}: {block}, {pd:?}"),
                );
            }
        }
    }
}

#[test]
fn nothing_that_comes_with_a_restart_is_heard_before_its_sample() {
    for object in ["pink~ -level -120", "pinkloop~ -level -120"] {
        for block in [16, 1024] {
            let hits = hits(Pd::any(), block, object, "level -16 0, level -120 60, restart");
            assert!(
                hits.iter()
                    .all(|hit| hit[0].abs() < 1e-5 && hit[1..9].iter().any(|x| x.abs() > 1e-3)),
                "{object}"
            );
        }
    }
}

#[test]
fn the_lfo_restarts_on_its_sample_too() {
    let mut wanted = vec![0.0; COMPARED];
    pinklab::Lfo::new(RATE, "300 -seed 5").unwrap().render(&mut wanted);
    assert_all_are(&hits(Pd::any(), 64, "pinklfo~ 300 -seed 5", "restart"), &wanted, "pinklfo~");
}

#[test]
fn a_fraction_is_dropped_where_a_whole_number_is_wanted() {
    for (object, message, wanted) in [
        ("voss~ 7.9", "level -20.5", "rows 7, level -20.5"),
        ("voss~ -level -20.5 -rows 3.5", "print", "rows 3, level -20.5"),
        ("voss~", "12.99", "rows 12,"),
        ("kasdin~ 1.5 4.5", "ch 1.9", "alpha 1.5, poles 4,"),
        ("pinkish~ -band 2.7 0.5", "band 1.2 0.25 10", "gains 0.25 0.5 "),
        ("pinkrandom", "range 12.5", "range 12,"),
        ("pinkmeter~", "channel 2.5", "channel 2"),
    ] {
        let mut patch = Patch::new(48e3);
        patch.named("x", &format!("pinklab/{object}"));
        patch.send("pd dsp 0").send(&format!("x {message}")).send("x print");
        let console = patch.run(Pd::any()).console;
        assert!(
            console.iter().any(|line| line.contains(wanted)) && !console.concat().contains("error"),
            "{console:?}"
        );
    }
    assert!(pinklab::Generator::new("voss", 48e3, "7.9").is_err());
}

#[test]
fn what_a_missing_argument_may_have_done_is_said_once() {
    for (object, message, wanted) in [
        ("pink~ -level 0", "level -20", "pink~: the RMS is 0.0 dBFS"),
        ("pink~", "level -9", "pink~: the RMS is -9.0 dBFS"),
        ("colornoise~", "lufs 0", "colornoise~: the RMS is"),
        ("pinkloop~ -seed 1", "level -6", "so the loop clips"),
        ("pink~ -seed 1 0", "level -20", "0 makes white noise"),
        ("pink~", "level -10", ""),
        ("pink~ 1", "octaves 0", ""),
        ("pinkloop~ -seed 1 -crest 5 -length 4096 -wait 1", "level -6", ""),
    ] {
        let mut patch = Patch::new(48e3);
        patch.named("x", &format!("pinklab/{object}"));
        for _ in 0..3 {
            patch.wait(0.1).send(&format!("x {message}")).wait(0.1).send("x level -30");
        }
        let console = patch.run(Pd::any()).console;
        assert!(
            console.len() == usize::from(!wanted.is_empty()) && console.concat().contains(wanted),
            "{object}: {console:?}"
        );
    }
}
