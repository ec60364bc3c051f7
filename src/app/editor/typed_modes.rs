//! The table of typed-in modes.

use crate::app::widgets::{NumberField, captioned, icon_button, inline, text_field};
use crate::project::{Document, Number};
use crate::structure::{Structure, TypedMode};
use egui::Ui;

pub fn show(ui: &mut Ui, document: &mut Document<Number>) {
    let Structure::Modes(modes) = &mut document.structure else { return };
    let mut removed = None;
    let several = modes.len() > 1;
    egui::ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
        for (mode, number) in modes.iter_mut().zip(1..) {
            let owner = format!("mode{number}");
            ui.push_id(number, |ui| {
                ui.horizontal_wrapped(|ui| {
                    captioned(ui, "mode", 50.0, |ui| {
                        ui.strong(number.to_string());
                        removed = removed.or((several
                            && icon_button(ui, "✕", &format!("Remove mode {number}")))
                        .then_some(number));
                    });
                    *mode = inline(
                        ui,
                        NumberField { parameters: &mut document.parameters, owner: &owner },
                        |walk| mode.map(walk),
                    );
                })
            });
        }
        ui.horizontal_wrapped(|ui| {
            if ui.button("Add a mode").clicked() {
                let shape = modes
                    .first()
                    .iter()
                    .flat_map(|mode| mode.shape.keys())
                    .map(|point| (point.clone(), 1.0.into()))
                    .collect();
                modes.push(TypedMode {
                    shape,
                    ..TypedMode::new((10.0 * (modes.len() + 1) as f64).into(), 0.01.into())
                });
            }
            if let Some(point) = text_field(ui, "New point", "", "name a new point", 130.0) {
                modes
                    .iter_mut()
                    .for_each(|mode| _ = mode.shape.entry(point.clone()).or_insert(1.0.into()));
            }
            let points: indexmap::IndexSet<String> =
                modes.iter().flat_map(|mode| mode.shape.keys().cloned()).collect();
            for point in
                points.iter().filter(|point| ui.small_button(format!("Remove {point}")).clicked())
            {
                for mode in modes.iter_mut() {
                    mode.shape.shift_remove(point);
                    mode.quadrature.shift_remove(point);
                }
                document
                    .residual_terms
                    .retain(|term| term.at != *point && term.from.as_ref() != Some(point));
            }
        });
    });
    removed.into_iter().for_each(|number| document.remove_mode(number));
}
