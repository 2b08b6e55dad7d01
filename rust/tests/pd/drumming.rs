//! What only Pd has: a restart on its sample, truncation, and notices of a missing argument.

use crate::support::pd::{Canvas, Patch, Pd};

const RATE: f64 = 44_100.0;
/// Between hits. It is no whole number of samples, so they land all over the block.
const PERIOD: f64 = 0.060_37;

const LEVELS: &str = "level -30; level -16 0, level -100 50; lufs -30 20; dba -40; level raw";
const STREAMS: &str = "seed 6; seed 7 100; restart 30";
const SHAPES: &str = "highpass 900; lowpass 5000 30; notch 2000 0; notchwidth 2; correlation 0.5; \
    highpass 0 40, lowpass 0; notch 0; lowpass 8000, lowpass 200 50";

/// Each object, with the messages that come with its hits.
const DRUMS: [(&str, &[&str]); 8] = [
    ("pink~", &[LEVELS, STREAMS, SHAPES, "mode baker; mode fine, octaves 5"]),
    ("voss~", &[LEVELS, STREAMS, SHAPES, "mode original; rows 4"]),
    ("kasdin~", &[LEVELS, STREAMS, SHAPES, "alpha 2; alpha -1 40; mode power; corner 90; poles 5"]),
    ("trammell~", &[LEVELS, STREAMS, SHAPES, "mode uniform; stages 8"]),
    ("pinkish~", &[LEVELS, STREAMS, SHAPES, "preset white; band 2 0 30; 1 0 1 0 1 0; mode agc"]),
    ("colornoise~", &[LEVELS, STREAMS, SHAPES, "alpha 2; alpha -1 40"]),
    ("pinkloop~", &[LEVELS, "restart 30"]),
    ("pinklfo~ 300", &[STREAMS, "freq 500; freq 90 30; alpha 2; memory 50"]),
];

/// Sends the messages of each hit at an instant of their own, at which a `[vline~]` jumps too. Gives
/// the object's output, and the sample of each jump.
fn drum(pd: Pd, block: &str, object: &str, hits: &[String]) -> (Vec<f32>, Vec<usize>) {
    let mut patch = Patch::new(RATE);
    let mut inside = Canvas::default();
    let seconds = (hits.len() + 1) as f64 * PERIOD;
    let overlap = block.split(' ').nth(1).map_or(1.0, |overlap| overlap.parse().unwrap());
    inside.object(&format!("block~ {block}"));
    for (name, text) in [("noise", &*format!("pinklab/{object}")), ("envelope", "vline~")] {
        patch.tape(name, (seconds * RATE * overlap) as usize);
        let source = inside.named(name.split_at(1).0, text);
        // A file that passes full scale would be normalised.
        let quieter = inside.then(source, "*~ 0.0078125");
        let writer = inside.named("record", &format!("tabwrite~ {name}"));
        inside.connect(quieter, 0, writer, 0);
    }
    patch.subpatch("drum", &inside);
    patch.send("record bang");
    for hit in hits {
        patch.wait(PERIOD).send("e 1").send("e 0 0 5");
        for message in hit.split(", ") {
            patch.send(&format!("n {message}"));
        }
    }
    patch.wait(3.0 * PERIOD);
    let run = patch.run(pd);
    let is_expected = |line: &String| line.contains("level raw") || line.contains("use poles 0");
    assert!(run.console.iter().all(is_expected), "{:?}", run.console);
    let envelope = run.tape("envelope");
    let jumps = (1..envelope.len()).filter(|&at| envelope[at] > 0.0 && envelope[at - 1] == 0.0);
    (run.tape("noise").iter().map(|sample| 128.0 * sample).collect(), jumps.collect())
}

/// What a program plays, that sends the same messages at the samples of the jumps.
fn rendered(object: &str, hits: &[String], jumps: &[usize], length: usize) -> Vec<f32> {
    let (name, flags) = object.split_once(' ').unwrap();
    let mut noise = pinklab::Generator::new(name, RATE, flags).ok();
    let mut lfo = pinklab::Lfo::new(RATE, flags).unwrap_or(pinklab::Lfo::new(RATE, "").unwrap());
    let mut samples = vec![0.0; length];
    let mut start = 0;
    for (index, &end) in jumps.iter().chain([&length]).enumerate() {
        match &mut noise {
            Some(noise) => noise.render(&mut samples[start..end]),
            None => lfo.render(&mut samples[start..end]),
        }
        for message in hits.get(index).into_iter().flat_map(|hit| hit.split(", ")) {
            noise.as_mut().map_or_else(|| lfo.set(message), |noise| noise.set(message)).unwrap();
        }
        start = end;
    }
    samples
}

#[track_caller]
fn assert_is_as_in_a_program(pd: Pd, block: &str, object: &str, hits: &[String]) {
    let what = format!("{object} under [block~ {block}] in {pd:?}");
    let (played, jumps) = drum(pd, block, object, hits);
    assert_eq!(jumps.len(), hits.len(), "{what}");
    let wanted = rendered(object, hits, &jumps, played.len());
    if let Some(at) = (0..played.len()).find(|&at| (played[at] - wanted[at]).abs() > 1e-6) {
        panic!("{what} differs at sample {at}: {:?}", jumps.iter().zip(hits).collect::<Vec<_>>());
    }
    for (jump, hit) in jumps.into_iter().zip(hits) {
        assert!(played[jump..][..64].iter().any(|x| x.abs() > 1e-6), "{what}: {hit} is silent");
    }
}

#[test]
fn whatever_comes_with_a_restart_is_heard_from_its_sample_as_in_a_program() {
    for (object, lists) in DRUMS {
        let messages = || lists.iter().flat_map(|list| list.split("; "));
        let before: Vec<String> = messages().map(|others| format!("{others}, restart")).collect();
        let after: Vec<String> = messages().map(|others| format!("restart, {others}")).collect();
        for pd in Pd::singles() {
            for block in ["1", "16", "64", "1024"] {
                for hits in [&before, &after] {
                    assert_is_as_in_a_program(pd, block, &format!("{object} -seed 5"), hits);
                }
            }
        }
    }
}

#[test]
fn every_hit_of_a_fresh_seed_is_the_same_and_starts_with_its_envelope_even_under_overlap() {
    for pd in Pd::singles() {
        for block in ["64", "1024 4"] {
            let (played, jumps) = drum(pd, block, "pink~", &vec!["restart".into(); 12]);
            let hit = |jump: usize| &played[jump..][..2000];
            assert!(jumps.len() == 12 && hit(jumps[0]).iter().all(|&sample| sample != 0.0));
            assert!(jumps.iter().all(|&jump| hit(jump) == hit(jumps[0])), "{block} in {pd:?}");
        }
    }
}

#[test]
fn filters_that_cross_only_on_the_way_to_a_restart_are_not_mentioned() {
    let hits = ["restart, highpass 100, lowpass 400".into()];
    assert_is_as_in_a_program(Pd::any(), "64", "pink~ -highpass 3000 -seed 5", &hits);
}

#[test]
fn a_restart_and_a_bang_to_a_switch_that_is_off_start_the_stream_again() {
    let mut patch = Patch::new(RATE);
    let mut inside = Canvas::default();
    inside.named("switch", "switch~ 256");
    let noise = inside.named("noise", "pinklab/pink~ -seed 5");
    let writer = inside.named("record", "tabwrite~ tape");
    inside.connect(noise, 0, writer, 0);
    patch.subpatch("by-hand", &inside);
    patch.tape("tape", 256);
    patch.wait(0.01).send("switch bang").wait(0.01);
    patch.send("noise restart").send("record bang").send("switch bang");
    assert!(patch.run(Pd::any()).quiet().tape("tape") == rendered("pink -seed 5", &[], &[], 256));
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
        ("pink~ -seed 1 0", "level -20", ""),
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

#[test]
fn messages_for_one_filter_at_one_instant_all_count_as_in_a_program() {
    let hits = ["highpass 459 5, highpass 0 800", "notch 300 5, notch 3000 50"]
        .map(|others| format!("{others}, restart"));
    for pd in Pd::all() {
        assert_is_as_in_a_program(pd, "64", "pink~ -seed 1", &hits);
    }
}

#[test]
fn restarts_that_come_before_the_last_is_heard_put_nothing_off() {
    for pd in Pd::all() {
        let (mut patch, mut inside) = (Patch::new(48e3), Canvas::default());
        inside.object("block~ 16 1 0.25");
        let noise = inside.named("noise", "pinklab/pink~ -seed 1");
        let writer = inside.named("record", "tabwrite~ tape");
        inside.connect(noise, 0, writer, 0);
        patch.subpatch("slow", &inside);
        patch.tape("tape", 1200);
        for hit in 0..60 {
            patch.wait(0.003).send("noise restart");
            if hit == 10 {
                patch.send("noise level -100").send("record bang");
            }
        }
        let tape = patch.run(pd).quiet().tape("tape");
        assert!(tape[120..].iter().all(|sample| sample.abs() < 1e-4), "{pd:?}");
        // Each hit is heard, 36 samples after the last.
        let repeats = (120..1100).filter(|&at| tape[at] == tape[at + 36] && tape[at] != 0.0);
        assert_eq!(repeats.count(), 980, "{pd:?}");
    }
}
