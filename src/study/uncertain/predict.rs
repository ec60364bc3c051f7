//! The `Predict` study: samples of the parameters, carried into another study.

use super::forward::{Forward, staged};
use crate::calibrate::sobol;
use crate::experiment::priors::Priors;
use crate::experiment::test_table::in_si;
use crate::experiment::warning::WarningKind;
use crate::outcome::uncertain::bands::{self, Glimpse};
use crate::outcome::{Outcome, Status};
use crate::progress::{Progress, Reporter};
use crate::project::studies::Study;
use crate::project::uncertain::{Predict, Source};
use crate::project::{Project, ValidationError};
use crate::signal::Record;
use crate::signal::field::steps;
use crate::signal::linked::Linked;
use rayon::prelude::*;

const USUAL_DRAWS: usize = 200;

#[derive(Default)]
struct Draws {
    names: Vec<String>,
    rows: Vec<Vec<f64>>,
}

pub fn run(
    project: &Project,
    name: &String,
    settings: &Predict,
    reporter: &Reporter,
) -> Result<Outcome, ValidationError> {
    let (count, mut bare) =
        (settings.draws.unwrap_or(USUAL_DRAWS), Outcome::of(&project.document, &[], &[]));
    let mut status = Status::Done;
    let Draws { names, rows } = match &settings.from {
        Source::Priors => {
            let priors = Priors::of_all(&project.document, name)?;
            bare.findings.extend(priors.finding.clone());
            Draws {
                rows: (0..count)
                    .map(|index| {
                        priors.quantiles(&sobol::point(index, priors.names.len(), settings.seed))
                    })
                    .collect(),
                names: priors.names,
            }
        }
        Source::Samples(file) => from_file(project, file).map_err(|cause| {
            ValidationError::new(steps!["studies", name], format!("in {}, {cause}", file.file))
        })?,
        Source::Posterior(study) => {
            let Study::Posterior(inner) = &project.document.studies[study] else { return Ok(bare) };
            let posterior = super::posterior(project, study, inner, reporter)?;
            let Some(samples) = posterior.samples.filter(|_| posterior.status != Status::Stopped)
            else {
                return Ok(bare);
            };
            bare.parameters = posterior.parameters;
            bare.typed_warnings = posterior.typed_warnings;
            status = Some(posterior.status).filter(|own| !own.is_success()).unwrap_or(status);
            Draws { names: samples.names.clone(), rows: samples.chains.concat() }
        }
    };
    let rows: Vec<&Vec<f64>> = (0..count.min(rows.len()))
        .map(|index| &rows[index * rows.len() / count.min(rows.len())])
        .collect();
    // The steps are chosen at a sample, since the project's own values may be far from any.
    let mut project = project.clone();
    names
        .iter()
        .zip(rows[0])
        .for_each(|(name, &value)| project.document.parameters[name].set_within_bounds(value));
    let staged = staged(&project, &settings.of);
    let Some(forward) = Forward::new(&project, &staged, &settings.of, &names, reporter.control)?
    else {
        return Ok(bare);
    };
    let (mut glimpses, mut done) = (Vec::new(), 0);
    let shown = |glimpses: &[Glimpse]| {
        let mut outcome = bare.clone();
        bands::add(forward.comparisons(), glimpses, &[], &mut outcome);
        outcome
    };
    for batch in
        rows.chunks(4 * rayon::current_num_threads()).take_while(|_| !reporter.is_stopped())
    {
        glimpses.extend(
            batch
                .par_iter()
                .filter_map(|values| {
                    Some(Glimpse::new(forward.comparisons(), &forward.run(values)?))
                })
                .collect::<Vec<_>>(),
        );
        done += batch.len();
        reporter.reached(Progress::share(done, rows.len()), || Some(shown(&glimpses)));
    }
    let (mut outcome, failed) = (shown(&glimpses), done - glimpses.len());
    outcome.findings.insert(0, format!("the bands hold 95 % of {} runs. They show what is not known of {} parameters, and not what the model lacks", glimpses.len(), names.len()));
    if failed > 0 && !reporter.is_stopped() {
        outcome.warn(
            WarningKind::FailedRuns,
            format!("the model failed for {failed} of the samples, which are left out"),
        );
    }
    Ok(Outcome { status: if reporter.is_stopped() { Status::Stopped } else { status }, ..outcome })
}

fn from_file(project: &Project, file: &Linked<Record>) -> Result<Draws, String> {
    let (usages, mut names, mut columns) = (project.document.usages(), Vec::new(), Vec::new());
    for channel in file
        .content
        .iter()
        .flat_map(|record| &record.channels)
        .filter(|channel| !["chain", "draw"].contains(&channel.name.as_str()))
    {
        let usage = usages.get(&channel.name).ok_or_else(|| {
            crate::project::unknown_name("parameter", &channel.name, usages.keys())
        })?;
        let values = in_si(channel, &usage.unit)?;
        if let Some(row) = values.iter().position(|&value| !usage.domain.contains(value)) {
            return Err(format!(
                "`{}` must be {}, and in data row {} it is not",
                channel.name,
                usage.domain.describe(),
                row + 1
            ));
        }
        names.push(channel.name.clone());
        columns.push(values);
    }
    let count = columns
        .iter()
        .map(Vec::len)
        .min()
        .filter(|&count| count > 0)
        .ok_or("no column is named after a parameter")?;
    Ok(Draws {
        names,
        rows: (0..count).map(|row| columns.iter().map(|column| column[row]).collect()).collect(),
    })
}
