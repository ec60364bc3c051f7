//! An outcome in the making: the model's signals against the measured ones, with their scores.

use crate::math::statistics::{deviation, rms, rms_difference};
use crate::outcome::{
    Abscissa, Axis, Cell, Figure, Outcome, ParameterValue, Role, Series, Table, Tone,
};
use crate::project::{Document, Number};
use crate::signal::envelope::{Extremes, Samples};

/// One sensor against its channel, over the scored part of a window.
pub struct Score {
    pub window: String,
    pub sensor: String,
    pub fitted: bool,
    pub normalised: f64,
    error: Cell,
}

pub struct Comparison<'a> {
    pub window: &'a str,
    pub fitted: bool,
    /// Its name and unit.
    pub sensor: Axis,
    pub tone: Tone,
    pub time: Abscissa,
    /// It ends early where it diverged.
    pub model: Samples,
    /// Empty where there is no channel.
    pub measured: Samples,
}

#[derive(Default)]
pub struct FitMetrics {
    pub outcome: Outcome,
    pub scores: Vec<Score>,
}

impl Outcome {
    /// With the document's parameters, of which the `free` ones have these `values`.
    pub(crate) fn of(document: &Document<Number>, free: &[&String], values: &[f64]) -> Self {
        let value = |name: &String| {
            free.iter()
                .position(|&free| free == name)
                .map_or(document.parameters[name].value, |index| values[index])
        };
        let each = document.usages().into_iter().map(|(name, usage)| ParameterValue {
            value: value(&name),
            name,
            deviation: None,
            unit: usage.unit,
        });
        Self { parameters: each.collect(), ..Self::default() }
    }

    /// Adds `min.NAME` and `max.NAME`, and gives them as a row of a table.
    pub(crate) fn add_extremes(&mut self, of: &Axis, Extremes { min, max }: Extremes) -> Vec<Cell> {
        self.metrics.extend([(format!("min.{}", of.name), min), (format!("max.{}", of.name), max)]);
        vec![of.name.as_str().into(), Cell::quantity(min, &of.unit), Cell::quantity(max, &of.unit)]
    }
}

impl FitMetrics {
    pub fn new(outcome: Outcome) -> Self {
        Self { outcome, scores: Vec::new() }
    }

    pub fn compare(
        &mut self,
        Comparison { window, fitted, sensor, tone, time, model, measured }: Comparison,
    ) {
        let figure = |role, series| {
            Figure::new(role, &sensor.name, [Axis::time(), sensor.clone()], series)
                .in_window(window)
        };
        let modelled = Series::new("model", Tone::Model, time.clone(), model.clone());
        if measured.is_empty() {
            return self.outcome.figures.push(figure(Role::Response, vec![modelled]));
        }
        let residual: Vec<f64> =
            measured.iter().zip(model.iter()).map(|(measured, model)| measured - model).collect();
        let largest = crate::math::statistics::peak(&residual);
        self.outcome.figures.extend([
            figure(
                Role::Response,
                vec![Series::new("measured", tone, time.clone(), measured.clone()), modelled],
            ),
            figure(Role::Residual, vec![Series::new("residual", tone, time, residual)]),
        ]);
        if model.len() == measured.len() {
            let error = rms_difference(&model, &measured);
            let normalised = error / deviation(&measured);
            self.outcome.metrics.insert(format!("rmse.{window}.{}", sensor.name), error);
            self.outcome.metrics.insert(format!("nrmse.{window}.{}", sensor.name), normalised);
            self.outcome.metrics.insert(format!("largest.{window}.{}", sensor.name), largest);
            self.scores.push(Score {
                window: window.into(),
                error: Cell::quantity(error, &sensor.unit),
                sensor: sensor.name,
                fitted,
                normalised,
            });
        }
    }

    /// Sums the scores up, once all are in.
    pub fn close(&mut self) {
        let any_fitted = self.scores.iter().any(|score| score.fitted);
        let counted: Vec<f64> = self
            .scores
            .iter()
            .filter(|score| score.fitted == any_fitted)
            .map(|score| score.normalised)
            .collect();
        if !counted.is_empty() {
            let row = |score: &Score| {
                vec![
                    score.window.as_str().into(),
                    if score.fitted { "fitted" } else { "not fitted" }.into(),
                    score.sensor.as_str().into(),
                    score.error.clone(),
                    Cell::Fraction(score.normalised),
                ]
            };
            let table = Table::new(
                "Free-run error",
                &["window", "use", "channel", "rms error", "of the signal"],
            );
            self.outcome
                .tables
                .insert(0, Table { rows: self.scores.iter().map(row).collect(), ..table });
            self.outcome.error = Some(rms(&counted));
        }
    }
}
