//! Fields in a line, each under its caption.

use super::fields::NumberField;
use crate::project::Number;
use crate::signal::field::{Field, Walk};
use egui::Ui;

/// Numbers side by side, each under its name.
pub fn inline<R>(
    ui: &mut Ui,
    mut field: NumberField,
    visit: impl FnOnce(&mut Walk<Number, Number>) -> R,
) -> R {
    let mut edit = |number: &Number, about: Field| {
        let label = about.name().replace('_', " ");
        let name = format!("{} {label}", field.owner);
        // The field has room for six digits and its unit.
        let width = 60.0 + 7.0 * about.unit().chars().count() as f32;
        captioned(ui, &label, width + 33.0, |ui| field.show(ui, &name, number, about, width))
    };
    visit(&mut Walk::new(&mut edit))
}

pub fn captioned<R>(
    ui: &mut Ui,
    caption: &str,
    width: f32,
    contents: impl FnOnce(&mut Ui) -> R,
) -> R {
    let cell = |ui: &mut Ui| {
        ui.spacing_mut().item_spacing = egui::vec2(0.0, 1.0);
        ui.label(egui::RichText::new(caption).small().weak());
        ui.horizontal(contents).inner
    };
    ui.allocate_ui_with_layout(
        egui::vec2(width, 36.0),
        egui::Layout::top_down(egui::Align::Min),
        cell,
    )
    .inner
}
