//! The `Predict` study: samples of the parameters, carried into another study.

use super::forward::{Forward, staged};
use crate::experiment::draws::Draws;
use crate::experiment::priors::Priors;
use crate::experiment::warning::WarningKind;
use crate::outcome::uncertain::bands::{self, Glimpse};
use crate::outcome::uncertain::forecast::Forecast;
use crate::outcome::{Outcome, Status};
use crate::progress::{Progress, Reporter};
use crate::project::studies::Study;
use crate::project::uncertain::{Predict, Source};
use crate::project::{Project, ValidationError};
use crate::signal::field::steps;
use rayon::prelude::*;

const USUAL_DRAWS: usize = 200;

pub fn run(
    project: &Project,
    name: &String,
    settings: &Predict,
    reporter: &Reporter,
) -> Result<Outcome, ValidationError> {
    let stopped = Outcome::of(&project.document, &[], &[]);
    let Some((Draws { names, rows }, bare)) = draws(project, name, settings, reporter)? else {
        return Ok(stopped);
    };
    // The steps are chosen at a sample, since the project's own values may be far from any.
    let mut project = project.clone();
    for (name, &value) in names.iter().zip(&rows[0]) {
        project.document.parameters[name].set_within_bounds(value);
    }
    let staged = staged(&project, &settings.of);
    let Some(forward) = Forward::new(&project, &staged, &settings.of, &names, reporter.control)?
    else {
        return Ok(Outcome { status: Status::Stopped, ..bare });
    };
    let glimpse =
        |values: &Vec<f64>| Some(Glimpse::new(forward.comparisons(), &forward.run(values)?));
    let shown = |glimpses: &[Glimpse]| {
        let mut outcome = bare.clone();
        bands::add(forward.comparisons(), glimpses, &[], &mut outcome);
        outcome
    };
    let mut glimpses = Vec::new();
    let mut done = 0;
    for batch in
        rows.chunks(4 * rayon::current_num_threads()).take_while(|_| !reporter.is_stopped())
    {
        glimpses.extend(batch.par_iter().filter_map(glimpse).collect::<Vec<_>>());
        done += batch.len();
        reporter.reached(Progress::share(done, rows.len()), || {
            Some(Outcome { status: Status::Stopped, ..shown(&glimpses) })
        });
    }
    let mut outcome = shown(&glimpses);
    let finding = format!(
        "the bands hold 95 % of {} runs. They show what is not known of {} parameters, and not what the model lacks",
        glimpses.len(),
        names.len()
    );
    outcome.findings.insert(0, finding);
    match bare.forecast.as_deref() {
        Some(forecast) if forecast.study == settings.of => {
            let signals = forward.comparisons();
            forecast.add_to(&mut outcome, |label| signals.iter().find(|signal| forward.label(signal) == label));
            outcome.findings.insert(0, forecast.sentence());
        }
        Some(Forecast { study, .. }) => outcome.warn(
            WarningKind::Assumption,
            format!("the discrepancy was learnt on `{study}` and does not carry over to `{}`, so the bands are too narrow", settings.of),
        ),
        None => {}
    }
    let failed = done - glimpses.len();
    if reporter.is_stopped() {
        outcome.status = Status::Stopped;
    } else if failed > 0 {
        outcome.warn(
            WarningKind::FailedRuns,
            format!("the model failed for {failed} of the samples, which are left out"),
        );
    }
    Ok(outcome)
}

/// The draws, with an outcome that has what their source says. `None` if a posterior ended without samples.
fn draws(
    project: &Project,
    name: &String,
    settings: &Predict,
    reporter: &Reporter,
) -> Result<Option<(Draws, Outcome)>, ValidationError> {
    let count = settings.draws.unwrap_or(USUAL_DRAWS);
    let mut outcome = Outcome { status: Status::Done, ..Outcome::of(&project.document, &[], &[]) };
    let draws = match &settings.from {
        Source::Priors => {
            let priors = Priors::of_all(&project.document, name)?;
            outcome.findings.extend(priors.finding.clone());
            Draws::of_priors(&priors, count, settings.seed)
        }
        Source::Samples(file) => Draws::of_file(&project.document, file).map_err(|cause| {
            ValidationError::new(steps!["studies", name], format!("in {}, {cause}", file.file))
        })?,
        Source::Posterior(study) => {
            let Study::Posterior(inner) = &project.document.studies[study] else { return Ok(None) };
            let posterior = super::posterior(project, study, inner, reporter)?;
            let Some(samples) = posterior.samples else { return Ok(None) };
            match posterior.status {
                Status::Stopped => return Ok(None),
                status if !status.is_success() => outcome.status = status,
                _ => {}
            }
            outcome.parameters = posterior.parameters;
            outcome.typed_warnings = posterior.typed_warnings;
            outcome.forecast = posterior.forecast;
            Draws { names: samples.names.clone(), rows: samples.chains.concat() }
        }
    };
    Ok(Some((draws.thinned(count), outcome)))
}
