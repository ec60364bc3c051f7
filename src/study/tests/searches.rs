//! Searches for the law and its place, fits with an unknown input, and the other norms.

use super::*;
use crate::math::{normal_draws, seeded};
use crate::outcome::Status;
use crate::project::measurement::{InitialState, Span, Window};
use crate::testing::shared;

fn chain(supplements: &str) -> Project {
    project(&format!(
        r#"parameters: {{"zeta": (value: 0.02, free: true)}}, measurements: {{"test": (windows: {{"train": (start: Rest)}})}},
        structure: Frame(geometry: Line, nodes: [(x: 0), (x: 1), (x: 2)], supports: [(node: 0, fixed: [X])], damping: Modal(["zeta"]),
            masses: [(node: 1, mass: 2), (node: 2, mass: 1)], springs: [(on: Between(0, 1, X), stiffness: 4000), (on: Between(1, 2, X), stiffness: 3000)]),
        inputs: {{"force": (acts: Load(Node(1, X)))}}, sensors: {{"x1": (on: Node(1, X)), "x2": (on: Node(2, X))}},
        supplements: {{{supplements}}}"#
    ))
}

const SHAKER: &str = r#"Rig(rate: 100, duration: 15, signals: {"force": Noise(rms: 10, from: 1, to: 20)}, noise: 0.02)"#;
const CUBIC: &str =
    r#""c": Law(on: Between(1, 2, X), law: Polynomial(terms: [(coefficient: 3e7, x: 3)]))"#;

fn added(outcome: &Outcome) -> Vec<String> {
    outcome.added.iter().flatten().map(|term| format!("{} {}", term.law, term.place)).collect()
}

#[test]
fn the_search_finds_two_laws_and_finds_nothing_in_a_linear_chain() {
    let both = format!(
        r#"{CUBIC}, "m": Law(on: Between(0, 1, X), law: Masing(stiffness: 2000, mean_slip: 1e-3))"#
    );
    for (supplements, expected) in
        [("", &[][..]), (&both, &["masing Between(0, 1, X)", "cubic Between(1, 2, X)"])]
    {
        let mut project = chain(supplements);
        record_on_rig(&mut project, SHAKER, "test");
        let outcome = with_study(&project, "Discover()");
        assert_eq!(added(&outcome), expected);
        assert!(outcome.error.unwrap() < 0.022 && outcome.to_json().contains(r#""model""#));
    }
}

#[test]
fn two_names_for_one_place_are_a_tie() {
    let mut project = chain(&CUBIC.replace("1, 2", "0, 1"));
    record_on_rig(&mut project, SHAKER, "test");
    let outcome = with_study(
        &project,
        "Discover(laws: [Cubic], places: [Between(0, 1, X), Node(1, X), Node(2, X)])",
    );
    assert!(
        outcome.metric("ties") == Some(1.0)
            && warned(&outcome, WarningKind::Ambiguous).contains("cannot tell"),
        "{:?}",
        outcome.warnings
    );
}

/// The record of `truth` on a rig, with a window `later` from sample `from` on. Before that, the sensors show `decoy`.
fn after_a_decoy(mut truth: Project, mut decoy: Project, rig: &str, from: usize) -> Project {
    let measurement = truth.document.measurements.keys()[0].clone();
    let [real, misleading] = [&mut truth, &mut decoy].map(|project| {
        record_on_rig(project, rig, &measurement);
        project.record(&measurement).unwrap()
    });
    let spliced = real.channels.iter().zip(&misleading.channels).map(|(real, misleading)| {
        (real.name.as_str(), [&misleading.values[..from], &real.values[from..]].concat())
    });
    let spliced: Vec<_> = spliced.collect();
    let channels: Vec<_> = spliced.iter().map(|(name, values)| (*name, &values[..])).collect();
    attach(&mut truth, &measurement, real.step().unwrap(), &channels);
    let window = |span, start| Window { span, start, ..Window::default() };
    let windows = &mut truth.document.measurements[&measurement].windows;
    let earlier = windows.keys()[0].clone();
    windows[0] = window(Span::Samples(0, from), InitialState::Rest);
    windows.insert(
        "later".into(),
        window(Span::Samples(from, real.samples()), InitialState::After(earlier)),
    );
    truth
}

#[test]
fn a_search_for_laws_leaves_out_the_window_that_its_own_runs_on_from() {
    let rig = SHAKER.replace("duration: 15", "duration: 40");
    let weak = CUBIC.replace("3e7", "3e6");
    for (truth, decoy, expected) in
        [("", &weak[..], &[][..]), (&weak, "", &["cubic Between(1, 2, X)"])]
    {
        let project = after_a_decoy(chain(truth), chain(decoy), &rig, 3000);
        let outcome = with_study(&project, r#"Discover(on: ["later"], laws: [Cubic, Viscous])"#);
        assert_eq!(added(&outcome), expected);
        assert!(outcome.error.unwrap() < 0.03, "{:?}", outcome.error);
    }
}

#[test]
fn a_direct_estimate_leaves_out_the_window_that_its_own_runs_on_from() {
    let damped = |ratio: f64| {
        let mut project = chain("");
        project.set("zeta", ratio).unwrap();
        project
    };
    let rig = SHAKER.replace("duration: 15", "duration: 40").replace("0.02", "0.002");
    let mut project = after_a_decoy(damped(0.02), damped(0.1), &rig, 2000);
    project.set("zeta", 0.03).unwrap();
    for method in ["LeastSquares", "Instrumental", "Kalman"] {
        let outcome = with_study(&project, &format!(r#"Direct(on: ["later"], method: {method})"#));
        assert!(error_of(&outcome, "zeta", 0.02) < 0.1, "{method}: {}", value(&outcome, "zeta"));
    }
}

#[test]
fn an_output_only_fit_leaves_out_the_window_that_its_own_runs_on_from() {
    let oscillator = |frequency: f64| {
        project(&format!(
            r#"parameters: {{"f": (value: {frequency}, free: true)}}, structure: Modes([(frequency: "f", damping: 0.05)]),
            measurements: {{"test": (windows: {{"train": (start: Rest)}})}},
            inputs: {{"force": (acts: Load(Mode(1)))}}, sensors: {{"x": (on: Mode(1))}}"#
        ))
    };
    let rig = r#"Rig(rate: 50, duration: 200, signals: {"force": Noise(rms: 1, from: 0.1, to: 22)}, noise: 0.01)"#;
    let mut project = after_a_decoy(oscillator(3.0), oscillator(2.0), rig, 6000);
    project.document.inputs["force"].unknown = true;
    project.set("f", 2.6).unwrap();
    let outcome = with_study(&project, r#"Fit(on: ["later"])"#);
    assert!(error_of(&outcome, "f", 3.0) < 0.02, "{}", value(&outcome, "f"));
}

#[test]
fn a_search_for_damage_leaves_out_the_window_that_its_own_runs_on_from() {
    // The end of a lightly damped decay has false minima, so this beam is damped and shaken.
    let example = crate::project::EXAMPLES.iter().find(|example| example.name == "notched-beam");
    let text = example.unwrap().text.replace("Modal([0.004])", "Modal([0.03])");
    let notched = |parameter: &str| {
        let mut project = Project::parse("test.ron", &text).unwrap();
        project.set(parameter, -0.2).unwrap();
        project
    };
    let shaker = r#"Rig(rate: 2048, duration: 1, signals: {"force": Noise(rms: 10, from: 5, to: 600)}, noise: 0.01)"#;
    let project = after_a_decoy(notched("dk3"), notched("dk7"), shaker, 1500);
    let outcome = with_study(&project, r#"Locate(on: ["later"], most: 1)"#);
    assert!(
        value(&outcome, "dk7") == 0.0 && (value(&outcome, "dk3") + 0.2).abs() < 0.01,
        "{:?}",
        outcome.parameters
    );
}

#[test]
fn the_residual_shows_a_missing_law_and_is_white_without_one() {
    let (mut truth, mut lacking) =
        (chain(&CUBIC.replace("3e7", "3e6")), chain(&CUBIC.replace("3e7", "0")));
    record_on_rig(&mut truth, SHAKER, "test");
    (lacking.attachments, lacking.document.measurements) =
        (truth.attachments.clone(), truth.document.measurements.clone());
    let [right, wrong] = [&truth, &lacking].map(|project| with_study(project, "Fit()"));
    assert!(
        right.metric("autocorrelation.x2").unwrap() < 0.1
            && right.metric("input_correlation.x2").unwrap() < 0.1
            && wrong.metric("autocorrelation.x2").unwrap() > 0.5
    );
    let force = series(&wrong, Role::Checks, "c: over its displacement", "mean");
    assert!(misfit(force, |x| 3e6 * x.powi(3)) < 0.35, "{}", misfit(force, |x| 3e6 * x.powi(3)));
}

/// With the second sensor's record changed.
fn spoilt(change: impl Fn(usize, f64) -> f64) -> Project {
    let mut project = chain("");
    project.document.remove(crate::project::Named::Sensor, "x1");
    record_on_rig(&mut project, &SHAKER.replace("0.02", "0"), "test");
    let channels = project.record(&"test".into()).unwrap().channels.clone();
    let values: Vec<f64> =
        channels[1].values.iter().enumerate().map(|(index, &value)| change(index, value)).collect();
    attach(&mut project, "test", 0.01, &[("force", &channels[0].values), ("x2", &values)]);
    project.set("zeta", 0.05).unwrap();
    project
}

#[test]
fn the_robust_norm_ignores_dropouts_and_the_supremum_norm_has_the_least_peak() {
    let noise = normal_draws(&mut seeded(1), 1500);
    let dropouts =
        spoilt(|index, value| if index % 10 == 0 { 0.0 } else { value + 5e-5 * noise[index] });
    let [plain, robust] = ["Fit()", "Fit(norm: Robust)"]
        .map(|study| error_of(&with_study(&dropouts, study), "zeta", 0.02));
    assert!(plain > 0.1 && robust < 0.003, "{plain} and {robust}");
    // Rounding leaves at most half a step, which the truth attains.
    let rounded = spoilt(|_, value| (value / 2e-3).round() * 2e-3);
    let [plain, least] = ["Fit()", "Fit(norm: Supremum)"]
        .map(|study| with_study(&rounded, study).metric("largest.train.x2").unwrap());
    assert_eq!(with_study(&rounded, "Fit(norm: Supremum)").status, Status::Converged);
    assert!(least < plain && least < 1.01e-3, "{plain} and {least}");
}

#[test]
fn with_the_force_unknown_the_damping_and_the_levels_are_found() {
    let mut project = chain("");
    let force =
        normal_draws(&mut seeded(2), 6000).iter().map(|push| 10.0 * push).collect::<Vec<_>>();
    project.document.inputs["force"].interpolation =
        crate::signal::interpolate::Interpolation::Hold;
    attach(&mut project, "test", 0.01, &[("force", &force)]);
    let clean = with_study(&project, "Simulate()");
    let [first, second] = [("x1", 3), ("x2", 4)].map(|(name, seed)| {
        modelled(&clean, name)
            .iter()
            .zip(normal_draws(&mut seeded(seed), 6000))
            .map(|(x, noise)| x + 2e-5 * noise)
            .collect::<Vec<_>>()
    });
    attach(&mut project, "test", 0.01, &[("x1", &first), ("x2", &second)]);
    project.document.inputs["force"].unknown = true;
    project.set("zeta", 0.06).unwrap();
    let outcome = with_study(&project, "Fit()");
    let (zeta, of) =
        (outcome.parameter("zeta").unwrap(), |name: &str| outcome.metric(name).unwrap());
    assert!(
        (zeta.value - 0.02).abs() < 3.0 * zeta.deviation.unwrap()
            && zeta.deviation.unwrap() < 0.003,
        "{zeta}"
    );
    assert!(
        (of("level.force") / 10.0 - 1.0).abs() < 0.05
            && (of("noise.x2") / 2e-5 - 1.0).abs() < 0.05
            && of("autocorrelation.x1") < 0.05,
        "{:?}",
        outcome.metrics
    );
    assert!(
        crate::math::statistics::correlation(
            &series(&outcome, Role::Input, "force", "estimate").y,
            &force[199..5999]
        ) > 0.7
    );
}

#[test]
fn the_notch_is_found_alone_and_against_a_baseline() {
    let mut project = Project::example("notched-beam").unwrap();
    let outcome = outcome(&project);
    assert!(
        (1..=10).all(|member| (value(&outcome, &format!("dk{member}"))
            + 0.21 * f64::from(member == 3))
        .abs()
            < 0.02)
            && outcome.status == Status::Converged
    );
    // The notched beam is the intact one now, and a second notch comes.
    let blow = r#"Rig(rate: 2048, duration: 1, signals: {"force": Hammer(peak: 100, duration: 0.003)}, noise: 0.02)"#;
    [("dk3", -0.21), ("dk7", -0.1)]
        .into_iter()
        .for_each(|(name, change)| project.set(name, change).unwrap());
    project.document.add_measurement("later", String::new());
    project.document.measurements["later"].windows[0].start = InitialState::Rest;
    record_on_rig(&mut project, blow, "later");
    let outcome = with_study(&project, r#"Locate(baseline: ["train"], most: 1)"#);
    assert!(value(&outcome, "dk3") == 0.0 && (value(&outcome, "dk7") + 0.1).abs() < 0.01);
}

#[test]
#[ignore = "takes a minute"]
fn the_examples_give_their_laws_and_places() {
    for (example, expected) in
        [("jointed-beam", "masing Node(0, Rz)"), ("chimney", "coulomb Between(1, 2, Rz)")]
    {
        let search = r#"Discover(on: ["train"], laws: [Masing, Coulomb], most: 1)"#;
        assert_eq!(added(&with_study(&Project::example(example).unwrap(), search)), [expected]);
    }
}

fn on_shared(example: &str, study: &str, files: &[(&str, &str)]) -> Outcome {
    let mut project = Project::example(example).unwrap();
    files.iter().for_each(|(name, file)| {
        project.set_data(name, &shared(&format!("measured/{file}.csv"))).unwrap()
    });
    try_run(&project, Some(study)).unwrap()
}

#[test]
#[ignore = "reads LOOPFIT_SHARED"]
fn the_search_improves_on_the_duffing_model_of_the_silverbox() {
    let outcome = on_shared("silverbox", "discover", &[("test", "silverbox")]);
    assert!(
        outcome.metric("rmse.multisine.V2").unwrap() <= 0.25e-3
            && outcome.metric("rmse.arrow.V2").unwrap() <= 0.33e-3
    );
}

#[test]
#[ignore = "reads LOOPFIT_SHARED"]
fn the_hysteresis_benchmark_and_the_damper_carry_over_to_their_tests() {
    assert!(
        on_shared("bouc-wen", "fit", &[("train", "bouc-wen-train"), ("test", "bouc-wen-test")])
            .metric("rmse.test.y")
            .unwrap()
            <= 1e-6
    );
    // Its chatter above 15 Hz alone is 12 % of the force, and no law has that.
    assert!(
        on_shared(
            "friction-damper",
            "fit",
            &[("train", "friction-damper-1in"), ("test", "friction-damper-1.5in")]
        )
        .metric("nrmse.test.force")
        .unwrap()
            < 0.21
    );
}
