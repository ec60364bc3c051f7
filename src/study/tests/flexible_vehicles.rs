//! Frames as vehicles, and rails between the wheels and the deck.

use super::*;
use crate::crossing::GRAVITY;
use crate::math::statistics::mean;
use crate::structure::{Analysis, ModeCount};

const HALF_CAR: &str = r#"Bodies(bodies: {"body": (mass: 16000, pitch_inertia: 60000, height: 1.5), "front": (mass: 700, x: 3), "rear": (mass: 1100, x: -2)},
    links: {"front": (upper: "body", lower: "front", x: 3, stiffness: 4e5, damping: 1e4, laws: [Masing(stiffness: 2e6, mean_slip: 1e-3)]),
        "rear": (upper: "body", lower: "rear", x: -2, stiffness: 1e6, damping: 2e4)},
    wheels: {"front": (body: "front", x: 3, stiffness: 1.75e6, damping: 3e3), "rear": (body: "rear", x: -2, stiffness: 3.5e6, damping: 5e3)})"#;

/// The same, with a beam of no mass and this rigidity for its body.
fn half_car_frame(rigidity: f64) -> String {
    format!(
        r#"Flexible(frame: (materials: {{"m": (modulus: {rigidity}, density: 0)}}, sections: {{"s": Custom(area: 100, iz: 1)}},
            nodes: [(x: 3, y: 1.5), (x: 0, y: 1.5), (x: -2, y: 1.5), (x: 3), (x: -2)],
            members: [(from: 2, to: 1, material: "m", section: "s"), (from: 1, to: 0, material: "m", section: "s")],
            masses: [(node: 1, mass: 16000, inertia: 60000), (node: 3, mass: 700), (node: 4, mass: 1100)],
            springs: [(on: Between(3, 0, Y), stiffness: 4e5), (on: Between(4, 2, Y), stiffness: 1e6)],
            dashpots: [(on: Between(3, 0, Y), damping: 1e4), (on: Between(4, 2, Y), damping: 2e4)]),
        laws: {{"leaves": (on: Between(3, 0, Y), law: Masing(stiffness: 2e6, mean_slip: 1e-3))}},
        wheels: {{"front": (node: 3, stiffness: 1.75e6, damping: 3e3), "rear": (node: 4, stiffness: 3.5e6, damping: 5e3)}})"#
    )
}

fn over_a_bump(vehicle: &str, sensors: &str) -> Project {
    on_span(
        5,
        &format!(
            r#"vehicles: {{"v": {vehicle}}}, roads: {{"road": (obstacles: [Bump(at: 8, length: 1.5, height: 0.02)])}}, lanes: {{"lane": (nodes: [0, 2], road: "road")}},
            sensors: {{"mid": (on: Node(1, Y)), "wheel": (on: Wheel(vehicle: "v", wheel: "rear")), {sensors}}},
            crossings: {{"pass": (traffic: [(vehicle: "v", lane: "lane", speed: 20)], numerics: (step: 2.5e-4))}}"#
        ),
    )
}

#[test]
fn a_very_stiff_frame_rides_as_the_rigid_vehicle() {
    let sensors = |heave: &str, pitch: &str| {
        format!(r#""heave": (reads: Acceleration, on: {heave}), "pitch": (on: {pitch})"#)
    };
    let [of_body, of_frame] = [
        ["Y", "Rz"].map(|along| format!(r#"Body(vehicle: "v", body: "body", direction: {along})"#)),
        ["Y", "Rz"].map(|along| format!(r#"Vehicle(vehicle: "v", on: Node(1, {along}))"#)),
    ];
    let rigid = outcome(&over_a_bump(HALF_CAR, &sensors(&of_body[0], &of_body[1])));
    for (rigidity, tolerance) in [(1e12, 2e-3), (1e15, 1e-4)] {
        let stiff =
            outcome(&over_a_bump(&half_car_frame(rigidity), &sensors(&of_frame[0], &of_frame[1])));
        for sensor in ["mid", "wheel", "heave", "pitch"] {
            let error =
                misfit_at(response(&stiff, sensor), 0.0, 2.5e-4, &response(&rigid, sensor).y);
            println!("a frame of {rigidity:e} N·m², {sensor}: {error:.1e}");
            assert!(error < tolerance, "{sensor}");
        }
    }
}

#[test]
fn a_soft_frame_bends_as_a_beam_on_its_springs() {
    let sensors = r#""m": (on: Vehicle(vehicle: "v", on: Moment(member: 1, at: 1))), "heave": (reads: Acceleration, on: Vehicle(vehicle: "v", on: Node(1, Y))),
        "pitch": (reads: Acceleration, on: Vehicle(vehicle: "v", on: Node(1, Rz)))"#;
    let soft = outcome(&over_a_bump(&half_car_frame(2e7), sensors));
    // The rear spring takes three fifths of the body's inertia force, less its share of the inertia moment.
    let [heave, pitch] = ["heave", "pitch"].map(|sensor| &response(&soft, sensor).y);
    let moments: Vec<f64> = heave
        .iter()
        .zip(pitch.iter())
        .map(|(heave, pitch)| 2.0 * (0.6 * 16e3 * heave - 60e3 * pitch / 5.0))
        .collect();
    assert!(misfit_at(response(&soft, "m"), 0.0, 2.5e-4, &moments) < 5e-3);
    assert!((response(&soft, "wheel").y[0] / (GRAVITY * (0.6 * 16e3 + 1100.0)) - 1.0).abs() < 1e-6);
}

#[test]
fn a_frame_that_cannot_ride_says_why() {
    let frame = half_car_frame(1e9);
    for (old, new, says) in [
        (
            r#""front": (node: 3, stiffness: 1.75e6, damping: 3e3), "#,
            "",
            "do not hold all of its frame",
        ),
        ("masses:", "supports: [(node: 0, fixed: [Y])], masses:", "only its wheels may hold it up"),
        ("(node: 4, stiffness", "(node: 9, stiffness", "there is no node 9"),
    ] {
        let error = try_run(&over_a_bump(&frame.replace(old, new), ""), None).unwrap_err();
        assert!(error.contains(says), "{error}");
    }
}

#[test]
fn belleville_shows_what_the_source_describes() {
    let mut project = Project::example("belleville").unwrap();
    let bridge = project.document.resolved().structure.frame().unwrap().clone();
    let freedoms = Analysis::new(&bridge, &[], ModeCount::Lowest(1)).unwrap().size();
    println!("{freedoms} degrees of freedom");
    assert!((6500..7500).contains(&freedoms), "the source has about 7000");
    numerics(&mut project).step = Some(1e-3);
    let outcome = outcome(&project);
    let metric = |name: &str| outcome.metric(name).unwrap();
    let wheels = project.document.vehicles["truck"].wheel_names();
    let weight: f64 =
        wheels.iter().map(|wheel| mean(&series(&outcome, Role::Wheels, "truck", wheel).y)).sum();
    assert!(
        (weight / GRAVITY / 22.2e3 - 1.0).abs() < 0.01
            && outcome.warnings.is_empty()
            && metric("imbalance") < 1e-5
    );
    let front = response(&outcome, "front_wheel");
    let greatest = (0..front.y.len()).max_by(|&a, &b| front.y[a].total_cmp(&front.y[b])).unwrap();
    assert!((0.52..0.8).contains(&front.x_at(greatest)), "the joint gives the greatest wheel load");
    assert!(metric("static.box_right") > 1.05 * metric("static.box_left"), "the box twists");
    assert!(metric("static.slab_strain_across") > 1.5 * metric("static.slab_strain_along"));
    // The steel's stress is global, and the slab's strain local.
    let breadth = |sensor: &str| {
        let line = &series(&outcome, Role::Influence, sensor, "track 1").y;
        line.iter().filter(|&&value| value > 0.3 * peak(line)).count() as f64 * 106.6 / 400.0
    };
    assert!(breadth("steel_stress") > 25.0 && breadth("slab_strain_across") < 5.0);
}

#[test]
fn rails_spread_a_load_and_keep_rigid_wheels_down() {
    let mut project = Project::example("rail-track").unwrap();
    let on_track = outcome(&project);
    let at_rest = GRAVITY * (34e3 + 2.0 * 2800.0 + 4.0 * 1700.0) / 4.0;
    assert!(
        on_track.warnings.is_empty()
            && (on_track.metric("max.wheel").unwrap() / at_rest - 1.0).abs() < 0.05
    );
    // A rail keeps a load's sum, and on so long a span its effect at the middle.
    let sag = -12.0_f64.powi(3) / (48.0 * 35e9 * 0.3);
    let line = series(&on_track, Role::Influence, "midspan", "track 1");
    assert!((line.y[200] / sag - 1.0).abs() < 2e-3 && line.x_at(0) < -3.0);
    let area = line.y.iter().sum::<f64>() * (line.x_at(1) - line.x_at(0));
    assert!((area / (sag * 12.0 * 0.625) - 1.0).abs() < 3e-3);
    project.document.lanes["line"].track = None;
    project.document.parameters.shift_remove("support_stiffness");
    numerics(&mut project).step = Some(2e-4);
    assert!(
        warned(&outcome(&project), WarningKind::Assumption).contains("Give the lane a `track`")
    );
}
