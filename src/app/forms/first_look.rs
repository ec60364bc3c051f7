//! The forms of the studies that need no start values.

use super::rows::{line, optional_count, optional_positive, pick, pick_or};
use crate::app::widgets::{choice, row};
use crate::app::workspace::Workspace;
use crate::identify::modal::Method;
use crate::project::Named;
use crate::project::first_look::*;
use crate::project::studies::Study;
use crate::signal::field::Domain;
use egui::Ui;

const DIRECT_METHODS: [(DirectMethod, &str); 4] = [
    (DirectMethod::LeastSquares, "Least squares"),
    (DirectMethod::Recursive, "Recursive"),
    (DirectMethod::Instrumental, "Instrumental variables"),
    (DirectMethod::Kalman, "Recursive, with a Kalman filter"),
];

pub fn show(ui: &mut Ui, study: &mut Study, workspace: &Workspace) {
    let channels = || workspace.channels().into_keys().collect::<Vec<_>>();
    match study {
        Study::Spectra(spectra) => optional_count(ui, "Segment length", &mut spectra.length),
        Study::Modes(search) => {
            row(ui, "Method", |ui| {
                choice(ui, "Method", f32::INFINITY, &mut search.method, Method::ALL)
            });
            optional_count(ui, "Highest order", &mut search.order);
            ui.weak("Click the diagram to pick a mode, or to drop one.");
            search.picks.take_if(|_| ui.button("Pick for me").clicked());
        }
        Study::Amplitude(curves) => {
            pick_or(ui, "Channel", &mut curves.channel, "the first response", channels());
            optional_positive(ui, "Mode near", &mut curves.near, "Hz", "the strongest");
        }
        Study::RestoringForce(surface) => {
            pick_or(ui, "Channel", &mut surface.channel, "the first response", channels());
            optional_positive(ui, "Mass", &mut surface.mass, "kg", "estimated");
        }
        Study::Loop(fit) => {
            pick(ui, "Force", &mut fit.force, channels());
            pick(ui, "Displacement", &mut fit.displacement, channels());
            ui.checkbox(&mut fit.priors, "Weigh in the parameters' priors");
        }
        Study::Direct(direct) => {
            row(ui, "Method", |ui| {
                choice(ui, "Method", f32::INFINITY, &mut direct.method, DIRECT_METHODS)
            });
            if matches!(direct.method, DirectMethod::Recursive | DirectMethod::Kalman) {
                optional_positive(ui, "Memory", &mut direct.memory, "s", "forgets nothing");
            }
            if direct.method != DirectMethod::Kalman {
                optional_positive(ui, "Up to", &mut direct.up_to, "Hz", "chosen for you");
            }
        }
        Study::Covariance(levels) => {
            optional_positive(ui, "Up to", &mut levels.up_to, "Hz", "chosen for you")
        }
        Study::Follow(follow) => {
            pick_or(
                ui,
                "Follows",
                &mut follow.measurement,
                "the first measurement",
                workspace.project.document.names(Named::Measurement),
            );
            line(ui, "Shows", &mut follow.shown, "s", Domain::Positive);
            optional_positive(ui, "Memory", &mut follow.memory, "s", "forgets nothing");
            optional_positive(ui, "Up to", &mut follow.up_to, "Hz", "chosen for you");
            let mut patience = Some(follow.patience).filter(|seconds| seconds.is_finite());
            optional_positive(ui, "Ends after", &mut patience, "s", "Stop");
            follow.patience = patience.unwrap_or(f64::INFINITY);
        }
        _ => {}
    }
}
