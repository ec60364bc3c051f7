use super::lines::Phasor;
use super::*;
use crate::math::{normal_draws, seeded};
use crate::signal::spectrum::{inverse, transform};
use std::f64::consts::TAU;

const STEP: f64 = 0.01;

fn with_noise(values: impl Iterator<Item = f64>, level: f64, seed: u64) -> Vec<f64> {
    values
        .zip(normal_draws(&mut seeded(seed), 1 << 14))
        .map(|(value, draw)| value + level * draw)
        .collect()
}

fn estimates(inputs: &[Vec<f64>], outputs: &[Vec<f64>], derivative: i32) -> Vec<ModalEstimate> {
    let [inputs, outputs] =
        [inputs, outputs].map(|all| all.iter().map(Vec::as_slice).collect::<Vec<_>>());
    let (kinds, derivatives) =
        (vec![InputKind::Load; inputs.len()], vec![derivative; outputs.len()]);
    let lines = &Lines::new(
        &[Excerpt { step: STEP, inputs, outputs, is_hit: false, band: [0.0, 40.0] }],
        &kinds,
        &derivatives,
    );
    Pursuit { lines, stop: &|| false }.estimates().unwrap()
}

fn times() -> impl Iterator<Item = f64> {
    (0..3000).map(|at| f64::from(at) * STEP)
}

#[test]
fn a_decay_that_is_cut_off_gives_its_poles_and_shapes() {
    let mode = |hertz: f64, ratio: f64, time: f64| {
        (-ratio * TAU * hertz * time).exp()
            * (TAU * hertz * (1.0 - ratio * ratio).sqrt() * time + 0.4).cos()
    };
    let output = |[first, second]: [f64; 2], seed| {
        with_noise(
            times().map(|time| {
                first * mode(3.0, 0.002, time) + second * mode(11.0, 0.004, time) + 5.0
            }),
            1e-3,
            seed,
        )
    };
    let [found] = &estimates(&[], &[output([1.0, 0.5], 1), output([0.4, -1.0], 2)], 0)[..] else {
        panic!()
    };
    assert!(!found.is_complex && found.modes.len() == 2);
    for (mode, [hertz, ratio, shape]) in
        found.modes.iter().zip([[3.0, 0.002, 0.4], [11.0, 0.004, -2.0]])
    {
        assert!(
            (mode.pole.frequency / hertz - 1.0).abs() < 1e-5
                && (mode.pole.damping / ratio - 1.0).abs() < 2e-3
        );
        assert!((mode.shape[1] / mode.shape[0] - shape).norm() < 2e-3);
    }
}

#[test]
fn two_inputs_give_complex_residues_and_the_modes_above_the_band() {
    let (count, mut planner) = (8192, realfft::RealFftPlanner::new());
    let inputs = [3, 4].map(|seed| normal_draws(&mut seeded(seed), count));
    let modes =
        [(5.0, 0.02, Phasor::new(2.0, 0.8), 0.5), (17.0, 0.01, Phasor::new(-6.0, 0.0), -0.7)];
    let [first, second] = inputs.clone().map(|mut values| transform(&mut planner, &mut values));
    let line = |at: usize| {
        let s = Phasor::new(0.0, TAU * at as f64 / (count as f64 * STEP));
        let of_mode = |&(hertz, ratio, residue, share): &(f64, f64, Phasor, f64)| {
            let natural = TAU * hertz;
            (s * residue.im / natural + residue.re)
                / (s * s + s * 2.0 * ratio * natural + natural * natural)
                * (first[at] + second[at] * share)
        };
        (modes.iter().map(of_mode).sum::<Phasor>() + first[at] * 1e-3) / count as f64
    };
    let mut lines: Vec<Phasor> = (0..=count / 2).map(line).collect();
    let output = with_noise(inverse(&mut planner, &mut lines, count).into_iter(), 2e-5, 5);
    // A part of the period, so that it begins and ends in motion.
    let found =
        estimates(&inputs.map(|values| values[..5000].to_vec()), &[output[..5000].to_vec()], 0)
            .pop()
            .unwrap();
    assert!(found.is_complex && found.modes.len() == 2, "{found:?}");
    for (mode, (hertz, _, residue, share)) in found.modes.iter().zip(modes) {
        assert!((mode.pole.frequency / hertz - 1.0).abs() < 1e-4);
        assert!(
            (mode.shape[0] / residue - 1.0).norm() < 0.01 && (mode.loads[1] - share).norm() < 0.01
        );
    }
    assert!((found.residuals[0][0].flexibility / 1e-3 - 1.0).abs() < 0.02);
}

#[test]
fn a_mode_whose_frequency_drifts_is_merged_into_one() {
    let swing = |time: f64| {
        (-0.12 * time).exp() * (TAU * (4.0 * time + 0.8 * (1.0 - (-0.24 * time).exp()))).sin()
    };
    let [whole, merged] = &estimates(&[], &[with_noise(times().map(swing), 1e-3, 6)], 0)[..] else {
        panic!()
    };
    assert!(whole.modes.len() > 2 && merged.modes.len() == 1);
    assert!((4.0..4.2).contains(&merged.modes[0].pole.frequency));
}

#[test]
fn noise_has_no_poles() {
    for seed in 0..10 {
        assert!(estimates(&[], &[normal_draws(&mut seeded(seed), 3000)], 2).is_empty());
    }
}
