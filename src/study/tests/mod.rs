//! Whole studies, through the one door.

mod closed_forms;
mod examples;
mod honesty;
mod messages;

use super::{Control, Events, Outcome, Role, run};
use crate::formats::write_csv;
use crate::project::Project;
use crate::signal::Channel;

fn try_run(project: &Project, study: Option<&str>) -> Result<Outcome, String> {
    run(project, study, &Control::new(), &Events::none()).map_err(|error| error.to_string())
}

#[track_caller]
fn outcome(project: &Project) -> Outcome {
    try_run(project, None).unwrap()
}

fn project(body: &str) -> Project {
    Project::parse("test.ron", &format!("(version: 1, {body})")).unwrap()
}

/// Puts these channels in place of a measurement's file.
fn attach(project: &mut Project, measurement: &str, step: f64, channels: &[(&str, &[f64])]) {
    let channel = |&(name, values): &(&str, &[f64])| Channel {
        name: name.into(),
        unit: String::new(),
        values: values.into(),
    };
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

fn value(outcome: &Outcome, parameter: &str) -> f64 {
    outcome.parameter(parameter).unwrap().value
}

fn error_of(outcome: &Outcome, parameter: &str, truth: f64) -> f64 {
    (value(outcome, parameter) / truth - 1.0).abs()
}
