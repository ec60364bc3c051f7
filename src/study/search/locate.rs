//! The `Locate` study: the few members whose stiffness has changed.

use super::final_fit::final_fit;
use crate::experiment::search::damage::{SuspectMembers, as_intact, hold_changes, telling_sensor};
use crate::experiment::search::fitter::CandidateFitter;
use crate::identify::damage_localisation::{Damaged, localise};
use crate::identify::model_selection::Criterion;
use crate::outcome::Outcome;
use crate::outcome::search::Ranking;
use crate::progress::{Progress, Reporter};
use crate::project::searches::Locate;
use crate::project::{Project, ValidationError};
use crate::signal::field::steps;

const USUAL_MOST: usize = 3;
const MOST_SAMPLES: usize = 1 << 15;
const CRITERION: Criterion = Criterion { least_gain: 0.01 };

pub fn run(
    project: &Project,
    name: &String,
    settings: &Locate,
    reporter: &Reporter,
) -> Result<Outcome, ValidationError> {
    let windows = project.document.main_windows(&project.document.studies[name]);
    let mut intact = project.document.clone();
    let changes = &hold_changes(&mut intact);
    if changes.is_empty() || windows.is_empty() || intact.inputs.values().any(|input| input.unknown)
    {
        let message = "it needs a frame with members, and a measurement whose inputs are known";
        return Err(ValidationError::new(steps!["studies", name], message));
    }
    let most = settings.most.unwrap_or(USUAL_MOST);
    let fitter = CandidateFitter {
        project,
        windows: &windows,
        resolution: settings.resolution,
        most_samples: MOST_SAMPLES,
        held_out: 0.0,
        stop: &|| reporter.is_stopped(),
    };
    if !settings.baseline.is_empty() {
        let fitter = CandidateFitter { windows: &Vec::from_iter(&settings.baseline), ..fitter };
        let Some(candidates) =
            search(&SuspectMembers { fitter, intact: &intact, changes }, most, name, reporter)?
        else {
            return Ok(Outcome::of(&intact, &[], &[]));
        };
        intact = as_intact(&CRITERION.winner(&candidates).model.document, changes);
    }
    let Some(candidates) =
        search(&SuspectMembers { fitter, intact: &intact, changes }, most, name, reporter)?
    else {
        return Ok(Outcome::of(&intact, &[], &[]));
    };
    let ranking = Ranking { fitter: &fitter, criterion: CRITERION, candidates: &candidates };
    let mut outcome = final_fit(&ranking, name, &[], reporter)?;
    let winner = &ranking.winner().model.document;
    let sensor = ranking
        .rivals()
        .first()
        .and_then(|rival| telling_sensor(&fitter, [winner, &rival.model.document]));
    ranking.add_damage(changes, sensor, &mut outcome);
    Ok(outcome)
}

/// `None` if it was stopped before there was a candidate.
fn search<'a>(
    members: &SuspectMembers<'a>,
    most: usize,
    study: &String,
    reporter: &Reporter,
) -> Result<Option<Vec<Damaged<SuspectMembers<'a>>>>, ValidationError> {
    let fitter = &members.fitter;
    fitter.experiment(&fitter.project_with(members.intact.clone()))?;
    let candidates = localise(members, CRITERION, most, &|changed, candidates| {
        reporter.reached(Progress::new(changed.min(most) + 1, most + 1, candidates.len()), || {
            let mut outcome = Outcome::default();
            Ranking { fitter, criterion: CRITERION, candidates }.add_to(&mut outcome);
            Some(outcome)
        });
    });
    if !candidates.is_empty() {
        Ok(Some(candidates))
    } else if reporter.is_stopped() {
        Ok(None)
    } else {
        Err(ValidationError::new(steps!["studies", study], "the model to start from diverges"))
    }
}
