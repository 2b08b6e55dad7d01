//! Pd under a cap on its memory.
#![cfg(target_os = "linux")]

use crate::support::pd::{Patch, Pd, capped, needs};

#[test]
fn channels_that_there_is_no_memory_for_are_an_error_and_are_not_made() {
    needs!(Pd::New.is_at_hand());
    let mut patch = Patch::new(48e3);
    for _ in 0..60 {
        patch.named("x", "pinklab/kasdin~ 1 256 -ch 1024");
    }
    patch.named("state", "print state");
    patch.wait(0.003).send("x ch 1024").wait(0.003).send("x get state");
    let console = patch.run_with(capped(Pd::New.program(), 200)).console;
    let count = |text: &str| console.iter().filter(|line| line.ends_with(text)).count();
    let narrow = count("state: ch 1");
    assert!(narrow > 0 && narrow < 60 && count("state: ch 1024") == 60 - narrow, "{console:?}");
    assert_eq!(count("not enough memory for ch 1024: use fewer channels"), 2 * narrow);
}

#[test]
fn no_run_of_messages_makes_memory_grow_while_dsp_is_off() {
    for (object, messages) in [
        ("pinkish~", "restart, level -20, mode agc, band 2 1 5, mode steady, seed 1 50"),
        ("pinklfo~", "restart, freq 3, freq 9 50, seed 1 50"),
    ] {
        let mut patch = Patch::new(48e3);
        let metro = patch.named("go", "metro 0.01");
        let message = patch.message(messages);
        patch.connect(metro, 0, message, 0);
        patch.then(message, &format!("pinklab/{object}"));
        patch.send("pd dsp 0").send("go 1").wait(3.0);
        patch.run_with(capped(Pd::any().program(), 100)).quiet();
    }
}
