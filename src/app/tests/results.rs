//! Results that stay, and the ways on from a warning or an obstacle.

use super::*;
use crate::app::workspace::Standing;

impl User {
    fn standing(&self, study: &str) -> Standing {
        self.workspace().results[study].standing
    }

    fn edit(&mut self, edit: impl FnOnce(&mut Document<Number>)) {
        let workspace = self.window.state_mut().as_mut().unwrap().workspace.as_mut().unwrap();
        edit(&mut workspace.project.document);
        self.settle();
    }
}

#[test]
fn a_result_outlasts_another_study_and_is_marked_once_the_model_changes() {
    let mut user = User::with_example("masing-decay");
    user.run_to_the_end();
    let fitted = user.document().parameters["k1"].value;
    ["Add a study", "Spectra", "Show fit"].into_iter().for_each(|label| user.click(label));
    assert_eq!(user.standing("fit"), Standing::Current);
    user.click("Show spectra");
    assert!(user.workspace().preview().is_some());
    user.click("Show fit");
    assert!(user.says("noise floor"));
    user.fill(&[("Value of k1", "2")]);
    assert_eq!(user.standing("fit"), Standing::Stale);
    assert!(user.says("It has changed since the last fit") && user.has_printed("out of date"));
    user.click_text("Compare");
    assert!(user.says("fit, run 1") && user.has_printed("now"));
    user.click("Back to the fitted values");
    assert_eq!(user.document().parameters["k1"].value, fitted);
    assert_eq!(user.standing("fit"), Standing::Current);
}

#[test]
fn a_search_outlasts_an_edit_and_its_leaderboard_an_adoption() {
    let mut user = User::with_example("phone-ruler");
    user.click("Step");
    user.edit(|document| document.measurements[0].source = "Another phone.".into());
    assert!(user.says("this run goes on with it as it was"));
    user.run_to_the_end();
    assert!(user.says("The project has changed since this run") && user.says("Dry friction of"));
    user.press(Modifiers::COMMAND, Key::Z);
    user.click("Maximise Numbers");
    user.click("Adopt model 2");
    let second = user.document().clone();
    user.click("Adopt model 1");
    assert!(*user.document() != second && user.says("Adopted model 1"));
    assert_eq!(user.document().names(Named::Supplement), ["coulomb"]);
    assert!(user.document().parameters.keys()[0].starts_with("coulomb"));
}

#[test]
fn a_snapshot_is_saved_with_the_project_and_brings_its_model_back() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("decay.ron");
    let mut user = User::with_example("masing-decay");
    user.click("Snapshot");
    user.fill(&[("Value of k1", "2")]);
    user.press(Modifiers::COMMAND, Key::S);
    user.fill(&[("Path", file.to_str().unwrap())]);
    let mut user = User::with_example(file.to_str().unwrap());
    assert!(!user.workspace().live.snapshots.answer.as_ref().unwrap()["snapshot"].is_empty());
    user.click("Menu of snapshot");
    user.click("Go back to this model");
    assert_eq!(user.document().parameters["k1"].value, 0.3);
}

#[test]
fn the_button_of_a_warning_mends_a_reversed_sensor() {
    let mut user = User::with_example("jointed-beam");
    let sensor = user.document().names(Named::Sensor).remove(0);
    user.edit(|document| {
        document.measurements[0].channels.entry(sensor.clone()).or_default().scale = -1.0
    });
    user.run_to_the_end();
    user.click("Reverse the sign");
    user.wait_until(|user| user.workspace().run.is_none());
    assert_eq!(user.document().measurements[0].channels[&sensor].scale, 1.0);
    assert!(user.error_of("joint_stiffness", 3000.0) < 0.01);
}

#[test]
fn a_deletion_says_what_went_with_it_and_can_be_undone() {
    let mut user = User::with_example("jointed-beam");
    let before = user.document().clone();
    user.click("Show Frame");
    user.click_canvas(0.0, 0.0);
    user.press(Modifiers::NONE, Key::Delete);
    assert!(user.says("Removed ") && user.says("supplement “joint”"));
    user.click("Undo");
    assert_eq!(*user.document(), before);
}

#[test]
fn a_decay_in_a_long_record_is_selected_with_one_click() {
    let mut user = User::new();
    user.load(concat!(env!("CARGO_MANIFEST_DIR"), "/projects/data/phone-ruler.csv"));
    for label in ["Add a study", "Amplitude curves", "Select the decay"] {
        user.click(label);
    }
    let frequency = user.workspace().latest().unwrap().metric("frequency.large").unwrap();
    assert!((frequency - 3.2).abs() < 0.02, "{frequency}");
}

#[test]
fn the_report_of_a_fit_that_was_not_run_claims_no_result() {
    let user = User::with_example("masing-decay");
    let workspace = user.workspace();
    let (outcome, study) = (workspace.latest().unwrap(), workspace.chosen_study().unwrap());
    assert!(crate::outcome::card::Card::of(outcome, study).answer.contains("has not been run"));
    assert_eq!(crate::report::status_line(outcome), "not run");
}

#[test]
fn a_result_follows_its_study_through_a_new_name_and_back() {
    let mut user = User::with_example("masing-decay");
    user.run_to_the_end();
    user.edit(|document| document.rename(Named::Study, "fit", "mine").unwrap());
    assert_eq!(user.standing("mine"), Standing::Current);
    user.press(Modifiers::COMMAND, Key::Z);
    assert_eq!(user.standing("fit"), Standing::Current);
    assert_eq!(user.workspace().study.as_deref(), Some("fit"));
}

#[test]
fn a_model_that_is_adopted_after_a_save_elsewhere_finds_its_data() {
    let folder = tempfile::tempdir().unwrap();
    let mut user = User::with_example("phone-ruler");
    user.run_to_the_end();
    user.press(Modifiers::COMMAND, Key::S);
    user.fill(&[("Path", folder.path().join("ruler.ron").to_str().unwrap())]);
    let saved = user.document().measurements[0].file.clone().unwrap();
    assert!(folder.path().join(&saved).is_file());
    user.click("Maximise Numbers");
    user.click("Adopt model 2");
    assert_eq!(user.document().measurements[0].file, Some(saved));
}

#[test]
fn resonance_curves_are_one_click_from_a_fit_and_follow_its_values() {
    let mut user = User::with_example("masing-decay");
    let peak = |user: &User| user.workspace().latest()?.metric("peak_frequency.y");
    user.run_to_the_end();
    user.click("Resonance curves");
    user.wait_until(|user| user.says("95 % of 100 draws"));
    let fitted = peak(&user).unwrap();
    user.fill(&[("Value of k1", "2")]);
    user.wait_until(|user| user.says("no longer the one that"));
    assert!(peak(&user).unwrap() > fitted);
}

#[test]
fn a_hit_is_left_out_by_its_tick() {
    let mut user = User::with_example("hammer-test");
    user.wait_until(|user| user.says("4 of 6 hits"));
    user.click("Use hit 2");
    user.wait_until(|user| user.says("hit 2 (by choice)"));
}

#[test]
fn a_save_suggests_a_name_beside_the_data_and_keeps_the_comments() {
    let folder = tempfile::tempdir().unwrap();
    let [data, saved] = ["Run 7.csv", "run-7.ron"].map(|name| folder.path().join(name));
    std::fs::write(&data, "time [s],x [m]\n0,1.5\n1,2.5\n2,1\n3,0\n").unwrap();
    let mut user = User::new();
    user.click("Start from a measurement…");
    user.fill(&[("Path", data.to_str().unwrap())]);
    user.press(Modifiers::COMMAND, Key::S);
    user.click("OK");
    let text = std::fs::read_to_string(&saved).unwrap();
    std::fs::write(
        &saved,
        text.replace("    measurements:", "    // At 20 °C.\n    measurements:"),
    )
    .unwrap();

    user.load(saved.to_str().unwrap());
    for title in ["First", "Second"] {
        let workspace = user.window.state_mut().as_mut().unwrap().workspace.as_mut().unwrap();
        workspace.project.document.title = title.into();
        user.press(Modifiers::COMMAND, Key::S);
        let text = std::fs::read_to_string(&saved).unwrap();
        assert!(text.contains(title) && text.contains("// At 20 °C.\n    measurements:"), "{text}");
    }
}
