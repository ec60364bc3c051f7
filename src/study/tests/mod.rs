//! Whole studies, through the one door.

mod bridges;
mod closed_forms;
mod crossings;
mod data;
mod deck_faults;
mod direct;
mod estimator;
mod examples;
mod flexible_vehicles;
mod frfs;
mod honesty;
mod identify;
mod identify_measured;
mod imperfect_rigs;
mod imported;
mod looks;
mod messages;
mod random_decks;
mod resonance;
mod searches;
mod uncertain;
mod vehicles;

use super::run;
use crate::experiment::warning::WarningKind;
use crate::formats::write_csv;
use crate::math::statistics::peak;
use crate::outcome::{Outcome, Role, Series};
use crate::progress::{Control, Events};
use crate::project::Project;
use crate::project::traffic::Numerics;
use crate::signal::Channel;

fn try_run(project: &Project, study: Option<&str>) -> Result<Outcome, String> {
    run(project, study, &Control::new(), &Events::none()).map_err(|error| error.to_string())
}

#[track_caller]
fn outcome(project: &Project) -> Outcome {
    try_run(project, None).unwrap()
}

/// With one more study, given as in a project file.
#[track_caller]
fn with_study(project: &Project, study: &str) -> Outcome {
    let mut project = project.clone();
    project
        .document
        .studies
        .insert("added".into(), crate::project::dialect().from_str(study).unwrap());
    try_run(&project, Some("added")).unwrap()
}

/// The rig of this name makes the measurement's record.
fn record_on_rig(project: &mut Project, rig: &str, measurement: &str) {
    let file = format!("{measurement}.csv");
    project.attachments.insert(file.clone(), with_study(project, rig).recorded.unwrap());
    project.document.measurements[measurement].file = Some(file);
}

fn project(body: &str) -> Project {
    Project::parse("test.ron", &format!("(version: 1, {body})")).unwrap()
}

/// Puts these channels in place of a measurement's file.
fn attach(project: &mut Project, measurement: &str, step: f64, channels: &[(&str, &[f64])]) {
    let channel = |&(name, values): &(&str, &[f64])| Channel::new(name, "", values.into());
    let file = format!("{measurement}.csv");
    project.attachments.insert(
        file.clone(),
        write_csv(&channels.iter().map(channel).collect::<Vec<_>>(), step).into(),
    );
    project.document.measurements[measurement].file = Some(file);
}

/// The model's signal at a sensor, in the first window.
fn modelled(outcome: &Outcome, sensor: &str) -> Vec<f64> {
    let figure = outcome
        .figures
        .iter()
        .find(|figure| figure.role == Role::Response && figure.subject == sensor)
        .unwrap();
    figure.series.last().unwrap().y.to_vec()
}

/// The sentences of its warnings of one kind.
fn warned(outcome: &Outcome, kind: WarningKind) -> String {
    let of_kind = outcome.typed_warnings.iter().filter(|warning| warning.kind == kind);
    of_kind.map(|warning| warning.sentence.as_str()).collect()
}

fn value(outcome: &Outcome, parameter: &str) -> f64 {
    outcome.parameter(parameter).unwrap().value
}

fn error_of(outcome: &Outcome, parameter: &str, truth: f64) -> f64 {
    (value(outcome, parameter) / truth - 1.0).abs()
}

fn series<'a>(outcome: &'a Outcome, role: Role, subject: &str, name: &str) -> &'a Series {
    let figure = outcome
        .figures
        .iter()
        .find(|figure| figure.role == role && figure.subject == subject)
        .unwrap();
    figure.series.iter().find(|series| series.name == name).unwrap()
}

/// The largest difference from `exact`, over the peak of that.
fn misfit(series: &Series, exact: impl Fn(f64) -> f64) -> f64 {
    let expected: Vec<f64> = (0..series.y.len()).map(|index| exact(series.x_at(index))).collect();
    peak(&series.y.iter().zip(&expected).map(|(a, b)| a - b).collect::<Vec<_>>()) / peak(&expected)
}

/// The same, against values at other times. The series is taken as straight between its own.
fn misfit_at(series: &Series, first: f64, step: f64, expected: &[f64]) -> f64 {
    let difference = |(index, expected): (usize, &f64)| {
        let place = (first + step * index as f64) / series.x_at(1);
        let below = (place as usize).min(series.y.len() - 2);
        series.y[below] + (series.y[below + 1] - series.y[below]) * (place - below as f64)
            - expected
    };
    peak(&expected.iter().enumerate().map(difference).collect::<Vec<_>>()) / peak(expected)
}

fn response<'a>(outcome: &'a Outcome, sensor: &str) -> &'a Series {
    series(outcome, Role::Response, sensor, "model")
}

/// The span of the example `sprung-mass`.
const SPAN: f64 = 25.0;
const SPAN_RIGIDITY: f64 = 2.87e9 * 2.9;
const SPAN_MASS: f64 = 2303.0;

/// That span with `divisions` elements in each half, a lane on it, and these entries.
fn on_span(divisions: usize, entries: &str) -> Project {
    project(&format!(
        r#"structure: Frame(materials: {{"m": (modulus: 2.87e9, density: 2303)}}, sections: {{"s": Custom(area: 1, iz: 2.9)}},
            nodes: [(x: 0), (x: 12.5), (x: 25)], supports: [(node: 0, fixed: [X, Y]), (node: 2, fixed: [Y])],
            members: [(from: 0, to: 1, material: "m", section: "s", divisions: {divisions}), (from: 1, to: 2, material: "m", section: "s", divisions: {divisions})]),
        studies: {{"cross": Crossing(of: "pass")}}, {entries}"#
    ))
}

fn numerics(project: &mut Project) -> &mut Numerics {
    &mut project.document.crossings["pass"].numerics
}

const ONE_FORCE: &str = r#"vehicles: {"force": Forces([(load: 1e5)])}"#;

fn force_at(speed: f64, lane: &str, sensors: &str) -> String {
    format!(
        r#"{ONE_FORCE}, lanes: {{"lane": ({lane})}}, sensors: {{{sensors}}}, crossings: {{"pass": (traffic: [(vehicle: "force", lane: "lane", speed: {speed})])}}"#
    )
}

#[track_caller]
fn assert_metric(outcome: &Outcome, metric: &str, expected: f64, tolerance: f64) {
    let found = outcome.metric(metric).unwrap();
    assert!((found / expected - 1.0).abs() <= tolerance, "{metric}: {found} for {expected}");
}
