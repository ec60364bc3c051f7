//! The form of a study's tolerances.

use super::rows::folded;
use crate::app::widgets::{amount, optional_amount, row};
use crate::project::tolerances::Tolerances;
use crate::signal::field::Domain;
use egui::Ui;

pub fn switch(ui: &mut Ui, tolerances: &mut Option<Tolerances>) {
    let mut is_on = tolerances.is_some();
    let hint = "Updates stiffnesses, masses and damping, and finds gains, offsets, delays, AC coupling and hum. The standard errors carry them";
    if ui.checkbox(&mut is_on, "Allow for an imperfect rig").on_hover_text(hint).changed() {
        *tolerances = is_on.then(Tolerances::default);
    }
    tolerances.iter_mut().for_each(|tolerances| show(ui, tolerances));
}

pub fn show(ui: &mut Ui, tolerances: &mut Tolerances) {
    folded(ui, "Tolerances", |ui| {
        ui.weak("One standard deviation each. Zero holds it.");
        let shares = [
            ("Stiffness", &mut tolerances.stiffness),
            ("Springs", &mut tolerances.springs),
            ("Mass", &mut tolerances.mass),
            ("Damping", &mut tolerances.damping),
            ("Gain", &mut tolerances.gain),
            ("Offset", &mut tolerances.offset),
            ("Drift", &mut tolerances.drift),
        ];
        for (label, share) in shares {
            let (name, mut percent) =
                (format!("Tolerance of {}", label.to_lowercase()), 100.0 * *share);
            row(ui, &format!("{label}, %"), |ui| {
                amount(ui, &name, &mut percent, "", Domain::NonNegative, f32::INFINITY)
            });
            // A round trip through per cent must not count as an edit.
            if percent != 100.0 * *share {
                *share = percent / 100.0;
            }
        }
        let optional = [
            ("Delay", &mut tolerances.delay, "s", "two samples"),
            ("AC corner", &mut tolerances.coupling, "Hz", "suits the record"),
            ("Input noise", &mut tolerances.input_noise, "", "from the record"),
        ];
        for (label, value, unit, hint) in optional {
            row(ui, label, |ui| {
                optional_amount(ui, label, value, unit, Domain::NonNegative, hint, f32::INFINITY)
            });
        }
        ui.checkbox(&mut tolerances.hum, "Look for mains hum");
        ui.checkbox(&mut tolerances.anti_alias, "Look for an anti-alias filter");
    });
}
