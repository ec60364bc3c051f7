//! A vehicle: its sketch, and a table of its parts.

use super::choosing::Purpose;
use super::forms::law_list;
use super::intent::Intent;
use super::screen::Screen;
use super::widgets::{
    NumberField, captioned, choice, complain, header, icon_button, inline, row, text_field,
};
use super::workspace::Workspace;
use crate::crossing::vehicle::{Axle, Bodies, Body, HSLM, Link, Vehicle, Wheel};
use crate::project::{Document, LinkTarget, Number, Part, unused_name};
use crate::signal::field::{Field, Walk};
use crate::sketch::paint_parked;
use egui::Ui;
use indexmap::IndexMap;

pub fn show(ui: &mut Ui, workspace: &mut Workspace, name: &String) {
    let document = &mut workspace.project.document;
    let (rect, _) = ui.allocate_exact_size(
        egui::vec2(ui.available_width(), 0.27 * ui.available_height()),
        egui::Sense::hover(),
    );
    ui.painter().rect_filled(rect, 3, ui.visuals().extreme_bg_color);
    paint_parked(
        &Screen::new(ui, rect),
        &document.vehicles[name]
            .map(&mut Walk::new(&mut |number: &Number, _: Field| document.value(number))),
    );
    egui::ScrollArea::vertical().auto_shrink(false).show(ui, |ui| match &mut document.vehicles[name] {
        Vehicle::Bodies(_) => parts(ui, document, name),
        Vehicle::Flexible(vehicle) => {
            if let Some(wheel) = super::flexible_vehicle_view::show(ui, vehicle, &mut document.parameters) {
                document.refer_to_part(name, Part::Wheel, &wheel, None);
            }
        }
        Vehicle::Forces(axles) => {
            header(ui, "Forces", |ui| axles.extend(icon_button(ui, "+", "Add a force").then(|| axles.last().cloned().unwrap_or(Axle { behind: 0.0.into(), load: 1e5.into(), z: 0.0.into() }))));
            let mut number = 0;
            let several = axles.len() > 1;
            axles.retain_mut(|axle| {
                number += 1;
                ui.horizontal(|ui| {
                    *axle = inline(ui, NumberField { parameters: &mut document.parameters, owner: &format!("force{number}") }, |walk| axle.map(walk));
                    !(several && icon_button(ui, "✕", &format!("Remove force {number}")))
                }).inner
            });
        }
        Vehicle::Hslm(number) => _ = row(ui, "Train", |ui| choice(ui, "Train", 140.0, number, (1..=HSLM.len()).map(|number| (number, format!("HSLM-A{number}"))))),
        Vehicle::AxleFile(list) => {
            ui.weak("A table with a row for each axle: its distance behind the front, its load, and perhaps its distance to the right.");
            if super::forms::file_row(ui, "Axle list", &mut list.file) {
                workspace.intent = Some(Intent::Choose(Purpose::Link(LinkTarget::Axles(name.clone()))));
            }
        }
    });
}

fn parts(ui: &mut Ui, document: &mut Document<Number>, owner: &String) {
    let Vehicle::Bodies(Bodies { bodies, links, wheels }) = &mut document.vehicles[owner] else {
        return;
    };
    let parameters = &mut document.parameters;
    let names = Vec::from_iter(bodies.keys().cloned());
    let zero = || Number::from(0.0);
    let body_choice = |ui: &mut Ui, part_name: &str, caption: &str, body: &mut String| {
        captioned(ui, caption, 100.0, |ui| {
            choice(
                ui,
                &format!("{caption} of {part_name}"),
                94.0,
                body,
                names.iter().map(|name| (name.clone(), name)),
            )
        });
    };
    let [first, last] = [names.first(), names.last()].map(|name| name.cloned().unwrap_or_default());
    ui.weak("x points forwards and z to the right. A body turns only where it has an inertia, and a wheel with no stiffness is rigid.");
    let body = Body {
        mass: 1000.0.into(),
        pitch_inertia: zero(),
        roll_inertia: zero(),
        x: zero(),
        z: zero(),
        height: zero(),
    };
    let link = Link {
        upper: first,
        lower: last.clone(),
        x: zero(),
        z: zero(),
        stiffness: 5e5.into(),
        damping: 1e4.into(),
        laws: Vec::new(),
    };
    let wheel = Wheel { body: last, x: zero(), z: zero(), stiffness: 2e6.into(), damping: zero() };
    let edits = [
        list(ui, Part::Body, bodies, body, |ui, name, body| {
            named_line(ui, Part::Body, name, |ui| {
                *body = inline(ui, NumberField { parameters, owner: name }, |walk| body.map(walk))
            })
        }),
        list(ui, Part::Link, links, link, |ui, name, link| {
            let mut laws = std::mem::take(&mut link.laws);
            let edit = named_line(ui, Part::Link, name, |ui| {
                body_choice(ui, name, "upper", &mut link.upper);
                body_choice(ui, name, "lower", &mut link.lower);
                *link = inline(ui, NumberField { parameters, owner: name }, |walk| link.map(walk));
            });
            ui.indent("laws", |ui| law_list(ui, parameters, name, &mut laws));
            link.laws = laws;
            edit
        }),
        list(ui, Part::Wheel, wheels, wheel, |ui, name, wheel| {
            named_line(ui, Part::Wheel, name, |ui| {
                body_choice(ui, name, "body", &mut wheel.body);
                *wheel = inline(
                    ui,
                    NumberField { parameters, owner: &format!("{name}_tyre") },
                    |walk| wheel.map(walk),
                );
            })
        }),
    ];
    for Renaming { part, old, new } in edits.into_iter().flatten() {
        document.refer_to_part(owner, part, &old, new.as_deref());
    }
}

/// With no new name, a removal.
struct Renaming {
    part: Part,
    old: String,
    new: Option<String>,
}

fn list<T>(
    ui: &mut Ui,
    part: Part,
    entries: &mut IndexMap<String, T>,
    fresh: T,
    mut entry_form: impl FnMut(&mut Ui, &String, &mut T) -> Option<Renaming>,
) -> Option<Renaming> {
    let noun = format!("{part:?}").to_lowercase();
    let mut edit = None;
    header(ui, ["Bodies", "Links", "Wheels"][part as usize], |ui| {
        if icon_button(ui, "+", &format!("Add a {noun}")) {
            entries.insert(unused_name(&noun, |name| entries.contains_key(name)), fresh);
        }
    });
    let taken = Vec::from_iter(entries.keys().cloned());
    for (name, entry) in entries {
        match ui.push_id((part, name), |ui| entry_form(ui, name, entry)).inner {
            Some(Renaming { new: Some(new), .. }) if new.is_empty() || taken.contains(&new) => {
                complain(ui.ctx(), format!("the name `{new}` is empty or taken"))
            }
            renaming => edit = renaming.or(edit),
        }
        ui.separator();
    }
    edit
}

/// A part's name, and its `fields` beside it.
fn named_line(
    ui: &mut Ui,
    part: Part,
    name: &str,
    fields: impl FnOnce(&mut Ui),
) -> Option<Renaming> {
    let noun = format!("{part:?}").to_lowercase();
    let line = |ui: &mut Ui| {
        let edit = captioned(ui, "name", 124.0, |ui| {
            let new = text_field(ui, &format!("Name of {noun} {name}"), name, "", 94.0);
            let is_removed = icon_button(ui, "✕", &format!("Remove {noun} {name}"));
            (new.is_some() || is_removed).then(|| Renaming { part, old: name.into(), new })
        });
        fields(ui);
        edit
    };
    ui.horizontal_wrapped(line).inner
}
