use super::*;
use crate::testing::stats::{band, db, flatness, log_spaced, windowed_powers};
use crate::testing::{kernel_error_db, make, on_every_level, parsed, play, rendered, seeded};
use proptest::proptest;
use std::f64::consts::TAU;

const RATES: [f64; 10] =
    [8e3, 11_025.0, 22_050.0, 44_100.0, 48e3, 88_200.0, 96e3, 192e3, 384e3, 768e3];

/// Holds the kernel to the loop that `reference` makes from the kernel's first states.
fn assert_matches<F: FnMut(f64) -> f64>(
    mode: &str,
    rate: f64,
    tolerance: f64,
    reference: impl Fn(&Pink, Vec<f64>) -> F,
) {
    on_every_level!(simd => {
        let pink = Pink::new(&parsed(DEFAULTS, &format!("-mode {mode}")), rate);
        let mut random = Random::new(1, 0);
        let mut voice = pink.start(simd, &mut random);
        let mut next = reference(&pink, voice.1.values().iter().map(|state| state * f64::from(WORD_TO_UNIT)).collect());
        for _ in 0..2000 {
            let white = voice.0.0;
            let block = rendered(&pink, simd, &mut voice, &mut random);
            for (&sample, &white) in block.iter().zip(white.as_flattened()) {
                let error = sample - next((white * WORD_TO_UNIT).into()) / pink.rms;
                assert!(error.abs() < tolerance, "{mode} at {rate} Hz is off by {error} of its RMS");
            }
        }
    });
}

#[test]
fn baker_matches_a_plain_loop_with_any_number_of_sections() {
    for rate in [8e3, 44_100.0, 192e3, 768e3] {
        // Rounding a pole to single precision moves it by up to 3e-8, against its distance from 1.
        let tolerance = 2e-5 + 4.0 * 3e-8 / (8.0 * TAU / rate);
        assert_matches("baker", rate, tolerance, |_, states| baker::textbook(rate, states));
    }
}

#[test]
fn kellet_matches_a_plain_loop() {
    assert_matches("kellet", 48e3, 2e-5, |_, states| kellet::textbook(states));
}

#[test]
fn fine_matches_a_plain_loop_of_its_design() {
    for rate in [48e3, 192e3] {
        assert_matches("fine", rate, 2e-4, |pink, mut states| {
            let (poles, weights) = (pink.kernel.poles, pink.weights());
            move |white| poles.run(&weights, &mut states, white)
        });
    }
}

fn assert_fine_is_flat(rate: f64) {
    let pink = make("pink", rate, "-mode fine");
    let tilted = |hz: f64| pink.density(hz) * hz;
    assert!(flatness(&band(rate), tilted) < 0.005, "at {rate} Hz");
    assert!(flatness(&log_spaced(10.0, 0.45 * rate, 400), tilted) < 0.1, "at {rate} Hz");
    let plateau = db(pink.density(0.0) / (tilted(100.0) / 2.3));
    assert!(
        plateau.abs() < 0.5,
        "at {rate} Hz the plateau is {plateau} dB from pink's level at 2.3 Hz"
    );
}

#[test]
fn fine_is_flat_at_the_usual_rates() {
    RATES.into_iter().for_each(assert_fine_is_flat);
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn fine_is_flat_at_any_rate_from_1_khz_to_10_mhz(decades in 3.0..7.0) {
        assert_fine_is_flat(10f64.powf(decades));
    }
}

#[test]
fn the_running_kernel_has_the_designed_response() {
    for rate in RATES {
        for (poles, weights) in
            [fine::filter(rate, ALL_OCTAVES), baker::filter(rate), kellet::filter()]
        {
            on_every_level!(simd => {
                let error = kernel_error_db(simd, &poles, &weights, rate);
                assert!(error < 0.002, "{error} dB at {rate} Hz");
            });
        }
    }
}

#[test]
fn octaves_sets_where_the_spectrum_levels_off() {
    for octaves in [4.0, 6.5, 9.0] {
        let pink = make("pink", 48e3, &octaves.to_string());
        let corner = 48e3 / (TAU * 2f64.powf(octaves - 1.0));
        let at_corner = db(pink.density(corner) / pink.density(0.0));
        assert!(
            (-1.6..-1.3).contains(&at_corner),
            "{at_corner} dB at the corner of {octaves} octaves"
        );
        assert!(flatness(&log_spaced(0.1, corner / 5.0, 50), |hz| pink.density(hz)) < 0.05);
        assert!(flatness(&band(48e3), |hz| pink.density(hz) * hz.hypot(corner)) < 0.15);
    }
    for white in ["1", "0.5", "1.0000001"] {
        let pink = make("pink", 48e3, white);
        assert!(flatness(&band(48e3), |hz| pink.density(hz)) < 1e-4);
    }
    assert_eq!(make("pink", 48e3, "1039").density(5.0), make("pink", 48e3, "").density(5.0));
}

#[test]
fn quick_matches_a_plain_loop_on_the_same_bits() {
    for rate in [8e3, 48e3, 192e3, 768e3] {
        on_every_level!(simd => {
            let pink = Pink::new(&parsed(DEFAULTS, "-mode quick"), rate);
            let quick = QuickPink { lookup: pink.kernel.lookup(), pink };
            let (Kernel { poles, weights, .. }, mut random) = (&*quick.pink.kernel, Random::new(1, 0));
            let mut voice = quick.start(simd, &mut random);
            let mut states = voice.states.values();
            for _ in 0..2000 {
                let [whole, half] = voice.next_bits();
                for (t, sample) in rendered(&quick, simd, &mut voice, &mut random).into_iter().enumerate() {
                    let white = (4.0 * (whole >> t & 1) as f64 + 2.0 * (half >> t & 1) as f64 - 3.0) / 15f64.sqrt();
                    assert!((sample - poles.run(weights, &mut states, white)).abs() < 2e-5 + 2e-8 * rate / 48.0, "{rate} Hz");
                }
            }
        });
    }
}

#[test]
fn auto_is_split_with_all_octaves_and_otherwise_fine() {
    let played = |arguments: &str| play(&mut make("pink", 48e3, arguments), 500);
    for seed in ["7", "x00000000000000ff", "q00000000000000ff", "s00000000000000ff"] {
        for (octaves, mode) in [(40, "split"), (39, "fine")] {
            let arguments = format!("{octaves} -seed {seed}");
            assert!(played(&arguments) == played(&format!("{arguments} -mode {mode}")));
        }
    }
    assert!(played("3 -mode split") == played("") && played("-mode fine") != played(""));
    assert!(
        format!("{:?}", crate::Generator::new("pink", 48e3, "").unwrap()).contains("mode split")
    );
}

#[test]
fn an_hour_of_quick_has_fines_spectrum_and_no_line_at_the_rate_of_blocks() {
    assert_an_hour_is_exact("quick", "fine");
}

#[test]
fn an_hour_of_split_has_its_exact_spectrum_and_no_line_at_the_rate_of_blocks() {
    assert_an_hour_is_exact("split", "split");
}

fn assert_an_hour_is_exact(played_mode: &str, exact_mode: &str) {
    const PART: usize = 1 << 16;
    const PARTS: usize = 3600 * 48_000 / PART;
    let [mut noise, exact] =
        [played_mode, exact_mode].map(|mode| make("pink", 48e3, &format!("-mode {mode}")));
    let (mut powers, mut cycle) = (vec![0.0; PART / 2 + 1], [[0.0; 2]; 64]);
    for _ in 0..PARTS {
        let part = play(&mut noise, PART);
        powers
            .iter_mut()
            .zip(windowed_powers(&part))
            .for_each(|(sum, power)| *sum += power / PARTS as f64);
        for (index, pair) in part.windows(2).enumerate() {
            let step = f64::from(pair[1] - pair[0]);
            cycle[index % 64] = [cycle[index % 64][0] + step, cycle[index % 64][1] + step * step];
        }
    }
    let ratio = |bin: usize| {
        powers[bin] / (exact.density(bin as f64 * 48e3 / PART as f64) * 48e3 / PART as f64)
    };
    let score = |bins: std::ops::Range<usize>| {
        let count = bins.len() as f64;
        (bins.map(ratio).sum::<f64>() / count - 1.0).abs() * (count * PARTS as f64 / 2.0).sqrt()
    };
    let edges: Vec<usize> =
        log_spaced(24.0, 32_000.0, 31).into_iter().map(|bin| bin as usize).collect();
    let thirds = edges.windows(2).map(|edges| score(edges[0]..edges[1])).fold(0.0, f64::max);
    let lines = (1..32).map(|line| score(line * 1024 - 1..line * 1024 + 2)).fold(0.0, f64::max);
    println!("third octaves within {thirds:.2} deviations, lines within {lines:.2}");
    assert!(thirds < 4.5 && lines < 4.5);
    // Nor does any place in the block have a mean or a power of its own.
    let (count, usual) =
        ((PARTS * PART / 64) as f64, cycle[..63].iter().map(|sums| sums[1]).sum::<f64>() / 63.0);
    assert!(cycle[..63].iter().all(|[sum, squares]| sum.abs() < 4.5 * usual.sqrt()
        && (squares / usual - 1.0).abs() < 6.0 / count.sqrt()));
}
