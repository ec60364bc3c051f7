//! Whether the priors, and the studies that use them, make sense.

use super::traffic::find;
use super::{Checked, at, require};
use crate::calibrate::{Marginal, sobol::MOST_ROWS};
use crate::project::studies::Study;
use crate::project::uncertain::{Sampler, Source};
use crate::project::{Document, Number};
use crate::signal::field::{Step, steps};
use std::ops::RangeInclusive;

fn within(key: &str, count: Option<usize>, range: RangeInclusive<usize>, path: &[Step]) -> Checked {
    require(
        count.is_none_or(|count| range.contains(&count)),
        path.into(),
        format!("`{key}` must be from {} to {}", range.start(), range.end()),
    )
}

impl Document<Number> {
    pub(super) fn check_priors(&self) -> Checked {
        let usages = self.usages();
        for (name, prior) in
            self.parameters.iter().filter_map(|(name, parameter)| Some((name, parameter.prior?)))
        {
            let path = || steps!["parameters", name];
            at(path(), prior.check().map_err(|needed| format!("in its prior, {needed}")))?;
            require(
                Marginal { prior, lower: usages[name].lower, upper: usages[name].upper }.weight()
                    > 1e-3,
                path(),
                "its prior lies outside the values that it may take",
            )?;
        }
        Ok(())
    }

    pub(super) fn check_uncertain(&self, study: &Study, path: &[Step]) -> Checked {
        if let Some(name) = study.simulated() {
            let inner = find("study", name, &self.studies);
            require(
                !inner.as_ref().is_ok_and(|inner| !inner.simulates()),
                path.into(),
                format!("`{name}` must be a rig, a crossing, a simulation or a fit"),
            )?;
            at(path.into(), inner)?;
        }
        match study {
            Study::Sobol(sobol) => within("rows", sobol.rows, 16..=MOST_ROWS, path),
            Study::Posterior(posterior) => {
                require(
                    posterior.on.is_empty() || posterior.tests.is_none(),
                    path.into(),
                    "it takes windows or tests, and not both",
                )?;
                within("chains", posterior.chains, 1..=256, path)?;
                within("effective", posterior.effective, 10..=1_000_000, path)?;
                within("most_steps", posterior.most_steps, 50..=10_000_000, path)?;
                let Sampler::TwoStage { runs, degree } = posterior.sampler else { return Ok(()) };
                within("runs", runs, 2..=2000, path).and(within("degree", degree, 0..=4, path))
            }
            Study::Predict(predict) => {
                if let Source::Posterior(name) = &predict.from {
                    require(
                        matches!(self.studies.get(name), Some(Study::Posterior(_))),
                        path.into(),
                        format!("there is no posterior study `{name}`"),
                    )?;
                }
                within("draws", predict.draws, 10..=10_000, path)
            }
            _ => Ok(()),
        }
    }
}
