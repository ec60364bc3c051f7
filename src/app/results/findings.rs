//! What a study says in words, and what the user can make of it.

use crate::app::choosing::Purpose;
use crate::app::exports::Handout;
use crate::app::intent::Intent;
use crate::app::widgets::sentence;
use crate::app::workspace::Workspace;
use crate::project::studies::Study;
use egui::{Button, RichText, Ui};

/// A click this near to a picked mode, as a share of its frequency, means that one.
const NEAR: f64 = 0.03;

pub fn show(ui: &mut Ui, workspace: &mut Workspace) {
    let Some(outcome) = workspace.latest().filter(|outcome| !outcome.findings.is_empty()) else {
        return;
    };
    let frame = egui::Frame::new()
        .fill(ui.visuals().selection.bg_fill.gamma_multiply(0.35))
        .corner_radius(6)
        .inner_margin(7);
    let mut saves = false;
    let accepted = frame.show(ui, |ui| {
        ui.set_width(ui.available_width());
        let (headline, rest) = outcome.findings.split_at(usize::from(outcome.has_headline));
        for answer in headline {
            ui.label(RichText::new(answer.replace('`', "") + ".").size(16.0).strong());
        }
        egui::ScrollArea::vertical().max_height(76.0).show(ui, |ui| {
            // Under an answer, its verdict comes first, and then its warnings.
            let (verdict, others) = rest.split_at(rest.len().min(headline.len()));
            verdict.iter().for_each(|finding| drop(ui.label(sentence(finding) + ".")));
            for warning in outcome.warnings.iter().filter(|_| outcome.has_headline) {
                ui.colored_label(ui.visuals().warn_fg_color, format!("⚠ {}.", sentence(warning)));
            }
            others.iter().for_each(|finding| drop(ui.label(sentence(finding) + ".")));
        });
        saves = outcome.samples.is_some()
            && workspace.run.is_none()
            && ui.button("Save the samples…").clicked();
        let proposal = outcome.proposal.clone()?;
        ui.add(Button::new(proposal.action).selected(true))
            .on_hover_text("Ctrl+Z goes back")
            .clicked()
            .then_some(proposal)
    });
    if saves {
        workspace.intent = Some(Intent::Choose(Purpose::Write(Handout::Samples)));
    }
    accepted.inner.iter().for_each(|proposal| workspace.accept(proposal));
}

pub fn toggle_pick(workspace: &mut Workspace, frequency: f64) {
    let mut picks =
        workspace.latest().map_or_else(Vec::new, |outcome| outcome.natural_frequencies.clone());
    let distance = |index: &usize| (picks[*index] / frequency - 1.0).abs();
    match (0..picks.len())
        .min_by(|a, b| distance(a).total_cmp(&distance(b)))
        .filter(|index| distance(index) < NEAR)
    {
        Some(index) => _ = picks.remove(index),
        None => picks.push(frequency),
    }
    if let Some(Study::Modes(search)) =
        workspace.study.as_ref().and_then(|name| workspace.project.document.studies.get_mut(name))
    {
        search.picks = Some(picks);
    }
}
