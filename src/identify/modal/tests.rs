use super::pole::Orders;
use super::signals::slices;
use super::*;
use crate::math::statistics::deviation;
use crate::math::{normal_draws, seeded};
use std::f64::consts::TAU;

const STEP: f64 = 1.0 / 256.0;
const POLES: [Pole; 3] = [
    Pole { frequency: 22.0, damping: 0.01 },
    Pole { frequency: 51.0, damping: 0.02 },
    Pole { frequency: 87.0, damping: 0.005 },
];
const SHAPES: [[f64; 3]; 2] = [[1.0, 0.8, -0.5], [0.4, -1.0, 1.0]];

/// One mode's answer to blows at the samples.
fn ring(pole: Pole, blows: &[f64]) -> Vec<f64> {
    let angle = TAU * pole.frequency * STEP;
    let (radius, turn) =
        ((-pole.damping * angle).exp(), angle * (1.0 - pole.damping.powi(2)).sqrt());
    let next = |past: &mut [f64; 2], blow: &f64| {
        *past = [2.0 * radius * turn.cos() * past[0] - radius * radius * past[1] + blow, past[0]];
        Some(past[0])
    };
    blows.iter().scan([0.0; 2], next).collect()
}

fn one_blow(count: usize) -> Vec<f64> {
    (0..count).map(|index| f64::from(index == 0)).collect()
}

fn answer(blows: &[f64], noise: f64, seed: u64) -> Signals {
    let (modes, mut random) = (POLES.map(|pole| ring(pole, blows)), seeded(seed));
    let mut output = |shape: &[f64; 3]| {
        let clean: Vec<f64> = (0..blows.len())
            .map(|sample| (0..3).map(|mode| shape[mode] * modes[mode][sample]).sum())
            .collect();
        let size = noise * deviation(&clean);
        clean
            .iter()
            .zip(normal_draws(&mut random, blows.len()))
            .map(|(clean, noise)| clean + size * noise)
            .collect()
    };
    Signals { outputs: SHAPES.iter().map(&mut output).collect(), inputs: Vec::new(), step: STEP }
}

/// The worst relative errors of frequency and damping.
fn errors(found: &[Pole]) -> [f64; 2] {
    assert_eq!(found.len(), 3, "{found:?}");
    let worst = |of: fn(&Pole) -> f64| {
        found
            .iter()
            .zip(&POLES)
            .map(|(pole, truth)| (of(pole) / of(truth) - 1.0).abs())
            .fold(0.0, f64::max)
    };
    [worst(|pole| pole.frequency), worst(|pole| pole.damping)]
}

fn picked(signals: &Signals, is_decay: bool, method: Method) -> Vec<Pole> {
    PickedModes::new(signals, is_decay, Picking { method, ..Picking::USUAL }, &|| false)
        .unwrap()
        .poles()
        .collect()
}

/// LSCF takes FRFs, and is tested with those.
fn in_time() -> impl Iterator<Item = (Method, &'static str)> {
    Method::ALL.into_iter().filter(|entry| entry.0 != Method::Lscf)
}

#[test]
fn each_method_is_exact_on_a_clean_record() {
    // Levinson and the lattice know no zeros, so their modes are in series.
    let in_series = Signals {
        outputs: vec![POLES.iter().fold(one_blow(8192), |blows, &pole| ring(pole, &blows))],
        inputs: Vec::new(),
        step: STEP,
    };
    let force = normal_draws(&mut seeded(1), 2048);
    let (decay, forced) = (
        answer(&one_blow(1024), 0.0, 0),
        Signals { inputs: vec![force.clone()], ..answer(&force, 0.0, 0) },
    );
    for (method, name) in in_time() {
        let records = match method {
            Method::Levinson | Method::Lattice => vec![&in_series],
            Method::Subspace | Method::Arx | Method::Arma => vec![&decay, &forced],
            _ => vec![&decay],
        };
        for signals in records {
            let model = method
                .models(signals, signals.inputs.is_empty(), Orders { highest: 6, stop: &|| false })
                .pop()
                .unwrap();
            let mut found: Vec<Pole> =
                model.roots.iter().filter_map(|&root| Pole::of_root(root, STEP)).collect();
            found.sort_by(|a, b| a.frequency.total_cmp(&b.frequency));
            println!("{name}: {:?}", errors(&found));
            assert!(errors(&found).iter().all(|&error| error < 1e-6), "{name}");
        }
    }
}

#[test]
fn at_five_percent_of_noise_the_modes_are_picked_to_a_thousandth() {
    let mut worst = [0.0_f64; 2];
    for seed in 0..10 {
        let force = normal_draws(&mut seeded(100 + seed), 8192);
        for (signals, is_decay) in [
            (answer(&one_blow(1024), 0.05, seed), true),
            (Signals { inputs: vec![force.clone()], ..answer(&force, 0.05, seed) }, false),
        ] {
            let found = errors(&picked(&signals, is_decay, Method::Subspace));
            worst = [worst[0].max(found[0]), worst[1].max(found[1])];
        }
    }
    println!("worst of frequency and damping: {worst:?}");
    assert!(worst[0] < 1e-3 && worst[1] < 0.05);
}

#[test]
fn an_ambient_record_gives_modes_and_shapes_by_every_method_and_noise_gives_none() {
    let signals = answer(&normal_draws(&mut seeded(5), 60_000), 0.05, 6);
    assert_eq!(
        (
            decay_start(&slices(&signals.outputs), &[]),
            decay_start(&slices(&answer(&one_blow(1024), 0.05, 0).outputs), &[]).is_some()
        ),
        (None, true)
    );
    let noise = Signals { outputs: vec![normal_draws(&mut seeded(7), 20_000)], ..signals.clone() };
    for (method, name) in in_time() {
        let found = picked(&signals, false, method);
        assert!(errors(&found)[0] < 4e-3 && errors(&found)[1] < 0.25, "{name}: {found:?}");
        assert_eq!(picked(&noise, false, method), [], "{name}");
    }
    let spectrum = Periodogram::new(&signals, false);
    assert!((0..3).all(|mode| assurance(
        &spectrum.shape(POLES[mode], &[0, 0]),
        &SHAPES.map(|shape| shape[mode])
    ) > 0.99));
}

#[test]
fn every_method_ends_between_two_orders_when_it_is_stopped() {
    let signals = answer(&normal_draws(&mut seeded(5), 2000), 0.05, 6);
    for (method, name) in in_time() {
        let asked = std::sync::atomic::AtomicUsize::new(0);
        let stop = || asked.fetch_add(1, std::sync::atomic::Ordering::Relaxed) >= 8;
        let fitted = method.models(&signals, false, Orders { highest: 40, stop: &stop }).len();
        assert!((1..=8).contains(&fitted), "{name}: {fitted}");
        assert!(Diagram::new(&signals, false, method, 40, &stop).is_err(), "{name}");
    }
}

#[test]
fn a_mode_with_quadratic_damping_is_picked_once_and_a_damped_neighbour_is_kept() {
    // With a quadratic damper, 1/amplitude + b grows as an exponential.
    let swing = |hertz: f64, damping: f64, quadratic: f64, time: f64| {
        let growth = (damping * TAU * hertz * time).exp();
        (TAU * hertz * time).sin() / ((1.0 + quadratic) * growth - quadratic)
    };
    let modes_of = |motions: &[&dyn Fn(f64) -> f64]| {
        let mut random = seeded(3);
        let outputs = motions.iter().map(|motion| {
            let sample = |(index, noise): (usize, f64)| motion(index as f64 * STEP) + 1e-3 * noise;
            normal_draws(&mut random, 4096).into_iter().enumerate().map(sample).collect()
        });
        let signals = Signals { outputs: outputs.collect(), inputs: Vec::new(), step: STEP };
        let mut modes = PickedModes::new(&signals, true, Picking::USUAL, &|| false).unwrap();
        let doubles = modes.drop_doubles().len();
        (modes.picked, doubles)
    };
    let (one, doubles) = modes_of(&[&|time| swing(30.0, 0.004, 3.0, time)]);
    assert_eq!([one.len(), doubles], [1, 1]);
    assert!((one[0].pole.frequency - 30.0).abs() < 0.02);
    let (two, doubles) =
        modes_of(&[&|time| swing(30.0, 0.004, 0.0, time) + 5.0 * swing(36.0, 0.02, 0.0, time)]);
    assert_eq!([two.len(), doubles], [2, 0]);
    let (across, doubles) =
        modes_of(&[&|time| swing(30.0, 0.01, 0.0, time), &|time| swing(30.24, 0.03, 0.0, time)]);
    assert_eq!([across.len(), doubles], [2, 0]);
}
