//! What an identification shows on its way and at its end.

use super::Task;
use super::search::Prepared;
use crate::experiment::free_run::Runner;
use crate::experiment::resonance::shaking;
use crate::experiment::search::fitted_port::shape_at;
use crate::experiment::survey::Survey;
use crate::experiment::warning::Warning;
use crate::experiment::{Compare, Experiment};
use crate::identify::Models;
use crate::identify::backbone_curve::Ringing;
use crate::laws::Law;
use crate::math::statistics::peak;
use crate::outcome::identification::amplitudes::{Backbones, Source};
use crate::outcome::identification::choices::{Choices, add_left_out};
use crate::outcome::identification::files::error_in;
use crate::outcome::identification::words::{self, Measure, NaturalMode};
use crate::outcome::mode_shapes;
use crate::outcome::search::{AddedTerm, describe};
use crate::outcome::{Abscissa, Axis, Figure, Outcome, Proposal, Role, Series, Tone};
use crate::project::document::Supplement;
use crate::project::searches::LawKind;
use crate::project::{Document, Number, Origin, Project, ValidationError};
use crate::signal::notation::percent;
use crate::signal::units::Dimension;
use crate::structure::Structure;
use crate::study::search::discover::{Found, LawModel};
use std::f64::consts::TAU;
use std::sync::Arc;

pub const ADOPT: &str = "Keep this model as the project";

/// With the choices, the faults of the file, and the responses in their time windows.
pub fn with_record(survey: &Survey, mut outcome: Outcome) -> Result<Outcome, ValidationError> {
    let recordings = survey.recordings()?;
    let faults = recordings
        .iter()
        .flat_map(|(name, recording)| recording.warnings.iter().map(move |fault| (name, fault)));
    outcome.typed_warnings.extend(Warning::of_all_data(faults));
    for window in survey.fitted() {
        let recording = &recordings[&window.measurement];
        let range = survey.range(window, recording)?;
        for (index, response) in survey.roles.responses.iter().enumerate() {
            let (channel, time) = (
                &recording.channels[&response.name],
                Abscissa::Even { first: range.start as f64 * recording.step, step: recording.step },
            );
            let series = Series::new(
                "measured",
                Tone::Item(index),
                time,
                channel.values.part(range.clone()),
            );
            let axes =
                [Axis::time(), Axis::new(&response.name, channel.dimension.unwrap_or_default())];
            outcome.figures.push(
                Figure::new(Role::Response, &response.name, axes, vec![series])
                    .in_window(&window.name),
            );
        }
    }
    Choices::of_survey(survey)?.add_to(&mut outcome);
    Ok(outcome)
}

pub fn while_looking_for_modes(survey: &Survey) -> Result<Outcome, ValidationError> {
    with_record(
        survey,
        Outcome { findings: vec!["looking for the modes".into()], ..Outcome::default() },
    )
}

/// Adds the free runs of the best model so far, which know nothing of the measuring chain.
fn add_runs(prepared: &Prepared, winner: &LawModel, outcome: &mut Outcome) {
    let document = &winner.model.document;
    let runs = || {
        let names: Vec<&String> = prepared.settings.on.iter().collect();
        let records = prepared.project.records(&names).ok()?;
        let experiment = &Experiment::on_records(
            document,
            &records,
            prepared.settings.resolution,
            Compare::Always,
        )
        .ok()?;
        let values = &experiment.start_values();
        let runner =
            Runner { experiment, values, substeps: winner.model.state.substeps, stop: &|| false };
        let each = experiment
            .windows
            .iter()
            .zip(&winner.model.state.starts)
            .map(|(window, start)| runner.run(window, start.clone(), true).ok());
        Some(Outcome::of_runs(experiment, values, each.collect::<Option<_>>()?))
    };
    outcome.figures.extend(runs().map(|runs| runs.figures).unwrap_or_default());
}

pub fn while_searching(
    survey: &Survey,
    prepared: &Prepared,
    winner: &LawModel,
    outcome: &mut Outcome,
) {
    let document = &winner.model.document;
    add_runs(prepared, winner, outcome);
    let frequencies: Vec<f64> = modes_of(&prepared.project, document, outcome)
        .iter()
        .filter(|mode| !mode.is_residual)
        .map(NaturalMode::hertz)
        .collect();
    let headline = format!(
        "{}. The best so far is {}, with an error of {}",
        words::of_frequencies(&frequencies),
        if winner.terms.is_empty() { "a linear model".into() } else { describe(&winner.terms) },
        percent(winner.misfit.error)
    );
    (outcome.findings, outcome.has_headline) = (vec![headline], true);
    outcome.proposal = Some(Arc::new(Proposal { action: ADOPT, document: document.clone() }));
    Choices::of_survey(survey).into_iter().for_each(|choices| choices.add_to(outcome));
}

/// Of a frame, those that the samples can show.
fn modes_of(project: &Project, document: &Document<Number>, outcome: &Outcome) -> Vec<NaturalMode> {
    if let Structure::Modes(_) = document.structure {
        return words::natural_modes(document, outcome);
    }
    let of_frame = || {
        let records = project.records(&[document.windows().next()?.0]).ok()?;
        let experiment =
            Experiment::on_records(document, &records, Default::default(), Compare::Always).ok()?;
        let model = experiment.build(&experiment.start_values(), 0).ok()?;
        let natural = |index: usize| {
            let (mode, exactly) = (model.modes[index], |value| Measure { value, deviation: None });
            let rate = mode.angular_frequency();
            NaturalMode {
                apparent: None,
                is_residual: false,
                frequency: exactly(rate / TAU),
                damping: exactly(if rate > 0.0 { 0.5 * mode.damping / rate } else { 0.0 }),
            }
        };
        Some(model.resolved_modes(records[0].2.step).into_iter().map(natural).collect())
    };
    of_frame().unwrap_or_default()
}

/// The dashpot of a mass with no spring. It is a finding, although the search began with it.
fn own_dashpot(
    document: &Document<Number>,
    winner: &LawModel,
    outcome: &Outcome,
) -> Option<AddedTerm> {
    let Structure::Modes(modes) = &document.structure else { return None };
    let (_, supplement) = document
        .supplements
        .iter()
        .find(|entry| winner.terms.iter().all(|term| term.supplement != *entry.0))?;
    let Supplement::Law { on, law: Law::Viscous(viscous), .. } = supplement else { return None };
    let Number::Named(name) = &viscous.damping else { return None };
    let is_rigid = shape_at(document, on).iter().zip(modes).any(|(&share, mode)| {
        share != 0.0 && !mode.residual && document.value(&mode.frequency) == 0.0
    });
    let parameters = [("damping".into(), outcome.parameter(name)?.into())].into();
    is_rigid.then(|| AddedTerm {
        law: LawKind::Viscous.name().into(),
        place: format!("{on:?}"),
        absolute: false,
        parameters,
    })
}

/// A search's outcome, with its answer in words.
pub fn in_words(project: &Project, Found { mut outcome, contenders }: Found) -> Outcome {
    if outcome.has_headline {
        return outcome;
    }
    let (Some(winner), Some(proposal)) = (contenders.first(), outcome.proposal.clone()) else {
        outcome.findings.insert(0, "it was stopped before it had a model".into());
        return outcome;
    };
    let document = &proposal.document;
    let mut laws = words::of_terms(&winner.terms, document, &outcome);
    if let Some(dashpot) = own_dashpot(document, winner, &outcome) {
        laws.push(words::of_law(LawKind::Viscous, &dashpot));
        outcome.added.get_or_insert_default().push(dashpot);
    }
    let modes = modes_of(project, document, &outcome);
    words::add_answer(&mut outcome, &modes, laws, winner.nonlinear_terms().is_empty());
    outcome.figures.extend(mode_shapes::of_typed_modes(document));
    outcome.proposal = Some(Arc::new(Proposal { action: ADOPT, document: document.clone() }));
    outcome
}

/// What the model for all does in one file's `windows`.
pub fn of_one_file(joint: &Outcome, windows: &[&String]) -> Outcome {
    let scores = joint.scores.iter().filter(|score| windows.contains(&&score.window));
    let mut metrics: indexmap::IndexMap<String, f64> =
        scores.flat_map(|score| score.metrics()).collect();
    metrics.insert("error".into(), error_in(joint, windows));
    Outcome {
        status: joint.status,
        metrics,
        findings: vec!["it is not fitted alone".into()],
        ..Outcome::default()
    }
}

/// The same, with the places of fitted ports, the backbone curves, and what was left out.
pub fn in_full(
    survey: &Survey,
    prepared: &Prepared,
    mut found: Found,
    task: Task,
) -> Result<Outcome, ValidationError> {
    let has_runs = found.outcome.figures.iter().any(|figure| figure.role == Role::Response);
    if let Some(winner) = found.contenders.first().filter(|_| !has_runs) {
        add_runs(prepared, winner, &mut found.outcome);
    }
    let terms = found.contenders.first().map_or(Vec::new(), |winner| winner.terms.clone());
    let mut outcome = in_words(&prepared.project, found);
    let Some(proposal) = outcome.proposal.clone().filter(|_| !outcome.animations.is_empty()) else {
        return Ok(outcome);
    };
    let (document, amplitudes) = (&proposal.document, outcome.modal_amplitudes());
    for term in terms.iter().filter(|term| term.place.origin == Origin::Fitted) {
        let Structure::Modes(modes) = &document.structure else { break };
        let own: Vec<f64> = amplitudes
            .iter()
            .zip(modes)
            .map(|(size, mode)| size / document.value(&mode.mass).sqrt())
            .collect();
        let finding =
            words::of_fitted_port(&term.place.on, &prepared.settings.places, document, &own);
        if !outcome.findings.contains(&finding) {
            outcome.findings.insert(2, finding);
        }
    }
    if !terms.is_empty() {
        add_backbones(survey, (&prepared.project, document), &amplitudes, task, &mut outcome);
    }
    add_left_out(survey, &mut outcome)?;
    Ok(outcome)
}

/// Over the displacement of the first sensor. `None` where the model cannot be built.
fn add_backbones(
    survey: &Survey,
    (project, document): (&Project, &Document<Number>),
    amplitudes: &[f64],
    task: Task,
    outcome: &mut Outcome,
) -> Option<()> {
    let window = survey.fitted().max_by(|a, b| a.level.total_cmp(&b.level))?;
    let records = project.records(&[&window.name]).ok()?;
    let experiment =
        Experiment::on_records(document, &records, Default::default(), Compare::Always).ok()?;
    let model = &experiment.build(&experiment.start_values(), 0).ok()?;
    let (segment, wiring) = (&experiment.windows[0].segment, &experiment.windows[0].wiring);
    let swing = |sensor: &usize| {
        peak(
            &model.sensors[*sensor]
                .reading
                .shape
                .iter()
                .zip(amplitudes)
                .map(|(share, size)| share * size)
                .collect::<Vec<_>>(),
        )
    };
    let is_in_units =
        |sensor: &usize| document.value(&document.sensors[wiring.sensors[*sensor]].gain) == 1.0;
    let sensor = (0..model.sensors.len())
        .filter(is_in_units)
        .max_by(|a, b| swing(a).total_cmp(&swing(b)))?;
    let (name, stated) = document.sensors.get_index(wiring.sensors[sensor])?;
    let mut compared = outcome.comparisons.iter();
    let modelled: Vec<f64> = compared
        .find(|comparison| comparison.window == window.name && comparison.sensor.name == *name)
        .map_or(Vec::new(), |comparison| comparison.model.to_vec());
    let in_decay = |source: Source, frequency: f64| {
        let others =
            model.modes.iter().map(|mode| (mode.angular_frequency() / TAU - frequency).abs());
        let gap = others.filter(|&gap| gap > 0.2 * frequency).fold(f64::INFINITY, f64::min);
        let values = match source {
            Source::Measured => &records[0].2.channels[name].values[segment.range.clone()],
            Source::Model => &modelled[..],
        };
        let ringing = || {
            Ringing::new(values, segment.step, stated.reads as i32, frequency, gap, &|| {
                task.reporter.is_stopped()
            })
        };
        window
            .kind
            .has_free_decay()
            .then(ringing)
            .flatten()
            .map_or(Vec::new(), |ringing| ringing.by_segments())
    };
    let unit = stated.dimension().times(Dimension::TIME.pow(stated.reads as i8));
    Backbones {
        model,
        shaking: &shaking(document, wiring, None),
        stop: &|| task.reporter.is_stopped(),
        sensor,
        axis: Axis::new(&format!("amplitude at {name}"), document.units.name(unit)),
        amplitudes,
        in_decay: &in_decay,
    }
    .add_to(outcome);
    Some(())
}
