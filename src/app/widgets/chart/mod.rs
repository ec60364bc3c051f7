//! The one plot: named axes with units and prefixes, log scales, a readout, and long series
//! reduced to what the screen can show.

mod figure;
mod history;
mod overview;
mod pen;
mod ruler;
mod time_view;

pub use figure::{figure, legend};
pub use history::{Curve, History};
pub use overview::overview;
pub use pen::Pen;
pub use ruler::Ruler;
pub use time_view::TimeView;

use super::project_id;
use crate::app::theme;
use crate::outcome::Series;
use crate::signal::notation::engineering;
use egui::{Id, Ui};
use egui_plot::{AxisHints, HoverPosition, Plot, PlotResponse};

/// Of its numbers and its title.
const X_AXIS_HEIGHT: f32 = 30.0;
/// The weight of a measured line, on which the model's lies.
const BACKDROP: f32 = 4.2;

pub struct Chart<'a> {
    pub id: Id,
    pub x: Ruler,
    pub y: Ruler,
    pub navigation: Navigation,
    /// The readout gives the values of these curves, and without any the pointer's place.
    pub read: Vec<&'a Series>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Navigation {
    /// The wheel zooms, and a drag pans.
    Free,
    /// The wheel zooms, and a drag means something else.
    NoPanning,
    /// It shows exactly its rulers' ranges, and its owner reads the mouse.
    Fixed,
}

/// The model must stand out on the measurement, or the two blend into grey.
fn backdrop_opacity(ui: &Ui) -> f32 {
    if ui.visuals().dark_mode { 0.6 } else { 0.42 }
}

/// By what factor the wheel or a pinch asks to magnify.
fn wheel_zoom(context: &egui::Context) -> f32 {
    context.input(|input| input.zoom_delta() * (input.smooth_scroll_delta.y / 150.0).exp())
}

impl Chart<'_> {
    pub fn new(id: Id, x: Ruler, y: Ruler) -> Self {
        Self { id, x, y, navigation: Navigation::Free, read: Vec::new() }
    }

    fn readout(&self, hover: &HoverPosition) -> String {
        let (name, point) = match *hover {
            HoverPosition::NearDataPoint { plot_name, position, .. } => (plot_name, position),
            HoverPosition::Elsewhere { position } => ("", position),
        };
        let place = self.x.readout(point.x);
        if self.read.is_empty() {
            return format!("{name}\n{place}\n{}", self.y.readout(point.y)).trim_start().into();
        }
        let value = |series: &&Series| {
            let value = series.value_at(self.x.value(point.x))?;
            let name = if series.name.is_empty() { &self.y.axis.name } else { &series.name };
            Some(format!("\n{name}  {}", engineering(value, &self.y.axis.unit, 4)))
        };
        place + &self.read.iter().filter_map(value).collect::<String>()
    }

    pub fn show<R>(&self, ui: &mut Ui, contents: impl FnOnce(&mut Pen) -> R) -> PlotResponse<R> {
        let size = ui.available_size();
        let width = theme::line_width(ui);
        let Self { x, y, .. } = self;
        let is_fixed = self.navigation == Navigation::Fixed;
        let id = project_id(ui.ctx(), (self.id, x.logarithmic, y.logarithmic));
        let mut plot = Plot::new(id)
            .id(id)
            .custom_x_axes(vec![x.hints(AxisHints::new_x(), size.x).min_thickness(X_AXIS_HEIGHT)])
            .custom_y_axes(vec![
                y.hints(AxisHints::new_y(), size.y - X_AXIS_HEIGHT).min_thickness(46.0),
            ])
            .x_grid_spacer(x.marks(size.x, true))
            .y_grid_spacer(y.marks(size.y, false))
            .grid_color(ui.visuals().widgets.noninteractive.bg_stroke.color.gamma_multiply(0.6))
            .grid_fade(0.0)
            .set_margin_fraction(egui::vec2(0.02, 0.06))
            .min_size(egui::vec2(40.0, 30.0))
            .allow_drag(self.navigation == Navigation::Free)
            .allow_zoom(false)
            .allow_scroll(false)
            .allow_boxed_zoom(!is_fixed)
            .allow_axis_zoom_drag(!is_fixed)
            .show_x(!is_fixed)
            .show_y(!is_fixed)
            .label_formatter(|hover| Some(self.readout(hover)));
        if !x.range.is_empty() && !y.range.is_empty() {
            plot = plot
                .include_x(x.place(x.range.min))
                .include_x(x.place(x.range.max))
                .include_y(y.place(y.range.min))
                .include_y(y.place(y.range.max));
        }
        let columns = (size.x * ui.pixels_per_point()) as usize;
        let shown = plot.show(ui, |plot| {
            let zoom = wheel_zoom(plot.ctx());
            if is_fixed {
                plot.set_plot_bounds_x(x.places(0.0));
                plot.set_plot_bounds_y(y.places(0.06));
            } else if zoom != 1.0 && plot.response().hovered() {
                // A spectrum's heights stay in view.
                let up = if x.axis.unit == "Hz" { 1.0 } else { zoom };
                plot.zoom_bounds_around_hovered(egui::vec2(zoom, up));
            }
            contents(&mut Pen { plot, x, y, width, columns, is_fixed })
        });
        let _ = shown
            .response
            .clone()
            .accessible_name(format!("{} against {}", y.axis.name, x.axis.name));
        shown
    }
}
