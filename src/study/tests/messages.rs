//! Bad input gets a message that names the cause, its line, and a likely fix.

use super::*;
use crate::outcome::Status;
use crate::project::EXAMPLES;

/// The message for the example `jointed-beam` with one piece of its text replaced.
fn message_for(old: &str, new: &str) -> String {
    let example = EXAMPLES.iter().find(|example| example.name == "jointed-beam").unwrap();
    assert!(example.text.contains(old));
    let attachments = example.project().unwrap().attachments;
    let mut project = match Project::parse("beam.ron", &example.text.replacen(old, new, 1)) {
        Ok(project) => project,
        Err(error) => return error.to_string(),
    };
    project.attachments = attachments;
    try_run(&project, None).map(|outcome| outcome.status).unwrap_err()
}

#[test]
fn each_mistake_is_reported_on_its_line_with_a_fix() {
    let text = EXAMPLES.iter().find(|example| example.name == "jointed-beam").unwrap().text;
    for (old, new, says) in [
        ("density: 7850", "densty: 7850", "Did you mean `density`?"),
        ("law: Masing", "law: Massing", "Did you mean `Masing`?"),
        (
            "mean_slip: \"mean_slip\"",
            "mean_slip: \"meanslip\"",
            "no parameter `meanslip`. Did you mean `mean_slip`?",
        ),
        ("\"zeta\": (value: 0.01", "\"zeta\": (value: -0.01", "must be zero or more"),
        ("\"zeta\": (value", "\"mean_slip\": (value", "`mean_slip` stands twice"),
        ("(value: 1.2e-3,", "(value: 1.2, unit: \"mrad\",", "Write 0.0012"),
        ("width: 0.030, height", "width: 0.030 height", "a comma"),
        (
            "to: 3, material: \"steel\"",
            "to: 4, material: \"steel\"",
            "member 3: there is no node 4; the frame has nodes 0 to 3",
        ),
        ("Load(Node(1, Y))", "Load(Node(1, Z))", "does not move in Z"),
        ("Load(Node(1, Y))", "Load(Node(0, Y))", "node 0 in Y cannot move"),
        (
            "\"acc_tip\": (reads",
            "\"acc_tp\": (reads",
            "no channel `acc_tp`. Did you mean `acc_tip`?",
        ),
        (
            "\"acc_tip\": (reads: Acceleration",
            "\"acc_tip\": (reads: Velocity",
            "is in m/s², but here it should be in m/s",
        ),
        (
            "data/jointed-beam.csv",
            "data/missing.csv",
            "cannot read data/missing.csv: there is no such file",
        ),
        ("\"train\": (start", "\"train\": (span: Seconds(1, 9), start", "the record ends at 3.99"),
        ("on: [\"train\"]", "on: [\"trian\"]", "Did you mean `train`?"),
    ] {
        let (message, line) =
            (message_for(old, new), text[..text.find(old).unwrap()].lines().count());
        assert!(
            message.starts_with(&format!("beam.ron, line {line}: ")) && message.contains(says),
            "line {line}: {message}"
        );
    }
    assert!(message_for("version: 1,", "version: 2, novelty: true,").contains("Update loopfit"));
}

#[test]
fn a_structure_that_cannot_stand_is_named() {
    assert!(message_for("fixed: [X, Y]", "fixed: [Y]").contains("in direction X"));
    let (held, loose) = ("supports: [(node: 0, fixed: [X, Y])],", "");
    assert!(message_for(held, loose).contains("mechanism"));
    let adrift = project(
        r#"structure: Frame(geometry: Line, nodes: [(x: 0)], masses: [(node: 0, mass: 1)]), sensors: {"x": (on: Node(0, X))}, studies: {"rig": Rig()}"#,
    );
    assert!(try_run(&adrift, None).unwrap_err().contains("has no supports"));
}

#[test]
fn a_diverging_start_says_when_and_where() {
    let mut project = project(
        r#"parameters: {"cubic": (value: -50, free: true)}, measurements: {"test": (windows: {"train": (start: Released(on: Mode(1), displacement: 1))})},
        structure: Modes([(frequency: 0.2)]), sensors: {"y": (on: Mode(1))}, studies: {"fit": Fit()},
        supplements: {"spring": Law(on: Mode(1), law: Polynomial(terms: [(coefficient: "cubic", x: 3)]))}"#,
    );
    attach(
        &mut project,
        "test",
        0.1,
        &[("y", &(0..100).map(|index| (0.13 * f64::from(index)).cos()).collect::<Vec<_>>())],
    );
    let outcome = outcome(&project);
    assert_eq!(outcome.status, Status::Diverged);
    assert!(
        outcome.warnings[0].starts_with("the model diverges at")
            && outcome.warnings[0].contains("window `train`")
    );
}

#[test]
fn an_example_without_its_data_says_where_they_come_from() {
    let message = try_run(&Project::example("silverbox").unwrap(), None).unwrap_err();
    assert!(message.contains("--data test=FILE") && message.contains("Wigren and Schoukens"));
}
