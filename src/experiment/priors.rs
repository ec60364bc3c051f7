//! The uncertain parameters of a study, each with its prior.

use crate::calibrate::test_results::narrowing;
use crate::calibrate::{Marginal, Prior};
use crate::project::{Document, Number, Usage, ValidationError};
use crate::signal::field::steps;
use crate::signal::notation::engineering;
use std::ops::RangeInclusive;

/// Without a prior or two bounds, a posterior takes one deviation to be this factor of the value.
const VAGUE: f64 = 100.0;
/// And a study of the priors alone varies a value by this share.
const NEARBY: f64 = 0.2;

pub struct Priors {
    pub names: Vec<String>,
    pub marginals: Vec<Marginal>,
    /// The scores at each parameter's bounds.
    bounds: Vec<RangeInclusive<f64>>,
    pub units: Vec<String>,
    /// Which priors were not given, and what was taken.
    pub finding: Option<String>,
}

impl Priors {
    /// The free parameters. `deviations` are those of a fit, if there was one.
    pub fn of_free(document: &Document<Number>, deviation: impl Fn(&str) -> Option<f64>) -> Self {
        Self::new(document, document.free_names(), |name, usage| {
            match document.parameters[name].value {
                value if usage.logarithmic => Prior::LogNormal { median: value, factor: VAGUE },
                value => {
                    Prior::Normal {
                        mean: value,
                        deviation: VAGUE
                            * Some(value.abs().max(
                                deviation(name).filter(|error| error.is_finite()).unwrap_or(0.0),
                            ))
                            .filter(|size| size.is_normal())
                            .unwrap_or(1.0),
                    }
                }
            }
        })
    }

    /// Those that have a prior, and the free ones.
    pub fn of_all(document: &Document<Number>, study: &String) -> Result<Self, ValidationError> {
        let names = document
            .parameters
            .iter()
            .filter(|entry| entry.1.prior.is_some() || entry.1.free)
            .map(|entry| entry.0)
            .collect();
        let priors = Self::new(document, names, |name, _| {
            let value = document.parameters[name].value;
            Prior::Uniform { from: value - NEARBY * value.abs(), to: value + NEARBY * value.abs() }
        });
        match priors
            .names
            .iter()
            .zip(&priors.marginals)
            .find(|entry| entry.1.prior.check().is_err())
        {
            Some((name, _)) => Err(ValidationError::new(
                steps!["parameters", name],
                "it is zero, which says nothing of its range. Give it a prior, or two bounds",
            )),
            None if priors.names.is_empty() => Err(ValidationError::new(
                steps!["studies", study],
                "no parameter has a prior or is free, so there is nothing to vary",
            )),
            None => Ok(priors),
        }
    }

    fn new(
        document: &Document<Number>,
        names: Vec<&String>,
        otherwise: impl Fn(&String, &Usage) -> Prior,
    ) -> Self {
        let (usages, mut assumed) = (document.usages(), Vec::new());
        let marginal = |&name: &&String| {
            let (parameter, usage) = (&document.parameters[name], &usages[name]);
            let bounded = parameter
                .min
                .zip(parameter.max)
                .filter(|_| (usage.upper - usage.lower).is_normal())
                .map(|_| Prior::Uniform { from: usage.lower, to: usage.upper });
            let prior = parameter.prior.or(bounded).unwrap_or_else(|| otherwise(name, usage));
            assumed.extend(
                parameter
                    .prior
                    .is_none()
                    .then(|| format!("`{name}` {}", describe(prior, &usage.unit))),
            );
            Marginal { prior, lower: usage.lower, upper: usage.upper }
        };
        let marginals: Vec<Marginal> = names.iter().map(marginal).collect();
        let bounds = |&Marginal { prior, lower, upper }| prior.score(lower)..=prior.score(upper);
        Self {
            bounds: marginals.iter().map(bounds).collect(),
            units: names.iter().map(|&name| usages[name].unit.clone()).collect(),
            names: names.into_iter().cloned().collect(),
            marginals,
            finding: (!assumed.is_empty())
                .then(|| format!("where no prior was given, it takes {}", assumed.join("; "))),
        }
    }

    /// Further scores are passed over.
    pub fn values(&self, scores: &[f64]) -> Vec<f64> {
        let value = |(marginal, &score): (&Marginal, _)| {
            marginal.prior.value(score).max(marginal.lower).min(marginal.upper)
        };
        self.marginals.iter().zip(scores).map(value).collect()
    }

    pub fn is_uniform(&self, index: usize) -> bool {
        matches!(self.marginals.get(index), Some(Marginal { prior: Prior::Uniform { .. }, .. }))
    }

    pub fn admit(&self, scores: &[f64]) -> bool {
        self.bounds.iter().zip(scores).all(|(bounds, score)| bounds.contains(score))
    }

    /// The document's values, or for one that its prior hardly allows, the nearest that it does.
    pub fn scores(&self, document: &Document<Number>) -> Vec<f64> {
        let score = |(name, marginal): (&String, &Marginal)| {
            let (value, inner) = (
                document.parameters[name].value,
                [0.001, 0.999].map(|share| marginal.quantile(share)),
            );
            let is_inside = marginal.prior.score(value).abs() < 30.0
                && marginal.lower < value
                && value < marginal.upper;
            marginal.prior.score(if is_inside { value } else { value.max(inner[0]).min(inner[1]) })
        };
        self.names.iter().zip(&self.marginals).map(score).collect()
    }

    /// How far these values of one parameter have narrowed its prior, as a share.
    pub fn narrowing(&self, index: usize, values: &[f64]) -> f64 {
        narrowing([0.025, 0.975].map(|share| self.marginals[index].quantile(share)), values)
    }

    pub fn quantiles(&self, shares: &[f64]) -> Vec<f64> {
        self.marginals
            .iter()
            .zip(shares)
            .map(|(marginal, &share)| marginal.quantile(share))
            .collect()
    }
}

fn describe(prior: Prior, unit: &str) -> String {
    let amount = |value| engineering(value, unit, 3);
    match prior {
        Prior::Uniform { from, to } => format!("from {} to {}", amount(from), amount(to)),
        Prior::Normal { mean, deviation } => format!("as {} ± {}", amount(mean), amount(deviation)),
        Prior::LogNormal { median, factor } => {
            format!("within a factor {factor} of {}", amount(median))
        }
        Prior::Exponential { mean } => format!("with a mean of {}", amount(mean)),
    }
}
