//! The free-run error over two parameters, with the fit's path on it.

use super::viewer::Viewer;
use crate::app::widgets::chart::{Chart, Pen, Ruler};
use crate::app::widgets::{choice, hint, sentence};
use crate::app::workspace::Workspace;
use crate::outcome::{Figure, Outcome, Role};
use crate::project::studies::Map;
use crate::signal::envelope::Extremes;
use egui::{Color32, Ui};

pub fn show(ui: &mut Ui, workspace: &mut Workspace, viewer: &mut Viewer) {
    ui.horizontal(|ui| controls(ui, workspace, viewer));
    let map_of =
        |outcome: &Outcome| outcome.figures.iter().find(|figure| figure.role == Role::Map).cloned();
    let figure = match (workspace.latest().and_then(map_of), &workspace.live.map.answer) {
        (Some(figure), _) => Some(figure),
        (None, Some(Ok(outcome))) => map_of(outcome),
        (None, Some(Err(error))) => return hint(ui, &sentence(&error.to_string())),
        (None, None) => None,
    };
    let Some(figure @ Figure { surface: Some(surface), .. }) = &figure else {
        return hint(ui, "Draw the map to see the valleys that a fit has to find.");
    };
    let ruler = |axis, index: usize| {
        Ruler::new(axis, Extremes::of(&surface.lines[index]))
            .log_if(surface.logarithmic[index], 30.0)
    };
    let chart = Chart::new(
        egui::Id::unique(("map", &figure.x.name, &figure.y.name, viewer.resets)),
        ruler(&figure.x, 0),
        ruler(&figure.y, 1),
    );
    ui.label(egui::RichText::new(surface.caption() + " Click to go there.").small().weak());
    let names = [&figure.x.name, &figure.y.name];
    let shown = chart.show(ui, |pen| {
        pen.surface(surface);
        path(pen, workspace, names);
        pen.plot.pointer_coordinate().map(|point| [pen.x.value(point.x), pen.y.value(point.y)])
    });
    if let Some(point) = shown.inner.filter(|_| shown.response.clicked()) {
        workspace.take_over();
        for (index, name) in names.into_iter().enumerate() {
            let Extremes { min, max } = Extremes::of(&surface.lines[index]);
            workspace
                .project
                .document
                .parameters
                .entry(name.clone())
                .and_modify(|parameter| parameter.set_within_bounds(point[index].clamp(min, max)));
        }
    }
}

fn controls(ui: &mut Ui, workspace: &mut Workspace, viewer: &mut Viewer) {
    let document = &workspace.project.document;
    for (index, label) in ["Map's x", "Map's y"].into_iter().enumerate() {
        let other = viewer.map_axes[1 - index].clone();
        let names = || document.parameters.keys().filter(|name| **name != other);
        let axis = &mut viewer.map_axes[index];
        if !names().any(|name| name == axis) {
            *axis = names().next().cloned().unwrap_or_default();
        }
        choice(ui, label, 115.0, axis, names().map(|name| (name.clone(), name)));
    }
    let busy = workspace.live.map.is_busy();
    if ui.add_enabled(!busy, egui::Button::new(if busy { "Drawing…" } else { "Draw" })).clicked()
    {
        let study = workspace.study.as_ref().and_then(|name| document.studies.get(name));
        let mut map = Map::between(&viewer.map_axes[0], &viewer.map_axes[1]);
        map.on = study.map_or(Vec::new(), |study| {
            document.main_windows(study).into_iter().cloned().collect()
        });
        let usages = document.usages();
        for axis in [&mut map.x, &mut map.y] {
            // Wide enough for the whole path.
            let usage = &usages[&axis.parameter];
            let value = document.parameters[&axis.parameter].value;
            let along = workspace
                .trail
                .get(&axis.parameter)
                .into_iter()
                .flatten()
                .filter(|&&point| point > 0.0 || !usage.logarithmic);
            let ends: Vec<f64> = along
                .flat_map(|&point| usage.range_around(point, 1.3))
                .chain(usage.range_around(value, 4.0))
                .collect();
            (axis.from, axis.to) = (Some(Extremes::of(&ends).min), Some(Extremes::of(&ends).max));
        }
        workspace.live.draw_map(&workspace.project, workspace.revision, map);
    }
}

fn path(pen: &mut Pen, workspace: &Workspace, names: [&String; 2]) {
    let running = workspace.run.as_ref().and_then(|run| run.snapshot.as_ref());
    let [xs, ys] = names.map(|name| {
        let present = workspace
            .project
            .document
            .parameters
            .get(name)
            .map_or(f64::NAN, |parameter| parameter.value);
        let iterates =
            running.and_then(|snapshot| snapshot.path.get(name)).cloned().unwrap_or(vec![present]);
        [workspace.trail.get(name).cloned().unwrap_or_default(), iterates].concat()
    });
    // A parameter that was not fitted stays at its value all along.
    let at = |values: &[f64], index: usize| values[index.min(values.len() - 1)];
    let points: Vec<[f64; 2]> = (0..xs.len().max(ys.len()))
        .map(|index| [at(&xs, index), at(&ys, index)])
        .filter(|point| point[0].is_finite() && point[1].is_finite())
        .collect();
    for (colour, weight) in [(Color32::BLACK, 1.0), (Color32::WHITE, 0.6)] {
        pen.line("path", points.iter().copied(), colour, 2.6 * weight);
        pen.dots(points.iter().copied(), colour, 3.2 * weight);
        pen.dots(points.last().copied(), colour, 6.0 * weight);
    }
}
