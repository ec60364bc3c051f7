use crate::dynamics::{Batch, FeedbackModel, LANES};
use crate::experiment::{Compare, Experiment};
use crate::identify::Models;
use crate::math::{Dual, Real};
use crate::project::Project;
use crate::testing::allocations_of;
use std::f64::consts::TAU;

fn experiment(project: &Project) -> Experiment<'_> {
    let windows: Vec<&String> = project.document.windows().map(|entry| entry.0).collect();
    Experiment::new(project, &windows[..1], Default::default(), Compare::WherePossible).unwrap()
}

fn scaled(values: &[f64], factor: f64) -> Vec<f64> {
    values.iter().map(|value| factor * value + 1e-3 * (factor - 1.0)).collect()
}

#[test]
fn binding_again_allocates_nothing_and_gives_the_model_of_a_project_with_those_values() {
    for name in ["duffing-posterior", "jointed-beam", "masing-decay", "chimney"] {
        let mut project = Project::example(name).unwrap();
        let first = experiment(&project);
        let values = scaled(&first.start_values(), 1.3);
        let mut model = first.build(&first.start_values(), 0).unwrap();
        assert_eq!(allocations_of(|| first.bind(&values, 0, &mut model).unwrap()), 0, "{name}");

        let names: Vec<String> = first.free.iter().map(|&name| name.clone()).collect();
        for (name, &value) in names.iter().zip(&values) {
            project.document.parameters[name].value = value;
        }
        let fixed: FeedbackModel<f64> =
            experiment(&project).with_free(Vec::new()).build(&[], 0).unwrap();
        assert_eq!(format!("{model:?}"), format!("{fixed:?}"), "{name}");
    }
}

#[test]
fn sets_in_lanes_allocate_nothing_after_the_first() {
    let project = Project::example("duffing-posterior").unwrap();
    let experiment = experiment(&project);
    let excitation = experiment.windows[0].segment.excitation(2);
    let sets: Vec<_> =
        (0..LANES).map(|set| scaled(&experiment.start_values(), 1.0 + 0.01 * set as f64)).collect();
    let (mut batch, mut models, mut outputs) =
        (Batch::default(), vec![FeedbackModel::default(); LANES], vec![Vec::new(); LANES]);
    let mut run = || {
        sets.iter()
            .zip(&mut models)
            .for_each(|(set, model)| experiment.bind(set, 0, model).unwrap());
        batch.run(&mut models, &excitation, &mut outputs, &|| false);
    };
    assert!(allocations_of(&mut run) > 0);
    assert_eq!(allocations_of(&mut run), 0);
    // Each is released from its own displacement, the fifth parameter. Holding a free mass costs some digits.
    assert!(outputs.iter().zip(&sets).all(|(output, set)| (output[0] - set[4]).abs() < 1e-7));
}

#[test]
fn a_typed_mode_is_scaled_to_unit_mass_with_exact_derivatives() {
    let text = r#"(version: 1, parameters: {"m": (value: 4, free: true), "f": (value: 2, free: true)},
        measurements: {"test": (file: "test.csv", windows: {"train": (start: Rest)})},
        structure: Modes([(frequency: "f", damping: 0.1, mass: "m", participation: 3, shape: {"tip": 5})]),
        inputs: {"a": (acts: BaseAcceleration(X))}, sensors: {"x": (on: Point("tip"), relative: true)})"#;
    let mut project = Project::parse("test.ron", text).unwrap();
    project
        .attachments
        .insert("test.csv".into(), b"t [s],a,x\n0,0,0\n1,1,2\n2,0,1\n3,1,1\n"[..].into());
    let values = [4.0, 2.0].into_iter().enumerate();
    let values: Vec<_> =
        values.map(|(at, x)| Dual::<2>::with_slopes(x, |lane| f64::from(lane == at))).collect();
    let model = experiment(&project).build(&values, 0).unwrap();
    for (found, expected) in [
        (model.sensors[0].reading.shape[0], [2.5, -5.0 / 16.0, 0.0]),
        (model.drives[0].load[0], [-6.0, -0.75, 0.0]),
        (model.modes[0].stiffness, [4.0 * TAU * TAU, 0.0, 4.0 * TAU * TAU]),
        (model.modes[0].damping, [0.4 * TAU, 0.0, 0.2 * TAU]),
    ] {
        let found = [found.value(), found.slope(0), found.slope(1)];
        assert!((0..3).all(|at| (found[at] - expected[at]).abs() < 1e-12), "{found:?}");
    }
}
