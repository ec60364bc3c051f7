//! The forms of the studies that need no start values.

use super::rows::{line, optional_count, optional_positive, pick, pick_or, ticks};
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
        Study::Hammer(hammer) => {
            hits(ui, hammer, workspace.latest().map_or(&[], |outcome| &outcome.used_hits))
        }
        Study::Periodic(periodic) => optional_count(ui, "Period", &mut periodic.period),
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

/// A tick for each hit. The last result says which are used.
fn hits(ui: &mut Ui, hammer: &mut Hammer, used: &[bool]) {
    let numbers: Vec<String> = (1..=used.len()).map(|number| number.to_string()).collect();
    let is_used = |number: usize| {
        hammer.keep.contains(&number) || (used[number - 1] && !hammer.reject.contains(&number))
    };
    let before: Vec<bool> = (1..=used.len()).map(is_used).collect();
    let mut ticked: Vec<String> =
        numbers.iter().zip(&before).filter(|entry| *entry.1).map(|entry| entry.0.clone()).collect();
    ticks(ui, "Use hit", &mut ticked, &numbers);
    for (number, (name, was)) in (1..).zip(numbers.iter().zip(before)) {
        let (undone, other) = if was {
            (&mut hammer.keep, &mut hammer.reject)
        } else {
            (&mut hammer.reject, &mut hammer.keep)
        };
        match undone.iter().position(|&known| known == number) {
            _ if ticked.contains(name) == was => {}
            Some(place) => _ = undone.remove(place),
            None => other.push(number),
        }
    }
}
