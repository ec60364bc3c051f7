//! The form of the study of resonance curves.

use super::rows::{folded, numbers, optional_count, optional_positive, pick_or};
use super::uncertain::studies;
use crate::app::widgets::{icon_button, row};
use crate::app::workspace::Workspace;
use crate::project::frequency_response::FrequencyResponse;
use crate::project::studies::Study;
use crate::project::{Named, Number};
use crate::signal::field::Domain;
use egui::Ui;

pub fn show(ui: &mut Ui, settings: &mut FrequencyResponse, workspace: &mut Workspace) {
    let shown = workspace.latest().and_then(|outcome| outcome.resonances.as_ref());
    let chosen = shown.map_or(Vec::new(), |shown| shown.sweeps.levels.clone());
    let document = &mut workspace.project.document;
    if document.inputs.len() > 1 {
        pick_or(
            ui,
            "Sine on",
            &mut settings.input,
            "the first input",
            document.names(Named::Input),
        );
    }
    optional_positive(ui, "From", &mut settings.from, "Hz", "chosen for you");
    optional_positive(ui, "To", &mut settings.to, "Hz", "chosen for you");
    let dimension = settings.dimension(document);
    for (index, level) in settings.levels.iter_mut().enumerate() {
        ui.push_id(index, |ui| {
            *level = numbers(ui, &mut document.parameters, "sine", |walk| {
                walk.number("level", level, dimension, Domain::Positive)
            });
        });
    }
    row(ui, if settings.levels.is_empty() { "Levels" } else { "" }, |ui| {
        let last = settings.levels.last().map(|level| document.value(level));
        match last {
            None if ui.button("Set by hand").clicked() => {
                settings.levels = chosen.iter().map(|&level| Number::from(level)).collect();
                settings.levels.extend(chosen.is_empty().then_some(Number::from(1.0)));
            }
            Some(last) if ui.button("Add a level").clicked() => {
                settings.levels.push((2.0 * last).into())
            }
            _ => {}
        }
        if last.is_some() && icon_button(ui, "✕", "Remove the last level") {
            settings.levels.pop();
        }
    });
    let sources = studies(document, Study::finds_values);
    if !sources.is_empty() {
        pick_or(ui, "Bands from", &mut settings.of, "nothing", sources);
    }
    ui.weak("Click a curve to see that point in time.");
    folded(ui, "Numerics", |ui| {
        optional_count(ui, "Harmonics", &mut settings.harmonics);
        optional_count(ui, "Samples", &mut settings.samples);
        optional_count(ui, "Modes", &mut settings.modes);
        optional_count(ui, "Draws", &mut settings.draws);
    });
}
