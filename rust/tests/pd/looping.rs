//! `[pinkloop~]` in Pd, and what is measured with it.

use crate::support::measuring::measured;
use crate::support::pd::{Canvas, Patch, Pd};
use crate::support::stats::{db, line_powers, power, true_crest};
use crate::support::{command, stream};

const PERIOD: usize = 65_536;

/// Pd runs as fast as it can here, so the script stops until the loop's outlet bangs.
fn resume_on_bang(patch: &mut Patch, from: usize, outlet: usize) {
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
            if is_inside(&line) {
                worst = worst.max((db(power * line as f64 * total) + 16.0).abs())
            } else {
                outside = outside.max(db(power))
            }
        }
        println!("{rate} Hz: within {worst:.6} dB, and {outside:.0} dBFS outside");
        assert!(worst < 0.001 && outside < -160.0);
    }
}

#[test]
fn a_typed_slow_loop_is_silent_until_it_bangs_and_the_old_one_plays_until_the_next() {
    for pd in Pd::all() {
        let mut patch = Patch::new(48e3);
        let mut inside = Canvas::default();
        for text in ["receive x", "outlet~", "send ready"] {
            inside.object(text);
        }
        let object = patch.subpatch("typed", &inside);
        patch.is_paced = true;
        patch.wait(0.01).send("pd-typed obj 0 0 pinklab/pinkloop~ -crest 4 -seed 1");
        for ends in ["0 0 3 0", "3 0 1 0", "3 1 2 0"] {
            patch.send(&format!("pd-typed connect {ends}"));
        }
        let ready = patch.object("receive ready");
        resume_on_bang(&mut patch, ready, 0);
        let (envelope, said) =
            (patch.then(object, "env~ 16384 4096"), patch.object("print started"));
        let is_sounding = patch.then(envelope, "> 75");
        let change = patch.then(is_sounding, "change -1");
        patch.then(change, "print sounding");
        patch.connect(ready, 0, said, 0);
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
    patch.wait(0.01);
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

#[test]
fn what_loadbang_sets_is_in_force_from_the_first_sample() {
    for pd in Pd::all() {
        let mut patch = Patch::new(48e3);
        let object = patch.named("x", "pinklab/pinkloop~ -seed 1");
        patch.send("x level -60").send("x alpha 2").record(object, 0, "tape", 4096);
        patch.wait(0.1);
        assert!(
            patch.run(pd).quiet().tape("tape")
                == stream("pinkloop", 48e3, "2 -level -60 -seed 1", 4096)
        );
    }
}

#[test]
fn a_slow_loop_in_a_patch_plays_from_the_first_sample() {
    for pd in Pd::all() {
        let mut patch = Patch::new(48e3);
        let smpte = patch.object("pinklab/pinkloop~ -preset smpte -seed 1");
        let told = patch.named("x", "pinklab/pinkloop~ -seed 1");
        patch.send("x crest 6").send("x alpha 0").record(smpte, 0, "smpte", 4096);
        patch.record(told, 0, "told", 4096);
        patch.wait(0.1);
        let run = patch.run(pd).quiet();
        assert!(run.tape("smpte") == stream("pinkloop", 48e3, "-preset smpte -seed 1", 4096));
        assert!(run.tape("told") == stream("pinkloop", 48e3, "0 -crest 6 -seed 1", 4096));
    }
}

/// If Pd had waited, the loop would be ready, and the console would have its shortfall, at once.
#[test]
fn after_the_load_a_loop_that_is_switched_off_does_not_hold_pd_up() {
    let (mut patch, mut inside) = (Patch::new(48e3), Canvas::default());
    inside.object("switch~");
    inside.named("x", "pinklab/pinkloop~");
    patch.subpatch("off", &inside);
    patch.wait(0.1).send("x crest 1").wait(0.01);
    patch.is_paced = true;
    patch.run(Pd::any()).quiet();
}

#[test]
fn the_ready_bang_follows_two_changes_in_one_crossfade() {
    let mut patch = Patch::new(48e3);
    let object = patch.named("x", "pinklab/pinkloop~ -length 4096 -wait 1");
    let said = patch.object("print ready");
    patch.connect(object, 1, said, 0);
    patch.wait(0.1).send("x alpha 0").wait(0.009).send("x alpha 2").wait(1.0);
    assert_eq!(patch.run(Pd::any()).console, ["ready: bang"; 2]);
}

#[test]
fn a_restart_ends_the_crossfade_of_a_timed_one() {
    let mut noise = pinklab::Generator::new("pinkloop", 48e3, "-seed 1").unwrap();
    let mut samples = vec![0.0; 48_000];
    for message in ["level -16", "restart 2000", "restart"] {
        noise.set(message).unwrap();
        noise.render(&mut samples);
    }
    assert!(samples == stream("pinkloop", 48e3, "-seed 1", 48_000));
}

#[test]
fn a_batch_render_has_the_samples_of_a_program() {
    let mut noise =
        pinklab::Generator::new("pinkloop", 48e3, "-crest 6 -length 4096 -seed 1").unwrap();
    let mut wanted = vec![0.0; 19_200];
    for (part, message) in
        wanted.chunks_mut(4800).zip(["alpha 1", "alpha 0", "length 5000", "seed 2"])
    {
        noise.set(message).unwrap();
        noise.render(part);
    }
    for pd in Pd::all() {
        let mut patch = Patch::new(48e3);
        // Only the newest Pd says that it runs with -batch.
        let wait = if pd == Pd::Newest { "" } else { "-wait 1" };
        let object =
            patch.named("x", &format!("pinklab/pinkloop~ -crest 6 -length 4096 -seed 1 {wait}"));
        patch.record(object, 0, "tape", 19_200);
        patch
            .wait(0.1001)
            .send("x alpha 0")
            .wait(0.1)
            .send("x length 5000")
            .wait(0.1)
            .send("x seed 2")
            .wait(0.2);
        assert!(patch.run(pd).quiet().tape("tape") == wanted, "{pd:?}");
    }
}

/// The knob never rests, and turns the loop white. Only then does the script go on.
#[test]
fn the_sound_follows_a_knob_that_is_quicker_than_the_worker() {
    let mut patch = Patch::new(48e3);
    let object = patch.named("x", "pinklab/pinkloop~ 2 -length 262144 -seed 1");
    let knob = patch.named("knob", "metro 2");
    let value =
        ["random 1000", "/ 10000"].into_iter().fold(knob, |from, text| patch.then(from, text));
    patch.connect(value, 0, object, 0);
    let is_white = ["hip~ 10000", "env~", "> 70", "change", "select 1"]
        .into_iter()
        .fold(object, |from, text| patch.then(from, text));
    resume_on_bang(&mut patch, is_white, 0);
    let alarm = patch.named("alarm", "delay 60000");
    let said = patch.then(alarm, "trigger bang bang");
    let late = patch.object("print too-late");
    patch.connect(said, 1, late, 0);
    resume_on_bang(&mut patch, said, 0);
    patch.wait(0.01).send("alarm bang").send("knob 1").pause();
    patch.is_paced = true;
    assert!(!patch.run(Pd::any()).console.iter().any(|line| line.contains("too-late")));
}

#[test]
fn get_from_the_ready_bang_is_answered() {
    let mut patch = Patch::new(48e3);
    let object = patch.object("pinklab/pinkloop~ -seed 1");
    let (request, trim) = (patch.object("list append get state"), patch.object("list trim"));
    patch.connect(object, 1, request, 0);
    patch.connect(request, 0, trim, 0);
    patch.connect(trim, 0, object, 0);
    patch.named("state", "print state");
    patch.wait(0.1);
    assert_eq!(patch.run(Pd::any()).console.last().unwrap(), "state: seed 1");
}

#[test]
fn it_plays_once_a_message_has_cured_a_refused_rate() {
    for pd in Pd::all() {
        let (mut patch, mut inside) = (Patch::new(48e3), Canvas::default());
        inside.object("block~ 64 1 0.5");
        let object = inside.named("x", "pinklab/pinkloop~ -range 15000 20000 -length 4096 -wait 1");
        inside.then(object, "outlet~");
        let slow = patch.subpatch("slow", &inside);
        patch.wait(0.1).send("x range 100 1000").wait(0.1).record(slow, 0, "tape", 8192);
        patch.wait(0.2);
        let run = patch.run(pd);
        assert!(
            run.console.len() == 1 && run.console[0].contains("holds no line"),
            "{:?}",
            run.console
        );
        assert!((db(power(&run.tape("tape"))) + 16.0).abs() < 0.01);
    }
}

#[cfg(target_os = "linux")]
mod on_linux {
    use super::*;
    use crate::support::pd::capped;
    use std::process::Command;

    #[test]
    fn with_too_little_memory_there_is_one_error_and_the_old_loop_plays_on() {
        for (length, megabytes) in [(16_777_199, 1500), (16_777_216, 800)] {
            for wait in [0, 1] {
                let mut patch = Patch::new(48e3);
                let object = patch.named("x", &format!("pinklab/pinkloop~ -seed 1 -wait {wait}"));
                patch.named("state", "print state");
                patch.record(object, 0, "tape", 48_000);
                patch.wait(0.1).send(&format!("x length {length}")).wait(1.0).send("x get state");
                patch.is_paced = true;
                let run = patch.run_with(capped(Pd::any().program(), megabytes));
                let errors: Vec<_> =
                    run.console.iter().filter(|line| !line.starts_with("state")).collect();
                assert!(
                    errors.len() == 1
                        && errors[0].contains(&format!("not enough memory for length {length}")),
                    "{errors:?}"
                );
                assert!(run.console.contains(&"state: length 65536".into()));
                assert!(run.tape("tape") == stream("pinkloop", 48e3, "-seed 1", 48_000));
            }
            let mut render = capped(env!("CARGO_BIN_EXE_pinklab"), megabytes);
            let output = render
                .args(["render", "pinkloop", "-o", "-", "--length", &length.to_string()])
                .output()
                .unwrap();
            assert!(output.status.code() == Some(2) || output.status.code() == Some(1));
            assert!(
                output.stdout.is_empty()
                    && String::from_utf8_lossy(&output.stderr).contains("not enough memory")
            );
        }
    }

    #[test]
    fn with_no_memory_for_what_loadbang_asks_the_loop_of_the_arguments_plays() {
        for is_before_dsp in [true, false] {
            let mut patch = Patch::new(48e3);
            let object = patch.named("x", "pinklab/pinkloop~ -crest 9 -seed 1");
            if is_before_dsp {
                patch.subpatch("made", &{
                    let mut inside = Canvas::default();
                    let load = inside.object("loadbang");
                    let length = inside.message("\\; x length 1.67e+07");
                    inside.connect(load, 0, length, 0);
                    inside
                });
            } else {
                patch.send("x length 1.67e+07");
            }
            patch.record(object, 0, "tape", 4096);
            patch.wait(0.2);
            let run = patch.run_with(capped(Pd::any().program(), 800));
            assert!(
                run.console.len() == 1 && run.console[0].contains("not enough memory"),
                "{:?}",
                run.console
            );
            assert!(run.tape("tape") == stream("pinkloop", 48e3, "-crest 9 -seed 1", 4096));
        }
    }

    /// The tables of three seconds of this knob would not fit together.
    #[test]
    fn a_knob_with_dsp_off_keeps_only_the_latest_loop() {
        let mut patch = Patch::new(48e3);
        let object = patch.named("x", "pinklab/pinkloop~ -length 16384 -ch 32");
        let knob = patch.named("knob", "metro 2");
        let value =
            ["random 1000", "/ 1000"].into_iter().fold(knob, |from, text| patch.then(from, text));
        patch.connect(value, 0, object, 0);
        patch
            .wait(0.1)
            .send("pd dsp 0")
            .send("knob 1")
            .wait(3.0)
            .send("knob 0")
            .send("pd dsp 1")
            .wait(0.1);
        patch.is_paced = true;
        patch.run_with(capped(Pd::any().program(), 250)).quiet();
    }

    /// Any user may choose the batch policy, and a thread inherits it as it does a real-time one.
    #[test]
    fn two_hundred_loops_share_one_worker_that_does_not_inherit_the_policy_of_pd() {
        crate::support::pd::needs!(crate::support::pd::has_program("chrt"));
        let mut patch = Patch::new(48e3);
        (0..200).for_each(|_| _ = patch.named("x", "pinklab/pinkloop~ -length 256"));
        patch.wait(0.1).send("x length 65536").send("x crest 6");
        patch.wait(0.5).send("x alpha 0").wait(1.5);
        patch.is_paced = true;
        let id_file = patch.folder.path().join("id");
        let mut command = Command::new("sh");
        command
            .args(["-c", "echo $$ >id; exec chrt --batch 0 \"$0\" \"$@\""])
            .arg(Pd::any().program());
        let policies = || -> Option<Vec<String>> {
            let id = std::fs::read_to_string(&id_file).ok()?;
            let policy = |task: std::io::Result<std::fs::DirEntry>| {
                let stat = std::fs::read_to_string(task.ok()?.path().join("stat")).ok()?;
                Some(stat.rsplit_once(") ")?.1.split(' ').nth(38)?.to_owned())
            };
            std::fs::read_dir(format!("/proc/{}/task", id.trim())).ok()?.map(policy).collect()
        };
        let pd = std::thread::spawn(|| patch.run_with(command));
        let mut seen = Vec::new();
        while !pd.is_finished() {
            seen.extend(policies().filter(|policies| policies.len() > 1));
            std::thread::sleep(std::time::Duration::from_millis(20));
        }
        pd.join().unwrap();
        // SCHED_BATCH is 3, and SCHED_OTHER is 0.
        assert!(
            seen.iter().all(|policies| policies.len() == 2) && seen[seen.len() / 2] == ["3", "0"],
            "{seen:?}"
        );
    }
}
