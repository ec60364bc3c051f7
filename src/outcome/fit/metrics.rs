//! The figures, errors and extremes of the model's signals against the measured ones.

use crate::math::statistics::{Squares, deviation, rms};
use crate::outcome::histories::Score;
use crate::outcome::{Axis, Cell, Comparison, Figure, Outcome, Role, Series, Table, Tone};
use crate::signal::envelope::{Extremes, Samples};
use crate::signal::spill::Writer;

impl Outcome {
    /// Keeps a comparison, with its figures and its errors.
    pub(crate) fn compare(&mut self, comparison: Comparison) {
        let Comparison { window, sensor, tone, time, model, measured, .. } = &comparison;
        let figure = |role, series| {
            Figure::new(role, &sensor.name, [Axis::time(), sensor.clone()], series)
                .in_window(window)
        };
        let modelled = Series::new("model", Tone::Model, (*time).into(), model.clone());
        if measured.is_empty() {
            self.figures.push(figure(Role::Response, vec![modelled]));
        } else {
            let residual = residual(model, measured);
            if model.len() == measured.len() {
                self.add_score(&comparison, &residual);
            }
            let measured = Series::new("measured", *tone, (*time).into(), measured.clone());
            let residual = Series::new("residual", *tone, (*time).into(), residual);
            self.figures.push(figure(Role::Response, vec![measured, modelled]));
            self.figures.push(figure(Role::Residual, vec![residual]));
        }
        self.comparisons.push(comparison);
    }

    fn add_score(&mut self, comparison: &Comparison, residual: &Samples) {
        let Comparison { window, fitted, sensor, measured, .. } = comparison;
        let mut squares = Squares::default();
        residual.for_each_block(|_, block| squares.add(block));
        let (rms, largest) = (squares.mean().sqrt(), residual.extremes().peak().max(0.0));
        let normalised = rms / deviation(measured);
        let (window, sensor) = (window.clone(), sensor.clone());
        let score = Score { window, sensor, fitted: *fitted, rms, normalised, largest };
        self.metrics.extend(score.metrics());
        self.scores.push(score);
    }

    /// Adds the table of errors and their overall size, once all comparisons are in.
    pub(crate) fn sum_up_errors(&mut self) {
        if self.scores.is_empty() {
            return;
        }
        let any_fitted = self.scores.iter().any(|score| score.fitted);
        let counted = self.scores.iter().filter(|score| score.fitted == any_fitted);
        self.error = Some(rms(&counted.map(|score| score.normalised).collect::<Vec<_>>()));
        let mut table = Table::new(
            "Free-run error",
            &["window", "use", "channel", "rms error", "of the signal"],
        );
        table.rows.extend(self.scores.iter().map(|score| {
            vec![
                score.window.as_str().into(),
                if score.fitted { "fitted" } else { "not fitted" }.into(),
                score.sensor.name.as_str().into(),
                Cell::quantity(score.rms, &score.sensor.unit),
                Cell::Fraction(score.normalised),
            ]
        }));
        self.tables.insert(0, table);
    }

    /// Adds `min.NAME` and `max.NAME`, and gives them as a row of a table.
    pub(crate) fn add_extremes(&mut self, of: &Axis, Extremes { min, max }: Extremes) -> Vec<Cell> {
        self.metrics.extend([(format!("min.{}", of.name), min), (format!("max.{}", of.name), max)]);
        vec![of.name.as_str().into(), Cell::quantity(min, &of.unit), Cell::quantity(max, &of.unit)]
    }

    /// Adds the extremes of the model at these sensors, over all windows.
    pub(crate) fn add_model_extremes<'a>(&mut self, sensors: impl Iterator<Item = &'a String>) {
        let mut table = Table::new("Extremes", &["sensor", "least", "greatest"]);
        for name in sensors {
            let of_sensor =
                || self.comparisons.iter().filter(|comparison| comparison.sensor.name == *name);
            let extremes = of_sensor()
                .map(|comparison| comparison.model.extremes())
                .fold(Extremes::NONE, Extremes::join);
            let axis = of_sensor().next().map(|comparison| comparison.sensor.clone());
            if let Some(axis) = axis
                && !extremes.is_empty()
            {
                table.rows.push(self.add_extremes(&axis, extremes));
            }
        }
        self.tables.push(table);
    }
}

/// Measured less modelled, as far as both go.
fn residual(model: &Samples, measured: &[f64]) -> Samples {
    let mut writer = Writer::new(model.len());
    model.part(0..measured.len()).for_each_block(|first, block| {
        writer
            .extend(measured[first..].iter().zip(block).map(|(measured, model)| measured - model));
    });
    writer.finish().into()
}
