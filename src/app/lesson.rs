//! A lesson's steps beside the plots, and the page on which they are written.

use super::selection::Place;
use super::widgets::{amount, choice, header, icon_button, row, text_field};
use super::workspace::Workspace;
use crate::project::studies::LessonStep;
use crate::project::{Document, Named, Number};
use crate::signal::notation::for_reading;
use egui::{Button, TextEdit, Ui};

pub fn show(ui: &mut Ui, workspace: &mut Workspace) {
    let steps = &workspace.project.document.lesson;
    let Some(last) = steps.len().checked_sub(1) else { return };
    let shown = workspace.lesson_step.min(last);
    let mut wanted = shown;
    ui.add_space(6.0);
    egui::Frame::new()
        .fill(ui.visuals().selection.bg_fill.gamma_multiply(0.45))
        .corner_radius(6)
        .inner_margin(9)
        .show(ui, |ui| {
            ui.set_width(ui.available_width());
            ui.label(for_reading(&steps[shown].text));
            ui.horizontal(|ui| {
                wanted -= usize::from(ui.add_enabled(shown > 0, Button::new("Back")).clicked());
                wanted += usize::from(ui.add_enabled(shown < last, Button::new("Next")).clicked());
                ui.weak(format!("Step {} of {}", shown + 1, last + 1));
            });
        });
    if wanted != shown {
        let LessonStep { study, set, .. } = steps[wanted].clone();
        workspace.take_over();
        for (name, value) in set {
            workspace
                .project
                .document
                .parameters
                .entry(name)
                .and_modify(|parameter| parameter.set_within_bounds(value));
        }
        workspace.lesson_step = wanted;
        workspace.place = Place::Results;
        study.into_iter().for_each(|study| workspace.choose(study));
    }
}

pub fn edit(ui: &mut Ui, document: &mut Document<Number>) {
    egui::ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
        ui.set_max_width(ui.available_width().min(760.0));
        header(ui, "Notes", |_| {});
        if let Some(title) = row(ui, "Title", |ui| text_field(ui, "Title", &document.title, "", f32::INFINITY)) {
            document.title = title;
        }
        row(ui, "Description", |ui| paragraph(ui, "Description", &mut document.description));
        header(ui, "Lesson", |_| {});
        ui.weak("Each step is a few sentences beside the plots. Coming to a step can choose a study and set parameters.");
        let mut steps = std::mem::take(&mut document.lesson);
        let mut number = 0;
        steps.retain_mut(|step| {
            number += 1;
            ui.separator();
            ui.push_id(number, |ui| edit_step(ui, number, step, document)).inner
        });
        if ui.button("Add a step").clicked() {
            steps.push(LessonStep::default());
        }
        document.lesson = steps;
    });
}

fn paragraph(ui: &mut Ui, name: &str, text: &mut String) {
    ui.add(TextEdit::multiline(text).desired_rows(2).desired_width(f32::INFINITY))
        .accessible_name(name);
}

/// False if the step is to be removed.
fn edit_step(
    ui: &mut Ui,
    number: usize,
    step: &mut LessonStep,
    document: &Document<Number>,
) -> bool {
    row(ui, &format!("Step {number}"), |ui| {
        paragraph(ui, &format!("Text of step {number}"), &mut step.text)
    });
    let usages = document.usages();
    step.set.retain(|name, value| {
        let Some(usage) = usages.get(name) else { return true };
        row(ui, "", |ui| {
            ui.label(format!("sets {name} to"));
            amount(ui, name, value, &usage.unit, usage.domain, 120.0);
            !icon_button(ui, "✕", &format!("Do not set {name}"))
        })
    });
    row(ui, "", |ui| {
        let studies = document
            .names(Named::Study)
            .into_iter()
            .map(|name| (Some(name.clone()), format!("chooses {name}")));
        choice(
            ui,
            "Study",
            160.0,
            &mut step.study,
            [(None, "keeps the study".into())].into_iter().chain(studies),
        );
        let mut added = None;
        let parameters = document.parameters.keys().map(|name| (Some(name), name.as_str()));
        choice(
            ui,
            "Set a parameter",
            160.0,
            &mut added,
            [(None, "set a parameter…")].into_iter().chain(parameters),
        );
        step.set.extend(added.map(|name| (name.clone(), document.parameters[name].value)));
        !ui.button("Remove the step").clicked()
    })
}
