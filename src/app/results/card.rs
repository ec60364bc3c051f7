//! The card above a study's plots: its answer, its error, its warnings, and what can be done next.

use super::remedies::Action;
use super::tile::Tile;
use super::viewer::Viewer;
use crate::app::choosing::Purpose;
use crate::app::exports::Handout;
use crate::app::intent::Intent;
use crate::app::theme;
use crate::app::widgets::sentence;
use crate::app::workspace::{Standing, Workspace};
use crate::experiment::warning::{Rank, Warning};
use crate::outcome::card::{Card, answers_first};
use crate::outcome::{Outcome, ParameterValue, Proposal, Status};
use crate::project::studies::Study;
use crate::signal::notation::percent;
use egui::{Align, Button, Color32, Label, Layout, RichText, Ui};
use std::sync::Arc;

/// So many warnings and notes show while the card is folded.
const MOST_LINES: usize = 2;

#[derive(Clone)]
enum Step {
    Run,
    Adopt(Arc<Proposal>),
    Tune,
    Resonance,
    ReturnToResult,
    Report,
    Save(Handout),
    Remedy(Action),
}

struct Contents<'a> {
    card: Card<'a>,
    /// Why it may not be what the project now gives.
    caveat: Option<String>,
    /// The first is the one to take.
    steps: Vec<(&'static str, Step)>,
}

pub fn show(ui: &mut Ui, workspace: &mut Workspace, viewer: &mut Viewer, tiles: &[Tile]) {
    let Some(Contents { card, caveat, steps }) = contents(workspace) else { return };
    let fill = match card.worst_rank() {
        Some(rank @ (Rank::Unusable | Rank::Doubtful)) => colour_of(ui, rank).gamma_multiply(0.1),
        _ => ui.visuals().selection.bg_fill.gamma_multiply(0.35),
    };
    // A lecture needs the room for its plots.
    let most_lines = match viewer.is_card_unfolded {
        true => usize::MAX,
        false if theme::is_presenting(ui) => {
            usize::from(card.worst_rank().is_some_and(|rank| rank < Rank::Notice))
        }
        false => MOST_LINES,
    };
    let mut taken = None;
    egui::Frame::new().fill(fill).corner_radius(6).inner_margin(egui::vec2(8.0, 6.0)).show(
        ui,
        |ui| {
            ui.set_width(ui.available_width());
            ui.spacing_mut().item_spacing.y = 3.0;
            // No line may begin with a per cent sign.
            let answer = sentence(&card.answer).replace(" %", "\u{a0}%") + ".";
            let answer = RichText::new(answer).size(14.5).strong();
            let buttons = |ui: &mut Ui| {
                let hidden = (card.warnings.len() + card.notes.len()).saturating_sub(most_lines);
                if viewer.is_card_unfolded || hidden > 0 {
                    let label = if hidden > 0 { format!("{hidden} more") } else { "Less".into() };
                    viewer.is_card_unfolded ^= ui.button(label).clicked();
                }
                for (index, (label, step)) in steps.iter().enumerate().rev() {
                    let leads = index == 0 && !matches!(step, Step::Report);
                    if ui.add(Button::new(*label).selected(leads)).clicked() {
                        taken = Some(step.clone());
                    }
                }
            };
            if card.errors.is_empty() && card.verdict.is_none() && caveat.is_none() {
                beside(ui, buttons, |ui| drop(ui.label(answer)));
            } else {
                ui.label(answer);
                beside(ui, buttons, |ui| standing(ui, &card, caveat.as_deref()));
            }
            egui::ScrollArea::vertical().max_height(0.5 * ui.available_height()).show(ui, |ui| {
                for warning in card.warnings.iter().take(most_lines) {
                    let action =
                        Action::for_warning(warning, workspace, |tile| tiles.contains(&tile));
                    if warning_line(ui, warning, &action, workspace.run.is_none()) {
                        taken = Some(Step::Remedy(action));
                    }
                }
                for note in card.notes.iter().take(most_lines.saturating_sub(card.warnings.len())) {
                    ui.weak(sentence(note) + ".");
                }
            });
        },
    );
    if let Some(step) = taken {
        take(step, workspace, viewer);
    }
}

fn colour_of(ui: &Ui, rank: Rank) -> Color32 {
    let visuals = ui.visuals();
    match rank {
        Rank::Unusable => visuals.error_fg_color,
        Rank::Doubtful => visuals.warn_fg_color,
        Rank::Notice => visuals.text_color(),
    }
}

/// Buttons on the right, and words that wrap in the room that they leave.
fn beside(ui: &mut Ui, buttons: impl FnOnce(&mut Ui), words: impl FnOnce(&mut Ui)) {
    let line = egui::vec2(ui.available_width(), ui.spacing().interact_size.y);
    ui.allocate_ui_with_layout(line, Layout::right_to_left(Align::Min), |ui| {
        buttons(ui);
        ui.with_layout(Layout::left_to_right(Align::Min).with_main_wrap(true), words);
    });
}

fn standing(ui: &mut Ui, card: &Card, caveat: Option<&str>) {
    if !card.errors.is_empty() {
        ui.strong(card.errors_in_words() + ".").on_hover_text(
            "The rms error of a free run, as a share of the measured signal's standard deviation",
        );
    }
    if let Some(verdict) = card.verdict {
        ui.label(sentence(verdict) + ".");
    }
    if let Some(caveat) = caveat {
        ui.colored_label(ui.visuals().warn_fg_color, caveat);
    }
}

/// True if its button was clicked.
fn warning_line(ui: &mut Ui, warning: &Warning, action: &Action, is_idle: bool) -> bool {
    let rank = warning.rank();
    let symbol = ["✖", "⚠", "ℹ"][rank as usize];
    let text = RichText::new(format!("{symbol} {}.", sentence(&warning.sentence)));
    let label = Label::new(text.color(colour_of(ui, rank))).wrap();
    let is_possible =
        is_idle || matches!(action, Action::Show(_) | Action::ShowTable(_) | Action::GoTo(_));
    let mut is_clicked = false;
    let button = |ui: &mut Ui| {
        is_clicked = ui.add_enabled(is_possible, Button::new(action.label())).clicked()
    };
    beside(ui, button, |ui| drop(ui.add(label)));
    is_clicked
}

fn contents(workspace: &Workspace) -> Option<Contents<'_>> {
    let study = workspace.chosen_study()?;
    let outcome = workspace.latest()?;
    if let Some(run) = workspace.chosen_run() {
        let found =
            outcome.findings.first().filter(|_| answers_first(study) && run.snapshot.is_some());
        let state =
            if run.control.is_paused() { "the study is paused" } else { "the study is running" };
        let card = Card {
            notes: &[],
            ..Card::with_answer(outcome, found.map_or(state, String::as_str).into())
        };
        let caveat = run
            .is_overtaken
            .then(|| "The project has changed, and this run goes on with it as it was.".into());
        return Some(Contents { card, caveat, steps: Vec::new() });
    }
    let Some(kept) = workspace.kept().filter(|kept| std::ptr::eq(&kept.outcome, outcome)) else {
        return Some(of_preview(workspace, study, outcome));
    };
    let mut steps = Vec::new();
    let mut caveat = None;
    match kept.standing {
        Standing::Stale => {
            caveat = Some("The project has changed since this run.".into());
            steps.push(("Run it again", Step::Run));
        }
        Standing::Adopted if outcome.is_of_another_model() => {
            steps.push(("Tune it by hand", Step::Tune))
        }
        Standing::Adopted | Standing::Current => {}
    }
    match &outcome.proposal {
        Some(proposal) if kept.has_adopted(proposal) => {}
        Some(_) if kept.standing == Standing::Adopted => {
            caveat = Some("The project has another model of the leaderboard.".into())
        }
        // Only a search's model is worth more than the edits that it would replace.
        Some(_) if kept.standing == Standing::Stale && outcome.added.is_none() => {}
        Some(proposal) => steps.push((proposal.action, Step::Adopt(proposal.clone()))),
        None => {}
    }
    let found = outcome
        .proposal
        .as_ref()
        .map_or(&workspace.project.document, |proposal| &proposal.document);
    let has_structure = found.has_model() && !found.sensors.is_empty();
    if study.finds_values() && has_structure && outcome.status.is_success() && caveat.is_none() {
        steps.push(("Resonance curves", Step::Resonance));
    }
    steps.extend(saving(outcome));
    if outcome.samples.is_some() {
        steps.push(("Save the samples…", Step::Save(Handout::Samples)));
    }
    steps.push(("Open the report", Step::Report));
    Some(Contents { card: Card::of(outcome, study), caveat, steps })
}

/// The modes, or else the FRFs that the study has estimated.
fn saving(outcome: &Outcome) -> Option<(&'static str, Step)> {
    match outcome.mode_set {
        Some(_) => Some(("Save the modes…", Step::Save(Handout::Modes))),
        None if outcome.frfs.is_empty() => None,
        None => Some(("Save the FRFs…", Step::Save(Handout::Frfs))),
    }
}

fn of_preview<'a>(workspace: &Workspace, study: &Study, outcome: &'a Outcome) -> Contents<'a> {
    let label = match study {
        Study::Fit(_) | Study::Loop(_) => "Run the fit",
        Study::Crossing(_) => "Run this crossing",
        Study::Sweep(_) => "Run the sweep",
        Study::Discover(_) | Study::Locate(_) => "Run the search",
        _ => "Run the study",
    };
    let mut steps = vec![(label, Step::Run)];
    let mut card = match study {
        _ if study.is_look() => {
            let proposal = outcome.proposal.iter();
            steps =
                proposal.map(|proposal| (proposal.action, Step::Adopt(proposal.clone()))).collect();
            steps.extend(saving(outcome));
            steps.push(("Open the report", Step::Report));
            return Contents { card: Card::of(outcome, study), caveat: None, steps };
        }
        Study::FrequencyResponse(settings) => {
            let has_evidence =
                outcome.resonances.as_ref().is_some_and(|shown| shown.evidence.is_some());
            steps.retain(|_| settings.of.is_some() && !has_evidence);
            steps.push(("Open the report", Step::Report));
            return Contents { card: Card::of(outcome, study), caveat: None, steps };
        }
        _ if !outcome.awaits_run => Card::of(outcome, study),
        _ if workspace.kept().is_some() => {
            Card::with_answer(outcome, "the model as it stands".into())
        }
        _ => Card::with_answer(
            outcome,
            "the study has not been run yet. This is the model as it stands".into(),
        ),
    };
    if study.tolerances().is_some() && outcome.error.is_some() {
        card.verdict = Some("a run also allows for noisy inputs, gains, delays and filters");
    }
    let last = workspace.stale_result().filter(|last| !last.path.is_empty());
    let caveat = last.and_then(|last| match (last.status, percent(last.error?)) {
        (Status::Stopped, error) => {
            Some(format!("The last fit was cut short at an error of {error}."))
        }
        (_, error) => Some(format!("It has changed since the last fit, whose error was {error}.")),
    });
    let parameters = &workspace.project.document.parameters;
    let has_moved = |found: &ParameterValue| {
        parameters.get(&found.name).is_some_and(|now| now.value != found.value)
    };
    if last.is_some_and(|last| last.parameters.iter().any(has_moved)) {
        steps.push(("Back to the fitted values", Step::ReturnToResult));
    }
    Contents { card, caveat, steps }
}

fn take(step: Step, workspace: &mut Workspace, viewer: &mut Viewer) {
    match step {
        Step::Run => workspace.intent = Some(Intent::Run),
        Step::Adopt(proposal) => workspace.adopt(&proposal),
        Step::Tune => workspace.go_to_the_fit(),
        Step::Resonance => workspace.go_to_the_resonance(),
        Step::ReturnToResult => workspace.return_to_result(),
        Step::Report => workspace.intent = Some(Intent::OpenReport),
        Step::Save(handout) => workspace.intent = Some(Intent::Choose(Purpose::Write(handout))),
        Step::Remedy(action) => action.take(workspace, viewer),
    }
}
