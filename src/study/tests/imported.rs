//! Matrices from another program, against the frame that they stand for.

use super::*;
use crate::outcome::Status;
use nalgebra::{DMatrix, Matrix4, Vector4};
use std::sync::Arc;

const ELEMENTS: usize = 10;
const LENGTH: f64 = SPAN / ELEMENTS as f64;

/// The textbook's mass and stiffness of the span, with two rows a node. One element has this share of its stiffness.
fn span_matrices((weak, share): (usize, f64)) -> [DMatrix<f64>; 2] {
    let mass = Matrix4::new(
        156.0, 22.0, 54.0, -13.0, 22.0, 4.0, 13.0, -3.0, 54.0, 13.0, 156.0, -22.0, -13.0, -3.0,
        -22.0, 4.0,
    );
    let stiffness = Matrix4::new(
        12.0, 6.0, -12.0, 6.0, 6.0, 4.0, -6.0, 2.0, -12.0, -6.0, 12.0, -6.0, 6.0, 2.0, -6.0, 4.0,
    );
    let scale = Matrix4::from_diagonal(&Vector4::new(1.0, LENGTH, 1.0, LENGTH));
    let assembled = |element: Matrix4<f64>, share: f64| {
        let mut whole = DMatrix::zeros(2 * ELEMENTS + 2, 2 * ELEMENTS + 2);
        for index in 0..ELEMENTS {
            let mut block = whole.fixed_view_mut::<4, 4>(2 * index, 2 * index);
            block += scale * element * scale * if index == weak { share } else { 1.0 };
        }
        whole
    };
    [
        assembled(mass * (SPAN_MASS * LENGTH / 420.0), 1.0),
        assembled(stiffness * (SPAN_RIGIDITY / LENGTH.powi(3)), share),
    ]
}

/// As CalculiX stores it: the upper triangle in bare lines.
fn stored(matrix: &DMatrix<f64>, rows: &[usize]) -> Arc<[u8]> {
    let places = (0..rows.len()).flat_map(|column| (0..=column).map(move |row| (row, column)));
    let line = |(row, column): (usize, usize)| {
        format!("{} {} {:.13e}\n", row + 1, column + 1, matrix[(rows[row], rows[column])])
    };
    places.map(line).collect::<String>().into_bytes().into()
}

/// The span on its two supports. Their rows are in the files unless they are `left_out`.
fn imported(left_out: bool, settings: &str, entries: &str) -> Project {
    let rows: Vec<usize> =
        (0..2 * ELEMENTS + 2).filter(|&row| !(left_out && row % (2 * ELEMENTS) == 0)).collect();
    let each = |entry: &dyn Fn(usize) -> String| (0..=ELEMENTS).map(entry).collect::<String>();
    let mut project = project(&format!(
        r#"structure: Frame(nodes: [{}], supports: [(node: 0, fixed: [Y]), (node: {ELEMENTS}, fixed: [Y])], damping: Modal([0.02]),
            matrices: (mass: "M", stiffness: "K", freedoms: "rows", lane: [{}], {settings})), {entries}"#,
        each(&|node| format!("(x: {}),", node as f64 * LENGTH)),
        each(&|node| format!("(node: {node}),")),
    ));
    let table: String =
        rows.iter().map(|row| format!("{},{}\n", row / 2, ["Y", "Rz"][row % 2])).collect();
    let [mass, stiffness] = span_matrices((0, 1.0)).map(|matrix| stored(&matrix, &rows));
    project.attachments =
        [("M".into(), mass), ("K".into(), stiffness), ("rows".into(), table.into_bytes().into())]
            .into();
    project
}

#[test]
fn a_reaction_is_read_whether_its_row_was_stored_or_not() {
    let sensors = r#""r": (on: Reaction(0, Y)), "other": (on: Reaction(10, Y))"#;
    let entries =
        force_at(20.0, "nodes: [0, 10]", sensors) + r#", studies: {"cross": Crossing(of: "pass")}"#;
    for left_out in [false, true] {
        let outcome = outcome(&imported(left_out, "", &entries));
        assert!(
            misfit(series(&outcome, Role::Influence, "r", "track 1"), |x| 1.0 - x / SPAN) < 1e-6
        );
        assert!(misfit(series(&outcome, Role::Influence, "other", "track 1"), |x| x / SPAN) < 1e-6);
    }
    let heavy =
        entries + r#", inputs: {"g": (acts: BaseAcceleration(Y), signal: Steady(value: 9.81))}"#;
    assert_metric(
        &outcome(&imported(false, "", &heavy)),
        "static.r",
        1e5 + 0.5 * 9.81 * SPAN_MASS * SPAN,
        1e-6,
    );
    assert!(
        try_run(&imported(true, "", &heavy), None)
            .unwrap_err()
            .contains("Store them without supports")
    );
}

#[test]
fn the_example_is_a_simply_supported_beam() {
    let (span, rigidity, mass) = (24.0_f64, 2.4e10_f64, 9000.0);
    let mut project = Project::example("imported-girder").unwrap();
    // The heavy axle stands on the support, and the light one 4 m from it.
    assert_metric(&outcome(&project), "static.reaction", 120e3 + 60e3 * (1.0 - 4.0 / span), 1e-5);
    project.set("stiffness_factor", 4.0).unwrap();
    let first = std::f64::consts::FRAC_PI_2 / span.powi(2) * (4.0 * rigidity / mass).sqrt();
    assert_metric(&try_run(&project, Some("modes")).unwrap(), "frequency.1", first, 1e-4);
}

#[test]
fn a_modal_analysis_gives_a_spans_frequencies_effective_masses_and_shapes() {
    let entries =
        r#"sensors: {"mid": (on: Node(5, Y))}, studies: {"modes": ModalAnalysis(below: 50)}"#;
    let drawn = with_study(
        &on_span(10, &force_at(1.0, "nodes: [0, 2]", r#""mid": (on: Node(1, Y))"#)),
        "ModalAnalysis(modes: 1)",
    );
    let first = std::f64::consts::FRAC_PI_2 / (SPAN * SPAN) * (SPAN_RIGIDITY / SPAN_MASS).sqrt();
    let listed = outcome(&imported(false, "", entries));
    for outcome in [&drawn, &listed] {
        assert_metric(outcome, "frequency.1", first, 1e-4);
        assert_metric(
            outcome,
            "effective_mass.1.Y",
            8.0 / std::f64::consts::PI.powi(2) * SPAN_MASS * SPAN,
            1e-4,
        );
        assert_metric(outcome, "shape.1.mid", (2.0 / (SPAN_MASS * SPAN)).sqrt(), 1e-4);
    }
    assert_metric(&listed, "frequency.3", 9.0 * first, 1e-3);
    assert_eq!(
        [listed.metric("effective_mass.2.Y"), listed.metric("frequency.4")],
        [Some(0.0), None]
    );
}

#[test]
fn another_programs_axes_units_and_numbers_are_followed() {
    let labels: String =
        (0..=ELEMENTS).map(|node| format!("(node: {node}, label: {}),", 100 + node)).collect();
    let entries =
        force_at(20.0, "nodes: [0, 10]", r#""mid": (on: Node(5, Y)), "turn": (on: Node(0, Rz))"#)
            + r#", studies: {"cross": Crossing(of: "pass")}"#;
    let mut project =
        imported(false, &format!("nodes: [{labels}], z_up: true, millimetres: true"), &entries);
    // Its deflection is along z in millimetres, and its turn about y has the other sign.
    let scale =
        DMatrix::from_fn(22, 22, |row, column| f64::from(row == column) * [1e-3, -1.0][row % 2]);
    let [mass, stiffness] = span_matrices((0, 1.0))
        .map(|matrix| stored(&(&scale * matrix * &scale * 1e3), &Vec::from_iter(0..22)));
    let table: String =
        (0..22).map(|row| format!("{}.{}\n", 100 + row / 2, [3, 5][row % 2])).collect();
    project.attachments =
        [("M".into(), mass), ("K".into(), stiffness), ("rows".into(), table.into_bytes().into())]
            .into();
    let (found, plain) = (outcome(&project), outcome(&imported(false, "", &entries)));
    assert_metric(&found, "static.mid", 1e5 * SPAN.powi(3) / (48.0 * SPAN_RIGIDITY), 1e-6);
    assert_metric(&found, "min.turn", plain.metric("min.turn").unwrap(), 1e-6);
}

#[test]
fn a_weak_element_is_located_in_imported_matrices() {
    let entries = r#"inputs: {"f": (acts: Load(Node(3, Y)))}, measurements: {"test": ()},
        sensors: {"a": (on: Node(2, Y)), "b": (on: Node(4, Y)), "c": (on: Node(7, Y)), "d": (on: Node(9, Y))},
        studies: {"locate": Locate(most: 1, resolution: (modes: 6))}"#;
    let rig = r#"Rig(rate: 400, duration: 2, noise: 0.005, signals: {"f": Hammer(peak: 1e4, duration: 0.015)})"#;
    for (weak, says) in [(6, "between nodes 6 and 7"), (0, "between nodes 0 and 1")] {
        let mut project = imported(true, "", entries);
        let mut damaged = project.clone();
        let rows = Vec::from_iter((1..22).filter(|&row| row != 20));
        damaged.attachments.insert("K".into(), stored(&span_matrices((weak, 0.6))[1], &rows));
        project.attachments.insert("test.csv".into(), with_study(&damaged, rig).recorded.unwrap());
        project.document.measurements["test"].file = Some("test.csv".into());
        let located = outcome(&project);
        assert!(
            located.status == Status::Converged && located.findings[0].contains(says),
            "{:?}",
            located.findings
        );
        assert!((value(&located, &format!("dk{}", weak + 1)) + 0.4).abs() < 0.03);
    }
}

#[test]
fn a_part_that_is_given_as_a_matrix_changes_alone() {
    let entries =
        r#"sensors: {"mid": (on: Node(5, Y))}, studies: {"modes": ModalAnalysis(modes: 3)}"#;
    let corrected =
        format!(r#"supplements: {{"crack": Stiffness(member: 1, change: -0.4)}}, {entries}"#);
    let mut with_part = imported(false, r#"parts: [(stiffness: "part")]"#, &corrected);
    let [whole, without, weak] = [1.0, 0.0, 0.6].map(|share| span_matrices((3, share))[1].clone());
    let rows = Vec::from_iter(0..22);
    with_part.attachments.insert("part".into(), stored(&(whole - without), &rows));
    let mut cracked = imported(false, "", entries);
    cracked.attachments.insert("K".into(), stored(&weak, &rows));
    assert_metric(
        &outcome(&with_part),
        "frequency.2",
        outcome(&cracked).metric("frequency.2").unwrap(),
        1e-9,
    );
    with_part.document.supplements["crack"] =
        crate::project::dialect().from_str("Stiffness(member: 2, change: -0.4)").unwrap();
    assert!(try_run(&with_part, None).unwrap_err().contains("there is no member 2"));
}
