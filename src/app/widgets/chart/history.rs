//! Signals over time. The wheel zooms time alone, and the other axis fits what is in view.

use super::{BACKDROP, Chart, Navigation, Pen, Ruler, TimeView, backdrop_opacity, wheel_zoom};
use crate::outcome::{Axis, Series, Style};
use crate::signal::envelope::Extremes;
use crate::signal::notation::engineering;
use egui::text::LayoutJob;
use egui::{Color32, FontId, Id, PointerButton, Rect, Stroke, TextFormat, Ui, pos2, vec2};
use egui_plot::{PlotResponse, PlotTransform};

pub struct Curve<'a> {
    pub series: &'a Series,
    pub colour: Color32,
    /// Whether the others are compared with it.
    pub is_backdrop: bool,
}

pub struct History<'a> {
    pub id: Id,
    pub y: &'a Axis,
    pub curves: &'a [Curve<'a>],
    pub logarithmic: bool,
    /// False where a drag with the left button means something else.
    pub pans: bool,
}

impl History<'_> {
    /// `more` draws over the curves.
    pub fn show<R>(
        &self,
        ui: &mut Ui,
        view: &mut TimeView,
        more: impl FnOnce(&mut Pen) -> R,
    ) -> PlotResponse<R> {
        let [min, max] = view.span();
        let y = Ruler::new(self.y, self.heights(view.span())).log_if(self.logarithmic, 4.0);
        let x = Ruler::new(&Axis::time(), Extremes { min, max });
        let chart = Chart { navigation: Navigation::Fixed, ..Chart::new(self.id, x, y) };
        let opacity = backdrop_opacity(ui);
        let shown = chart.show(ui, |pen| {
            for &Curve { series, colour, is_backdrop } in self.curves {
                match (is_backdrop, self.curves.len()) {
                    _ if series.style == Style::Dashed => pen.draw("", series, colour),
                    (_, 1) => pen.backdrop(series, colour, 1.2),
                    (true, _) => pen.backdrop(series, colour.gamma_multiply(opacity), BACKDROP),
                    (false, _) => pen.outline(series, colour),
                }
            }
            more(pen)
        });
        self.use_pointer(ui, view, &shown);
        if let Some((owner, time)) = view.cursor {
            self.paint_cursor(ui, &chart.y, &shown.transform, time, owner == self.id);
        }
        shown
    }

    /// A model that runs away does not get to squeeze the measurement out of view.
    fn heights(&self, span: [f64; 2]) -> Extremes {
        let in_view =
            |Curve { series, .. }: &Curve| series.y.extremes_in(series.samples_within(span));
        let all = self.curves.iter().map(in_view).fold(Extremes::NONE, Extremes::join);
        match self.curves.iter().find(|curve| curve.is_backdrop).map(in_view) {
            Some(Extremes { min, max }) if min < max => {
                Extremes { min: all.min.max(2.0 * min - max), max: all.max.min(2.0 * max - min) }
            }
            _ => all,
        }
    }

    fn use_pointer<R>(&self, ui: &Ui, view: &mut TimeView, shown: &PlotResponse<R>) {
        let PlotResponse { response, transform, .. } = shown;
        let before = (view.span(), view.cursor);
        let seconds_in = |points: f32| -f64::from(points) * transform.dvalue_dpos()[0];
        view.cursor.take_if(|cursor| cursor.0 == self.id);
        if let Some(pointer) = response.hover_pos() {
            let time = transform.value_from_position(pointer).x;
            view.cursor = Some((self.id, time));
            let sideways = ui.input(|input| input.smooth_scroll_delta.x);
            if wheel_zoom(ui.ctx()) != 1.0 || sideways != 0.0 {
                view.zoom(wheel_zoom(ui.ctx()).into(), time);
                view.shift(seconds_in(sideways));
            }
        }
        if response.dragged() && (self.pans || !response.dragged_by(PointerButton::Primary)) {
            view.shift(seconds_in(response.drag_delta().x));
        }
        if response.double_clicked() {
            view.show_all();
        }
        if (view.span(), view.cursor) != before {
            ui.ctx().request_repaint();
        }
    }

    /// A line at the time, and a dot on each curve. The plot under the pointer also gives their values.
    fn paint_cursor(
        &self,
        ui: &Ui,
        y: &Ruler,
        transform: &PlotTransform,
        time: f64,
        has_readout: bool,
    ) {
        let frame = *transform.frame();
        let painter = ui.painter_at(frame);
        let x = transform.position_from_point_x(time);
        painter.vline(x, frame.y_range(), Stroke::new(1.0, ui.visuals().weak_text_color()));
        let mut readout = LayoutJob::default();
        let mut write = |line: String, colour| {
            readout.append(&line, 0.0, TextFormat::simple(FontId::proportional(12.0), colour))
        };
        let [from, to] = [transform.bounds().min()[0], transform.bounds().max()[0]];
        let digits = 4 + (time.abs() / (to - from)).log10().max(0.0) as usize;
        let sampled = self.curves.first().and_then(|curve| curve.series.nearest(time));
        let at = engineering(sampled.map_or(time, |point| point[0]), "s", digits);
        write(format!("at {at}"), ui.visuals().text_color());
        for Curve { series, colour, .. } in
            self.curves.iter().filter(|curve| !curve.series.name.is_empty())
        {
            let Some([time, value]) = series.nearest(time) else { continue };
            write(format!("\n{}  {}", series.name, engineering(value, &self.y.unit, 4)), *colour);
            if value.is_finite() {
                painter.circle_filled(
                    transform.position_from_point(&[time, y.place(value)].into()),
                    3.5,
                    *colour,
                );
            }
        }
        if has_readout {
            let text = painter.layout_job(readout);
            let left = if x > frame.center().x { x - 12.0 - text.size().x } else { x + 12.0 };
            let place = Rect::from_min_size(pos2(left, frame.top() + 5.0), text.size());
            painter.rect_filled(
                place.expand2(vec2(5.0, 3.0)),
                3,
                ui.visuals().window_fill.gamma_multiply(0.92),
            );
            painter.galley(place.min, text, ui.visuals().text_color());
        }
    }
}
