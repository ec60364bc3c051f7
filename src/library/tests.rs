use crate::{
    CompiledModel, Control, Data, ErrorKind, Events, IdentifyOptions, Outcome, Project, ReadOptions,
};
use std::f64::consts::TAU;

/// One mode of 2 kg, driven by a force that the caller gives.
const OSCILLATOR: &str = r#"(
    version: 1,
    parameters: { "f": (value: 2, free: true), "zeta": (value: 0.05, free: true) },
    measurements: { "test": (windows: { "all": (start: Rest) }) },
    structure: Modes([(frequency: "f", damping: "zeta", mass: 2)]),
    inputs: { "force": (acts: Load(Mode(1)), interpolation: Hold) },
    sensors: { "x": (reads: Displacement, on: Mode(1)) },
    studies: { "run": Simulate() },
)"#;

fn under_a_step_load() -> Project {
    let mut project = Project::from_text(OSCILLATOR).unwrap();
    let data = Data::from_arrays([("force [kN]", [0.003; 200])]).unwrap().with_rate(100.0);
    project.set_measurement("test", &data).unwrap();
    project
}

fn values_of(model: &CompiledModel) -> Vec<f64> {
    model.parameters().iter().map(|parameter| parameter.value).collect()
}

fn norm(values: impl IntoIterator<Item = f64>) -> f64 {
    values.into_iter().map(|value| value * value).sum::<f64>().sqrt()
}

#[test]
fn a_model_from_text_under_a_load_from_an_array_gives_the_step_response_and_its_derivative() {
    let step_response = |hertz: f64, zeta: f64, time: f64| {
        let (natural, root) = (TAU * hertz, (1.0 - zeta * zeta).sqrt());
        let (sine, cosine) = (natural * root * time).sin_cos();
        let swing = (-zeta * natural * time).exp() * (cosine + zeta / root * sine);
        3.0 / (2.0 * natural * natural) * (1.0 - swing)
    };
    let (model, control) = (under_a_step_load().compile(None).unwrap(), &Control::new());
    let response = model.simulate(&[3.0, 0.02], control).unwrap();
    let jacobian = model.jacobian(&[3.0, 0.02], control).unwrap();
    assert!(response.len() == 200 && model.measured().iter().all(|value| value.is_nan()));
    for (row, found) in response.iter().enumerate() {
        let exact = |hertz, zeta| step_response(hertz, zeta, 0.01 * row as f64);
        assert!((found - exact(3.0, 0.02)).abs() < 1e-12);
        let by_frequency = (exact(3.0 + 1e-6, 0.02) - exact(3.0 - 1e-6, 0.02)) / 2e-6;
        let by_damping = (exact(3.0, 0.02 + 1e-6) - exact(3.0, 0.02 - 1e-6)) / 2e-6;
        assert!((jacobian[0][row] - by_frequency).abs() < 1e-9);
        assert!((jacobian[1][row] - by_damping).abs() < 1e-9);
    }
}

#[test]
fn the_jacobian_matches_differences_for_every_parameter_of_the_examples() {
    let names =
        ["masing-decay", "jointed-beam", "chimney", "two-mass", "imperfect-rig", "lesson-decay"];
    for name in names {
        let project = Project::example(name).unwrap();
        let all = Vec::from_iter(project.document.parameters.keys());
        let (mut model, control) = (project.compile_for(None, &all).unwrap(), &Control::new());
        let values = Vec::from_iter(values_of(&model).iter().map(|value| 1.07 * value));
        model.set_substeps(model.substeps_at(&values, control).unwrap()).unwrap();
        let size = norm(model.simulate(&values, control).unwrap());
        for (index, column) in model.jacobian(&values, control).unwrap().iter().enumerate() {
            let step = 1e-6 * if values[index] == 0.0 { 1.0 } else { values[index].abs() };
            let shifted = |shift: f64| {
                let mut moved = values.clone();
                moved[index] += shift;
                model.simulate(&moved, control).unwrap()
            };
            let below = if values[index] == 0.0 { 0.0 } else { step };
            let (upper, lower) = (shifted(step), shifted(-below));
            let change = |row: usize| column[row] * (step + below);
            let miss = norm((0..column.len()).map(|row| upper[row] - lower[row] - change(row)));
            let allowed = 2e-3 * norm((0..column.len()).map(change)) + 1e-11 * size;
            assert!(miss <= allowed, "{name}, {}: {miss:e} > {allowed:e}", all[index]);
        }
    }
}

#[test]
fn the_jacobian_of_more_parameters_than_one_pass_follows_keeps_them_in_order() {
    let gains = Vec::from_iter((1..=11).map(|number| format!("g{number}")));
    let list = |entry: &dyn Fn(&String) -> String| gains.iter().map(entry).collect::<String>();
    let text = format!(
        r#"(version: 1, parameters: {{ {} }}, structure: Modes([(frequency: 1)]), sensors: {{ {} }},
            studies: {{ "rig": Rig(rate: 50, duration: 100, release: (on: Mode(1), displacement: 1)) }})"#,
        list(&|gain| format!(r#""{gain}": (value: 1, free: true),"#)),
        list(&|gain| format!(r#""x_{gain}": (reads: Displacement, on: Mode(1), gain: "{gain}"),"#)),
    );
    let model = Project::from_text(&text).unwrap().compile(None).unwrap();
    let columns = model.jacobian(&[2.0; 11], &Control::new()).unwrap();
    for (output, column) in model.outputs().iter().zip(columns) {
        for (row, slope) in column.into_iter().enumerate() {
            let time = output.step * (row as f64 - output.rows.start as f64);
            let exact = if output.rows.contains(&row) { (TAU * time).cos() } else { 0.0 };
            assert!((slope - exact).abs() < 1e-9, "{}, row {row}", output.sensor);
        }
    }
}

#[test]
fn a_compiled_model_gives_the_curves_of_a_study_at_any_values() {
    let mut project = Project::example("jointed-beam").unwrap();
    let model = project.compile(None).unwrap();
    let values = Vec::from_iter(values_of(&model).iter().map(|value| 2.5 * value));
    for (parameter, &value) in model.parameters().iter().zip(&values) {
        project.set(&parameter.name, value).unwrap();
    }
    let fit = project.study(None).unwrap().0;
    let study = crate::study::simulate::run(&project, fit, &Control::new(), None).unwrap();
    let (response, measured) =
        (model.simulate(&values, &Control::new()).unwrap(), model.measured());
    assert_eq!(model.outputs().len(), study.comparisons.len());
    for (output, comparison) in model.outputs().iter().zip(&study.comparisons) {
        assert_eq!((output.start, output.step), (comparison.time.first, comparison.time.step));
        assert_eq!(measured[output.rows.clone()], *comparison.measured);
        let misses =
            response[output.rows.clone()].iter().zip(&*comparison.model).map(|(a, b)| a - b);
        assert!(norm(misses) < 1e-9 * norm(comparison.model.iter().copied()));
    }
}

#[test]
fn an_estimated_start_is_held_and_the_model_says_so() {
    let text = OSCILLATOR.replace("start: Rest", "start: Estimated");
    let mut project = Project::from_text(&text.replace("value: 0.05", "value: 0")).unwrap();
    let swing = Vec::from_iter((0..400).map(|row| (0.02 * TAU * row as f64 + 1.0).cos()));
    let data = Data::from_arrays([("force [N]", &vec![0.0; 400]), ("x [m]", &swing)]).unwrap();
    project.set_measurement("test", &data.with_rate(100.0)).unwrap();
    let model = project.compile(None).unwrap();
    assert!(model.warnings().iter().any(|warning| warning.contains("initial state")));
    let response = model.simulate(&[2.0, 0.0], &Control::new()).unwrap();
    assert!(response.iter().zip(swing).all(|(found, exact)| (found - exact).abs() < 1e-3));
}

#[test]
fn a_compiled_model_names_the_cause_of_a_failure() {
    let (model, control) = (under_a_step_load().compile(None).unwrap(), Control::new());
    for (values, words) in [
        (&[2.0][..], "takes 2 values (f, zeta), not 1"),
        (&[f64::NAN, 0.1], "`f` is NaN"),
        (&[-2.0, 0.1], "`f` is -2"),
    ] {
        let error = model.simulate(values, &control).unwrap_err();
        assert!(
            error.kind() == ErrorKind::Argument && error.to_string().contains(words),
            "{error}"
        );
    }
    control.stop();
    assert_eq!(model.jacobian(&[2.0, 0.1], &control).unwrap_err().kind(), ErrorKind::Stopped);

    let softening = r#"supplements: { "s": Law(on: Mode(1), law: Polynomial(terms: [(x: 3, coefficient: -1e9)])) }, studies"#;
    let mut project = under_a_step_load();
    project.document.supplements =
        Project::from_text(&OSCILLATOR.replace("studies", softening)).unwrap().document.supplements;
    let error = project.compile(None).unwrap().simulate(&[2.0, 0.1], &Control::new()).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Diverged, "{error}");

    let crossing = Project::example("sprung-mass").unwrap().compile(None).unwrap_err();
    assert!(crossing.to_string().contains("crossing"));
    let unknown = project.compile_for(None, &["zetta"]).unwrap_err();
    assert_eq!(unknown.kind(), ErrorKind::UnknownName);
}

fn identified(data: Data) -> Result<Outcome, crate::Error> {
    crate::identify(&[data], &IdentifyOptions::default(), &Control::new(), &Events::none())
}

#[test]
fn arrays_give_the_numbers_of_the_file_that_they_were_read_from() {
    let file = concat!(env!("CARGO_MANIFEST_DIR"), "/projects/data/phone-ruler.csv");
    let record = crate::formats::read_file(file.as_ref(), &ReadOptions::default()).unwrap();
    let mut arrays = vec![("time [s]".to_owned(), record.channels[0].times())];
    for channel in record.channels {
        arrays.push((format!("{} [{}]", channel.name, channel.unit), channel.values));
    }
    let from_file = identified(Data::from_file(file)).unwrap();
    let from_arrays = identified(Data::from_arrays(arrays).unwrap()).unwrap();
    assert_eq!(from_arrays.parameters, from_file.parameters);
    assert_eq!(from_arrays.warnings.len(), from_file.warnings.len());
}

#[test]
fn arrays_keep_their_names_units_and_values_through_a_save() {
    let wave = |phase: f64| Vec::from_iter((0..50).map(|row| (0.3 * row as f64 + phase).sin()));
    let ramp = Vec::from_iter((0..50).map(f64::from));
    let mut arrays = vec![("x [mm]", ramp.clone()), ("t [ms]", ramp)];
    let headings =
        ["a [m/s^2]", "node 1.5 [µm]", "0", "it's \"F\" [N]", "fs", "a\\b (N)", "Kraft_ü"];
    arrays.extend((0..).zip(headings).map(|(phase, heading)| (heading, wave(f64::from(phase)))));
    let mut project = Project::from_text(OSCILLATOR).unwrap();
    for _ in 0..3 {
        project.set_measurement("test", &Data::from_arrays(arrays.clone()).unwrap()).unwrap();
    }
    assert_eq!(project.attachments.len(), 1);
    let folder = tempfile::tempdir().unwrap();
    project.save(&folder.path().join("rig.ron")).unwrap();
    let record = Project::open(&folder.path().join("rig.ron")).unwrap().record(&"test".into());
    let record = record.unwrap();
    arrays.remove(1);
    assert_eq!(record.channels.len(), arrays.len(), "{:?}", record.remarks());
    for (channel, (heading, values)) in record.channels.iter().zip(arrays) {
        let (name, unit) = crate::signal::names::name_and_unit(heading);
        assert_eq!((&*channel.name, &*channel.unit, &channel.values), (name, unit, &values));
        assert!((channel.timing.step().unwrap() - 1e-3).abs() < 1e-15, "{heading}");
    }
}

#[test]
fn each_kind_of_bad_data_names_its_cause() {
    let x = [1.0, -1.0, 0.5, -0.5, 0.2];
    let refusal = |arrays: &[(&str, &[f64])]| {
        let error = Data::from_arrays(arrays.to_vec()).and_then(identified).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Data, "{error}");
        error.to_string()
    };
    assert!(refusal(&[]).contains("no array"));
    assert!(refusal(&[("[mm]", &x)]).contains("no name"));
    assert!(refusal(&[("x [mm]", &x), ("x [m]", &x)]).contains("two arrays are named `x`"));
    assert!(refusal(&[("x", &x), ("y", &x[1..])]).contains("`y` has 4 samples, but `x` has 5"));
    assert!(refusal(&[("x", &x[..1])]).contains("fewer than two"));
    assert!(refusal(&[("x [mm]", &x)]).contains("sample rate must be given"));
    let no_rate = Data::from_arrays([("x", x)]).unwrap().with_rate(0.0);
    assert!(identified(no_rate).unwrap_err().to_string().contains("above zero"));
    let missing = identified(Data::from_file("nowhere.csv")).unwrap_err();
    assert_eq!(missing.kind(), ErrorKind::MissingFile);
}

#[test]
fn new_data_replace_the_old_without_dropping_any_or_leaving_any() {
    let set_up = |data: &[Data], project: Option<&Project>| {
        let options = IdentifyOptions { project: project.cloned(), ..Default::default() };
        Project::to_identify(data, &options).map(|(project, _)| project)
    };
    let files = |paths: &[&str]| Vec::from_iter(paths.iter().map(Data::from_file));
    let first = set_up(&files(&["low.csv", "high.csv"]), None).unwrap();
    for (given, wanted) in [
        (&["a/low.csv", "b/low.csv"][..], ["a/low.csv", "b/low.csv"]),
        (&["new/high.csv"], ["low.csv", "new/high.csv"]),
    ] {
        let project = set_up(&files(given), Some(&first)).unwrap();
        for (measurement, wanted) in project.document.measurements.values().zip(wanted) {
            assert!(std::path::Path::new(measurement.file.as_ref().unwrap()).ends_with(wanted));
        }
    }
    let error = set_up(&files(&["other.csv"]), Some(&first)).unwrap_err();
    assert!(error.to_string().contains("`low`, `high`"), "{error}");

    let arrays = |x: f64| Data::from_arrays([("t [s]", [0.0, 0.5]), ("x [m]", [x, 0.0])]).unwrap();
    let first = set_up(&[1.0, 2.0].map(|x| arrays(x).with_rate(100.0)), None).unwrap();
    let second = set_up(&[3.0, 4.0].map(arrays), Some(&first)).unwrap();
    for (name, x) in second.document.measurements.keys().zip([3.0, 4.0]) {
        let channel = &second.record(name).unwrap().channels[0];
        assert_eq!((channel.values[0], channel.timing.step()), (x, Some(0.5)));
    }
}
