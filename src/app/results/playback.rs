//! Playing a record back: the playhead, and its speed.

use super::tile::Tile;
use super::viewer::Viewer;
use crate::app::widgets::choice;
use crate::outcome::Figure;
use egui::Ui;

/// Unless a speed is chosen, the stretch in view takes about this many seconds.
const SECONDS_A_VIEW: f64 = 8.0;

/// From a ten-thousandth of the true speed to a hundred times that speed, by 1, 2 and 5.
fn speeds() -> impl Iterator<Item = f64> {
    (-4..2)
        .flat_map(|power| {
            [1.0, 2.0, 5.0].map(|step| format!("{step}e{power}").parse().unwrap_or(1.0))
        })
        .chain([100.0])
}

/// The one of the list at which so many `seconds` of a record take nearest to the usual time.
fn suiting_speed(seconds: f64) -> f64 {
    let distance = |speed: &f64| (seconds / speed / SECONDS_A_VIEW).ln().abs();
    speeds().min_by(|a, b| distance(a).total_cmp(&distance(b))).unwrap_or(1.0)
}

/// The view follows the playhead through the record of this `response`.
pub fn show(ui: &mut Ui, viewer: &mut Viewer, response: &Figure) {
    let [first, last] = viewer.time_view(response).whole();
    let [from, to] = viewer.time_view(response).span();
    let (symbol, name) =
        if viewer.playing { ("❚❚", "Hold the motion") } else { ("▶", "Play the motion") };
    let mut time = viewer.playhead.unwrap_or(from).clamp(first, last);
    if ui.button(symbol).on_hover_text(name).accessible_name(name).clicked() {
        viewer.playing ^= true;
        viewer.wanted_beside = Some(Tile::Structure);
        if !(from..=to).contains(&time) {
            time = from;
        }
    }
    ui.spacing_mut().slider_width = 90.0;
    let slider = egui::Slider::new(&mut time, first..=last).show_value(false).smart_aim(false);
    let is_moved = ui.add(slider).accessible_name("Time").changed();
    let mut speed = viewer.speed.unwrap_or(suiting_speed(to - from));
    if choice(
        ui,
        "Playback speed",
        76.0,
        &mut speed,
        speeds().map(|speed| (speed, format!("×{speed}"))),
    ) {
        viewer.speed = Some(speed);
    }
    if viewer.playing {
        time += f64::from(ui.input(|input| input.stable_dt.min(0.1))) * speed;
        ui.ctx().request_repaint();
    }
    if is_moved || viewer.playing {
        let time = if time > last { first } else { time };
        viewer.playhead = Some(time);
        if !(from..=to).contains(&time) {
            viewer.time_view(response).shift(time - from);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_usual_stretch_plays_in_five_to_thirteen_seconds() {
        for seconds in [0.002, 0.11, 0.8, 2.7, 40.0, 600.0] {
            assert!((5.0..13.0).contains(&(seconds / suiting_speed(seconds))), "{seconds}");
        }
    }
}
