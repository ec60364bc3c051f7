//! The corner plot: each parameter's density, and each pair's samples.

use crate::app::theme;
use crate::app::widgets::chart::legend;
use crate::outcome::{Axis, Figure, Series, Style};
use crate::signal::envelope::Extremes;
use crate::signal::notation::engineering;
use egui::{Align2, FontId, Id, Pos2, Rect, Sense, Shape, Stroke, StrokeKind, Ui, pos2, vec2};

/// For the names at the left and below.
const MARGIN: f32 = 17.0;

/// The figures are a lower triangle, row by row. Gives the one that was clicked.
pub fn show<'a>(ui: &mut Ui, figures: &[&'a Figure]) -> Option<&'a Figure> {
    let hidden = legend(
        ui,
        Id::unique("corner"),
        figures
            .first()?
            .series
            .iter()
            .map(|series| (series.name.as_str(), series.style, theme::colour(ui, series.tone)))
            .collect::<Vec<_>>(),
    );
    let size = (2 * figures.len()).isqrt();
    let area = ui.available_rect_before_wrap();
    let cell = (area.size() - vec2(MARGIN, MARGIN)) / size as f32;
    let mut clicked = None;
    for ((row, column), &figure) in
        (0..size).flat_map(|row| (0..=row).map(move |column| (row, column))).zip(figures)
    {
        let frame = Rect::from_min_size(
            area.min + vec2(MARGIN + column as f32 * cell.x, row as f32 * cell.y),
            cell,
        )
        .shrink(1.5);
        let span = |axis: &Axis| {
            format!(
                "{}: {} to {}",
                axis.name,
                engineering(axis.range.min, &axis.unit, 4),
                engineering(axis.range.max, &axis.unit, 4)
            )
        };
        let about = if row == column {
            span(&figure.x)
        } else {
            format!("{}\n{}", span(&figure.x), span(&figure.y))
        };
        let response = ui
            .allocate_rect(frame, Sense::click())
            .accessible_name(format!("Corner of {}", figure.subject))
            .on_hover_text(about + "\nClick to enlarge it");
        clicked = clicked.or(response.clicked().then_some(figure));
        ui.painter().rect(
            frame,
            2.0,
            ui.visuals().extreme_bg_color,
            ui.visuals().widgets.noninteractive.bg_stroke,
            StrokeKind::Inside,
        );
        let y = figure
            .series
            .iter()
            .map(|series| series.y.extremes())
            .fold(figure.y.range, Extremes::join);
        figure
            .series
            .iter()
            .filter(|series| !hidden.contains(&series.name))
            .for_each(|series| draw(ui, frame.shrink(2.0), series, [figure.x.range, y]));
        let label = |name: &str, room: f32| {
            let mut job = egui::text::LayoutJob::simple_singleline(
                name.into(),
                FontId::proportional(11.0),
                ui.visuals().text_color(),
            );
            job.wrap = egui::text::TextWrapping::truncate_at_width(room);
            ui.painter().layout_job(job)
        };
        if row + 1 == size {
            let text = label(&figure.x.name, cell.x);
            ui.painter().galley(
                Align2::CENTER_TOP
                    .anchor_size(frame.center_bottom() + vec2(0.0, 2.0), text.size())
                    .min,
                text,
                ui.visuals().text_color(),
            );
        }
        if column == 0 && row > 0 {
            let text = label(&figure.y.name, cell.y);
            ui.painter().add(
                egui::epaint::TextShape::new(
                    pos2(area.left(), frame.center().y + 0.5 * text.size().x),
                    text,
                    ui.visuals().text_color(),
                )
                .with_angle(-std::f32::consts::FRAC_PI_2),
            );
        }
    }
    clicked
}

fn draw(ui: &Ui, frame: Rect, series: &Series, ranges: [Extremes; 2]) {
    let share = |value: f64, Extremes { min, max }: Extremes| {
        ((value - min) / (max - min).max(f64::MIN_POSITIVE)).clamp(0.0, 1.0) as f32
    };
    let points: Vec<Pos2> = (0..series.y.len())
        .map(|index| {
            frame.lerp_inside(vec2(
                share(series.x_at(index), ranges[0]),
                1.0 - share(series.y[index], ranges[1]),
            ))
        })
        .filter(|point| point.is_finite())
        .collect();
    let painter = ui.painter();
    let colour = theme::colour(ui, series.tone);
    match series.style {
        Style::Dots => painter.extend(points.iter().map(|&point| {
            Shape::rect_filled(
                Rect::from_center_size(point, vec2(1.8, 1.8)),
                0.0,
                colour.gamma_multiply(0.4),
            )
        })),
        Style::Band => painter.extend(points[points.len() / 2..].chunks_exact(2).map(|top| {
            Shape::rect_filled(
                Rect::from_two_pos(top[0], pos2(top[1].x, frame.bottom())),
                0.0,
                colour.gamma_multiply(0.75),
            )
        })),
        _ => drop(painter.line(points, Stroke::new(1.5, colour))),
    }
}
