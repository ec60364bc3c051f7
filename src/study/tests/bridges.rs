//! Bridges under constant forces, against closed forms.

use super::*;
use crate::crossing::Basis;
use std::f64::consts::{PI, TAU};

/// Krylov's series for the middle of the span.
fn under_a_moving_force(speed: f64, time: f64) -> f64 {
    let term = |mode: f64| {
        let (natural, passing) = (
            (mode * PI / SPAN).powi(2) * (SPAN_RIGIDITY / SPAN_MASS).sqrt(),
            mode * PI * speed / SPAN,
        );
        -2e5 / (SPAN_MASS * SPAN) / (natural * natural - passing * passing)
            * ((passing * time).sin() - passing / natural * (natural * time).sin())
            * (mode * PI / 2.0).sin()
    };
    (1..200).map(f64::from).map(term).sum()
}

#[test]
fn a_moving_force_follows_its_series_on_either_basis_and_from_either_end() {
    for (speed, basis, reversed) in
        [(10.0, Basis::Modal, false), (120.0, Basis::Modal, true), (60.0, Basis::Direct, false)]
    {
        let mut project =
            on_span(10, &force_at(speed, "nodes: [0, 2]", r#""mid": (on: Node(1, Y))"#));
        (numerics(&mut project).basis, numerics(&mut project).step) =
            (basis, (basis == Basis::Direct).then_some(2e-4));
        project.document.crossings["pass"].traffic[0].reversed = reversed;
        let error =
            misfit(response(&outcome(&project), "mid"), |time| under_a_moving_force(speed, time));
        println!("moving force at {speed} m/s, {basis:?}: {error:.1e}");
        assert!(error < 1e-3);
    }
}

#[test]
fn influence_lines_are_exact_within_an_element() {
    let sensors = r#""w": (on: Node(1, Y)), "m": (on: Moment(member: 1, at: 0.6)), "v": (on: Shear(member: 1, at: 0.6001)),
        "r": (on: Reaction(0, Y)), "s": (on: Stress(member: 1, at: 0.6, y: -0.5))"#;
    let outcome = outcome(&on_span(1, &force_at(1.0, "nodes: [0, 2]", sensors)));
    let moment = |x: f64| x.min(7.5) * (SPAN - x.max(7.5)) / SPAN;
    let lines: [(&str, &dyn Fn(f64) -> f64); 5] = [
        ("w", &|x| {
            -x.min(SPAN - x) * (3.0 * SPAN * SPAN - 4.0 * x.min(SPAN - x).powi(2))
                / (48.0 * SPAN_RIGIDITY)
        }),
        ("m", &moment),
        ("v", &|x| f64::from(x > 7.501) - x / SPAN),
        ("r", &|x| 1.0 - x / SPAN),
        ("s", &|x| moment(x) * 0.5 / 2.9),
    ];
    for (sensor, exact) in lines {
        assert!(
            misfit(series(&outcome, Role::Influence, sensor, "track 1"), exact) < 1e-6,
            "{sensor}"
        );
    }
    assert!(
        misfit(series(&outcome, Role::Envelope, "moment", "static greatest"), |x| 1e5
            * x
            * (SPAN - x)
            / SPAN)
            < 2e-3
    );
    assert!((outcome.metric("daf.w").unwrap() - 1.0).abs() < 0.01);
}

#[test]
fn a_plate_has_naviers_deflection_and_frequencies() {
    let project = project(&format!(
        r#"structure: Frame(geometry: Grillage, materials: {{"m": (modulus: 30e9, density: 2500, poisson: 0.2)}},
            nodes: [(x: 0), (x: 12), (x: 12, z: 8), (x: 6, z: 4)],
            plates: [(from: 0, to: 2, material: "m", thickness: 0.3, divisions: (24, 16), pinned: [Start, End, Left, Right])]),
        studies: {{"cross": Crossing(of: "pass")}}, {}"#,
        force_at(
            20.0,
            "nodes: [0, 1], offset: 1.7",
            r#""w": (on: Node(3, Y)), "m": (on: PlateMoment(3, Rz))"#
        )
    ));
    let (rigidity, outcome) = (30e9 * 0.027 / (12.0 * 0.96), outcome(&project));
    let waves = || {
        (1..120).flat_map(|m| {
            (1..120).map(move |n| [f64::from(m) * PI / 12.0, f64::from(n) * PI / 8.0])
        })
    };
    let navier = |x: f64, weight: &dyn Fn(f64, f64) -> f64| {
        let term = |[a, b]: [f64; 2]| {
            weight(a, b) * (a * x).sin() * (b * 1.7).sin() * (a * 6.0).sin() * (b * 4.0).sin()
                / (a * a + b * b).powi(2)
        };
        waves().map(term).sum::<f64>() * 4.0 / 96.0
    };
    let deflection = misfit(series(&outcome, Role::Influence, "w", "track 1"), |x| {
        -navier(x, &|_, _| 1.0) / rigidity
    });
    let moment = misfit(series(&outcome, Role::Influence, "m", "track 1"), |x| {
        navier(x, &|a, b| a * a + 0.2 * b * b)
    });
    let mut exact: Vec<f64> =
        waves().map(|[a, b]| (a * a + b * b) * (rigidity / 750.0_f64).sqrt() / TAU).collect();
    exact.sort_by(f64::total_cmp);
    let frequencies = crate::study::preview::modes(&project).unwrap().frequencies;
    let frequency = frequencies
        .iter()
        .zip(exact)
        .take(6)
        .map(|(found, exact)| (found / exact - 1.0).abs())
        .fold(0.0, f64::max);
    println!(
        "Navier: deflection {deflection:.1e}, moment {moment:.1e}, frequencies {frequency:.1e}"
    );
    assert!(deflection < 1e-3 && moment < 0.01 && frequency < 2e-3);
}

#[test]
fn girders_share_a_wheel_by_the_lever_rule_and_a_single_one_is_twisted() {
    let grillage = |second: &str, offset: f64| {
        outcome(&project(&format!(
            r#"structure: Frame(geometry: Grillage, materials: {{"m": (modulus: 30e9, density: 2500)}}, sections: {{"s": Rectangle(width: 0.5, height: 1)}},
                nodes: [(x: 0), (x: 10), (x: 0, z: 4), (x: 10, z: 4)], members: [(from: 0, to: 1, material: "m", section: "s", divisions: 4), {second}],
                supports: [(node: 0, fixed: [Y, Rx]), (node: 1, fixed: [Y]), (node: 2, fixed: [Y, Rx]), (node: 3, fixed: [Y])]),
            studies: {{"cross": Crossing(of: "pass")}}, {}"#,
            force_at(
                5.0,
                &format!("nodes: [0, 1], offset: {offset}"),
                r#""r": (on: Reaction(0, Y)), "t": (on: Reaction(0, Rx))"#
            )
        )))
    };
    let shared = grillage(r#"(from: 3, to: 2, material: "m", section: "s", divisions: 3)"#, 1.0);
    assert!(
        misfit(series(&shared, Role::Influence, "r", "track 1"), |x| 0.75 * (1.0 - x / 10.0))
            < 1e-6
    );
    assert!(misfit(series(&grillage("", 1.5), Role::Influence, "t", "track 1"), |_| -1.5) < 1e-6);
}

#[test]
fn imported_matrices_make_the_same_bridge() {
    let (count, l) = (10, SPAN / 10.0_f64);
    // The textbook's element matrices. Rows go by node, without the two supports' deflections.
    let stiffness = [
        [12.0, 6.0, -12.0, 6.0],
        [6.0, 4.0, -6.0, 2.0],
        [-12.0, -6.0, 12.0, -6.0],
        [6.0, 2.0, -6.0, 4.0],
    ];
    let mass = [
        [156.0, 22.0, 54.0, -13.0],
        [22.0, 4.0, 13.0, -3.0],
        [54.0, 13.0, 156.0, -22.0],
        [-13.0, -3.0, -22.0, 4.0],
    ];
    let row =
        |freedom: usize| (freedom != 0 && freedom != 2 * count).then_some(freedom.min(2 * count));
    let file = |matrix: [[f64; 4]; 4], factor: f64| {
        let places = (0..count)
            .flat_map(|element| (0..16).map(move |index| (element, index / 4, index % 4)));
        let entry = |(element, i, j): (usize, usize, usize)| {
            Some(format!(
                "{} {} {}\n",
                row(2 * element + i)?,
                row(2 * element + j)?,
                factor * matrix[i][j] * l.powi((i % 2 + j % 2) as i32)
            ))
        };
        let entries: Vec<String> = places.filter_map(entry).collect();
        format!(
            "%%MatrixMarket matrix coordinate real general\n20 20 {}\n{}",
            entries.len(),
            entries.concat()
        )
        .into_bytes()
        .into()
    };
    let nodes: String = (0..=count).map(|node| format!("(x: {}),", node as f64 * l)).collect();
    let lane: String = (0..=count)
        .map(|node| {
            format!(
                "(node: {node}, vertical: {:?}, slope: {:?}),",
                row(2 * node),
                row(2 * node + 1)
            )
        })
        .collect();
    let mut imported = project(&format!(
        r#"structure: Frame(nodes: [{nodes}], matrices: (mass: "M", stiffness: "K", lane: [{lane}])), studies: {{"cross": Crossing(of: "pass")}}, {}"#,
        force_at(60.0, "nodes: [0, 10]", r#""mid": (on: Node(5, Y))"#)
    ));
    imported.attachments = [
        ("K".into(), file(stiffness, SPAN_RIGIDITY / l.powi(3))),
        ("M".into(), file(mass, SPAN_MASS * l / 420.0)),
    ]
    .into();
    assert!(
        misfit(response(&outcome(&imported), "mid"), |time| under_a_moving_force(60.0, time))
            < 1e-3
    );
}

#[test]
fn a_friction_bearing_holds_its_slip_moment_on_either_basis() {
    let entries = force_at(20.0, "nodes: [0, 2]", r#""mid": (on: Node(1, Y))"#)
        + r#", supplements: {"bearing": Law(on: Node(0, Rz), law: Jenkins(elements: [(stiffness: 1e10, slip_force: 1e5)]))}"#;
    let [modal, direct] = [Basis::Modal, Basis::Direct].map(|basis| {
        let mut project = on_span(10, &entries);
        (numerics(&mut project).basis, numerics(&mut project).step) = (basis, Some(5e-4));
        outcome(&project)
    });
    assert!(
        (series(&modal, Role::Loop, "bearing", "bearing").y.extremes().peak() / 1e5 - 1.0).abs()
            < 1e-6
    );
    assert!(misfit_at(response(&modal, "mid"), 0.0, 5e-4, &response(&direct, "mid").y) < 2e-3);
    // With the force 10 m in, the bearing is still slipping.
    let at_midspan = series(&modal, Role::Response, "mid", "static").y[1000];
    assert!(
        (at_midspan
            / (-1e5 * 10.0 * (3.0 * SPAN * SPAN - 400.0) / (48.0 * SPAN_RIGIDITY)
                + 1e5 * SPAN * SPAN / (16.0 * SPAN_RIGIDITY))
            - 1.0)
            .abs()
            < 1e-5
    );
}

#[test]
fn trains_resonate_where_a_coach_passes_in_a_period() {
    let lesson = try_run(&Project::example("lesson-resonance").unwrap(), Some("speeds")).unwrap();
    assert!((lesson.metric("worst.midspan").unwrap() - 72.0).abs() < 1.1);
    let rail = outcome(&Project::example("rail-sweep").unwrap());
    let (first, peaks) = (
        PI / 800.0 * (35e9_f64 * 1.3 / 20e3).sqrt(),
        series(&rail, Role::Sweep, "midspan_acc", "A1"),
    );
    let worst = (0..101).max_by(|&a, &b| peaks.y[a].total_cmp(&peaks.y[b])).unwrap();
    assert!((peaks.x_at(worst) / (18.0 * first) - 1.0).abs() < 0.02, "{}", peaks.x_at(worst));
    assert!(
        warned(&rail, WarningKind::DesignLimit).contains("above EN 1990's")
            && rail.metric("modes") == Some(4.0),
        "three in bending, and one along the span"
    );
}
