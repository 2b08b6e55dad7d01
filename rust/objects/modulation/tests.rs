use crate::engine::object::signals::Slices;
use crate::testing::assert_no_allocation;
use crate::testing::stats::{CHANCE, fitted_alpha};
use crate::{Lfo, Sequence};

fn values(arguments: &str, count: usize) -> Vec<f32> {
    Sequence::new(arguments).unwrap().take(count).collect()
}

fn played(rate: f64, arguments: &str, frequency: &[f32], length: usize) -> Vec<f32> {
    let (mut lfo, mut samples) = (Lfo::new(rate, arguments).unwrap(), vec![0.0; length]);
    let mut slices = Slices { control: frequency, ..Slices::new(&mut samples, 1) };
    assert_no_allocation(|| lfo.0.process(&mut slices));
    samples
}

#[test]
fn every_value_is_equally_likely_from_the_first_and_after_any_change() {
    const SEEDS: usize = 4000;
    for (flags, message) in
        [("-alpha 0", "alpha 2"), ("-alpha 2 -memory 1e6", "memory 16"), ("", "alpha 1")]
    {
        let mut counts = [[0.0; 7]; 2];
        for seed in 0..SEEDS {
            let mut sequence = Sequence::new(&format!("7 -seed {seed} {flags}")).unwrap();
            counts[0][sequence.next().unwrap() as usize] += 1.0;
            sequence.set(message).unwrap();
            counts[1][sequence.nth(3).unwrap() as usize] += 1.0;
        }
        let mean = SEEDS as f64 / 7.0;
        let is_chance = |count: &f64| (count - mean).abs() < 0.7 * CHANCE * mean.sqrt();
        assert!(counts.as_flattened().iter().all(is_chance), "{flags}: {counts:?}");
    }
}

#[test]
fn the_law_holds_up_to_the_memory_and_no_further() {
    for alpha in [0.0, 0.5, 1.0, 1.5, 2.0] {
        let long = values(&format!("-alpha {alpha} -memory 10000 -seed 1"), 1 << 19);
        assert!((fitted_alpha(&long, 1e-3, 0.3) - alpha).abs() < 0.06, "{alpha}");
        let short = values(&format!("-alpha {alpha} -memory 16 -seed 1"), 1 << 19);
        assert!(fitted_alpha(&short, 5e-4, 1e-2).abs() < 0.1, "{alpha}");
    }
}

#[test]
fn the_lfo_passes_through_the_sequence_smoothly_and_never_overshoots() {
    for alpha in [0, 1, 2] {
        let flags = format!("-alpha {alpha} -seed 5");
        let (signal, steps) =
            (played(1000.0, &format!("4 {flags}"), &[], 100_000), values(&flags, 401));
        for (piece, ends) in signal.chunks(250).zip(steps.windows(2)) {
            let [from, to] = [ends[0], ends[1]].map(|fraction| 2.0 * fraction - 1.0);
            assert!((piece[0] - from).abs() < 1e-5);
            assert!(piece.iter().all(|x| (from.min(to) - 1e-6..from.max(to) + 1e-6).contains(x)));
        }
        // A corner would be about 1/250 here, and the cubic's curve is at most 12/250².
        assert!(signal.windows(3).all(|x| (x[0] - 2.0 * x[1] + x[2]).abs() < 2e-4));
    }
}

#[test]
fn a_signal_sets_the_pace_and_what_is_no_number_leaves_it_to_the_setting() {
    let usual = played(48e3, "300 -seed 1", &[], 5000);
    let is_usual =
        |samples: Vec<f32>| samples.iter().zip(&usual).all(|(a, b)| (a - b).abs() < 1e-5);
    let broken: Vec<f32> =
        [300.0, f32::NAN, f32::INFINITY].into_iter().cycle().take(5000).collect();
    assert!(is_usual(played(48e3, "1 -seed 1", &[300.0; 5000], 5000)));
    assert!(is_usual(played(48e3, "300 -seed 1", &broken, 5000)));
    assert!(played(48e3, "-seed 1", &[-5.0; 5000], 5000).iter().all(|&sample| sample == usual[0]));
    for rate in [1.0, 48e3, 10e6] {
        for hz in [1e-40, 1e30] {
            let samples = played(rate, "", &[hz; 200], 200);
            assert!(samples.iter().all(|x| x.abs() <= 1.0 && (x.is_normal() || *x == 0.0)));
        }
    }
}

#[test]
fn a_repeated_setting_changes_no_value_and_an_early_one_is_a_flag() {
    let mut sequence = Sequence::new("-seed 2").unwrap();
    sequence.set("memory 50").unwrap();
    let mut found: Vec<f32> = sequence.by_ref().take(5).collect();
    ["memory 50", "alpha pink", "range 0"]
        .iter()
        .for_each(|message| sequence.set(message).unwrap());
    found.extend(sequence.take(5));
    assert_eq!(found, values("-seed 2 -memory 50", 10));
}

fn lfo_samples(lfo: &mut crate::Lfo, length: usize) -> Vec<f32> {
    let mut samples = vec![0.0; length];
    crate::testing::assert_no_allocation(|| lfo.render(&mut samples));
    samples
}

#[test]
fn a_ramp_of_the_lfos_frequency_covers_the_ground_of_its_mean() {
    let [mut ramped, mut steady] =
        ["0", "50"].map(|hz| crate::Lfo::new(48e3, &format!("{hz} -seed 1")).unwrap());
    ramped.set("freq 100 1000").unwrap();
    [&mut ramped, &mut steady].into_iter().for_each(|lfo| _ = lfo_samples(lfo, 48_000));
    steady.set("freq 100").unwrap();
    let [ramped, steady] = [&mut ramped, &mut steady].map(|lfo| lfo_samples(lfo, 4800));
    assert!(ramped.iter().zip(steady).all(|(ramped, steady)| (ramped - steady).abs() < 0.005));
}

#[test]
fn the_lfo_fades_to_a_new_seed_with_no_step_even_during_another_fade() {
    let mut lfo = crate::Lfo::new(48e3, "10 -alpha 0 -seed 1").unwrap();
    let mut samples = lfo_samples(&mut lfo, 1000);
    for seed in 2..9 {
        lfo.set(&format!("seed {seed} 50")).unwrap();
        samples.extend(lfo_samples(&mut lfo, 1000));
    }
    samples.extend(lfo_samples(&mut lfo, 4000));
    assert!(samples.windows(2).all(|pair| (pair[1] - pair[0]).abs() < 0.002));
    let wanted = lfo_samples(&mut crate::Lfo::new(48e3, "10 -alpha 0 -seed 8").unwrap(), 5000);
    assert!(
        samples[9500..]
            .iter()
            .zip(&wanted[2500..])
            .all(|(found, wanted)| (found - wanted).abs() < 1e-5)
    );
}
