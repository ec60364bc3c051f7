//! Hysteresis in the actuators of a structure with many modes.
//!
//! Such a model has hundreds of numbers, so one law is tried, and not a library. Its ports are freed in stages,
//! and each stage must earn its numbers.

use super::search::Prepared;
use super::{Task, answer};
use crate::experiment::parameters::with_priors;
use crate::experiment::search::actuator::Actuator;
use crate::experiment::survey::Survey;
use crate::experiment::warning::WarningKind;
use crate::experiment::{Compare, Experiment};
use crate::identify::{Iterate, Norm, Problem, Segment, identify};
use crate::math::statistics::deviation;
use crate::outcome::fit::noise_floor::{self, Advice};
use crate::outcome::fit::uncertainty::add_deviations;
use crate::outcome::identification::words;
use crate::outcome::search::{AddedTerm, Amount, Answer, Verdict, place_name};
use crate::outcome::{Outcome, Proposal, Status};
use crate::progress::monitor::{Monitor, Windows};
use crate::project::number::Parameter;
use crate::project::studies::{Fit, Resolution, Study};
use crate::project::{Document, Named, Number, ValidationError};
use crate::signal::field::steps;
use crate::signal::interpolate::Interpolation;
use crate::signal::notation::listed;
use crate::structure::{Port, Structure};
use crate::study::fit::free_runs;
use crate::study::search::discover::{CRITERION, Found};
use std::sync::Arc;

/// The model is one in discrete time: its shapes make up for the straight lines between the samples.
const RESOLUTION: Resolution = Resolution { modes: None, substeps: Some(1) };
/// The most iterations of the linear fit, and of each stage after it.
const ITERATIONS: [usize; 4] = [12, 8, 30, 45];
/// The windows share so many samples.
const MOST_SAMPLES: usize = 50_000;

#[derive(Clone)]
struct Stage {
    document: Document<Number>,
    outcome: Outcome,
}

struct Stages<'a> {
    prepared: &'a Prepared,
    task: Task<'a>,
}

impl Stages<'_> {
    fn fit(
        &self,
        document: &Document<Number>,
        iterations: usize,
    ) -> Result<Stage, ValidationError> {
        let Prepared { project, settings, .. } = self.prepared;
        let records =
            project.records(&Vec::from_iter(settings.on.iter().chain(&settings.validate)))?;
        let experiment = &Experiment::on_records(document, &records, RESOLUTION, Compare::Always)?;
        let runs = |iterate: &Iterate, windows| {
            free_runs(experiment, iterate, windows, self.task.reporter)
        };
        let so_far = |iterate: &Iterate, windows| {
            let findings = vec![format!(
                "fitting {} numbers, with {} laws in the actuators",
                iterate.parameters.len(),
                document.supplements.len()
            )];
            Some(Outcome {
                findings,
                proposal: Some(Arc::new(Proposal {
                    action: answer::ADOPT,
                    document: document.clone(),
                })),
                parameters: Vec::new(),
                ..runs(iterate, windows)?
            })
        };
        let each = MOST_SAMPLES / settings.on.len();
        let beginning = |segment: &Segment| segment.shortened(segment.scored().min(each));
        let segments: &Vec<Segment> =
            &experiment.segments()[..settings.on.len()].iter().map(beginning).collect();
        let problem = Problem {
            models: experiment,
            parameters: with_priors(document),
            segments,
            filtered: false,
            restarts: false,
            substeps: RESOLUTION.substeps,
            iterations,
            norm: Norm::Squares,
        };
        let estimate = identify(&problem, &Monitor::new(document, self.task.reporter, &so_far))
            .map_err(|error| ValidationError::new(steps!["structure"], error))?;
        let mut outcome = runs(&estimate.iterate, Windows::All).unwrap_or_default();
        estimate
            .uncertainty
            .iter()
            .for_each(|uncertainty| add_deviations(&mut outcome, &experiment.free, uncertainty));
        let mut fitted = document.clone();
        experiment
            .free
            .iter()
            .zip(estimate.iterate.parameters)
            .for_each(|(&name, value)| fitted.parameters[name].set_within_bounds(value));
        Ok(Stage { document: fitted, outcome })
    }
}

fn error(stage: &Stage) -> f64 {
    stage.outcome.error.unwrap_or(f64::INFINITY)
}

/// The linear model, with an offset for each sensor, and its own fit as its first study.
fn linear_model(prepared: &Prepared) -> Document<Number> {
    let mut document = prepared.project.document.clone();
    document.inputs.values_mut().for_each(|input| input.interpolation = Interpolation::Linear);
    for sensor in document.names(Named::Sensor) {
        let name = document.unused(Named::Parameter, &format!("{sensor}_offset"));
        document.parameters.insert(name.clone(), Parameter::free_from(0.0));
        (document.sensors[&sensor].offset, document.sensors[&sensor].noise) =
            (Number::Named(name), None);
    }
    document.studies.retain(|_, study| !matches!(study, Study::Discover(_)));
    for study in document.studies.values_mut() {
        if let Study::Fit(fit) = study {
            *fit = Fit {
                tolerances: None,
                filter: false,
                restarts: false,
                priors: true,
                resolution: RESOLUTION,
                ..fit.clone()
            };
        }
    }
    document
}

pub fn search(survey: &Survey, prepared: &Prepared, task: Task) -> Result<Found, ValidationError> {
    let stages = Stages { prepared, task };
    let linear = stages.fit(&linear_model(prepared), ITERATIONS[0])?;
    let mut document = linear.document.clone();
    let recordings = survey.recordings()?;
    let add = |port: &Port| {
        let Port::Actuator { pushes, .. } = port else { return None };
        let levels = survey
            .fitted()
            .map(|window| deviation(&recordings[&window.measurement].channels[pushes].values));
        Actuator::add_to(&mut document, port, levels.fold(0.0, f64::max))
    };
    let actuators: Vec<Actuator> = prepared.settings.places.iter().filter_map(add).collect();
    let (mut best, mut last) = (linear.clone(), linear.clone());
    for (stage, iterations) in
        ITERATIONS.into_iter().enumerate().skip(1).take_while(|_| !task.reporter.is_stopped())
    {
        for actuator in &actuators {
            match (stage, &last.document.structure) {
                (2, Structure::Modes(modes)) => {
                    let each = last.outcome.modal_amplitudes().into_iter().zip(modes);
                    let amplitudes: Vec<f64> = each
                        .map(|(size, mode)| size / last.document.value(&mode.mass).sqrt())
                        .collect();
                    actuator.free_reading(&mut document, &amplitudes);
                }
                (3, _) => actuator.free_force(&mut document),
                _ => {}
            }
        }
        last = stages.fit(&document, iterations)?;
        document = last.document.clone();
        if error(&last) < (1.0 - CRITERION.least_gain) * error(&best) {
            best = last.clone();
        } else if stage == 2 {
            break;
        }
    }
    Ok(Found { outcome: conclude(best, error(&linear), task), contenders: Vec::new() })
}

fn conclude(Stage { document, mut outcome }: Stage, linear_error: f64, task: Task) -> Outcome {
    noise_floor::add_from_residuals(&mut outcome, &document, Advice::FindTheLaw);
    outcome.metrics.insert("error.linear".into(), linear_error);
    let added = |(name, supplement): (&String, &crate::project::document::Supplement<Number>)| {
        let prefix = format!("{name}_");
        let own = outcome.parameters.iter().filter_map(|found| {
            Some((found.name.strip_prefix(&prefix)?.to_owned(), Amount::from(found)))
        });
        let mut parameters: indexmap::IndexMap<String, Amount> = own.collect();
        let forces: Vec<&Amount> = parameters
            .iter()
            .filter(|entry| entry.0.starts_with("slip_force"))
            .map(|entry| entry.1)
            .collect();
        let whole = Amount {
            value: forces.iter().map(|force| force.value).sum(),
            std: None,
            unit: forces.first()?.unit.clone(),
        };
        parameters.insert("slip_force".into(), whole);
        Some(AddedTerm {
            law: "jenkins".into(),
            place: place_name(supplement.port()?),
            absolute: false,
            parameters,
        })
    };
    let model: Vec<AddedTerm> = document.supplements.iter().filter_map(added).collect();
    let verdict = match model[..] {
        _ if outcome.is_unexplained => Verdict::Unexplained,
        [] => Verdict::Linear,
        _ => Verdict::Ambiguous,
    };
    let inputs = listed(document.inputs.keys().map(|name| format!("`{name}`")));
    let laws = Vec::from_iter((!model.is_empty()).then(|| {
        format!("hysteresis in the actuators of {inputs}, as four Jenkins elements each")
    }));
    outcome.status = if task.reporter.is_stopped() { Status::Stopped } else { Status::Done };
    outcome.answer = outcome.status.is_success().then_some(Answer { verdict, rivals: Vec::new() });
    outcome.added = Some(model);
    outcome.findings.insert(0, String::new());
    let modes = words::natural_modes(&document, &outcome);
    words::add_answer(&mut outcome, &modes, laws, document.supplements.is_empty());
    outcome.warn(WarningKind::Incomplete, "with so many modes, only hysteresis in the actuators was tried, and each fit took a set number of steps. The model predicts; its single numbers mean little");
    Outcome { proposal: Some(Arc::new(Proposal { action: answer::ADOPT, document })), ..outcome }
}
