//! What the generators sound like inside Pd.

use crate::support::pd::{Canvas, Patch, Pd};
use crate::support::stats::{CHANCE, correlation_score, db, mean_and_error, spectrum_score};
use crate::support::{generators, methods, printed, stream, trammell_output};
use pinklab::Generator;

const RATES: [f64; 4] = [44_100.0, 48e3, 96e3, 192e3];

/// Prints the power of `source` as `label`, from `[env~]`, about three times a second at 48 kHz.
fn print_level(canvas: &mut Canvas, source: usize, label: &str) {
    let envelope = canvas.then(source, "env~ 32768 16384");
    canvas.then(envelope, &format!("print {label}"));
}

/// The level of `[env~]` readings in dBFS, and the most that chance can have moved it.
fn level(readings: &[f64]) -> (f64, f64) {
    let powers: Vec<f64> =
        readings.iter().map(|reading| 10f64.powf((reading - 100.0) / 10.0)).collect();
    let (power, error) = mean_and_error(
        &powers
            .chunks_exact(powers.len() / 40)
            .map(|part| mean_and_error(part).0)
            .collect::<Vec<_>>(),
    );
    (db(power), db(1.0 + 4.0 * error / power))
}

#[test]
fn every_method_has_its_spectrum_at_every_rate() {
    for (rate, pd) in RATES.into_iter().zip(Pd::all().into_iter().cycle()) {
        let mut patch = Patch::new(rate);
        patch.wait(5.0);
        for (index, (name, arguments)) in methods().iter().enumerate() {
            let object = patch.object(&format!("pinklab/{name} {arguments} -seed {rate}"));
            patch.record(object, 0, &format!("t{index}"), 1 << 21);
        }
        patch.wait(f64::from(1 << 21) / rate + 0.1);
        let run = patch.run(pd);
        for (index, (name, arguments)) in methods().iter().enumerate() {
            let (design, tape) =
                (Generator::new(name, rate, arguments).unwrap(), run.tape(&format!("t{index}")));
            // The AGC's level is its own, so only its shape is held to the design.
            let gains = if arguments.contains("agc") { -20..21 } else { 0..1 };
            let score = |gain: i32| {
                spectrum_score(&tape, rate, |hz| {
                    design.density(hz) * (1.0 + 0.003 * f64::from(gain))
                })
            };
            assert!(
                gains.into_iter().any(|gain| score(gain) < CHANCE),
                "{name} {arguments} at {rate} Hz"
            );
        }
    }
}

#[test]
fn env_reads_84_for_every_method() {
    for rate in [44_100.0, 96e3] {
        let mut patch = Patch::new(rate);
        for (index, (name, arguments)) in methods().iter().enumerate() {
            let object = patch.object(&format!("pinklab/{name} {arguments} -seed 1"));
            print_level(&mut patch, object, &format!("level{index}"));
        }
        patch.wait(1000.0);
        let run = patch.run(Pd::any());
        for (index, (name, arguments)) in methods().iter().enumerate() {
            let readings = run.numbers(&format!("level{index}:"));
            let (found, chance) = level(&readings[readings.len() / 200..]);
            let allowed = if arguments.contains("agc") { 0.5 } else { 0.1 };
            assert!(
                (found + 16.0).abs() < allowed && chance < 0.1,
                "{name} {arguments} at {rate} Hz: {found} ± {chance}"
            );
        }
    }
}

#[test]
fn the_design_follows_a_live_change_of_resampling() {
    for pd in Pd::singles() {
        for (block, rate) in [("64 1 16", 768e3), ("1024 1 4", 192e3), ("1 1 0.0625", 3000.0)] {
            let (mut patch, mut inside) = (Patch::new(48e3), Canvas::default());
            inside.named("block", "block~");
            let length = (6.0 * rate) as usize + 200_000;
            for mode in ["fine", "baker"] {
                let pink = inside.object(&format!("pinklab/pink~ -mode {mode} -seed 1"));
                let writer = inside.named("record", &format!("tabwrite~ {mode}"));
                inside.connect(pink, 0, writer, 0);
                patch.tape(mode, length);
            }
            patch.subpatch("resampled", &inside);
            patch
                .wait(1.0)
                .send(&format!("block set {block}"))
                .wait(0.2)
                .send("record bang")
                .wait(length as f64 / rate + 0.1);
            let run = patch.run(pd);
            for mode in ["fine", "baker"] {
                let score = |rate: f64| {
                    let design = Generator::new("pink", rate, &format!("-mode {mode}")).unwrap();
                    spectrum_score(&run.tape(mode), rate, |hz| design.density(hz))
                };
                assert!(
                    score(rate) < CHANCE && score(48e3) > CHANCE,
                    "{mode} at {rate} Hz in {pd:?}: {:?}",
                    [rate, 48e3].map(score)
                );
            }
        }
    }
}

#[test]
fn a_seed_gives_the_same_samples_at_any_block_size_and_through_edits() {
    const LENGTH: usize = 16_384;
    for pd in Pd::all() {
        let mut patch = Patch::new(48e3);
        for block in [1, 64, 4096] {
            let mut inside = Canvas::default();
            inside.object(&format!("block~ {block}"));
            for (index, (name, arguments)) in methods().iter().enumerate() {
                let object = inside.object(&format!("pinklab/{name} {arguments} -seed 0.1"));
                let writer = inside.named("record", &format!("tabwrite~ t{block}-{index}"));
                inside.connect(object, 0, writer, 0);
                patch.tape(&format!("t{block}-{index}"), LENGTH);
            }
            patch.subpatch(&format!("block{block}"), &inside);
        }
        patch
            .send("record bang")
            .wait(0.1)
            .send("pd-block64 obj 0 0 osc~")
            .send("pd dsp 0")
            .send("pd dsp 1")
            .wait(1.0);
        let run = patch.run(pd);
        for (index, (name, arguments)) in methods().iter().enumerate() {
            let text = printed(&format!(
                "render {name} {} --seed 0.1 --samples {LENGTH}",
                crate::support::as_options(arguments)
            ));
            let wanted: Vec<f32> = text.lines().map(|sample| sample.parse().unwrap()).collect();
            for block in [1, 64, 4096] {
                assert!(
                    run.tape(&format!("t{block}-{index}")) == wanted,
                    "{name} {arguments} in blocks of {block} in {pd:?}"
                );
            }
        }
    }
}

#[test]
fn no_two_unseeded_objects_clones_or_launches_are_alike() {
    let launch = |objects: usize| {
        let mut patch = Patch::new(48e3);
        for (index, generator) in generators().iter().cycle().take(objects).enumerate() {
            let object = patch.object(&format!("pinklab/{}", generator.name));
            patch.record(object, 0, &format!("t{index}"), 1024);
        }
        let mut voice = Canvas::default();
        let (pink, writer) =
            (voice.object("pinklab/pink~"), voice.named("record", "tabwrite~ clone$1"));
        voice.connect(pink, 0, writer, 0);
        voice.object("inlet");
        patch.write("voice.pd", &voice.text());
        patch.object("clone voice 8");
        (0..8).for_each(|index| patch.tape(&format!("clone{index}"), 1024));
        patch.send("record bang").wait(0.1);
        let run = patch.run(Pd::any());
        let names = (0..objects)
            .map(|index| format!("t{index}"))
            .chain((0..8).map(|index| format!("clone{index}")));
        names.map(|name| run.tape(&name)).collect::<Vec<_>>()
    };
    let tapes = [launch(500), launch(10)].concat();
    for (index, tape) in tapes.iter().enumerate() {
        // These seeds differ at each run, and there are 138,000 pairs. Twins would score 25.
        assert!(tapes[..index].iter().all(|other| correlation_score(tape, other) < 9.0));
    }
}

#[test]
fn channels_come_out_of_one_outlet_and_their_count_can_change() {
    for pd in Pd::recent() {
        let mut patch = Patch::new(48e3);
        let pink = patch.named("pink", "pinklab/pink~ -ch 2 -seed 5");
        let split = patch.then(pink, "snake~ out 64");
        patch.record(split, 1, "second", 9600);
        patch.wait(0.1).send("pink ch 64");
        patch.record(split, 63, "last", 4800);
        patch.wait(0.2);
        let run = patch.run(pd);
        assert!(run.tape("second") == stream("pink", 48e3, "-ch 2 -seed 5", 9600)[9600..]);
        assert!(run.tape("last") == stream("pink", 48e3, "-ch 64 -seed 5", 4800)[63 * 4800..]);
    }
}

#[test]
fn trammells_right_outlet_has_the_bits_of_its_left() {
    for pd in Pd::all() {
        let mut patch = Patch::new(48e3);
        let trammell = patch.object("pinklab/trammell~ -bits -level raw");
        let scaled = patch.object("/~ 32");
        patch.connect(trammell, 1, scaled, 0);
        patch.record(trammell, 0, "noise", 20_000);
        patch.record(scaled, 0, "bits", 20_000);
        patch.wait(0.5);
        let run = patch.run(pd);
        for (sample, bits) in run.tape("noise").into_iter().zip(run.tape("bits")) {
            assert!((f64::from(sample) - trammell_output((bits * 32.0) as u8)).abs() < 1e-6);
        }
    }
}
