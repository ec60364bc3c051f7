//! The form that starts a structure from a template.

use super::properties::shape_choice;
use super::state::Editor;
use crate::app::selection::{Place, Selection};
use crate::app::widgets::{amount, choice, count, optional_amount, row, sentence};
use crate::app::workspace::Workspace;
use crate::project::number::Parameter;
use crate::project::templates::{STOCK, Shape, Template};
use crate::project::{Named, Number};
use crate::signal::field::{Domain, Field, Walk};
use egui::{Context, Ui};

const MOST_PARTS: usize = 500;
/// A longer chain goes on like the last of these, and is edited in the tables.
const MOST_STOREYS: usize = 8;
const MOST_GIRDERS: usize = 20;
/// In degrees.
const MOST_SKEW: f64 = 65.0;

pub fn show(context: &Context, workspace: &mut Workspace, editor: &mut Editor) {
    let Some(mut template) = editor.template.take() else { return };
    let document = &mut workspace.project.document;
    let replaces = document.handy_port().is_some();
    // Its top stays put, so that the buttons there do not move from under the pointer.
    let id = egui::Id::unique("template");
    let area = egui::Modal::default_area(id).anchor(egui::Align2::CENTER_TOP, [0.0, 110.0]);
    let dialog = egui::Modal::new(id).area(area).show(context, |ui| {
        ui.set_width(400.0);
        ui.heading("Start from a template");
        ui.horizontal_wrapped(|ui| {
            for (shape, label) in Shape::ALL {
                if ui.selectable_label(template.shape == shape, label).clicked() {
                    template = Template::new(shape);
                }
            }
        });
        ui.separator();
        ui.push_id(template.shape as usize, |ui| fields(ui, &mut template));
        ui.separator();
        if replaces {
            ui.weak(
                "This replaces the present structure and its supplements. Undo brings them back.",
            );
        }
        ui.horizontal(|ui| ["Create", "Cancel"].map(|answer| ui.button(answer).clicked())).inner
    });
    match dialog.inner {
        [true, _] => {
            document.replace_structure(template.structure(0.0.into()));
            // Nobody knows a damping ratio beforehand, so it starts as a free parameter.
            let zeta = document.unused(Named::Parameter, "zeta");
            document.parameters.insert(zeta.clone(), Parameter::free_from(template.damping));
            document.structure = template.structure(Number::Named(zeta));
            *editor = Editor::default();
            workspace.selection = Selection::default();
            workspace.place = Place::Structure;
        }
        [_, false] if !dialog.should_close() => editor.template = Some(template),
        _ => {}
    }
}

fn fields(ui: &mut Ui, template: &mut Template) {
    let line = |ui: &mut Ui, label: &str, value: &mut f64, unit: &str| {
        _ = row(ui, label, |ui| amount(ui, label, value, unit, Domain::Positive, 170.0))
    };
    let (counted, length) = match template.shape {
        Shape::Chain => (Some("No. of masses"), None),
        Shape::Cantilever => (Some("Elements"), Some("Length")),
        Shape::MultiSpan
        | Shape::Girder
        | Shape::Deck
        | Shape::SkewSlab
        | Shape::GirderDeck
        | Shape::BoxGirder => (Some("Spans"), Some("Span")),
        Shape::Portal => (None, Some("Span")),
        Shape::Truss => (Some("Bays"), Some("Bay")),
        Shape::Oscillator | Shape::Modes | Shape::Empty => (None, None),
    };
    if let Some(label) = counted {
        template.count = row(ui, label, |ui| count(ui, label, Some(template.count), "", 170.0))
            .flatten()
            .unwrap_or(template.count)
            .clamp(1, MOST_PARTS);
    }
    if let Some(label) = length {
        line(ui, label, &mut template.length, "m");
        if matches!(template.shape, Shape::Portal | Shape::Truss) {
            line(ui, "Rise", &mut template.height, "m");
        }
        row(ui, "Material", |ui| {
            choice(
                ui,
                "Material",
                170.0,
                &mut template.material,
                STOCK.map(|stock| (stock, stock.name)),
            )
        });
        if !matches!(template.shape, Shape::SkewSlab | Shape::BoxGirder) {
            section(ui, template);
        }
    }
    match template.shape {
        Shape::Oscillator => {
            line(ui, "Mass", &mut template.storeys[0].mass, "kg");
            line(ui, "Stiffness", &mut template.storeys[0].stiffness, "N/m");
        }
        Shape::Chain => storeys(ui, template),
        Shape::SkewSlab | Shape::GirderDeck | Shape::BoxGirder => deck(ui, template),
        Shape::Cantilever => row(ui, "Root spring", |ui| {
            optional_amount(
                ui,
                "Root spring",
                &mut template.root_spring,
                "N·m/rad",
                Domain::Magnitude,
                "none: clamped",
                170.0,
            )
        }),
        Shape::Modes => line(ui, "Frequency", &mut template.frequency, "Hz"),
        _ => {}
    }
    row(ui, "Damping ratio", |ui| {
        amount(ui, "Damping ratio", &mut template.damping, "", Domain::NonNegative, 170.0)
    });
}

/// A line follows the one before it until it is typed in.
fn storeys(ui: &mut Ui, template: &mut Template) {
    ui.weak("Each mass, and the spring that holds it to the one before, from the ground on.");
    for index in 0..template.count.min(MOST_STOREYS) {
        let mut storey = template.storey(index);
        let number = index + 1;
        let is_changed = row(ui, &format!("Mass, spring {number}"), |ui| {
            let mut field = |name: &str, value, unit| {
                amount(ui, &format!("{name} {number}"), value, unit, Domain::Positive, 110.0)
            };
            field("Mass", &mut storey.mass, "kg") | field("Spring", &mut storey.stiffness, "N/m")
        });
        if is_changed {
            template.storeys.resize(template.storeys.len().max(number), template.storey(index));
            template.storeys[index] = storey;
        }
    }
}

fn section(ui: &mut Ui, template: &mut Template) {
    let section = (template.shape != Shape::Deck)
        .then(|| row(ui, "Section", |ui| shape_choice(ui, 170.0, &template.section)))
        .flatten()
        .unwrap_or(template.section.clone());
    template.section = section.map(&mut Walk::new(&mut |&(mut value): &f64, field: Field| {
        let label = sentence(&field.name().replace('_', " "));
        row(ui, &label, |ui| amount(ui, &label, &mut value, &field.unit(), field.domain, 170.0));
        value
    }));
}

fn deck(ui: &mut Ui, template: &mut Template) {
    let line = |ui: &mut Ui, label: &str, value: &mut f64, unit: &str, domain| {
        row(ui, label, |ui| amount(ui, label, value, unit, domain, 170.0));
    };
    let deck = &mut template.deck;
    line(ui, "Deck width", &mut deck.width, "m", Domain::Positive);
    line(ui, "Slab thickness", &mut deck.thickness, "m", Domain::Positive);
    line(ui, "Skew in degrees", &mut deck.skew, "", Domain::Any);
    deck.skew = deck.skew.clamp(-MOST_SKEW, MOST_SKEW);
    if template.shape == Shape::GirderDeck {
        let typed = row(ui, "Girders", |ui| count(ui, "Girders", Some(deck.girders), "", 170.0));
        deck.girders = typed.flatten().unwrap_or(deck.girders).clamp(2, MOST_GIRDERS);
    } else if template.shape == Shape::BoxGirder {
        line(ui, "Depth", &mut template.height, "m", Domain::Positive);
        line(ui, "Wall thickness", &mut deck.wall, "m", Domain::Positive);
    }
}
