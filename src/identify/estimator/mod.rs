//! The one estimator behind every fit: the most probable parameters, given the residuals and any priors.
//!
//! A kind of fit is a [`Method`]: its [`Residuals`], and the stages that widen its basin. Bounds,
//! priors, stopping, restarts, other norms and the standard errors are the same for all.

mod between_parts;
mod cost;
mod descent;
mod differences;
mod estimate;
mod residuals;
mod restarts;
mod robust;
mod standard_errors;
mod supremum;
mod unknowns;

pub use cost::Cost;
pub use descent::{Descent, Found, Method, Norm, Options, Restarts};
pub use differences::{Differences, FINE_INCREMENT};
pub use estimate::{Ending, Estimate, Iterate, Observer, Uncertainty};
pub use residuals::{Channel, Detail, Part, Residuals, Rows};
pub use restarts::RUGGED;
pub use standard_errors::{Appraisal, MAX_ORDER};
pub use unknowns::{FreeParameter, Unknowns};

use crate::dynamics::Stopped;

/// Fits the `unknowns`, which `method` must have been made with.
pub fn estimate<M: Method>(
    method: &mut M,
    unknowns: &Unknowns,
    options: Options,
    observer: &dyn Observer,
) -> Estimate {
    let mut descent = Descent::new(unknowns, options, observer);
    run(method, &mut descent).unwrap_or_else(|Stopped| descent.estimate(method, Ending::Stopped))
}

fn run<M: Method>(method: &mut M, descent: &mut Descent) -> Result<Estimate, Stopped> {
    descent.report(method)?;
    let Some(mut minimum) = method.approach(descent)? else {
        return Ok(descent.estimate(method, Ending::Diverged));
    };
    let mut rivals = Vec::new();
    if descent.options.restarts {
        (minimum, rivals) = restarts::look_around(method, descent, minimum)?;
    }
    let estimate = method.conclude(descent, minimum)?;
    let has_diverged = estimate.ending == Ending::Diverged;
    match descent.options.norm {
        Norm::Robust if !has_diverged => robust::fit(method, descent),
        Norm::Supremum if !has_diverged => supremum::fit(method, descent),
        Norm::Squares | Norm::Robust | Norm::Supremum => Ok(Estimate { rivals, ..estimate }),
    }
}
