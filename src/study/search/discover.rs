//! The `Discover` study: which laws the data ask for, and where.

use super::final_fit::final_fit;
use crate::experiment::model_updating::Drawing;
use crate::experiment::search::fitter::CandidateFitter;
use crate::experiment::search::laws::{LawLibrary, candidate, with_roundings_held};
use crate::experiment::search::telling_test::telling_test;
use crate::experiment::{Compare, Experiment};
use crate::identify::model_selection::Criterion;
use crate::identify::model_selection::stepwise::StepwiseSelection;
use crate::laws::Law;
use crate::outcome::Outcome;
use crate::outcome::search::{Ranking, Searched};
use crate::progress::{Progress, Reporter};
use crate::project::document::Supplement;
use crate::project::searches::{Discover, LawKind};
use crate::project::{Named, Project, ValidationError};
use crate::signal::field::steps;
use crate::study::fit::updating::with_updates;

const USUAL_MOST: usize = 3;
const CRITERION: Criterion = Criterion { least_gain: 0.06, earned: 25.0 };

pub fn run(
    project: &Project,
    name: &String,
    settings: &Discover,
    reporter: &Reporter,
) -> Result<Outcome, ValidationError> {
    let invalid = |message: &str| ValidationError::new(steps!["studies", name], message);
    let windows = &project.document.main_windows(&project.document.studies[name]);
    if windows.is_empty() || project.document.inputs.values().any(|input| input.unknown) {
        return Err(invalid("it needs a measurement whose inputs are known"));
    }
    let mut drawn = project.document.clone();
    for (supplement_name, supplement) in &project.document.supplements {
        if !settings.keep && supplement.port().is_some() {
            drawn.remove(Named::Supplement, supplement_name);
        }
    }
    let Discover { resolution, tolerances, .. } = *settings;
    let records = &project.records(windows)?;
    let experiment = &Experiment::on_records(&drawn, records, resolution, Compare::Always)?;
    let (document, updates) = with_updates(experiment, tolerances, Drawing::ByMember);
    let stop = &|| reporter.is_stopped();
    let mut fitter = CandidateFitter::new(
        (records, experiment),
        (resolution, tolerances),
        document.free_names().len(),
        stop,
    );
    let kinds = if settings.laws.is_empty() { &LawKind::ALL[..] } else { &settings.laws };
    let first = match fitter.first_fit(document.clone()) {
        Some(first) => candidate(Vec::new(), first, kinds),
        None if stop() => return Ok(Outcome::of(&drawn, &[], &[])),
        None => return Err(invalid("the model to start from diverges")),
    };

    let most = settings.most.unwrap_or(USUAL_MOST).max(1);
    let places = &project.document.law_places(&settings.places);
    let mut library = LawLibrary { fitter, places, kinds, drawn: &document };
    let is_nonlinear = |supplement: &Supplement<_>| matches!(supplement, Supplement::Law { law, .. } if !matches!(law, Law::Viscous(_)));
    let keeps_laws = drawn.supplements.values().any(is_nonlinear);
    let searched = Searched { windows, resolution, tolerances, keeps_laws };
    let mut selection = StepwiseSelection {
        library: &mut library,
        criterion: CRITERION,
        most,
        stop,
        reached: &|terms, candidates| {
            let ranking = Ranking { searched, criterion: CRITERION, candidates };
            let progress = Progress::new(terms.min(most) + 1, most + 1, candidates.len());
            reporter.reached(progress, || Some(ranking.laws_so_far()));
        },
    };
    let ranking = Ranking { searched, criterion: CRITERION, candidates: &selection.run(first) };
    let (fitter, winner) = (&library.fitter, ranking.winner());
    let best = (fitter, &with_roundings_held(winner));
    let mut outcome = final_fit((project, searched), best, &updates, &settings.validate, reporter)?;
    let test = ranking
        .rivals()
        .first()
        .and_then(|rival| telling_test(fitter, [&winner.model, &rival.model]));
    ranking.add_laws(most, test, &mut outcome);
    Ok(outcome)
}
