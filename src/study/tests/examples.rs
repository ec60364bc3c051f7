//! The examples against their known truth, other programs and published baselines.

use super::*;
use crate::math::seeded;
use crate::outcome::Status;
use crate::project::EXAMPLES;
use crate::project::searches::LawKind;
use crate::project::studies::Study;
use crate::testing::shared;

use rand::RngExt;
use std::collections::BTreeMap;
use std::sync::Arc;

fn on_shared(example: &str, file: &str) -> Outcome {
    let mut project = Project::example(example).unwrap();
    project.set_data("test", &shared(file)).unwrap();
    let outcome = outcome(&project);
    assert_eq!(outcome.status, Status::Converged);
    outcome
}

fn finds_the_joint(outcome: &Outcome) -> bool {
    error_of(outcome, "joint_stiffness", 3000.0) < 0.01
        && error_of(outcome, "mean_slip", 3e-4) < 0.01
        && error_of(outcome, "zeta", 0.003) < 0.05
}

#[test]
fn jointed_beam_finds_the_joint_and_predicts_a_quarter_of_the_force() {
    let outcome = outcome(&Project::example("jointed-beam").unwrap());
    assert!(finds_the_joint(&outcome), "{:?}", outcome.parameters);
    assert!(outcome.metric("nrmse.low_level.acc_tip").unwrap() < 0.035);
    assert_eq!((outcome.status, outcome.warnings), (Status::Converged, vec![]));
}

#[test]
#[ignore = "takes a minute"]
fn jointed_beam_is_found_from_starts_ten_times_off() {
    let (mut project, mut random) = (Project::example("jointed-beam").unwrap(), seeded(50));
    // More modes only move the minimum that is found, and would take most of the time.
    if let Study::Fit(fit) = &mut project.document.studies[0] {
        fit.resolution.modes = Some(6);
    }
    let from_a_random_start = |_: &i32| {
        for (name, truth) in [("joint_stiffness", 3000.0), ("mean_slip", 3e-4), ("zeta", 0.003)] {
            project.set(name, truth * 10f64.powf(random.random_range(-1.0..1.0))).unwrap();
        }
        finds_the_joint(&outcome(&project))
    };
    let found = (0..50).filter(from_a_random_start).count();
    println!("{found} of 50 starts");
    assert!(found >= 45);
}

#[test]
fn chimney_has_friction_in_its_second_element_alone() {
    let outcome = outcome(&Project::example("chimney").unwrap());
    assert!(error_of(&outcome, "H2", 940e3) < 0.03);
    assert!(value(&outcome, "H1").max(value(&outcome, "H3")) < 0.04 * 940e3);
}

/// Makes a long study short. Other tests check what it finds at its full size.
fn cut_short(study: &mut Study, files: &mut BTreeMap<String, Arc<[u8]>>) {
    match study {
        Study::Fit(fit) => {
            fit.iterations = Some(2);
            fit.restarts = false;
        }
        Study::Discover(search) => {
            search.laws = vec![LawKind::Masing, LawKind::Coulomb];
            search.most = Some(1);
        }
        Study::Identify(search) => search.most = Some(1),
        Study::Locate(search) => search.most = Some(1),
        Study::Posterior(posterior) => {
            posterior.chains = Some(2);
            posterior.most_steps = Some(50);
            if let Some(tests) = &mut posterior.tests {
                // Each condition of a table is one more run at each step, so four are kept.
                let lines = files[&tests.file.file].split_inclusive(|&byte| byte == b'\n');
                let first_rows = lines.take(21).flatten().copied().collect();
                files.insert(tests.file.file.clone(), first_rows);
                tests.leave_out = vec![4];
            }
        }
        Study::Sobol(sobol) => sobol.rows = Some(32),
        Study::Predict(predict) => predict.draws = Some(20),
        Study::FrequencyResponse(response) => response.draws = Some(20),
        Study::Map(map) => map.points = Some(5),
        Study::Rig(rig) => rig.duration = rig.duration.min(40.0),
        Study::Sweep(sweep) => {
            sweep.over.iter_mut().for_each(|over| over.points = 3);
            sweep.seeds = sweep.seeds.min(2);
        }
        _ => {}
    }
}

#[test]
fn every_study_of_every_example_with_data_runs() {
    let mut lacking_data = Vec::new();
    for example in EXAMPLES {
        let mut project = example.project().unwrap();
        if project.document.measurements.values().any(|measurement| measurement.file.is_none()) {
            lacking_data.push(example.name);
            continue;
        }
        for study in project.document.studies.values_mut() {
            cut_short(study, &mut project.attachments);
        }
        for study in project.document.studies.keys() {
            let name = format!("`{study}` of {}", example.name);
            let outcome =
                try_run(&project, Some(study)).unwrap_or_else(|error| panic!("{name}: {error}"));
            println!("{name}: {:?} in {:.1} s", outcome.status, outcome.seconds);
            assert!(!matches!(outcome.status, Status::Diverged | Status::Stopped), "{name}");
            assert!(!outcome.figures.is_empty(), "{name}");
        }
    }
    assert_eq!(
        lacking_data,
        [
            "silverbox",
            "friction-frame",
            "bolted-beam",
            "emps",
            "bouc-wen",
            "friction-damper",
            "steering-mirror"
        ]
    );
}

#[test]
fn the_lessons_show_what_they_say() {
    let filter = Project::example("lesson-filter").unwrap();
    assert!(try_run(&filter, Some("no filter")).unwrap().error.unwrap() > 0.3);
    assert!(error_of(&try_run(&filter, Some("with filter")).unwrap(), "stiffness", 150.0) < 0.01);
    assert!(
        error_of(&outcome(&Project::example("lesson-contest").unwrap()), "mean_slip", 6.5e-3)
            < 0.01
    );

    let mut hardening = Project::example("lesson-hardening").unwrap();
    hardening.set("cubic", 5e7).unwrap();
    let [up, down] = ["sweep up", "sweep down"]
        .map(|study| try_run(&hardening, Some(study)).unwrap().metric("max.x").unwrap());
    assert!(up > 1.15 * down, "{up} and {down}");

    let mut ambiguity = Project::example("lesson-ambiguity").unwrap();
    let with_prior = try_run(&ambiguity, Some("with prior")).unwrap();
    for (name, truth) in [("mass", 2.0), ("spring", 8000.0), ("dashpot", 6.0)] {
        let share = with_prior.parameter(name).unwrap().deviation.unwrap() / truth;
        assert!(error_of(&with_prior, name, truth) < 0.01 && (share - 0.02).abs() < 1e-3, "{name}");
    }
    [("gain", 1.0), ("dashpot", 6.0)]
        .into_iter()
        .for_each(|(name, truth)| ambiguity.set(name, truth).unwrap());
    let map = try_run(&ambiguity, Some("map")).unwrap();
    assert!(
        (map.metric("best.mass").unwrap() - 2.0).abs() < 0.01
            && (map.metric("best.spring").unwrap() - 8000.0).abs() < 40.0
    );
}

#[test]
#[ignore = "reads LOOPFIT_SHARED"]
fn masing_decay_without_noise_is_found_to_a_thousandth() {
    let outcome = on_shared("masing-decay", "cases/masing-decay-clean.csv");
    for (name, truth) in [("k1", 1.0), ("mean_slip", 0.1), ("release", 0.312)] {
        assert!(error_of(&outcome, name, truth) < 1e-3, "{name}");
    }
}

#[test]
#[ignore = "reads LOOPFIT_SHARED"]
fn silverbox_reaches_the_baseline() {
    let outcome = on_shared("silverbox", "measured/silverbox.csv");
    assert!(outcome.metric("rmse.multisine.V2").unwrap() <= 0.31e-3);
    assert!(outcome.metric("rmse.arrow.V2").unwrap() <= 0.40e-3);
}

#[test]
#[ignore = "reads LOOPFIT_SHARED"]
fn friction_frame_reaches_the_baseline_under_both_weights() {
    for (weight, slip_force, error) in [(450, 1.25, 0.065), (250, 0.685, 0.09)] {
        let outcome =
            on_shared("friction-frame", &format!("measured/friction-frame-{weight}g.csv"));
        assert!(error_of(&outcome, "slip_force", slip_force) < 0.05);
        assert!(outcome.metric("nrmse.check.top").unwrap() <= error);
    }
}

#[test]
#[ignore = "reads LOOPFIT_SHARED"]
fn bolted_beam_reaches_the_baseline() {
    assert!(
        on_shared("bolted-beam", "measured/bolted-beam.csv").metric("nrmse.train.acc3").unwrap()
            <= 0.022
    );
}

#[test]
#[ignore = "reads LOOPFIT_SHARED"]
fn a_cantilever_held_by_jenkins_elements_alone_moves_as_in_opensees() {
    let mut project = project(
        r#"measurements: {"test": (windows: {"all": (start: Rest)})},
        structure: Frame(
            materials: {"steel": (modulus: 210e9, density: 7850)}, sections: {"bar": Rectangle(width: 0.05, height: 0.01)},
            nodes: [(x: 0), (x: 1)], members: [(from: 0, to: 1, material: "steel", section: "bar", divisions: 10)],
            supports: [(node: 0, fixed: [X, Y])], damping: Rayleigh(mass: 0.5)),
        inputs: {"tip_force_N": (acts: Load(Node(1, Y)))}, sensors: {"tip": (on: Node(1, Y))},
        supplements: {"joint": Law(on: Node(0, Rz), law: Jenkins(elements: [
            (stiffness: 8000, slip_force: 1.6), (stiffness: 6000, slip_force: 3), (stiffness: 4000, slip_force: 4), (stiffness: 2000, slip_force: 8)]))},
        studies: {"simulate": Simulate()}"#,
    );
    project.set_data("test", &shared("reference/iwan-cantilever/force.csv")).unwrap();
    let reference =
        crate::formats::tests::read(&shared("reference/iwan-cantilever/response_fine.csv"))
            .unwrap();
    let expected = &reference.channel("tip_disp_m").unwrap().values;
    let differences: Vec<f64> = modelled(&outcome(&project), "tip")
        .iter()
        .step_by(2)
        .zip(expected)
        .map(|(a, b)| a - b)
        .collect();
    assert_eq!(differences.len(), expected.len());
    println!("iwan-cantilever: {:.2e} of the peak", peak(&differences) / peak(expected));
    assert!(peak(&differences) < 0.01 * peak(expected));
}
