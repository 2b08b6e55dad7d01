//! Changes while the noise plays.

use crate::Generator;
use crate::testing::stats::{db, power};
use crate::testing::{Variant, assert_no_allocation, make, modes, play, variants};

const CHANNELS: usize = 1024;

/// The level in dB over all channels, for each 16 samples.
fn levels(generator: &mut Generator, samples: usize) -> Vec<f64> {
    let mut block = vec![0.0; CHANNELS * 16];
    let level = |_| {
        assert_no_allocation(|| generator.render(&mut block));
        db(power(&block))
    };
    (0..samples / 16).map(level).collect()
}

#[test]
fn no_run_of_changes_makes_a_burst_or_a_gap() {
    for entry in crate::objects::catalog::CATALOG {
        let mut generator = make(entry.name, 48e3, &format!("-ch {CHANNELS}"));
        play(&mut generator, 1);
        let own = variants().into_iter().filter(|variant| variant.0 == entry.name);
        // Some changes arrive while the last is still fading in.
        for (Variant(_, flags), wait) in own.zip([2100, 300, 0, 64].into_iter().cycle()) {
            let words: Vec<&str> = flags.split_whitespace().collect();
            for message in [&words[..2], &words[2..]].into_iter().filter(|words| !words.is_empty())
            {
                generator.set(&message.join(" ")[1..]).unwrap();
            }
            // Chance gives up to 0.19 dB for each standard deviation.
            let worst = levels(&mut generator, wait)
                .into_iter()
                .map(|level| (level + 16.0).abs())
                .fold(0.0, f64::max);
            assert!(worst < 1.0, "{} {flags}: {worst} dB", entry.name);
        }
    }
}

#[test]
fn a_change_takes_effect() {
    for variant in modes() {
        let mut changed = make(variant.0, 44_100.0, "");
        play(&mut changed, 100);
        changed.set(&variant.1[1..]).unwrap();
        changed.set_rate(96e3).unwrap();
        play(&mut changed, 10_000);
        let wanted = variant.make(96e3, "");
        let score =
            crate::testing::stats::spectrum_score(&play(&mut changed, 1 << 20), 96e3, |hz| {
                wanted.density(hz)
            });
        assert!(variant.has_agc() || score < crate::testing::stats::CHANCE, "{variant:?}: {score}");
    }
}

#[test]
fn the_level_glides_in_20_ms_at_any_rate() {
    for rate in [48e3, 192e3] {
        let [mut steady, mut gliding] = [0, 1].map(|_| make("pink", rate, "-level 0"));
        assert_eq!(play(&mut steady, 64), play(&mut gliding, 64));
        gliding.set("level -20").unwrap();
        let glide = (0.02 * rate) as usize;
        for (at, (steady, gliding)) in
            play(&mut steady, 2 * glide).into_iter().zip(play(&mut gliding, 2 * glide)).enumerate()
        {
            let gain = 1.0 - 0.9 * (at as f32 / glide as f32).min(1.0);
            assert!((gliding - gain * steady).abs() < 1e-5);
        }
    }
}

#[test]
fn a_refused_or_idle_request_leaves_the_stream_untouched() {
    for variant in modes() {
        let [mut left_alone, mut bothered] = [0, 1].map(|_| variant.make(48e3, ""));
        assert_eq!(play(&mut left_alone, 100), play(&mut bothered, 100));
        for bad in ["level 1", "mode loud", "ch 0", "seed nan", "nonsense 1", "", "level -3 -4"] {
            assert!(bothered.set(bad).is_err(), "{bad}");
        }
        for bad in [0.0, -48e3, f64::NAN, f64::INFINITY, 0.5, 1.1e7] {
            assert!(bothered.set_rate(bad).is_err() && Generator::new(variant.0, bad, "").is_err());
        }
        bothered.set_rate(48e3).unwrap();
        ["level -16", "ch 1", &variant.1[1..]].iter().for_each(|idle| bothered.set(idle).unwrap());
        assert!(play(&mut left_alone, 3000) == play(&mut bothered, 3000), "{variant:?}");
    }
}
