//! The form of a supplement.

use super::port;
use super::rows::{folded, numbers};
use crate::app::widgets::{NumberField, captioned, choice, count, icon_button, inline, row};
use crate::app::workspace::Workspace;
use crate::laws::catalogue::{KINDS, PortScale};
use crate::laws::{
    DEFAULT_KIND, HIGHEST_POWER, Knot, Law, PortUnits, Setting, Slider, Strand, Term,
};
use crate::project::document::Supplement;
use crate::project::number::Parameter;
use crate::project::{Number, is_same};
use crate::signal::field::{Field, Walk};
use crate::structure::Port;
use egui::Ui;
use indexmap::IndexMap;

const CORRECTIONS: [&str; 3] = ["A member's stiffness", "A member's mass", "A member's damping"];

pub fn show(ui: &mut Ui, workspace: &mut Workspace, name: &String) {
    let document = &mut workspace.project.document;
    let has_members = document.structure.frame().is_some_and(|frame| !frame.members.is_empty());
    let mut kind = match &document.supplements[name] {
        Supplement::Law { law, .. } => law.kind(),
        Supplement::Stiffness { .. } => KINDS.len(),
        Supplement::Mass { .. } => KINDS.len() + 1,
        Supplement::Damping { .. } => KINDS.len() + 2,
    };
    let names =
        KINDS.iter().map(|kind| kind.name).chain(CORRECTIONS.into_iter().filter(|_| has_members));
    if row(ui, "Kind", |ui| choice(ui, "Kind", f32::INFINITY, &mut kind, names.enumerate())) {
        return change_kind(workspace, name, kind);
    }
    let supplement = &mut document.supplements[name];
    if let Supplement::Law { on, .. } = supplement {
        port::show(ui, on, &document.structure);
    }
    if let Some(member) = supplement.corrected_member() {
        *member = row(ui, "Member", |ui| count(ui, "Member", Some(*member), "", 44.0))
            .flatten()
            .unwrap_or(*member);
    }
    *supplement = numbers(ui, &mut document.parameters, name, |walk| supplement.map(walk));
    let Supplement::Law { law, absolute, .. } = supplement else { return };
    let mut resized = law.clone();
    parts(ui, &mut resized);
    folded(ui, "More", |ui| {
        drop(ui.checkbox(absolute, "Its far end is fixed while the base moves"))
    });
    if !is_same(&resized, law) {
        document.dropping_orphans(|document| {
            if let Supplement::Law { law, .. } = &mut document.supplements[name] {
                *law = resized;
            }
        });
    }
}

fn change_kind(workspace: &mut Workspace, name: &String, kind: usize) {
    let document = &mut workspace.project.document;
    let old = document.supplements[name].clone();
    let member = old.member().unwrap_or(1);
    let zero = Number::from(0.0);

    let new = match kind.checked_sub(KINDS.len()) {
        None if old.port().is_some() => old,
        None => Supplement::idle(document.handy_port().unwrap_or(Port::Mode(1))),
        Some(0) => Supplement::Stiffness { member, change: zero },
        Some(1) => Supplement::Mass { member, change: zero },
        Some(_) => Supplement::Damping { member, coefficient: zero },
    };
    document.dropping_orphans(|document| document.supplements[name] = new);
    if let Some(kind) = KINDS.get(kind) {
        document.set_law(name, &(kind.suiting)(PortScale::GUESS));
        workspace.suggest_values(name);
    }
}

/// Buttons that lengthen a list by what `next` makes of its last entry, or shorten it.
fn length<T>(
    ui: &mut Ui,
    label: &str,
    list: &mut Vec<T>,
    fewest: usize,
    next: impl FnOnce(Option<&T>) -> T,
) {
    row(ui, label, |ui| {
        if ui.small_button("Add one").clicked() {
            list.push(next(list.last()));
        }
        if ui.add_enabled(list.len() > fewest, egui::Button::new("Drop the last").small()).clicked()
        {
            list.pop();
        }
    });
}

fn with_literals(law: &Law<f64>) -> Law<Number> {
    law.map(PortUnits::TRANSLATION, &mut Walk::new(&mut |&value: &f64, _: Field| value.into()))
}

/// What a law has beside its numbers: lists, switches, and the laws that it is made of.
fn parts(ui: &mut Ui, law: &mut Law<Number>) {
    let beyond = |number: &Number| {
        if let Number::Literal(value) = number {
            (value + value.abs().max(1e-3)).into()
        } else {
            Number::from(1.0)
        }
    };
    for (index, part) in law.parts_mut().into_iter().enumerate() {
        ui.push_id(index, |ui| {
            let mut kind = part.kind();
            let label = format!("Part {}", index + 1);
            if row(ui, &label, |ui| {
                choice(
                    ui,
                    &label,
                    f32::INFINITY,
                    &mut kind,
                    KINDS.iter().map(|kind| kind.name).enumerate(),
                )
            }) {
                *part = with_literals(&(KINDS[kind].suiting)(PortScale::GUESS));
            }
            ui.indent("inner", |ui| parts(ui, part));
        });
    }
    for setting in law.settings_mut() {
        match setting {
            Setting::Switch(label, is_on) => drop(ui.checkbox(is_on, label)),
            Setting::Terms(list) => terms(ui, list),
            Setting::Knots(list) => length(ui, "Points", list, 2, |last| Knot {
                at: last.map_or(0.0.into(), |last| beyond(&last.at)),
                force: 0.0.into(),
            }),
            Setting::Sliders(list) => length(ui, "Strands", list, 1, |last| Slider {
                at: last.map_or(1.0.into(), |last| beyond(&last.at)),
                stiffness: 0.0.into(),
            }),
            Setting::Strands(list) => length(ui, "Elements", list, 1, |last| {
                last.cloned().unwrap_or(Strand { stiffness: 1.0.into(), slip_force: 0.0.into() })
            }),
            Setting::Laws(list) => length(ui, "Parts", list, 1, |_| {
                with_literals(&(DEFAULT_KIND.suiting)(PortScale::GUESS))
            }),
        }
    }
}

fn terms(ui: &mut Ui, terms: &mut Vec<Term<Number>>) {
    let mut number = 0;
    terms.retain_mut(|term| {
        number += 1;
        row(ui, &format!("Powers {number}"), |ui| {
            for (symbol, power) in [("x", &mut term.x), ("v", &mut term.v)] {
                ui.label(symbol);
                ui.add(egui::DragValue::new(power).range(0..=HIGHEST_POWER).speed(0.05))
                    .accessible_name(format!("Power of {symbol} in term {number}"));
            }
            !icon_button(ui, "✕", &format!("Remove term {number}"))
        })
    });
    if row(ui, "", |ui| ui.small_button("Add a term").clicked()) {
        terms.push(Term { coefficient: 0.0.into(), x: 2, v: 0 });
    }
}

/// The laws on a vehicle's link, each on a line of its own.
pub fn law_list(
    ui: &mut Ui,
    parameters: &mut IndexMap<String, Parameter>,
    owner: &str,
    laws: &mut Vec<Law<Number>>,
) {
    const SUSPENSION: PortScale =
        PortScale { amplitude: 0.02, angular_frequency: 12.0, stiffness: 2e6 };
    let mut added = None;
    let kinds = [(None, "Add a law")]
        .into_iter()
        .chain(KINDS.iter().enumerate().map(|(index, kind)| (Some(index), kind.name)));
    let mut number = 0;
    laws.retain_mut(|law| {
        number += 1;
        ui.push_id(number, |ui| {
            let title = KINDS[law.kind()].name;
            let line = |ui: &mut Ui| {
                let removed = captioned(ui, "law", 190.0, |ui| {
                    ui.label(title);
                    icon_button(ui, "✕", &format!("Remove {title} from {owner}"))
                });
                *law = inline(ui, NumberField { parameters, owner }, |walk| {
                    law.map(PortUnits::TRANSLATION, walk)
                });
                !removed
            };
            let is_kept = ui.horizontal_wrapped(line).inner;
            parts(ui, law);
            is_kept
        })
        .inner
    });
    choice(ui, &format!("Add a law to {owner}"), 110.0, &mut added, kinds);
    laws.extend(added.map(|kind| with_literals(&(KINDS[kind].suiting)(SUSPENSION))));
}
