//! `diffusion.pd` feeds every loudspeaker, or two where Pd has no multichannel signals.

use crate::support::loudness::lufs;
use crate::support::patches::{RATE, source, stage};
use crate::support::pd::{Canvas, Pd};
use crate::support::stats::power;

const OUTPUTS: usize = 5;
const SECONDS: f64 = 11.0;

#[test]
fn it_opens_silent_and_then_gives_each_loudspeaker_its_level_and_its_correlation() {
    for pd in Pd::singles() {
        let mut patch = stage(pd);
        // Each [dac~] becomes a [throw~] for each output. The seeds are fixed too.
        let text = source("diffusion.pd")
            .replace("\\$0", "99")
            .replace("dac~ 1 2", "stereo~")
            .replace("dac~ 1 ", "many~ ")
            .replacen("colornoise~ -lufs", "colornoise~ -seed 1 -lufs", 1)
            .replace("colornoise~ -lufs", "colornoise~ -seed 2 -lufs")
            .replace("colornoise~ -ch", "colornoise~ -seed 3 -ch");
        let (mut stereo, mut many) = (Canvas::default(), Canvas::default());
        let inlet = many.object("inlet~");
        let channels = many.then(inlet, &format!("snake~ out {OUTPUTS}"));
        for output in 0..OUTPUTS {
            let throw = format!("throw~ output{output}");
            if output < 2 {
                let inlet = stereo.object("inlet~");
                stereo.then(inlet, &throw);
            }
            let throw = many.object(&throw);
            many.connect(channels, output, throw, 0);
            let catch = patch.object(&format!("catch~ output{output}"));
            patch.record(catch, 0, &format!("heard{output}"), (SECONDS * RATE) as usize);
        }
        patch.write("subject.pd", &text);
        patch.write("diffusion-voice.pd", &source("diffusion-voice.pd"));
        patch.write("stereo~.pd", &stereo.text());
        patch.write("many~.pd", &many.text());
        patch.object("subject");
        patch.send("99-correlation-set 0.5").send("99-drift-set 0").wait(0.2);
        patch.send("99-count-set 4").wait(0.3).send("99-volume-set 100").wait(SECONDS);
        let run = patch.run(pd).quiet();
        let heard: Vec<Vec<f32>> = (0..OUTPUTS).map(|n| run.tape(&format!("heard{n}"))).collect();
        assert!(heard.iter().all(|output| power(&output[..23_000]) == 0.0));
        let (used, unused) = heard.split_at(if pd == Pd::Old { 2 } else { 4 });
        assert!(unused.iter().all(|output| power(output) == 0.0), "{pd:?}");
        let first = &used[0][48_000..];
        for output in used[1..].iter().map(|output| &output[48_000..]) {
            let product: f64 = first.iter().zip(output).map(|(&a, &b)| f64::from(a * b)).sum();
            let correlation = product / first.len() as f64 / (power(first) * power(output)).sqrt();
            assert!((correlation - 0.5).abs() < 0.03, "{pd:?}: {correlation}");
            assert!((lufs(output, RATE) + 26.0).abs() < 0.2, "{pd:?}");
        }
    }
}
