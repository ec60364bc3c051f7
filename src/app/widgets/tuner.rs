//! A slider for tuning by hand: fine dragging, arrow keys, a range that narrows, and the standard error.

use super::{icon_button, project_id};
use crate::app::theme;
use crate::outcome::Tone;
use crate::project::Usage;
use crate::signal::notation::engineering;
use egui::{Color32, Key, Rect, Response, Sense, Stroke, Ui, WidgetInfo, pos2, vec2};

/// At its widest, a log slider reaches this factor to each side.
const SPREAD: f64 = 10.0;
/// Each narrowing divides the range by this.
const NARROWING: f64 = 5.0;
const MOST_NARROWINGS: i32 = 5;
/// Shift slows a drag and a key by this.
const FINE: f64 = 20.0;
/// An arrow key moves the handle by this share of the rail.
const KEY_STEP: f64 = 1e-3;
const HANDLE: f32 = 6.0;
const HEIGHT: f32 = 16.0;

pub struct Tuner<'a> {
    pub name: &'a str,
    pub usage: &'a Usage,
    /// The value that the last fit found, and its standard error.
    pub fitted: Option<[f64; 2]>,
}

#[derive(Clone, Copy)]
struct Rail {
    ends: [f64; 2],
    logarithmic: bool,
    narrowings: i32,
}

impl Rail {
    fn around(value: f64, usage: &Usage, narrowings: i32) -> Self {
        let ends = usage.range_around(value, SPREAD);
        let widest = Self { ends, logarithmic: usage.logarithmic, narrowings };
        let place = widest.share_of(value);
        let narrowed =
            |end: f64| widest.value_at(place + (end - place) / NARROWING.powi(narrowings));
        if narrowings == 0 { widest } else { Self { ends: [0.0, 1.0].map(narrowed), ..widest } }
    }

    fn share_of(&self, value: f64) -> f64 {
        let [from, to] = self.ends;
        let share = match self.logarithmic {
            true => (value.max(f64::MIN_POSITIVE) / from).ln() / (to / from).ln(),
            false => (value - from) / (to - from),
        };
        if share.is_nan() { 0.5 } else { share }
    }

    fn value_at(&self, share: f64) -> f64 {
        let [from, to] = self.ends;
        if self.logarithmic { from * (to / from).powf(share) } else { from + (to - from) * share }
    }

    /// It stays put while the value is well inside it, and moves once the handle is let go at an end.
    fn suits(&self, value: f64, usage: &Usage, is_dragged: bool) -> bool {
        let [from, to] = self.ends;
        let share = self.share_of(value);
        let is_inside = (share > 1e-9 || from == usage.lower)
            && (share < 1.0 - 1e-9 || to == usage.upper)
            && (from..=to).contains(&value);
        let resolves = self.logarithmic || value == 0.0 || value.abs() > 1e-3 * (to - from);
        from >= usage.lower
            && to <= usage.upper
            && (is_dragged || (is_inside && resolves && self.logarithmic == usage.logarithmic))
    }
}

impl Tuner<'_> {
    /// It leaves `spare` points free on its right. Gives the new value, and the range once that is narrowed.
    pub fn show(&self, ui: &mut Ui, value: f64, spare: f32) -> (Option<f64>, Option<String>) {
        let Self { name, usage, .. } = *self;
        let size = vec2((ui.available_width() - spare - 36.0).max(40.0), HEIGHT);
        let (rect, response) = ui.allocate_exact_size(size, Sense::click_and_drag());
        let id = project_id(ui.ctx(), ("rail", name));
        let kept: Option<Rail> = ui.data(|data| data.get_temp(id));
        let mut narrowings = kept.map_or(0, |rail| rail.narrowings);
        ui.scope(|ui| {
            ui.spacing_mut().item_spacing.x = 0.0;
            ui.spacing_mut().button_padding.x = 4.0;
            narrowings += i32::from(icon_button(ui, "⊕", &format!("Narrow the slider of {name}")));
            ui.add_enabled_ui(narrowings > 0, |ui| {
                narrowings -=
                    i32::from(icon_button(ui, "⊖", &format!("Widen the slider of {name}")))
            });
        });
        let narrowings = narrowings.clamp(0, MOST_NARROWINGS);
        let rail = kept
            .filter(|rail| {
                rail.narrowings == narrowings
                    && rail.suits(value, usage, response.is_pointer_button_down_on())
            })
            .unwrap_or_else(|| Rail::around(value, usage, narrowings));
        ui.data_mut(|data| data.insert_temp(id, rail));
        let track = rect.shrink2(vec2(HANDLE, 0.0));
        let moved = moved_to(ui, &response, track, rail.share_of(value))
            .map(|share| rail.value_at(share.clamp(0.0, 1.0)))
            .filter(|&new| usage.domain.contains(new));
        self.paint(ui, &response, track, &rail, moved.unwrap_or(value));
        response.widget_info(|| WidgetInfo::slider(true, value, format!("Slider of {name}")));
        response
            .on_hover_text("Drag with Shift for fine steps, or click it and use the arrow keys");
        let [from, to] =
            rail.ends.map(|end| engineering(end, &usage.unit, 3 + narrowings as usize));
        (moved, (narrowings > 0).then(|| format!("{from} to {to}")))
    }

    fn paint(&self, ui: &Ui, response: &Response, track: Rect, rail: &Rail, value: f64) {
        let painter = ui.painter();
        let place =
            |value: f64| track.left() + track.width() * rail.share_of(value).clamp(0.0, 1.0) as f32;
        let y = track.center().y;
        let bar =
            |from: f32, to: f32, half: f32| Rect::from_x_y_ranges(from..=to, y - half..=y + half);
        painter.rect_filled(
            bar(track.left(), track.right(), 2.0),
            2,
            ui.visuals().widgets.inactive.bg_fill,
        );
        let colour = theme::colour(ui, Tone::Model);
        if let Some([fitted, error]) =
            self.fitted.filter(|found| (0.0..=1.0).contains(&rail.share_of(found[0])))
        {
            let [left, right] = [fitted - error, fitted + error].map(place);
            painter.rect_filled(
                bar(left - 0.5, right + 0.5, 0.5 * HEIGHT),
                1,
                colour.gamma_multiply(0.35),
            );
            painter.vline(place(fitted), track.y_range(), Stroke::new(1.0, colour));
        }
        let is_live = response.has_focus() || response.hovered() || response.dragged();
        let edge = Stroke::new(
            1.5,
            if is_live { ui.visuals().strong_text_color() } else { Color32::TRANSPARENT },
        );
        painter.circle(pos2(place(value), y), HANDLE - 1.0, theme::accent(ui), edge);
    }
}

/// The handle's new share of the rail. A drag moves it from where it is, so taking hold of it changes nothing.
fn moved_to(ui: &Ui, response: &Response, track: Rect, share: f64) -> Option<f64> {
    if response.clicked() || response.drag_started() {
        response.request_focus();
    }
    let gain = if ui.input(|input| input.modifiers.shift) { FINE.recip() } else { 1.0 };
    // A drag only begins after some points, which would swallow the finest moves.
    let is_held =
        response.is_pointer_button_down_on() && !ui.input(|input| input.pointer.any_pressed());
    let moved = if is_held { ui.input(|input| input.pointer.delta().x) } else { 0.0 };
    let mut shift = f64::from(moved / track.width());
    if response.has_focus() {
        let filter = egui::EventFilter { horizontal_arrows: true, ..Default::default() };
        ui.memory_mut(|memory| memory.set_focus_lock_filter(response.id, filter));
        let [left, right] =
            [Key::ArrowLeft, Key::ArrowRight].map(|key| ui.input(|input| input.num_presses(key)));
        shift += KEY_STEP * (right as f64 - left as f64);
    }
    let pointed = response
        .interact_pointer_pos()
        .map(|pointer| f64::from((pointer.x - track.left()) / track.width()));
    match pointed {
        Some(pointed)
            if response.clicked()
                && (pointed - share).abs() > f64::from(HANDLE / track.width()) =>
        {
            Some(pointed)
        }
        _ => (shift != 0.0).then_some(share + gain * shift),
    }
}
