use super::*;
use crate::testing::stats::{db, flatness, log_spaced};
use crate::testing::{make, on_every_level, play, rendered};

#[test]
fn it_matches_a_plain_loop_on_the_same_bits() {
    for rate in [8e3, 48e3, 192e3] {
        on_every_level!(simd => {
            let (split, mut random) = (Split::new(rate), Random::new(1, 0));
            let Kernel { poles, weights, .. } = &*split.kernel;
            let mut voice = split.start(simd, &mut random);
            let signs = |byte: u8| (0..8).map(move |bit| 2.0 * f64::from(byte >> bit & 1) - 1.0);
            let mut white: Vec<f64> = [voice.last_byte].into_iter().chain(voice.bytes).flat_map(signs).collect();
            let mut slow: Vec<f64> = [voice.last_slow].into_iter().chain(voice.slow).map(f64::from).collect();
            let (mut bits, mut states) = (voice.random.clone(), voice.states.values());
            for block in 0..3000 {
                for (n, sample) in (64 * block..).zip(rendered(&split, simd, &mut voice, &mut random)) {
                    let error = sample - textbook(&white, &slow, n) / split.scale().rms();
                    assert!(error.abs() < 2e-5, "{error} at {rate} Hz");
                }
                white.extend(bits.bits().to_le_bytes().into_iter().flat_map(signs));
                let [whole, half, ..] = bits.bits().to_le_bytes();
                for input in signs(whole).zip(signs(half)).map(|(whole, half)| (2.0 * whole + half) / 15f64.sqrt()) {
                    slow.push(poles.run(weights, &mut states, input));
                }
            }
        });
    }
}

#[test]
fn it_is_flat_at_every_rate_and_has_the_level_and_the_infrasound_of_fine() {
    let mut worst = [0f64; 2];
    for rate in
        log_spaced(8001.0, 199_999.0, 300).into_iter().chain([8e3, 44_100.0, 48e3, 96e3, 192e3])
    {
        let [split, fine] =
            ["split", "fine"].map(|mode| make("pink", rate, &format!("-mode {mode}")));
        assert!(format!("{split:?}").contains("mode split"));
        let band = log_spaced(20.0, f64::min(20e3, 0.45 * rate), 1500);
        let from_fine = log_spaced(0.01, 100.0, 100)
            .into_iter()
            .map(|hz| db(split.density(hz) / fine.density(hz)).abs());
        let errors = [flatness(&band, |hz| split.density(hz) * hz), from_fine.fold(0.0, f64::max)];
        assert!(errors[0] < 0.005 && errors[1] < 0.1, "{errors:?} dB at {rate} Hz");
        worst = [worst[0].max(errors[0]), worst[1].max(errors[1])];
    }
    println!("flat to {:.4} dB, and within {:.3} dB of fine", worst[0], worst[1]);
}

#[test]
fn outside_its_rates_it_plays_quick_and_says_so() {
    for rate in [7999.0, 200_001.0] {
        let [mut split, mut quick] =
            ["split", "quick"].map(|mode| make("pink", rate, &format!("-mode {mode}")));
        assert!(
            play(&mut split, 100) == play(&mut quick, 100)
                && format!("{split:?}").contains("mode quick")
        );
    }
}
