//! The forms of the studies.

use super::rows::{
    folded, line, optional_count, optional_positive, pick, pick_or, seed, subset, ticks,
};
use super::{first_look, port, tolerances, traffic};
use crate::app::choosing::Purpose;
use crate::app::intent::Intent;
use crate::app::widgets::{choice, icon_button, optional_amount, row, text_field};
use crate::app::workspace::Workspace;
use crate::identify::Norm;
use crate::project::searches::{Discover, LawKind, Locate};
use crate::project::studies::{Batch, Fit, Map, Release, Resolution, Rig, Simulate, Study};
use crate::project::uncertain::Posterior;
use crate::project::{Document, Named, Number};
use crate::signal::field::Domain;
use crate::signal::stimulus::Stimulus;
use crate::structure::Port;
use egui::Ui;
use std::mem::discriminant;

pub(super) fn stimuli(rig: &Rig) -> [(Stimulus, &'static str); 6] {
    let from = rig.rate / 256.0;
    let to = rig.rate / 8.0;
    [
        (Stimulus::Hammer { peak: 10.0, duration: 8.0 / rig.rate }, "hammer"),
        (Stimulus::Sine { amplitude: 1.0, frequency: rig.rate / 16.0 }, "sine"),
        (Stimulus::Sweep { amplitude: 1.0, from, to }, "sweep"),
        (Stimulus::Multisine { rms: 1.0, from, to }, "multisine"),
        (Stimulus::Noise { rms: 1.0, from, to }, "noise"),
        (Stimulus::Steady { value: 9.81 }, "steady"),
    ]
}

pub fn show(ui: &mut Ui, workspace: &mut Workspace, name: &String) {
    let document = &workspace.project.document;
    let mut study = document.studies[name].clone();
    let windows = document.names(Named::Window);
    // An empty list stands for all windows, so it is shown as that and stored only once it changes.
    let main: Vec<String> = document.main_windows(&study).into_iter().cloned().collect();
    let mut ticked = main.clone();
    let second = if matches!(study, Study::Locate(_)) { "Baseline" } else { "Validate on" };
    match study.window_lists().as_mut_slice() {
        [_, validate] => {
            ticks(ui, "Fit on", &mut ticked, &windows);
            validate.retain(|window| !ticked.contains(window));
            ticks(ui, second, validate, &windows);
            ticked.retain(|window| !validate.contains(window));
        }
        [_] => ticks(ui, "Run on", &mut ticked, &windows),
        _ => {}
    }
    match &mut study {
        Study::Rig(rig) => rig_form(ui, rig, document),
        Study::Batch(batch) => {
            if batch_form(ui, batch, document) {
                workspace.intent = Some(Intent::Choose(Purpose::BatchFolder(name.clone())));
            }
        }
        Study::Crossing(drive) => traffic::drive(ui, drive, document),
        Study::Sweep(sweep) => traffic::sweep(ui, sweep, document),
        Study::ModalAnalysis(list) => {
            optional_count(ui, "Modes", &mut list.modes);
            optional_positive(ui, "Below", &mut list.below, "Hz", "no limit");
        }
        Study::FrequencyResponse(settings) => {
            super::frequency_response::show(ui, settings, workspace)
        }
        Study::Map(map) => map_form(ui, map, document),
        Study::Fit(fit) => tolerances::switch(ui, &mut fit.tolerances),
        Study::Discover(search) => discover_form(ui, search, document),
        Study::Identify(settings) => super::identify::show(ui, settings, workspace),
        Study::Locate(search) => {
            optional_count(ui, "Most members", &mut search.most);
            tolerances::show(ui, &mut search.tolerances);
        }
        Study::Sobol(_) | Study::Posterior(_) | Study::Predict(_) => {
            super::uncertain::show(ui, &mut study, name, workspace)
        }
        other => first_look::show(ui, other, workspace),
    }
    if ticked != main
        && let Some(on) = study.window_lists().into_iter().next()
    {
        *on = ticked;
    }
    let crossing = study.crossing().cloned();
    if matches!(
        study,
        Study::Fit(_)
            | Study::Simulate(_)
            | Study::Rig(_)
            | Study::Map(_)
            | Study::Discover(_)
            | Study::Locate(_)
            | Study::Posterior(Posterior { tests: None, .. })
    ) {
        folded(ui, "Numerics", |ui| numerics(ui, &mut study));
    }
    workspace.project.document.studies[name] = study;
    if let Some(crossing) =
        crossing.filter(|crossing| workspace.project.document.crossings.contains_key(crossing))
    {
        traffic::crossing(ui, workspace, &crossing);
    }
}

fn numerics(ui: &mut Ui, study: &mut Study) {
    let Resolution { modes, substeps } = match study {
        Study::Discover(Discover { resolution, .. }) | Study::Locate(Locate { resolution, .. }) => {
            resolution
        }
        Study::Fit(Fit { filter, restarts, priors, iterations, norm, resolution, .. }) => {
            let norms = [
                (Norm::Squares, "squares"),
                (Norm::Robust, "robust to outliers"),
                (Norm::Supremum, "the largest error"),
            ];
            row(ui, "Norm", |ui| choice(ui, "Norm", f32::INFINITY, norm, norms));
            ui.checkbox(filter, "Begin with the Kalman filter");
            ui.checkbox(restarts, "Restart around a rugged minimum");
            ui.checkbox(priors, "Weigh in the parameters' priors");
            optional_count(ui, "Iterations", iterations);
            resolution
        }

        Study::Map(Map { points, resolution, .. }) => {
            optional_count(ui, "Grid points", points);
            resolution
        }
        Study::Posterior(Posterior { resolution, .. })
        | Study::Simulate(Simulate { resolution, .. })
        | Study::Rig(Rig { resolution, .. }) => resolution,
        _ => return,
    };
    optional_count(ui, "Modes", modes);
    optional_count(ui, "Steps a sample", substeps);
}

fn rig_form(ui: &mut Ui, rig: &mut Rig, document: &Document<Number>) {
    line(ui, "Rate", &mut rig.rate, "Hz", Domain::Positive);
    line(ui, "Duration", &mut rig.duration, "s", Domain::Positive);
    for (name, input) in &document.inputs {
        let mut signal = rig.signals.get(name).copied();
        ui.push_id(name, |ui| {
            signal_form(
                ui,
                name,
                &mut signal,
                if input.signal.is_some() { "its own" } else { "none" },
                rig,
                input.acts.dimension(),
            )
        });
        match signal {
            Some(stimulus) => _ = rig.signals.insert(name.clone(), stimulus),
            None => _ = rig.signals.shift_remove(name),
        }
    }
    let mut released = rig.release.is_some();
    if ui.checkbox(&mut released, "Start held, then released").changed() {
        rig.release = released.then(|| Release {
            on: document.handy_port().unwrap_or(Port::Mode(1)),
            displacement: 1e-3,
        });
    }
    if let Some(Release { on, displacement }) = &mut rig.release {
        port::show(ui, on, &document.structure);
        line(ui, "Displacement", displacement, &on.units().displacement.to_string(), Domain::Any);
    }
    line(ui, "Noise share", &mut rig.noise, "", Domain::NonNegative);
    seed(ui, &mut rig.seed);
}

/// A new signal suits the rate of `rig`.
pub fn signal_form(
    ui: &mut Ui,
    name: &str,
    signal: &mut Option<Stimulus>,
    none: &str,
    rig: &Rig,
    unit: crate::signal::units::Dimension,
) {
    let same_kind = |other: Stimulus| {
        signal.filter(|present| discriminant(present) == discriminant(&other)).unwrap_or(other)
    };
    let kinds: Vec<_> = [(None, none)]
        .into_iter()
        .chain(stimuli(rig).map(|(stimulus, label)| (Some(same_kind(stimulus)), label)))
        .collect();
    row(ui, name, |ui| choice(ui, &format!("Signal of {name}"), f32::INFINITY, signal, kinds));
    signal.iter_mut().for_each(|stimulus| stimulus_form(ui, stimulus, &unit.to_string()));
}

fn stimulus_form(ui: &mut Ui, stimulus: &mut Stimulus, unit: &str) {
    let (label, size, others) = match stimulus {
        Stimulus::Steady { value } => ("Value", value, Vec::new()),
        Stimulus::Hammer { peak, duration } => ("Peak", peak, vec![("Blow lasts", duration, "s")]),
        Stimulus::Sine { amplitude, frequency } => {
            ("Amplitude", amplitude, vec![("Frequency", frequency, "Hz")])
        }
        Stimulus::Sweep { amplitude, from, to } => {
            ("Amplitude", amplitude, vec![("From", from, "Hz"), ("To", to, "Hz")])
        }
        Stimulus::Multisine { rms, from, to } | Stimulus::Noise { rms, from, to } => {
            ("Rms", rms, vec![("From", from, "Hz"), ("To", to, "Hz")])
        }
    };
    line(ui, label, size, unit, Domain::Any);
    others
        .into_iter()
        .for_each(|(label, value, unit)| line(ui, label, value, unit, Domain::NonNegative));
}

fn map_form(ui: &mut Ui, map: &mut Map, document: &Document<Number>) {
    let usages = document.usages();
    for (label, axis) in [("Across", &mut map.x), ("Up", &mut map.y)] {
        if row(ui, label, |ui| {
            choice(
                ui,
                label,
                f32::INFINITY,
                &mut axis.parameter,
                usages.keys().map(|name| (name.clone(), name)),
            )
        }) {
            (axis.from, axis.to) = (None, None);
        }
        let unit = usages.get(&axis.parameter).map_or("", |usage| &usage.unit);
        row(ui, "From, to", |ui| {
            let width = (ui.available_width() - 6.0) / 2.0;
            optional_amount(
                ui,
                &format!("{label} from"),
                &mut axis.from,
                unit,
                Domain::Any,
                "chosen",
                width,
            );
            optional_amount(
                ui,
                &format!("{label} to"),
                &mut axis.to,
                unit,
                Domain::Any,
                "chosen",
                width,
            );
        });
    }
}

/// True if the user wants to choose a folder.
fn batch_form(ui: &mut Ui, batch: &mut Batch, document: &Document<Number>) -> bool {
    pick(
        ui,
        "Runs",
        &mut batch.study,
        document
            .studies
            .iter()
            .filter(|entry| !matches!(entry.1, Study::Batch(_)))
            .map(|entry| entry.0.clone())
            .collect(),
    );
    pick_or(
        ui,
        "In place of",
        &mut batch.measurement,
        "the first measurement",
        document.names(Named::Measurement),
    );
    batch.files.retain(|file| {
        !row(ui, "", |ui| {
            (
                icon_button(ui, "✕", &format!("Remove {file}")),
                ui.add(egui::Label::new(file).truncate()),
            )
                .0
        })
    });
    let chooses = row(ui, "Files", |ui| {
        batch.files.extend(
            text_field(ui, "Add files", "", "tests/*.csv", ui.available_width() - 36.0)
                .filter(|typed| !typed.is_empty()),
        );
        icon_button(ui, "…", "Choose a folder")
    });
    let mut watches = batch.watch.is_some();
    if ui.checkbox(&mut watches, "Go on with each new file, until Stop").changed() {
        batch.watch = watches.then_some(f64::INFINITY);
    }
    chooses
}

fn discover_form(ui: &mut Ui, search: &mut Discover, document: &Document<Number>) {
    ui.checkbox(&mut search.keep, "Start from the project's own laws");
    if document.structure.frame().is_none() {
        ui.checkbox(&mut search.fitted_ports, "Try ports with fitted shapes");
    }
    optional_count(ui, "Most laws", &mut search.most);
    folded(ui, "Laws", |ui| {
        subset(ui, &mut search.laws, &LawKind::ALL, |kind| kind.name().replace('_', " "))
    });
    folded(ui, "Places", |ui| {
        subset(ui, &mut search.places, &document.likely_places(), Port::to_string)
    });
    tolerances::show(ui, &mut search.tolerances);
}
