//! Whether a channel looks linear, in words.

use super::spectra::Level;
use super::{Decay, Observed, values_of};
use crate::identify::nonlinearity::{Shift, predictability};
use crate::math::statistics::deviation;
use crate::outcome::Outcome;
use crate::signal::notation::{engineering, percent};

/// Nonlinear terms that explain more of a linear predictor's error than this are taken for real.
const TELLING: f64 = 0.03;

pub struct Evidence {
    pub is_nonlinear: bool,
    pub reason: String,
}

/// Adds a finding, and the metric `nonlinear.CHANNEL` where there is a verdict.
pub fn judge(levels: &[Level], outcome: &mut Outcome) {
    let size = |level: &&Level| deviation(&level.output.values);
    let by_size = |a: &&Level, b: &&Level| size(a).total_cmp(&size(b));
    let (Some(low), Some(high)) = (levels.iter().min_by(by_size), levels.iter().max_by(by_size))
    else {
        return;
    };
    let between = (size(&high) > 1.5 * size(&low)).then(|| between_levels(low, high)).flatten();
    let caution = if between.is_none() && high.observed.decay.is_none() {
        ". Friction can hide at one level: add a record at another"
    } else {
        ""
    };
    let (against, for_it): (Vec<_>, Vec<_>) =
        between.into_iter().chain(within(high)).partition(|evidence| evidence.is_nonlinear);
    let (name, reasons) = (&high.output.name, |all: &[Evidence]| {
        all.iter().map(|own| own.reason.as_str()).collect::<Vec<_>>().join("; ")
    });
    outcome.findings.push(match (against.is_empty(), for_it.is_empty()) {
        (true, true) => {
            return outcome
                .findings
                .push(format!("`{name}` is too short or too noisy to tell whether it is linear"));
        }
        (true, false) => format!("`{name}` looks linear: {}{caution}", reasons(&for_it)),
        (false, _) => format!("`{name}` looks nonlinear: {}", reasons(&against)),
    });
    outcome.metrics.insert(format!("nonlinear.{name}"), f64::from(!against.is_empty()));
}

fn within(Level { observed, output, .. }: &Level) -> Option<Evidence> {
    let Observed { outputs, inputs, decay, .. } = observed;
    if decay.is_some() {
        return Decay::new(observed, outputs.iter().position(|own| own.name == output.name)?, None)
            .ok()
            .map(|decay| decay.evidence());
    }
    let share = predictability(&output.values, &values_of(inputs))?;
    let reason = if share > TELLING {
        format!(
            "powers and signs of its motion explain {} of what a linear model misses",
            percent(share)
        )
    } else {
        "no power or sign of its motion explains what a linear model misses".into()
    };
    Some(Evidence { is_nonlinear: share > TELLING, reason })
}

fn between_levels(low: &Level, high: &Level) -> Option<Evidence> {
    let shift = Shift::between(
        low.transfer.as_ref().filter(|own| own.averages > 3)?,
        high.transfer.as_ref()?,
    )?;
    let (from, to, [frequency, height]) =
        (&low.observed.window, &high.observed.window, shift.ratios);
    let reason = if shift.is_telling() {
        let stiffness = if frequency > 1.005 {
            "stiffens"
        } else if frequency < 0.995 {
            "softens"
        } else {
            "keeps its frequency"
        };
        format!(
            "from `{from}` to `{to}` its FRF changes by {}. The main resonance {stiffness}, and its peak is {} times as high",
            percent(shift.difference),
            engineering(height, "", 2)
        )
    } else {
        format!("its FRFs in `{from}` and `{to}` agree within their scatter")
    };
    Some(Evidence { is_nonlinear: shift.is_telling(), reason })
}
