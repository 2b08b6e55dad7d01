//! Filters that move while the noise plays.

use crate::Generator;
use crate::testing::stats::{db, power};
use crate::testing::{assert_no_allocation, make, play};

/// Each channel has random numbers of its own, so it stands for a seed.
const SEEDS: usize = 300;
const FILTERS: [&str; 3] = ["highpass", "lowpass", "notch"];
const COLOURS: [&str; 3] = ["violet", "pink", "brown"];

/// Each filter on each colour, from any of three frequencies to another.
fn moves() -> impl Iterator<Item = (&'static str, &'static str, f64, f64)> {
    let pairs = [(50.0, 1e3), (50.0, 16e3), (1e3, 16e3)];
    let pairs = pairs.into_iter().flat_map(|(low, high)| [(low, high), (high, low)]);
    pairs.flat_map(|(from, to)| {
        COLOURS.into_iter().flat_map(move |colour| FILTERS.map(|name| (colour, name, from, to)))
    })
}

/// Mean squares over all channels.
#[derive(Default)]
struct Watch {
    /// The mean square of each 64 samples.
    powers: Vec<f64>,
    /// The mean square of each sample's second difference.
    bends: Vec<f32>,
    last_two: Vec<[f32; 2]>,
}

impl Watch {
    fn play(&mut self, noise: &mut Generator, blocks: usize) {
        let mut samples = vec![0.0; 64 * SEEDS];
        self.last_two.resize(SEEDS, [0.0; 2]);
        for _ in 0..blocks {
            assert_no_allocation(|| noise.render(&mut samples));
            let (mut bends, mut run) = ([0.0; 64], [0.0; 66]);
            for (channel, last_two) in samples.chunks(64).zip(&mut self.last_two) {
                run[..2].copy_from_slice(last_two);
                run[2..].copy_from_slice(channel);
                *last_two = [run[64], run[65]];
                for at in 0..64 {
                    bends[at] += (run[at] - 2.0 * run[at + 1] + run[at + 2]).powi(2);
                }
            }
            self.powers.push(power(&samples));
            self.bends.extend(bends.map(|sum| sum / SEEDS as f32));
        }
    }

    /// Whether a sample bends twice as much as those around it, by more than -50 dBFS.
    fn has_click(&self) -> bool {
        let mean = |bends: &[f32]| bends.iter().sum::<f32>() / bends.len() as f32;
        let stands_out =
            |around: &[f32]| around[8] > 2.0 * mean(&around[..6]).max(mean(&around[11..])) + 1e-5;
        self.bends[2..].windows(17).any(stands_out)
    }
}

fn watch(arguments: &str, message: &str, blocks: usize) -> Watch {
    let mut noise = make("kasdin", 48e3, &format!("{arguments} -mode power -ch {SEEDS}"));
    let mut watch = Watch::default();
    watch.play(&mut noise, 2);
    noise.set(message).unwrap();
    watch.play(&mut noise, blocks);
    watch
}

#[test]
fn each_filter_jumps_and_ramps_with_no_click_and_holds_the_level() {
    let mut worst = [0f64; 2];
    for (colour, name, from, to) in moves() {
        let blocks = if from.min(to) < 100.0 { 190 } else { 100 };
        for time in ["0", "", "100"] {
            let (arguments, message) =
                (format!("{colour} -{name} {from}"), format!("{name} {to} {time}"));
            let watch = watch(&arguments, &message, blocks);
            assert!(!watch.has_click(), "{arguments}, {message}");
            for error in watch.powers.iter().map(|&power| db(power) + 16.0) {
                assert!(error.abs() < 3.0, "{arguments}, {message}: {error} dB");
                worst = [worst[0].min(error), worst[1].max(error)];
            }
        }
    }
    println!("from {:.1} to {:+.1} dB", worst[0], worst[1]);
}

#[test]
fn a_notch_keeps_its_width_on_the_way_from_nyquist() {
    for arguments in ["pink -highpass 1000 -notch 18000", "pink -highpass 20000 -notch 23000"] {
        let watch = watch(arguments, "notch 50", 150);
        assert!(watch.powers.iter().all(|&power| db(power) < -13.0), "{arguments}");
    }
}

#[test]
fn bands_that_a_filter_all_but_removes_come_and_go_with_no_burst() {
    let mut noise = make("pinkish", 48e3, &format!("-lowpass 50 -ch {SEEDS}"));
    let mut watch = Watch::default();
    for message in ["gains 0 0 0 1 0 0", "preset pink", "gains 0 0 0 1 0 0 300", "preset pink"] {
        noise.set(message).unwrap();
        watch.play(&mut noise, 2000);
        assert!((db(watch.powers[watch.powers.len() - 1]) + 16.0).abs() < 1.5, "{message}");
    }
    assert!(watch.powers.iter().all(|&power| db(power) < -13.0));
}

#[test]
fn the_watch_sees_a_step_of_half_a_decibel() {
    assert!(watch("pink -lowpass 1000", "level -16.5 0", 2).has_click());
}

/// The samples around a moment after a message. Objects with the same flags play the same noise.
fn heard_at(arguments: &str, message: &str, seconds: f64) -> Vec<f32> {
    let mut noise = make("kasdin", 48e3, &format!("{arguments} -mode power -ch 4"));
    play(&mut noise, 64);
    noise.set(message).unwrap();
    play(&mut noise, (seconds * 48e3) as usize - 128);
    play(&mut noise, 256)
}

fn distance(a: &[f32], b: &[f32]) -> f64 {
    power(&a.iter().zip(b).map(|(a, b)| a - b).collect::<Vec<_>>())
}

#[test]
fn halfway_through_a_ramp_the_same_noise_passes_a_cutoff_at_the_geometric_mean() {
    for (colour, name, from, to) in moves() {
        let arguments = format!("{colour} -{name} {from}");
        let ramped = heard_at(&arguments, &format!("{name} {to} 4000"), 2.0);
        // What is nearer to the middle one than to these others is within 3% of it.
        let [below, middle, above] = [0.94, 1.0, 1.06].map(|ratio| {
            let cutoff = ratio * f64::sqrt(from * to);
            distance(&ramped, &heard_at(&arguments, &format!("{name} {cutoff}"), 2.0))
        });
        assert!(middle < below.min(above), "{arguments} to {to}: {below:e} {middle:e} {above:e}");
        assert!(middle < 0.01 * power(&ramped), "{arguments} to {to} is another noise");
    }
}

#[test]
fn a_jump_takes_about_8_ms_an_octave() {
    for (name, from, to) in
        [("lowpass", 16e3, 1e3), ("highpass", 50.0, 16e3), ("notch", 50.0, 16e3)]
    {
        let arguments = format!("white -{name} {from}");
        // At 50 Hz a filter also waits for its own ringing, which lasts some periods.
        let moment = 0.008 * f64::log2(to / from).abs() + 1.5 / f64::min(from, to) + 0.004;
        let mut settled = make("kasdin", 48e3, &format!("{arguments} -mode power -ch 4"));
        let mut late = make("kasdin", 48e3, &format!("{arguments} -mode power -ch 4"));
        [&mut settled, &mut late].into_iter().for_each(|noise| _ = play(noise, 64));
        settled.set(&format!("{name} {to} 0")).unwrap();
        [&mut settled, &mut late].into_iter().for_each(|noise| _ = play(noise, 48_000));
        late.set(&format!("{name} {to} 0")).unwrap();
        let [settled, late] = [&mut settled, &mut late].map(|noise| {
            play(noise, (moment * 48e3) as usize);
            play(noise, 256)
        });
        assert!(distance(&settled, &late) < 1e-3 * power(&settled), "{name}");
    }
}

#[test]
fn a_filter_sweeps_in_from_its_end_of_the_band_and_out_to_it() {
    for (name, end, cutoff) in [("lowpass", 20e3, 200.0), ("highpass", 20.0, 2000.0)] {
        let middle = heard_at("pink", &format!("{name} {}", f64::sqrt(end * cutoff)), 4.0);
        let swept_in = heard_at("pink", &format!("{name} {cutoff} 8000"), 4.0);
        assert!(distance(&swept_in, &middle) < 1e-3 * power(&middle), "{name}");

        let filtered = format!("pink -{name} {cutoff}");
        let middle = heard_at(&filtered, &format!("{name} {}", f64::sqrt(end * cutoff)), 4.0);
        let swept_out = heard_at(&filtered, &format!("{name} 0 8000"), 4.0);
        assert!(distance(&swept_out, &middle) < 1e-3 * power(&middle), "{name}");
    }
}

#[test]
fn once_a_filter_is_off_the_noise_is_that_of_an_object_that_never_had_it() {
    for (name, hz) in [("highpass", 5), ("highpass", 500), ("lowpass", 22_000), ("notch", 500)] {
        let [mut filtered, mut plain] = [0, 1].map(|_| make("pink", 48e3, ""));
        for (message, is_same) in [
            ("level -16".into(), true),
            (format!("{name} {hz}"), false),
            (format!("{name} 0"), true),
        ] {
            filtered.set(&message).unwrap();
            let [filtered, plain] =
                [&mut filtered, &mut plain].map(|noise| play(noise, 48_000).split_off(40_000));
            assert_eq!(filtered == plain, is_same, "{message}");
        }
    }
}

#[test]
fn a_knob_takes_over_a_sweep_and_another_filter_leaves_it_alone() {
    let last_of = |flags: &str, first: &str, second: &str| {
        let mut noise = make("pink", 48e3, flags);
        play(&mut noise, 64);
        noise.set(first).unwrap();
        play(&mut noise, 48_000);
        noise.set(second).unwrap();
        play(&mut noise, 9600).split_off(9000)
    };
    let wanted = last_of("", "lowpass 500", "lowpass 500");
    assert!(distance(&last_of("", "lowpass 200 8000", "lowpass 500"), &wanted) < 1e-6);
    // A notch so far above the cutoff changes next to nothing.
    let wanted = last_of("-lowpass 200", "lowpass 0 8000", "level -16");
    let notched = last_of("-lowpass 200", "lowpass 0 8000", "notch 16000");
    assert!(distance(&notched, &wanted) < 0.01 * power(&wanted));
}

#[test]
fn an_infrasonic_filter_that_moves_does_not_hold_a_knob_back() {
    let [alone, beside] =
        [&["lowpass 500"][..], &["lowpass 500", "notch 0.2", "highpass 1"]].map(|messages| {
            let mut noise = make("pink", 48e3, "1");
            play(&mut noise, 64);
            messages.iter().for_each(|message| noise.set(message).unwrap());
            // Steps from sample to sample leave out what those filters act on.
            let samples = play(&mut noise, 24_000).split_off(20_000);
            samples.windows(2).map(|pair| pair[1] - pair[0]).collect::<Vec<f32>>()
        });
    assert!(distance(&alone, &beside) < 0.002 * power(&alone));
}

#[test]
fn a_notch_fades_in_over_the_time_of_its_message() {
    let [dry, wet] = ["level -16", "notch 1000"].map(|message| heard_at("white", message, 2.0));
    // A quarter of the way along a smoothstep.
    let mix = 5.0 / 32.0;
    let mixed: Vec<f32> = dry.iter().zip(&wet).map(|(dry, wet)| dry + mix * (wet - dry)).collect();
    let faded = heard_at("white", "notch 1000 8000", 2.0);
    assert!(distance(&faded, &mixed) < 0.02 * distance(&dry, &mixed).max(distance(&wet, &mixed)));
}

#[test]
fn a_filter_that_removes_nearly_everything_gives_quiet_noise_and_says_so() {
    let mut noise = make("pinkish", 48e3, "0 0 1 0 0 0");
    play(&mut noise, 640);
    noise.set("lowpass 0.05").unwrap();
    let samples = play(&mut noise, 60 * 48_000);
    assert!(samples.iter().all(|sample| sample.abs() < 1.0));
    assert!(db(power(&samples[50 * 48_000..])) < -40.0);
    assert!(noise.0.notices()[0].text.contains("80 dB"));
}
