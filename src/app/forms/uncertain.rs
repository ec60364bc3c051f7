//! The forms of a prior, and of the studies that use priors.

use super::rows::{file_row, folded, line, optional_count, pick, seed};
use crate::app::choosing::Purpose;
use crate::app::intent::Intent;
use crate::app::widgets::{choice, complain, row, text_field};
use crate::app::workspace::Workspace;
use crate::calibrate::Prior;
use crate::project::number::Parameter;
use crate::project::studies::Study;
use crate::project::uncertain::{Posterior, Sampler, Source, Tests};
use crate::project::{Document, LinkTarget, Number};
use crate::signal::feature::Feature;
use crate::signal::field::Domain;
use crate::signal::linked::Linked;
use egui::Ui;
use std::mem::discriminant;

pub(super) fn studies(document: &Document<Number>, suits: fn(&Study) -> bool) -> Vec<String> {
    document.studies.iter().filter(|entry| suits(entry.1)).map(|entry| entry.0.clone()).collect()
}

pub(super) fn blank_tests(of: &str) -> Tests {
    Tests { file: Linked::to(""), of: of.into(), leave_out: Vec::new(), trust_model: false }
}

/// A list of kinds, in which the present kind keeps its numbers.
fn kind<T: Clone + PartialEq>(ui: &mut Ui, label: &str, value: &mut T, kinds: Vec<(T, &str)>) {
    let kinds: Vec<_> = kinds
        .into_iter()
        .map(|(option, name)| {
            (
                if discriminant(&option) == discriminant(value) { value.clone() } else { option },
                name,
            )
        })
        .collect();
    row(ui, label, |ui| choice(ui, label, f32::INFINITY, value, kinds));
}

pub fn prior(ui: &mut Ui, parameter: &mut Parameter, unit: &str) {
    let value = parameter.value;
    let size = Some(parameter.value.abs()).filter(|size| size.is_normal()).unwrap_or(1.0);
    let present_or = |other: Prior| {
        Some(
            parameter
                .prior
                .filter(|present| discriminant(present) == discriminant(&other))
                .unwrap_or(other),
        )
    };
    let kinds = [
        (None, "none"),
        (
            present_or(Prior::Uniform { from: value - 0.3 * size, to: value + 0.3 * size }),
            "uniform",
        ),
        (present_or(Prior::Normal { mean: value, deviation: 0.2 * size }), "normal"),
        (present_or(Prior::LogNormal { median: size, factor: 2.0 }), "log-normal"),
        (present_or(Prior::Exponential { mean: size }), "exponential"),
    ];
    row(ui, "Prior", |ui| choice(ui, "Prior", f32::INFINITY, &mut parameter.prior, kinds));
    let numbers = match &mut parameter.prior {
        None => Vec::new(),
        Some(Prior::Uniform { from, to }) => {
            vec![("From", from, unit, Domain::Any), ("To", to, unit, Domain::Any)]
        }
        Some(Prior::Normal { mean, deviation }) => vec![
            ("Mean", mean, unit, Domain::Any),
            ("Standard deviation", deviation, unit, Domain::Positive),
        ],
        Some(Prior::LogNormal { median, factor }) => vec![
            ("Median", median, unit, Domain::Positive),
            ("Factor", factor, "", Domain::Positive),
        ],
        Some(Prior::Exponential { mean }) => vec![("Mean", mean, unit, Domain::Positive)],
    };
    numbers
        .into_iter()
        .for_each(|(label, value, unit, domain)| line(ui, label, value, unit, domain));
}

pub fn show(ui: &mut Ui, study: &mut Study, name: &str, workspace: &mut Workspace) {
    let document = &workspace.project.document;
    let simulations = studies(document, Study::simulates);
    if let Study::Posterior(settings) = study {
        let mut has_tests = settings.tests.is_some();
        if ui
            .add_enabled(
                !simulations.is_empty(),
                egui::Checkbox::new(&mut has_tests, "The data are a table of tests"),
            )
            .changed()
        {
            (settings.tests, settings.on) =
                (has_tests.then(|| blank_tests(&simulations[simulations.len() - 1])), Vec::new());
        }
    }
    study.simulated_mut().into_iter().for_each(|of| pick(ui, "Simulates", of, simulations.clone()));
    match study {
        Study::Sobol(settings) => {
            let before = if settings.features.is_empty() {
                vec![Feature::Peak, Feature::Rms]
            } else {
                settings.features.clone()
            };
            let mut ticked: Vec<String> =
                before.iter().map(|feature| feature.name().into()).collect();
            super::rows::ticks(
                ui,
                "Features",
                &mut ticked,
                &Feature::ALL.map(|feature| feature.name().into()),
            );
            if ticked.len() != before.len() {
                settings.features = Feature::ALL
                    .into_iter()
                    .filter(|feature| ticked.iter().any(|name| name == feature.name()))
                    .collect();
            }
            optional_count(ui, "Rows", &mut settings.rows);
        }
        Study::Posterior(settings) => posterior(ui, settings),
        Study::Predict(settings) => {
            let posteriors = studies(document, |study| matches!(study, Study::Posterior(_)));
            let first =
                posteriors.first().map(|first| (Source::Posterior(first.clone()), "a posterior"));
            kind(
                ui,
                "Samples of",
                &mut settings.from,
                [(Source::Priors, "the priors"), (Source::Samples(Linked::to("")), "a file")]
                    .into_iter()
                    .chain(first)
                    .collect(),
            );
            if let Source::Posterior(from) = &mut settings.from {
                pick(ui, "Posterior", from, posteriors);
            }
            optional_count(ui, "Draws", &mut settings.draws);
        }
        _ => {}
    }
    if study.table_mut().is_some_and(|table| file_row(ui, "Table", &mut table.file)) {
        workspace.intent = Some(Intent::Choose(Purpose::Link(LinkTarget::Table(name.into()))));
    }
    study.seed_mut().into_iter().for_each(|value| seed(ui, value));
}

fn posterior(ui: &mut Ui, settings: &mut Posterior) {
    if let Some(tests) = &mut settings.tests {
        let listed = tests.leave_out.iter().map(usize::to_string).collect::<Vec<_>>().join(", ");
        let typed = row(ui, "Leave out", |ui| {
            text_field(ui, "Leave out", &listed, "conditions: 2, 5", f32::INFINITY)
        });
        match typed.map(|text| {
            text.split([',', ' ']).filter(|part| !part.is_empty()).map(str::parse).collect()
        }) {
            Some(Ok(numbers)) => tests.leave_out = numbers,
            Some(Err(_)) => {
                complain(ui.ctx(), "Leave out: list the conditions' numbers, such as 2, 5")
            }
            None => {}
        }
        ui.checkbox(&mut tests.trust_model, "Trust the model: no discrepancy");
    }
    kind(
        ui,
        "Sampler",
        &mut settings.sampler,
        vec![
            (Sampler::Jump, "steps and jumps"),
            (Sampler::TwoStage { runs: None, degree: None }, "two stages, for a slow model"),
            (Sampler::Walk, "steps alone"),
        ],
    );
    optional_count(ui, "Samples", &mut settings.effective);
    folded(ui, "Chains", |ui| {
        optional_count(ui, "Chains", &mut settings.chains);
        optional_count(ui, "Most steps", &mut settings.most_steps);
        if let Sampler::TwoStage { runs, degree } = &mut settings.sampler {
            optional_count(ui, "Training runs", runs);
            optional_count(ui, "Degree", degree);
        }
    });
}
