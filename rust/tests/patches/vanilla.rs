//! `[pink.vanilla~]`, in Pd and in two hosts that load no externals.

use crate::support::patches::source;
use crate::support::pd::{Canvas, Patch, Pd, in_project};
use crate::support::stats::{
    CHANCE, correlation_score, db, flatness, log_spaced, power, response_at, spectrum_score,
};
use crate::support::{shell, stdout_of};

const FILE: &str = "pink.vanilla~.pd";
const HOST_RATES: [f64; 2] = [44_100.0, 48e3];
const SECONDS: f64 = 60.0;
/// By then the slowest pole has rung out.
const RESPONSE_SECONDS: f64 = 1.0;

/// The same, with an inlet in place of its noise.
fn as_filter() -> String {
    source(FILE).replacen(" noise~;", " inlet~;", 1)
}

/// Holds the response to one sample of 1 to the figures. `[noise~]` has a variance of 1/3.
#[track_caller]
fn assert_exact(response: &[f32], rate: f64) {
    let band = log_spaced(20.0, 20e3f64.min(0.45 * rate), 200);
    let ripple = flatness(&band, |hz| hz * response_at(response, hz / rate));
    let level = db(power(response) * response.len() as f64 / 3.0);
    println!("{rate} Hz: flat to {ripple:.4} dB, at {level:.3} dBFS");
    assert!(ripple < 0.02 && (level + 16.0).abs() < 0.1);
}

/// Two copies must be unrelated, and each have the spectrum that its response gives.
#[track_caller]
fn assert_pink(copies: [&[f32]; 2], response: &[f32], rate: f64) {
    let density =
        |hz: f64| 2.0 / 3.0 / rate * response_at(&response[..response.len() / 2], hz / rate);
    for noise in copies {
        assert!((db(power(noise)) + 16.0).abs() < 0.2);
        assert!(spectrum_score(noise, rate, density) < CHANCE);
    }
    assert!(correlation_score(copies[0], copies[1]) < CHANCE);
}

/// With nothing on Pd's path. The filter is in a subpatch, whose `[block~]` is called `block`.
fn in_pd(rate: f64) -> Patch {
    let (mut patch, mut inside) = (Patch::new(rate), Canvas::default());
    patch.paths.clear();
    patch.write(FILE, &source(FILE));
    patch.write("filter~.pd", &as_filter());
    inside.named("block", "block~ 16");
    let impulse = inside.named("go", "tabplay~ impulse");
    let (filter, tape) =
        (inside.then(impulse, "filter~"), inside.named("go", "tabwrite~ response"));
    inside.connect(filter, 0, tape, 0);
    patch.subpatch("inside", &inside);
    patch.object("table impulse 1");
    patch.send("impulse const 1");
    patch
}

#[test]
fn it_meets_its_figures_in_pd_with_no_binary_at_any_rate() {
    for pd in Pd::all() {
        for rate in [22_050.0, 32e3, 44_100.0, 48e3, 96e3, 192e3] {
            let mut patch = in_pd(rate);
            patch.tape("response", (RESPONSE_SECONDS * rate) as usize);
            for name in ["first", "second"] {
                let copy = patch.object("pink.vanilla~");
                patch.record(copy, 0, name, (SECONDS * rate) as usize);
            }
            patch.send("go bang").wait(SECONDS + 0.1);
            let run = patch.run(pd).quiet();
            assert_exact(&run.tape("response"), rate);
            assert_pink([&run.tape("first"), &run.tape("second")], &run.tape("response"), rate);
        }
    }
}

#[test]
fn it_follows_a_change_of_rate() {
    for pd in Pd::all() {
        let mut patch = in_pd(24e3);
        patch.tape("response", 96_000);
        patch.wait(0.1).send("block set 256 1 4").wait(0.1).send("go bang").wait(1.1);
        assert_exact(&patch.run(pd).quiet().tape("response"), 96e3);
    }
}

/// `play` is a script that plays `main.pd` at `$rate` for `$blocks` blocks of 64, with one sample of 1 in
/// its first input in the second block. It writes interleaved floats to `out`.
fn assert_plays_in_host(compile: &str, play: &str) {
    let played = |main: &Canvas, seconds: f64| {
        let folder = tempfile::tempdir().unwrap();
        let run = |script: &str| {
            stdout_of(shell(folder.path(), script).env("HOSTS", in_project("build/hosts")))
        };
        for (file, text) in
            [(FILE, source(FILE)), ("filter~.pd", as_filter()), ("main.pd", main.text())]
        {
            std::fs::write(folder.path().join(file), text).unwrap();
        }
        run(compile);
        HOST_RATES.map(|rate| {
            run(&format!("rate={rate}; blocks={}\n{play}", (seconds * rate / 64.0) as usize));
            let bytes = std::fs::read(folder.path().join("out")).unwrap();
            let samples = || bytes.as_chunks().0.iter().map(|&bytes| f32::from_ne_bytes(bytes));
            [0, 1].map(|channel| samples().skip(channel).step_by(2).collect::<Vec<f32>>())
        })
    };
    let (mut copies, mut filter) = (Canvas::default(), Canvas::default());
    let output = copies.object("dac~");
    for inlet in 0..2 {
        let copy = copies.object("pink.vanilla~");
        copies.connect(copy, 0, output, inlet);
    }
    let input = filter.object("adc~ 1");
    let filtered = filter.then(input, "filter~");
    filter.then(filtered, "dac~");
    let (noises, responses) = (played(&copies, 5.0 * SECONDS), played(&filter, RESPONSE_SECONDS));
    for ((rate, [first, second]), [response, _]) in
        HOST_RATES.into_iter().zip(noises).zip(responses)
    {
        assert_exact(&response, rate);
        assert_pink([&first, &second], &response, rate);
    }
}

#[test]
#[ignore = "needs hvcc: run make test-hosts"]
fn hvcc_compiles_it_and_it_meets_its_figures() {
    let compile = format!(
        "\"$HOSTS/hvcc/bin/hvcc\" main.pd -o heavy -n pink -g c
        cc -Wall -Wextra -Werror -c -Iheavy/c '{}'
        cc -O2 -c heavy/c/*.c && c++ -O2 heavy/c/*.cpp ./*.o -o player",
        in_project("rust/tests/data/heavy_host.c").display()
    );
    assert_plays_in_host(&compile, "./player $rate $blocks >out");
}

#[test]
#[ignore = "needs WebPd: run make test-hosts"]
fn webpd_compiles_it_and_it_meets_its_figures() {
    let compile = "\"$HOSTS/webpd/node_modules/.bin/webpd\" -i main.pd -o engine.js -f javascript";
    let play = r#"node -e "
        const fs = require('fs'), out = fs.openSync('out', 'w');
        const engine = new Function(fs.readFileSync('engine.js') + '; return exports')();
        const [inputs, outputs] = [0, 1].map(() => [new Float32Array(64), new Float32Array(64)]);
        engine.initialize($rate, 64);
        for (let block = 0; block < $blocks; block++) {
            inputs[0][0] = block == 1;
            engine.dspLoop(inputs, outputs);
            fs.writeSync(out, new Float32Array(128).map((_, at) => outputs[at % 2][at >> 1]));
        }""#;
    assert_plays_in_host(compile, play);
}
