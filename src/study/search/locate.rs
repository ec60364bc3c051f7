//! The `Locate` study: the few members whose stiffness has changed.

use super::final_fit::final_fit;
use crate::experiment::model_updating::Drawing;
use crate::experiment::search::damage::{
    DamagedModel, Intact, StiffnessChange, SuspectMembers, as_intact, hold_changes,
};
use crate::experiment::search::fitter::{CandidateFitter, Haste};
use crate::experiment::search::telling_test::telling_test;
use crate::experiment::{Compare, Experiment, Records};
use crate::identify::damage_localisation::localise;
use crate::identify::model_selection::{Candidate, Criterion};
use crate::outcome::Outcome;
use crate::outcome::search::{Ranking, Searched};
use crate::progress::{Progress, Reporter};
use crate::project::searches::Locate;
use crate::project::{Document, Number, Project, ValidationError};
use crate::signal::field::steps;
use crate::study::fit::updating::with_updates;

const USUAL_MOST: usize = 3;
/// Each candidate has paid for its freedom already, so this is a Bayes factor of twenty.
const AGAINST_DRAWING: Criterion = Criterion { least_gain: 0.0, earned: 6.0 };
/// A baseline has an error of its own, which is not carried along.
const AGAINST_BASELINE: Criterion = Criterion { least_gain: 0.01, earned: 15.0 };
/// Without a baseline, a change must be this many times the tolerance of a member's stiffness.
const LEAST_TOLERANCES: f64 = 2.0;

struct Localisation<'a> {
    study: &'a String,
    changes: &'a [StiffnessChange],
    most: usize,
    reporter: &'a Reporter<'a>,
    stop: crate::dynamics::StopSignal<'a>,
}

struct Located<'a> {
    fitter: CandidateFitter<'a>,
    intact: Vec<Intact>,
    candidates: Vec<Candidate<StiffnessChange, DamagedModel>>,
}

pub fn run(
    project: &Project,
    name: &String,
    settings: &Locate,
    reporter: &Reporter,
) -> Result<Outcome, ValidationError> {
    let windows = &project.document.main_windows(&project.document.studies[name]);
    let mut drawn = project.document.clone();
    let changes = &hold_changes(&mut drawn);
    if changes.is_empty() || windows.is_empty() || drawn.inputs.values().any(|input| input.unknown)
    {
        let message = "it needs a frame with members or imported matrices with `parts`, and a measurement whose inputs are known";
        return Err(ValidationError::new(steps!["studies", name], message));
    }
    let (most, stop) = (settings.most.unwrap_or(USUAL_MOST), &|| reporter.is_stopped());
    let records = project.records(windows)?;
    let records_before = project.records(&Vec::from_iter(&settings.baseline))?;
    let search = Localisation { study: name, changes, most, reporter, stop };
    let searched = Searched {
        windows,
        resolution: settings.resolution,
        tolerances: settings.tolerances,
        keeps_laws: false,
    };
    let has_baseline = !settings.baseline.is_empty();
    if has_baseline {
        let windows = &Vec::from_iter(&settings.baseline);
        let Some(before) =
            search.run(&drawn, (Searched { windows, ..searched }, &records_before), false)?
        else {
            return Ok(Outcome::of(&drawn, &[], &[]));
        };
        drawn =
            as_intact(&AGAINST_DRAWING.winner(&before.candidates).model.fitted.document, changes);
    }
    let Some(Located { fitter, intact, candidates }) =
        search.run(&drawn, (searched, &records), has_baseline)?
    else {
        return Ok(Outcome::of(&drawn, &[], &[]));
    };
    let ranking = Ranking { searched, criterion: criterion(has_baseline), candidates: &candidates };
    let winner = &ranking.winner().model;
    let updates = &intact[winner.intact].updates;
    let mut outcome =
        final_fit((project, searched), (&fitter, &winner.fitted), updates, &[], reporter)?;
    let test = ranking
        .rivals()
        .first()
        .and_then(|rival| telling_test(&fitter, [&winner.fitted, &rival.model.fitted]));
    ranking.add_damage(changes, test, &mut outcome);
    Ok(outcome)
}

fn criterion(has_baseline: bool) -> Criterion {
    if has_baseline { AGAINST_BASELINE } else { AGAINST_DRAWING }
}

impl<'a> Localisation<'a> {
    /// `None` if it was stopped before there was a candidate.
    fn run(
        &self,
        drawn: &Document<Number>,
        (searched, records): (Searched, &'a Records),
        has_baseline: bool,
    ) -> Result<Option<Located<'a>>, ValidationError> {
        let Searched { resolution, tolerances, .. } = searched;
        let experiment = &Experiment::on_records(drawn, records, resolution, Compare::Always)?;
        let (document, _) = with_updates(experiment, tolerances, Drawing::ByMember);
        // A linear model is cheap, and a small change of frequency needs the whole record.
        let mut fitter = CandidateFitter::new(
            (records, experiment),
            (resolution, tolerances),
            (0, Haste::Thorough),
            self.stop,
        );
        // The loosest drawing comes nearest to the record, damaged or not, and so shows the chain best.
        let loosest = fitter.first_fit(document);
        let drawings: &[Drawing] = if has_baseline {
            &[Drawing::Exact]
        } else {
            &[Drawing::Exact, Drawing::Uniform, Drawing::ByMember]
        };
        let belief = |&drawing: &Drawing| {
            Some(Intact::new(
                &fitter,
                loosest.as_ref()?,
                with_updates(experiment, tolerances, drawing),
                drawing,
            ))
        };
        let intact: Vec<Intact> = drawings.iter().filter_map(belief).collect();
        let least_change = if has_baseline { 0.0 } else { LEAST_TOLERANCES * tolerances.stiffness };
        let members = SuspectMembers {
            fitter: &fitter,
            intact: &intact,
            changes: self.changes,
            least_change,
        };
        let (most, criterion) = (self.most, criterion(has_baseline));
        let candidates = localise(&members, criterion, most, &|changed, candidates| {
            self.reporter.reached(
                Progress::new(changed.min(most) + 1, most + 1, candidates.len()),
                || {
                    let mut outcome = Outcome::default();
                    Ranking { searched, criterion, candidates }.add_to(&mut outcome);
                    Some(outcome)
                },
            );
        });
        if !candidates.is_empty() {
            Ok(Some(Located { fitter, intact, candidates }))
        } else if (self.stop)() {
            Ok(None)
        } else {
            Err(ValidationError::new(
                steps!["studies", self.study],
                "the model to start from diverges",
            ))
        }
    }
}
