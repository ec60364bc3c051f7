//! The fit that ends a search.

use crate::experiment::model_updating::Update;
use crate::experiment::search::fitter::{CandidateFitter, FittedModel};
use crate::outcome::Outcome;
use crate::outcome::search::Searched;
use crate::progress::{Events, Reporter};
use crate::project::studies::Fit;
use crate::project::{Project, ValidationError};
use crate::study::fit::updating::UpdatingFit;

/// Fits the `winner` to all of its windows, with standard errors and checks, and proposes the result.
pub fn final_fit(
    (project, searched): (&Project, Searched),
    (fitter, winner): (&CandidateFitter, &FittedModel),
    updates: &[Update],
    validate: &[String],
    reporter: &Reporter,
) -> Result<Outcome, ValidationError> {
    let windows: Vec<&String> = searched.windows.iter().copied().chain(validate).collect();
    let events = Events::none();
    let fit = UpdatingFit {
        project,
        windows: &windows,
        fitted: searched.windows.len(),
        settings: &Fit { resolution: fitter.resolution, restarts: false, ..Fit::default() },
        tolerances: searched.tolerances,
        reporter: &Reporter::new(reporter.control, &events),
    };
    let (outcome, document) = fit.fit(&winner.document, updates, Some((fitter, winner)))?;
    Ok(Outcome { proposal: Some(searched.proposal(document)), path: Default::default(), ..outcome })
}
