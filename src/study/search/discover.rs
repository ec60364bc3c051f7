//! The `Discover` study: which laws the data ask for, and where.

use super::final_fit::final_fit;
use crate::experiment::search::fitter::CandidateFitter;
use crate::experiment::search::laws::LawLibrary;
use crate::identify::model_selection::Criterion;
use crate::identify::model_selection::stepwise::StepwiseSelection;
use crate::outcome::Outcome;
use crate::outcome::search::Ranking;
use crate::progress::{Progress, Reporter};
use crate::project::searches::{Discover, LawKind};
use crate::project::{Named, Project, ValidationError};
use crate::signal::field::steps;

const USUAL_MOST: usize = 3;
const MOST_SAMPLES: usize = 8192;
const HELD_OUT: f64 = 0.3;
const CRITERION: Criterion = Criterion { least_gain: 0.03 };

pub fn run(
    project: &Project,
    name: &String,
    settings: &Discover,
    reporter: &Reporter,
) -> Result<Outcome, ValidationError> {
    let invalid = |message: &str| ValidationError::new(steps!["studies", name], message);
    let windows = project.document.main_windows(&project.document.studies[name]);
    if windows.is_empty() || project.document.inputs.values().any(|input| input.unknown) {
        return Err(invalid("it needs a measurement whose inputs are known"));
    }
    let mut document = project.document.clone();
    for (supplement_name, supplement) in &project.document.supplements {
        if !settings.keep && supplement.port().is_some() {
            document.remove(Named::Supplement, supplement_name);
        }
    }
    let fitter = CandidateFitter {
        project,
        windows: &windows,
        resolution: settings.resolution,
        most_samples: MOST_SAMPLES,
        held_out: HELD_OUT,
        stop: &|| reporter.is_stopped(),
    };
    fitter.experiment(&fitter.project_with(document.clone()))?;
    let first = match fitter.fit(document.clone(), Vec::new()) {
        Some(first) => first,
        None if reporter.is_stopped() => return Ok(Outcome::of(&document, &[], &[])),
        None => return Err(invalid("the model to start from diverges")),
    };
    let most = settings.most.unwrap_or(USUAL_MOST).max(1);
    let kinds = if settings.laws.is_empty() { &LawKind::ALL[..] } else { &settings.laws };
    let places =
        if settings.places.is_empty() { document.likely_places() } else { settings.places.clone() };
    let selection = StepwiseSelection {
        library: &LawLibrary { fitter, places: &places, kinds },
        criterion: CRITERION,
        most,
        stop: fitter.stop,
        reached: &|terms, candidates| {
            let ranking = Ranking { fitter: &fitter, criterion: CRITERION, candidates };
            let progress = Progress::new(terms.min(most) + 1, most + 1, candidates.len());
            reporter.reached(progress, || Some(ranking.laws_so_far()));
        },
    };
    let ranking =
        Ranking { fitter: &fitter, criterion: CRITERION, candidates: &selection.run(first) };
    let mut outcome = final_fit(&ranking, name, &settings.validate, reporter)?;
    ranking.add_laws(most, &mut outcome);
    Ok(outcome)
}
