//! What all kinds of fit share: priors, standard errors, endings, and settings that are honoured or refused.

use super::*;
use crate::math::real::dot;
use crate::math::{normal_draws, seeded};
use crate::outcome::Status;

const NOISE: f64 = 0.5;

/// An undamped unit oscillator, let go from 1, and seen through the gain `g`. So the output is `g·cos(2π·t)`.
fn cosine(gain: &str) -> (Project, Vec<f64>, Vec<f64>) {
    let mut project = project(&format!(
        r#"parameters: {{"g": ({gain}, free: true)}}, structure: Modes([(frequency: 1)]),
        measurements: {{"test": (windows: {{"train": (start: Released(on: Mode(1), displacement: 1))}})}},
        sensors: {{"y": (on: Mode(1), gain: "g", noise: {NOISE})}}"#
    ));
    let shape: Vec<f64> =
        (0..400).map(|at| (std::f64::consts::TAU * 0.05 * f64::from(at)).cos()).collect();
    let noise = normal_draws(&mut seeded(3), shape.len());
    let measured: Vec<f64> =
        shape.iter().zip(noise).map(|(x, noise)| 2.0 * x + NOISE * noise).collect();
    attach(&mut project, "test", 0.05, &[("y", &measured)]);
    (project, shape, measured)
}

#[test]
fn a_normal_prior_gives_the_closed_form_posterior_and_only_counts_when_asked_for() {
    let (project, shape, measured) = cosine("value: 1, prior: Normal(mean: 1.5, deviation: 0.03)");
    let (precision, pull) =
        (dot(&shape, &shape) / (NOISE * NOISE), dot(&shape, &measured) / (NOISE * NOISE));
    for (study, prior) in [("Fit()", 0.0), ("Fit(priors: true)", 0.03_f64.powi(-2))] {
        let outcome = with_study(&project, study);
        let (found, error) = (outcome.parameter("g").unwrap(), (precision + prior).sqrt().recip());
        assert!(
            (found.value - (pull + 1.5 * prior) / (precision + prior)).abs() < 0.1 * error,
            "{found}"
        );
        assert_eq!(outcome.findings.iter().any(|finding| finding.contains("prior")), prior > 0.0);
        // Where the prior pulls the fit off the data, the residual is larger than the noise, and the error with it.
        let ratio = found.deviation.unwrap() / error;
        assert!(ratio > 0.9 && (prior > 0.0 || ratio < 1.1), "{ratio}");
    }
}

#[test]
fn the_other_priors_move_the_minimum_as_their_densities_say() {
    let (_, shape, measured) = cosine("value: 1");
    let (precision, pull) =
        (dot(&shape, &shape) / (NOISE * NOISE), dot(&shape, &measured) / (NOISE * NOISE));
    let fitted = |prior: &str| value(&with_study(&cosine(prior).0, "Fit(priors: true)"), "g");
    assert_eq!(fitted("value: 0, prior: Uniform(from: 0.5, to: 1.2)"), 1.2);
    let exponential = fitted("value: 1, prior: Exponential(mean: 0.01)");
    assert!((exponential - (pull - 100.0) / precision).abs() < 0.003, "{exponential}");
    let gain = fitted("value: 0, prior: LogNormal(median: 1, factor: 1.05)");
    let balance = gain.ln() / (gain * 1.05_f64.ln().powi(2)) + precision * gain - pull;
    assert!(gain < 1.9 && balance.abs() < 0.1 * precision.sqrt(), "{gain}: {balance}");
}

#[test]
fn a_linear_law_on_its_loop_has_the_standard_error_of_a_regression() {
    let mut project = project(
        r#"parameters: {"k": (value: 1, free: true, prior: Normal(mean: 6.99, deviation: 0.01))}, structure: Modes([(frequency: 1)]),
        measurements: {"test": (windows: {"train": (span: Samples(4500, 9000))})},
        supplements: {"spring": Law(on: Mode(1), law: Polynomial(terms: [(coefficient: "k", x: 1)]))}"#,
    );
    let travel: Vec<f64> = (0..9000).map(|at| (0.05 * f64::from(at)).sin()).collect();
    let noise = normal_draws(&mut seeded(4), travel.len());
    let forces: Vec<f64> =
        travel.iter().zip(noise).map(|(x, noise)| 7.0 * x + NOISE * noise).collect();
    attach(&mut project, "test", 0.01, &[("x", &travel), ("F", &forces)]);
    let outcome = with_study(&project, r#"Loop(force: "F", displacement: "x")"#);
    let (found, squares) = (outcome.parameter("k").unwrap(), dot(&travel[4500..], &travel[4500..]));
    let error = NOISE / squares.sqrt();
    assert!((found.value - dot(&travel[4500..], &forces[4500..]) / squares).abs() < 0.2 * error);
    assert!((found.deviation.unwrap() / error - 1.0).abs() < 0.05, "{found}");

    let outcome = with_study(&project, r#"Loop(force: "F", displacement: "x", priors: true)"#);
    let (of_data, of_prior) = (error.powi(-2), 1e4);
    let likeliest = (of_data * found.value + of_prior * 6.99) / (of_data + of_prior);
    assert!((value(&outcome, "k") - likeliest).abs() < 0.1 * error);
}

#[test]
fn a_wide_prior_settles_what_the_data_leave_open() {
    for deviation in [0.02, 0.2, 0.5] {
        let mut project = Project::example("lesson-ambiguity").unwrap();
        let prior = crate::math::prior::Prior::Normal { mean: 1.0, deviation };
        project.document.parameters["gain"].prior = Some(prior);
        let gain = value(&try_run(&project, Some("with prior")).unwrap(), "gain");
        assert!((gain - 1.0).abs() < 0.4 * deviation, "{gain} for {deviation}");
    }
}

#[test]
fn the_least_largest_error_of_a_nonlinear_model_is_that_of_a_constrained_optimiser() {
    // scipy's SLSQP on a Runge–Kutta solution finds 0.09425. The least squares leave 0.130.
    let outcome =
        with_study(&Project::example("duffing-posterior").unwrap(), "Fit(norm: Supremum)");
    assert_eq!(outcome.status, Status::Converged);
    let excess = outcome.metric("largest.train.x_m").unwrap() / 0.09425;
    assert!((0.99..1.025).contains(&excess), "{excess}");
}

#[test]
fn stating_the_noise_that_an_output_only_fit_finds_leaves_its_result() {
    let mut project = project(
        r#"parameters: {"zeta": (value: 0.05, free: true)}, structure: Modes([(frequency: 1, damping: "zeta")]),
        measurements: {"test": (windows: {"train": ()})}, inputs: {"f": (acts: Load(Mode(1)), unknown: true)},
        sensors: {"y": (on: Mode(1))}"#,
    );
    let rig = "Rig(rate: 20, duration: 300, noise: 0.1, signals: {\"f\": Noise(rms: 1, from: 0, to: 9.9)})";
    record_on_rig(&mut project, rig, "test");
    project.set("zeta", 0.4).unwrap();
    let open = with_study(&project, "Fit()");
    project.document.sensors["y"].noise = open.metric("noise.y");
    let (stated, found) = (with_study(&project, "Fit()"), open.parameter("zeta").unwrap());
    assert!((value(&stated, "zeta") - found.value).abs() < 0.2 * found.deviation.unwrap());
    let ratio = stated.metric("level.f").unwrap() / open.metric("level.f").unwrap();
    assert!((ratio - 1.0).abs() < 0.01, "{ratio}");
}

#[test]
fn a_supremum_fit_has_converged_only_once_its_largest_error_is_the_least() {
    // Half of the largest errors' difference is the closed form for a gain on a signal of ±1.
    let (mut project, ..) = cosine("value: 1");
    let noise = normal_draws(&mut seeded(5), 200);
    let measured: Vec<f64> =
        (0..200).map(|at| (2.0 + 0.1 * noise[at]) * (-1.0_f64).powi(at as i32)).collect();
    attach(&mut project, "test", 0.5, &[("y", &measured)]);
    let range = crate::signal::envelope::Extremes::of(&noise);
    let outcome = with_study(&project, "Fit(norm: Supremum, filter: false)");
    assert_eq!(outcome.status, Status::Converged);
    let excess = outcome.metric("largest.train.y").unwrap() / (0.05 * (range.max - range.min));
    assert!((1.0 - 1e-9..1.021).contains(&excess), "{excess}");

    // Without a step, nothing is made least.
    let mut project = Project::example("masing-decay").unwrap();
    project.set("k1", 30.0).unwrap();
    let idle = crate::project::studies::Fit {
        norm: crate::identify::Norm::Supremum,
        iterations: Some(0),
        ..Default::default()
    };
    let (control, events) = (Control::new(), Events::none());
    let name = project.document.studies.keys()[0].clone();
    let reporter = crate::progress::Reporter::new(&control, &events);
    assert_eq!(
        crate::study::fit::run(&project, &name, &idle, &reporter).unwrap().status,
        Status::NotConverged
    );
}

/// A softening oscillator under an unknown force, whose record grows by `growth` near its end.
fn softening(growth: f64) -> Project {
    let mut project = project(
        r#"parameters: {"zeta": (value: 0.05, free: true)}, structure: Modes([(frequency: 1, damping: "zeta")]),
        measurements: {"test": (windows: {"train": ()})}, inputs: {"f": (acts: Load(Mode(1)), unknown: true)},
        sensors: {"y": (on: Mode(1))}, supplements: {"soft": Law(on: Mode(1), law: Polynomial(terms: [(coefficient: -1, x: 3)]))}"#,
    );
    let noise = normal_draws(&mut seeded(6), 2400);
    let size = |at: usize| if at < 2300 { 0.01 } else { 0.01 * growth };
    let sway: Vec<f64> =
        (0..2400).map(|at| size(at) * ((0.3 * at as f64).sin() + 0.05 * noise[at])).collect();
    attach(&mut project, "test", 0.05, &[("y", &sway)]);
    project
}

#[test]
fn an_output_only_fit_that_diverges_at_once_says_so() {
    let outcome = with_study(&softening(1e7), "Fit()");
    assert_eq!(outcome.status, Status::Diverged);
    assert!(warned(&outcome, WarningKind::Diverged).contains("no way down"));
}

#[test]
fn an_output_only_fit_refuses_the_settings_that_it_cannot_honour() {
    for (study, setting) in [("Fit(filter: false)", "`filter`"), ("Fit(norm: Robust)", "`norm`")] {
        let mut project = softening(1.0);
        project.document.add_study("fit", crate::project::dialect().from_str(study).unwrap());
        assert!(try_run(&project, Some("fit")).unwrap_err().contains(setting), "{study}");
    }
}

#[test]
fn a_fit_to_a_crossing_takes_the_modes_and_the_steps_that_it_is_given() {
    let traffic = |modes: &str| {
        let mut project = on_span(
            4,
            &format!(
                r#"parameters: {{"load": (value: 1e5, free: true)}}, lanes: {{"lane": (nodes: [0, 2])}},
                vehicles: {{"v": Forces([(load: "load")])}}, sensors: {{"a": (reads: Acceleration, on: Node(1, Y))}},
                crossings: {{"pass": (traffic: [(vehicle: "v", lane: "lane", speed: 50)], numerics: ({modes} step: 2e-3))}}"#
            ),
        );
        project.attachments.insert("pass.csv".into(), outcome(&project).recorded.unwrap());
        project.document.add_measurement("test", "pass.csv".into());
        project.document.measurements["test"].crossing = Some("pass".into());
        project
    };
    // The record is of one mode, so only a fit with one mode can match it.
    let mut project = traffic("modes: 1,");
    numerics(&mut project).modes = Some(8);
    let error = |study: &str| with_study(&project, study).error.unwrap();
    let matched = error("Fit(resolution: (modes: 1, substeps: 1))");
    assert!(matched < 1e-5, "{matched}");
    assert!(error("Fit(resolution: (substeps: 1))") > 0.05);
    assert!(error("Fit(resolution: (modes: 1, substeps: 4))") > 10.0 * matched);
}
