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
