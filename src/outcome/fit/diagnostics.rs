//! What a fit must admit: a parameter it cannot fix, a pair it cannot separate, a bound it ran
//! into, a model that explains little.

use crate::experiment::warning::{Warning, WarningKind};
use crate::identify::{Ending, Estimate, FreeParameter, Uncertainty};
use crate::outcome::histories::Score;
use crate::project::Remedy;
use crate::signal::notation::{engineering, percent};

const INSEPARABLE: f64 = 0.995;
/// A standard error above this share of a positive parameter leaves its order of magnitude open.
const LOOSE: f64 = 0.5;
const POOR_FIT: f64 = 0.3;

pub fn warnings(
    names: &[&String],
    parameters: &[FreeParameter],
    estimate: &Estimate,
    scores: &[Score],
) -> Vec<Warning> {
    let mut warnings = Vec::new();
    if estimate.ending == Ending::IterationLimit {
        warnings.push(Warning::new(
            WarningKind::NotConverged,
            "the fit used up its iterations. Run it again from here, or free fewer parameters",
        ));
    }
    if estimate.ending == Ending::Breakdown {
        warnings.push(Warning::new(
            WarningKind::NotConverged,
            "the fit ended before a minimum: the error still falls, but the model fails on every step that way. Bound the parameters, or start from other values",
        ));
    }
    if !estimate.step_settled {
        let substeps = estimate.iterate.substeps;
        warnings.push(Warning::new(WarningKind::TimeStep, format!("the result still depends on the time step at {substeps} sub-steps a sample. Is a law sharper than it need be?")));
    }
    warnings.extend(of_scores(scores));
    warnings.extend(of_bounds(names, parameters, &estimate.iterate.parameters));
    if let Some(uncertainty) = &estimate.uncertainty {
        warnings.extend(of_uncertainty(
            names,
            parameters,
            &estimate.iterate.parameters,
            uncertainty,
        ));
        warnings.extend(of_rivals(names, estimate, uncertainty));
    }
    warnings
}

pub fn of_bounds(names: &[&String], parameters: &[FreeParameter], values: &[f64]) -> Vec<Warning> {
    let mut warnings = Vec::new();
    for ((name, parameter), &value) in names.iter().zip(parameters).zip(values) {
        for (side, bound) in [("lower", parameter.lower), ("upper", parameter.upper)] {
            if bound.is_finite() && (value - bound).abs() <= 1e-9 * bound.abs() {
                warnings.push(
                    Warning::new(
                        WarningKind::AtBound,
                        format!("`{name}` ends on its {side} bound, {}", engineering(bound, "", 4)),
                    )
                    .with_remedy(Remedy::LiftBound { parameter: name.to_string(), bound }),
                );
            }
        }
    }
    warnings
}

/// Under tolerances all forces share the error of the scale. That correlates them, and is no fault while each is known well.
pub fn excuse_common_scale(estimate: &mut Estimate) {
    let Some(Uncertainty { deviations, correlations, .. }) = &mut estimate.uncertainty else {
        return;
    };
    for ((row, deviation), value) in
        correlations.iter_mut().zip(deviations).zip(&estimate.iterate.parameters)
    {
        if *deviation < 0.5 * LOOSE * value.abs() {
            row.fill(0.0);
        }
    }
}

/// The finding of a fit that weighed in the priors.
pub fn of_priors(names: &[&String], parameters: &[FreeParameter]) -> String {
    let stated = names.iter().zip(parameters).filter(|entry| entry.1.prior.is_some());
    let names: Vec<&str> = stated.map(|entry| entry.0.as_str()).collect();
    if names.is_empty() {
        return "no free parameter has a prior, so the result rests on the data alone".into();
    }
    format!("the result and its standard errors rest on the priors of `{}` too", names.join("`, `"))
}

fn of_scores(scores: &[Score]) -> Vec<Warning> {
    let worst_fitted = |sensor: &String| {
        let same = scores.iter().filter(|score| score.fitted && score.sensor.name == *sensor);
        same.map(|score| score.normalised).fold(0.0, f64::max)
    };
    let warning = |Score { window, sensor, fitted, normalised, .. }: &Score| {
        let sensor = &sensor.name;
        let error = percent(*normalised);
        if !normalised.is_finite() {
            Some(Warning::new(
                WarningKind::Data,
                format!(
                    "`{sensor}` is constant in window `{window}`, so there is nothing to explain"
                ),
            ))
        } else if *fitted && *normalised > POOR_FIT {
            Some(Warning::new(
                WarningKind::PoorFit,
                format!(
                    "the model explains little of `{sensor}` in window `{window}`: the error is {error} of the signal. \
                 The data may be noisy, the model wrong, or this a false minimum"
                ),
            ))
        } else if !fitted && *normalised > (3.0 * worst_fitted(sensor)).max(0.1) {
            Some(Warning::new(
                WarningKind::PoorFit,
                format!(
                    "the model does not carry over to window `{window}`: the error of `{sensor}` is {error} there"
                ),
            ))
        } else {
            None
        }
    };
    scores.iter().filter_map(warning).collect()
}

pub fn of_uncertainty(
    names: &[&String],
    parameters: &[FreeParameter],
    values: &[f64],
    uncertainty: &Uncertainty,
) -> Vec<Warning> {
    let unfixed: Vec<&str> = names
        .iter()
        .zip(&uncertainty.deviations)
        .filter(|entry| entry.1.is_infinite())
        .map(|entry| entry.0.as_str())
        .collect();
    let mut warnings = match unfixed.as_slice() {
        [] => Vec::new(),
        [name] => vec![Warning::new(
            WarningKind::Unidentifiable,
            format!("the data cannot fix `{name}`: its value here means nothing"),).with_remedy(Remedy::Hold(name.to_string()))],
        [.., last] => vec![Warning::new(
            WarningKind::Unidentifiable,
            format!(
                "the data cannot fix `{}`: other values of them fit just as well. Hold one and fit again",
                unfixed.join("`, `")),).with_remedy(Remedy::Hold(last.to_string()))],
    };
    for (index, name) in names.iter().enumerate() {
        let deviation = uncertainty.deviations[index];
        if deviation.is_infinite() {
            continue;
        }
        if parameters[index].logarithmic
            && parameters[index].prior.is_none()
            && deviation > LOOSE * values[index]
        {
            warnings.push(
                Warning::new(
                    WarningKind::Imprecise,
                    format!(
                        "the data hardly fix `{name}`: its standard error is {} of its value",
                        percent(deviation / values[index])
                    ),
                )
                .with_remedy(Remedy::Hold(name.to_string())),
            );
        }
        for (other, &correlation) in names.iter().zip(&uncertainty.correlations[index]).take(index)
        {
            if correlation.abs() > INSEPARABLE {
                let sentence = format!(
                    "the data can hardly tell `{other}` from `{name}`: their correlation is {correlation:+.4}"
                );
                warnings.push(
                    Warning::new(WarningKind::Imprecise, sentence)
                        .with_remedy(Remedy::Hold(name.to_string())),
                );
            }
        }
    }
    warnings
}

/// Names the parameter that differs most, in standard errors, at a minimum that is nearly as good.
fn of_rivals(names: &[&String], estimate: &Estimate, uncertainty: &Uncertainty) -> Option<Warning> {
    let best = &estimate.iterate.parameters;
    let distances = estimate.rivals.iter().flat_map(|rival| {
        (0..best.len()).map(|index| {
            (
                index,
                rival[index],
                (rival[index] - best[index]).abs() / uncertainty.deviations[index],
            )
        })
    });
    let (index, value, _) =
        distances.filter(|entry| entry.2 > 4.0).max_by(|a, b| a.2.total_cmp(&b.2))?;
    let [value, best] = [value, best[index]].map(|value| engineering(value, "", 3));
    Some(Warning::new(
        WarningKind::Ambiguous,
        format!(
            "another minimum fits nearly as well, with `{}` at {value} in place of {best}. The standard errors cover only this one",
            names[index]
        ),
    ))
}
