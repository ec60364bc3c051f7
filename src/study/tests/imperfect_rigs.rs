//! Drawings that are off, channels with flaws, and what the fits and searches admit of them.

use super::*;
use crate::experiment::parameters::with_priors;
use crate::experiment::{Compare, Experiment};
use crate::identify::measuring_chain::{Calibration, ChainFit, Effort, State};
use crate::outcome::search::Verdict;
use crate::outcome::{ParameterValue, Status};
use crate::project::Named;
use crate::project::measurement::{InitialState, Span, Window};
use crate::project::tolerances::Tolerances;
use crate::testing::shared;

fn example() -> Project {
    Project::example("imperfect-rig").unwrap()
}

fn update<'a>(outcome: &'a Outcome, name: &str) -> &'a ParameterValue {
    outcome.updates.iter().find(|update| update.name == name).unwrap()
}

#[track_caller]
fn assert_holds(found: &ParameterValue, truth: f64, largest_error: f64) {
    let error = found.deviation.unwrap();
    assert!(
        (found.value - truth).abs() < 3.0 * error && error < largest_error,
        "{}: {found}",
        found.name
    );
}

fn verdict(outcome: &Outcome) -> Verdict {
    outcome.answer.as_ref().unwrap().verdict
}

fn laws(outcome: &Outcome) -> Vec<String> {
    outcome.added.iter().flatten().map(|term| format!("{} {}", term.law, term.place)).collect()
}

#[test]
fn a_fit_within_tolerances_finds_the_law_the_drawing_and_the_flaws() {
    let outcome = try_run(&example(), Some("fit")).unwrap();
    assert_eq!((outcome.status, &outcome.warnings), (Status::Converged, &vec![]));
    // The truth is in `projects/simulate.py`.
    assert_holds(outcome.parameter("friction_force").unwrap(), 1.5, 0.06);
    assert_holds(update(&outcome, "spring2_stiffness"), 28e3, 1.2e3);
    assert_holds(update(&outcome, "node3_mass"), 1.06, 0.04);
    assert_holds(update(&outcome, "delay.acc3"), 0.7 / 256.0, 0.02 / 256.0);
    assert_holds(update(&outcome, "coupling.acc1"), 1.0, 0.2);
    assert_holds(update(&outcome, "offset.train.acc1"), 0.4, 0.02);
    assert!((update(&outcome, "hum.train.acc1").value / 0.1 - 1.0).abs() < 0.1);
    assert!((update(&outcome, "noise.train.force").value / 0.3 - 1.0).abs() < 0.1);
    assert!(outcome.error.unwrap() < 1.15 * outcome.metric("error.noise").unwrap());
    let words = outcome.findings.join(". ");
    assert!(
        ["`acc3` lags", "AC-coupled", "hum at 50 Hz"].iter().all(|flaw| words.contains(flaw)),
        "{words}"
    );
    assert_eq!(outcome.parameters.len(), 1);
}

#[test]
fn the_updated_model_can_be_kept_and_gains_no_more_parameters() {
    let mut project = example();
    let first = try_run(&project, Some("fit")).unwrap();
    project.document = first.proposal.as_ref().unwrap().document.clone();
    let mut saved = Project::parse("kept.ron", &project.to_text().unwrap()).unwrap();
    saved.attachments = project.attachments.clone();
    let second = try_run(&saved, Some("fit")).unwrap();
    assert_eq!(second.parameters.len(), project.document.parameters.len());
    assert!(
        second.proposal.is_none()
            && error_of(&second, "friction_force", value(&first, "friction_force")) < 0.01
    );
}

#[test]
fn a_fit_that_takes_the_drawing_for_exact_warns_of_what_it_leaves() {
    let outcome = try_run(&example(), Some("as drawn")).unwrap();
    assert!(
        warned(&outcome, WarningKind::AboveNoise).contains("lower bound"),
        "{:?}",
        outcome.warnings
    );
    assert!(
        outcome.updates.is_empty()
            && outcome.metric("error.noise").unwrap() < 0.3 * outcome.error.unwrap()
    );
}

#[test]
fn a_tolerance_of_zero_holds_and_a_negative_one_is_refused() {
    let outcome =
        with_study(&example(), "Fit(tolerances: (springs: 0, gain: 0, delay: 0, hum: false))");
    let is_held = |update: &ParameterValue| {
        ["spring", "gain", "delay", "hum"].iter().any(|kind| update.name.starts_with(kind))
    };
    assert!(
        !outcome.updates.iter().any(is_held)
            && !warned(&outcome, WarningKind::AboveNoise).is_empty()
    );
    let text = example().to_text().unwrap().replace("tolerances: ()", "tolerances: (mass: -0.05)");
    let error = Project::parse("test.ron", &text)
        .map_err(|error| error.to_string())
        .and_then(|project| try_run(&project, None));
    assert!(error.unwrap_err().contains("the tolerance `mass` must be zero or more"));
}

#[test]
fn the_search_answers_as_its_contract_says() {
    let outcome = outcome(&example());
    let json: serde_json::Value = serde_json::from_str(&outcome.to_json()).unwrap();
    assert_eq!(laws(&outcome), ["coulomb Between(1, 2, X)"]);
    assert!(json["verdict"] == "identified" && json["rivals"].as_array().unwrap().is_empty());
    let number = |value: &serde_json::Value| value.as_f64().unwrap();
    let slip_force = &json["model"][0]["parameters"]["slip_force"];
    assert!(
        (number(&slip_force["value"]) - 1.5).abs() < 3.0 * number(&slip_force["std"])
            && slip_force["unit"] == "N"
    );
    let [error, linear, noise] =
        ["error", "error.linear", "error.noise"].map(|name| number(&json["metrics"][name]));
    assert!(
        noise < 1.001 * error && error < 1.15 * noise && linear > 3.0 * error,
        "{error}, {linear}, {noise}"
    );
    assert!(json["updates"]["spring1_stiffness"]["std"].is_number());
}

#[test]
fn a_search_without_the_true_law_does_not_claim_to_explain_the_record() {
    let outcome = with_study(&example(), "Discover(laws: [Cubic, Backlash])");
    assert_eq!((verdict(&outcome), laws(&outcome)), (Verdict::Unexplained, vec![]));
}

#[test]
fn a_window_that_is_only_validated_gets_its_own_start_and_the_fitted_chain() {
    let mut project = example();
    let windows = &mut project.document.measurements[0].windows;
    windows[0].span = Span::Samples(0, 1200);
    windows.insert("later".into(), Window { span: Span::Samples(1300, 2000), ..Window::default() });
    let outcome = with_study(&project, r#"Fit(validate: ["later"], tolerances: ())"#);
    assert!(outcome.metric("nrmse.later.acc3").unwrap() < 0.08, "{:?}", outcome.metrics);
}

#[test]
fn a_search_that_keeps_the_right_law_does_not_call_the_rig_linear() {
    let outcome = with_study(&example(), "Discover(keep: true, laws: [Cubic])");
    assert_eq!((verdict(&outcome), laws(&outcome)), (Verdict::Identified, vec![]));
    assert!(outcome.metric("error.linear").is_none());
}

#[test]
fn the_slopes_through_the_chain_are_those_of_its_cost() {
    let mut project = example();
    project.document.measurements[0].windows[0].start = InitialState::Estimated;
    let window = &"train".to_owned();
    let experiment =
        &Experiment::new(&project, &[window], Default::default(), Compare::Always).unwrap();
    let segments = &[experiment.segments()[0].shortened(600)];
    let chain = &experiment.measuring_chain(segments, Tolerances::default());
    let (calibration, parameters) =
        (&Calibration::first(chain, segments), &with_priors(&project.document));
    let fit = ChainFit {
        models: experiment,
        parameters,
        segments,
        chain,
        calibration,
        finer: None,
        stop: &|| false,
    };
    let widths: Vec<f64> =
        chain.flaws.values().map(|flaw| flaw.prior.unwrap().value(1.0)).collect();
    let flaws = widths.iter().map(|width| 0.37 * width).collect();
    let state =
        State { parameters: vec![1.0], flaws, starts: vec![None], substeps: 8, ..State::default() };
    let calibration = &fit.with_noise(&state).unwrap();
    let fit = ChainFit { calibration, ..fit };
    let gradient =
        fit.descend(&state, Effort { iterations: 0, least_gain: 0.0 }).unwrap().quadratic.gradient;
    for (index, (flaw, width)) in chain.flaws.keys().zip(widths).enumerate() {
        let cost = |shift: f64| {
            let mut moved = state.clone();
            moved.flaws[index] += shift * width;
            fit.cost(&moved).unwrap()
        };
        let (difference, slope) = ((cost(1e-4) - cost(-1e-4)) / 2e-4, gradient[1 + index] * width);
        assert!(
            (difference - slope).abs() < 2e-3 * slope.abs().max(1.0),
            "{flaw:?}: {slope} for {difference}"
        );
    }
}

fn oscillator(frequency: f64) -> Project {
    project(&format!(
        r#"parameters: {{"f": (value: {frequency}, free: true)}}, structure: Modes([(frequency: "f", damping: 0.03)]),
        measurements: {{"a": (windows: {{"a": (start: Rest)}}), "b": (windows: {{"b": (start: Rest)}}), "c": (windows: {{"c": (start: Rest)}})}},
        inputs: {{"force": (acts: Load(Mode(1)))}}, sensors: {{"x": (on: Mode(1))}}"#
    ))
}

#[test]
fn records_that_disagree_widen_the_standard_error_to_that_of_their_mean() {
    let fitted = |frequencies: [f64; 3]| {
        let mut project = oscillator(3.0);
        for (seed, (name, frequency)) in ["a", "b", "c"].into_iter().zip(frequencies).enumerate() {
            project.set("f", frequency).unwrap();
            let rig = format!(
                r#"Rig(rate: 50, duration: 40, signals: {{"force": Multisine(rms: 1, from: 1, to: 8)}}, noise: 0.05, seed: {seed})"#
            );
            record_on_rig(&mut project, &rig, name);
        }
        with_study(&project, "Fit()")
    };
    let (alike, apart) = (fitted([3.0; 3]), fitted([2.997, 3.0, 3.003]));
    let error = |outcome: &Outcome| outcome.parameter("f").unwrap().deviation.unwrap();
    assert!(alike.warnings.is_empty() && error(&alike) < 2e-4, "{:?}", alike.warnings);
    assert!(warned(&apart, WarningKind::SlightScatter).contains("differ slightly"));
    assert!((apart.metric("scatter.f").unwrap() / 0.003 - 1.0).abs() < 0.3, "{:?}", apart.metrics);
    assert!((error(&apart) * 3.0_f64.sqrt() / 0.003 - 1.0).abs() < 0.3, "{}", error(&apart));
}

#[test]
fn a_preview_takes_out_the_offsets_that_its_fit_would_find() {
    let mut project = project(
        r#"structure: Modes([(frequency: 2)]), sensors: {"x": (on: Mode(1))},
        measurements: {"test": (windows: {"all": (start: Rest)})}, inputs: {"force": (acts: Load(Mode(1)))},
        studies: {"perfect": Fit(), "imperfect": Fit(tolerances: ())}"#,
    );
    // A step of force swings it by 1 − cos ωt, whose standard deviation is √½.
    let rate = 2.0 * std::f64::consts::TAU;
    let motion =
        Vec::from_iter((0..2000).map(|at| 0.3 + 1.0 - (rate * 1e-3 * f64::from(at)).cos()));
    attach(&mut project, "test", 1e-3, &[("force", &[rate * rate; 2000]), ("x", &motion)]);
    let error = |study| {
        let haste = crate::study::preview::Haste::new(false);
        crate::study::preview::curves(&project, Some(study), haste, &Control::new())
            .unwrap()
            .error
            .unwrap()
    };
    assert!((error("perfect") - 0.3 * 2.0_f64.sqrt()).abs() < 0.01, "{}", error("perfect"));
    assert!(error("imperfect") < 0.01, "{}", error("imperfect"));
}

#[test]
fn a_stiff_joint_is_fitted_with_the_modes_that_it_rings() {
    let mut project = Project::example("jointed-beam").unwrap();
    project.document.remove(Named::Measurement, "low_level");
    for (name, truth) in [("joint_stiffness", 11e3), ("mean_slip", 6e-5), ("zeta", 0.003)] {
        project.set(name, truth).unwrap();
    }
    let rig = r#"Rig(rate: 2048, duration: 1, signals: {"force": Noise(rms: 10, from: 5, to: 200)}, noise: 0.02, resolution: (modes: 37, substeps: 256))"#;
    record_on_rig(&mut project, rig, "test");
    let [chosen, few] =
        ["Fit()", "Fit(resolution: (modes: 6))"].map(|study| with_study(&project, study));
    assert_holds(chosen.parameter("joint_stiffness").unwrap(), 11e3, 110.0);
    assert!(
        error_of(&few, "joint_stiffness", 11e3) > 2.0 * error_of(&chosen, "joint_stiffness", 11e3)
    );
}

/// Each member is a little off its drawing, and the third by this much.
fn locate_on_a_misdrawn_beam(third: f64) -> Outcome {
    let mut project = Project::example("notched-beam").unwrap();
    for (member, change) in
        (1..).zip([0.06, -0.04, third, 0.02, 0.05, -0.03, 0.08, -0.05, 0.01, -0.06])
    {
        project.set(&format!("dk{member}"), change).unwrap();
    }
    let blow = r#"Rig(rate: 2048, duration: 1, signals: {"force": Hammer(peak: 100, duration: 0.002)}, noise: 0.02)"#;
    record_on_rig(&mut project, blow, "test");
    with_study(&project, "Locate(most: 1)")
}

#[test]
fn an_intact_beam_that_is_drawn_wrong_is_not_called_damaged() {
    let outcome = locate_on_a_misdrawn_beam(-0.07);
    assert_eq!((verdict(&outcome), laws(&outcome)), (Verdict::Linear, vec![]));
}

#[test]
fn damage_is_not_put_down_to_a_wrong_drawing() {
    let outcome = locate_on_a_misdrawn_beam(-0.45);
    assert_eq!(
        (verdict(&outcome), laws(&outcome)),
        (Verdict::Identified, vec!["stiffness Member(3)".into()])
    );
    assert_holds(outcome.parameter("dk3").unwrap(), -0.45, 0.1);
}

fn discover(path: &str) -> Outcome {
    try_run(&Project::open(&shared(path)).unwrap(), Some("discover")).unwrap()
}

#[test]
#[ignore = "reads LOOPFIT_SHARED"]
fn real_records_give_their_known_laws() {
    let cases = [
        ("sloshing", &["cubic Mode(1)"][..]),
        ("sticking-pendulum", &["coulomb Mode(1)"]),
        ("phone-ruler", &["coulomb Mode(1)"]),
        ("van_der_pol_discover", &["van_der_pol Mode(1)"]),
        ("double-beam-hit1", &["masing Mode(1)"]),
        ("double-beam-hit3", &["masing Mode(1)"]),
        ("shake-table", &["jenkins Between(0, 1, X)"]),
    ];
    for (name, expected) in cases {
        assert_eq!(laws(&discover(&format!("faults/search/{name}.ron"))), expected, "{name}");
    }
}

#[test]
#[ignore = "reads LOOPFIT_SHARED"]
fn a_drive_has_dry_and_viscous_friction_and_a_beam_a_damper_to_the_ground() {
    // Without optimisation, the whole library of laws would take many minutes.
    let open = |name: &str| Project::open(&shared(&format!("faults/search/{name}.ron"))).unwrap();
    let drive = with_study(&open("emps-pulses"), "Discover(laws: [Viscous, Coulomb], most: 2)");
    assert_eq!(laws(&drive), ["viscous Mode(1)", "coulomb Mode(1)"]);
    assert_holds(drive.parameter("coulomb_force").unwrap(), 20.4, 2.0);
    let beam = with_study(
        &open("five-hits"),
        "Discover(laws: [QuadraticDamping], most: 1, places: [Node(6, Y), Node(10, Y)])",
    );
    assert_eq!(laws(&beam), ["quadratic_damping Node(10, Y)"]);
    assert_holds(beam.parameter("quadratic_damping_coefficient").unwrap(), 3.0, 0.2);
}

#[test]
#[ignore = "reads LOOPFIT_SHARED"]
fn the_friction_frame_rubs_on_the_fixed_wall() {
    let mut project = Project::example("friction-frame").unwrap();
    for (weight, slip_force) in [(250, 0.685), (450, 1.25)] {
        project
            .set_data("test", &shared(&format!("measured/friction-frame-{weight}g.csv")))
            .unwrap();
        let search = r#"Discover(on: ["train"], laws: [Spring, Coulomb, Square, Cubic], most: 2)"#;
        let outcome = with_study(&project, search);
        let mut terms = outcome.added.iter().flatten();
        assert!(terms.any(|term| term.absolute && term.law == "coulomb"), "{:?}", outcome.added);
        assert_holds(outcome.parameter("coulomb_force").unwrap(), slip_force, 0.3);
    }
}

#[test]
#[ignore = "reads LOOPFIT_SHARED"]
fn linear_rigs_of_another_solver_get_no_law() {
    for name in ["real-00", "real-04", "real-07", "real-10", "real-14", "real-17"] {
        let outcome = discover(&format!("cases/rigs/{name}/project.ron"));
        assert_eq!((verdict(&outcome), laws(&outcome)), (Verdict::Linear, vec![]), "{name}");
    }
}
