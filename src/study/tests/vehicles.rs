//! Vehicles and roads, against closed forms and invariants.

use super::*;
use crate::crossing::road::{BAND, Class, Road, Roughness, Surface};
use crate::crossing::{GRAVITY, Treatment};
use crate::math::real::dot;
use crate::math::statistics::mean;
use crate::outcome::Status;
use crate::project::fleet::FLEET;
use crate::signal::spectrum::Spectrum;

const BODY: &str = r#""z": (on: Body(vehicle: "v", body: "body", direction: Y)), "force": (on: Wheel(vehicle: "v", wheel: "w"))"#;

/// The oscillator of Lutzenberger's chapters 4 and 6, on a tyre or on a rigid wheel of 300 kg.
fn oscillator(damping: f64, rigid_wheel: bool, road: &str, trip: &str) -> Project {
    let parts = match rigid_wheel {
        true => format!(
            r#""wheel": (mass: 300)}}, links: {{"l": (upper: "body", lower: "wheel", stiffness: 2.5e6, damping: {damping})}}, wheels: {{"w": (body: "wheel")"#
        ),
        false => {
            format!(r#"}}, wheels: {{"w": (body: "body", stiffness: 2.5e6, damping: {damping})"#)
        }
    };
    on_span(
        10,
        &format!(
            r#"vehicles: {{"v": Bodies(bodies: {{"body": (mass: 7000), {parts}}})}}, roads: {{"road": (obstacles: [{road}])}}, lanes: {{"lane": (nodes: [0, 2], road: "road")}},
        sensors: {{{BODY}}}, crossings: {{"pass": (traffic: [(vehicle: "v", lane: "lane", speed: 20, {trip})], numerics: (lift_off: false))}}"#
        ),
    )
}

/// Of that oscillator, after the road begins to rise at a unit rate.
fn after_a_kink(damping: f64, time: f64) -> f64 {
    let decay = damping / 14e3;
    let rate = (2.5e6 / 7000.0 - decay * decay).sqrt();
    if time > 0.0 { time - (-decay * time).exp() * (rate * time).sin() / rate } else { 0.0 }
}

/// The error on the ramp of appendix C, which lies before the bridge.
fn ramp_error(damping: f64, rigid_wheel: bool, treatment: Option<Treatment>, step: f64) -> f64 {
    let mut project = oscillator(
        damping,
        rigid_wheel,
        "Step(at: -9.5, length: 1.5, height: -0.1), Step(at: -7.5, length: 1.5, height: 0.1)",
        "start: -10",
    );
    (numerics(&mut project).step, numerics(&mut project).treatment) = (Some(step), treatment);
    let exact = |time: f64| {
        [(0.025, -1.0), (0.1, 1.0), (0.125, 1.0), (0.2, -1.0)]
            .iter()
            .map(|(kink, sign)| sign * 4.0 / 3.0 * after_a_kink(damping, time - kink))
            .sum()
    };
    misfit_at(
        response(&outcome(&project), "z"),
        0.0,
        0.005,
        &(0..100).map(|index| exact(0.005 * f64::from(index))).collect::<Vec<f64>>(),
    )
}

#[test]
fn the_ramp_of_appendix_c_converges_in_second_order_at_each_index() {
    for (damping, rigid_wheel) in [(0.0, false), (1e5, false), (1e5, true)] {
        let [coarse, fine] = [1e-3, 5e-4].map(|step| ramp_error(damping, rigid_wheel, None, step));
        println!("ramp: {coarse:.1e} at 1 ms, order {:.2}", (coarse / fine).log2());
        assert!(coarse < 1e-3 && (1.85..2.15).contains(&(coarse / fine).log2()));
    }
    for treatment in Treatment::ALL {
        assert!(ramp_error(1e5, true, Some(treatment), 2.5e-4) < 0.02, "{treatment:?}");
    }
}

#[test]
fn the_six_models_of_chapter_4_get_their_index_and_run_stably() {
    use Treatment::{Acceleration, Position, Velocity};
    for (damping, rigid_wheel, level, index) in [
        (1e5, true, Position, 3),
        (1e5, true, Velocity, 2),
        (1e5, true, Acceleration, 1),
        (1e5, false, Position, 2),
        (1e5, false, Velocity, 1),
        (0.0, false, Position, 1),
    ] {
        let mut project = oscillator(
            damping,
            rigid_wheel,
            "Step(at: -9.5, length: 100, height: 0.25)",
            "start: -10",
        );
        for treatment in [Some(level), None] {
            (numerics(&mut project).step, numerics(&mut project).treatment) =
                (Some(1e-3), treatment);
            let outcome = outcome(&project);
            let treated = outcome.tables.iter().find(|table| table.title == "Wheels").unwrap().rows
                [0][5]
                .to_string();
            assert!(
                treatment.is_none() || treated.contains(&format!("index {index} is left")),
                "{treated}"
            );
            assert_eq!(
                outcome.metric("index.v.w"),
                Some(if rigid_wheel { 3.0 } else { 1.0 + f64::from(damping > 0.0) })
            );
            let weight = GRAVITY * if rigid_wheel { 7300.0 } else { 7000.0 };
            let inertia = |time: f64| {
                7000.0
                    * 0.05
                    * [(-1e-4, 1.0), (0.0, -2.0), (1e-4, 1.0)]
                        .iter()
                        .map(|(shift, weight)| weight * after_a_kink(damping, time + shift - 0.025))
                        .sum::<f64>()
                    / 1e-8
            };
            // Once the kink's disturbance has died down, the force is the exact one.
            assert!(
                misfit_at(
                    response(&outcome, "force"),
                    0.1,
                    1e-3,
                    &(100..490)
                        .map(|step| weight + inertia(1e-3 * f64::from(step)))
                        .collect::<Vec<_>>()
                ) < 2e-3,
                "{treated}"
            );
            assert!(
                treatment.is_some()
                    || outcome.metric("drift.v.w").unwrap() < 2e-5
                        && peak(&response(&outcome, "force").y[100..]) < 1.2 * weight
            );
        }
    }
}

#[test]
fn a_wheel_flies_off_an_edge_in_a_parabola_and_lands() {
    let mut project = on_span(
        10,
        &format!(
            r#"vehicles: {{"v": Bodies(bodies: {{"body": (mass: 100)}}, wheels: {{"w": (body: "body")}})}}, roads: {{"road": (obstacles: [Step(at: -18, height: -0.2)])}},
        lanes: {{"lane": (nodes: [0, 2], road: "road")}}, sensors: {{{BODY}}}, crossings: {{"pass": (traffic: [(vehicle: "v", lane: "lane", speed: 20, start: -20)])}}"#
        ),
    );
    numerics(&mut project).step = Some(1e-4);
    let outcome = outcome(&project);
    assert!(
        misfit(response(&outcome, "z"), |time| (-0.5 * GRAVITY * (time - 0.1).max(0.0).powi(2))
            .max(-0.2))
            < 5e-3
    );
    assert!(
        outcome.metric("min.force") == Some(0.0)
            && warned(&outcome, WarningKind::LiftOff).contains("off the road for 200 ms"),
        "{:?}",
        outcome.warnings
    );
}

#[test]
fn braking_moves_load_to_the_front_and_ends_the_crossing_at_a_stop() {
    let mut project = Project::example("two-span-truck").unwrap();
    project.document.lanes["lane"].road = None;
    let trip = &mut project.document.crossings["pass"].traffic[0];
    (trip.start, trip.then) = (
        (-110.0).into(),
        vec![crate::crossing::travel::SpeedAt { time: 10.0.into(), speed: 0.0.into() }],
    );
    let outcome = outcome(&project);
    let front = series(&outcome, Role::Wheels, "truck", "front");
    assert!(
        misfit_at(front, 9.9, 1.0, &[GRAVITY * (700.0 + 6400.0) + 16e3 * 2.0 * 1.6 / 5.0]) < 1e-3
    );
    assert!((front.x_at(front.y.len() - 1) - 10.5).abs() < 0.01);
}

#[test]
fn a_vehicle_that_starts_on_the_bridge_starts_in_equilibrium() {
    for basis in [crate::crossing::Basis::Modal, crate::crossing::Basis::Direct] {
        let mut project = oscillator(1e5, true, "", "start: 11.9, then: [(time: 1e-6, speed: 0)]");
        (
            project.document.crossings["pass"].linger,
            project.document.crossings["pass"].traffic[0].speed,
        ) = (0.5.into(), 1e-6.into());
        (numerics(&mut project).basis, numerics(&mut project).step) = (basis, Some(1e-3));
        let sag = -7300.0 * GRAVITY * (11.9 * (SPAN - 11.9)).powi(2) / (3.0 * SPAN_RIGIDITY * SPAN);
        assert!(misfit(response(&outcome(&project), "z"), |_| sag) < 1e-6, "{basis:?}");
    }
}

#[test]
fn every_vehicle_of_the_fleet_crosses_a_slab_and_weighs_what_it_should() {
    for model in FLEET {
        let (mut project, vehicle) = (Project::default(), (model.build)());
        project.document.replace_structure(
            crate::project::templates::Template::new(crate::project::templates::Shape::Deck)
                .structure(0.02.into()),
        );
        let name = project.document.add_vehicle(model.name, &vehicle);
        project
            .document
            .add_study("cross", crate::project::studies::Study::Crossing(Default::default()));
        let outcome = outcome(&project);
        assert!(
            outcome.status == Status::Done
                && (0.99..1.2).contains(&outcome.metric("daf.deflection").unwrap()),
            "{}",
            model.label
        );
        let Some(parts) = vehicle.bodies() else { continue };
        let carried: f64 = parts
            .wheels
            .keys()
            .map(|wheel| series(&outcome, Role::Wheels, &name, wheel).y[0])
            .sum();
        assert!(
            (carried / (GRAVITY * parts.bodies.values().map(|body| body.mass).sum::<f64>()) - 1.0)
                .abs()
                < 1e-9,
            "{}",
            model.label
        );
    }
}

#[test]
fn a_random_road_has_its_class_spectrum_and_correlated_tracks() {
    let road = Road {
        roughness: Some(Roughness { class: Class::C, seed: 5, parting: 8.0 }),
        ..Road::default()
    };
    let tracks = [0, 1].map(|track| {
        let surface = Surface::new(&road, None);
        (0..1 << 15).map(|index| surface.height(track, 0.04 * f64::from(index))).collect::<Vec<_>>()
    });
    for (track, from) in
        tracks.iter().flat_map(|track| [0.04, 0.16, 0.64, 1.3].map(|from| (track, from)))
    {
        let Spectrum { spacing, density } = Spectrum::of(track, 0.04);
        let octave = (from / spacing) as usize..(2.0 * from / spacing) as usize;
        let ratio = mean(
            &octave
                .map(|bin| density[bin].powi(2) / (256e-6 * (bin as f64 * spacing / 0.1).powi(-2)))
                .collect::<Vec<_>>(),
        );
        println!("road at {from} cycles a metre: {ratio:.3} of its class");
        assert!((ratio - 1.0).abs() < 0.15);
    }
    let weighted = |share: fn(f64) -> f64| {
        (0..10_000)
            .map(|index| BAND[0] + f64::from(index) * 2e-4)
            .map(|cycles| share(cycles) / cycles.powi(2))
            .sum::<f64>()
    };
    let correlation = dot(&tracks[0], &tracks[1]) / dot(&tracks[0], &tracks[0]);
    assert!(
        (correlation - weighted(|cycles| (-8.0 * cycles).exp()) / weighted(|_| 1.0)).abs() < 0.02
    );
}

#[test]
fn a_tyre_patch_averages_the_road() {
    use crate::crossing::road::Obstacle::{Bump, Step};
    let sharp = Road {
        roughness: Some(Roughness { class: Class::D, seed: 1, parting: 8.0 }),
        obstacles: vec![
            Bump { at: 0.1, length: 0.3, height: 0.02 },
            Step { at: 0.2, length: 0.0, height: 0.01 },
        ],
        ..Road::default()
    };
    let (smooth, sharp) =
        (Surface::new(&Road { patch: 0.25, ..sharp.clone() }, None), Surface::new(&sharp, None));
    for place in [-0.05, 0.15, 0.3, 0.5] {
        let under: Vec<f64> = (0..1000)
            .map(|index| sharp.height(1, place - 0.125 + 0.25e-3 * (f64::from(index) + 0.5)))
            .collect();
        assert!((smooth.height(1, place) - mean(&under)).abs() < 1e-7);
    }
}
