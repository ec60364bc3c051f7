//! Coupled crossings against other solvers, and the studies on them.

use super::*;
use crate::crossing::vehicle::Vehicle;
use crate::crossing::{Basis, GRAVITY};
use crate::dynamics::Quantity;
use crate::outcome::Status;
use crate::project::document::Sensor;
use crate::project::studies::{Drive, Fit, Study};
use crate::structure::frame::Damping;
use crate::structure::{Direction, Port};
use crate::testing::shared;
use std::f64::consts::PI;

/// The midspan and the body's acceleration each millisecond, by 24 sine modes and the classical Runge–Kutta method.
fn sprung_mass_by_sines(speed: f64, mass: f64, spring: f64) -> [Vec<f64>; 2] {
    const MODES: usize = 24;
    type State = nalgebra::SMatrix<f64, { MODES + 1 }, 2>;
    let shape = |mode: usize, x: f64| ((mode + 1) as f64 * PI * x / SPAN).sin();
    let rate = |time: f64, state: State| {
        let shapes: [f64; MODES] = std::array::from_fn(|mode| shape(mode, speed * time));
        let force = spring
            * ((0..MODES).map(|mode| shapes[mode] * state[(mode, 0)]).sum::<f64>()
                - state[(MODES, 0)]);
        State::from_fn(|row, column| match (row, column) {
            (_, 0) => state[(row, 1)],
            (MODES, _) => force / mass,
            _ => {
                -(mass * GRAVITY + force) * shapes[row] * 2.0 / (SPAN_MASS * SPAN)
                    - ((row + 1) as f64 * PI / SPAN).powi(4) * SPAN_RIGIDITY / SPAN_MASS
                        * state[(row, 0)]
            }
        })
    };
    let (mut state, mut histories, h) = (State::zeros(), [Vec::new(), Vec::new()], 2e-5);
    for step in 0..(SPAN / speed / h) as usize {
        let time = step as f64 * h;
        let first = rate(time, state);
        if step % 50 == 0 {
            histories[0]
                .push((0..MODES).map(|mode| shape(mode, 0.5 * SPAN) * state[(mode, 0)]).sum());
            histories[1].push(first[(MODES, 1)]);
        }
        let second = rate(time + 0.5 * h, state + first * 0.5 * h);
        let third = rate(time + 0.5 * h, state + second * 0.5 * h);
        state += (first + 2.0 * (second + third) + rate(time + h, state + third * h)) * h / 6.0;
    }
    histories
}

#[test]
fn the_sprung_mass_agrees_with_another_solver_at_other_speeds_and_masses() {
    for (speed, mass, spring) in [
        (8.0, 5750.0, 1595e3),
        (15.0, 20e3, 8e6),
        (50.0, 2000.0, 1595e3),
        (40.0, 12e3, 5e5),
        (100.0, 30e3, 2e7),
    ] {
        let mut project = Project::example("sprung-mass").unwrap();
        [("speed", speed), ("body_mass", mass), ("spring", spring)]
            .into_iter()
            .for_each(|(name, value)| project.set(name, value).unwrap());
        let (outcome, expected) = (outcome(&project), sprung_mass_by_sines(speed, mass, spring));
        let [midspan, body] = [(0, "midspan"), (1, "body_acc")].map(|(index, sensor)| {
            misfit_at(response(&outcome, sensor), 0.0, 1e-3, &expected[index])
        });
        println!(
            "sprung mass at {speed} m/s, {mass} kg: midspan {midspan:.1e}, body {body:.1e}, step {:.1e}",
            outcome.metric("step").unwrap()
        );
        assert!(
            midspan < 1e-3 && body < 1e-2 && outcome.warnings.is_empty(),
            "{:?}",
            outcome.warnings
        );
    }
}

#[test]
fn the_energy_of_bridge_and_vehicle_is_the_work_of_the_drive() {
    let mut project = Project::example("sprung-mass").unwrap();
    let body = Port::Body { vehicle: "mass".into(), body: "body".into(), direction: Direction::Y };
    let ports = (1..=8).map(Port::Mode).chain([body]).enumerate();
    project.document.sensors = ports
        .flat_map(|(index, port)| {
            [Quantity::Displacement, Quantity::Velocity]
                .map(|reads| (format!("{reads:?}{index}"), Sensor::new(reads, port.clone())))
        })
        .collect();
    (numerics(&mut project).modes, numerics(&mut project).step) = (Some(8), Some(1e-4));
    let (outcome, modes) = (outcome(&project), crate::study::preview::modes(&project).unwrap());
    let (shapes, forces) =
        (modes.shapes.unwrap(), &series(&outcome, Role::Wheels, "mass", "wheel").y);
    let [q, v] = ["Displacement", "Velocity"].map(|reads| {
        (0..9).map(|index| modelled(&outcome, &format!("{reads}{index}"))).collect::<Vec<_>>()
    });
    let (weight, last) = (5750.0 * GRAVITY, forces.len() - 1);
    let in_bridge: f64 = (0..8)
        .map(|mode| {
            0.5 * (v[mode][last].powi(2)
                + (2.0 * PI * modes.frequencies[mode] * q[mode][last]).powi(2))
        })
        .sum();
    let in_vehicle = 0.5 * 5750.0 * v[8][last].powi(2)
        + weight * q[8][last]
        + 0.5 * (forces[last].powi(2) - weight * weight) / 1595e3;
    // The drive pushes the contact force up the deck's slope. Each mode of the span is a sine.
    let sines: Vec<[f64; 2]> = (0..8)
        .map(|mode| {
            let wave =
                (2.0 * PI * modes.frequencies[mode] * (SPAN_MASS / SPAN_RIGIDITY).sqrt()).sqrt();
            let lifts = shapes
                .points
                .iter()
                .zip(&shapes.modes[mode])
                .map(|(point, motion)| [motion.y, (wave * point.x).sin()]);
            [
                lifts.clone().map(|[lift, sine]| lift * sine).sum::<f64>()
                    / lifts.map(|[_, sine]| sine * sine).sum::<f64>(),
                wave,
            ]
        })
        .collect();
    let power = |step: usize| {
        forces[step]
            * (0..8)
                .map(|mode| {
                    q[mode][step]
                        * sines[mode][0]
                        * sines[mode][1]
                        * (sines[mode][1] * SPAN * step as f64 / last as f64).cos()
                })
                .sum::<f64>()
    };
    let work = (0..last).map(|step| 0.5 * (power(step) + power(step + 1))).sum::<f64>() * SPAN
        / last as f64;

    println!("energy: {in_bridge:.4} J + {in_vehicle:.4} J against {work:.4} J");
    assert!((in_bridge + in_vehicle - work).abs() < 5e-3 * work);
}

fn against(outcome: &Outcome, file: &str, checks: &[(&Series, &str, f64)]) {
    let record = crate::formats::tests::read(&shared(file)).unwrap();
    let first = if file.contains("two-span") { 0.5 } else { 0.0 };
    for (series, column, limit) in checks {
        let error = misfit_at(
            series,
            first,
            record.step().unwrap(),
            &record.channel(column).unwrap().values,
        );
        println!(
            "{file} {column}: {error:.1e} at a step of {:.1e}",
            outcome.metric("step").unwrap()
        );
        assert!(error < *limit);
    }
}

#[test]
#[ignore = "reads LOOPFIT_SHARED"]
fn the_sprung_mass_and_the_rigid_wheel_agree_with_their_references() {
    let mut project = Project::example("sprung-mass").unwrap();
    let sprung = outcome(&project);
    against(
        &sprung,
        "reference/sprung-mass/history_40mode.csv",
        &[
            (response(&sprung, "midspan"), "mid_disp_m", 1e-3),
            (response(&sprung, "body_acc"), "veh_acc_mps2", 1e-2),
        ],
    );
    project.document.vehicles["mass"] = crate::project::dialect().from_str(r#"Bodies(bodies: {"body": (mass: 5750), "wheel": (mass: 2000)},
        links: {"spring": (upper: "body", lower: "wheel", stiffness: 1595e3, damping: 20e3)}, wheels: {"wheel": (body: "wheel")})"#).unwrap();
    project.document.frame_mut().unwrap().damping = Damping::Modal(vec![0.02.into()]);
    let rigid = outcome(&project);
    let force = series(&rigid, Role::Wheels, "mass", "wheel");
    against(
        &rigid,
        "reference/sprung-mass/rigid_wheel_30mode.csv",
        &[
            (response(&rigid, "midspan"), "mid_disp_m", 1e-2),
            (response(&rigid, "body_acc"), "veh_acc_mps2", 1e-2),
            (force, "contact_force_N", 1e-2),
        ],
    );
}

#[test]
#[ignore = "reads LOOPFIT_SHARED"]
fn the_two_span_truck_agrees_with_its_reference_on_either_basis() {
    let mut project = Project::example("two-span-truck").unwrap();
    project.document.roads["asphalt"].roughness = None;
    project.document.set_link(
        &crate::project::LinkTarget::Profile("asphalt".into()),
        shared("reference/two-span-truck/profile.csv").to_str().unwrap(),
    );
    for basis in [Basis::Modal, Basis::Direct] {
        numerics(&mut project).basis = basis;
        let outcome = outcome(&project);
        let (sensor, wheel) =
            (|name| response(&outcome, name), |name| series(&outcome, Role::Wheels, "truck", name));
        let checks = [
            (sensor("span1"), "disp_x10_m", 2e-3),
            (sensor("span2"), "disp_x30_m", 2e-3),
            (wheel("front"), "contact_front_N", 5e-3),
            (wheel("rear"), "contact_rear_N", 5e-3),
            (sensor("body_acc"), "body_acc_mps2", 1e-2),
            (series(&outcome, Role::Response, "span1", "static"), "static_disp_x10_m", 2e-3),
        ];
        against(&outcome, "reference/two-span-truck/response.csv", &checks);
    }
}

#[test]
#[ignore = "reads LOOPFIT_SHARED"]
fn the_trains_have_their_standard_axles() {
    for (line, number) in std::fs::read_to_string(shared("reference/standards/hslm_a.csv"))
        .unwrap()
        .lines()
        .skip(1)
        .zip(1..)
    {
        let (cells, axles) = (
            line.split(',').skip(4).map(|cell| cell.parse().unwrap()).collect::<Vec<f64>>(),
            Vehicle::Hslm(number).axles(),
        );
        assert!(
            axles[0].load == cells[0]
                && axles.len() as f64 == cells[1]
                && (axles[axles.len() - 1].behind - cells[2]).abs() < 1e-9
        );
        assert!(axles.is_sorted_by(|a, b| a.behind + 1.9 < b.behind));
    }
}

#[test]
fn a_fit_finds_the_bridge_stiffness_and_the_vehicle_mass_in_a_noisy_crossing() {
    let mut project = Project::example("two-span-truck").unwrap();
    project.document.sensors.retain(|name, _| ["span1", "span1_acc"].contains(&name.as_str()));
    project.document.studies = [
        ("cross".into(), Study::Crossing(Drive { of: "pass".into(), noise: 0.05, seed: 1 })),
        ("fit".into(), Study::Fit(Fit::default())),
    ]
    .into();
    project.attachments.insert("pass.csv".into(), outcome(&project).recorded.unwrap());
    project.document.add_measurement("test", "pass.csv".into());
    project.document.measurements["test"].crossing = Some("pass".into());
    for (modulus, mass) in [(17e9, 32e3), (70e9, 8e3)] {
        [("modulus", modulus), ("body_mass", mass)]
            .into_iter()
            .for_each(|(name, value)| project.set(name, value).unwrap());
        let outcome = try_run(&project, Some("fit")).unwrap();
        for (name, truth) in [("modulus", 35e9), ("body_mass", 16e3)] {
            println!("{name}: {} in {:.1} s", outcome.parameter(name).unwrap(), outcome.seconds);
            assert!(error_of(&outcome, name, truth) < 0.01 && outcome.status == Status::Converged);
        }
    }
}

#[test]
fn a_sweep_over_roads_holds_the_single_crossings() {
    let mut project = Project::example("two-span-truck").unwrap();
    let Study::Sweep(sweep) = &mut project.document.studies[1] else { panic!() };
    (sweep.over, sweep.seeds) = (None, 3);
    let swept = try_run(&project, Some("speeds and roads")).unwrap();
    project.set_seed(3);
    let (single, peaks) = (outcome(&project), &series(&swept, Role::Sweep, "span1", "peak").y);
    assert!(
        (peaks[2] / single.metric("min.span1").unwrap() + 1.0).abs() < 2e-3
            && (peaks[0] / peaks[2] - 1.0).abs() > 2e-3
    );
}

#[test]
fn an_axle_list_is_read_in_its_units() {
    let mut project = on_span(
        2,
        r#"vehicles: {"v": AxleFile("axles.csv")}, lanes: {"lane": (nodes: [0, 2])}, sensors: {"m": (on: Moment(member: 1, at: 1))},
        crossings: {"pass": (traffic: [(vehicle: "v", lane: "lane", speed: 5)])}"#,
    );
    project
        .attachments
        .insert("axles.csv".into(), b"at [mm];load [kN]\n0;100\n5000;50,0\n"[..].into());
    assert!(
        (outcome(&project).metric("static.m").unwrap() / (100e3 * 6.25 + 50e3 * 3.75) - 1.0).abs()
            < 1e-3
    );
    project.attachments.insert("axles.csv".into(), b"at,load\n0,100\n5,50\n"[..].into());
    assert!(try_run(&project, None).unwrap_err().contains("too small for newtons"));
}

#[test]
fn a_crossing_that_cannot_be_driven_says_why() {
    for (example, old, new, says) in [
        ("sprung-mass", "27.77777777777778", "0", "as `speed` it must be above zero"),
        ("sprung-mass", "27.77777777777778", "1e-6", "Is a speed near zero?"),
        (
            "sprung-mass",
            "\"speed\")]) }",
            "\"speed\")], numerics: (step: 0.2)) }",
            "too coarse for the contact",
        ),
        ("two-span-truck", "linger: 0.5", "numerics: (step: 0.01)", "too coarse for the contact"),
        ("two-span-truck", "(from: 2, to: 3,", "(from: 1, to: 0,", "structure"),
        (
            "two-span-truck",
            "(x: 30)",
            "(x: 30, y: 1)",
            "lane `lane`: it leaves the structure 20.00 m from its start",
        ),
        ("truck-3d", "offset: 5.8", "offset: 7.5", "leaves the structure 0.00 m from its start"),
        (
            "two-span-truck",
            "pitch_inertia: 60000",
            "pitch_inertia: 60000, roll_inertia: 1",
            "nothing holds body `body` in roll",
        ),
        ("two-span-truck", "pitch_inertia: 60000", "pitch_inertia: 60000, x: 5", "it tips over"),
        ("two-span-truck", "lane: \"lane\"", "lane: \"lame\"", "Did you mean `lane`?"),
    ] {
        let text =
            crate::project::EXAMPLES.iter().find(|known| known.name == example).unwrap().text;
        let message =
            try_run(&Project::parse("bridge.ron", &text.replace(old, new)).unwrap(), None)
                .map(|outcome| outcome.status)
                .unwrap_err();
        assert!(message.contains(says), "{message}");
    }
}
