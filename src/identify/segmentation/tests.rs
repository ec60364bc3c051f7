use super::*;
use crate::math::{normal_draws, seeded};
use std::f64::consts::TAU;

const COUNT: usize = 12_000;

fn noisy(seed: u64, level: f64, signal: impl Fn(f64) -> f64) -> Vec<f64> {
    (0..)
        .zip(normal_draws(&mut seeded(seed), COUNT))
        .map(|(at, draw)| signal(f64::from(at)) + level * draw)
        .collect()
}

/// A mode with 40 samples a period, struck at each of these samples with each of these strengths.
fn ringing(blows: &[[f64; 2]], at: f64) -> f64 {
    let after = blows.iter().filter(|[start, _]| at >= *start);
    after
        .map(|[start, size]| {
            size * (-(at - start) / 300.0).exp() * (TAU * (at - start) / 40.0).sin()
        })
        .sum()
}

#[test]
fn each_hit_is_a_window_from_rest_and_a_bounce_stays_in_its_hit() {
    let blows = [[1000.0, 1.0], [5000.0, 0.3], [9000.0, 2.0], [9060.0, 0.5]];
    let pulse = |at: f64| {
        blows.iter().map(|[start, size]| size * (-((at - start) / 2.0).powi(2)).exp()).sum::<f64>()
    };
    let (force, response) =
        (noisy(1, 1e-3, |at| 0.2 + pulse(at)), noisy(2, 2e-3, |at| 9.81 + ringing(&blows, at)));
    let found = Segmentation::new(&[&force], &[&response]);
    assert_eq!(found.events.len(), 3);
    for (event, [start, _]) in found.events.iter().zip(blows) {
        assert_eq!((event.kind, event.starts_at_rest), (EventKind::Hit, true));
        assert!((start - 100.0..start - 4.0).contains(&(event.range.start as f64)), "{event:?}");
        assert!((1000..3000).contains(&event.range.len()), "{event:?}");
    }
    let noise = deviation(&response[found.quiet[0].clone()]);
    assert!((noise / 2e-3 - 1.0).abs() < 0.1);
}

#[test]
fn a_pluck_begins_after_the_hand_lets_go() {
    // It is pulled from 1500 to 1900, and held until 2400.
    let plucked = |at: f64| match at - 2400.0 {
        since @ 0.0.. => (-since / 900.0).exp() * (TAU * since / 50.0).cos(),
        _ => ((at - 1500.0) / 400.0).clamp(0.0, 1.0),
    };
    let found = Segmentation::new(&[], &[&noisy(3, 3e-3, plucked)]);
    let [event] = &found.events[..] else { panic!("{:?}", found.events) };
    assert_eq!(event.kind, EventKind::Decay);
    assert!((2400..2450).contains(&event.range.start), "{event:?}");
}

#[test]
fn beats_are_no_new_hits() {
    let beating =
        |at: f64| (-at / 3000.0).exp() * ((TAU * at / 40.0).sin() + (TAU * at / 41.0).sin());
    let found = Segmentation::new(&[], &[&noisy(4, 1e-3, beating)]);
    assert_eq!(found.events.len(), 1);
    assert!(found.rings_down());
}

#[test]
fn lasting_inputs_are_told_apart() {
    let phases = normal_draws(&mut seeded(5), 200);
    let multisine = |at: f64| {
        (1..)
            .zip(&phases)
            .map(|(line, phase)| (TAU * f64::from(line) * at / 3000.0 + 9.0 * phase).sin())
            .sum()
    };
    let kinds = |input: Vec<f64>| {
        let events = Segmentation::new(&[&input], &[&input]).events;
        events.iter().map(|event| (event.kind, event.range.len())).collect::<Vec<_>>()
    };
    assert_eq!(kinds(noisy(6, 0.01, multisine)), [(EventKind::Period, 3000); 4]);
    assert_eq!(kinds(noisy(7, 0.01, |at| (at / 9.0).sin())), [(EventKind::Sine, COUNT)]);
    assert_eq!(
        kinds(noisy(8, 0.01, |at| (0.05 * at + 2e-5 * at * at).sin())),
        [(EventKind::Sweep, COUNT)]
    );
    assert_eq!(kinds(noisy(9, 1.0, |_| 0.0)), [(EventKind::Run, COUNT)]);
    let [from, to] = excited_band(&[&noisy(6, 0.01, multisine)], false);
    assert!(from < 0.002 && (to * 3000.0 / 200.0 - 1.0).abs() < 0.05);
}
