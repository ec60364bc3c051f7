//! Drawing curves and surfaces into a chart, reduced to what the screen can show.

use super::Ruler;
use crate::outcome::{Abscissa, Series, Style, Surface};
use crate::signal::envelope::Extremes;
use egui::{Color32, Id};
use egui_plot::{Line, PlotUi};

/// Of a curve that goes to and fro, which cannot be thinned by columns.
const MOST_POINTS: usize = 40_000;

/// What a chart's contents are drawn with.
pub struct Pen<'a, 'p> {
    pub plot: &'a mut PlotUi<'p>,
    pub x: &'a Ruler,
    pub y: &'a Ruler,
    pub(super) width: f32,
    pub(super) columns: usize,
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
