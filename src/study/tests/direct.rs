//! Direct estimates, the covariance method, and following a record.

use super::*;
use crate::math::statistics::quantile;
use crate::math::{normal_draws, seeded};
use crate::outcome::Status;
use crate::testing::shared;

const TWO_MASS: [(&str, f64); 4] =
    [("d", 300.0), ("c1", 2.5e5), ("c2", 1.5e6), ("epsilon", 2000.0)];

fn errors<const N: usize>(outcome: &Outcome, truths: [(&str, f64); N]) -> [f64; N] {
    let errors = truths.map(|(name, truth)| error_of(outcome, name, truth));
    println!("{}: {errors:.4?} {:?}", outcome.study, outcome.warnings);
    errors
}

#[test]
fn two_masses_come_out_of_clean_data_at_once_recursively_and_as_they_are_followed() {
    let project = Project::example("two-mass").unwrap();
    for study in ["direct", "recursive", "follow"] {
        let outcome = try_run(&project, Some(study)).unwrap();
        assert!(
            errors(&outcome, TWO_MASS).iter().all(|&error| error < 5e-3)
                && outcome.status.is_success(),
            "{study}"
        );
    }
    let linear = try_run(&project, Some("linear")).unwrap();
    assert!(
        errors(&linear, TWO_MASS)[..3].iter().all(|&error| error < 5e-3)
            && value(&linear, "epsilon").abs() < 10.0
    );
}

#[test]
fn instrumental_variables_remove_the_bias_of_least_squares() {
    let project = Project::example("two-mass").unwrap();
    let [plain, instrumental] =
        ["noisy", "instrumental"].map(|study| try_run(&project, Some(study)).unwrap());
    let in_deviations = |outcome: &Outcome| {
        TWO_MASS.map(|(name, truth)| {
            (value(outcome, name) - truth).abs()
                / outcome.parameter(name).unwrap().deviation.unwrap()
        })
    };
    println!("{:.1?} against {:.1?}", in_deviations(&plain), in_deviations(&instrumental));
    assert!(peak(&in_deviations(&plain)) > 5.0 && peak(&in_deviations(&instrumental)) < 3.0);
    assert!(errors(&instrumental, TWO_MASS)[1] < 0.2 * errors(&plain, TWO_MASS)[1]);
}

#[test]
fn a_set_up_that_is_not_identifiable_says_so() {
    let mut project = Project::example("lesson-ambiguity").unwrap();
    project.document.parameters["gain"].free = false;
    project.set("gain", 1.0).unwrap();
    assert!(error_of(&with_study(&project, "Direct(method: Instrumental)"), "mass", 2.0) < 0.02);
    let mut project = Project::example("two-mass").unwrap();
    for (index, name) in ["m2", "m1"].into_iter().enumerate() {
        project
            .document
            .parameters
            .insert(name.into(), crate::project::number::Parameter::free_from(70.0));
        project.document.frame_mut().unwrap().masses[index].mass =
            crate::project::Number::Named(name.into());
    }
    let outcome = outcome(&project);
    assert!(
        outcome.status == Status::NotConverged && outcome.warnings[0].contains("not identifiable"),
        "{:?}",
        outcome.warnings
    );
}

fn oscillator(reads: &str, input: &str) -> Project {
    project(&format!(
        r#"parameters: {{"spring": (value: 25, free: true), "dashpot": (value: 0.76, free: true)}}, measurements: {{"test": ()}},
        structure: Frame(geometry: Line, nodes: [(x: 0), (x: 1)], supports: [(node: 0, fixed: [X])], masses: [(node: 1, mass: 1)],
            springs: [(on: Node(1, X), stiffness: "spring")], dashpots: [(on: Node(1, X), damping: "dashpot")]),
        inputs: {{"force": (acts: Load(Node(1, X)), {input})}}, sensors: {{"x": (on: Node(1, X), reads: {reads})}}"#
    ))
}

#[test]
fn any_kind_of_sensor_serves_and_forgetting_follows_a_change() {
    for reads in ["Displacement", "Velocity", "Acceleration"] {
        let (mut project, mut channels) = (oscillator(reads, ""), [Vec::new(), Vec::new()]);
        for spring in [25.0, 40.0] {
            project.set("spring", spring).unwrap();
            record_on_rig(
                &mut project,
                r#"Rig(rate: 20, duration: 200, signals: {"force": Noise(rms: 1, from: 0.3, to: 2)})"#,
                "test",
            );
            channels
                .iter_mut()
                .zip(&project.record(&"test".into()).unwrap().channels)
                .for_each(|(all, channel)| all.extend(&channel.values));
        }
        attach(&mut project, "test", 0.05, &[("force", &channels[0]), ("x", &channels[1])]);
        project.set("spring", 1.0).unwrap();
        let outcome = with_study(&project, "Direct(method: Recursive, memory: 15)");
        assert!(peak(&errors(&outcome, [("spring", 40.0), ("dashpot", 0.76)])) < 5e-3, "{reads}");
    }
}

/// Diesing and Tischer's eq. 4.3. They give no step; this one keeps it stable.
#[test]
fn with_the_displacement_alone_the_filter_comes_near_the_source() {
    let (step, mut misses) = (0.05, [Vec::new(), Vec::new()]);
    for seed in 0..50 {
        let next = |[x, rate]: &mut [f64; 2], push: f64| {
            (*x, *rate) = (*x + step * *rate, -1.25 * *x + 0.9 * *rate + step * push);
            Some(*x)
        };
        let mut project = oscillator("Displacement", "unknown: true");
        attach(
            &mut project,
            "test",
            step,
            &[(
                "x",
                &normal_draws(&mut seeded(seed), 200)
                    .into_iter()
                    .scan([0.0; 2], next)
                    .collect::<Vec<_>>(),
            )],
        );
        [("spring", 12.0), ("dashpot", 2.0)]
            .into_iter()
            .for_each(|(name, start)| project.set(name, start).unwrap());
        let outcome = with_study(&project, "Direct(method: Kalman)");
        // Back to their c and d, through the trace and the determinant of one step.
        let (decay, square) = (0.5 * value(&outcome, "dashpot"), value(&outcome, "spring"));
        let d = 2.0 * (-decay * step).exp() * ((square - decay * decay).sqrt() * step).cos() - 1.0;
        misses[0].push((((-2.0 * decay * step).exp() - d) / step / 1.25 - 1.0).abs());
        misses[1].push((d / 0.9 - 1.0).abs());
    }
    let [c, d] = misses.map(|misses| quantile(&misses, 0.5));
    println!("median errors: c {c:.3}, d {d:.3}");
    assert!(c < 0.11 && d < 0.04);
}

#[test]
fn the_levels_of_a_chain_show_each_nonlinear_element_and_its_kind() {
    let outcome = outcome(&Project::example("covariance-chain").unwrap());
    println!("{}", crate::report::summary(&outcome));
    assert!(
        ["k5", "d3", "d5"]
            .iter()
            .all(|name| outcome.metric(&format!("spread.{name}")).unwrap() < 0.02)
    );
    let laws = [
        ("k1_coefficient", 6e6),
        ("k2_stiffness", 2000.0),
        ("k2_gap", 2e-3),
        ("k3_force", 1.0),
        ("k4_coefficient", 9e6),
        ("d1_force", 0.5),
        ("d2_force", 0.3),
        ("d4_force", 0.4),
    ];
    assert!(
        peak(&errors(&outcome, laws)) < 0.05
            && outcome.proposal.as_ref().unwrap().document.supplements.len() == 7
    );
}

#[test]
#[ignore = "reads LOOPFIT_SHARED"]
fn the_linear_drive_gives_its_reference_values() {
    let mut project = Project::example("emps").unwrap();
    project.set_data("test", &shared("measured/emps.mat")).unwrap();
    let outcome = outcome(&project);
    assert!(
        peak(&errors(&outcome, [("mass", 95.11), ("viscous", 203.5), ("coulomb", 20.39)])) < 0.02
            && outcome.status == Status::Converged
    );
}
