//! The projects in `tests/bridges`, against other programs and closed forms, and others of their kinds.

use super::*;
use crate::crossing::Basis;

fn text(name: &str) -> String {
    std::fs::read_to_string(format!("{}/tests/bridges/{name}.ron", env!("CARGO_MANIFEST_DIR")))
        .unwrap()
}

/// With each of the `edits` made in its text.
#[track_caller]
fn edited(name: &str, edits: &[(&str, &str)]) -> Project {
    let text = edits.iter().fold(text(name), |text, (old, new)| {
        assert!(text.contains(old), "{old}");
        text.replace(old, new)
    });
    Project::parse("bridge.ron", &text).unwrap()
}

#[track_caller]
fn run_file(name: &str) -> Outcome {
    outcome(&edited(name, &[]))
}

fn extremes(outcome: &Outcome, role: Role, subject: &str, name: &str) -> [f64; 2] {
    let extremes = series(outcome, role, subject, name).y.extremes();
    [extremes.min, extremes.max]
}

#[test]
fn a_deck_on_law_bearings_is_the_deck_on_the_same_springs() {
    for name in ["1a-bearing-laws-static", "1b-bearing-laws-diverge", "11-reaction-refused"] {
        assert_metric(&run_file(name), "static.mid", 13.513e-3, 1e-3);
    }
    assert_metric(&run_file("2-bearing-laws-modal-damping"), "min.mid", -26.378e-3, 3e-3);
    let direct = [("numerics: ()", "numerics: (basis: Direct)")];
    let on_laws = outcome(&edited("2-bearing-laws-modal-damping", &direct));
    assert_metric(&on_laws, "min.mid", -26.378e-3, 5e-3);
}

#[test]
fn a_reaction_is_read_under_a_support_a_spring_or_a_law() {
    let sensor = [("sensors: {", r#"sensors: { "R": (on: Reaction(0, Y)),"#)];
    let under_support = run_file("11-reaction-refused");
    for other in
        [edited("bearing-springs", &sensor), edited("2-bearing-laws-modal-damping", &sensor)]
    {
        let other = outcome(&other);
        assert!(misfit(series(&other, Role::Influence, "R", "track 1"), |x| 1.0 - x / 25.0) < 1e-6);
        assert_metric(&other, "max.R", under_support.metric("max.R").unwrap(), 0.01);
    }
}

#[test]
fn a_rig_and_a_fit_damp_a_deck_on_laws_as_one_on_springs() {
    let rig = r#"inputs: {"f": (acts: Load(Node(1, Y)))}, measurements: {"test": ()}, parameters: {"k": (value: 3e9, free: true)},
        studies: {"rig": Rig(rate: 500, duration: 2, signals: {"f": Hammer(peak: 1e5, duration: 0.02)}),"#;
    let edits = [
        ("studies: {", rig),
        ("stiffness: 3e9", r#"stiffness: "k""#),
        ("sensors: {", r#"sensors: { "R": (on: Reaction(0, Y)),"#),
    ];
    let (on_springs, mut on_laws) = (
        outcome(&edited("bearing-springs", &edits)),
        edited("2-bearing-laws-modal-damping", &edits),
    );
    let simulated = outcome(&on_laws);
    for sensor in ["mid", "R"] {
        assert!(
            misfit_at(response(&simulated, sensor), 0.0, 2e-3, &modelled(&on_springs, sensor))
                < 1e-4
        );
    }
    on_laws.attachments.insert("test.csv".into(), on_springs.recorded.unwrap());
    on_laws.document.measurements["test"].file = Some("test.csv".into());
    on_laws.set("k", 2e9).unwrap();
    assert!(error_of(&with_study(&on_laws, "Fit()"), "k", 3e9) < 1e-3);
}

#[test]
fn laws_that_cannot_hold_a_deck_or_that_move_its_modes_are_named() {
    let on_dashpots =
        edited("1b-bearing-laws-diverge", &[("KelvinVoigt(stiffness: 3e9,", "Viscous(")]);
    assert!(try_run(&on_dashpots, None).unwrap_err().contains("nothing holds it up at rest"));
    let clamping = r#"supplements: {"a": Law(on: Node(0, Rz), law: KelvinVoigt(stiffness: 1e11, damping: 0))}, lanes:"#;
    let clamped = outcome(&edited("9-gravity-ignored", &[("lanes:", clamping)]));
    assert!(
        warned(&clamped, WarningKind::Assumption)
            .contains("the laws raise mode 1 from 3.24 Hz to 5")
    );
}

#[test]
fn envelopes_have_both_sides_of_a_pier_and_the_sag_within_an_element() {
    let coarse = run_file("3-shear-envelope");
    let shear = series(&coarse, Role::Envelope, "shear", "static least");
    // pycba moves the vehicle in steps, so it falls a little short.
    for (pier, pycba) in [(18.0, -342.8e3), (43.0, -353.8e3)] {
        let there = (0..shear.y.len()).filter(|&index| (shear.x_at(index) - pier).abs() < 1e-6);
        assert!((there.map(|index| shear.y[index]).fold(0.0, f64::min) / pycba - 1.0).abs() < 5e-3);
    }
    assert_metric(&coarse, "static.V2", 353.8e3, 5e-3);
    let single = on_span(1, &force_at(1.0, "nodes: [0, 2]", r#""w": (on: Node(1, Y))"#));
    let least = |x: f64| {
        let near = x.min(SPAN - x);
        -1e5 * near * (SPAN * SPAN - near * near).powf(1.5)
            / (9.0 * 3.0_f64.sqrt() * SPAN * SPAN_RIGIDITY)
    };
    assert!(
        misfit(series(&outcome(&single), Role::Envelope, "deflection", "static least"), least)
            < 1e-4
    );
}

#[test]
fn a_girder_is_tied_to_its_slab_all_along() {
    let tied = run_file("4-girder-not-tied-to-plate");
    assert_metric(&tied, "static.mid", 1.9728e-3, 2e-3);
    assert_metric(&tied, "static.girder", 187.8e3, 0.01);
}

#[test]
fn a_skew_deck_gives_one_answer_however_the_lane_is_given() {
    let lanes = [
        "[0, 2], offset: 3.75",
        "[3, 5], offset: 1.25",
        "[6, 7, 8], offset: -1.25",
        "[9, 11], offset: -3.75",
    ];
    let [first, others @ ..] =
        lanes.map(|lane| outcome(&edited("5a-skew-reaction", &[(lanes[0], lane)])));
    assert_metric(&first, "static.R3", first.metric("static.R8").unwrap(), 1e-4);
    for other in others {
        for metric in ["static.R3", "max.R3", "max.R8", "min.mid"] {
            assert_metric(&other, metric, first.metric(metric).unwrap(), 1e-3);
        }
    }
    let axle = run_file("5b-skew-truck-refused");
    assert_metric(&axle, "static.R3", axle.metric("static.R8").unwrap(), 1e-4);
}

#[test]
fn a_curved_lane_is_the_same_from_either_girder() {
    let [outer, inner] = ["5c-curve-from-outer", "5d-curve-from-inner"].map(run_file);
    for metric in ["static.mid", "min.mid", "min.acc", "max.acc", "static.twist"] {
        assert_metric(&outer, metric, inner.metric(metric).unwrap(), 0.01);
    }
}

#[test]
fn a_cross_girder_carries_the_wheel_that_stands_on_it() {
    let crossed = run_file("6-cross-girder");
    assert_metric(&crossed, "static.cross_girder", 100e3 * 5.0 / 4.0, 3e-3);
    assert_metric(&crossed, "static.main", 50e3 * 20.0 / 4.0, 1e-3);
}

#[test]
fn a_timoshenko_beam_has_its_shear_and_no_moment_at_a_pin() {
    let deep = outcome(&edited("7-timoshenko-shear", &[("divisions: 10", "divisions: 2")]));
    assert!(
        misfit(series(&deep, Role::Influence, "M", "track 1"), |x| x.min(1.2) * (8.0 - x.max(1.2))
            / 8.0)
            < 1e-6
    );
    let sag = 1e5 * 2.0 * 6.0 / 8.0 * (2.0 * 6.0 / (3.0 * 3e10 * 0.6667) + 2.4 / (3e10 * 1.6667));
    let least = series(&deep, Role::Envelope, "deflection", "static least");
    assert!(least.x_at(3) == 2.0 && least.y[3] < -sag && least.y[3] > -1.15 * sag);
    let fine = run_file("7-timoshenko-shear");
    assert_metric(&fine, "static.V", 100e3, 1e-4);
    assert!(fine.metric("static.M0").unwrap() < 1e-3 && fine.metric("daf.M0").is_none());
}

#[test]
fn a_sweep_gives_what_its_single_crossings_give() {
    let project = edited("8a-sweep-drops-sensor", &[]);
    let swept = outcome(&project);
    for (vehicle, sensors) in [("t", ["mid", "acc", "hb"]), ("q", ["mid", "acc", "qb"])] {
        let mut single = project.clone();
        single.document.crossings["p"].traffic[0].vehicle = vehicle.into();
        let single = with_study(&single, r#"Crossing(of: "p")"#);
        for sensor in sensors {
            let peak = single
                .metric(&format!("max.{sensor}"))
                .unwrap()
                .max(-single.metric(&format!("min.{sensor}")).unwrap());
            assert!(
                (series(&swept, Role::Sweep, sensor, vehicle).y[2] / peak - 1.0).abs() < 2e-3,
                "{sensor}"
            );
        }
    }
    assert!(warned(&swept, WarningKind::LiftOff).contains("wheel `t.w0` is off the road"));
    let project = edited("8b-sweep-daf", &[]);
    let (single, swept) = (outcome(&project), try_run(&project, Some("s")).unwrap());
    for sensor in project.document.sensors.keys() {
        let metric = format!("daf.{sensor}");
        assert_metric(&swept, &metric, single.metric(&metric).unwrap(), 3e-3);
    }
}

#[test]
fn gravity_is_a_dead_load_and_an_input_that_changes_is_refused() {
    let moment = (
        "sensors: {",
        r#"sensors: { "m": (on: Moment(member: 1, at: 0.5)), "r": (on: Reaction(0, Y)),"#,
    );
    let heavy = outcome(&edited("9-gravity-ignored", &[moment, ("divisions: 10", "divisions: 1")]));
    let weight = 9000.0 * 9.81;
    for (sensor, exact) in [("mid", -29.94e-3), ("m", 0.5 * weight * 6.25 * 18.75)] {
        assert!((response(&heavy, sensor).y[0] / exact - 1.0).abs() < 2e-4, "{sensor}");
    }
    assert_metric(&heavy, "static.r", 12.5 * weight + 1e5, 1e-6);
    let light = outcome(&edited(
        "9-gravity-ignored",
        &[("value: 9.81", "value: 0"), ("divisions: 10", "divisions: 1")],
    ));
    assert_metric(&heavy, "daf.mid", light.metric("daf.mid").unwrap(), 1e-9);
    let shaken =
        edited("9-gravity-ignored", &[("Steady(value: 9.81)", "Sine(amplitude: 1, frequency: 3)")]);
    assert!(try_run(&shaken, None).unwrap_err().contains("crossing `p` cannot apply it"));
}

#[test]
fn a_deck_rests_on_one_sided_bearings_by_its_weight_and_keeps_its_road() {
    let gravity =
        r#"inputs: {"g": (acts: BaseAcceleration(Y), signal: Steady(value: 9.81))}, roads:"#;
    let relative = ("(on: Node(1, Y))", "(on: Node(1, Y), relative: true)");
    let springs = "supports: [(node: 0, fixed: [X])], springs: [(on: Node(0, Y), stiffness: 3e9), (on: Node(2, Y), stiffness: 3e9)],";
    let supports = "supports: [(node: 0, fixed: [X, Y]), (node: 2, fixed: [Y])],";
    let weightless = outcome(&edited("liftoff", &[(supports, springs)]));
    let pressed = "Curve(points: [(at: -1, force: -3e9), (at: 0, force: 0), (at: 1, force: 0)])";
    let laws = format!(
        r#"supplements: {{"a": Law(on: Node(0, Y), law: {pressed}), "b": Law(on: Node(2, Y), law: {pressed})}}, {gravity}"#
    );
    for basis in [Basis::Modal, Basis::Direct] {
        let mut project = edited(
            "liftoff",
            &[(supports, "supports: [(node: 0, fixed: [X])],"), ("roads:", &laws), relative],
        );
        project.document.crossings["p"].numerics.basis = basis;
        let resting = outcome(&project);
        let dead = -29.94e-3 - 9000.0 * 9.81 * 12.5 / 3e9;
        assert_metric(&resting, "min.mid", dead + weightless.metric("min.mid").unwrap(), 1e-3);
        assert_metric(&resting, "max.h.w1", weightless.metric("max.h.w1").unwrap(), 5e-3);
    }
}

#[test]
fn a_plates_moment_under_a_patch_converges_on_naviers_series() {
    let pinned = ("pinned: [Start, End]", "pinned: [Start, End, Left, Right]");
    let waves =
        (1..800).step_by(2).map(|half_waves| f64::from(half_waves) * std::f64::consts::PI / 8.0);
    let patch = |wave: f64| (0.2 * wave).sin() / (0.2 * wave);
    let terms = waves.clone().flat_map(|a| waves.clone().map(move |b| (a, b)));
    let navier: f64 = terms
        .map(|(a, b)| patch(a) * patch(b) * (a * a + 0.2 * b * b) / (a * a + b * b).powi(2))
        .sum();
    let fine = edited(
        "10-plate-moment",
        &[
            pinned,
            (
                "(x: 8)]",
                "(x: 8), (x: 3.8, z: 3.8), (x: 3.9, z: 3.9), (x: 3.95, z: 3.95), (x: 4.05, z: 4.05), (x: 4.1, z: 4.1), (x: 4.2, z: 4.2)]",
            ),
            ("(32, 32)", "(16, 16)"),
        ],
    );
    let fine = outcome(&fine);
    assert_metric(&fine, "static.m", 100e3 * navier * 4.0 / 64.0, 0.01);
    assert!(
        fine.warnings.is_empty()
            && extremes(&fine, Role::Envelope, "moment", "static greatest")[1] > 0.0
    );
    let point = outcome(&edited("10-plate-moment", &[("patch: 0.4", ""), ("(32, 32)", "(8, 8)")]));
    assert!(warned(&point, WarningKind::Assumption).contains("as a point"));
}

#[test]
fn an_acceleration_gets_the_modes_up_to_thirty_hertz_on_a_long_viaduct() {
    let each =
        |count: usize, entry: &dyn Fn(usize) -> String| String::from_iter((0..count).map(entry));
    let viaduct = project(&format!(
        r#"structure: Frame(geometry: Grillage, materials: {{"m": (modulus: 34e9, density: 2500)}},
            sections: {{"s": Custom(area: 5, iz: 1, torsion: 100)}}, nodes: [{}], members: [{}], supports: [{}]),
        sensors: {{"a": (reads: Acceleration, on: Node(1, Rz))}}, vehicles: {{"f": Forces([(load: 1e5)])}}, lanes: {{"l": (nodes: [0, 2])}},
        crossings: {{"pass": (traffic: [(vehicle: "f", lane: "l", speed: 30)], numerics: (step: 2e-3))}},
        studies: {{"cross": Crossing(of: "pass")}}"#,
        each(31, &|node| format!("(x: {}),", 30 * node)),
        each(30, &|from| format!(
            r#"(from: {from}, to: {}, material: "m", section: "s", divisions: 6),"#,
            from + 1
        )),
        each(31, &|node| format!("(node: {node}, fixed: [Y, Rx]),")),
    ));
    // Each order of a span gives thirty modes. The first two lie below 30 Hz, and the third starts at 26 Hz.
    assert!(outcome(&viaduct).metric("modes").unwrap() > 60.0);
}
