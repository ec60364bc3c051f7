//! Inputs, sensors and corrections against what can be worked out by hand.

use super::*;
use crate::math::statistics::{rms, rms_difference};
use nalgebra::Complex;

const RIGIDITY: f64 = 210e9 * 0.03 * 0.008 * 0.008 * 0.008 / 12.0;

/// A clamped steel strip of 1 m in two members, with `more` in its frame.
fn cantilever(more: &str) -> String {
    format!(
        r#"structure: Frame(
        materials: {{"steel": (modulus: "modulus", density: 7850)}}, sections: {{"bar": Rectangle(width: 0.03, height: 0.008)}},
        nodes: [(x: 0), (x: 0.5), (x: 1)],
        members: [(from: 0, to: 1, material: "steel", section: "bar", divisions: 4), (from: 1, to: 2, material: "steel", section: "bar", divisions: 4)],
        supports: [(node: 0, fixed: [X, Y, Rz])], {more})"#
    )
}

/// How far the end of a record is from the steady sine `Im(amplitude·e^(iωt))`.
fn steady_error(signal: &[f64], step: f64, rate: f64, amplitude: Complex<f64>) -> f64 {
    let range = signal.len() - 500..signal.len() - 100;
    let exact: Vec<f64> = range
        .clone()
        .map(|index| (amplitude * Complex::from_polar(1.0, rate * index as f64 * step)).im)
        .collect();
    rms_difference(&signal[range], &exact) / rms(&exact)
}

#[test]
fn a_moving_base_gives_the_transmissibility_by_displacement_and_by_acceleration() {
    let rate = std::f64::consts::TAU * 4.0;
    let (spring, inertia) = (Complex::new(800.0, 12.0 * rate), 2.0 * rate * rate);
    let (absolute, relative) = (spring / (spring - inertia), inertia / (spring - inertia));
    let shaken = |acts: &str, sensors: &str| {
        outcome(&project(&format!(
            r#"structure: Frame(geometry: Line, nodes: [(x: 0), (x: 1)], supports: [(node: 0, fixed: [X])], masses: [(node: 1, mass: 2)],
                springs: [(on: Between(0, 1, X), stiffness: 800)], dashpots: [(on: Node(1, X), damping: 12)]),
            inputs: {{"base": (acts: {acts}(X))}},
            sensors: {{"gap": (on: Node(1, X), relative: true), "a": (reads: Acceleration, on: Node(1, X)), {sensors}}},
            studies: {{"rig": Rig(rate: 200, duration: 8, signals: {{"base": Sine(amplitude: 1, frequency: 4)}})}}"#
        )))
    };
    let moved = shaken(
        "BaseDisplacement",
        r#""x": (on: Node(1, X)), "v": (reads: Velocity, on: Node(1, X), gain: 2)"#,
    );
    let accelerated = shaken("BaseAcceleration", "");
    for (outcome, sensor, expected) in [
        (&moved, "x", absolute),
        (&moved, "gap", relative),
        (&moved, "v", absolute * Complex::new(0.0, 2.0 * rate)),
        (&moved, "a", absolute * -rate * rate),
        (&accelerated, "a", absolute),
        (&accelerated, "gap", relative / (-rate * rate)),
    ] {
        let error = steady_error(&modelled(outcome, sensor), 0.005, rate, expected);
        assert!(error < 3e-3, "{sensor}: {error}");
    }
}

#[test]
fn two_modes_and_the_residual_give_a_beams_response_to_a_moment() {
    let (rate, mass_per_length) = (std::f64::consts::TAU * 15.0, 7850.0 * 0.03 * 0.008);
    let wave = (rate * rate * mass_per_length / RIGIDITY).powf(0.25);
    let receptance =
        wave.sin() * wave.sinh() / (RIGIDITY * wave * wave * (1.0 + wave.cos() * wave.cosh()));
    let mut project = project(&format!(
        r#"parameters: {{"modulus": (value: 210e9)}}, {}, measurements: {{"test": (windows: {{"all": (start: Rest)}})}},
        inputs: {{"moment": (acts: Load(Node(2, Rz)))}}, sensors: {{"x": (on: Node(2, Y)), "a": (reads: Acceleration, on: Node(2, Y))}},
        studies: {{"simulate": Simulate(resolution: (modes: 2))}}"#,
        cantilever("")
    ));
    // Faded in so slowly that no free vibration is left.
    let fade = |time: f64| 0.5 + 0.5 * ((time - 3.0) / 0.3).tanh();
    let moment: Vec<f64> = (0..8000)
        .map(|index| f64::from(index) * 1e-3)
        .map(|time| fade(time) * (rate * time).sin())
        .collect();
    attach(&mut project, "test", 1e-3, &[("moment", &moment)]);
    let outcome = outcome(&project);
    // What is left is the third mode's own inertia.
    assert!(steady_error(&modelled(&outcome, "x"), 1e-3, rate, receptance.into()) < 4e-3);
    assert!(
        steady_error(&modelled(&outcome, "a"), 1e-3, rate, (-rate * rate * receptance).into())
            < 4e-3
    );
}

#[test]
fn a_release_starts_from_the_static_shape_with_its_supplement() {
    let outcome = outcome(&project(&format!(
        r#"parameters: {{"modulus": (value: 210e9)}}, {},
        sensors: {{"middle": (on: Node(1, Y)), "strain": (on: Strain(member: 1, at: 0, y: 0.004))}},
        supplements: {{"prop": Law(on: Node(1, Y), law: Polynomial(terms: [(coefficient: 20000, x: 1)]))}},
        studies: {{"rig": Rig(rate: 20000, duration: 0.01, release: (on: Node(2, Y), displacement: 0.01))}}"#,
        cantilever("")
    )));
    let (tip, cross, middle) =
        (1.0 / (3.0 * RIGIDITY), 5.0 / (48.0 * RIGIDITY), 1.0 / (24.0 * RIGIDITY));
    let deflection = 0.01 * cross / (tip + 20000.0 * (tip * middle - cross * cross));
    let hold = (0.01 + cross * 20000.0 * deflection) / tip;
    assert!((modelled(&outcome, "middle")[0] / deflection - 1.0).abs() < 1e-3);
    assert!(
        (modelled(&outcome, "strain")[0]
            / (-0.004 * (hold - 0.5 * 20000.0 * deflection) / RIGIDITY)
            - 1.0)
            .abs()
            < 1e-2
    );
}

fn struck(frame: &str, parameters: &str, supplements: &str) -> Project {
    project(&format!(
        r#"parameters: {{{parameters}}}, {}, measurements: {{"test": (windows: {{"all": (start: Rest)}})}},
        inputs: {{"force": (acts: Load(Node(2, Y)))}}, sensors: {{"a": (reads: Acceleration, on: Node(1, Y))}}, supplements: {{{supplements}}},
        studies: {{"rig": Rig(rate: 500, duration: 2, signals: {{"force": Hammer(peak: 10, duration: 0.02)}}, resolution: (substeps: 16)), "fit": Fit()}}"#,
        cantilever(frame)
    ))
}

#[test]
fn the_same_correction_in_every_member_is_a_change_of_the_whole() {
    let both = |kind: &str, field: &str| {
        format!(r#""{kind}1": {kind}(member: 1, {field}), "{kind}2": {kind}(member: 2, {field}),"#)
    };
    let corrections = both("Damping", "coefficient: 1e-4")
        + &both("Stiffness", "change: 1")
        + &both("Mass", "change: 1");
    let corrected =
        modelled(&outcome(&struck("", r#""modulus": (value: 210e9)"#, &corrections)), "a");
    let whole = modelled(
        &outcome(&struck("damping: Rayleigh(stiffness: 1e-4)", r#""modulus": (value: 210e9)"#, "")),
        "a",
    );
    let doubled: Vec<f64> = corrected.iter().map(|half| 2.0 * half).collect();
    assert!(rms_difference(&doubled, &whole) < 3e-3 * rms(&whole));
}

#[test]
fn a_fit_finds_numbers_of_the_mesh_and_does_not_depend_on_the_threads() {
    let parameters = r#""modulus": (value: 210e9, free: true), "notch": (value: -0.2, free: true), "tip": (value: 0.1, free: true), "zeta": (value: 0.01, free: true)"#;
    let mut project = struck(
        r#"masses: [(node: 2, mass: "tip")], damping: Modal(["zeta"])"#,
        parameters,
        r#""crack": Stiffness(member: 1, change: "notch")"#,
    );
    project.attachments.insert("rig.csv".into(), outcome(&project).recorded.unwrap());
    project.document.measurements["test"].file = Some("rig.csv".into());
    [("modulus", 160e9), ("notch", 0.0), ("tip", 0.0), ("zeta", 0.03)]
        .into_iter()
        .for_each(|(name, start)| project.set(name, start).unwrap());
    let [one, three] = [1, 3].map(|threads| {
        rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .build()
            .unwrap()
            .install(|| try_run(&project, Some("fit")).unwrap())
    });
    for (name, truth) in [("modulus", 210e9), ("notch", -0.2), ("tip", 0.1), ("zeta", 0.01)] {
        assert!(error_of(&one, name, truth) < 2e-3, "{:?}", one.parameters);
    }
    assert_eq!(one.parameters, three.parameters);
}

#[test]
fn two_records_with_different_sensors_and_unknown_starts_fit_one_model() {
    let mut project = project(
        r#"parameters: {"hertz": (value: 4, free: true), "zeta": (value: 0.1, free: true), "offset": (value: 0, free: true)},
        measurements: {"first": (), "second": ()},
        structure: Modes([(frequency: "hertz", damping: "zeta", mass: 3, shape: {"tip": 2})]),
        sensors: {"x": (on: Point("tip"), offset: "offset", only: ["first"]), "v": (reads: Velocity, on: Mode(1), only: ["second"])},
        studies: {"fit": Fit()}"#,
    );
    let rate = std::f64::consts::TAU * 5.0;
    let decay = |step: f64, phase: f64, offset: f64| -> Vec<f64> {
        (0..300)
            .map(|index| f64::from(index) * step)
            .map(|time| {
                offset
                    + (-0.02 * rate * time).exp() * (rate * 0.9996_f64.sqrt() * time + phase).cos()
            })
            .collect()
    };
    attach(&mut project, "first", 0.01, &[("x", &decay(0.01, 0.4, 0.3))]);
    attach(&mut project, "second", 0.004, &[("v", &decay(0.004, 2.0, 0.0))]);
    let outcome = outcome(&project);
    for (name, truth) in [("hertz", 5.0), ("zeta", 0.02), ("offset", 0.3)] {
        assert!(error_of(&outcome, name, truth) < 1e-6, "{:?}", outcome.parameters);
    }
    assert!(
        outcome.metric("nrmse.second.v").unwrap() < 1e-6
            && outcome.metric("nrmse.second.x").is_none()
    );
}

#[test]
fn complex_shapes_residual_terms_and_an_actuator_answer_a_sine_as_their_formulas_say() {
    let project = project(
        r#"structure: Modes([(frequency: 5, damping: 0.2, mass: 2, shape: {"drive": 3, "a": 1, "b": -0.5, "strain": 40}, quadrature: {"drive": 1, "a": 0.4})]),
        residual_terms: [(at: "a", from: "drive", flexibility: 1e-3, accelerance: 0.2), (at: "strain", from: "drive", flexibility: 1)],
        inputs: {"u": (acts: Load(Point("drive")))},
        sensors: {"x": (on: Across("b", "a")), "v": (on: Point("a"), reads: Velocity)},
        supplements: {"loss": Law(on: Actuator(reads: "strain", pushes: "drive"), law: Polynomial(terms: [(coefficient: 0.25, x: 1)]))},
        studies: {"rig": Rig(rate: 1000, duration: 4, signals: {"u": Sine(amplitude: 1, frequency: 4)})}"#,
    );
    let (natural, rate) = (std::f64::consts::TAU * 5.0, std::f64::consts::TAU * 4.0);
    let (s, damping) = (Complex::new(0.0, rate), 0.4 * natural);
    // The mode's two states under a unit drive.
    let denominator = (s * s + s * damping + natural * natural) * 2.0;
    let (q, v) = (((s + damping) / natural + 3.0) / denominator, (s * 3.0 - natural) / denominator);
    let drive = ((q * 40.0 + 1.0) * 0.25 + 1.0).inv();
    let outcome = outcome(&project);
    let exact =
        [("x", q * 1.5 + v * 0.4 / natural + 1e-3), ("v", v - q * 0.4 * natural + s * 1e-3)];
    for (sensor, amplitude) in exact {
        assert!(
            steady_error(&modelled(&outcome, sensor), 1e-3, rate, amplitude * drive) < 3e-3,
            "{sensor}"
        );
    }
}
