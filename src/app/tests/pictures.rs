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
