//! The ordinary fit that ends a search.

use crate::outcome::Outcome;
use crate::outcome::search::{Described, Ranking};
use crate::progress::{Events, Reporter};
use crate::project::ValidationError;
use crate::project::studies::{Fit, Study};
use crate::study::{fit, simulate};

/// Fits the winner to all of its windows, with standard errors and checks, and proposes the result.
pub fn final_fit<T: Described>(
    ranking: &Ranking<T>,
    study: &String,
    validate: &[String],
    reporter: &Reporter,
) -> Result<Outcome, ValidationError> {
    let fitter = ranking.fitter;
    let mut document = ranking.winner().model.document.clone();
    let mut project = fitter.project_with(document.clone());
    let outcome = if document.free_names().is_empty() {
        simulate::run(&project, study, reporter.control, None)?
    } else {
        let settings = Fit {
            on: fitter.windows.iter().map(|&name| name.clone()).collect(),
            validate: validate.into(),
            resolution: fitter.resolution,
            restarts: false,
            ..Fit::default()
        };
        project.document.studies[study] = Study::Fit(settings.clone());
        fit::run(&project, study, &settings, &Reporter::new(reporter.control, &Events::none()))?
    };
    for found in &outcome.parameters {
        document.parameters[&found.name].set_within_bounds(found.value);
    }
    Ok(Outcome { proposal: Some(ranking.proposal(document)), path: Default::default(), ..outcome })
}
