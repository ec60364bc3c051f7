//! The parameter table: a tick for the fit, a slider for the hand, and a field for both.

use super::widgets::{Tuner, complain, header, icon_button, optional_amount, row, text_field};
use super::workspace::{Kept, Standing, Workspace};
use crate::project::number::Parameter;
use crate::project::{Named, Usage, is_same};
use crate::signal::field::Domain;
use crate::signal::notation::{digits_known, engineering, parse_quantity, with_deviation};
use egui::{Label, RichText, Ui};

/// Kept free beside each slider, so that it does not change length under the hand.
const UNCERTAINTY_WIDTH: f32 = 66.0;

pub fn show(ui: &mut Ui, workspace: &mut Workspace) {
    header(ui, "Parameters", |ui| back_to_start(ui, workspace));
    let usages = workspace.project.document.usages();
    if usages.is_empty() {
        ui.weak("Click ☆ beside any number to tune it or fit it.");
    } else if workspace
        .shown()
        .is_some_and(|shown| shown.added.is_some() && shown.is_of_another_model())
        && workspace.kept().is_none_or(|kept| kept.standing != Standing::Adopted)
    {
        ui.weak("These are the project's values. The plots are of the model that was found.");
    }
    let previewed = workspace
        .latest()
        .filter(|_| workspace.project.document.parameters.values().any(|stored| stored.open));
    let reported = workspace
        .running()
        .or(workspace.current_result())
        .filter(|outcome| !outcome.is_of_another_model())
        .or(previewed.filter(|outcome| !outcome.is_of_another_model()))
        .map(|outcome| outcome.parameters.clone())
        .unwrap_or_default();
    for (name, usage) in &usages {
        let Some(stored) = workspace.project.document.parameters.get(name) else { continue };
        let reported = reported.iter().find(|parameter| parameter.name == *name);
        let before = Parameter {
            value: reported
                .filter(|_| stored.open || workspace.running().is_some())
                .map_or(stored.value, |parameter| parameter.value),
            ..stored.clone()
        };
        let mut after = before.clone();
        ui.push_id(name, |ui| {
            let uncertainty = reported.and_then(|parameter| parameter.deviation);
            let unfolded = value_line(ui, name, &mut after, usage, uncertainty);
            let tuner = Tuner { name, usage, fitted: last_fitted(workspace, name) };
            slider_line(ui, tuner, &mut after, uncertainty);
            if unfolded {
                details(ui, workspace, name, &mut after, usage);
            }
        });
        if !is_same(&after, &before) {
            workspace.take_over();
            workspace.project.document.parameters.insert(name.clone(), after);
        }
    }
}

/// The value and the standard error from the chosen study's last run, or else from any other's.
fn last_fitted(workspace: &Workspace, name: &str) -> Option<[f64; 2]> {
    let is_of_the_project = |kept: &&Kept| {
        let proposal = kept.outcome.proposal.as_ref();
        !kept.outcome.is_of_another_model() || proposal.is_some_and(|model| kept.has_adopted(model))
    };
    let results = workspace.kept().into_iter().chain(workspace.results.values());
    results.filter(is_of_the_project).find_map(|kept| {
        let found = kept.outcome.parameter(name)?;
        Some([found.value, found.deviation?])
    })
}

fn back_to_start(ui: &mut Ui, workspace: &mut Workspace) {
    if workspace.trail.is_empty() || workspace.run.is_some() {
        return;
    }
    if ui.small_button("↺ Start values").on_hover_text("Back to where the last fit began").clicked()
    {
        workspace.return_to_start();
    }
}

/// True if the details are unfolded.
fn value_line(
    ui: &mut Ui,
    name: &str,
    parameter: &mut Parameter,
    usage: &Usage,
    uncertainty: Option<f64>,
) -> bool {
    let id = ui.scope_id().with("unfolded");
    let mut unfolded = ui.data(|data| data.get_temp(id)).unwrap_or(false);
    let shown = engineering(
        parameter.value,
        &usage.unit,
        uncertainty.map_or(5, |uncertainty| digits_known(parameter.value, uncertainty)),
    );
    ui.horizontal(|ui| {
        let field_width = 0.47 * ui.available_width();
        ui.add(egui::Checkbox::without_text(&mut parameter.free))
            .on_hover_text("Whether a fit may change it")
            .accessible_name(format!("Fit {name}"));
        let width = ui.available_width() - field_width - ui.spacing().item_spacing.x;
        ui.allocate_ui_with_layout(
            egui::vec2(width, 20.0),
            egui::Layout::left_to_right(egui::Align::Center),
            |ui| {
                ui.set_min_width(width);
                unfolded ^= ui
                    .add(egui::Button::new(name).frame(false).truncate())
                    .on_hover_text(format!("{name}: click for its name, bounds, unit and prior"))
                    .clicked();
            },
        );
        let (shown, hint) = if parameter.open {
            ("", format!("open: {shown}"))
        } else {
            (shown.as_str(), "open".into())
        };
        let Some(text) = text_field(ui, &format!("Value of {name}"), shown, &hint, field_width)
        else {
            return;
        };
        match parse_quantity(&text, &usage.unit) {
            _ if text.is_empty() => parameter.leave_open(),
            Ok(value)
                if usage.domain.contains(value) && (usage.lower..=usage.upper).contains(&value) =>
            {
                parameter.set_within_bounds(value)
            }
            Ok(value) if usage.domain.contains(value) => complain(
                ui.ctx(),
                format!("`{name}` must lie within its bounds, {} to {}", usage.lower, usage.upper),
            ),
            Ok(_) => complain(ui.ctx(), format!("`{name}` must be {}", usage.domain.describe())),
            Err(error) => complain(ui.ctx(), format!("`{name}`: {error}")),
        }
    });
    ui.data_mut(|data| data.insert_temp(id, unfolded));
    unfolded
}

fn slider_line(ui: &mut Ui, tuner: Tuner, parameter: &mut Parameter, uncertainty: Option<f64>) {
    let unit = &tuner.usage.unit;
    let line = |ui: &mut Ui| {
        ui.spacing_mut().interact_size.y = 15.0;
        let (moved, range) = tuner.show(ui, parameter.value, UNCERTAINTY_WIDTH);
        moved.into_iter().for_each(|value| parameter.set_within_bounds(value));
        if let Some(uncertainty) = uncertainty {
            // A share cannot be misread by its prefix, but says nothing of a value near zero.
            let share = uncertainty / parameter.value.abs();
            let size = if share < 0.5 {
                engineering(100.0 * share, "", 2) + " %"
            } else {
                engineering(uncertainty, unit, 2)
            };
            let whole = with_deviation(parameter.value, uncertainty, unit);
            ui.add(Label::new(RichText::new(format!("± {size}")).small()).truncate())
                .on_hover_text(format!(
                    "{whole}, one standard error, or for a posterior one standard deviation"
                ));
        }
        range
    };
    if let Some(range) = ui.horizontal(line).inner {
        ui.label(RichText::new(range).small().weak());
    }
}

fn details(
    ui: &mut Ui,
    workspace: &mut Workspace,
    name: &str,
    parameter: &mut Parameter,
    usage: &Usage,
) {
    row(ui, "Name", |ui| {
        if let Some(new) = text_field(ui, "Parameter name", name, "", ui.available_width() - 32.0) {
            workspace.rename(Named::Parameter, name, &new);
        }
        if icon_button(ui, "✕", "Remove the parameter and leave its value in its places") {
            workspace.project.document.remove(Named::Parameter, name);
        }
    });
    let bounds = (parameter.min, parameter.max);
    row(ui, "Bounds", |ui| {
        let width = (ui.available_width() - 6.0) / 2.0;
        optional_amount(
            ui,
            "Lower bound",
            &mut parameter.min,
            &usage.unit,
            Domain::Any,
            "none",
            width,
        );
        optional_amount(
            ui,
            "Upper bound",
            &mut parameter.max,
            &usage.unit,
            Domain::Any,
            "none",
            width,
        );
    });
    if !is_same(&bounds, &(parameter.min, parameter.max)) {
        parameter.set_within_bounds(parameter.value);
    }
    row(ui, "Unit", |ui| {
        if let Some(unit) = text_field(
            ui,
            "Unit",
            parameter.unit.as_deref().unwrap_or_default(),
            &usage.unit,
            f32::INFINITY,
        ) {
            parameter.unit = Some(unit).filter(|unit| !unit.is_empty());
        }
    });
    super::forms::uncertain::prior(ui, parameter, &usage.unit);
    if usage.places.is_empty() {
        ui.weak("Nothing uses it.");
    }
    ui.separator();
}
