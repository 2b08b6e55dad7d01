//! `[pinkmeter~]` in Pd.

use crate::support::measuring::assert_alphas;
use crate::support::pd::{Canvas, Patch, Pd, needs};

fn add_meter(patch: &mut Patch, source: usize, flags: &str, label: &str) -> usize {
    let meter = patch.named("meter", &format!("pinklab/pinkmeter~ {flags}"));
    patch.connect(source, 0, meter, 0);
    patch.then(meter, &format!("print {label}"));
    meter
}

#[test]
fn it_ranks_the_field_by_ripple() {
    let mut patch = Patch::new(48e3);
    // Their flatness at 48 kHz is 0.005, 0.029 and 1.36 dB. The first two need hours to part.
    for (label, text) in
        [("fine", "pink~"), ("kellet", "pink~ -mode kellet"), ("baker", "pink~ -mode baker")]
    {
        let source = patch.object(&format!("pinklab/{text} -seed 1"));
        add_meter(&mut patch, source, "-range 200 20000", label);
    }
    patch.wait(7200.0).send("meter bang").send("meter range 20 20000").send("meter bang");
    let run = patch.run(Pd::any());
    let [fine, kellet, baker] =
        ["fine", "kellet", "baker"].map(|label| run.numbers(&format!("{label}: ripple")));
    let chance = run.numbers("fine: uncertainty");
    println!("{fine:?} {kellet:?} {baker:?} {chance:?}");
    assert!(fine[0] < kellet[0] && kellet[0] > chance[0]);
    assert!(fine[1] < 1.5 * chance[1] && baker[1] > 10.0 * chance[1] && kellet[1] < baker[1]);
}

#[test]
fn it_reports_holds_and_resets() {
    for pd in Pd::all() {
        let mut patch = Patch::new(48e3);
        let pink = patch.object("pinklab/pink~ -seed 1");
        add_meter(&mut patch, pink, "", "m");
        patch.send("meter bang").wait(20.0).send("meter hold 1").wait(5.0).send("meter bang");
        patch
            .send("meter hold 0")
            .send("meter reset")
            .send("meter interval 1000")
            .wait(3.5)
            .send("meter interval 0")
            .wait(3.0);
        let run = patch.run(pd);
        let selectors: Vec<&str> =
            run.console.iter().map(|line| line.split(' ').nth(1).unwrap()).take(9).collect();
        assert_eq!(
            selectors,
            [
                "seconds",
                "silent",
                "seconds",
                "rms",
                "crest",
                "slope",
                "alpha",
                "ripple",
                "uncertainty"
            ]
        );
        assert_eq!(run.numbers("m: seconds"), [0.0, 20.0, 1.0, 2.0, 3.0]);
        assert!((run.numbers("m: slope")[0] + 3.01).abs() < 0.04);
    }
}

#[test]
fn it_draws_into_an_array_and_says_once_if_that_is_gone() {
    for pd in Pd::all() {
        let mut patch = Patch::new(48e3);
        let white = patch.object("noise~");
        patch.object("table curve 5");
        let meter = patch.named("meter", "pinklab/pinkmeter~ -array curve -range 500 8000");
        patch.connect(white, 0, meter, 0);
        let points = patch.named("read", "array get curve");
        patch.then(points, "print curve");
        patch
            .wait(60.0)
            .send("meter bang")
            .send("read bang")
            .send("meter view pink")
            .send("meter bang")
            .send("read bang");
        patch
            .send("meter array gone")
            .send("meter bang")
            .send("meter bang")
            .send("meter view round")
            .send("meter 1");
        let console = patch.run(pd).console;
        // [noise~] has a power of 1/3, spread over 24 kHz.
        for (line, wanted) in console.iter().zip([[-48.57; 5], [-6.0, -3.0, 0.0, 3.0, 6.0]]) {
            let found: Vec<f64> = line.split(' ').filter_map(|word| word.parse().ok()).collect();
            assert!(
                found.len() == 5
                    && found
                        .iter()
                        .zip(wanted)
                        .all(|(found, wanted)| (found - wanted).abs() < 0.25),
                "{line}"
            );
        }
        let errors =
            console.iter().filter_map(|line| line.split_once("pinkmeter~: ")?.1.split(':').next());
        assert_eq!(
            errors.collect::<Vec<_>>(),
            ["bad array 'gone'", "bad view 'round'", "unknown message '1'"]
        );
    }
}

#[test]
fn a_report_that_asks_for_another_does_not_hang() {
    let mut patch = Patch::new(48e3);
    let pink = patch.object("pinklab/pink~ -ch 2");
    let meter = add_meter(&mut patch, pink, "", "m");
    let again = patch.then(meter, "bang");
    patch.connect(again, 0, meter, 0);
    patch.wait(2.0).send("meter bang");
    assert_eq!(patch.run(Pd::any()).console.len(), 7);
}

#[test]
fn a_report_has_the_figures_that_were_asked_for_in_their_order() {
    let mut patch = Patch::new(48e3);
    let noise = patch.object("pinklab/colornoise~ -lowpass 8000 -seed 1");
    add_meter(&mut patch, noise, "-report high lufs", "m");
    patch
        .wait(30.0)
        .send("meter bang")
        .send("meter report frob")
        .send("meter report all")
        .send("meter bang")
        .send("meter bands");
    let run = patch.run(Pd::any());
    let names: Vec<&str> =
        run.console.iter().filter_map(|line| line.strip_prefix("m: ")?.split(' ').next()).collect();
    let all = "seconds rms crest slope alpha ripple uncertainty lufs dba peak kurtosis slope_error low high straight";
    assert_eq!(names.join(" "), format!("high lufs {all}{}", " band".repeat(31)));
    assert!(
        (run.numbers("m: lufs")[0] + 23.0).abs() < 0.1
            && (3000.0..8000.0).contains(&run.numbers("m: high")[0])
    );
    assert!(
        (run.numbers("m: slope")[0] + 3.01).abs() < 0.06 && run.numbers("m: straight") == [1.0]
    );
}

#[test]
fn it_measures_the_channel_that_it_is_told_or_all() {
    needs!(Pd::New.is_at_hand());
    let mut patch = Patch::new(48e3);
    let joined = patch.object("snake~ in 3");
    for alpha in 0..3 {
        let noise = patch.object(&format!("pinklab/kasdin~ {alpha} -mode power -seed 1"));
        patch.connect(noise, 0, joined, alpha);
    }
    for (flags, label) in
        [("", "first"), ("-channel 3", "third"), ("-channel all", "all"), ("-channel 4", "none")]
    {
        add_meter(&mut patch, joined, &format!("-report alpha {flags}"), label);
    }
    patch.wait(30.0).send("meter bang");
    let run = patch.run(Pd::New);
    for (label, alphas) in [("first", &[0.0][..]), ("third", &[2.0]), ("all", &[0.0, 1.0, 2.0])] {
        assert_alphas(run.numbers(&format!("{label}: alpha")), alphas);
    }
    assert!(run.numbers("all: channel") == [1.0, 2.0, 3.0] && run.numbers("none: silent") == [1.0]);
    assert_eq!(run.console[0], "pinkmeter~: channel 4 is silent, as the signal has 3");
}

#[test]
fn it_draws_a_histogram() {
    let mut patch = Patch::new(48e3);
    let white = patch.object("noise~");
    patch.object("table bars 9");
    add_meter(&mut patch, white, "-histogram bars -report kurtosis", "m");
    let points = patch.named("read", "array get bars");
    patch.then(points, "print bars");
    patch.wait(30.0).send("meter bang").send("read bang");
    let run = patch.run(Pd::any());
    // Uniform noise reaches √3 times its RMS, and each point stands for a width of 1.
    let (top, edge) = (0.2887, 0.2887 * (1.732 - 1.5));
    let found = run.console[1].split(' ').filter_map(|word| word.parse::<f64>().ok());
    let errors: Vec<f64> = found
        .zip([0.0, 0.0, edge, top, top, top, edge, 0.0, 0.0])
        .map(|(a, b)| (a - b).abs())
        .collect();
    assert!(errors.len() == 9 && errors.iter().all(|&error| error < 0.003));
    assert!((run.numbers("m: kurtosis")[0] - 1.8).abs() < 0.01);
}

#[test]
fn overlap_does_not_fool_it_whichever_side_the_signal_is_made_on() {
    needs!(Pd::New.is_at_hand());
    for block in ["1024 4", "64 2", "512 2 2"] {
        let (mut patch, mut inside) = (Patch::new(48e3), Canvas::default());
        inside.object(&format!("block~ {block}"));
        for (source, label) in [("inlet~", "outside"), ("pinklab/pink~ -seed 1", "inside")] {
            let (source, meter) =
                (inside.object(source), inside.named("meter", "pinklab/pinkmeter~ -range 50 4000"));
            inside.connect(source, 0, meter, 0);
            inside.then(meter, &format!("print {label}"));
        }
        let (pink, subpatch) =
            (patch.object("pinklab/pink~ -seed 2"), patch.subpatch("overlapped", &inside));
        patch.connect(pink, 0, subpatch, 0);
        patch.wait(60.0).send("meter bang");
        let run = patch.run(Pd::New);
        assert!((run.numbers("outside: seconds")[0] - 60.0).abs() < 0.05, "{block}");
        for label in ["outside", "inside"] {
            assert_alphas(run.numbers(&format!("{label}: alpha")), &[1.0]);
            assert!(run.numbers(&format!("{label}: ripple"))[0] < 0.5);
        }
    }
}
