//! Reference pictures, in `tests/snapshots`. After an intended change, run the tests with
//! `UPDATE_SNAPSHOTS=1` and look at the new ones.

use super::*;
use egui::Theme;

impl User {
    /// Another system's maths library may round a last digit otherwise, so only Linux compares.
    #[track_caller]
    fn compare_with_picture(&mut self, name: &str) {
        self.window.remove_cursor();
        self.settle();
        self.window.run_steps(4);
        self.check_print();
        let lines = print::lines(self.window.output());
        // How long a run took depends on the machine.
        if let Some(line) = lines.iter().find(|line| line.text.starts_with("Converged")) {
            self.window.mask(line.rect.with_max_x(640.0).expand(4.0));
        }
        if cfg!(all(target_os = "linux", target_arch = "x86_64")) {
            // Enough for a digit or two, and less than a word.
            let options =
                egui_kittest::SnapshotOptions::new().threshold(40.0).max_failed_pixels(150);
            self.window.snapshot_options(name, &options);
        }
    }

    fn in_light(self) -> Self {
        self.window.ctx.set_theme(Theme::Light);
        self
    }
}

#[test]
fn the_start_page_and_the_templates() {
    let mut user = User::new().in_light();
    user.compare_with_picture("start");
    user.click("Start from a structure");
    user.click("Chain or storeys");
    user.compare_with_picture("template");
}

#[test]
fn a_beam_from_its_measurement_to_its_fit() {
    let mut user = User::with_example("jointed-beam");
    user.click("Show test");
    user.compare_with_picture("measurement");
    user.click("Show Frame");
    user.compare_with_picture("editor");
    user.click("Show joint");
    user.compare_with_picture("supplement");
    user.click("Show fit");
    user.click_text("Spectrum");
    user.compare_with_picture("misfit");
    user.click("Add a study");
    user.compare_with_picture("studies");
    user.press(Modifiers::NONE, Key::Escape);
    user.run_to_the_end();
    user.click("All");
    user.click_text("Envelopes");
    user.compare_with_picture("fit");
}

#[test]
fn a_lecture() {
    let mut user = User::with_example("lesson-memory").in_light();
    user.press(Modifiers::NONE, Key::F9);
    user.compare_with_picture("lecture");
}

#[test]
fn an_identification() {
    let mut user = User::with_example("phone-ruler").in_light();
    user.run_to_the_end();
    user.compare_with_picture("identify");
}

#[test]
fn a_first_look() {
    let mut user = User::with_example("concrete-beam");
    for study in ["spectra", "modes", "amplitude"] {
        user.click(&format!("Show {study}"));
        user.compare_with_picture(study);
    }
}

#[test]
fn a_truck_on_a_bridge() {
    let mut user = User::with_example("two-span-truck").in_light();
    user.compare_with_picture("crossing");
    user.load("truck-3d");
    user.click("Show Vehicle truck");
    user.compare_with_picture("vehicle");
}

#[test]
fn a_drop_test_before_it_is_run() {
    User::with_example("drop-test").compare_with_picture("drop-test");
}

#[test]
fn laws_inside_a_chain() {
    let chain = r#"(version: 1,
        structure: Frame(geometry: Line, nodes: [(x: 0), (x: 1), (x: 2)], supports: [(node: 0, fixed: [X])],
            masses: [(node: 1, mass: 12), (node: 2, mass: 9)],
            springs: [(on: Between(0, 1, X), stiffness: 3e4), (on: Between(1, 2, X), stiffness: 2e4)]),
        inputs: {"shaker": (acts: Load(Node(1, X)))},
        sensors: {"floor": (on: Node(1, X)), "roof": (on: Node(2, X))},
        supplements: {
            "brace": Law(on: Node(1, X), law: Viscous(damping: 50)),
            "storey": Law(on: Between(0, 1, X), law: Masing(stiffness: 1e4, mean_slip: 1e-3))})"#;
    compare_structure("chain", chain, "Frame");
}

#[test]
fn laws_at_the_points_of_modes() {
    let modes = r#"(version: 1,
        structure: Modes([(frequency: 10, shape: {"root": 0.2, "mid": 1, "tip": 2}),
            (frequency: 60, shape: {"root": -1, "mid": -1, "tip": 1})]),
        inputs: {"hammer": (acts: Load(Point("tip")))},
        sensors: {"mid": (on: Point("mid")), "tip": (on: Point("tip"))},
        supplements: {
            "damper": Law(on: Point("tip"), law: Viscous(damping: 1)),
            "joint": Law(on: Across("root", "mid"), law: Masing(stiffness: 1e3, mean_slip: 1e-3)),
            "modal": Law(on: Mode(2), law: Viscous(damping: 1))})"#;
    compare_structure("points", modes, "Typed-in modes");
}

/// `entry` is what the outline calls the structure of the project with this `text`.
fn compare_structure(name: &str, text: &str, entry: &str) {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join(format!("{name}.ron"));
    std::fs::write(&file, text).unwrap();
    let mut user = User::with_example(file.to_str().unwrap());
    user.click(&format!("Show {entry}"));
    user.compare_with_picture(name);
}

#[test]
fn the_frequency_domain() {
    let mut user = User::with_example("friction-oscillator").in_light();
    user.click("Show levels");
    user.compare_with_picture("resonance");
    user.load("hammer-test");
    user.compare_with_picture("hammer");
}
