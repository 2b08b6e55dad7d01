//! `[pinkmeter~]` in Pd.

use crate::support::pd::{Patch, Pd};

fn add_meter(patch: &mut Patch, source: usize, flags: &str, label: &str) -> usize {
    let meter = patch.named("meter", &format!("pinklab/pinkmeter~ {flags}"));
    patch.connect(source, 0, meter, 0);
    patch.then(meter, &format!("print {label}"));
    meter
}

#[test]
fn it_ranks_the_field_by_ripple() {
    let mut patch = Patch::new(48e3);
    // Their flatness at 48 kHz is 0.005, 0.029, 1.36 and 1.49 dB. The first two need hours to part.
    for (label, text) in [
        ("fine", "pinklab/pink~ -seed 1"),
        ("cyclone", "cyclone/pink~"),
        ("baker", "pinklab/pink~ -mode baker -seed 1"),
        ("iemlib", "iemlib/pink~"),
    ] {
        let source = patch.object(text);
        add_meter(&mut patch, source, "-range 200 20000", label);
    }
    patch.wait(7200.0).send("meter bang").send("meter range 20 20000").send("meter bang");
    let run = patch.run(Pd::Old);
    let [fine, cyclone, baker, iemlib] = ["fine", "cyclone", "baker", "iemlib"]
        .map(|label| run.numbers(&format!("{label}: ripple")));
    let chance = run.numbers("fine: uncertainty");
    println!("{fine:?} {cyclone:?} {baker:?} {iemlib:?} {chance:?}");
    assert!(fine[0] < cyclone[0] && cyclone[0] > chance[0]);
    assert!(fine[1] < 1.5 * chance[1] && baker[1] > 10.0 * chance[1]);
    assert!(cyclone[1] < baker[1] && baker[1] < iemlib[1]);
}

#[test]
fn it_reports_holds_and_resets() {
    for pd in Pd::ALL {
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
    for pd in Pd::ALL {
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
    assert_eq!(patch.run(Pd::New).console.len(), 7);
}
