//! `[pinkloop~]` in Pd, and what is measured with it.

use crate::files::measured;
use crate::support::pd::{Patch, Pd};
use crate::support::stats::{db, line_powers, true_crest};
use crate::support::{command, stream};

const PERIOD: usize = 65_536;

/// Pd runs as fast as it can here, so the script stops until the loop's outlet bangs.
pub fn resume_on_bang(patch: &mut Patch, from: usize, outlet: usize) {
    let resume = patch.object("send resume");
    patch.connect(from, outlet, resume, 0);
}

#[test]
fn one_period_has_every_line_exact_and_the_next_is_the_same() {
    for (pd, rate) in Pd::all().into_iter().cycle().zip([44_100.0, 48e3, 96e3]) {
        let mut patch = Patch::new(rate);
        let object = patch.object("pinklab/pinkloop~ -seed 1");
        patch.record(object, 0, "tape", 2 * PERIOD);
        patch.wait(3.1);
        let tape = patch.run(pd).quiet().tape("tape");
        assert!(tape[..PERIOD] == tape[PERIOD..]);
        let is_inside =
            |line: &usize| (20.0..=20_000.0).contains(&(*line as f64 * rate / PERIOD as f64));
        let total: f64 = (1..PERIOD / 2).filter(is_inside).map(|line| 1.0 / line as f64).sum();
        let (mut worst, mut outside) = (0f64, f64::MIN);
        for (line, power) in line_powers(&tape[..PERIOD]).into_iter().enumerate() {
            match is_inside(&line) {
                true => worst = worst.max((db(power * line as f64 * total) + 16.0).abs()),
                false => outside = outside.max(db(power)),
            }
        }
        println!("{rate} Hz: within {worst:.6} dB, and {outside:.0} dBFS outside");
        assert!(worst < 0.001 && outside < -160.0);
    }
}

#[test]
fn a_slow_loop_is_silent_until_it_bangs_and_the_old_one_plays_until_the_next() {
    for pd in Pd::all() {
        let mut patch = Patch::new(48e3);
        let object = patch.named("x", "pinklab/pinkloop~ -crest 4 -seed 1");
        resume_on_bang(&mut patch, object, 1);
        let (envelope, said) =
            (patch.then(object, "env~ 16384 4096"), patch.object("print started"));
        let is_sounding = patch.then(envelope, "> 75");
        let change = patch.then(is_sounding, "change -1");
        patch.then(change, "print sounding");
        patch.connect(object, 1, said, 0);
        patch.pause().wait(1.0).send("x crest 1").send("x length 4096").pause();
        patch.record(object, 0, "tape", 4096);
        patch.wait(1.0);
        let run = patch.run(pd);
        assert_eq!(run.console[..3], ["sounding: 0", "started: bang", "sounding: 1"]);
        assert!(
            run.console.len() == 5 && run.console[3].contains("crest 1 is out of reach"),
            "{:?}",
            run.console
        );
        let reached: f64 = run.console[3].rsplit(' ').nth(1).unwrap().parse().unwrap();
        assert!((true_crest(&run.tape("tape")) - reached).abs() < 0.1);
        let twice = stream("pinkloop", 48e3, "-crest 1 -length 4096 -seed 1", 8192);
        assert!(twice.windows(4096).any(|period| period == run.tape("tape")));
    }
}

#[test]
fn deleting_it_while_a_loop_is_being_made_is_safe() {
    let mut patch = Patch::new(48e3);
    patch.subpatch("made", &Default::default());
    for flags in ["-length 1.6e+07", "-length 1e+06 -crest 1", "-preset smpte -ch 8"].repeat(10) {
        patch
            .send(&format!("pd-made obj 0 0 pinklab/pinkloop~ {flags}"))
            .wait(2.0)
            .send("pd-made clear");
    }
    patch.run(Pd::any()).quiet();
}

/// y = 0.3 x + 0.2 x[-1] + 0.5 y[-1], which is 5 ms late.
fn known_power(hz: f64) -> f64 {
    let cosine = (std::f64::consts::TAU * hz / 48e3).cos();
    (0.13 + 0.12 * cosine) / (1.25 - cosine)
}

#[test]
fn measure_with_a_period_gives_a_known_response_from_three_seconds() {
    let (played, mut state) = (stream("pinkloop", 48e3, "-seed 1", 144_000), [0.0; 2]);
    let filter = |&x: &f32| {
        state = [x, 0.3 * x + 0.2 * state[0] + 0.5 * state[1]];
        format!("{}\n", state[1])
    };
    let heard: String = [0.0; 240].iter().chain(&played).take(144_000).map(filter).collect();
    let own = command("render pinkloop --seed 1 -o -").output().unwrap().stdout;
    assert_eq!(hound::WavReader::new(&own[..]).unwrap().len() as usize, PERIOD);
    let [own, heard] = [&own[..], heard.as_bytes()]
        .map(|file| measured("--rate 48000 --period 65536", file).0.remove(0));
    assert!(
        (own["slope"].as_f64().unwrap() + 3.0103).abs() < 1e-4
            && own["ripple"].as_f64().unwrap() < 1e-3
    );
    let bands = own["bands"].as_array().unwrap().iter().zip(heard["bands"].as_array().unwrap());
    assert_eq!(bands.len(), 31);
    for (own, heard) in bands {
        // A band's response is the mean over its lines, each by its power.
        let lines = (28..=27_306).map(|line| f64::from(line) * 48e3 / PERIOD as f64);
        let lines = lines.filter(|hz| (hz / own["hz"].as_f64().unwrap()).log2().abs() < 1.0 / 6.0);
        let wanted = lines.clone().map(|hz| known_power(hz) / hz).sum::<f64>()
            / lines.map(f64::recip).sum::<f64>();
        assert!(
            (heard["db"].as_f64().unwrap() - own["db"].as_f64().unwrap() - db(wanted)).abs()
                < 0.001
        );
    }
}
