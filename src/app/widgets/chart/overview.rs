//! The overview strip: the whole record, and the part of it that is in view.

use super::{TimeView, wheel_zoom};
use crate::app::theme;
use crate::outcome::Series;
use crate::signal::envelope::Extremes;
use egui::{Color32, CursorIcon, Rect, Response, Sense, Stroke, StrokeKind, Ui, pos2, vec2};

const HEIGHT: f32 = 22.0;
/// So near to an edge of the part in view, a drag moves that edge.
const REACH: f32 = 5.0;

#[derive(Clone, Copy)]
enum Grip {
    /// The other edge stays at this time.
    Edge(f64),
    Middle,
}

pub fn overview(ui: &mut Ui, view: &mut TimeView, signal: &Series, colour: Color32) {
    let row = vec2(ui.available_width(), HEIGHT);
    ui.allocate_ui_with_layout(row, egui::Layout::right_to_left(egui::Align::Center), |ui| {
        ui.spacing_mut().item_spacing.x = 3.0;
        if ui.small_button("All").on_hover_text("Show the whole record").clicked() {
            view.show_all();
        }
        if ui.small_button("10 cycles").on_hover_text("Show where most happens").clicked() {
            view.show_busiest(signal);
        }
        let (rect, response) =
            ui.allocate_exact_size(vec2(ui.available_width(), HEIGHT), Sense::click_and_drag());
        use_pointer(ui, view, rect, &response.accessible_name("Overview"));
        paint(ui, view, rect, signal, colour);
    });
}

fn place_of(view: &TimeView, rect: Rect, time: f64) -> f32 {
    let [first, last] = view.whole();
    rect.left() + rect.width() * ((time - first) / (last - first).max(f64::MIN_POSITIVE)) as f32
}

fn time_at(view: &TimeView, rect: Rect, place: f32) -> f64 {
    let [first, last] = view.whole();
    first + (last - first) * f64::from(((place - rect.left()) / rect.width()).clamp(0.0, 1.0))
}

fn grip_at(view: &TimeView, rect: Rect, place: f32) -> Grip {
    let [from, to] = view.span();
    let [left, right] = [from, to].map(|time| place_of(view, rect, time));
    match place {
        _ if right - left < 3.0 * REACH => Grip::Middle,
        _ if (place - left).abs() < REACH => Grip::Edge(to),
        _ if (place - right).abs() < REACH => Grip::Edge(from),
        // With all of it in view there is nothing to shift, so a drag marks a part.
        _ if view.span() == view.whole() => Grip::Edge(time_at(view, rect, place)),
        _ => Grip::Middle,
    }
}

fn use_pointer(ui: &Ui, view: &mut TimeView, rect: Rect, response: &Response) {
    let Some(pointer) = response.interact_pointer_pos().or(response.hover_pos()) else { return };
    let time = time_at(view, rect, pointer.x);
    let mut grip = grip_at(view, rect, pointer.x);
    if response.drag_started() {
        let origin = ui.input(|input| input.pointer.press_origin()).unwrap_or(pointer);
        let taken = grip_at(view, rect, origin.x);
        ui.data_mut(|data| data.insert_temp(response.id, taken));
    }
    if response.dragged() {
        grip = ui.data(|data| data.get_temp(response.id)).unwrap_or(grip);
        match grip {
            Grip::Edge(other) => view.show([other.min(time), other.max(time)]),
            Grip::Middle => view.centre_on(time),
        }
    } else if response.clicked() {
        view.centre_on(time);
    } else if wheel_zoom(ui.ctx()) != 1.0 {
        let [from, to] = view.span();
        view.zoom(wheel_zoom(ui.ctx()).into(), from.midpoint(to));
    }
    ui.ctx().set_cursor_icon(match grip {
        Grip::Edge(_) => CursorIcon::ResizeHorizontal,
        Grip::Middle => CursorIcon::Grab,
    });
}

fn paint(ui: &Ui, view: &TimeView, rect: Rect, signal: &Series, colour: Color32) {
    let painter = ui.painter_at(rect);
    painter.rect_filled(rect, 2, ui.visuals().extreme_bg_color);
    let Extremes { min, max } = signal.y.extremes();
    let height_of = |value: f64| {
        let share = if max > min { (value - min) / (max - min) } else { 0.5 };
        rect.bottom() - 1.0 - (rect.height() - 2.0) * share as f32
    };
    let mut columns = egui::Mesh::default();
    for column in 0..rect.width() as usize {
        let left = rect.left() + column as f32;
        let samples = signal.samples_within([left, left + 1.0].map(|x| time_at(view, rect, x)));
        let swing = signal.y.extremes_in(samples.start.saturating_sub(1)..samples.end);
        if !swing.is_empty() && samples.start < signal.y.len() {
            let corners = [
                pos2(left, height_of(swing.max) - 0.75),
                pos2(left + 1.0, height_of(swing.min) + 0.75),
            ];
            columns.add_colored_rect(corners.into(), colour.gamma_multiply(0.75));
        }
    }
    painter.add(columns);
    let [left, right] = view.span().map(|time| place_of(view, rect, time));
    let shown = Rect::from_x_y_ranges(left..=right.max(left + 3.0), rect.y_range());
    let edge = Stroke::new(1.2, ui.visuals().strong_text_color());
    painter.rect(shown, 2, theme::accent(ui).gamma_multiply(0.14), edge, StrokeKind::Inside);
}
