//! Against closed forms.

use super::diagnostics::{Diagnosis, diagnose_all};
use super::*;
use crate::math::statistics::{deviation, mean};
use crate::math::{normal_draws, seeded};
use nalgebra::{DMatrix, DVector};
use std::f64::consts::PI;

#[test]
fn priors_have_their_moments_and_their_densities_sum_to_one() {
    let cut = |prior, lower| Marginal { prior, lower, upper: f64::INFINITY };
    let spread = 1.5_f64.ln().powi(2);
    for (marginal, centre, variance) in [
        (cut(Prior::Uniform { from: 1.0, to: 4.0 }, 2.0), 3.0, 1.0 / 3.0),
        (cut(Prior::Normal { mean: 0.0, deviation: 1.0 }, 0.0), (2.0 / PI).sqrt(), 1.0 - 2.0 / PI),
        (
            cut(Prior::LogNormal { median: 1.0, factor: 1.5 }, f64::NEG_INFINITY),
            (0.5 * spread).exp(),
            spread.exp_m1() * spread.exp(),
        ),
        (cut(Prior::Exponential { mean: 2.0 }, f64::NEG_INFINITY), 2.0, 4.0),
    ] {
        let values: Vec<f64> =
            (0..20_000).map(|step| marginal.quantile((f64::from(step) + 0.5) / 2e4)).collect();
        assert!(
            (mean(&values) / centre - 1.0).abs() < 1e-3
                && (deviation(&values).powi(2) / variance - 1.0).abs() < 5e-3,
            "{marginal:?}"
        );
        assert!(
            ((0..40_000)
                .map(|step| 1e-3 * marginal.density(1e-3 * (f64::from(step) + 0.5)))
                .sum::<f64>()
                - 1.0)
                .abs()
                < 1e-3
        );
        assert!((marginal.prior.score(marginal.prior.value(-1.3)) + 1.3).abs() < 1e-8);
    }
}

fn assert_indices(function: impl Fn(&[f64]) -> f64, expected: &[[f64; 2]]) {
    let rows: Vec<Vec<f64>> = (0..8192)
        .map(|row| sobol::row(row, expected.len(), 0).iter().map(|point| function(point)).collect())
        .collect();
    for (found, expected) in sobol::indices(&rows).unwrap().iter().zip(expected) {
        for (index, truth) in [found.first, found.total].iter().zip(expected) {
            println!("Sobol error {:.4}", (index.value - truth).abs());
            assert!(
                (index.value - truth).abs() < 0.01
                    && (index.interval[0] - 1e-4..index.interval[1] + 1e-4).contains(truth),
                "{index:?} for {truth}"
            );
        }
    }
}

#[test]
fn the_indices_of_ishigamis_function_and_of_the_g_function_are_met() {
    let (first, second, joint) =
        (0.5 * (1.0 + 0.1 * PI.powi(4) / 5.0).powi(2), 49.0 / 8.0, 0.08 * PI.powi(8) / 225.0);
    let ishigami = |unit: &[f64]| {
        let [x, y, z] = [0, 1, 2].map(|axis| PI * (2.0 * unit[axis] - 1.0));
        x.sin() + 7.0 * y.sin().powi(2) + 0.1 * z.powi(4) * x.sin()
    };
    assert_indices(
        ishigami,
        &[[first, first + joint], [second; 2], [0.0, joint]]
            .map(|pair| pair.map(|part| part / (first + second + joint))),
    );
    let weights = [0.0, 1.0, 4.5, 9.0, 99.0, 99.0, 99.0, 99.0_f64];
    let parts = weights.map(|a| (3.0 * (1.0 + a).powi(2)).recip());
    let all: f64 = parts.iter().map(|part| 1.0 + part).product();
    assert_indices(
        |unit| {
            unit.iter().zip(weights).map(|(x, a)| ((4.0 * x - 2.0).abs() + a) / (1.0 + a)).product()
        },
        &parts.map(|part| [part / (all - 1.0), part * all / (1.0 + part) / (all - 1.0)]),
    );
}

#[test]
fn the_diagnosis_knows_an_autoregression_and_chains_that_differ() {
    let chain = |seed: u64| {
        normal_draws(&mut seeded(seed), 20_000)
            .iter()
            .scan(0.0, |last, push| {
                *last = 0.8 * *last + push;
                Some(*last)
            })
            .collect::<Vec<f64>>()
    };
    let mut chains: Vec<_> = (0..4).map(chain).collect();
    let alike = diagnose(&chains);
    assert!(
        (alike.effective / (8e4 * 0.2 / 1.8) - 1.0).abs() < 0.08 && alike.rhat < 1.002,
        "{alike:?}"
    );
    chains[0].iter_mut().for_each(|value| *value *= 2.0);
    assert!(diagnose(&chains).rhat > 1.04 && diagnose(&[vec![1.0; 50]]).effective == 0.0);
}

/// The second score is known to be near the square of the first. The model fails beyond 1.5.
struct Banana;

impl Target for Banana {
    fn admits(&self, _: &[f64]) -> bool {
        true
    }

    fn run(&self, scores: &[f64]) -> Option<Vec<f64>> {
        (scores[0] < 1.5).then(|| vec![(scores[1] - scores[0] * scores[0]) / 0.3])
    }

    fn log_likelihood(&self, results: &[f64]) -> f64 {
        -0.5 * results[0] * results[0]
    }
}

#[test]
fn every_sampler_gives_the_quadrature_of_a_curved_posterior() {
    let grid = || {
        (0..500 * 500)
            .map(|cell| [cell / 500, cell % 500].map(|step| 0.02 * f64::from(step) - 4.99))
    };
    let weight = |point: [f64; 2]| {
        Banana.run(&point).map_or(0.0, |results| {
            (Banana.log_likelihood(&results) - 0.5 * (point[0].powi(2) + point[1].powi(2))).exp()
        })
    };
    let moment = |of: fn([f64; 2]) -> f64| {
        grid().map(|point| weight(point) * of(point)).sum::<f64>() / grid().map(weight).sum::<f64>()
    };
    let (expected, peak) = (
        [moment(|point| point[1]), moment(|point| point[0] * point[0])],
        Gaussian::at_peak(&|scores| Banana.run(scores), DVector::repeat(2, 0.3)).unwrap(),
    );
    let design = |count: usize| {
        (0..count)
            .map(|index| Surrogate::design_point(&peak, index, 0))
            .filter_map(|point| Some((point.clone(), Banana.run(point.as_slice())?)))
            .collect()
    };
    for (surrogate, jumps) in [
        (None, false),
        (None, true),
        (Surrogate::new(&Banana, &peak, 2, design(20)), true),
        (Surrogate::new(&Banana, &peak, 0, design(3)), true),
    ] {
        let runs = &mut Runs::new(&Banana, Vec::new());
        let mut chain = Chain::new(&peak, surrogate, jumps, seeded(1), runs).unwrap();
        for last in [false, false, true] {
            chain.advance(40, runs);
            chain.adapt(last);
        }
        let draws = chain.advance(30_000, runs);
        for (values, expected) in [
            draws.iter().map(|draw| draw[1]).collect(),
            draws.iter().map(|draw| draw[0] * draw[0]).collect::<Vec<f64>>(),
        ]
        .into_iter()
        .zip(expected)
        {
            let error =
                deviation(&values) / diagnose(std::slice::from_ref(&values)).effective.sqrt();
            assert!(
                (mean(&values) - expected).abs() < 4.0 * error && error < 0.03,
                "{} ± {error} for {expected}",
                mean(&values)
            );
        }
        assert!(chain.counts().failures > 0);
    }
}

#[test]
fn the_peak_of_a_linear_problem_is_its_closed_form() {
    let (slopes, data) = (
        DMatrix::from_row_slice(3, 2, &[300.0, 1.0, -20.0, 2.0, 5.0, 0.5]),
        DVector::from_vec(vec![100.0, -3.0, 2.0]),
    );
    let found = Gaussian::at_peak(
        &|scores| Some((&slopes * DVector::from_column_slice(scores) - &data).as_slice().into()),
        DVector::zeros(2),
    )
    .unwrap();
    let covariance = (slopes.tr_mul(&slopes) + DMatrix::identity(2, 2)).try_inverse().unwrap();
    assert!(
        found.whitened(&(&covariance * slopes.tr_mul(&data))).norm() < 0.2
            && (&found.root * found.root.transpose() - covariance).norm() < 1e-6
    );
}

#[test]
fn the_discrepancy_follows_what_a_model_lacks_and_stays_small_if_it_lacks_nothing() {
    let (lacking, mut random) = (|x: f64| 0.3 * (4.0 * x).sin(), seeded(3));
    let tested = |step: i32| Observations {
        condition: vec![f64::from(step) / 9.0],
        results: normal_draws(&mut random, 5)
            .iter()
            .map(|noise| 5.0 + lacking(f64::from(step) / 9.0) + 0.02 * noise)
            .collect(),
    };
    let observations: Vec<_> = (0..10).map(tested).collect();
    let discrepancy = Discrepancy::new(&observations, true).unwrap();
    let drawn = discrepancy.draw(&[5.0; 10], &mut seeded(0));
    let [centre, spread] = drawn.at(&[0.5]);
    assert!(
        (centre - lacking(0.5)).abs() < 3.0 * spread
            && spread < 0.012
            && (drawn.noise() / 0.02 - 1.0).abs() < 0.35
            && drawn.at(&[3.0])[1] > 0.1
    );
    let right: Vec<f64> =
        observations.iter().map(|seen| 5.0 + lacking(seen.condition[0])).collect();
    assert!(
        discrepancy.draw(&right, &mut seeded(0)).at(&[0.5])[0].abs() < 0.015
            && discrepancy.log_likelihood(&right) > discrepancy.log_likelihood(&[5.0; 10]) + 3.0
    );
}

/// Of one quantity, by chain and then by step.
fn diagnose(chains: &[Vec<f64>]) -> Diagnosis {
    let draws = |chain: &Vec<f64>| chain.iter().map(|&value| vec![value]).collect();
    let chains: Vec<Vec<Vec<f64>>> = chains.iter().map(draws).collect();
    diagnose_all(&chains.iter().map(Vec::as_slice).collect::<Vec<_>>(), 1)[0]
}
