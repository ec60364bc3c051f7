//! The `Sweep` study: the peaks of a crossing over a parameter, over vehicles and over random roads.

use crate::experiment::crossing::scene::Scene;
use crate::experiment::crossing::sweep::{Case, SweepPlan, Swept};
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
    let set_up = |vehicle| plan.set_up(vehicle, &first, stop);
    let setups: Result<Vec<_>, _> = (0..plan.vehicles()).into_par_iter().map(set_up).collect();
    let Ok(setups) = setups?.into_iter().collect::<Result<Vec<_>, _>>() else {
        return Ok(Outcome::of(&project.document, &[], &[]));
    };
    let checkpoint = reporter.checkpoint();
    let run = |&case: &Case| {
        let key = format!("point {} {} {}", case.point, case.vehicle, case.seed);
        match checkpoint.get(&key) {
            Some(known) => Ok(Some(known)),
            None => Ok(plan
                .run(case, &setups[case.vehicle], stop)?
                .inspect(|peaks| checkpoint.put(&key, peaks))),
        }
    };
    let cases = checkpoint.share_of(plan.cases());
    let mut done: Vec<Swept> = Vec::new();
    for batch in cases
        .chunks(cases.len().div_ceil(REPORTS).max(1).next_multiple_of(rayon::current_num_threads()))
    {
        let runs: Result<Vec<Option<Swept>>, ValidationError> = batch.par_iter().map(run).collect();
        done.extend(runs?.into_iter().flatten());
        reporter.reached(Progress::share(done.len(), cases.len()), || {
            Some(outcome(&plan, &setups, &done))
        });
        if stop() {
            return Ok(outcome(&plan, &setups, &done));
        }
    }
    let mut outcome = outcome(&plan, &setups, &done);
    for setup in &setups {
        for warning in setup.ends.iter().flat_map(Scene::warnings).chain(setup.step.warning()) {
            if !outcome.typed_warnings.contains(&warning) {
                outcome.typed_warnings.push(warning);
            }
        }
    }
    let [_, last] = &setups[0].ends;
    add_method(&mut outcome, last, last.halved_scheme(setups[0].step.halvings)?);
    let diverged = done.iter().filter(|swept| swept.peaks.is_none()).count();
    if diverged > 0 {
        let sentence =
            format!("{diverged} of the {} crossings diverged, and are left out", done.len());
        outcome.warn(WarningKind::FailedRuns, sentence);
    }
    Ok(Outcome { status: if diverged > 0 { Status::Diverged } else { Status::Done }, ..outcome })
}
