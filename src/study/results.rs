//! Free runs turned into an outcome's metrics, tables and figures.

use super::assembly::LawSource;
use super::free_run::FreeRun;
use super::trial::Trial;
use super::{
    Abscissa, Axis, Cell, Figure, Movie, Outcome, ParameterValue, Role, Series, Table, Tone,
};
use crate::dynamics::LawTrace;
use crate::identify::Segment;
use crate::math::statistics::{deviation, rms, rms_difference};
use crate::project::Document;
use crate::signal::envelope::Extremes;
use crate::signal::notation::engineering;

use std::sync::Arc;

/// One sensor against its channel, over the scored part of a window.
pub struct Score {
    pub window: String,
    pub sensor: String,
    pub fitted: bool,
    pub normalised: f64,
}

pub struct Results<'a> {
    trial: &'a Trial<'a>,
    document: Document<f64>,
    pub outcome: Outcome,
    pub scores: Vec<Score>,
    errors: Table,
    energies: Table,
}

impl<'a> Results<'a> {
    pub fn new(trial: &'a Trial<'a>, values: &[f64], runs: Vec<FreeRun>) -> Self {
        let mut results = Self {
            trial,
            document: trial.resolve(values),
            outcome: Outcome {
                parameters: parameters(trial, values),
                warnings: trial.warnings.clone(),
                ..Outcome::default()
            },
            scores: Vec::new(),
            errors: Table::new(
                "Free-run error",
                &["window", "use", "channel", "rms error", "of the deviation"],
            ),
            energies: Table::new("Dissipated energy", &["window", "supplement", "energy"]),
        };
        let shapes = trial.assembly.shapes(&results.document).map(Arc::new);
        for mut run in runs {
            let (name, step) = (run.window.name.clone(), run.window.segment.step);
            let first = run.window.segment.range.start as f64 * step;
            if let Some(sample) = run.trace.diverged {
                let time = engineering(first + sample as f64 * step, "s", 3);
                results.outcome.warnings.push(format!(
                    "the model diverges at {time} in window `{name}`: its motion grows without bound. \
                     Look for a negative stiffness or damping, or start nearer to zero"
                ));
            }
            (0..run.window.wiring.sensors.len())
                .for_each(|position| results.add_sensor(&run, position));
            results.add_inputs(&run);
            results.add_supplements(&run);
            let mut coordinates = std::mem::take(&mut run.trace.coordinates);
            coordinates
                .iter_mut()
                .for_each(|history| drop(history.drain(..run.unscored.min(history.len()))));
            let movie =
                Movie::new(first + run.unscored as f64 * step, step, coordinates, shapes.clone());
            results.outcome.starts.insert(name.clone(), run.start);
            results.outcome.movies.insert(name, Arc::new(movie));
        }
        let Self { outcome, scores, errors, energies, .. } = &mut results;
        let any_fitted = scores.iter().any(|score| score.fitted);
        let counted: Vec<f64> = scores
            .iter()
            .filter(|score| score.fitted == any_fitted)
            .map(|score| score.normalised)
            .collect();
        outcome.error = (!counted.is_empty()).then(|| rms(&counted));
        outcome.tables.extend(
            [errors.clone(), energies.clone()].into_iter().filter(|table| !table.rows.is_empty()),
        );
        results
    }

    fn add_sensor(&mut self, run: &FreeRun, position: usize) {
        let (window, index) = (run.window, run.window.wiring.sensors[position]);
        let Some((name, _)) = self.document.sensors.get_index(index) else { return };
        let (model, measured) = (
            scored(run, &run.trace.outputs[position]),
            scored(run, &window.segment.measured[position]),
        );
        let time = Abscissa::Even {
            first: (window.segment.range.start + run.unscored) as f64 * window.segment.step,
            step: window.segment.step,
        };
        let figure = |role, series| Figure {
            role,
            window: Some(window.name.clone()),
            subject: name.clone(),
            x: Axis::time(),
            y: Axis::new(name, &window.units[position]),
            series,
            surface: None,
        };
        let modelled = Series::new("model", Tone::Model, time.clone(), model.to_vec());
        if measured.is_empty() {
            return self.outcome.figures.push(figure(Role::Response, vec![modelled]));
        }
        let residual: Vec<f64> =
            measured.iter().zip(model).map(|(measured, model)| measured - model).collect();
        self.outcome.figures.extend([
            figure(
                Role::Response,
                vec![
                    Series::new("measured", Tone::Item(index), time.clone(), measured.to_vec()),
                    modelled,
                ],
            ),
            figure(
                Role::Residual,
                vec![Series::new("residual", Tone::Item(index), time, residual)],
            ),
        ]);
        if run.trace.diverged.is_none() {
            let error = rms_difference(model, measured);
            let normalised = error / deviation(measured);
            self.outcome.metrics.insert(format!("rmse.{}.{name}", window.name), error);
            self.outcome.metrics.insert(format!("nrmse.{}.{name}", window.name), normalised);
            self.errors.rows.push(vec![
                window.name.as_str().into(),
                if run.fitted { "fitted" } else { "not fitted" }.into(),
                name.as_str().into(),
                Cell::Quantity { value: error, unit: window.units[position].clone() },
                Cell::Fraction(normalised),
            ]);
            self.scores.push(Score {
                window: window.name.clone(),
                sensor: name.clone(),
                fitted: run.fitted,
                normalised,
            });
        }
    }

    fn add_inputs(&mut self, run: &FreeRun) {
        let Segment { signals, range, step, .. } = &run.window.segment;
        let first = range.start + run.unscored;
        let mut drives: Vec<_> = run.window.wiring.drives.iter().zip(signals).collect();
        drives.dedup_by_key(|drive| drive.0.input);
        for (position, (source, signal)) in drives.into_iter().enumerate() {
            let Some((name, _)) = self.document.inputs.get_index(source.input) else { continue };
            let (tone, time) = (
                Tone::Item(self.document.sensors.len() + source.input),
                Abscissa::Even { first: first as f64 * step, step: *step },
            );
            self.outcome.figures.push(Figure {
                role: Role::Input,
                window: Some(run.window.name.clone()),
                subject: name.clone(),
                x: Axis::time(),
                y: Axis::new(name, &run.window.input_units[position]),
                series: vec![Series::new(
                    "input",
                    tone,
                    time,
                    signal.values[first..range.end].to_vec(),
                )],
                surface: None,
            });
        }
    }

    fn add_supplements(&mut self, run: &FreeRun) {
        for (index, (name, supplement)) in self.document.supplements.iter().enumerate() {
            let own = |(source, trace)| (source == LawSource::Supplement(index)).then_some(trace);
            let traces: Vec<&LawTrace> =
                self.trial.assembly.law_sources().zip(&run.trace.laws).filter_map(own).collect();
            if !traces.is_empty() && run.trace.diverged.is_none() {
                let energy = traces.iter().map(|trace| trace.dissipated).sum();
                self.outcome.metrics.insert(format!("energy.{}.{name}", run.window.name), energy);
                let energy = Cell::Quantity { value: energy, unit: "J".into() };
                self.energies.rows.push(vec![
                    run.window.name.as_str().into(),
                    name.as_str().into(),
                    energy,
                ]);
            }
            if let (Some(port), [trace]) = (supplement.port(), traces.as_slice()) {
                let [x, y] = Axis::of_port(port.units());
                let path = Abscissa::Values(scored(run, &trace.displacement).to_vec().into());
                self.outcome.figures.push(Figure {
                    role: Role::Loop,
                    window: Some(run.window.name.clone()),
                    subject: name.clone(),
                    x,
                    y,
                    series: vec![Series::new(
                        name,
                        Tone::Model,
                        path,
                        scored(run, &trace.force).to_vec(),
                    )],
                    surface: None,
                });
            }
        }
    }

    /// Adds `min.SENSOR` and `max.SENSOR` of the model, over all windows.
    pub fn add_extremes(&mut self) {
        let mut table = Table::new("Extremes", &["sensor", "least", "greatest"]);
        for name in self.document.sensors.keys() {
            let figures = || {
                self.outcome
                    .figures
                    .iter()
                    .filter(|figure| figure.role == Role::Response && figure.subject == *name)
            };
            let modelled = figures()
                .flat_map(|figure| &figure.series)
                .filter(|series| series.tone == Tone::Model);
            let Extremes { min, max } =
                modelled.map(|series| series.y.extremes()).fold(Extremes::NONE, Extremes::join);
            if let Some(unit) = figures().next().map(|figure| figure.y.unit.clone())
                && min <= max
            {
                self.outcome
                    .metrics
                    .extend([(format!("min.{name}"), min), (format!("max.{name}"), max)]);
                let [min, max] =
                    [min, max].map(|value| Cell::Quantity { value, unit: unit.clone() });
                table.rows.push(vec![name.as_str().into(), min, max]);
            }
        }
        self.outcome.tables.push(table);
    }
}

fn scored<'v>(run: &FreeRun, values: &'v [f64]) -> &'v [f64] {
    values.get(run.unscored..).unwrap_or_default()
}

fn parameters(trial: &Trial, values: &[f64]) -> Vec<ParameterValue> {
    let value = |name: &String| {
        trial
            .free
            .iter()
            .position(|&free| free == name)
            .map_or(trial.document.parameters[name].value, |index| values[index])
    };
    let each = trial.document.usages().into_iter();
    each.map(|(name, usage)| ParameterValue {
        value: value(&name),
        name,
        deviation: None,
        unit: usage.unit,
    })
    .collect()
}
