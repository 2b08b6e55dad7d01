//! `[pinktilt~]`, `[pinkrandom]` and `[pinklfo~]` in Pd.

use crate::support::measuring::{assert_alphas, measure, watch_alpha};
use crate::support::pd::{Canvas, Patch, Pd, needs};
use crate::support::stats::{CHANCE, db, fitted_alpha, log_spaced, response_at};
use pinklab::Sequence;

const RATES: [f64; 3] = [44_100.0, 48e3, 96e3];

#[test]
fn the_tilts_impulse_response_has_its_law_at_once_and_at_every_block_size() {
    const LENGTH: usize = 1 << 14;
    let alphas = || (-4..=4).map(|halves| f64::from(halves) / 2.0).enumerate();
    for (rate, pd) in RATES.into_iter().zip(Pd::all().into_iter().cycle()) {
        let mut patch = Patch::new(rate);
        patch.object(&format!("table impulse {LENGTH}"));
        patch.send("impulse 5 0.01");
        for block in [1, 64, 4096] {
            let mut inside = Canvas::default();
            inside.object(&format!("block~ {block}"));
            let impulse = inside.named("go", "tabplay~ impulse");
            for (index, alpha) in alphas() {
                let tilt = inside.then(impulse, &format!("pinklab/pinktilt~ {alpha} -pivot 1000"));
                let scaled = inside.then(tilt, "*~ 1");
                let writer = inside.named("go", &format!("tabwrite~ t{block}-{index}"));
                inside.connect(scaled, 0, writer, 0);
                patch.tape(&format!("t{block}-{index}"), LENGTH);
            }
            patch.subpatch(&format!("in{block}"), &inside);
        }
        patch.send("go bang").wait(1.0);
        let run = patch.run(pd).quiet();
        for (index, alpha) in alphas() {
            let [one, usual, long] =
                [1, 64, 4096].map(|block| run.tape(&format!("t{block}-{index}")));
            assert!(one == usual && long == usual && usual[..5] == [0.0; 5] && usual[5] != 0.0);
            for hz in log_spaced(20.0, 20_000.0, 30) {
                let law = ((hz * hz + 400.0) / 1_000_400.0).powf(-alpha / 2.0);
                assert!(db(1e4 * response_at(&usual, hz / rate) / law).abs() < 0.05);
            }
        }
    }
}

#[test]
fn the_tilt_has_as_many_channels_as_come_in_and_each_follows_its_signal() {
    needs!(Pd::New.is_at_hand());
    let mut patch = Patch::new(48e3);
    let white = patch.named("white", "pinklab/pink~ 1 -level -40 -seed 1");
    let (tilt, joined) = (patch.then(white, "pinklab/pinktilt~ 0"), patch.object("snake~ in 2"));
    for (inlet, alpha) in [2, -1].into_iter().enumerate() {
        let signal = patch.object(&format!("sig~ {alpha}"));
        patch.connect(signal, 0, joined, inlet);
    }
    patch.connect(joined, 0, tilt, 1);
    let split = patch.then(tilt, "snake~ out 3");
    (0..3).for_each(|channel| watch_alpha(&mut patch, split, channel, &format!("c{channel}")));
    patch.wait(0.1).send("white ch 3");
    measure(&mut patch);
    let run = patch.run(Pd::New);
    assert_alphas(
        (0..3).flat_map(|channel| run.numbers(&format!("c{channel}:"))).collect(),
        &[2.0, -1.0, 2.0],
    );
}

#[test]
fn pinkrandom_is_uniform_and_has_its_alpha_with_dsp_off() {
    const COUNT: usize = 1 << 16;
    for (alpha, pd) in [0.0, 0.5, 1.0, 1.5, 2.0].into_iter().zip(Pd::all().into_iter().cycle()) {
        let mut patch = Patch::new(48e3);
        let (until, range) = (patch.named("go", "until"), patch.object("receive range"));
        let random = patch.then(until, &format!("pinklab/pinkrandom -alpha {alpha} -seed 1"));
        patch.connect(range, 0, random, 1);
        patch.then(random, "print value");
        patch.send("pd dsp 0").send("range 100").send(&format!("go {COUNT}"));
        let values: Vec<f32> =
            patch.run(pd).numbers("value:").into_iter().map(|x| x as f32).collect();
        let found = fitted_alpha(&values, 4e-3, 0.3);
        println!("{alpha}: {found:.3}");
        assert!((found - alpha).abs() < 0.1);
        assert!(
            Sequence::new(&format!("100 -alpha {alpha} -seed 1"))
                .unwrap()
                .take(COUNT)
                .eq(values.clone())
        );
        // Values a memory apart are as good as independent.
        let apart: Vec<f32> = values.into_iter().step_by(256).collect();
        for quarter in 0..4 {
            let count =
                apart.iter().filter(|&&value| value as usize / 25 == quarter).count() as f64;
            assert!((count - 64.0).abs() < 0.7 * CHANCE * 7.0);
        }
    }
}

#[test]
fn the_lfo_sampled_at_its_own_pace_is_one_over_f() {
    const SECONDS: f64 = 12_000.0;
    for (rate, pd) in RATES.into_iter().zip(Pd::all().into_iter().cycle()) {
        let mut patch = Patch::new(rate);
        let (lfo, metro) =
            (patch.object("pinklab/pinklfo~ 4 -seed 1"), patch.named("go", "metro 250"));
        let snapshot = patch.then(lfo, "snapshot~");
        patch.connect(metro, 0, snapshot, 0);
        patch.then(snapshot, "print value");
        patch.wait(0.1).send("go 1").wait(SECONDS);
        let values: Vec<f32> =
            patch.run(pd).numbers("value:").into_iter().map(|x| x as f32).collect();
        let found = fitted_alpha(&values[..48_000], 0.004, 0.125);
        println!("{rate} Hz: {found:.3}");
        assert!((found - 1.0).abs() < 0.1 && values.iter().all(|value| value.abs() <= 1.0));
    }
}

#[test]
fn the_lfo_takes_its_pace_from_an_argument_a_float_or_a_signal() {
    for pd in Pd::all() {
        let mut patch = Patch::new(48e3);
        let signal = patch.object("sig~ 300");
        let lfos = [
            patch.object("pinklab/pinklfo~ 300 -seed 1"),
            patch.named("x", "pinklab/pinklfo~ -seed 1"),
            patch.then(signal, "pinklab/pinklfo~ 7 -seed 1"),
        ];
        patch.send("x 300");
        (0..3).for_each(|index| patch.record(lfos[index], 0, &format!("t{index}"), 4800));
        patch.wait(0.2);
        let run = patch.run(pd).quiet();
        assert!(run.tape("t0") == run.tape("t1") && run.tape("t0") == run.tape("t2"));
        assert!(
            run.tape("t0").windows(3).filter(|x| (x[1] - x[0]) * (x[2] - x[1]) < 0.0).count() > 5
        );
    }
}
