//! First looks at a record, and the models that they lead to.

use super::*;
use crate::laws::Law;
use crate::outcome::Status;
use crate::project::document::Supplement;
use crate::testing::shared;

fn accepted(project: &Project, outcome: &Outcome) -> Project {
    let mut next = project.clone();
    next.document = outcome.proposal.as_ref().unwrap().document.clone();
    next
}

/// The jointed beam with a joint that never slips, at two levels of force.
fn linear_beam() -> Project {
    let mut project = Project::example("jointed-beam").unwrap();
    project.document.remove(crate::project::Named::Supplement, "joint");
    for (measurement, rms) in [("test", 10), ("low_level", 2)] {
        record_on_rig(
            &mut project,
            &format!(
                r#"Rig(rate: 1024, duration: 32, signals: {{"force": Noise(rms: {rms}, from: 3, to: 330)}}, noise: 0.02, seed: {rms})"#
            ),
            measurement,
        );
    }
    project
}

#[test]
fn the_measured_frf_of_a_linear_beam_is_the_models_and_looks_linear() {
    let outcome = with_study(&linear_beam(), "Spectra()");
    let (measured, model) = (
        series(&outcome, Role::Frf, "acc_tip", "train"),
        series(&outcome, Role::Frf, "acc_tip", "linear model"),
    );
    let ratio = |point: usize| {
        measured.y[(point as f64 / 1500.0 * (measured.y.len() - 1) as f64).round() as usize]
            / model.y[point]
    };
    assert!(
        (crate::math::statistics::quantile(&(0..1500).map(ratio).collect::<Vec<_>>(), 0.5) - 1.0)
            .abs()
            < 0.01
    );
    assert_eq!(outcome.metric("nonlinear.acc_tip"), Some(0.0), "{:?}", outcome.findings);
}

#[test]
fn a_slipping_joint_and_a_fading_crack_look_nonlinear() {
    for (example, channel) in [("jointed-beam", "acc_tip"), ("concrete-beam", "acceleration")] {
        let outcome = with_study(&Project::example(example).unwrap(), "Spectra()");
        assert_eq!(
            outcome.metric(&format!("nonlinear.{channel}")),
            Some(1.0),
            "{:?}",
            outcome.findings
        );
    }
}

#[test]
fn picked_modes_match_the_mesh_and_make_a_model_that_fits() {
    let project = linear_beam();
    let modes = with_study(&project, "Modes()");
    for (number, hertz) in [(1, 12.476), (2, 92.847), (3, 277.92)] {
        let of = |name: &str| modes.metric(&format!("{name}.{number}")).unwrap();
        assert!(
            (of("frequency") / hertz - 1.0).abs() < 1e-3
                && (of("damping") / 0.01 - 1.0).abs() < 0.05
                && of("mac") > 0.99,
            "{:?}",
            modes.metrics
        );
    }
    assert_eq!(
        with_study(&project, "Modes(picks: [93])").proposal.unwrap().document.parameters.len(),
        4
    );
    let fit = outcome(&accepted(&project, &modes));
    assert!(
        fit.error.unwrap() < 0.15 && error_of(&fit, "frequency2", 92.847) < 1e-3,
        "{:?}",
        fit.error
    );
}

#[test]
fn amplitude_curves_lie_on_the_models_and_open_values_lead_to_the_truth() {
    let mut project = Project::example("concrete-beam").unwrap();
    let (fit, truths) = (
        outcome(&project),
        [("frequency1", 18.0), ("zeta1", 0.0176), ("stiffness1", 6877.0), ("slip1", 1.87e-4)],
    );
    println!("{}", crate::report::summary(&fit));
    assert!(
        truths.iter().all(|&(name, truth)| error_of(&fit, name, truth) < 0.02)
            && fit.status == Status::Converged
    );
    fit.parameters.iter().for_each(|found| project.set(&found.name, found.value).unwrap());
    let curves = try_run(&project, Some("amplitude")).unwrap();
    for (role, tolerance) in [(Role::Frequency, 0.01), (Role::Damping, 0.1)] {
        let [measured, model] =
            ["Hilbert", "model"].map(|name| series(&curves, role, "acceleration", name));
        assert!(
            crate::math::statistics::rms_difference(&measured.y, &model.y)
                < tolerance * peak(&model.y),
            "{role:?}"
        );
    }
}

#[test]
fn open_values_of_a_frame_come_from_the_modes_the_equations_and_the_ports() {
    let mut beam = Project::example("jointed-beam").unwrap();
    beam.document.parameters.values_mut().for_each(|parameter| parameter.leave_open());
    assert!(error_of(&outcome(&beam), "joint_stiffness", 3000.0) < 0.01);
    let mut chain = Project::example("two-mass").unwrap();
    chain.document.parameters.values_mut().for_each(|parameter| parameter.leave_open());
    assert!(error_of(&with_study(&chain, r#"Fit(on: ["train"])"#), "epsilon", 2000.0) < 0.01);
}

#[test]
fn the_restoring_force_of_an_oscillator_is_its_spring() {
    let outcome = with_study(&Project::example("lesson-ambiguity").unwrap(), "RestoringForce()");
    let slice = series(&outcome, Role::Slices, "stiffness", "measured");
    assert!(
        (outcome.metric("mass").unwrap() / 2.0 - 1.0).abs() < 0.05
            && misfit(slice, |x| 8000.0 * x) < 0.15,
        "{:?}",
        outcome.findings
    );
}

#[test]
fn a_law_is_fitted_to_its_loop_from_open_values() {
    // The branches of a Masing law with k = 50 and s = 0.2, after first loading to 1.
    let (backbone, angles) = (
        |x: f64| 10.0 * (1.0 - (-x / 0.2).exp()),
        || (0..900).map(|index| std::f64::consts::TAU * f64::from(index) / 400.0),
    );
    let force = |angle: f64| match (angle.cos().signum(), angle.sin()) {
        (_, x) if angle < std::f64::consts::FRAC_PI_2 => backbone(x),
        (way, x) => way * (2.0 * backbone(0.5 * (way * x + 1.0)) - backbone(1.0)),
    };
    let mut project = Project::default();
    project.document.add_measurement("test", String::new());
    attach(
        &mut project,
        "test",
        0.01,
        &[
            ("x", &angles().map(f64::sin).collect::<Vec<_>>()),
            ("F", &angles().map(force).collect::<Vec<_>>()),
        ],
    );
    project.document.add_study(
        "loop",
        crate::project::dialect().from_str(r#"Loop(force: "F", displacement: "x")"#).unwrap(),
    );
    let outcome = try_run(&project, Some("loop")).unwrap();
    assert!(matches!(project.document.supplements[0], Supplement::Law { law: Law::Masing(_), .. }));
    assert!(
        error_of(&outcome, "law_stiffness", 50.0) < 1e-5
            && error_of(&outcome, "law_mean_slip", 0.2) < 1e-5
    );
}

#[test]
#[ignore = "reads LOOPFIT_SHARED"]
fn the_bolted_beam_goes_from_its_file_to_a_fit_with_no_model_typed_in() {
    let project = Project::of_measurement(&shared("measured/bolted-beam.csv")).unwrap();
    let curves = try_run(&project, Some("amplitude")).unwrap();
    let fit = outcome(&accepted(&project, &curves));
    println!("{}{}", crate::report::summary(&curves), crate::report::summary(&fit));
    let of = |name: &str| curves.metric(name).unwrap();
    assert!(
        (of("frequency.small") - 80.5).abs() < 0.5
            && (of("damping.large") - 0.0022).abs() < 3e-4
            && (of("damping.small") - 0.0014).abs() < 2e-4
    );
    assert!(fit.metric("nrmse.train.acc3").unwrap() <= 0.022);
}

#[test]
fn stop_ends_each_first_look() {
    let control = Control::new();
    control.stop();
    let mut project = Project::example("concrete-beam").unwrap();
    for study in ["Spectra()", "Modes()", "Amplitude()", "RestoringForce()"] {
        let settings = crate::project::dialect().from_str(study).unwrap();
        project.document.studies.insert("look".into(), settings);
        let status = |control: &Control| {
            run(&project, Some("look"), control, &Events::none()).unwrap().status
        };
        assert_eq!(
            [&Control::new(), &control].map(status),
            [Status::Done, Status::Stopped],
            "{study}"
        );
    }
}

#[test]
fn a_decay_by_dry_friction_about_an_offset_is_followed_to_its_end() {
    // The amplitude falls along a straight line, and the record ends soon after it has died.
    let envelope = |time: f64| (1.0 - time / 5.0).max(0.0);
    let noise = crate::math::normal_draws(&mut crate::math::seeded(1), 560);
    let sample = |(index, noise): (usize, f64)| {
        let time = 0.01 * index as f64;
        9.81 + envelope(time) * (std::f64::consts::TAU * 3.0 * time).cos() + 2e-3 * noise
    };
    let values = Vec::from_iter(noise.into_iter().enumerate().map(sample));
    let mut project = project(r#"measurements: {"test": ()}, structure: Frame(nodes: [])"#);
    attach(&mut project, "test", 0.01, &[("x", &values)]);
    let outcome = with_study(&project, "Amplitude()");
    let top = series(&outcome, Role::Response, "x", "the mode's envelope");
    assert!(top.x_at(top.y.len() - 1) > 4.0);
    assert!(misfit(top, |time| 9.81 + envelope(time)) < 1e-3);
}
