//! A figure as SVG, and through that as pixels.

use crate::outcome::{Abscissa, Axis, Figure, Role, Series, Style, Surface, Tone};
use crate::signal::axis::Labels;
use crate::signal::envelope::Extremes;
use resvg::{tiny_skia, usvg};
use std::fmt::Write;

const SIZE: [f64; 2] = [720.0, 340.0];
/// Of a curve that goes to and fro, which cannot be thinned by columns.
const MOST_POINTS: usize = 20_000;

impl Figure {
    /// As the report draws it.
    ///
    /// ```
    /// let outcome = loopfit::Project::example("masing-decay")?.run(None)?;
    /// let figure = outcome.figure("response.train.y").unwrap();
    /// assert!(figure.to_svg().starts_with("<svg"));
    /// # Ok::<(), loopfit::Error>(())
    /// ```
    pub fn to_svg(&self) -> String {
        draw(self)
    }
}

/// Whatever a user has named stays text.
pub fn escape(text: &str) -> String {
    let escaped =
        text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;");
    escaped.replace(
        |c: char| (c.is_control() && c != '\n') || matches!(c, '\u{fffe}' | '\u{ffff}'),
        " ",
    )
}

/// From values to one direction of the page.
struct Ruler {
    /// In decades, if it is logarithmic.
    shown: [f64; 2],
    page: [f64; 2],
    logarithmic: bool,
    labels: Labels,
}

impl Ruler {
    fn new(axis: &Axis, data: Extremes, page: [f64; 2], logarithmic: bool) -> Self {
        let range = Some(data.join(axis.range))
            .filter(|range| !range.is_empty())
            .unwrap_or(Extremes { min: 0.0, max: 1.0 });
        let logarithmic = logarithmic && range.max > 0.0;
        let [from, to] = if logarithmic {
            [range.min.max(1e-12 * range.max).log10(), range.max.log10()]
        } else {
            [range.min.max(-1e300), range.max.min(1e300)]
        };
        let margin = if to > from { 0.03 * (to - from) } else { from.abs().max(1e-30) };
        Self {
            shown: [from - margin, to + margin],
            page,
            logarithmic,
            labels: Labels::new(&axis.name, &axis.unit, range, logarithmic).named(&axis.names),
        }
    }

    fn on_page(&self, place: f64) -> f64 {
        self.page[0]
            + (self.page[1] - self.page[0])
                * ((place - self.shown[0]) / (self.shown[1] - self.shown[0])).clamp(0.0, 1.0)
    }

    fn at(&self, value: f64) -> f64 {
        self.on_page(if self.logarithmic { value.max(f64::MIN_POSITIVE).log10() } else { value })
    }

    fn marks(&self, spacing: f64, is_across: bool) -> impl Iterator<Item = (f64, String)> {
        let (places, step) = self.labels.marks(
            self.shown[0],
            self.shown[1],
            (self.page[1] - self.page[0]).abs() / self.labels.spacing(spacing, is_across),
        );
        places
            .into_iter()
            .map(move |place| (self.on_page(place), escape(&self.labels.mark(place, step))))
    }
}

pub fn draw(figure: &Figure) -> String {
    let ([width, height], mut body) = (SIZE, String::new());
    let top = legend(&mut body, figure);
    let (right, bottom) = (width - 12.0, height - 42.0);
    let data = |axis: usize| {
        figure.surface.as_ref().map_or_else(
            || {
                figure
                    .series
                    .iter()
                    .map(|series| if axis == 0 { series.x_range() } else { series.y.extremes() })
                    .fold(Extremes::NONE, Extremes::join)
            },
            |surface| Extremes::of(&surface.lines[axis]),
        )
    };
    let is_log = figure
        .surface
        .as_ref()
        .map_or([figure.x.logarithmic, figure.y.logarithmic], |surface| surface.logarithmic);
    let y = Ruler::new(&figure.y, data(1), [bottom, top], is_log[1]);
    // The axis' title stands to the left of its longest mark.
    let longest = y.marks(42.0, false).map(|(_, label)| label.chars().count()).max().unwrap_or(0);
    let left = (26.0 + 6.6 * longest as f64).round().clamp(72.0, 300.0);
    let x = Ruler::new(&figure.x, data(0), [left, right], is_log[0]);
    // Writing to a string cannot fail.
    for (at, label) in x.marks(80.0, true) {
        let _ = write!(
            body,
            r##"<path d="M{at:.1} {top}V{bottom}" stroke="#e3e5e9"/><text x="{at:.1}" y="{}" text-anchor="middle">{label}</text>"##,
            bottom + 15.0
        );
    }
    for (at, label) in y.marks(42.0, false) {
        let _ = write!(
            body,
            r##"<path d="M{left} {at:.1}H{right}" stroke="#e3e5e9"/><text x="{}" y="{:.1}" text-anchor="end">{label}</text>"##,
            left - 5.0,
            at + 4.0
        );
    }
    figure.surface.iter().for_each(|surface| cells(&mut body, surface, &x, &y));
    for (index, series) in figure.series.iter().enumerate() {
        let is_over_data = index > 0
            && figure.role == Role::Response
            && matches!(figure.series[0].tone, Tone::Item(_));
        curve(
            &mut body,
            series,
            [&x, &y],
            if is_over_data || figure.role == Role::Loop { 0.7 } else { 1.0 },
        );
    }
    format!(
        r##"<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {height}" width="{width}" height="{height}" font-family="DejaVu Sans, Verdana, sans-serif" font-size="11" fill="#23262d"><rect width="{width}" height="{height}" fill="#fff"/>{body}<path d="M{left} {top}H{right}V{bottom}H{left}Z" fill="none" stroke="#8a909c"/><text x="{}" y="{}" text-anchor="middle">{}</text><text transform="translate(14 {}) rotate(-90)" text-anchor="middle">{}</text></svg>"##,
        0.5 * (left + right),
        height - 8.0,
        escape(&x.labels.title),
        0.5 * (top + bottom),
        escape(&y.labels.title),
    )
}

/// Gives the height that it takes.
fn legend(body: &mut String, figure: &Figure) -> f64 {
    let (mut x, mut y) = (72.0, 16.0);
    figure.surface.iter().for_each(|surface| {
        _ = write!(body, r#"<text x="{x}" y="{y}">{}</text>"#, escape(&surface.caption()))
    });
    for series in figure
        .series
        .iter()
        .filter(|series| figure.series.len() > 1 && !series.name.is_empty())
        .take(30)
    {
        let width = 34.0 + 6.6 * series.name.chars().count() as f64;
        if x + width > SIZE[0] {
            (x, y) = (72.0, y + 15.0);
        }
        let _ = write!(
            body,
            r##"<text x="{x:.0}" y="{y}" fill="#{:06x}">{} {}</text>"##,
            series.tone.colour(false),
            series.style.key(),
            escape(&series.name)
        );
        x += width;
    }
    y + 8.0
}

fn curve(body: &mut String, series: &Series, [x, y]: [&Ruler; 2], opacity: f64) {
    let points: Vec<[f64; 2]> = match series.x {
        Abscissa::Even { first, step } => series
            .y
            .reduced(0..series.y.len(), 1300)
            .into_iter()
            .map(|[index, y]| [first + step * index, y])
            .collect(),
        Abscissa::Values(_) => (0..series.y.len().min(MOST_POINTS))
            .map(|index| [series.x_at(index), series.y[index]])
            .collect(),
    };
    let mut path = String::new();
    for run in points.split(|point| !point.iter().all(|value| value.is_finite())) {
        for (index, &[across, up]) in run.iter().enumerate() {
            let (command, end) = if series.style == Style::Dots {
                ("M", "h0")
            } else {
                (if index == 0 { "M" } else { "L" }, "")
            };
            let _ = write!(path, "{command}{:.1} {:.1}{end}", x.at(across), y.at(up));
        }
    }
    let colour = format!("#{:06x}", series.tone.colour(false));
    let style = match series.style {
        Style::Line => r#"fill="none" stroke-width="1.1""#.into(),
        Style::Dashed => r#"fill="none" stroke-dasharray="5 3""#.into(),
        Style::Dots => format!(
            r#"fill="none" stroke-width="{}" stroke-linecap="round""#,
            if points.len() > 100 { 3 } else { 5 }
        ),
        Style::Band => format!(r#"fill="{colour}" fill-opacity="0.5" stroke-width="0""#),
    };
    let _ = write!(
        body,
        r#"<path d="{path}" stroke="{colour}" stroke-linejoin="round" opacity="{opacity}" {style}/>"#
    );
}

fn cells(body: &mut String, surface: &Surface, x: &Ruler, y: &Ruler) {
    let (range, [xs, ys]) = (surface.range(), &surface.lines);
    let edges = |ruler: &Ruler, lines: &[f64], index: usize| {
        [index.saturating_sub(1), (index + 1).min(lines.len() - 1)]
            .map(|other| 0.5 * (ruler.at(lines[index]) + ruler.at(lines[other])))
    };
    for (index, value) in surface.values.iter().enumerate().filter(|entry| entry.1.is_finite()) {
        let ([left, right], [bottom, top], [red, green, blue]) = (
            edges(x, xs, index % xs.len()),
            edges(y, ys, index / xs.len()),
            surface.shading.colour(*value, range),
        );
        let _ = write!(
            body,
            r##"<path d="M{left:.1} {top:.1}H{right:.1}V{bottom:.1}H{left:.1}Z" fill="#{red:02x}{green:02x}{blue:02x}" shape-rendering="crispEdges"/>"##
        );
    }
}

/// At twice the size, with the font that is built in.
pub fn raster(figure: &Figure) -> std::io::Result<tiny_skia::Pixmap> {
    let mut options = usvg::Options::default();
    options.fontdb_mut().load_font_data(dejavu::sans::regular().into());
    let tree = usvg::Tree::from_str(&draw(figure), &options).map_err(std::io::Error::other)?;
    let mut pixels = tiny_skia::Pixmap::new(2 * SIZE[0] as u32, 2 * SIZE[1] as u32)
        .ok_or(std::io::ErrorKind::OutOfMemory)?;
    resvg::render(&tree, tiny_skia::Transform::from_scale(2.0, 2.0), &mut pixels.as_mut());
    Ok(pixels)
}
