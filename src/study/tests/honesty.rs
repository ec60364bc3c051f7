//! Whether the deviations and the warnings tell the truth.

use super::*;
use crate::math::autoregression::{Autoregression, coloured};
use crate::math::statistics::rms;
use crate::math::{normal_draws, seeded};
use nalgebra::DMatrix;

const TRUTH: [(&str, f64); 3] = [("k1", 1.0), ("mean_slip", 0.1), ("release", 0.312)];

/// Renker's example 1 by a solver that shares nothing with ours: 2000 strands and central differences.
fn decay_by_strands([stiffness, mean_slip, release]: [f64; 3]) -> Vec<f64> {
    let slips: Vec<f64> = (0..2000)
        .map(|strand| -mean_slip * (1.0 - (f64::from(strand) + 0.5) / 2000.0).ln())
        .collect();
    let (mut stretches, mut position, mut travel, step) =
        (vec![0.0; 2000], release, release, 0.1 / 20.0);
    let mut samples = Vec::new();
    for index in 0..2000 {
        samples.extend((index % 20 == 0).then_some(position * 10.0 / 0.312));
        stretches.iter_mut().zip(&slips).for_each(|(stretch, slip): (&mut f64, _)| {
            *stretch = (*stretch + travel).clamp(-slip, *slip)
        });
        let acceleration = -position - stiffness * stretches.iter().sum::<f64>() / 2000.0;
        travel = if index == 0 {
            0.5 * acceleration * step * step
        } else {
            travel + acceleration * step * step
        };
        position += travel;
    }
    samples
}

/// For each parameter over 200 draws: the rms error, and the share of 95 % intervals that hold the truth.
fn scatter_and_cover(colour: &Autoregression) -> [(f64, f64); 3] {
    let (clean, mut random) = (decay_by_strands(TRUTH.map(|truth| truth.1)), seeded(200));
    let mut project = Project::example("masing-decay").unwrap();
    let draw = |_| {
        let level = colour.variance.sqrt();
        let noise = coloured(colour, &normal_draws(&mut random, 150));
        let noise = noise.iter().map(|noise| level * noise).skip(50);
        attach(
            &mut project,
            "test",
            0.1,
            &[("y", &noise.zip(&clean).map(|(noise, clean)| noise + clean).collect::<Vec<_>>())],
        );
        outcome(&project)
    };
    let outcomes: Vec<Outcome> = (0..200).map(draw).collect();
    TRUTH.map(|(name, truth)| {
        let errors: Vec<f64> =
            outcomes.iter().map(|outcome| value(outcome, name) - truth).collect();
        let covered = outcomes.iter().zip(&errors).filter(|(outcome, error)| {
            error.abs() <= 1.96 * outcome.parameter(name).unwrap().deviation.unwrap()
        });
        (rms(&errors), covered.count() as f64 / 200.0)
    })
}

#[test]
fn in_white_noise_the_scatter_is_the_cramer_rao_bound_and_the_intervals_cover() {
    let moved = |which: usize, factor: f64| {
        decay_by_strands(
            [0, 1, 2].map(|index| TRUTH[index].1 * if index == which { factor } else { 1.0 }),
        )
    };
    let slope = |which: usize| {
        moved(which, 1.001)
            .into_iter()
            .zip(moved(which, 0.999))
            .map(move |(high, low)| (high - low) / (0.002 * TRUTH[which].1))
    };
    let jacobian = DMatrix::from_iterator(100, 3, (0..3).flat_map(slope));
    let bound = jacobian.tr_mul(&jacobian).try_inverse().unwrap() * 0.0625;
    for (index, (scatter, cover)) in
        scatter_and_cover(&Autoregression { coefficients: vec![], variance: 0.0625 })
            .into_iter()
            .enumerate()
    {
        let ratio = scatter / bound[(index, index)].sqrt();
        println!("{}: scatter {ratio:.2} of the bound, cover {cover}", TRUTH[index].0);
        assert!(ratio < 1.2 && (0.90..=0.99).contains(&cover));
    }
}

#[test]
fn in_coloured_noise_the_intervals_still_mostly_cover() {
    // Intervals that took this noise for white would be half as wide, and cover about 70 %.
    for (_, cover) in scatter_and_cover(&Autoregression { coefficients: vec![0.6], variance: 0.04 })
    {
        println!("coloured cover {cover}");
        assert!(cover >= 0.85);
    }
}

fn warnings(project: &Project) -> String {
    outcome(project).warnings.join("\n")
}

#[test]
fn what_the_data_cannot_fix_is_named() {
    assert!(
        warnings(&Project::example("lesson-ambiguity").unwrap())
            .contains("cannot fix `mass`, `spring`, `dashpot`, `gain`")
    );
    let mut project = Project::example("masing-decay").unwrap();
    project.document.parameters.insert("spare".into(), project.document.parameters["k1"].clone());
    let outcome = outcome(&project);
    assert_eq!(outcome.warnings, ["the data cannot fix `spare`: its value here means nothing"]);
    assert!(outcome.parameter("k1").unwrap().deviation.unwrap() < 0.02);
}

#[test]
fn a_bound_and_a_poor_fit_are_admitted() {
    let mut project = Project::example("masing-decay").unwrap();
    project.document.parameters["k1"].max = Some(0.8);
    assert!(warnings(&project).contains("`k1` ends on its upper bound, 0.8"));
    attach(&mut project, "test", 0.1, &[("y", &normal_draws(&mut seeded(1), 100))]);
    assert!(warnings(&project).contains("explains little of `y`"));
}
