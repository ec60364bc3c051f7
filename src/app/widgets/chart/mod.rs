//! The one plot: named axes with units and prefixes, log scales, a readout, and long series
//! reduced to what the screen can show.

mod figure;
mod pen;
mod ruler;

pub use figure::{figure, legend};
pub use pen::Pen;
pub use ruler::Ruler;

use super::project_id;
use crate::app::theme;
use egui::{Id, Ui};
use egui_plot::{AxisHints, HoverPosition, Plot, PlotResponse};

pub struct Chart {
    pub id: Id,
    pub x: Ruler,
    pub y: Ruler,
    /// Charts with the same link share their x range and cursor.
    pub link: Option<Id>,

    /// False where dragging means something else.
    pub pans: bool,
}

impl Chart {
    pub fn new(id: Id, x: Ruler, y: Ruler) -> Self {
        Self { id, x, y, link: None, pans: true }
    }

    pub fn show<R>(&self, ui: &mut Ui, contents: impl FnOnce(&mut Pen) -> R) -> PlotResponse<R> {
        let size = ui.available_size();
        let width = theme::line_width(ui);
        let Self { x, y, .. } = self;
        let readout = |hover: &HoverPosition| {
            let (name, point) = match *hover {
                HoverPosition::NearDataPoint { plot_name, position, .. } => (plot_name, position),
                HoverPosition::Elsewhere { position } => ("", position),
            };
            Some(
                format!("{name}\n{}\n{}", x.readout(point.x), y.readout(point.y))
                    .trim_start()
                    .into(),
            )
        };
        let id = project_id(ui.ctx(), (self.id, x.logarithmic, y.logarithmic));
        let mut plot = Plot::new(id)
            .id(id)
            .custom_x_axes(vec![x.hints(AxisHints::new_x(), size.x)])
            .custom_y_axes(vec![y.hints(AxisHints::new_y(), size.y).min_thickness(38.0)])
            .x_grid_spacer(x.marks(size.x, true))
            .y_grid_spacer(y.marks(size.y, false))
            .grid_color(ui.visuals().widgets.noninteractive.bg_stroke.color.gamma_multiply(0.6))
            .grid_fade(0.0)
            .set_margin_fraction(egui::vec2(0.02, 0.06))
            .min_size(egui::vec2(40.0, 30.0))
            .allow_drag(self.pans)
            .label_formatter(readout);
        if !x.range.is_empty() && !y.range.is_empty() {
            plot = plot
                .include_x(x.place(x.range.min))
                .include_x(x.place(x.range.max))
                .include_y(y.place(y.range.min))
                .include_y(y.place(y.range.max));
        }
        if let Some(link) = self.link.map(|link| project_id(ui.ctx(), link)) {
            plot = plot.link_axis(link, [true, false]).link_cursor(link, [true, false]);
        }
        let columns = (size.x * ui.pixels_per_point()) as usize;
        let shown = plot.show(ui, |plot| contents(&mut Pen { plot, x, y, width, columns }));
        let _ = shown
            .response
            .clone()
            .accessible_name(format!("{} against {}", y.axis.name, x.axis.name));
        shown
    }
}
