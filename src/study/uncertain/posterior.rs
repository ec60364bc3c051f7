//! The `Posterior` study: samples of the free parameters, given time records or a table of tests.

use super::conditions::Conditions;
use super::forward::{Forward, staged};
use super::records::Records;
use crate::calibrate::sampling::{GOOD_RHAT, Keeper, Proposals, Sampling, Settings};
use crate::calibrate::{Gaussian, Target};
use crate::dynamics::LANES;
use crate::experiment::priors::Priors;
use crate::experiment::test_table::{TableError, TestTable};
use crate::experiment::warning::{Warning, WarningKind};
use crate::math::statistics::mean;
use crate::outcome::uncertain::bands::{self, Glimpse};
use crate::outcome::uncertain::chains;
use crate::outcome::{Outcome, Status};
use crate::progress::{Events, Progress, Reporter};
use crate::project::studies::Fit;
use crate::project::uncertain::{Posterior, Sampler, Tests};
use crate::project::{Project, ValidationError};
use crate::signal::field::steps;
use crate::study::{fit, initial_guess, simulate};
use rayon::prelude::*;
use serde::Serialize;
use serde::de::DeserializeOwned;
use std::sync::Arc;

const USUAL_CHAINS: usize = 4;
const USUAL_EFFECTIVE: usize = 1000;
const USUAL_MOST_STEPS: usize = 50_000;
/// Samples that predictions are made from.
const FORESEEN: usize = 200;
/// The data have taught nothing of a parameter whose prior they narrow by less than this share,
/// and whose mean they move by less than so many of the prior's deviations.
const UNINFORMED: f64 = 0.2;
const UNMOVED: f64 = 1.0;
/// A mean this many of the prior's deviations away is in conflict with it.
const CONFLICT: f64 = 2.5;

struct Calibration<'a> {
    project: &'a Project,
    name: &'a String,
    settings: &'a Posterior,
    priors: &'a Priors,
    reporter: &'a Reporter<'a>,
}

pub fn run(
    project: &Project,
    name: &String,
    settings: &Posterior,
    reporter: &Reporter,
) -> Result<Outcome, ValidationError> {
    if project.document.free_names().is_empty() {
        return Err(ValidationError::new(
            steps!["studies", name],
            "no parameter is free, so there is nothing to sample. Mark one as free",
        ));
    }
    let found = match &settings.tests {
        Some(tests) => on_tests(project, name, settings, tests, reporter),
        None => on_records(project, name, settings, reporter),
    };
    Ok(found?.unwrap_or_else(|| Outcome::of(&project.document, &[], &[])))
}

/// `None` if it was stopped before there were samples.
fn on_records(
    project: &Project,
    name: &String,
    settings: &Posterior,
    reporter: &Reporter,
) -> Result<Option<Outcome>, ValidationError> {
    let (first, quiet) = (
        Fit { on: settings.on.clone(), resolution: settings.resolution, ..Fit::default() },
        reporter.control.stopping_only(),
    );
    let fit = initial_guess::filled(project, name, &quiet, |project| {
        fit::run(project, name, &first, &Reporter::new(&quiet, &Events::none()))
    })?;
    if matches!(fit.status, Status::Stopped | Status::Diverged) {
        return Ok(Some(fit));
    }
    let mut fitted = with_values(project, &fit);
    if let crate::project::studies::Study::Posterior(posterior) = &mut fitted.document.studies[name]
    {
        // A fit lets its steps cost half a standard error. Twice as many cost an eighth.
        posterior.resolution.substeps =
            posterior.resolution.substeps.or(Some(2 * fit.substeps).filter(|&count| count > 0));
    }
    let priors = Priors::of_free(&fitted.document, |name| fit.parameter(name)?.deviation);
    let Some(forward) =
        Forward::new(&fitted, &fitted.document, name, &priors.names, reporter.control)?
    else {
        return Ok(None);
    };
    let calibration = Calibration { project: &fitted, name, settings, priors: &priors, reporter };
    let Some(records) = Records::new(&priors, &forward, &fitted.document, &fit) else {
        return calibration.failure();
    };
    let Some((mut outcome, draws)) =
        records.peak().and_then(|peak| calibration.sample(&records, &peak))
    else {
        return calibration.failure();
    };
    let runs = draws.par_chunks(LANES).flat_map_iter(|scores| records.histories(scores));
    let glimpses: Vec<Glimpse> = runs
        .filter_map(|histories| Some(Glimpse::new(forward.comparisons(), &histories?)))
        .collect();
    bands::add(forward.comparisons(), &glimpses, &records.noise_levels(), &mut outcome);
    let at_mean = simulate::run(&with_values(&fitted, &outcome), name, &quiet, None)?;
    for score in &at_mean.scores {
        let [rms, normalised, _largest] = score.metrics();
        outcome.metrics.extend([rms, normalised]);
    }
    outcome.figures.extend(at_mean.figures);
    // What the fit says of standard errors, the samples say better.
    let still_holds = |warning: &Warning| {
        !matches!(warning.kind, WarningKind::Unidentifiable | WarningKind::Imprecise)
    };
    outcome.typed_warnings.extend(fit.typed_warnings.into_iter().filter(still_holds));
    Ok(Some(Outcome {
        error: at_mean.error,
        comparisons: at_mean.comparisons,
        animations: at_mean.animations,
        substeps: at_mean.substeps,
        ..outcome
    }))
}

fn on_tests(
    project: &Project,
    name: &String,
    settings: &Posterior,
    tests: &Tests,
    reporter: &Reporter,
) -> Result<Option<Outcome>, ValidationError> {
    let invalid = |cause: TableError| {
        ValidationError::new(steps!["studies", name], format!("in {}, {cause}", tests.file.file))
    };
    let (table, priors) = (
        TestTable::new(&project.document, tests).map_err(invalid)?,
        Priors::of_free(&project.document, |_| None),
    );
    let (names, staged) = ([&priors.names[..], &table.names].concat(), staged(project, &tests.of));
    let Some(forward) = Forward::new(project, &staged, &tests.of, &names, reporter.control)? else {
        return Ok(None);
    };
    let conditions =
        Conditions::new(&priors, &forward, table, tests.trust_model).map_err(invalid)?;
    let calibration = Calibration { project, name, settings, priors: &priors, reporter };
    let Some((mut outcome, draws)) = conditions
        .peak(priors.scores(&project.document))
        .and_then(|peak| calibration.sample(&conditions, &peak))
    else {
        return calibration.failure();
    };
    let (draws, runs): (Vec<&Vec<f64>>, Vec<Vec<f64>>) =
        draws.par_iter().filter_map(|scores| Some((scores, conditions.foresee(scores)?))).unzip();
    if reporter.is_stopped() {
        outcome.status = Status::Stopped;
    } else if !runs.is_empty() {
        conditions.add_predictions(&runs, &mut outcome);
        if !tests.trust_model {
            outcome.forecast = conditions.forecast(&tests.of, &draws, runs).map(Arc::new);
        }
    }
    outcome.typed_warnings.extend(forward.nominal.typed_warnings.clone());
    for fault in tests.file.content.iter().flat_map(|record| &record.warnings) {
        outcome.warn(WarningKind::Data, fault);
    }
    Ok(Some(outcome))
}

fn with_values(project: &Project, outcome: &Outcome) -> Project {
    let mut changed = project.clone();
    outcome
        .parameters
        .iter()
        .for_each(|found| changed.document.parameters[&found.name].set_within_bounds(found.value));
    changed
}

impl Calibration<'_> {
    fn failure(&self) -> Result<Option<Outcome>, ValidationError> {
        let cause = "the model fails near the likeliest values, so the chains cannot start. Check the start values and the priors";
        if self.reporter.is_stopped() {
            Ok(None)
        } else {
            Err(ValidationError::new(steps!["studies", self.name], cause))
        }
    }

    /// Also gives the scores to make predictions from.
    fn sample(&self, target: &dyn Target, peak: &Gaussian) -> Option<(Outcome, Vec<Vec<f64>>)> {
        let mut sampling = Sampling::new(target, peak, &self.sampler(), self.reporter)?;
        let outcome =
            |sampling: &Sampling<_>| chains::outcome(&self.project.document, self.priors, sampling);
        let is_enough = sampling.run(self.priors.names.len(), |sampling, steps, expected| {
            self.reporter.reached(Progress::share(steps, expected), || Some(outcome(sampling)));
        });
        let draws: Vec<&Vec<f64>> = sampling.draws().into_iter().flatten().collect();
        if draws.is_empty() || self.reporter.is_share() {
            return Some((Outcome::of(&self.project.document, &[], &[]), Vec::new()));
        }
        let mut outcome = outcome(&sampling);
        outcome.status = if is_enough {
            Status::Converged
        } else if self.reporter.is_stopped() {
            Status::Stopped
        } else {
            Status::NotConverged
        };
        if !is_enough {
            outcome.warn(WarningKind::NotConverged, format!("the chains ended before they agreed (R-hat below {GOOD_RHAT}) with enough effective samples, so the result is rough"));
        }
        let samples: Vec<Vec<f64>> = draws.iter().map(|draw| self.priors.values(draw)).collect();
        for (index, name) in self.priors.names.iter().enumerate() {
            let scores: Vec<f64> = draws.iter().map(|draw| draw[index]).collect();
            if mean(&scores).abs() > CONFLICT {
                outcome.warn(
                    WarningKind::AtBound,
                    format!(
                        "the data pull `{name}` {} its prior",
                        if self.priors.is_uniform(index) { "to the edge of" } else { "far from" }
                    ),
                );
            }
            let values: Vec<f64> = samples.iter().map(|sample| sample[index]).collect();
            let narrowing = self.priors.narrowing(index, &values);
            if narrowing < UNINFORMED && mean(&scores).abs() < UNMOVED {
                let sentence = format!(
                    "the data have taught next to nothing of `{name}`: its 95 % interval is {:.0} % of its prior's. \
                     Its value comes from that prior",
                    100.0 * (1.0 - narrowing)
                );
                outcome.warn(WarningKind::Imprecise, sentence);
            }
        }
        Some((
            outcome,
            (0..FORESEEN).map(|index| draws[index * draws.len() / FORESEEN].clone()).collect(),
        ))
    }

    fn sampler(&self) -> Settings {
        let Posterior { sampler, chains, seed, effective, most_steps, .. } = *self.settings;
        Settings {
            proposals: match sampler {
                Sampler::Walk => Proposals::Walk,
                Sampler::Jump => Proposals::Jump,
                Sampler::TwoStage { runs, degree } => Proposals::TwoStage { runs, degree },
            },
            chains: chains.unwrap_or(USUAL_CHAINS),
            seed,
            effective: effective.unwrap_or(USUAL_EFFECTIVE),
            most_steps: most_steps.unwrap_or(USUAL_MOST_STEPS),
        }
    }
}

impl Keeper for Reporter<'_> {
    fn is_share(&self) -> bool {
        self.checkpoint().shard().is_some()
    }

    fn owns(&self, chain: usize) -> bool {
        self.checkpoint().owns(chain)
    }

    fn is_stopped(&self) -> bool {
        self.control.is_stopped()
    }

    fn get<T: DeserializeOwned>(&self, key: &str) -> Option<T> {
        self.checkpoint().get(key)
    }

    fn put(&self, key: &str, piece: &impl Serialize) {
        self.checkpoint().put(key, piece);
    }
}
