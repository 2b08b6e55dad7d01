//! One change at a time, while the noise plays.

use crate::Generator;
use crate::params::atom::Atom;
use crate::testing::loudness::AWeighting;
use crate::testing::stats::{CHANCE, db, power, spectrum_score};
use crate::testing::{Variant, assert_no_allocation, make, modes, play, send, streaming, variants};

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

/// Flags as messages.
fn messages(flags: &str) -> impl Iterator<Item = String> {
    let words: Vec<&str> = flags.split_whitespace().collect();
    let is_value = |_: &&str, word: &&str| Atom::parse(word).flag().is_none();
    words.chunk_by(is_value).map(|flag| flag.join(" ")[1..].into()).collect::<Vec<_>>().into_iter()
}

#[test]
fn no_run_of_changes_makes_a_burst_or_a_gap() {
    for entry in streaming() {
        let mut generator = make(entry.name, 48e3, &format!("-ch {CHANNELS} -level -16"));
        play(&mut generator, 1);
        let own = variants().into_iter().filter(|variant| variant.0 == entry.name);
        // Some changes arrive while the last is still fading in.
        for (Variant(_, flags), wait) in own.zip([2100, 300, 0, 64].into_iter().cycle()) {
            messages(&flags).for_each(|message| generator.set(&message).unwrap());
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
fn a_live_change_alters_the_sound_to_that_of_its_settings() {
    for (name, arguments, change) in [
        ("pink", "", "mode baker"),
        ("pink", "-mode baker", "mode kellet"),
        ("pink", "", "octaves 6"),
        ("voss", "4", "mode original"),
        ("voss", "", "rows 6"),
        ("kasdin", "", "mode power"),
        ("kasdin", "", "poles 5"),
        ("kasdin", "1 5", "poles 0"),
        ("kasdin", "1 5", "alpha 1.5"),
        ("trammell", "5", "stages 8"),
        ("pinkish", "", "band 3 1"),
    ] {
        let mut changed = make(name, 192e3, arguments);
        play(&mut changed, 100);
        changed.set(change).unwrap();
        play(&mut changed, 10_000);
        let samples = play(&mut changed, 1 << 21);
        let [before, after] = [arguments, &format!("{arguments} -{change}")].map(|arguments| {
            let design = make(name, 192e3, arguments);
            spectrum_score(&samples, 192e3, |hz| design.density(hz))
        });
        assert!(
            before > CHANCE && after < CHANCE,
            "{name} {arguments}, {change}: {before}, {after}"
        );
    }
}

/// These modes differ in their values, and not in their spectra.
#[test]
fn a_live_change_of_trammells_mode_alters_its_values() {
    let mut trammell = make("trammell", 48e3, "");
    for (mode, is_two_valued) in
        [("uniform", false), ("fixed", true), ("uniform", false), ("binary", true)]
    {
        play(&mut trammell, 100);
        trammell.set(&format!("mode {mode}")).unwrap();
        let samples = play(&mut trammell, 9000).split_off(2000);
        let values: std::collections::HashSet<u32> =
            samples.into_iter().map(f32::to_bits).collect();
        assert_eq!(values.len() <= 32, is_two_valued, "{mode}");
    }
}

#[test]
fn a_live_change_of_rate_takes_effect() {
    for variant in modes().into_iter().filter(|variant| !variant.has_agc()) {
        let mut changed = variant.make(8e3, "");
        play(&mut changed, 100);
        changed.set_rate(96e3).unwrap();
        play(&mut changed, 10_000);
        let wanted = variant.make(96e3, "");
        let score = spectrum_score(&play(&mut changed, 1 << 19), 96e3, |hz| wanted.density(hz));
        assert!(score < CHANCE, "{variant:?}: {score}");
    }
}

/// The power of each block over all channels: of the treble, of everything, and of its mean.
pub fn bands(block: &[f32]) -> [f64; 3] {
    let each =
        |measure: fn(&[f32]) -> f32| power(&block.chunks(64).map(measure).collect::<Vec<_>>());
    [
        each(|samples| samples[31] - 2.0 * samples[32] + samples[33]),
        power(block),
        each(|samples| samples.iter().sum()),
    ]
}

#[test]
fn no_band_passes_both_ends_of_a_change_by_3_db() {
    for (name, arguments, change) in [
        ("kasdin", "0 5 -level raw", "alpha 2"),
        ("kasdin", "2 5 -level raw", "alpha 0"),
        ("kasdin", "2 5 -level raw", "poles 0"),
        ("kasdin", "2 0 -level raw", "poles 5"),
        ("kasdin", "2 1 -level raw", "level -30"),
        ("kasdin", "-2 -mode power", "alpha 2"),
        ("kasdin", "0 -lufs -40", "alpha 2"),
        ("kasdin", "2 -dba -50 -highpass 200", "alpha -1"),
        ("kasdin", "0 5 -highpass 200", "alpha 2"),
        ("kasdin", "2", "highpass 5000"),
        ("kasdin", "-2 -lowpass 200", "lowpass 0"),
        ("pink", "1 -level raw", "mode kellet"),
        ("pinkish", "0 0 0 0 0 1 -dba -60", "gains 1 0 0 0 0 0"),
    ] {
        let mut generator = make(name, 48e3, &format!("{arguments} -ch {CHANNELS}"));
        let before = bands(&play(&mut generator, 64));
        generator.set(change).unwrap();
        let blocks: Vec<[f64; 3]> = (0..90).map(|_| bands(&play(&mut generator, 64))).collect();
        for band in 0..3 {
            let loudest = blocks.iter().map(|block| block[band]).fold(0.0, f64::max);
            let excess = db(loudest / before[band].max(blocks[89][band]));
            assert!(excess < 3.0, "{name} {arguments}, {change}: band {band} by {excess} dB");
        }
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
            // A smoothstep, whose corners are rounded over half a block at each end.
            let along = ((at as f32 - 32.0) / (glide - 64) as f32).clamp(0.0, 1.0);
            let gain = 1.0 - 0.9 * along * along * (3.0 - 2.0 * along);
            let rounding =
                if at < glide { 0.9 * (64.0 / (glide - 64) as f32).powi(2) } else { 0.0 };
            assert!((gliding - gain * steady).abs() < 1e-5 + rounding * steady.abs(), "at {at}");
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

/// The highest RMS in dB of any block of the last channel, over many seeds.
fn highest_over_seeds(arguments: &str, message: &str) -> f64 {
    const SEEDS: usize = 200;
    const BLOCKS: usize = 60;
    let mut powers = [0.0; BLOCKS];
    for seed in 0..SEEDS {
        let mut noise = make("kasdin", 48e3, &format!("{arguments} -seed {seed}"));
        play(&mut noise, 1000);
        noise.set(message).unwrap();
        let samples = play(&mut noise, 64 * BLOCKS);
        for (sum, block) in powers.iter_mut().zip(samples[samples.len() - 64 * BLOCKS..].chunks(64))
        {
            *sum += power(block) / SEEDS as f64;
        }
    }
    db(powers.into_iter().fold(0.0, f64::max))
}

#[test]
fn shared_noise_comes_and_goes_behind_a_high_pass_with_no_thump() {
    for (arguments, message) in [
        ("2 -correlation 1 -highpass 1000", "ch 2"),
        ("2 -correlation 1 -highpass 100", "correlation 0 0"),
        ("2 -correlation 0.01 -highpass 100", "correlation 1 0"),
    ] {
        let highest = highest_over_seeds(arguments, message);
        assert!((highest + 16.0).abs() < 1.5, "{arguments}, {message}: {highest} dB");
    }
}

#[test]
fn a_new_channel_takes_on_the_correlation() {
    let mut noise = make("pink", 48e3, "-correlation 1");
    play(&mut noise, 1000);
    noise.set("ch 2").unwrap();
    let samples = play(&mut noise, 2000);
    assert!(samples[1200..2000] == samples[3200..]);
}

/// The A-weighted level of each 10 ms, with its value at 1 kHz as 0 dB.
fn a_weighted_levels(noise: &mut Generator, rate: f64, windows: usize) -> Vec<f64> {
    let window = (rate / 100.0) as usize;
    let mut samples = play(noise, windows * window);
    let mut powers = vec![0.0; windows];
    for channel in samples.chunks_mut(windows * window) {
        let mut weighting = AWeighting::new(rate);
        // A fade in keeps the weighting from ringing with a sudden start.
        channel.iter_mut().take(window / 2).enumerate().for_each(|(at, sample)| {
            *sample *= crate::dsp::fade::ease(2.0 * at as f32 / window as f32)
        });
        weighting.filter(channel);
        for (sum, part) in powers.iter_mut().zip(channel.chunks(window)) {
            *sum += power(part) / weighting.power_at(1e3) / noise.channels() as f64;
        }
    }
    powers.into_iter().map(db).collect()
}

#[test]
fn a_filter_that_is_switched_with_a_time_takes_a_tenth_of_it_to_fade() {
    let mut noise = make("kasdin", 48e3, "1.8 -ch 64");
    play(&mut noise, 640);
    for message in ["highpass 150 8000", "highpass 0 8000"] {
        noise.set(message).unwrap();
        let levels = a_weighted_levels(&mut noise, 48e3, 900);
        // The fade is worth 8 dB(A), and the sweep about as much.
        assert!((levels[899] - levels[1]).abs() > 12.0, "{message}");
        let steepest =
            levels[1..].windows(11).map(|tenth| (tenth[10] - tenth[0]).abs()).fold(0.0, f64::max);
        assert!(steepest < 3.5, "{message}: {steepest} dB(A) in 0.1 s");
    }
}

#[test]
fn a_change_of_rate_makes_no_burst() {
    for arguments in
        ["1 -lowpass 200", "-2 -lowpass 200", "2 -highpass 1000", "2 -highpass 100 -lowpass 200"]
    {
        for (from, to) in [(48e3, 192e3), (192e3, 48e3)] {
            let mut noise = make("kasdin", from, &format!("{arguments} -ch 128"));
            let before = a_weighted_levels(&mut noise, from, 3)[2];
            noise.set_rate(to).unwrap();
            let after = a_weighted_levels(&mut noise, to, 20);
            let excess = after.iter().copied().fold(f64::MIN, f64::max) - before.max(after[19]);
            assert!(excess < 3.0, "{arguments}, {from} to {to}: {after:.0?} after {before:.0}");
        }
    }
}

#[test]
fn bands_that_jump_to_zero_are_silence() {
    let mut noise = make("pinkish", 48e3, "");
    play(&mut noise, 6400);
    send(&mut noise, "gains 0 0 0 0 0 0 0");
    assert!(play(&mut noise, 2000)[960..].iter().all(|&sample| sample == 0.0));
}
