//! With no options, the result is right, or the request is refused with its cause.

use crate::support::pd::{Patch, Pd};
use crate::support::stream;

#[test]
fn pink_with_a_missing_argument_is_pink() {
    for argument in ["\\$1", "0", "-3"] {
        let mut patch = Patch::new(48e3);
        let object = patch.object(&format!("pinklab/pink~ {argument} -seed 5"));
        patch.record(object, 0, "tape", 4096);
        patch.wait(0.1);
        assert!(patch.run(Pd::any()).tape("tape") == stream("pink", 48e3, "-seed 5", 4096));
    }
}

#[test]
fn pink_through_the_tilt_stays_within_full_scale_at_every_alpha_and_in_a_sweep() {
    let pink = stream("pink", 48e3, "-seed 3", 60 * 48_000);
    let assert_within = |samples: &[f32], case: &str| {
        let peak = samples.iter().fold(0.0, |peak: f32, sample| peak.max(sample.abs()));
        assert!((0.1..=1.0).contains(&peak), "{peak} at {case}");
    };
    for alpha in (-8..=8).map(|quarters| (f64::from(quarters) / 4.0).to_string()) {
        let mut samples = pink.clone();
        pinklab::Tilt::new(48e3, 1, &alpha).unwrap().process(&mut samples);
        assert_within(&samples, &alpha);
    }
    for ms in [0, 50, 2000] {
        let (mut tilt, mut samples) = (pinklab::Tilt::new(48e3, 1, "").unwrap(), pink.clone());
        for (part, alpha) in samples.chunks_mut(48 * ms + 9600).zip([2, -2].iter().cycle()) {
            tilt.set(&format!("alpha {alpha} {ms}")).unwrap();
            tilt.process(part);
        }
        assert_within(&samples, &format!("sweeps of {ms} ms"));
    }
}
