//! Faults of a channel that only show against a model: a reversed sign, and a delay.

use crate::experiment::warning::{Warning, WarningKind};
use crate::math::statistics::{correlation, deviation, rms_difference};
use crate::outcome::Comparison;
use crate::project::{Remedy, WindowChannel};
use crate::signal::notation::engineering;

/// In samples, to each side.
const LONGEST_DELAY: usize = 16;
/// So many from the start of a record are enough to tell.
const MOST_SAMPLES: usize = 1 << 19;
/// A shift must leave no more than this share of the error to be named.
const TELLING: f64 = 0.8;

/// A sensor is named for the first window in which it shows a fault.
pub fn warnings(comparisons: &[Comparison]) -> Vec<Warning> {
    let mut by_sensor = indexmap::IndexMap::new();
    for comparison in comparisons.iter().filter(|comparison| !comparison.measured.is_empty()) {
        if !by_sensor.contains_key(&comparison.sensor.name)
            && let Some(warning) = fault(comparison, comparisons)
        {
            by_sensor.insert(&comparison.sensor.name, warning);
        }
    }
    by_sensor.into_values().collect()
}

fn is_reversed(Comparison { model, measured, .. }: &Comparison) -> bool {
    !measured.is_empty()
        && correlation(&measured.part(0..MOST_SAMPLES), &model.part(0..MOST_SAMPLES)) < -0.6
}

fn fault(comparison: &Comparison, all: &[Comparison]) -> Option<Warning> {
    let Comparison { window, sensor, time, model, measured, .. } = comparison;
    let name = &sensor.name;
    let (model, measured) = (&model.part(0..MOST_SAMPLES), &measured.part(0..MOST_SAMPLES));
    if is_reversed(comparison) {
        let sentence = format!(
            "`{name}` runs against the model, so its sign looks reversed. Give its channel a scale of -1"
        );
        let reversed = all.iter().filter(|other| other.sensor.name == *name && is_reversed(other));
        let channels = reversed
            .map(|other| WindowChannel { window: other.window.clone(), channel: name.clone() });
        let remedy = Remedy::ReverseSign(channels.collect());
        return Some(Warning::new(WarningKind::ReversedSign, sentence).with_remedy(remedy));
    }
    let samples = delay(measured, model)?;
    let verb = if samples > 0.0 { "lags" } else { "leads" };
    let seconds = engineering(samples.abs() * time.step, "s", 2);
    let sentence = format!(
        "`{name}` {verb} the model by about {seconds} ({:.1} samples), which a fit mistakes for damping. If its channel is delayed against the others, state that delay",
        samples.abs()
    );
    let remedy = Remedy::CorrectDelay {
        window: window.clone(),
        channel: name.clone(),
        seconds: samples * time.step,
    };
    Some(Warning::new(WarningKind::Delay, sentence).with_remedy(remedy))
}

/// The least of the squared error over whole shifts, refined by a parabola.
fn delay(measured: &[f64], model: &[f64]) -> Option<f64> {
    let inner = measured
        .get(LONGEST_DELAY..measured.len().checked_sub(LONGEST_DELAY)?)
        .filter(|inner| inner.len() > 100 && model.len() == measured.len())?;
    let squares: Vec<f64> = (0..=2 * LONGEST_DELAY)
        .map(|start| rms_difference(inner, &model[start..]).powi(2))
        .collect();
    let best = (1..2 * LONGEST_DELAY).min_by(|&a, &b| squares[a].total_cmp(&squares[b]))?;
    let (slope, curvature) = (
        0.5 * (squares[best + 1] - squares[best - 1]),
        squares[best + 1] - 2.0 * squares[best] + squares[best - 1],
    );
    let (shift, least) = (
        LONGEST_DELAY as f64 - best as f64 + slope / curvature,
        squares[best] - 0.5 * slope * slope / curvature,
    );
    (curvature > 0.0
        && least < 0.25 * deviation(inner).powi(2)
        && least < TELLING * TELLING * squares[LONGEST_DELAY]
        && shift.abs() > 0.05)
        .then_some(shift)
}
