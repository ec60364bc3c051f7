//! Whole tasks, and how many actions they take.

use super::*;

impl User {
    fn start_from_shared(file: &str) -> Self {
        let path = crate::testing::shared("cases").join(file);
        let mut user = Self::new();
        user.click("Start from a measurement…");
        user.fill(&[("Path", path.to_str().unwrap())]);
        user
    }
}

#[test]
#[ignore = "reads LOOPFIT_SHARED"]
fn a_damper_on_a_shake_table_is_found_in_twenty_five_actions() {
    let mut user = User::start_from_shared("shake-table.csv");
    user.click("Build a structure");
    user.click("Chain or storeys");
    let fields = [
        ("No. of masses", "2"),
        ("Mass 1", "12"),
        ("Spring 1", "30k"),
        ("Mass 2", "9"),
        ("Spring 2", "22k"),
    ];
    fields.into_iter().for_each(|field| user.fill(&[field]));
    user.click("Create");
    for (tool, nodes) in [("Base tool", &[0.0][..]), ("Sensor tool", &[1.0, 2.0])] {
        user.click(tool);
        nodes.iter().for_each(|&x| user.click_canvas(x, 0.0));
    }
    for label in ["Supplement tool", "Law to add", "Jenkins elements"] {
        user.click(label);
    }
    user.click_canvas(1.0, 0.0);
    user.run_to_the_end();
    assert!(user.actions <= 25, "{}", user.actions);
    assert!(user.error_of("joint_stiffness", 25e3) < 0.05);
    assert!(user.error_of("joint_slip_force", 25.0) < 0.05);
}

#[test]
#[ignore = "reads LOOPFIT_SHARED"]
fn five_hits_give_four_modes_and_lead_on_to_their_damping() {
    let mut user = User::start_from_shared("five-hits.csv");
    user.click("First look");
    user.click("Show modes");
    assert_eq!(user.workspace().latest().unwrap().natural_frequencies.len(), 4);
    // The tip has a quadratic damper, so the ratios of a linear model are too high.
    assert!(user.says("the damping changes with the amplitude"));
    user.window.get_by_label("Identify");
    assert!(user.actions < 5);
}

#[test]
fn a_two_span_bridge_is_crossed_and_swept_in_fifteen_actions() {
    let mut user = User::new();
    user.click("Start from a structure");
    user.click("Girder bridge");
    user.fill(&[("Spans", "2")]);
    user.click("Create");
    user.click("Drive a vehicle over it");
    user.wait_until(|user| user.workspace().current_result().is_some());
    user.click("Add a study");
    user.click("Sweep of crossings");
    user.click("Run the sweep");
    user.wait_until(|user| user.workspace().current_result().is_some());
    let figures = &user.workspace().latest().unwrap().figures;
    let sweep = figures.iter().find(|figure| figure.role == crate::outcome::Role::Sweep).unwrap();
    assert!(user.actions <= 15 && sweep.x.unit == "m/s" && sweep.series[0].y.len() > 5);
    assert!(user.says("times its static peak") && !user.says("an end of the range"));
    user.fill(&[("From", "26"), ("To", "29")]);
    user.run_to_the_end();
    assert!(user.says("an end of the range"));
}
