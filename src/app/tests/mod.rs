//! The window, used as a person would use it. The harness also fails on a missing glyph, an
//! input without a name, a backtick, or text that is printed over other text.

mod pictures;
mod plots;
mod print;
mod rasteriser;
mod results;
mod tasks;
mod user;

use super::*;
use crate::outcome::Status;
use crate::project::{Document, EXAMPLES, Named, Number};
use egui::{Event, Key, Modifiers, PointerButton, Pos2};
use egui_kittest::Harness;
use egui_kittest::kittest::Queryable;
use nalgebra::Vector3;
use std::path::Path;
use user::User;

#[test]
fn a_fit_runs_pauses_steps_and_stops() {
    let mut user = User::with_example("masing-decay");
    user.window.state_mut().as_mut().unwrap().preferences.pace = work::Pace::Class;
    user.window.get_by_label("Run").click();
    user.wait_until(|user| user.iteration().is_some());
    user.click("Pause");
    let held = user.iteration().unwrap();
    assert!(user.says("Paused"));
    user.click("Step");
    user.wait_until(|user| user.iteration() > Some(held));
    user.settle();
    assert_eq!(user.iteration(), Some(held + 1));
    assert!(user.workspace().run.as_ref().unwrap().control.is_paused());
    user.click("Stop");
    user.wait_until(|user| user.workspace().run.is_none());
    assert_eq!(user.workspace().current_result().unwrap().status, Status::Stopped);
    assert!(user.says("Stopped after") && user.document().parameters["k1"].value != 0.3);
}

#[test]
fn a_paused_fit_goes_on_from_a_moved_slider() {
    let mut user = User::with_example("masing-decay");
    for iteration in 0..2 {
        user.click("Step");
        user.wait_until(|user| user.iteration() == Some(iteration));
    }
    let reached = user.workspace().shown().unwrap().parameter("release").unwrap().value;
    user.drag_across("Slider of k1", 0.3, 0.9);
    let by_hand = user.document().parameters["k1"].value;
    assert!(by_hand > 1.2 && user.document().parameters["release"].value == reached);
    assert_eq!(user.workspace().shown().unwrap().parameter("k1").unwrap().value, by_hand);
    user.run_to_the_end();
    let trail = &user.workspace().trail["k1"];
    assert!(trail[0] == 0.3 && (trail[2] - by_hand).abs() < 1e-12, "{trail:?}");
    assert!(user.error_of("k1", 1.0) < 0.03);
    user.press(Modifiers::COMMAND, Key::Z);
    assert_eq!(user.document().parameters["k1"].value, by_hand);
}

#[test]
fn from_a_csv_to_an_identified_joint_saved_and_opened_again() {
    let mut user = User::new();
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("beam.ron");
    user.click("Start from a measurement…");
    user.fill(&[("Path", concat!(env!("CARGO_MANIFEST_DIR"), "/projects/data/jointed-beam.csv"))]);
    user.click("Build a structure");
    user.fill(&[
        ("Elements", "12"),
        ("Length", "0,6"),
        ("Height", "8 mm"),
        ("Root spring", "1.5k"),
    ]);
    user.click("Create");
    for (tool, places) in
        [("Load tool", &[0.2][..]), ("Sensor tool", &[0.35, 0.6]), ("Supplement tool", &[0.0])]
    {
        user.click(tool);
        places.iter().for_each(|&x| user.click_canvas(x, 0.0));
    }
    user.run_to_the_end();
    // A new project allows for an imperfect rig, which leaves the scale open by some per cent.
    let outcome = user.workspace().latest().unwrap();
    for (name, truth) in [("joint_stiffness", 3000.0), ("joint_mean_slip", 3e-4), ("zeta", 0.003)] {
        let found = outcome.parameter(name).unwrap();
        let error = found.deviation.unwrap() / truth;
        assert!(user.error_of(name, truth) < 3.0 * error && error < 0.1, "{name}: {found}");
    }
    user.press(Modifiers::COMMAND, Key::S);
    user.fill(&[("Path", file.to_str().unwrap())]);
    let saved = user.document().clone();
    user.press(Modifiers::COMMAND, Key::W);
    user.click("beam.ron");
    assert_eq!(*user.document(), saved);
    assert!(user.workspace().shown().unwrap().error.unwrap() < 0.05);
    println!("{} actions", user.actions);
    assert!(user.actions <= 25);
}

#[test]
fn a_frame_is_drawn_moved_and_deleted_with_the_mouse_and_unsaved_work_is_asked_about() {
    let mut user = User::new();
    user.click("Start from a structure");
    user.click("Cancel");
    user.click("Member tool");
    user.drag(user.on_canvas(0.0, 0.0), user.on_canvas(0.5, 0.0));
    user.click("Support tool");
    (0..3).for_each(|_| user.click_canvas(0.0, 0.0));
    user.click("Select tool");
    user.drag(user.on_canvas(0.5, 0.0), user.on_canvas(1.0, 0.0));
    // Euler's first frequency of a steel cantilever, 1 m long and 10 mm deep.
    assert!((user.workspace().live.valid_modes().unwrap().frequencies[0] - 8.355).abs() < 0.002);
    user.click("Sensor tool");
    user.click_canvas(0.25, 0.0);
    user.click("Select tool");
    user.click_canvas(0.25, 0.0);
    user.press(Modifiers::NONE, Key::Delete);
    assert!(user.document().sensors.is_empty());
    user.press(Modifiers::COMMAND, Key::Z);
    assert_eq!(user.document().sensors.len(), 1);

    user.press(Modifiers::COMMAND, Key::W);
    user.click("Cancel");
    assert!(user.workspace().title().ends_with('•'));
    user.press(Modifiers::COMMAND, Key::W);
    user.click("Discard");
    assert!(user.app().workspace.is_none());
}

#[test]
fn a_rigs_record_is_kept_given_a_window_and_a_band_and_fitted() {
    let mut user = User::with_example("lesson-decay");
    user.click("Keep as a measurement");
    user.drag_across("x against time", 0.995, 0.5);
    user.drag_across("x against frequency", 0.001, 0.4);
    let measurement = &user.document().measurements["simulated"];
    assert!(
        matches!(measurement.windows[0].span, crate::project::measurement::Span::Seconds(0.0, to) if (to - 5.0).abs() < 0.1)
    );
    assert!((measurement.band.unwrap().to.unwrap() - 40.0).abs() < 1.0);
    user.click("Show fit");
    user.click("Fit viscous");
    user.fill(&[("Value of viscous", "2,5")]);
    user.run_to_the_end();
    assert!(user.error_of("viscous", 0.8) < 0.01);
}

#[test]
fn a_missing_file_is_asked_for_and_a_bad_value_is_refused() {
    let mut user = User::with_example("friction-frame");
    assert!(user.says("Marino and Cicirello"));
    user.click("Choose the file…");
    user.fill(&[("Path", "nowhere.csv")]);
    assert!(user.says("nowhere.csv: there is no such file"));
    user.fill(&[("Value of slip_force", "3 mm")]);
    assert!(
        user.says("does not suit a value in N")
            && user.document().parameters["slip_force"].value == 0.3
    );
}

#[test]
fn a_nan_in_a_project_is_no_edit_and_can_be_mended() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("nan.ron");
    std::fs::write(folder.path().join("x.csv"), "t [s],x [m]\n0,1\n1,2\n2,0\n3,1\n4,2\n").unwrap();
    let text = r#"(version: 1,
        parameters: {"k": (value: NaN, free: true), "c": (value: 1, min: NaN)},
        measurements: {"test": (file: "x.csv", channels: {"x": (scale: NaN)})},
        structure: Modes([(frequency: 1, damping: NaN)]),
        sensors: {"x": (on: Mode(1))},
        supplements: {"joint": Law(on: Mode(1), law: Masing(stiffness: "k", mean_slip: NaN))},
        studies: {"fit": Fit(), "rig": Rig(rate: NaN)})"#;
    std::fs::write(&file, text).unwrap();
    Project::open(&file).unwrap();
    let mut user = User::with_example(file.to_str().unwrap());
    for entry in ["test", "Typed-in modes", "joint", "rig", "fit"] {
        user.click(&format!("Show {entry}"));
        let workspace = user.workspace();
        assert_eq!(workspace.revision, 0, "{entry}");
        assert!(!workspace.is_unsaved() && !workspace.history.can_undo(), "{entry}");
    }
    // The message still has its line, which any edit takes away.
    assert!(user.workspace().problem().unwrap().to_string().contains("nan.ron, line"));

    user.fill(&[("Value of k", "2")]);
    assert!(user.workspace().revision == 1 && user.workspace().is_unsaved());
    user.press(Modifiers::COMMAND, Key::Z);
    assert!(user.document().parameters["k"].value.is_nan());
    assert!(!user.workspace().is_unsaved() && user.workspace().history.can_redo());
}

#[test]
fn every_view_of_every_example_shows_and_changes_nothing() {
    let frozen = [
        "version-1.ron",
        "version-1-modes.ron",
        "version-1-traffic.ron",
        "version-1-uncertain.ron",
        "version-1-identified.ron",
        "version-1-snapshots.ron",
    ]
    .map(|file| format!("{}/tests/formats/{file}", env!("CARGO_MANIFEST_DIR")));
    for name in EXAMPLES.iter().map(|example| example.name).chain(frozen.iter().map(String::as_str))
    {
        let mut user = User::with_example(name);
        let before = user.document().clone();
        let names = |kind| before.names(kind).into_iter();
        let places = (names(Named::Measurement)
            .map(Place::Measurement)
            .chain(names(Named::Input).map(Place::Input)))
        .chain(
            names(Named::Sensor)
                .map(Place::Sensor)
                .chain(names(Named::Supplement).map(Place::Supplement)),
        );
        let traffic = [Named::Vehicle, Named::Road, Named::Lane, Named::Crossing]
            .into_iter()
            .flat_map(|kind| names(kind).map(move |name| Place::Traffic(kind, name)));
        let views = places
            .chain(traffic)
            .chain([Place::Notes, Place::Structure])
            .map(|place| (place, None));
        for (place, study) in
            names(Named::Study).map(|study| (Place::Results, Some(study))).chain(views)
        {
            let workspace = user.window.state_mut().as_mut().unwrap().workspace.as_mut().unwrap();
            (workspace.place, workspace.study) = (place, study);
            user.settle();
        }
        for table in [
            "Nodes",
            "Members",
            "Supports",
            "Masses",
            "Springs",
            "Dashpots",
            "Plates",
            "Matrices",
            "Materials",
            "Sections",
        ]
        .iter()
        .filter(|_| before.structure.frame().is_some())
        {
            user.click(&format!("Table of {table}"));
        }
        assert_eq!(*user.document(), before, "{name}");
    }
}

#[test]
fn a_truck_is_driven_over_a_new_bridge_paused_and_kept_as_a_measurement() {
    let mut user = User::new();
    for label in ["Start from a structure", "Girder bridge", "Create", "Add a study", "Crossing"] {
        user.click(label);
    }
    user.click("Step");
    user.wait_until(|user| user.iteration() == Some(0));
    user.click("Step");
    user.wait_until(|user| user.iteration() == Some(1));
    assert!(user.workspace().shown().unwrap().animations["pass"].samples() < 50);
    user.run_to_the_end();
    assert!(
        (1.0..1.2).contains(&user.workspace().shown().unwrap().metric("daf.deflection").unwrap())
    );
    user.click("Keep as a measurement");
    user.click("Show fit");
    assert!(user.workspace().shown().unwrap().error.unwrap() < 2e-3);
}

#[test]
fn an_open_question_is_asked_and_unsaved_work_survives_a_crash() {
    let mut user = User::new();
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("rig.txt");
    let store = folder.path().join("recovery");
    std::fs::write(&file, "time\tx\n0\t1.5\n2\t2.5\n4\t1\n6\t0\n").unwrap();
    user.window.state_mut().as_mut().unwrap().recovery = recovery::Recovery::new(&store);
    user.click("Start from a measurement…");
    user.fill(&[("Path", file.to_str().unwrap())]);
    user.click("ms");
    assert!(user.says("4 samples at 500 Hz"));
    let work = user.document().clone();
    let archives = || {
        store
            .read_dir()
            .unwrap()
            .flatten()
            .map(|entry| entry.path())
            .filter(|path| path.extension() == Some("zip".as_ref()))
            .collect::<Vec<_>>()
    };
    user.wait_until(|_| {
        archives().iter().any(|path| crate::Project::open(path).unwrap().document == work)
    });
    assert!(recovery::Recovery::new(&store).unwrap().orphans.is_empty());
    drop(user);
    let mut user = User::new();
    user.window.state_mut().as_mut().unwrap().recovery = recovery::Recovery::new(&store);
    user.settle();
    user.click("Recover it");
    assert!(*user.document() == work && user.workspace().is_unsaved());
    user.press(Modifiers::COMMAND, Key::S);
    user.fill(&[("Path", folder.path().join("safe").to_str().unwrap())]);
    user.wait_until(|_| archives().is_empty());
    user.click("File");
    user.click("Pack with its data…");
    user.fill(&[("Path", folder.path().join("packed").to_str().unwrap())]);
    assert_eq!(
        crate::Project::open(&folder.path().join("packed.zip")).unwrap().attachments.len(),
        1
    );
}

#[test]
fn a_first_look_leads_from_a_file_to_a_fit_in_five_actions() {
    let mut user = User::new();
    let file = concat!(env!("CARGO_MANIFEST_DIR"), "/projects/data/concrete-beam.csv");
    user.window.state_mut().as_mut().unwrap().files.load(file.into(), false);
    user.act(|_| {});
    ["First look", "Show amplitude", "Make this mode the model, with Masing friction"]
        .into_iter()
        .for_each(|label| user.click(label));
    user.press(Modifiers::NONE, Key::F5);
    user.wait_until(|user| user.workspace().current_result().is_some());
    assert!(user.actions == 5 && user.workspace().current_result().unwrap().error.unwrap() < 0.1);
    for study in ["spectra", "modes"] {
        user.click(&format!("Show {study}"));
        assert!(user.workspace().problem().is_none());
    }
}

#[test]
fn a_measurement_is_identified_in_two_actions_and_its_model_can_be_kept() {
    let mut user = User::new();
    let record = Path::new(env!("CARGO_MANIFEST_DIR")).join("projects/data/phone-ruler.csv");
    user.act(|window| window.state_mut().as_mut().unwrap().files.load(record, false));
    user.click("Identify");
    user.wait_until(|user| user.workspace().run.is_none());
    assert_eq!(user.actions, 2);
    user.window.get_by_label_contains(
        "One mode at 3.200 Hz, with 0.6\u{a0}% viscous damping. Dry friction",
    );
    user.click("Keep this model as the project");
    assert_eq!(user.document().names(Named::Window), ["decay1", "decay2"]);
    assert_eq!(user.document().names(Named::Supplement), ["coulomb"]);
    assert!(user.workspace().problem().is_none());
}

#[test]
fn a_role_that_the_record_does_not_tell_is_asked_for() {
    let folder = tempfile::tempdir().unwrap();
    let channel = |(name, seed)| {
        let white = crate::math::normal_draws(&mut crate::math::seeded(seed), 3000);
        let band = crate::signal::filter::Band { from: Some(3.0), to: Some(12.0) };
        crate::signal::Channel::new(name, "g", band.apply(&white, 0.01))
    };
    let record = folder.path().join("record.csv");
    std::fs::write(&record, crate::formats::write_csv(&[("p", 1), ("q", 2)].map(channel), 0.01))
        .unwrap();
    let mut user = User::new();
    user.act(|window| window.state_mut().as_mut().unwrap().files.load(record, false));
    user.click("Identify");
    user.wait_until(|user| user.workspace().run.is_none());
    user.click("p is the base's motion");
    user.wait_until(|user| user.workspace().run.is_none());
    user.window.get_by_label_contains("do not follow the input");
}
