//! A figure as a chart with its legend.

use super::{BACKDROP, Chart, Ruler, backdrop_opacity};
use crate::app::theme;
use crate::app::widgets::project_id;
use crate::outcome::{Figure, Role, Series, Style};
use crate::signal::envelope::Extremes;
use egui::{Color32, Id, RichText, Ui};

/// A line of names above a chart. A click on one hides its series. Gives the hidden names.
pub fn legend<'a>(
    ui: &mut Ui,
    id: Id,
    entries: impl IntoIterator<Item = (&'a str, Style, Color32)>,
) -> Vec<String> {
    let id = project_id(ui.ctx(), id);
    let mut hidden: Vec<String> = ui.data(|data| data.get_temp(id)).unwrap_or_default();
    ui.horizontal_wrapped(|ui| {
        (ui.spacing_mut().interact_size.y, ui.spacing_mut().item_spacing) =
            (12.0, egui::vec2(12.0, 0.0));
        for (name, style, colour) in entries {
            let position = hidden.iter().position(|other| other == name);
            let text = RichText::new(format!(
                "{} {name}",
                if position.is_some() { "○" } else { style.key() }
            ))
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
        .zip(&colours)
        .map(|(series, &colour)| (series.name.as_str(), series.style, colour))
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
    let mut chart =
        Chart::new(id, Ruler::new(&figure.x, joined(Series::x_range).join(lines(0))), y);
    if shown().all(|(series, _)| series.is_curve()) {
        chart.read = shown().map(|entry| entry.0).collect();
    }
    let opacity = backdrop_opacity(ui);
    let drawn = chart.show(ui, |pen| {
        figure.surface.iter().for_each(|surface| pen.surface(surface));
        for (series, &colour) in shown() {
            if figure.role == Role::Envelopes && std::ptr::eq(series, &figure.series[0]) {
                pen.series(&series.name, series, colour.gamma_multiply(opacity), BACKDROP);
            } else {
                pen.draw(&series.name, series, colour);
            }
        }
        pen.plot.pointer_coordinate().map(|point| [pen.x.value(point.x), pen.y.value(point.y)])
    });
    drawn.inner.filter(|_| drawn.response.clicked())
}
