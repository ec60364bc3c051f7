//! The lines that forms are made of.

use crate::app::widgets::{
    NumberField, amount, choice, count, header, icon_button, optional_amount, row, text_field,
};
use crate::project::Number;
use crate::project::number::Parameter;
use crate::signal::field::{Domain, Field, Walk};
use egui::Ui;
use indexmap::IndexMap;

/// A line for every number that `visit` comes across.
pub fn numbers<R>(
    ui: &mut Ui,
    parameters: &mut IndexMap<String, Parameter>,
    owner: &str,
    visit: impl FnOnce(&mut Walk<Number, Number>) -> R,
) -> R {
    let mut field = NumberField { parameters, owner };
    visit(&mut Walk::new(&mut |number: &Number, about: Field| field.row(ui, number, about)))
}

/// Ticks for a list of names.
pub fn ticks(ui: &mut Ui, label: &str, chosen: &mut Vec<String>, all: &[String]) {
    row(ui, label, |ui| {
        ui.horizontal_wrapped(|ui| {
            for name in all {
                let mut ticked = chosen.contains(name);
                if ui
                    .checkbox(&mut ticked, name)
                    .accessible_name(format!("{label} {name}"))
                    .changed()
                {
                    chosen.retain(|other| other != name);
                    chosen.extend(ticked.then(|| name.clone()));
                }
            }
        })
    });
}

/// Settings that most users never need.
pub fn folded(ui: &mut Ui, title: &str, contents: impl FnOnce(&mut Ui)) {
    egui::CollapsingHeader::new(egui::RichText::new(title).weak()).show_unindented(ui, contents);
}

/// A file's path to type over. True if the user would rather choose it.
pub fn file_row(ui: &mut Ui, label: &str, file: &mut String) -> bool {
    row(ui, label, |ui| {
        if let Some(typed) =
            text_field(ui, label, file, "no file", (ui.available_width() - 36.0).min(380.0))
        {
            *file = typed;
        }
        icon_button(ui, "…", &format!("Choose the {}", label.to_lowercase()))
    })
}

/// A list of names, as a line of a form.
pub fn pick(ui: &mut Ui, label: &str, chosen: &mut String, names: Vec<String>) {
    row(ui, label, |ui| {
        choice(ui, label, f32::INFINITY, chosen, names.into_iter().map(|name| (name.clone(), name)))
    });
}

/// Likewise with a first entry for none of them.
pub fn pick_or(
    ui: &mut Ui,
    label: &str,
    chosen: &mut Option<String>,
    none: &str,
    names: Vec<String>,
) {
    let options = [(None, none.into())]
        .into_iter()
        .chain(names.into_iter().map(|name| (Some(name.clone()), name)));
    row(ui, label, |ui| choice(ui, label, f32::INFINITY, chosen, options));
}

pub fn line(ui: &mut Ui, label: &str, value: &mut f64, unit: &str, domain: Domain) {
    row(ui, label, |ui| amount(ui, label, value, unit, domain, f32::INFINITY));
}

/// Its parts along X, Y and Z.
pub fn vector(ui: &mut Ui, label: &str, parts: &mut [f64; 3], unit: &str) {
    row(ui, &format!("{label} X, Y, Z"), |ui| {
        for (part, axis) in parts.iter_mut().zip(["X", "Y", "Z"]) {
            amount(ui, &format!("{label} {axis}"), part, unit, Domain::Any, 52.0);
        }
    });
}

pub fn whole(ui: &mut Ui, label: &str, value: &mut usize) {
    *value = row(ui, label, |ui| count(ui, label, Some(*value), "", f32::INFINITY))
        .flatten()
        .unwrap_or(*value);
}

pub fn seed(ui: &mut Ui, seed: &mut u64) {
    *seed = row(ui, "Seed", |ui| count(ui, "Seed", Some(*seed as usize), "", f32::INFINITY))
        .flatten()
        .map_or(*seed, |seed| seed as u64);
}

/// `hint` says what an empty field means.
pub fn optional_positive(
    ui: &mut Ui,
    label: &str,
    value: &mut Option<f64>,
    unit: &str,
    hint: &str,
) {
    row(ui, label, |ui| {
        optional_amount(ui, label, value, unit, Domain::Positive, hint, f32::INFINITY)
    });
}

pub fn optional_count(ui: &mut Ui, label: &str, value: &mut Option<usize>) {
    *value = row(ui, label, |ui| count(ui, label, *value, "chosen for you", f32::INFINITY))
        .unwrap_or(*value);
}

/// The heading of one entry in a list. False if the user removes it.
pub fn kept(ui: &mut Ui, title: &str) -> bool {
    let mut removed = false;
    header(ui, title, |ui| {
        removed = icon_button(ui, "✕", &format!("Remove {}", title.to_lowercase()))
    });
    !removed
}

/// Ticks for a list that stands for all of them while it is empty.
pub fn subset<T: Clone + PartialEq>(
    ui: &mut Ui,
    chosen: &mut Vec<T>,
    all: &[T],
    label: impl Fn(&T) -> String,
) {
    let before = if chosen.is_empty() { all.to_vec() } else { chosen.clone() };
    for entry in all.iter().chain(before.iter().filter(|entry| !all.contains(entry))) {
        let mut ticked = before.contains(entry);
        if ui.checkbox(&mut ticked, label(entry)).changed() {
            *chosen = before
                .iter()
                .filter(|&other| other != entry)
                .chain(ticked.then_some(entry))
                .cloned()
                .collect();
        }
    }
}
