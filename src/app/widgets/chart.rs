//! The one plot: named axes with units and prefixes, log scales, a readout, and long series
//! reduced to what the screen can show.

use crate::app::theme;
use crate::outcome::{Abscissa, Axis, Figure, Series, Style, Surface};
use crate::signal::axis::Labels;
use crate::signal::envelope::Extremes;
use crate::signal::notation::engineering;
use egui::{Color32, Id, RichText, Ui};
use egui_plot::{AxisHints, GridInput, GridMark, HoverPosition, Line, Plot, PlotResponse, PlotUi};

/// Of the small type, on average.
const LETTER_WIDTH: f32 = 5.2;

/// Beyond this a value would overflow the screen's coordinates.
const HUGE: f64 = 1e30;
/// Of a curve that goes to and fro, which cannot be thinned by columns.
const MOST_POINTS: usize = 40_000;

/// How values map to one direction of the plot.
#[derive(Clone)]
pub struct Ruler {
    pub axis: Axis,
    /// Of the data. A fresh or reset plot shows this.
    pub range: Extremes,
    pub logarithmic: bool,
}

impl Ruler {
    pub fn new(axis: &Axis, range: Extremes) -> Self {
        Self { axis: axis.clone(), range: range.join(axis.range), logarithmic: false }
            .log_if(axis.logarithmic, 12.0)
    }

    /// A log scale shows magnitudes, over `decades` at most.
    pub fn log_if(self, logarithmic: bool, decades: f64) -> Self {
        let max = self.range.max.abs().max(self.range.min.abs());
        let range = Extremes { min: self.range.min.max(max * 10f64.powf(-decades)), max };
        if logarithmic && max.is_normal() { Self { range, logarithmic, ..self } } else { self }
    }

    pub fn place(&self, value: f64) -> f64 {
        if self.logarithmic {
            value.abs().max(0.5 * self.range.min).log10()
        } else {
            value.clamp(-HUGE, HUGE)
        }
    }

    pub fn value(&self, place: f64) -> f64 {
        if self.logarithmic { 10f64.powf(place) } else { place }
    }

    fn labels(&self) -> Labels {
        Labels::new(&self.axis.name, &self.axis.unit, self.range, self.logarithmic)
            .named(&self.axis.names)
    }

    /// A title that is longer than `room` points loses its first words, and keeps its unit.
    fn hints(&self, hints: AxisHints<'static>, room: f32) -> AxisHints<'static> {
        let labels = self.labels();
        let mut title = labels.title.as_str();
        while let Some((_, rest)) =
            title.split_once(' ').filter(|_| LETTER_WIDTH * title.chars().count() as f32 > room)
        {
            title = rest;
        }
        hints
            .label(RichText::new(title).small())
            .formatter(move |mark: GridMark, _: &_| labels.mark(mark.value, mark.step_size))
            .label_spacing(1.0..=2.0)
            .tick_label_font(egui::FontId::proportional(11.0))
    }

    fn marks(&self, room: f32, is_across: bool) -> impl Fn(GridInput) -> Vec<GridMark> + use<> {
        let labels = self.labels();
        let count =
            f64::from(room) / labels.spacing(if is_across { 70.0 } else { 34.0 }, is_across);
        move |GridInput { bounds: (from, to), .. }| {
            let (values, step_size) = labels.marks(from, to, count);
            values.into_iter().map(|value| GridMark { value, step_size }).collect()
        }
    }

    fn readout(&self, place: f64) -> String {
        format!("{}  {}", self.axis.name, engineering(self.value(place), &self.axis.unit, 4))
    }
}

pub struct Chart {
    pub id: Id,
    pub x: Ruler,
    pub y: Ruler,
    /// Charts with the same link share their x range and cursor.
    pub link: Option<Id>,

    /// False where dragging means something else.
    pub pans: bool,
}

/// What a chart's contents are drawn with.
pub struct Pen<'a, 'p> {
    pub plot: &'a mut PlotUi<'p>,
    pub x: &'a Ruler,
    pub y: &'a Ruler,
    width: f32,
    columns: usize,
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
        let id = self.id.with((x.logarithmic, y.logarithmic));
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
        if let Some(link) = self.link {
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

impl Pen<'_, '_> {
    pub fn point(&self, [x, y]: [f64; 2]) -> [f64; 2] {
        [self.x.place(x), self.y.place(y)]
    }

    /// `weight` is a multiple of the plain width.
    pub fn line(
        &mut self,
        name: &str,
        points: impl IntoIterator<Item = [f64; 2]>,
        colour: Color32,
        weight: f32,
    ) {
        let points: Vec<[f64; 2]> = points.into_iter().map(|point| self.point(point)).collect();
        self.plot.line(Line::new(name, points).color(colour).width(self.width * weight));
    }

    pub fn dots(
        &mut self,
        points: impl IntoIterator<Item = [f64; 2]>,
        colour: Color32,
        radius: f32,
    ) {
        let points: Vec<[f64; 2]> = points.into_iter().map(|point| self.point(point)).collect();
        self.plot.points(
            egui_plot::Points::new("", points).color(colour).radius(radius * self.width.sqrt()),
        );
    }

    /// Its lines must be evenly spaced on the plot's axes.
    pub fn surface(&mut self, surface: &Surface) {
        let ends = |ruler: &Ruler, lines: &[f64]| {
            let first = ruler.place(lines[0]);
            let last = ruler.place(lines[lines.len() - 1]);
            let size = (last - first) / (lines.len() - 1).max(1) as f64;
            (first - size / 2.0, size)
        };
        let (left, width) = ends(self.x, &surface.lines[0]);
        let (bottom, height) = ends(self.y, &surface.lines[1]);
        let range = surface.range();
        let size = surface.lines.each_ref().map(Vec::len);
        let colour = |&value: &f64| match surface.shading.colour(value, range) {
            [red, green, blue] if value.is_finite() => Color32::from_rgb(red, green, blue),
            _ => Color32::TRANSPARENT,
        };
        let image = egui::ColorImage::new(
            size,
            surface.values.chunks(size[0]).rev().flatten().map(colour).collect(),
        );
        // The texture must outlive the frame, and is only sent again when it has changed.
        let context = self.plot.ctx().clone();
        let id = Id::unique(("surface", &surface.name));
        let known = context
            .data(|data| data.get_temp::<(egui::ColorImage, egui::TextureHandle)>(id))
            .filter(|known| known.0 == image);
        let texture = known.map_or_else(
            || context.load_texture("surface", image.clone(), egui::TextureOptions::NEAREST),
            |known| known.1,
        );
        let [across, up] = [width * size[0] as f64, height * size[1] as f64];
        self.plot.image(egui_plot::PlotImage::new(
            "",
            texture.id(),
            [left + across / 2.0, bottom + up / 2.0].into(),
            [across as f32, up as f32],
        ));
        context.data_mut(|data| data.insert_temp(id, (image, texture)));
    }

    /// The x values in view.
    pub fn visible(&self) -> [f64; 2] {
        let bounds = self.plot.plot_bounds();
        if self.plot.auto_bounds().x {
            [self.x.range.min, self.x.range.max]
        } else {
            [bounds.min()[0], bounds.max()[0]].map(|place| self.x.value(place))
        }
    }

    /// An evenly sampled series, as far as it is in view. A curve that runs away is cut off.
    pub fn series(&mut self, name: &str, series: &Series, colour: Color32, weight: f32) {
        // A log axis spreads the first samples out, so it gets more columns.
        let (points, _) =
            self.reduced(series, if self.x.logarithmic { 2 * self.columns } else { self.columns });
        self.line(name, points, colour, weight);
    }

    /// Any series, in its own style.
    pub fn draw(&mut self, name: &str, series: &Series, colour: Color32) {
        let points = match &series.x {
            Abscissa::Even { .. } => self.reduced(series, self.columns).0,
            Abscissa::Values(x) => {
                x.iter().zip(series.y.iter()).map(|(&x, &y)| [x, y]).take(MOST_POINTS).collect()
            }
        };
        // A value that is missing breaks the line.
        points
            .split(|point: &[f64; 2]| !point[1].is_finite())
            .for_each(|points| self.draw_run(name, series, points.into(), colour));
    }

    fn draw_run(&mut self, name: &str, series: &Series, points: Vec<[f64; 2]>, colour: Color32) {
        match series.style {
            Style::Line => self.line(name, points, colour, 1.3),
            Style::Dots => self.dots(points, colour, if series.y.len() > 100 { 1.6 } else { 2.5 }),
            Style::Band => {
                let (placed, half) = (
                    points.into_iter().map(|point| self.point(point)).collect::<Vec<_>>(),
                    |part: &[[f64; 2]], axis: usize| {
                        part.iter().map(|point| point[axis]).collect::<Vec<_>>()
                    },
                );
                let (lower, upper) = placed.split_at(placed.len() / 2);
                let tops: Vec<f64> = half(upper, 1).into_iter().rev().take(lower.len()).collect();
                if lower.len() > 1 {
                    self.plot.add(
                        egui_plot::FilledArea::new(name, &half(lower, 0), &half(lower, 1), &tops)
                            .fill_color(colour.gamma_multiply(0.55))
                            .allow_hover(false),
                    );
                }
            }
            Style::Dashed => {
                let points: Vec<[f64; 2]> =
                    points.into_iter().map(|point| self.point(point)).collect();
                self.plot.line(
                    Line::new(name, points)
                        .color(colour)
                        .width(self.width)
                        .style(egui_plot::LineStyle::dashed_dense()),
                );
            }
        }
    }

    /// Like a series, but where it swings too fast to be seen, only its envelope: what lies under it stays visible.
    pub fn outline(&mut self, name: &str, series: &Series, colour: Color32) {
        let (points, is_envelope) = self.reduced(series, self.columns / 2);
        if !is_envelope {
            return self.line(name, points, colour, 1.0);
        }
        let sides: &[fn(f64, f64) -> f64] =
            if self.y.logarithmic { &[|a, b| a.abs().max(b.abs())] } else { &[f64::min, f64::max] };
        for side in sides {
            self.line(
                name,
                points
                    .chunks_exact(2)
                    .map(|pair| [0.5 * (pair[0][0] + pair[1][0]), side(pair[0][1], pair[1][1])]),
                colour,
                1.0,
            );
        }
    }

    /// The points in view, and whether they are pairs of extremes.
    fn reduced(&self, series: &Series, columns: usize) -> (Vec<[f64; 2]>, bool) {
        let Abscissa::Even { first, step } = series.x else { return (Vec::new(), false) };
        let [from, to] =
            self.visible().map(|x| ((x - first) / step).clamp(0.0, series.y.len() as f64) as usize);
        let range =
            from.saturating_sub(usize::from(!self.x.logarithmic))..(to + 2).min(series.y.len());
        let is_envelope = range.len() > 8 * columns;
        let points = series.y.reduced(range, if is_envelope { columns } else { 4 * columns });
        let Extremes { min, max } = self.y.range;
        let limit = |y: f64| {
            if self.y.logarithmic || min > max {
                y
            } else {
                y.clamp(min - 2.0 * (max - min), max + 2.0 * (max - min))
            }
        };
        (
            points.into_iter().map(|[index, y]| [first + step * index, limit(y)]).collect(),
            is_envelope,
        )
    }
}

/// A line of names above a chart. A click on one hides its series. Gives the hidden names.
pub fn legend<'a>(
    ui: &mut Ui,
    id: Id,
    entries: impl IntoIterator<Item = (&'a str, Color32)>,
) -> Vec<String> {
    let mut hidden: Vec<String> = ui.data(|data| data.get_temp(id)).unwrap_or_default();
    ui.horizontal_wrapped(|ui| {
        (ui.spacing_mut().interact_size.y, ui.spacing_mut().item_spacing) =
            (12.0, egui::vec2(12.0, 0.0));
        for (name, colour) in entries {
            let position = hidden.iter().position(|other| other == name);
            let text =
                RichText::new(format!("{} {name}", if position.is_some() { "○" } else { "●" }))
                    .small()
                    .color(colour);
            if ui
                .add(egui::Button::new(text).frame(false).small())
                .accessible_name(format!("Series {name}"))
                .clicked()
            {
                match position {
                    Some(position) => _ = hidden.remove(position),
                    None => hidden.push(name.into()),
                }
            }
        }
    });
    ui.data_mut(|data| data.insert_temp(id, hidden.clone()));
    hidden
}

/// A figure as it stands, with a legend. `id` keeps its zoom. Gives the place of a click.
pub fn figure(ui: &mut Ui, id: Id, figure: &Figure, logarithmic: bool) -> Option<[f64; 2]> {
    figure
        .surface
        .iter()
        .for_each(|surface| drop(ui.label(RichText::new(surface.caption()).small().weak())));
    let colours: Vec<Color32> =
        figure.series.iter().map(|series| theme::colour(ui, series.tone)).collect();
    let names = figure
        .series
        .iter()
        .map(|series| series.name.as_str())
        .zip(colours.clone())
        .filter(|entry| !entry.0.is_empty());
    let hidden = if colours.len() > 1 { legend(ui, id.with("legend"), names) } else { Vec::new() };
    let shown =
        || figure.series.iter().zip(&colours).filter(|entry| !hidden.contains(&entry.0.name));
    let joined = |of: fn(&Series) -> Extremes| {
        shown().map(|entry| of(entry.0)).fold(Extremes::NONE, Extremes::join)
    };
    let lines = |axis: usize| {
        figure.surface.as_ref().map_or(Extremes::NONE, |surface| Extremes::of(&surface.lines[axis]))
    };
    let y = Ruler::new(&figure.y, joined(|series| series.y.extremes()).join(lines(1)))
        .log_if(logarithmic && figure.surface.is_none(), 4.0);
    let drawn = Chart::new(id, Ruler::new(&figure.x, joined(Series::x_range).join(lines(0))), y)
        .show(ui, |pen| {
            figure.surface.iter().for_each(|surface| pen.surface(surface));
            shown().for_each(|(series, &colour)| pen.draw(&series.name, series, colour));
            pen.plot.pointer_coordinate().map(|point| [pen.x.value(point.x), pen.y.value(point.y)])
        });
    drawn.inner.filter(|_| drawn.response.clicked())
}
