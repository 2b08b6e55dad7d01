//! How Pd finds the objects, alone and beside other libraries.

use crate::support::objects;
use crate::support::pd::{Patch, Pd, RIVALS, has_rivals, in_project, needs};

#[test]
fn each_object_loads_alone_by_either_name_in_each_pd() {
    for pd in Pd::all() {
        for object in objects() {
            for boxes in [
                vec![format!("pinklab/{}", object.name)],
                vec![object.name.clone(), format!("pinklab/{}", object.name)],
            ] {
                let mut patch = Patch::new(48e3);
                patch.paths = vec![in_project("build"), in_project("build/pinklab")];
                boxes.iter().for_each(|text| _ = patch.object(text));
                patch.wait(0.01);
                patch.run(pd).quiet();
            }
        }
    }
}

#[test]
fn our_pink_stays_ours_beside_cyclones_and_opens_our_help() {
    needs!(has_rivals());
    for pd in Pd::singles() {
        for order in [["cyclone/pink~", "pinklab/pink~"], ["pinklab/pink~", "cyclone/pink~"]] {
            let mut patch = Patch::new(48e3);
            patch.paths.push(in_project(RIVALS).join("cyclone"));
            let mut inside = crate::support::pd::Canvas::default();
            order.iter().for_each(|text| _ = patch.object(text));
            let ours = inside.object("pinklab/pink~ -seed 1");
            let receiver = inside.object("receive ours");
            inside.connect(receiver, 0, ours, 0);
            patch.subpatch("ours", &inside);
            patch.send("ours print");
            // A right click on the boxes, and "Help". Only our help has this subpatch.
            patch.send("pd-ours vis 1").send("pd-ours done-popup 2 5 5").send("pd-watch vis 0");
            let console = patch.run(pd).console;
            assert!(console.iter().any(|line| line.contains("mode split")), "{console:#?}");
            assert!(
                !console
                    .iter()
                    .any(|line| line.contains("no such object") || line.contains("couldn't")),
                "{console:#?}"
            );
        }
    }
}

#[test]
fn the_library_loads_every_object_and_the_long_names_still_work() {
    for pd in Pd::all() {
        let mut patch = Patch::new(48e3);
        patch.paths = vec![in_project("build")];
        let boxes = objects()
            .into_iter()
            .map(|object| format!("#X obj 0 0 {0};\n#X obj 0 0 pinklab/{0};\n", object.name));
        patch.write(
            "user.pd",
            &format!(
                "#N canvas 0 0 99 99 12;\n#X declare -lib pinklab;\n{}",
                boxes.collect::<String>()
            ),
        );
        patch.object("user");
        patch.wait(0.01);
        patch.run(pd).quiet();
    }
}
