//! Direct estimates over the samples that they rest on, and what must be admitted of the last.

use crate::experiment::parameters::free_parameters;
use crate::experiment::warning::WarningKind;
use crate::identify::Uncertainty;
use crate::outcome::fit::diagnostics::{of_bounds, of_uncertainty};
use crate::outcome::fit::uncertainty::add_uncertainty;
use crate::outcome::{Axis, Figure, Outcome, Role, Series, Status, Style, Tone};
use crate::project::{Document, Number};

/// An outcome with the last of the free parameters' values, and a figure of each over an axis.
pub fn with_trends(document: &Document<Number>, axis: Axis, trend: &[(f64, Vec<f64>)]) -> Outcome {
    let Some((_, latest)) = trend.last() else { return Outcome::of(document, &[], &[]) };
    let free = document.free_names();
    let mut outcome = Outcome::of(document, &free, latest);
    let style = if trend.len() > 1 { Style::Line } else { Style::Dots };
    for (index, (&name, &last)) in free.iter().zip(latest).enumerate() {
        let unit = outcome.parameter(name).map(|found| found.unit.clone()).unwrap_or_default();
        let points = trend.iter().map(|(x, values)| [*x, values[index]]).enumerate();
        // The first estimates can be wild, and would flatten the rest.
        let tame = points.filter(|&(count, [_, value])| {
            count > trend.len() / 10 || (value - last).abs() < last.abs()
        });
        let series =
            Series::through(name, Tone::Item(index), tame.map(|(_, point)| point)).styled(style);
        outcome.figures.push(Figure::new(
            Role::Trend,
            name,
            [axis.clone(), Axis::new(name, unit)],
            vec![series],
        ));
    }
    outcome
}

/// Makes the outcome of a free run at the estimated `values` that of their estimate.
pub fn conclude(
    outcome: &mut Outcome,
    document: &Document<Number>,
    values: &[f64],
    uncertainty: &Uncertainty,
    converged: bool,
) {
    let free = document.free_names();
    let parameters = free_parameters(document);
    add_uncertainty(outcome, &free, uncertainty);
    for ((&name, parameter), &value) in free.iter().zip(&parameters).zip(values) {
        outcome.path.insert(name.clone(), vec![parameter.start, value]);
    }
    let is_fixed = uncertainty.deviations.iter().all(|error| error.is_finite());
    if !is_fixed {
        outcome.warn(
            WarningKind::Unidentifiable,
            "the set-up is not identifiable. Excite all of it, or hold a parameter",
        );
    }
    outcome.typed_warnings.extend(of_bounds(&free, &parameters, values));
    outcome.typed_warnings.extend(of_uncertainty(&free, &parameters, values, uncertainty));
    if outcome.status == Status::Done {
        outcome.status =
            if converged && is_fixed { Status::Converged } else { Status::NotConverged };
    }
}
