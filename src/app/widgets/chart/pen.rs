//! Drawing curves and surfaces into a chart, reduced to what the screen can show.

use super::Ruler;
use crate::outcome::{Abscissa, Series, Style, Surface};
use crate::signal::cycles::usual_period;
use crate::signal::envelope::Extremes;
use egui::{Color32, Id};
use egui_plot::{Line, PlotUi};

/// Of a curve that goes to and fro, which cannot be thinned by columns.
const MOST_POINTS: usize = 40_000;
/// Cycles that are fewer points apart than this run into each other.
const LEGIBLE_PERIOD: f64 = 7.0;

/// What a chart's contents are drawn with.
pub struct Pen<'a, 'p> {
    pub plot: &'a mut PlotUi<'p>,
    pub x: &'a Ruler,
    pub y: &'a Ruler,
    pub(super) width: f32,
    pub(super) columns: usize,
    pub(super) is_fixed: bool,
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
        if self.is_fixed || self.plot.auto_bounds().x {
            [self.x.range.min, self.x.range.max]
        } else {
            [bounds.min()[0], bounds.max()[0]].map(|place| self.x.value(place))
        }
    }

    /// An evenly sampled series, as far as it is in view. A curve that runs away is cut off.
    pub fn series(&mut self, name: &str, series: &Series, colour: Color32, weight: f32) {
        // A log axis spreads the first samples out, so it gets more columns.
        let points =
            self.reduced(series, if self.x.logarithmic { 2 * self.columns } else { self.columns });
        self.line(name, points, colour, weight);
    }

    /// Any series, in its own style.
    pub fn draw(&mut self, name: &str, series: &Series, colour: Color32) {
        let points = match &series.x {
            Abscissa::Even { .. } => self.reduced(series, self.columns),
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

    /// A signal that others are compared with: a broad line, or where its cycles run together, a band.
    pub fn backdrop(&mut self, series: &Series, colour: Color32, weight: f32) {
        let points = self.reduced(series, self.columns);
        let Some(blocks) = self.envelope(series, &points) else {
            return self.line("", points, colour, weight);
        };
        let times: Vec<f64> = blocks.iter().map(|block| block.0).collect();
        let edge =
            |side: usize| Vec::from_iter(blocks.iter().map(|block| self.y.place(block.1[side])));
        let band = egui_plot::FilledArea::new("", &times, &edge(0), &edge(1));
        self.plot.add(band.fill_color(colour.gamma_multiply(0.5)).stroke((1.0, colour)));
    }

    /// A fine line, or where its cycles run together, only its envelope. What lies under it stays visible.
    pub fn outline(&mut self, series: &Series, colour: Color32) {
        let points = self.reduced(series, self.columns);
        let Some(blocks) = self.envelope(series, &points) else {
            return self.line("", points, colour, 1.4);
        };
        for side in usize::from(self.y.logarithmic)..2 {
            self.line("", blocks.iter().map(|(time, ends)| [*time, ends[side]]), colour, 1.4);
        }
    }

    /// The time and the two extremes of each block of a cycle or more. `None` while the `points` in view are legible.
    fn envelope(&self, series: &Series, points: &[[f64; 2]]) -> Option<Vec<(f64, [f64; 2])>> {
        let Abscissa::Even { first, step } = series.x else { return None };
        let [from, to] = self.visible();
        let point =
            (to - from) * f64::from(self.plot.ctx().pixels_per_point()) / self.columns as f64;
        let legible = LEGIBLE_PERIOD * f64::from(self.width) * point;
        // A log axis folds each cycle into two arches, which say nothing.
        let limit = if self.y.logarithmic { 10.0 * legible } else { legible };
        let period = usual_period(points).filter(|&period| period < limit)?;
        // Blocks of a power of two hold still while the view moves.
        let width = (((1.1 * period).max(2.0 * point) / step).ceil() as usize).next_power_of_two();
        let range = self.in_view(series);
        let block = |index: usize| {
            let swing = series.y.extremes_in(index * width..(index + 1) * width);
            let ends =
                if self.y.logarithmic { [0.0, swing.peak()] } else { [swing.min, swing.max] };
            let middle = (index * width + width / 2).min(series.y.len() - 1);
            (!swing.is_empty())
                .then(|| (first + step * middle as f64, ends.map(|y| self.limited(y))))
        };
        let blocks = (range.start / width).saturating_sub(1)..=range.end.div_ceil(width);
        Some(blocks.filter_map(block).collect())
    }

    /// The samples of an evenly sampled series that reach into the view.
    fn in_view(&self, series: &Series) -> std::ops::Range<usize> {
        let range = series.samples_within(self.visible());
        range.start.saturating_sub(1)..(range.end + 1).min(series.y.len())
    }

    /// A curve that runs away is cut off.
    fn limited(&self, y: f64) -> f64 {
        let Extremes { min, max } = self.y.range;
        if self.y.logarithmic || min >= max {
            y
        } else {
            y.clamp(min - 2.0 * (max - min), max + 2.0 * (max - min))
        }
    }

    /// The points in view. Where there are too many, they are pairs of extremes.
    fn reduced(&self, series: &Series, columns: usize) -> Vec<[f64; 2]> {
        let Abscissa::Even { first, step } = series.x else { return Vec::new() };
        let range = self.in_view(series);
        let columns = if range.len() > 8 * columns { columns } else { 4 * columns };
        let points = series.y.reduced(range, columns).into_iter();
        let placed = points.map(|[index, y]| [first + step * index, self.limited(y)]);
        placed.filter(|point| !self.x.logarithmic || point[0] > 0.0).collect()
    }
}
