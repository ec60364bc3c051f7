//! The search for the law of a measured force along a measured displacement.

use super::{Task, answer};
use crate::experiment::failure::Failure;
use crate::experiment::loop_laws::{LoopPart, LoopScale, with_parts};
use crate::experiment::parameters::free_parameters;
use crate::experiment::search::fitter::FittedModel;
use crate::experiment::survey::roles::Roles;
use crate::identify::causality::has_inertia;
use crate::identify::hysteresis_loop::{self, Laws, MeasuredLoop};
use crate::identify::model_selection::{Candidate, Criterion, Misfit, best_linear_error};
use crate::identify::residual::independent_count;
use crate::identify::{Ending, Iterate, Norm, Observer, Options};
use crate::laws::catalogue::PortScale;
use crate::math::statistics::{deviation, mean, rms};
use crate::outcome::identification::choices::Choices;
use crate::outcome::identification::{files, loop_words, words};
use crate::outcome::search::{Ranking, Searched};
use crate::outcome::{Outcome, Proposal};
use crate::progress::{Events, Progress, Reporter};
use crate::project::first_look::LoopFit;
use crate::project::modal_units::ModalUnits;
use crate::project::recording::Recording;
use crate::project::searches::Identify;
use crate::project::studies::Study;
use crate::project::{Document, Number, Project, ValidationError};
use crate::signal::noise::noise_level;
use crate::structure::{Structure, TypedMode};
use crate::study::fit::loop_fit::{self, measured_loops};
use rayon::prelude::*;
use std::sync::Arc;

/// The search follows longer records in wider steps.
const MOST_SAMPLES: usize = 1300;
const MOST_ROUNDS: usize = 5;
/// So many of each round's best models get one more part, if their last one took away this share of the error.
const BEAM: usize = 2;
const USEFUL_GAIN: f64 = 0.04;
const CLOSE_BEHIND: f64 = 0.1;
/// A loop's residual is the model's own error, and is worth few values however long the record is.
/// Counted as so many, with that evidence, it lets in each part that takes away an eighth of the error.
const LEAST_COUNT: f64 = 32.0;
const CRITERION: Criterion = Criterion { least_gain: 0.06, earned: 4.5 };

type LoopModel = Candidate<LoopPart, FittedModel>;

/// Whether it is one force and one displacement, and no mass lies between them.
pub fn suits(roles: &Roles, recording: &Recording, task: Task) -> Result<bool, ValidationError> {
    let pair = match (&roles.inputs[..], &roles.responses[..]) {
        ([input], [response])
            if input.is_force && response.derivative == Some(0) && response.motion.is_some() =>
        {
            Some([&input.name, &response.name])
        }
        _ => None,
    };
    match (pair, task.settings.is_loop) {
        (None, Some(true)) => Err(task.invalid("a loop needs one force and one displacement. Name them with `--input` and `--response`")),
        (None, _) => Ok(false),
        (_, Some(given)) => Ok(given),
        (Some(names), None) => {
            let [force, displacement] = names.map(|name| &recording.channels[name].values[..]);
            Ok(!has_inertia(force, displacement))
        }
    }
}

struct LoopSearch<'a> {
    loops: Vec<MeasuredLoop>,
    scale: LoopScale,
    /// False where the time is only the number of a row.
    has_time: bool,
    reporter: &'a Reporter<'a>,
}

impl Observer for LoopSearch<'_> {
    fn stopped(&self) -> bool {
        self.reporter.is_stopped()
    }

    fn reached(&self, _: &Iterate) {}
}

impl<'a> LoopSearch<'a> {
    fn new(measured: Vec<(MeasuredLoop, PortScale)>, reporter: &'a Reporter<'a>) -> Self {
        let largest = measured
            .iter()
            .map(|entry| entry.1)
            .max_by(|a, b| a.amplitude.total_cmp(&b.amplitude))
            .unwrap_or(PortScale::GUESS);
        let stride = measured
            .iter()
            .map(|entry| entry.0.motions.len())
            .sum::<usize>()
            .div_ceil(MOST_SAMPLES * measured.len().min(2));
        let loops: Vec<MeasuredLoop> =
            measured.iter().map(|entry| entry.0.thinned(stride)).collect();
        let port = PortScale { stiffness: 0.25 * largest.stiffness, ..largest };
        let work = loops
            .iter()
            .map(MeasuredLoop::work)
            .fold(0.01 * port.force() * port.amplitude, f64::max);
        Self {
            has_time: measured.iter().any(|entry| entry.0.step != 1.0),
            loops,
            scale: LoopScale { port, work, variant: 0.0 },
            reporter,
        }
    }

    fn fit(
        &self,
        from: &Document<Number>,
        mut terms: Vec<LoopPart>,
        variant: f64,
    ) -> Option<LoopModel> {
        terms.sort_unstable();
        // The first model is the spring and the dashpot that every other is held against.
        let parts =
            if terms.is_empty() { &[LoopPart::Spring, LoopPart::Viscous][..] } else { &terms };
        let mut document = with_parts(from, parts, LoopScale { variant, ..self.scale });
        let (parameters, options) = (
            free_parameters(&document),
            Options { restarts: false, iterations: 20, norm: Norm::Squares },
        );
        let estimate = hysteresis_loop::identify(
            &document,
            &Vec::from_iter(&self.loops),
            &parameters,
            options,
            self,
        );
        if matches!(estimate.ending, Ending::Diverged | Ending::Stopped) {
            return None;
        }
        let values = &estimate.iterate.parameters;
        let residual = |measured: &MeasuredLoop| {
            measured
                .response(document.at(values))
                .iter()
                .zip(&measured.forces)
                .map(|(model, force)| model - force)
                .collect()
        };
        let residuals: Vec<Vec<f64>> = self.loops.iter().map(residual).collect();
        let shares = |of: fn(&[f64]) -> f64| {
            residuals
                .iter()
                .zip(&self.loops)
                .map(|(left, measured)| of(left) / deviation(&measured.forces))
                .collect::<Vec<_>>()
        };
        let (errors, floors) =
            (shares(rms), shares(|left| noise_level(left, 1.0, None).unwrap_or(0.0)));
        let (count, level) = (
            independent_count(&residuals).max(LEAST_COUNT),
            mean(&errors.iter().map(|error| error.max(1e-7).ln()).collect::<Vec<_>>()),
        );
        let misfit = Misfit {
            error: rms(&errors),
            floor: rms(&floors).max(1e-7),
            level,
            held_out: 0.0,
            count,
            is_coloured: true,
        };
        document
            .parameters
            .values_mut()
            .zip(values)
            .for_each(|(parameter, &value)| parameter.set_within_bounds(value));
        let (state, looseness) = Default::default();
        misfit.error.is_finite().then_some(Candidate {
            terms,
            model: FittedModel { document, state, looseness, occam: 0.0 },
            misfit,
            is_fixed: true,
        })
    }

    /// Fits each from its parent, and keeps the best start of each model.
    fn add(
        &self,
        candidates: &mut Vec<LoopModel>,
        mut tries: Vec<(LoopModel, Vec<LoopPart>, f64)>,
    ) {
        tries.retain(|(_, terms, _)| self.has_time || !terms.iter().any(|part| part.feels_rate()));
        let fit = |(parent, terms, variant): (LoopModel, _, _)| {
            self.fit(&parent.model.document, terms, variant)
        };
        for fitted in tries.into_par_iter().with_max_len(1).filter_map(fit).collect::<Vec<_>>() {
            match candidates.iter_mut().find(|known| known.terms == fitted.terms) {
                Some(known) if fitted.misfit.level < known.misfit.level => *known = fitted,
                Some(_) => {}
                None => candidates.push(fitted),
            }
        }
    }

    /// Each core with a spring, then one more part at a time on the best, and last each of the winner's parts left out or swapped.
    fn run(&self, first: LoopModel, reached: &dyn Fn(usize, &[LoopModel])) -> Vec<LoopModel> {
        let bare = LoopModel {
            model: FittedModel {
                document: with_parts(&first.model.document, &[], self.scale),
                ..first.model.clone()
            },
            ..first.clone()
        };
        let cores = LoopPart::CORES.into_iter().chain([
            LoopPart::Cubic,
            LoopPart::Backlash,
            LoopPart::Maxwell,
        ]);
        let (mut candidates, mut grown) = (vec![first], Vec::new());
        self.add(
            &mut candidates,
            cores
                .flat_map(|core| {
                    [-1.0, 0.5].map(|variant| (bare.clone(), vec![core, LoopPart::Spring], variant))
                })
                .collect(),
        );
        for round in 1..=MOST_ROUNDS {
            reached(round, &candidates);
            let mut ranked: Vec<&LoopModel> =
                candidates.iter().filter(|model| model.terms.len() == round + 1).collect();
            ranked.sort_by(|a, b| a.misfit.level.total_cmp(&b.misfit.level));
            let before = candidates
                .iter()
                .filter(|model| model.terms.len() <= round)
                .map(|model| model.misfit.level)
                .fold(f64::INFINITY, f64::min);
            if ranked
                .first()
                .is_none_or(|best| round > 1 && best.misfit.level > before - USEFUL_GAIN)
                || self.stopped()
            {
                break;
            }
            let mut tries = Vec::new();
            if round == 1 {
                // A gap or a pinch hides the core that it belongs to, so each gets a start of its own.
                let slack = vec![LoopPart::Jenkins, LoopPart::Slack, LoopPart::Spring];
                tries.extend(
                    [-1.0, -0.3, 0.3, 1.0].map(|variant| (bare.clone(), slack.clone(), variant)),
                );
                let plain = ranked.iter().filter(|model| model.terms.contains(&LoopPart::BoucWen));
                let pinched = vec![LoopPart::BoucWen, LoopPart::Pinching, LoopPart::Spring];
                tries.extend(plain.map(|&model| (model.clone(), pinched.clone(), 0.0)));
                grown.extend([slack, pinched]);
            }
            let is_close =
                |model: &&LoopModel| model.misfit.level < ranked[0].misfit.level + CLOSE_BEHIND;
            for parent in ranked.iter().copied().take(BEAM).filter(is_close) {
                for part in LoopPart::OTHERS.into_iter().filter(|part| part.may_join(&parent.terms))
                {
                    let mut terms = [&parent.terms[..], &[part]].concat();
                    terms.sort_unstable();
                    let variants = if part == LoopPart::Slack { &[-0.7, 0.7][..] } else { &[0.0] };
                    tries.extend(
                        variants
                            .iter()
                            .filter(|_| !grown.contains(&terms))
                            .map(|&variant| (parent.clone(), terms.clone(), variant)),
                    );
                    grown.push(terms);
                }
            }
            self.add(&mut candidates, tries);
        }
        let mut seen = Vec::new();
        while let winner = CRITERION.winner(&candidates).clone()
            && !seen.contains(&winner.terms)
            && seen.len() < MOST_ROUNDS
        {
            let without = |part: &LoopPart| {
                winner.terms.iter().copied().filter(|other| other != part).collect::<Vec<_>>()
            };
            let rest: Vec<LoopPart> = winner
                .terms
                .iter()
                .copied()
                .filter(|part| !LoopPart::CORES.contains(part))
                .collect();
            let swapped = LoopPart::CORES.into_iter().map(|core| [&[core], &rest[..]].concat());
            let is_whole = |terms: &Vec<LoopPart>| {
                !terms.is_empty()
                    && (0..terms.len()).all(|index| terms[index].may_join(&terms[..index]))
            };
            let is_new =
                |terms: &Vec<LoopPart>| candidates.iter().all(|known| known.terms != *terms);
            let tries = winner
                .terms
                .iter()
                .map(without)
                .chain(swapped)
                .filter(is_whole)
                .filter(is_new)
                .map(|terms| (winner.clone(), terms, -0.5))
                .collect();
            self.add(&mut candidates, tries);
            seen.push(winner.terms);
        }
        candidates
    }
}

/// The project with a `Loop` study and no law yet.
fn prepare(project: &Project, roles: &Roles, task: Task) -> (Project, LoopFit) {
    let (old, given) = (&project.document, task.settings);
    let (force, displacement) = (roles.inputs[0].name.clone(), roles.responses[0].name.clone());
    let settings = LoopFit {
        on: given.on.clone(),
        validate: given.validate.clone(),
        force,
        displacement,
        priors: false,
    };
    let again = Identify { afresh: true, is_loop: Some(true), ..roles.as_settings(given) };
    let mut prepared = project.clone();
    prepared.source = None;
    prepared.document = Document {
        title: old.title.clone(),
        measurements: old.measurements.clone(),
        structure: Structure::Modes(vec![TypedMode::new(0.0.into(), 0.0.into())]),
        units: ModalUnits { motion: roles.motion(), per_mass: false },
        studies: [
            ("loop".into(), Study::Loop(settings.clone())),
            (task.study.clone(), Study::Identify(again)),
        ]
        .into(),
        ..Document::default()
    };
    (prepared, settings)
}

/// The `Loop` study of one model, on these windows alone, with its answer's numbers and the fitted document.
fn final_fit(
    project: &Project,
    model: &LoopModel,
    settings: &LoopFit,
    reporter: Option<&Reporter>,
) -> Result<Outcome, ValidationError> {
    let (mut project, name) = (project.clone(), String::from("loop"));
    project.document = model.model.document.clone();
    project.document.studies.insert(name.clone(), Study::Loop(settings.clone()));
    let mut outcome = loop_fit::run(&project, &name, settings, reporter)?;
    outcome
        .parameters
        .iter()
        .for_each(|found| project.document.parameters[&found.name].set_within_bounds(found.value));
    outcome.added =
        Some(parts_of(model).iter().map(|&part| loop_words::added(part, &outcome)).collect());
    Ok(Outcome {
        proposal: Some(Arc::new(Proposal { action: answer::ADOPT, document: project.document })),
        path: Default::default(),
        ..outcome
    })
}

fn parts_of(model: &LoopModel) -> Vec<LoopPart> {
    if model.terms.is_empty() {
        vec![LoopPart::Spring, LoopPart::Viscous]
    } else {
        model.terms.clone()
    }
}

fn in_words(model: &LoopModel, outcome: &mut Outcome) {
    let laws = loop_words::of_parts(&parts_of(model), outcome.added.as_deref().unwrap_or_default());
    outcome.findings.insert(0, String::new());
    words::set_headline(
        outcome,
        Some("A loop of force against displacement".into()),
        &laws,
        model.nonlinear_terms().is_empty(),
    );
}

pub fn identify(project: &Project, roles: Roles, task: Task) -> Result<Outcome, Failure> {
    let (project, settings) = &prepare(project, &roles, task);
    let windows = &project.document.main_windows(&project.document.studies[0]);
    let search =
        LoopSearch::new(measured_loops(project, task.study, settings, windows)?, task.reporter);
    let first = match search.fit(&project.document, Vec::new(), 0.0) {
        Some(first) => first,
        None if search.stopped() => return Err(Failure::Stopped),
        None => return Err(task.invalid("not even a spring can be fitted to the loop").into()),
    };
    let searched = Searched {
        windows,
        resolution: Default::default(),
        tolerances: task.settings.tolerances,
        keeps_laws: false,
    };
    let candidates = &search.run(first, &|round, candidates| {
        task.reporter.reached(Progress::new(round, MOST_ROUNDS + 1, candidates.len()), || {
            let ranking = Ranking { searched, criterion: CRITERION, candidates };
            let mut outcome = final_fit(project, ranking.winner(), settings, None).ok()?;
            in_words(ranking.winner(), &mut outcome);
            outcome.findings.truncate(1);
            ranking.add_to(&mut outcome);
            Some(outcome)
        });
    });
    let ranking = Ranking { searched, criterion: CRITERION, candidates };
    let (winner, events) = (ranking.winner(), Events::none());
    let quiet = &Reporter::new(task.reporter.control, &events);
    let mut outcome = final_fit(project, winner, settings, Some(quiet))?;
    outcome.metrics.insert("error.linear".into(), best_linear_error(candidates));
    ranking.add_answer(outcome.added.clone().unwrap_or_default(), None, &mut outcome);
    outcome.findings.retain(|finding| !finding.contains("settle the tie"));
    in_words(winner, &mut outcome);
    ranking.add_to(&mut outcome);
    add_files(project, winner, settings, quiet, &mut outcome);
    let mut choices = Choices::of_roles(&roles);
    choices.add(
        "the record",
        "a hysteresis loop",
        if task.settings.is_loop.is_some() { "as given" } else { "no mass shows in the force" },
        "--no-loop",
    );
    choices.add_to(&mut outcome);
    Ok(outcome)
}

/// The winner's law is fitted to each file alone.
fn add_files(
    project: &Project,
    winner: &LoopModel,
    settings: &LoopFit,
    reporter: &Reporter,
    outcome: &mut Outcome,
) {
    let measurements = &project.document.measurements;
    if measurements.len() < 2 || !outcome.status.is_success() {
        return;
    }
    let (mut rows, mut errors) = (Vec::new(), Vec::new());
    for (name, measurement) in measurements {
        let alone = LoopFit {
            on: measurement.windows.keys().cloned().collect(),
            validate: Vec::new(),
            ..settings.clone()
        };
        let own = final_fit(project, winner, &alone, Some(reporter)).map(|mut own| {
            in_words(winner, &mut own);
            own.findings.remove(1);
            own.published()
        });
        errors.push(files::error_in(outcome, &Vec::from_iter(&alone.on)));
        rows.push((
            measurement.file.clone().unwrap_or(name.clone()),
            own.map_err(|error| error.message),
        ));
    }
    files::add(outcome, rows, &errors);
}
