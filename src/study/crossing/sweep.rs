//! The `Sweep` study: the peaks of a crossing over a parameter, over vehicles and over random roads.

use crate::experiment::crossing::step::Care;
use crate::experiment::crossing::sweep::{Case, Peaks, SweepPlan};
use crate::experiment::warning::WarningKind;
use crate::outcome::crossing::metrics::add_method;
use crate::outcome::crossing::sweep::outcome;
use crate::outcome::{Outcome, Status};
use crate::progress::{Progress, Reporter};
use crate::project::studies::Sweep;
use crate::project::{Project, ValidationError};
use crate::signal::field::steps;
use rayon::prelude::*;

/// Progress is told about this many times.
const REPORTS: usize = 40;

pub fn sweep(
    project: &Project,
    name: &String,
    settings: &Sweep,
    reporter: &Reporter,
) -> Result<Outcome, ValidationError> {
    let stop = &|| reporter.is_stopped();
    let plan = SweepPlan::new(&project.document, settings);
    let first = plan.scene(Case::default(), None)?;
    if settings.seeds > 1 && first.document.roads.values().all(|road| road.roughness.is_none()) {
        let message = "it asks for several seeds, but no road has a random roughness";
        return Err(ValidationError::new(steps!["studies", name], message));
    }
    // The step is settled at both ends of the range.
    let last =
        plan.scene(Case { point: plan.values.len() - 1, ..Case::default() }, Some(&first))?;
    let (low, high) =
        rayon::join(|| first.step(Care::Peaks, stop), || last.step(Care::Peaks, stop));
    let (Ok(low), Ok(high)) = (low?, high?) else {
        return Ok(Outcome::of(&project.document, &[], &[]));
    };
    let step = if low.seconds < high.seconds { low } else { high };
    let checkpoint = reporter.checkpoint();
    let run = |&case: &Case| {
        let key = format!("point {} {} {}", case.point, case.vehicle, case.seed);
        match checkpoint.get(&key) {
            Some(known) => Ok(Some(known)),
            None => Ok(plan
                .run(case, &first, step.seconds, stop)?
                .inspect(|peaks| checkpoint.put(&key, peaks))),
        }
    };
    let cases = checkpoint.share_of(plan.cases());
    let mut done: Vec<Peaks> = Vec::new();
    for batch in cases
        .chunks(cases.len().div_ceil(REPORTS).max(1).next_multiple_of(rayon::current_num_threads()))
    {
        let runs: Result<Vec<Option<Peaks>>, ValidationError> = batch.par_iter().map(run).collect();
        done.extend(runs?.into_iter().flatten());
        reporter.reached(Progress::share(done.len(), cases.len()), || {
            Some(outcome(&plan, &first, &done))
        });
        if stop() {
            return Ok(outcome(&plan, &first, &done));
        }
    }
    let mut outcome = outcome(&plan, &first, &done).with_warnings(step.warning());
    add_method(&mut outcome, &last, last.scheme_for(step.seconds)?);
    let diverged = done.iter().filter(|peaks| peaks.diverged).count();
    if diverged > 0 {
        let sentence =
            format!("{diverged} of the {} crossings diverged, and are left out", done.len());
        outcome.warn(WarningKind::FailedRuns, sentence);
    }
    Ok(Outcome { status: if diverged > 0 { Status::Diverged } else { Status::Done }, ..outcome })
}
