//! Posteriors, Sobol indices and predictions, through the one door.

use super::*;
use crate::math::statistics::mean;
use crate::math::{normal_draws, seeded};
use crate::outcome::Status;
use crate::progress::Checkpoint;
use crate::study::run_with;

/// Means and deviations from emcee 3.1.6, on the same data and priors.
const EMCEE: [(&str, f64, f64); 6] = [
    ("c", 0.3371, 0.0268),
    ("k", 1.0448, 0.0616),
    ("k3", 0.4768, 0.0660),
    ("F", 0.8291, 0.0297),
    ("x0", 1.0193, 0.0289),
    ("v0", 0.0134, 0.0362),
];

#[test]
fn the_duffing_posterior_is_emcees_by_every_sampler() {
    let project = Project::example("duffing-posterior").unwrap();
    for sampler in ["Jump", "Walk", "TwoStage()", "TwoStage(runs: 4, degree: 0)"] {
        let outcome = with_study(&project, &format!("Posterior(sampler: {sampler})"));
        for (name, centre, spread) in EMCEE {
            let (found, of) = (outcome.parameter(name).unwrap(), |key: &str| {
                outcome.metric(&format!("{key}.{name}")).unwrap()
            });
            assert!(
                (found.value - centre).abs() < 0.15 * spread
                    && (found.deviation.unwrap() / spread - 1.0).abs() < 0.1,
                "{sampler}: {name} is {found}"
            );
            assert!(
                of("rhat") < 1.01 && of("ess") >= 1000.0 && outcome.status == Status::Converged
            );
        }
    }
}

#[test]
fn with_an_estimated_start_and_coloured_noise_the_posterior_is_as_wide_as_the_fit_says() {
    let mut project = project(
        r#"parameters: {"hertz": (value: 5, free: true), "zeta": (value: 0.02, free: true)}, measurements: {"test": ()},
        structure: Modes([(frequency: "hertz", damping: "zeta")]), sensors: {"x": (on: Mode(1))}"#,
    );
    let noise = normal_draws(&mut seeded(1), 600).into_iter().scan(0.0, |last, push| {
        *last = 0.8 * *last + 0.01 * push;
        Some(*last)
    });
    let record: Vec<f64> = noise
        .enumerate()
        .map(|(sample, noise)| {
            (-0.005 * sample as f64).exp() * (0.32 * sample as f64 + 1.0).cos() + noise
        })
        .collect();
    attach(&mut project, "test", 0.01, &[("x", &record)]);
    let [fit, posterior] = ["Fit()", "Posterior()"].map(|study| with_study(&project, study));
    for name in ["hertz", "zeta"] {
        let [sampled, other] = [&posterior, &fit].map(|outcome| outcome.parameter(name).unwrap());
        assert!(
            (sampled.value - other.value).abs() < 0.5 * sampled.deviation.unwrap()
                && (sampled.deviation.unwrap() / other.deviation.unwrap() - 1.0).abs() < 0.2,
            "{sampled} and {other}"
        );
    }
}

/// A damped spring under a steady load, whose static deflection is `load / k`.
fn spring(table: &str) -> Project {
    let mut project = project(
        r#"parameters: {"k": (value: 900, free: true, prior: Uniform(from: 500, to: 1500)), "load": (value: 10), "c": (value: 50, prior: Uniform(from: 45, to: 55))},
        structure: Modes([(frequency: 0)]), inputs: {"weight": (acts: Load(Mode(1)), gain: "load", signal: Steady(value: 1))}, sensors: {"x": (on: Mode(1))},
        supplements: {"spring": Law(on: Mode(1), law: KelvinVoigt(stiffness: "k", damping: "c"))},
        studies: {"rig": Rig(rate: 50, duration: 1, resolution: (substeps: 2)), "posterior": Posterior(tests: (file: "tests.csv", of: "rig", leave_out: [2, 5, 7]), sampler: TwoStage(), effective: 200)}"#,
    );
    project.attachments.insert("tests.csv".into(), table.as_bytes().into());
    project
}

fn tests_of(deflection: impl Fn(f64) -> f64) -> String {
    let rows = normal_draws(&mut seeded(4), 90)
        .into_iter()
        .enumerate()
        .map(|(row, noise)| (10.0 * (1 + row / 10) as f64, noise))
        .map(|(load, noise)| format!("{load},{}\n", 1e3 * deflection(load) + 0.1 * noise));
    "load,static.x [mm]\n".to_owned() + &rows.collect::<String>()
}

#[test]
fn only_with_a_discrepancy_do_the_bands_hold_a_spring_that_stiffens() {
    let trusting = r#"Posterior(tests: (file: "tests.csv", of: "rig", leave_out: [2, 5, 7], trust_model: true), effective: 400)"#;
    let stiffening = spring(&tests_of(|load| 0.15 * (load / 150.0).tanh()));
    let [with, without] =
        [try_run(&stiffening, Some("posterior")).unwrap(), with_study(&stiffening, trusting)];
    assert!(
        with.metric("coverage").unwrap() >= 0.85
            && without.metric("coverage").unwrap() < 0.4
            && without.warnings.iter().any(|warning| warning.contains("too narrow"))
    );
    // A right model gives the regression's deviation: 0.1 mm over the root of the summed squares.
    let right = with_study(&spring(&tests_of(|load| load / 1000.0)), trusting);
    let (k, expected) = (
        right.parameter("k").unwrap(),
        1e6 * 1e-4 / (10.0 * 100.0 * (1.0 + 9.0 + 16.0 + 36.0 + 64.0 + 81.0_f64)).sqrt(),
    );
    assert!(
        (k.value - 1000.0).abs() < 3.0 * expected
            && (k.deviation.unwrap() / expected - 1.0).abs() < 0.3,
        "{k} for {expected}"
    );
}

#[test]
fn a_prediction_holds_the_stiffening_spring_only_by_its_discrepancy() {
    let truth = |load: f64| 0.15 * (load / 150.0).tanh();
    let mut stiffening = spring(&tests_of(truth));
    stiffening.document.parameters["load"].value = 90.0;
    let predicted = with_study(&stiffening, r#"Predict(of: "rig", from: Posterior("posterior"))"#);
    let ends = |key: &str| {
        ["low", "high"].map(|end| predicted.metric(&format!("{end}.{key}static.x")).unwrap())
    };
    let ([low, high], noisy) = (ends(""), ends("noisy."));
    assert!((low..high).contains(&truth(90.0)) && high - low < 5e-4, "{low} to {high}");
    assert!(noisy[0] < low && high < noisy[1], "{noisy:?}");
    // No linear spring fits all the loads, so the parameters alone are off or vague.
    let [low, high] = ends("parameters.");
    assert!(!(low..high).contains(&truth(90.0)) || high - low > 5e-3, "{low} to {high}");
}

#[test]
fn a_static_test_narrows_the_stiffness_and_says_that_it_taught_nothing_of_the_damping() {
    let mut project = spring(&tests_of(|load| load / 1000.0));
    project.document.parameters["c"].free = true;
    let trusting = r#"Posterior(tests: (file: "tests.csv", of: "rig", trust_model: true), sampler: TwoStage(), effective: 1000)"#;
    let outcome = with_study(&project, trusting);
    let [k, c] = ["k", "c"].map(|name| outcome.metric(&format!("narrowing.{name}")).unwrap());
    assert!(k > 0.99 && c.abs() < 0.05, "{k} and {c}");
    let untaught: Vec<_> =
        outcome.warnings.iter().filter(|warning| warning.contains("next to nothing")).collect();
    assert!(untaught.len() == 1 && untaught[0].contains("`c`") && !untaught[0].contains("`k`"));
}

#[test]
fn mistakes_in_a_table_of_tests_are_named() {
    for (table, cause) in [
        ("load,x\n1,2\n2,3\n3,4\n4,5\n5,6\n6,7\n7,8\n", "`peak.x`"),
        ("k,static.x\n1,2\n2,3\n", "cannot be free"),
        ("load,static.x\n1,2\n2,3\n", "no condition 5"),
        (&tests_of(|_| 1.0).replace("mm", "N"), "should be in m"),
    ] {
        let message = try_run(&spring(table), Some("posterior")).unwrap_err();
        assert!(message.contains(cause), "{message}");
    }
}

#[test]
fn the_static_deflection_comes_from_the_spring_alone_and_is_spread_as_its_prior_says() {
    let project = spring("");
    let sobol = with_study(&project, r#"Sobol(of: "rig", features: [Static], rows: 256)"#);
    assert!(
        (sobol.metric("first.static.x.k").unwrap() - 1.0).abs() < 0.02
            && sobol.metric("total.static.x.c").unwrap() < 1e-3
    );
    assert_eq!(sobol.proposal.unwrap().document.free_names(), ["k"]);
    let predicted = with_study(&project, r#"Predict(of: "rig")"#);
    assert!((predicted.metric("high.peak.x").unwrap() / (10.0 / 525.0) - 1.0).abs() < 0.02);
}

#[test]
fn exported_samples_carry_into_another_study_as_the_posterior_itself_does() {
    let mut project = spring(&tests_of(|load| load / 1000.0));
    let samples = try_run(&project, Some("posterior")).unwrap().samples.unwrap();
    project.attachments.insert("samples.csv".into(), samples.to_csv().unwrap().into());
    let expected =
        mean(&samples.chains.concat().iter().map(|draw| 10.0 / draw[0]).collect::<Vec<_>>());
    let [first, second] = [r#"Samples("samples.csv")"#, r#"Posterior("posterior")"#].map(|from| {
        with_study(&project, &format!(r#"Predict(of: "rig", from: {from})"#))
            .metric("mean.peak.x")
            .unwrap()
    });
    assert!(
        first == second && (first / expected - 1.0).abs() < 0.03,
        "{first} and {second} for {expected}"
    );
}

#[test]
fn a_stopped_run_resumes_to_the_same_samples() {
    let (project, folder, control) =
        (spring(&tests_of(|load| load / 1000.0)), tempfile::tempdir().unwrap(), Control::new());
    let checkpoint = |project: &Project| {
        Checkpoint::in_file(
            &folder.path().join("kept.zip"),
            project,
            Some("posterior"),
            None,
            false,
        )
        .unwrap()
    };
    let (first, (events, received)) = (checkpoint(&project), Events::channel());
    control.pause();
    std::thread::scope(|scope| {
        let worker =
            scope.spawn(|| run_with(&project, Some("posterior"), &control, &events, &first));
        (0..8).for_each(|_| {
            received.recv().unwrap();
            control.step()
        });
        received.recv().unwrap();
        control.stop();
        assert_eq!(worker.join().unwrap().unwrap().status, Status::Stopped);
    });
    first.save(false).unwrap();
    let mut later = project.clone();
    let snapshot = crate::project::Snapshot {
        project: project.document.clone().into(),
        error: None,
        standard_errors: Default::default(),
    };
    later.document.snapshots.insert("meanwhile".into(), snapshot);
    let second = checkpoint(&later);
    assert!(second.get::<serde::de::IgnoredAny>("chain 0 to 80").is_some());
    let [resumed, whole] = [&second, &Checkpoint::default()].map(|checkpoint| {
        run_with(&project, Some("posterior"), &Control::new(), &Events::none(), checkpoint)
            .unwrap()
            .samples
            .unwrap()
    });
    assert!(resumed.chains == whole.chains);
}

#[test]
fn the_drop_is_that_of_the_whole_mesh_under_hht() {
    // Printed by projects/simulate_drop.py.
    let (outcome, expected) = (
        try_run(&Project::example("drop-test").unwrap(), Some("drop")).unwrap(),
        [0.065587, -0.040586, 17.550e6, -8.2500e6],
    );
    let found = ["travel", "stress"]
        .map(|sensor| modelled(&outcome, sensor))
        .map(|values| [peak(&values), mean(&values[675..])]);
    assert!(
        found
            .as_flattened()
            .iter()
            .zip(expected)
            .all(|(sampled, other)| (sampled / other - 1.0).abs() < 3e-3),
        "{found:?}"
    );
}
