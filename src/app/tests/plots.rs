//! Moving about in the plots, and tuning by hand.

use super::*;

impl User {
    /// The time and the values that the readout gives at this share of the response's width and height.
    fn readout(&mut self, across: f32, down: f32) -> Vec<String> {
        let plot = self.response().lerp_inside([across, down]);
        self.window.hover_at(plot);
        self.window.run_steps(3);
        let lines = print::lines(self.window.output());
        let first = lines.iter().position(|line| line.text.starts_with("at ")).unwrap();
        lines[first..][..3].iter().map(|line| line.text.clone()).collect()
    }

    fn response(&self) -> egui::Rect {
        let plots = self.window.get_all_by_label_contains(" against time").map(|plot| plot.rect());
        plots.min_by(|a, b| a.top().total_cmp(&b.top())).unwrap()
    }

    fn seconds_in_view(&mut self) -> f64 {
        let [left, right] = [0.25, 0.75].map(|across| {
            let time = &self.readout(across, 0.5)[0]["at ".len()..];
            crate::signal::notation::parse_quantity(time, "s").unwrap()
        });
        2.0 * (right - left)
    }

    fn turn_wheel(&mut self, points: f32) {
        self.window.hover_at(self.response().center());
        self.window.event(Event::MouseWheel {
            unit: egui::MouseWheelUnit::Point,
            delta: egui::vec2(0.0, points),
            phase: egui::TouchPhase::Move,
            source: egui::MouseWheelSource::Unknown,
            modifiers: Modifiers::NONE,
        });
        self.window.run_steps(20);
    }

    fn value(&self, parameter: &str) -> f64 {
        self.document().parameters[parameter].value
    }
}

#[test]
fn a_record_opens_on_ten_cycles_and_the_readout_ignores_the_pointers_height() {
    // It swings at 10 Hz for 10 s.
    let mut user = User::with_example("lesson-decay");
    let opened = user.seconds_in_view();
    let frequency = user.workspace().live.valid_modes().unwrap().frequencies[0];
    assert!((8.0..13.0).contains(&(opened * frequency)), "{opened} s at {frequency} Hz");
    assert_eq!(user.readout(0.4, 0.1)[..2], user.readout(0.4, 0.9)[..2]);
    user.turn_wheel(150.0);
    assert!(user.seconds_in_view() < 0.6 * opened);
    user.click("All");
    assert!((user.seconds_in_view() - 10.0).abs() < 0.2);
}

#[test]
fn the_next_project_does_not_open_on_the_zoom_of_the_last() {
    let fresh = User::with_example("masing-decay").readout(0.5, 0.5);
    let mut user = User::with_example("jointed-beam");
    user.turn_wheel(400.0);
    user.click("All");
    user.turn_wheel(400.0);
    user.load("masing-decay");
    assert_eq!(user.readout(0.5, 0.5), fresh);
}

#[test]
fn keys_and_a_narrowed_slider_move_a_value_finely() {
    let mut user = User::with_example("masing-decay");
    let change = |user: &mut User, action: &dyn Fn(&mut User)| {
        let before = user.value("k1");
        action(user);
        (user.value("k1") / before).ln()
    };
    let drag = |user: &mut User| user.drag_across("Slider of k1", 0.4, 0.55);
    let coarse = change(&mut user, &drag);
    let key = change(&mut user, &|user| user.press(Modifiers::NONE, Key::ArrowRight));
    let fine_key = change(&mut user, &|user| user.press(Modifiers::SHIFT, Key::ArrowLeft));
    assert!(0.0 < key && key < 0.005 && (key / fine_key + 20.0).abs() < 1e-6, "{key} {fine_key}");
    let nudge = |user: &mut User| {
        let middle = user.window.get_by_label("Slider of k1").rect().center();
        user.drag(middle, middle + egui::vec2(3.0, 0.0));
    };
    user.fill(&[("Value of k1", "0.3")]);
    let nudged = change(&mut user, &nudge);
    assert!(0.0 < nudged && nudged < 0.5 * coarse, "{nudged}");
    assert_eq!(change(&mut user, &|user| user.click("Narrow the slider of k1")), 0.0);
    let narrowed = change(&mut user, &drag);
    assert!((coarse / narrowed - 5.0).abs() < 0.5, "{coarse} {narrowed}");
}

#[test]
fn the_readout_of_a_spectrum_gives_its_curves() {
    let mut user = User::with_example("jointed-beam");
    user.click_text("Spectrum");
    let plot = user.window.get_by_label_contains(" against frequency").rect();
    user.window.hover_at(plot.lerp_inside([0.9, 0.02]));
    user.window.run_steps(4);
    let lines = print::lines(user.window.output());
    // The pointer is above the highest peak, and both curves lie decades below that.
    for curve in ["measured  ", "model  "] {
        let line = lines.iter().find(|line| line.text.starts_with(curve)).unwrap();
        assert!(line.text.ends_with(" mm/s²/√Hz"), "{}", line.text);
    }
}

#[test]
fn a_curve_through_uneven_points_is_read_on_its_line_and_a_loop_is_no_curve() {
    use crate::outcome::{Series, Tone};
    let sweep = Series::through("", Tone::Model, [[10.0, 1.0], [20.0, 2.0], [40.0, 0.0]]);
    assert!(sweep.is_curve());
    let values = [5.0, 15.0, 30.0, 45.0].map(|speed| sweep.value_at(speed));
    assert_eq!(values, [None, Some(1.5), Some(1.0), None]);
    assert!(!Series::through("", Tone::Model, [[0.0, 0.0], [1.0, 1.0], [0.0, 2.0]]).is_curve());
}
